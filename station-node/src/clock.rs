//! The office clock, which may be wrong until the dispatcher's time signal corrects it (Rule 1).

use crate::effects::Effects;
use wire_protocol::event::Happening;
use wire_protocol::{Seconds, Time};

/// Only the times written in records and on cards come from this clock. Intervals are measured in
/// elapsed time, so a wrong clock endangers nothing.
#[derive(Clone, Debug, Default, PartialEq, Hash)]
pub struct OfficeClock {
    /// The number of the fault that makes it wrong, and by how much.
    error: Option<(usize, Seconds)>,
    /// The faults that a time signal has put right. They are stored, because a driver tells a
    /// restarted office again of every fault that is still in force.
    corrected: Vec<usize>,
}

impl OfficeClock {
    pub fn new(corrected: Vec<usize>) -> OfficeClock {
        OfficeClock { error: None, corrected }
    }

    pub fn corrected(&self) -> &[usize] {
        &self.corrected
    }

    /// What the clock showed at a moment of standard time.
    pub fn shows(&self, time: Time) -> Time {
        self.error.map_or(time, |(_, error)| time + error)
    }

    /// Reads the clock for a record. A wrong reading is logged as an effect of its fault.
    pub fn read(&self, time: Time, effects: &mut Effects) -> Time {
        if let Some((fault, _)) = self.error {
            effects.log(Happening::Fault { fault, id: None });
        }
        self.shows(time)
    }

    pub fn begin_error(&mut self, fault: usize, error: Seconds) {
        if !self.corrected.contains(&fault) {
            self.error = Some((fault, error));
        }
    }

    pub fn end_error(&mut self, fault: usize) {
        self.error.take_if(|error| error.0 == fault);
    }

    pub fn set_by_time_signal(&mut self) {
        self.corrected.extend(self.error.take().map(|(fault, _)| fault));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::NOW;

    #[test]
    fn rule_1_a_clock_that_was_set_stays_right_after_a_restart() {
        let mut clock = OfficeClock::default();
        clock.begin_error(3, Seconds(90));
        assert_eq!(clock.shows(NOW), NOW + Seconds(90));
        clock.set_by_time_signal();
        let mut restarted = OfficeClock::new(clock.corrected().to_vec());
        restarted.begin_error(3, Seconds(90));
        assert_eq!(restarted.shows(NOW), NOW);
    }
}

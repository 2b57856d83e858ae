//! The faults that a scenario can inflict on an office. Those of the road are the field's.

use crate::clock::OfficeClock;
use crate::effects::Effects;
use wire_protocol::event::Happening;
use wire_protocol::sight::Act;
use wire_protocol::{TrainId, Trouble};

/// The faults in force, each by its number in the scenario. They are not stored, because a driver
/// tells a restarted office of them again.
#[derive(Clone, Debug, Default, PartialEq, Hash)]
pub struct Faults {
    absences: Vec<usize>,
    false_clears: Vec<(usize, TrainId)>,
}

impl Faults {
    /// Begins or ends a fault, and says whether the signalman has lost sight of the road by it.
    pub fn apply(
        &mut self,
        fault: usize,
        trouble: Trouble,
        on: bool,
        clock: &mut OfficeClock,
        effects: &mut Effects,
    ) -> bool {
        match trouble {
            Trouble::Absent { .. } => {
                self.absences.retain(|&each| each != fault);
                if on {
                    self.absences.push(fault);
                    effects.log(Happening::Fault { fault, id: None });
                }
                effects.act(Act::Present { present: !self.is_signalman_absent() });
                return true;
            }
            Trouble::ClockSkew { seconds, .. } if on => clock.begin_error(fault, seconds),
            Trouble::ClockSkew { .. } => clock.end_error(fault),
            Trouble::FalseClear { train, .. } if on => self.false_clears.push((fault, train)),
            Trouble::FalseClear { .. } => self.false_clears.retain(|each| each.0 != fault),
            _ => {}
        }
        false
    }

    pub fn is_signalman_absent(&self) -> bool {
        !self.absences.is_empty()
    }

    /// The trains that are yet to be shown Clear without the block being asked for, each with its fault.
    pub fn false_clears(&self) -> impl Iterator<Item = (usize, TrainId)> {
        self.false_clears.iter().copied()
    }

    /// Notes that a false Clear is being shown. Each is made only once.
    pub fn spend_false_clear(&mut self, fault: usize, effects: &mut Effects) {
        effects.log(Happening::Fault { fault, id: None });
        self.false_clears.retain(|each| each.0 != fault);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::*;

    #[test]
    fn the_signalman_is_back_only_when_every_absence_has_ended() {
        let (mut faults, mut clock) = (Faults::default(), OfficeClock::default());
        let absent = Trouble::Absent { office: call("B") };
        let acts = [(0, true), (1, true), (0, false), (1, false)].map(|(fault, on)| {
            capture(|effects| faults.apply(fault, absent, on, &mut clock, effects)).acts.remove(0)
        });
        assert_eq!(acts, [false, false, false, true].map(|present| Act::Present { present }));
    }

    #[test]
    fn a_false_clear_is_made_once() {
        let (mut faults, train) = (Faults::default(), passenger().id);
        let trouble = Trouble::FalseClear { office: call("B"), train };
        capture(|effects| faults.apply(0, trouble, true, &mut OfficeClock::default(), effects));
        assert_eq!(faults.false_clears().collect::<Vec<_>>(), [(0, train)]);
        let logged = capture(|effects| faults.spend_false_clear(0, effects)).events;
        assert_eq!(logged, [Happening::Fault { fault: 0, id: None }]);
        assert_eq!(faults.false_clears().count(), 0);
    }
}

//! The train order signal (221, 376). Where a train may pass a station with nobody there, only this
//! signal would hold it for an order. So it is out for as long as anything is on the pad.

use wire_protocol::sight::Act;

#[derive(Clone, Debug, PartialEq, Hash)]
pub struct OrderSignal {
    /// Whether this station needs one. Elsewhere every train waits for the signalman anyway.
    needed: bool,
    state: State,
}

#[derive(Clone, Copy, Debug, PartialEq, Hash)]
enum State {
    Unknown,
    In,
    PutOut,
    SeenOut,
}

impl OrderSignal {
    pub fn new(needed: bool) -> OrderSignal {
        OrderSignal { needed, state: State::Unknown }
    }

    /// Puts the signal out or takes it in, and returns the act that does so if it must move.
    pub fn show(&mut self, out: bool) -> Option<Act> {
        match (self.state, out) {
            (State::PutOut | State::SeenOut, true) | (State::In, false) => return None,
            (_, true) => self.state = State::PutOut,
            (_, false) => self.state = State::In,
        }
        self.needed.then_some(Act::OrderSignal { out })
    }

    pub fn see(&mut self, out: bool) {
        if matches!(self.state, State::PutOut | State::SeenOut) {
            self.state = if out { State::SeenOut } else { State::PutOut };
        }
    }

    pub fn lose_sight(&mut self) {
        self.state = State::Unknown;
    }

    /// Whether a train would be stopped for orders even if the office died now.
    pub fn holds_trains(&self) -> bool {
        !self.needed || self.state == State::SeenOut
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rule_221_the_signal_holds_trains_only_once_it_is_seen_out() {
        let mut signal = OrderSignal::new(true);
        assert_eq!(signal.show(true), Some(Act::OrderSignal { out: true }));
        assert_eq!(signal.show(true), None);
        assert!(!signal.holds_trains());
        signal.see(true);
        assert!(signal.holds_trains());
        signal.lose_sight();
        assert!(!signal.holds_trains());
    }
}

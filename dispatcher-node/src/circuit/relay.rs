//! Speaking to an office by way of its neighbour, when the circuit to it has failed (703, 704).

use super::party_line::PartyLine;
use topology::Railroad;
use wire_protocol::frame::{Body, Frame};
use wire_protocol::{Call, Circuit};

/// The offices that were last heard by way of another.
#[derive(Clone, Debug, Default)]
pub struct Relays {
    relayed: Vec<Call>,
}

impl Relays {
    /// The frame as its speaker sent it. None if it has come by an office that does not relay for him.
    pub fn unwrap(&mut self, railroad: &Railroad, frame: Frame) -> Option<Frame> {
        let Body::Relay { relayed } = frame.body else {
            self.relayed.retain(|&office| office != frame.from);
            return Some(frame);
        };
        let (office, own) = (relayed.from, railroad.dispatcher.call);
        let lawful =
            relay_for(railroad, office) == Some(frame.from) && relayed.is_on_circuit(office, own);
        self.relayed.extend((lawful && !self.relayed.contains(&office)).then_some(office));
        lawful.then_some(*relayed)
    }

    /// A copy of a frame to send round by the relaying office, if the direct line may not serve.
    pub fn copy_of(&self, railroad: &Railroad, line: &PartyLine, frame: &Frame) -> Option<Frame> {
        let relay = relay_for(railroad, frame.to)?;
        (line.is_in_doubt(frame.to) || self.relayed.contains(&frame.to))
            .then(|| frame.relayed(frame.from, relay, Circuit::Dispatcher))
    }
}

fn relay_for(railroad: &Railroad, office: Call) -> Option<Call> {
    railroad[railroad.station_id(office)?].relay
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::*;

    #[test]
    fn rule_703_an_office_is_heard_and_answered_only_by_way_of_its_own_relay() {
        let (railroad, mut relays, line) =
            (railroad(BO, SINGLE), Relays::default(), PartyLine::default());
        let (said, answer) = (frame("D", "DS", Body::Correct), frame("DS", "D", Body::Correct));
        let by = |office| said.relayed(call(office), call("DS"), Circuit::Dispatcher);
        assert_eq!(relays.unwrap(&railroad, by("B")), None);
        assert_eq!(relays.copy_of(&railroad, &line, &answer), None);
        assert_eq!(relays.unwrap(&railroad, by("C")), Some(said.clone()));
        assert_eq!(relays.copy_of(&railroad, &line, &answer).unwrap().to, call("C"));
    }
}

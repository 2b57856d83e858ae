//! Which offices can be given an order: those that are open, have an operator, and answer (214).

use super::party_line::PartyLine;
use topology::{Railroad, Working};
use wire_protocol::Call;

#[derive(Clone, Copy)]
pub struct Reach<'a> {
    railroad: &'a Railroad,
    line: &'a PartyLine,
    closed: &'a [Call],
}

impl<'a> Reach<'a> {
    pub fn new(railroad: &'a Railroad, line: &'a PartyLine, closed: &'a [Call]) -> Self {
        Reach { railroad, line, closed }
    }

    pub fn can_reach(&self, office: Call) -> bool {
        let automatic = || {
            self.railroad
                .station_id(office)
                .is_some_and(|id| self.railroad[id].working == Working::Automatic)
        };
        self.has_live_telephone(office) && !automatic()
    }

    /// Whether a conductor who is there could be spoken to, though there may be no operator.
    pub fn has_live_telephone(&self, office: Call) -> bool {
        !self.closed.contains(&office) && !self.line.is_dead(office)
    }

    pub fn open_offices(&self) -> impl Iterator<Item = Call> {
        let offices = self.railroad.stations.iter().filter(|station| station.ends_blocks());
        offices.map(|station| station.call).filter(|&office| self.can_reach(office))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::*;

    #[test]
    fn rule_214_an_office_that_is_closed_or_does_not_answer_cannot_be_reached() {
        let (railroad, mut line, mut book) =
            (railroad(BO, SINGLE), PartyLine::default(), Bench::new(BO, SINGLE).book());
        line.say(call("DS"), call("C"), wire_protocol::message::Message::Test);
        for minute in 0..5 {
            line.work(&mut book, wire_protocol::Time::at(8, minute), &mut Default::default());
        }
        let open: Vec<Call> = Reach::new(&railroad, &line, &[call("B")]).open_offices().collect();
        assert_eq!(open, [call("A"), call("D")]);
    }
}

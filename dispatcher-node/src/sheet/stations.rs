//! What stations have reported of themselves, and of the road.

use serde::{Deserialize, Serialize};
use wire_protocol::Call;
use wire_protocol::notice::Notice;

/// The stations that have said that they are closed (341).
#[derive(Clone, Debug, Default, PartialEq, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct ClosedStations(Vec<Call>);

impl ClosedStations {
    pub fn enter(&mut self, station: Call, open: bool) {
        self.0.retain(|&call| call != station);
        self.0.extend((!open).then_some(station));
    }

    pub fn calls(&self) -> &[Call] {
        &self.0
    }
}

/// Trouble on the road, each with the office that reported it.
#[derive(Clone, Debug, Default, PartialEq, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Notices(Vec<(Call, Notice)>);

impl Notices {
    pub fn enter(&mut self, from: Call, notice: Notice, over: bool) {
        self.0.retain(|known| *known != (from, notice));
        self.0.extend((!over).then_some((from, notice)));
    }

    pub fn all(&self) -> &[(Call, Notice)] {
        &self.0
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::*;

    #[test]
    fn rule_341_a_station_is_closed_from_its_word_until_it_opens() {
        let mut closed = ClosedStations::default();
        closed.enter(call("B"), false);
        closed.enter(call("B"), false);
        assert_eq!(closed.calls(), [call("B")]);
        closed.enter(call("B"), true);
        assert_eq!(closed.calls(), []);
    }
}

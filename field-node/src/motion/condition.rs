//! What is wrong with a train.

use serde::{Deserialize, Serialize};
use topology::units::Moment;
use wire_protocol::message::Passage;
use wire_protocol::notice::Matter;
use wire_protocol::sight::Side;

/// A point that a train has passed without markers, with the track and the passage that it left.
type Unreported = (usize, Side, Passage);

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Condition {
    #[serde(rename = "stalled")]
    disabled: bool,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    ailments: Vec<Ailment>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    unreported: Vec<Unreported>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    overran: bool,
}

/// One fault that has befallen a train. It is kept when mended, so that it befalls it only once.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
struct Ailment {
    fault: usize,
    matter: Matter,
    since: Moment,
    mended: bool,
}

impl Condition {
    /// Whether nothing has ever befallen the train.
    pub fn is_untouched(&self) -> bool {
        self.ailments.is_empty()
    }

    fn unmended(&self, matter: Matter) -> impl Iterator<Item = &Ailment> {
        self.ailments.iter().filter(move |each| each.matter == matter && !each.mended)
    }

    pub fn has(&self, matter: Matter) -> bool {
        self.since(matter).is_some()
    }

    pub fn since(&self, matter: Matter) -> Option<Moment> {
        self.unmended(matter).next().map(|each| each.since)
    }

    /// The faults from which the train still has that matter.
    pub fn causes(&self, matter: Matter) -> impl Iterator<Item = usize> {
        self.unmended(matter).map(|each| each.fault)
    }

    pub fn done_by(&self, fault: usize) -> Option<Matter> {
        self.ailments.iter().find(|each| each.fault == fault).map(|each| each.matter)
    }

    /// Says whether the fault is new to the train.
    pub fn begin(&mut self, fault: usize, matter: Matter, since: Moment) -> bool {
        let new = self.done_by(fault).is_none();
        self.ailments.extend(new.then_some(Ailment { fault, matter, since, mended: false }));
        new
    }

    /// Puts a matter right, and gives the points that can now be told that the train is whole.
    pub fn mend(&mut self, matter: Matter) -> Vec<Unreported> {
        self.ailments.iter_mut().for_each(|each| each.mended |= each.matter == matter);
        if matter == Matter::NoMarkers { std::mem::take(&mut self.unreported) } else { Vec::new() }
    }

    pub fn note_unreported(&mut self, passed: Unreported) {
        self.unreported.push(passed);
    }

    /// Whether it cannot move, or is still calling in its flagman after that.
    pub fn is_disabled(&self) -> bool {
        self.disabled
    }

    /// Says whether this is a change.
    pub fn set_disabled(&mut self, disabled: bool) -> bool {
        std::mem::replace(&mut self.disabled, disabled) != disabled
    }

    /// Whether its engine stands past the signal that it stopped for (375).
    pub fn has_overrun(&self) -> bool {
        self.overran
    }

    pub fn set_overrun(&mut self, overran: bool) {
        self.overran = overran;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fault_befalls_a_train_only_once() {
        let mut condition = Condition::default();
        assert!(condition.begin(3, Matter::Defect, Moment(0.0)));
        condition.mend(Matter::Defect);
        assert!(!condition.begin(3, Matter::Defect, Moment(9.0)));
        assert!(!condition.has(Matter::Defect));
    }

    #[test]
    fn rule_323_stations_passed_without_markers_are_owed_a_report_until_those_are_mended() {
        let passed = (1, crate::testing::side("A", 1), 1);
        let mut condition = Condition::default();
        condition.note_unreported(passed);
        assert_eq!(condition.mend(Matter::Defect), []);
        assert_eq!(condition.mend(Matter::NoMarkers), [passed]);
    }
}

//! The record of one track of one block, as this end knows it (315).

use super::asks::Asks;
use serde::{Deserialize, Serialize};
use wire_protocol::clearance::{Preceding, Purpose};
use wire_protocol::desk::Means;
use wire_protocol::message::Passage;
use wire_protocol::sight::Side;
use wire_protocol::{Time, Train, TrainId};

#[derive(Clone, Debug, PartialEq, Hash, Serialize, Deserialize)]
pub struct BlockRecord {
    #[serde(flatten)]
    asks: Asks,
    /// In the order that they were written in.
    entries: Vec<Entry>,
    admission: Option<Admission>,
    last_out: Option<Preceding>,
    /// The trains that may have gone in unseen since then.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    maybe_out: Vec<Preceding>,
    /// Where no trains are written in: the far end has sent one this way, and the track circuit has
    /// not shown the block empty since.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    far_end_sent: bool,
}

/// A train in the block.
#[derive(Clone, Copy, Debug, PartialEq, Hash, Serialize, Deserialize)]
pub struct Entry {
    pub train: Train,
    pub passage: Passage,
    /// It entered at the far end.
    pub inward: bool,
    /// It was not seen to enter, but may have gone by while the office was dead or closed. Its
    /// `passage` is then the last one known, in the block behind.
    pub doubtful: bool,
}

/// A signal cleared or a clearance handed up. It ends only when the train is seen to enter, or the
/// signal is seen at Stop: a lever moved is not a signal displayed.
#[derive(Clone, Copy, Debug, PartialEq, Hash, Serialize, Deserialize)]
pub struct Admission {
    pub train: Train,
    /// The train's passage when it was admitted.
    pub passage: Passage,
    pub means: Means,
    pub withdrawing: bool,
    /// An opposing train has been reported into the block since (329).
    #[serde(rename = "overtaken")]
    pub opposed: bool,
}

impl BlockRecord {
    pub fn new(side: Side) -> BlockRecord {
        BlockRecord {
            asks: Asks::new(side),
            entries: Vec::new(),
            admission: None,
            last_out: None,
            maybe_out: Vec::new(),
            far_end_sent: false,
        }
    }

    pub fn side(&self) -> Side {
        self.asks.side()
    }

    pub fn asks(&self) -> &Asks {
        &self.asks
    }

    pub fn asks_mut(&mut self) -> &mut Asks {
        &mut self.asks
    }

    pub fn entries(&self) -> &[Entry] {
        &self.entries
    }

    /// The trains that are coming toward this station.
    pub fn inward(&self) -> impl DoubleEndedIterator<Item = Entry> {
        self.entries.iter().copied().filter(|entry| entry.inward)
    }

    /// The trains that have gone from this station, or may have.
    pub fn outward(&self) -> impl Iterator<Item = Entry> {
        self.entries.iter().copied().filter(|entry| !entry.inward)
    }

    pub fn doubts(&self, train: TrainId) -> bool {
        self.entries.iter().any(|entry| entry.doubtful && entry.train.id == train)
    }

    pub fn admission(&self) -> Option<Admission> {
        self.admission
    }

    /// Each train that may be the last to have left by this track, the latest last.
    pub fn last_out(&self) -> impl DoubleEndedIterator<Item = Preceding> {
        self.last_out.iter().chain(&self.maybe_out).copied()
    }

    /// The train that a card for this one names as the one ahead.
    pub fn preceding(&self, train: TrainId) -> Option<Preceding> {
        self.last_out().rfind(|last| last.train.id != train)
    }

    pub fn far_end_sent(&self) -> bool {
        self.far_end_sent
    }

    pub fn set_far_end_sent(&mut self, sent: bool) {
        self.far_end_sent = sent;
    }

    /// Whether nothing is in the block, and nothing is asked, promised or admitted.
    pub fn is_quiet(&self) -> bool {
        self.entries.is_empty() && self.asks.is_empty() && self.admission.is_none()
    }

    pub fn admit(&mut self, train: Train, passage: Passage, means: Means) {
        self.admission =
            Some(Admission { train, passage, means, withdrawing: false, opposed: false });
    }

    /// The lever has been put back. The train keeps its admission until the signal is seen at Stop.
    pub fn withdraw(&mut self) {
        self.admission.iter_mut().for_each(|admission| admission.withdrawing = true);
    }

    pub fn see_signal_at_stop(&mut self) {
        self.admission.take_if(|admission| admission.withdrawing);
    }

    /// Ends the admission, because the signal is known not to be clear.
    pub fn end_admission(&mut self) -> Option<Admission> {
        self.admission.take()
    }

    /// A train has been seen to go in from this end. It is written in only where a record is `kept`.
    pub(super) fn enter(&mut self, train: Train, passage: Passage, at: Time, kept: bool) {
        self.admission.take_if(|admission| admission.train.id == train.id);
        self.entries.retain(|entry| entry.train.id != train.id);
        self.entries.extend(kept.then_some(Entry {
            train,
            passage,
            inward: false,
            doubtful: false,
        }));
        self.last_out = Some(Preceding { train, departed: at });
        self.maybe_out.clear();
    }

    /// A train has been reported into the block at the far end.
    pub(super) fn enter_inward(&mut self, train: Train, passage: Passage) {
        if let Some(admission) = &mut self.admission {
            let is_to_meet = matches!(admission.means,
                Means::Card(Purpose::Meet { other, .. }) if other.id == train.id);
            admission.opposed |= !is_to_meet;
        }
        // A train that is named again keeps its place, since the order tells which is ahead.
        let new = Entry { train, passage, inward: true, doubtful: false };
        if !self.entries.contains(&new) {
            self.entries.retain(|entry| entry.train.id != train.id || entry.passage > passage);
            self.entries.push(new);
        }
    }

    /// A train may have gone in unseen, as late as `now`. Says whether the record lacked it.
    pub(super) fn enter_doubtful(&mut self, train: Train, passage: Passage, now: Time) -> bool {
        self.maybe_out.retain(|each| each.train.id != train.id);
        self.maybe_out.push(Preceding { train, departed: now });
        let is_new = self.entries.iter().all(|entry| entry.train.id != train.id);
        self.entries.extend(is_new.then_some(Entry {
            train,
            passage,
            inward: false,
            doubtful: true,
        }));
        is_new
    }

    pub(super) fn strike_first(&mut self, which: impl Fn(&Entry) -> bool) -> Option<Entry> {
        let place = self.entries.iter().position(which)?;
        Some(self.entries.remove(place))
    }

    pub(super) fn strike_all(&mut self, which: impl Fn(&Entry) -> bool) {
        self.entries.retain(|entry| !which(entry));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::*;
    use wire_protocol::sight::Aspect;

    fn admitted() -> BlockRecord {
        let mut record = BlockRecord::new(side("C", 1));
        record.admit(passenger(), 1, Means::Signal(Aspect::Clear));
        record
    }

    #[test]
    fn rule_311_a_lever_put_back_frees_the_block_only_when_the_signal_is_seen_at_stop() {
        let mut record = admitted();
        record.see_signal_at_stop();
        record.withdraw();
        assert!(!record.is_quiet());
        record.see_signal_at_stop();
        assert!(record.is_quiet());
    }

    #[test]
    fn rule_329_word_of_an_opposing_train_marks_the_admission() {
        let mut record = admitted();
        record.enter_inward(opposing(), 1);
        assert!(record.admission().unwrap().opposed);
    }
}

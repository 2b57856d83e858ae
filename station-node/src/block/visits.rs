//! What is known of each train's call at this station.

use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use wire_protocol::message::{Instruction, Passage};
use wire_protocol::sight::{Place, Seen, Side};
use wire_protocol::{Call, Seconds, Time, TrainId};

/// A visit is forgotten a day after the last word of the train.
const VISIT_KEPT: Seconds = Seconds::hours(24);
const VISITS_BEFORE_PRUNING: usize = 64;

#[derive(Clone, Debug, Default, PartialEq, Hash, Serialize, Deserialize)]
#[serde(from = "BTreeMap<TrainId, Visit>", into = "BTreeMap<TrainId, Visit>")]
pub struct Visits {
    /// In order of train. Every round of work looks here many times, and a list is quicker than a map.
    by_train: Vec<(TrainId, Visit)>,
}

impl From<BTreeMap<TrainId, Visit>> for Visits {
    fn from(stored: BTreeMap<TrainId, Visit>) -> Visits {
        Visits { by_train: stored.into_iter().collect() }
    }
}

impl From<Visits> for BTreeMap<TrainId, Visit> {
    fn from(visits: Visits) -> BTreeMap<TrainId, Visit> {
        visits.by_train.into_iter().collect()
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Hash, Serialize, Deserialize)]
pub struct Visit {
    pub stage: VisitStage,
    pub arrived: Option<Time>,
    /// Its passages up to this one are known to be over.
    pub over: Passage,
    /// The last passage that this office has reported clear.
    pub reported: Passage,
    /// The office on that side wants word of it, once it is past that passage.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    sought: Option<(Side, Passage)>,
    pub instruction: Option<Instruction>,
    /// It entered the extended block while the station was closed, and does not expect a signal here.
    pub unwarned: bool,
    /// The dispatcher has authorised it to pass a failed signal.
    pub may_pass_signal: bool,
    /// When there was last any word of it.
    pub touched: Time,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum VisitStage {
    #[default]
    Expected,
    InClear,
    /// In the siding at that station inside the block ahead.
    Outlying(Call),
    Gone,
    Ended,
}

impl Visits {
    pub fn of(&self, train: TrainId) -> Visit {
        self.index_of(train).map(|index| self.by_train[index].1).unwrap_or_default()
    }

    /// Where the train is in the list, or else where it belongs.
    fn index_of(&self, train: TrainId) -> Result<usize, usize> {
        self.by_train.binary_search_by(|(id, _)| id.cmp(&train))
    }

    /// The siding inside the block ahead in which a train stands, if it stands in one.
    pub fn outlying(&self, train: TrainId) -> Option<Call> {
        match self.of(train).stage {
            VisitStage::Outlying(siding) => Some(siding),
            _ => None,
        }
    }

    /// The dispatcher's instructions for trains that have not gone.
    pub fn instructions(&self) -> impl Iterator<Item = (TrainId, Instruction)> {
        let expected = self.by_train.iter().filter(|(_, visit)| visit.stage != VisitStage::Gone);
        expected.filter_map(|(train, visit)| Some((*train, visit.instruction?)))
    }

    /// Each train that another office wants word of, with that office's side and the passage that the
    /// train must be past.
    pub fn searches(&self) -> impl Iterator<Item = (TrainId, Side, Passage)> {
        let sought =
            self.by_train.iter().filter_map(|(train, visit)| Some((*train, visit.sought?)));
        sought.map(|(train, (side, passage))| (train, side, passage))
    }

    pub fn instruct(&mut self, train: TrainId, instruction: Instruction, now: Time) {
        match instruction {
            _ if self.of(train).stage == VisitStage::Gone => {}
            Instruction::PassSignal => self.touch(train, now).may_pass_signal = true,
            _ => self.touch(train, now).instruction = Some(instruction),
        }
    }

    /// Notes where a train was seen at `at`. If it has just got into the clear, returns the time at
    /// which it arrived.
    pub fn see(&mut self, seen: &Seen, at: Time, now: Time) -> Option<Time> {
        let visit = self.touch(seen.train.id, now);
        let stage = match seen.place {
            Place::Passing(_) => return None,
            Place::Approaching | Place::AtSignal | Place::Clearing => {
                // One that has backed out of the siding arrived long ago, and keeps that time.
                if !matches!(visit.stage, VisitStage::Expected | VisitStage::InClear) {
                    visit.arrived = None;
                }
                visit.stage = VisitStage::Expected;
                if seen.place != Place::Approaching {
                    visit.arrived.get_or_insert(at);
                }
                return None;
            }
            Place::Yard | Place::Siding => VisitStage::InClear,
            Place::Outlying(siding) => VisitStage::Outlying(siding),
        };
        let is_news = std::mem::replace(&mut visit.stage, stage) != stage && seen.passage > 0;
        is_news.then(|| *visit.arrived.get_or_insert(at))
    }

    pub fn end(&mut self, train: TrainId, stage: VisitStage, now: Time) {
        let visit = self.touch(train, now);
        (visit.stage, visit.arrived, visit.instruction) = (stage, None, None);
        (visit.may_pass_signal, visit.unwarned) = (false, false);
    }

    pub fn note_over(&mut self, train: TrainId, passage: Passage, now: Time) {
        let visit = self.touch(train, now);
        visit.over = visit.over.max(passage);
    }

    pub fn note_reported(&mut self, train: TrainId, passage: Passage, now: Time) {
        let visit = self.touch(train, now);
        visit.reported = visit.reported.max(passage);
    }

    pub fn note_unwarned(&mut self, train: TrainId, now: Time) {
        self.touch(train, now).unwarned = true;
    }

    pub fn note_sought(&mut self, train: TrainId, by: Side, passage: Passage, now: Time) {
        self.touch(train, now).sought = Some((by, passage));
    }

    /// If an office wants word of the train and there now is some, returns that office's side and the
    /// last passage that is over.
    pub fn take_seeker(&mut self, train: TrainId, now: Time) -> Option<(Side, Passage)> {
        let visit = self.touch(train, now);
        let over = visit.over;
        visit.sought.take_if(|sought| sought.1 < over).map(|(side, _)| (side, over))
    }

    fn touch(&mut self, train: TrainId, now: Time) -> &mut Visit {
        if self.by_train.len() % VISITS_BEFORE_PRUNING == VISITS_BEFORE_PRUNING - 1 {
            self.by_train.retain(|(id, visit)| *id == train || now - visit.touched < VISIT_KEPT);
        }
        let index = self.index_of(train).unwrap_or_else(|index| {
            self.by_train.insert(index, (train, Visit::default()));
            index
        });
        let visit = &mut self.by_train[index].1;
        visit.touched = now;
        visit
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::*;

    #[test]
    fn rule_222_a_train_in_the_siding_arrived_when_it_first_stopped() {
        let (mut visits, later) = (Visits::default(), NOW + Seconds::minutes(3));
        assert_eq!(visits.see(&seen(freight(), Place::AtSignal), NOW, NOW), None);
        assert_eq!(visits.see(&seen(freight(), Place::Siding), later, later), Some(NOW));
        assert_eq!(visits.see(&seen(freight(), Place::Siding), later, later), None);
    }

    #[test]
    fn an_instruction_ends_with_the_visit_and_a_late_one_is_ignored() {
        let (mut visits, train) = (Visits::default(), freight().id);
        visits.instruct(train, Instruction::Hold, NOW);
        assert_eq!(visits.instructions().collect::<Vec<_>>(), [(train, Instruction::Hold)]);
        visits.end(train, VisitStage::Gone, NOW);
        visits.instruct(train, Instruction::TakeSiding, NOW);
        assert_eq!(visits.of(train).instruction, None);
    }
}

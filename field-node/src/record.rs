//! What the field keeps in its journal. It is written at every step, so it must not grow with each
//! train that has run.

use crate::Field;
use crate::apparatus::Post;
use crate::blockages::Blockage;
use crate::flagging::Warning;
use crate::train::{Mover, State};
use serde::{Deserialize, Serialize};
use std::ops::Range;
use topology::Run;
use wire_protocol::desk::Progress;
use wire_protocol::message::Passage;
use wire_protocol::notice::Notice;
use wire_protocol::{Call, Time};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Record {
    /// The trains that have been made up, but for those in `ended`.
    trains: Vec<Mover>,
    /// The runs that ended just as they were meant to, of which there is nothing more to say.
    #[serde(default)]
    ended: Vec<Range<usize>>,
    posts: Vec<Post>,
    progress: Progress,
    #[serde(default)]
    notices: Vec<(Call, Notice)>,
    #[serde(default)]
    blockages: Vec<Blockage>,
    #[serde(default)]
    warnings: Vec<Warning>,
    chores_at: Option<Time>,
}

fn ended_as_meant(train: &Mover, run: &Run) -> bool {
    train.state == State::Ended
        && (train.train, train.last, train.passage)
            == (run.train, run.last_point(), run.legs.len() as Passage)
}

impl Field {
    pub(crate) fn to_record(&self) -> Record {
        let (mut trains, mut ended) = (Vec::new(), Vec::<Range<usize>>::new());
        for train in self.trains.iter().filter(|train| train.state != State::Unmade) {
            let id = train.run.0;
            match ended.last_mut() {
                _ if !ended_as_meant(train, &self.railroad[train.run]) => {
                    trains.push(train.clone())
                }
                Some(runs) if runs.end == id => runs.end += 1,
                _ => ended.push(id..id + 1),
            }
        }
        Record {
            trains,
            ended,
            posts: self.posts.clone(),
            progress: self.progress,
            notices: self.notices.clone(),
            blockages: self.blockages.clone(),
            warnings: self.warnings.clone(),
            chores_at: self.chores_at,
        }
    }

    pub(crate) fn restore(&mut self, record: Record) {
        (self.posts, self.progress) = (record.posts, record.progress);
        (self.notices, self.blockages) = (record.notices, record.blockages);
        (self.warnings, self.chores_at) = (record.warnings, record.chores_at);
        for id in record.ended.into_iter().flatten() {
            let (train, legs) = (&mut self.trains[id], self.railroad.runs[id].legs.len());
            (train.state, train.wake, train.passage) = (State::Ended, None, legs as Passage);
            (train.next, train.farthest) = (train.last, train.last);
        }
        for train in record.trains {
            let (id, legs) = (train.run, &self.railroad[train.run].legs);
            train.spans.iter().for_each(|span| self.occupants[legs[span.leg].block.0].push(id));
            self.trains[id.0] = train;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::sync::Arc;
    use topology::Railroad;

    #[test]
    fn trains_that_are_in_take_no_room_and_come_back_as_they_were() {
        let railroad = Arc::new(Railroad::load("doylestown", None).unwrap());
        let mut field = Field::open(railroad.clone(), None);
        for (train, run) in field.trains.iter_mut().zip(&railroad.runs).take(30) {
            (train.state, train.wake, train.passage) =
                (State::Ended, None, run.legs.len() as Passage);
        }
        // One that backed on its way has more passages than legs.
        field.trains[10].passage += 2;
        let record = field.to_record();
        assert_eq!((record.trains.len(), &record.ended[..]), (1, &[0..10, 11..30][..]));
        let known = |field: &Field| -> Vec<_> {
            field
                .trains
                .iter()
                .map(|train| (train.state, train.wake, train.passage, train.last))
                .collect()
        };
        assert_eq!(known(&Field::open(railroad, Some(record))), known(&field));
    }
}

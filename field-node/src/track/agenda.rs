//! When each train must next be looked at. Between those moments it needs no attention.

use serde::{Deserialize, Serialize};
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use topology::RunId;
use topology::units::Moment;
use wire_protocol::Time;

/// A moment in whole microseconds, so that moments can be put in order exactly.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Due(i64);

impl From<Moment> for Due {
    fn from(moment: Moment) -> Due {
        Due((moment.0 * 1e6).round() as i64)
    }
}

#[derive(Clone)]
pub struct Agenda {
    /// By run.
    due: Vec<Option<Due>>,
    /// An entry that no longer matches `due` is stale.
    queue: BinaryHeap<Reverse<(Due, RunId)>>,
}

impl Agenda {
    pub fn new(due: Vec<Option<Due>>) -> Agenda {
        let entries = due.iter().enumerate();
        let queue = entries.filter_map(|(run, due)| Some(Reverse(((*due)?, RunId(run))))).collect();
        Agenda { due, queue }
    }

    pub fn due(&self, run: RunId) -> Option<Due> {
        self.due[run.0]
    }

    /// Has a train looked at no later than that.
    pub fn schedule(&mut self, run: RunId, time: Moment) {
        let due = Due::from(time);
        if self.due[run.0].is_none_or(|planned| due < planned) {
            self.due[run.0] = Some(due);
            self.queue.push(Reverse((due, run)));
        }
    }

    pub fn cancel(&mut self, run: RunId) {
        self.due[run.0] = None;
    }

    /// Takes the first train that is due by then, and says when it was due.
    pub fn pop(&mut self, until: Time) -> Option<(Moment, RunId)> {
        loop {
            let &Reverse((due, run)) = self.queue.peek()?;
            let current = self.due[run.0] == Some(due);
            if current && due > Moment::from(until).into() {
                return None;
            }
            self.queue.pop();
            if current {
                return Some((Moment(due.0 as f64 / 1e6), run));
            }
        }
    }

    /// The first whole second by which something may be due.
    pub fn next(&self) -> Option<Time> {
        let &Reverse((Due(micros), _)) = self.queue.peek()?;
        Some(Time((micros + 999_999).div_euclid(1_000_000) as i32))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_train_is_looked_at_once_at_the_soonest_time_asked_for() {
        let mut agenda = Agenda::new(vec![Some(Moment(9.0).into())]);
        agenda.schedule(RunId(0), Moment(2.5));
        agenda.schedule(RunId(0), Moment(4.0));
        assert_eq!((agenda.next(), agenda.pop(Time(2))), (Some(Time(3)), None));
        assert_eq!(agenda.pop(Time(20)), Some((Moment(2.5), RunId(0))));
        assert_eq!(agenda.pop(Time(20)), None);
    }
}

//! Why a day is stuck: what each train that is not in waits for, and the circles among them.
//!
//! `last_known` reads from the log where each train was left and what was last said of it.
//! `reasons` makes of that one reason for each. None of this bears on the verdict.

mod last_known;
mod reasons;

use crate::train_name;
use last_known::LastKnown;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, VecDeque};
use topology::Railroad;
use topology::scenario::Scenario;
use wire_protocol::event::Event;
use wire_protocol::{Call, Time, TrainId};

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Waiting {
    /// One for each train that is not in. Those in circles come first, in the circles' order; then
    /// the others that wait for no train that is still out; and last, the trains held up by those.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub waits: Vec<Wait>,
    /// In each, every train waits for the next, and the last for the first.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub circles: Vec<Vec<TrainId>>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Wait {
    pub train: TrainId,
    /// The station where it stands, or the last that it passed.
    pub at: Call,
    /// When it was last seen to move.
    pub since: Time,
    pub reason: Reason,
    /// The trains that would have to move first. One of them may be in already, unknown to it.
    pub waits_for: Vec<TrainId>,
    /// All of this, as one sentence.
    pub text: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Reason {
    /// It is wrecked, stalled or derailed.
    Disabled,
    /// Its engine is still helping another train.
    Helping,
    Obstruction,
    /// The office that must let it go is dead, frozen or unattended.
    OfficeDead,
    /// Another train stands on the same track in the same block.
    TrackOccupied,
    /// The time-table or an order makes it wait for another train.
    OtherTrain,
    SidingRoom,
    Orders,
    /// Signals govern here, and the dispatcher has not said to send it.
    Instructions,
    /// The next station will not give the block.
    BlockRefused,
    WireFailed,
    SignalFailed,
    /// The signalman holds it, for a reason that he gave the crew.
    HeldAtSignal,
    Unknown,
}

impl Waiting {
    /// Explains the trains in `not_in`, as they stand at the end of the log.
    pub fn explain(
        railroad: &Railroad,
        scenario: &Scenario,
        events: &[Event],
        not_in: &[TrainId],
    ) -> Waiting {
        let known = LastKnown::read(railroad, events);
        let wait = |&train: &TrainId| reasons::wait_of(railroad, scenario, &known, not_in, train);
        let mut waiting =
            Waiting { waits: not_in.iter().filter_map(wait).collect(), circles: vec![] };
        for &train in not_in {
            if waiting.place_in_circles(train).is_none() {
                waiting.circles.extend(waiting.circle_through(train));
            }
        }
        let mut waits = waiting.waits.clone();
        waits.sort_by_key(|wait| {
            (waiting.place_in_circles(wait.train).unwrap_or(usize::MAX), !waiting.is_cause(wait))
        });
        Waiting { waits, ..waiting }
    }

    /// The waits that are at the bottom of it. Every other train is held up by one of these.
    pub fn causes(&self) -> impl Iterator<Item = &Wait> {
        self.waits.iter().filter(|wait| self.is_cause(wait))
    }

    /// For each circle: `No 1 waits for No 2, which waits for No 1`.
    pub fn circles_in_words(&self, railroad: &Railroad) -> Vec<String> {
        let words = |circle: &Vec<TrainId>| {
            let round = circle.iter().chain(circle.first());
            let names: Vec<_> = round.map(|&train| train_name(railroad, train)).collect();
            names.join(", which waits for ").replacen(", which", "", 1)
        };
        self.circles.iter().map(words).collect()
    }

    fn is_cause(&self, wait: &Wait) -> bool {
        self.place_in_circles(wait.train).is_some()
            || wait.waits_for.iter().all(|&other| self.wait_of(other).is_none())
    }

    fn wait_of(&self, train: TrainId) -> Option<&Wait> {
        self.waits.iter().find(|wait| wait.train == train)
    }

    fn place_in_circles(&self, train: TrainId) -> Option<usize> {
        self.circles.iter().flatten().position(|&each| each == train)
    }

    /// The shortest chain of waits that leads from a train back to it.
    fn circle_through(&self, first: TrainId) -> Option<Vec<TrainId>> {
        let (mut reached_from, mut frontier) = (BTreeMap::new(), VecDeque::from([first]));
        while let Some(train) = frontier.pop_front() {
            for &next in self.wait_of(train).iter().flat_map(|wait| &wait.waits_for) {
                if next == first {
                    let back = |train: &TrainId| reached_from.get(train).copied();
                    let mut circle: Vec<_> = std::iter::successors(Some(train), back).collect();
                    circle.reverse();
                    return Some(circle);
                }
                reached_from.entry(next).or_insert_with(|| {
                    frontier.push_back(next);
                    train
                });
            }
        }
        None
    }
}

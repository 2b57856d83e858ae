//! What a check returns when it finds a rule broken.

use crate::summary::{Check, Violation};
use topology::{Railroad, RunId, StationId};
use wire_protocol::Time;

/// A train, at a station, at a time.
#[derive(Clone, Copy)]
pub struct TrainAt {
    pub run: RunId,
    pub station: StationId,
    pub time: Time,
}

pub struct Finding {
    check: Check,
    rule: &'static str,
    at: TrainAt,
    endangered: Option<RunId>,
    text: String,
}

impl Finding {
    /// `text` goes on from the train's name.
    pub fn new(check: Check, rule: &'static str, at: TrainAt, text: impl Into<String>) -> Finding {
        Finding { check, rule, at, endangered: None, text: text.into() }
    }

    pub fn endangering(self, other: impl Into<Option<RunId>>) -> Finding {
        Finding { endangered: other.into(), ..self }
    }

    pub fn run(&self) -> RunId {
        self.at.run
    }

    /// `name` is what the train is called just now.
    pub fn into_violation(self, railroad: &Railroad, name: &str) -> Violation {
        Violation {
            rule: self.rule.to_owned(),
            t: self.at.time,
            office: railroad[self.at.station].call,
            train: Some(railroad[self.at.run].train.id),
            text: format!("{name} {}", self.text),
            check: self.check,
            other: self.endangered.map(|other| railroad[other].train.id),
        }
    }
}

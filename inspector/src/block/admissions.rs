//! The signals, cards and hand signals that each train has been given, and has not yet gone on.

use crate::finding::TrainAt;
use topology::{Railroad, RunId, StationId};
use wire_protocol::Time;
use wire_protocol::clearance::Purpose;

/// A train may hold several at once: where blocks are short, it has the next station's card before
/// it has passed this one.
pub struct Admissions {
    /// By run.
    given: Vec<Vec<(StationId, Admission)>>,
}

#[derive(Clone, Copy)]
pub struct Admission {
    /// When the station last gave it anything.
    pub time: Time,
    pub card: Option<Purpose>,
}

impl Admissions {
    pub fn new(railroad: &Railroad) -> Admissions {
        Admissions { given: vec![Vec::new(); railroad.runs.len()] }
    }

    /// The station gives the train that card, or with none shows it a signal.
    pub fn give(&mut self, at: TrainAt, card: Option<Purpose>) {
        let card = card.or(self.take(at.run, at.station).and_then(|earlier| earlier.card));
        self.given[at.run.0].push((at.station, Admission { time: at.time, card }));
    }

    /// Uses up what that station has given the train.
    pub fn take(&mut self, run: RunId, station: StationId) -> Option<Admission> {
        let given = &mut self.given[run.0];
        let place = given.iter().position(|&(by, _)| by == station)?;
        Some(given.swap_remove(place).1)
    }

    pub fn has_any(&self, run: RunId) -> bool {
        !self.given[run.0].is_empty()
    }
}

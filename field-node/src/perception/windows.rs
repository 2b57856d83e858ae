//! The offices' windows. Nothing is shown to an office that has nobody looking out. When someone
//! comes, he is first given a *look*, which shows him everything afresh.
//!
//! None of this is in the journal: after a restart every office is given a look.

use super::sightings::sightings;
use crate::motion::TrainState;
use topology::{Railroad, RunId, StationId};
use wire_protocol::sight::{Seen, Sight};

#[derive(Clone)]
pub struct Windows {
    /// By station: its signalman is there to see and be spoken to.
    watched: Vec<bool>,
    looks_due: Vec<StationId>,
    /// By run: what each office was last shown of the train.
    shown: Vec<Vec<(StationId, Seen)>>,
}

impl Windows {
    pub fn new(railroad: &Railroad) -> Windows {
        Windows {
            watched: vec![false; railroad.stations.len()],
            looks_due: Vec::new(),
            shown: vec![Vec::new(); railroad.runs.len()],
        }
    }

    pub fn is_watched(&self, station: StationId) -> bool {
        self.watched[station.0]
    }

    pub fn set_watched(&mut self, station: StationId, watched: bool) {
        self.watched[station.0] = watched;
    }

    pub fn is_look_due(&self, station: StationId) -> bool {
        self.looks_due.contains(&station)
    }

    pub fn queue_look(&mut self, station: StationId) {
        self.looks_due.push(station);
    }

    pub fn cancel_look(&mut self, station: StationId) {
        self.looks_due.retain(|&due| due != station);
    }

    pub fn take_looks_due(&mut self) -> Vec<StationId> {
        std::mem::take(&mut self.looks_due)
    }

    pub fn seen_from(&self, station: StationId, run: RunId) -> Option<&Seen> {
        self.shown[run.0].iter().find(|each| each.0 == station).map(|each| &each.1)
    }

    pub fn is_unseen(&self, run: RunId) -> bool {
        self.shown[run.0].is_empty()
    }

    /// Notes how a train now looks from each office, and gives every change.
    pub fn update(&mut self, train: &TrainState) -> Vec<(StationId, Sight)> {
        let (shown, now_seen) = (&mut self.shown[train.run.0], sightings(train));
        let gone = shown.extract_if(.., |old| now_seen.clone().all(|each| each.0 != old.0));
        let mut changes: Vec<_> =
            gone.map(|(station, _)| (station, Sight::Gone { train: train.train.id })).collect();
        for (station, seen) in now_seen {
            match shown.iter_mut().find(|each| each.0 == station) {
                Some(known) if known.1 == seen => continue,
                Some(known) => known.1 = seen.clone(),
                None => shown.push((station, seen.clone())),
            }
            changes.push((station, Sight::Train { seen }));
        }
        if !train.is_out() {
            shown.shrink_to_fit();
        }
        changes
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{UP, made_up, railroad, standing_at};
    use topology::units::Feet;
    use wire_protocol::sight::Place;

    #[test]
    fn an_office_is_told_of_a_train_once_for_each_change() {
        let railroad = railroad("manual", 1);
        let (mut windows, train) = (Windows::new(&railroad), made_up(&railroad, UP));
        let changes = windows.update(&train);
        assert!(
            matches!(&changes[..], [(StationId(0), Sight::Train { seen })] if seen.place == Place::Yard)
        );
        assert!(windows.update(&train).is_empty());
        let mut away = standing_at(&railroad, UP, Feet(9000.0));
        away.end_oldest_crossing();
        assert!(matches!(windows.update(&away)[..], [(StationId(0), Sight::Gone { .. })]));
    }
}

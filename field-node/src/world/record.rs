//! What the field keeps in its journal. It is written at every step, so it must not grow with each
//! train that has run. Journals from earlier versions have this same shape.

use super::World;
use crate::crew::Crew;
use crate::faults::Faults;
use crate::motion::{Condition, Position, State, Status};
use crate::perception::{Notices, Windows};
use crate::protection::{Flagman, Warnings};
use crate::signals::Signals;
use crate::track::{Blockages, Due, Trains, yard_engines};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;
use topology::Railroad;
use wire_protocol::Time;
use wire_protocol::desk::Progress;

/// All that the field needs in order to start again where it stopped.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Record {
    /// The trains that have been made up, but for those in `ended`.
    trains: Vec<StoredTrain>,
    /// The runs that ended just as they were meant to, of which there is nothing more to say.
    #[serde(default)]
    ended: Vec<Range<usize>>,
    #[serde(rename = "posts")]
    signals: Signals,
    progress: Progress,
    #[serde(default)]
    notices: Notices,
    #[serde(default)]
    blockages: Blockages,
    #[serde(default)]
    warnings: Warnings,
    #[serde(rename = "chores_at")]
    blockages_due: Option<Time>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct StoredTrain {
    #[serde(flatten)]
    position: Position,
    wake: Option<Due>,
    crew: StoredCrew,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct StoredCrew {
    #[serde(flatten)]
    status: Status,
    #[serde(flatten)]
    condition: Condition,
    #[serde(skip_serializing_if = "Option::is_none")]
    flagman: Option<Flagman>,
    #[serde(flatten)]
    crew: Crew,
}

impl Record {
    pub(crate) fn start_of_day(railroad: &Railroad) -> Record {
        Record {
            trains: Vec::new(),
            ended: Vec::new(),
            signals: Signals::new(railroad),
            progress: Progress {
                trains_out: railroad.runs.len(),
                last_advance: railroad.clock_starts(),
            },
            notices: Notices::default(),
            blockages: Blockages::default(),
            warnings: Warnings::default(),
            blockages_due: yard_engines::first_look(railroad),
        }
    }

    /// `crews` are by run.
    pub(crate) fn of(world: &World, crews: &[Crew]) -> Record {
        let (mut trains, mut ended) = (Vec::new(), Vec::<Range<usize>>::new());
        for train in world.trains.iter().filter(|train| train.state != State::Unmade) {
            let id = train.run.0;
            match ended.last_mut() {
                _ if !train.ended_as_meant() => trains.push(StoredTrain {
                    position: Position::clone(train),
                    wake: world.trains.agenda().due(train.run),
                    crew: StoredCrew {
                        status: *train.status(),
                        condition: train.condition().clone(),
                        flagman: world.flagmen.get(&train.run).copied(),
                        crew: crews[id].clone(),
                    },
                }),
                Some(runs) if runs.end == id => runs.end += 1,
                _ => ended.push(id..id + 1),
            }
        }
        Record {
            trains,
            ended,
            signals: world.signals.clone(),
            progress: world.progress,
            notices: world.notices.clone(),
            blockages: world.blockages.clone(),
            warnings: world.warnings.clone(),
            blockages_due: world.blockages_due,
        }
    }

    pub(crate) fn restore(self, railroad: Arc<Railroad>) -> (World, Vec<Crew>) {
        let mut trains = Trains::unmade(&railroad);
        let (mut crews, mut flagmen) = (vec![Crew::default(); trains.len()], BTreeMap::new());
        for id in self.ended.into_iter().flatten() {
            trains[id].0.restore_as_ended();
            trains[id].1 = None;
        }
        for StoredTrain { position, wake, crew } in self.trains {
            let run = position.run;
            trains[run.0].0.restore(position, crew.status, crew.condition);
            (trains[run.0].1, crews[run.0]) = (wake, crew.crew);
            flagmen.extend(crew.flagman.map(|man| (run, man)));
        }
        let world = World {
            trains: Trains::new(railroad.clone(), trains),
            blockages: self.blockages,
            signals: self.signals,
            flagmen,
            warnings: self.warnings,
            windows: Windows::new(&railroad),
            notices: self.notices,
            faults: Faults::default(),
            progress: self.progress,
            blockages_due: self.blockages_due,
            railroad,
        };
        (world, crews)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use topology::RunId;

    #[test]
    fn trains_that_are_in_take_no_room_and_come_back_as_they_were() {
        let railroad = Arc::new(Railroad::load("doylestown", None).unwrap());
        let (mut world, crews) = Record::start_of_day(&railroad).restore(railroad.clone());
        for run in (0..30).map(RunId) {
            world.trains[run].restore_as_ended();
            world.trains.agenda_mut().cancel(run);
        }
        // One that ended as an extra has not ended as it was meant to.
        world.trains[RunId(10)].run_extra();
        let record = Record::of(&world, &crews);
        assert_eq!((record.trains.len(), &record.ended[..]), (1, &[0..10, 11..30][..]));
        let known = |world: &World| -> Vec<_> {
            let trains = world.trains.iter();
            trains
                .map(|train| (Position::clone(train), world.trains.agenda().due(train.run)))
                .collect()
        };
        assert_eq!(known(&record.restore(railroad).0), known(&world));
    }

    #[test]
    fn a_train_stored_by_version_0_1_is_read_whole_and_stored_again_as_it_was() {
        let stored: serde_json::Value =
            serde_json::from_str(include_str!("stored_train.json")).unwrap();
        let train: StoredTrain = serde_json::from_value(stored.clone()).unwrap();
        assert_eq!(serde_json::to_value(train).unwrap(), stored);
    }
}

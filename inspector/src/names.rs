//! From the names in a log to the things on the railroad, and back.

use crate::finding::TrainAt;
use topology::{BlockId, Railroad};
use wire_protocol::{Call, Section, Time, Train, TrainId};

/// `No 2500`, or `Extra 4020`.
pub fn train_name(railroad: &Railroad, id: TrainId) -> String {
    match railroad.run_id(id).map(|run| railroad[run].train) {
        Some(train) if train.extra => format!("Extra {}", train.engine),
        Some(train @ Train { section: Some(Section { place, .. }), .. }) => {
            format!("No {} (section {place})", train.number())
        }
        _ => format!("No {id}"),
    }
}

pub fn train_at(railroad: &Railroad, train: TrainId, station: Call, time: Time) -> Option<TrainAt> {
    Some(TrainAt { run: railroad.run_id(train)?, station: railroad.station_id(station)?, time })
}

pub fn block_named(railroad: &Railroad, one: Call, other: Call) -> Option<BlockId> {
    railroad.block_between(railroad.station_id(one)?, railroad.station_id(other)?)
}

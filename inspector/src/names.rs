//! How findings name a train.

use topology::Railroad;
use wire_protocol::{Section, Train, TrainId};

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

//! Trains and stations, as the desks name them to a person.

use topology::Railroad;
use wire_protocol::wording::Names;
use wire_protocol::{Call, TrainId};

/// `No 151`, or `Extra 4020`.
pub fn train(id: TrainId) -> String {
    match id.as_str().strip_prefix('X') {
        Some(engine) => format!("Extra {engine}"),
        None => format!("No {id}"),
    }
}

pub fn office(railroad: &Railroad, call: Call) -> String {
    if call == railroad.dispatcher.call {
        return "the dispatcher".to_owned();
    }
    railroad.station_name(call).unwrap_or(call.as_str()).to_owned()
}

/// `A, B or C`.
pub fn either(choices: &[String]) -> String {
    match choices {
        [most @ .., last] if !most.is_empty() => format!("{} or {last}", most.join(", ")),
        _ => choices.concat(),
    }
}

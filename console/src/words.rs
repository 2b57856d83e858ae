//! Trains and stations, as the desks name them to a person.

use topology::Railroad;
use wire_protocol::wording::Names;
use wire_protocol::{Call, Train};

const ORDINALS: [&str; 9] =
    ["First", "Second", "Third", "Fourth", "Fifth", "Sixth", "Seventh", "Eighth", "Ninth"];

/// The place of a section among those of its schedule.
pub fn ordinal(place: u8) -> String {
    let word = usize::from(place).checked_sub(1).and_then(|index| ORDINALS.get(index));
    word.map_or_else(|| format!("{place}th"), |&word| word.to_owned())
}

/// `Second 1`. None for a train that is not a section.
pub fn section(train: Train) -> Option<String> {
    Some(format!("{} {}", ordinal(train.section?.place), train.number()))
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

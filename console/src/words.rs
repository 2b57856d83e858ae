//! Trains and stations, as the desks name them to a person.

use topology::Railroad;
use wire_protocol::Call;
use wire_protocol::notice::Notice;
use wire_protocol::wording::Names;

/// Trouble on the road, as a sentence.
pub fn notice(railroad: &Railroad, notice: &Notice) -> String {
    let toward = office(railroad, notice.side.toward);
    let subject = match notice.train {
        Some(engine) if notice.matter.is_of_a_yard_engine() => {
            format!("yard engine {} ", engine.engine)
        }
        Some(train) => train.id.spoken() + " ",
        None => String::new(),
    };
    format!("Toward {toward}: {subject}{}.", notice.matter.words(false))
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

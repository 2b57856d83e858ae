//! The trains that never got in: where each was left, and the last reason given for it.

use super::dated;
use crate::{Day, Summary, prose};
use maud::{Markup, html};
use wire_protocol::TrainId;
use wire_protocol::event::{Happening, Movement};
use wire_protocol::message::{Cause, Message};

pub fn render(day: &Day, summary: &Summary) -> Markup {
    html! {
        @if !summary.not_in.is_empty() {
            table.ledger.not-in {
                thead { tr { th { "Not in" } th { "Last seen" } th { "Last reason given" } } }
                tbody {
                    @for &train in &summary.not_in {
                        tr {
                            td { b { (prose::train(&day.railroad, train)) } }
                            td { (last_seen(day, train).unwrap_or_default()) }
                            td { (last_reason(day, train).unwrap_or_default()) }
                        }
                    }
                }
            }
        }
    }
}

fn last_seen(day: &Day, wanted: TrainId) -> Option<String> {
    let railroad = &day.railroad;
    let seen = day.events.iter().rev().find_map(|event| {
        let place = match event.what {
            Happening::Collision { trains, from, to, feet } if trains.contains(&wanted) => {
                format!("wrecked {}", prose::spot(railroad, from, to, feet))
            }
            Happening::Station { train, station, movement } if train == wanted => {
                let did = match movement {
                    Movement::Stopped => "stopped at",
                    Movement::InClear => "in the clear at",
                    Movement::Departed => "left",
                };
                format!("{did} {}", prose::station(railroad, station))
            }
            _ => return None,
        };
        Some(format!("{place} at {}", dated(event.t)))
    });
    let first = railroad[railroad.run_id(wanted)?].points[0].station;
    Some(seen.unwrap_or_else(|| format!("has not left {}", railroad[first].name)))
}

/// What an office last said of it since it last moved, whether or not the dispatcher heard.
fn last_reason(day: &Day, wanted: TrainId) -> Option<String> {
    let since_it_moved = day.events.iter().rev().take_while(|event| {
        !matches!(event.what, Happening::Station { train, movement: Movement::Departed, .. } if train == wanted)
    });
    let mut said = since_it_moved.filter_map(|event| match &event.what {
        Happening::Sent(spoken) if !spoken.read_back => Some((event.t, spoken)),
        _ => None,
    });
    let (time, spoken) = said.find(|(_, spoken)| {
        matches!(spoken.message, Message::Detained { train, cause, .. } if train.id == wanted && cause != Cause::Other)
    })?;
    Some(format!("{}: {}", dated(time), spoken.words.as_ref()?.text))
}

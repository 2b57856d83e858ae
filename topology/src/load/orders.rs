//! The orders that a scenario gives to the dispatcher.

use super::file::Word;
use super::source::{Loaded, Source};
use crate::Railroad;
use crate::scenario::ScriptedOrder;
use serde::Deserialize;
use wire_protocol::order::{Clause, Held, Named, OrderType};
use wire_protocol::wording::parse_order;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct OrderTable {
    at: Word,
    text: Word,
    r#type: Option<Word>,
}

pub(super) fn scripted_order(
    source: &Source,
    table: &OrderTable,
    railroad: &Railroad,
) -> Loaded<ScriptedOrder> {
    let order = parse_order(table.text.get_ref(), railroad).map_err(|error| {
        source.error(
            &table.text,
            error.to_string(),
            "word it as in the book's forms of train orders",
        )
    })?;
    let known = || railroad.runs.iter().map(|run| run.train);
    for named in order.clauses().iter().flat_map(trains_named) {
        // A regular train that loses its schedule runs extra, so any engine may be named as one.
        let unknown = match named {
            Named::Regular { number, .. } if known().all(|train| train.id != number) => {
                format!("train {number}")
            }
            Named::Extra { engine, .. } if known().all(|train| train.engine != engine) => {
                format!("engine {engine}")
            }
            _ => continue,
        };
        let cause = format!("{} has no {unknown}", railroad.name);
        return Err(source.error(
            &table.text,
            cause,
            "name a [[train]] or an [[extra]] of the railroad",
        ));
    }
    let types = [("31", OrderType::ThirtyOne), ("19", OrderType::Nineteen)];
    let r#type = source.optional_choice(&table.r#type, "type of order", &types)?;
    Ok(ScriptedOrder { at: source.time(&table.at)?, order, r#type })
}

fn trains_named(clause: &Clause) -> Vec<Named> {
    match clause {
        Clause::Meet { trains, meetings } => trains
            .iter()
            .chain(meetings.iter().flat_map(|meeting| &meeting.trains))
            .copied()
            .collect(),
        Clause::Wait { trains, for_train, .. } => trains.iter().chain(for_train).copied().collect(),
        Clause::Pass { train, other, .. }
        | Clause::RunAhead { train, other, .. }
        | Clause::CareOf { train, carrier: other, .. }
        | Clause::RightOver { train, other, .. } => vec![*train, *other],
        Clause::TakeSiding { train, .. }
        | Clause::RunLate { train, .. }
        | Clause::AnnulSchedule { train, .. }
        | Clause::AgainstCurrent { train, .. }
        | Clause::GetsOrderAt { train, .. }
        | Clause::AgainstTraffic { train, .. }
        | Clause::Hold { held: Held::Train(train) }
        | Clause::MayGo { held: Held::Train(train) } => vec![*train],
        Clause::Register { except, .. } => except.clone(),
        Clause::AnnulPart { part, .. } => trains_named(part),
        _ => Vec::new(),
    }
}

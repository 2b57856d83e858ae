//! Finding the trains, places and earlier orders that an order names (82, 206, 218).

use crate::checked::{Checked, require};
use crate::orders::book::OrderBook;
use crate::orders::entry::Entry;
use crate::routes::Routes;
use crate::sheet::reader::SheetReader;
use std::ops::Range;
use topology::{Railroad, RunId, StationId};
use wire_protocol::desk::Refusal;
use wire_protocol::message::Cause;
use wire_protocol::order::{Clause, Named, Order};
use wire_protocol::{Call, Engine, TrainId};

/// The run that an engine hauls, or is next to haul, as an extra.
fn run_of_engine(sheet: SheetReader, engine: Engine) -> Option<RunId> {
    let railroad = sheet.railroad();
    let revived = sheet.on_the_road().find(|(_, line)| {
        line.train.engine == engine && (line.train.extra || line.cause() == Some(Cause::Orders))
    });
    revived.map(|(run, _)| run).or_else(|| railroad.run_id(TrainId::extra(engine)))
}

pub fn extra_of(sheet: SheetReader, engine: Engine) -> Checked<RunId> {
    let railroad = sheet.railroad();
    let run = run_of_engine(sheet, engine).filter(|&run| !sheet.is_in(run));
    run.ok_or_else(|| {
        Refusal::new(
            railroad.cites().naming,
            format!("engine {engine} is not one that is to run extra"),
        )
    })
}

pub fn train_named(sheet: SheetReader, named: Named) -> Checked<RunId> {
    let railroad = sheet.railroad();
    let (run, words) = match named {
        Named::Regular { number, section, engine } => {
            let fits = |&run: &RunId| {
                let train = railroad[run].train;
                !train.extra
                    && section == train.section.map(|own| own.place)
                    && engine.is_none_or(|engine| engine == train.engine)
            };
            let sectioned =
                railroad.run_id(number).is_some_and(|run| railroad[run].train.section.is_some());
            require(section.is_some() || !sectioned, railroad.cites().all_sections, || {
                format!("No {number} runs in sections: say which")
            })?;
            let engine = engine.map_or(String::new(), |engine| format!(" with engine {engine}"));
            let section = section.map_or(String::new(), |section| format!("section {section} of "));
            (
                named.regular().and_then(|id| railroad.run_id(id)).filter(fits),
                format!("{section}No {number}{engine}"),
            )
        }
        Named::Extra { engine, direction } => {
            let run = run_of_engine(sheet, engine)
                .filter(|&run| railroad[run].train.direction == direction);
            (run, format!("Extra {engine} in that direction"))
        }
    };
    let run =
        run.ok_or_else(|| Refusal::new(railroad.cites().naming, format!("there is no {words}")))?;
    require(!sheet.is_in(run), railroad.cites().in_force, || {
        format!("{} has already arrived", railroad.train_id(run))
    })?;
    Ok(run)
}

/// A train that has lost its schedule can be given no right, and no meet, under that name.
pub fn train_with_rights(sheet: SheetReader, named: Named) -> Checked<RunId> {
    let railroad = sheet.railroad();
    let run = train_named(sheet, named)?;
    let line = sheet.line(run);
    let lost = named.regular().is_some() && (line.train.extra || line.has_lost_schedule());
    require(!lost, railroad.cites().lost_schedule, || {
        format!("{} has lost its schedule", railroad.train_id(run))
    })?;
    Ok(run)
}

/// A schedule's number means all its sections, and each must have the order (218).
pub fn name_each_section(sheet: SheetReader, order: &Order) -> Order {
    let railroad = sheet.railroad();
    let spell_out = |names: &mut Vec<Named>| {
        let each = |&named: &Named| {
            let trains = railroad.runs.iter().map(|run| run.train);
            let sections = trains.filter(|train| train.section.is_some() && named.is(*train));
            let to_come = sections
                .filter(|train| railroad.run_id(train.id).is_some_and(|run| !sheet.is_in(run)));
            let sections: Vec<Named> = to_come.map(Named::from).collect();
            if sections.is_empty() || matches!(named, Named::Regular { section: Some(_), .. }) {
                vec![named]
            } else {
                sections
            }
        };
        *names = names.iter().flat_map(each).collect();
    };
    let mut clauses = order.clauses().to_vec();
    for clause in &mut clauses {
        match clause {
            Clause::Meet { trains, meetings } => {
                spell_out(trains);
                meetings.iter_mut().for_each(|meeting| spell_out(&mut meeting.trains));
            }
            Clause::Wait { trains, .. } | Clause::Register { except: trains, .. } => {
                spell_out(trains)
            }
            _ => {}
        }
    }
    Order::new(clauses)
}

pub fn point_named(railroad: &Railroad, run: RunId, call: Call) -> Checked<usize> {
    require(railroad.station_id(call).is_some(), railroad.cites().train_orders, || {
        format!("there is no station {call}")
    })?;
    railroad.point_of(run, call).ok_or_else(|| {
        Refusal::new(
            railroad.cites().train_orders,
            format!("{} does not run by {call}", railroad.train_id(run)),
        )
    })
}

pub fn stretch(railroad: &Railroad, run: RunId, from: Call, to: Call) -> Checked<Range<usize>> {
    let over = point_named(railroad, run, from)?..point_named(railroad, run, to)?;
    require(!over.is_empty(), railroad.cites().train_orders, || {
        format!("{} does not run from {from} to {to}", railroad.train_id(run))
    })?;
    Ok(over)
}

pub fn office_named(railroad: &Railroad, call: Call) -> Checked<StationId> {
    let station = railroad.station_id(call).filter(|&id| railroad[id].ends_blocks());
    station.ok_or_else(|| {
        Refusal::new(railroad.cites().train_orders, format!("there is no block station {call}"))
    })
}

pub fn order_in_force<'a>(
    railroad: &Railroad,
    book: &'a OrderBook,
    number: u32,
) -> Checked<&'a Entry> {
    book.named(number).ok_or_else(|| not_in_force(railroad, number))
}

pub fn not_in_force(railroad: &Railroad, number: u32) -> Refusal {
    Refusal::new(railroad.cites().in_force, format!("order No {number} is not in force"))
}

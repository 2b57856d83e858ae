//! The train sheet as it was ruled: stations down the middle, one direction reading down on the
//! left, and the other reading up on the right.

use super::csv::{self, Csv};
use super::{clock, delay::due};
use crate::{Day, TrainSheet};
use maud::{Markup, html};
use topology::{RunId, StationId};
use wire_protocol::{Direction, Seconds};

const TRAINS_A_SIDE: usize = 7;

pub fn render(day: &Day, sheet: &TrainSheet) -> Markup {
    let [down_the_page, up_the_page] =
        [Direction::Up, Direction::Down].map(|direction| sheet.trains(direction));
    let pages = down_the_page.len().max(up_the_page.len()).div_ceil(TRAINS_A_SIDE);
    let part = |runs: &[RunId], page: usize| {
        runs.chunks(runs.len().div_ceil(pages).max(1)).nth(page).unwrap_or_default().to_vec()
    };
    html! {
        @for number in 0..pages { (page(day, sheet, &part(&down_the_page, number), &part(&up_the_page, number))) }
        p.note { "Times are as the offices reported them. Where there are two, the upper is the arrival. Red is five minutes or more behind the time-table, and a dash is a report that never came." }
    }
}

fn page(day: &Day, sheet: &TrainSheet, left: &[RunId], right: &[RunId]) -> Markup {
    let railroad = &day.railroad;
    // Each side is filled from the stations outward, as the day went on.
    let left: Vec<_> = left.iter().rev().copied().collect();
    let stations = sheet.stations(&[&left, right].concat());
    let row = |label: &str, cell: &dyn Fn(RunId) -> Markup| {
        html! {
            tr { @for &run in &left { (cell(run)) } th.middle colspan="3" { (label) } @for &run in right { (cell(run)) } }
        }
    };
    let class = |run: RunId| match (railroad[run].train.extra, railroad[run].train.passenger) {
        (true, _) => "Extra".to_owned(),
        (false, passenger) => {
            format!("{} {}", railroad[run].class, if passenger { "Psgr" } else { "Frt" })
        }
    };
    html! {
        .scrolls { table.ledger.sheet {
            thead {
                tr.ways {
                    @if !left.is_empty() { th colspan=(left.len()) { (sheet.heading(Direction::Up)) " ↓" } }
                    th.middle colspan="3" { "Stations" }
                    @if !right.is_empty() { th colspan=(right.len()) { "↑ " (sheet.heading(Direction::Down)) } }
                }
                (row("Train", &|run| html! { td { b { (railroad[run].train.id) } } }))
                (row("Class", &|run| html! { td { (class(run)) } }))
                (row("Engine", &|run| html! { td { (railroad[run].train.engine) } }))
            }
            tbody {
                @for station in stations {
                    tr {
                        @for &run in &left { (cell(day, sheet, run, station)) }
                        th.middle.mile { (format!("{:.1}", railroad[station].milepost)) }
                        th.middle.name scope="row" { (railroad[station].name) }
                        th.middle { (railroad[station].call) }
                        @for &run in right { (cell(day, sheet, run, station)) }
                    }
                }
            }
        } }
    }
}

fn cell(day: &Day, sheet: &TrainSheet, run: RunId, station: StationId) -> Markup {
    let Some(point) = day.railroad[run].point_of(station) else { return html! { td.off {} } };
    let (trip, times) = (&day.railroad[run], sheet.times(run, station));
    let written = [
        (times.arrival_shown(), due(trip, point, false)),
        (times.departed, due(trip, point, true)),
    ];
    html! {
        td {
            @if times.arrived.or(times.departed).is_none() { "–" }
            @for (time, due) in written {
                @if let Some(time) = time { div.red[!trip.train.extra && time - due >= Seconds::minutes(5)] { (clock(time)) } }
            }
        }
    }
}

pub fn csv(day: &Day, sheet: &TrainSheet) -> Csv {
    let railroad = &day.railroad;
    let header = [
        "train",
        "engine",
        "direction",
        "station",
        "station_name",
        "due_to_arrive",
        "due_to_leave",
        "arrived",
        "departed",
    ];
    let points =
        railroad.runs.iter().enumerate().flat_map(|(id, run)| {
            run.points.iter().map(move |point| (RunId(id), run.train, point))
        });
    Csv::new(
        "train-sheet.csv",
        header,
        points.filter(|(.., point)| sheet.is_reported(point.station)).map(|(run, train, point)| {
            let (station, times) = (&railroad[point.station], sheet.times(run, point.station));
            [
                train.id.to_string(),
                train.engine.to_string(),
                railroad.directions[usize::from(train.direction == Direction::Down)].clone(),
                station.call.to_string(),
                station.name.clone(),
                csv::time(point.arrive),
                csv::time(point.leave),
                csv::time(times.arrived),
                csv::time(times.departed),
            ]
        }),
    )
}

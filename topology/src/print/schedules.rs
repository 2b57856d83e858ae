//! The tables of times. Stations stand down the middle; trains toward the higher mileposts read
//! down on the left, and the others read up on the right, with the first class nearest the stations.

use super::line::{Column, Line, Row};
use super::{Paper, heading};
use crate::check::Meets;
use crate::units::Feet;
use crate::{Railroad, Run, StationKind};
use maud::{Markup, html};
use wire_protocol::{Direction, Time};

const CLASSES: [&str; 9] =
    ["First", "Second", "Third", "Fourth", "Fifth", "Sixth", "Seventh", "Eighth", "Ninth"];
/// A table of few trains, and no more stations than this, is printed larger.
const FEW_ROWS: usize = 14;
const HALF_DAY_SECONDS: i32 = 12 * 3600;

pub(super) fn sheets(
    railroad: &Railroad,
    line: &Line,
    meets: &Meets,
    title: &str,
    paper: Paper,
) -> Markup {
    let goes_up = |column: &&Column| railroad[column.run].train.direction == Direction::Up;
    let (up, down): (Vec<&Column>, Vec<&Column>) = line.columns.iter().partition(goes_up);
    let count = up.len().max(down.len()).div_ceil(paper.trains_a_side).max(1);
    // The sheets share the trains evenly, so that the last is not left with one.
    let share = |columns: &[&'_ Column], sheet: usize| {
        let each = columns.len().div_ceil(count);
        (sheet * each).min(columns.len())..((sheet + 1) * each).min(columns.len())
    };
    let is_small = line.columns.len() <= paper.trains_a_side + 2 && line.rows.len() <= FEW_ROWS;
    html! {
        @for sheet in 0..count {
            @let left = up[share(&up, sheet)].iter().rev().copied().collect();
            @let right = down[share(&down, sheet)].to_vec();
            section.sheet.large[is_small] {
                h2 {
                    (line.name)
                    small { (railroad.name) @if count > 1 { ", sheet " (sheet + 1) " of " (count) } }
                }
                (Table { railroad, line, meets, sides: [left, right] }.draw(title))
                p.foot { (super::instructions::superiority(railroad)) }
            }
        }
    }
}

struct Table<'a> {
    railroad: &'a Railroad,
    line: &'a Line<'a>,
    meets: &'a Meets,
    /// Each from left to right.
    sides: [Vec<&'a Column>; 2],
}

impl Table<'_> {
    fn draw(&self, title: &str) -> Markup {
        let number =
            |column: &Column| html! { th.train scope="col" { (self.run(column).train.id) } };
        let kind = |column: &Column| html! { td.note { (self.kind(column)) } };
        let corner = html! {
            th.mile rowspan="3" scope="col" { "Miles" }
            th.station rowspan="3" scope="col" { "Stations" }
            th.narrow rowspan="3" scope="col" { span { "Call" } }
            th.narrow rowspan="3" scope="col" { span { "Sidings" } }
            th.narrow.edge rowspan="3" scope="col" { span { "Tracks" } }
        };
        let blank = html! { td.middle colspan="5" {} };
        html! {
            table.times {
                thead {
                    tr { (self.direction(0)) th.middle colspan="5" rowspan="2" { (title) } (self.direction(1)) }
                    tr { (self.classes(0)) (self.classes(1)) }
                    (self.row(corner, number))
                    (self.row(html! {}, kind))
                    (self.row(html! {}, |column| self.beyond(column, true)))
                }
                tbody {
                    @for (index, row) in self.line.rows.iter().enumerate() {
                        (self.row(self.station(row), |column| self.cell(column, index)))
                    }
                }
                tbody.under {
                    (self.row(blank.clone(), |column| self.beyond(column, false)))
                    (self.row(blank, number))
                }
            }
        }
    }

    fn run(&self, column: &Column) -> &Run {
        &self.railroad[column.run]
    }

    fn row(&self, middle: Markup, cell: impl Fn(&Column) -> Markup) -> Markup {
        let side = |side: usize| html! { @for column in &self.sides[side] { (cell(column)) } };
        html! { tr { (side(0)) (middle) (side(1)) } }
    }

    fn direction(&self, side: usize) -> Markup {
        html! {
            @if !self.sides[side].is_empty() {
                th.direction colspan=(self.sides[side].len()) {
                    (heading(&self.railroad.directions[side])) " "
                    small { (["read down", "read up"][side]) }
                }
            }
        }
    }

    fn classes(&self, side: usize) -> Markup {
        let class = |column: &Column| usize::from(self.run(column).class);
        html! {
            @for alike in self.sides[side].chunk_by(|one, other| class(one) == class(other)) {
                th.class colspan=(alike.len()) { (CLASSES[class(alike[0]) - 1]) " class" }
            }
        }
    }

    fn kind(&self, column: &Column) -> String {
        let run = self.run(column);
        let kind = if run.train.passenger { "Passenger" } else { "Freight" };
        match run.points[*column.points.start()].earliest.0 / (2 * HALF_DAY_SECONDS) {
            0 => kind.into(),
            later => format!("{kind}, day {}", later + 1),
        }
    }

    /// Where a train comes from or goes to, at the top or the foot, if that is on another line.
    fn beyond(&self, column: &Column, at_top: bool) -> Markup {
        let run = self.run(column);
        let (word, end, own) = match at_top == (run.train.direction == Direction::Up) {
            true => ("From", 0, column.points.start()),
            false => ("To", run.last_point(), column.points.end()),
        };
        html! { td.note { @if end != *own { (word) " " (self.railroad[run.points[end].station].name) } } }
    }

    fn station(&self, row: &Row) -> Markup {
        let station = &self.railroad[row.station];
        let marks = [
            (station.kind == StationKind::Tower, "T"),
            (station.kind == StationKind::BlockLimit, "L"),
            (station.register, "R"),
            (station.yard_limit_feet > Feet::ZERO, "Y"),
            (station.hours.is_some(), "H"),
        ];
        let marks: Vec<&str> = marks.iter().filter(|mark| mark.0).map(|mark| mark.1).collect();
        html! {
            td.mile { (format!("{:.1}", row.milepost)) }
            th.station.minor[!station.ends_blocks()] scope="row" {
                (station.name) @if !marks.is_empty() { " " small { (marks.join(" ")) } }
            }
            td.narrow { (station.call) }
            td.narrow { @if station.sidings > 0 { (station.sidings) } }
            td.narrow.edge { @if let Some(block) = row.onward { span.between { (block.tracks) } } }
        }
    }

    fn cell(&self, column: &Column, row: usize) -> Markup {
        let Some(at) = column.point_at(row) else { return html! { td {} } };
        let (run, met) = (self.run(column), self.meets.at(column.run, at));
        let point = run.points[at];
        let mut times: Vec<Time> = [point.arrive, point.leave].into_iter().flatten().collect();
        times.dedup();
        let stops = run.train.passenger || times.len() > 1;
        let sign = match at {
            0 => "L",
            _ if at == run.last_point() => "A",
            _ if stops => "s",
            _ => "",
        };
        let earlier = run.points[*column.points.start()..at].iter().rev();
        let mut before = earlier.filter_map(|point| point.leave).next();
        let mut figures: Vec<Markup> = Vec::new();
        for (index, &time) in times.iter().enumerate() {
            let is_new_half = before.replace(time).is_none_or(|before| half(before) != half(time));
            let says_half = is_new_half || at == *column.points.end();
            figures.push(html! {
                div.time {
                    i { @if index == 0 { (sign) } }
                    @if met.is_empty() { (figure(time)) } @else { b { (figure(time)) } }
                    u { @if says_half { (["AM", "PM"][half(time) as usize % 2]) } }
                }
            });
        }
        if run.train.direction == Direction::Down {
            figures.reverse();
        }
        let numbers: Vec<String> =
            met.iter().map(|meet| self.railroad[meet.other].train.id.to_string()).collect();
        html! {
            td.meet[!met.is_empty()] {
                @for figure in &figures { (figure) }
                @if figures.is_empty() {
                    @match met.first() {
                        Some(meet) => b { "(" (figure(meet.time)) ")" },
                        None => span.passes { "······" },
                    }
                }
                @if !met.is_empty() { div.met { (numbers.join(", ")) } }
            }
        }
    }
}

/// Which half of which day it is, from 0.
fn half(time: Time) -> i32 {
    time.0 / HALF_DAY_SECONDS
}

/// `8.05`, or `8.05½`. Odd seconds are dropped, so that nobody counts on time that he has not.
fn figure(time: Time) -> String {
    let (hours, minutes) = ((time.0 / 3600 + 11) % 12 + 1, time.0 / 60 % 60);
    format!("{hours}.{minutes:02}{}", if time.0 % 60 >= 30 { "½" } else { "" })
}

/// `8.05 AM`, for a sentence.
pub(super) fn in_words(time: Time) -> String {
    format!("{} {}", figure(time), ["AM", "PM"][half(time) as usize % 2])
}

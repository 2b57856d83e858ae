//! String charts: time across, stations down, and a string for each train. Each is one sheet of one
//! line, in black alone.

use super::Paper;
use super::line::{Column, Line};
use crate::Railroad;
use crate::check::Meets;
use maud::{Markup, html};
use std::ops::Range;

/// The room for names on the left, and for hours above and below, in points.
const LEFT: f64 = 104.0;
const EDGE: f64 = 22.0;
const ROW_HEIGHT: f64 = 34.0;
const LEAST_HEIGHT: f64 = 200.0;
const LEAST_GAP: f64 = 8.0;
const LABEL_WIDTH: f64 = 14.0;
const LONGEST_NAME: usize = 24;
/// A sheet takes fewer hours until it has no more than about this many trains.
const TRAINS_A_SHEET: usize = 40;
const HOURS_A_SHEET: [usize; 5] = [12, 8, 6, 4, 2];

pub(super) fn sheets(railroad: &Railroad, line: &Line, meets: &Meets, paper: Paper) -> Markup {
    let strings: Vec<Trace> =
        line.columns.iter().map(|column| Trace::new(railroad, column)).collect();
    let first = strings.iter().map(|string| string.hours.start).min().unwrap_or(0);
    let last = strings.iter().map(|string| string.hours.end).max().unwrap_or(0);
    let all_hours = last - first;
    let is_open = |hours: &usize| strings.len() * hours <= TRAINS_A_SHEET * all_hours;
    let most = HOURS_A_SHEET.into_iter().find(is_open).unwrap_or(HOURS_A_SHEET[4]);
    let each = all_hours.div_ceil(all_hours.div_ceil(most).max(1)).max(1);
    html! {
        @for start in (first..last).step_by(each) {
            @let chart = Chart::new(line, start..start + each, paper);
            @let shown: Vec<&Trace> = strings.iter().filter(|string| chart.shows(string)).collect();
            @if !shown.is_empty() {
                section.sheet.chart {
                    h2 { (line.name) small { (hour_name(start)) " to " (hour_name(start + each)) } }
                    (chart.draw(railroad, &shown, meets))
                    p.foot { "Solid strings are first class, and broken ones lower classes. Rings are meeting or passing points. Heavy rules are stations with sidings." }
                }
            }
        }
    }
}

/// One train's string.
struct Trace<'a> {
    column: &'a Column,
    /// Each corner's time, in seconds, and its row.
    corners: Vec<(f64, usize)>,
    hours: Range<usize>,
}

impl<'a> Trace<'a> {
    fn new(railroad: &Railroad, column: &'a Column) -> Trace<'a> {
        let passages = railroad.passages(&railroad[column.run]);
        let corners = column.points.clone().flat_map(|point| {
            [passages[point].arrives, passages[point].leaves]
                .map(|time| (time, column.row_of(point)))
        });
        let mut corners: Vec<(f64, usize)> = corners.collect();
        corners.dedup();
        let [first, last] = [corners[0].0, corners[corners.len() - 1].0].map(|time| time / 3600.0);
        Trace {
            column,
            corners,
            hours: first as usize..(last.ceil() as usize).max(first as usize + 1),
        }
    }
}

struct Chart<'a> {
    line: &'a Line<'a>,
    hours: Range<usize>,
    right: f64,
    /// How far down each row is.
    heights: Vec<f64>,
}

impl<'a> Chart<'a> {
    fn new(line: &'a Line<'a>, hours: Range<usize>, paper: Paper) -> Chart<'a> {
        let (gaps, [width, most_height]) = ((line.rows.len() - 1) as f64, paper.chart_size);
        let height = (ROW_HEIGHT * gaps).clamp(LEAST_HEIGHT, most_height - 2.0 * EDGE);
        let (first, last) = (line.rows[0].milepost, line.rows[line.rows.len() - 1].milepost);
        // Every gap has room for a name, and the rest of the height goes by distance.
        let scale = (height - LEAST_GAP * gaps).max(0.0) / (last - first);
        let rows = line.rows.iter().zip(0..);
        let heights = rows.map(|(row, index)| {
            EDGE + LEAST_GAP * f64::from(index) + (row.milepost - first) * scale
        });
        Chart { line, hours, right: width - EDGE, heights: heights.collect() }
    }

    fn shows(&self, string: &Trace) -> bool {
        string.hours.start < self.hours.end && self.hours.start < string.hours.end
    }

    fn across(&self, seconds: f64) -> f64 {
        let share = (seconds / 3600.0 - self.hours.start as f64) / self.hours.len() as f64;
        tenths(LEFT + share * (self.right - LEFT))
    }

    fn draw(&self, railroad: &Railroad, strings: &[&Trace], meets: &Meets) -> Markup {
        let bottom = tenths(self.heights[self.heights.len() - 1]);
        let (width, height) = (self.right - LEFT, bottom + EDGE);
        let quarters = self.hours.start * 4..=self.hours.end * 4;
        html! {
            svg role="img" viewBox={ "0 0 " (self.right + EDGE) " " (height) } {
                title { "String chart of the " (self.line.name) }
                @for quarter in quarters {
                    @let x = self.across(quarter as f64 * 900.0);
                    path.rule.faint[quarter % 4 > 0] d={ "M" (x) " " (EDGE) "V" (bottom) } {}
                    @if quarter % 4 == 0 {
                        @for y in [7.0, height - 1.0] { text.hour x=(x) y=(y) { (hour_name(quarter / 4)) } }
                    }
                }
                @for (row, &y) in self.line.rows.iter().zip(&self.heights) {
                    @let station = &railroad[row.station];
                    path.rule.siding[station.sidings > 0] d={ "M" (LEFT) " " (tenths(y)) "H" (self.right) } {}
                    text.name x=(LEFT - 4.0) y=(tenths(y + 2.4)) { (shortened(&station.name)) }
                }
                // An inner picture cuts off whatever runs beyond this sheet's hours.
                svg x=(LEFT) width=(width) height=(height) viewBox={ (LEFT) " 0 " (width) " " (height) } {
                    @for string in strings { (self.string(railroad, string, meets)) }
                    @for (string, (x, y)) in self.labels(strings) {
                        text.train x=(x) y=(y) { (railroad[string.column.run].train.id) }
                    }
                }
            }
        }
    }

    /// Where each train's number stands: by the start of its string, and farther out if another is there.
    fn labels<'b>(&self, strings: &[&'b Trace<'b>]) -> Vec<(&'b Trace<'b>, (f64, f64))> {
        let mut labels: Vec<(&Trace, (f64, f64))> = Vec::new();
        for &string in strings {
            let mut corners = string.corners.iter().map(|&(time, row)| (self.across(time), row));
            let Some((x, row)) = corners.find(|corner| (LEFT..=self.right).contains(&corner.0))
            else {
                continue;
            };
            let x = x.clamp(LEFT + 8.0, self.right - 8.0);
            let goes_down = string.column.rows[0] < string.column.rows[1];
            let [near, far] = if goes_down { [-3.0, -9.0] } else { [8.0, 14.0] }
                .map(|offset| tenths(self.heights[row] + offset));
            let is_taken =
                labels.iter().any(|(_, at)| at.1 == near && (at.0 - x).abs() < LABEL_WIDTH);
            labels.push((string, (x, if is_taken { far } else { near })));
        }
        labels
    }

    fn string(&self, railroad: &Railroad, string: &Trace, meets: &Meets) -> Markup {
        let (column, run) = (string.column, &railroad[string.column.run]);
        let place = |&(time, row): &(f64, usize)| (self.across(time), tenths(self.heights[row]));
        let corners: Vec<(f64, f64)> = string.corners.iter().map(place).collect();
        let path: Vec<String> = corners.iter().map(|(x, y)| format!("{x},{y}")).collect();
        let points = column.points.clone();
        let met = points
            .flat_map(|point| meets.at(column.run, point).iter().map(move |meet| (point, meet)));
        html! {
            polyline.string.inferior[run.class > 1] points=(path.join(" ")) { title { "No. " (run.train.id) } }
            @for (point, meet) in met.filter(|met| met.1.other > column.run) {
                @let (x, y) = place(&(f64::from(meet.time.0), column.row_of(point)));
                circle.meet cx=(x) cy=(y) r="3" {}
            }
        }
    }
}

fn tenths(figure: f64) -> f64 {
    (figure * 10.0).round() / 10.0
}

fn hour_name(hour: usize) -> String {
    match hour % 24 {
        0 => "Midnight".into(),
        12 => "Noon".into(),
        hour => format!("{} {}", hour % 12, if hour < 12 { "AM" } else { "PM" }),
    }
}

fn shortened(name: &str) -> String {
    match name.chars().count() > LONGEST_NAME {
        true => name.chars().take(LONGEST_NAME - 1).chain(['…']).collect(),
        false => name.into(),
    }
}

//! The time-distance chart: stations down the side, time across, and a string for each train.

use super::lines::{self, Line, TimedPosition};
use crate::{Day, Summary, Violation, inspector::Check, prose};
use maud::{Markup, html};
use std::ops::Range;
use topology::scenario::{Effect, Fault};
use topology::{RunId, StationId};
use wire_protocol::{Call, Seconds, Time, TrainId};

const WIDTH: f64 = 1040.0;
const LEFT: f64 = 176.0;
const RIGHT: f64 = 1018.0;
const TOP: f64 = 34.0;
const NAME_LETTERS: usize = 24;
const LABEL_HEIGHT: f64 = 12.0;
/// A longer day is cut into strips, so that a few minutes can still be seen.
const LONGEST_STRIP: Seconds = Seconds::hours(6);

pub struct Chart<'a> {
    day: &'a Day,
    findings: &'a [&'a Violation],
    lines: Vec<Line>,
    /// By [`RunId`].
    traces: Vec<Vec<TimedPosition>>,
    times: Range<Time>,
}

impl<'a> Chart<'a> {
    pub fn new(day: &'a Day, summary: &Summary, findings: &'a [&'a Violation]) -> Chart<'a> {
        let mut traces = lines::traces(day);
        let seen = traces.iter().flatten().map(|fix| Time(fix.seconds as i32));
        let first = day.railroad.clock_starts() + Seconds::minutes(5);
        let last = seen.chain(findings.iter().map(|finding| finding.t)).fold(first, Time::max)
            + Seconds::minutes(5);
        // No day outlasts its log by a year, whatever a damaged line may say.
        let last = last.min(first + Seconds::hours(24 * 365));
        let round = if last - first > LONGEST_STRIP { 3600 } else { 600 };
        let times =
            Time(first.0.div_euclid(round) * round)..Time((last.0.div_euclid(round) + 1) * round);
        // A train that never got in stood where it was last seen, unless the log is all that stopped.
        for run in summary
            .not_in
            .iter()
            .filter(|_| !summary.partial)
            .filter_map(|&train| day.railroad.run_id(train))
        {
            let standing =
                traces[run.0].last().map(|last| TimedPosition::new(times.end, last.feet));
            traces[run.0].extend(standing);
        }
        Chart { day, findings, lines: lines::lines(&day.railroad), traces, times }
    }

    pub fn render(&self) -> Markup {
        let hours = ((self.times.end - self.times.start).0 as u32).div_ceil(3600);
        let strips = hours.div_ceil(LONGEST_STRIP.0 as u32 / 3600);
        let length = if strips == 1 {
            self.times.end - self.times.start
        } else {
            Seconds::hours(hours.div_ceil(strips) as i32)
        };
        let starts = (0..strips as i32).map(|strip| self.times.start + Seconds(strip * length.0));
        html! {
            ul.legend {
                li { i.key.passenger {} "Passenger" }
                li { i.key.freight {} "Freight" }
                li { i.key.extra {} "Extra" }
                li { i.key.schedule {} "Time-table" }
                li { i.key.shade {} "Fault in force" }
                li { i.key.mark {} "Finding" }
            }
            @for (number, start) in starts.enumerate() {
                @for (place, line) in self.lines.iter().enumerate() {
                    @let strip = Strip::new(self, line, start..start + length);
                    @if number == 0 || strip.is_eventful() { (strip.render(&format!("strip-{number}-{place}"))) }
                }
            }
            p.note { "A string joins the places at which the field saw the train, so a stop between two of them shows as a slower run. Hours in which nothing moved are left out. Point at a string or a shade to name it." }
        }
    }
}

/// One line of road over some hours.
struct Strip<'a> {
    chart: &'a Chart<'a>,
    line: &'a Line,
    times: Range<Time>,
    height: f64,
}

impl<'a> Strip<'a> {
    fn new(chart: &'a Chart<'a>, line: &'a Line, times: Range<Time>) -> Strip<'a> {
        let least = if line.name.is_some() { 70.0 } else { 260.0 };
        Strip {
            chart,
            line,
            times,
            height: (line.stations.len() as f64 * 22.0).clamp(least, 900.0),
        }
    }

    fn x(&self, seconds: f64) -> f64 {
        let share = (seconds - f64::from(self.times.start.0))
            / f64::from((self.times.end - self.times.start).0);
        tenths(LEFT + share * (RIGHT - LEFT))
    }

    fn y(&self, feet: f64) -> f64 {
        tenths(TOP + feet / self.line.length_feet() * self.height)
    }

    fn y_of(&self, call: Call) -> Option<f64> {
        Some(self.y(self.line.feet_of(self.station(call))?))
    }

    /// The dispatcher and the field are drawn where the dispatcher sits.
    fn station(&self, call: Call) -> StationId {
        let railroad = &self.chart.day.railroad;
        railroad.station_id(call).unwrap_or(railroad.dispatcher.at)
    }

    /// The points of a trace on this line, if any of it falls in these hours.
    fn points(&self, run: RunId, trace: &[TimedPosition]) -> Option<Vec<(f64, f64)>> {
        let fixes = self.line.project(&self.chart.day.railroad[run], trace);
        let points: Vec<_> =
            fixes.iter().map(|fix| (self.x(fix.seconds), self.y(fix.feet))).collect();
        (points.first()?.0 < RIGHT && points.last()?.0 > LEFT).then_some(points)
    }

    fn runs(&self) -> impl Iterator<Item = RunId> {
        (0..self.chart.traces.len()).map(RunId)
    }

    /// Whether any train moved here in these hours, or anything was found.
    fn is_eventful(&self) -> bool {
        let moves =
            |pair: &[(f64, f64)]| pair[0].1 != pair[1].1 && pair[0].0 < RIGHT && pair[1].0 > LEFT;
        let mut strings = self.runs().filter_map(|run| self.points(run, &self.chart.traces[run.0]));
        strings.any(|points| points.windows(2).any(moves))
            || self.chart.findings.iter().any(|finding| self.mark(0, finding).is_some())
    }

    fn render(&self, id: &str) -> Markup {
        let mut labels = Vec::new();
        let name = self.line.name.as_deref().unwrap_or("Main line");
        let label = format!("{name}, {} to {}", self.times.start, self.times.end);
        html! {
            svg.chart viewBox={ "0 0 " (WIDTH) " " (TOP + self.height + 24.0) } role="group" aria-label=(label) {
                clipPath id=(id) { rect x=(LEFT) y="0" width=(RIGHT - LEFT) height=(TOP + self.height + 24.0) {} }
                @if self.chart.lines.len() > 1 { text.line x=(LEFT - 28.0) y="12" { (prose::shortened(name, NAME_LETTERS)) } }
                (self.hours())
                (self.stations())
                g clip-path={ "url(#" (id) ")" } {
                    @for (number, fault) in self.chart.day.scenario.faults.iter().enumerate() { (self.shade(number, fault, &mut labels).unwrap_or_default()) }
                    @for run in self.runs() { (self.string(run)) }
                }
                // The first finding is the one to trust, so it is drawn on top.
                @for (number, finding) in self.chart.findings.iter().enumerate().rev() { (self.mark(number, finding).unwrap_or_default()) }
            }
        }
    }

    fn hours(&self) -> Markup {
        let minutes = (self.times.end - self.times.start).0 / 60;
        let (rule, label) = match minutes {
            ..=120 => (2, 10),
            121..=240 => (10, 30),
            _ => (10, 60),
        };
        html! {
            @for minute in (0..=minutes).step_by(rule) {
                @let time = self.times.start + Seconds::minutes(minute);
                @let (x, named) = (self.x(time.0.into()), time.0.div_euclid(60) % label == 0);
                line.rule.heavy[named] x1=(x) x2=(x) y1=(TOP) y2=(TOP + self.height) {}
                @if named { text.hour x=(x) y="12" { (time) } }
            }
        }
    }

    /// Where names would overlap, block stations keep theirs.
    fn stations(&self) -> Markup {
        let railroad = &self.chart.day.railroad;
        let mut stations: Vec<_> =
            self.line.stations.iter().map(|&(id, feet)| (&railroad[id], self.y(feet))).collect();
        stations.sort_by_key(|(station, _)| (!station.ends_blocks(), station.sidings == 0));
        let mut taken: Vec<f64> = Vec::new();
        let mut has_room = |y: f64| {
            taken
                .iter()
                .all(|other| (other - y).abs() >= LABEL_HEIGHT)
                .then(|| taken.push(y))
                .is_some()
        };
        html! {
            @for (station, y) in stations {
                line.rule.heavy[station.ends_blocks()] x1=(LEFT) x2=(RIGHT) y1=(y) y2=(y) { title { (station.name) } }
                @if has_room(y) {
                    text.station.minor[!station.ends_blocks()] x=(LEFT - 6.0) y=(y + 3.5) { (prose::shortened(&station.name, NAME_LETTERS)) " " tspan { (station.call) } }
                }
            }
        }
    }

    fn string(&self, id: RunId) -> Markup {
        let railroad = &self.chart.day.railroad;
        let train = railroad[id].train;
        let kind = if train.extra {
            "extra"
        } else if train.passenger {
            "passenger"
        } else {
            "freight"
        };
        let path = |points: &[(f64, f64)]| {
            points.iter().map(|(x, y)| format!("{x},{y} ")).collect::<String>()
        };
        html! {
            g class={ "train " (kind) } {
                title { (prose::train(railroad, train.id)) ", engine " (train.engine) }
                @if let Some(points) = self.points(id, &lines::schedule(&railroad[id])) { polyline.schedule points=(path(&points)) {} }
                @if let Some(points) = self.points(id, &self.chart.traces[id.0]) {
                    polyline.string points=(path(&points)) {}
                    // A train that was already out when the strip began is named at its first station in it.
                    @let (x, y) = points.iter().copied().find(|point| point.0 >= LEFT).unwrap_or(points[0]);
                    @let x = if x > points[0].0 { x + 16.0 } else { x };
                    @let downward = train.direction == wire_protocol::Direction::Up;
                    @if x <= RIGHT { text x=(x.clamp(LEFT + 12.0, RIGHT - 12.0)) y=(if downward { y - 5.0 } else { y + 13.0 }) { (train.id) } }
                }
            }
        }
    }

    /// `labels` are the places that earlier shades have written their names in.
    fn shade(&self, number: usize, fault: &Fault, labels: &mut Vec<(f64, f64)>) -> Option<Markup> {
        let railroad = &self.chart.day.railroad;
        let (from, until) = (
            fault.at.max(self.times.start),
            fault.until.unwrap_or(self.times.end).min(self.times.end),
        );
        let heights: Vec<f64> = match fault.effect {
            Effect::Wire { span, .. } | Effect::Storm { span } => {
                let way =
                    railroad.way(self.station(span.between[0]), self.station(span.between[1]));
                let on_line: Vec<_> =
                    way.iter().filter_map(|&id| Some(self.y(self.line.feet_of(id)?))).collect();
                // A junction alone is not this line's wire.
                (on_line.len() > 1 || way.len() == 1).then_some(on_line)?
            }
            Effect::Crash { office } | Effect::Pause { office } => vec![self.y_of(office)?],
            Effect::Trouble(trouble) => match (trouble.office(), trouble.between()) {
                (Some(office), _) => vec![self.y_of(office)?],
                (None, Some([one, other])) => vec![self.y_of(one)?, self.y_of(other)?],
                (None, None) => vec![self.y_of_train(trouble.train()?, fault.at)?],
            },
        };
        let (top, bottom) =
            (heights.iter().copied().reduce(f64::min)?, heights.iter().copied().reduce(f64::max)?);
        let (margin, x) = (if top == bottom { 7.0 } else { 0.0 }, self.x(from.0.into()));
        (from <= until && from < self.times.end).then(|| html! {
            @let y = label_height(labels, x, if top == bottom { top - 10.0 } else { top + 11.0 });
            a.fault href={ "#fault-" (number + 1) } {
                title { (prose::fault(railroad, fault)) }
                rect x=(x) y=(top - margin) width=(tenths(self.x(until.0.into()) - x).max(2.0)) height=(tenths(bottom - top + 2.0 * margin)) {}
                text x=(x + 3.0) y=(y) { (fault.kind()) }
            }
        })
    }

    fn y_of_train(&self, train: TrainId, time: Time) -> Option<f64> {
        let run = self.chart.day.railroad.run_id(train)?;
        let (trace, seconds) = (&self.chart.traces[run.0], f64::from(time.0));
        let next = trace.partition_point(|fix| fix.seconds < seconds);
        let before = *trace.get(next.saturating_sub(1))?;
        let after = trace.get(next).filter(|after| after.seconds > before.seconds);
        let gone = after.map_or(0.0, |after| {
            (after.feet - before.feet) * (seconds - before.seconds)
                / (after.seconds - before.seconds)
        });
        let fix = TimedPosition { seconds, feet: before.feet + gone };
        Some(self.y(self.line.project(&self.chart.day.railroad[run], &[fix]).first()?.feet))
    }

    fn mark(&self, number: usize, finding: &Violation) -> Option<Markup> {
        let y = match (finding.check, finding.train) {
            (Check::Collision | Check::Standoff, Some(train)) => {
                self.y_of_train(train, finding.t)?
            }
            _ => self.y_of(finding.office)?,
        };
        let x = self.x(finding.t.0.into());
        self.times.contains(&finding.t).then(|| html! {
            a.finding.remark[finding.check == Check::Standoff] href={ "#finding-" (number + 1) } {
                title { (finding) }
                @if finding.check == Check::Collision { circle.burst cx=(x) cy=(y) r="14" {} }
                circle cx=(x) cy=(y) r="8.5" {}
                text x=(x) y=(y + 3.5) { (number + 1) }
            }
        })
    }
}

/// The first height from `y` down at which a label runs into no other.
fn label_height(labels: &mut Vec<(f64, f64)>, x: f64, mut y: f64) -> f64 {
    while labels.iter().any(|label| (label.0 - x).abs() < 64.0 && (label.1 - y).abs() < 10.0) {
        y += LABEL_HEIGHT;
    }
    labels.push((x, y));
    tenths(y)
}

fn tenths(value: f64) -> f64 {
    (value * 10.0).round() / 10.0
}

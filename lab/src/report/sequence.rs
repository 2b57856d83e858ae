//! The wires round one moment of the day, as a sequence diagram.

use crate::transcript::{is_housekeeping, went_on};
use crate::{Day, Violation, inspector::Check, prose};
use maud::{Markup, html};
use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;
use topology::scenario::Effect;
use wire_protocol::event::{Event, Happening, Spoken, SpokenId, Stage};
use wire_protocol::{Call, Circuit, Seconds, Time, sight::Aspect};

/// A diagram keeps this many rows, those nearest to its moment.
const MOST_ROWS: usize = 48;

/// What became of every transmission of the day.
pub struct Wires<'a> {
    day: &'a Day,
    heard: BTreeMap<SpokenId, Vec<(Time, &'a Spoken)>>,
    harmed: BTreeSet<SpokenId>,
}

struct Row {
    time: Time,
    text: String,
    class: &'static str,
    from: usize,
    /// None for something that happened at one office.
    to: Option<usize>,
    fate: String,
    lost: bool,
    /// How many times it was said again and lost, and when last.
    again: Option<(u32, Time)>,
}

impl<'a> Wires<'a> {
    pub fn new(day: &'a Day) -> Wires<'a> {
        let mut wires = Wires { day, heard: BTreeMap::new(), harmed: BTreeSet::new() };
        for event in &day.events {
            match &event.what {
                Happening::Heard(spoken) => {
                    wires.heard.entry(spoken.id).or_default().push((event.t, spoken))
                }
                Happening::Fault { id, .. } => wires.harmed.extend(id),
                _ => {}
            }
        }
        wires
    }

    /// Goes back to where the trains in it last entered a block, since that is where a cause lies.
    pub fn round_finding(&self, finding: &Violation) -> Markup {
        let (mut offices, mut start) = (vec![finding.office], finding.t - Seconds::minutes(10));
        for wanted in finding.train.into_iter().chain(finding.other) {
            let mut before = self.between(Time(i32::MIN)..=finding.t).iter().rev();
            let entry = before.find_map(|event| match event.what {
                Happening::Enter { train, from, to, .. } if train == wanted => {
                    Some((event.t, [from, to]))
                }
                _ => None,
            });
            if let Some((time, ends)) = entry {
                offices.extend(ends);
                start = start.min(time - Seconds::minutes(4));
            }
        }
        let offices = self.lanes(offices);
        let mut rows = self.rows(&offices, start..=finding.t + Seconds::minutes(2));
        let class = if finding.check == Check::Standoff { "remark" } else { "finding" };
        let lane = offices.iter().position(|&call| call == finding.office).unwrap_or(0);
        let place = rows.partition_point(|row| row.time <= finding.t);
        rows.insert(
            place,
            Row::note(
                finding.t,
                lane,
                class,
                format!("{} ({})", finding.text, inspector::citation(&finding.rule)),
            ),
        );
        self.diagram(&offices, &rows, place.saturating_sub(MOST_ROWS - 8))
    }

    /// The wires from just before a fault's first effect, and again at its end. None if it had none.
    pub fn round_fault(&self, number: usize) -> Option<Markup> {
        let (time, id) = self.day.events.iter().find_map(|event| match event.what {
            Happening::Fault { fault, id } if fault == number => Some((event.t, id)),
            _ => None,
        })?;
        let offices = match (&self.day.scenario.faults[number].effect, id) {
            (_, Some(id)) => vec![id.from, id.to],
            (Effect::Wire { span, .. } | Effect::Storm { span }, None) => span.between.to_vec(),
            (&(Effect::Crash { office } | Effect::Pause { office }), None) => vec![office],
            (&Effect::Trouble(trouble), None) => match (trouble.office(), trouble.between()) {
                (Some(office), _) => vec![office],
                (None, Some(ends)) => ends.to_vec(),
                (None, None) => self.between(Time(i32::MIN)..=time).iter().rev().find_map(
                    |event| match event.what {
                        Happening::Enter { train, from, to, .. }
                            if Some(train) == trouble.train() =>
                        {
                            Some(vec![from, to])
                        }
                        _ => None,
                    },
                )?,
            },
        };
        let offices = self.lanes(offices);
        let from = |time: Time, before: Seconds, after: Seconds| {
            let rows = self.rows(&offices, time - before..=time + after);
            let place = rows.partition_point(|row| row.time < time);
            (!rows.is_empty()).then(|| self.diagram(&offices, &rows, place.saturating_sub(8)))
        };
        let first_minutes = Seconds::minutes(15);
        let repair =
            self.day.scenario.faults[number].until.filter(|&until| until > time + first_minutes);
        let repair =
            repair.and_then(|until| Some((until, from(until, Seconds(0), Seconds::minutes(5))?)));
        Some(html! {
            (from(time, Seconds::minutes(2), first_minutes)?)
            @if let Some((until, diagram)) = repair { p.note { "After it ended, at " (until) ":" } (diagram) }
        })
    }

    fn between(&self, times: RangeInclusive<Time>) -> &'a [Event] {
        let events = &self.day.events;
        &events[events.partition_point(|event| event.t < *times.start())
            ..events.partition_point(|event| event.t <= *times.end())]
    }

    /// The dispatcher, then the stations in order. A lone station is joined by its neighbours.
    fn lanes(&self, calls: Vec<Call>) -> Vec<Call> {
        let railroad = &self.day.railroad;
        let mut stations: BTreeSet<_> =
            calls.into_iter().filter_map(|call| railroad.station_id(call)).collect();
        if stations.len() <= 1 {
            let only = stations.first().copied().unwrap_or(railroad.dispatcher.at);
            stations.extend(railroad[only].blocks.iter().flat_map(|&block| railroad[block].ends));
        }
        [railroad.dispatcher.call]
            .into_iter()
            .chain(stations.into_iter().map(|id| railroad[id].call))
            .collect()
    }

    fn rows(&self, offices: &[Call], times: RangeInclusive<Time>) -> Vec<Row> {
        let lane = |call| offices.iter().position(|&each| each == call);
        let mut rows: Vec<Row> = Vec::new();
        for event in self.between(times) {
            let row = match &event.what {
                Happening::Sent(spoken) => lane(spoken.id.from)
                    .zip(lane(spoken.id.to))
                    .and_then(|lanes| self.arrow(event.t, spoken, lanes)),
                what => self.note(what).and_then(|(office, class, text)| {
                    Some(Row::note(event.t, lane(office)?, class, text))
                }),
            };
            let Some(row) = row else { continue };
            let same_way =
                rows.iter_mut().rfind(|earlier| (earlier.from, earlier.to) == (row.from, row.to));
            match same_way.filter(|earlier| earlier.lost && row.lost && earlier.text == row.text) {
                Some(earlier) => {
                    earlier.again = Some((earlier.again.map_or(1, |again| again.0 + 1), row.time))
                }
                None => rows.push(row),
            }
        }
        rows
    }

    fn arrow(&self, time: Time, spoken: &Spoken, (from, to): (usize, usize)) -> Option<Row> {
        let words = |spoken: &Spoken| {
            spoken.words.as_ref().map_or_else(String::new, |words| words.text.clone())
        };
        let heard = self.heard.get(&spoken.id).map_or(&[][..], Vec::as_slice);
        let harmed = self.harmed.contains(&spoken.id);
        let mut fates = Vec::new();
        match heard.first() {
            None => fates.push(if harmed { "lost" } else { "not heard" }.to_owned()),
            Some(&(at, first)) => {
                fates.extend(
                    (first.message != spoken.message)
                        .then(|| format!("heard as “{}”", words(first))),
                );
                fates.extend(
                    (harmed && at - time > Seconds(2))
                        .then(|| format!("heard {} s later", (at - time).0)),
                );
                fates.extend(
                    heard.get(1).map(|again| format!("heard again at {}", to_the_second(again.0))),
                );
            }
        }
        let class = if spoken.circuit == Circuit::Block { "block" } else { "circuit" };
        let row = Row {
            to: Some(to),
            fate: fates.join("; "),
            lost: heard.is_empty(),
            ..Row::note(time, from, class, words(spoken))
        };
        (!is_housekeeping(spoken) || !fates.is_empty()).then_some(row)
    }

    fn note(&self, what: &Happening) -> Option<(Call, &'static str, String)> {
        let name = |train| prose::train(&self.day.railroad, train);
        Some(match *what {
            Happening::Enter { train, from, to, authority, backing, .. } => (
                from,
                "move",
                format!(
                    "{} {} toward {to} {}",
                    name(train),
                    if backing { "backs" } else { "goes" },
                    went_on(authority)
                ),
            ),
            Happening::Arrive { train, station } => {
                (station, "move", format!("{} is in", name(train)))
            }
            Happening::Signal { office, side, aspect, name: ref shown, .. }
                if aspect != Aspect::Stop =>
            {
                (office, "signal", format!("{shown} toward {}", side.toward))
            }
            Happening::Form(ref entry) => (
                entry.office,
                "paper",
                format!("{} to {}", super::orders::form_name(entry), name(entry.train)),
            ),
            Happening::Order(ref entry) if entry.stage == Stage::Delivered => (
                entry.office,
                "paper",
                format!(
                    "Order {} to {}",
                    entry.number,
                    entry.train.map_or("the operator".into(), name)
                ),
            ),
            Happening::Wire { office, to, working: false, .. } => {
                (office, "trouble", format!("Gives up the wire to {to}"))
            }
            Happening::Wire { office, to, .. } => (office, "signal", format!("Hears {to} again")),
            Happening::Restart { office } => {
                (office, "trouble", "Starts again from its journal".into())
            }
            Happening::Fault { fault, id: None } => {
                match self.day.scenario.faults.get(fault)?.effect {
                    Effect::Crash { office } => (office, "trouble", "Dies".into()),
                    Effect::Pause { office } => (office, "trouble", "Freezes".into()),
                    _ => return None,
                }
            }
            _ => return None,
        })
    }

    fn diagram(&self, offices: &[Call], rows: &[Row], first: usize) -> Markup {
        let first = first.min(rows.len().saturating_sub(MOST_ROWS));
        let shown = &rows[first..rows.len().min(first + MOST_ROWS)];
        let later = rows.len() - first - shown.len();
        html! {
            .sequence style={ "--lanes:" (offices.len()) } {
                .heads {
                    @for &call in offices {
                        div { b { (call) } @if call == self.day.railroad.dispatcher.call { "Dispatcher" } @else { (prose::station(&self.day.railroad, call)) } }
                    }
                }
                @if first > 0 { p.more { (prose::count(first, "earlier line")) " left out" } }
                @for row in shown { (row.render()) }
                @if later > 0 { p.more { (prose::count(later, "later line")) " left out" } }
            }
        }
    }
}

impl Row {
    fn note(time: Time, lane: usize, class: &'static str, text: String) -> Row {
        Row {
            time,
            text,
            class,
            from: lane,
            to: None,
            fate: String::new(),
            lost: false,
            again: None,
        }
    }

    fn render(&self) -> Markup {
        html! {
            .row {
                time { (to_the_second(self.time)) }
                .lanes {
                    @if let Some(to) = self.to {
                        @let (way, fate) = (if to > self.from { "right" } else { "left" }, if self.lost { " lost" } else { "" });
                        div class={ "arrow " (way) " " (self.class) (fate) } style={ "--at:" (self.from.min(to)) ";--span:" (self.from.abs_diff(to)) } {
                            span { (super::unbroken(&self.text)) }
                            @if !self.fate.is_empty() {
                                " " em { (self.fate) @if let Some((times, last)) = self.again { ", " (times + 1) " times to " (last) } }
                            }
                        }
                    } @else {
                        div class={ "happens " (self.class) } style={ "--at:" (self.from) } { span { (self.text) } }
                    }
                }
            }
        }
    }
}

fn to_the_second(time: Time) -> String {
    format!("{time}:{:02}", time.0.rem_euclid(60))
}

//! The checks on speed. The log gives only when a train passed each station, so a train is too fast
//! if it got from one to another sooner than its limits allow.

use crate::book::{DEAD_CAB_SPEED, RESTRICTED_SPEED, Rules};
use crate::entry::Entry;
use crate::finding::{Finding, TrainAt};
use crate::orders::{HeldOrders, Term};
use crate::summary::Check;
use std::ops::Range;
use topology::scenario::{Effect, Fault};
use topology::units::{Feet, Interval, Speed};
use topology::{Railroad, RunId};
use wire_protocol::{Seconds, Time, Trouble};

/// For a train that was already slowing, and for times that are whole seconds.
const SLACK: Seconds = Seconds(15);
/// For a train to slow down, once its cab signal has failed.
const TIME_TO_SLOW: Seconds = Seconds::minutes(1);

pub struct Speeds<'a> {
    railroad: &'a Railroad,
    rules: Rules,
    /// By run: how it is getting through its block. None unless it is on the main, going forward.
    timings: Vec<Option<Timing>>,
    /// By run: when its cab signal is out of order.
    dead_cabs: Vec<Range<Time>>,
}

#[derive(Clone, Copy)]
struct Timing {
    /// The point at which it entered, and the last that it has passed, each with the time.
    marks: [(usize, Time); 2],
    /// The rule under which it must run with caution, if it must.
    caution: Option<&'static str>,
}

/// The least time that one limit allows, its rule, and its name.
type Limit = (Interval, &'static str, &'static str);

impl<'a> Speeds<'a> {
    pub fn new(railroad: &'a Railroad, rules: Rules) -> Speeds<'a> {
        let runs = railroad.runs.len();
        Speeds {
            railroad,
            rules,
            timings: vec![None; runs],
            dead_cabs: vec![Range::default(); runs],
        }
    }

    /// A fault has begun to tell. It matters here if it is in a train's cab signal.
    pub fn note_fault(&mut self, fault: &Fault, now: Time) {
        if let Effect::Trouble(Trouble::CabSignalFailure { train }) = fault.effect
            && let Some(run) = self.railroad.run_id(train)
        {
            self.dead_cabs[run.0] = now + TIME_TO_SLOW..fault.until.unwrap_or(Time(i32::MAX));
        }
    }

    pub fn enter(&mut self, entry: &Entry, point: usize, caution: Option<&'static str>) {
        let timing = Timing { marks: [(point, entry.at.time); 2], caution };
        self.timings[entry.at.run.0] = Some(timing).filter(|_| !entry.backing);
    }

    /// The train goes on from a station inside its block.
    pub fn pass(&mut self, at: TrainAt, point: usize) {
        if let Some(timing) = &mut self.timings[at.run.0] {
            timing.marks[1] = (point, at.time);
        }
    }

    pub fn stop_timing(&mut self, run: RunId) {
        self.timings[run.0] = None;
    }

    /// Judges a train that has come to `point`: from the last station, and from where it entered.
    pub fn judge(&self, at: TrainAt, point: usize, orders: &HeldOrders) -> Option<Finding> {
        let (path, timing) = (&self.railroad[at.run], self.timings[at.run.0]?);
        let leg = path.legs.get(path.points[timing.marks[0].0].leg)?;
        let mut marks =
            timing.marks.into_iter().filter(|&(from, _)| from < point && point <= leg.to);
        marks.find_map(|(from, left)| {
            let took = at.time - left;
            let limits = self.limits(at, (from, left), point, timing.caution, orders);
            let (least, rule, what) = limits
                .into_iter()
                .flatten()
                .find(|limit| Interval::from(took + SLACK) < limit.0)?;
            let (from, took, least) =
                (&self.railroad[path.points[from].station].name, took.0, least.0);
            let text =
                format!("came from {from} in {took} s, where under {what} it needed {least:.0}");
            Some(Finding::new(Check::TooFast, rule, at, text))
        })
    }

    /// Each limit that held all the way between two points of one block.
    fn limits(
        &self,
        at: TrainAt,
        (from, left): (usize, Time),
        to: usize,
        caution: Option<&'static str>,
        orders: &HeldOrders,
    ) -> [Option<Limit>; 5] {
        let path = &self.railroad[at.run];
        let block = &self.railroad[path.legs[path.points[from].leg].block];
        let distance = path.points[to].feet - path.points[from].feet;
        let ordered = orders.terms().filter_map(|term| match *term {
            Term::Slow { ref span, mph, since } if span.start <= from && to <= span.end => {
                (since <= left).then_some(mph)
            }
            _ => None,
        });
        let dead_cab = &self.dead_cabs[at.run.0];
        let cab_is_dead =
            block.cab_signals && dead_cab.contains(&left) && dead_cab.contains(&at.time);
        let in_yards = self.within_yard_limits(at.run, from, to);
        let line = block.speed;
        [
            Some((distance / line, self.rules.line_speed, "the line's limit")),
            ordered
                .min()
                .map(|mph| (distance / Speed::from_mph(mph.into()), "38", "its speed order")),
            cab_is_dead
                .then(|| (distance / DEAD_CAB_SPEED, self.rules.dead_cab, "a failed cab signal")),
            (path.class > self.rules.free_of_yard_limits).then(|| {
                (in_yards / RESTRICTED_SPEED + (distance - in_yards) / line, "93", "yard limits")
            }),
            caution.map(|rule| (distance / RESTRICTED_SPEED, rule, "caution")),
        ]
    }

    /// How much of the way between two points lies in the yard limits of their block's two ends.
    fn within_yard_limits(&self, run: RunId, from: usize, to: usize) -> Feet {
        let path = &self.railroad[run];
        let leg = path.legs[path.points[from].leg];
        let [near, far] = [leg.from, leg.to].map(|end| path.points[end]);
        let (from, to) = (path.points[from].feet, path.points[to].feet);
        let open_from = from.max(near.feet + self.railroad[near.station].yard_limit_feet);
        let open_to = to.min(far.feet - self.railroad[far.station].yard_limit_feet);
        to - from - (open_to - open_from).max(Feet::ZERO)
    }
}

//! An office clock is right once the office has had the time signal (1).

use crate::book::REACTION_TIME;
use crate::finding::{Finding, TrainAt};
use crate::summary::Check;
use topology::scenario::{Effect, Scenario};
use topology::{Railroad, StationId};
use wire_protocol::{Call, Seconds, Time, Trouble};

/// Time signals are at least this far apart. One that is heard again sooner is the same one.
const BETWEEN_SIGNALS: Seconds = Seconds::hours(12);

pub struct Clocks<'a> {
    railroad: &'a Railroad,
    scenario: &'a Scenario,
    /// By station: when it heard the time signal.
    set: Vec<Option<Time>>,
}

impl<'a> Clocks<'a> {
    pub fn new(railroad: &'a Railroad, scenario: &'a Scenario) -> Clocks<'a> {
        Clocks { railroad, scenario, set: vec![None; railroad.stations.len()] }
    }

    pub fn hear_time_signal(&mut self, office: StationId, now: Time) {
        self.set[office.0].take_if(|set| now - *set > BETWEEN_SIGNALS);
        self.set[office.0].get_or_insert(now);
    }

    /// `written` is the time on a clearance that is handed up.
    pub fn judge_clearance(&self, at: TrainAt, written: Time) -> Option<Finding> {
        (written != at.time && self.has_been_set_right(at.station, at.time)).then(|| {
            let text = format!(
                "was given a clearance timed {written}, by a clock that the time signal should have set"
            );
            Finding::new(Check::ClockNotSet, "1", at, text)
        })
    }

    /// Whether an office's clock has gone wrong only once, and that well before it was set.
    fn has_been_set_right(&self, station: StationId, now: Time) -> bool {
        let Some(set) = self.set[station.0].filter(|&set| set < now) else { return false };
        let own = self.railroad[station].call;
        let mut skews = self.scenario.faults.iter().filter(|fault| {
            matches!(fault.effect, Effect::Trouble(Trouble::ClockSkew { office, .. }) if office == own)
        });
        skews.next().is_none_or(|skew| self.running_from(own, skew.at) + REACTION_TIME < set)
            && skews.next().is_none()
    }

    /// The first moment from `time` on at which an office is neither frozen nor dead. A fault that
    /// begins before then takes effect only then.
    fn running_from(&self, own: Call, time: Time) -> Time {
        let outages = self.scenario.faults.iter().filter(|fault| {
            matches!(fault.effect, Effect::Pause { office } | Effect::Crash { office } if office == own)
                && fault.at <= time + REACTION_TIME
        });
        let ends = outages.filter_map(|fault| fault.until).max().filter(|&end| end > time);
        ends.map_or(time, |end| self.running_from(own, end))
    }
}

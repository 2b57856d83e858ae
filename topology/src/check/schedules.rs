//! Schedules that cannot be kept, or that are hardly to be believed.

use super::forecast::Outlook;
use super::passages::timed_pairs;
use super::{ABSURD_MPH, LATE_SECONDS, Place, Warning, WarningKind};
use crate::units::Interval;
use crate::{Railroad, Run, RunId};
use std::collections::BTreeSet;
use wire_protocol::Time;

/// Time-tables are printed to the minute, so a run may look almost this much shorter than it is.
const ROUNDING_SECONDS: f64 = 60.0;
/// A run this long and this slow, or a stand this long, is most likely a wrong hour or a wrong day.
const LONG_RUN_HOURS: f64 = 4.0;
const WALKING_MPH: f64 = 3.0;
const LONG_STAND_HOURS: f64 = 11.0;

impl Railroad {
    /// In the order of the file.
    pub fn warnings(&self) -> Vec<Warning> {
        let passages = self.all_passages();
        let mut warnings = self.conflicts(&passages);
        warnings.extend(self.schedules().filter_map(|id| self.too_fast(id)));
        // What is already said of a train explains its being late.
        let explained: BTreeSet<RunId> =
            warnings.iter().flat_map(|each| &each.trains).copied().collect();
        let outlooks = self.forecast(&passages);
        let others = self.schedules().filter(|id| !explained.contains(id));
        warnings.extend(others.filter_map(|id| self.late(id, &outlooks[id.0])));
        warnings.extend(self.absurd_speeds());
        warnings.sort_by_key(|warning| (warning.line, warning.time));
        warnings
    }

    pub(crate) fn absurd_speeds(&self) -> impl Iterator<Item = Warning> {
        self.schedules().filter_map(|id| self.absurd_speed(id))
    }

    /// The first run of a schedule that is too fast or too slow for a train, or comes after too long a stand.
    fn absurd_speed(&self, id: RunId) -> Option<Warning> {
        let run = &self[id];
        timed_pairs(run).find_map(|[from, to]| {
            let (near, far) = (run.points[from], run.points[to]);
            let (leaves, arrives) = (near.leave?, far.arrive.or(far.leave)?);
            let (feet, seconds) = (far.feet - near.feet, f64::from((arrives - leaves).0));
            let (miles, hours) = (feet.miles(), seconds / 3600.0);
            let stands = f64::from((leaves - near.arrive.unwrap_or(leaves)).0) / 3600.0;
            let [start, end] = [from, to].map(|point| self.called(run, point));
            let way = format!("the {miles:.1} miles from {start} to {end}");
            let what = if (feet / Interval(seconds + ROUNDING_SECONDS)).mph() > ABSURD_MPH {
                let mph = (feet / Interval(seconds.max(ROUNDING_SECONDS))).mph();
                format!("has {:.0} min for {way}, which is {mph:.0} mph", seconds / 60.0)
            } else if hours > LONG_RUN_HOURS && miles / hours < WALKING_MPH {
                format!("takes {hours:.1} hours over {way}")
            } else if stands > LONG_STAND_HOURS {
                format!("stands for {stands:.1} hours at {start}")
            } else {
                return None;
            };
            Some(Warning {
                kind: WarningKind::Speed,
                line: self.run_lines[id.0],
                trains: vec![id],
                place: place_after(run, from),
                time: leaves,
                text: format!("absurd speed: No {} {what}", run.train.id),
                hint: "check the times, and the mileposts and their unit",
            })
        })
    }

    fn late(&self, id: RunId, outlook: &Outlook) -> Option<Warning> {
        let (run, (point, seconds)) = (&self[id], outlook.worst());
        if seconds < LATE_SECONDS {
            return None;
        }
        let (mut trains, mut from) = (vec![id], point.saturating_sub(1));
        let (cause, hint) = match outlook.chief_delay() {
            Some(delay) => {
                let (other, leg) = (&self[delay.other].train, run.legs[delay.leg]);
                let [near, far] = [leg.from, leg.to].map(|point| self.called(run, point));
                trains.push(delay.other);
                from = leg.from;
                let unless = if self.dispatcher.helps { ", unless an order helps it" } else { "" };
                match other.direction == run.train.direction {
                    true => (
                        format!("it follows No {} too closely from {near} to {far}", other.id),
                        "part their times, or give the line shorter blocks or automatic signals",
                    ),
                    false => (
                        format!("it waits at {near} for No {}{unless}", other.id),
                        "allow more time for the meet, or add a siding or a second track",
                    ),
                }
            }
            None => (
                "its times leave too little for starting and stopping".into(),
                "allow more time, or raise `speed_mph`",
            ),
        };
        let (minutes, at) = ((seconds / 60.0).round(), self.called(run, point));
        Some(Warning {
            kind: WarningKind::Late,
            line: self.run_lines[id.0],
            trains,
            place: place_after(run, from),
            time: Time(run.points[from].earliest.0 / 60 * 60),
            text: format!("No {} will be about {minutes} min late at {at}: {cause}", run.train.id),
            hint,
        })
    }

    /// The worst of a schedule's impossible running times.
    fn too_fast(&self, id: RunId) -> Option<Warning> {
        let run = &self[id];
        let short = timed_pairs(run).filter_map(|[from, to]| {
            let leaves = run.points[from].leave?;
            let allowed = f64::from((run.points[to].arrive.or(run.points[to].leave)? - leaves).0);
            let needed = self.running_seconds(run, from, to);
            (needed - allowed >= ROUNDING_SECONDS).then_some((from, to, leaves, allowed, needed))
        });
        let short: Vec<_> = short.collect();
        let &(from, to, leaves, allowed, needed) =
            short.iter().max_by(|one, other| (one.4 - one.3).total_cmp(&(other.4 - other.3)))?;
        let feet = run.points[to].feet - run.points[from].feet;
        let mut text = format!(
            "impossible running time: No {} has {:.0} min for the {:.1} miles from {} to {}, \
             which take {:.1} min at {:.0} mph",
            run.train.id,
            allowed / 60.0,
            feet.miles(),
            self.called(run, from),
            self.called(run, to),
            needed / 60.0,
            (feet / Interval(needed)).mph(),
        );
        if short.len() > 1 {
            text += &format!(" (the worst of {})", short.len());
        }
        Some(Warning {
            kind: WarningKind::RunningTime,
            line: self.run_lines[id.0],
            trains: vec![id],
            place: place_after(run, from),
            time: leaves,
            text,
            hint: "allow more time, or check the mileposts and `speed_mph`",
        })
    }

    pub(super) fn called(&self, run: &Run, point: usize) -> String {
        let station = &self[run.points[point].station];
        format!("{} ({})", station.name, station.call)
    }
}

/// Midway from one of a run's points to the next.
fn place_after(run: &Run, point: usize) -> Place {
    Place { between: [point, point + 1].map(|at| run.points[at].station), share: 0.5 }
}

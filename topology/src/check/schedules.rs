//! Schedules that cannot be kept: too fast, or through another train.

use super::{Place, Warning, WarningKind};
use crate::text::clock;
use crate::units::Interval;
use crate::{Governed, Railroad, Run, RunId, System};
use wire_protocol::Time;

/// Time-tables are printed to the minute, so a run may look almost this much shorter than it is.
const ROUNDING_SECONDS: f64 = 60.0;

/// When a schedule has its train at one station, in seconds.
#[derive(Clone, Copy, Debug, Default)]
pub struct Passage {
    /// At an even speed between the times shown.
    pub arrives: f64,
    pub leaves: f64,
    /// The soonest that it could be here, and the latest that it could leave, and keep its times.
    soonest: f64,
    latest: f64,
}

/// One train's part in an encounter: its passages, over the stations that the two have in common.
struct Party {
    id: RunId,
    passages: Vec<Passage>,
}

impl Railroad {
    /// In the order of the file.
    pub fn warnings(&self) -> Vec<Warning> {
        // A schedule is judged once, however many sections run on it.
        let regular = (0..self.runs.len())
            .map(RunId)
            .filter(|&id| !self[id].train.extra && self[id].section_ahead.is_none());
        let mut parties: Vec<Party> =
            regular.map(|id| Party { id, passages: self.passages(&self[id]) }).collect();
        parties.sort_by_key(|party| self[party.id].begins);
        let mut warnings = Vec::new();
        for (index, one) in parties.iter().enumerate() {
            warnings.extend(self.too_fast(one.id));
            let ends = one.passages[one.passages.len() - 1].arrives;
            let others = parties[index + 1..].iter();
            for other in others.take_while(|other| other.passages[0].leaves < ends) {
                warnings.extend(self.encounter(one, other));
            }
        }
        warnings.sort_by_key(|warning| (warning.line, warning.time));
        warnings
    }

    /// For each of a run's points. An extra, which has no times, is taken to run at full speed.
    pub fn passages(&self, run: &Run) -> Vec<Passage> {
        let seconds = |time: Time| f64::from(time.0);
        let mut passages: Vec<Passage> = (run.points.iter())
            .map(|point| {
                let leaves = seconds(point.leave.or(point.arrive).unwrap_or(point.earliest));
                let arrives = point.arrive.map_or(leaves, seconds);
                Passage { arrives, leaves, soonest: arrives, latest: leaves }
            })
            .collect();
        for [from, to] in timed_pairs(run) {
            let (leaves, arrives) = (passages[from].leaves, passages[to].arrives);
            let needed = self.running_seconds(run, from, to);
            let (spare, mut gone) = ((arrives - leaves - needed).max(0.0), 0.0);
            for (index, passage) in passages.iter_mut().enumerate().take(to).skip(from + 1) {
                gone += self.running_seconds(run, index - 1, index);
                let even = leaves + (arrives - leaves) * gone / needed;
                let soonest = even.min(leaves + gone);
                *passage =
                    Passage { arrives: even, leaves: even, soonest, latest: soonest + spare };
            }
            if run.points[to].arrive.is_none() {
                passages[to].soonest -= spare;
            }
        }
        passages
    }

    /// At the speed limit all the way, between two of a run's points.
    fn running_seconds(&self, run: &Run, from: usize, to: usize) -> f64 {
        let steps = run.points[from..=to].windows(2).map(|pair| {
            (pair[1].feet - pair[0].feet)
                / self[run.legs[pair[0].leg].block].speed.min(run.top_speed)
        });
        steps.sum::<Interval>().0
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
            place: Place { between: [from, from + 1].map(|at| run.points[at].station), share: 0.5 },
            time: leaves,
            text,
            hint: "allow more time, or check the mileposts and `speed_mph`",
        })
    }

    /// Looks at each stretch that two trains share in which neither can get by the other.
    fn encounter(&self, one: &Party, other: &Party) -> Option<Warning> {
        let (run, theirs) = (&self[one.id], &self[other.id]);
        let opposing = run.train.direction != theirs.train.direction;
        let shared = shared_points(run, theirs, opposing);
        let mut start = 0;
        for end in 1..shared.len() {
            let block = &self[run.legs[run.points[shared[end - 1].0].leg].block];
            let round = block.tracks > 2 || block.governed == Governed::EitherWay;
            if block.tracks > 1 && (opposing || round) {
                start = end;
                continue;
            }
            let station = &self[run.points[shared[end].0].station];
            let manual = matches!(block.system, System::Manual | System::ControlledManual);
            let usable = station.ends_blocks() || !manual || self.book.meets_inside_block;
            let next = run.legs.get(run.points[shared[end].0].leg).map(|leg| &self[leg.block]);
            let widens = next.is_some_and(|next| {
                next.tracks > 2
                    || (next.tracks > 1 && (opposing || next.governed == Governed::EitherWay))
            });
            if (station.sidings > 0 && usable) || widens || end == shared.len() - 1 {
                let stretch = &shared[start..=end];
                let pairs = stretch.iter().map(|at| [one.passages[at.0], other.passages[at.1]]);
                let pairs: Vec<[Passage; 2]> = pairs.collect();
                if if opposing { must_cross(&pairs) } else { must_overtake(&pairs) } {
                    return Some(self.conflict([one.id, other.id], stretch, &pairs));
                }
                start = end;
            }
        }
        None
    }

    fn conflict(
        &self,
        mut trains: [RunId; 2],
        stretch: &[(usize, usize)],
        pairs: &[[Passage; 2]],
    ) -> Warning {
        let (run, theirs) = (&self[trains[0]], &self[trains[1]]);
        let opposing = run.train.direction != theirs.train.direction;
        let (step, share, time) = where_lines_cross(pairs, opposing);
        let points = [step, step + 1].map(|at| stretch[at].0);
        let [near, far] = points.map(|point| self.called(run, point));
        let place = match share {
            0.0 => format!("at {near}"),
            1.0 => format!("at {far}"),
            _ => format!("between {near} and {far}"),
        };
        if !opposing && pairs[0][0].leaves < pairs[0][1].leaves {
            trains.reverse();
        }
        let [one, other] = trains.map(|id| self[id].train.id);
        let time = Time((time / 60.0).round() as i32 * 60);
        let when = clock::write(time);
        let (kind, what, hint) = match opposing {
            true => (
                WarningKind::Crossing,
                format!("the schedules of No {one} and No {other} cross"),
                "one will wait at a siding and run late; add `sidings = 1` there, or change the times",
            ),
            false => (
                WarningKind::Overtaking,
                format!("the schedule of No {one} overtakes that of No {other}"),
                "it will follow and run late; add `sidings = 1` there, or change the times",
            ),
        };
        Warning {
            kind,
            line: self.run_lines[trains[0].0],
            trains: trains.to_vec(),
            place: Place { between: points.map(|point| run.points[point].station), share },
            time,
            text: format!("{what} {place} at about {when}, where there is no siding to use"),
            hint,
        }
    }

    fn called(&self, run: &Run, point: usize) -> String {
        let station = &self[run.points[point].station];
        format!("{} ({})", station.name, station.call)
    }
}

/// Each point that shows a time, with the next that does.
fn timed_pairs(run: &Run) -> impl Iterator<Item = [usize; 2]> {
    let timed = (0..run.points.len())
        .filter(|&index| run.points[index].leave.or(run.points[index].arrive).is_some());
    timed.clone().zip(timed.skip(1)).map(|(from, to)| [from, to])
}

/// The places in each run's points of the stations that both pass, in the order of the first. On a
/// tree they are all in one piece.
fn shared_points(run: &Run, theirs: &Run, opposing: bool) -> Vec<(usize, usize)> {
    let mut points = run.points.iter().enumerate();
    let Some((first, their_first)) =
        points.find_map(|(index, point)| Some((index, theirs.point_of(point.station)?)))
    else {
        return Vec::new();
    };
    (first..run.points.len())
        .map_while(|own| {
            let gone = own - first;
            let their = if opposing { their_first.checked_sub(gone)? } else { their_first + gone };
            (theirs.points.get(their)?.station == run.points[own].station).then_some((own, their))
        })
        .collect()
}

/// Whether neither of two opposing trains can be through a stretch before the other must enter it.
fn must_cross(pairs: &[[Passage; 2]]) -> bool {
    let (near, far) = (pairs[0], pairs[pairs.len() - 1]);
    far[0].soonest > far[1].latest + 1.0 && near[1].soonest > near[0].latest + 1.0
}

/// Whether the train that must enter a stretch first must also come out of it last.
fn must_overtake(pairs: &[[Passage; 2]]) -> bool {
    let (near, far) = (pairs[0], pairs[pairs.len() - 1]);
    [(0, 1), (1, 0)].into_iter().any(|(slow, fast)| {
        near[slow].latest < near[fast].soonest.max(near[fast].leaves)
            && far[slow].soonest > far[fast].latest
    })
}

/// Where two trains' lines cross on the chart: after which station, how far on, and when.
fn where_lines_cross(pairs: &[[Passage; 2]], opposing: bool) -> (usize, f64, f64) {
    let last = pairs.len() - 1;
    let both_there = (1..last).find(|&at| {
        let [one, other] = pairs[at];
        one.soonest.max(other.soonest) <= one.latest.min(other.latest)
    });
    let gaps = |step: usize| {
        let (near, far) = (pairs[step], pairs[step + 1]);
        match opposing {
            true => (near[0].leaves - near[1].arrives, far[0].arrives - far[1].leaves),
            false => (near[0].leaves - near[1].leaves, far[0].arrives - far[1].arrives),
        }
    };
    let on_the_road = (0..last).find(|&step| gaps(step).0 * gaps(step).1 < 0.0);
    match (both_there, on_the_road) {
        (Some(at), road) if road.is_none_or(|step| (step..=step + 1).contains(&at)) => {
            (at, 0.0, pairs[at][0].leaves.min(pairs[at][1].leaves))
        }
        (_, road) => {
            let step = road.unwrap_or(0);
            let (before, after) = gaps(step);
            let share = if road.is_some() { before / (before - after) } else { 0.0 };
            let (leaves, arrives) = (pairs[step][0].leaves, pairs[step + 1][0].arrives);
            (step, share, leaves + (arrives - leaves) * share)
        }
    }
}

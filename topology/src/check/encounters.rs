//! Schedules that run through one another, where neither train can get by the other.

use super::{Passage, Place, Warning, WarningKind};
use crate::text::clock;
use crate::{Block, GovernedBy, Railroad, Run, RunId, System};
use wire_protocol::Time;

impl Railroad {
    pub(crate) fn conflicts(&self, passages: &[Vec<Passage>]) -> Vec<Warning> {
        let pairs = self.pairs_on_the_road(passages, 0.0);
        pairs.filter_map(|trains| self.encounter(trains, passages)).collect()
    }

    /// Looks at each stretch that two trains share in which neither can get by the other.
    fn encounter(&self, trains: [RunId; 2], passages: &[Vec<Passage>]) -> Option<Warning> {
        let [run, theirs] = trains.map(|id| &self[id]);
        let opposing = run.train.direction != theirs.train.direction;
        let are_apart = |block: &Block| {
            run.usual_track(block) != theirs.usual_track(block)
                || (block.tracks > 1 && block.governed == GovernedBy::EitherWay)
        };
        let shared = shared_points(run, theirs);
        let mut start = 0;
        for end in 1..shared.len() {
            let block = &self[run.legs[run.points[shared[end - 1].0].leg].block];
            if are_apart(block) {
                start = end;
                continue;
            }
            let station = &self[run.points[shared[end].0].station];
            let manual = matches!(block.system, System::Manual | System::ControlledManual);
            let usable = station.ends_blocks() || !manual || self.book.meets_inside_block;
            // A train clears for one behind it only if that one is of a higher class (86).
            let is_used = opposing || run.class != theirs.class;
            let next = run.legs.get(run.points[shared[end].0].leg).map(|leg| &self[leg.block]);
            let has_siding = station.sidings > 0 && usable && is_used;
            if has_siding || next.is_some_and(are_apart) || end == shared.len() - 1 {
                let stretch = &shared[start..=end];
                let [own, other] = trains.map(|id| &passages[id.0]);
                let pairs: Vec<[Passage; 2]> =
                    stretch.iter().map(|at| [own[at.0], other[at.1]]).collect();
                if if opposing { must_cross(&pairs) } else { must_overtake(&pairs) } {
                    return Some(self.conflict(trains, stretch, &pairs));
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
        let (kind, what, lacks, hint) = match opposing {
            true => (
                WarningKind::Crossing,
                format!("the schedules of No {one} and No {other} cross"),
                "there is no siding to use",
                "one will wait at a siding and run late; add `sidings = 1` there, or change the times",
            ),
            false => (
                WarningKind::Overtaking,
                format!("the schedule of No {one} overtakes that of No {other}"),
                "it cannot pass",
                "it will follow and run late; give the slower train a `track` of its own, or a lower class and a siding, or change the times",
            ),
        };
        Warning {
            kind,
            line: self.run_lines[trains[0].0],
            trains: trains.to_vec(),
            place: Place { between: points.map(|point| run.points[point].station), share },
            time,
            text: format!("{what} {place} at about {when}, where {lacks}"),
            hint,
        }
    }
}

/// The places in each run's points of the stations that both pass, in the order of the first. On a
/// tree they are all in one piece.
pub(super) fn shared_points(run: &Run, theirs: &Run) -> Vec<(usize, usize)> {
    let opposing = run.train.direction != theirs.train.direction;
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
pub(super) fn must_cross(pairs: &[[Passage; 2]]) -> bool {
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

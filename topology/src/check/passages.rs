//! When a schedule has its train at each station, whether or not it shows a time there.

use crate::units::Interval;
use crate::{Railroad, Run, RunId};
use wire_protocol::Time;

/// When a schedule has its train at one station, in seconds.
#[derive(Clone, Copy, Debug, Default)]
pub struct Passage {
    /// At an even speed between the times shown.
    pub arrives: f64,
    pub leaves: f64,
    /// The soonest that it could be here, and the latest that it could leave, and keep its times.
    pub(super) soonest: f64,
    pub(super) latest: f64,
}

impl Railroad {
    /// The regular trains. A schedule counts once, however many sections run on it.
    pub(crate) fn schedules(&self) -> impl Iterator<Item = RunId> {
        let runs = (0..self.runs.len()).map(RunId);
        runs.filter(|&id| !self[id].train.extra && self[id].section_ahead.is_none())
    }

    pub(crate) fn all_passages(&self) -> Vec<Vec<Passage>> {
        self.runs.iter().map(|run| self.passages(run)).collect()
    }

    /// Each two schedules of which the second begins before the first has ended by `slack` seconds.
    pub(super) fn pairs_on_the_road(
        &self,
        passages: &[Vec<Passage>],
        slack: f64,
    ) -> impl Iterator<Item = [RunId; 2]> {
        let mut ids: Vec<RunId> = self.schedules().collect();
        ids.sort_by_key(|&id| self[id].begins);
        (0..ids.len()).flat_map(move |index| {
            let (one, own) = (ids[index], &passages[ids[index].0]);
            let ends = own[own.len() - 1].arrives + slack;
            let others =
                ids[index + 1..].iter().take_while(|other| passages[other.0][0].leaves <= ends);
            others.map(|&other| [one, other]).collect::<Vec<_>>()
        })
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
    pub(super) fn running_seconds(&self, run: &Run, from: usize, to: usize) -> f64 {
        let steps = run.points[from..=to].windows(2).map(|pair| {
            (pair[1].feet - pair[0].feet)
                / self[run.legs[pair[0].leg].block].speed.min(run.top_speed)
        });
        steps.sum::<Interval>().0
    }
}

/// Each point that shows a time, with the next that does.
pub(super) fn timed_pairs(run: &Run) -> impl Iterator<Item = [usize; 2]> {
    let timed = (0..run.points.len())
        .filter(|&index| run.points[index].leave.or(run.points[index].arrive).is_some());
    timed.clone().zip(timed.skip(1)).map(|(from, to)| [from, to])
}

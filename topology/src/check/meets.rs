//! Where the schedules have trains meet or pass: the times that a time-table prints heavy (5).

use super::Passage;
use super::encounters::{must_cross, shared_points};
use crate::{Railroad, RunId};
use std::collections::BTreeMap;
use wire_protocol::Time;

/// At an end of single track, trains meet if one enters it within this long of the other's coming off.
const CLOSE_SECONDS: f64 = 5.0 * 60.0;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Meet {
    pub other: RunId,
    /// When both are there.
    pub time: Time,
}

/// By each train, and the place in its points.
pub(crate) struct Meets(BTreeMap<(RunId, usize), Vec<Meet>>);

impl Meets {
    pub fn at(&self, run: RunId, point: usize) -> &[Meet] {
        self.0.get(&(run, point)).map_or(&[], Vec::as_slice)
    }
}

impl Railroad {
    pub(crate) fn meets(&self) -> Meets {
        let (passages, mut meets) = (self.all_passages(), BTreeMap::<_, Vec<Meet>>::new());
        for [one, other] in self.pairs_on_the_road(&passages, CLOSE_SECONDS) {
            let shared = shared_points(&self[one], &self[other]);
            let pairs = shared.iter().map(|at| [passages[one.0][at.0], passages[other.0][at.1]]);
            let pairs: Vec<[Passage; 2]> = pairs.collect();
            let places = match self[one].train.direction == self[other].train.direction {
                true => self.passing_places(one, &shared, &pairs),
                false => self.meeting_places(one, &shared, &pairs),
            };
            for place in places {
                let seconds = pairs[place][0].arrives.max(pairs[place][1].arrives);
                let time = Time((seconds / 60.0).round() as i32 * 60);
                meets.entry((one, shared[place].0)).or_default().push(Meet { other, time });
                meets.entry((other, shared[place].1)).or_default().push(Meet { other: one, time });
            }
        }
        Meets(meets)
    }

    /// The sidings at which the train that came first leaves last.
    fn passing_places(
        &self,
        id: RunId,
        shared: &[(usize, usize)],
        pairs: &[[Passage; 2]],
    ) -> Vec<usize> {
        let is_passed = |&place: &usize| {
            let leads = |place: usize| pairs[place][0].leaves < pairs[place][1].leaves;
            let [one, other] = pairs[place];
            self[self[id].points[shared[place].0].station].sidings > 0
                && leads(place - 1) != leads(place)
                && one.soonest.max(other.soonest) <= one.latest.min(other.latest)
        };
        (1..shared.len().saturating_sub(1)).filter(is_passed).collect()
    }

    /// The places among those that two opposing trains share at which one waits for the other to come
    /// off single track.
    fn meeting_places(
        &self,
        id: RunId,
        shared: &[(usize, usize)],
        pairs: &[[Passage; 2]],
    ) -> Vec<usize> {
        let (run, last) = (&self[id], shared.len().saturating_sub(1));
        let is_single = |place: usize| {
            place < last && self[run.legs[run.points[shared[place].0].leg].block].tracks == 1
        };
        let is_refuge = |&place: &usize| {
            let is_through = place > 0 && is_single(place - 1) && is_single(place);
            !is_through || self[run.points[shared[place].0].station].sidings > 0
        };
        let refuges: Vec<usize> = (0..shared.len()).filter(is_refuge).collect();
        // For the stretch after each refuge, if it is single track: whether this train has it first,
        // unless the schedules cross in it.
        let leads = refuges.windows(2).map(|ends| {
            let (near, far) = (pairs[ends[0]], pairs[ends[1]]);
            let leads = near[0].leaves + far[0].arrives < far[1].leaves + near[1].arrives;
            is_single(ends[0]).then(|| (!must_cross(&pairs[ends[0]..=ends[1]])).then_some(leads))
        });
        let leads: Vec<Option<Option<bool>>> =
            [None].into_iter().chain(leads).chain([None]).collect();
        let is_meet = |&(&place, sides): &(&usize, &[Option<Option<bool>>])| {
            let [own, other] = pairs[place];
            match (sides[0], sides[1]) {
                (Some(Some(true)), Some(Some(false))) => true,
                (Some(Some(true)), None) => other.leaves - own.arrives <= CLOSE_SECONDS,
                (None, Some(Some(false))) => own.leaves - other.arrives <= CLOSE_SECONDS,
                _ => false,
            }
        };
        refuges.iter().zip(leads.windows(2)).filter(is_meet).map(|meet| *meet.0).collect()
    }
}

//! When each regular train is due, and the stretch over which another must keep clear of it.

use crate::book::{OPPOSING_MARGIN, SCHEDULE_LIFE};
use crate::finding::TrainAt;
use crate::orders::{HeldOrders, Term};
use crate::trains::Trains;
use std::collections::VecDeque;
use topology::{BlockId, Railroad, RunId, StationId};
use wire_protocol::Time;

/// The way from where a train sets out to the next siding, or to the end of the block.
#[derive(Clone, Copy)]
pub struct Stretch {
    pub from: TrainAt,
    /// The place of `from` among the train's points.
    pub point: usize,
    pub block: BlockId,
    pub to: StationId,
    /// The soonest that the train can be at `to`.
    pub soonest: Time,
}

impl Stretch {
    /// None at the end of the train's run.
    pub fn ahead_of(from: TrainAt, point: usize, railroad: &Railroad) -> Option<Stretch> {
        let path = &railroad[from.run];
        let leg = path.legs.get(path.points[point].leg)?;
        let has_siding = |&next: &usize| railroad[path.points[next].station].sidings > 0;
        let end = path.points[(point + 1..leg.to).find(has_siding).unwrap_or(leg.to)];
        let speed = railroad[leg.block].speed.min(path.top_speed);
        let soonest = from.time + ((end.feet - path.points[point].feet) / speed).whole_seconds();
        Some(Stretch { from, point, block: leg.block, to: end.station, soonest })
    }
}

pub struct Timetable {
    /// By block: the schedules that use it, soonest first.
    uses: Vec<VecDeque<ScheduledUse>>,
}

#[derive(Clone, Copy)]
struct ScheduledUse {
    run: RunId,
    /// No train need keep clear of it in this block before then.
    matters_from: Time,
    /// The place among its points of the end by which it leaves.
    last_point: usize,
}

impl Timetable {
    pub fn new(railroad: &Railroad) -> Timetable {
        let mut uses = vec![Vec::new(); railroad.blocks.len()];
        for (run, path) in railroad.runs.iter().enumerate().filter(|(_, path)| !path.train.extra) {
            for leg in path.legs.iter() {
                let shown = path.points[..=leg.from].iter().rev().find_map(|point| point.leave);
                let matters_from = shown.unwrap_or(path.begins) - OPPOSING_MARGIN;
                let (run, last_point) = (RunId(run), leg.to);
                uses[leg.block.0].push(ScheduledUse { run, matters_from, last_point });
            }
        }
        uses.iter_mut().for_each(|uses| uses.sort_by_key(|each| each.matters_from));
        Timetable { uses: uses.into_iter().map(VecDeque::from).collect() }
    }

    /// Trains that are in leave the list, so that a long day is read in linear time.
    pub fn forget_arrivals(&mut self, block: BlockId, trains: &Trains) {
        while self.uses[block.0].pop_front_if(|each| trains[each.run].has_arrived()).is_some() {}
    }

    /// The regular trains that have still to get through a block, and may matter there by then.
    pub fn due_in(&self, block: BlockId, by: Time, trains: &Trains) -> impl Iterator<Item = RunId> {
        let due = self.uses[block.0].iter().take_while(move |each| each.matters_from <= by);
        due.filter(|each| trains[each.run].point() < each.last_point).map(|each| each.run)
    }
}

/// The soonest that `train` may leave one of its points, by its schedule and by the orders that a
/// crew holds. None if it has no right there any more.
pub fn time_at(
    train: RunId,
    point: usize,
    orders: &HeldOrders,
    trains: &Trains,
    now: Time,
) -> Option<Time> {
    let (state, points) = (&trains[train], &trains.railroad()[train].points);
    // An extra with right has no time but what a wait order gives it.
    let scheduled = if state.is_extra() { Time(i32::MIN) } else { points[point].earliest };
    let is_dead = !state.is_extra() && now >= scheduled + SCHEDULE_LIFE;
    let ordered = orders.terms().filter_map(|term| match *term {
        Term::Late { train: late, ref span, by } if late == train && span.start <= point => {
            Some(points[point.min(span.end)].earliest + by)
        }
        Term::Wait { train: waiting, point: at, until, .. } if waiting == train && at <= point => {
            Some(until)
        }
        _ => None,
    });
    (!is_dead && !state.is_annulled_from(point)).then(|| ordered.fold(scheduled, Time::max))
}

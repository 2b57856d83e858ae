//! What the time-table and the track plan say of each train's route. None of it changes in a day.
//!
//! A *run* is one train's trip, and a *point* is the place of a station along it, counted from 0. A
//! range of points is the track between its two ends.

use std::ops::Range;
use topology::rulebook::{CAUTION_SPEED, OrderCitations};
use topology::units::{Feet, Interval};
use topology::{Block, GovernedBy, Railroad, RunId, StationId};
use wire_protocol::{Call, Seconds, Time, Track, TrainId};

/// What a stop costs a train, with its braking and starting.
const STOP: Interval = Interval::minutes(1.0);

pub trait Routes {
    fn run_ids(&self) -> impl Iterator<Item = RunId> + use<Self>;
    /// The rule numbers to cite.
    fn cites(&self) -> &'static OrderCitations;
    fn train_id(&self, run: RunId) -> TrainId;
    fn point_of(&self, run: RunId, call: Call) -> Option<usize>;
    fn station_at(&self, run: RunId, point: usize) -> StationId;
    fn call_at(&self, run: RunId, point: usize) -> Call;
    fn block_from(&self, run: RunId, point: usize) -> &Block;
    fn are_opposing(&self, one: RunId, other: RunId) -> bool;
    /// The soonest that a train may leave or pass a point.
    fn timetable_time(&self, run: RunId, point: usize) -> Time;
    /// The first point of `range` from which one train would run over track that another's `other_range`
    /// covers.
    fn first_shared(
        &self,
        run: RunId,
        range: Range<usize>,
        other: RunId,
        other_range: &Range<usize>,
    ) -> Option<usize>;
    /// Whether the track from a point of a run to the next is on the way between two stations.
    fn lies_between(&self, run: RunId, point: usize, from: Call, to: Call) -> bool;
    /// The least time in which a train can run between two points, with a little for each stop.
    fn running_time(&self, run: RunId, over: Range<usize>) -> Seconds;
    fn usual_track(&self, run: RunId, point: usize) -> Track;
    /// Whether two or more tracks are signalled both ways from that point.
    fn is_reversible(&self, run: RunId, point: usize) -> bool;
    /// Whether signals, and not the time-table, govern single track from that point.
    fn is_single_by_signal(&self, run: RunId, point: usize) -> bool;
    /// Whether there is a siding at that point, with a signalman to see to it.
    fn has_attended_siding(&self, run: RunId, point: usize) -> bool;
    /// Whether a train could wait at that point off the single track: at an end of its run, on two or
    /// more tracks, or in an attended siding.
    fn can_get_clear(&self, run: RunId, point: usize) -> bool;
    /// The first such point from this one on.
    fn next_refuge(&self, run: RunId, point: usize) -> usize;
    /// Whether a train could change tracks at that point: at a tower, or at either end of its run.
    fn has_crossover(&self, run: RunId, point: usize) -> bool;
    /// The office that keeps the record of room in a siding.
    fn siding_keeper(&self, siding: Call) -> Call;
}

impl Routes for Railroad {
    fn run_ids(&self) -> impl Iterator<Item = RunId> + use<> {
        (0..self.runs.len()).map(RunId)
    }

    fn cites(&self) -> &'static OrderCitations {
        &self.book.orders.cites
    }

    #[inline]
    fn train_id(&self, run: RunId) -> TrainId {
        self[run].train.id
    }

    #[inline]
    fn point_of(&self, run: RunId, call: Call) -> Option<usize> {
        self[run].point_of(self.station_id(call)?)
    }

    #[inline]
    fn station_at(&self, run: RunId, point: usize) -> StationId {
        self[run].points[point].station
    }

    #[inline]
    fn call_at(&self, run: RunId, point: usize) -> Call {
        self[self.station_at(run, point)].call
    }

    #[inline]
    fn block_from(&self, run: RunId, point: usize) -> &Block {
        let run = &self[run];
        &self[run.legs[run.points[point].leg].block]
    }

    #[inline]
    fn are_opposing(&self, one: RunId, other: RunId) -> bool {
        self[one].train.direction != self[other].train.direction
    }

    #[inline]
    fn timetable_time(&self, run: RunId, point: usize) -> Time {
        self[run].points[point].earliest
    }

    fn first_shared(
        &self,
        run: RunId,
        range: Range<usize>,
        other: RunId,
        other_range: &Range<usize>,
    ) -> Option<usize> {
        if other_range.is_empty() {
            return None;
        }
        let theirs = &self[other].points[other_range.start..=other_range.end];
        let covered =
            |point: usize| theirs.iter().any(|each| each.station == self.station_at(run, point));
        range.into_iter().find(|&point| covered(point) && covered(point + 1))
    }

    fn lies_between(&self, run: RunId, point: usize, from: Call, to: Call) -> bool {
        let ends = self.station_id(from).zip(self.station_id(to));
        let way = ends.map_or(Vec::new(), |(from, to)| self.way(from, to));
        [point, point + 1].iter().all(|&each| way.contains(&self.station_at(run, each)))
    }

    fn running_time(&self, run: RunId, over: Range<usize>) -> Seconds {
        let path = &self[run];
        let stretch = |point: usize| {
            let (from, to) = (path.points[point], path.points[point + 1]);
            let speed = self.block_from(run, point).speed.min(path.top_speed);
            let stops = point == over.start || (path.train.passenger && from.leave.is_some());
            let in_yard = path
                .yard_limits
                .iter()
                .map(|yard| (yard.end.min(to.feet) - yard.start.max(from.feet)).max(Feet::ZERO));
            let seconds_lost_a_foot = (1.0 / CAUTION_SPEED.0 - 1.0 / speed.0).max(0.0);
            let slowed = Interval(in_yard.sum::<Feet>().0 * seconds_lost_a_foot);
            (to.feet - from.feet) / speed + slowed + if stops { STOP } else { Interval::ZERO }
        };
        over.clone().map(stretch).sum::<Interval>().whole_seconds()
    }

    #[inline]
    fn usual_track(&self, run: RunId, point: usize) -> Track {
        self[run].usual_track(self.block_from(run, point))
    }

    #[inline]
    fn is_reversible(&self, run: RunId, point: usize) -> bool {
        point < self[run].last_point() && {
            let block = self.block_from(run, point);
            block.tracks > 1 && block.governed == GovernedBy::EitherWay
        }
    }

    fn is_single_by_signal(&self, run: RunId, point: usize) -> bool {
        point < self[run].last_point() && {
            let block = self.block_from(run, point);
            block.tracks == 1 && block.governed == GovernedBy::EitherWay
        }
    }

    #[inline]
    fn has_attended_siding(&self, run: RunId, point: usize) -> bool {
        let station = &self[self.station_at(run, point)];
        station.ends_blocks() && station.sidings > 0
    }

    fn can_get_clear(&self, run: RunId, point: usize) -> bool {
        point == 0
            || point == self[run].last_point()
            || self.has_attended_siding(run, point)
            || [point - 1, point].iter().any(|&each| self.block_from(run, each).tracks > 1)
    }

    fn next_refuge(&self, run: RunId, point: usize) -> usize {
        let last = self[run].last_point();
        (point..last).find(|&each| self.can_get_clear(run, each)).unwrap_or(last)
    }

    #[inline]
    fn has_crossover(&self, run: RunId, point: usize) -> bool {
        point == 0
            || point == self[run].last_point()
            || self[self.station_at(run, point)].plant.is_some()
    }

    fn siding_keeper(&self, siding: Call) -> Call {
        self.station_id(siding).map_or(siding, |id| {
            let station = &self[id];
            if station.ends_blocks() { siding } else { self[self[station.blocks[0]].ends[0]].call }
        })
    }
}

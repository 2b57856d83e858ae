//! The train sheet: where each train was last reported, and what can be reckoned from that.

use crate::Dispatcher;
use serde::{Deserialize, Serialize};
use std::ops::Range;
use topology::rulebook::CAUTION_SPEED;
use topology::{Run, RunId, StationId};
use wire_protocol::event::Happening;
use wire_protocol::message::{Cause, Message, Passage, Position};
use wire_protocol::{Call, Seconds, Step, Time, Train};

/// What is allowed for a disabled train, beyond the time that it has already lost.
const DISABLED_FOR: Seconds = Seconds::minutes(20);

/// What a stop costs a train, with its braking and starting.
const STOP_SECONDS: f64 = 60.0;

#[derive(Clone, Copy, Debug, PartialEq, Hash, Serialize, Deserialize)]
pub(crate) struct Line {
    pub train: Train,
    /// A point of its run.
    pub point: usize,
    pub position: Position,
    pub passage: Passage,
    pub time: Time,
    /// Why it does not go, and since when.
    pub detained: Option<(Cause, Time)>,
}

impl Line {
    /// The line of a train that has run to its last station.
    pub fn arrived(run: &Run, passage: Passage, time: Time) -> Line {
        let (train, point) = (run.train, run.last_point());
        Line { train, point, position: Position::Arrived, passage, time, detained: None }
    }

    /// Orders the reports of one train. Offices whose circuit was down report late, and their
    /// clocks may be wrong, so times will not do.
    fn age(&self) -> (Passage, u8) {
        let stage = match self.position {
            Position::Gone { .. } | Position::Backed => 0,
            Position::Main { .. } => 1,
            Position::InClear => 2,
            Position::Arrived => return (Passage::MAX, 0),
        };
        (self.passage, stage)
    }

    /// Whether it is held where only an order can show that the way is free.
    pub fn needs_form_t(&self) -> bool {
        matches!(self.cause(), Some(Cause::WireFailed | Cause::CircuitFailed))
    }

    /// Whether it is a regular train that asks for a running order, as only one without a schedule does.
    pub fn has_lost_schedule(&self) -> bool {
        !self.train.extra && self.cause() == Some(Cause::Orders)
    }

    pub fn cause(&self) -> Option<Cause> {
        self.detained.map(|(cause, _)| cause)
    }
}

impl Dispatcher {
    pub(crate) fn enter_report(&mut self, message: Message, step: &mut Step) {
        let (train, at, position, passage, reported, cause) = match message {
            Message::Os { train, at, arrived, departed, position, passage } => {
                step.log(
                    self.now,
                    Happening::Sheet { train: train.id, station: at, arrived, departed, position },
                );
                (train, at, position, passage, departed.or(arrived), None)
            }
            Message::Detained { train, at, position, cause, passage } => {
                (train, at, position, passage, None, Some(cause))
            }
            _ => return,
        };
        let Some(run) = self.railroad.run_id(train.id) else { return };
        let Some(point) = self.point_of(run, at) else { return };
        let time = reported.map_or(self.now, |time| time.min(self.now));
        let mut line = Line {
            train,
            point,
            position,
            passage,
            time,
            detained: cause.map(|cause| (cause, self.now)),
        };
        let old = self.line(run);
        if line.age() < old.age() && self.books.sheet.contains_key(&run) {
            return;
        }
        if line.age() == old.age() && line.point == old.point {
            line.time = if cause.is_some() { old.time } else { time };
            line.detained = old
                .detained
                .filter(|(was, _)| cause.is_none_or(|cause| cause == *was))
                .or(line.detained);
        }
        line.train.extra |= old.train.extra;
        self.books.sheet.insert(run, line);
        if cause == Some(Cause::Orders) {
            self.books.book.void_authority_given_up(run, train.id, point);
        }
    }

    /// The last word of a train. One not yet heard of is at its initial station.
    pub(crate) fn line(&self, run: RunId) -> Line {
        self.books.sheet.get(&run).copied().unwrap_or_else(|| {
            let (train, time) = (self.railroad[run].train, self.railroad[run].begins);
            Line { train, point: 0, position: Position::InClear, passage: 0, time, detained: None }
        })
    }

    /// The trains that have been heard of and are not yet in.
    pub(crate) fn on_the_road(&self) -> impl Iterator<Item = (RunId, &Line)> {
        self.books
            .sheet
            .iter()
            .filter(|(_, line)| line.position != Position::Arrived)
            .map(|(&run, line)| (run, line))
    }

    pub(crate) fn is_in(&self, run: RunId) -> bool {
        self.line(run).position == Position::Arrived
    }

    pub(crate) fn point_of(&self, run: RunId, call: Call) -> Option<usize> {
        self.railroad[run].point_of(self.railroad.station_id(call)?)
    }

    pub(crate) fn station_at(&self, run: RunId, point: usize) -> StationId {
        self.railroad[run].points[point].station
    }

    pub(crate) fn call_at(&self, run: RunId, point: usize) -> Call {
        self.railroad[self.station_at(run, point)].call
    }

    pub(crate) fn block_from(&self, run: RunId, point: usize) -> &topology::Block {
        let run = &self.railroad[run];
        &self.railroad[run.legs[run.points[point].leg].block]
    }

    pub(crate) fn are_opposing(&self, one: RunId, other: RunId) -> bool {
        self.railroad[one].train.direction != self.railroad[other].train.direction
    }

    pub(crate) fn rank(&self, run: RunId) -> (u8, bool) {
        self.railroad.rank(run, self.line(run).train.extra)
    }

    /// The first point of its run that a train is not known to have left.
    pub(crate) fn first_not_left(&self, run: RunId) -> usize {
        let line = self.line(run);
        match line.position {
            Position::Gone { .. } | Position::Arrived => line.point + 1,
            Position::Backed => line.point.saturating_sub(1),
            Position::Main { .. } | Position::InClear => line.point,
        }
    }

    /// Whether a train is known to have come to a point of its run and to be off the track before it.
    pub(crate) fn has_reached(&self, run: RunId, point: usize) -> bool {
        let line = self.line(run);
        let there = !matches!(line.position, Position::Main { .. } | Position::Backed);
        line.point > point || (line.point == point && there && (line.passage > 0 || point == 0))
    }

    /// The points between which a train may now be on the main track. Empty if it is in the clear.
    pub(crate) fn whereabouts(&self, run: RunId) -> Range<usize> {
        let (line, path) = (self.line(run), &self.railroad[run]);
        let reports = |&point: &usize| {
            let station = &self.railroad[path.points[point].station];
            station.ends_blocks() && !self.books.closed.contains(&station.call)
        };
        let behind = (0..line.point).rev().find(reports).unwrap_or(0);
        match line.position {
            Position::InClear | Position::Arrived => line.point..line.point,
            Position::Main { .. } | Position::Backed => behind..line.point,
            Position::Gone { .. } => {
                line.point
                    ..(line.point + 1..path.last_point()).find(reports).unwrap_or(path.last_point())
            }
        }
    }

    /// The first point at which a train could be standing in the clear.
    pub(crate) fn next_waiting_place(&self, run: RunId) -> usize {
        let (around, last) = (self.whereabouts(run), self.railroad[run].last_point());
        let can_wait = |&point: &usize| {
            let station = &self.railroad[self.station_at(run, point)];
            let leaves_double = point > 0
                && self.block_from(run, point - 1).tracks > 1
                && self.block_from(run, point).tracks == 1;
            around.is_empty() || leaves_double || (station.ends_blocks() && station.sidings > 0)
        };
        (around.end..last).find(can_wait).unwrap_or(last)
    }

    /// The first point of `range` from which one train would run over track that another's `other_range`
    /// covers.
    pub(crate) fn first_shared(
        &self,
        run: RunId,
        range: Range<usize>,
        other: RunId,
        other_range: &Range<usize>,
    ) -> Option<usize> {
        if other_range.is_empty() {
            return None;
        }
        let theirs = &self.railroad[other].points[other_range.start..=other_range.end];
        let covered =
            |point: usize| theirs.iter().any(|each| each.station == self.station_at(run, point));
        range.into_iter().find(|&point| covered(point) && covered(point + 1))
    }

    /// The least time in which a train can run between two points, with a little for each stop.
    fn running_time(&self, run: RunId, over: Range<usize>) -> Seconds {
        let path = &self.railroad[run];
        let stretch = |point: usize| {
            let (from, to) = (path.points[point], path.points[point + 1]);
            let speed = self.block_from(run, point).speed.min(path.top_speed);
            let stops = point == over.start || (path.train.passenger && from.leave.is_some());
            let in_yard = path
                .yard_limits
                .iter()
                .map(|yard| (yard.end.min(to.feet) - yard.start.max(from.feet)).0.max(0.0));
            let slowed = in_yard.sum::<f64>() * (1.0 / CAUTION_SPEED.0 - 1.0 / speed.0).max(0.0);
            ((to.feet - from.feet) / speed).0 + slowed + if stops { STOP_SECONDS } else { 0.0 }
        };
        Seconds(over.clone().map(stretch).sum::<f64>() as i32)
    }

    /// When a train is likely to reach a point, if nothing more holds it. One that is overdue or
    /// disabled is expected to lose more time.
    pub(crate) fn expected_at(&self, run: RunId, point: usize) -> Time {
        let (line, points) = (self.line(run), &self.railroad[run].points);
        let (here, point) = (line.point, point.max(line.point));
        let leaves = match line.position {
            Position::Gone { .. } => line.time,
            _ => self.now.max(points[here].earliest),
        };
        let arrives = |to: usize| {
            let due = points[to].arrive.unwrap_or(points[to].earliest);
            let by_schedule = (here + 1..to).rev().find(|&each| points[each].leave.is_some());
            let by_schedule = by_schedule.map_or(Time(i32::MIN), |last| {
                points[last].earliest + self.running_time(run, last..to)
            });
            let paced = self.railroad.book.never_arrives_early && points[to].arrive.is_some();
            (leaves + self.running_time(run, here..to)).max(if paced { due } else { by_schedule })
        };
        let overdue = (self.now - arrives(self.whereabouts(run).end)).0.max(0);
        let disabled = match line.detained {
            Some((Cause::Disabled, since)) => DISABLED_FOR.0 + (self.now - since).0 / 2,
            _ => 0,
        };
        let lost = Seconds(overdue + (overdue / 2).max(disabled));
        arrives(point).max(if lost.0 > 0 {
            leaves + self.running_time(run, here..point) + lost
        } else {
            Time(i32::MIN)
        })
    }

    /// When it is likely to be ready to leave there.
    pub(crate) fn expected_to_leave(&self, run: RunId, point: usize) -> Time {
        let there = self.railroad[run].points[point];
        self.expected_at(run, point).max(there.leave.unwrap_or(Time(i32::MIN)))
    }
}

//! One train, and what follows from where it is. `train/moves.rs` has the ways in which it changes.

mod moves;

use super::condition::Condition;
use super::kinematics::{Motion, TOLERANCE, braking_distance};
use super::path::Path;
use super::position::{Ends, Position, Span, State};
use super::status::{Intent, Status};
use std::ops::Deref;
use topology::units::{Feet, Interval, Moment, Speed};
use topology::{BlockId, HandSwitch, Railroad, RunId, StationId};
use wire_protocol::sight::Side;
use wire_protocol::{Direction, Time, Track};

/// A train that backs out of a siding stops with its engine this far short of the signal (307).
pub const BACKS_SHORT_OF_SIGNAL: Feet = Feet(10.0);
/// At this speed a train can stop where it is.
const CREEPING: Speed = Speed(0.5);

#[derive(Clone)]
pub struct TrainState {
    path: Path,
    position: Position,
    status: Status,
    condition: Condition,
}

impl Deref for TrainState {
    type Target = Position;

    fn deref(&self) -> &Position {
        &self.position
    }
}

impl TrainState {
    /// A train that will be made up at that time.
    pub fn new(run: RunId, path: Path, made_up: Time) -> TrainState {
        let position = Position {
            run,
            train: path.train,
            state: State::Unmade,
            motion: Motion { time: made_up.into(), ..Motion::default() },
            next: 0,
            last: path.last_point(),
            farthest: 0,
            standing_since: None,
            work_done: None,
            spans: Vec::new(),
            on_main: Ends::NEITHER,
            berths: Ends::NEITHER,
            crossings: Vec::new(),
            passage: 0,
            came_by: None,
        };
        TrainState { path, position, status: Status::default(), condition: Condition::default() }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn railroad(&self) -> &Railroad {
        self.path.railroad()
    }

    pub fn status(&self) -> &Status {
        &self.status
    }

    pub fn intent(&self) -> &Intent {
        &self.status.intent
    }

    pub fn condition(&self) -> &Condition {
        &self.condition
    }

    pub fn is_out(&self) -> bool {
        matches!(self.state, State::InClear | State::OnMain | State::Clearing)
    }

    pub fn is_backing(&self) -> bool {
        self.motion.reversed
    }

    /// Whether it is running forward in the block beyond that station, and needs nothing more of it.
    pub fn has_gone_from(&self, station: StationId) -> bool {
        self.state == State::OnMain
            && !self.is_backing()
            && self.lead_span().is_some_and(|span| self.path().entrance(span.leg) == station)
            && self.office_for(self.deciding_point()) != Some(station)
    }

    /// Whether it moves toward higher mileposts, or is set to.
    pub fn heads_up(&self) -> bool {
        (self.train.direction == Direction::Up) != self.is_backing()
    }

    pub fn has_stood(&self, time: Interval, now: Moment) -> bool {
        self.standing_since.is_some_and(|since| now - since >= time)
    }

    /// The end that goes first: its engine, or its rear when it backs.
    pub fn lead_feet(&self) -> Feet {
        self.motion.feet - if self.is_backing() { self.path.length_feet } else { Feet::ZERO }
    }

    fn trail_feet(&self) -> Feet {
        self.motion.feet - if self.is_backing() { Feet::ZERO } else { self.path.length_feet }
    }

    /// How far its leading end has to go to that place.
    pub fn feet_to(&self, feet: Feet) -> Feet {
        (feet - self.lead_feet()) * self.motion.sign()
    }

    pub fn feet_to_point(&self, point: usize) -> Feet {
        self.feet_to(self.path.feet(point))
    }

    /// How far its trailing end has to go to that place. Negative once it has passed.
    fn trail_feet_to(&self, feet: Feet) -> Feet {
        (feet - self.trail_feet()) * self.motion.sign()
    }

    pub fn is_at(&self, point: usize) -> bool {
        self.next == point && self.feet_to_point(point) <= TOLERANCE
    }

    /// The part of its path that it covers on the main track at that time: its rear, then its front.
    pub fn extent(&self, time: Moment) -> (Feet, Feet) {
        let engine = self.motion.at(time).feet;
        let Ends { rear: low, front: high } = self.on_main;
        let within = |feet: Feet| feet.max(low.unwrap_or(Feet::MIN)).min(high.unwrap_or(Feet::MAX));
        (within(engine - self.path.length_feet), within(engine))
    }

    /// Whether some of it is still on each side of a station.
    pub fn straddles(&self, station: StationId, now: Moment) -> bool {
        let (rear, front) = self.extent(now);
        let point = self.path.point_of(station);
        point.is_some_and(|point| (rear..front).contains(&self.path.feet(point)))
    }

    /// The span under its leading end.
    pub fn lead_span(&self) -> Option<&Span> {
        if self.is_backing() { self.spans.first() } else { self.spans.last() }
    }

    /// The span on the track that has that name at a station.
    pub fn span_on(&self, side: Side, station: StationId) -> Option<&Span> {
        self.spans.iter().find(|span| self.path.side(span.leg, span.track, station) == side)
    }

    /// The track under its leading end, if that block ends at the station.
    pub fn side_under(&self, station: StationId) -> Option<Side> {
        let span = self.lead_span()?;
        let ends_there = self.path.block(span.leg).ends.contains(&station);
        ends_there.then(|| self.path.side(span.leg, span.track, station))
    }

    pub fn has_cab_signals(&self) -> bool {
        self.lead_span().is_some_and(|span| self.path.block(span.leg).cab_signals)
    }

    /// The next point at which its crew must decide something: a block station or a siding.
    pub fn deciding_point(&self) -> usize {
        self.deciding_point_from(self.next)
    }

    pub fn deciding_point_from(&self, from: usize) -> usize {
        let decides = |&point: &usize| self.path.is_deciding_point(point);
        match self.is_backing() {
            true => (0..=from).rev().find(decides).unwrap_or(0),
            false => (from..self.last).find(decides).unwrap_or(self.last),
        }
    }

    /// The point after this one, the way that it is moving.
    pub fn after(&self, point: usize) -> usize {
        if self.is_backing() { point.saturating_sub(1) } else { (point + 1).min(self.last) }
    }

    /// The leg by which it goes on from a point, the way that it is moving.
    pub fn leg_from(&self, point: usize) -> Option<usize> {
        match self.is_backing() {
            true => point.checked_sub(1).map(|behind| self.path.points[behind].leg),
            false => (point < self.last).then(|| self.path.points[point].leg),
        }
    }

    /// The leg that it will next enter from a point, which is the one behind if it must back out.
    pub fn leg_out(&self, point: usize) -> Option<usize> {
        match self.must_back_out() {
            true => Some(self.path.points[point - 1].leg),
            false => self.leg_from(point),
        }
    }

    /// The leg and the track that it has leave to enter next.
    pub fn granted_track(&self) -> Option<(usize, Track)> {
        let grant = self.intent().go?;
        Some((self.leg_from(self.deciding_point())?, grant.track))
    }

    /// A place in a block, as a place on its path, if it is on that track or has leave to be.
    pub fn place_on_path(&self, block: BlockId, track: Track, feet: Feet) -> Option<Feet> {
        let on = self.spans.iter().map(|span| (span.leg, span.track));
        let mut tracks = on.chain(self.granted_track());
        let (leg, _) =
            tracks.find(|&(leg, its)| self.path.legs[leg].block == block && its == track)?;
        Some(self.path.feet_on_path(leg, feet))
    }

    /// The office that admits it from that point: the one there, or from a siding with no operator,
    /// the one behind it.
    pub fn office_for(&self, point: usize) -> Option<StationId> {
        if self.path.station(point).ends_blocks() {
            return Some(self.path.station_id(point));
        }
        (self.state == State::InClear).then(|| self.path.entrance(self.path.points[point].leg))
    }

    /// Whether it is too near to stop short of a point that it has leave to pass.
    pub fn is_committed(&self, now: Moment) -> bool {
        let moving_on = self.intent().go.is_some() || self.intent().take_siding;
        if !moving_on || self.state != State::OnMain {
            return false;
        }
        let motion = self.motion.at(now);
        let feet =
            self.feet_to_point(self.deciding_point()) - (motion.feet - self.motion.feet).abs();
        motion.speed > Speed::ZERO && braking_distance(motion.speed, self.path.braking) > feet
    }

    /// Whether it is going too fast to come to rest at a point that it has reached. One that is in the
    /// last inch of its braking is not.
    pub fn will_run_past(&self, point: usize) -> bool {
        let speed = self.motion.speed;
        speed > CREEPING
            && braking_distance(speed, self.path.braking) > self.feet_to_point(point) + TOLERANCE
    }

    /// Whether it is committed to passing this office's signal.
    pub fn is_upon(&self, station: StationId, now: Moment) -> bool {
        self.is_committed(now) && self.office_for(self.deciding_point()) == Some(station)
    }

    /// Whether it is in a siding that it can leave only by backing (307).
    pub fn must_back_out(&self) -> bool {
        self.state == State::InClear
            && self.path.siding_switch(self.next) == Some(HandSwitch::BackOut)
    }

    /// How far a train that is backing out of a siding has still to go.
    pub fn feet_to_back_out(&self) -> Option<Feet> {
        let switch = self.on_main.front.filter(|_| self.status.backing_out)?;
        Some((self.motion.feet - switch + BACKS_SHORT_OF_SIGNAL).max(Feet::ZERO))
    }

    /// Where the span under the trailing end stops, if there is another span beyond it.
    fn trailing_boundary(&self) -> Option<Feet> {
        let [first, .., last] = &self.spans[..] else { return None };
        Some(self.path.feet(match self.is_backing() {
            true => self.path.legs[last.leg].from,
            false => self.path.legs[first.leg].to,
        }))
    }

    /// How far the trailing end has to go before something next happens to it.
    pub fn next_trailing_mark(&self) -> Option<Feet> {
        if self.status.backing_out {
            return None;
        }
        let to_go = |feet| self.trail_feet_to(feet);
        let crossings = self.crossings.iter().map(|crossing| {
            let to_point = to_go(self.path.feet(crossing.point));
            if to_point > TOLERANCE {
                to_point
            } else {
                to_point + self.railroad().book.clearing_feet
            }
        });
        let clearing = (self.state == State::Clearing).then(|| to_go(self.path.feet(self.next)));
        let emerging = self.on_main.rear.filter(|_| !self.is_backing()).map(to_go);
        let spans = self.trailing_boundary().map(to_go);
        crossings.chain(clearing).chain(emerging).chain(spans).reduce(Feet::min)
    }

    /// Whether its trailing end is at least `margin` beyond a place.
    fn has_passed(&self, feet: Feet, margin: Feet) -> bool {
        -self.trail_feet_to(feet) + TOLERANCE >= margin
    }

    pub fn has_left_a_span(&self) -> bool {
        self.trailing_boundary().is_some_and(|feet| self.has_passed(feet, Feet::ZERO))
    }

    /// Whether its trailing end is that far past the oldest station that it is passing.
    pub fn has_cleared_a_crossing(&self, margin: Feet) -> bool {
        let oldest = self.crossings.first();
        oldest.is_some_and(|crossing| self.has_passed(self.path.feet(crossing.point), margin))
    }

    /// Whether all of it has got into the siding or the yard that it is turning into.
    pub fn has_got_clear(&self) -> bool {
        self.state == State::Clearing && self.has_passed(self.path.feet(self.next), Feet::ZERO)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{UP, railroad, standing_at};

    #[test]
    fn rule_319_a_station_is_cleared_when_the_rear_is_the_books_distance_past_it() {
        let railroad = railroad("manual", 1);
        let (length, margin) = (railroad[UP].length_feet, railroad.book.clearing_feet);
        let cleared = |feet| standing_at(&railroad, UP, feet).has_cleared_a_crossing(margin);
        assert!(!cleared(length + margin - Feet(1.0)));
        assert!(cleared(length + margin));
    }
}

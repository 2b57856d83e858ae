//! The ways in which a train's position changes. Each keeps the position whole in itself, and leaves
//! the caller to tell the track, the signals and the offices.

use super::{BACKS_SHORT_OF_SIGNAL, TrainState};
use crate::motion::condition::Condition;
use crate::motion::kinematics::{Motion, TOLERANCE};
use crate::motion::position::{Crossing, Ends, Position, Span, State};
use crate::motion::status::{Flags, Intent, Status};
use topology::units::{Acceleration, Feet, Moment, Speed};
use wire_protocol::message::Passage;

impl TrainState {
    pub fn restore(&mut self, position: Position, status: Status, condition: Condition) {
        (self.position, self.status, self.condition) = (position, status, condition);
    }

    /// Whether it ended just as it was meant to, so that there is nothing more to say of it.
    pub fn ended_as_meant(&self) -> bool {
        let path = &self.path;
        self.state == State::Ended
            && (self.train, self.last, self.passage)
                == (path.train, path.last_point(), path.legs.len() as Passage)
    }

    pub fn restore_as_ended(&mut self) {
        let position = &mut self.position;
        (position.state, position.passage) = (State::Ended, self.path.legs.len() as Passage);
        (position.next, position.farthest) = (position.last, position.last);
    }

    pub fn status_mut(&mut self) -> &mut Status {
        &mut self.status
    }

    pub fn condition_mut(&mut self) -> &mut Condition {
        &mut self.condition
    }

    /// Says what its flags were before.
    pub fn set_flags(&mut self, flags: Flags) -> Flags {
        std::mem::replace(&mut self.status.flags, flags)
    }

    pub fn move_to(&mut self, now: Moment) {
        self.position.motion = self.motion.at(now);
    }

    pub fn make_up(&mut self, now: Moment) {
        (self.position.state, self.position.standing_since) = (State::InClear, Some(now));
    }

    /// An order has made an extra of it (Form G).
    pub fn run_extra(&mut self) {
        self.position.train.extra = true;
    }

    /// An order has annulled its schedule beyond that point (Form K).
    pub fn end_run_at(&mut self, point: usize) {
        self.position.last = point.max(self.next);
    }

    pub fn run_with_caution(&mut self) {
        self.position.spans.last_mut().into_iter().for_each(|span| span.caution = true);
    }

    pub fn set_throttle(&mut self, acceleration: Acceleration, moves: bool) {
        self.position.motion.acceleration = acceleration;
        self.position.standing_since.take_if(|_| moves);
    }

    pub fn stop_dead(&mut self) {
        let motion = &mut self.position.motion;
        (motion.speed, motion.acceleration) = (Speed::ZERO, Acceleration::ZERO);
    }

    /// Notes that it has come to rest, if it has. Says whether it has thereby arrived at a station,
    /// where its work will be done by `work_done`.
    pub fn note_stop(&mut self, now: Moment, work_done: Moment) -> bool {
        if self.motion.speed != Speed::ZERO || self.motion.acceleration > Acceleration::ZERO {
            return false;
        }
        self.position.standing_since.get_or_insert(now);
        let arrives =
            self.state == State::OnMain && self.work_done.is_none() && self.is_at(self.next);
        if arrives {
            self.position.work_done = Some(work_done);
        }
        arrives
    }

    /// The leading end goes onto a main track, from the point `next`.
    pub fn enter(&mut self, span: Span, crossing: Crossing) {
        let (backing, switch) = (self.is_backing(), self.path.feet(crossing.point));
        let position = &mut self.position;
        position.spans.insert(if backing { 0 } else { position.spans.len() }, span);
        position.crossings.push(crossing);
        if position.state == State::InClear {
            position.on_main = if backing { Ends::front(switch) } else { Ends::rear(switch) };
            position.berths = Ends::rear(crossing.point);
        }
        (position.state, position.passage) = (State::OnMain, span.passage);
        position.came_by = Some(span.track);
    }

    /// The leading end has left the point `next`. Says whether it has never been so far.
    pub fn pass_point(&mut self, from_clear: bool, now: Moment) -> bool {
        let next = self.after(self.next);
        let position = &mut self.position;
        (position.next, position.work_done) = (next, None);
        // Time spent in the clear does not count as standing on the main.
        position.standing_since =
            position.standing_since.map(|since| if from_clear { now } else { since });
        let is_new = next > position.farthest;
        position.farthest = position.farthest.max(next);
        is_new
    }

    /// Gives up the siding behind it, once its rear is out.
    pub fn free_siding_behind(&mut self) {
        let switch = self.on_main.rear.filter(|_| !self.is_backing());
        if switch.is_some_and(|feet| self.has_passed(feet, Feet::ZERO)) {
            (self.position.on_main.rear, self.position.berths.rear) = (None, None);
        }
    }

    pub fn leave_trailing_span(&mut self) -> Span {
        let trailing = if self.is_backing() { self.spans.len() - 1 } else { 0 };
        self.position.spans.remove(trailing)
    }

    pub fn end_oldest_crossing(&mut self) -> Crossing {
        self.position.crossings.remove(0)
    }

    /// The leading end turns into the siding or the yard at the point `next`.
    pub fn begin_clearing(&mut self) {
        let (backing, switch) = (self.is_backing(), Some(self.path.feet(self.next)));
        // The yard at the end of a run has room for any number.
        let berth = (self.next < self.last).then_some(self.next);
        let position = &mut self.position;
        match backing {
            true => (position.on_main.rear, position.berths.rear) = (switch, berth),
            false => (position.on_main.front, position.berths.front) = (switch, berth),
        }
        position.state = State::Clearing;
        self.condition.set_overrun(false);
        let detained = self.intent().detained;
        self.status.intent = Intent { near: true, detained, ..Intent::default() };
    }

    pub fn finish_clearing(&mut self, now: Moment) {
        let feet = self.path.feet(self.next);
        let position = &mut self.position;
        (position.state, position.on_main) = (State::InClear, Ends::NEITHER);
        (position.berths, position.standing_since) = (Ends::rear(position.next), Some(now));
        position.motion = Motion { time: now, feet, ..Motion::default() };
    }

    /// Sets it backing out of its siding, with its rear at the switch (307).
    pub fn begin_backing_out(&mut self) {
        let feet = self.path.feet(self.next) + self.path.length_feet;
        self.position.motion = Motion { feet, reversed: true, ..self.motion };
        self.status.backing_out = true;
    }

    /// Has it face the signal, if it has backed all the way out. Says whether it has.
    pub fn finish_backing_out(&mut self) -> bool {
        let is_out = self.feet_to_back_out().is_some_and(|feet| feet < BACKS_SHORT_OF_SIGNAL / 2.0);
        if !is_out || self.motion.speed > Speed::ZERO {
            return false;
        }
        let position = &mut self.position;
        (position.motion.reversed, position.motion.acceleration) = (false, Acceleration::ZERO);
        (position.on_main, position.berths) = (Ends::NEITHER, Ends::NEITHER);
        position.next += 1;
        position.crossings.clear();
        self.status.backing_out = false;
        true
    }

    /// Sets a standing train to back, or to go forward again. A station under it will be passed back.
    pub fn reverse(&mut self, backing: bool, now: Moment) {
        let turned = self.crossings.iter().rev().filter_map(|crossing| {
            let left = self.span_on(crossing.to, self.path.station_id(crossing.point))?;
            let (from, to) = (Some((crossing.to, left.passage)), crossing.from?.0);
            Some(Crossing { from, to, ..*crossing })
        });
        self.position.crossings = turned.collect();
        self.position.motion = Motion { reversed: backing, ..self.motion.at(now) };
        (self.position.work_done, self.position.standing_since) = (None, Some(now));
        let (rear, front) = self.extent(now);
        let leg = self.path.legs[self.lead_span().map_or(0, |span| span.leg)];
        let behind = |&point: &usize| self.path.feet(point) <= rear + TOLERANCE;
        let ahead = |&point: &usize| self.path.feet(point) >= front - TOLERANCE;
        self.position.next = match backing {
            true if self.is_backing_into_siding() => self.berths.rear.unwrap_or(0),
            true => (leg.from..=leg.to).rev().find(behind).unwrap_or(leg.from),
            false => (leg.from + 1..=leg.to).find(ahead).unwrap_or(leg.to),
        };
        (self.status.intent, self.status.wants_room) = (Intent::default(), None);
        self.condition.set_overrun(false);
    }

    /// Whether it backs with its rear already in a siding, or never having got it out.
    pub fn is_backing_into_siding(&self) -> bool {
        self.is_backing() && self.on_main.rear.is_some()
    }

    pub fn wreck(&mut self, now: Moment) {
        self.move_to(now);
        self.stop_dead();
        (self.position.state, self.status.intent) = (State::Wrecked, Intent::default());
    }

    /// It is off the road for the day. Only its flags are left, for the caller to take in.
    pub fn end_run(&mut self) {
        (self.position.state, self.position.berths) = (State::Ended, Ends::NEITHER);
        self.status = Status { flags: self.status.flags, ..Status::default() };
        self.condition = Condition::default();
        // The field keeps every train of the run, however long that is.
        self.position.spans.shrink_to_fit();
        self.position.crossings.shrink_to_fit();
    }
}

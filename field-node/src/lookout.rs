//! What is on the track ahead: trains that can be seen, trains that are flagging, and collisions.

use crate::Field;
use crate::motion::{HAIR_FEET, braking_feet};
use crate::train::{Mover, State};
use topology::RunId;
use wire_protocol::event::Happening;
use wire_protocol::{Direction, Step, Track};

/// A flagman goes this much farther than both trains need to stop in.
pub(crate) const FLAG_MARGIN_FEET: f64 = 1500.0;

/// The nearest train ahead on the same track.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Obstacle {
    pub run: RunId,
    /// From this train's leading end.
    pub gap_feet: f64,
    /// It is moving this way, or is set to.
    pub facing: bool,
    pub speed: f64,
    /// The gap at which this crew learns of it.
    pub known_feet: f64,
}

impl Field {
    /// The trains on one track of one of this train's legs, each with the stretch of this train's
    /// path that it covers there.
    pub(crate) fn others_on(
        &self,
        train: &Mover,
        leg: usize,
        track: Track,
    ) -> impl Iterator<Item = (&Mover, f64, f64)> {
        let (run, id) = (&self.railroad[train.run], train.run);
        let own = run.legs[leg];
        let (start, end) = (run.points[own.from].feet.0, run.points[own.to].feet.0);
        let others = self.occupants[own.block.0].iter().filter(move |&&other| other != id);
        others.filter_map(move |&other| {
            let (mover, path) = (&self.trains[other.0], &self.railroad[other]);
            let span = mover
                .spans
                .iter()
                .find(|span| path.legs[span.leg].block == own.block && span.track == track)?;
            let origin = path.points[path.legs[span.leg].from].feet.0;
            let (rear, front) = mover.extent(path, self.clock);
            let within = |feet: f64| (feet - origin).clamp(0.0, end - start);
            Some(match path.train.direction == run.train.direction {
                true => (mover, start + within(rear), start + within(front)),
                false => (mover, end - within(front), end - within(rear)),
            })
        })
    }

    /// The nearest train ahead on the leg under the leading end, or else on `beyond`.
    pub(crate) fn obstacle(
        &self,
        train: &Mover,
        beyond: Option<(usize, Track)>,
    ) -> Option<Obstacle> {
        let run = &self.railroad[train.run];
        let (rear, front) = train.extent(run, self.clock);
        let own = train.lead_span().map(|span| (span.leg, span.track));
        own.into_iter().chain(beyond).find_map(|(leg, track)| {
            let vision_feet = self.railroad[run.legs[leg].block].vision_feet.0;
            let ahead = self.others_on(train, leg, track).filter_map(|(other, low, high)| {
                let (gap_feet, is_ahead) = match train.is_backing() {
                    false => (low - front, high >= front - HAIR_FEET && low > rear - HAIR_FEET),
                    true => (rear - high, low <= rear + HAIR_FEET && high < front + HAIR_FEET),
                };
                let heading =
                    |each: &Mover| (each.train.direction == Direction::Up) != each.is_backing();
                let (facing, speed) =
                    (heading(other) != heading(train), other.motion.at(self.clock).speed);
                let flagged = self.is_flagged(train, other, facing);
                let stopping = braking_feet(run.top_speed.0, run.braking.0)
                    + braking_feet(speed, self.railroad[other.run].braking.0);
                let known_feet = if flagged {
                    vision_feet.max(stopping + FLAG_MARGIN_FEET)
                } else {
                    vision_feet
                };
                is_ahead.then_some(Obstacle { run: other.run, gap_feet, facing, speed, known_feet })
            });
            ahead.min_by(|one, other| one.gap_feet.total_cmp(&other.gap_feet))
        })
    }

    /// Whether a flagman is out between two trains (87, 99). A moving train with no block
    /// behind it guards its rear with fusees.
    fn is_flagged(&self, train: &Mover, other: &Mover, facing: bool) -> bool {
        let under_flag = |each: &Mover| each.crew.flags.0 || each.is_backing();
        if under_flag(train) || under_flag(other) || other.state == State::Wrecked {
            return true;
        }
        !facing
            && (other.crew.flags.1 || other.spans.iter().any(|span| !span.blocked || span.caution))
    }

    /// Whether another train stands or runs between this one and the point `feet` ahead.
    pub(crate) fn is_behind_another(&self, train: &Mover, feet: f64) -> bool {
        let ahead = self.obstacle(train, None).filter(|_| train.state == State::OnMain);
        ahead.is_some_and(|obstacle| {
            obstacle.gap_feet < feet - 1.0 && self.trains[obstacle.run.0].state != State::Ended
        })
    }

    /// Whether the crew can tell that the track beyond a point is not to be entered: an opposing
    /// train is in sight or flagging, or one is close enough to strike a train leaving the siding.
    pub(crate) fn is_fouled(&self, train: &Mover, point: usize, track: Track) -> bool {
        if self.must_back_out(train) {
            return self.is_fouled_behind(train, point, track);
        }
        let run = &self.railroad[train.run];
        let Some(leg) = train.leg_from(run, point) else { return false };
        let feet = run.points[point].feet.0;
        if train.state == State::InClear {
            let vision_feet = self.railroad[run.legs[leg].block].vision_feet.0;
            return self.others_on(train, leg, track).any(|(other, low, high)| {
                let (path, speed) = (&self.railroad[other.run], other.motion.at(self.clock).speed);
                let same_way = (path.train.direction == run.train.direction) != other.is_backing();
                let stopping = braking_feet(speed, path.braking.0) + FLAG_MARGIN_FEET;
                let seen_ahead = if self.is_flagged(train, other, true) {
                    stopping.max(vision_feet)
                } else {
                    vision_feet
                };
                match same_way {
                    true => low < feet + 200.0 && high > feet - stopping,
                    false => high > feet - HAIR_FEET && low < feet + seen_ahead,
                }
            });
        }
        let to_point = train.feet_to(run, feet);
        let can_stop = braking_feet(train.motion.speed, run.braking.0) <= to_point + 1.0;
        let ahead = self
            .obstacle(train, Some((leg, track)))
            .filter(|obstacle| obstacle.gap_feet >= to_point - 1.0);
        can_stop
            && ahead.is_some_and(|each| {
                (each.facing && each.gap_feet <= each.known_feet)
                    || each.gap_feet < to_point + 100.0
            })
    }

    /// Wrecks this train, and any that it has run into.
    pub(crate) fn find_collision(&mut self, id: RunId, step: &mut Step) -> bool {
        let (train, run) = (&self.trains[id.0], &self.railroad[id]);
        let (rear, front) = train.extent(run, self.clock);
        let struck = train.spans.iter().find_map(|span| {
            let mut others = self.others_on(train, span.leg, span.track);
            let (other, low, _) =
                others.find(|&(_, low, high)| high.min(front) - low.max(rear) > 1.0)?;
            Some((other.run, span.leg, low.max(rear)))
        });
        struck.map(|(other, leg, feet)| self.wreck(id, other, leg, feet, step)).is_some()
    }

    pub(crate) fn wreck(
        &mut self,
        id: RunId,
        other: RunId,
        leg: usize,
        feet: f64,
        step: &mut Step,
    ) {
        let (from, to, feet) = self.locate(id, leg, feet);
        let trains = [id, other].map(|each| self.trains[each.0].train.id);
        step.log(self.now(), Happening::Collision { trains, from, to, feet });
        for each in [id, other] {
            let train = &mut self.trains[each.0];
            self.progress.trains_out -= usize::from(train.is_out());
            train.motion = crate::motion::Motion {
                speed: 0.0,
                acceleration: 0.0,
                ..train.motion.at(self.clock)
            };
            (train.state, train.wake, train.crew.intent) =
                (State::Wrecked, None, Default::default());
            self.show(each, step);
            self.protect_other_tracks(each, step);
        }
    }

    /// A place on a train's path, as its block's two ends and the distance from the first.
    pub(crate) fn locate(
        &self,
        id: RunId,
        leg: usize,
        feet: f64,
    ) -> (wire_protocol::Call, wire_protocol::Call, u32) {
        let run = &self.railroad[id];
        let (from, to) = (run.points[run.legs[leg].from], run.points[run.legs[leg].to]);
        (
            self.railroad[from.station].call,
            self.railroad[to.station].call,
            (feet - from.feet.0).max(0.0) as u32,
        )
    }
}

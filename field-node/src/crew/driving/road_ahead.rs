//! Everything ahead for which a train must slow or stop, gathered in order to set the throttle.
//! That includes a train ahead, as under a Permissive (301 G).

use super::speed::SpeedLimits;
use crate::crew::authority::Rights;
use crate::crew::surroundings::Surroundings;
use crate::motion::{INSTANT, Motion, Restriction, TOLERANCE, TrainState, braking_distance};
use topology::System;
use topology::rulebook::SIDING_SPEED;
use topology::units::{Acceleration, Feet, Interval, Moment, Speed};

/// A train pulls up this far short of another, and does not start again for less than twice it.
const STANDING_OFF: Feet = Feet(60.0);
/// And this far short of anything else on the track.
const SHORT_OF_BLOCKAGE: Feet = Feet(100.0);
/// How often a crew looks at a train that is holding it up.
pub(super) const WATCH_EVERY: Interval = Interval(5.0);
/// A crew calls for the signal this long before it must begin to brake.
const CALLS_AHEAD: Interval = Interval(45.0);

pub struct RoadAhead {
    restrictions: Vec<Restriction>,
    /// The distance to the next place at which the engineman must look about him.
    mark: Feet,
    look_again: Option<Moment>,
}

#[derive(Clone, Copy, Debug)]
pub struct Throttle {
    pub acceleration: Acceleration,
    /// For how long. None if the train does not move.
    pub lasts: Option<Interval>,
    /// When the engineman must look again, whether or not it has moved.
    pub look_again: Option<Moment>,
}

/// How far from a point the crew makes up its mind, and the signalman there sees the train.
pub fn approach_distance(train: &TrainState) -> Feet {
    let Some(span) = train.lead_span() else { return Feet::ZERO };
    let (path, block) = (train.path(), train.path().block(span.leg));
    let speed = block.speed.min(path.top_speed);
    let feet = braking_distance(speed, path.braking) + speed * CALLS_AHEAD;
    // The last automatic signal tells of the home signal, so that must be called for sooner.
    let last_signal = block.length_feet / f64::from(block.signal_lengths) + speed * CALLS_AHEAD;
    if block.system == System::Automatic { feet.max(last_signal) } else { feet }
}

/// Whether a station with no signal or siding, `feet` ahead, can be passed without stopping.
pub fn may_pass_platform(rights: &Rights, point: usize, feet: Feet) -> bool {
    let (train, now) = (rights.train(), rights.world().now());
    let done = train.next == point && train.work_done.is_some_and(|done| done <= now + INSTANT);
    let soonest = now + feet / train.path().top_speed + INSTANT;
    let on_time = rights.leaving_time(point).is_none_or(|leave| leave <= soonest);
    train.is_backing() || ((done || !rights.stops_at(point)) && on_time)
}

impl RoadAhead {
    pub fn new(train: &TrainState) -> RoadAhead {
        let mark = train.next_trailing_mark().unwrap_or(Feet::INFINITY);
        RoadAhead { restrictions: Vec::with_capacity(4), mark, look_again: None }
    }

    pub fn stop_within(&mut self, feet: Feet) {
        self.restrictions.push(Restriction::stop(feet));
    }

    fn slow_within(&mut self, feet: Feet, speed: Speed) {
        self.restrictions.push(Restriction { feet, speed });
    }

    pub(super) fn mark(&mut self, feet: Feet) {
        self.mark = self.mark.min(feet);
    }

    pub fn look_again_by(&mut self, time: impl Into<Option<Moment>>) {
        self.look_again = self.look_again.into_iter().chain(time.into()).reduce(Moment::min);
    }

    pub fn heed_slow_stretches(&mut self, train: &TrainState, limits: &SpeedLimits) {
        for (stretch, speed) in limits.slow_stretches() {
            let [to_start, to_end] =
                [stretch.start, stretch.end].map(|feet| feet - train.motion.feet);
            if train.is_backing() || to_end <= TOLERANCE {
                continue;
            }
            self.mark(if to_start > TOLERANCE { to_start } else { to_end });
            if to_start > TOLERANCE {
                self.slow_within(to_start, speed);
            }
        }
    }

    pub fn heed_blockages(&mut self, world: &dyn Surroundings) {
        let train = world.own_train();
        for blocked in world.blocked_stretches().iter().filter(|each| !each.passable) {
            let near_end =
                if train.is_backing() { blocked.covers.end } else { blocked.covers.start };
            let feet = train.feet_to(near_end);
            if feet >= Feet::ZERO {
                self.stop_within((feet - SHORT_OF_BLOCKAGE).max(Feet::ZERO));
            }
        }
    }

    /// Notes the stations ahead, as far as the first at which the train must stop.
    pub fn heed_stations(&mut self, rights: &Rights, limits: &SpeedLimits) {
        let (train, now) = (rights.train(), rights.world().now());
        let (intent, deciding) = (train.intent(), train.deciding_point());
        let feet_to = |point: usize| train.feet_to_point(point).max(Feet::ZERO);
        let mut point = train.next;
        loop {
            let feet = feet_to(point);
            if point == deciding && intent.take_siding {
                // It must be able to stop after all, if another train gets into the siding first.
                self.slow_within(
                    feet,
                    if point == train.last { SIDING_SPEED } else { Speed::ZERO },
                );
                break;
            } else if let (true, Some(grant), Some(leg)) =
                (point == deciding, intent.go, train.leg_from(point))
            {
                let caution = grant.caution.then(|| limits.caution_speed(leg));
                let speeds = caution.into_iter().chain(grant.speed);
                self.slow_within(feet, speeds.fold(limits.line_speed(leg), Speed::min));
            } else if point == train.deciding_point_from(point) {
                self.stop_within(feet);
                break;
            } else if !may_pass_platform(rights, point, feet) {
                let done = train.work_done.filter(|_| point == train.next);
                let due = done.into_iter().chain(rights.leaving_time(point)).reduce(Moment::max);
                self.look_again_by(due.filter(|&due| due > now));
                self.stop_within(feet);
                break;
            }
            point = train.after(point);
        }
        let marks = [feet_to(train.next), feet_to(deciding) - approach_distance(train)];
        marks.into_iter().filter(|&feet| feet > TOLERANCE).for_each(|feet| self.mark(feet));
    }

    /// Notes the train ahead, unless this one will stop short of it anyway.
    pub fn heed_train_ahead(&mut self, world: &dyn Surroundings) {
        let (train, now) = (world.own_train(), world.now());
        let Some(other) = world.train_ahead(train.granted_track()) else { return };
        let stops = self.restrictions.iter().filter(|each| each.speed == Speed::ZERO);
        let ends = train.intent().take_siding.then(|| train.feet_to_point(train.deciding_point()));
        let own_stop = stops.map(|each| each.feet).chain(ends).fold(Feet::INFINITY, Feet::min);
        let other_stands = other.speed == Speed::ZERO;
        let unheeded = (other.gap - other.known_at).max(other.gap - own_stop + TOLERANCE);
        if unheeded > Feet::ZERO {
            // It is too far off to be known of, or beyond where this train stops anyway.
            let its_speed =
                if other.facing { train.railroad()[other.run].top_speed } else { Speed::ZERO };
            let closing = (unheeded / (train.path().top_speed + its_speed)).max(Interval(0.25));
            let both_stand =
                other_stands && train.standing_since.is_some() && own_stop <= TOLERANCE;
            return self.look_again_by((!both_stand).then_some(now + closing));
        }
        let oncoming = other.facing && other.speed > Speed::ZERO;
        let feet = (other.gap * if oncoming { 0.5 } else { 1.0 } - STANDING_OFF).max(Feet::ZERO);
        let resting = train.motion.speed == Speed::ZERO && feet < STANDING_OFF;
        self.stop_within(if resting { Feet::ZERO } else { feet });
        let too_near = other.gap < braking_distance(train.motion.speed, train.path().braking);
        let watch = match (oncoming, resting && other_stands) {
            (false, true) => WATCH_EVERY * 6.0,
            (false, false) if !too_near => WATCH_EVERY,
            _ => Interval(0.5),
        };
        self.look_again_by(now + watch);
    }

    /// The fastest running that keeps to all that has been noted, and to that speed.
    pub fn throttle(self, train: &TrainState, limit: Speed) -> Throttle {
        let (acceleration, feet) =
            train.path().performance().next_phase(train.motion.speed, limit, &self.restrictions);
        let motion = Motion { acceleration, ..train.motion };
        let lasts = motion.time_to_go(feet.min(self.mark)).or_else(|| motion.time_to_go(feet));
        Throttle { acceleration, lasts, look_again: self.look_again }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::crew::surroundings::BlockedStretch;
    use crate::crew::testing::Scene;
    use crate::testing::UP;

    #[test]
    fn rule_325_a_train_does_not_start_toward_a_blockage_just_ahead_unless_it_is_passable() {
        for passable in [false, true] {
            let mut scene = Scene::on_main(UP, Feet(5000.0));
            scene.blocked = vec![BlockedStretch { covers: Feet(5090.0)..Feet(5200.0), passable }];
            let mut road = RoadAhead::new(scene.own_train());
            road.heed_blockages(&scene);
            assert_eq!(road.throttle(scene.own_train(), Speed(50.0)).lasts.is_some(), passable);
        }
    }
}

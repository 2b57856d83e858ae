//! Movement under constant acceleration, and the choice of the next such phase.

use serde::{Deserialize, Serialize};
use topology::units::{Acceleration, Feet, Interval, Moment, Speed};

/// Distances smaller than this are nothing.
pub const TOLERANCE: Feet = Feet(0.05);
/// Times shorter than this are nothing.
pub const INSTANT: Interval = Interval(1e-5);
/// A train this near its braking point begins to brake.
const BRAKING_SLACK: Feet = Feet(2.0);
const AT_REST: Speed = Speed(0.01);

/// Where a train's engine was at one moment, and how it has moved since.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Motion {
    pub time: Moment,
    /// Along the train's own path.
    pub feet: Feet,
    /// Never negative: `reversed` gives the way.
    pub speed: Speed,
    pub acceleration: Acceleration,
    pub reversed: bool,
}

impl Motion {
    pub fn sign(&self) -> f64 {
        if self.reversed { -1.0 } else { 1.0 }
    }

    pub fn at(&self, time: Moment) -> Motion {
        let mut elapsed = (time - self.time).max(Interval::ZERO);
        if self.acceleration < Acceleration::ZERO {
            elapsed = elapsed.min(self.speed / -self.acceleration);
        }
        let distance = self.speed * elapsed + self.acceleration * elapsed * elapsed / 2.0;
        let speed = self.speed + self.acceleration * elapsed;
        let rests = speed < AT_REST && self.acceleration <= Acceleration::ZERO;
        let speed = if rests { Speed::ZERO } else { speed };
        Motion { time, feet: self.feet + distance * self.sign(), speed, ..*self }
    }

    /// How long it takes to go that far. None if it stops first.
    pub fn time_to_go(&self, feet: Feet) -> Option<Interval> {
        let square = self.speed.0 * self.speed.0 + 2.0 * self.acceleration.0 * feet.0;
        let mean_speed = (self.speed + Speed(square.max(0.0).sqrt())) / 2.0;
        (square > -AT_REST.0 && mean_speed > Speed::ZERO).then(|| feet / mean_speed)
    }
}

/// The distance in which the speed changes from one figure to the other, at that rate.
fn distance_between(faster: Speed, slower: Speed, rate: Acceleration) -> Feet {
    Feet((faster.0 * faster.0 - slower.0 * slower.0) / (2.0 * rate.0))
}

pub fn braking_distance(speed: Speed, braking: Acceleration) -> Feet {
    distance_between(speed, Speed::ZERO, braking)
}

/// The train must be down to `speed` within `feet`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Restriction {
    pub feet: Feet,
    pub speed: Speed,
}

impl Restriction {
    pub fn stop(feet: Feet) -> Restriction {
        Restriction { feet, speed: Speed::ZERO }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Performance {
    pub acceleration: Acceleration,
    pub braking: Acceleration,
}

impl Performance {
    /// The acceleration to use now, and for how far, to go as fast as is allowed.
    pub fn next_phase(
        self,
        speed: Speed,
        limit: Speed,
        ahead: &[Restriction],
    ) -> (Acceleration, Feet) {
        let Performance { acceleration, braking } = self;
        let slack = |each: &Restriction| each.feet - distance_between(speed, each.speed, braking);
        let pressing = ahead
            .iter()
            .filter(|each| each.speed < speed - AT_REST && slack(each) <= BRAKING_SLACK);
        let needed = |each: &Restriction| {
            let squares = speed.0 * speed.0 - each.speed.0 * each.speed.0;
            Acceleration(squares / (2.0 * each.feet.0.max(1e-9)))
        };
        if let Some(hardest) = pressing.max_by(|one, other| needed(one).total_cmp(&needed(other))) {
            // Rounding may ask for a trifle more than full braking; an emergency gets no more.
            let rate = needed(hardest).min(braking * 1.02);
            return (-rate, distance_between(speed, hardest.speed, rate));
        }
        if speed > limit + AT_REST {
            return (-braking, distance_between(speed, limit, braking));
        }
        let to_braking =
            ahead.iter().map(|each| slack(each) * braking.0 / (acceleration + braking).0);
        let gaining = to_braking.fold(distance_between(limit, speed, acceleration), Feet::min);
        if gaining > if speed > Speed::ZERO { BRAKING_SLACK / 4.0 } else { TOLERANCE / 4.0 } {
            return (acceleration, gaining);
        }
        let until = |each: &Restriction| {
            if each.speed < speed - AT_REST { slack(each) } else { each.feet.max(Feet(1.0)) }
        };
        (Acceleration::ZERO, ahead.iter().map(until).fold(Feet::INFINITY, Feet::min))
    }

    /// The time to cover a distance, from one speed to a stop or not, under a limit.
    pub fn running_time(self, feet: Feet, from: Speed, limit: Speed, stops: bool) -> Interval {
        let (acceleration, braking) = (self.acceleration.0, self.braking.0);
        let (feet, from, limit) = (feet.0, from.min(limit).0, limit.0);
        let braking_cost = if stops { 0.5 / braking } else { 0.0 };
        let reachable =
            (feet + from * from / (2.0 * acceleration)) / (0.5 / acceleration + braking_cost);
        let top = reachable.sqrt().clamp(from.max(AT_REST.0), limit.max(AT_REST.0));
        Interval(
            feet / top + (top - from).powi(2) / (2.0 * acceleration * top) + top * braking_cost,
        )
    }

    /// The cruising speed that brings a train to a stop `feet` on in just that time. None if it has
    /// no time to spare.
    pub fn pace(self, feet: Feet, from: Speed, time: Interval) -> Option<Speed> {
        let square = 0.5 / self.acceleration.0 + 0.5 / self.braking.0;
        let linear = (time + from / self.acceleration).0;
        let constant = (feet + distance_between(from, Speed::ZERO, self.acceleration)).0;
        let discriminant = linear * linear - 4.0 * square * constant;
        let pace = Speed((linear - discriminant.sqrt()) / (2.0 * square));
        // A train that must first slow down gains ground on the way, which the sum above leaves out.
        let slowing = (feet - braking_distance(from, self.braking)) / (time - from / self.braking);
        let pace = if pace < from { slowing.min(pace) } else { pace };
        (time > Interval::ZERO && discriminant >= 0.0 && pace > Speed::ZERO).then_some(pace)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TRAIN: Performance =
        Performance { acceleration: Acceleration(2.0), braking: Acceleration(2.5) };

    /// Drives from rest to a stop, and gives where and when it ends.
    fn drive(feet: Feet, limit: Speed) -> Motion {
        let mut motion = Motion::default();
        for _ in 0..10 {
            let stop = Restriction::stop(feet - motion.feet);
            let (acceleration, distance) = TRAIN.next_phase(motion.speed, limit, &[stop]);
            motion.acceleration = acceleration;
            let Some(seconds) = motion.time_to_go(distance) else { break };
            motion = motion.at(motion.time + seconds);
        }
        motion
    }

    #[test]
    fn a_train_stops_on_its_mark_in_the_time_that_its_crew_reckons() {
        for feet in [30.0, 900.0, 5280.0, 60_000.0].map(Feet) {
            let end = drive(feet, Speed(70.0));
            let reckoned = TRAIN.running_time(feet, Speed::ZERO, Speed(70.0), true);
            assert!((end.feet - feet).abs() < TOLERANCE && end.speed == Speed::ZERO, "{end:?}");
            assert!((end.time.0 - reckoned.0).abs() < 0.5, "{end:?}");
        }
    }

    #[test]
    fn a_paced_train_arrives_on_time() {
        let feet = Feet::from_miles(6.0);
        let pace = TRAIN.pace(feet, Speed::ZERO, Interval(720.0)).unwrap();
        assert!((drive(feet, pace).time.0 - 720.0).abs() < 0.5);
        assert_eq!(TRAIN.pace(feet, Speed::ZERO, Interval(100.0)), None);
    }
}

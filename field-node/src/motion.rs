//! Movement under constant acceleration, and the choice of the next such phase.

use serde::{Deserialize, Serialize};

/// Distances smaller than this, in feet, are nothing.
pub(crate) const HAIR_FEET: f64 = 0.05;
/// A train this near its braking point begins to brake.
const BRAKING_SLACK_FEET: f64 = 2.0;
const AT_REST: f64 = 0.01;

/// Where a train's engine was at one moment, and how it has moved since.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Motion {
    pub time: f64,
    /// Along the train's own path.
    pub feet: f64,
    /// Never negative: `reversed` gives the way.
    pub speed: f64,
    pub acceleration: f64,
    pub reversed: bool,
}

impl Motion {
    pub fn sign(&self) -> f64 {
        if self.reversed { -1.0 } else { 1.0 }
    }

    pub fn at(&self, time: f64) -> Motion {
        let mut elapsed = (time - self.time).max(0.0);
        if self.acceleration < 0.0 {
            elapsed = elapsed.min(self.speed / -self.acceleration);
        }
        let distance = self.speed * elapsed + self.acceleration * elapsed * elapsed / 2.0;
        let speed = self.speed + self.acceleration * elapsed;
        let speed = if speed < AT_REST && self.acceleration <= 0.0 { 0.0 } else { speed };
        Motion { time, feet: self.feet + self.sign() * distance, speed, ..*self }
    }

    /// How long it takes to go that far. None if it stops first.
    pub fn time_to_go(&self, feet: f64) -> Option<f64> {
        let square = self.speed * self.speed + 2.0 * self.acceleration * feet;
        let mean_speed = (self.speed + square.max(0.0).sqrt()) / 2.0;
        (square > -AT_REST && mean_speed > 0.0).then(|| feet / mean_speed)
    }
}

pub(crate) fn braking_feet(speed: f64, braking: f64) -> f64 {
    speed * speed / (2.0 * braking)
}

/// The train must be down to `speed` within `feet`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Restriction {
    pub feet: f64,
    pub speed: f64,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Performance {
    pub acceleration: f64,
    pub braking: f64,
}

impl Performance {
    /// The acceleration to use now, and for how many feet, to go as fast as is allowed.
    pub fn next_phase(self, speed: f64, limit: f64, ahead: &[Restriction]) -> (f64, f64) {
        let Performance { acceleration, braking } = self;
        let slack = |each: &Restriction| {
            each.feet - (speed * speed - each.speed * each.speed) / (2.0 * braking)
        };
        let pressing = ahead
            .iter()
            .filter(|each| each.speed < speed - AT_REST && slack(each) <= BRAKING_SLACK_FEET);
        let needed = |each: &Restriction| {
            (speed * speed - each.speed * each.speed) / (2.0 * each.feet.max(1e-9))
        };
        if let Some(hardest) = pressing.max_by(|one, other| needed(one).total_cmp(&needed(other))) {
            // Rounding may ask for a trifle more than full braking; an emergency gets no more.
            let rate = needed(hardest).min(braking * 1.02);
            return (-rate, (speed * speed - hardest.speed * hardest.speed) / (2.0 * rate));
        }
        if speed > limit + AT_REST {
            return (-braking, (speed * speed - limit * limit) / (2.0 * braking));
        }
        let to_limit = (limit * limit - speed * speed) / (2.0 * acceleration);
        let to_braking = ahead.iter().map(|each| slack(each) * braking / (acceleration + braking));
        let gaining = to_braking.fold(to_limit, f64::min);
        if gaining > if speed > 0.0 { BRAKING_SLACK_FEET / 4.0 } else { HAIR_FEET / 4.0 } {
            return (acceleration, gaining);
        }
        let until = |each: &Restriction| {
            if each.speed < speed - AT_REST { slack(each) } else { each.feet.max(1.0) }
        };
        (0.0, ahead.iter().map(until).fold(f64::INFINITY, f64::min))
    }

    /// Seconds to cover `feet`, from one speed to a stop or not, under a limit.
    pub fn running_time(self, feet: f64, from_speed: f64, limit: f64, stops: bool) -> f64 {
        let Performance { acceleration, braking } = self;
        let from_speed = from_speed.min(limit);
        let braking_cost = if stops { 0.5 / braking } else { 0.0 };
        let reachable = (feet + from_speed * from_speed / (2.0 * acceleration))
            / (0.5 / acceleration + braking_cost);
        let top = reachable.sqrt().clamp(from_speed.max(AT_REST), limit.max(AT_REST));
        feet / top + (top - from_speed).powi(2) / (2.0 * acceleration * top) + top * braking_cost
    }

    /// The cruising speed that brings a train to a stop `feet` on in just `seconds`. None if it has
    /// no time to spare.
    pub fn pace(self, feet: f64, from_speed: f64, seconds: f64) -> Option<f64> {
        let square = 0.5 / self.acceleration + 0.5 / self.braking;
        let linear = seconds + from_speed / self.acceleration;
        let constant = feet + from_speed * from_speed / (2.0 * self.acceleration);
        let discriminant = linear * linear - 4.0 * square * constant;
        let pace = (linear - discriminant.sqrt()) / (2.0 * square);
        // A train that must first slow down gains ground on the way, which the sum above leaves out.
        let slowing =
            (feet - braking_feet(from_speed, self.braking)) / (seconds - from_speed / self.braking);
        let pace = if pace < from_speed { slowing.min(pace) } else { pace };
        (seconds > 0.0 && discriminant >= 0.0 && pace > 0.0).then_some(pace)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TRAIN: Performance = Performance { acceleration: 2.0, braking: 2.5 };

    /// Drives from rest to a stop, and gives where and when it ends.
    fn drive(feet: f64, limit: f64) -> Motion {
        let mut motion = Motion::default();
        for _ in 0..10 {
            let stop = Restriction { feet: feet - motion.feet, speed: 0.0 };
            let (acceleration, distance) = TRAIN.next_phase(motion.speed, limit, &[stop]);
            motion.acceleration = acceleration;
            let Some(seconds) = motion.time_to_go(distance) else { break };
            motion = motion.at(motion.time + seconds);
        }
        motion
    }

    #[test]
    fn a_train_stops_on_its_mark_in_the_time_that_its_crew_reckons() {
        for feet in [30.0, 900.0, 5280.0, 60_000.0] {
            let end = drive(feet, 70.0);
            assert!((end.feet - feet).abs() < HAIR_FEET && end.speed == 0.0, "{end:?}");
            assert!((end.time - TRAIN.running_time(feet, 0.0, 70.0, true)).abs() < 0.5, "{end:?}");
        }
    }

    #[test]
    fn a_paced_train_arrives_on_time() {
        let pace = TRAIN.pace(31_680.0, 0.0, 720.0).unwrap();
        assert!((drive(31_680.0, pace).time - 720.0).abs() < 0.5);
        assert_eq!(TRAIN.pace(31_680.0, 0.0, 100.0), None);
    }
}

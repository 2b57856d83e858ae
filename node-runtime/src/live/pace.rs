//! How far the wall clock lets the standard clock go.

use serde::{Deserialize, Serialize};
use std::time::Duration;
use wire_protocol::{Seconds, Time};

/// With no rate given: five minutes to the second, and an eighteen-hour day in under four minutes.
pub const DEFAULT_RATE: f64 = 300.0;
/// The most lost time that the clock makes up by hurrying.
const CATCH_UP: Duration = Duration::from_millis(250);
/// The clock is looked at this often at least. A much longer gap means that the field was frozen.
const LONGEST_SLEEP: Duration = Duration::from_secs(1);

/// How the clock is set. The field's journal keeps it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Setting {
    /// None: the default rate, skipping the hours when no train is out.
    pub rate: Option<f64>,
    pub paused: bool,
}

impl Setting {
    pub fn rate(self) -> f64 {
        self.rate.unwrap_or(DEFAULT_RATE)
    }
}

#[derive(Default)]
pub(crate) struct Pace {
    /// Railroad seconds that the wall clock has allowed, and the standard clock has not yet taken.
    allowed: f64,
    /// The rate since the last look, and when that was. Zero while the clock stands.
    rate: f64,
    looked: Duration,
    running: bool,
    pub skip_to: Option<Time>,
}

impl Pace {
    /// Counts the time since the last look, and goes on at `rate`. `due` is the next thing to do.
    pub fn look(&mut self, wall: Duration, rate: f64, now: Time, due: Time) {
        let passed = wall.saturating_sub(self.looked).min(LONGEST_SLEEP * 2);
        // What a higher rate allowed must not be spent in one leap after the clock is slowed.
        let idle = if rate < self.rate { Seconds(0) } else { due - now };
        let most = f64::from(idle.0) + rate * CATCH_UP.as_secs_f64();
        self.allowed = (self.allowed + passed.as_secs_f64() * self.rate).min(most.max(0.0));
        (self.looked, self.rate, self.running) = (wall, rate, true);
    }

    /// Stops counting until the next look.
    pub fn stand(&mut self, wall: Duration) {
        (self.looked, self.rate, self.running) = (wall, 0.0, false);
    }

    /// A clock that was stood has yet to do the work of the second in which it stood.
    pub fn is_standing(&self) -> bool {
        !self.running
    }

    /// The latest that the clock may read.
    pub fn reach(&self, now: Time) -> Time {
        (now + Seconds(self.allowed as i32)).max(self.skip_to.unwrap_or(now))
    }

    /// Where the clock goes next: to the end of a skip, if that comes before what is `due`.
    pub fn next_stop(&self, now: Time, due: Time) -> Time {
        self.skip_to.filter(|to| *to > now).map_or(due, |to| to.min(due))
    }

    pub fn spend(&mut self, length: Seconds) {
        self.allowed = (self.allowed - f64::from(length.0)).max(0.0);
    }

    /// The time on the wall at which the clock may read `time`, or at which to look again.
    pub fn wall_at(&self, now: Time, time: Time) -> Duration {
        if time <= self.reach(now) {
            return self.looked;
        }
        let seconds = (f64::from((time - now).0) - self.allowed) / self.rate;
        self.looked
            + Duration::try_from_secs_f64(seconds)
                .map_or(LONGEST_SLEEP, |wait| wait.min(LONGEST_SLEEP))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const NOON: Time = Time::at(12, 0);
    const EVENING: Time = Time::at(18, 0);

    fn after(looks: &[(u64, f64)], due: Time) -> Seconds {
        let mut pace = Pace::default();
        for (milliseconds, rate) in looks {
            pace.look(Duration::from_millis(*milliseconds), *rate, NOON, due);
        }
        pace.reach(NOON) - NOON
    }

    #[test]
    fn parts_of_a_second_add_up() {
        assert_eq!(after(&[(0, 0.5), (1000, 0.5), (2000, 0.5), (3000, 0.5)], EVENING), Seconds(1));
    }

    #[test]
    fn a_new_rate_counts_from_when_it_was_set() {
        assert_eq!(
            after(&[(0, 60.0), (1000, 0.0), (1500, 10.0), (2500, 10.0)], EVENING),
            Seconds(10)
        );
    }

    #[test]
    fn the_clock_does_not_run_while_the_field_is_frozen() {
        assert_eq!(after(&[(0, 60.0), (600_000, 60.0)], EVENING), Seconds(120));
    }

    #[test]
    fn little_lost_time_is_made_up() {
        assert_eq!(after(&[(0, 60.0), (1000, 60.0), (2000, 60.0)], NOON + Seconds(1)), Seconds(16));
    }
}

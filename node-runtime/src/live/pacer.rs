//! How far the wall clock lets the standard clock go.

use serde::{Deserialize, Serialize};
use std::time::Duration;
use wire_protocol::{Seconds, Time};

/// With no rate given: five minutes to the second, and an eighteen-hour day in under four minutes.
pub const DEFAULT_RATE: f64 = 300.0;
/// The most lost time that the clock makes up by hurrying.
const MAX_CATCH_UP: Duration = Duration::from_millis(250);
/// The clock is looked at this often at least. A much longer gap means that the field was frozen.
const MAX_SLEEP: Duration = Duration::from_secs(1);

/// How the clock is set. The field's journal keeps it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct ClockSetting {
    /// None: the default rate, skipping the hours when no train is out.
    pub rate: Option<f64>,
    pub paused: bool,
}

impl ClockSetting {
    pub fn rate(self) -> f64 {
        self.rate.unwrap_or(DEFAULT_RATE)
    }
}

#[derive(Default)]
pub(crate) struct Pacer {
    /// Railroad time that the wall clock has allowed, and the standard clock has not yet taken.
    allowed: Duration,
    /// The rate since the last update, and when that was. Zero while the clock stands.
    rate: f64,
    updated_at: Duration,
    running: bool,
    pub skip_to: Option<Time>,
}

impl Pacer {
    /// Counts the time since the last update, and goes on at `rate`. `due` is the next thing to do.
    pub fn update(&mut self, uptime: Duration, rate: f64, now: Time, due: Time) {
        let passed = uptime.saturating_sub(self.updated_at).min(MAX_SLEEP * 2);
        // What a higher rate allowed must not be spent in one leap after the clock is slowed.
        let idle = if rate < self.rate { Seconds(0) } else { due - now };
        let most = f64::from(idle.0) + rate * MAX_CATCH_UP.as_secs_f64();
        let allowed = self.allowed.as_secs_f64() + passed.as_secs_f64() * self.rate;
        self.allowed = Duration::from_secs_f64(allowed.min(most).clamp(0.0, i32::MAX.into()));
        (self.updated_at, self.rate, self.running) = (uptime, rate, true);
    }

    /// Stops counting until the next update.
    pub fn stop(&mut self, uptime: Duration) {
        (self.updated_at, self.rate, self.running) = (uptime, 0.0, false);
    }

    /// A clock that was stopped has yet to do the work of the second in which it stopped.
    pub fn is_stopped(&self) -> bool {
        !self.running
    }

    /// The latest that the clock may read.
    pub fn latest_allowed(&self, now: Time) -> Time {
        (now + Seconds(self.allowed.as_secs() as i32)).max(self.skip_to.unwrap_or(now))
    }

    /// Where the clock goes next: to the end of a skip, if that comes before what is `due`.
    pub fn next_stop(&self, now: Time, due: Time) -> Time {
        self.skip_to.filter(|to| *to > now).map_or(due, |to| to.min(due))
    }

    pub fn spend(&mut self, length: Seconds) {
        self.allowed = self.allowed.saturating_sub(Duration::from_secs(length.0.max(0) as u64));
    }

    /// The time on the wall at which the clock may read `time`, or at which to look again.
    pub fn uptime_at(&self, now: Time, time: Time) -> Duration {
        if time <= self.latest_allowed(now) {
            return self.updated_at;
        }
        let seconds = (f64::from((time - now).0) - self.allowed.as_secs_f64()) / self.rate;
        self.updated_at
            + Duration::try_from_secs_f64(seconds).map_or(MAX_SLEEP, |wait| wait.min(MAX_SLEEP))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const NOON: Time = Time::at(12, 0);
    const EVENING: Time = Time::at(18, 0);

    fn after(updates: &[(u64, f64)], due: Time) -> Seconds {
        let mut pacer = Pacer::default();
        for (milliseconds, rate) in updates {
            pacer.update(Duration::from_millis(*milliseconds), *rate, NOON, due);
        }
        pacer.latest_allowed(NOON) - NOON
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

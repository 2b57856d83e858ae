//! Railroad time.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::{fmt, ops};

/// A reading of the standard clock: seconds since midnight of the first day. It runs on past 24:00,
/// and is negative when the day's clock starts just before its first midnight.
#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Hash,
    Serialize,
    Deserialize,
    JsonSchema,
)]
pub struct Time(pub i32);

/// A length of railroad time.
#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Hash,
    Serialize,
    Deserialize,
    JsonSchema,
)]
pub struct Seconds(pub i32);

const DAY_SECONDS: i32 = 24 * 3600;

impl Time {
    pub const fn at(hours: i32, minutes: i32) -> Time {
        Time(hours * 3600 + minutes * 60)
    }

    /// Whole days since the first midnight.
    pub fn day(self) -> i32 {
        self.0.div_euclid(DAY_SECONDS)
    }

    /// The hour and minute on the face of a 24-hour clock.
    pub fn on_the_clock(self) -> (i32, i32) {
        let seconds = self.0.rem_euclid(DAY_SECONDS);
        (seconds / 3600, seconds / 60 % 60)
    }

    /// The moment nearest to `now` at which the clock's face reads as it does at `self`. Orders give
    /// a time with no date.
    pub fn nearest_to(self, now: Time) -> Time {
        let half_day = DAY_SECONDS / 2;
        now + Seconds(((self - now).0 + half_day).rem_euclid(DAY_SECONDS) - half_day)
    }
}

impl Seconds {
    pub const fn minutes(minutes: i32) -> Seconds {
        Seconds(minutes * 60)
    }

    pub const fn hours(hours: i32) -> Seconds {
        Seconds(hours * 3600)
    }
}

/// As on the clock's face: `08:05`, and `00:10` for ten past the next midnight.
impl fmt::Display for Time {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (hours, minutes) = self.on_the_clock();
        formatter.pad(&format!("{hours:02}:{minutes:02}"))
    }
}

// The arithmetic saturates, because a time can come off a wire and must not overflow.
impl ops::Add<Seconds> for Time {
    type Output = Time;

    fn add(self, length: Seconds) -> Time {
        Time(self.0.saturating_add(length.0))
    }
}

impl ops::Sub<Seconds> for Time {
    type Output = Time;

    fn sub(self, length: Seconds) -> Time {
        Time(self.0.saturating_sub(length.0))
    }
}

impl ops::Sub for Time {
    type Output = Seconds;

    fn sub(self, earlier: Time) -> Seconds {
        Seconds(self.0.saturating_sub(earlier.0))
    }
}

impl ops::Add for Seconds {
    type Output = Seconds;

    fn add(self, other: Seconds) -> Seconds {
        Seconds(self.0.saturating_add(other.0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_face_of_the_clock_wraps_at_both_midnights() {
        assert_eq!(Time::at(24, 10).to_string(), "00:10");
        assert_eq!((Time::at(0, 5) - Seconds::minutes(10)).to_string(), "23:55");
    }

    #[test]
    fn a_time_in_an_order_means_the_nearest_such_time() {
        assert_eq!(Time::at(0, 10).nearest_to(Time::at(23, 50)), Time::at(24, 10));
        assert_eq!(Time::at(23, 50).nearest_to(Time::at(24, 10)), Time::at(23, 50));
    }
}

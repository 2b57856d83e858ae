//! Distances, speeds and fractions of time, each as a type of its own.
//!
//! Only arithmetic that makes physical sense compiles: a distance over a speed is an [`Interval`],
//! and a distance plus a speed is an error. Each type is stored as its bare number. Offices count
//! time in whole seconds, with [`Time`] and [`Seconds`]; moving trains need the fractions as well,
//! and use [`Moment`] and [`Interval`].

use serde::{Deserialize, Serialize};
use std::cmp::Ordering;
use std::iter::Sum;
use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub, SubAssign};
use wire_protocol::{Seconds, Time};

pub const FEET_PER_MILE: f64 = 5280.0;
/// One mile an hour, in feet a second.
const MPH: f64 = FEET_PER_MILE / 3600.0;

/// Defines a number with a unit, which can be compared with others of its kind.
macro_rules! quantity {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd, Serialize, Deserialize)]
        #[serde(transparent)]
        pub struct $name(pub f64);

        impl $name {
            /// Less than any real value.
            pub const MIN: $name = $name(f64::MIN);
            /// More than any real value.
            pub const MAX: $name = $name(f64::MAX);

            #[inline]
            pub fn min(self, other: $name) -> $name {
                $name(self.0.min(other.0))
            }

            #[inline]
            pub fn max(self, other: $name) -> $name {
                $name(self.0.max(other.0))
            }

            #[inline]
            pub fn clamp(self, least: $name, most: $name) -> $name {
                $name(self.0.clamp(least.0, most.0))
            }

            #[inline]
            pub fn total_cmp(&self, other: &$name) -> Ordering {
                self.0.total_cmp(&other.0)
            }
        }
    };
}

/// Defines one operator between two quantities, by the same operator between their numbers.
macro_rules! operator {
    ($trait:ident::$method:ident($left:ident, $right:ident) -> $result:ident) => {
        impl $trait<$right> for $left {
            type Output = $result;

            #[inline]
            fn $method(self, other: $right) -> $result {
                $result(self.0.$method(other.0))
            }
        }
    };
}

/// Defines a quantity that can also be added to its own kind, and scaled by a plain number.
macro_rules! amount {
    ($(#[$doc:meta])* $name:ident) => {
        quantity!($(#[$doc])* $name);
        operator!(Add::add($name, $name) -> $name);
        operator!(Sub::sub($name, $name) -> $name);

        impl $name {
            pub const ZERO: $name = $name(0.0);
            pub const INFINITY: $name = $name(f64::INFINITY);

            #[inline]
            pub fn abs(self) -> $name {
                $name(self.0.abs())
            }
        }

        impl AddAssign for $name {
            #[inline]
            fn add_assign(&mut self, other: $name) {
                self.0 += other.0;
            }
        }

        impl SubAssign for $name {
            #[inline]
            fn sub_assign(&mut self, other: $name) {
                self.0 -= other.0;
            }
        }

        impl Neg for $name {
            type Output = $name;

            #[inline]
            fn neg(self) -> $name {
                $name(-self.0)
            }
        }

        impl Mul<f64> for $name {
            type Output = $name;

            #[inline]
            fn mul(self, factor: f64) -> $name {
                $name(self.0 * factor)
            }
        }

        impl Div<f64> for $name {
            type Output = $name;

            #[inline]
            fn div(self, divisor: f64) -> $name {
                $name(self.0 / divisor)
            }
        }

        /// The ratio of two amounts of one kind has no unit.
        impl Div for $name {
            type Output = f64;

            #[inline]
            fn div(self, other: $name) -> f64 {
                self.0 / other.0
            }
        }

        impl Sum for $name {
            fn sum<I: Iterator<Item = $name>>(amounts: I) -> $name {
                $name(amounts.map(|amount| amount.0).sum())
            }
        }
    };
}

amount! {
    /// A length, or a place given by its distance from some starting point.
    Feet
}
amount! {
    /// A speed, in feet a second.
    Speed
}
amount! {
    /// A change of speed, in feet a second, each second.
    Acceleration
}
amount! {
    /// A length of railroad time, in seconds and their fractions.
    Interval
}
quantity! {
    /// A reading of the standard clock, in seconds and their fractions since the first midnight.
    Moment
}

operator!(Div::div(Feet, Speed) -> Interval);
operator!(Div::div(Feet, Interval) -> Speed);
operator!(Mul::mul(Speed, Interval) -> Feet);
operator!(Div::div(Speed, Acceleration) -> Interval);
operator!(Mul::mul(Acceleration, Interval) -> Speed);
operator!(Add::add(Moment, Interval) -> Moment);
operator!(Sub::sub(Moment, Interval) -> Moment);
operator!(Sub::sub(Moment, Moment) -> Interval);

impl Feet {
    pub const fn from_miles(miles: f64) -> Feet {
        Feet(miles * FEET_PER_MILE)
    }

    pub fn miles(self) -> f64 {
        self.0 / FEET_PER_MILE
    }
}

impl Speed {
    pub const fn from_mph(mph: f64) -> Speed {
        Speed(mph * MPH)
    }

    pub fn mph(self) -> f64 {
        self.0 / MPH
    }
}

impl Interval {
    pub const fn minutes(minutes: f64) -> Interval {
        Interval(minutes * 60.0)
    }

    /// The whole seconds in it. Any fraction is dropped.
    #[inline]
    pub fn whole_seconds(self) -> Seconds {
        Seconds(self.0 as i32)
    }
}

impl From<Seconds> for Interval {
    #[inline]
    fn from(seconds: Seconds) -> Interval {
        Interval(f64::from(seconds.0))
    }
}

impl Moment {
    /// The first whole second that is not before this moment.
    #[inline]
    pub fn rounded_up(self) -> Time {
        Time(self.0.ceil() as i32)
    }

    /// This moment without its fraction of a second.
    #[inline]
    pub fn truncated(self) -> Time {
        Time(self.0 as i32)
    }
}

impl From<Time> for Moment {
    #[inline]
    fn from(time: Time) -> Moment {
        Moment(f64::from(time.0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mile_at_sixty_miles_an_hour_takes_a_minute() {
        let taken = Feet::from_miles(1.0) / Speed::from_mph(60.0);
        assert!((taken - Interval::minutes(1.0)).abs() < Interval(1e-9));
    }

    #[test]
    fn a_moment_between_two_seconds_rounds_either_way() {
        let moment = Moment::from(Time::at(8, 0)) + Interval(0.25);
        assert_eq!(moment.truncated(), Time::at(8, 0));
        assert_eq!(moment.rounded_up(), Time::at(8, 0) + Seconds(1));
    }

    #[test]
    fn a_quantity_is_stored_as_its_bare_number() {
        assert_eq!(serde_json::to_string(&(Feet(1.5), Moment(2.0))).unwrap(), "[1.5,2.0]");
    }
}

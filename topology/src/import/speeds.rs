//! The speeds that the schedules need, since no source states a speed limit.

use super::draft::{Draft, Schedule, Stop};
use super::tree::Tree;
use crate::check::DWELL_SECONDS;
use crate::run::Performance;
use crate::units::{FEET_PER_MILE, Speed};

pub(super) const USUAL_MPH: f64 = 50.0;
const FASTEST_MPH: f64 = 200.0;
/// Starting and stopping are made up for only as far as this. Beyond it, a short run is more likely
/// to be an effect of rounding its times.
const BRISKEST_MPH: f64 = 90.0;
/// The share of a running time that is kept in hand, so that a late train can gain.
const IN_HAND: f64 = 0.1;

/// For each run from one of a schedule's stops to the next.
pub(super) fn needed_mph(
    draft: &Draft,
    tree: &Tree,
    schedule: &Schedule,
) -> impl Iterator<Item = f64> {
    schedule.stops.windows(2).map(move |stops| match draft.plan {
        None => plain_mph(tree, stops),
        Some(_) => brisk_mph(tree, schedule, stops),
    })
}

fn rounded_up(mph: f64) -> f64 {
    ((mph / 5.0).ceil() * 5.0).min(FASTEST_MPH)
}

fn miles_and_seconds(tree: &Tree, stops: &[Stop]) -> (f64, f64) {
    let miles = tree.miles(stops[0].station, stops[1].station).unwrap_or(0.0).abs();
    (miles, (stops[1].arrive - stops[0].leave).0.into())
}

/// For the run between two stops: its mean speed, and a fifth more for starting and stopping. Half a
/// minute is added to the run, since times are rounded.
fn plain_mph(tree: &Tree, stops: &[Stop]) -> f64 {
    let (miles, seconds) = miles_and_seconds(tree, stops);
    rounded_up(miles * 3600.0 / if seconds < 60.0 { 60.0 } else { seconds + 30.0 } * 1.2)
}

/// The same, but working out what starting, stopping and standing cost this train.
fn brisk_mph(tree: &Tree, schedule: &Schedule, stops: &[Stop]) -> f64 {
    let (miles, seconds) = miles_and_seconds(tree, stops);
    let Performance { acceleration, braking, .. } = Performance::usual(!schedule.freight);
    let (feet, cost) = (miles * FEET_PER_MILE, 0.5 / acceleration.0 + 0.5 / braking.0);
    // A run at some speed takes feet / speed + cost * speed.
    let seconds = seconds * (1.0 - IN_HAND) - DWELL_SECONDS;
    let root = seconds * seconds - 4.0 * cost * feet;
    let speed = match root > 0.0 && seconds > 0.0 {
        true => (seconds - root.sqrt()) / (2.0 * cost),
        false => (feet / cost).sqrt(),
    };
    rounded_up(Speed(speed).mph()).min(BRISKEST_MPH).max(plain_mph(tree, stops))
}

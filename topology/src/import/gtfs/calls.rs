//! One trip's calls at stops: putting them in order, and mending their times.

use crate::text::clock;
use wire_protocol::{Seconds, Time};

const DAY: Seconds = Seconds::hours(24);
/// A time this much earlier than the one before it has gone back to 00:00 at midnight.
const MIDNIGHT_DROP: Seconds = Seconds::hours(12);

pub(super) struct Call {
    /// Its place among the stop ids, and later among the stations.
    pub stop: usize,
    pub sequence: u32,
    /// Arriving and leaving.
    pub times: Option<(Time, Time)>,
    /// In the feed's own unit.
    pub travelled: Option<f64>,
    pub line: usize,
}

/// What had to be done to a trip's calls.
#[derive(Default)]
pub(super) struct Repairs {
    pub dropped_repeats: bool,
    pub ordered_by_time: bool,
    pub passed_midnight: bool,
}

/// An error is the reason why the trip cannot be used.
pub(super) fn put_in_order(calls: &mut Vec<Call>) -> Result<Repairs, String> {
    let (before, mut repairs) = (calls.len(), Repairs::default());
    calls.sort_by_key(|call| (call.sequence, call.times));
    calls.dedup_by_key(|call| (call.sequence, call.stop, call.times));
    repairs.dropped_repeats = calls.len() < before;
    repairs.ordered_by_time = calls.windows(2).any(|pair| pair[0].sequence == pair[1].sequence);
    let mut last = Time::default();
    for call in calls {
        let Some((arrive, leave)) = &mut call.times else { continue };
        for time in [arrive, leave] {
            while last - *time > MIDNIGHT_DROP {
                *time = *time + DAY;
                repairs.passed_midnight = true;
            }
            if *time < last {
                let [from, to] = [last, *time].map(clock::write);
                return Err(format!(
                    "it runs backwards in time, from {from} to {to}, in row {} of stop_times.txt",
                    call.line
                ));
            }
            last = *time;
            if last > clock::LATEST {
                return Err(clock::PAST_LATEST.into());
            }
        }
    }
    Ok(repairs)
}

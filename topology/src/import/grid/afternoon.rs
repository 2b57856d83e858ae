//! Morning or afternoon, on a sheet that does not say: trains at 9:00, 11:00 and 1:00.

use super::times::HALF_DAY;
use wire_protocol::{Seconds, Time};

/// The first afternoon train leaves no longer than this after the train before it.
const LONGEST_GAP: Seconds = Seconds::hours(6);

/// One of the trains that go the same way, in the order of the sheet.
#[derive(Clone, Copy)]
pub(super) struct Start {
    pub time: Time,
    /// Whether nothing in its own times says which half of the day they are in.
    pub is_open: bool,
}

/// Which trains must be in the afternoon for all to be in order of time. Employee time-tables run
/// their columns outward from the stations, so the order may be from right to left.
pub(super) fn afternoon_trains(starts: &[Start]) -> Vec<usize> {
    let places = 0..starts.len();
    in_order(starts, places.clone()).or_else(|| in_order(starts, places.rev())).unwrap_or_default()
}

fn in_order(starts: &[Start], places: impl Iterator<Item = usize>) -> Option<Vec<usize>> {
    let (mut last, mut moved) = (Time::default(), Vec::new());
    for place in places {
        let Start { mut time, is_open } = starts[place];
        if time < last && is_open {
            time = time + HALF_DAY;
            if moved.is_empty() && time - last > LONGEST_GAP {
                return None;
            }
            moved.push(place);
        }
        last = Some(time).filter(|&time| time >= last)?;
    }
    Some(moved)
}

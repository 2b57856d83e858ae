//! The daily time signal (1).

use crate::desk::seat::Seat;
use wire_protocol::desk::Command;
use wire_protocol::{Seconds, Time};

/// A dispatcher who is later than this has missed it, and waits for the next.
const MISSED_AFTER: Seconds = Seconds::minutes(10);

/// Sends it if it is due, and gives the time of the next.
pub fn send_time_signal_if_due(seat: &mut Seat) -> Time {
    let view = seat.view();
    let every = view.railroad.book.orders.time_signal_every;
    let due = view.now - Seconds((view.now - Time::at(12, 0)).0.rem_euclid(every.0));
    if view.time_sent().is_none_or(|sent| sent < due) && view.now < due + MISSED_AFTER {
        seat.give(Command::TimeSignal);
    }
    due + every
}

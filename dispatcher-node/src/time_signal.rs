//! The daily time signal (1).

use crate::Dispatcher;
use wire_protocol::message::Message;
use wire_protocol::{Call, Seconds, Time};

/// A dispatcher who is later than this has missed it, and waits for the next.
const MISSED_AFTER: Seconds = Seconds::minutes(10);

impl Dispatcher {
    pub(crate) fn mind_time_signal(&mut self) {
        let every = self.railroad.book.time_signal_every;
        let due = self.now - Seconds((self.now - Time::at(12, 0)).0.rem_euclid(every.0));
        if self.books.time_sent.is_none_or(|sent| sent < due) && self.now < due + MISSED_AFTER {
            self.send_time_signal();
        }
        // With no train left to think of, his day is over.
        if self.thinks_at.is_some() {
            self.think_by(due + every);
        }
    }

    pub(crate) fn send_time_signal(&mut self) {
        self.books.time_sent = Some(self.now);
        let offices: Vec<Call> = self.railroad.offices().map(|station| station.call).collect();
        for office in
            offices.into_iter().filter(|&office| self.can_reach(office)).collect::<Vec<_>>()
        {
            self.say(office, Message::TimeSignal { time: self.now });
        }
    }
}

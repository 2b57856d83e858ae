//! The daily time signal (1).

use crate::Dispatcher;
use wire_protocol::message::Message;
use wire_protocol::{Call, Seconds, Time};

/// A dispatcher who is later than this has missed it, and waits for the next day's.
const MISSED_AFTER: Seconds = Seconds::minutes(10);

impl Dispatcher {
    pub(crate) fn mind_time_signal(&mut self) {
        let noon = Time::at(24 * self.now.day() + 12, 0);
        let unsent = self.books.time_sent.is_none_or(|sent| sent < noon);
        if unsent && (noon..noon + MISSED_AFTER).contains(&self.now) {
            self.send_time_signal();
        }
        // With no train left to think of, his day is over.
        if self.thinks_at.is_some() {
            self.think_by(if self.now < noon { noon } else { noon + Seconds::hours(24) });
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

//! Merges every office's events into one ordered stream while the day runs.

use node_runtime::protocol::Entry;
use std::collections::BTreeMap;
use std::time::Duration;
use tokio::time::Instant;
use wire_protocol::Call;
use wire_protocol::event::Event;

/// How long an event is kept back, so that its causes at other offices can be told before it.
const REORDER_WINDOW: Duration = Duration::from_millis(80);

#[derive(Default)]
pub struct EventFeed {
    waiting: Vec<(Instant, Entry)>,
    /// The number of the last event received from each office.
    last_seq: BTreeMap<Call, u64>,
}

impl EventFeed {
    pub fn last_seq(&self, call: Call) -> u64 {
        self.last_seq.get(&call).copied().unwrap_or(0)
    }

    /// Passes over an office's events up to this one: they were told on an earlier day.
    pub fn skip_through(&mut self, call: Call, seq: u64) {
        self.last_seq.insert(call, seq);
    }

    pub fn push_entries(&mut self, call: Call, entries: impl IntoIterator<Item = Entry>) {
        let last_seq = self.last_seq.entry(call).or_default();
        for entry in entries {
            if entry.seq > *last_seq {
                *last_seq = entry.seq;
                self.waiting.push((Instant::now() + REORDER_WINDOW, entry));
            }
        }
    }

    /// Takes one of the launcher's own events.
    pub fn add(&mut self, event: Event) {
        self.waiting.push((Instant::now() + REORDER_WINDOW, Entry { seq: 0, beat: 0, event }));
    }

    pub fn due_at(&self) -> Option<Instant> {
        self.waiting.iter().map(|(due, _)| *due + REORDER_WINDOW / 4).min()
    }

    /// The events that have waited long enough, and all that come before them.
    pub fn due(&mut self) -> Vec<Event> {
        self.waiting.sort_by_key(|(_, entry)| entry.order());
        let now = Instant::now();
        let count =
            self.waiting.iter().rposition(|(due, _)| *due <= now).map_or(0, |last| last + 1);
        self.waiting.drain(..count).map(|(_, entry)| entry.event).collect()
    }

    pub fn drain_all(mut self) -> Vec<Event> {
        self.waiting.sort_by_key(|(_, entry)| entry.order());
        self.waiting.into_iter().map(|(_, entry)| entry.event).collect()
    }
}

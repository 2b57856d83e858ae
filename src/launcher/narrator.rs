//! Tells the day as it happens, from the events of every office.

use node_runtime::protocol::Entry;
use std::collections::BTreeMap;
use std::time::Duration;
use tokio::time::Instant;
use wire_protocol::Call;
use wire_protocol::event::Event;

/// How long an event is kept back, so that its causes at other offices can be told before it.
const SETTLE: Duration = Duration::from_millis(80);

#[derive(Default)]
pub struct Narrator {
    waiting: Vec<(Instant, Entry)>,
    /// The number of the last event had from each office.
    had: BTreeMap<Call, u64>,
}

impl Narrator {
    pub fn had(&self, call: Call) -> u64 {
        self.had.get(&call).copied().unwrap_or(0)
    }

    /// Passes over an office's events up to this one: they were told on an earlier day.
    pub fn begin_after(&mut self, call: Call, seq: u64) {
        self.had.insert(call, seq);
    }

    pub fn hear(&mut self, call: Call, entries: impl IntoIterator<Item = Entry>) {
        let had = self.had.entry(call).or_default();
        for entry in entries {
            if entry.seq > *had {
                *had = entry.seq;
                self.waiting.push((Instant::now() + SETTLE, entry));
            }
        }
    }

    /// Takes one of the launcher's own events.
    pub fn add(&mut self, event: Event) {
        self.waiting.push((Instant::now() + SETTLE, Entry { seq: 0, beat: 0, event }));
    }

    pub fn due_at(&self) -> Option<Instant> {
        self.waiting.iter().map(|(due, _)| *due + SETTLE / 4).min()
    }

    /// The events that have waited long enough, and all that come before them.
    pub fn due(&mut self) -> Vec<Event> {
        self.waiting.sort_by_key(|(_, entry)| entry.order());
        let now = Instant::now();
        let count =
            self.waiting.iter().rposition(|(due, _)| *due <= now).map_or(0, |last| last + 1);
        self.waiting.drain(..count).map(|(_, entry)| entry.event).collect()
    }

    pub fn rest(mut self) -> Vec<Event> {
        self.waiting.sort_by_key(|(_, entry)| entry.order());
        self.waiting.into_iter().map(|(_, entry)| entry.event).collect()
    }
}

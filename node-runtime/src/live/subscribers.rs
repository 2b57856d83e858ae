//! Watchers and desks. Each is sent only what its link has room for, so none can hold up the office.

use super::links::{LinkId, Links};
use crate::journal::{Journal, JournalError};
use crate::protocol::Packet;
use std::collections::BTreeMap;

const ENTRIES_IN_A_PACKET: u32 = 128;
/// A client with more than this queued is left to catch up.
const MAX_BACKLOG_PACKETS: usize = 4;

/// Clients that follow the journal, each with the number of the last event that it was sent.
#[derive(Default)]
pub(crate) struct Watchers(pub BTreeMap<LinkId, u64>);

impl Watchers {
    /// Says whether anyone is still behind.
    pub fn flush(
        &mut self,
        journal: &dyn Journal,
        last_seq: u64,
        links: &mut Links,
    ) -> Result<bool, JournalError> {
        for (id, after) in &mut self.0 {
            while *after < last_seq && links.backlog(*id) < MAX_BACKLOG_PACKETS {
                let entries = journal.entries(*after, ENTRIES_IN_A_PACKET)?;
                *after = entries.last().map_or(last_seq, |entry| entry.seq);
                links.send(*id, &Packet::Events { entries });
            }
        }
        Ok(self.0.values().any(|after| *after < last_seq))
    }
}

/// Clients that want only the latest of something: a view, or the clock.
#[derive(Default)]
pub(crate) struct LatestValue {
    latest: Option<String>,
    /// Whether each has had it.
    subscribers: BTreeMap<LinkId, bool>,
}

impl LatestValue {
    pub fn add(&mut self, id: LinkId) {
        self.subscribers.insert(id, false);
    }

    pub fn remove(&mut self, id: LinkId) {
        self.subscribers.remove(&id);
    }

    pub fn subscribers(&self) -> impl Iterator<Item = LinkId> + '_ {
        self.subscribers.keys().copied()
    }

    pub fn has_subscribers(&self) -> bool {
        !self.subscribers.is_empty()
    }

    /// Has the next value that is published sent to all, even if it is the same as the last.
    pub fn invalidate(&mut self) {
        self.latest = None;
    }

    pub fn publish(&mut self, packet: &Packet) {
        let text = Some(packet.encode());
        if text != self.latest {
            self.latest = text;
            self.subscribers.values_mut().for_each(|is_current| *is_current = false);
        }
    }

    /// Says whether anyone is still behind.
    pub fn flush(&mut self, links: &mut Links) -> bool {
        let Some(latest) = &self.latest else { return false };
        for (id, is_current) in &mut self.subscribers {
            if !*is_current && links.backlog(*id) < MAX_BACKLOG_PACKETS {
                links.send_text(*id, latest.clone());
                *is_current = true;
            }
        }
        self.subscribers.values().any(|is_current| !is_current)
    }
}

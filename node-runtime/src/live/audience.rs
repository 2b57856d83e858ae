//! Watchers and desks. Each is sent only what its link has room for, so none can hold up the office.

use super::links::{LinkId, Links};
use crate::journal::{Journal, JournalError};
use crate::protocol::Packet;
use std::collections::BTreeMap;

const ENTRIES_IN_A_PACKET: u32 = 128;
/// A client with more than this queued is left to catch up.
const BACKLOG_PACKETS: usize = 4;

/// Clients that follow the journal, each with the number of the last event that it was sent.
#[derive(Default)]
pub(crate) struct Watchers(pub BTreeMap<LinkId, u64>);

impl Watchers {
    /// Says whether anyone is still behind.
    pub fn serve(
        &mut self,
        journal: &dyn Journal,
        last_seq: u64,
        links: &mut Links,
    ) -> Result<bool, JournalError> {
        for (id, after) in &mut self.0 {
            while *after < last_seq && links.backlog(*id) < BACKLOG_PACKETS {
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
pub(crate) struct Bulletin {
    latest: Option<String>,
    /// Whether each has had it.
    readers: BTreeMap<LinkId, bool>,
}

impl Bulletin {
    pub fn add(&mut self, id: LinkId) {
        self.readers.insert(id, false);
    }

    pub fn remove(&mut self, id: LinkId) {
        self.readers.remove(&id);
    }

    pub fn readers(&self) -> impl Iterator<Item = LinkId> + '_ {
        self.readers.keys().copied()
    }

    pub fn is_read(&self) -> bool {
        !self.readers.is_empty()
    }

    /// Has the next thing posted sent to all, even if it is the same as the last.
    pub fn take_down(&mut self) {
        self.latest = None;
    }

    pub fn post(&mut self, packet: &Packet) {
        let text = Some(packet.encode());
        if text != self.latest {
            self.latest = text;
            self.readers.values_mut().for_each(|has_it| *has_it = false);
        }
    }

    /// Says whether anyone is still behind.
    pub fn serve(&mut self, links: &mut Links) -> bool {
        let Some(latest) = &self.latest else { return false };
        for (id, has_it) in &mut self.readers {
            if !*has_it && links.backlog(*id) < BACKLOG_PACKETS {
                links.send_text(*id, latest.clone());
                *has_it = true;
            }
        }
        self.readers.values().any(|has_it| !has_it)
    }
}

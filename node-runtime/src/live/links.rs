//! The links that are up, and the receipts that are owed and awaited on them.
//!
//! All that an office takes in before one commit is a batch. The packets of a batch are receipted
//! when every packet that it sent has been, so the field knows when the work of a second has died
//! away everywhere (Dijkstra and Scholten's termination detection). Receipts keep the day true at
//! any rate; safety never rests on them.

use crate::protocol::{Hello, Packet, Role, Stamp};
use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;
use wire_protocol::Call;

/// The grace is counted in checks, not timed, so an office that was itself frozen blames nobody.
const CHECKS_IN_GRACE: u32 = 4;
/// Two processes that answer each other more often than this, with no rest, will never stop.
const MAX_NESTED_ANSWERS: usize = 2000;

/// The sending side of a connection. Dropping it closes the connection.
#[cfg_attr(test, mockall::automock)]
pub(crate) trait Link: Send {
    /// Queues a packet without waiting, and says whether there was room.
    fn send(&self, text: String) -> bool;

    /// The packets that are still queued.
    fn backlog(&self) -> usize;
}

/// One connection. Its number is never used again.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct LinkId(pub u64);

struct Peer {
    hello: Hello,
    link: Box<dyn Link>,
    /// Checks that have found it owing a receipt, with no word from it in between.
    silent_checks: u32,
    /// Its grace ran out, and it is not waited for until it answers.
    lagging: bool,
    marked_for_drop: bool,
}

#[derive(Default)]
struct Batch {
    owed_receipts: Vec<(LinkId, u64)>,
    awaited_receipts: Vec<(LinkId, u64)>,
}

pub(crate) struct Links {
    peers: BTreeMap<LinkId, Peer>,
    offices: BTreeMap<Call, LinkId>,
    open: Batch,
    closed: Vec<Batch>,
    last_id: u64,
    grace: Duration,
    next_check: Option<Duration>,
}

impl Links {
    pub fn new(grace: Duration) -> Links {
        let (peers, offices, open, closed) = Default::default();
        Links { peers, offices, open, closed, last_id: 0, grace, next_check: None }
    }

    /// An office's older link must have been removed first.
    pub fn add(&mut self, id: LinkId, hello: Hello, link: Box<dyn Link>) {
        if let Some(call) = office_of(&hello) {
            self.offices.insert(call, id);
        }
        let peer = Peer { hello, link, silent_checks: 0, lagging: false, marked_for_drop: false };
        self.peers.insert(id, peer);
    }

    pub fn remove(&mut self, id: LinkId) -> Option<Hello> {
        let peer = self.peers.remove(&id)?;
        self.offices.retain(|_, link| *link != id);
        self.stop_awaiting(|link, _| link == id);
        Some(peer.hello)
    }

    pub fn close_all(&mut self) {
        *self = Links::new(self.grace);
    }

    pub fn hello(&self, id: LinkId) -> Option<&Hello> {
        self.peers.get(&id).map(|peer| &peer.hello)
    }

    pub fn to_office(&self, call: Call) -> Option<LinkId> {
        self.offices.get(&call).copied()
    }

    pub fn offices(&self) -> impl Iterator<Item = Call> + '_ {
        self.offices.keys().copied()
    }

    /// Whether that office is linked, and keeping up.
    pub fn is_answering(&self, call: Call) -> bool {
        self.to_office(call).is_some_and(|id| !self.peers[&id].lagging)
    }

    pub fn backlog(&self, id: LinkId) -> usize {
        self.peers.get(&id).map_or(0, |peer| peer.link.backlog())
    }

    /// Has that office's link dropped before the next turn.
    pub fn mark_for_drop(&mut self, call: Call) {
        if let Some(peer) = self.offices.get(&call).and_then(|id| self.peers.get_mut(id)) {
            peer.marked_for_drop = true;
        }
    }

    /// A link that must be dropped, as one is that has lost a packet from a full queue.
    pub fn next_to_drop(&self) -> Option<LinkId> {
        self.peers.iter().find(|(_, peer)| peer.marked_for_drop).map(|(id, _)| *id)
    }

    pub fn send(&mut self, id: LinkId, packet: &Packet) {
        self.send_text(id, packet.encode());
    }

    pub fn send_text(&mut self, id: LinkId, text: String) {
        if let Some(peer) = self.peers.get_mut(&id).filter(|peer| !peer.marked_for_drop)
            && !peer.link.send(text)
        {
            tracing::warn!(peer = ?peer.hello.call, "dropped a link that was not being read");
            peer.marked_for_drop = true;
        }
    }

    /// Stamps a packet and sends it. With no link to that office, it is lost.
    pub fn send_stamped(&mut self, to: Call, mut packet: Packet, stamp: Stamp, wait: bool) {
        let Some(link) = self.to_office(to) else { return };
        let peer = &self.peers[&link];
        self.last_id += 1;
        let id = peer.hello.receipts.then_some(self.last_id);
        if let Some(id) = id.filter(|_| wait && !peer.lagging) {
            self.open.awaited_receipts.push((link, id));
        }
        if let Some(blank) = packet.stamp_mut() {
            *blank = Stamp { id, ..stamp };
        }
        self.send(link, &packet);
    }

    pub fn owe_receipt(&mut self, link: LinkId, id: u64) {
        self.open.owed_receipts.push((link, id));
    }

    pub fn owed_receipts(&self) -> usize {
        self.open.owed_receipts.len()
    }

    /// The peer has sent a receipt, or with none has said that it is working.
    pub fn on_answer(&mut self, link: LinkId, receipt: Option<u64>) {
        if let Some(peer) = self.peers.get_mut(&link) {
            (peer.silent_checks, peer.lagging) = (0, false);
        }
        self.stop_awaiting(|from, id| from == link && Some(id) == receipt);
    }

    /// Ends the batch, whose inputs are committed and whose outputs are sent.
    pub fn close_batch(&mut self) {
        self.closed.push(std::mem::take(&mut self.open));
        self.send_receipts();
    }

    /// Keeps the batch open, but not waiting for what has been sent so far. An answer to that may
    /// join the batch, and each end would then wait for the other's receipt.
    pub fn detach_awaited(&mut self) {
        let awaited_receipts = std::mem::take(&mut self.open.awaited_receipts);
        self.closed.push(Batch { owed_receipts: Vec::new(), awaited_receipts });
        self.send_receipts();
    }

    /// Whether all that this office has set going has come to rest.
    pub fn is_settled(&self) -> bool {
        self.batches().all(|batch| batch.awaited_receipts.is_empty())
    }

    /// The process with which this one is caught in an endless exchange, if there is one. No receipt
    /// can be given until an exchange ends, so each of its rounds leaves a batch waiting.
    pub fn endless_exchange(&self) -> Option<Call> {
        if self.closed.len() <= MAX_NESTED_ANSWERS {
            return None;
        }
        let rounds = |id: LinkId| {
            let answers_it = |batch: &&Batch| batch.owed_receipts.iter().any(|owed| owed.0 == id);
            self.closed.iter().filter(answers_it).count()
        };
        self.offices.iter().find(|(_, id)| rounds(**id) > MAX_NESTED_ANSWERS).map(|(call, _)| *call)
    }

    /// Gives up on peers whose grace has run out, and says when to call again.
    pub fn check(&mut self, uptime: Duration) -> Option<Duration> {
        if self.next_check.take_if(|due| *due <= uptime).is_some() {
            self.count_silence();
        }
        if self.is_settled() && self.open.owed_receipts.is_empty() {
            self.next_check = None;
        } else {
            self.next_check.get_or_insert(uptime + self.grace / CHECKS_IN_GRACE);
        }
        self.next_check
    }

    fn count_silence(&mut self) {
        let awaited_receipts: BTreeSet<_> = self
            .batches()
            .flat_map(|batch| &batch.awaited_receipts)
            .map(|(link, _)| *link)
            .collect();
        for id in awaited_receipts {
            let peer = self.peers.get_mut(&id).expect("nothing is awaited on a link that is gone");
            peer.silent_checks += 1;
            if peer.silent_checks >= CHECKS_IN_GRACE {
                peer.lagging = true;
                tracing::info!(peer = ?peer.hello.call, "no receipt came, so the clock will not wait");
                self.stop_awaiting(|link, _| link == id);
            }
        }
        // Only the office next to a silent one should give up, not all those that wait behind it.
        let owed_receipts: BTreeSet<_> =
            self.batches().flat_map(|batch| &batch.owed_receipts).map(|(link, _)| *link).collect();
        for id in owed_receipts {
            self.send(id, &Packet::Working);
        }
    }

    fn batches(&self) -> impl Iterator<Item = &Batch> {
        self.closed.iter().chain([&self.open])
    }

    fn stop_awaiting(&mut self, is_done: impl Fn(LinkId, u64) -> bool) {
        for batch in self.closed.iter_mut().chain([&mut self.open]) {
            batch.awaited_receipts.retain(|(link, id)| !is_done(*link, *id));
        }
        self.send_receipts();
    }

    fn send_receipts(&mut self) {
        let finished = self.closed.extract_if(.., |batch| batch.awaited_receipts.is_empty());
        for (link, id) in finished.flat_map(|batch| batch.owed_receipts).collect::<Vec<_>>() {
            self.send(link, &Packet::Receipt { id });
        }
    }
}

/// The process at the other end, if it is one of the railroad's own.
pub(crate) fn office_of(hello: &Hello) -> Option<Call> {
    hello.call.filter(|_| matches!(hello.role, Role::Wire | Role::Sight))
}

//! What every process does with its links. The rest is its [`Post`]'s: to keep the clock, or to
//! follow it.

use super::links::{Link, LinkId, office_of};
use super::office::Office;
use crate::health::{Condition, Counts};
use crate::journal::JournalError;
use crate::protocol::{Hello, Packet, Role};
use crate::roster;
use std::time::{Duration, Instant};
use wire_protocol::Machine;
use wire_protocol::desk::View;

/// How soon a client that was behind is tried again.
const CATCH_UP: Duration = Duration::from_millis(10);

#[cfg_attr(test, mockall::automock)]
pub(crate) trait WallClock {
    /// The time since the process began.
    fn elapsed(&self) -> Duration;
}

impl WallClock for Instant {
    fn elapsed(&self) -> Duration {
        Instant::elapsed(self)
    }
}

/// A link, and the time on the wall when something happened on it.
pub(crate) struct Occasion<'a> {
    pub link: LinkId,
    pub hello: &'a Hello,
    pub wall: Duration,
}

/// The duties in which the field differs from an office.
pub(crate) trait Post<M> {
    fn joined(&mut self, office: &mut Office<M>, occasion: &Occasion);

    fn left(&mut self, office: &mut Office<M>, occasion: &Occasion);

    /// The error is the reason for refusing the packet.
    fn heard(
        &mut self,
        office: &mut Office<M>,
        occasion: &Occasion,
        packet: Packet,
    ) -> Result<(), String>;

    /// Does what is due, and says at what time on the wall to be called again.
    fn work(&mut self, office: &mut Office<M>, wall: Duration) -> Option<Duration>;

    /// Whether a process whose launcher died `since` ago has nothing left to stay for.
    fn is_done_alone(&mut self, office: &Office<M>, since: Duration) -> bool;
}

pub(crate) struct Node<M> {
    pub office: Office<M>,
    pub post: Box<dyn Post<M>>,
    pub clock: Box<dyn WallClock>,
}

impl<M: Machine> Node<M> {
    pub fn joined(&mut self, id: LinkId, hello: Hello, link: Box<dyn Link>) {
        // An office that calls again has given up its old link, whether or not that is known here.
        if let Some(old) = office_of(&hello).and_then(|call| self.office.links.to_office(call)) {
            self.left(old);
        }
        if self.office.failure.is_some() {
            return;
        }
        self.office.links.add(id, hello.clone(), link);
        match hello.role {
            Role::Watch => drop(self.office.watchers.0.insert(id, hello.after.unwrap_or(0))),
            Role::Desk => self.office.attach_desk(id),
            Role::Wire | Role::Sight | Role::Control => {}
        }
        let occasion = Occasion { link: id, hello: &hello, wall: self.clock.elapsed() };
        self.post.joined(&mut self.office, &occasion);
    }

    pub fn left(&mut self, id: LinkId) {
        let Some(hello) = self.office.links.remove(id) else { return };
        self.office.watchers.0.remove(&id);
        self.office.desks.remove(id);
        let occasion = Occasion { link: id, hello: &hello, wall: self.clock.elapsed() };
        self.post.left(&mut self.office, &occasion);
    }

    /// Takes a packet, or the reason why what came was not one.
    pub fn heard(&mut self, id: LinkId, packet: Result<Packet, String>) {
        // What was still on its way from a link that has been dropped is never delivered.
        let Some(hello) = self.office.links.hello(id).cloned() else { return };
        let occasion = Occasion { link: id, hello: &hello, wall: self.clock.elapsed() };
        self.office.counts.packets += 1;
        let Err(reason) = packet.and_then(|packet| self.take(&occasion, packet)) else { return };
        self.office.counts.refusals += 1;
        tracing::warn!(peer = ?hello.call, "refused a packet: {reason}");
        self.office.links.send(id, &Packet::Refused { reason });
        // Sight loses nothing while it is up, so after a loss it must go down.
        if hello.role == Role::Sight {
            self.left(id);
        }
    }

    fn take(&mut self, occasion: &Occasion, mut packet: Packet) -> Result<(), String> {
        if let Some(stamp) = packet.stamp_mut().filter(|_| office_of(occasion.hello).is_some()) {
            self.office.take(occasion.link, *stamp);
        }
        match packet {
            Packet::Receipt { id } => self.office.links.answered(occasion.link, Some(id)),
            Packet::Working => self.office.links.answered(occasion.link, None),
            Packet::Inquire => {
                let condition = self.condition();
                self.office.links.send(occasion.link, &Packet::Condition(condition));
            }
            Packet::Refused { reason } => {
                tracing::warn!(peer = ?occasion.hello.call, "a packet was refused: {reason:.400}");
            }
            packet => return self.post.heard(&mut self.office, occasion, packet),
        }
        Ok(())
    }

    pub fn condition(&self) -> Condition {
        let Office { call, railroad, links, counts, .. } = &self.office;
        let (dead_wires, operator, trains_out) = match self.office.machine.view() {
            View::Station(view) => (view.dead_wires, view.operator, None),
            View::Dispatcher(view) => (view.dead_wires, view.operator, None),
            View::Field(view) => (Vec::new(), None, Some(view.progress.trains_out)),
        };
        let peers = roster::linked_to(railroad, *call).into_iter();
        Condition {
            call: *call,
            t: self.office.now,
            events: self.office.last_seq(),
            links: peers.map(|peer| (peer, links.to_office(peer).is_some())).collect(),
            dead_wires,
            manned: operator.is_some(),
            trains_out,
            counts: Counts { seconds_up: self.clock.elapsed().as_secs_f64(), ..*counts },
        }
    }

    /// Does all that is due, and says how soon to be called again if nothing comes first.
    pub fn work(&mut self) -> Result<Option<Duration>, JournalError> {
        while let Some(id) = self.office.links.condemned() {
            self.left(id);
        }
        let wall = self.clock.elapsed();
        self.office.links.check(wall);
        let post_due = self.post.work(&mut self.office, wall);
        let audience_due = self.office.serve_audience().then_some(wall + CATCH_UP);
        if let Some(failure) = self.office.failure.take() {
            return Err(failure);
        }
        let drop_due = self.office.links.condemned().map(|_| wall);
        let due = [post_due, audience_due, drop_due, self.office.links.check(wall)];
        Ok(due.into_iter().flatten().min().map(|due| due.saturating_sub(self.clock.elapsed())))
    }
}

pub(crate) fn out_of_place(role: Role) -> String {
    let role = format!("{role:?}").to_lowercase();
    format!("that packet does not belong on a {role} link")
}

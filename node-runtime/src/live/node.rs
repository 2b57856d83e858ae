//! What every process does with its links. The rest is its [`ClockRole`]'s: to keep the clock, or to
//! follow it.

use super::links::{Link, LinkId, office_of};
use super::runner::Runner;
use crate::health::{Condition, Counts};
use crate::journal::JournalError;
use crate::protocol::{Hello, Packet, Role};
use crate::roster;
use std::time::{Duration, Instant};
use wire_protocol::Machine;
use wire_protocol::desk::View;

/// How soon a client that was behind is tried again.
const RETRY_SLOW_CLIENT: Duration = Duration::from_millis(10);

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

/// A link, and the process's uptime when something happened on it.
pub(crate) struct LinkContext<'a> {
    pub link: LinkId,
    pub hello: &'a Hello,
    pub uptime: Duration,
}

/// Where the field differs from an office: it keeps the clock, and they follow it.
pub(crate) trait ClockRole<M> {
    fn on_connect(&mut self, runner: &mut Runner<M>, context: &LinkContext);

    fn on_disconnect(&mut self, runner: &mut Runner<M>, context: &LinkContext);

    /// The error is the reason for refusing the packet.
    fn on_packet(
        &mut self,
        runner: &mut Runner<M>,
        context: &LinkContext,
        packet: Packet,
    ) -> Result<(), String>;

    /// Does what is due, and says at what time on the wall to be called again.
    fn work(&mut self, runner: &mut Runner<M>, uptime: Duration) -> Option<Duration>;

    /// Whether a process whose launcher died `since` ago has nothing left to stay for.
    fn should_exit_orphaned(&mut self, runner: &Runner<M>, since: Duration) -> bool;
}

pub(crate) struct Node<M> {
    pub runner: Runner<M>,
    pub role: Box<dyn ClockRole<M>>,
    pub clock: Box<dyn WallClock>,
}

impl<M: Machine> Node<M> {
    pub fn on_connect(&mut self, id: LinkId, hello: Hello, link: Box<dyn Link>) {
        // An office that calls again has given up its old link, whether or not that is known here.
        if let Some(old) = office_of(&hello).and_then(|call| self.runner.links.to_office(call)) {
            self.on_disconnect(old);
        }
        if self.runner.failure.is_some() {
            return;
        }
        self.runner.links.add(id, hello.clone(), link);
        match hello.role {
            Role::Watch => drop(self.runner.watchers.0.insert(id, hello.after.unwrap_or(0))),
            Role::Desk => self.runner.attach_desk(id),
            Role::Wire | Role::Sight | Role::Control => {}
        }
        let context = LinkContext { link: id, hello: &hello, uptime: self.clock.elapsed() };
        self.role.on_connect(&mut self.runner, &context);
    }

    pub fn on_disconnect(&mut self, id: LinkId) {
        let Some(hello) = self.runner.links.remove(id) else { return };
        self.runner.watchers.0.remove(&id);
        self.runner.desks.remove(id);
        let context = LinkContext { link: id, hello: &hello, uptime: self.clock.elapsed() };
        self.role.on_disconnect(&mut self.runner, &context);
    }

    /// Takes a packet, or the reason why what came was not one.
    pub fn on_packet(&mut self, id: LinkId, packet: Result<Packet, String>) {
        // What was still on its way from a link that has been dropped is never delivered.
        let Some(hello) = self.runner.links.hello(id).cloned() else { return };
        let context = LinkContext { link: id, hello: &hello, uptime: self.clock.elapsed() };
        self.runner.counts.packets += 1;
        let Err(reason) = packet.and_then(|packet| self.dispatch(&context, packet)) else { return };
        self.runner.counts.refusals += 1;
        tracing::warn!(peer = ?hello.call, "refused a packet: {reason}");
        self.runner.links.send(id, &Packet::Refused { reason });
        // Sight loses nothing while it is up, so after a loss it must go down.
        if hello.role == Role::Sight {
            self.on_disconnect(id);
        }
    }

    fn dispatch(&mut self, context: &LinkContext, mut packet: Packet) -> Result<(), String> {
        if let Some(stamp) = packet.stamp_mut().filter(|_| office_of(context.hello).is_some()) {
            self.runner.observe_stamp(context.link, *stamp);
        }
        match packet {
            Packet::Receipt { id } => self.runner.links.on_answer(context.link, Some(id)),
            Packet::Working => self.runner.links.on_answer(context.link, None),
            Packet::Inquire => {
                let condition = self.condition();
                self.runner.links.send(context.link, &Packet::Condition(condition));
            }
            Packet::Refused { reason } => {
                tracing::warn!(peer = ?context.hello.call, "a packet was refused: {reason:.400}");
            }
            packet => return self.role.on_packet(&mut self.runner, context, packet),
        }
        Ok(())
    }

    pub fn condition(&self) -> Condition {
        let Runner { call, railroad, links, counts, .. } = &self.runner;
        let (dead_wires, operator, trains_out) = match self.runner.machine.view() {
            View::Station(view) => (view.dead_wires, view.operator, None),
            View::Dispatcher(view) => (view.dead_wires, view.operator, None),
            View::Field(view) => (Vec::new(), None, Some(view.progress.trains_out)),
        };
        let peers = roster::linked_to(railroad, *call).into_iter();
        Condition {
            call: *call,
            t: self.runner.now,
            events: self.runner.last_seq(),
            links: peers.map(|peer| (peer, links.to_office(peer).is_some())).collect(),
            dead_wires,
            manned: operator.is_some(),
            trains_out,
            counts: Counts { uptime: self.clock.elapsed(), ..*counts },
        }
    }

    /// Does all that is due, and says how soon to be called again if nothing comes first.
    pub fn work(&mut self) -> Result<Option<Duration>, JournalError> {
        while let Some(id) = self.runner.links.next_to_drop() {
            self.on_disconnect(id);
        }
        let uptime = self.clock.elapsed();
        self.runner.links.check(uptime);
        let role_due = self.role.work(&mut self.runner, uptime);
        let subscribers_due = self.runner.flush_subscribers().then_some(uptime + RETRY_SLOW_CLIENT);
        if let Some(failure) = self.runner.failure.take() {
            return Err(failure);
        }
        let drop_due = self.runner.links.next_to_drop().map(|_| uptime);
        let due = [role_due, subscribers_due, drop_due, self.runner.links.check(uptime)];
        Ok(due.into_iter().flatten().min().map(|due| due.saturating_sub(self.clock.elapsed())))
    }
}

pub(crate) fn wrong_link_error(role: Role) -> String {
    let role = format!("{role:?}").to_lowercase();
    format!("that packet does not belong on a {role} link")
}

//! A station or the dispatcher. It has no clock of its own: it reads the time from stamps.

use super::desk_lease::DeskLease;
use super::node::{ClockRole, LinkContext, wrong_link_error};
use super::runner::Runner;
use crate::protocol::{Packet, Role, Stamp};
use std::time::Duration;
use wire_protocol::desk::{Command, Refusal};
use wire_protocol::frame::Frame;
use wire_protocol::{Call, Input, Machine, Output, Time};

/// How long an input waits for the field to tell the time, before the last reading has to do.
const WAIT_FOR_TIME: Duration = Duration::from_secs(1);
const MAX_DEFERRED: usize = 1024;
/// How long an office with no launcher waits for a field that has gone.
const ORPHAN_TIMEOUT: Duration = Duration::from_secs(3);

#[derive(Default)]
pub(crate) struct ClockFollower {
    /// It has had a reading of the clock since it started. Its journal's may be hours old.
    knows_time: bool,
    /// Inputs that came with no stamp, and when they will wait no longer for one.
    deferred: Vec<Input>,
    deferred_until: Option<Duration>,
    /// The last status that the field has.
    last_status: Option<(Option<Time>, Vec<Call>)>,
    /// The field has sent the scenario on this link.
    has_scenario_on_link: bool,
    last_saw_field: Duration,
    desk_lease: DeskLease,
    /// Its neighbours may be anyone's programs, so only the field's word moves its clock.
    distrusts_peer_time: bool,
}

impl ClockFollower {
    pub fn new(distrusts_peer_time: bool) -> ClockFollower {
        ClockFollower { distrusts_peer_time, ..ClockFollower::default() }
    }

    fn has_begun<M>(&self, runner: &Runner<M>) -> bool {
        self.knows_time && runner.scenario_state.has_scenario()
    }

    fn read_clock<M>(&mut self, runner: &mut Runner<M>, stamp: Stamp) {
        if let Some(t) = stamp.t {
            runner.now = runner.now.max(t);
            self.knows_time = true;
        }
    }

    fn defer(&mut self, input: Input, uptime: Duration) {
        self.deferred.push(input);
        self.deferred_until.get_or_insert(uptime + WAIT_FOR_TIME);
    }

    fn flush_deferred<M>(&mut self, runner: &mut Runner<M>) {
        runner.inbox.append(&mut self.deferred);
        self.deferred_until = None;
    }

    fn on_wire_frame<M>(
        &mut self,
        runner: &mut Runner<M>,
        context: &LinkContext,
        stamp: Stamp,
        frame: Frame,
    ) -> Result<(), String> {
        let peer = context.hello.call.expect("a wire is let in only with a call");
        if runner.railroad.host(frame.from) != peer {
            return Err(format!(
                "this is the wire from {peer}, which cannot speak for {}",
                frame.from
            ));
        }
        if runner.railroad.host(frame.to) != runner.call {
            return Err(format!("this is {}, which does not answer for {}", runner.call, frame.to));
        }
        let is_trusted =
            |t: &Time| !self.distrusts_peer_time || (self.knows_time && *t <= runner.now);
        // A frame that came while this office was paused is heard now, not when it was sent.
        if stamp
            .t
            .filter(is_trusted)
            .is_some_and(|t| !runner.scenario_state.is_scheduled_down(runner.call, t))
        {
            self.read_clock(runner, stamp);
            self.flush_deferred(runner);
            runner.inbox.push(Input::Wire(frame));
        } else {
            self.defer(Input::Wire(frame), context.uptime);
        }
        Ok(())
    }

    fn on_desk_command<M: Machine>(
        &mut self,
        runner: &mut Runner<M>,
        &LinkContext { link, uptime, .. }: &LinkContext,
        ticket: u64,
        command: Command,
    ) {
        // One that is about to be turned away must not move the seat.
        let is_accepted = self.has_scenario_on_link || self.knows_time;
        match is_accepted.then(|| self.desk_lease.admit(link, &command).err()).flatten() {
            None => self.defer(runner.command_input(link, ticket, command), uptime),
            refusal => runner.links.send(link, &Packet::Outcome { ticket, refusal }),
        }
    }

    fn on_field_packet<M: Machine>(
        &mut self,
        runner: &mut Runner<M>,
        packet: Packet,
    ) -> Result<(), String> {
        match packet {
            Packet::Scenario { stamp, text } => {
                runner.scenario_state.replace(&text)?;
                self.has_scenario_on_link = true;
                self.read_clock(runner, stamp);
            }
            Packet::Open { stamp } => {
                self.read_clock(runner, stamp);
                self.flush_deferred(runner);
                // Acts that follow from earlier inputs must not go out on the new link.
                runner.turn();
                runner.open_sight_links.insert(Call::FIELD);
                queue_link_change(runner, true);
            }
            Packet::Tick { stamp } => {
                self.read_clock(runner, stamp);
                self.flush_deferred(runner);
                self.last_status = None;
            }
            Packet::Sight { stamp, station, at, sight } => {
                self.read_clock(runner, stamp);
                runner.inbox.push(Input::Sight { station, at, sight });
            }
            _ => return Err(wrong_link_error(Role::Sight)),
        }
        Ok(())
    }

    fn send_status<M: Machine>(&mut self, runner: &mut Runner<M>) {
        // To ask to be woken at a time already reached is to ask the time.
        let wake_at = if self.deferred.is_empty() { runner.wake_at() } else { Some(runner.now) };
        let wires: Vec<_> = runner.links.offices().filter(|call| *call != Call::FIELD).collect();
        let status = Some((wake_at, wires.clone()));
        if self.has_scenario_on_link && self.last_status != status {
            self.last_status = status;
            runner.send(Call::FIELD, Packet::Status { stamp: Stamp::default(), wake_at, wires });
        }
    }
}

/// The dispatcher's link to the field brings only the clock, so his machine is not told of it.
fn queue_link_change<M>(runner: &mut Runner<M>, up: bool) {
    if runner.call != runner.railroad.dispatcher.call {
        runner.inbox.push(Input::Link { office: runner.call, up });
    }
}

/// Before an office knows the time nobody is at the key, and nobody can be at the desk.
fn refuse_commands<M: Machine>(runner: &mut Runner<M>) {
    for input in std::mem::take(&mut runner.inbox) {
        if let Input::Desk { ticket, .. } = input {
            let refusal = Refusal::new("1", "the office has not yet had the time from the field");
            runner.send_output(Output::Desk { ticket, outcome: Err(refusal) });
        }
    }
}

impl<M: Machine> ClockRole<M> for ClockFollower {
    fn on_connect(&mut self, _: &mut Runner<M>, _: &LinkContext) {}

    fn on_disconnect(&mut self, runner: &mut Runner<M>, context: &LinkContext) {
        self.desk_lease.on_disconnect(context.link, context.uptime);
        if context.hello.role == Role::Sight {
            (self.last_status, self.has_scenario_on_link) = (None, false);
            if runner.open_sight_links.remove(&Call::FIELD) {
                queue_link_change(runner, false);
            }
        }
    }

    fn on_packet(
        &mut self,
        runner: &mut Runner<M>,
        context: &LinkContext,
        packet: Packet,
    ) -> Result<(), String> {
        if self.deferred.len() >= MAX_DEFERRED {
            self.flush_deferred(runner);
        }
        match (context.hello.role, packet) {
            (Role::Wire, Packet::Wire { stamp, frame }) => {
                self.on_wire_frame(runner, context, stamp, frame)
            }
            (Role::Sight, packet) => self.on_field_packet(runner, packet),
            (Role::Desk, Packet::Command { ticket, command }) => {
                self.on_desk_command(runner, context, ticket, command);
                Ok(())
            }
            (role, _) => Err(wrong_link_error(role)),
        }
    }

    fn work(&mut self, runner: &mut Runner<M>, uptime: Duration) -> Option<Duration> {
        if !(self.has_scenario_on_link || self.knows_time)
            || self.deferred_until.is_some_and(|due| due <= uptime)
        {
            self.flush_deferred(runner);
        }
        runner.shows_view = self.has_begun(runner);
        if self.has_begun(runner) {
            if self.desk_lease.expire(uptime, || runner.machine.view().operator().is_some()) {
                self.defer(runner.internal_command_input(Command::Leave), uptime);
            }
            runner.turn();
        } else {
            refuse_commands(runner);
        }
        self.send_status(runner);
        runner.links.close_batch();
        self.deferred_until
            .into_iter()
            .chain(self.desk_lease.due().filter(|due| *due > uptime))
            .min()
    }

    fn should_exit_orphaned(&mut self, _: &Runner<M>, since: Duration) -> bool {
        if self.has_scenario_on_link {
            self.last_saw_field = since;
        }
        since - self.last_saw_field >= ORPHAN_TIMEOUT
    }
}

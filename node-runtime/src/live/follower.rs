//! A station or the dispatcher. It has no clock of its own: it reads the time from stamps.

use super::node::{Occasion, Post, out_of_place};
use super::office::Office;
use super::seat::Seat;
use crate::protocol::{Packet, Role, Stamp};
use std::time::Duration;
use wire_protocol::desk::{Command, Refusal};
use wire_protocol::frame::Frame;
use wire_protocol::{Call, Input, Machine, Output, Time};

/// How long an input waits for the field to tell the time, before the last reading has to do.
const WAIT_FOR_TIME: Duration = Duration::from_secs(1);
const MOST_UNTIMED: usize = 1024;
/// How long an office with no launcher waits for a field that has gone.
const WAIT_ALONE: Duration = Duration::from_secs(3);

#[derive(Default)]
pub(crate) struct Follower {
    /// It has had a reading of the clock since it started. Its journal's may be hours old.
    knows_time: bool,
    /// Inputs that came with no stamp, and when they will wait no longer for one.
    untimed: Vec<Input>,
    untimed_due: Option<Duration>,
    /// The last status that the field has.
    told: Option<(Option<Time>, Vec<Call>)>,
    /// The field has sent the scenario on this link.
    briefed: bool,
    last_saw_field: Duration,
    seat: Seat,
    /// Its neighbours may be anyone's programs, so only the field's word moves its clock.
    doubts_stamps: bool,
}

impl Follower {
    pub fn new(doubts_stamps: bool) -> Follower {
        Follower { doubts_stamps, ..Follower::default() }
    }

    fn has_begun<M>(&self, office: &Office<M>) -> bool {
        self.knows_time && office.script.is_known()
    }

    fn read_clock<M>(&mut self, office: &mut Office<M>, stamp: Stamp) {
        if let Some(t) = stamp.t {
            office.now = office.now.max(t);
            self.knows_time = true;
        }
    }

    fn hold(&mut self, input: Input, wall: Duration) {
        self.untimed.push(input);
        self.untimed_due.get_or_insert(wall + WAIT_FOR_TIME);
    }

    fn release<M>(&mut self, office: &mut Office<M>) {
        office.inbox.append(&mut self.untimed);
        self.untimed_due = None;
    }

    fn hear_wire<M>(
        &mut self,
        office: &mut Office<M>,
        occasion: &Occasion,
        stamp: Stamp,
        frame: Frame,
    ) -> Result<(), String> {
        let peer = occasion.hello.call.expect("a wire is let in only with a call");
        if office.railroad.host(frame.from) != peer {
            return Err(format!(
                "this is the wire from {peer}, which cannot speak for {}",
                frame.from
            ));
        }
        if office.railroad.host(frame.to) != office.call {
            return Err(format!("this is {}, which does not answer for {}", office.call, frame.to));
        }
        let is_believed = |t: &Time| !self.doubts_stamps || (self.knows_time && *t <= office.now);
        // A frame that came while this office was paused is heard now, not when it was sent.
        if stamp.t.filter(is_believed).is_some_and(|t| !office.script.is_down(office.call, t)) {
            self.read_clock(office, stamp);
            self.release(office);
            office.inbox.push(Input::Wire(frame));
        } else {
            self.hold(Input::Wire(frame), occasion.wall);
        }
        Ok(())
    }

    fn hear_desk<M: Machine>(
        &mut self,
        office: &mut Office<M>,
        &Occasion { link, wall, .. }: &Occasion,
        ticket: u64,
        command: Command,
    ) {
        // One that is about to be turned away must not move the seat.
        let is_heeded = self.briefed || self.knows_time;
        match is_heeded.then(|| self.seat.admit(link, &command).err()).flatten() {
            None => self.hold(office.command(link, ticket, command), wall),
            refusal => office.links.send(link, &Packet::Outcome { ticket, refusal }),
        }
    }

    fn hear_field<M: Machine>(
        &mut self,
        office: &mut Office<M>,
        packet: Packet,
    ) -> Result<(), String> {
        match packet {
            Packet::Scenario { stamp, text } => {
                office.script.replace(&text)?;
                self.briefed = true;
                self.read_clock(office, stamp);
            }
            Packet::Open { stamp } => {
                self.read_clock(office, stamp);
                self.release(office);
                // Acts that follow from earlier inputs must not go out on the new link.
                office.turn();
                office.in_sight.insert(Call::FIELD);
                tell_of_link(office, true);
            }
            Packet::Tick { stamp } => {
                self.read_clock(office, stamp);
                self.release(office);
                self.told = None;
            }
            Packet::Sight { stamp, station, at, sight } => {
                self.read_clock(office, stamp);
                office.inbox.push(Input::Sight { station, at, sight });
            }
            _ => return Err(out_of_place(Role::Sight)),
        }
        Ok(())
    }

    fn tell_status<M: Machine>(&mut self, office: &mut Office<M>) {
        // To ask to be woken at a time already reached is to ask the time.
        let wake_at = if self.untimed.is_empty() { office.wake_at() } else { Some(office.now) };
        let wires: Vec<_> = office.links.offices().filter(|call| *call != Call::FIELD).collect();
        let status = Some((wake_at, wires.clone()));
        if self.briefed && self.told != status {
            self.told = status;
            office.send(Call::FIELD, Packet::Status { stamp: Stamp::default(), wake_at, wires });
        }
    }
}

/// The dispatcher's link to the field brings only the clock, so his machine is not told of it.
fn tell_of_link<M>(office: &mut Office<M>, up: bool) {
    if office.call != office.railroad.dispatcher.call {
        office.inbox.push(Input::Link { office: office.call, up });
    }
}

/// Before an office knows the time nobody is at the key, and nobody can be at the desk.
fn turn_away<M: Machine>(office: &mut Office<M>) {
    for input in std::mem::take(&mut office.inbox) {
        if let Input::Desk { ticket, .. } = input {
            let refusal = Refusal::new("1", "the office has not yet had the time from the field");
            office.speak(Output::Desk { ticket, outcome: Err(refusal) });
        }
    }
}

impl<M: Machine> Post<M> for Follower {
    fn joined(&mut self, _: &mut Office<M>, _: &Occasion) {}

    fn left(&mut self, office: &mut Office<M>, occasion: &Occasion) {
        self.seat.lose(occasion.link, occasion.wall);
        if occasion.hello.role == Role::Sight {
            (self.told, self.briefed) = (None, false);
            if office.in_sight.remove(&Call::FIELD) {
                tell_of_link(office, false);
            }
        }
    }

    fn heard(
        &mut self,
        office: &mut Office<M>,
        occasion: &Occasion,
        packet: Packet,
    ) -> Result<(), String> {
        if self.untimed.len() >= MOST_UNTIMED {
            self.release(office);
        }
        match (occasion.hello.role, packet) {
            (Role::Wire, Packet::Wire { stamp, frame }) => {
                self.hear_wire(office, occasion, stamp, frame)
            }
            (Role::Sight, packet) => self.hear_field(office, packet),
            (Role::Desk, Packet::Command { ticket, command }) => {
                self.hear_desk(office, occasion, ticket, command);
                Ok(())
            }
            (role, _) => Err(out_of_place(role)),
        }
    }

    fn work(&mut self, office: &mut Office<M>, wall: Duration) -> Option<Duration> {
        if !(self.briefed || self.knows_time) || self.untimed_due.is_some_and(|due| due <= wall) {
            self.release(office);
        }
        office.shows_view = self.has_begun(office);
        if self.has_begun(office) {
            if self.seat.lapses(wall, || office.machine.view().operator().is_some()) {
                self.hold(office.own_command(Command::Leave), wall);
            }
            office.turn();
        } else {
            turn_away(office);
        }
        self.tell_status(office);
        office.links.close_batch();
        self.untimed_due.into_iter().chain(self.seat.due().filter(|due| *due > wall)).min()
    }

    fn is_done_alone(&mut self, _: &Office<M>, since: Duration) -> bool {
        if self.briefed {
            self.last_saw_field = since;
        }
        since - self.last_saw_field >= WAIT_ALONE
    }
}

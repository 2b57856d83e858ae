//! Switches that a crew works by hand: out of a siding, and across from one main track to another
//! (104, 327, 366; Reading 800, 801).

use crate::Field;
use crate::driving::SIDING_SPEED;
use crate::halts::{Halt, Job};
use crate::train::{Grant, Mover, State};
use topology::{HandSwitch, RunId, System};
use wire_protocol::event::Deed;
use wire_protocol::{Step, Track};

const OPENING_SECONDS: f64 = 45.0;
pub(crate) const CLOSING_SECONDS: f64 = 45.0;
/// The time element of an electric lock.
const UNLOCKING_SECONDS: f64 = 120.0;

impl Field {
    pub(crate) fn siding_switch(&self, train: &Mover, point: usize) -> Option<HandSwitch> {
        self.railroad[self.railroad[train.run].points[point].station]
            .siding_switch
            .filter(|_| point > 0)
    }

    /// What a crew allows for the switch in leaving that point.
    pub(crate) fn switch_seconds(&self, train: &Mover, point: usize) -> f64 {
        match self.siding_switch(train, point).filter(|_| train.state == State::InClear) {
            None | Some(HandSwitch::Spring) => 0.0,
            Some(switch) => {
                let backing =
                    if switch == HandSwitch::BackOut { self.backing_seconds(train) } else { 0.0 };
                self.opening_seconds(train, point, switch) + backing + 2.0 * CLOSING_SECONDS
            }
        }
    }

    fn enters_automatic_block(&self, train: &Mover, point: usize) -> bool {
        let run = &self.railroad[train.run];
        self.railroad[run.legs[run.points[point].leg].block].system == System::Automatic
    }

    /// From going to a switch until the train may move through it.
    fn opening_seconds(&self, train: &Mover, point: usize, switch: HandSwitch) -> f64 {
        let wait = f64::from(self.railroad.book.open_switch_wait.0);
        let opening = if self.enters_automatic_block(train, point) {
            wait.max(OPENING_SECONDS)
        } else {
            OPENING_SECONDS
        };
        opening + if switch == HandSwitch::ElectricLock { UNLOCKING_SECONDS } else { 0.0 }
    }

    /// Whether going on by that track means crossing over where there is no interlocking.
    pub(crate) fn crosses_over(&self, train: &Mover, point: usize, track: Track) -> bool {
        let run = &self.railroad[train.run];
        let Some(span) =
            train.lead_span().filter(|span| span.track != track && !train.is_backing())
        else {
            return false;
        };
        let tracks = |leg: usize| self.railroad[run.legs[leg].block].tracks;
        self.railroad[run.points[point].station].plant.is_none()
            && tracks(span.leg) == tracks(run.points[point].leg)
    }

    /// Has a hand switch lined for a train that has leave to use it, and for no other. Gives the
    /// leave once the switch is ready, or else the time to look again.
    pub(crate) fn line_switch(
        &mut self,
        id: RunId,
        point: usize,
        grant: Option<Grant>,
        step: &mut Step,
    ) -> Result<Option<Grant>, f64> {
        let train = &self.trains[id.0];
        let switch = match grant {
            Some(_) if train.state == State::InClear => self.siding_switch(train, point),
            Some(grant) => {
                self.crosses_over(train, point, grant.track).then_some(HandSwitch::Plain)
            }
            None => None,
        };
        let Some(switch) = switch.filter(|&switch| switch != HandSwitch::Spring) else {
            if self.trains[id.0].crew.switch_ready.take().is_some() {
                self.log_deed(id, Deed::ClosedSwitch, step);
            }
            return Ok(grant);
        };
        if train.standing_since.is_none() || !train.is_at(&self.railroad[id], point) {
            return Err(self.clock + OPENING_SECONDS);
        }
        let ready = train.crew.switch_ready.unwrap_or_else(|| {
            let locked = switch == HandSwitch::ElectricLock;
            locked.then(|| self.log_deed(id, Deed::UnlockedSwitch, step));
            self.log_deed(id, Deed::OpenedSwitch, step);
            self.clock + self.opening_seconds(train, point, switch)
        });
        let warily = self.railroad.book.caution_from_hand_switch
            && self.enters_automatic_block(train, point);
        self.trains[id.0].crew.switch_ready = Some(ready);
        match ready > self.clock + 1e-5 {
            true => Err(ready),
            false => Ok(grant.map(|grant| Grant {
                speed: Some(SIDING_SPEED),
                caution: grant.caution || warily,
                ..grant
            })),
        }
    }

    /// A train that has gone through a hand switch stops beyond it, to close it.
    pub(crate) fn close_switch_behind(&mut self, id: RunId, point: usize, step: &mut Step) {
        if self.trains[id.0].crew.switch_ready.take().is_some() {
            let clear =
                self.railroad[id].points[point].feet.0 + self.railroad[id].length_feet.0 + 2.0;
            self.set_halt(id, Halt::new(Job::CloseSwitch, Some(clear), CLOSING_SECONDS), step);
        }
    }

    /// A train that stands on a spring switch may not back until the switch is set by hand.
    pub(crate) fn set_spring_switch(&mut self, id: RunId, step: &mut Step) {
        let train = &self.trains[id.0];
        if self.siding_switch(train, train.next) == Some(HandSwitch::Spring) {
            self.log_deed(id, Deed::SetSpringSwitch, step);
            self.set_halt(
                id,
                Halt::new(Job::CloseSwitch, None, OPENING_SECONDS + CLOSING_SECONDS),
                step,
            );
        }
    }
}

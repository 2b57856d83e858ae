//! Where a component puts what should happen outside the office.

use wire_protocol::event::Happening;
use wire_protocol::sight::Act;
use wire_protocol::{Call, Output, Step, Time};

/// The results of one input at one station: entries for the journal, acts for the field, and the
/// time at which the station next has something to do. Nothing leaves until the driver commits it.
pub struct Effects<'a> {
    now: Time,
    station: Call,
    wake_at: Option<Time>,
    step: &'a mut Step,
}

impl<'a> Effects<'a> {
    pub fn new(now: Time, station: Call, wake_at: Option<Time>, step: &'a mut Step) -> Effects<'a> {
        Effects { now, station, wake_at, step }
    }

    pub fn now(&self) -> Time {
        self.now
    }

    pub fn station(&self) -> Call {
        self.station
    }

    pub fn log(&mut self, what: Happening) {
        self.step.log(self.now, what);
    }

    /// Moves a lever, hands up a paper or speaks to a crew.
    pub fn act(&mut self, act: Act) {
        self.step.send(Output::Act { station: self.station, act });
    }

    /// Asks to be woken no later than `time`. A time that has already come is ignored.
    pub fn wake_by(&mut self, time: impl Into<Option<Time>>) {
        let future = time.into().filter(|&time| time > self.now);
        self.wake_at = self.wake_at.into_iter().chain(future).min();
    }

    pub fn cancel_wake(&mut self) {
        self.wake_at = None;
    }

    pub fn wake_at(&self) -> Option<Time> {
        self.wake_at
    }

    /// The step itself, for frames and for answers to the desk.
    pub fn step(&mut self) -> &mut Step {
        self.step
    }
}

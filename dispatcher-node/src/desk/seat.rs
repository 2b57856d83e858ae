//! The automatic dispatcher's place at the desk. Like a person, he can look and give commands, and
//! can do nothing else.

use super::view::DeskView;
use super::{Desk, Worker};
use wire_protocol::desk::{Command, Refusal};
use wire_protocol::event::Happening;
use wire_protocol::{Step, Time};

pub struct Seat<'a> {
    desk: &'a mut Desk,
    now: Time,
    step: &'a mut Step,
}

impl<'a> Seat<'a> {
    pub fn new(desk: &'a mut Desk, now: Time, step: &'a mut Step) -> Seat<'a> {
        Seat { desk, now, step }
    }

    #[inline]
    pub fn view(&self) -> DeskView<'_> {
        self.desk.view(self.now)
    }

    /// Gives a command that the view shows to be possible. If it is refused all the same, nothing has
    /// changed, and the refusal is logged.
    pub fn give(&mut self, command: Command) {
        if let Err(Refusal { rule, text }) =
            self.desk.apply(command, Worker::Automatic, self.now, self.step)
        {
            let office = self.desk.railroad().dispatcher.call;
            self.step.log(self.now, Happening::Refused { office, rule, text });
        }
    }
}

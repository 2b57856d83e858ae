//! The dispatcher's office. He directs the whole railroad from one desk, and sees no train himself.
//!
//! [`Dispatcher`] is a pure [`Machine`]. Each step goes round one loop:
//!
//! 1. **Hear.** A frame comes off the circuit, or a command from the desk. Reports go on the train
//!    sheet, and answers go in the order book.
//! 2. **Think**, if there is news or it is time to look again. The automatic dispatcher reads the
//!    desk's view and gives commands, which are checked as a person's are.
//! 3. **Speak.** If the circuit is free, the most urgent message goes out.
//!
//! ```
//! use blockwire_dispatcher_node::Dispatcher;
//! use wire_protocol::desk::Command;
//! use wire_protocol::{Input, Machine, Output, Step, Time};
//!
//! let railroad = topology::Railroad::load("three-stations", None).unwrap();
//! let mut dispatcher = Dispatcher::open(railroad.into(), None);
//! let mut step = Step::default();
//! let command = Command::TimeSignal;
//! dispatcher.step(Time::at(7, 0), Input::Desk { ticket: 1, command }, &mut step);
//!
//! // A driver stores the events and the record here, and only then gets the outputs.
//! let outputs: Vec<Output> = step.commit(|_events| Ok::<(), ()>(())).unwrap().collect();
//! assert!(matches!(outputs[..], [Output::Desk { outcome: Ok(()), .. }, Output::Wire(_)]));
//! // The other offices' turns come later, so it asks to be woken.
//! assert!(dispatcher.wake_at() > Some(Time::at(7, 0)));
//! ```
//!
//! Each folder uses only those listed before it.
//!
//! | Folder | Holds |
//! |---|---|
//! | `sheet/` | The train sheet: where each train was last reported, and where it may be now |
//! | `circuit/` | The one wire to all the offices, and who speaks on it next |
//! | `orders/` | The order book: checking, addressing and sending train orders |
//! | `desk/` | The desk that holds those three, its view, and the one way to give it a command |
//! | `planner/` | The automatic dispatcher, who decides which orders and instructions to give |
//!
//! This crate is internal.

mod checked;
mod circuit;
mod desk;
#[cfg(test)]
mod fixtures;
mod orders;
mod planner;
mod record;
mod routes;
mod sheet;

pub use record::Record;

use desk::{Desk, Worker, seat::Seat};
use planner::Planner;
use std::hash::{Hash, Hasher};
use std::sync::Arc;
use topology::Railroad;
use wire_protocol::desk::View;
use wire_protocol::event::Happening;
use wire_protocol::message::Message;
use wire_protocol::{Input, Machine, Output, Step, Time};

#[derive(Clone)]
pub struct Dispatcher {
    desk: Desk,
    planner: Planner,
    now: Time,
    restarted: bool,
}

impl Dispatcher {
    /// Starts the day, or with a record starts again from it.
    pub fn open(railroad: Arc<Railroad>, record: Option<Record>) -> Dispatcher {
        let restarted = record.is_some();
        let (papers, memory) = record.map(|record| record.unpack(&railroad)).unwrap_or_default();
        let planner = Planner::new(&railroad, memory);
        Dispatcher { desk: Desk::new(railroad, papers), planner, now: Time::default(), restarted }
    }

    fn think(&mut self, now: Time, step: &mut Step) {
        self.planner.wake();
        for index in (0..self.desk.papers().book.entries().len()).rev() {
            if !self.desk.drop_order_if_it_must_be(index, now) {
                self.planner.carry_order_on(&mut Seat::new(&mut self.desk, now, step), index);
            }
        }
        self.desk.strike_out_what_has_ended(now);
        self.planner.think(&mut Seat::new(&mut self.desk, now, step));
    }
}

impl Machine for Dispatcher {
    type Record = Record;

    fn step(&mut self, now: Time, input: Input, step: &mut Step) {
        self.now = now;
        if std::mem::take(&mut self.restarted) {
            step.log(now, Happening::Restart { office: self.desk.railroad().dispatcher.call });
        }
        let mark = step.mark();
        let mut news = self.planner.thinks_at().is_some_and(|time| time <= now);
        match input {
            Input::Wire(frame) => {
                let Some(frame) = self.desk.unwrap_relayed(frame) else { return };
                let from = frame.from;
                for message in self.desk.take_frame(frame, now, step).into_iter().flatten() {
                    news = true;
                    if matches!(message, Message::Room { .. }) {
                        self.planner.plan_without_delay();
                    }
                    self.desk.hear(from, message, now, step);
                }
            }
            Input::Desk { ticket, command } => {
                news = true;
                let outcome = self.desk.apply(command, Worker::Outside, now, step);
                step.send(Output::Desk { ticket, outcome });
            }
            _ => {}
        }
        if news {
            self.think(now, step);
        }
        self.desk.speak(mark, now, step);
    }

    fn wake_at(&self) -> Option<Time> {
        self.planner.thinks_at().into_iter().chain(self.desk.papers().line.wake_at(self.now)).min()
    }

    fn record(&self) -> Record {
        Record::pack(
            self.desk.railroad(),
            self.desk.papers().clone(),
            self.planner.memory().clone(),
        )
    }

    fn view(&self) -> View {
        let view = self.desk.view(self.now);
        View::Dispatcher(view.to_wire(self.planner.advice(&view)))
    }
}

impl Dispatcher {
    /// Two dispatchers are the same if their records are and they next think at the same time, which
    /// is what a model checker needs to know.
    fn identity(&self) -> (&desk::papers::Papers, &planner::Memory, Option<Time>) {
        (self.desk.papers(), self.planner.memory(), self.planner.thinks_at())
    }
}

impl PartialEq for Dispatcher {
    fn eq(&self, other: &Dispatcher) -> bool {
        self.identity() == other.identity()
    }
}

impl Hash for Dispatcher {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.identity().hash(hasher);
    }
}

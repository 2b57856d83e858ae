//! A block station or a tower.
//!
//! [`Station`] is a pure [`Machine`]. It knows only what it has seen and heard. The office itself
//! keeps the records and knows what the rules allow; the automatic signalman works it by the same
//! [`Command`](wire_protocol::desk::Command)s as a person, whenever nobody has taken the desk.
//!
//! This crate is internal.

mod admission;
mod answering;
mod books;
mod circuit;
mod commands;
mod hindrances;
mod hours;
mod interlocking;
mod listen;
mod means;
mod notices;
mod objections;
mod observe;
mod office;
mod pad;
mod relay;
mod sidings;
mod signalman;
mod standing_orders;
mod traffic;
mod view;

use books::Books;
use office::Office;
use serde::{Deserialize, Serialize};
use std::sync::Arc;
use topology::{Railroad, StationId};
use wire_protocol::desk::{Command, Refusal, View};
use wire_protocol::{Call, Input, Machine, Output, Step, Time, Trouble};

/// What a station keeps in its journal: its own books, then those of each block-limit station or
/// remote tower that it works.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Record {
    stations: Vec<Books>,
}

/// One signalman's office, with the block-limit stations and remote towers that he works.
#[derive(Clone)]
pub struct Station {
    offices: Vec<Office>,
    restarted: bool,
}

impl Station {
    /// Starts the day, or with a record starts again from it.
    ///
    /// # Panics
    /// If `call` is not an office of the railroad.
    pub fn open(railroad: Arc<Railroad>, call: Call, record: Option<Record>) -> Station {
        let own = railroad.station_id(call).expect("a station is opened by its own call");
        let limits = railroad.stations.iter().enumerate().filter_map(|(index, station)| {
            let worked = station.ends_blocks() && station.worked_from == own && index != own.0;
            worked.then_some(StationId(index))
        });
        let restarted = record.is_some();
        let mut stored = record.into_iter().flat_map(|record| record.stations);
        let open = |id| Office::open(railroad.clone(), id, stored.next());
        Station { offices: std::iter::once(own).chain(limits).map(open).collect(), restarted }
    }

    /// The station whose levers are before whoever has the desk.
    fn at_desk(&self) -> usize {
        self.offices.iter().position(|office| office.books.operator.is_some()).unwrap_or(0)
    }

    fn turn_to(&mut self, station: Call) -> Result<(), Refusal> {
        let (from, own) = (self.at_desk(), self.offices[0].call);
        let to = self.offices.iter().position(|office| office.call == station);
        let to =
            to.ok_or_else(|| Refusal::new("271", format!("{station} is not worked from {own}")))?;
        let operator = self.offices[from].books.operator.take();
        self.offices[to].books.operator =
            Some(operator.ok_or_else(|| Refusal::new("222", "take the desk first"))?);
        Ok(())
    }

    fn dispatch(&mut self, now: Time, input: Input, step: &mut Step) {
        if let Input::Desk { ticket, command: Command::TurnTo { station } } = input {
            step.send(Output::Desk { ticket, outcome: self.turn_to(station) });
            return self.dispatch(now, Input::Tick, step);
        }
        let addressee = match &input {
            Input::Wire(frame) => Some(frame.to),
            Input::Sight { station, .. } => Some(*station),
            Input::Trouble { trouble: Trouble::Absent { .. }, .. } => None,
            Input::Desk { .. } => Some(self.offices[self.at_desk()].call),
            Input::Trouble { .. } => Some(self.offices[0].call),
            Input::Tick | Input::Link { .. } | Input::Act { .. } => None,
        };
        match addressee {
            None => {
                self.offices.iter_mut().for_each(|office| office.step(now, input.clone(), step))
            }
            Some(call) => {
                if let Some(office) = self.offices.iter_mut().find(|office| office.call == call) {
                    office.step(now, input, step);
                }
            }
        }
    }
}

impl Machine for Station {
    type Record = Record;

    fn step(&mut self, now: Time, input: Input, step: &mut Step) {
        if std::mem::take(&mut self.restarted) {
            step.log(
                now,
                wire_protocol::event::Happening::Restart { office: self.offices[0].call },
            );
        }
        if self.offices.len() == 1 {
            return self.dispatch(now, input, step);
        }
        // What one of his stations says to another never leaves the signalman's own desk.
        let mut inputs = std::collections::VecDeque::from([input]);
        let mut inner = Step::default();
        while let Some(input) = inputs.pop_front() {
            self.dispatch(now, input, &mut inner);
            let Ok(outputs) = inner.commit(|events| {
                events.drain(..).for_each(|event| step.log(event.t, event.what));
                Ok::<(), std::convert::Infallible>(())
            });
            for output in outputs {
                match output {
                    Output::Wire(frame) if self.offices.iter().any(|own| own.call == frame.to) => {
                        inputs.push_back(Input::Wire(frame));
                    }
                    output => step.send(output),
                }
            }
        }
    }

    fn wake_at(&self) -> Option<Time> {
        self.offices.iter().filter_map(|office| office.wake_at).min()
    }

    fn record(&self) -> Record {
        Record { stations: self.offices.iter().map(|office| office.books.clone()).collect() }
    }

    fn view(&self) -> View {
        View::Station(self.offices[self.at_desk()].view())
    }
}

/// Two stations are the same if they hold the same records and see the same things, which is what
/// a model checker needs to know.
impl PartialEq for Station {
    fn eq(&self, other: &Station) -> bool {
        self.offices.iter().map(Office::state).eq(other.offices.iter().map(Office::state))
    }
}

impl std::hash::Hash for Station {
    fn hash<H: std::hash::Hasher>(&self, hasher: &mut H) {
        self.offices.iter().for_each(|office| office.state().hash(hasher));
    }
}

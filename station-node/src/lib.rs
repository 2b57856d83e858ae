//! A block station or a tower.
//!
//! [`Station`] is a pure [`Machine`]: it has no socket, clock or thread, and knows only what it has
//! seen and heard. A driver gives it the time and one [`Input`], stores what it wrote down, and only
//! then sends what it said. Here a train comes into sight at A, and the automatic signalman calls B to
//! ask for the block:
//!
//! ```
//! use blockwire_station_node::Station;
//! use std::{convert::Infallible, sync::Arc};
//! use topology::Railroad;
//! use wire_protocol::message::Message;
//! use wire_protocol::sight::{Place, Seen, Side, Sight};
//! use wire_protocol::{Direction, Input, Machine, Output, Step, Time, Track, Train};
//!
//! # let text = "format = 1\nname = 'Two stations'\nrulebook = 'bo-1917'
//! # directions = ['east', 'west']\nsuperior_direction = 'east'\ndispatcher = { call = 'DS', at = 'A' }
//! # station = [{ call = 'A', name = 'Ashby', milepost = 0.0 }, { call = 'B', name = 'Berwyn', milepost = 6.0 }]
//! # section = [{ from = 'A', to = 'B', speed_mph = 40, tracks = 1, system = 'manual' }]
//! # train = [{ number = '1', engine = '91', class = 1, passenger = true, times = { A = '08:00', B = '08:15' } }]";
//! let railroad = Arc::new(Railroad::parse(text, "example", None)?);
//! let (a, b, now) = ("A".parse()?, "B".parse()?, Time::at(8, 0));
//! let mut station = Station::open(railroad, a, None);
//!
//! # let (id, engine, direction) = ("1".parse()?, "91".parse()?, Direction::Up);
//! # let train = Train { id, engine, direction, passenger: true, extra: false, section: None };
//! # let (from, passage, wants_room, takes_siding, detained, backing, by_timetable, meets) = Default::default();
//! # let wants = Some(Side { toward: b, track: Track(1) });
//! # let no_1_ready_to_leave = Seen { train, place: Place::Yard, wants, from, passage, wants_room, takes_siding, detained, backing, by_timetable, meets };
//! let (trains, register, slips, notices) = (vec![no_1_ready_to_leave], vec![], vec![], vec![]);
//! let sight = Sight::Look { trains, register, slips, notices };
//! let mut step = Step::default();
//! station.step(now, Input::Sight { station: a, at: now, sight }, &mut step);
//!
//! // A real driver writes the events, and `station.record()`, to its journal here.
//! let Ok(mut outputs) = step.commit(|_events| Ok::<(), Infallible>(()));
//! assert!(outputs.any(|output| matches!(output, Output::Wire(frame)
//!     if frame.to == b && matches!(frame.message(), Some(Message::Ask { .. })))));
//! // If B does not answer, the driver must send a tick at this time, and A will call again.
//! assert!(station.wake_at().is_some());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Each folder's `mod.rs` says which rules it holds. A folder imports only from those below it.
//!
//! | Folder | Its job |
//! |---|---|
//! | `office/` | Owns the components, and hands each input to them |
//! | `signalman/` | The automatic worker: from the desk's view to the next command |
//! | `desk/` | The view, and the check that every command must pass |
//! | `block/` | The block record: asking, answering, admitting, a dead wire, closing and opening |
//! | `orders/` | Train orders and clearances |
//! | `interlocking/` | Levers, routes, locks and the direction of traffic |
//! | `trouble/` | What is wrong on the road and who must be told; faults that befall the office |
//! | `sidings/` | Keeping room in sidings |
//! | `wires/` | The block wires, the dispatcher's circuit and relaying |
//!
//! This crate is internal.

mod block;
mod clock;
mod desk;
mod effects;
#[cfg(test)]
mod fixtures;
mod interlocking;
mod layout;
mod office;
mod orders;
mod record;
mod sidings;
mod signalman;
mod trouble;
mod window;
mod wires;

use layout::Layout;
use office::Office;
use record::StationRecord;
use serde::{Deserialize, Serialize};
use std::sync::Arc;
use topology::{Railroad, StationId};
use wire_protocol::desk::{Command, Refusal, View};
use wire_protocol::{Call, Input, Machine, Output, Step, Time, Trouble};

/// What a station keeps in its journal: its own record, then that of each block-limit station or
/// remote tower that it works.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Record {
    stations: Vec<StationRecord>,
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
        let open = |id| match (Layout::new(railroad.clone(), id), stored.next()) {
            (layout, Some(record)) => Office::restore(layout, record),
            (layout, None) => Office::new(layout),
        };
        Station { offices: std::iter::once(own).chain(limits).map(open).collect(), restarted }
    }

    /// The station whose levers are before whoever has the desk.
    fn at_desk(&self) -> usize {
        self.offices.iter().position(Office::has_operator).unwrap_or(0)
    }

    fn turn_to(&mut self, station: Call) -> Result<(), Refusal> {
        let (from, own) = (self.at_desk(), self.offices[0].call());
        let cites = self.offices[0].layout().cites();
        let to = self.offices.iter().position(|office| office.call() == station);
        let to = to.ok_or_else(|| {
            Refusal::new(cites.remote_control, format!("{station} is not worked from {own}"))
        })?;
        let operator = self.offices[from].seat(None);
        let operator =
            operator.ok_or_else(|| Refusal::new(cites.operator_duty, "take the desk first"))?;
        self.offices[to].seat(Some(operator));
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
            Input::Desk { .. } => Some(self.offices[self.at_desk()].call()),
            Input::Trouble { .. } => Some(self.offices[0].call()),
            Input::Tick | Input::Link { .. } | Input::Act { .. } => None,
        };
        match addressee {
            None => {
                self.offices.iter_mut().for_each(|office| office.step(now, input.clone(), step))
            }
            Some(call) => {
                if let Some(office) = self.offices.iter_mut().find(|office| office.call() == call) {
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
                wire_protocol::event::Happening::Restart { office: self.offices[0].call() },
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
                    Output::Wire(frame)
                        if self.offices.iter().any(|own| own.call() == frame.to) =>
                    {
                        inputs.push_back(Input::Wire(frame));
                    }
                    output => step.send(output),
                }
            }
        }
    }

    fn wake_at(&self) -> Option<Time> {
        self.offices.iter().filter_map(Office::wake_at).min()
    }

    fn record(&self) -> Record {
        Record { stations: self.offices.iter().map(Office::record).collect() }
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

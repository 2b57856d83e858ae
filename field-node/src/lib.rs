//! The physical world: track, signals, trains and their crews. This crate is internal.
//!
//! [`Field`] is a pure [`wire_protocol::Machine`]. It makes no signalman's or dispatcher's decision.
//! A driver gives it the time and one input, such as a lever pulled or a fault begun. It answers with
//! events for the journal, and with what each office can now see.
//!
//! Trains move under constant acceleration, so a train needs attention only when something about it
//! changes. At each such moment it takes a *turn*: the world brings it up to the present, its crew
//! looks about and decides, and the world carries that out. [`Machine::wake_at`] tells the driver
//! when the next turn is due.
//!
//! [`Machine::wake_at`]: wire_protocol::Machine::wake_at
//!
//! ```
//! use blockwire_field_node::Field;
//! use std::sync::Arc;
//! use topology::Railroad;
//! use wire_protocol::{Input, Machine, Step, desk::View};
//!
//! let railroad = Arc::new(Railroad::load("doylestown", None).unwrap());
//! let (mut field, mut step) = (Field::open(railroad, None), Step::default());
//! let now = field.wake_at().unwrap();
//! field.step(now, Input::Tick, &mut step);
//!
//! // The first train has been made up. It will stand until a signalman lets it go.
//! let View::Field(view) = field.view() else { unreachable!() };
//! assert_eq!(view.trains[0].speed_mph, 0.0);
//! ```
//!
//! Each module uses only those above it in this table.
//!
//! | Module | Holds |
//! |---|---|
//! | `motion/` | One train: its path, its position and how it moves |
//! | `crew/` | What a crew knows and decides. It sees the world only through one trait |
//! | `faults.rs` | What each kind of fault does in the field |
//! | `track/` | All the trains, the blocks and sidings that they occupy, and obstructions |
//! | `signals/` | Signals, switches, locks and track circuits |
//! | `protection/` | Flagmen, torpedoes and fusees |
//! | `perception/` | What each office and each crew can see |
//! | `world/` | Those five together, and the journal's record |
//! | `turn.rs` | One train's turn, in which its crew and the world meet |
//! | `field.rs` | The machine, and its inputs |

mod crew;
mod faults;
mod field;
mod motion;
mod perception;
mod protection;
mod signals;
#[cfg(test)]
mod testing;
mod track;
mod turn;
mod world;

pub use field::Field;
pub use world::Record;

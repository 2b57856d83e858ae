//! The railroad: its stations, tracks, time-table and rule book, and the scenario played on it.
//!
//! This crate is internal. The files that it reads are public; its Rust names are not.

mod plant;
mod railroad;
pub mod rulebook;
mod run;
pub mod scenario;
mod way;

pub use plant::{Plant, Port, Route, Switch};
pub use railroad::{
    Block, BlockId, Dispatcher, Governed, Railroad, Signals, Station, StationId, StationKind,
    System,
};
pub use run::{Leg, Point, Run, RunId};

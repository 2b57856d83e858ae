//! The railroad: its stations, tracks, time-table and rule book, and the scenario played on it.
//!
//! This crate is internal. The files that it reads are public; its Rust names are not.

mod load;
mod plant;
mod railroad;
pub mod rulebook;
mod run;
pub mod scenario;
mod way;

pub use load::{LoadError, RAILROADS, SCENARIOS};
pub use plant::{Plant, Port, Route, Switch};
pub use railroad::{
    Block, BlockId, Dispatcher, Governed, Railroad, Signals, Station, StationId, StationKind,
    System,
};
pub use run::{Leg, Point, Run, RunId};

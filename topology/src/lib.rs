//! The railroad: its stations, tracks, time-table and rule book, and the scenario played on it.
//!
//! This crate is internal. The files that it reads are public; its Rust names are not.

mod check;
mod fault_kind;
pub mod import;
mod load;
mod plant;
mod print;
mod railroad;
pub mod rulebook;
mod run;
pub mod scenario;
mod text;
pub mod units;
mod way;

pub use check::{Passage, Place, Warning, WarningKind};
pub use fault_kind::FaultKind;
pub use load::{LoadError, RAILROADS, SCENARIOS};
pub use plant::{Plant, Port, Route, Switch};
pub use print::Edition;
pub use railroad::{
    Block, BlockId, Dispatcher, GovernedBy, HandSwitch, OutsideRole, Railroad, Signals, Station,
    StationId, StationKind, System, Working, YardEngine,
};
pub use run::{Leg, Point, Run, RunId};

/// The JSON Schema of the railroad file. Tests hold both schemas to the loader's keys, words and bounds.
pub const RAILROAD_SCHEMA: &str = include_str!("../schema/railroad.schema.json");

/// The JSON Schema of the scenario file, with every kind of fault filled in.
pub fn scenario_schema() -> String {
    let kinds: Vec<&str> = FaultKind::all().map(FaultKind::as_str).collect();
    include_str!("../schema/scenario.schema.json").replace(
        r#""$comment": "`blockwire schema scenario` lists the kinds here.""#,
        &format!(r#""enum": {kinds:?}"#),
    )
}

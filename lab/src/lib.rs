//! The simulator, the inspector and their reports.

pub mod inspector;
mod simulation;

pub use inspector::{Summary, Verdict, Violation, inspect};
pub use simulation::{Simulation, simulate};

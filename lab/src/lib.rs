//! The simulator, the inspector and their reports.

pub mod inspector;

pub use inspector::{Summary, Verdict, Violation, inspect};

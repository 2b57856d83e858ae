//! The simulator, chaos campaigns and the reports on a day.

pub mod chaos;
mod comparison;
mod document;
mod folder;
pub mod generate;
mod prose;
mod report;
mod sheet;
mod simulation;
mod transcript;
mod verdict;

pub use ::inspector::{self, Summary, Verdict, Violation, inspect};
pub use comparison::comparison_text;
pub use folder::{Day, FolderError, RunFolder};
pub use report::{Csv, Report};
pub use sheet::TrainSheet;
pub use simulation::{Simulation, simulate};
pub use transcript::Transcript;
pub use verdict::verdict_text;

//! From the time-tables that people have to a railroad file.
//!
//! Each reader makes a `Draft`: named stations on lines, and schedules. From there the work is the
//! same for all: calls and numbers are made up, sidings are placed, and the file is written and then
//! read back by the loader, so that nothing is printed that would not load.

mod draft;
mod grid;
pub mod gtfs;
mod jmri;
mod layout;
mod legs;
mod lines;
mod naming;
mod position;
mod sections;
mod speeds;
mod tree;
mod works;
mod write;

pub use grid::{Day, SheetChoice, spreadsheet};
pub use jmri::{JmriChoice, jmri};
pub use works::Trial;

use crate::load::Loaded;
use crate::{LoadError, Railroad};
use wire_protocol::Book;

const MOST_STATIONS: usize = 2_000;
const MOST_TRAINS: usize = 20_000;

/// What the user may choose, whatever the source.
#[derive(Clone, Debug, Default)]
pub struct Options {
    pub name: Option<String>,
    pub book: Option<Book>,
    pub tracks: Option<u8>,
    /// As the railroad file spells it.
    pub system: Option<String>,
    /// Keep only the line between the stations of these names.
    pub between: Option<[String; 2]>,
    /// Without one, a railroad is judged by a rough forecast of its day.
    pub trial: Option<Trial>,
}

#[derive(Debug)]
pub struct Imported {
    /// Its `source` is the file.
    pub railroad: Railroad,
    /// Whatever of the input is not in the file, and why.
    pub left_out: Vec<String>,
    /// What had to be decided about this input. The file's comments say so too.
    pub assumed: Vec<String>,
}

fn check_size(origin: &str, stations: usize, trains: usize) -> Loaded<()> {
    let cause = if stations > MOST_STATIONS {
        format!("there are more stations than the limit of {MOST_STATIONS}")
    } else if trains > MOST_TRAINS {
        format!("there are more trains than the limit of {MOST_TRAINS}")
    } else {
        return Ok(());
    };
    Err(LoadError::new(origin, cause, "import a part of it"))
}

//! `blockwire timetable`: the employee time-table of a railroad, as a page to print.

use crate::check::{count, write_drawing};
use crate::failure::Failure;
use crate::output;
use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;
use topology::{Edition, Railroad};
use wire_protocol::Book;

/// Write the employee time-table, with its special instructions and string charts, as HTML to print
#[derive(clap::Args)]
pub struct Args {
    /// A railroad file, or the name of a built-in railroad
    railroad: String,
    /// Write it to this file, and not to standard output
    #[arg(long, value_name = "FILE.html")]
    out: Option<PathBuf>,
    /// The number of this issue of the time-table
    #[arg(long, value_name = "N", default_value_t = Edition::default().number)]
    number: u32,
    /// When it takes effect, in your own words
    #[arg(long, value_name = "TEXT")]
    effective: Option<String>,
    /// Use this rule book in place of the file's: bo-1917, reading-1954 or prr-1956
    #[arg(long, value_name = "BOOK")]
    rulebook: Option<Book>,
}

pub fn run(args: Args) -> Result<ExitCode, Failure> {
    let railroad = Railroad::load(&args.railroad, args.rulebook).map_err(Failure::bad_input)?;
    let page =
        railroad.printed_timetable(&Edition { number: args.number, effective: args.effective });
    match &args.out {
        Some(path) => write_drawing(path, "html", &page)?,
        None => output::print(page)?,
    }
    let warnings = railroad.warnings().len();
    if warnings > 0 {
        let warnings = count(warnings, "warning");
        let _ = writeln!(io::stderr(), "`blockwire check` has {warnings} about these schedules");
    }
    Ok(ExitCode::SUCCESS)
}

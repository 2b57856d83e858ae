//! `blockwire report`: the paperwork of a day, from the folder that it left.

use crate::failure::Failure;
use crate::output::print;
use lab::{Report, RunFolder};
use std::path::PathBuf;
use std::process::ExitCode;

#[derive(clap::Args)]
pub struct Args {
    /// The folder that `sim`, `run` or `deploy` left with --out
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// Also write the records into the folder as CSV files
    #[arg(long)]
    csv: bool,
}

pub fn run(args: Args) -> Result<ExitCode, Failure> {
    let mut folder = RunFolder::open(&args.folder)?;
    crate::verdict::refresh(&mut folder, false)?;
    let day = folder.read()?;
    if let Some(reason) = &day.cut_short {
        tracing::warn!("The report is partial. {reason}");
    }
    let report = Report::new(&day);
    Failure::unless_true(&report.summary, folder.path())?;
    let tables = report.tables.iter().filter(|_| args.csv).map(|table| (table.name, &table.text));
    for (name, text) in [(RunFolder::REPORT, &report.html)].into_iter().chain(tables) {
        folder.write_text(name, text)?;
        print(folder.path().join(name).display())?;
    }
    Ok(ExitCode::SUCCESS)
}

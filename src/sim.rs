//! `blockwire sim`: a day in one thread, from a seed, as fast as it can be worked.

use crate::failure::Failure;
use crate::output::{self, print};
use lab::{RunFolder, Transcript};
use std::mem::ManuallyDrop;
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;
use topology::Railroad;
use topology::scenario::Scenario;
use wire_protocol::Book;

#[derive(clap::Args)]
pub struct Args {
    /// A railroad file, or the name of a built-in railroad
    railroad: String,
    /// Work under this rule book: bo-1917, reading-1954 or prr-1956
    #[arg(long, value_name = "BOOK")]
    rulebook: Option<Book>,
    /// The day's faults and orders: a file, or the name of a built-in scenario
    #[arg(long, value_name = "FILE")]
    scenario: Option<String>,
    /// The same seed gives the same day
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// Keep the event log, the summary and the day's inputs in this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Print only the summary, as one JSON object
    #[arg(long)]
    json: bool,
    /// Print only the verdict
    #[arg(long, short, conflicts_with = "json")]
    quiet: bool,
    /// Print also what is heard and read back, and every signal, to the second
    #[arg(long, short, conflicts_with_all = ["json", "quiet"])]
    verbose: bool,
}

pub fn run(args: Args) -> Result<ExitCode, Failure> {
    let railroad =
        Arc::new(Railroad::load(&args.railroad, args.rulebook).map_err(Failure::bad_input)?);
    let scenario = args.scenario.as_deref().map(|name| Scenario::load(name, &railroad));
    let scenario = scenario.transpose().map_err(Failure::bad_input)?.unwrap_or_default();
    let folder = args
        .out
        .as_deref()
        .map(|path| RunFolder::create(path, &railroad, &scenario, Some(args.seed)));
    let folder = folder.transpose()?;
    // The process ends with this command, so there is no need to free the log event by event.
    let mut events = ManuallyDrop::new(lab::simulate(&railroad, &scenario, args.seed));
    let summary = lab::inspect(&railroad, &scenario, &events);
    if let Some(mut folder) = folder {
        folder.finish(&railroad, &mut events, &summary)?;
    }
    if args.json {
        print(serde_json::to_string(&summary).map_err(Failure::could_not_run)?)?;
        return Ok(output::status(&summary));
    }
    if !args.quiet {
        let mut transcript =
            Transcript::new(railroad.clone(), output::has_colour()).with_everything(args.verbose);
        let lines = events.iter().filter_map(|event| transcript.line(&scenario, event));
        let lines: String = lines.map(|line| line + "\n").collect();
        print(format_args!(
            "{lines}\n{}\n",
            lab::TrainSheet::new(&railroad, &events).text(output::width())
        ))?;
    }
    print(lab::verdict_text(&railroad, &scenario, &summary, output::has_colour()))?;
    Ok(output::status(&summary))
}

//! `blockwire run`: a day with every office as its own process.

use crate::failure::Failure;
use crate::launcher::{self, Outcome, Outside, Plan, ROLL, Signals};
use crate::output;
use crate::process::{self, Grace};
use crate::terminal::Terminal;
use lab::{RunFolder, Summary, TrainSheet, Transcript, Verdict};
use node_runtime::{journal, roster};
use std::io;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;
use topology::Railroad;
use topology::scenario::Scenario;
use wire_protocol::Book;

#[derive(clap::Args)]
pub struct Args {
    /// A railroad file, or the name of a built-in railroad
    #[arg(required_unless_present = "resume")]
    railroad: Option<String>,
    /// Work under this rule book: bo-1917, reading-1954 or prr-1956
    #[arg(long, value_name = "BOOK")]
    rulebook: Option<Book>,
    /// The day's faults and orders: a file, or the name of a built-in scenario
    #[arg(long, value_name = "FILE")]
    scenario: Option<String>,
    /// Railroad seconds to the second [default: 300, skipping hours when no train is out]
    #[arg(long, value_name = "N", value_parser = process::parse_rate, allow_negative_numbers = true)]
    rate: Option<f64>,
    /// Keep the journals, the event log and the summary in this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Go on with the day that was stopped in --out
    #[arg(long, requires = "out", conflicts_with_all = ["railroad", "rulebook", "scenario"])]
    resume: bool,
    /// Print only the summary, as one JSON object
    #[arg(long)]
    json: bool,
    /// Print only the verdict
    #[arg(long, short, conflicts_with = "json")]
    quiet: bool,
    /// Print also what is heard and read back, and every signal, to the second
    #[arg(long, short, conflicts_with_all = ["json", "quiet"])]
    verbose: bool,
    #[command(flatten)]
    grace: Grace,
    #[command(flatten)]
    outside: Outside,
}

pub fn run(args: Args) -> Result<ExitCode, Failure> {
    let scratch = args
        .out
        .is_none()
        .then(|| tempfile::Builder::new().prefix("blockwire-").tempdir())
        .transpose()?;
    let folder = args
        .out
        .as_deref()
        .or(scratch.as_ref().map(|scratch| scratch.path()))
        .expect("there is one or the other");
    // Before the folder is made, so that the same --out can be given again.
    if let Some(name) = &args.railroad {
        args.outside.check(&Railroad::load(name, args.rulebook).map_err(Failure::bad_input)?)?;
    }
    let (records, railroad, scenario) =
        prepare(args.railroad.as_deref(), args.rulebook, args.scenario.as_deref(), folder)?;
    args.outside.check(&railroad)?;
    let (railroad, folder, grace_ms) = (Arc::new(railroad), folder.to_owned(), args.grace.grace_ms);
    let outside = args.outside.clone();
    let plan =
        Plan { railroad, scenario, folder, rate: args.rate, console: None, grace_ms, outside };
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    runtime.block_on(attend(&args, plan, records))
}

/// Reads the files, and makes the folder for a new day. With no railroad, opens a stopped day's.
pub fn prepare(
    railroad: Option<&str>,
    rulebook: Option<Book>,
    scenario: Option<&str>,
    folder: &Path,
) -> Result<(RunFolder, Railroad, Scenario), Failure> {
    let Some(railroad) = railroad else {
        if !folder.join(ROLL).exists() {
            return Err(Failure::bad_input(format!(
                "{} holds no live run to resume",
                folder.display()
            )));
        }
        let records = RunFolder::open(folder)?;
        let (railroad, scenario) = records.inputs()?;
        return Ok((records, railroad, scenario));
    };
    let railroad = Railroad::load(railroad, rulebook).map_err(Failure::bad_input)?;
    let scenario = scenario.map(|name| Scenario::load(name, &railroad));
    let scenario = scenario.transpose().map_err(Failure::bad_input)?.unwrap_or_default();
    // Offices that were started by hand leave journals and nothing else.
    let path = |call| journal::path_in(folder, call);
    if let Some(journal) = roster::processes(&railroad).map(path).find(|path| path.exists()) {
        return Err(Failure::bad_input(format!(
            "{} is from an earlier run\nhint: give --out a new folder, or go on with that day with --resume",
            journal.display()
        )));
    }
    Ok((RunFolder::create(folder, &railroad, &scenario, None)?, railroad, scenario))
}

/// Runs the day with the terminal looking on, and gives the verdict.
async fn attend(args: &Args, plan: Plan, mut records: RunFolder) -> Result<ExitCode, Failure> {
    let railroad = plan.railroad.clone();
    let mut signals = Signals::catch()?;
    let (terminal, mut written) = Terminal::open();
    let mut output_failed = false;
    let stop = async {
        let cause = tokio::select! {
            signal = signals.next() => signal.to_owned(),
            outcome = &mut written => {
                output_failed = true;
                format!("a failure of standard output ({})", outcome.expect_err("it is still open"))
            }
        };
        Failure::could_not_run(format!("the day was stopped by {cause}"))
    };
    let mut transcript =
        Transcript::new(railroad.clone(), output::has_colour()).with_everything(args.verbose);
    let tell = |scenario: &Scenario, event| {
        if !(args.json || args.quiet)
            && let Some(line) = transcript.line(scenario, &event)
        {
            terminal.print(line);
        }
    };
    let Outcome { scenario, mut events, cut_short } = launcher::launch(plan, stop, tell).await?;

    let summary =
        Summary { partial: cut_short.is_some(), ..lab::inspect(&railroad, &scenario, &events) };
    records.finish(&railroad, &mut events, &summary)?;
    if args.json {
        terminal.print(serde_json::to_string(&summary).map_err(Failure::could_not_run)?);
    } else {
        if !(summary.partial || args.quiet) {
            terminal
                .print(format!("\n{}", TrainSheet::new(&railroad, &events).text(output::width())));
        }
        terminal.print(format!(
            "\n{}",
            lab::verdict_text(&railroad, &scenario, &summary, output::has_colour())
        ));
    }
    drop(terminal);
    if !output_failed {
        tokio::select! {
            outcome = written => outcome.or_else(ignore_closed_pipe)?,
            _ = signals.next() => {}
        }
    }
    match cut_short {
        Some(failure) if summary.verdict != Verdict::Unsafe => Err(failure),
        _ => Ok(output::status(&summary)),
    }
}

/// Once the day is over, a reader that has gone does not change its verdict.
fn ignore_closed_pipe(error: io::Error) -> io::Result<()> {
    if error.kind() == io::ErrorKind::BrokenPipe { Ok(()) } else { Err(error) }
}

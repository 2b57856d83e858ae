//! `blockwire run`: a day with every office as its own process.

use crate::day::{Day, Prepared};
use crate::failure::Failure;
use crate::launcher::{self, Outcome, Plan, Signals};
use crate::output;
use crate::process::{self, Grace};
use crate::terminal::Terminal;
use lab::{RunFolder, TrainSheet, Transcript, Verdict};
use std::io;
use std::process::ExitCode;
use topology::scenario::Scenario;

#[derive(clap::Args)]
pub struct Args {
    /// A railroad file, or the name of a built-in railroad
    #[arg(required_unless_present = "resume")]
    railroad: Option<String>,
    /// Railroad seconds to the second [default: 300, skipping hours when no train is out]
    #[arg(long, value_name = "N", value_parser = process::parse_rate, allow_negative_numbers = true)]
    rate: Option<f64>,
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
    day: Day,
}

pub fn run(args: Args) -> Result<ExitCode, Failure> {
    let Prepared { plan, records, scratch: _scratch, .. } =
        args.day.prepare(args.railroad.as_deref(), args.rate, &args.grace)?;
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    runtime.block_on(run_and_judge(&args, plan, records))
}

/// Runs the day with the terminal looking on, and gives the verdict.
async fn run_and_judge(
    args: &Args,
    plan: Plan,
    mut records: RunFolder,
) -> Result<ExitCode, Failure> {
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
    let print_event = |scenario: &Scenario, event| {
        if !(args.json || args.quiet)
            && let Some(line) = transcript.line(scenario, &event)
        {
            terminal.print(line);
        }
    };
    let Outcome { scenario, mut events, cut_short } =
        launcher::launch(plan, stop, print_event).await?;

    let summary = lab::inspect(&railroad, &scenario, &events).with_partial(cut_short.is_some());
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
        Some(failure @ Failure::Panic(_)) => Err(failure),
        Some(failure) if summary.verdict != Verdict::Unsafe => Err(failure),
        _ => Ok(output::status(&summary)),
    }
}

/// Once the day is over, a reader that has gone does not change its verdict.
fn ignore_closed_pipe(error: io::Error) -> io::Result<()> {
    if error.kind() == io::ErrorKind::BrokenPipe { Ok(()) } else { Err(error) }
}

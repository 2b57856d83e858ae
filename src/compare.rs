//! `blockwire compare`: the same simulated day under each rule book.

use crate::failure::Failure;
use crate::output::{self, print};
use lab::{Day, Report, RunFolder, Summary, Verdict};
use std::collections::BTreeMap;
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
    /// The day's faults and orders: a file, or the name of a built-in scenario
    #[arg(long, value_name = "FILE")]
    scenario: Option<String>,
    /// The same seed gives the same days
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// Keep each day, with its report, in DIR/BOOK
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Print only the summaries, as one JSON object with a key for each book
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args) -> Result<ExitCode, Failure> {
    // Whatever can be refused is, before any folder is made.
    let inputs: Vec<_> =
        Book::ALL.into_iter().map(|book| load(&args, book)).collect::<Result<_, _>>()?;
    for path in args.out.iter().flat_map(|out| Book::ALL.map(|book| out.join(book.as_str()))) {
        RunFolder::check_unused(&path)?;
    }
    let days = inputs.into_iter().map(|(railroad, scenario)| work(&args, railroad, scenario));
    let days: Vec<_> = days.collect::<Result<_, _>>()?;
    if args.json {
        let summaries: BTreeMap<_, _> =
            days.iter().map(|(day, summary)| (day.railroad.book.name, summary)).collect();
        print(serde_json::to_string(&summaries).map_err(Failure::could_not_run)?)?;
    } else {
        print(lab::comparison_text(&days))?;
    }
    let failed = days.iter().find(|(_, summary)| summary.verdict != Verdict::Safe);
    Ok(failed.map_or(ExitCode::SUCCESS, |(_, summary)| output::status(summary)))
}

fn load(args: &Args, book: Book) -> Result<(Railroad, Scenario), Failure> {
    let wrong = |error| Failure::bad_input(format!("under {book}: {error}"));
    let railroad = Railroad::load(&args.railroad, Some(book)).map_err(wrong)?;
    let scenario = args.scenario.as_deref().map(|name| Scenario::load(name, &railroad));
    Ok((railroad, scenario.transpose().map_err(wrong)?.unwrap_or_default()))
}

fn work(args: &Args, railroad: Railroad, scenario: Scenario) -> Result<(Day, Summary), Failure> {
    let events = lab::simulate(&Arc::new(railroad.clone()), &scenario, args.seed);
    let summary = lab::inspect(&railroad, &scenario, &events);
    let mut day = Day { railroad, scenario, seed: Some(args.seed), events, cut_short: None };
    if let Some(out) = &args.out {
        let path = out.join(day.railroad.book.name.as_str());
        let mut folder = RunFolder::create(&path, &day.railroad, &day.scenario, day.seed)?;
        folder.finish(&day.railroad, &mut day.events, &summary)?;
        folder.write_text(RunFolder::REPORT, &Report::new(&day).html)?;
    }
    Ok((day, summary))
}

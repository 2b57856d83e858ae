//! `blockwire chaos`: many days under generated faults.

mod live;
mod results;
mod saving;

use crate::failure::{Failure, UNSAFE_OR_STUCK};
use crate::launcher::Outside;
use crate::output::print;
use indicatif::{ProgressBar, ProgressStyle};
use lab::chaos::{self, Coverage, Outcome, Plan, Railroads, Tally, Trial};
use live::Live;
use results::{FailedDay, Results};
use saving::OutFolder;
use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::{fs, panic, thread};
use topology::{FaultKind, Railroad};
use wire_protocol::Book;

const MOST_THREADS: usize = 1024;
/// Stands in place of a railroad's name.
const GENERATED: &str = "generated";

#[derive(clap::Args)]
pub struct Args {
    /// A railroad file, the name of a built-in railroad, or `generated` for a new one each day
    railroad: String,
    /// Work under this rule book: bo-1917, reading-1954 or prr-1956
    #[arg(long, value_name = "BOOK")]
    rulebook: Option<Book>,
    /// One day for each seed, both ends included
    #[arg(long, value_name = "A..B", default_value = "1..100", value_parser = parse_seeds)]
    seeds: RangeInclusive<u64>,
    /// Only these kinds of fault [default: all but false-clear, pass-stop and overlook-meet]
    #[arg(long, value_name = "KIND,…", value_delimiter = ',')]
    faults: Vec<FaultKind>,
    /// A day has up to this many faults, from 0 to 1000
    #[arg(long, value_name = "N", default_value_t = chaos::USUAL_MOST_FAULTS,
        value_parser = parse_max_faults, allow_negative_numbers = true)]
    max_faults: u32,
    /// Keep the result and the failing days in this folder, which must be new or empty
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Print only the result, as one JSON object
    #[arg(long)]
    json: bool,
    /// Also write the result to this file as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// How many days to run at once [default: one for each core, or one with --live]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
    /// Save failing days as they were generated
    #[arg(long)]
    no_shrink: bool,
    /// Run each day on real processes, as `run` does
    #[arg(long)]
    live: bool,
    /// With --live, railroad seconds to the second [default: as for `run`]
    #[arg(long, value_name = "N", requires = "live", value_parser = crate::process::parse_rate)]
    rate: Option<f64>,
    #[command(flatten)]
    outside: Outside,
}

fn parse_seeds(text: &str) -> Result<RangeInclusive<u64>, String> {
    let (first, last) = text.split_once("..").unwrap_or((text, text));
    match (first.parse(), last.parse()) {
        (Ok(first), Ok(last)) if first <= last => Ok(first..=last),
        (Ok(_), Ok(_)) => Err("the first seed is after the last".into()),
        _ => Err("give a seed, or a range such as 1..100".into()),
    }
}

fn parse_max_faults(text: &str) -> Result<u32, String> {
    let most = text.parse().ok().filter(|&most| most <= chaos::MOST_FAULTS);
    most.ok_or_else(|| format!("give a whole number from 0 to {}", chaos::MOST_FAULTS))
}

impl Args {
    /// A file of that name comes first, as it does before a built-in railroad.
    fn railroads(&self) -> Result<Railroads, Failure> {
        let name = &self.railroad;
        if name.eq_ignore_ascii_case(GENERATED) && !Path::new(name).is_file() {
            return Ok(Railroads::Generated(self.rulebook));
        }
        let text = Railroad::text(name).map_err(Failure::bad_input)?;
        Trial::parse(&text, name, self.rulebook).map(Railroads::One).map_err(Failure::bad_input)
    }

    fn live(&self, railroads: &Railroads) -> Result<Option<Live>, Failure> {
        match self.outside.arguments().next() {
            _ if self.live => Live::new(self.rate, &self.outside, railroads).map(Some),
            Some(flag) => Err(Failure::bad_input(format!(
                "{flag} needs --live, since a simulated day runs no outside program\n\
                 hint: add --live, or leave out {flag} and unset BLOCKWIRE_{}",
                flag.trim_start_matches('-').to_uppercase()
            ))),
            None => Ok(None),
        }
    }

    fn threads(&self) -> Result<NonZeroUsize, Failure> {
        let cores = thread::available_parallelism().ok().filter(|_| !self.live);
        let threads = self.threads.or(cores).unwrap_or(NonZeroUsize::MIN);
        if threads.get() > MOST_THREADS {
            return Err(Failure::bad_input(format!("--threads is at most {MOST_THREADS}")));
        }
        Ok(threads)
    }
}

pub fn run(args: Args) -> Result<ExitCode, Failure> {
    let plan = Plan::new(args.railroads()?, &args.faults, args.max_faults);
    let (live, threads) = (args.live(plan.railroads())?, args.threads()?);
    let folder = OutFolder::claim(args.out.as_deref())?;
    // A long campaign should not be the way to learn that its result cannot be written.
    if let Some(path) = &args.junit {
        let opened = fs::File::options().append(true).create(true).open(path);
        opened.map_err(saving::cannot_write(path))?;
    }
    let campaign = Campaign { plan, live, folder, shrinks: !args.no_shrink };
    let results = campaign.run(args.seeds.clone(), threads)?;
    let json = serde_json::to_string(&results).map_err(Failure::could_not_run)?;
    print(if args.json { json.clone() } else { results.text() })?;
    for kind in results.tally.never_fired() {
        let _ = writeln!(io::stderr(), "warning: no {kind} fault ever fired, so it is untested");
    }
    if let Some(folder) = &args.out {
        saving::write(&folder.join("campaign.json"), &(json + "\n"))?;
    }
    if let Some(path) = &args.junit {
        saving::write(path, &results.junit(&campaign.plan.name(), args.seeds))?;
    }
    Ok(ExitCode::from(if results.failures.is_empty() { 0 } else { UNSAFE_OR_STUCK }))
}

struct Campaign {
    plan: Plan,
    /// None if the days are simulated.
    live: Option<Live>,
    folder: OutFolder,
    shrinks: bool,
}

/// What came of one seed.
struct DayResult {
    outcome: Outcome,
    coverage: Coverage,
    failure: Option<FailedDay>,
}

impl Campaign {
    fn run(&self, seeds: RangeInclusive<u64>, threads: NonZeroUsize) -> Result<Results, Failure> {
        let style = ProgressStyle::with_template("{bar:30} {msg}, {eta} to go");
        let bar = ProgressBar::new((seeds.end() - seeds.start()).saturating_add(1))
            .with_style(style.map_err(Failure::could_not_run)?);
        let mut tally = Tally::new(self.plan.kinds());
        let (mut coverage, mut failures) = (Coverage::default(), Vec::new());
        // A day's panic is told once, with its seed, and not again at each step of shrinking it.
        let usual_hook = panic::take_hook();
        panic::set_hook(Box::new(|panic| tracing::debug!("{panic}")));
        let work = |seed| self.run_day(seed);
        let ended = chaos::each_seed(seeds, threads, work, |_, day| {
            let day = day?;
            tally.add(&day.outcome);
            coverage.add(day.coverage);
            failures.extend(day.failure);
            bar.set_message(tally.to_string());
            bar.inc(1);
            Ok(())
        });
        panic::set_hook(usual_hook);
        bar.finish_and_clear();
        ended.map(|()| Results::new(tally, coverage.report(&self.plan.books()), failures))
    }

    fn run_day(&self, seed: u64) -> Result<DayResult, Failure> {
        let trial = self.plan.day(seed).map_err(Failure::could_not_run)?;
        match &self.live {
            Some(live) => self.run_live(live, trial),
            None => {
                let mut coverage = Coverage::default();
                let outcome =
                    trial.simulate_and(|log| coverage = Coverage::of_day(&trial.railroad, log));
                let failure = (!outcome.is_safe()).then(|| self.save_for_sim(trial, &outcome));
                Ok(DayResult { failure: failure.transpose()?, outcome, coverage })
            }
        }
    }

    fn run_live(&self, live: &Live, trial: Trial) -> Result<DayResult, Failure> {
        let trial = match self.plan.railroads() {
            Railroads::Generated(_) => trial.without_outside_programs(),
            Railroads::One(_) => trial,
        };
        let folder = self.folder.of_seed(trial.seed)?;
        let records = folder.join("live");
        let (outcome, coverage) = live.run(&trial, &records)?;
        if outcome.is_safe() {
            fs::remove_dir_all(&folder).map_err(saving::cannot_write(&folder))?;
            return Ok(DayResult { outcome, coverage, failure: None });
        }
        let mut failure = if trial.simulate().word() == outcome.word() {
            self.save_for_sim(trial, &outcome)?
        } else {
            let paths = saving::write_inputs(&trial, &folder)?;
            FailedDay::new(&trial, &outcome, paths, "run", live.arguments())
        };
        failure.records = Some(records.display().to_string());
        Ok(DayResult { outcome, coverage, failure: Some(failure) })
    }

    /// Saves a day that fails in the simulator.
    fn save_for_sim(&self, trial: Trial, outcome: &Outcome) -> Result<FailedDay, Failure> {
        let (trial, outcome) =
            if self.shrinks { chaos::shrink(trial) } else { (trial, outcome.clone()) };
        let paths = saving::write_inputs(&trial, &self.folder.of_seed(trial.seed)?)?;
        Ok(FailedDay::new(
            &trial,
            &outcome,
            paths,
            "sim",
            &["--seed".into(), trial.seed.to_string()],
        ))
    }
}

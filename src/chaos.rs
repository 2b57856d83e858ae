//! `blockwire chaos`: many days under generated faults.

use crate::failure::{Failure, UNSAFE_OR_STUCK};
use crate::launcher::{Outside, flag_for};
use crate::output::{print, quoted};
use indicatif::{ProgressBar, ProgressStyle};
use lab::chaos::{self, Outcome, Tally, Trial};
use serde::Serialize;
use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};
use std::{env, fs, panic, thread};
use topology::FaultKind;
use topology::Railroad;
use wire_protocol::Book;

const FORMAT: u32 = 1;
const MOST_THREADS: usize = 1024;

#[derive(clap::Args)]
pub struct Args {
    /// A railroad file, or the name of a built-in railroad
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

impl Args {
    /// What `run` is given beside the files, both for a live day and for its replay.
    fn live_arguments(&self) -> impl Iterator<Item = String> + '_ {
        let rate = self.rate.into_iter().flat_map(|rate| ["--rate".to_owned(), rate.to_string()]);
        rate.chain(self.outside.arguments())
    }

    fn check_outside(&self, trial: &Trial) -> Result<(), Failure> {
        if !self.live {
            if self.outside.arguments().next().is_some() {
                let _ =
                    writeln!(io::stderr(), "warning: without --live, no outside program is run");
            }
            return Ok(());
        }
        self.outside.check(&trial.railroad, &trial.scenario)?;
        self.outside.by_hand(&trial.railroad).first().map_or(Ok(()), |(call, part)| {
            Err(Failure::bad_input(format!(
                "{call} is left to an outside program, which must be started afresh for each day\n\
                 hint: give {} {call}=COMMAND",
                flag_for(*part)
            )))
        })
    }
}

#[derive(Serialize)]
struct Campaign {
    format: u32,
    #[serde(flatten)]
    tally: Tally,
    failures: Vec<FailedDay>,
}

#[derive(Serialize)]
struct FailedDay {
    seed: u64,
    scenario: String,
    railroad: String,
    verdict: String,
    cause: String,
    faults: usize,
    trains: usize,
    replay: String,
}

fn parse_seeds(text: &str) -> Result<RangeInclusive<u64>, String> {
    let (first, last) = text.split_once("..").unwrap_or((text, text));
    match (first.parse(), last.parse()) {
        (Ok(first), Ok(last)) if first <= last => Ok(first..=last),
        (Ok(_), Ok(_)) => Err("the first seed is after the last".into()),
        _ => Err("give a seed, or a range such as 1..100".into()),
    }
}

pub fn run(args: Args) -> Result<ExitCode, Failure> {
    let text = Railroad::text(&args.railroad).map_err(Failure::bad_input)?;
    let plain = Trial::parse(&text, &args.railroad, args.rulebook).map_err(Failure::bad_input)?;
    args.check_outside(&plain)?;
    if let Some(folder) = &args.out {
        claim(folder)?;
    }
    // A long campaign should not be the way to learn that its result cannot be written.
    if let Some(path) = &args.junit {
        fs::File::options().append(true).create(true).open(path).map_err(cannot_write(path))?;
    }
    let campaign = conduct(&args, &plain)?;
    let json = serde_json::to_string(&campaign).map_err(Failure::could_not_run)?;
    print(if args.json { json.clone() } else { campaign.text() })?;
    for kind in campaign.tally.never_fired() {
        let _ = writeln!(io::stderr(), "warning: no {kind} fault ever fired, so it is untested");
    }
    if let Some(folder) = &args.out {
        write(&folder.join("campaign.json"), &(json + "\n"))?;
    }
    if let Some(path) = &args.junit {
        let suite = format!("{} under {}", plain.railroad.name, plain.railroad.book.name);
        write(path, &campaign.junit(&suite, args.seeds))?;
    }
    Ok(ExitCode::from(if campaign.failures.is_empty() { 0 } else { UNSAFE_OR_STUCK }))
}

fn conduct(args: &Args, plain: &Trial) -> Result<Campaign, Failure> {
    let kinds = if args.faults.is_empty() {
        FaultKind::usual(&plain.railroad)
    } else {
        args.faults.clone()
    };
    let cores = thread::available_parallelism().ok().filter(|_| !args.live);
    let threads = args.threads.or(cores).unwrap_or(NonZeroUsize::MIN);
    if threads.get() > MOST_THREADS {
        return Err(Failure::bad_input(format!("--threads is at most {MOST_THREADS}")));
    }
    let style = ProgressStyle::with_template("{bar:30} {msg}, {eta} to go");
    let bar = ProgressBar::new((args.seeds.end() - args.seeds.start()).saturating_add(1))
        .with_style(style.map_err(Failure::could_not_run)?);
    let mut campaign = Campaign { format: FORMAT, tally: Tally::new(&kinds), failures: Vec::new() };
    let mut folder = args.out.clone();
    // A day's panic is told once, with its seed, and not again at each step of shrinking it.
    let usual_hook = panic::take_hook();
    panic::set_hook(Box::new(|panic| tracing::debug!("{panic}")));
    let work = |seed| try_day(args, plain.with_faults(&kinds, seed));
    let ended = chaos::each_seed(args.seeds.clone(), threads, work, |_, day| {
        let (outcome, failure) = day?;
        campaign.tally.add(&outcome);
        if let Some(failure) = failure {
            let folder = match &mut folder {
                Some(folder) => folder,
                none => none.insert(tempfile::TempDir::with_prefix("blockwire-chaos-")?.keep()),
            };
            campaign.failures.push(failure.save(folder, args)?);
        }
        bar.set_message(campaign.tally.to_string());
        bar.inc(1);
        Ok(())
    });
    panic::set_hook(usual_hook);
    bar.finish_and_clear();
    ended.map(|()| campaign)
}

/// A day that failed, in the form in which it is to be replayed.
struct Specimen {
    trial: Trial,
    outcome: Outcome,
    only_live: bool,
}

fn try_day(args: &Args, trial: Trial) -> Result<(Outcome, Option<Specimen>), Failure> {
    let outcome = if args.live { run_live(&trial, args)? } else { trial.simulate() };
    let specimen = (!outcome.is_safe()).then(|| {
        let only_live = args.live && trial.simulate().word() != outcome.word();
        let (trial, outcome) = if only_live || args.no_shrink {
            (trial, outcome.clone())
        } else {
            chaos::shrink(trial)
        };
        Specimen { trial, outcome, only_live }
    });
    Ok((outcome, specimen))
}

fn run_live(trial: &Trial, args: &Args) -> Result<Outcome, Failure> {
    let folder = tempfile::tempdir()?;
    let [railroad, scenario] = write_inputs(trial, folder.path())?;
    let book = trial.railroad.book.name.as_str();
    let ran = Command::new(env::current_exe()?)
        .args(["run", &railroad, "--scenario", &scenario, "--rulebook", book, "--json"])
        .args(args.live_arguments())
        .output()?;
    Ok(match serde_json::from_slice(&ran.stdout) {
        Ok(summary) if matches!(ran.status.code(), Some(0 | 1)) => Outcome::Judged(summary),
        _ => Outcome::Broke(format!(
            "{}: {}",
            ran.status,
            String::from_utf8_lossy(&ran.stderr).trim()
        )),
    })
}

impl Specimen {
    fn save(&self, folder: &Path, args: &Args) -> Result<FailedDay, Failure> {
        let Specimen { trial, outcome, only_live } = self;
        let (seed, book) = (trial.seed, trial.railroad.book.name);
        let [railroad, scenario] = write_inputs(trial, &folder.join(format!("seed-{seed}")))?;
        let inputs =
            format!("{} --scenario {} --rulebook {book}", quoted(&railroad), quoted(&scenario));
        let replay = if *only_live {
            let more = args.live_arguments().map(|word| format!(" {}", quoted(&word)));
            format!("blockwire run {inputs}{}", more.collect::<String>())
        } else {
            format!("blockwire sim {inputs} --seed {seed}")
        };
        let (faults, trains) = (trial.scenario.faults.len(), trial.railroad.runs.len());
        let (verdict, cause) = (outcome.word(), outcome.cause());
        Ok(FailedDay { seed, scenario, railroad, verdict, cause, faults, trains, replay })
    }
}

impl Campaign {
    fn text(&self) -> String {
        let mut text = String::new();
        for FailedDay { seed, verdict, cause, faults, trains, replay, .. } in &self.failures {
            text += &format!("Seed {seed}, {verdict}: {cause}\n");
            text += &format!("  faults: {faults}, trains: {trains}\n  {replay}\n\n");
        }
        text += "Fault                fired\n";
        for (kind, fired) in &self.tally.fired {
            text += &format!("{kind:16}{fired:>10}\n");
        }
        format!("{text}\n{}", self.tally)
    }

    fn junit(&self, suite: &str, seeds: RangeInclusive<u64>) -> String {
        let mut failures = self.failures.iter().peekable();
        let days = seeds.map(|seed| {
            let day = failures.next_if(|day| day.seed == seed);
            (seed, day.map(|day| [&day.verdict, &day.cause, &day.replay].map(String::clone)))
        });
        chaos::junit(suite, days)
    }
}

fn claim(folder: &Path) -> Result<(), Failure> {
    if folder.is_file() || folder.read_dir().is_ok_and(|mut held| held.next().is_some()) {
        return Err(Failure::bad_input(format!(
            "{} is already in use\nhint: give --out a new or empty folder",
            folder.display()
        )));
    }
    fs::create_dir_all(folder).map_err(cannot_write(folder))
}

/// Gives the paths of the railroad and the scenario.
fn write_inputs(trial: &Trial, folder: &Path) -> Result<[String; 2], Failure> {
    fs::create_dir_all(folder).map_err(cannot_write(folder))?;
    let paths = ["railroad.toml", "scenario.toml"].map(|name| folder.join(name));
    write(&paths[0], &trial.railroad_text)?;
    write(&paths[1], &trial.scenario.to_toml(&trial.railroad))?;
    Ok(paths.map(|path| path.display().to_string()))
}

fn write(path: &Path, text: &str) -> Result<(), Failure> {
    fs::write(path, text).map_err(cannot_write(path))
}

fn cannot_write(path: &Path) -> impl Fn(io::Error) -> Failure {
    move |error| Failure::could_not_run(format!("cannot write {}: {error}", path.display()))
}

//! Crowded single-track days under each system and book, and chaos days on each built-in.
//!
//! `cargo bench --bench campaign -- DAYS [FILTER]` runs DAYS of each row whose name has FILTER in it.
//! The first failure of a row is shrunk, and saved for `blockwire sim`.

use lab::chaos::{self, Outcome, Tally, Trial};
use lab::generate::SingleTrack;
use std::{env, error::Error, fs, path::Path, process::ExitCode, thread, time::Instant};
use topology::FaultKind;
use wire_protocol::Book;

/// Each is a system, an authority, and whether sidings are scarce.
const LINES: [(&str, &str, bool); 6] = [
    ("none", "timetable", false),
    ("manual", "timetable", false),
    ("automatic", "timetable", false),
    ("controlled-manual", "261", false),
    ("controlled-manual", "261", true),
    ("automatic", "261", true),
];

struct Rows {
    days: u64,
    filter: String,
    all_safe: bool,
}

fn main() -> Result<ExitCode, Box<dyn Error>> {
    let mut args = env::args().skip(1).filter(|arg| arg != "--bench");
    let days = args.next().map_or(Ok(100), |days| days.parse());
    let days = days.map_err(|_| "the first argument is a number of days")?;
    let mut rows = Rows { days, filter: args.next().unwrap_or_default(), all_safe: true };
    for book in Book::ALL {
        for (system, authority, sidings_scarce) in LINES {
            let line = SingleTrack { book, system, authority, sidings_scarce };
            let scarce = if sidings_scarce { "-scarce" } else { "" };
            rows.run(&format!("crowded-{system}-{authority}{scarce}-{book}"), &[], |seed| {
                let trial = Trial::parse(&line.day(seed), "generated", None);
                Trial { seed, ..trial.unwrap_or_else(|error| panic!("{error}")) }
            })?;
        }
        for (name, text) in topology::RAILROADS {
            let plain = Trial::parse(text, name, Some(book))?;
            let kinds = FaultKind::usual(&plain.railroad);
            rows.run(&format!("chaos-{name}-{book}"), &kinds, |seed| {
                plain.with_faults(&kinds, seed)
            })?;
        }
    }
    Ok(if rows.all_safe { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

impl Rows {
    fn run(
        &mut self,
        name: &str,
        kinds: &[FaultKind],
        day: impl Fn(u64) -> Trial + Sync,
    ) -> std::io::Result<()> {
        if !name.contains(&self.filter) {
            return Ok(());
        }
        let (began, mut tally) = (Instant::now(), Tally::new(kinds));
        let (mut failed, mut standoffs) = (Vec::new(), Vec::new());
        let (threads, work) = (thread::available_parallelism()?, |seed| day(seed).simulate());
        let Ok(()) = chaos::each_seed(1..=self.days, threads, work, |seed, outcome| {
            tally.add(&outcome);
            failed.extend((!outcome.is_safe()).then_some(seed));
            let stood_off = matches!(outcome, Outcome::Judged(summary) if summary.standoffs > 0);
            standoffs.extend(stood_off.then_some(seed));
            Ok::<(), std::convert::Infallible>(())
        });
        let seconds = began.elapsed().as_secs_f64();
        println!("{name:52} {tally}; {} with a standoff; {seconds:.1} s", standoffs.len());
        tally.never_fired().for_each(|kind| println!("  never fired: {kind}"));
        // A dead wire may lawfully bring trains nose to nose. With no fault, nothing may.
        if kinds.is_empty() && !standoffs.is_empty() {
            self.all_safe = false;
            println!("  first standoffs at seeds {:?}", &standoffs[..standoffs.len().min(10)]);
        }
        let Some(&seed) = failed.first() else { return Ok(()) };
        self.all_safe = false;
        println!("  first failures at seeds {:?}", &failed[..failed.len().min(10)]);
        save_shrunk(name, day(seed))
    }
}

fn save_shrunk(name: &str, trial: Trial) -> std::io::Result<()> {
    let (least, outcome) = chaos::shrink(trial);
    let (book, seed) = (least.railroad.book.name, least.seed);
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("{name}-{seed}"));
    fs::create_dir_all(&folder)?;
    fs::write(folder.join("railroad.toml"), &*least.railroad.source)?;
    fs::write(folder.join("scenario.toml"), least.scenario.to_toml(&least.railroad))?;
    let folder = folder.display();
    println!("  {}: {}", outcome.word(), outcome.cause());
    println!(
        "  blockwire sim {folder}/railroad.toml --scenario {folder}/scenario.toml \
         --rulebook {book} --seed {seed}"
    );
    Ok(())
}

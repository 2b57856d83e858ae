//! Two sweeps over the built-in time-tables, under each book: every block wire cut for an hour at
//! every hour of the day, and every Doylestown train in turn an hour late, with and without orders.

use lab::chaos::{self, Outcome, Tally, Trial};
use std::{convert::Infallible, error::Error, process::ExitCode, thread};
use topology::Railroad;
use topology::scenario::{Effect, Fault, Scenario, Span, WireDamage};
use wire_protocol::{Book, Circuit, Seconds, Time, Trouble};

const HOURS: u64 = 26;

fn main() -> Result<ExitCode, Box<dyn Error>> {
    let mut all_safe = true;
    for book in Book::ALL {
        for name in ["doylestown", "old-main-line", "newtown"] {
            let plain = Trial::parse(&Railroad::text(name)?, name, Some(book))?;
            let (tally, _) = sweep(&plain, HOURS * plain.railroad.blocks.len() as u64, cut)?;
            println!("{name:14} {book:13} one wire cut for an hour: {tally}");
            all_safe &= tally.safe == tally.runs;
        }
        let text = Railroad::text("doylestown")?;
        let alone = text.replace("[dispatcher]", "[dispatcher]\nhelps = false");
        for (how, text) in [("with orders", &text), ("time-table alone", &alone)] {
            let plain = Trial::parse(text, "doylestown", Some(book))?;
            let (tally, minutes) = sweep(&plain, plain.railroad.runs.len() as u64, an_hour_late)?;
            let mean = minutes as f64 / tally.runs as f64;
            println!(
                "doylestown     {book:13} one train an hour late, {how}: {mean:.1} minutes of delay a day; {tally}"
            );
            all_safe &= tally.safe == tally.runs;
        }
    }
    Ok(if all_safe { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

/// Runs one day for each case, and adds up the verdicts and the minutes late.
fn sweep(
    plain: &Trial,
    cases: u64,
    fault: fn(&Railroad, u64) -> Fault,
) -> std::io::Result<(Tally, u64)> {
    let (mut tally, mut minutes) = (Tally::default(), 0);
    let day = |case| {
        let scenario = Scenario { faults: vec![fault(&plain.railroad, case)], orders: Vec::new() };
        Trial { scenario, ..plain.clone() }.simulate()
    };
    let Ok(()) =
        chaos::each_seed(0..cases, thread::available_parallelism()?, day, |case, outcome| {
            tally.add(&outcome);
            if let Outcome::Judged(summary) = &outcome {
                minutes += summary.late_minutes.values().map(|&late| u64::from(late)).sum::<u64>();
            }
            if !outcome.is_safe() {
                println!("  {:?}: {}", fault(&plain.railroad, case), outcome.cause());
            }
            Ok::<(), Infallible>(())
        });
    Ok((tally, minutes))
}

fn cut(railroad: &Railroad, case: u64) -> Fault {
    let between = railroad.blocks[(case / HOURS) as usize].ends.map(|end| railroad[end].call);
    let (at, span) = (
        Time::at((case % HOURS) as i32, 0),
        Span { between, circuit: Some(Circuit::Block), one_way: false },
    );
    Fault {
        at,
        until: Some(at + Seconds::hours(1)),
        effect: Effect::Wire { span, harm: WireDamage::Cut },
    }
}

fn an_hour_late(railroad: &Railroad, case: u64) -> Fault {
    let run = &railroad.runs[case as usize];
    let effect = Effect::Trouble(Trouble::Stall { train: run.train.id });
    Fault {
        at: run.begins - Seconds::minutes(5),
        until: Some(run.begins + Seconds::hours(1)),
        effect,
    }
}

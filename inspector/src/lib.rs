//! Judges a day from its event log, the railroad and the scenario.
//!
//! The inspector shares no rule logic with the offices or the crews. It asks two questions, and
//! reads the log once for each:
//!
//! 1. Can this log be a true record of a day? `log_check` finds the first event that cannot be true.
//! 2. Was any rule broken? `replay` gives each event to the components that it concerns. Each keeps
//!    what it needs to know, and returns its findings.
//!
//! | Module | Judges |
//! |---|---|
//! | `block` | Who may enter a block, and on whose word (91, 304–333, 362, 417, 505) |
//! | `superiority` | Keeping out of a superior train's way (86–89) |
//! | `orders` | How train orders are given, and whether they are obeyed (92, 97, 213, 220) |
//! | `interlocking` | Routes and switches at a tower (613–616) |
//! | `trouble` | What a signalman does about trouble that he knows of (322–339) |
//! | `crew` | Flagmen, registers, hand signals, sections and helpers (83, 95, 99, 329, 364) |
//! | `speed` | Every limit on speed |
//! | `clocks` | Office clocks after the time signal (1) |
//!
//! The first mistake of a day is the one to trust: later findings may follow from it. If the day is
//! stuck, `waits` says what each train waits for.

mod block;
mod book;
mod clocks;
mod crew;
mod entry;
mod finding;
mod interlocking;
mod log_check;
mod names;
mod orders;
mod replay;
mod speed;
mod stations;
mod summary;
mod superiority;
mod tally;
#[cfg(test)]
mod tests;
mod trains;
mod trouble;
mod waits;

pub use names::train_name;
pub use summary::{Check, FaultCount, ImpossibleEvent, Summary, Verdict, Violation, citation};
pub use waits::{Reason, Wait, Waiting};

use topology::Railroad;
use topology::scenario::Scenario;
use wire_protocol::event::Event;

/// Gives the verdict on a day. The events need not have been worded.
pub fn inspect(railroad: &Railroad, scenario: &Scenario, events: &[Event]) -> Summary {
    let summary = replay::judge(railroad, scenario, events);
    match log_check::first_impossible_event(railroad, scenario, events) {
        None if summary.verdict == Verdict::Stuck => {
            let waiting = Waiting::explain(railroad, scenario, events, &summary.not_in);
            Summary { waiting, ..summary }
        }
        None => summary,
        impossible => Summary { verdict: Verdict::Impossible, impossible, ..summary },
    }
}

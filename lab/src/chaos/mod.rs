//! Many days under generated faults, and the smallest form of each one that fails.

mod campaign;
mod faults;
mod junit;
mod shrink;

pub use campaign::{Tally, each_seed};
pub use junit::junit;
pub use shrink::shrink;

use crate::{Summary, Verdict, inspect, simulate};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use topology::{FaultKind, LoadError, Railroad, scenario::Scenario};
use wire_protocol::Book;

/// All that decides how a simulated day goes.
#[derive(Clone)]
pub struct Trial {
    /// The text from which `railroad` was read.
    pub railroad_text: Arc<str>,
    pub railroad: Arc<Railroad>,
    pub scenario: Scenario,
    pub seed: u64,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Outcome {
    Judged(Summary),
    /// The day never reached a verdict, for this reason.
    Broke(String),
}

impl Trial {
    /// A day with no faults. `origin` names the text in errors.
    pub fn parse(text: &str, origin: &str, book: Option<Book>) -> Result<Trial, LoadError> {
        let railroad = Arc::new(Railroad::parse(text, origin, book)?);
        Ok(Trial { railroad_text: text.into(), railroad, scenario: Scenario::default(), seed: 1 })
    }

    /// The same railroad, under the faults of these kinds that the seed gives.
    pub fn with_faults(&self, kinds: &[FaultKind], seed: u64) -> Trial {
        Trial { scenario: faults::generate(&self.railroad, kinds, seed), seed, ..self.clone() }
    }

    pub fn simulate(&self) -> Outcome {
        Outcome::of(|| {
            let events = simulate(&self.railroad, &self.scenario, self.seed);
            inspect(&self.railroad, &self.scenario, &events)
        })
    }
}

impl Outcome {
    /// A panic fails its own day, and the campaign goes on.
    pub fn of(day: impl FnOnce() -> Summary) -> Outcome {
        catch_unwind(AssertUnwindSafe(day)).map_or_else(
            |panic| {
                let text = panic.downcast_ref::<String>().map(String::as_str);
                let text = text.or(panic.downcast_ref::<&str>().copied());
                Outcome::Broke(format!("panic: {}", text.unwrap_or("no message")))
            },
            Outcome::Judged,
        )
    }

    pub fn is_safe(&self) -> bool {
        matches!(self, Outcome::Judged(summary) if summary.verdict == Verdict::Safe)
    }

    /// The verdict, or `broke`.
    pub fn word(&self) -> String {
        match self {
            Outcome::Judged(summary) => summary.verdict.to_string(),
            Outcome::Broke(_) => "broke".into(),
        }
    }

    /// The first thing that went wrong, on one line.
    pub fn cause(&self) -> String {
        let text = match self {
            Outcome::Broke(reason) => reason.clone(),
            Outcome::Judged(summary) => summary.violations.first().map_or_else(
                || format!("{} of {} trains in", summary.arrived, summary.trains),
                ToString::to_string,
            ),
        };
        text.replace(char::is_control, " ")
    }
}

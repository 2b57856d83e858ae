//! Many days under generated faults, and the smallest form of each one that fails.

mod campaign;
mod coverage;
mod faults;
mod junit;
mod plan;
mod shrink;

pub use campaign::{Tally, each_seed};
pub use coverage::{Count, Coverage, CoverageReport, Reached};
pub use junit::junit;
pub use plan::{MOST_FAULTS, Plan, Railroads, USUAL_MOST_FAULTS};
pub use shrink::shrink;

use crate::document::Document;
use crate::{Summary, Verdict, inspect, simulate};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use topology::{FaultKind, LoadError, Railroad, scenario::Scenario};
use wire_protocol::Book;
use wire_protocol::event::Event;

/// All that decides how a simulated day goes.
#[derive(Clone)]
pub struct Trial {
    pub railroad: Arc<Railroad>,
    pub scenario: Scenario,
    pub seed: u64,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Outcome {
    Judged(Box<Summary>),
    /// The day never reached a verdict, for this reason.
    Broke(String),
}

impl Trial {
    /// A day with no faults. `origin` names the text in errors.
    pub fn parse(text: &str, origin: &str, book: Option<Book>) -> Result<Trial, LoadError> {
        Railroad::parse(text, origin, book).map(Trial::without_faults)
    }

    fn without_faults(railroad: Railroad) -> Trial {
        Trial { railroad: Arc::new(railroad), scenario: Scenario::default(), seed: 1 }
    }

    /// The same railroad, under the faults of these kinds that the seed gives.
    pub fn with_faults(&self, kinds: &[FaultKind], seed: u64) -> Trial {
        self.with_faults_up_to(USUAL_MOST_FAULTS, kinds, seed)
    }

    fn with_faults_up_to(&self, most: u32, kinds: &[FaultKind], seed: u64) -> Trial {
        let scenario = faults::draw(&self.railroad, kinds, most, seed);
        Trial { railroad: self.railroad.clone(), scenario, seed }
    }

    /// The same day, with no office or desk left to an outside program.
    pub fn without_outside_programs(self) -> Trial {
        let Some(mut document) = Document::read(&self.railroad.source) else { return self };
        document.tables_mut().for_each(|table| drop(table.remove("outside")));
        self.on(&document).unwrap_or(self)
    }

    /// The same day on an edited railroad. None if the files no longer load, as when a fault names a
    /// train that is gone.
    fn on(&self, document: &Document) -> Option<Trial> {
        let book = Some(self.railroad.book.name);
        let railroad = Railroad::parse(&document.to_string(), "the edited railroad", book).ok()?;
        let scenario = self.scenario.to_toml(&self.railroad);
        let scenario = Scenario::parse(&scenario, "its scenario", &railroad).ok()?;
        Some(Trial { railroad: Arc::new(railroad), scenario, seed: self.seed })
    }

    pub fn simulate(&self) -> Outcome {
        self.simulate_and(|_| ())
    }

    /// Also shows the day's log to `look`, unless the simulator panics.
    pub fn simulate_and(&self, look: impl FnOnce(&[Event])) -> Outcome {
        Outcome::of(|| {
            let events = simulate(&self.railroad, &self.scenario, self.seed);
            look(&events);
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
            // The simulator wrote the log, so it or the inspector has a bug.
            |summary| match summary.impossible {
                Some(event) => Outcome::Broke(event.to_string()),
                None => Outcome::Judged(Box::new(summary)),
            },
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
                || {
                    let count = format!("{} of {} trains in", summary.arrived, summary.trains);
                    summary.waiting.causes().fold(count, |text, wait| text + ". " + &wait.text)
                },
                ToString::to_string,
            ),
        };
        text.replace(char::is_control, " ")
    }
}

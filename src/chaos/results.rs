//! What came of a campaign, as JSON, as text and as JUnit XML.

use crate::output::quoted;
use lab::chaos::{self, CoverageReport, Outcome, Reached, Tally, Trial};
use serde::Serialize;
use std::ops::RangeInclusive;

const FORMAT: u32 = 1;

#[derive(Serialize)]
pub struct Results {
    format: u32,
    #[serde(flatten)]
    pub tally: Tally,
    pub failures: Vec<FailedDay>,
    reached: CoverageReport,
}

#[derive(Serialize)]
pub struct FailedDay {
    seed: u64,
    scenario: String,
    railroad: String,
    verdict: String,
    cause: String,
    faults: usize,
    trains: usize,
    stations: usize,
    replay: String,
    /// The folder that holds a live day's log and journals.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub records: Option<String>,
}

impl FailedDay {
    /// A day that was saved at those paths, and that `blockwire COMMAND` replays, given `flags` too.
    pub fn new(
        trial: &Trial,
        outcome: &Outcome,
        [railroad, scenario]: [String; 2],
        command: &str,
        flags: &[String],
    ) -> FailedDay {
        let book = trial.railroad.book.name.as_str();
        let words = ["blockwire", command, &railroad, "--scenario", &scenario, "--rulebook", book];
        let words = words.into_iter().chain(flags.iter().map(String::as_str));
        FailedDay {
            seed: trial.seed,
            replay: words.map(quoted).collect::<Vec<_>>().join(" "),
            scenario,
            railroad,
            verdict: outcome.word(),
            cause: outcome.cause(),
            faults: trial.scenario.faults.len(),
            trains: trial.railroad.runs.len(),
            stations: trial.railroad.stations.len(),
            records: None,
        }
    }

    fn text(&self) -> String {
        let FailedDay { seed, verdict, cause, faults, trains, stations, replay, .. } = self;
        let records = self.records.iter().map(|path| format!("  log and journals: {path}\n"));
        format!(
            "Seed {seed}, {verdict}: {cause}\n  faults: {faults}, trains: {trains}, \
             stations: {stations}\n{}  {replay}\n\n",
            records.collect::<String>()
        )
    }
}

impl Results {
    pub fn new(tally: Tally, reached: CoverageReport, failures: Vec<FailedDay>) -> Results {
        Results { format: FORMAT, tally, failures, reached }
    }

    /// What matters most comes last, where a terminal leaves it in sight.
    pub fn text(&self) -> String {
        let CoverageReport { situations, rules, rules_not_counted } = &self.reached;
        let mut text = reached_table("Rule", rules);
        text += &format!("{} more rules leave no sign in a log.\n\n", rules_not_counted.len());
        text += &(reached_table("Situation", situations) + "\n");
        if !self.tally.fired.is_empty() {
            text += &format!("{:20}{:>10}\n", "Fault", "fired");
            for (kind, fired) in &self.tally.fired {
                text += &format!("{kind:20}{fired:>10}\n");
            }
            text += "\n";
        }
        text.extend(self.failures.iter().map(FailedDay::text));
        text + &self.tally.to_string()
    }

    pub fn junit(&self, suite: &str, seeds: RangeInclusive<u64>) -> String {
        let mut failures = self.failures.iter().peekable();
        let days = seeds.map(|seed| {
            let day = failures.next_if(|day| day.seed == seed);
            (seed, day.map(|day| [&day.verdict, &day.cause, &day.replay].map(String::clone)))
        });
        chaos::junit(suite, days)
    }
}

/// The commonest first, and so what never came up last.
fn reached_table(heading: &str, lines: &[Reached]) -> String {
    let mut lines: Vec<_> = lines.iter().collect();
    lines.sort_by_key(|line| std::cmp::Reverse(line.count.days));
    let mut text = format!("{:>8}{:>11}  {heading}\n", "days", "times");
    for Reached { name, numbers, count } in lines {
        let counts = match count.days {
            0 => format!("{:>8}{:11}", "never", ""),
            days => format!("{days:>8}{:>11}", count.times),
        };
        // The first book that has the rule gives its number. The JSON has each book's.
        let number = numbers.values().next().map(|number| format!(" ({number})"));
        text += &format!("{counts}  {name}{}\n", number.unwrap_or_default());
    }
    text
}

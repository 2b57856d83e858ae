//! Running one day of a campaign on real processes.

use super::saving;
use crate::failure::Failure;
use crate::launcher::{Outside, flag_for};
use lab::RunFolder;
use lab::chaos::{Coverage, Outcome, Railroads, Trial};
use std::env;
use std::path::Path;
use std::process::Command;

/// Beside the files of a run, what it wrote on standard error.
const STANDARD_ERROR: &str = "stderr.txt";

pub struct Live {
    arguments: Vec<String>,
}

impl Live {
    /// Refuses outside programs that could not be started afresh for each day.
    pub fn new(
        rate: Option<f64>,
        outside: &Outside,
        railroads: &Railroads,
    ) -> Result<Live, Failure> {
        match (railroads, outside.arguments().next()) {
            (Railroads::One(plain), _) => {
                outside.check(&plain.railroad, &plain.scenario)?;
                if let Some((call, part)) = outside.by_hand(&plain.railroad).first() {
                    return Err(Failure::bad_input(format!(
                        "{call} is left to an outside program, which must be started afresh for \
                         each day\nhint: give {} {call}=COMMAND",
                        flag_for(*part)
                    )));
                }
            }
            (Railroads::Generated(_), Some(flag)) => {
                return Err(Failure::bad_input(format!(
                    "{flag} names an office, and generated railroads have different ones each day\n\
                     hint: give a railroad file, or a built-in such as sampler"
                )));
            }
            (Railroads::Generated(_), None) => {}
        }
        let rate = rate.into_iter().flat_map(|rate| ["--rate".to_owned(), rate.to_string()]);
        Ok(Live { arguments: rate.chain(outside.arguments()).collect() })
    }

    /// What `run` is given beside the files, both for a live day and for its replay.
    pub fn arguments(&self) -> &[String] {
        &self.arguments
    }

    /// Leaves the day's log and journals in `records`.
    pub fn run(&self, trial: &Trial, records: &Path) -> Result<(Outcome, Coverage), Failure> {
        let inputs = tempfile::tempdir()?;
        let [railroad, scenario] = saving::write_inputs(trial, inputs.path())?;
        let book = trial.railroad.book.name.as_str();
        saving::make_folder(records)?;
        let ran = Command::new(env::current_exe()?)
            .args(["run", &railroad, "--scenario", &scenario, "--rulebook", book, "--json"])
            .arg("--out")
            .arg(records)
            .args(&self.arguments)
            .output()?;
        let errors = String::from_utf8_lossy(&ran.stderr);
        saving::write(&records.join(STANDARD_ERROR), &errors)?;
        let outcome = match serde_json::from_slice(&ran.stdout) {
            Ok(summary) if matches!(ran.status.code(), Some(0 | 1)) => {
                Outcome::Judged(Box::new(summary))
            }
            _ => Outcome::Broke(format!("{}: {}", ran.status, errors.trim())),
        };
        // A run that broke may have left no log, and then it reached nothing that can be counted.
        let day = RunFolder::open(records).and_then(|folder| folder.read());
        let coverage = day.map(|day| Coverage::of_day(&day.railroad, &day.events));
        Ok((outcome, coverage.unwrap_or_default()))
    }
}

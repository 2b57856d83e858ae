//! What `run` and `play` share: the flags that say which day to run live, and its folder.

use crate::failure::Failure;
use crate::launcher::{self, Outside, Plan, RunFile};
use crate::process::Grace;
use lab::RunFolder;
use node_runtime::day_id::DayId;
use node_runtime::{journal, roster};
use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use tempfile::TempDir;
use topology::Railroad;
use topology::scenario::Scenario;
use wire_protocol::Book;

/// Each command has its own `railroad` and `--rate`, because their defaults differ.
#[derive(clap::Args)]
pub struct Day {
    /// Work under this rule book: bo-1917, reading-1954 or prr-1956
    #[arg(long, value_name = "BOOK")]
    rulebook: Option<Book>,
    /// The day's faults and orders: a file, or the name of a built-in scenario
    #[arg(long, value_name = "FILE")]
    scenario: Option<String>,
    /// Keep the journals, the event log and the summary in this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Go on with the day that was stopped in --out
    #[arg(long, requires = "out", conflicts_with_all = ["railroad", "rulebook", "scenario"])]
    pub resume: bool,
    #[command(flatten)]
    outside: Outside,
}

pub struct Prepared {
    pub plan: Plan,
    pub records: RunFolder,
    /// The folder, if no `--out` was given. It is removed when this is dropped.
    pub scratch: Option<TempDir>,
    /// Where the desks were served before the day was stopped.
    pub console_address: Option<SocketAddr>,
}

pub fn new_id() -> Result<DayId, Failure> {
    getrandom::u64().map(DayId::from_random_bits).map_err(Failure::could_not_run)
}

impl Day {
    /// Reads the files, and makes the folder for a new day. With no railroad, opens a stopped day's.
    pub fn prepare(
        &self,
        railroad: Option<&str>,
        rate: Option<f64>,
        grace: &Grace,
    ) -> Result<Prepared, Failure> {
        let (folder, scratch) = match &self.out {
            Some(folder) => (folder.clone(), None),
            None => {
                let scratch = TempDir::with_prefix("blockwire-")?;
                (scratch.path().to_owned(), Some(scratch))
            }
        };
        let stopped = railroad.is_none().then(|| RunFile::read(&folder)).transpose()?;
        let (records, railroad, scenario) = match railroad {
            Some(name) => self.begin(name, &folder)?,
            None => self.reopen(&folder)?,
        };
        let plan = Plan {
            railroad: Arc::new(railroad),
            scenario,
            day: stopped.as_ref().map_or_else(|| new_id().map(Some), |stopped| Ok(stopped.day))?,
            folder,
            rate,
            console: None,
            grace: grace.duration(),
            outside: self.outside.clone(),
        };
        if let Some(stopped) = &stopped {
            launcher::check_resumable(&plan, stopped.outside.as_deref())?;
        }
        let console_address = stopped.and_then(|stopped| stopped.console_address());
        Ok(Prepared { plan, records, scratch, console_address })
    }

    fn begin(&self, name: &str, folder: &Path) -> Result<(RunFolder, Railroad, Scenario), Failure> {
        let railroad = Railroad::load(name, self.rulebook).map_err(Failure::bad_input)?;
        let scenario = self.scenario.as_deref().map(|name| Scenario::load(name, &railroad));
        let scenario = scenario.transpose().map_err(Failure::bad_input)?.unwrap_or_default();
        // Before the folder is made, so that the same --out can be given again.
        self.outside.check(&railroad, &scenario)?;
        // Offices that were started by hand leave journals and nothing else.
        let path = |call| journal::path_in(folder, call);
        if let Some(journal) = roster::processes(&railroad).map(path).find(|path| path.exists()) {
            return Err(Failure::bad_input(format!(
                "{} is from an earlier run\nhint: give --out a new folder, or go on with that day with --resume",
                journal.display()
            )));
        }
        Ok((RunFolder::create(folder, &railroad, &scenario, None)?, railroad, scenario))
    }

    fn reopen(&self, folder: &Path) -> Result<(RunFolder, Railroad, Scenario), Failure> {
        let records = RunFolder::open(folder)?;
        let (railroad, scenario) = records.inputs()?;
        // Its faults are not checked again: one that was injected must not bar the way back in.
        self.outside.check(&railroad, &Scenario::default())?;
        Ok((records, railroad, scenario))
    }
}

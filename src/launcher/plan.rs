//! Which day to run, and the command that starts each of its processes.

use super::outside::{self, Outside};
use crate::failure::Failure;
use crate::logging;
use crate::process::grace_flag;
use lab::RunFolder;
use node_runtime::day_id::DayId;
use node_runtime::files;
use node_runtime::journal::{self, JournalError, Owner, SqliteJournal};
use node_runtime::roster;
use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;
use tokio::process::Command;
use topology::Railroad;
use topology::scenario::Scenario;
use wire_protocol::Call;

/// Not `.sqlite`, which is for the offices' journals.
const LAUNCHER_JOURNAL: &str = "launcher.journal";
/// The owner that its journal names.
const LAUNCHER: &str = "the launcher";

/// A day to be run. If the folder holds journals, the day goes on from them.
#[derive(Clone)]
pub struct Plan {
    pub railroad: Arc<Railroad>,
    pub scenario: Scenario,
    /// None for a day that was begun before days had ids.
    pub day: Option<DayId>,
    /// As [`RunFolder::create`] leaves it: the processes read their files there.
    pub folder: PathBuf,
    /// None: the default pace, or the one in the journals.
    pub rate: Option<f64>,
    /// The address of the web desks, for `run.json`.
    pub console: Option<console::Addresses>,
    /// How long the clock waits for a silent process.
    pub grace: Duration,
    pub outside: Outside,
}

impl Plan {
    pub(super) fn is_outside(&self, call: Call) -> bool {
        self.outside.has_office(&self.railroad, call)
    }

    pub(super) fn outside_offices(&self) -> impl Iterator<Item = Call> {
        roster::processes(&self.railroad).filter(|call| self.is_outside(*call))
    }

    pub(super) fn is_started_by_hand(&self, call: Call) -> bool {
        self.outside.is_started_by_hand(&self.railroad, call)
    }

    pub(super) fn command(&self, call: Call) -> Result<Command, Failure> {
        if let Some(command) = self.outside.office(call) {
            return Ok(outside::shell(command, call, &self.railroad, &self.folder));
        }
        let mut command = Command::new(std::env::current_exe()?);
        command.args(self.arguments(call));
        if self.outside_offices().next().is_some() {
            command.arg("--doubt-stamps");
        }
        Ok(command)
    }

    fn arguments(&self, call: Call) -> Vec<OsString> {
        let mut arguments: Vec<OsString> = if call == Call::FIELD {
            vec!["field".into(), "--scenario".into(), self.folder.join(RunFolder::SCENARIO).into()]
        } else if call == self.railroad.dispatcher.call {
            vec!["dispatcher".into()]
        } else {
            vec!["station".into(), format!("--call={call}").into()]
        };
        let book = format!("--rulebook={}", self.railroad.book.name);
        arguments.extend([
            self.folder.join(RunFolder::RAILROAD).into(),
            book.into(),
            "--launched".into(),
        ]);
        arguments.extend(["--out".into(), self.folder.clone().into()]);
        arguments.extend(self.day.map(|day| format!("--day={day}").into()));
        arguments.push(grace_flag(self.grace).into());
        arguments.extend(logging::child_flags().map(OsString::from));
        arguments
    }

    /// Its journal, if it is one of our offices and has begun one.
    pub(super) fn journal(&self, call: Call) -> Result<Option<SqliteJournal>, JournalError> {
        match (!self.is_outside(call)).then(|| self.reopen_journal(call)) {
            Some(Err(JournalError::Absent { .. })) => Ok(None),
            opened => opened.transpose(),
        }
    }

    pub(super) fn reopen_journal(&self, call: Call) -> Result<SqliteJournal, JournalError> {
        let path = journal::path_in(&self.folder, call);
        self.as_owner(call.as_str(), |owner| SqliteJournal::reopen(&path, owner))
    }

    pub(super) fn open_launcher_journal(&self) -> Result<SqliteJournal, JournalError> {
        let path = self.folder.join(LAUNCHER_JOURNAL);
        self.as_owner(LAUNCHER, |owner| SqliteJournal::open(&path, owner))
    }

    pub(super) fn reopen_launcher_journal(&self) -> Result<SqliteJournal, JournalError> {
        let path = self.folder.join(LAUNCHER_JOURNAL);
        self.as_owner(LAUNCHER, |owner| SqliteJournal::reopen(&path, owner))
    }

    fn as_owner<T>(&self, office: &str, open: impl FnOnce(Owner) -> T) -> T {
        open(Owner { office, railroad: &roster::fingerprint(&self.railroad), day: self.day })
    }

    /// Takes the scenario as the field has it, since faults can be injected there.
    pub(super) fn adopt_scenario(&mut self, text: &str) -> Result<(), Failure> {
        let scenario = Scenario::parse(text, RunFolder::SCENARIO, &self.railroad)
            .map_err(Failure::could_not_run)?;
        if scenario != self.scenario {
            files::replace(&self.folder.join(RunFolder::SCENARIO), text)?;
            self.scenario = scenario;
        }
        Ok(())
    }
}

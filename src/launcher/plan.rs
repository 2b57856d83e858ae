//! Which day to run, and the command that starts each of its processes.

use super::outside::{self, Outside};
use crate::failure::Failure;
use crate::logging;
use crate::process::grace_flag;
use lab::RunFolder;
use node_runtime::directory::replace_file;
use node_runtime::journal::{self, SqliteJournal};
use node_runtime::roster;
use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;
use tokio::process::Command;
use topology::Railroad;
use topology::scenario::Scenario;
use wire_protocol::Call;

/// A day to be run. If the folder holds journals, the day goes on from them.
#[derive(Clone)]
pub struct Plan {
    pub railroad: Arc<Railroad>,
    pub scenario: Scenario,
    /// As [`RunFolder::create`] leaves it: the processes read their files there.
    pub folder: PathBuf,
    /// None: the default pace, or the one in the journals.
    pub rate: Option<f64>,
    /// The address of the web desks, for `run.json`.
    pub console: Option<String>,
    /// How long the clock waits for a silent process.
    pub grace: Duration,
    pub outside: Outside,
}

impl Plan {
    pub(super) fn is_outside(&self, call: Call) -> bool {
        self.outside.has_office(&self.railroad, call)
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
        if roster::processes(&self.railroad).any(|call| self.is_outside(call)) {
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
        arguments.push(grace_flag(self.grace).into());
        arguments.extend(logging::child_flags().map(OsString::from));
        arguments
    }

    pub(super) fn journal(&self, call: Call) -> Result<Option<SqliteJournal>, Failure> {
        let path = journal::path_in(&self.folder, call);
        let open =
            || SqliteJournal::open(&path, call.as_str(), &roster::fingerprint(&self.railroad));
        Ok((!self.is_outside(call) && path.exists()).then(open).transpose()?)
    }

    /// Takes the scenario as the field has it, since faults can be injected there.
    pub(super) fn adopt_scenario(&mut self, text: &str) -> Result<(), Failure> {
        let scenario = Scenario::parse(text, RunFolder::SCENARIO, &self.railroad)
            .map_err(Failure::could_not_run)?;
        if scenario != self.scenario {
            replace_file(&self.folder.join(RunFolder::SCENARIO), text)?;
            self.scenario = scenario;
        }
        Ok(())
    }
}

//! The processes of a run: starting, stopping and restarting them, and `run.json`.

use super::plan::Plan;
use super::run_file::{RUN_FILE, RunFile};
use crate::failure::Failure;
use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use node_runtime::addresses::Address;
use node_runtime::directory::Directory;
use node_runtime::{files, panic_report, roster};
use serde::Serialize;
use std::os::unix::process::ExitStatusExt;
use std::process::{ExitStatus, Stdio};
use std::time::{Duration, Instant};
use tokio::io::{AsyncBufReadExt, BufReader};
use tokio::process::Child;
use tokio::sync::mpsc;
use wire_protocol::Call;

/// An office that fails this many times running will not do better for being started again.
const MAX_FAILURES: u32 = 3;
/// One that lived this long before it failed has its count begun afresh.
const STABLE_UPTIME: Duration = Duration::from_secs(30);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum State {
    Running,
    Paused,
    Down,
}

/// A process has begun to listen.
pub struct Listening {
    pid: u32,
    url: String,
}

#[derive(Serialize)]
struct Process {
    call: Call,
    /// These two are from its latest start. One that is started by hand has no id that we know.
    pid: Option<u32>,
    url: Option<String>,
    state: State,
    #[serde(skip)]
    child: Option<Child>,
    #[serde(skip)]
    started: Instant,
    #[serde(skip)]
    failures: u32,
}

pub struct Processes {
    all: Vec<Process>,
    directory: Directory,
    plan: Plan,
    listening: mpsc::Sender<Listening>,
}

impl Processes {
    /// None is started yet.
    pub fn new(plan: Plan, directory: Directory) -> (Processes, mpsc::Receiver<Listening>) {
        let process = |call| Process {
            call,
            pid: None,
            url: None,
            state: State::Down,
            child: None,
            started: Instant::now(),
            failures: 0,
        };
        let all: Vec<_> = roster::processes(&plan.railroad).map(process).collect();
        let (listening, receiver) = mpsc::channel(all.len());
        (Processes { all, directory, plan, listening }, receiver)
    }

    pub fn calls(&self) -> Vec<Call> {
        self.all.iter().map(|process| process.call).collect()
    }

    /// Whether every process has listened at least once.
    pub fn are_up(&self) -> bool {
        self.all.iter().all(|process| process.url.is_some())
    }

    pub fn has_listened(&self, call: Call) -> bool {
        self.all.iter().any(|process| process.call == call && process.url.is_some())
    }

    /// Fails if an outside office has yet to say where it listens.
    pub fn check_outside_urls(&self) -> Result<(), Failure> {
        let is_outside = |process: &&Process| self.plan.outside.office(process.call).is_some();
        match self.all.iter().filter(is_outside).find(|process| process.url.is_none()) {
            Some(Process { call, .. }) => Err(Failure::could_not_run(format!(
                "{call} has printed no URL\nhint: an outside office must print it, and flush"
            ))),
            None => Ok(()),
        }
    }

    /// Whether it is ours to start, pause and kill.
    pub fn controls(&self, call: Call) -> bool {
        !self.plan.is_started_by_hand(call)
    }

    /// Each posts its own address, and takes it down when it ends.
    pub fn poll_started_by_hand(&mut self) -> Result<(), Failure> {
        let mut has_changed = false;
        for process in self.all.iter_mut().filter(|each| self.plan.is_started_by_hand(each.call)) {
            let url =
                self.directory.url_of(process.call).filter(|url| Address::from_url(url).is_ok());
            let state = if url.is_some() { State::Running } else { State::Down };
            let url = url.or(process.url.clone());
            has_changed |= (state, &url) != (process.state, &process.url);
            (process.state, process.url) = (state, url);
        }
        if has_changed { self.write_run_file() } else { Ok(()) }
    }

    pub async fn set_state(&mut self, call: Call, state: State) -> Result<(), Failure> {
        let index = self.all.iter().position(|process| process.call == call);
        let changes = |index: &usize| self.all[*index].state != state && self.controls(call);
        let Some(index) = index.filter(changes) else {
            return Ok(());
        };
        if state == State::Down {
            self.all[index].kill(&self.directory).await;
        } else if self.all[index].child.is_none() {
            self.start(index)?;
        }
        self.all[index].state = state;
        self.all[index].signal();
        self.write_run_file()
    }

    fn start(&mut self, index: usize) -> Result<(), Failure> {
        let process = &mut self.all[index];
        // An office that has run before must not begin again with no record.
        if process.url.is_some() && !self.plan.is_outside(process.call) {
            self.plan.reopen_journal(process.call).map_err(|error| {
                Failure::could_not_run(format!("{} cannot start again: {error}", process.call))
            })?;
        }
        let mut command = self.plan.command(process.call)?;
        panic_report::clear(&self.directory.folder, process.call);
        // For the field's first start only: after that its journal knows better.
        if let Some(rate) =
            self.plan.rate.filter(|_| process.call == Call::FIELD && process.url.is_none())
        {
            command.arg(format!("--rate={rate}"));
        }
        // In a group of its own, Ctrl-C reaches only the launcher, which ends the day in order; and
        // if the launcher is killed, the system hangs up on any that it left stopped.
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).process_group(0).kill_on_drop(true);
        let mut child = command.spawn().map_err(|error| {
            Failure::could_not_run(format!("cannot start {}: {error}", process.call))
        })?;
        let pid = child.id().expect("a child that was never waited for has its id");
        let mut lines = BufReader::new(child.stdout.take().expect("it was piped")).lines();
        let listening = self.listening.clone();
        tokio::spawn(async move {
            if let Ok(Some(url)) = lines.next_line().await {
                // Nobody is listening only if the day has ended.
                let _ = listening.send(Listening { pid, url }).await;
            }
            // An outside program may go on printing, and must not find the pipe closed.
            let _ = tokio::io::copy(&mut lines.into_inner(), &mut tokio::io::stderr()).await;
        });
        (process.pid, process.child, process.started) = (Some(pid), Some(child), Instant::now());
        Ok(())
    }

    pub fn on_listening(&mut self, Listening { pid, url }: Listening) -> Result<(), Failure> {
        if let Some(process) = self.all.iter_mut().find(|process| process.pid == Some(pid)) {
            if self.plan.outside.office(process.call).is_some() {
                Address::from_url(&url).map_err(|cause| {
                    let call = process.call;
                    Failure::could_not_run(format!("{call} must first print its URL, and {cause}"))
                })?;
                self.directory.publish(process.call, &url)?;
            }
            process.url = Some(url);
        }
        self.write_run_file()
    }

    /// Starts again those that have died without being told to. A panic ends the day instead: the
    /// machine's record may be wrong, and a restart could hide the bug or meet it for ever.
    pub fn restart_exited(&mut self) -> Result<(), Failure> {
        for index in 0..self.all.len() {
            let process = &mut self.all[index];
            let Some(child) = &mut process.child else { continue };
            let Some(status) = child.try_wait()? else { continue };
            process.child = None;
            self.directory.unpublish(process.call);
            if let Some(cause) = panic_report::read(&self.directory.folder, process.call) {
                let call = process.call;
                return Err(Failure::Panic(format!("{call} has crashed on a bug: {cause}")));
            }
            process.check_exit(status, self.plan.outside.office(process.call).is_some())?;
            tracing::warn!(
                "{} died ({status}), and is started again from its journal",
                process.call
            );
            self.start(index)?;
            self.all[index].signal();
        }
        Ok(())
    }

    /// Kills all but the outside offices, so that nobody hears more from those than their journals
    /// hold when they are fetched.
    pub async fn kill_own(&mut self) {
        self.kill_where(|plan, call| !plan.is_outside(call)).await;
    }

    pub async fn kill_all(&mut self) {
        self.kill_where(|_, _| true).await;
    }

    /// Their journals are whole at every moment, so none needs warning.
    async fn kill_where(&mut self, is_chosen: fn(&Plan, Call) -> bool) {
        let chosen = |process: &&mut Process| is_chosen(&self.plan, process.call);
        // All are signalled before any is waited for, so that none has time to miss the others.
        for child in self.all.iter_mut().filter(chosen).filter_map(|each| each.child.as_mut()) {
            let _ = child.start_kill();
        }
        for process in self.all.iter_mut().filter(chosen) {
            process.kill(&self.directory).await;
        }
        if let Err(failure) = self.write_run_file() {
            tracing::warn!("run.json is out of date: {failure:?}");
        }
    }

    fn write_run_file(&self) -> Result<(), Failure> {
        if !self.are_up() {
            return Ok(());
        }
        let mut contents = serde_json::json!(RunFile::of(&self.plan));
        contents["offices"] = serde_json::json!(self.all);
        Ok(files::replace(&self.directory.folder.join(RUN_FILE), &format!("{contents:#}\n"))?)
    }
}

impl Process {
    /// Has a living process stopped or going, as its state says.
    fn signal(&self) {
        if let Some(pid) = self.pid.filter(|_| self.child.is_some()) {
            let signal =
                if self.state == State::Paused { Signal::SIGSTOP } else { Signal::SIGCONT };
            // The id is ours until the child is waited for, and if it has died that will be seen.
            let _ = kill(Pid::from_raw(pid.cast_signed()), signal);
        }
    }

    async fn kill(&mut self, directory: &Directory) {
        if let Some(mut child) = self.child.take() {
            // This fails only for one that is dead already.
            let _ = child.kill().await;
            directory.unpublish(self.call);
        }
        self.state = State::Down;
    }

    /// Fails if there is no use in starting it again.
    fn check_exit(&mut self, status: ExitStatus, is_outside: bool) -> Result<(), Failure> {
        let from_outside = [Signal::SIGKILL, Signal::SIGTERM, Signal::SIGINT, Signal::SIGHUP];
        // One of ours succeeds only when it is told to end.
        if (status.success() && !is_outside)
            || from_outside.iter().any(|signal| status.signal() == Some(*signal as i32))
        {
            return Ok(());
        }
        if status.code() == Some(2) {
            return Err(Failure::bad_input(format!(
                "{} cannot start, for the reason above",
                self.call
            )));
        }
        self.failures = if self.started.elapsed() < STABLE_UPTIME { self.failures + 1 } else { 1 };
        if self.failures < MAX_FAILURES {
            return Ok(());
        }
        let Process { call, failures, .. } = self;
        Err(Failure::could_not_run(format!(
            "{call} has failed {failures} times running ({status}), for the reason above"
        )))
    }
}

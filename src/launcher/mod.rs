//! Runs a day live: one process for each office, watched until the last train is in.
//!
//! The launcher is no part of the railroad. It starts processes, restarts those that die, carries
//! out the scenario's crashes and pauses, and listens. The day goes on without it.

mod narrator;
mod outages;
mod outside;
mod processes;
mod signals;

use crate::failure::Failure;
use lab::RunFolder;
use narrator::Narrator;
use node_runtime::client::{Client, Watcher};
use node_runtime::directory::{Directory, replace_file};
use node_runtime::journal::{self, Journal, SqliteJournal};
use node_runtime::protocol::{Clock, Control, Entry, Hello, Packet, Role};
use node_runtime::roster;
use outages::Outages;
use processes::{Listening, Processes, State};
use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;
use tokio::process::Command;
use tokio::signal::unix::{SignalKind, signal};
use tokio::sync::mpsc;
use tokio::task::JoinSet;
use tokio::time::{Instant, interval, sleep_until, timeout};
use topology::Railroad;
use topology::scenario::Scenario;
use wire_protocol::Call;
use wire_protocol::event::Event;

pub use outside::{Outside, flag_for};
pub use signals::Signals;

pub const ROLL: &str = "run.json";
/// Not `.sqlite`, which is for the offices' journals.
const OWN_JOURNAL: &str = "launcher.journal";
/// How long an outside office has to hand over its journal at the end of the day.
const LAST_WORDS: Duration = Duration::from_secs(10);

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
    pub grace_ms: u64,
    pub outside: Outside,
}

/// What a live day left.
pub struct Outcome {
    /// With the faults that were injected and healed on the way.
    pub scenario: Scenario,
    /// From all the journals, in order.
    pub events: Vec<Event>,
    /// Why it did not run to its end, if it did not.
    pub cut_short: Option<Failure>,
}

/// Runs the day until it is over or `stop` gives a reason to stop it, and gives `tell` the events
/// as they happen. No process is left behind, even if the future is dropped.
pub async fn launch(
    plan: Plan,
    stop: impl Future<Output = Failure>,
    mut tell: impl FnMut(&Scenario, Event),
) -> Result<Outcome, Failure> {
    let (railroad, folder) = (plan.railroad.clone(), plan.folder.clone());
    let desks = plan.outside.clone().attend_desks(&railroad, &folder);
    let (mut launcher, listening) = Launcher::new(plan)?;
    let ending = tokio::select! {
        ending = launcher.run(listening, &mut tell) => ending,
        reason = stop => Err(reason),
        Err(failure) = desks => Err(failure),
    };
    launcher.hear_out().await;
    launcher.processes.end_all().await;
    let events = launcher.gather()?;
    let Launcher { narrator, outages, plan, .. } = launcher;
    outages.journal.put_away();
    narrator.rest().into_iter().for_each(|event| tell(&plan.scenario, event));
    Ok(Outcome { scenario: plan.scenario, events, cut_short: ending.err() })
}

enum Report {
    Entries(Call, Vec<Entry>),
    Field(Packet),
}

struct Launcher {
    plan: Plan,
    processes: Processes,
    outages: Outages,
    narrator: Narrator,
    /// The events of outside offices, whose journals are their own affair.
    watched: BTreeMap<Call, Vec<Entry>>,
}

impl Launcher {
    fn new(plan: Plan) -> Result<(Launcher, mpsc::Receiver<Listening>), Failure> {
        let fingerprint = roster::fingerprint(&plan.railroad);
        let journal =
            SqliteJournal::open(&plan.folder.join(OWN_JOURNAL), "the launcher", &fingerprint)?;
        let directory = Directory::in_folder(&plan.folder);
        let mut narrator = Narrator::default();
        for call in roster::processes(&plan.railroad) {
            if let Some(journal) = plan.journal(call)? {
                narrator.begin_after(call, journal.stored()?.last_seq);
            }
            if !plan.is_started_by_hand(call) {
                directory.withdraw(call);
            }
        }
        let (processes, listening) = Processes::new(plan.clone(), directory);
        let outside = processes.calls().into_iter().filter(|call| plan.is_outside(*call));
        let watched = outside.map(|call| (call, Vec::new())).collect();
        let outages = Outages::new(journal)?;
        Ok((Launcher { plan, processes, outages, narrator, watched }, listening))
    }

    async fn run(
        &mut self,
        mut listening: mpsc::Receiver<Listening>,
        tell: &mut impl FnMut(&Scenario, Event),
    ) -> Result<(), Failure> {
        let mut deaths = signal(SignalKind::child())?;
        for call in self.processes.calls() {
            self.processes.put(call, State::Running).await?;
        }
        let (_links, mut reports, controls) = self.open_links();
        let roll_call = Instant::now() + outside::TIME_TO_START;
        let mut roll_call = (!self.watched.is_empty()).then_some(roll_call);
        let any_by_hand = self.watched.keys().any(|call| self.plan.is_started_by_hand(*call));
        let mut looks = interval(outside::LOOK_EVERY);
        loop {
            // The field holds the clock until it is answered, so `run.json` comes before the day.
            tokio::select! {
                Some(listening) = listening.recv() => self.processes.note(listening)?,
                _ = looks.tick(), if any_by_hand => self.processes.find_those_started_by_hand()?,
                _ = deaths.recv() => self.processes.restart_the_dead()?,
                Some(report) = reports.recv(), if self.processes.are_up() => {
                    if self.take(report, &controls).await? {
                        return Ok(());
                    }
                }
                () = until(roll_call) => roll_call = self.processes.call_roll().map(|()| None)?,
                () = until(self.outages.field_back_at) => {
                    self.outages.field_back_at = None;
                    self.processes.put(Call::FIELD, State::Running).await?;
                }
                () = until(self.narrator.due_at()) => {
                    self.narrator.due().into_iter().for_each(|event| tell(&self.plan.scenario, event));
                }
            }
        }
    }

    fn open_links(&self) -> (JoinSet<()>, mpsc::Receiver<Report>, mpsc::Sender<Control>) {
        let directory = Directory::in_folder(&self.plan.folder);
        let ((reporting, reports), (controls, to_send)) = (mpsc::channel(64), mpsc::channel(16));
        let mut links = JoinSet::new();
        for call in self.processes.calls() {
            let mut watcher = Watcher::new(directory.clone(), call, self.narrator.had(call));
            let reporting = reporting.clone();
            links.spawn(async move {
                while reporting.send(Report::Entries(call, watcher.next().await)).await.is_ok() {}
            });
        }
        let pauses = !self.plan.outside.desks(&self.plan.railroad).is_empty();
        links.spawn(keep_control(directory, to_send, reporting, pauses));
        (links, reports, controls)
    }

    /// Says whether the day is over.
    async fn take(
        &mut self,
        report: Report,
        controls: &mpsc::Sender<Control>,
    ) -> Result<bool, Failure> {
        match report {
            Report::Entries(call, entries) => {
                self.watched.entry(call).and_modify(|watched| watched.extend(entries.clone()));
                self.narrator.hear(call, entries);
            }
            Report::Field(Packet::Scenario { text, .. }) => self.plan.adopt(&text)?,
            Report::Field(Packet::Clock(clock)) => return self.follow(clock, controls).await,
            Report::Field(_) => {}
        }
        Ok(false)
    }

    async fn follow(
        &mut self,
        clock: Clock,
        controls: &mpsc::Sender<Control>,
    ) -> Result<bool, Failure> {
        for event in
            self.outages.carry_out(&clock, &self.plan.scenario, &mut self.processes).await?
        {
            self.narrator.add(event);
        }
        if clock.holding {
            // A field that is not answered asks again.
            let _ = controls.try_send(Control::CarriedOut { faults: clock.outages });
        }
        Ok(clock.over || self.outages.field_is_lost)
    }

    /// Has each outside office give the events that were not yet watched, if it still can.
    async fn hear_out(&mut self) {
        let directory = Directory::in_folder(&self.plan.folder);
        for (call, watched) in &mut self.watched {
            if let Ok(Ok(mut journal)) =
                timeout(LAST_WORDS, Client::journal(&directory, *call)).await
            {
                journal.retain(|entry| watched.last().is_none_or(|last| entry.seq > last.seq));
                self.narrator.hear(*call, journal.clone());
                watched.extend(journal);
            }
        }
    }

    /// Merges the journals. They, and not what was watched, are the record: an office can die with
    /// its last entries untold.
    fn gather(&mut self) -> Result<Vec<Event>, Failure> {
        let mut all = self.outages.journal.entries(0, u32::MAX)?;
        for call in self.processes.calls() {
            all.extend(self.watched.remove(&call).unwrap_or_default());
            let Some(journal) = self.plan.journal(call)? else { continue };
            let entries = journal.entries(0, u32::MAX)?;
            let had = self.narrator.had(call);
            self.narrator.hear(call, entries.iter().filter(|entry| entry.seq > had).cloned());
            all.extend(entries);
            if let Some(text) =
                node_runtime::live::scenario_in(&journal)?.filter(|_| call == Call::FIELD)
            {
                self.plan.adopt(&text)?;
            }
            journal.put_away();
        }
        all.sort_by_key(Entry::order);
        Ok(all.into_iter().map(|entry| entry.event).collect())
    }
}

impl Plan {
    fn is_outside(&self, call: Call) -> bool {
        self.outside.has_office(&self.railroad, call)
    }

    fn is_started_by_hand(&self, call: Call) -> bool {
        self.outside.is_started_by_hand(&self.railroad, call)
    }

    fn command(&self, call: Call) -> Result<Command, Failure> {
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
        arguments.push(format!("--grace-ms={}", self.grace_ms).into());
        arguments.extend(crate::LOG_FLAGS.get().into_iter().flatten().map(OsString::from));
        arguments
    }

    fn journal(&self, call: Call) -> Result<Option<SqliteJournal>, Failure> {
        let path = journal::path_in(&self.folder, call);
        let open =
            || SqliteJournal::open(&path, call.as_str(), &roster::fingerprint(&self.railroad));
        Ok((!self.is_outside(call) && path.exists()).then(open).transpose()?)
    }

    /// Takes the scenario as the field has it, since faults can be injected there.
    fn adopt(&mut self, text: &str) -> Result<(), Failure> {
        let scenario = Scenario::parse(text, RunFolder::SCENARIO, &self.railroad)
            .map_err(Failure::could_not_run)?;
        if scenario != self.scenario {
            replace_file(&self.folder.join(RunFolder::SCENARIO), text)?;
            self.scenario = scenario;
        }
        Ok(())
    }
}

/// Keeps a control link to the field, through all its lives. With `pauses`, the clock is paused
/// before the launcher first lets it go.
async fn keep_control(
    directory: Directory,
    mut controls: mpsc::Receiver<Control>,
    reporting: mpsc::Sender<Report>,
    mut pauses: bool,
) {
    loop {
        let mut client = Client::reach(&directory, Call::FIELD, Hello::new(Role::Control)).await;
        pauses = pauses && client.control(Control::Pause).await.is_err();
        let mut is_up = !pauses;
        while is_up {
            is_up = tokio::select! {
                packet = client.next() => match packet {
                    Ok(packet) => reporting.send(Report::Field(packet)).await.is_ok(),
                    Err(_) => false,
                },
                Some(control) = controls.recv() => {
                    client.send(&Packet::Control { ticket: 0, control }).await.is_ok()
                }
            };
        }
    }
}

async fn until(instant: Option<Instant>) {
    match instant {
        Some(instant) => sleep_until(instant).await,
        None => std::future::pending().await,
    }
}

//! Runs a day live: one process for each office, watched until the last train is in.
//!
//! The launcher is no part of the railroad. It starts processes, restarts those that die, carries
//! out the scenario's crashes and pauses, and listens. The day goes on without it.

mod event_feed;
mod outages;
mod outside;
mod outside_events;
mod plan;
mod processes;
mod resume;
mod run_file;
mod shell;
mod signals;

use crate::failure::Failure;
use event_feed::EventFeed;
use node_runtime::client::{Client, Watcher};
use node_runtime::directory::Directory;
use node_runtime::journal::{self, Journal};
use node_runtime::protocol::{Clock, Control, Entry, Hello, Packet, Role};
use node_runtime::roster;
use outages::Outages;
use outside_events::OutsideEvents;
use processes::{Listening, Processes, State};
use tokio::signal::unix::{SignalKind, signal};
use tokio::sync::mpsc;
use tokio::task::JoinSet;
use tokio::time::{Instant, interval, sleep_until};
use topology::scenario::Scenario;
use wire_protocol::Call;
use wire_protocol::event::Event;

pub use outside::{Outside, flag_for};
pub use outside_events::no_verdict;
pub use plan::Plan;
pub use resume::check as check_resumable;
pub use run_file::{RUN_FILE, RunFile};
pub use signals::Signals;

/// What a live day left.
pub struct Outcome {
    /// With the faults that were injected and healed on the way.
    pub scenario: Scenario,
    /// From all the journals, in order.
    pub events: Vec<Event>,
    /// Why it did not run to its end, if it did not.
    pub cut_short: Option<Failure>,
}

/// Runs the day until it is over or `stop` gives a reason to stop it, and gives `on_event` the events
/// as they happen. No process is left behind, even if the future is dropped.
pub async fn launch(
    plan: Plan,
    stop: impl Future<Output = Failure>,
    mut on_event: impl FnMut(&Scenario, Event),
) -> Result<Outcome, Failure> {
    let (railroad, folder) = (plan.railroad.clone(), plan.folder.clone());
    let desks = plan.outside.clone().run_desk_programs(&railroad, &folder);
    let (mut launcher, listening) = Launcher::new(plan)?;
    let ending = tokio::select! {
        ending = launcher.run(listening, &mut on_event) => ending,
        reason = stop => Err(reason),
        Err(failure) = desks => Err(failure),
    };
    launcher.processes.kill_own().await;
    let directory = Directory::in_folder(&folder);
    for (call, entries) in launcher.outside_events.fetch_the_rest(&directory, ending.is_ok()).await
    {
        launcher.event_feed.push_entries(call, entries);
    }
    launcher.processes.kill_all().await;
    let events = launcher.merge_journals()?;
    let Launcher { event_feed, outages, outside_events, plan, .. } = launcher;
    outages.journal.close();
    outside_events.check()?;
    event_feed.drain_all().into_iter().for_each(|event| on_event(&plan.scenario, event));
    Ok(Outcome { scenario: plan.scenario, events, cut_short: ending.err() })
}

enum Update {
    /// The error says what was malformed in them.
    Entries(Call, Result<Vec<Entry>, String>),
    Field(Packet),
}

struct Launcher {
    plan: Plan,
    processes: Processes,
    outages: Outages,
    event_feed: EventFeed,
    outside_events: OutsideEvents,
}

impl Launcher {
    fn new(plan: Plan) -> Result<(Launcher, mpsc::Receiver<Listening>), Failure> {
        let journal = plan.open_launcher_journal()?;
        let directory = Directory::in_folder(&plan.folder);
        let mut event_feed = EventFeed::default();
        for call in roster::processes(&plan.railroad) {
            if let Some(journal) = plan.journal(call)? {
                event_feed.skip_through(call, journal.stored()?.last_seq);
            }
            if !plan.is_started_by_hand(call) {
                directory.unpublish(call);
            }
        }
        let (processes, listening) = Processes::new(plan.clone(), directory);
        let outside_events = OutsideEvents::new(plan.outside_offices());
        let outages = Outages::new(journal)?;
        Ok((Launcher { plan, processes, outages, event_feed, outside_events }, listening))
    }

    async fn run(
        &mut self,
        mut listening: mpsc::Receiver<Listening>,
        on_event: &mut impl FnMut(&Scenario, Event),
    ) -> Result<(), Failure> {
        let mut child_exits = signal(SignalKind::child())?;
        for call in self.processes.calls() {
            self.processes.set_state(call, State::Running).await?;
        }
        let (_links, mut updates, controls) = self.open_links();
        let startup_deadline = Instant::now() + outside::STARTUP_TIMEOUT;
        let mut startup_deadline = self.plan.outside_offices().next().map(|_| startup_deadline);
        let any_by_hand =
            self.plan.outside_offices().any(|call| self.plan.is_started_by_hand(call));
        let mut polls = interval(outside::POLL_INTERVAL);
        loop {
            // The field holds the clock until it is answered, so `run.json` comes before the day.
            tokio::select! {
                Some(listening) = listening.recv() => self.processes.on_listening(listening)?,
                _ = polls.tick(), if any_by_hand => self.processes.poll_started_by_hand()?,
                _ = child_exits.recv() => self.processes.restart_exited()?,
                Some(update) = updates.recv(), if self.processes.are_up() => {
                    if self.on_update(update, &controls).await? {
                        return Ok(());
                    }
                }
                () = until(startup_deadline) => startup_deadline = self.processes.check_outside_urls().map(|()| None)?,
                () = until(self.outages.field_back_at) => {
                    self.outages.field_back_at = None;
                    self.processes.set_state(Call::FIELD, State::Running).await?;
                }
                () = until(self.event_feed.due_at()) => {
                    self.event_feed.due().into_iter().for_each(|event| on_event(&self.plan.scenario, event));
                }
            }
        }
    }

    fn open_links(&self) -> (JoinSet<()>, mpsc::Receiver<Update>, mpsc::Sender<Control>) {
        let directory = Directory::in_folder(&self.plan.folder);
        let ((update_sender, updates), (controls, to_send)) =
            (mpsc::channel(64), mpsc::channel(16));
        let mut links = JoinSet::new();
        for call in self.processes.calls() {
            let mut watcher = Watcher::new(directory.clone(), call, self.event_feed.last_seq(call));
            let update_sender = update_sender.clone();
            links.spawn(async move {
                loop {
                    let update = Update::Entries(call, watcher.try_next().await);
                    let is_last = matches!(update, Update::Entries(_, Err(_)));
                    if update_sender.send(update).await.is_err() || is_last {
                        return;
                    }
                }
            });
        }
        let pauses = !self.plan.outside.desks(&self.plan.railroad).is_empty();
        links.spawn(maintain_control_link(directory, to_send, update_sender, pauses));
        (links, updates, controls)
    }

    /// Says whether the day is over.
    async fn on_update(
        &mut self,
        update: Update,
        controls: &mpsc::Sender<Control>,
    ) -> Result<bool, Failure> {
        match update {
            Update::Entries(call, entries) => {
                let entries =
                    entries.map_err(|reason| self.outside_events.on_malformed(call, &reason))?;
                self.outside_events.add(call, &entries);
                self.event_feed.push_entries(call, entries);
            }
            Update::Field(Packet::Scenario { text, .. }) => self.plan.adopt_scenario(&text)?,
            Update::Field(Packet::Clock(clock)) => return self.on_clock(clock, controls).await,
            Update::Field(_) => {}
        }
        Ok(false)
    }

    async fn on_clock(
        &mut self,
        clock: Clock,
        controls: &mpsc::Sender<Control>,
    ) -> Result<bool, Failure> {
        for event in self.outages.apply(&clock, &self.plan.scenario, &mut self.processes).await? {
            self.event_feed.add(event);
        }
        if clock.holding {
            // A field that is not answered asks again.
            let _ = controls.try_send(Control::CarriedOut { faults: clock.outages });
        }
        Ok(clock.over || self.outages.field_is_lost)
    }

    /// Merges the journals. They, and not what was watched, are the record: an office can die with
    /// its last entries untold.
    fn merge_journals(&mut self) -> Result<Vec<Event>, Failure> {
        let mut all = self.outages.journal.entries(0, u32::MAX)?;
        for call in self.processes.calls() {
            all.extend(self.outside_events.take(call));
            let Some(journal) = self.plan.journal(call)? else {
                if !self.plan.is_outside(call) && self.processes.has_listened(call) {
                    let path = journal::path_in(&self.plan.folder, call);
                    return Err(no_verdict(&format!("{} is missing or empty", path.display())));
                }
                continue;
            };
            let entries = journal.entries(0, u32::MAX)?;
            let last_seq = self.event_feed.last_seq(call);
            self.event_feed
                .push_entries(call, entries.iter().filter(|entry| entry.seq > last_seq).cloned());
            all.extend(entries);
            if let Some(text) =
                node_runtime::live::scenario_in(&journal)?.filter(|_| call == Call::FIELD)
            {
                self.plan.adopt_scenario(&text)?;
            }
            journal.close();
        }
        all.sort_by_key(Entry::order);
        Ok(all.into_iter().map(|entry| entry.event).collect())
    }
}

/// Keeps a control link to the field, through all its restarts. With `pauses`, the clock is paused
/// before the launcher first lets it go.
async fn maintain_control_link(
    directory: Directory,
    mut controls: mpsc::Receiver<Control>,
    update_sender: mpsc::Sender<Update>,
    mut pauses: bool,
) {
    loop {
        let mut client =
            Client::connect_retrying(&directory, Call::FIELD, Hello::new(Role::Control)).await;
        pauses = pauses && client.control(Control::Pause).await.is_err();
        let mut is_up = !pauses;
        while is_up {
            is_up = tokio::select! {
                packet = client.next() => match packet {
                    Ok(packet) => update_sender.send(Update::Field(packet)).await.is_ok(),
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

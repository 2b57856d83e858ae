//! The live driver: runs one machine as a process, with its journal and its links.
//!
//! The actor in `actor` owns a `Node`, which is plain synchronous code behind three seams: the
//! journal, the link and the wall clock.

mod actor;
mod connections;
mod desk_lease;
mod follower;
mod links;
mod node;
mod pacer;
mod readiness;
mod runner;
mod scenario_state;
mod subscribers;
#[cfg(test)]
mod tests;
mod timekeeper;

use crate::directory::Directory;
use crate::identity::Identity;
use crate::journal::{self, JournalError, Owner, SqliteJournal};
use crate::{panic_report, roster};
use actor::{ActorMessage, NodeActor};
use follower::ClockFollower;
use node::{ClockRole, Node};
use runner::Runner;
use scenario_state::{DriverRecord, ScenarioState};
use std::io::{self, Write};
use std::net::SocketAddr;
use std::rc::Rc;
use std::sync::Arc;
use std::time::{Duration, Instant};
use timekeeper::Timekeeper;
use tokio::net::TcpListener;
use tokio::signal::unix::{SignalKind, signal};
use topology::Railroad;
use topology::scenario::Scenario;
use wire_protocol::desk::Progress;
use wire_protocol::{Call, Input, Machine};

pub use pacer::DEFAULT_RATE;

/// Where and how one process runs.
pub struct Settings {
    pub railroad: Arc<Railroad>,
    pub call: Call,
    /// Its journal is kept in this directory's folder.
    pub directory: Directory,
    pub listen: SocketAddr,
    /// How long a silent peer is waited for.
    pub grace: Duration,
    /// A neighbour may be anyone's program, so its stamps do not move the clock.
    pub distrusts_peer_time: bool,
    /// A launcher holds the other end of standard input, and carries out crashes and pauses.
    pub launched: bool,
}

/// What only the field is told.
pub struct FieldSettings<M> {
    /// For a new day. One that is resumed has its own in the journal.
    pub scenario: Scenario,
    /// None: as the journal has it, or else [`DEFAULT_RATE`], skipping hours with no train.
    pub rate: Option<f64>,
    /// Stands for `rate` on a new day.
    pub first_rate: Option<f64>,
    pub progress: fn(&M) -> Progress,
}

#[derive(Debug, thiserror::Error)]
pub enum LiveError {
    #[error(transparent)]
    Journal(#[from] JournalError),
    #[error("cannot listen on {0}: {1}")]
    Listen(SocketAddr, io::Error),
    #[error(transparent)]
    Io(#[from] io::Error),
}

/// Runs a station or the dispatcher until the process is told to end. `open` makes the machine,
/// from its record if the journal has one.
pub fn serve_office<M: Machine + Unpin + 'static>(
    settings: &Settings,
    open: impl FnOnce(Option<M::Record>) -> M,
) -> Result<(), LiveError> {
    serve(settings, open, |_| Box::new(ClockFollower::new(settings.distrusts_peer_time)))
}

/// Runs the field, and with it the standard clock.
pub fn serve_field<M: Machine + Unpin + 'static>(
    settings: &Settings,
    day: FieldSettings<M>,
    open: impl FnOnce(Option<M::Record>) -> M,
) -> Result<(), LiveError> {
    serve(settings, open, |runner| {
        let first_rate = day.first_rate.filter(|_| !runner.scenario_state.has_scenario());
        runner.scenario_state.begin_day(day.scenario, day.rate.or(first_rate));
        runner.persist();
        // No link outlives the field, and an office that died meanwhile must not keep a signal clear.
        if runner.now > runner.railroad.clock_starts() {
            let offices = runner.railroad.offices();
            runner.inbox.extend(offices.map(|lost| Input::Link { office: lost.call, up: false }));
        }
        Box::new(Timekeeper::new(runner, day.progress, settings.grace, settings.launched))
    })
}

fn serve<M: Machine + Unpin + 'static>(
    settings: &Settings,
    open: impl FnOnce(Option<M::Record>) -> M,
    role: impl FnOnce(&mut Runner<M>) -> Box<dyn ClockRole<M>>,
) -> Result<(), LiveError> {
    panic_report::end_process_on_panic(&settings.directory.folder, settings.call);
    let _named = tracing::error_span!("office", call = %settings.call).entered();
    actix::System::new().block_on(async {
        // A limit on file size is then an error from the journal, and not sudden death.
        let _file_too_large = signal(SignalKind::from_raw(nix::libc::SIGXFSZ))?;
        let (mut interrupt, mut terminate) =
            (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?);
        let mut runner = recover(settings, open)?;
        let role = role(&mut runner);
        runner.failure.take().map_or(Ok(()), Err)?;
        let (actor, ended) = NodeActor::launch(
            Node { runner, role, clock: Box::new(Instant::now()) },
            settings.launched,
        );
        open_links(settings, &actor).await?;
        let outcome = tokio::select! {
            outcome = ended => outcome.expect("the actor says how it ended"),
            _ = interrupt.recv() => Ok(()),
            _ = terminate.recv() => Ok(()),
        };
        settings.directory.unpublish(settings.call);
        Ok(outcome?)
    })
}

fn recover<M: Machine>(
    settings: &Settings,
    open: impl FnOnce(Option<M::Record>) -> M,
) -> Result<Runner<M>, JournalError> {
    let Settings { railroad, call, directory, .. } = settings;
    let path = journal::path_in(&directory.folder, *call);
    let fingerprint = roster::fingerprint(railroad);
    let owner = Owner { office: call.as_str(), railroad: &fingerprint, day: directory.day };
    let journal = SqliteJournal::open(&path, owner)?;
    let stored = journal.stored()?;
    let record = stored.record.as_deref().map(|json| journal.parse(json)).transpose()?;
    let driver_record = stored.driver.as_deref().map(|json| journal.parse(json)).transpose()?;
    let scenario_state =
        ScenarioState::new(railroad.clone(), *call, driver_record.unwrap_or_default())
            .map_err(|cause| journal.invalid(cause))?;
    Ok(Runner::new(open(record), scenario_state, Box::new(journal), stored, settings.grace))
}

async fn open_links(
    settings: &Settings,
    actor: &actix::Recipient<ActorMessage>,
) -> Result<(), LiveError> {
    let Settings { railroad, call, directory, listen, .. } = settings;
    let listener =
        TcpListener::bind(listen).await.map_err(|error| LiveError::Listen(*listen, error))?;
    let scheme = if directory.key.is_some() { "wss" } else { "ws" };
    let url = format!("{scheme}://{}", listener.local_addr()?);
    directory.publish(*call, &url)?;
    // Whoever started the process may not be reading.
    let _ = writeln!(io::stdout(), "{url}");

    let (fingerprint, run) = (roster::fingerprint(railroad), directory.run_id());
    let key = directory.key.clone();
    let identity =
        Rc::new(Identity { call: *call, railroad: railroad.clone(), fingerprint, run, key });
    actor::spawn(connections::accept_loop(listener, identity.clone(), actor.clone()));
    for link in roster::outgoing_links(railroad, *call) {
        actor::spawn(connections::maintain_link(
            link,
            directory.clone(),
            identity.clone(),
            actor.clone(),
        ));
    }
    if settings.launched {
        let actor = actor.clone();
        // Not tokio's standard input, whose blocked read would keep the runtime from ending.
        std::thread::spawn(move || {
            let _ = io::copy(&mut io::stdin(), &mut io::sink());
            actor.do_send(ActorMessage::LauncherDied);
        });
    }
    Ok(())
}

/// The scenario that a journal was last kept under, as the text of a scenario file.
pub fn scenario_in(journal: &SqliteJournal) -> Result<Option<String>, JournalError> {
    let driver_record =
        journal.stored()?.driver.map(|json| journal.parse::<DriverRecord>(&json)).transpose()?;
    Ok(driver_record.and_then(|driver_record| driver_record.scenario))
}

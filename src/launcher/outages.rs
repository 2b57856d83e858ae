//! Carries out a scenario's crashes and pauses on real processes.

use super::processes::{Processes, State};
use crate::failure::Failure;
use node_runtime::journal::{Commit, Journal, SqliteJournal};
use node_runtime::protocol::Clock;
use std::collections::BTreeSet;
use std::time::Duration;
use tokio::time::Instant;
use topology::scenario::{Effect, Scenario};
use wire_protocol::event::{Event, Happening};
use wire_protocol::{Call, Seconds};

pub struct Outages {
    /// The victim cannot log its own death, so the launcher keeps a journal too.
    pub journal: SqliteJournal,
    fired: BTreeSet<usize>,
    /// The clock stops with the field, so an outage of the field is timed on the wall.
    pub field_back_at: Option<Instant>,
    /// The field is out for good, and so the day is over.
    pub field_is_lost: bool,
}

impl Outages {
    pub fn new(journal: SqliteJournal) -> Result<Outages, Failure> {
        let entries = journal.entries(0, u32::MAX)?;
        let fault =
            |what| if let Happening::Fault { fault, .. } = what { Some(fault) } else { None };
        let fired = entries.into_iter().filter_map(|entry| fault(entry.event.what)).collect();
        Ok(Outages { journal, fired, field_back_at: None, field_is_lost: false })
    }

    /// Puts every process in the state that the clock calls for. Returns the events of the faults
    /// that have just begun.
    pub async fn apply(
        &mut self,
        clock: &Clock,
        scenario: &Scenario,
        processes: &mut Processes,
    ) -> Result<Vec<Event>, Failure> {
        let outage = |number: &usize| match scenario.faults.get(*number)?.effect {
            Effect::Crash { office } => Some((*number, office, State::Down)),
            Effect::Pause { office } => Some((*number, office, State::Paused)),
            _ => None,
        };
        let in_force: Vec<_> = clock.outages.iter().filter_map(outage).collect();
        for call in processes.calls().into_iter().filter(|call| *call != Call::FIELD) {
            let states =
                in_force.iter().filter(|(_, office, _)| *office == call).map(|(.., state)| *state);
            processes.set_state(call, states.max().unwrap_or(State::Running)).await?;
        }
        let mut events = Vec::new();
        for (fault, office, state) in in_force {
            if !self.fired.insert(fault) {
                continue;
            }
            if !processes.controls(office) {
                tracing::warn!("{office} is started by hand, so it is not crashed or paused");
                continue;
            }
            if office == Call::FIELD {
                processes.set_state(office, state).await?;
                match scenario.faults[fault].until {
                    Some(until) => {
                        self.field_back_at =
                            Some(Instant::now() + wall_time(until - clock.t, clock.rate))
                    }
                    None => self.field_is_lost = true,
                }
            }
            events.push(Event { t: clock.t, what: Happening::Fault { fault, id: None } });
        }
        if !events.is_empty() {
            // Beat 0, because a fault comes before all that it causes in its second.
            self.journal.commit(&Commit {
                now: clock.t,
                events: events.clone(),
                ..Commit::default()
            })?;
        }
        Ok(events)
    }
}

/// How long that much railroad time takes at that rate.
fn wall_time(length: Seconds, rate: f64) -> Duration {
    const YEAR: Duration = Duration::from_secs(365 * 24 * 3600);
    Duration::from_secs_f64((f64::from(length.0) / rate).clamp(0.0, YEAR.as_secs_f64()))
}

//! The events of outside offices. Their journals are their own affair, so watching is the only way
//! to have them, and a log that lacks them would blame the day for what it does not show.

use crate::failure::Failure;
use node_runtime::LinkError;
use node_runtime::client::Client;
use node_runtime::directory::Directory;
use node_runtime::protocol::Entry;
use std::collections::BTreeMap;
use std::time::Duration;
use tokio::time::timeout;
use wire_protocol::Call;

/// How long an outside office has to hand over its journal at the end of the day.
const FINAL_FETCH_TIMEOUT: Duration = Duration::from_secs(10);

pub struct OutsideEvents {
    entries: BTreeMap<Call, Vec<Entry>>,
    /// Why the log cannot be whole, if it cannot.
    failure: Option<String>,
}

impl OutsideEvents {
    pub fn new(offices: impl Iterator<Item = Call>) -> OutsideEvents {
        OutsideEvents { entries: offices.map(|call| (call, Vec::new())).collect(), failure: None }
    }

    /// Keeps these, if that office is an outside one.
    pub fn add(&mut self, call: Call, entries: &[Entry]) {
        self.entries.entry(call).and_modify(|kept| kept.extend_from_slice(entries));
    }

    pub fn on_malformed(&mut self, call: Call, reason: &str) -> Failure {
        let cause = self.failure.get_or_insert_with(|| format!("{call} sent a {reason}"));
        Failure::could_not_run(cause)
    }

    /// Has each office give the events that were not yet watched, if it still can. Returns those.
    pub async fn fetch_the_rest(
        &mut self,
        directory: &Directory,
        day_is_over: bool,
    ) -> Vec<(Call, Vec<Entry>)> {
        let mut fetched = Vec::new();
        for (call, watched) in &mut self.entries {
            if self.failure.is_some() {
                break;
            }
            let fetch = timeout(FINAL_FETCH_TIMEOUT, Client::fetch_journal(directory, *call)).await;
            let no_answer = |_| LinkError::Down("it does not answer `inquire`".into());
            match fetch.map_err(no_answer).flatten() {
                Ok(mut journal) => {
                    journal.retain(|entry| watched.last().is_none_or(|last| entry.seq > last.seq));
                    watched.extend_from_slice(&journal);
                    fetched.push((*call, journal));
                }
                Err(LinkError::MalformedEvents(reason)) => {
                    self.failure = Some(format!("{call} sent a {reason}"));
                }
                // One that is down now, as the scenario may have it, was watched while it was up.
                Err(error)
                    if day_is_over && watched.is_empty() && directory.url_of(*call).is_some() =>
                {
                    self.failure =
                        Some(format!("{call} gave no events on a `watch` link: {error}"));
                }
                Err(error) => tracing::info!("{call} gave no last events: {error}"),
            }
        }
        fetched
    }

    /// Fails if the day cannot be judged.
    pub fn check(&self) -> Result<(), Failure> {
        self.failure.as_ref().map_or(Ok(()), |cause| Err(no_verdict(cause)))
    }

    pub fn take(&mut self, call: Call) -> Vec<Entry> {
        self.entries.remove(&call).unwrap_or_default()
    }
}

pub fn no_verdict(cause: &str) -> Failure {
    Failure::could_not_run(format!(
        "{cause}\nThere is no verdict, because the log would lack that office's events."
    ))
}

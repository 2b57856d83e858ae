//! What the field knows of the offices: who is linked to whom, and who wants waking when.

use super::runner::Runner;
use crate::roster::{processes, wired_to};
use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;
use topology::Railroad;
use wire_protocol::{Call, Time};

/// How long the field waits for the day to begin before it says who is missing.
const WARN_AFTER: Duration = Duration::from_secs(5);

#[derive(Default)]
pub(crate) struct OfficeStatus {
    pub wake_at: Option<Time>,
    /// The wires that it lacks. None until it has said.
    missing_wires: Option<Vec<Call>>,
}

pub(crate) struct Readiness {
    /// The offices whose sight links are up.
    pub connected: BTreeMap<Call, OfficeStatus>,
    wires: BTreeMap<Call, BTreeSet<Call>>,
    /// Until this time on the wall, the clock waits for absent offices.
    waits_until: Option<Duration>,
    has_warned: bool,
}

impl Readiness {
    pub fn new(railroad: &Railroad) -> Readiness {
        let wires =
            processes(railroad).skip(1).map(|call| (call, wired_to(railroad, call))).collect();
        Readiness { connected: BTreeMap::new(), wires, waits_until: None, has_warned: false }
    }

    /// Has the clock wait for every office to be ready, but not past `until`.
    pub fn wait_for_all(&mut self, until: Duration) {
        self.waits_until = self.waits_until.max(Some(until));
    }

    /// An office that gives no receipts need give no status, so it is taken to be ready.
    pub fn on_connect(&mut self, call: Call, gives_receipts: bool) {
        let missing_wires = (!gives_receipts).then(Vec::new);
        self.connected.insert(call, OfficeStatus { wake_at: None, missing_wires });
    }

    pub fn on_status(&mut self, call: Call, wake_at: Option<Time>, wires: &[Call]) {
        let missing = self.wires[&call].iter().filter(|other| !wires.contains(other));
        self.connected.insert(
            call,
            OfficeStatus { wake_at, missing_wires: Some(missing.copied().collect()) },
        );
    }

    /// While the clock must wait, the time on the wall at which to look again.
    pub fn wait_deadline<M>(&mut self, runner: &Runner<M>, uptime: Duration) -> Option<Duration> {
        let until = self.waits_until?;
        let unready = self.expected(runner).filter(|call| !self.is_ready(runner, *call));
        let unready: Vec<_> = unready.map(|call| call.to_string()).collect();
        if unready.is_empty() || until <= uptime {
            self.waits_until = None;
            return None;
        }
        if until != Duration::MAX {
            return Some(until);
        }
        if uptime >= WARN_AFTER && !std::mem::replace(&mut self.has_warned, true) {
            tracing::warn!("the day begins when these are up and linked: {}", unready.join(", "));
        }
        Some(uptime + WARN_AFTER)
    }

    /// Whether every office answers, but for those that the scenario has put out of action.
    pub fn all_answering<M>(&self, runner: &Runner<M>) -> bool {
        self.expected(runner).all(|call| runner.links.is_answering(call))
    }

    fn expected<M>(&self, runner: &Runner<M>) -> impl Iterator<Item = Call> {
        self.wires
            .keys()
            .copied()
            .filter(|call| !runner.scenario_state.is_scheduled_down(*call, runner.now))
    }

    fn is_ready<M>(&self, runner: &Runner<M>, call: Call) -> bool {
        let missing = self.connected.get(&call).and_then(|status| status.missing_wires.as_ref());
        missing.is_some_and(|missing| {
            missing.iter().all(|other| runner.scenario_state.is_scheduled_down(*other, runner.now))
        })
    }
}

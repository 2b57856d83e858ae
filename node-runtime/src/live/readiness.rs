//! What the field knows of the offices: who is linked to whom, and who wants waking when.

use super::runner::Runner;
use crate::roster::{caller_first, processes, wired_to};
use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;
use topology::Railroad;
use wire_protocol::{Call, Time};

/// While the day waits to begin, the field says this often what is missing, if that has changed.
const WARNING_INTERVAL: Duration = Duration::from_secs(5);
const MAX_LISTED: usize = 12;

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
    next_warning_at: Duration,
    last_warning: String,
}

impl Readiness {
    pub fn new(railroad: &Railroad) -> Readiness {
        let wires =
            processes(railroad).skip(1).map(|call| (call, wired_to(railroad, call))).collect();
        Readiness {
            connected: BTreeMap::new(),
            wires,
            waits_until: None,
            next_warning_at: WARNING_INTERVAL,
            last_warning: String::new(),
        }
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
        if until <= uptime || self.expected(runner).all(|call| self.is_ready(runner, call)) {
            self.waits_until = None;
            return None;
        }
        if until != Duration::MAX {
            return Some(until);
        }
        if uptime >= self.next_warning_at {
            self.next_warning_at = uptime + WARNING_INTERVAL;
            let warning = self.describe_what_is_missing(runner);
            if warning != self.last_warning {
                tracing::warn!("{warning}");
                self.last_warning = warning;
            }
        }
        Some(self.next_warning_at)
    }

    fn describe_what_is_missing<M>(&self, runner: &Runner<M>) -> String {
        let unready: Vec<_> =
            self.expected(runner).filter(|call| !self.is_ready(runner, *call)).collect();
        let (mut lacks, mut wires) = (Vec::new(), BTreeSet::new());
        for call in &unready {
            match self.connected.get(call).map(|status| &status.missing_wires) {
                None => lacks.push(format!("the sight link from {call} to the field")),
                Some(None) => lacks.push(format!("a `status` from {call}")),
                Some(Some(missing)) => wires.extend(
                    (missing.iter().filter(|other| is_expected(runner, **other)))
                        .map(|other| caller_first(&runner.railroad, *call, *other)),
                ),
            }
        }
        lacks.extend(wires.iter().map(|[from, to]| format!("the wire from {from} to {to}")));
        let unready = unready.iter().map(Call::to_string).collect();
        format!(
            "the day begins when these are up and linked: {}. Missing: {}",
            short_list(unready),
            short_list(lacks)
        )
    }

    /// Whether every office answers, but for those that the scenario has put out of action.
    pub fn all_answering<M>(&self, runner: &Runner<M>) -> bool {
        self.expected(runner).all(|call| runner.links.is_answering(call))
    }

    fn expected<M>(&self, runner: &Runner<M>) -> impl Iterator<Item = Call> {
        self.wires.keys().copied().filter(|call| is_expected(runner, *call))
    }

    fn is_ready<M>(&self, runner: &Runner<M>, call: Call) -> bool {
        let missing = self.connected.get(&call).and_then(|status| status.missing_wires.as_ref());
        missing.is_some_and(|missing| missing.iter().all(|other| !is_expected(runner, *other)))
    }
}

fn is_expected<M>(runner: &Runner<M>, call: Call) -> bool {
    !runner.scenario_state.is_scheduled_down(call, runner.now)
}

fn short_list(mut items: Vec<String>) -> String {
    if items.len() > MAX_LISTED {
        let rest = items.split_off(MAX_LISTED);
        items.push(format!("and {} more", rest.len()));
    }
    items.join(", ")
}

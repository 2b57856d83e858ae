//! What the field knows of the offices: who is linked to whom, and who wants waking when.

use super::office::Office;
use crate::roster::{processes, wired_to};
use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;
use topology::Railroad;
use wire_protocol::{Call, Time};

/// How long the field waits for the day to begin before it says who is missing.
const COMPLAIN_AFTER: Duration = Duration::from_secs(5);

#[derive(Default)]
pub(crate) struct Standing {
    pub wake_at: Option<Time>,
    /// The wires that it lacks. None until it has said.
    missing_wires: Option<Vec<Call>>,
}

pub(crate) struct Muster {
    /// The offices whose sight links are up.
    pub present: BTreeMap<Call, Standing>,
    wires: BTreeMap<Call, BTreeSet<Call>>,
    /// Until this time on the wall, the clock waits for absent offices.
    waits_until: Option<Duration>,
    complained: bool,
}

impl Muster {
    pub fn new(railroad: &Railroad) -> Muster {
        let wires =
            processes(railroad).skip(1).map(|call| (call, wired_to(railroad, call))).collect();
        Muster { present: BTreeMap::new(), wires, waits_until: None, complained: false }
    }

    /// Has the clock wait for a full muster, but not past `until`.
    pub fn call(&mut self, until: Duration) {
        self.waits_until = self.waits_until.max(Some(until));
    }

    /// An office that gives no receipts need give no status, so it is taken to be ready.
    pub fn arrived(&mut self, call: Call, gives_receipts: bool) {
        let missing_wires = (!gives_receipts).then(Vec::new);
        self.present.insert(call, Standing { wake_at: None, missing_wires });
    }

    pub fn reported(&mut self, call: Call, wake_at: Option<Time>, wires: &[Call]) {
        let missing = self.wires[&call].iter().filter(|other| !wires.contains(other));
        self.present
            .insert(call, Standing { wake_at, missing_wires: Some(missing.copied().collect()) });
    }

    /// While the clock must wait, the time on the wall at which to look again.
    pub fn waiting<M>(&mut self, office: &Office<M>, wall: Duration) -> Option<Duration> {
        let until = self.waits_until?;
        let unready = self.expected(office).filter(|call| !self.is_ready(office, *call));
        let unready: Vec<_> = unready.map(|call| call.to_string()).collect();
        if unready.is_empty() || until <= wall {
            self.waits_until = None;
            return None;
        }
        if until != Duration::MAX {
            return Some(until);
        }
        if wall >= COMPLAIN_AFTER && !std::mem::replace(&mut self.complained, true) {
            tracing::warn!("the day begins when these are up and linked: {}", unready.join(", "));
        }
        Some(wall + COMPLAIN_AFTER)
    }

    /// Whether every office answers, but for those that the scenario has put out of action.
    pub fn is_whole<M>(&self, office: &Office<M>) -> bool {
        self.expected(office).all(|call| office.links.is_answering(call))
    }

    fn expected<M>(&self, office: &Office<M>) -> impl Iterator<Item = Call> {
        self.wires.keys().copied().filter(|call| !office.script.is_down(*call, office.now))
    }

    fn is_ready<M>(&self, office: &Office<M>, call: Call) -> bool {
        let missing = self.present.get(&call).and_then(|standing| standing.missing_wires.as_ref());
        missing.is_some_and(|missing| {
            missing.iter().all(|other| office.script.is_down(*other, office.now))
        })
    }
}

//! Gathers the findings of a day, and sums them up.

use crate::book::Rules;
use crate::finding::{Finding, TrainAt};
use crate::summary::{Check, FaultCount, Summary, Verdict, Violation};
use crate::trains::{TrainState, Trains};
use crate::waits::Waiting;
use topology::scenario::Scenario;
use topology::{Railroad, RunId};
use wire_protocol::TrainId;
use wire_protocol::event::{Event, Happening};

pub struct Tally {
    /// In order of time.
    findings: Vec<Violation>,
    /// One for each fault of the scenario.
    faults: Vec<FaultCount>,
}

impl Tally {
    pub fn new(scenario: &Scenario) -> Tally {
        let kinds = scenario.faults.iter().map(|fault| fault.kind().to_owned());
        Tally {
            findings: Vec::new(),
            faults: kinds.map(|kind| FaultCount { kind, fired: 0 }).collect(),
        }
    }

    pub fn add(&mut self, findings: impl IntoIterator<Item = Finding>, trains: &Trains) {
        for finding in findings {
            let name = trains.name(finding.run());
            self.findings.push(finding.into_violation(trains.railroad(), &name));
        }
    }

    /// A train has taken a false Clear. Its entry is a finding of its own, which says more.
    pub fn withdraw_false_clear(&mut self, at: TrainAt, railroad: &Railroad) {
        let shown = (Check::FalseClear, railroad[at.station].call, Some(railroad[at.run].train.id));
        self.findings.retain(|found| (found.check, found.office, found.train) != shown);
    }

    /// Takes a collision, a standoff or a breach at a desk, which are findings as they stand. Each
    /// counts even if the railroad does not know the names in it.
    pub fn add_reported(&mut self, event: &Event, trains: &Trains, rules: &Rules) {
        let (t, railroad) = (event.t, trains.railroad());
        let (check, what, pair, from, to, feet) = match event.what {
            Happening::Collision { trains, from, to, feet } => {
                (Check::Collision, "collided", trains, from, to, feet)
            }
            Happening::Standoff { trains, from, to, feet } => {
                (Check::Standoff, "stopped nose to nose", trains, from, to, feet)
            }
            Happening::Breach { office, train, ref rule, ref text } => {
                let (rule, text, check) = (rule.clone(), text.clone(), Check::Breach);
                return self.findings.push(Violation {
                    rule,
                    t,
                    office,
                    train,
                    text,
                    check,
                    other: None,
                });
            }
            _ => return,
        };
        let [one, other] =
            pair.map(|id| railroad.run_id(id).map_or(id.to_string(), |run| trains.name(run)));
        let ways = pair.map(|id| railroad.run_id(id).map(|run| railroad[run].train.direction));
        self.findings.push(Violation {
            rule: if ways[0] == ways[1] { "99" } else { rules.superiority }.to_owned(),
            t,
            office: from,
            train: Some(pair[0]),
            text: format!("{one} and {other} {what}, {feet} feet from {from} toward {to}"),
            check,
            other: Some(pair[1]),
        });
    }

    pub fn count_effect_of(&mut self, fault: usize) {
        self.faults.get_mut(fault).into_iter().for_each(|count| count.fired += 1);
    }

    pub fn into_summary(self, trains: &Trains) -> Summary {
        let id = |run: RunId| trains.railroad()[run].train.id;
        let still_out = |wanted: fn(&TrainState) -> bool| -> Vec<TrainId> {
            let out = trains.runs().filter(|&run| !trains[run].has_arrived());
            out.filter(|&run| wanted(&trains[run])).map(id).collect()
        };
        let not_in = still_out(|state| !state.never_runs());
        let (remarks, violations): (Vec<_>, Vec<_>) =
            self.findings.into_iter().partition(|finding| finding.check == Check::Standoff);
        let late = trains.runs().filter_map(|run| Some((id(run), trains.minutes_late(run)?)));
        Summary {
            format: Summary::FORMAT,
            verdict: match (violations.is_empty(), not_in.is_empty()) {
                (false, _) => Verdict::Unsafe,
                (true, false) => Verdict::Stuck,
                (true, true) => Verdict::Safe,
            },
            trains: trains.runs().count(),
            arrived: trains.runs().filter(|&run| trains[run].has_arrived()).count(),
            collisions: violations.iter().filter(|found| found.check == Check::Collision).count(),
            standoffs: remarks.len(),
            violations,
            faults: self.faults,
            late_minutes: late.collect(),
            remarks,
            not_in,
            annulled: still_out(TrainState::never_runs),
            partial: false,
            impossible: None,
            waiting: Waiting::default(),
        }
    }
}

//! The checks on a crew's duties beside running its train: flagmen (99), hand signals (329),
//! registers (83), sections (95), helpers (364) and track cars (80).

use crate::book::{REACTION_TIME, Rules};
use crate::entry::Entry;
use crate::finding::{Finding, TrainAt};
use crate::orders::{HeldOrders, Term};
use crate::summary::Check;
use crate::trains::Trains;
use topology::{Railroad, RunId};
use wire_protocol::event::{Authority, CrewAction};
use wire_protocol::{Seconds, Time};

/// A train that has had Form U may pass a little after its time, being by then unable to stop.
const FORM_U_GRACE: Seconds = Seconds::minutes(5);

pub struct Crews<'a> {
    railroad: &'a Railroad,
    rules: Rules,
    /// By run.
    crews: Vec<Crew>,
}

#[derive(Clone, Default)]
struct Crew {
    flagman_out: bool,
    /// When it was given a hand signal to stop, if it has not stopped since.
    told_to_stop: Option<Time>,
    helper_off: bool,
}

impl<'a> Crews<'a> {
    pub fn new(railroad: &'a Railroad, rules: Rules) -> Crews<'a> {
        Crews { railroad, rules, crews: vec![Crew::default(); railroad.runs.len()] }
    }

    pub fn note_action(&mut self, at: TrainAt, did: CrewAction) {
        let crew = &mut self.crews[at.run.0];
        match did {
            CrewAction::SentFlagman => crew.flagman_out = true,
            CrewAction::FlagmanReturned => crew.flagman_out = false,
            CrewAction::CutOffHelper => crew.helper_off = true,
            CrewAction::TookStopSignal => crew.told_to_stop = Some(at.time),
            CrewAction::LearnedCause | CrewAction::Examined | CrewAction::Recoupled => {
                crew.told_to_stop = None
            }
            _ => {}
        }
    }

    /// The checks on what a train is: a track car, a section or a helper. `is_permitted` says that it
    /// has a card, or that the station is closed and can give none.
    pub fn judge_entry(
        &self,
        entry: &Entry,
        is_permitted: bool,
        orders: &HeldOrders,
        trains: &Trains,
    ) -> Vec<Finding> {
        let (at, path, state) = (entry.at, &self.railroad[entry.at.run], &trains[entry.at.run]);
        let mut findings = Vec::new();
        let needs_no_permit = matches!(entry.authority, Authority::Flag | Authority::None);
        if path.track_car && !is_permitted && !needs_no_permit {
            let text = "is a track car, and went on without permission";
            findings.push(Finding::new(Check::WrongCard, self.rules.track_car, at, text));
        }
        if state.has_started() {
            return findings;
        }
        let is_section = path.train.section.is_some() && !state.is_extra();
        if is_section && !orders.terms().any(|term| *term == Term::Section) {
            let text = "ran as a section with no order to";
            findings.push(Finding::new(Check::NoRunningOrder, self.rules.sections, at, text));
        }
        let is_attached = |&helped: &RunId| {
            let state = &trains[helped];
            !(self.crews[helped.0].helper_off || state.has_arrived() || state.never_runs())
        };
        findings.extend(path.helps.filter(is_attached).map(|helped| {
            let text = format!("set out before it was cut off from {}", trains.name(helped));
            Finding::new(Check::HelperAstray, self.rules.separation, at, text).endangering(helped)
        }));
        findings
    }

    /// Judges a train that leaves a station, having stopped there or not.
    pub fn judge_departure(
        &mut self,
        at: TrainAt,
        stopped: bool,
        orders: &HeldOrders,
    ) -> impl Iterator<Item = Finding> + use<> {
        let flagman_left = std::mem::take(&mut self.crews[at.run.0].flagman_out).then(|| {
            Finding::new(Check::FlagmanLeft, "99", at, "went on before its flagman had come back")
        });
        let excuses = |term: &Term| match *term {
            Term::Register { at: there, until } => {
                there == at.station && at.time <= until + FORM_U_GRACE
            }
            _ => false,
        };
        let ran_by = self.railroad[at.station].register && !stopped && !orders.terms().any(excuses);
        let register_missed = ran_by.then(|| {
            let text = "ran by the train register without stopping";
            Finding::new(Check::RegisterMissed, self.rules.register, at, text)
        });
        [flagman_left, self.judge_hand_signal(at), register_missed].into_iter().flatten()
    }

    /// A train that is moving on, or is in, must have stopped for any hand signal that it had (329).
    pub fn judge_hand_signal(&mut self, at: TrainAt) -> Option<Finding> {
        let path = &self.railroad[at.run];
        let to_stop = (path.top_speed / path.braking).whole_seconds() + REACTION_TIME;
        self.crews[at.run.0].told_to_stop.take_if(|since| at.time - *since > to_stop)?;
        Some(Finding::new(Check::StopPassed, "329", at, "ran on after a hand signal to stop"))
    }
}

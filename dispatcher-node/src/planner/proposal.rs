//! An order that the automatic dispatcher would issue, and the trains that have lately had one.

use crate::desk::view::DeskView;
use crate::orders::term::Term;
use crate::routes::Routes;
use serde::{Deserialize, Serialize};
use topology::RunId;
use wire_protocol::order::Order;
use wire_protocol::{Call, Seconds, Time};

/// How long a train that has been helped is given no more help.
const LEFT_ALONE: Seconds = Seconds::minutes(25);

pub struct Proposal {
    pub run: RunId,
    pub order: Order,
    /// Sidings that must first be kept, each for a train.
    pub needs: Vec<(RunId, Call)>,
    pub rule: &'static str,
    pub why: &'static str,
}

/// Trains that are to be given no more help until then.
#[derive(Clone, Debug, Default, PartialEq, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Helped(Vec<(RunId, Time)>);

impl Helped {
    /// Notes the order that has just been issued. A time order is given time to work, and one that had
    /// to be taken back is not soon tried again.
    pub fn note(&mut self, view: &DeskView, proposal: &Proposal) {
        let Some(entry) = view.book.entries().last() else { return };
        let time_order = entry.terms().iter().any(|term| matches!(term, Term::Late { .. }));
        let taken_back = proposal.rule == view.railroad.cites().in_force;
        let trains =
            entry.copies().iter().filter_map(|copy| view.railroad.run_id(copy.address.train()?.id));
        let helped = trains.filter(|&run| time_order || (taken_back && run == proposal.run));
        self.0.retain(|&(_, until)| until > view.now);
        self.0.extend(helped.map(|run| (run, view.now + LEFT_ALONE)));
    }

    pub fn is_left_alone(&self, run: RunId, now: Time) -> bool {
        self.0.iter().any(|&(each, until)| each == run && until > now)
    }
}

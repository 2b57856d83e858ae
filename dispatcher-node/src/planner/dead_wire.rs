//! Form T, the order that moves a train held by a failed wire or track circuit (333).

use super::proposal::Proposal;
use crate::desk::view::DeskView;
use crate::orders::entry::Entry;
use crate::orders::term::Term;
use crate::routes::Routes;
use topology::RunId;
use wire_protocol::Seconds;
use wire_protocol::message::Cause;
use wire_protocol::order::{Clause, Order};

/// A Form T that has not been used by now is taken back, to free the trains held for it.
const FORM_T_KEPT: Seconds = Seconds::minutes(40);

pub fn form_t(view: &DeskView, run: RunId) -> Option<Proposal> {
    view.sheet.line(run).needs_form_t().then(|| Proposal {
        run,
        order: Order::new([Clause::OccupiedBlock { ahead: view.sheet.train_ahead_of(run) }]),
        needs: Vec::new(),
        rule: view.railroad.book.cites.dead_wire,
        why: "a train is held by a failed wire or track circuit, and only an order can move it",
    })
}

/// Opposing trains are held until the train has come through the block. So its order is annulled if it
/// does not start, or if it has taken a siding inside the block and waits there, perhaps for them.
pub fn take_back_form_t(view: &DeskView, run: RunId) -> Option<Proposal> {
    let (line, around) = (view.sheet.line(run), view.sheet.whereabouts(run));
    let is_waiting = !matches!(line.cause(), None | Some(Cause::Other));
    let is_unused = |entry: &&Entry| {
        entry.terms().iter().any(|term| match term {
            Term::DeadWire { run: holder, over } if *holder == run && around.end <= over.start => {
                (is_waiting && !line.needs_form_t()) || view.now - entry.begun() > FORM_T_KEPT
            }
            Term::DeadWire { run: holder, .. } if *holder == run => is_waiting && around.is_empty(),
            _ => false,
        })
    };
    let mut unused = view.book.entries().iter().filter(is_unused);
    unused.find_map(|entry| view.book.annulment_of(entry.number())).map(|order| Proposal {
        run,
        order,
        needs: Vec::new(),
        rule: view.railroad.cites().in_force,
        why: "the train is not using its order, and others are held for it",
    })
}

//! Form T, the order that moves a train held by a failed wire or track circuit (333).

use super::proposal::Proposal;
use crate::desk::view::DeskView;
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

pub fn take_back_form_t(view: &DeskView, run: RunId) -> Option<Proposal> {
    let line = view.sheet.line(run);
    let unused = |term: &Term| matches!(term, Term::DeadWire { run: holder, over } if *holder == run && view.sheet.whereabouts(run).end <= over.start);
    let entry = view.book.entries().iter().find(|entry| entry.terms().iter().any(unused))?;
    let not_going = !matches!(line.cause(), None | Some(Cause::Other)) && !line.needs_form_t();
    (not_going || view.now - entry.begun() > FORM_T_KEPT).then(|| Proposal {
        run,
        order: Order::new([Clause::AnnulOrder { number: entry.number().number }]),
        needs: Vec::new(),
        rule: view.railroad.cites().in_force,
        why: "the train is not using its order, and others are held for it",
    })
}

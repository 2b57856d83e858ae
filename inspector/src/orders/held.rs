//! One train's orders.

use super::terms::Term;
use crate::entry::Entry;
use topology::{BlockId, RunId, StationId};
use wire_protocol::order::OrderNumber;

#[derive(Default)]
pub struct HeldOrders {
    /// What its delivered orders say, less what has been superseded or annulled.
    terms: Vec<(OrderNumber, Term)>,
    delivered: Vec<OrderNumber>,
    /// The orders that an operator has repeated for it, and so holds it for (214).
    awaited: Vec<(OrderNumber, Vec<Term>)>,
    /// The stations that have given it a Form T, which admits it to the block beyond. With each,
    /// whether an operator at the far end has repeated the order, and so holds opposing trains.
    forms_t: Vec<(StationId, bool)>,
    /// The block that it entered on such a hold, which covers it past any siding inside.
    held_for_it: Option<BlockId>,
}

impl HeldOrders {
    pub fn terms(&self) -> impl Iterator<Item = &Term> {
        self.terms.iter().map(|(_, term)| term)
    }

    /// Its terms, with those of the orders that it cannot leave without.
    pub fn held_or_awaited(&self) -> impl Iterator<Item = &Term> {
        self.terms().chain(self.awaited.iter().flat_map(|(_, terms)| terms))
    }

    pub fn has_or_is_held_for(&self, number: OrderNumber) -> bool {
        self.delivered.contains(&number) || self.awaited.iter().any(|(each, _)| *each == number)
    }

    pub fn has_form_t_from(&self, station: StationId) -> bool {
        self.forms_t.iter().any(|&(from, _)| from == station)
    }

    /// Whether the operator at the far end of the block that it is in keeps opposing trains back.
    pub fn is_protected_in(&self, block: BlockId) -> bool {
        self.held_for_it == Some(block)
    }

    /// Whether an order has that block worked by hand (PRR Form U).
    pub fn makes_manual(&self, block: BlockId) -> bool {
        self.terms().any(|term| *term == Term::ManualBlock(block))
    }

    pub(super) fn hold_for(&mut self, number: OrderNumber, terms: impl Iterator<Item = Term>) {
        self.awaited.push((number, terms.collect()));
    }

    pub(super) fn release_from(&mut self, number: OrderNumber) {
        self.awaited.retain(|(each, _)| *each != number);
    }

    pub(super) fn mark_delivered(&mut self, number: OrderNumber) {
        self.release_from(number);
        self.delivered.push(number);
    }

    /// Takes a term, in place of any that it supersedes (Form P).
    pub(super) fn take(&mut self, number: OrderNumber, new: Term) {
        self.terms.retain(|(_, old)| !new.supersedes(old));
        self.terms.push((number, new));
    }

    pub(super) fn take_form_t(&mut self, from: StationId, far_end_holds: bool) {
        self.forms_t.retain(|&(earlier, _)| earlier != from);
        self.forms_t.push((from, far_end_holds));
    }

    /// A train that backs out of a siding keeps its Form T for the block ahead.
    pub(super) fn enter(&mut self, entry: &Entry) {
        if entry.backing {
            return;
        }
        if self.forms_t.contains(&(entry.from, true)) {
            self.held_for_it = Some(entry.block);
        } else if !entry.is_from_inner_siding() {
            self.held_for_it = None;
        }
        self.forms_t.retain(|&(from, _)| from != entry.from);
    }

    /// Strikes out the latest order of that number (Form L). That may free the far end as well.
    pub(super) fn annul(&mut self, number: u32, by: OrderNumber) {
        let latest = self.latest_numbered(number, by);
        self.terms.retain(|(each, _)| Some(*each) != latest);
        self.forms_t.iter_mut().for_each(|(_, far_end_holds)| *far_end_holds = false);
    }

    /// Form M.
    pub(super) fn annul_part(&mut self, number: u32, by: OrderNumber, part: &[Term]) {
        let latest = self.latest_numbered(number, by);
        self.terms.retain(|(each, term)| Some(*each) != latest || !part.contains(term));
    }

    fn latest_numbered(&self, number: u32, by: OrderNumber) -> Option<OrderNumber> {
        self.delivered.iter().copied().filter(|&each| by.names(number, each)).max()
    }

    /// Strikes out what was said of a train that has lost its schedule.
    pub(super) fn void_for(&mut self, run: RunId) {
        self.terms.retain(|(_, term)| !term.names(run));
    }

    pub(super) fn void_meets(&mut self) {
        self.terms.retain(|(_, term)| !matches!(term, Term::Meet { .. }));
    }

    pub(super) fn give_up_running_orders(&mut self) {
        self.terms.retain(|(_, term)| !matches!(term, Term::RunExtra { .. }));
    }
}

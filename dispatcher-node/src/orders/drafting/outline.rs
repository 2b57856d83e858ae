//! What the clauses of an order have come to so far.

use crate::orders::addressing::Addressees;
use crate::orders::term::Term;
use topology::RunId;
use wire_protocol::Call;
use wire_protocol::order::OrderNumber;

#[derive(Default)]
pub struct Outline {
    pub addressees: Addressees,
    pub terms: Vec<Term>,
    /// The terms of earlier orders that it supersedes.
    pub ends: Vec<Term>,
    /// The orders that it annuls whole.
    pub annuls: Vec<OrderNumber>,
    /// The sidings in which it needs room kept, each for a train.
    pub sidings: Vec<(RunId, Call)>,
}

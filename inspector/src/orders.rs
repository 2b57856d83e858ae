//! The orders that each train holds, and the checks on how they were given (87, 213).

use super::terms::Term;
use super::{Check, Inspector, TrainAt};
use topology::{BlockId, Governed, RunId, StationId};
use wire_protocol::event::{OrderEntry, Stage};
use wire_protocol::order::{Clause, OrderNumber};

/// A train's orders.
#[derive(Default)]
pub struct HeldOrders {
    /// What its delivered orders say, less what has been superseded or annulled.
    terms: Vec<(OrderNumber, Term)>,
    /// What the orders say that an operator has repeated for it, and so holds it for (214).
    awaited: Vec<(OrderNumber, Term)>,
    /// Every order that it has had, or is held for.
    numbers: Vec<OrderNumber>,
    delivered: Vec<OrderNumber>,
    /// It holds a Form T for the next block.
    pub form_t: bool,
    /// An operator at the far end has repeated that Form T, and so holds opposing trains.
    pub far_end_holds: bool,
    /// The block that it entered on such an order, which covers it past any siding inside.
    pub block_held_for_it: Option<BlockId>,
}

impl HeldOrders {
    pub fn terms(&self) -> impl Iterator<Item = &Term> {
        self.terms.iter().map(|(_, term)| term)
    }

    pub fn has_had_an_order(&self) -> bool {
        !self.delivered.is_empty()
    }

    fn held_or_awaited(&self) -> impl Iterator<Item = &Term> {
        self.terms.iter().chain(&self.awaited).map(|(_, term)| term)
    }

    pub fn void_for(&mut self, run: RunId) {
        self.terms.retain(|(_, term)| match *term {
            Term::RightOver { train, other, .. } => train != run && other != run,
            Term::Meet { other, .. } | Term::After { other, .. } | Term::RunAhead { other } => {
                other != run
            }
            Term::Late { train, .. } | Term::Wait { train, .. } => train != run,
            _ => true,
        });
    }

    pub fn void_meets(&mut self) {
        self.terms.retain(|(_, term)| !matches!(term, Term::Meet { .. }));
    }

    pub fn give_up_running_orders(&mut self) {
        self.terms.retain(|(_, term)| !matches!(term, Term::RunExtra { .. }));
    }

    /// Takes a term, in place of any that it supersedes (Form P).
    fn take(&mut self, number: OrderNumber, new: Term) {
        self.terms.retain(|(_, old)| match (old, &new) {
            (Term::Meet { other: one, at, .. }, Term::Meet { other, instead_of, .. }) => {
                one != other || Some(*at) != *instead_of
            }
            (
                Term::RightOver { train: first, other: second, .. },
                Term::RightOver { train, other, supersedes: true, .. },
            ) => (first, second) != (train, other),
            _ => true,
        });
        self.terms.push((number, new));
    }

    /// Strikes out the latest order of that number (Form L), or the terms of a part of it (Form M).
    fn annul(&mut self, number: u32, part: Option<&[Term]>) {
        let latest = self.delivered.iter().filter(|each| each.number == number).max();
        let is_meant = |term| part.is_none_or(|part| part.contains(&term));
        self.terms.retain(|(each, term)| Some(each) != latest || !is_meant(term.clone()));
    }
}

impl Inspector<'_> {
    pub(super) fn read_order(&mut self, entry: &OrderEntry) {
        let clauses = entry.order.clauses();
        if matches!(entry.stage, Stage::Complete | Stage::Delivered) {
            clauses.iter().for_each(|clause| self.annul_schedule(clause));
        }
        if entry.stage == Stage::Repeated && entry.train.is_none() {
            self.repeated_by_operator.push(entry.number);
        }
        let Some(at) = entry.train.and_then(|train| self.train_at(train, entry.office)) else {
            return;
        };
        let terms = || clauses.iter().flat_map(|clause| self.terms_of(clause, at.run));
        match entry.stage {
            Stage::Repeated => {
                let terms: Vec<_> = terms().map(|term| (entry.number, term)).collect();
                self.trains[at.run.0].orders.awaited.extend(terms);
                self.trains[at.run.0].orders.numbers.push(entry.number);
            }
            Stage::Complete => {
                let restricted: Vec<_> =
                    terms().filter_map(|term| self.restricts(at.run, &term)).collect();
                self.judge_complete(at, entry.number, restricted);
            }
            Stage::Delivered => self.deliver(at, entry.number, clauses),
            Stage::Annulled | Stage::Void => {
                let orders = &mut self.trains[at.run.0].orders;
                orders.awaited.retain(|(number, _)| *number != entry.number);
                orders.numbers.retain(|number| *number != entry.number);
            }
            Stage::Sent | Stage::Signed => {}
        }
    }

    fn annul_schedule(&mut self, clause: &Clause) {
        if let Clause::AnnulSchedule { train, from, to, .. } = *clause
            && let Some(run) = train.regular().and_then(|id| self.railroad.run_id(id))
        {
            let span = self.span(run, from, to);
            self.trains[run.0].annulled.push(span);
        }
    }

    fn deliver(&mut self, at: TrainAt, number: OrderNumber, clauses: &[Clause]) {
        let engine = self.railroad[at.run].train.engine;
        let runs_extra = |clause: &Clause| matches!(clause, Clause::RunExtra { engine: each, .. } | Clause::WorkExtra { engine: each, .. } if *each == engine);
        if clauses.iter().any(runs_extra) {
            self.lose_schedule(at.run);
        }
        for clause in clauses {
            let terms = match clause {
                Clause::AnnulPart { part, .. } => self.terms_of(part, at.run),
                _ => self.terms_of(clause, at.run),
            };
            let orders = &mut self.trains[at.run.0].orders;
            match *clause {
                Clause::AnnulOrder { number } => {
                    orders.annul(number, None);
                    orders.far_end_holds = false;
                }
                Clause::AnnulPart { number, .. } => orders.annul(number, Some(&terms)),
                Clause::OccupiedBlock { .. } | Clause::AgainstTraffic { .. } => {
                    (orders.form_t, orders.far_end_holds) =
                        (true, self.repeated_by_operator.contains(&number));
                }
                _ => terms.into_iter().for_each(|term| orders.take(number, term)),
            }
        }
        let orders = &mut self.trains[at.run.0].orders;
        orders.awaited.retain(|(each, _)| *each != number);
        orders.delivered.push(number);
        if clauses.iter().any(runs_extra) {
            self.judge_running_order(at, number);
        }
    }

    /// The train that a term of `holder`'s order takes something from, in `holder`'s favour.
    fn restricts(&self, holder: RunId, term: &Term) -> Option<RunId> {
        match *term {
            Term::Meet { other, at, instead_of: Some(old) } => {
                (self.point_of(holder, at) > self.point_of(holder, old)).then_some(other)
            }
            // Extras have no rights but their running orders, which are judged on delivery.
            Term::Meet { other, .. } | Term::RunAhead { other } => {
                self.outranks(other, holder).then_some(other)
            }
            Term::RightOver { train, other, .. } => (train == holder).then_some(other),
            Term::Late { train, .. } | Term::Wait { train, .. } => {
                let has_right = self.trains[train.0].extra || self.outranks(train, holder);
                (train != holder && has_right).then_some(train)
            }
            _ => None,
        }
    }

    fn judge_complete(&mut self, at: TrainAt, number: OrderNumber, mut restricted: Vec<RunId>) {
        restricted.dedup();
        for other in restricted {
            let orders = &self.trains[other.0].orders;
            let held = orders.numbers.contains(&number) || orders.delivered.contains(&number);
            if !held && !self.is_out_of_the_way(other) {
                let text = format!(
                    "was given \"complete\" on order No {number} before it was repeated for {}",
                    self.name(other)
                );
                self.report(Check::LappedOrders, "213", at, Some(other), &text);
            }
        }
    }

    /// Opposing extras must not both have the same single track with nothing to keep them apart.
    fn judge_running_order(&mut self, at: TrainAt, number: OrderNumber) {
        for other in self.running_extras.clone() {
            if self.railroad[other].train.direction == self.railroad[at.run].train.direction {
                continue;
            }
            let theirs: Vec<[StationId; 2]> = self.steps_left(other).collect();
            let shared = self.steps_left(at.run).find(|&[from, to]| theirs.contains(&[to, from]));
            if let Some([from, to]) = shared.filter(|_| !self.are_kept_apart(at.run, other)) {
                let text = format!(
                    "was given {} to {} by order No {number}, which {} holds too, with no meeting point",
                    self.railroad[from].name,
                    self.railroad[to].name,
                    self.name(other),
                );
                self.report(Check::LappedOrders, self.rules.superiority, at, Some(other), &text);
            }
        }
        if !self.running_extras.contains(&at.run) {
            self.running_extras.push(at.run);
        }
    }

    /// The single track that an extra's running orders still give it, from station to station.
    fn steps_left(&self, run: RunId) -> impl Iterator<Item = [StationId; 2]> {
        let (state, path) = (&self.trains[run.0], &self.railroad[run]);
        let spans = state.orders.terms().filter_map(|term| match term {
            Term::RunExtra { span } => Some(span.start.max(state.point)..span.end),
            _ => None,
        });
        let by_orders = |&point: &usize| {
            let block = &self.railroad[path.legs[path.points[point].leg].block];
            block.tracks == 1 && block.governed == Governed::Timetable
        };
        spans.flatten().filter(by_orders).map(|at| [at, at + 1].map(|at| path.points[at].station))
    }

    /// Whether one of two extras must keep clear of the other, or both know of a meeting point.
    fn are_kept_apart(&self, new: RunId, running: RunId) -> bool {
        let terms = |holder: RunId| self.trains[holder.0].orders.held_or_awaited();
        let meets = |holder, met| {
            terms(holder).any(|term| matches!(*term, Term::Meet { other, .. } if other == met))
        };
        let yields = |holder, to| {
            terms(holder).any(|term| {
                matches!(*term, Term::RightOver { train: first, .. } | Term::After { other: first, .. }
                    if first == to)
            })
        };
        yields(new, running) || yields(running, new) || (meets(new, running) && meets(running, new))
    }
}

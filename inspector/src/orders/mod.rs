//! Train orders: what each train holds, how it was given them, and whether it obeys.
//!
//! `terms` reads an order, `held` keeps one train's orders, and `holds` an operator's (Form J).
//! `issuing` judges how orders are given (87, 213), and `obeying` what a crew then does (92, 97, 220).

mod held;
mod holds;
mod issuing;
pub mod obeying;
mod terms;

pub use held::HeldOrders;
pub use holds::Holds;
pub use terms::Term;

use crate::entry::Entry;
use crate::finding::{Finding, TrainAt};
use crate::names::train_at;
use crate::trains::Trains;
use std::ops::Index;
use terms::Reader;
use topology::{Railroad, RunId};
use wire_protocol::Time;
use wire_protocol::event::{OrderEntry, Stage};
use wire_protocol::order::{Clause, OrderNumber};

/// The orders of every train.
pub struct Orders {
    /// By run.
    held: Vec<HeldOrders>,
    /// The extras that hold running orders, and are not yet in.
    running_extras: Vec<RunId>,
    /// The orders that an operator has repeated for himself.
    repeated_by_operator: Vec<OrderNumber>,
}

impl Index<RunId> for Orders {
    type Output = HeldOrders;

    fn index(&self, run: RunId) -> &HeldOrders {
        &self.held[run.0]
    }
}

impl Orders {
    pub fn new(railroad: &Railroad) -> Orders {
        let held = railroad.runs.iter().map(|_| HeldOrders::default()).collect();
        Orders { held, running_extras: Vec::new(), repeated_by_operator: Vec::new() }
    }

    /// One copy of an order reaches a stage. That may annul a schedule, or make a train an extra.
    pub fn read(&mut self, copy: &OrderEntry, now: Time, trains: &mut Trains) -> Vec<Finding> {
        let clauses = copy.order.clauses();
        if matches!(copy.stage, Stage::Complete | Stage::Delivered) {
            clauses.iter().for_each(|clause| annul_schedule(clause, trains));
        }
        let Some(train) = copy.train else {
            self.repeated_by_operator
                .extend((copy.stage == Stage::Repeated).then_some(copy.number));
            return Vec::new();
        };
        let Some(at) = train_at(trains.railroad(), train, copy.office, now) else {
            return Vec::new();
        };
        let reader = Reader::new(trains, at.run, now);
        let terms = clauses.iter().flat_map(|clause| reader.terms_of(clause));
        match copy.stage {
            Stage::Repeated => self.held[at.run.0].hold_for(copy.number, terms),
            Stage::Complete => {
                return issuing::judge_complete(at, copy.number, terms, &self.held, trains);
            }
            Stage::Delivered => {
                drop(terms);
                return self.deliver(at, copy.number, clauses, trains);
            }
            Stage::Annulled | Stage::Void => self.held[at.run.0].release_from(copy.number),
            Stage::Sent | Stage::Signed => {}
        }
        Vec::new()
    }

    fn deliver(
        &mut self,
        at: TrainAt,
        number: OrderNumber,
        clauses: &[Clause],
        trains: &mut Trains,
    ) -> Vec<Finding> {
        let own = trains.railroad()[at.run].train.engine;
        let runs_extra = clauses.iter().any(|clause| match *clause {
            Clause::RunExtra { engine, .. } | Clause::WorkExtra { engine, .. } => engine == own,
            _ => false,
        });
        if runs_extra {
            self.lose_schedule(at.run, trains);
        }
        trains.note_delivery(at.run);
        let (reader, held) = (Reader::new(trains, at.run, at.time), &mut self.held[at.run.0]);
        for clause in clauses {
            match clause {
                Clause::AnnulOrder { number: old } => held.annul(*old, number),
                Clause::AnnulPart { number: old, part } => {
                    held.annul_part(*old, number, &reader.terms_of(part))
                }
                Clause::OccupiedBlock { .. } | Clause::AgainstTraffic { .. } => {
                    held.take_form_t(at.station, self.repeated_by_operator.contains(&number));
                }
                _ => reader.terms_of(clause).into_iter().for_each(|term| held.take(number, term)),
            }
        }
        held.mark_delivered(number);
        if !runs_extra {
            return Vec::new();
        }
        self.running_extras.retain(|&run| run != at.run && !trains[run].has_arrived());
        let laps =
            |&other: &RunId| issuing::judge_running_order(at, number, other, &self.held, trains);
        let findings = self.running_extras.iter().filter_map(laps).collect();
        self.running_extras.push(at.run);
        findings
    }

    /// From here on it is an extra, and the orders that named it by its number are void (220).
    pub fn lose_schedule(&mut self, run: RunId, trains: &mut Trains) {
        if trains.lose_schedule(run) {
            self.held.iter_mut().for_each(|held| held.void_for(run));
            self.held[run.0].void_meets();
        }
    }

    pub fn give_up_running_orders(&mut self, run: RunId) {
        self.held[run.0].give_up_running_orders();
    }

    /// Uses up any Form T that the train had for the block.
    pub fn enter(&mut self, entry: &Entry) {
        self.held[entry.at.run.0].enter(entry);
    }
}

fn annul_schedule(clause: &Clause, trains: &mut Trains) {
    if let Clause::AnnulSchedule { train, from, to, .. } = *clause
        && let Some(run) = train.regular().and_then(|id| trains.railroad().run_id(id))
    {
        trains.annul_schedule(run, terms::span(trains, run, from, to));
    }
}

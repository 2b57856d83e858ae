//! What the orders on the pad ask of the operator while they stand, and when each is done with (220).

use crate::admission::Comer;
use crate::office::Office;
use crate::pad::{Copy, Sheet};
use wire_protocol::desk::CopyStage;
use wire_protocol::order::{Address, Clause, OrderNumber};
use wire_protocol::sight::Side;
use wire_protocol::{Seconds, Train, TrainId};

/// How long an order addressed to the operator is kept when nothing else ends it.
const KEPT_FOR: Seconds = Seconds::hours(24);

impl Office {
    pub fn has_orders_for(&self, train: Train) -> bool {
        self.books.pad.iter().any(|sheet| sheet.copy_for(train).is_some())
    }

    pub fn is_held_by_order(&self, train: Train) -> bool {
        let mut clauses = self.books.pad.iter().flat_map(Sheet::clauses);
        clauses.any(|clause| matches!(clause, Clause::Hold { held } if held.covers(train)))
    }

    pub fn protects_against(&self, comer: &Comer) -> bool {
        let side = self.books.pages[comer.page].side;
        self.books.pad.iter().flat_map(|sheet| &sheet.copies).any(|copy| {
            matches!(copy.address, Address::Protect { train, toward, track }
                if Side { toward, track } == side && train.id != comer.train.id)
        })
    }

    /// The Form T, or PRR Form R, that a train has been given here.
    pub fn order_over_dead_wire(&self, train: Train) -> Option<OrderNumber> {
        let sheet = self.books.pad.iter().rev().find(|sheet| {
            let delivered = |copy: &Copy| {
                copy.stage == CopyStage::Delivered
                    && copy.address.train().is_some_and(|each| each.id == train.id)
            };
            admits_its_train(sheet) && sheet.copies.iter().any(delivered)
        });
        sheet.map(|sheet| sheet.number)
    }

    /// Whether an order has put a block under manual block rules (PRR Form U).
    pub fn is_manual_by_order(&self, page: usize) -> bool {
        let toward = self.books.pages[page].side.toward;
        let mut clauses = self
            .books
            .pad
            .iter()
            .filter(|sheet| sheet.is_at(CopyStage::Complete))
            .flat_map(Sheet::clauses);
        clauses.any(|clause| matches!(*clause, Clause::ManualBlock { from, to } if from == toward || to == toward))
    }

    /// The train has gone on, or ended its run, so nothing more is held for it here.
    pub fn close_copies_for(&mut self, train: TrainId) {
        for sheet in &mut self.books.pad {
            sheet.copies.retain(|copy| copy.address.train().is_none_or(|each| each.id != train));
        }
    }

    /// A train has come in, by `side` if that is known, so the track need no longer be kept for it.
    pub fn end_protection(&mut self, arrived: TrainId, side: Option<Side>) {
        for sheet in &mut self.books.pad {
            sheet.copies.retain(|copy| {
                !matches!(copy.address, Address::Protect { train, toward, .. } if train.id == arrived && side.is_none_or(|side| side.toward == toward))
            });
        }
    }

    pub fn is_done_with(&self, sheet: &Sheet, copy: &Copy) -> bool {
        match copy.address {
            // A Form T is what admits its train, so it is kept until the train has gone.
            Address::Train { .. } => copy.stage == CopyStage::Delivered && !admits_its_train(sheet),
            Address::Protect { .. } => false,
            Address::Operator => {
                let standing = |clause: &Clause| match clause {
                    Clause::Hold { .. } => true,
                    Clause::Meet { .. } => sheet.handed.is_empty() && sheet.copies.len() == 1,
                    Clause::SingleTrack { times: Some((_, ends)), .. }
                    | Clause::WorkExtra { ends, .. } => {
                        self.now < ends.nearest_to(sheet.since + Seconds::hours(12))
                    }
                    Clause::Register { until, .. } => self.now < until.nearest_to(sheet.since),
                    Clause::SingleTrack { times: None, .. }
                    | Clause::ManualBlock { .. }
                    | Clause::Slow { .. } => true,
                    Clause::AnnulSchedule { .. } => self.now - sheet.since < KEPT_FOR,
                    _ => false,
                };
                copy.stage == CopyStage::Complete && !sheet.clauses().iter().any(standing)
            }
        }
    }
}

fn admits_its_train(sheet: &Sheet) -> bool {
    sheet.clauses().iter().any(|clause| {
        matches!(clause, Clause::OccupiedBlock { .. } | Clause::AgainstTraffic { .. })
    })
}

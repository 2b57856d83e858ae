//! Where each copy of an order goes, and on which pad (204, 208, 211).

use crate::Dispatcher;
use crate::book::Copy;
use crate::drafting::{Checked, Reading, require};
use topology::rulebook::Restricting;
use topology::{RunId, System, Working};
use wire_protocol::Call;
use wire_protocol::desk::{CopyStage, Refusal};
use wire_protocol::message::Position;
use wire_protocol::order::{Address, Clause, Order, OrderType};

/// A train that must have an order before it leaves the point `by`.
#[derive(Clone, Copy)]
pub(crate) struct Addressee {
    pub run: RunId,
    pub by: usize,
    /// The order takes something from it.
    pub restricted: bool,
}

impl Reading {
    pub fn train(&mut self, run: RunId, by: usize, restricted: bool) {
        match self.trains.iter_mut().find(|each| each.run == run) {
            Some(known) => {
                (known.by, known.restricted) = (known.by.min(by), known.restricted || restricted)
            }
            None => self.trains.push(Addressee { run, by, restricted }),
        }
    }
}

impl Dispatcher {
    pub(crate) fn can_reach(&self, office: Call) -> bool {
        let automatic = || {
            self.railroad
                .station_id(office)
                .is_some_and(|id| self.railroad[id].working == Working::Automatic)
        };
        !self.books.closed.contains(&office) && !self.books.line.is_dead(office) && !automatic()
    }

    pub(crate) fn open_offices(&self) -> impl Iterator<Item = Call> {
        let offices = self.railroad.stations.iter().filter(|station| station.ends_blocks());
        offices.map(|station| station.call).filter(|&office| self.can_reach(office))
    }

    /// The first office at which a train can be given an order, no later than the point `by`, and
    /// the point at which the train will then be.
    pub(crate) fn office_for(&self, run: RunId, by: usize) -> Checked<(Call, usize)> {
        let (line, path, id) = (self.line(run), &self.railroad[run], self.id(run));
        let is_office = |point: usize| self.railroad[path.points[point].station].ends_blocks();
        // A crew in a siding with no operator copies its orders by telephone from the office behind.
        if line.position == Position::InClear && !is_office(line.point) && line.point <= by {
            let office = self.call_at(run, path.legs[path.points[line.point].leg].from);
            if self.can_reach(office) {
                return Ok((office, line.point));
            }
        }
        // Orders must reach a crew in the order that they were issued. Those that wait ahead for a
        // train that has lost its schedule are void, and it cannot go to fetch them.
        let revived = line.has_lost_schedule();
        let waiting_at =
            self.books.book.entries.iter().flat_map(|entry| &entry.copies).filter(|copy| {
                !revived
                    && copy.stage < CopyStage::Delivered
                    && copy.address.train().is_some_and(|train| train.id == id)
            });
        let first = waiting_at
            .filter_map(|copy| self.point_of(run, copy.office))
            .fold(self.first_not_left(run), usize::max);
        require(first <= by && line.position != Position::Backed, "219", || {
            format!(
                "{id} has left {}, or cannot have the order before it does",
                self.call_at(run, by)
            )
        })?;
        let takes = |&point: &usize| {
            let office = self.call_at(run, point);
            is_office(point) && self.can_reach(office) && !self.was_cleared_at(run, office)
        };
        let point = (first..=by.min(path.last_point() - 1)).find(takes);
        let point = point.ok_or_else(|| {
            Refusal::new(
                "204",
                format!("no office that can be reached can hold {id} by {}", self.call_at(run, by)),
            )
        })?;
        Ok((self.call_at(run, point), point))
    }

    /// Whether the book lets a 19 restrict a train that gets it at the point `at` (208, 211).
    fn nineteen_may_restrict(&self, each: Addressee, at: usize) -> bool {
        match self.railroad.book.restricting_order {
            Restricting::Always => true,
            Restricting::BySpecialInstruction => {
                self.railroad.dispatcher.nineteen_restricts && at != each.by
            }
            Restricting::InBlockTerritory => {
                let last = each.by.min(self.railroad[each.run].last_point() - 1);
                (at..=last).all(|point| self.block_from(each.run, point).system != System::None)
            }
        }
    }

    /// The order as it will be sent, and its copies in order of superiority.
    pub(crate) fn address(
        &self,
        order: &Order,
        reading: &Reading,
        asked: Option<OrderType>,
    ) -> Checked<(Order, Vec<Copy>)> {
        let only_19 = self.railroad.book.restricting_order == Restricting::Always;
        require(!(only_19 && asked == Some(OrderType::ThirtyOne)), "211", || {
            "this book has only the 19 order".into()
        })?;
        let copy = |office, address, r#type| Copy {
            office,
            address,
            r#type,
            stage: CopyStage::Called,
            sent: false,
        };
        let protectors = reading
            .operators
            .iter()
            .map(|&(office, address)| copy(office, address, OrderType::Nineteen));
        let (mut clauses, mut copies): (_, Vec<Copy>) =
            (order.clauses().to_vec(), protectors.collect());
        if let Some(cut_off) = copies.iter().find(|copy| !self.can_reach(copy.office)) {
            return Err(Refusal::new("214", format!("{} cannot be reached", cut_off.office)));
        }
        let mut trains = reading.trains.clone();
        trains.sort_by_key(|each| (!each.restricted, self.rank(each.run)));
        for each in trains {
            let ((office, at), line) = (self.office_for(each.run, each.by)?, self.line(each.run));
            let needs_31 = each.restricted && !self.nineteen_may_restrict(each, at);
            require(!(needs_31 && asked == Some(OrderType::Nineteen)), "211", || {
                format!("a 19 may not restrict {} there: send it as a 31", line.train.id)
            })?;
            let r#type =
                asked.unwrap_or(if needs_31 { OrderType::ThirtyOne } else { OrderType::Nineteen });
            copies.push(copy(office, Address::Train { train: line.train }, r#type));
            let warning =
                Clause::GetsOrderAt { train: line.train.into(), at: self.call_at(each.run, at) };
            let standing_there = line.point == at && line.position == Position::InClear;
            let at_the_point = each.restricted
                && at == each.by
                && !standing_there
                && self.restricts_at_a_point(order);
            clauses.extend((at_the_point && !clauses.contains(&warning)).then_some(warning));
        }
        for &office in &reading.reminders {
            let annuls_schedule = matches!(order.clauses(), [Clause::AnnulSchedule { .. }]);
            if self.can_reach(office)
                && (annuls_schedule || copies.iter().all(|copy| copy.office != office))
            {
                copies.push(copy(office, Address::Operator, OrderType::Nineteen));
            }
        }
        require(!copies.is_empty(), "204", || "there is nobody to address it to".into())?;
        Ok((Order::new(clauses), copies))
    }

    fn restricts_at_a_point(&self, order: &Order) -> bool {
        let fixes = |clause: &Clause| {
            matches!(clause, Clause::Meet { .. } | Clause::RightOver { .. } | Clause::Wait { .. })
        };
        order.clauses().iter().any(fixes)
    }
}

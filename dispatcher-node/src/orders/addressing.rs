//! Where each copy of an order goes, and whether as a 31 or a 19 (204, 208, 211, 219).

use super::book::OrderBook;
use super::entry::{Entry, OrderCopy};
use crate::checked::{Checked, require};
use crate::circuit::reach::Reach;
use crate::routes::Routes;
use crate::sheet::reader::SheetReader;
use serde::{Deserialize, Serialize};
use topology::rulebook::Restricting;
use topology::{Railroad, RunId, System};
use wire_protocol::desk::{CopyStage, Refusal};
use wire_protocol::message::Position;
use wire_protocol::order::{Address, Clause, Order, OrderType};
use wire_protocol::{Call, Seconds, Time};

/// How long he supposes that a train is still leaving an office that could not hold it.
const CLEARED_FOR: Seconds = Seconds::minutes(3);

/// Everyone who is to have an order.
#[derive(Default)]
pub struct Addressees {
    pub trains: Vec<Addressee>,
    pub operators: Vec<(Call, Address)>,
    /// Operators who get a copy only if they can be reached.
    pub reminders: Vec<Call>,
}

/// A train that must have an order before it leaves the point `by`.
#[derive(Clone, Copy)]
pub struct Addressee {
    pub run: RunId,
    pub by: usize,
    /// The order takes something from it.
    pub restricted: bool,
}

impl Addressees {
    pub fn train(&mut self, run: RunId, by: usize, restricted: bool) {
        match self.trains.iter_mut().find(|each| each.run == run) {
            Some(known) => {
                (known.by, known.restricted) = (known.by.min(by), known.restricted || restricted)
            }
            None => self.trains.push(Addressee { run, by, restricted }),
        }
    }
}

/// The trains that an office has said it cannot hold (219), each with that office and the time.
#[derive(Clone, Debug, Default, PartialEq, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct MissedTrains(Vec<(RunId, Call, Time)>);

impl MissedTrains {
    /// Notes the trains that an office was to hold, or to protect, for that order.
    pub fn note(&mut self, railroad: &Railroad, entry: &Entry, office: Call, now: Time) {
        let copies = entry.copies().iter().filter(|copy| copy.office == office);
        let runs = copies.filter_map(|copy| match copy.address {
            Address::Train { train } | Address::Protect { train, .. } => railroad.run_id(train.id),
            Address::Operator => None,
        });
        self.0.extend(runs.map(|run| (run, office, now)));
    }

    pub fn forget_old(&mut self, now: Time) {
        self.0.retain(|&(.., when)| now - when < CLEARED_FOR);
    }

    pub fn all(&self) -> impl Iterator<Item = (RunId, Call)> {
        self.0.iter().map(|&(run, office, _)| (run, office))
    }

    fn contains(&self, run: RunId, office: Call) -> bool {
        self.all().any(|each| each == (run, office))
    }
}

/// Finds the offices at which trains can be given an order.
#[derive(Clone, Copy)]
pub struct Addressing<'a> {
    railroad: &'a Railroad,
    sheet: SheetReader<'a>,
    book: &'a OrderBook,
    reach: Reach<'a>,
    missed: &'a MissedTrains,
}

impl<'a> Addressing<'a> {
    pub fn new(
        sheet: SheetReader<'a>,
        book: &'a OrderBook,
        reach: Reach<'a>,
        missed: &'a MissedTrains,
    ) -> Self {
        Addressing { railroad: sheet.railroad(), sheet, book, reach, missed }
    }

    pub fn reach(&self) -> Reach<'a> {
        self.reach
    }

    /// The first office at which a train can be given an order, no later than the point `by`, and
    /// the point at which the train will then be.
    ///
    /// Orders reach a crew in the sequence that they were issued, so that is normally no sooner than
    /// the last office where one waits for it. But a train that cannot move without a new order could
    /// never go to fetch those, so it may have that one where it stands.
    pub fn office_for(&self, run: RunId, by: usize) -> Checked<(Call, usize)> {
        self.office_in_sequence(run, by).or_else(|refusal| {
            let line = self.sheet.line(run);
            if !line.cannot_move_without_an_order() || line.point > by {
                return Err(refusal);
            }
            self.first_office(run, self.sheet.first_not_left(run), line.point).or(Err(refusal))
        })
    }

    fn office_in_sequence(&self, run: RunId, by: usize) -> Checked<(Call, usize)> {
        // The orders that wait ahead for a train that has lost its schedule are void.
        let (id, revived) = (self.railroad.train_id(run), self.sheet.line(run).has_lost_schedule());
        let copies = self.book.entries().iter().flat_map(Entry::copies);
        let waiting =
            copies.filter(|copy| !revived && copy.stage < CopyStage::Delivered && copy.is_for(id));
        let first = waiting
            .filter_map(|copy| self.railroad.point_of(run, copy.office))
            .fold(self.sheet.first_not_left(run), usize::max);
        self.first_office(run, first, by)
    }

    /// The first office from the point `first` to the point `by` that can hold a train.
    fn first_office(&self, run: RunId, first: usize, by: usize) -> Checked<(Call, usize)> {
        let (line, path, id) =
            (self.sheet.line(run), &self.railroad[run], self.railroad.train_id(run));
        let is_office = |point: usize| self.railroad[path.points[point].station].ends_blocks();
        // A conductor who has telephoned from an automatic tower copies the order himself (PRR 217).
        let is_on_the_line = line.detained.is_some() && !line.needs_form_t();
        let can_copy = |office: Call, point: usize| match is_on_the_line && point == line.point {
            true => self.reach.has_live_telephone(office),
            false => self.reach.can_reach(office),
        };
        // A crew in a siding with no operator copies its orders by telephone from the office behind.
        if line.position == Position::InClear && !is_office(line.point) && line.point <= by {
            let office = self.railroad.call_at(run, path.legs[path.points[line.point].leg].from);
            if can_copy(office, line.point) {
                return Ok((office, line.point));
            }
        }
        require(
            first <= by && line.position != Position::Backed,
            self.railroad.cites().too_late,
            || {
                format!(
                    "{id} has left {}, or cannot have the order before it does",
                    self.railroad.call_at(run, by)
                )
            },
        )?;
        let takes = |&point: &usize| {
            let office = self.railroad.call_at(run, point);
            is_office(point) && can_copy(office, point) && !self.missed.contains(run, office)
        };
        let point = (first..=by.min(path.last_point() - 1)).find(takes);
        let point = point.ok_or_else(|| {
            Refusal::new(
                self.railroad.cites().addressing,
                format!(
                    "no office that can be reached can hold {id} by {}",
                    self.railroad.call_at(run, by)
                ),
            )
        })?;
        Ok((self.railroad.call_at(run, point), point))
    }

    /// The order as it will be sent, and its copies in order of superiority.
    pub fn address(
        &self,
        order: &Order,
        addressees: &Addressees,
        asked: Option<OrderType>,
    ) -> Checked<(Order, Vec<OrderCopy>)> {
        let only_19 = self.railroad.book.orders.restricting_order == Restricting::Always;
        require(
            !(only_19 && asked == Some(OrderType::ThirtyOne)),
            self.railroad.cites().nineteen,
            || "this book has only the 19 order".into(),
        )?;
        let copy = |office, address, r#type| OrderCopy {
            office,
            address,
            r#type,
            stage: CopyStage::Called,
            sent: false,
        };
        let protectors = addressees
            .operators
            .iter()
            .map(|&(office, address)| copy(office, address, OrderType::Nineteen));
        let (mut clauses, mut copies): (_, Vec<OrderCopy>) =
            (order.clauses().to_vec(), protectors.collect());
        if let Some(cut_off) = copies.iter().find(|copy| !self.reach.can_reach(copy.office)) {
            return Err(Refusal::new(
                self.railroad.cites().line_failure,
                format!("{} cannot be reached", cut_off.office),
            ));
        }
        let mut trains = addressees.trains.clone();
        trains.sort_by_key(|each| (!each.restricted, self.sheet.rank(each.run)));
        for each in trains {
            let (office, at) = match self.takes_back_unread(order, each.run) {
                true => self.office_in_sequence(each.run, each.by)?,
                false => self.office_for(each.run, each.by)?,
            };
            let line = self.sheet.line(each.run);
            let needs_31 = each.restricted && !self.nineteen_may_restrict(each, at);
            require(
                !(needs_31 && asked == Some(OrderType::Nineteen)),
                self.railroad.cites().nineteen,
                || format!("a 19 may not restrict {} there: send it as a 31", line.train.id),
            )?;
            let r#type =
                asked.unwrap_or(if needs_31 { OrderType::ThirtyOne } else { OrderType::Nineteen });
            copies.push(copy(office, Address::Train { train: line.train }, r#type));
            let warning = Clause::GetsOrderAt {
                train: line.train.into(),
                at: self.railroad.call_at(each.run, at),
            };
            let standing_there = line.point == at && line.position == Position::InClear;
            let at_the_point =
                each.restricted && at == each.by && !standing_there && restricts_at_a_point(order);
            clauses.extend((at_the_point && !clauses.contains(&warning)).then_some(warning));
        }
        for &office in &addressees.reminders {
            let annuls_schedule = matches!(order.clauses(), [Clause::AnnulSchedule { .. }]);
            if self.reach.can_reach(office)
                && (annuls_schedule || copies.iter().all(|copy| copy.office != office))
            {
                copies.push(copy(office, Address::Operator, OrderType::Nineteen));
            }
        }
        require(!copies.is_empty(), self.railroad.cites().addressing, || {
            "there is nobody to address it to".into()
        })?;
        Ok((Order::new(clauses), copies))
    }

    /// Whether an order may supersede or annul one that the crew has yet to get. It must never reach
    /// them first (220).
    fn takes_back_unread(&self, order: &Order, run: RunId) -> bool {
        let id = self.railroad.train_id(run);
        let is_unread = |copy: &OrderCopy| copy.is_for(id) && copy.stage < CopyStage::Delivered;
        order.clauses().iter().any(|clause| match clause {
            Clause::Meet { meetings, .. } => meetings.iter().any(|each| each.instead_of.is_some()),
            Clause::Pass { instead_of, .. } | Clause::RightOver { instead_of, .. } => {
                instead_of.is_some()
            }
            Clause::AnnulOrder { number } | Clause::AnnulPart { number, .. } => {
                self.book.named(*number).is_none_or(|old| old.copies().iter().any(is_unread))
            }
            Clause::MayGo { .. } => true,
            _ => false,
        })
    }

    /// Whether the book lets a 19 restrict a train that gets it at the point `at` (208, 211).
    fn nineteen_may_restrict(&self, each: Addressee, at: usize) -> bool {
        match self.railroad.book.orders.restricting_order {
            Restricting::Always => true,
            Restricting::BySpecialInstruction => {
                self.railroad.dispatcher.nineteen_restricts && at != each.by
            }
            Restricting::InBlockTerritory => {
                let last = each.by.min(self.railroad[each.run].last_point() - 1);
                (at..=last)
                    .all(|point| self.railroad.block_from(each.run, point).system != System::None)
            }
        }
    }
}

fn restricts_at_a_point(order: &Order) -> bool {
    let fixes = |clause: &Clause| {
        matches!(clause, Clause::Meet { .. } | Clause::RightOver { .. } | Clause::Wait { .. })
    };
    order.clauses().iter().any(fixes)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::*;

    #[test]
    fn rule_219_a_train_gets_its_order_at_the_first_office_that_can_still_hold_it() {
        let mut bench = Bench::new(BO, SINGLE);
        bench.report("1", "A", GONE, 1);
        let (view, run) = (bench.view(), bench.run("1"));
        assert_eq!(view.addressing.office_for(run, 2), Ok((call("B"), 1)));
        assert_eq!(view.addressing.office_for(run, 0).unwrap_err().rule, "219");
        let missed = MissedTrains(vec![(run, call("B"), EIGHT)]);
        let addressing = Addressing::new(view.sheet, view.book, view.reach, &missed);
        assert_eq!(addressing.office_for(run, 2), Ok((call("C"), 2)));
    }

    #[test]
    fn rules_208_and_211_the_restricted_train_comes_first_and_the_book_says_if_it_needs_a_31() {
        for (book, r#type) in [(BO, OrderType::ThirtyOne), (PRR, OrderType::Nineteen)] {
            let mut bench = Bench::new(book, SINGLE);
            bench.issue("No 2 meet No 1 at C").unwrap();
            let first = bench.book().entries()[0].copies()[0];
            assert_eq!((first.office, first.r#type), (call("A"), r#type));
        }
    }

    #[test]
    fn rule_220_only_an_order_that_takes_nothing_back_may_overtake_one_that_waits_ahead() {
        let mut bench = Bench::new(PRR, SINGLE);
        bench.report("X10", "A", GONE, 1);
        bench.put_in_force("Eng 10 run extra B to D");
        bench.detain("X10", "A", IN_CLEAR, 2, wire_protocol::message::Cause::Orders);
        let office = |words| {
            let mut addressees = Addressees::default();
            addressees.train(bench.run("X10"), 0, false);
            let addressed = bench.view().addressing.address(&bench.order(words), &addressees, None);
            addressed.map(|(_, copies)| copies[0].office).map_err(|refusal| refusal.rule)
        };
        assert_eq!(office("Eng 10 run extra A to B"), Ok(call("A")));
        assert_eq!(office("Order No 1 is annulled"), Err("219".into()));
    }
}

//! The order book (203, 205): the orders being sent and those in force, and what they come to.

use super::entry::{AsGiven, Draft, Entry, OrderCopy, Outgoing};
use super::term::Term;
use crate::circuit::party_line::OrdersInHand;
use crate::sheet::reader::SheetReader;
use serde::{Deserialize, Serialize};
use topology::RunId;
use wire_protocol::desk::CopyStage;
use wire_protocol::order::{Clause, Order, OrderNumber, OrderType};
use wire_protocol::{Call, Step, Time, Train, TrainId};

#[derive(Clone, Debug, Default, PartialEq, Hash, Serialize, Deserialize)]
pub struct OrderBook {
    last: Option<OrderNumber>,
    /// Oldest first.
    entries: Vec<Entry>,
}

impl OrderBook {
    /// Numbers an order, from 1 each day (203), and gives the calls to its offices.
    pub fn begin(&mut self, draft: Draft, as_given: Option<AsGiven>, now: Time) -> Outgoing {
        let today = self.last.filter(|last| last.day == now.day());
        let number =
            OrderNumber { day: now.day(), number: today.map_or(1, |last| last.number + 1) };
        self.last = Some(number);
        let entry = Entry::new(number, draft, as_given, now);
        let calls = entry.calls();
        self.entries.push(entry);
        calls
    }

    pub fn entries(&self) -> &[Entry] {
        &self.entries
    }

    pub fn entry_mut(&mut self, index: usize) -> &mut Entry {
        &mut self.entries[index]
    }

    pub fn index_of(&self, number: OrderNumber) -> Option<usize> {
        self.entries.iter().position(|entry| entry.number() == number)
    }

    fn entry(&self, number: OrderNumber) -> Option<&Entry> {
        self.index_of(number).map(|index| &self.entries[index])
    }

    /// The latest order that has this number and `fits`. Yesterday's may have the same number.
    pub fn latest(&self, number: u32, fits: impl Fn(&Entry) -> bool) -> Option<usize> {
        self.entries.iter().rposition(|entry| entry.number().number == number && fits(entry))
    }

    pub fn in_force(&self, number: OrderNumber) -> Option<&Entry> {
        self.entry(number).filter(|entry| entry.is_in_force())
    }

    /// The order in force that the next order would mean by "Order No `number`". One of yesterday's
    /// can no longer be named once its number has been given out again.
    pub fn named(&self, number: u32) -> Option<&Entry> {
        let next = self.last.map(|last| OrderNumber { number: last.number + 1, ..last })?;
        let index = self.latest(number, |entry| next.names(number, entry.number()))?;
        Some(&self.entries[index]).filter(|entry| entry.is_in_force())
    }

    /// Form L for that order, unless it would be taken to mean another.
    pub fn annulment_of(&self, order: OrderNumber) -> Option<Order> {
        let number = order.number;
        (self.named(number)?.number() == order).then(|| Order::new([Clause::AnnulOrder { number }]))
    }

    /// Whether an order for a train is still being sent.
    pub fn is_sending_to(&self, train: TrainId) -> bool {
        self.entries.iter().any(|entry| !entry.is_in_force() && entry.is_for(train))
    }

    /// Every provision in force or on its way, with its order.
    pub fn terms(&self) -> impl Iterator<Item = (OrderNumber, &Term)> {
        self.entries
            .iter()
            .flat_map(|entry| entry.terms().iter().map(|term| (entry.number(), term)))
    }

    /// The meets that a train has still to make, each with the other train and the place.
    pub fn meets_of(&self, run: RunId) -> impl Iterator<Item = (OrderNumber, RunId, Call)> {
        self.terms().filter_map(move |(number, term)| match *term {
            Term::Meet { trains, at } if trains.contains(&run) => {
                Some((number, trains[usize::from(trains[0] == run)], at))
            }
            _ => None,
        })
    }

    /// The last point to which a train holds running orders.
    pub fn authority_of(&self, run: RunId) -> Option<(OrderNumber, usize)> {
        let ends = self.terms().filter_map(|(number, term)| match term {
            Term::Authority { run: holder, over } if *holder == run => Some((number, over.end)),
            _ => None,
        });
        ends.max_by_key(|&(_, end)| end)
    }

    /// Gives "complete". The first time, earlier orders lose what this one takes from them.
    pub fn complete(&mut self, index: usize, now: Time, step: &mut Step) -> Outgoing {
        let (earlier, rest) = self.entries.split_at_mut(index);
        let entry = &mut rest[0];
        if !entry.is_in_force() {
            earlier.iter_mut().for_each(|earlier| earlier.give_way_to(entry, now, step));
        }
        entry.complete(now)
    }

    /// Takes out an order that is made void.
    pub fn remove(&mut self, index: usize) -> Entry {
        self.entries.remove(index)
    }

    /// A regular train that asks for a running order has lost its schedule, and with it the orders
    /// that named it by its number. So has one whose meet came into force only afterwards (220).
    pub fn void_meets_of_lost_schedules(&mut self, sheet: SheetReader) {
        for (run, line) in sheet.on_the_road() {
            if line.has_lost_schedule() && self.authority_of(run).is_none() {
                for entry in self.entries.iter_mut().filter(|entry| entry.is_in_force()) {
                    entry.strike(
                        |term| matches!(term, Term::Meet { trains, .. } if trains.contains(&run)),
                    );
                }
            }
        }
    }

    /// A crew that asks for orders where it has already been given them has backed, and given them up.
    pub fn void_authority_given_up(&mut self, run: RunId, train: TrainId, point: usize) {
        let delivered = |entry: &Entry| {
            let mut own = entry.copies().iter().filter(|copy| copy.is_for(train));
            !entry.terms().contains(&Term::Carried { run })
                && own.all(|copy| copy.stage == CopyStage::Delivered)
        };
        let covers = |term: &Term| matches!(term, Term::Authority { run: holder, over } if *holder == run && over.end > point);
        for entry in self.entries.iter_mut().filter(|entry| entry.is_in_force() && delivered(entry))
        {
            entry.strike(covers);
        }
    }

    /// Strikes out what has been fulfilled, and files orders that have nothing left in them.
    pub fn file_fulfilled(&mut self, sheet: SheetReader, now: Time) {
        let still_out =
            |train: Train| sheet.railroad().run_id(train.id).is_some_and(|run| !sheet.is_in(run));
        let unfinished = |copy: &OrderCopy| {
            copy.stage < CopyStage::Complete && copy.address.train().is_none_or(still_out)
        };
        self.entries.retain_mut(|entry| {
            if !entry.is_in_force() {
                return true;
            }
            entry.strike(|term| term.is_fulfilled(sheet, now));
            !entry.terms().is_empty() || entry.copies().iter().any(unfinished)
        });
    }
}

impl OrdersInHand for OrderBook {
    fn type_of(&self, number: OrderNumber) -> Option<OrderType> {
        let types = self.entry(number)?.copies().iter().map(|copy| copy.r#type);
        types.min_by_key(|&r#type| r#type != OrderType::ThirtyOne)
    }

    fn offices_of(&self, number: OrderNumber) -> Vec<Call> {
        self.entry(number).map_or(Vec::new(), Entry::offices)
    }

    fn is_turn_of(&self, number: OrderNumber, office: Call) -> bool {
        let copies = self.entry(number).into_iter().flat_map(Entry::copies);
        copies.take_while(|copy| copy.office != office).all(|copy| copy.sent)
    }

    fn note_sent(&mut self, number: OrderNumber, office: Call, now: Time, step: &mut Step) {
        if let Some(index) = self.index_of(number) {
            self.entries[index].note_sent(office, now, step);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::*;

    #[test]
    fn rule_203_numbers_begin_again_at_midnight() {
        let (bench, mut book) = (Bench::new(BO, SINGLE), OrderBook::default());
        for now in [Time::at(23, 0), Time::at(23, 59), Time::at(24, 1)] {
            let draft = Draft {
                order: bench.order("No 1 meet No 2 at C"),
                copies: vec![],
                terms: vec![],
                ends: vec![],
                annuls: vec![],
                sidings: vec![],
            };
            book.begin(draft, None, now);
        }
        let numbers =
            book.entries().iter().map(|entry| (entry.number().day, entry.number().number));
        assert_eq!(numbers.collect::<Vec<_>>(), [(0, 1), (0, 2), (1, 1)]);
    }

    #[test]
    fn rule_220_a_meet_stands_until_the_order_that_supersedes_it_is_complete() {
        let mut bench = Bench::new(BO, SINGLE);
        let places = |bench: &Bench| {
            bench.book().meets_of(bench.run("1")).map(|meet| meet.2).collect::<Vec<_>>()
        };
        bench.put_in_force("No 1 meet No 2 at C");
        bench.issue("No 1 meet No 2 at B instead of C").unwrap();
        assert_eq!(places(&bench), [call("C"), call("B")]);
        bench.complete_last_order();
        assert_eq!(places(&bench), [call("B")]);
    }
}

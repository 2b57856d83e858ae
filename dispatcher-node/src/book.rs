//! The order book (203, 205): the orders being sent and those in force, and what they come to.

use crate::Dispatcher;
use serde::{Deserialize, Serialize};
use std::ops::Range;
use topology::RunId;
use wire_protocol::desk::CopyStage;
use wire_protocol::order::{Address, Held, Order, OrderNumber, OrderType};
use wire_protocol::{Call, Seconds, Time, Track, TrainId};

#[derive(Clone, Debug, Default, PartialEq, Hash, Serialize, Deserialize)]
pub(crate) struct OrderBook {
    last: Option<OrderNumber>,
    pub entries: Vec<Entry>,
}

#[derive(Clone, Debug, PartialEq, Hash, Serialize, Deserialize)]
pub(crate) struct Entry {
    pub number: OrderNumber,
    pub order: Order,
    /// In order of superiority (208).
    pub copies: Vec<Copy>,
    /// What it provides that is not yet fulfilled, superseded or annulled (220).
    pub terms: Vec<Term>,
    /// What it takes away from earlier orders, once it is in force.
    pub ends: Vec<Term>,
    /// The orders that it annuls whole.
    pub annuls: Vec<OrderNumber>,
    pub begun: Time,
    /// It is complete somewhere, and so can no longer be made void.
    pub in_force: bool,
    /// The order and its pad as they were given at the desk. None for the automatic dispatcher's own.
    pub as_given: Option<(Order, Option<OrderType>)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Hash, Serialize, Deserialize)]
pub(crate) struct Copy {
    pub office: Call,
    pub address: Address,
    pub r#type: OrderType,
    pub stage: CopyStage,
    /// Its words have been on the wire.
    pub sent: bool,
}

/// One provision of an order. A range is of the named train's points.
#[derive(Clone, Debug, PartialEq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Term {
    Authority {
        run: RunId,
        over: Range<usize>,
    },
    /// Forms A and C. The trains are in the order of their runs.
    Meet {
        trains: [RunId; 2],
        at: Call,
    },
    /// `run` is not to leave that point until `other` has come there. Only `run` has the order.
    After {
        run: RunId,
        other: RunId,
        point: usize,
    },
    Late {
        run: RunId,
        over: Range<usize>,
        by: Seconds,
    },
    /// Form T.
    DeadWire {
        run: RunId,
        over: Range<usize>,
    },
    AgainstCurrent {
        run: RunId,
        over: Range<usize>,
        track: Track,
    },
    SingleTrack {
        from: Call,
        to: Call,
        ends: Option<Time>,
    },
    /// PRR Form U.
    ManualBlock {
        from: Call,
        to: Call,
    },
    /// What operators hand to every train, until it ends or is annulled.
    Standing {
        ends: Option<Time>,
    },
    /// It is carried to `run` by another train, so he cannot know when it is delivered (217).
    Carried {
        run: RunId,
    },
    Hold {
        held: Held,
    },
    Annulled {
        run: RunId,
        over: Range<usize>,
    },
    /// Anything else that a train holds until it has left that point.
    Other {
        run: RunId,
        until: usize,
    },
}

impl Term {
    /// The stretch that must be empty of trains before this begins or ends.
    pub fn drains(&self) -> Option<(Call, Call)> {
        match *self {
            Term::SingleTrack { from, to, .. } | Term::ManualBlock { from, to } => Some((from, to)),
            _ => None,
        }
    }

    pub fn meet(one: RunId, other: RunId, at: Call) -> Term {
        Term::Meet { trains: [one.min(other), one.max(other)], at }
    }
}

impl Entry {
    /// Whether every office that must hold a train for it is known to do so (213).
    pub fn is_held_everywhere(&self) -> bool {
        self.copies.iter().all(|copy| copy.stage >= CopyStage::Acknowledged)
    }

    pub fn is_for(&self, train: TrainId) -> bool {
        self.copies.iter().any(|copy| copy.address.train().is_some_and(|each| each.id == train))
    }
}

impl OrderBook {
    pub fn next_number(&mut self, now: Time) -> OrderNumber {
        let today = self.last.filter(|last| last.day == now.day());
        *self
            .last
            .insert(OrderNumber { day: now.day(), number: today.map_or(1, |last| last.number + 1) })
    }

    pub fn index_of(&self, number: OrderNumber) -> Option<usize> {
        self.entries.iter().position(|entry| entry.number == number)
    }

    /// The latest order that has this number.
    pub fn latest(&self, number: u32) -> Option<usize> {
        self.entries.iter().rposition(|entry| entry.number.number == number)
    }

    pub fn type_of(&self, number: OrderNumber) -> Option<OrderType> {
        let types = self.entries[self.index_of(number)?].copies.iter().map(|copy| copy.r#type);
        types.min_by_key(|&r#type| r#type != OrderType::ThirtyOne)
    }

    /// The offices that copy an order, each once, in order of superiority.
    pub fn offices_of(&self, number: OrderNumber) -> Vec<Call> {
        let mut offices = Vec::new();
        for copy in self.index_of(number).into_iter().flat_map(|index| &self.entries[index].copies)
        {
            if !offices.contains(&copy.office) {
                offices.push(copy.office);
            }
        }
        offices
    }

    /// Whether the words of an order have gone to every office addressed before this one.
    pub fn is_turn_of(&self, number: OrderNumber, office: Call) -> bool {
        let copies =
            self.index_of(number).into_iter().flat_map(|index| &self.entries[index].copies);
        copies.take_while(|copy| copy.office != office).all(|copy| copy.sent)
    }

    /// Every provision in force or on its way, with its order.
    pub fn terms(&self) -> impl Iterator<Item = (OrderNumber, &Term)> {
        self.entries.iter().flat_map(|entry| entry.terms.iter().map(|term| (entry.number, term)))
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

    /// A regular train that asks for a running order has lost its schedule, and with it the orders
    /// that named it by its number (220).
    pub fn void_meets_of(&mut self, run: RunId) {
        for entry in self.entries.iter_mut().filter(|entry| entry.in_force) {
            entry
                .terms
                .retain(|term| !matches!(term, Term::Meet { trains, .. } if trains.contains(&run)));
        }
    }

    /// A crew that asks for orders where it has already been given them has backed, and given them up.
    pub fn void_authority_given_up(&mut self, run: RunId, train: TrainId, point: usize) {
        let own = |copy: &&Copy| copy.address.train().is_some_and(|each| each.id == train);
        let delivered = |entry: &Entry| {
            !entry.terms.contains(&Term::Carried { run })
                && entry.copies.iter().filter(own).all(|copy| copy.stage == CopyStage::Delivered)
        };
        let covers = |term: &Term| matches!(term, Term::Authority { run: holder, over } if *holder == run && over.end > point);
        for entry in self.entries.iter_mut().filter(|entry| entry.in_force && delivered(entry)) {
            entry.terms.retain(|term| !covers(term));
        }
    }
}

impl Dispatcher {
    fn is_fulfilled(&self, term: &Term) -> bool {
        match *term {
            Term::Authority { run, ref over }
            | Term::DeadWire { run, ref over }
            | Term::AgainstCurrent { run, ref over, .. }
            | Term::Late { run, ref over, .. } => self.has_reached(run, over.end),
            Term::Meet { trains, at } => {
                let left = |run| {
                    self.point_of(run, at).is_none_or(|point| self.first_not_left(run) > point)
                };
                let came =
                    |run| self.point_of(run, at).is_none_or(|point| self.has_reached(run, point));
                trains.into_iter().all(came) && trains.into_iter().any(left)
            }
            Term::Carried { run } => self.is_in(run),
            Term::SingleTrack { ends, .. } | Term::Standing { ends } => {
                ends.is_some_and(|ends| ends <= self.now)
            }
            Term::Other { run, until } | Term::After { run, point: until, .. } => {
                self.first_not_left(run) > until
            }
            Term::Hold { .. } | Term::Annulled { .. } | Term::ManualBlock { .. } => false,
        }
    }

    /// Strikes out what has been fulfilled, and files orders that have nothing left in them.
    pub(crate) fn file_fulfilled_orders(&mut self) {
        let mut entries = std::mem::take(&mut self.books.book.entries);
        entries.retain_mut(|entry| {
            if !entry.in_force {
                return true;
            }
            entry.terms.retain(|term| !self.is_fulfilled(term));
            let still_out = |train: wire_protocol::Train| {
                self.railroad.run_id(train.id).is_some_and(|run| !self.is_in(run))
            };
            let unfinished = |copy: &Copy| {
                copy.stage < CopyStage::Complete && copy.address.train().is_none_or(still_out)
            };
            !entry.terms.is_empty() || entry.copies.iter().any(unfinished)
        });
        self.books.book.entries = entries;
    }
}

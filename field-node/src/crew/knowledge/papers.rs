//! The train orders that a crew holds.

use serde::{Deserialize, Serialize};
use std::ops::Range;
use topology::RunId;
use wire_protocol::order::{Clause, Order, OrderNumber, OrderType};
use wire_protocol::{Seconds, Time, Track};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Papers {
    /// Every order received or known to be annulled, so that a second copy changes nothing.
    known: Vec<OrderNumber>,
    annulled: Vec<u32>,
    terms: Vec<(OrderNumber, Term)>,
    #[serde(rename = "errands", default, skip_serializing_if = "Vec::is_empty")]
    in_care: Vec<CarriedOrder>,
}

/// An order that one conductor has in his care for another (217).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct CarriedOrder {
    pub to: RunId,
    pub identity: (OrderNumber, OrderType),
    pub order: Order,
}

/// One thing that an order says. A range is of this crew's own points, and covers the track from
/// its start to its end.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Term {
    /// Do not go beyond `at` until `other` has come there.
    Meet {
        other: RunId,
        at: usize,
    },
    /// The same, but `other` has no copy, so its time must still be cleared on the way there.
    After {
        other: RunId,
        at: usize,
    },
    TakeSiding {
        train: RunId,
        at: usize,
    },
    /// `other` keeps out of this train's way there.
    Right {
        other: RunId,
        over: Range<usize>,
    },
    /// Take the siding for a following train, at that point or wherever it overtakes.
    LetPass {
        other: RunId,
        at: Option<usize>,
    },
    /// That train's times are later, between those of its own points.
    Late {
        train: RunId,
        points: Range<usize>,
        by: Seconds,
    },
    /// That train waits at that one of its own points.
    Wait {
        train: RunId,
        point: usize,
        until: Time,
        unless: Option<RunId>,
    },
    RunExtra {
        over: Range<usize>,
    },
    /// That train has no schedule between those of its own points.
    Annulled {
        train: RunId,
        points: Range<usize>,
    },
    OwnTrack {
        track: Track,
        over: Range<usize>,
    },
    SingleTrack {
        track: Track,
        over: Range<usize>,
        times: Option<(Time, Time)>,
    },
    /// Form T: opposing trains are held at the far end of this leg.
    Protected {
        leg: usize,
    },
    /// Form F: it may run as its section.
    Section,
    /// Form H: it may stop to work there, in those hours.
    Work {
        over: Range<usize>,
        hours: Range<Time>,
    },
    /// It need not stop for the register at that point.
    Register {
        at: usize,
        until: Time,
    },
    /// The automatic signals of this leg are out of use.
    ManualBlock {
        leg: usize,
    },
    Slow {
        over: Range<usize>,
        mph: u16,
    },
}

impl Papers {
    pub fn terms(&self) -> impl Iterator<Item = &Term> {
        self.terms.iter().map(|(_, term)| term)
    }

    pub fn numbered(&self) -> impl Iterator<Item = &(OrderNumber, Term)> {
        self.terms.iter()
    }

    /// Notes an order's number, and says whether the order is new and is to be read.
    pub fn accept(&mut self, number: OrderNumber) -> bool {
        if self.known.contains(&number) {
            return false;
        }
        self.known.push(number);
        // An annulment can overtake the operator's own copy of the order that it annuls.
        !(self.annulled.contains(&number.number) && self.known.iter().any(|later| *later > number))
    }

    /// Takes in one clause of an order, which ends some terms and adds others.
    pub fn amend(&mut self, order: OrderNumber, clause: &Clause, ended: &[Term], added: Vec<Term>) {
        self.terms.retain(|(of, term)| match *clause {
            Clause::AnnulOrder { number } => !order.names(number, *of),
            Clause::AnnulPart { number, .. } => !order.names(number, *of) || !ended.contains(term),
            _ => !ended.contains(term),
        });
        if let Clause::AnnulOrder { number } = *clause {
            self.annulled.push(number);
        }
        self.terms.extend(added.into_iter().map(|term| (order, term)));
    }

    /// A train that has backed is no longer where the dispatcher's orders supposed it to be.
    pub fn give_up_authority(&mut self) {
        self.terms
            .retain(|(_, term)| !matches!(term, Term::RunExtra { .. } | Term::Protected { .. }));
    }

    /// A meet is void, for both trains, once one of them has lost its schedule (220).
    pub fn void_meets(&mut self, holder: RunId, lost: RunId) {
        self.terms.retain(|(_, term)| match *term {
            Term::Meet { other, .. } | Term::Right { other, .. } => holder != lost && other != lost,
            _ => true,
        });
    }

    pub fn carry(&mut self, carried: CarriedOrder) {
        self.in_care.push(carried);
    }

    pub fn take_carried(&mut self, is_for: impl Fn(RunId) -> bool) -> Vec<CarriedOrder> {
        self.in_care.extract_if(.., |carried| is_for(carried.to)).collect()
    }
}

#[cfg(test)]
impl Papers {
    /// Papers in which order No 1 has these terms.
    pub fn holding(terms: impl IntoIterator<Item = Term>) -> Papers {
        let number = OrderNumber { day: 0, number: 1 };
        let terms = terms.into_iter().map(|term| (number, term)).collect();
        Papers { known: vec![number], terms, ..Papers::default() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn number(number: u32) -> OrderNumber {
        OrderNumber { day: 0, number }
    }

    #[test]
    fn form_l_annuls_an_order_whether_it_comes_before_or_after() {
        let mut papers = Papers::holding([Term::Section]);
        for (order, annulled) in [(3, 1), (4, 2)] {
            assert!(papers.accept(number(order)));
            papers.amend(number(order), &Clause::AnnulOrder { number: annulled }, &[], Vec::new());
        }
        assert_eq!(papers.terms().count(), 0);
        assert!(!papers.accept(number(1)) && !papers.accept(number(2)));
    }

    #[test]
    fn rule_220_a_meet_is_void_when_either_train_loses_its_schedule() {
        for (lost, left) in [(0, 0), (1, 0), (2, 1)] {
            let mut papers = Papers::holding([Term::Meet { other: RunId(1), at: 1 }]);
            papers.void_meets(RunId(0), RunId(lost));
            assert_eq!(papers.terms().count(), left);
        }
    }
}

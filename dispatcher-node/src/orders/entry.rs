//! One order in the book, in the same words to all (202), and the steps of sending it (207–212).
//!
//! The dispatcher calls each office, which answers that its signal is at Stop. He transmits the
//! words, each office repeats them, the conductor signs if it is a 31, and he gives "complete".

use super::term::Term;
use serde::{Deserialize, Serialize};
use topology::RunId;
use wire_protocol::desk::CopyStage;
use wire_protocol::event::{Happening, Stage};
use wire_protocol::message::Message;
use wire_protocol::order::{Address, Clause, Order, OrderNumber, OrderType};
use wire_protocol::{Call, Step, Time, TrainId};

/// Messages for the dispatcher to send, each with its office.
pub type Outgoing = Vec<(Call, Message)>;

/// An order that has passed its checks.
#[derive(Debug)]
pub struct Draft {
    pub order: Order,
    pub copies: Vec<OrderCopy>,
    pub terms: Vec<Term>,
    pub ends: Vec<Term>,
    pub annuls: Vec<OrderNumber>,
    /// The sidings in which it needs room kept, each for a train.
    pub sidings: Vec<(RunId, Call)>,
}

/// An order as a person or a script gave it, with the type asked for, if any.
pub type AsGiven = (Order, Option<OrderType>);

#[derive(Clone, Debug, PartialEq, Hash, Serialize, Deserialize)]
pub struct Entry {
    number: OrderNumber,
    order: Order,
    /// In order of superiority (208).
    copies: Vec<OrderCopy>,
    /// What it provides that is not yet fulfilled, superseded or annulled (220).
    terms: Vec<Term>,
    /// What it takes away from earlier orders, once it is in force.
    ends: Vec<Term>,
    /// The orders that it annuls whole.
    annuls: Vec<OrderNumber>,
    begun: Time,
    /// It is complete somewhere, and so can no longer be made void.
    in_force: bool,
    /// None for the automatic dispatcher's own.
    as_given: Option<AsGiven>,
}

/// The copy of an order for one addressee, at one office.
#[derive(Clone, Copy, Debug, PartialEq, Hash, Serialize, Deserialize)]
pub struct OrderCopy {
    pub office: Call,
    pub address: Address,
    pub r#type: OrderType,
    pub stage: CopyStage,
    /// Its words have been on the wire.
    pub sent: bool,
}

impl OrderCopy {
    pub fn is_for(&self, train: TrainId) -> bool {
        self.address.train().is_some_and(|each| each.id == train)
    }

    fn needs_signature(&self) -> bool {
        self.r#type == OrderType::ThirtyOne && self.address.train().is_some()
    }

    fn may_be_completed(&self) -> bool {
        self.stage == CopyStage::Signed
            || (self.stage == CopyStage::Repeated && !self.needs_signature())
    }
}

impl Entry {
    pub fn new(number: OrderNumber, draft: Draft, as_given: Option<AsGiven>, now: Time) -> Entry {
        let Draft { order, copies, terms, ends, annuls, .. } = draft;
        Entry { number, order, copies, terms, ends, annuls, begun: now, in_force: false, as_given }
    }

    pub fn number(&self) -> OrderNumber {
        self.number
    }

    pub fn order(&self) -> &Order {
        &self.order
    }

    pub fn copies(&self) -> &[OrderCopy] {
        &self.copies
    }

    pub fn terms(&self) -> &[Term] {
        &self.terms
    }

    pub fn annuls(&self) -> &[OrderNumber] {
        &self.annuls
    }

    pub fn begun(&self) -> Time {
        self.begun
    }

    pub fn is_in_force(&self) -> bool {
        self.in_force
    }

    pub fn as_given(&self) -> Option<&AsGiven> {
        self.as_given.as_ref()
    }

    pub fn is_for(&self, train: TrainId) -> bool {
        self.copies.iter().any(|copy| copy.is_for(train))
    }

    /// Whether it is a Form C.
    pub fn gives_right(&self) -> bool {
        self.order.clauses().iter().any(|clause| matches!(clause, Clause::RightOver { .. }))
    }

    /// The offices that copy it, each once, in order of superiority.
    pub fn offices(&self) -> Vec<Call> {
        each_once(self.copies.iter().map(|copy| copy.office))
    }

    /// The calls with which it begins (207).
    pub fn calls(&self) -> Outgoing {
        let call = |&OrderCopy { office, r#type, address, .. }| {
            (office, Message::Copy { number: self.number, r#type, address })
        };
        self.copies.iter().map(call).collect()
    }

    /// Notes an office's step, and gives the dispatcher's reply if it needs one.
    pub fn hear(&mut self, office: Call, message: &Message) -> Option<Message> {
        let mut here = self.copies.iter_mut().filter(|copy| copy.office == office);
        match message {
            Message::StopDisplayed { .. } => {
                here.find(|copy| copy.stage == CopyStage::Called)?.stage = CopyStage::StopDisplayed;
            }
            Message::X { .. } => {
                here.for_each(|copy| copy.stage = copy.stage.max(CopyStage::Acknowledged))
            }
            Message::Repeat { order, .. } => return self.check_repeat(office, order),
            Message::Signed { train, .. } => {
                let copy = here.find(|copy| copy.is_for(train.id))?;
                copy.stage = copy.stage.max(CopyStage::Signed);
            }
            Message::Delivered { .. } => {
                // The report does not say to whom, so with two trains at one office it counts only
                // for the superior first.
                let copy = here.find(|copy| {
                    copy.stage == CopyStage::Complete && copy.address.train().is_some()
                })?;
                copy.stage = CopyStage::Delivered;
            }
            _ => {}
        }
        None
    }

    /// Checks a repeat word for word, and sends the order again if it was miscopied (210, 211).
    fn check_repeat(&mut self, office: Call, repeated: &Order) -> Option<Message> {
        let number = self.number;
        if *repeated != self.order {
            return Some(Message::Order { number, order: self.order.clone(), x: false });
        }
        let mut to_sign = false;
        for copy in &mut self.copies {
            if copy.office == office && copy.stage < CopyStage::Repeated {
                to_sign |= copy.needs_signature();
                copy.stage = if copy.needs_signature() {
                    CopyStage::AwaitingSignature
                } else {
                    CopyStage::Repeated
                };
            }
        }
        to_sign.then_some(Message::RepeatCorrect { number })
    }

    pub fn can_transmit(&self) -> bool {
        self.copies.iter().all(|copy| copy.stage == CopyStage::StopDisplayed)
    }

    /// The words, for every office. With `x`, the first is asked for the X response (212).
    pub fn transmit(&mut self, x: bool) -> Outgoing {
        self.copies.iter_mut().for_each(|copy| copy.stage = CopyStage::Written);
        let (number, first) = (self.number, self.copies[0].office);
        let words =
            |office| Message::Order { number, order: self.order.clone(), x: x && office == first };
        self.offices().into_iter().map(|office| (office, words(office))).collect()
    }

    pub fn note_sent(&mut self, office: Call, now: Time, step: &mut Step) {
        for copy in self.copies.iter_mut().filter(|copy| copy.office == office && !copy.sent) {
            copy.sent = true;
            step.log(now, happening(self.number, &self.order, copy, Stage::Sent));
        }
    }

    /// Whether every office that must hold a train for it is known to do so (213).
    pub fn is_held_everywhere(&self) -> bool {
        self.copies.iter().all(|copy| copy.stage >= CopyStage::Acknowledged)
    }

    pub fn has_copy_to_complete(&self) -> bool {
        self.copies.iter().any(OrderCopy::may_be_completed)
    }

    /// Gives "complete" to every office that may have it, which puts the order in force.
    pub fn complete(&mut self, now: Time) -> Outgoing {
        self.in_force = true;
        let ready = self.copies.iter_mut().filter(|copy| copy.may_be_completed());
        let offices = each_once(ready.map(|copy| {
            copy.stage = CopyStage::Complete;
            copy.office
        }));
        let complete = Message::Complete { number: self.number, time: now };
        offices.into_iter().map(|office| (office, complete.clone())).collect()
    }

    /// Gives up whatever a later order supersedes or annuls (220).
    pub fn give_way_to(&mut self, later: &Entry, now: Time, step: &mut Step) {
        let annulled = later.annuls.contains(&self.number);
        self.strike(|term| annulled || later.ends.contains(term));
        // An office logs the annulment of a copy that it still has.
        for copy in self.copies.iter().filter(|copy| annulled && copy.stage == CopyStage::Delivered)
        {
            step.log(now, happening(self.number, &self.order, copy, Stage::Annulled));
        }
    }

    pub fn strike(&mut self, ended: impl Fn(&Term) -> bool) {
        self.terms.retain(|term| !ended(term));
    }
}

fn each_once(offices: impl Iterator<Item = Call>) -> Vec<Call> {
    let mut distinct = Vec::new();
    for office in offices {
        if !distinct.contains(&office) {
            distinct.push(office);
        }
    }
    distinct
}

fn happening(number: OrderNumber, order: &Order, copy: &OrderCopy, stage: Stage) -> Happening {
    let train = copy.address.train().map(|train| train.id);
    Happening::order((number, copy.r#type), order, copy.office, train, stage)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::*;

    fn meet_order(r#type: OrderType) -> Entry {
        let mut bench = Bench::new(BO, SINGLE);
        let order = bench.order("No 1 meet No 2 at C");
        bench.give(wire_protocol::desk::Command::Issue { order, r#type: Some(r#type) }).unwrap();
        bench.book().remove(0)
    }

    #[test]
    fn rule_207_the_words_wait_until_every_office_has_its_signal_at_stop() {
        let mut entry = meet_order(OrderType::ThirtyOne);
        for office in entry.offices() {
            assert!(!entry.can_transmit());
            entry.hear(office, &Message::StopDisplayed { number: entry.number });
        }
        assert!(entry.can_transmit());
    }

    #[test]
    fn rule_210_a_miscopied_order_is_sent_again_and_a_31_is_signed_before_it_is_complete() {
        let mut entry = meet_order(OrderType::ThirtyOne);
        let (number, order, first) = (entry.number, entry.order.clone(), entry.copies[0]);
        let again = entry.hear(first.office, &Message::Repeat { number, order: Order::new([]) });
        assert_eq!(again, Some(Message::Order { number, order: order.clone(), x: false }));
        let reply = entry.hear(first.office, &Message::Repeat { number, order });
        assert_eq!(reply, Some(Message::RepeatCorrect { number }));
        assert!(!entry.has_copy_to_complete());
        entry
            .hear(first.office, &Message::Signed { number, train: first.address.train().unwrap() });
        assert_eq!(
            entry.complete(EIGHT),
            [(first.office, Message::Complete { number, time: EIGHT })]
        );
    }
}

//! The dispatcher's part in a train order, message by message (207–214).
//!
//! Nothing is complete anywhere until every office addressed has repeated the order or given the X
//! response. Up to then the whole order can be made void; after it, every train that the order
//! restricts is held until it has its copy.

use crate::Dispatcher;
use crate::book::{Copy, Entry, Term};
use crate::drafting::Draft;
use wire_protocol::desk::{CopyStage, Refusal};
use wire_protocol::event::{Happening, Stage};
use wire_protocol::message::Message;
use wire_protocol::order::{Order, OrderNumber, OrderType};
use wire_protocol::{Call, Seconds, Step};

/// An order that is not in force by now is dropped, so that the trains held for it can go.
const GIVEN_UP_AFTER: Seconds = Seconds::minutes(12);
/// An order for single track waits longer, for the trains already on the stretch to get off it.
const DRAINS_WITHIN: Seconds = Seconds::hours(1);

fn awaits_signature(copy: &Copy) -> bool {
    copy.r#type == OrderType::ThirtyOne && copy.address.train().is_some()
}

fn may_be_completed(copy: &Copy) -> bool {
    copy.stage == CopyStage::Signed
        || (copy.stage == CopyStage::Repeated && !awaits_signature(copy))
}

impl Dispatcher {
    /// Numbers an order, and calls the offices. `as_given` is for one that came from the desk.
    pub(crate) fn begin_order(
        &mut self,
        draft: Draft,
        as_given: Option<(Order, Option<OrderType>)>,
    ) {
        let number = self.books.book.next_number(self.now);
        draft.sidings.iter().for_each(|&(run, at)| self.ask_for_room(run, at));
        for copy in &draft.copies {
            self.say(
                copy.office,
                Message::Copy { number, r#type: copy.r#type, address: copy.address },
            );
        }

        let Draft { order, copies, terms, ends, annuls, .. } = draft;
        let entry = Entry {
            number,
            order,
            copies,
            terms,
            ends,
            annuls,
            begun: self.now,
            in_force: false,
            as_given,
        };
        self.books.book.entries.push(entry);
        self.think_by(self.now + Seconds::minutes(1));
    }

    pub(crate) fn hear_of_order(&mut self, office: Call, message: Message, step: &mut Step) {
        let Some(index) =
            message.order_number().and_then(|number| self.books.book.index_of(number))
        else {
            return;
        };
        let entry = &mut self.books.book.entries[index];
        let (number, in_force) = (entry.number, entry.in_force);
        let mut here = entry.copies.iter_mut().filter(|copy| copy.office == office);
        match message {
            Message::StopDisplayed { .. } => {
                here.find(|copy| copy.stage == CopyStage::Called)
                    .into_iter()
                    .for_each(|copy| copy.stage = CopyStage::StopDisplayed);
            }
            Message::X { .. } => {
                here.for_each(|copy| copy.stage = copy.stage.max(CopyStage::Acknowledged))
            }
            Message::Repeat { order, .. } => self.check_repeat(index, office, &order),
            Message::Signed { train, .. } => {
                let signer =
                    here.find(|copy| copy.address.train().is_some_and(|each| each.id == train.id));
                signer.into_iter().for_each(|copy| copy.stage = copy.stage.max(CopyStage::Signed));
            }
            Message::Delivered { .. } => {
                // The report does not say to whom, so with two trains at one office it counts only
                // for the superior first.
                let copy = here.find(|copy| {
                    copy.stage == CopyStage::Complete && copy.address.train().is_some()
                });
                copy.into_iter().for_each(|copy| copy.stage = CopyStage::Delivered);
            }
            Message::CannotHold { .. } if !in_force => {
                self.note_cannot_hold(number, office);
                let entry = self.books.book.entries[index].clone();
                self.void(index);
                self.try_farther_on(&entry, step);
            }
            _ => {}
        }
    }

    /// An order given at the desk, and then left to the automatic dispatcher, is sent again to the
    /// next office that can hold its train. If there is none, that is logged.
    fn try_farther_on(&mut self, entry: &Entry, step: &mut Step) {
        let Some((order, r#type)) =
            entry.as_given.clone().filter(|_| self.books.operator.is_none())
        else {
            return;
        };
        match self.draft(&order, r#type) {
            Ok(draft) => self.begin_order(draft, Some((order, r#type))),
            Err(Refusal { rule, text }) => {
                let text = format!("order No {} is void: {text}", entry.number);
                step.log(
                    self.now,
                    Happening::Refused { office: self.railroad.dispatcher.call, rule, text },
                );
            }
        }
    }

    /// Checks a repeat word for word, and sends the order again if it was miscopied (210, 211).
    fn check_repeat(&mut self, index: usize, office: Call, repeated: &Order) {
        let entry = &mut self.books.book.entries[index];
        let (number, order) = (entry.number, entry.order.clone());
        if *repeated != order {
            return self.say(office, Message::Order { number, order, x: false });
        }
        let mut to_sign = false;
        for copy in entry
            .copies
            .iter_mut()
            .filter(|copy| copy.office == office && copy.stage < CopyStage::Repeated)
        {
            to_sign |= awaits_signature(copy);
            copy.stage = if awaits_signature(copy) {
                CopyStage::AwaitingSignature
            } else {
                CopyStage::Repeated
            };
        }
        if to_sign {
            self.say(office, Message::RepeatCorrect { number });
        }
    }

    pub(crate) fn note_sent(&mut self, number: OrderNumber, office: Call, step: &mut Step) {
        let Some(index) = self.books.book.index_of(number) else { return };
        let entry = &mut self.books.book.entries[index];
        for copy in entry.copies.iter_mut().filter(|copy| copy.office == office && !copy.sent) {
            copy.sent = true;
            let train = copy.address.train().map(|train| train.id);
            step.log(
                self.now,
                Happening::order((number, copy.r#type), &entry.order, office, train, Stage::Sent),
            );
        }
    }

    /// Takes each order as far as it can go.
    pub(crate) fn work_orders(&mut self, step: &mut Step) {
        for index in (0..self.books.book.entries.len()).rev() {
            let entry = &self.books.book.entries[index];
            let automatic = entry.as_given.is_none() || self.books.operator.is_none();
            let drains = entry.terms.iter().any(|term| term.drains().is_some());
            let expires = entry.begun + if drains { DRAINS_WITHIN } else { GIVEN_UP_AFTER };
            let unreachable = |copy: &Copy| {
                copy.stage < CopyStage::Acknowledged && self.books.line.is_dead(copy.office)
            };
            let overtaken =
                entry.is_held_everywhere() && !drains && self.track_not_cleared(entry).is_some();
            if !entry.in_force
                && ((automatic && expires <= self.now)
                    || overtaken
                    || entry.copies.iter().any(unreachable))
            {
                self.void(index);
                continue;
            }
            if !entry.in_force {
                self.think_by(self.now + Seconds(30));
            }
            if automatic && self.can_transmit(index) {
                self.transmit(index);
            }
            if automatic && self.cannot_complete(index).is_none() {
                self.complete(index, step);
            }
        }
        self.file_fulfilled_orders();
    }

    pub(crate) fn can_transmit(&self, index: usize) -> bool {
        self.books.book.entries[index]
            .copies
            .iter()
            .all(|copy| copy.stage == CopyStage::StopDisplayed)
    }

    pub(crate) fn transmit(&mut self, index: usize) {
        let entry = &mut self.books.book.entries[index];
        entry.copies.iter_mut().for_each(|copy| copy.stage = CopyStage::Written);
        let (number, order, first) = (entry.number, entry.order.clone(), entry.copies[0]);
        // The X response lets an inferior train that is waiting have its copy the sooner (212).
        let waiting = |copy: &Copy| {
            let run = copy.address.train().and_then(|train| self.railroad.run_id(train.id));
            copy.office != first.office && run.is_some_and(|run| self.line(run).detained.is_some())
        };
        let x = self.railroad.book.has_x_response
            && self.books.book.entries[index].copies.iter().any(waiting);
        for office in self.books.book.offices_of(number) {
            self.say(
                office,
                Message::Order { number, order: order.clone(), x: x && office == first.office },
            );
        }
    }

    /// The rule and the reason that "complete" cannot be given to anyone just now.
    pub(crate) fn cannot_complete(&self, index: usize) -> Option<(&'static str, &'static str)> {
        let entry = &self.books.book.entries[index];
        if !entry.is_held_everywhere() {
            Some(("213", "not every office has repeated the order or given the X response"))
        } else if !entry.in_force && self.track_not_cleared(entry).is_some() {
            Some(("201", "the track has not been cleared of opposing trains"))
        } else if !entry.copies.iter().any(may_be_completed) {
            Some(("210", "no copy is waiting for it: a 31 must first be signed"))
        } else {
            None
        }
    }

    pub(crate) fn complete(&mut self, index: usize, step: &mut Step) {
        let entry = &mut self.books.book.entries[index];
        let (number, mut offices) = (entry.number, Vec::new());
        for copy in entry.copies.iter_mut().filter(|copy| may_be_completed(copy)) {
            copy.stage = CopyStage::Complete;
            offices.extend((!offices.contains(&copy.office)).then_some(copy.office));
        }
        if !std::mem::replace(&mut entry.in_force, true) {
            self.bring_into_force(index, step);
        }
        for office in offices {
            self.say(office, Message::Complete { number, time: self.now });
        }
    }

    fn bring_into_force(&mut self, index: usize, step: &mut Step) {
        let Entry { ends, annuls, terms, .. } = self.books.book.entries[index].clone();
        for earlier in &mut self.books.book.entries[..index] {
            let annulled = annuls.contains(&earlier.number);
            earlier.terms.retain(|term| !annulled && !ends.contains(term));
            // An office logs the annulment of a copy that it still has.
            for copy in
                earlier.copies.iter().filter(|copy| annulled && copy.stage == CopyStage::Delivered)
            {
                let (identity, train) =
                    ((earlier.number, copy.r#type), copy.address.train().map(|train| train.id));
                step.log(
                    self.now,
                    Happening::order(identity, &earlier.order, copy.office, train, Stage::Annulled),
                );
            }
        }
        for term in terms {
            if let Term::Authority { run, .. } = term {
                let mut line = self.line(run);
                line.train.extra = true;
                self.books.sheet.insert(run, line);
            }
        }
    }

    pub(crate) fn void(&mut self, index: usize) {
        let number = self.books.book.entries[index].number;
        for office in self.books.book.offices_of(number) {
            self.books.line.retract(office, |said| said.order_number() == Some(number));
            self.say(office, Message::Void { number });
        }
        self.books.book.entries.remove(index);
    }
}

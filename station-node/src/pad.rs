//! The operator's part in a train order, from the call to the delivery (207–214, 219–221).

use crate::books::VisitStage;
use crate::office::Office;
use serde::{Deserialize, Serialize};
use wire_protocol::clearance::{Clearance, Purpose};
use wire_protocol::desk::{Command, CopyStage};
use wire_protocol::event::{Happening, Stage};
use wire_protocol::message::Message;
use wire_protocol::order::{Address, Clause, Held, Named, Order, OrderNumber, OrderType};
use wire_protocol::sight::{Act, Place, Side};
use wire_protocol::{Seconds, Step, Time, Train, TrainId};

/// How long an operator holds a train for an order whose words never come.
const WORDS_DUE: Seconds = Seconds::minutes(15);
/// One order at this office, with each copy of it.
#[derive(Clone, Debug, PartialEq, Hash, Serialize, Deserialize)]
pub(crate) struct Sheet {
    pub number: OrderNumber,
    pub order: Option<Order>,
    /// The dispatcher wants the X response before the repeat.
    pub x: bool,
    /// The repeat or the X has been on the wire, so the order holds whatever befalls the line (214).
    pub spoken: bool,
    pub since: Time,
    pub copies: Vec<Copy>,
    /// The trains to which the operator has handed his own copy.
    pub handed: Vec<TrainId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Hash, Serialize, Deserialize)]
pub(crate) struct Copy {
    pub address: Address,
    pub r#type: OrderType,
    pub stage: CopyStage,
}

impl Sheet {
    pub fn clauses(&self) -> &[Clause] {
        self.order.as_ref().map_or(&[], Order::clauses)
    }

    pub fn is_at(&self, stage: CopyStage) -> bool {
        self.copies.iter().any(|copy| copy.stage == stage)
    }

    fn advance(&mut self, from: impl Fn(&Copy) -> bool, to: CopyStage) {
        self.copies.iter_mut().filter(|copy| from(copy)).for_each(|copy| copy.stage = to);
    }

    /// The copy that a train has yet to be given, if any.
    pub fn copy_for(&self, train: Train) -> Option<&Copy> {
        let own = |copy: &&Copy| copy.address.train().is_some_and(|each| each.id == train.id);
        if let Some(copy) = self.copies.iter().find(own) {
            return Some(copy).filter(|copy| copy.stage != CopyStage::Delivered);
        }
        let affected = !self.handed.contains(&train.id)
            && self.clauses().iter().any(|clause| affects(clause, train));
        self.copies.iter().find(|copy| affected && copy.address.train().is_none())
    }
}

/// Whether an operator who holds this clause must hand it to that train.
fn affects(clause: &Clause, train: Train) -> bool {
    match clause {
        Clause::Hold { held } => held.covers(train),
        Clause::Meet { trains, meetings } => {
            let others = meetings.iter().flat_map(|meeting| &meeting.trains);
            trains.iter().chain(others).any(|named| named.is(train))
        }
        Clause::AgainstCurrent { track, .. } => track.current() == train.direction,
        Clause::WorkExtra { engine, .. } => train.extra && train.engine != *engine,
        Clause::SingleTrack { .. }
        | Clause::AnnulSchedule { .. }
        | Clause::AnnulOrder { .. }
        | Clause::Register { .. }
        | Clause::ManualBlock { .. }
        | Clause::Slow { .. } => true,
        _ => false,
    }
}

impl Office {
    /// The sheet that a command means. Numbers begin again at midnight, so of two with one number it
    /// is that which is waiting for the command, or else the later.
    pub fn sheet_of(&self, number: u32, command: &Command) -> Option<usize> {
        let numbered = |sheet: &Sheet| sheet.number.number == number;
        let waits =
            |sheet: &Sheet| self.work_on(sheet).is_some_and(|task| task.command == *command);
        let pad = &self.books.pad;
        pad.iter()
            .position(|sheet| numbered(sheet) && waits(sheet))
            .or_else(|| pad.iter().rposition(numbered))
    }

    fn sheet_numbered(&self, number: OrderNumber) -> Option<usize> {
        self.books.pad.iter().position(|sheet| sheet.number == number)
    }

    pub fn type_of(&self, number: OrderNumber) -> Option<OrderType> {
        let types =
            self.books.pad[self.sheet_numbered(number)?].copies.iter().map(|copy| copy.r#type);
        types.min_by_key(|&r#type| r#type != OrderType::ThirtyOne)
    }

    pub fn hear_of_order(&mut self, message: Message, step: &mut Step) {
        let Some(number) = message.order_number() else { return };
        if let Message::Copy { r#type, address, .. } = message {
            let index = self.sheet_numbered(number).unwrap_or_else(|| {
                let (order, x, spoken, copies, handed) = Default::default();
                self.books.pad.push(Sheet {
                    number,
                    order,
                    x,
                    spoken,
                    since: self.now,
                    copies,
                    handed,
                });
                self.books.pad.len() - 1
            });
            return self.books.pad[index].copies.push(Copy {
                address,
                r#type,
                stage: CopyStage::Called,
            });
        }
        let Some(index) = self.sheet_numbered(number) else {
            if matches!(message, Message::Order { .. }) {
                self.books.dispatcher.say(Message::CannotHold { number });
            }
            return;
        };
        let sheet = &mut self.books.pad[index];
        match message {
            Message::Order { order, x, .. } => {
                (sheet.order, sheet.x) = (Some(order), x);
                sheet.advance(|copy| copy.stage > CopyStage::Called, CopyStage::Written);
            }
            Message::RepeatCorrect { .. } => sheet.advance(
                |copy| copy.stage == CopyStage::Repeated && needs_signature(copy),
                CopyStage::AwaitingSignature,
            ),
            Message::Complete { .. } => self.complete(index, step),
            Message::Void { .. } => self.strike(index, Stage::Void, step),
            _ => {}
        }
    }

    /// Where a train may pass with nobody there, only the train order signal would hold it for an
    /// order. So that is out for as long as anything is on the pad (221, 376).
    pub fn show_order_signal(&mut self, step: &mut Step) {
        let out = !self.books.pad.is_empty();
        if self.scene.sighted && self.scene.order_signal.is_none_or(|(was, _)| was != out) {
            self.scene.order_signal = Some((out, false));
            if self.railroad.may_be_passed_unattended(self.id) {
                self.act(Act::OrderSignal { out }, step);
            }
        }
    }

    /// Whether every train called for can still be held here (219). None: he cannot yet see.
    pub fn can_hold(&self, sheet: &Sheet) -> Option<bool> {
        let can_hold = |copy: &Copy| match copy.address {
            Address::Train { train } => {
                let gone =
                    matches!(self.visit(train.id).stage, VisitStage::Gone | VisitStage::Ended);
                let leaving = self
                    .in_sight(train.id)
                    .is_some_and(|each| matches!(each.seen.place, Place::Passing(_)));
                let cleared = self.books.pages.iter().any(|page| {
                    let doubtful = page
                        .entries
                        .iter()
                        .any(|entry| entry.doubtful && entry.train.id == train.id);
                    doubtful
                        || page.admission.is_some_and(|admission| admission.train.id == train.id)
                });
                !(gone || leaving || cleared)
            }
            Address::Protect { toward, track, .. } => {
                let page = self.page_of(Side { toward, track }).map(|page| &self.books.pages[page]);
                page.is_some_and(|page| {
                    page.admission.is_none() && page.entries.iter().all(|entry| !entry.doubtful)
                })
            }
            Address::Operator => true,
        };
        let mut called = sheet.copies.iter().filter(|copy| copy.stage == CopyStage::Called);
        let signal_seen = !self.railroad.may_be_passed_unattended(self.id)
            || self.scene.order_signal == Some((true, true));
        (self.scene.sighted && signal_seen).then(|| called.all(can_hold) && !self.is_opening())
    }

    /// Answers the call: SD for each copy, or that the order cannot be taken here.
    pub fn answer_call(&mut self, index: usize, can_hold: bool, step: &mut Step) {
        let number = self.books.pad[index].number;
        if !can_hold {
            self.strike(index, Stage::Void, step);
            return self.books.dispatcher.say(Message::CannotHold { number });
        }
        // The dispatcher must have every train that has left here before he counts on this hold.
        self.send_reports(|unsent| unsent.to.is_none());
        for copy in
            self.books.pad[index].copies.iter_mut().filter(|copy| copy.stage == CopyStage::Called)
        {
            copy.stage = CopyStage::StopDisplayed;
            self.books.dispatcher.say(Message::StopDisplayed { number });
        }
    }

    /// Whether a train that the operator's own copy affects has already been cleared. He must not
    /// repeat the order until that train is gone and reported (219).
    pub fn has_cleared_a_train_of(&self, sheet: &Sheet) -> bool {
        let mut admissions = self.books.pages.iter().filter_map(|page| page.admission);
        admissions.any(|admission| sheet.copy_for(admission.train).is_some())
    }

    pub fn repeat(&mut self, index: usize, step: &mut Step) {
        self.send_reports(|unsent| unsent.to.is_none());
        let has_gone = |clause: &Clause| match *clause {
            Clause::Hold { held: Held::Train(named @ Named::Regular { .. }) } => {
                named.regular().is_some_and(|train| self.visit(train).stage == VisitStage::Gone)
            }
            Clause::Hold { held: Held::Train(Named::Extra { engine, .. }) } => {
                self.visit(TrainId::extra(engine)).stage == VisitStage::Gone
            }
            _ => false,
        };
        if self.books.pad[index].clauses().iter().any(has_gone) {
            return self.answer_call(index, false, step);
        }
        let sheet = &mut self.books.pad[index];
        let (number, Some(order)) = (sheet.number, sheet.order.clone()) else { return };
        sheet.advance(|copy| copy.stage == CopyStage::Written, CopyStage::Repeated);
        if std::mem::take(&mut sheet.x) {
            self.books.dispatcher.say(Message::X { number });
        }
        self.books.dispatcher.say(Message::Repeat { number, order });
    }

    pub fn log_repeat(&mut self, number: OrderNumber, step: &mut Step) {
        let Some(index) = self.sheet_numbered(number) else { return };
        if !std::mem::replace(&mut self.books.pad[index].spoken, true) {
            self.log_copies(index, |_| true, Stage::Repeated, step);
        }
    }

    pub fn see_signature(&mut self, train: TrainId, number: OrderNumber, step: &mut Step) {
        self.in_sight_mut(train)
            .into_iter()
            .for_each(|each| each.handed.retain(|&handed| handed != number));
        let Some(index) = self.sheet_numbered(number) else { return };
        let signs = |copy: &Copy| {
            copy.stage == CopyStage::AwaitingSignature
                && copy.address.train().is_some_and(|each| each.id == train)
        };
        let signer = self.books.pad[index].copies.iter().find(|copy| signs(copy));
        let Some(train) = signer.and_then(|copy| copy.address.train()) else { return };
        self.log_copies(index, signs, Stage::Signed, step);
        self.books.pad[index].advance(signs, CopyStage::Signed);
        self.books.dispatcher.say(Message::Signed { number, train });
    }

    fn complete(&mut self, index: usize, step: &mut Step) {
        let ready = |copy: &Copy| {
            copy.stage == CopyStage::Signed
                || (copy.stage == CopyStage::Repeated && !needs_signature(copy))
        };
        self.log_copies(index, ready, Stage::Complete, step);
        self.books.pad[index].advance(ready, CopyStage::Complete);
        let sheet = self.books.pad[index].clone();
        for clause in sheet.clauses() {
            let ended = |each: &Sheet| match *clause {
                Clause::AnnulOrder { number } => {
                    each.number.number == number && each.number < sheet.number
                }
                Clause::MayGo { held } => each.clauses().iter().any(|old| releases(held, old)),
                _ => false,
            };
            while let Some(old) = self.books.pad.iter().position(ended) {
                self.pass_on_annulment(old, sheet.number);
                self.strike(old, Stage::Annulled, step);
            }
        }
        // Where track circuits have taken over again, no report will come to close an entry.
        for page in 0..self.books.pages.len() {
            if !self.keeps_record(page) {
                self.books.pages[page].entries.retain(|entry| entry.doubtful);
            }
        }
    }

    /// A train that is still here, and was handed an order, must be handed its annulment too.
    fn pass_on_annulment(&mut self, old: usize, annulment: OrderNumber) {
        let here = self.books.pad[old].handed.iter().filter_map(|&train| self.in_sight(train));
        let addresses: Vec<_> =
            here.map(|known| Address::Train { train: known.seen.train }).collect();
        let copies = addresses.into_iter().map(|address| Copy {
            address,
            r#type: OrderType::Nineteen,
            stage: CopyStage::Complete,
        });
        if let Some(index) = self.sheet_numbered(annulment) {
            self.books.pad[index].copies.extend(copies);
        }
    }

    /// Whether a complete order can be handed up now. One that restricts the train at this very
    /// place waits until the train has stopped (211).
    pub fn can_deliver(&self, sheet: &Sheet, train: Train, place: Place) -> bool {
        let stop_first = sheet.clauses().iter().any(
            |clause| matches!(clause, Clause::GetsOrderAt { train: named, .. } if named.is(train)),
        );
        let near = is_standing(place) || (place == Place::Approaching && !stop_first);
        near && sheet.copy_for(train).is_some_and(|copy| copy.stage == CopyStage::Complete)
    }

    pub fn deliver(&mut self, index: usize, train: Train, step: &mut Step) {
        let sheet = &self.books.pad[index];
        let (number, Some(order), Some(copy)) =
            (sheet.number, sheet.order.clone(), sheet.copy_for(train))
        else {
            return;
        };
        self.act(Act::Deliver { train: train.id, number, r#type: copy.r#type, order }, step);
        self.hand_up_order_clearance(train, vec![number], step);
        self.in_sight_mut(train.id).into_iter().for_each(|each| each.handed.push(number));
    }

    /// The clearance that lists orders, or says that there are none (83 C, 221 B).
    pub fn hand_up_order_clearance(
        &mut self,
        train: Train,
        orders: Vec<OrderNumber>,
        step: &mut Step,
    ) {
        let (station, time) = (self.call, self.clock(self.now, step));
        let clearance = Clearance { station, train, time, orders, purpose: Purpose::Orders };
        step.log(self.now, Happening::form(clearance.clone()));
        self.act(Act::Clearance { side: None, clearance }, step);
        self.in_sight_mut(train.id).into_iter().for_each(|each| each.has_clearance = true);
    }

    pub fn see_delivery(&mut self, train: TrainId, number: OrderNumber) {
        self.in_sight_mut(train)
            .into_iter()
            .for_each(|each| each.handed.retain(|&handed| handed != number));
        let Some(index) = self.sheet_numbered(number) else { return };
        let sheet = &mut self.books.pad[index];
        let own = |copy: &Copy| copy.address.train().is_some_and(|each| each.id == train);
        if sheet.copies.iter().any(own) {
            sheet.advance(own, CopyStage::Delivered);
            self.books.dispatcher.say(Message::Delivered { number });
        } else {
            sheet.handed.push(train);
        }
    }

    /// Files orders that are done with, and strikes out those that the line failed before (214).
    pub fn tidy_pad(&mut self, step: &mut Step) {
        for index in (0..self.books.pad.len()).rev() {
            let sheet = &self.books.pad[index];
            let overdue = sheet.order.is_none() && self.now - sheet.since >= WORDS_DUE;
            if !sheet.spoken && (overdue || self.books.dispatcher.is_dead()) {
                let number = sheet.number;
                self.strike(index, Stage::Void, step);
                self.books.dispatcher.say(Message::CannotHold { number });
            } else if sheet.copies.iter().all(|copy| self.is_done_with(sheet, copy)) {
                self.books.pad.remove(index);
            } else if !sheet.spoken {
                // The line is tested meanwhile, for silence is all that tells of its failure.
                let quiet_since = self.books.dispatcher.last_heard().unwrap_or(self.now);
                let (test_at, due) = (quiet_since + Seconds::minutes(2), sheet.since + WORDS_DUE);
                if test_at <= self.now {
                    self.books.dispatcher.test();
                }
                self.wake_by(test_at.max(self.now + Seconds::minutes(1)).min(due));
            }
        }
    }

    /// Takes an order off the pad, with whatever was still to be said of it.
    fn strike(&mut self, index: usize, stage: Stage, step: &mut Step) {
        self.log_copies(index, |_| true, stage, step);
        let number = self.books.pad.remove(index).number;
        self.books.dispatcher.retract(|said| said.order_number() == Some(number));
    }

    fn log_copies(
        &self,
        index: usize,
        which: impl Fn(&Copy) -> bool,
        stage: Stage,
        step: &mut Step,
    ) {
        let sheet = &self.books.pad[index];
        let Some(order) = &sheet.order else { return };
        for copy in sheet.copies.iter().filter(|copy| which(copy)) {
            let train = copy.address.train().map(|train| train.id);
            step.log(
                self.now,
                Happening::order((sheet.number, copy.r#type), order, self.call, train, stage),
            );
        }
    }
}

pub(crate) fn is_standing(place: Place) -> bool {
    matches!(place, Place::AtSignal | Place::Yard | Place::Siding | Place::Outlying(_))
}

fn needs_signature(copy: &Copy) -> bool {
    copy.r#type == OrderType::ThirtyOne && copy.address.train().is_some()
}

fn releases(go: Held, clause: &Clause) -> bool {
    matches!(clause, Clause::Hold { held } if *held == go || go == Held::All)
}

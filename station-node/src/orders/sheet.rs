//! One train order at this office, with each copy of it.

use super::clauses;
use crate::effects::Effects;
use crate::window::{Window, is_standing};
use serde::{Deserialize, Serialize};
use wire_protocol::desk::{CopyStage, CopyView, OrderStep, PadView};
use wire_protocol::event::{Happening, Stage};
use wire_protocol::message::Message;
use wire_protocol::order::{Address, Clause, Order, OrderNumber, OrderType};
use wire_protocol::sight::{Act, Place};
use wire_protocol::{Call, Time, Train, TrainId};

#[derive(Clone, Debug, PartialEq, Hash, Serialize, Deserialize)]
pub struct OrderSheet {
    number: OrderNumber,
    /// None until the dispatcher has sent its words.
    order: Option<Order>,
    /// The dispatcher wants the short acknowledgement "X" before the repeat (212).
    #[serde(rename = "x")]
    wants_x_response: bool,
    /// The repeat or the X has been on the wire, so the order holds whatever befalls the line (214).
    #[serde(rename = "spoken")]
    acknowledged: bool,
    since: Time,
    copies: Vec<OrderCopy>,
    /// The trains to which the operator has handed his own copy.
    handed: Vec<TrainId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Hash, Serialize, Deserialize)]
struct OrderCopy {
    address: Address,
    r#type: OrderType,
    stage: CopyStage,
}

impl OrderCopy {
    fn is_for(&self, train: TrainId) -> bool {
        self.address.train().is_some_and(|each| each.id == train)
    }

    fn needs_signature(&self) -> bool {
        self.r#type == OrderType::ThirtyOne && self.address.train().is_some()
    }
}

impl OrderSheet {
    pub fn new(number: OrderNumber, since: Time) -> OrderSheet {
        let (order, wants_x_response, acknowledged, copies, handed) = Default::default();
        OrderSheet { number, order, wants_x_response, acknowledged, since, copies, handed }
    }

    pub fn number(&self) -> OrderNumber {
        self.number
    }

    /// When the dispatcher first called for it.
    pub fn since(&self) -> Time {
        self.since
    }

    pub fn is_written(&self) -> bool {
        self.order.is_some()
    }

    pub fn is_acknowledged(&self) -> bool {
        self.acknowledged
    }

    pub fn clauses(&self) -> &[Clause] {
        self.order.as_ref().map_or(&[], Order::clauses)
    }

    /// A 31 if any copy is one.
    pub fn order_type(&self) -> Option<OrderType> {
        let types = self.copies.iter().map(|copy| copy.r#type);
        types.min_by_key(|&r#type| r#type != OrderType::ThirtyOne)
    }

    pub fn addresses(&self) -> impl Iterator<Item = Address> {
        self.copies.iter().map(|copy| copy.address)
    }

    pub fn addresses_at(&self, stage: CopyStage) -> impl Iterator<Item = Address> {
        self.copies.iter().filter(move |copy| copy.stage == stage).map(|copy| copy.address)
    }

    /// Whether any copy is at that stage.
    pub fn is_at(&self, stage: CopyStage) -> bool {
        self.copies.iter().any(|copy| copy.stage == stage)
    }

    pub fn handed_to(&self) -> &[TrainId] {
        &self.handed
    }

    /// The stage of the copy that a train has yet to be given, if there is one.
    pub fn stage_for(&self, train: Train) -> Option<CopyStage> {
        self.copy_for(train).map(|copy| copy.stage)
    }

    /// The train's own copy, or else the operator's if the order affects that train.
    fn copy_for(&self, train: Train) -> Option<&OrderCopy> {
        if let Some(copy) = self.copies.iter().find(|copy| copy.is_for(train.id)) {
            return Some(copy).filter(|copy| copy.stage != CopyStage::Delivered);
        }
        let affected = !self.handed.contains(&train.id)
            && self.clauses().iter().any(|clause| clauses::affects(clause, train));
        self.copies.iter().find(|copy| affected && copy.address.train().is_none())
    }

    /// Whether it affects one of the trains that have already been given the signal. The operator
    /// must not repeat it until that train is gone and reported (219).
    pub fn comes_too_late_for(&self, mut admitted: impl Iterator<Item = Train>) -> bool {
        admitted.any(|train| self.copy_for(train).is_some())
    }

    /// Whether a complete order can be handed up now. One that restricts the train at this very
    /// place waits until the train has stopped (211).
    pub fn can_deliver(&self, train: Train, place: Place) -> bool {
        let stop_first = self.clauses().iter().any(
            |clause| matches!(clause, Clause::GetsOrderAt { train: named, .. } if named.is(train)),
        );
        let near = is_standing(place) || (place == Place::Approaching && !stop_first);
        near && self.stage_for(train) == Some(CopyStage::Complete)
    }

    /// The step that the operator can take now, given the trains that have the signal.
    pub fn next_step(
        &self,
        can_answer_call: bool,
        admitted: impl Iterator<Item = Train>,
        window: &Window,
    ) -> Option<OrderStep> {
        if self.is_at(CopyStage::Called) && can_answer_call {
            return Some(OrderStep::AnswerCall);
        }
        if self.is_at(CopyStage::Written) && !self.comes_too_late_for(admitted) {
            return Some(OrderStep::Repeat);
        }
        window.trains().iter().filter(|each| !each.has_order_out(self.number)).find_map(|each| {
            let (train, place) = (each.seen().train, each.seen().place);
            if self.stage_for(train)? == CopyStage::AwaitingSignature && is_standing(place) {
                return Some(OrderStep::Sign(train.id));
            }
            self.can_deliver(train, place).then_some(OrderStep::Deliver(train.id))
        })
    }

    pub fn add_copy(&mut self, address: Address, r#type: OrderType, stage: CopyStage) {
        self.copies.push(OrderCopy { address, r#type, stage });
    }

    pub fn remove_copies(&mut self, unwanted: impl Fn(Address) -> bool) {
        self.copies.retain(|copy| !unwanted(copy.address));
    }

    /// Returns the answer "stop displayed" for each copy that was called for (207).
    pub fn display_stop(&mut self) -> impl Iterator<Item = Message> + use<> {
        let called = self.addresses_at(CopyStage::Called).count();
        self.advance(|copy| copy.stage == CopyStage::Called, CopyStage::StopDisplayed);
        std::iter::repeat_n(Message::StopDisplayed { number: self.number }, called)
    }

    /// Writes the words down. If they are sent again, every copy must be repeated again.
    pub fn write(&mut self, order: Order, wants_x_response: bool) {
        (self.order, self.wants_x_response) = (Some(order), wants_x_response);
        self.advance(|copy| copy.stage > CopyStage::Called, CopyStage::Written);
    }

    /// Returns the repeat, after the X response if the dispatcher asked for one (210, 212).
    pub fn repeat(&mut self) -> Vec<Message> {
        let (number, Some(order)) = (self.number, self.order.clone()) else { return Vec::new() };
        self.advance(|copy| copy.stage == CopyStage::Written, CopyStage::Repeated);
        let x = std::mem::take(&mut self.wants_x_response).then_some(Message::X { number });
        x.into_iter().chain([Message::Repeat { number, order }]).collect()
    }

    /// The repeat or the X is going onto the wire, and from now on the order holds its trains (214).
    pub fn acknowledge(&mut self, effects: &mut Effects) {
        if !std::mem::replace(&mut self.acknowledged, true) {
            self.log(Stage::Repeated, effects);
        }
    }

    pub fn hear_repeat_correct(&mut self) {
        let to_sign =
            |copy: &OrderCopy| copy.stage == CopyStage::Repeated && copy.needs_signature();
        self.advance(to_sign, CopyStage::AwaitingSignature);
    }

    /// Takes a conductor's signature, and returns the word of it for the dispatcher (210).
    pub fn sign(&mut self, train: TrainId, effects: &mut Effects) -> Option<Message> {
        let signs =
            |copy: &OrderCopy| copy.stage == CopyStage::AwaitingSignature && copy.is_for(train);
        let train = self.copies.iter().find(|copy| signs(copy))?.address.train()?;
        self.log_copies(signs, Stage::Signed, effects);
        self.advance(signs, CopyStage::Signed);
        Some(Message::Signed { number: self.number, train })
    }

    /// Makes complete each copy that has been repeated and, if it is a 31, signed for.
    pub fn complete(&mut self, effects: &mut Effects) {
        let ready = |copy: &OrderCopy| {
            copy.stage == CopyStage::Signed
                || (copy.stage == CopyStage::Repeated && !copy.needs_signature())
        };
        self.log_copies(ready, Stage::Complete, effects);
        self.advance(ready, CopyStage::Complete);
    }

    /// The act of handing the order up to that train.
    pub fn delivery_to(&self, train: Train) -> Option<Act> {
        let (order, r#type) = (self.order.clone()?, self.copy_for(train)?.r#type);
        Some(Act::Deliver { train: train.id, number: self.number, r#type, order })
    }

    /// A crew has the order. If it was that train's own copy, returns the word for the dispatcher.
    pub fn see_received(&mut self, train: TrainId) -> Option<Message> {
        if self.copies.iter().any(|copy| copy.is_for(train)) {
            self.advance(|copy| copy.is_for(train), CopyStage::Delivered);
            return Some(Message::Delivered { number: self.number });
        }
        self.handed.push(train);
        None
    }

    /// Whether that train has been given this order, and the order is its authority to go.
    pub fn admits(&self, train: TrainId) -> bool {
        let delivered = |copy: &OrderCopy| copy.stage == CopyStage::Delivered && copy.is_for(train);
        self.clauses().iter().any(clauses::admits_its_train) && self.copies.iter().any(delivered)
    }

    /// Whether it can be filed away (220).
    pub fn is_done_with(&self, now: Time) -> bool {
        let awaits_train = self.handed.is_empty() && self.copies.len() == 1;
        let stands = |clause| clauses::still_stands(clause, self.since, now, awaits_train);
        self.copies.iter().all(|copy| match copy.address {
            // An order that admits its train is kept until the train has gone.
            Address::Train { .. } => {
                copy.stage == CopyStage::Delivered
                    && !self.clauses().iter().any(clauses::admits_its_train)
            }
            Address::Protect { .. } => false,
            Address::Operator => {
                copy.stage == CopyStage::Complete && !self.clauses().iter().any(stands)
            }
        })
    }

    /// Logs that every copy has reached a stage.
    pub fn log(&self, stage: Stage, effects: &mut Effects) {
        self.log_copies(|_| true, stage, effects);
    }

    pub fn view(&self, office: Call) -> PadView {
        let view =
            |&OrderCopy { address, r#type, stage }| CopyView { office, address, r#type, stage };
        let copies = self.copies.iter().map(view).collect();
        PadView { number: self.number, order: self.order.clone(), copies }
    }

    fn advance(&mut self, which: impl Fn(&OrderCopy) -> bool, to: CopyStage) {
        self.copies.iter_mut().filter(|copy| which(copy)).for_each(|copy| copy.stage = to);
    }

    fn log_copies(&self, which: impl Fn(&OrderCopy) -> bool, stage: Stage, effects: &mut Effects) {
        let Some(order) = &self.order else { return };
        for copy in self.copies.iter().filter(|copy| which(copy)) {
            let (office, train) = (effects.station(), copy.address.train().map(|train| train.id));
            effects.log(Happening::order((self.number, copy.r#type), order, office, train, stage));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::*;

    fn written(r#type: OrderType, clause: Clause) -> OrderSheet {
        let mut sheet = OrderSheet::new(ORDER, NOW);
        sheet.add_copy(Address::Train { train: passenger() }, r#type, CopyStage::StopDisplayed);
        sheet.write(Order::new([clause]), false);
        sheet
    }

    #[test]
    fn rule_210_a_31_is_not_complete_until_the_conductor_has_signed() {
        let mut sheet = written(OrderType::ThirtyOne, Clause::AnnulOrder { number: 1 });
        sheet.repeat();
        sheet.hear_repeat_correct();
        capture(|effects| sheet.complete(effects));
        assert_eq!(sheet.stage_for(passenger()), Some(CopyStage::AwaitingSignature));
        assert_eq!(capture(|effects| sheet.sign(freight().id, effects)).result, None);
        assert!(capture(|effects| sheet.sign(passenger().id, effects)).result.is_some());
        capture(|effects| sheet.complete(effects));
        assert_eq!(sheet.stage_for(passenger()), Some(CopyStage::Complete));
    }

    #[test]
    fn rule_211_a_train_restricted_at_this_station_stops_for_its_order() {
        let here = Clause::GetsOrderAt { train: passenger().into(), at: call("B") };
        let mut sheet = written(OrderType::Nineteen, here);
        sheet.repeat();
        capture(|effects| sheet.complete(effects));
        assert!(!sheet.can_deliver(passenger(), Place::Approaching));
        assert!(sheet.can_deliver(passenger(), Place::AtSignal));
    }

    #[test]
    fn rule_219_an_order_is_not_repeated_for_a_train_that_has_the_signal() {
        let sheet = written(OrderType::Nineteen, Clause::AnnulOrder { number: 1 });
        let window = window(&single_track(), []);
        assert_eq!(sheet.next_step(true, [passenger()].into_iter(), &window), None);
        assert_eq!(
            sheet.next_step(true, [freight()].into_iter(), &window),
            Some(OrderStep::Repeat)
        );
    }
}

//! The orders in hand at this office, and the operator's side of the procedure for each.

use super::clauses;
use super::sheet::OrderSheet;
use crate::effects::Effects;
use crate::window::Window;
use serde::{Deserialize, Serialize};
use topology::rulebook::BlockCitations;
use wire_protocol::channel::Channel;
use wire_protocol::desk::{CopyStage, Wait};
use wire_protocol::event::Stage;
use wire_protocol::message::Message;
use wire_protocol::order::{Address, Clause, OrderNumber, OrderType};
use wire_protocol::sight::Side;
use wire_protocol::{Call, Seconds, Train, TrainId};

/// How long an operator holds a train for an order whose words never come.
const WORDS_DUE: Seconds = Seconds::minutes(15);
/// How long the dispatcher's circuit may be quiet, in the middle of an order, before it is tested.
const TEST_AFTER: Seconds = Seconds::minutes(2);

/// Methods that speak to the dispatcher take his `circuit`.
#[derive(Clone, Debug, Default, PartialEq, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct OrderPad {
    sheets: Vec<OrderSheet>,
}

impl OrderPad {
    pub fn is_empty(&self) -> bool {
        self.sheets.is_empty()
    }

    pub fn sheets(&self) -> &[OrderSheet] {
        &self.sheets
    }

    pub fn sheet(&self, number: OrderNumber) -> Option<&OrderSheet> {
        self.sheets.iter().find(|sheet| sheet.number() == number)
    }

    fn sheet_mut(&mut self, number: OrderNumber) -> Option<&mut OrderSheet> {
        self.sheets.iter_mut().find(|sheet| sheet.number() == number)
    }

    /// Takes the dispatcher's next step in an order, and says whether it made an order complete.
    pub fn hear(
        &mut self,
        message: Message,
        window: &Window,
        circuit: &mut Channel,
        effects: &mut Effects,
    ) -> bool {
        let Some(number) = message.order_number() else { return false };
        if matches!(message, Message::Copy { .. }) && self.sheet(number).is_none() {
            self.sheets.push(OrderSheet::new(number, effects.now()));
        }
        match (message, self.sheet_mut(number)) {
            (Message::Copy { r#type, address, .. }, Some(sheet)) => {
                sheet.add_copy(address, r#type, CopyStage::Called)
            }
            (Message::Order { order, x, .. }, Some(sheet)) => sheet.write(order, x),
            (Message::Order { .. }, None) => circuit.say(Message::CannotHold { number }),
            (Message::RepeatCorrect { .. }, Some(sheet)) => sheet.hear_repeat_correct(),
            (Message::Void { .. }, _) => self.strike(number, Stage::Void, circuit, effects),
            (Message::Complete { .. }, Some(sheet)) => {
                sheet.complete(effects);
                for clause in sheet.clauses().to_vec() {
                    self.annul(&clause, number, window, circuit, effects);
                }
                return true;
            }
            _ => {}
        }
        false
    }

    /// Strikes out the orders that one clause of the order numbered `by` puts an end to.
    fn annul(
        &mut self,
        clause: &Clause,
        by: OrderNumber,
        window: &Window,
        circuit: &mut Channel,
        effects: &mut Effects,
    ) {
        let is_ended = |old: &&OrderSheet| match *clause {
            Clause::AnnulOrder { number } => by.names(number, old.number()),
            Clause::MayGo { held } => {
                old.clauses().iter().any(|old| clauses::is_released_by(old, held))
            }
            _ => false,
        };
        while let Some(old) = self.sheets.iter().find(is_ended) {
            // A train that is still here, and was handed the order, must be handed its annulment too.
            let here = old.handed_to().iter().filter_map(|&train| window.seen(train));
            let (number, here) = (old.number(), here.map(|seen| seen.train).collect::<Vec<_>>());
            if let Some(annulment) = self.sheet_mut(by) {
                for train in here {
                    let address = Address::Train { train };
                    annulment.add_copy(address, OrderType::Nineteen, CopyStage::Complete);
                }
            }
            self.strike(number, Stage::Annulled, circuit, effects);
        }
    }

    /// Answers the dispatcher's call: the trains are held, and the operator is ready (207).
    pub fn display_stop(&mut self, number: OrderNumber, circuit: &mut Channel) {
        let answers = self.sheet_mut(number).into_iter().flat_map(OrderSheet::display_stop);
        answers.for_each(|answer| circuit.say(answer));
    }

    /// Tells the dispatcher that the order cannot be taken here, and strikes it out (219).
    pub fn decline(&mut self, number: OrderNumber, circuit: &mut Channel, effects: &mut Effects) {
        self.strike(number, Stage::Void, circuit, effects);
        circuit.say(Message::CannotHold { number });
    }

    /// Repeats an order, unless it turns out to be for holding a train that has gone.
    pub fn repeat(
        &mut self,
        number: OrderNumber,
        has_gone: impl Fn(TrainId) -> bool,
        circuit: &mut Channel,
        effects: &mut Effects,
    ) {
        let Some(sheet) = self.sheet_mut(number) else { return };
        if sheet.clauses().iter().filter_map(clauses::held_train).any(has_gone) {
            return self.decline(number, circuit, effects);
        }
        sheet.repeat().into_iter().for_each(|message| circuit.say(message));
    }

    /// The office has been given the circuit. If it is about to repeat an order, that order now holds.
    pub fn go_ahead(&mut self, circuit: &Channel, effects: &mut Effects) {
        if let Some(&(Message::X { number } | Message::Repeat { number, .. })) =
            circuit.unsent().next()
            && let Some(sheet) = self.sheet_mut(number)
        {
            sheet.acknowledge(effects);
        }
    }

    pub fn see_signed(
        &mut self,
        number: OrderNumber,
        train: TrainId,
        circuit: &mut Channel,
        effects: &mut Effects,
    ) {
        if let Some(word) = self.sheet_mut(number).and_then(|sheet| sheet.sign(train, effects)) {
            circuit.say(word);
        }
    }

    pub fn see_received(&mut self, number: OrderNumber, train: TrainId, circuit: &mut Channel) {
        if let Some(word) = self.sheet_mut(number).and_then(|sheet| sheet.see_received(train)) {
            circuit.say(word);
        }
    }

    /// The train has gone on, or ended its run, so nothing more is held for it here.
    pub fn close_copies_for(&mut self, train: TrainId) {
        for sheet in &mut self.sheets {
            sheet.remove_copies(|address| address.train().is_some_and(|each| each.id == train));
        }
    }

    /// A train has come in, by `side` if that is known, so the track need no longer be kept for it.
    pub fn end_protection(&mut self, arrived: TrainId, side: Option<Side>) {
        for sheet in &mut self.sheets {
            sheet.remove_copies(|address| {
                matches!(address, Address::Protect { train, toward, .. }
                    if train.id == arrived && side.is_none_or(|side| side.toward == toward))
            });
        }
    }

    /// Files orders that are done with, and strikes out those that the circuit failed before (214).
    pub fn tidy(&mut self, circuit: &mut Channel, effects: &mut Effects) {
        let now = effects.now();
        for index in (0..self.sheets.len()).rev() {
            let sheet = &self.sheets[index];
            let due = sheet.since() + WORDS_DUE;
            let overdue = !sheet.is_written() && now >= due;
            if !sheet.is_acknowledged() && (overdue || circuit.is_dead()) {
                self.decline(sheet.number(), circuit, effects);
            } else if sheet.is_done_with(now) {
                self.sheets.remove(index);
            } else if !sheet.is_acknowledged() {
                // The circuit is tested meanwhile, because only silence tells of its failure.
                let test_at = circuit.last_heard().unwrap_or(now) + TEST_AFTER;
                if test_at <= now {
                    circuit.test();
                }
                effects.wake_by(test_at.max(now + Seconds::minutes(1)).min(due));
            }
        }
    }

    /// Takes an order off the pad, with whatever was still to be said of it.
    fn strike(
        &mut self,
        number: OrderNumber,
        stage: Stage,
        circuit: &mut Channel,
        effects: &mut Effects,
    ) {
        if let Some(index) = self.sheets.iter().position(|sheet| sheet.number() == number) {
            self.sheets.remove(index).log(stage, effects);
            circuit.retract(|said| said.order_number() == Some(number));
        }
    }

    /// Holds a train back from a track that an order keeps for one coming the other way (214).
    pub fn protection(&self, id: TrainId, side: Side, cites: &BlockCitations) -> Option<Wait> {
        let is_kept = self.sheets.iter().flat_map(OrderSheet::addresses).any(|address| {
            matches!(address, Address::Protect { train, toward, track }
                if Side { toward, track } == side && train.id != id)
        });
        let why = "an order holds this track for a train coming the other way";
        is_kept.then(|| Wait::new(cites.order_holds, why))
    }

    /// Holds a train that has orders to get (330), or that a holding order covers (220).
    pub fn hold(&self, train: Train, cites: &BlockCitations) -> Option<Wait> {
        if self.sheets.iter().any(|sheet| sheet.stage_for(train).is_some()) {
            let why = "there are train orders for it, not yet delivered";
            return Some(Wait::new(cites.orders_waiting, why));
        }
        let mut clauses = self.sheets.iter().flat_map(OrderSheet::clauses);
        clauses
            .any(|clause| matches!(clause, Clause::Hold { held } if held.covers(train)))
            .then(|| Wait::new(cites.order_in_force, "a holding order is in force"))
    }

    /// The order, delivered here, that lets a train enter the block without the far end's consent.
    pub fn order_admitting(&self, train: TrainId) -> Option<OrderNumber> {
        self.sheets.iter().rev().find(|sheet| sheet.admits(train)).map(OrderSheet::number)
    }

    /// Whether an order has put the block to that neighbour under manual block rules (PRR Form U).
    pub fn makes_manual(&self, neighbour: Call) -> bool {
        let complete = self.sheets.iter().filter(|sheet| sheet.is_at(CopyStage::Complete));
        complete.flat_map(OrderSheet::clauses).any(|clause| {
            matches!(*clause, Clause::ManualBlock { from, to } if from == neighbour || to == neighbour)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::*;
    use wire_protocol::Circuit;
    use wire_protocol::order::{Held, Order};

    fn circuit() -> Channel {
        Channel::new(call("B"), call("DS"), Circuit::Dispatcher)
    }

    fn hear(pad: &mut OrderPad, message: Message) {
        let window = window(&single_track(), []);
        capture(|effects| pad.hear(message, &window, &mut circuit(), effects));
    }

    fn call_for(pad: &mut OrderPad, number: OrderNumber, address: Address) {
        hear(pad, Message::Copy { number, r#type: OrderType::Nineteen, address });
    }

    fn take(pad: &mut OrderPad, number: OrderNumber, clause: Clause) {
        call_for(pad, number, Address::Operator);
        pad.display_stop(number, &mut circuit());
        hear(pad, Message::Order { number, order: Order::new([clause]), x: false });
        capture(|effects| pad.repeat(number, |_| false, &mut circuit(), effects));
        hear(pad, Message::Complete { number, time: NOW });
    }

    #[test]
    fn rule_220_a_holding_order_stands_until_it_is_annulled() {
        let (mut pad, cites) = (OrderPad::default(), single_track().cites());
        take(&mut pad, ORDER, Clause::Hold { held: Held::All });
        pad.see_received(ORDER, passenger().id, &mut circuit());
        assert_eq!(pad.hold(passenger(), cites).unwrap().rule, "220");
        take(&mut pad, OrderNumber { number: 8, ..ORDER }, Clause::MayGo { held: Held::All });
        assert_eq!(pad.hold(passenger(), cites), None);
    }

    #[test]
    fn rule_214_a_call_whose_words_never_come_stops_holding_the_train() {
        let (mut pad, mut circuit) = (OrderPad::default(), circuit());
        call_for(&mut pad, ORDER, Address::Train { train: passenger() });
        capture(|effects| pad.tidy(&mut circuit, effects));
        assert_eq!(pad.hold(passenger(), single_track().cites()).unwrap().rule, "330");
        capture_at(NOW + WORDS_DUE, |effects| pad.tidy(&mut circuit, effects));
        assert!(pad.is_empty());
        assert_eq!(said(&circuit), [Message::CannotHold { number: ORDER }]);
    }

    #[test]
    fn a_track_is_kept_for_a_train_until_it_comes_in_from_that_side() {
        let (mut pad, east, cites) = (OrderPad::default(), side("C", 1), single_track().cites());
        let (toward, track) = (east.toward, east.track);
        call_for(&mut pad, ORDER, Address::Protect { train: opposing(), toward, track });
        pad.end_protection(opposing().id, Some(side("A", 1)));
        assert!(pad.protection(passenger().id, east, cites).is_some());
        pad.end_protection(opposing().id, Some(east));
        assert_eq!(pad.protection(passenger().id, east, cites), None);
    }
}

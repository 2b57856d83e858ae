//! One speaker at a time, in the precedence of Rule 829. The dispatcher is in charge of the circuit
//! (713), so offices bid to him for the line.

use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};
use topology::Railroad;
use wire_protocol::channel::{Accepted, Channel};
use wire_protocol::frame::{Body, Frame, Precedence};
use wire_protocol::message::Message;
use wire_protocol::order::{OrderNumber, OrderType};
use wire_protocol::{Call, Circuit, Seconds, Step, Time};

/// How long the line is kept for an office that has been told to go ahead.
const FLOOR_KEPT: Seconds = Seconds(6);
/// For a short message to be spoken, and then for it to be acknowledged.
const WORD: Seconds = Seconds(2);
/// More for each clause of an order.
const CLAUSE_SECONDS: i32 = 8;

/// What the circuit must know of the orders that it carries.
pub trait OrdersInHand {
    /// Whether an order is a 31 or a 19. None if it is no longer in hand.
    fn type_of(&self, number: OrderNumber) -> Option<OrderType>;
    /// The offices that copy an order, each once, in order of superiority.
    fn offices_of(&self, number: OrderNumber) -> Vec<Call>;
    /// Whether the words of an order have gone to every office addressed before this one.
    fn is_turn_of(&self, number: OrderNumber, office: Call) -> bool;
    /// The words of an order are going on the wire to that office.
    fn note_sent(&mut self, number: OrderNumber, office: Call, now: Time, step: &mut Step);
}

#[derive(Clone, Debug, Default, PartialEq, Hash, Serialize, Deserialize)]
pub struct PartyLine {
    channels: BTreeMap<Call, Channel>,
    /// The offices with which something is unfinished. A long railroad has many, and few of these.
    busy: BTreeSet<Call>,
    /// Oldest first.
    bids: Vec<(Precedence, Call)>,
    /// The office that has been told to go ahead.
    floor: Option<Call>,
    free_at: Option<Time>,
}

impl PartyLine {
    /// Queues a message from the dispatcher, whose call is `here`.
    pub fn say(&mut self, here: Call, office: Call, message: Message) {
        self.open_channel(here, office).say(message);
    }

    /// Takes a frame, and gives the messages that it makes good. None if it is not from a block station.
    pub fn hear(
        &mut self,
        railroad: &Railroad,
        frame: Frame,
        now: Time,
        step: &mut Step,
    ) -> Option<Accepted> {
        let (here, from) = (railroad.dispatcher.call, frame.from);
        let station = railroad.station_id(from)?;
        if frame.circuit != Circuit::Dispatcher || !railroad[station].ends_blocks() {
            return None;
        }
        match &frame.body {
            Body::Bid { precedence } => {
                match self.bids.iter_mut().find(|bid| bid.1 == from) {
                    Some(bid) => bid.0 = *precedence,
                    None => self.bids.push((*precedence, from)),
                }
                if self.bids.len() > 1 || self.free_at.is_some_and(|free| free > now) {
                    self.open_channel(here, from).send(Body::Wait, step);
                }
            }
            Body::Say { message, .. } if self.floor == Some(from) => {
                (self.floor, self.free_at) = (None, Some(now + airtime(message)));
            }
            _ => {}
        }
        Some(self.open_channel(here, from).hear(now, frame, step))
    }

    /// Gives the line, if it is free, to whoever has the best claim.
    pub fn work(&mut self, orders: &mut impl OrdersInHand, now: Time, step: &mut Step) {
        let mut due = Vec::new();
        self.busy.retain(|office| {
            let channel = self.channels.get_mut(office).expect("a busy office has a channel");
            due.extend(channel.is_due(now).then_some(*office));
            !channel.is_idle() || channel.wake_at().is_some()
        });
        if self.free_at.is_some_and(|free| free > now) {
            return;
        }
        let claim = |office: &Call| {
            let claims = self.channels[office]
                .unsent()
                .map(|said| said.precedence(|number| orders.type_of(number)));
            Some((claims.min()?, *office))
        };
        let own =
            due.iter().filter(|office| self.may_speak_to(**office, orders)).filter_map(claim).min();
        let bid = self.bids.iter().copied().enumerate().min_by_key(|(_, bid)| bid.0);
        match (own, bid) {
            (_, Some((place, (precedence, office))))
                if own.is_none_or(|own| precedence <= own.0) =>
            {
                self.bids.remove(place);
                (self.floor, self.free_at) = (Some(office), Some(now + FLOOR_KEPT));
                self.channel(office).send(Body::GoAhead, step);
            }
            (Some((_, office)), _) => self.speak_to(office, &due, orders, now, step),
            (None, _) => {}
        }
    }

    pub fn wake_at(&self, now: Time) -> Option<Time> {
        let due = self.busy.iter().filter_map(|office| {
            let channel = &self.channels[office];
            channel.wake_at().or((!channel.is_idle()).then_some(now))
        });
        let wanted = due.chain(self.bids.first().map(|_| now)).min()?;
        Some(wanted.max(self.free_at.unwrap_or(wanted)).max(now + Seconds(1)))
    }

    pub fn is_dead(&self, office: Call) -> bool {
        self.channels.get(&office).is_some_and(Channel::is_dead)
    }

    pub fn dead_offices(&self) -> Vec<Call> {
        self.busy.iter().copied().filter(|&office| self.is_dead(office)).collect()
    }

    /// Whether a call to that office has had to be made again.
    pub fn is_in_doubt(&self, office: Call) -> bool {
        self.channels.get(&office).is_some_and(Channel::is_in_doubt)
    }

    /// Takes back messages that have not yet been on the wire.
    pub fn retract(&mut self, office: Call, unwanted: impl Fn(&Message) -> bool) {
        self.channels.get_mut(&office).map(|channel| channel.retract(unwanted));
    }

    fn open_channel(&mut self, here: Call, office: Call) -> &mut Channel {
        self.busy.insert(office);
        self.channels
            .entry(office)
            .or_insert_with(|| Channel::new(here, office, Circuit::Dispatcher))
    }

    fn channel(&mut self, office: Call) -> &mut Channel {
        self.busy.insert(office);
        self.channels.get_mut(&office).expect("an office that has bid, or is due, has a channel")
    }

    fn first_for(&self, office: Call) -> Option<&Message> {
        self.channels.get(&office)?.unsent().next()
    }

    /// An order goes first to the office that has the superior train (208).
    fn may_speak_to(&self, office: Call, orders: &impl OrdersInHand) -> bool {
        match self.first_for(office) {
            Some(Message::Order { number, .. }) => orders.is_turn_of(*number, office),
            _ => true,
        }
    }

    /// Speaks to one office. An order goes at the same time to every other that is ready for it.
    fn speak_to(
        &mut self,
        office: Call,
        due: &[Call],
        orders: &mut impl OrdersInHand,
        now: Time,
        step: &mut Step,
    ) {
        let Some(message) = self.first_for(office).cloned() else { return };
        (self.floor, self.free_at) = (None, Some(now + WORD + airtime(&message)));
        // The words of an order that has been made void may still be on the line.
        let in_hand = message.order_number().filter(|&number| orders.type_of(number).is_some());
        let (Message::Order { .. }, Some(number)) = (message, in_hand) else {
            return self.channel(office).pump(now, step);
        };
        for office in orders.offices_of(number) {
            let same = matches!(self.first_for(office), Some(Message::Order { number: first, .. }) if *first == number);
            if same && due.contains(&office) && self.may_speak_to(office, orders) {
                orders.note_sent(number, office, now, step);
                self.channel(office).pump(now, step);
            }
        }
    }
}

fn airtime(message: &Message) -> Seconds {
    match message {
        Message::Order { order, .. } | Message::Repeat { order, .. } => {
            WORD + Seconds(CLAUSE_SECONDS * order.clauses().len().min(10) as i32)
        }
        _ => WORD,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::*;

    #[test]
    fn rule_829_the_line_goes_to_the_most_urgent_bid_and_not_the_first() {
        let (railroad, mut line, mut step) =
            (railroad(BO, SINGLE), PartyLine::default(), Step::default());
        for (office, precedence) in [("A", Precedence::Ordinary), ("B", Precedence::ThirtyOne)] {
            line.hear(&railroad, frame(office, "DS", Body::Bid { precedence }), EIGHT, &mut step);
        }
        line.work(&mut Bench::new(BO, SINGLE).book(), EIGHT, &mut step);
        let told = frames(&mut step).into_iter().map(|frame| (frame.to, frame.body));
        assert_eq!(told.collect::<Vec<_>>(), [(call("B"), Body::Wait), (call("B"), Body::GoAhead)]);
    }

    #[test]
    fn rule_713_nothing_more_is_said_while_a_message_is_on_the_line() {
        let (mut line, mut step, mut book) =
            (PartyLine::default(), Step::default(), Bench::new(BO, SINGLE).book());
        line.say(call("DS"), call("A"), Message::Test);
        line.say(call("DS"), call("B"), Message::Test);
        let mut spoken_to = |now| {
            line.work(&mut book, now, &mut step);
            frames(&mut step).pop().map(|frame| frame.to)
        };
        let turns = [Seconds(0), WORD, WORD + WORD].map(|later| spoken_to(EIGHT + later));
        assert_eq!(turns, [Some(call("A")), None, Some(call("B"))]);
    }
}

//! The dispatcher's circuit: one speaker at a time, in the precedence of Rule 829. The dispatcher is
//! in charge of it (713), so offices bid to him for the line.

use crate::Dispatcher;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};
use wire_protocol::channel::{Accepted, Channel};
use wire_protocol::frame::{Body, Frame, Precedence};
use wire_protocol::message::Message;
use wire_protocol::{Call, Circuit, Seconds, Step, Time};

/// How long the line is kept for an office that has been told to go ahead.
const FLOOR_KEPT: Seconds = Seconds(6);
/// For a short message to be spoken, and then for it to be acknowledged.
const WORD: Seconds = Seconds(2);
/// More for each clause of an order.
const CLAUSE_SECONDS: i32 = 8;

#[derive(Clone, Debug, Default, PartialEq, Hash, Serialize, Deserialize)]
pub(crate) struct PartyLine {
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

    pub fn retract(&mut self, office: Call, unwanted: impl Fn(&Message) -> bool) {
        self.channels.get_mut(&office).map(|channel| channel.retract(unwanted));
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

impl Dispatcher {
    fn channel(&mut self, office: Call) -> &mut Channel {
        let (line, here) = (&mut self.books.line, self.railroad.dispatcher.call);
        line.busy.insert(office);
        line.channels
            .entry(office)
            .or_insert_with(|| Channel::new(here, office, Circuit::Dispatcher))
    }

    pub(crate) fn say(&mut self, office: Call, message: Message) {
        self.channel(office).say(message);
    }

    fn relay_for(&self, office: Call) -> Option<Call> {
        self.railroad[self.railroad.station_id(office)?].relay
    }

    /// The frame as its speaker sent it. None if it has come by an office that does not relay for him.
    pub(crate) fn unwrap_relayed(&mut self, frame: Frame) -> Option<Frame> {
        let Body::Relay { relayed } = frame.body else {
            self.relayed.retain(|&office| office != frame.from);
            return Some(frame);
        };
        let (office, own) = (relayed.from, self.railroad.dispatcher.call);
        let lawful =
            self.relay_for(office) == Some(frame.from) && relayed.is_on_circuit(office, own);
        self.relayed.extend((lawful && !self.relayed.contains(&office)).then_some(office));
        lawful.then_some(*relayed)
    }

    /// Sends what he has said since `mark` round by the relaying office too, if need be (703, 704).
    pub(crate) fn speak_by_relay(&self, mark: usize, step: &mut Step) {
        step.echo(mark, |frame| {
            let relay = self.relay_for(frame.to)?;
            let in_doubt =
                self.books.line.channels.get(&frame.to).is_some_and(Channel::is_in_doubt);
            (in_doubt || self.relayed.contains(&frame.to))
                .then(|| frame.relayed(frame.from, relay, Circuit::Dispatcher))
        });
    }

    /// None for a frame that is not from a block station.
    pub(crate) fn take_frame(&mut self, frame: Frame, step: &mut Step) -> Option<Accepted> {
        let (from, now) = (frame.from, self.now);
        let station = self.railroad.station_id(from)?;
        if frame.circuit != Circuit::Dispatcher || !self.railroad[station].ends_blocks() {
            return None;
        }
        let line = &mut self.books.line;
        match &frame.body {
            Body::Bid { precedence } => {
                match line.bids.iter_mut().find(|bid| bid.1 == from) {
                    Some(bid) => bid.0 = *precedence,
                    None => line.bids.push((*precedence, from)),
                }
                if line.bids.len() > 1 || line.free_at.is_some_and(|free| free > now) {
                    self.channel(from).send(Body::Wait, step);
                }
            }
            Body::Say { message, .. } if line.floor == Some(from) => {
                (line.floor, line.free_at) = (None, Some(now + airtime(message)));
            }
            _ => {}
        }
        Some(self.channel(from).hear(now, frame, step))
    }

    /// Gives the line, if it is free, to whoever has the best claim.
    pub(crate) fn work_line(&mut self, step: &mut Step) {
        let (now, line) = (self.now, &mut self.books.line);
        let mut due = Vec::new();
        line.busy.retain(|office| {
            let channel = line.channels.get_mut(office).expect("a busy office has a channel");
            due.extend(channel.is_due(now).then_some(*office));
            !channel.is_idle() || channel.wake_at().is_some()
        });
        if line.free_at.is_some_and(|free| free > now) {
            return;
        }
        let (line, book) = (&self.books.line, &self.books.book);
        let claim = |office: &Call| {
            let claims = line.channels[office]
                .unsent()
                .map(|said| said.precedence(|number| book.type_of(number)));
            Some((claims.min()?, *office))
        };
        let own = due.iter().filter(|office| self.may_speak_to(**office)).filter_map(claim).min();
        let bid = line.bids.iter().copied().enumerate().min_by_key(|(_, bid)| bid.0);
        match (own, bid) {
            (_, Some((place, (precedence, office))))
                if own.is_none_or(|own| precedence <= own.0) =>
            {
                let line = &mut self.books.line;
                line.bids.remove(place);
                (line.floor, line.free_at) = (Some(office), Some(now + FLOOR_KEPT));
                self.channel(office).send(Body::GoAhead, step);
            }
            (Some((_, office)), _) => self.speak_to(office, &due, step),
            (None, _) => {}
        }
    }

    fn first_for(&self, office: Call) -> Option<&Message> {
        self.books.line.channels.get(&office)?.unsent().next()
    }

    /// An order goes first to the office that has the superior train (208).
    fn may_speak_to(&self, office: Call) -> bool {
        match self.first_for(office) {
            Some(Message::Order { number, .. }) => self.books.book.is_turn_of(*number, office),
            _ => true,
        }
    }

    /// Speaks to one office. An order goes at the same time to every other that is ready for it.
    fn speak_to(&mut self, office: Call, due: &[Call], step: &mut Step) {
        let Some(message) = self.first_for(office).cloned() else { return };
        let (now, line) = (self.now, &mut self.books.line);
        (line.floor, line.free_at) = (None, Some(now + WORD + airtime(&message)));
        // The words of an order that has been made void may still be on the line.
        let in_hand =
            message.order_number().filter(|&number| self.books.book.index_of(number).is_some());
        let (Message::Order { .. }, Some(number)) = (message, in_hand) else {
            return self.channel(office).pump(now, step);
        };
        for office in self.books.book.offices_of(number) {
            let same = matches!(self.first_for(office), Some(Message::Order { number: first, .. }) if *first == number);
            if same && due.contains(&office) && self.may_speak_to(office) {
                self.note_sent(number, office, step);
                self.channel(office).pump(now, step);
            }
        }
    }
}

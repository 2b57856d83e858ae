//! This station's end of each of its wires.

use crate::effects::Effects;
use crate::layout::Layout;
use serde::{Deserialize, Serialize};
use wire_protocol::channel::Channel;
use wire_protocol::desk::WireState;
use wire_protocol::frame::Body;
use wire_protocol::message::{AskNumber, Message};
use wire_protocol::order::{OrderNumber, OrderType};
use wire_protocol::{Call, Circuit, Seconds, Time};

/// How long nothing is heard on a wire before it counts as silent.
pub const SILENCE: Seconds = Seconds::minutes(2);

#[derive(Clone, Debug, PartialEq, Hash, Serialize, Deserialize)]
pub struct Wires {
    #[serde(rename = "wires")]
    block_wires: Vec<BlockWire>,
    dispatcher: Channel,
}

#[derive(Clone, Debug, PartialEq, Hash, Serialize, Deserialize)]
struct BlockWire {
    to: Call,
    channel: Channel,
    last_ask: AskNumber,
}

impl Wires {
    pub fn new(layout: &Layout) -> Wires {
        let here = layout.call();
        let wire =
            |to| BlockWire { to, channel: Channel::new(here, to, Circuit::Block), last_ask: 0 };
        Wires {
            block_wires: layout.neighbours().map(wire).collect(),
            dispatcher: Channel::new(here, layout.dispatcher(), Circuit::Dispatcher),
        }
    }

    pub fn dispatcher(&self) -> &Channel {
        &self.dispatcher
    }

    pub fn dispatcher_mut(&mut self) -> &mut Channel {
        &mut self.dispatcher
    }

    pub fn is_neighbour(&self, office: Call) -> bool {
        self.block_wires.iter().any(|wire| wire.to == office)
    }

    /// The block wire to a neighbour, or for any other call the dispatcher's circuit.
    pub fn to(&self, office: Call) -> &Channel {
        let wire = self.block_wires.iter().find(|wire| wire.to == office);
        wire.map_or(&self.dispatcher, |wire| &wire.channel)
    }

    pub fn to_mut(&mut self, office: Call) -> &mut Channel {
        let wire = self.block_wires.iter_mut().find(|wire| wire.to == office);
        wire.map_or(&mut self.dispatcher, |wire| &mut wire.channel)
    }

    pub fn say(&mut self, to: Call, message: Message) {
        self.to_mut(to).say(message);
    }

    pub fn say_to_neighbours(&mut self, message: &Message) {
        self.block_wires.iter_mut().for_each(|wire| wire.channel.say(message.clone()));
    }

    /// Sends a message from one neighbour on to the other, as the wires of a closed station do.
    pub fn pass_through(&mut self, from: Call, message: Message) {
        if let Some(wire) = self.block_wires.iter_mut().find(|wire| wire.to != from) {
            wire.channel.say(message);
        }
    }

    /// Takes the next number for an ask. All the tracks to one neighbour share one series.
    pub fn next_ask_number(&mut self, neighbour: Call) -> AskNumber {
        let wire = self.block_wires.iter_mut().find(|wire| wire.to == neighbour);
        let wire = wire.expect("every track leads to a neighbour");
        wire.last_ask += 1;
        wire.last_ask
    }

    /// The neighbours whose wires have been given up for dead.
    pub fn dead_neighbours(&self) -> impl Iterator<Item = Call> {
        self.block_wires.iter().filter(|wire| wire.channel.is_dead()).map(|wire| wire.to)
    }

    pub fn are_block_wires_idle(&self) -> bool {
        self.block_wires.iter().all(|wire| wire.channel.is_idle())
    }

    /// Sends what is due on every wire, and says whether one was given up for dead. `type_of` gives
    /// the type of an order in hand, which settles its claim on the dispatcher's circuit.
    pub fn speak(
        &mut self,
        type_of: impl Fn(OrderNumber) -> Option<OrderType>,
        effects: &mut Effects,
    ) -> bool {
        let (now, dead_before) = (effects.now(), self.dead_count());
        for wire in &mut self.block_wires {
            wire.channel.pump(now, effects.step());
            effects.wake_by(wire.channel.wake_at());
        }
        // The dispatcher's circuit is a party line: an office bids for it, and speaks only when it is
        // told to go ahead (708, 829).
        if self.dispatcher.is_due(now) {
            let claims = self.dispatcher.unsent().map(|said| said.precedence(&type_of));
            let precedence = claims.min().expect("a channel that is due has a message");
            self.dispatcher.count_call(now, effects.step());
            self.dispatcher.send(Body::Bid { precedence }, effects.step());
        }
        effects.wake_by(self.dispatcher.wake_at());
        self.dead_count() != dead_before
    }

    fn dead_count(&self) -> usize {
        self.dead_neighbours().count() + usize::from(self.dispatcher.is_dead())
    }
}

pub fn wire_state(wire: &Channel, now: Time) -> WireState {
    if !wire.is_idle() {
        WireState::Busy
    } else if wire.last_heard().is_none_or(|heard| now - heard >= SILENCE) {
        WireState::Silent
    } else {
        WireState::Idle
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::*;
    use wire_protocol::frame::Precedence;

    #[test]
    fn rule_829_a_bid_claims_the_precedence_of_its_most_urgent_message() {
        let mut wires = Wires::new(&single_track());
        wires.say(call("DS"), Message::OfficeIs { open: true });
        wires.say(call("DS"), Message::StopDisplayed { number: ORDER });
        let done = capture(|effects| wires.speak(|_| Some(OrderType::ThirtyOne), effects));
        let bodies: Vec<_> = done.frames.into_iter().map(|frame| frame.body).collect();
        assert_eq!(bodies, [Body::Bid { precedence: Precedence::ThirtyOne }]);
    }

    #[test]
    fn a_wire_is_given_up_for_dead_only_after_calls_go_unanswered() {
        let mut wires = Wires::new(&single_track());
        wires.to_mut(call("C")).test();
        let mut call_at = |minute| {
            capture_at(NOW + Seconds::minutes(minute), |effects| wires.speak(|_| None, effects))
        };
        assert_eq!([0, 1, 2, 3].map(|minute| call_at(minute).result), [false, false, false, true]);
        assert_eq!(wires.dead_neighbours().collect::<Vec<_>>(), [call("C")]);
    }
}

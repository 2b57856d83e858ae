//! Relaying (703, 704). When a station's call on the dispatcher's circuit goes unanswered, all that
//! the two say goes round by a neighbour as well. Each word is still checked from end to end, so the
//! relaying office keeps nothing, and can lose nothing that is not asked for again.

use crate::hours::Status;
use crate::office::Office;
use wire_protocol::event::Happening;
use wire_protocol::frame::Frame;
use wire_protocol::{Call, Circuit, Output, Step};

impl Office {
    /// Takes a frame that `from` has handed on, and says whether there is anything to do about it.
    pub fn take_relayed(&mut self, from: Call, frame: Frame, step: &mut Step) -> bool {
        let dispatcher = self.railroad.dispatcher.call;
        if self.station().relay == Some(from) && frame.is_on_circuit(dispatcher, self.call) {
            self.scene.relayed = true;
            return self.hear_circuit(frame, step);
        }
        let (far, circuit) = if from == dispatcher {
            (frame.to, Circuit::Block)
        } else {
            (from, Circuit::Dispatcher)
        };
        let to = if from == dispatcher { far } else { dispatcher };
        let relays = self
            .railroad
            .station_id(far)
            .is_some_and(|id| self.railroad[id].relay == Some(self.call));
        if relays && frame.is_on_circuit(from, to) && self.books.status != Status::Closed {
            if frame.message().is_some() {
                step.log(self.now, Happening::Relay { office: self.call, from, to });
            }
            step.send(Output::Wire(frame.relayed(self.call, to, circuit)));
        }
        false
    }

    /// Sends round by the relay what has been said to the dispatcher since `mark`, if need be.
    pub fn speak_by_relay(&self, mark: usize, step: &mut Step) {
        let needed = self.scene.relayed || self.books.dispatcher.is_in_doubt();
        if let Some(relay) = self.station().relay.filter(|_| needed) {
            step.echo(mark, |frame| {
                let own = frame.is_on_circuit(self.call, self.railroad.dispatcher.call);
                own.then(|| frame.relayed(self.call, relay, Circuit::Block))
            });
        }
    }
}

//! Relaying (703, 704). When a station's call on the dispatcher's circuit goes unanswered, all that
//! the two say goes round by a neighbour as well. Each word is still checked from end to end, so the
//! relaying office keeps nothing, and can lose nothing that is not asked for again.

use crate::effects::Effects;
use crate::layout::Layout;
use wire_protocol::channel::Channel;
use wire_protocol::event::Happening;
use wire_protocol::frame::Frame;
use wire_protocol::{Call, Circuit, Output};

#[derive(Clone, Debug, Default, PartialEq, Hash)]
pub struct Relay {
    /// The dispatcher was last heard by way of the relaying office.
    in_use: bool,
}

impl Relay {
    pub fn hear_directly(&mut self) {
        self.in_use = false;
    }

    /// Takes a frame that `from` has handed on. One from the dispatcher to this station is returned.
    /// One that this station relays for a neighbour is sent on, if the station is open.
    pub fn take(
        &mut self,
        from: Call,
        frame: Frame,
        open: bool,
        layout: &Layout,
        effects: &mut Effects,
    ) -> Option<Frame> {
        let (here, dispatcher, railroad) = (layout.call(), layout.dispatcher(), layout.railroad());
        if layout.station().relay == Some(from) && frame.is_on_circuit(dispatcher, here) {
            self.in_use = true;
            return Some(frame);
        }
        let (neighbour, to, circuit) = if from == dispatcher {
            (frame.to, frame.to, Circuit::Block)
        } else {
            (from, dispatcher, Circuit::Dispatcher)
        };
        let relays = railroad.station_id(neighbour).and_then(|id| railroad[id].relay) == Some(here);
        if relays && frame.is_on_circuit(from, to) && open {
            if frame.message().is_some() {
                effects.log(Happening::Relay { office: here, from, to });
            }
            effects.step().send(Output::Wire(frame.relayed(here, to, circuit)));
        }
        None
    }

    /// Sends round by the relaying office what has been said to the dispatcher since `mark`, if the
    /// direct circuit is in doubt.
    pub fn echo(&self, mark: usize, circuit: &Channel, layout: &Layout, effects: &mut Effects) {
        let needed = self.in_use || circuit.is_in_doubt();
        if let Some(relay) = layout.station().relay.filter(|_| needed) {
            effects.step().echo(mark, |frame| {
                let own = frame.is_on_circuit(layout.call(), layout.dispatcher());
                own.then(|| frame.relayed(layout.call(), relay, Circuit::Block))
            });
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::*;
    use wire_protocol::frame::Body;

    #[test]
    fn rule_703_a_station_answers_by_the_way_that_the_dispatcher_was_heard() {
        let layout = layout("", "relay = 'A'");
        let (from, to) = (call("DS"), call("B"));
        let frame =
            Frame { from, to, circuit: Circuit::Dispatcher, confirmed: 0, body: Body::Wait };
        let circuit = Channel::new(to, from, Circuit::Dispatcher);
        let answered_to = |relay: &Relay| {
            let done = capture(|effects| {
                circuit.send(Body::Correct, effects.step());
                relay.echo(0, &circuit, &layout, effects);
            });
            done.frames.iter().map(|frame| frame.to).collect::<Vec<_>>()
        };
        let mut relay = Relay::default();
        let stranger = capture(|e| relay.take(call("C"), frame.clone(), true, &layout, e));
        assert_eq!((stranger.result, answered_to(&relay)), (None, vec![from]));
        let own = capture(|e| relay.take(call("A"), frame.clone(), true, &layout, e));
        assert_eq!((own.result, answered_to(&relay)), (Some(frame), vec![from, call("A")]));
    }
}

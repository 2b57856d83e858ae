//! Hands what is heard on the wires to the components that it concerns.

use super::Office;
use crate::block::{Movement, Systems, VisitStage, log_record, unseen_trains};
use crate::effects::Effects;
use crate::layout::TrackId;
use wire_protocol::event::RecordEntry;
use wire_protocol::frame::{Body, Frame};
use wire_protocol::message::{Message, Passage, Position};
use wire_protocol::sight::Side;
use wire_protocol::{Call, Circuit, Train};

impl Office {
    /// Takes a frame, and says whether it could give the signalman anything to do.
    pub(super) fn hear(&mut self, frame: Frame, effects: &mut Effects) -> bool {
        let (from, closed) = (frame.from, self.hours.is_closed());
        if let Body::Relay { relayed } = frame.body {
            let own = self.relay.take(from, *relayed, !closed, &self.layout, effects);
            return own.is_some_and(|frame| self.hear_circuit(frame, effects));
        }
        if frame.circuit == Circuit::Dispatcher {
            self.relay.hear_directly();
            return from == self.layout.dispatcher() && self.hear_circuit(frame, effects);
        }
        // A closed station's two wires are one, so if either is dead nobody answers on the other.
        let goes_nowhere = closed
            && matches!(frame.body, Body::Say { .. })
            && self.wires.dead_neighbours().any(|dead| dead != from);
        if goes_nowhere || !self.wires.is_neighbour(from) {
            return false;
        }
        let wire = self.wires.to_mut(from);
        let was_dead = wire.is_dead();
        let accepted = wire.hear(self.now, frame, effects.step());
        let mut news = was_dead != wire.is_dead() || !self.window.trains().is_empty();
        for message in accepted {
            news = true;
            if closed {
                self.pass_through(from, message);
            } else {
                self.hear_neighbour(from, message, effects);
            }
        }
        news
    }

    fn pass_through(&mut self, from: Call, message: Message) {
        // Word that the train entered may come only after the station has opened, and is then no news.
        if let Message::Cleared { train, passage, .. } = message {
            self.blocks.visits_mut().note_over(train.id, passage, self.now);
        }
        self.wires.pass_through(from, message);
    }

    fn hear_neighbour(&mut self, from: Call, message: Message, effects: &mut Effects) {
        match message {
            Message::Ask { track, .. }
            | Message::Answer { track, .. }
            | Message::GiveBack { track, .. }
            | Message::Entered { track, .. }
            | Message::Cleared { track, .. }
            | Message::WantTraffic { track }
            | Message::Traffic { track, .. }
            | Message::InBlock { entry: Some((_, track, _)) } => {
                if let Some(track) = self.layout.track_at(Side { toward: from, track }) {
                    self.hear_of_track(track, message, effects);
                }
            }
            Message::Sought { train, track, passage } => {
                let side = Side { toward: from, track };
                self.blocks.visits_mut().note_sought(train.id, side, passage, self.now);
                self.blocks.answer_seeker(train, self.now, &self.clock, effects);
                let (is_it, systems) = (|id| id == train.id, Systems::new(&self.layout, &self.pad));
                unseen_trains::pass_searches_on(
                    &self.blocks,
                    is_it,
                    &self.window,
                    systems,
                    &mut self.wires,
                );
            }
            Message::WantRoom { .. } | Message::Room { .. } | Message::FreeRoom { .. } => self
                .sidings
                .hear(from, message, &self.window, &self.layout, &mut self.wires, self.now),
            Message::Notice { notice, over } => self.notices.hear(from, notice, over, effects),
            Message::Closing => {
                let is_quiet = |track| self.blocks.record(track).is_quiet();
                let clear = self.hours.lets_neighbour_close()
                    && self.layout.tracks_toward(from).all(is_quiet);
                self.wires.say(from, Message::MayClose { clear });
            }
            Message::MayClose { clear } => self.hours.hear_may_close(clear),
            Message::Opening => {
                for track in self.layout.tracks_toward(from) {
                    let record = self.blocks.record_mut(track);
                    record.asks_mut().start_afresh(effects);
                    unseen_trains::hand_over(record, &mut self.wires);
                }
                self.notices.renew(from, &self.layout, &mut self.wires, effects);
                self.wires.say(from, Message::InBlock { entry: None });
            }
            Message::InBlock { entry: None } => self.hours.hear_end_of_list(),
            _ => {}
        }
    }

    fn hear_of_track(&mut self, track: TrackId, message: Message, effects: &mut Effects) {
        let (side, asks) = (self.layout.side(track), self.blocks.record_mut(track).asks_mut());
        match message {
            Message::Ask { ask, train, asking, .. } => asks.hear_ask(ask, train, asking, effects),
            Message::Answer { ask, train, answer, .. } => {
                let system = Systems::new(&self.layout, &self.pad).on(track);
                asks.hear_answer(ask, train, answer, system, &mut self.wires, self.now);
            }
            Message::GiveBack { ask, .. } => {
                asks.end_far_ask(Some(ask), effects);
                asks.forget_refusal();
            }
            Message::Entered { train, passage, time, ask, .. } => {
                if ask.is_some() {
                    asks.end_far_ask(ask, effects);
                }
                log_record(side, train, RecordEntry::EnteredThere, time, effects);
                self.hear_enter(track, train, passage, effects);
            }
            Message::Cleared { train, passage, time, .. } => {
                log_record(side, train, RecordEntry::ClearedThere, time, effects);
                self.hear_clear(track, train, passage, effects);
            }
            Message::InBlock { entry: Some((train, _, passage)) } => {
                self.hear_in_extended_block(track, train, passage, effects)
            }
            Message::WantTraffic { .. } => self.traffic.hear_request(track),
            Message::Traffic { given, .. } => self.traffic.hear_answer(track, side, given, effects),
            _ => {}
        }
    }

    fn hear_enter(
        &mut self,
        track: TrackId,
        train: Train,
        passage: Passage,
        effects: &mut Effects,
    ) {
        let (movement, systems) =
            (Movement { train, passage, at: self.now }, Systems::new(&self.layout, &self.pad));
        if self.blocks.hear_enter(track, movement, systems, &self.clock, effects) {
            self.clear_behind_backing(train, self.now, effects);
        }
    }

    fn hear_clear(
        &mut self,
        track: TrackId,
        train: Train,
        passage: Passage,
        effects: &mut Effects,
    ) {
        let was_unknown = self.blocks.hear_clear(track, train.id, passage);
        self.end_passages(Movement { train, passage, at: self.now }, effects);
        // Reported out of the block beyond, and never seen to enter it, the train has gone by unseen.
        if was_unknown
            && self.layout.outward(track) == train.direction
            && self.blocks.visits().of(train.id).stage != VisitStage::Gone
            && self.window.seen(train.id).is_none()
        {
            let position = Position::Gone { track: self.layout.side(track).track };
            self.blocks.note_departure(train, passage, None, position, &self.clock, effects);
            self.finish_with(train.id);
        }
    }

    /// A neighbour names a train that it sent this way while the station was closed (340).
    fn hear_in_extended_block(
        &mut self,
        track: TrackId,
        train: Train,
        passage: Passage,
        effects: &mut Effects,
    ) {
        self.hear_enter(track, train, passage, effects);
        self.blocks.visits_mut().note_unwarned(train.id, self.now);
        let side = self.layout.side(track);
        if !unseen_trains::is_accounted_for(train.id, self.blocks.record(track), &self.window)
            && self.blocks.visits().of(train.id).over < passage
        {
            let (blocks, wires) = (&mut self.blocks, &mut self.wires);
            unseen_trains::doubt_beyond(
                blocks,
                side,
                train,
                passage,
                &self.layout,
                wires,
                self.now,
            );
        }
    }

    /// Takes a frame from the dispatcher. His circuit is a party line, so the operator speaks only when
    /// he is told to go ahead (708, 829).
    fn hear_circuit(&mut self, frame: Frame, effects: &mut Effects) -> bool {
        let was_dead = self.wires.dispatcher().is_dead();
        let (go_ahead, stand_by) = (frame.body == Body::GoAhead, frame.body == Body::Wait);
        let mut news = false;
        for message in self.wires.dispatcher_mut().hear(self.now, frame, effects.step()) {
            news = true;
            self.hear_dispatcher(message, effects);
        }
        let circuit = self.wires.dispatcher_mut();
        if stand_by {
            circuit.stand_by(self.now, effects.step());
        }
        if go_ahead {
            self.pad.go_ahead(circuit, effects);
            circuit.speak(self.now, effects.step());
        }
        news || was_dead != circuit.is_dead()
    }

    fn hear_dispatcher(&mut self, message: Message, effects: &mut Effects) {
        let (layout, circuit) = (&self.layout, self.wires.dispatcher_mut());
        match message {
            Message::WantRoom { .. } | Message::FreeRoom { .. } => self.sidings.hear(
                layout.dispatcher(),
                message,
                &self.window,
                layout,
                &mut self.wires,
                self.now,
            ),
            Message::Instruct { train, instruction } => {
                self.blocks.visits_mut().instruct(train.id, instruction, self.now)
            }
            Message::TimeSignal { .. } => self.clock.set_by_time_signal(),
            Message::Office { open } if open || layout.railroad().can_close(layout.id()) => {
                self.hours.order(open, self.now)
            }
            Message::Office { .. } => circuit.say(Message::OfficeIs { open: true }),
            Message::Copy { number, .. } if self.hours.is_closed() => {
                circuit.say(Message::CannotHold { number })
            }
            _ => {
                if self.pad.hear(message, &self.window, circuit, effects) {
                    self.blocks.close_unkept_records(Systems::new(layout, &self.pad));
                }
            }
        }
    }
}

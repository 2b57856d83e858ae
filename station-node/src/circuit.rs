//! The office's end of the dispatcher's circuit. It is a party line, so the operator bids for it and
//! speaks only when he is given the line (708, 829).

use crate::books::VisitStage;
use crate::hours::Status;
use crate::office::Office;
use wire_protocol::frame::{Body, Frame};
use wire_protocol::message::{Cause, Instruction, Message, Position};
use wire_protocol::sight::Place;
use wire_protocol::{Step, Track};

impl Office {
    pub fn bid_for_circuit(&mut self, step: &mut Step) {
        if self.books.dispatcher.is_due(self.now) {
            let claims = self
                .books
                .dispatcher
                .unsent()
                .map(|said| said.precedence(|number| self.type_of(number)));
            let precedence = claims.min().expect("a channel that is due has a message");
            self.books.dispatcher.count_call(self.now, step);
            self.books.dispatcher.send(Body::Bid { precedence }, step);
        }
        self.wake_by(self.books.dispatcher.wake_at());
    }

    /// Takes a frame from the dispatcher, and says whether it could give anyone anything to do.
    pub fn hear_circuit(&mut self, frame: Frame, step: &mut Step) -> bool {
        let was_dead = self.books.dispatcher.is_dead();
        let (go_ahead, stand_by) = (frame.body == Body::GoAhead, frame.body == Body::Wait);
        let mut news = false;
        for message in self.books.dispatcher.hear(self.now, frame, step) {
            news = true;
            self.hear_dispatcher(message, step);
        }
        if stand_by {
            self.books.dispatcher.stand_by(self.now, step);
        }
        if go_ahead {
            let first = self.books.dispatcher.unsent().next().cloned();
            if let Some(Message::X { number } | Message::Repeat { number, .. }) = first {
                self.log_repeat(number, step);
            }
            self.books.dispatcher.speak(self.now, step);
        }
        news || was_dead != self.books.dispatcher.is_dead()
    }

    fn hear_dispatcher(&mut self, message: Message, step: &mut Step) {
        match message {
            Message::WantRoom { .. } | Message::FreeRoom { .. } => {
                self.hear_of_room(self.railroad.dispatcher.call, message);
            }
            Message::Instruct { train, instruction } => {
                let gone = self.visit(train.id).stage == VisitStage::Gone;
                match instruction {
                    _ if gone => {}
                    Instruction::PassSignal => self.visit_mut(train.id).may_pass_signal = true,
                    _ => self.visit_mut(train.id).instruction = Some(instruction),
                }
            }
            Message::TimeSignal { .. } => self.set_clock(),
            Message::Office { open } if open || self.railroad.can_close(self.id) => {
                self.books.ordered_open = Some((open, self.now));
            }
            Message::Office { .. } => self.books.dispatcher.say(Message::OfficeIs { open: true }),
            Message::Copy { number, .. } if self.books.status == Status::Closed => {
                self.books.dispatcher.say(Message::CannotHold { number });
            }
            _ => self.hear_of_order(message, step),
        }
    }

    /// Tells the dispatcher why a train in sight does not go, each time that the reason changes.
    pub fn report_detention(&mut self, index: usize, cause: Option<Cause>) {
        let known = &self.scene.trains[index];
        let (train, place, passage) = (known.seen.train, known.seen.place, known.seen.passage);
        let position = match place {
            Place::Approaching | Place::AtSignal => {
                Position::Main { track: known.seen.from.map_or(Track(1), |side| side.track) }
            }
            Place::Yard | Place::Siding | Place::Outlying(_) => Position::InClear,
            Place::Passing(_) | Place::Clearing => return,
        };
        let admitted = self
            .books
            .pages
            .iter()
            .any(|page| page.admission.is_some_and(|each| each.train == train));
        // A train that is going needs no word: its OS will follow.
        let Some(cause) = cause.or(known.reported.filter(|_| !admitted).map(|_| Cause::Other))
        else {
            return;
        };
        if self.scene.trains[index].reported.replace((cause, position)) == Some((cause, position)) {
            return;
        }
        let at = self.place_of(train.id);
        self.books.dispatcher.retract(
            |said| matches!(said, Message::Detained { train: other, .. } if *other == train),
        );
        self.books.dispatcher.say(Message::Detained { train, at, position, cause, passage });
    }
}

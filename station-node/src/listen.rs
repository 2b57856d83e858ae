//! What the signalman hears on his block wires, and how it goes into the block record.

use crate::books::{Entry, FarAsk, Means, Outcome};
use crate::hours::Status;
use crate::office::Office;
use topology::System;
use wire_protocol::clearance::{Condition, Purpose};
use wire_protocol::event::RecordEntry;
use wire_protocol::frame::{Body, Frame};
use wire_protocol::message::{Answer, AskNumber, Asking, Message, Passage};
use wire_protocol::sight::{Act, Side};
use wire_protocol::{Call, Circuit, Seconds, Step, Time, Train};

/// How long a signalman leaves it before asking again, if he has heard nothing new.
const ASK_AGAIN: Seconds = Seconds::minutes(2);

impl Office {
    /// Takes a frame, and says whether it could give the signalman anything to do.
    pub fn hear(&mut self, frame: Frame, step: &mut Step) -> bool {
        if let Body::Relay { relayed } = frame.body {
            return self.take_relayed(frame.from, *relayed, step);
        }
        if frame.circuit == Circuit::Dispatcher {
            self.scene.relayed = false;
            return frame.from == self.railroad.dispatcher.call && self.hear_circuit(frame, step);
        }
        let (from, now) = (frame.from, self.now);
        if self.is_cut_through_to_a_dead_wire(&frame) {
            return false;
        }
        let Some(channel) = self.channel_to(from) else { return false };
        let was_dead = channel.is_dead();
        let accepted = channel.hear(now, frame, step);
        let mut news = was_dead != channel.is_dead() || !self.scene.trains.is_empty();
        for message in accepted {
            news = true;
            match self.books.status {
                Status::Closed => self.pass_through(from, message),
                _ => self.hear_message(from, message, step),
            }
        }
        news
    }

    fn hear_message(&mut self, from: Call, message: Message, step: &mut Step) {
        let page = |track| self.page_of(Side { toward: from, track });
        match message {
            Message::Ask { ask: number, train, track, asking } => {
                let Some(page) = page(track) else { return };
                self.end_far_ask(page, None, step);
                self.books.pages[page].heard =
                    Some(FarAsk { number, train, asking, unlocked: false });
            }
            Message::Answer { ask, train, track, answer } => {
                let Some(page) = page(track) else { return };
                self.hear_answer(page, ask, train, answer);
            }
            Message::GiveBack { ask, track, .. } => {
                let Some(page) = page(track) else { return };
                self.end_far_ask(page, Some(ask), step);
                self.books.pages[page].forget_refusal();
            }
            Message::Entered { train, track, passage, time, ask } => {
                let Some(page) = page(track) else { return };
                if ask.is_some() {
                    self.end_far_ask(page, ask, step);
                }
                self.log_record(page, train, RecordEntry::EnteredThere, time, step);
                self.record_coming(page, train, passage, step);
            }
            Message::Cleared { train, track, passage, time } => {
                let Some(page) = page(track) else { return };
                self.hear_cleared(page, train, passage, time, step);
            }
            Message::Sought { train, track, passage } => {
                self.visit_mut(train.id).sought = Some((Side { toward: from, track }, passage));
                self.answer_seeker(train, self.now, step);
            }
            Message::WantRoom { .. } | Message::Room { .. } | Message::FreeRoom { .. } => {
                self.hear_of_room(from, message);
            }
            Message::Notice { notice, over } => self.hear_notice(from, notice, over, step),
            Message::WantTraffic { track } => {
                let Some(page) = page(track) else { return };
                self.hear_traffic_wanted(page);
            }
            Message::Traffic { track, given } => {
                let Some(page) = page(track) else { return };
                self.hear_traffic(page, given, step);
            }
            Message::Opening
            | Message::InBlock { .. }
            | Message::Closing
            | Message::MayClose { .. } => {
                self.hear_of_hours(from, message, step);
            }
            _ => {}
        }
    }

    /// Ends the far end's ask of that number, or with none whichever it last made.
    pub fn end_far_ask(&mut self, page: usize, number: Option<AskNumber>, step: &mut Step) {
        let page = &mut self.books.pages[page];
        let is_it = |ask: &mut FarAsk| number.is_none_or(|number| number == ask.number);
        let ended = [page.heard.take_if(is_it), page.promise.take_if(is_it)];
        let side = page.side;
        if ended.iter().flatten().any(|ask| ask.unlocked) {
            self.act(Act::Unlock { side, train: None }, step);
        }
    }

    fn hear_answer(&mut self, page: usize, number: AskNumber, train: Train, answer: Answer) {
        let understood_follows = self.system(page) == System::Manual;
        let again_at = self.now + ASK_AGAIN;
        let Some(ask) = &mut self.books.pages[page].ask else { return };
        // A late or repeated answer belongs to an earlier ask, and must clear nothing.
        if ask.number != number || ask.outcome != Outcome::Waiting {
            return;
        }
        if ask.train != train {
            // One of us misheard, so the answer does not agree with the record (318 C).
            return self.give_back(page);
        }
        ask.outcome = match answer {
            Answer::Clear => Outcome::Granted(Condition::Clear),
            Answer::Understood => Outcome::Granted(Condition::Occupied),
            Answer::NotClear { follow: true, .. } => match ask.asking {
                Asking::Following if understood_follows => Outcome::Waiting,
                _ => Outcome::Granted(Condition::Occupied),
            },
            Answer::NotClear { follow: false, .. } | Answer::Wait => Outcome::Refused { again_at },
        };
    }

    /// Records a train that entered at the far end. It may be here already, or long gone, if the
    /// wire was down when it came.
    pub fn record_coming(&mut self, page: usize, train: Train, passage: Passage, step: &mut Step) {
        let visit = self.visit(train.id);
        if !self.keeps_record(page) {
            return;
        }
        if visit.over < passage {
            if let Some(admission) = &mut self.books.pages[page].admission {
                let expected = matches!(admission.means, Means::Card(Purpose::Meet { other, .. }) if other.id == train.id);
                admission.overtaken |= !expected;
            }
            let entries = &mut self.books.pages[page].entries;
            entries.retain(|entry| entry.train.id != train.id || entry.passage > passage);
            entries.push(Entry { train, passage, inward: true, doubtful: false });
            self.clear_behind_backing(train, self.now, step);
        } else if visit.reported != passage {
            self.report_clear(page, train, passage, self.now, step);
        }
    }

    fn hear_cleared(
        &mut self,
        index: usize,
        train: Train,
        passage: Passage,
        time: Time,
        step: &mut Step,
    ) {
        let page = &mut self.books.pages[index];
        let seen_in =
            page.entries.iter().any(|entry| entry.train.id == train.id && !entry.doubtful);
        page.entries.retain(|entry| entry.train.id != train.id || entry.passage > passage);
        page.forget_refusal();
        self.log_record(index, train, RecordEntry::ClearedThere, time, step);
        let news = self.visit(train.id).over < passage;
        self.passages_over(train, passage, self.now, step);
        if news && !seen_in {
            self.passed_unseen(index, train, passage, step);
        }
    }
}

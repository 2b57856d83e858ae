//! How an ask from the far end is answered (317 B, 318 B, 417 B, 418 B).

use crate::books::{FarAsk, Outcome};
use crate::office::Office;
use topology::System;
use wire_protocol::message::{Answer, Asking, Message};
use wire_protocol::notice::Matter;
use wire_protocol::sight::Act;
use wire_protocol::{Step, Train};

impl Office {
    /// The answer that the record calls for. None while the signalman cannot yet see his signals.
    pub fn lawful_answer(&self, index: usize, ask: FarAsk) -> Option<Answer> {
        let page = &self.books.pages[index];
        if !self.scene.sighted {
            return None;
        }
        if self.is_opening() {
            return Some(Answer::Wait);
        }
        let partner = match ask.asking {
            Asking::ToMeet { other, .. } => Some(other),
            _ => None,
        };
        // When asks cross, each end compares the same two trains, so exactly one gives way.
        let own_ask = page.ask.filter(|own| match own.outcome {
            Outcome::Waiting => self.goes_first(index, own.train, ask.train),
            Outcome::Granted(_) => true,
            Outcome::Refused { .. } => false,
        });
        let outward = page.entries.iter().filter(|entry| !entry.inward).map(|entry| entry.train);
        let mut opposing = outward
            .chain(page.admission.map(|admission| admission.train))
            .chain(own_ask.map(|own| own.train));
        if let Some(of) = opposing.find(|train| Some(train.id) != partner) {
            return Some(Answer::NotClear { of, follow: false });
        }
        if self.system(index) == System::Automatic && self.scene.occupied[index] {
            return Some(Answer::Wait);
        }
        let ahead = || page.entries.iter().filter(|entry| entry.inward).map(|entry| entry.train);
        let Some(last) = ahead().next_back() else {
            let shared =
                partner.is_some() && !(page.entries.is_empty() && page.admission.is_none());
            return Some(if shared { Answer::Understood } else { Answer::Clear });
        };
        Some(match ahead().find(|train| train.passenger) {
            Some(of) => Answer::NotClear { of, follow: false },
            None => {
                // The far signal stays locked behind a train that is not known to be whole (423).
                let unproved = self.system(index) == System::ControlledManual
                    && ahead().any(|train| self.has_seen(Matter::NoMarkers, train.id));
                let follow = partner.is_none() && !unproved && self.may_follow(index, ask.train);
                Answer::NotClear { of: last, follow }
            }
        })
    }

    /// Whether this end's train beats the far end's: the superior, or else the superior direction.
    fn goes_first(&self, page: usize, own: Train, far: Train) -> bool {
        let inferior_way = self.outward(page) != self.railroad.superior_direction;
        (self.rank(own).0, inferior_way) < (self.rank(far).0, !inferior_way)
    }

    /// Whether a grant must wait for the far end's signal to be unlocked (417 B).
    pub fn must_unlock(&self, page: usize, ask: FarAsk) -> bool {
        self.system(page) == System::ControlledManual && !ask.unlocked
    }

    pub fn unlock(&mut self, page: usize, step: &mut Step) {
        let page = &mut self.books.pages[page];
        let Some(ask) = page.heard.as_mut().or(page.promise.as_mut()) else { return };
        ask.unlocked = true;
        let act = Act::Unlock { side: page.side, train: Some(ask.train.id) };
        self.act(act, step);
    }

    /// An unlock may have been written down just before a crash, and never made.
    pub fn unlock_again(&mut self, step: &mut Step) {
        for page in &self.books.pages {
            if let Some(promise) = page.promise.filter(|promise| promise.unlocked) {
                self.act(Act::Unlock { side: page.side, train: Some(promise.train.id) }, step);
            }
        }
    }

    pub fn answer(&mut self, index: usize, answer: Answer, step: &mut Step) {
        let Some(ask) = self.books.pages[index].heard else { return };
        let track = self.books.pages[index].side.track;
        let by_hand = self.system(index) == System::Manual;
        let to_follow =
            grants(answer) && answer != Answer::Clear && ask.asking == Asking::Following;
        for answer in
            [answer].into_iter().chain((by_hand && to_follow).then_some(Answer::Understood))
        {
            let message = Message::Answer { ask: ask.number, train: ask.train, track, answer };
            self.wire_mut(index).channel.say(message);
        }
        if !grants(answer) {
            return self.end_far_ask(index, Some(ask.number), step);
        }
        let page = &mut self.books.pages[index];
        (page.heard, page.promise) = (None, Some(ask));
        let is_partner =
            |train: Train| matches!(ask.asking, Asking::ToMeet { other, .. } if other == train.id);
        if page.ask.is_some_and(|own| own.outcome == Outcome::Waiting && !is_partner(own.train)) {
            self.give_back(index);
        }
    }

    /// Gives up this end's ask. The far end is told, unless it refused or never heard it.
    pub fn give_back(&mut self, index: usize) {
        let page = &mut self.books.pages[index];
        let track = page.side.track;
        let Some(ask) = page.ask.take() else { return };
        let channel = &mut self.wire_mut(index).channel;
        let unspoken = channel.retract(
            |said| matches!(said, Message::Ask { ask: number, .. } if *number == ask.number),
        );
        if !unspoken && !matches!(ask.outcome, Outcome::Refused { .. }) {
            channel.say(Message::GiveBack { ask: ask.number, train: ask.train, track });
        }
    }
}

/// Whether an answer lets the train in.
pub(crate) fn grants(answer: Answer) -> bool {
    matches!(answer, Answer::Clear | Answer::Understood | Answer::NotClear { follow: true, .. })
}

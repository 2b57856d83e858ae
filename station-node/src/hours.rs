//! Closing a block station, the wires cut through it, and opening it again (340–342).

use crate::books::{Outcome, Page};
use crate::office::Office;
use serde::{Deserialize, Serialize};
use wire_protocol::frame::{Body, Frame};
use wire_protocol::message::Message;
use wire_protocol::sight::{Act, Side};
use wire_protocol::{Call, Seconds, Step, Time};

/// How long after a closing is put off the signalman tries again.
const TRY_AGAIN: Seconds = Seconds::minutes(5);
const DAY: Seconds = Seconds::hours(24);

#[derive(Clone, Copy, Debug, PartialEq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Status {
    Open,
    /// Open, and not to try closing again before this time.
    Staying {
        until: Time,
    },
    /// Code 10 has gone to both neighbours.
    Closing {
        answers: u8,
        refused: bool,
    },
    Closed,
    /// The signals are going to Stop. Nothing is said until they are seen there.
    Lighting,
    /// Code 8 has gone to both neighbours.
    Opening {
        answers: u8,
    },
}

impl Office {
    pub fn is_opening(&self) -> bool {
        matches!(self.books.status, Status::Lighting | Status::Opening { .. })
    }

    /// A station that cannot learn what is in the extended block is no better off than one whose
    /// wire ahead is dead.
    pub fn cannot_communicate(&self, page: usize) -> bool {
        let any_dead = || self.books.wires.iter().any(|wire| wire.channel.is_dead());
        self.wire(page).channel.is_dead() || (self.is_opening() && any_dead())
    }

    /// Whether the office should be open now, and when its hours next change.
    fn is_due_open(&self) -> (bool, Option<Time>) {
        let ordered = self.books.ordered_open;
        let Some((opens, closes)) = self.station().hours else {
            return (ordered.is_none_or(|(open, _)| open), None);
        };
        let since = |time: Time| Seconds((self.now - time).0.rem_euclid(DAY.0));
        let (opened, closed) = (self.now - since(opens), self.now - since(closes));
        let ordered = ordered.filter(|&(_, when)| when >= opened.max(closed));
        (ordered.map_or(opened > closed, |(open, _)| open), Some(opened.min(closed) + DAY))
    }

    pub fn keep_hours(&mut self, step: &mut Step) {
        if self.station().hours.is_none() && self.books.ordered_open.is_none() {
            return;
        }
        let (due_open, changes_at) = self.is_due_open();
        self.wake_by(changes_at);
        // Nobody's desk is closed under him.
        let due_open = due_open || self.books.operator.is_some();
        let wires_idle = self.books.wires.iter().all(|wire| wire.channel.is_idle());
        match self.books.status {
            _ if !self.scene.sighted => {}
            Status::Closed if due_open && wires_idle => {
                self.books.status = Status::Lighting;
                self.act(Act::Office { open: true }, step);
            }
            Status::Closed if due_open => self.wake_by(self.now + Seconds::minutes(1)),
            Status::Staying { until } if until > self.now => self.wake_by(until),
            Status::Open | Status::Staying { .. } if !due_open && self.has_nothing_in_hand() => {
                self.books.status = Status::Closing { answers: 0, refused: false };
                self.books.wires.iter_mut().for_each(|wire| wire.channel.say(Message::Closing));
            }
            Status::Open | Status::Staying { .. } if !due_open => {
                self.wake_by(self.now + TRY_AGAIN)
            }
            Status::Closing { answers: 2, refused } => {
                if refused || due_open || !self.has_nothing_in_hand() {
                    self.books.status = Status::Staying { until: self.now + TRY_AGAIN };
                    return self.wake_by(self.now + TRY_AGAIN);
                }
                // A tower is left with its switches normal (Reading 635).
                for switch in 0..self.books.levers.reversed.len() as u8 {
                    self.throw(switch, false, step);
                }
                self.books.status = Status::Closed;
                self.act(Act::Office { open: false }, step);
                self.books.dispatcher.say(Message::OfficeIs { open: false });
            }
            _ => {}
        }
    }

    fn has_nothing_in_hand(&self) -> bool {
        let books = &self.books;
        let quiet = books.pages.iter().all(Page::is_quiet) && books.unsent.is_empty();
        quiet
            && books.notices.is_empty()
            && books.pad.is_empty()
            && books.sidings.is_empty()
            && self.scene.trains.is_empty()
    }

    /// Carries on after a look out of the window, and says whether the station is open.
    pub fn resume_hours(&mut self, step: &mut Step) -> bool {
        match self.books.status {
            Status::Closed => self.act(Act::Office { open: false }, step),
            Status::Lighting => {
                // After a crash this may be the first that the field has heard of it.
                self.act(Act::Office { open: true }, step);
                self.books.status = Status::Opening { answers: 0 };
                self.books.wires.iter_mut().for_each(|wire| wire.channel.say(Message::Opening));
                self.books.dispatcher.say(Message::OfficeIs { open: true });
            }
            _ => {}
        }
        self.books.status != Status::Closed
    }

    /// A closed station's two wires are one, so if either is dead nobody answers on the other.
    pub fn is_cut_through_to_a_dead_wire(&self, frame: &Frame) -> bool {
        self.books.status == Status::Closed
            && matches!(frame.body, Body::Say { .. })
            && self.books.wires.iter().any(|wire| wire.to != frame.from && wire.channel.is_dead())
    }

    pub fn pass_through(&mut self, from: Call, message: Message) {
        // Word that the train entered may come only after the station has opened, and is then no news.
        if let Message::Cleared { train, passage, .. } = message {
            let visit = self.visit_mut(train.id);
            visit.over = visit.over.max(passage);
        }
        if let Some(wire) = self.books.wires.iter_mut().find(|wire| wire.to != from) {
            wire.channel.say(message);
        }
    }

    pub fn hear_of_hours(&mut self, from: Call, message: Message, step: &mut Step) {
        let pages: Vec<usize> = (0..self.books.pages.len())
            .filter(|&page| self.books.pages[page].side.toward == from)
            .collect();
        match (message, &mut self.books.status) {
            (Message::Closing, status) => {
                // Two neighbours closing at once would each cut the other's answer through.
                let busy = !matches!(status, Status::Open | Status::Staying { .. });
                let clear = !busy && pages.iter().all(|&page| self.books.pages[page].is_quiet());
                self.say(from, Message::MayClose { clear });
            }
            (Message::MayClose { clear }, Status::Closing { answers, refused }) => {
                (*answers, *refused) = (*answers + 1, *refused || !clear);
            }
            (Message::Opening, _) => {
                pages.into_iter().for_each(|page| self.give_record_of_extended_block(page, step));
                self.renew_notices(from, step);
                self.say(from, Message::InBlock { entry: None });
            }
            (Message::InBlock { entry: Some((train, track, passage)) }, _) => {
                let Some(page) = self.page_of(Side { toward: from, track }) else { return };
                self.record_coming(page, train, passage, step);
                self.visit_mut(train.id).unwarned = true;
                if self.in_sight(train.id).is_none() && self.visit(train.id).over < passage {
                    self.doubt_beyond(page, train, passage);
                }
            }
            (Message::InBlock { entry: None }, Status::Opening { answers: 0 }) => {
                self.books.status = Status::Opening { answers: 1 };
            }
            (Message::InBlock { entry: None }, Status::Opening { .. }) => {
                self.books.status = Status::Open
            }
            _ => {}
        }
    }

    /// Answers 8. What was asked or promised through the closed station is now its business.
    fn give_record_of_extended_block(&mut self, index: usize, step: &mut Step) {
        self.end_far_ask(index, None, step);
        let page = &mut self.books.pages[index];
        page.ask.take_if(|ask| !matches!(ask.outcome, Outcome::Granted(_)));
        // A train coming this way may not yet have reached the station, which now answers for it.
        page.entries.retain(|entry| !entry.inward);
        let (side, entries) = (page.side, page.entries.clone());
        for entry in entries {
            let entry = Some((entry.train, side.track, entry.passage));
            self.say(side.toward, Message::InBlock { entry });
        }
    }
}

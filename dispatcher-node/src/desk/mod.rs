//! The dispatcher's desk. It holds the sheet, the order book and the circuit, and passes what is
//! heard to the right one. It plans nothing: whoever works it reads its view, and gives commands.
//!
//! | File | Holds |
//! |---|---|
//! | `mod.rs` | What is done with each message that is heard |
//! | `commands.rs` | The one function that checks a command and carries it out |
//! | `view.rs` | What can be seen from the desk |
//! | `seat.rs` | The automatic dispatcher's only access to the desk |
//! | `papers.rs` | The records on it |

mod commands;
pub mod papers;
pub mod seat;
pub mod view;

use crate::checked::Checked;
use crate::circuit::relay::Relays;
use crate::orders::entry::Entry;
use crate::orders::procedure::must_be_dropped;
use crate::sheet::reader::SheetReader;
use papers::Papers;
use std::sync::Arc;
use topology::{Railroad, RunId};
use view::DeskView;
use wire_protocol::channel::Accepted;
use wire_protocol::desk::Refusal;
use wire_protocol::event::Happening;
use wire_protocol::frame::Frame;
use wire_protocol::message::{Cause, Message};
use wire_protocol::order::{Order, OrderType};
use wire_protocol::{Call, Step, Time};

/// Who gives a command. The checks are the same for both.
#[derive(Clone, Copy, PartialEq)]
pub enum Worker {
    Automatic,
    /// A person, a program or a scenario's script.
    Outside,
}

#[derive(Clone)]
pub struct Desk {
    railroad: Arc<Railroad>,
    papers: Papers,
    relays: Relays,
}

impl Desk {
    pub fn new(railroad: Arc<Railroad>, papers: Papers) -> Desk {
        Desk { railroad, papers, relays: Relays::default() }
    }

    pub fn railroad(&self) -> &Railroad {
        &self.railroad
    }

    pub fn papers(&self) -> &Papers {
        &self.papers
    }

    #[inline]
    pub fn view(&self, now: Time) -> DeskView<'_> {
        DeskView::new(&self.railroad, &self.papers, now)
    }

    /// The frame as its speaker sent it. None if it has come by an office that does not relay for him.
    pub fn unwrap_relayed(&mut self, frame: Frame) -> Option<Frame> {
        self.relays.unwrap(&self.railroad, frame)
    }

    /// Acknowledges a frame, and gives the messages that it makes good.
    pub fn take_frame(&mut self, frame: Frame, now: Time, step: &mut Step) -> Option<Accepted> {
        self.papers.line.hear(&self.railroad, frame, now, step)
    }

    pub fn hear(&mut self, from: Call, message: Message, now: Time, step: &mut Step) {
        match message {
            Message::Os { train, at, arrived, departed, position, .. } => {
                step.log(
                    now,
                    Happening::Sheet { train: train.id, station: at, arrived, departed, position },
                );
                self.papers.sheet.enter(&self.railroad, &message, now);
            }
            Message::Detained { cause, .. } => {
                let entered = self.papers.sheet.enter(&self.railroad, &message, now);
                if let Some((run, line)) = entered.filter(|_| cause == Cause::Orders) {
                    self.papers.book.void_authority_given_up(run, line.train.id, line.point);
                }
            }
            Message::Room { train, at, room } => {
                let reply = self.papers.sidings.hear(&self.railroad, train, at, &room, now);
                self.say(reply);
            }
            Message::Notice { notice, over } => self.papers.notices.enter(from, notice, over),
            Message::OfficeIs { open } => self.papers.closed.enter(from, open),
            _ => self.hear_of_order(from, &message, now, step),
        }
    }

    fn hear_of_order(&mut self, office: Call, message: &Message, now: Time, step: &mut Step) {
        let book = &mut self.papers.book;
        let Some(index) = message.order_number().and_then(|number| book.index_of(number)) else {
            return;
        };
        let entry = book.entry_mut(index);
        if matches!(message, Message::CannotHold { .. }) && !entry.is_in_force() {
            self.papers.missed.note(&self.railroad, entry, office, now);
            let entry = self.void(index);
            self.try_farther_on(&entry, now, step);
        } else {
            let reply = entry.hear(office, message);
            self.say(reply.map(|reply| (office, reply)));
        }
    }

    /// An order given from outside, and then left to the automatic dispatcher, is sent again to the
    /// next office that can hold its train. If there is none, that is logged.
    fn try_farther_on(&mut self, entry: &Entry, now: Time, step: &mut Step) {
        let Some((order, r#type)) = entry.as_given().filter(|_| self.papers.operator.is_none())
        else {
            return;
        };
        if let Err(Refusal { rule, text }) = self.issue(order, *r#type, Worker::Outside, now) {
            let text = format!("order No {} is void: {text}", entry.number());
            step.log(now, Happening::Refused { office: self.railroad.dispatcher.call, rule, text });
        }
    }

    /// Checks an order, asks for the siding room that it needs, numbers it, and calls the offices.
    fn issue(
        &mut self,
        order: &Order,
        r#type: Option<OrderType>,
        worker: Worker,
        now: Time,
    ) -> Checked {
        let draft = self.view(now).draft(order, r#type)?;
        draft.sidings.iter().for_each(|&(run, at)| self.ask_for_room(run, at, now));
        let as_given = (worker == Worker::Outside).then(|| (order.clone(), r#type));
        let calls = self.papers.book.begin(draft, as_given, now);
        self.say(calls);
        Ok(())
    }

    fn ask_for_room(&mut self, run: RunId, at: Call, now: Time) {
        let sheet =
            SheetReader::new(&self.railroad, &self.papers.sheet, self.papers.closed.calls());
        let request = self.papers.sidings.ask(sheet, run, at, now);
        self.say(request);
    }

    /// Makes the order at that place in the book void if it can no longer be completed, and says
    /// whether it did.
    pub fn drop_order_if_it_must_be(&mut self, index: usize, now: Time) -> bool {
        let (view, entry) = (self.view(now), &self.papers.book.entries()[index]);
        let dropped =
            must_be_dropped(view.tracks, &self.papers.line, entry, view.is_unattended(entry), now);
        if dropped {
            self.void(index);
        }
        dropped
    }

    fn void(&mut self, index: usize) -> Entry {
        let entry = self.papers.book.remove(index);
        let number = entry.number();
        for office in entry.offices() {
            self.papers.line.retract(office, |said| said.order_number() == Some(number));
            self.say([(office, Message::Void { number })]);
        }
        entry
    }

    /// Brings the order book up to date with the sheet and the clock (220).
    pub fn strike_out_what_has_ended(&mut self, now: Time) {
        let sheet =
            SheetReader::new(&self.railroad, &self.papers.sheet, self.papers.closed.calls());
        self.papers.book.file_fulfilled(sheet, now);
        self.papers.book.void_meets_of_lost_schedules(sheet);
        self.papers.missed.forget_old(now);
    }

    fn say(&mut self, messages: impl IntoIterator<Item = (Call, Message)>) {
        for (office, message) in messages {
            self.papers.line.say(self.railroad.dispatcher.call, office, message);
        }
    }

    /// Works the circuit, and sends all that was said since `mark` round by a relay too, if need be.
    pub fn speak(&mut self, mark: usize, now: Time, step: &mut Step) {
        self.papers.line.work(&mut self.papers.book, now, step);
        step.echo(mark, |frame| self.relays.copy_of(&self.railroad, &self.papers.line, frame));
    }
}

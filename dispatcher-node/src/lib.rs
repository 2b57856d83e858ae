//! The dispatcher: his circuit, his train sheet and his order book.
//!
//! [`Dispatcher`] is a pure [`Machine`], and knows only what has been reported to it. Every order,
//! whether a person's or the automatic dispatcher's, is checked against those in force before a word
//! of it is sent.
//!
//! This crate is internal.

mod addressing;
mod automatic;
mod book;
mod clearing;
mod desk;
mod drafting;
mod party_line;
mod procedure;
mod sheet;
mod time_signal;

use automatic::Plans;
use book::OrderBook;
use party_line::PartyLine;
use serde::{Deserialize, Serialize};
use sheet::Line;
use std::{collections::BTreeMap, sync::Arc};
use topology::{Railroad, RunId};
use wire_protocol::desk::{Advice, Operator, View};
use wire_protocol::event::Happening;
use wire_protocol::message::{Message, Passage};
use wire_protocol::notice::Notice;
use wire_protocol::{Call, Input, Machine, Output, Step, Time};

/// What the dispatcher keeps in his journal.
#[derive(Clone, Debug, PartialEq, Hash, Serialize, Deserialize)]
pub struct Record {
    line: PartyLine,
    /// The last word of each train that has been heard of.
    sheet: BTreeMap<RunId, Line>,
    /// Only in the journal, which is written at every step: the lines of trains that are in, cut
    /// down to the passage and the time where the rest is as the time-table has it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    arrived: Vec<(RunId, Passage, Time)>,
    book: OrderBook,
    plans: Plans,
    closed: Vec<Call>,
    operator: Option<Operator>,
    /// Trouble on the road, each with the office that reported it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    notices: Vec<(Call, Notice)>,
    /// When the time signal was last sent.
    time_sent: Option<Time>,
}

#[derive(Clone)]
pub struct Dispatcher {
    railroad: Arc<Railroad>,
    /// What the railroad has, so that he does not plan for what it lacks.
    has_single_track: bool,
    has_reversible_track: bool,
    books: Record,
    now: Time,
    /// When he next looks over the railroad, if nothing is reported first.
    thinks_at: Option<Time>,
    plans_again_at: Option<Time>,
    /// The order that the automatic dispatcher would issue, were the desk his.
    suggestion: Option<Advice>,
    restarted: bool,
    /// The offices that were last heard by way of another.
    relayed: Vec<Call>,
}

impl Dispatcher {
    /// Starts the day, or with a record starts again from it.
    pub fn open(railroad: Arc<Railroad>, record: Option<Record>) -> Dispatcher {
        let restarted = record.is_some();
        let mut books = record.unwrap_or_else(|| Record {
            line: PartyLine::default(),
            sheet: BTreeMap::new(),
            arrived: Vec::new(),
            book: OrderBook::default(),
            plans: Plans::default(),
            closed: Vec::new(),
            operator: None,
            notices: Vec::new(),
            time_sent: None,
        });
        for (run, passage, time) in std::mem::take(&mut books.arrived) {
            books.sheet.insert(run, Line::arrived(&railroad[run], passage, time));
        }
        let thinks_at = Some(Time(i32::MIN));
        Dispatcher {
            has_single_track: railroad.blocks.iter().any(|block| block.tracks == 1),
            has_reversible_track: railroad
                .blocks
                .iter()
                .any(|block| block.tracks > 1 && block.governed == topology::Governed::EitherWay),
            railroad,
            books,
            now: Time::default(),
            thinks_at,
            plans_again_at: None,
            suggestion: None,
            restarted,
            relayed: Vec::new(),
        }
    }

    fn hear(&mut self, from: Call, message: Message, step: &mut Step) {
        match message {
            Message::Os { .. } | Message::Detained { .. } => self.enter_report(message, step),
            Message::Room { train, at, room } => {
                self.hear_of_room(train, at, &room);
                self.plans_again_at = None;
            }
            Message::Notice { notice, over } => {
                self.books.notices.retain(|known| *known != (from, notice));
                self.books.notices.extend((!over).then_some((from, notice)));
            }
            Message::OfficeIs { open } => {
                self.books.closed.retain(|&call| call != from);
                self.books.closed.extend((!open).then_some(from));
            }
            _ => self.hear_of_order(from, message, step),
        }
    }
}

impl Machine for Dispatcher {
    type Record = Record;

    fn step(&mut self, now: Time, input: Input, step: &mut Step) {
        self.now = now;
        if std::mem::take(&mut self.restarted) {
            step.log(now, Happening::Restart { office: self.railroad.dispatcher.call });
        }
        let mark = step.mark();
        let mut news = self.thinks_at.is_some_and(|time| time <= now);
        match input {
            Input::Wire(frame) => {
                let Some(frame) = self.unwrap_relayed(frame) else { return };
                let from = frame.from;
                for message in self.take_frame(frame, step).into_iter().flatten() {
                    news = true;
                    self.hear(from, message, step);
                }
            }
            Input::Desk { ticket, command } => {
                news = true;
                let outcome = self.obey(command, step);
                step.send(Output::Desk { ticket, outcome });
            }
            _ => {}
        }
        if news {
            self.thinks_at = None;
            self.work_orders(step);
            self.think();
            self.mind_time_signal();
        }
        self.work_line(step);
        self.speak_by_relay(mark, step);
    }

    fn wake_at(&self) -> Option<Time> {
        self.thinks_at.into_iter().chain(self.books.line.wake_at(self.now)).min()
    }

    fn record(&self) -> Record {
        let mut books = self.books.clone();
        let is_plain = |&run: &RunId, line: &mut Line| {
            *line == Line::arrived(&self.railroad[run], line.passage, line.time)
        };
        let plain = books.sheet.extract_if(.., is_plain);
        books.arrived = plain.map(|(run, line)| (run, line.passage, line.time)).collect();
        books
    }

    fn view(&self) -> View {
        View::Dispatcher(self.desk_view())
    }
}

/// Two dispatchers are the same if their books are and they next think at the same time, which is
/// what a model checker needs to know.
impl PartialEq for Dispatcher {
    fn eq(&self, other: &Dispatcher) -> bool {
        (&self.books, self.thinks_at) == (&other.books, other.thinks_at)
    }
}

impl std::hash::Hash for Dispatcher {
    fn hash<H: std::hash::Hasher>(&self, hasher: &mut H) {
        (&self.books, self.thinks_at).hash(hasher);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sheet_is_the_same_after_a_restart_although_the_record_is_shorter() {
        let railroad = Arc::new(Railroad::load("three-stations", None).unwrap());
        let mut dispatcher = Dispatcher::open(railroad.clone(), None);
        let line = |run: usize| Line::arrived(&railroad.runs[run], 2, Time::at(9, 0));
        let annulled_short = Line { point: 1, ..line(1) };
        dispatcher.books.sheet.extend([(RunId(0), line(0)), (RunId(1), annulled_short)]);
        let record = dispatcher.record();
        assert_eq!((record.arrived.len(), record.sheet.len()), (1, 1));
        assert_eq!(Dispatcher::open(railroad.clone(), Some(record)).books, dispatcher.books);
    }
}

//! A small railroad, and a desk on it, for this crate's unit tests.

use crate::checked::Checked;
use crate::desk::{Desk, Worker, papers::Papers, seat::Seat, view::DeskView};
use crate::orders::book::OrderBook;
use topology::{Railroad, RunId};
use wire_protocol::desk::Command;
use wire_protocol::frame::{Body, Frame};
use wire_protocol::message::{Cause, Message, Passage, Position};
use wire_protocol::order::Order;
use wire_protocol::wording::parse_order;
use wire_protocol::{Book, Call, Circuit, Output, Step, Time, Track};

pub use Book::{Bo1917 as BO, Prr1956 as PRR};

pub const EIGHT: Time = Time::at(8, 0);
pub const GONE: Position = Position::Gone { track: Track(1) };
pub const MAIN: Position = Position::Main { track: Track(1) };
pub const IN_CLEAR: Position = Position::InClear;

pub const SINGLE: &str = "tracks = 1, system = 'manual'";
pub const DOUBLE: &str = "tracks = 2, system = 'manual'";
pub const SINGLE_BY_SIGNAL: &str = "tracks = 1, system = 'automatic', authority = '261'";
pub const BOTH_WAYS: &str = "tracks = 2, system = 'automatic', authority = '261'";

/// A, B, C and D, with sidings at B and C. No 1 and Extra 10 run east, which is superior, and No 2 and
/// Extra 20 run west. All are ready at eight.
pub fn railroad(book: Book, section: &str) -> Railroad {
    let text = format!(
        "format = 1
        name = 'Test'
        rulebook = '{book}'
        directions = ['east', 'west']
        superior_direction = 'east'
        dispatcher = {{ call = 'DS', at = 'A' }}
        station = [
            {{ call = 'A', name = 'Ash', milepost = 0.0 }},
            {{ call = 'B', name = 'Beech', milepost = 6.0, sidings = 1 }},
            {{ call = 'C', name = 'Cedar', milepost = 12.0, sidings = 1 }},
            {{ call = 'D', name = 'Dogwood', milepost = 18.0, relay = 'C' }},
        ]
        section = [{{ from = 'A', to = 'D', speed_mph = 40, {section} }}]
        extra = [
            {{ engine = '10', from = 'A', to = 'D', ready = '08:00', passenger = false }},
            {{ engine = '20', from = 'D', to = 'A', ready = '08:00', passenger = false }},
        ]
        [[train]]
        number = '1'
        engine = '91'
        class = 1
        passenger = true
        times = {{ A = '08:00', B = '08:12', C = '08:24', D = '08:36' }}
        [[train]]
        number = '2'
        engine = '92'
        class = 1
        passenger = true
        times = {{ D = '08:00', C = '08:12-08:26', B = '08:38', A = '08:50' }}"
    );
    Railroad::parse(&text, "test", None).unwrap_or_else(|error| panic!("{error}"))
}

pub fn call(text: &str) -> Call {
    text.parse().unwrap()
}

pub fn run(railroad: &Railroad, train: &str) -> RunId {
    railroad.run_id(train.parse().unwrap()).unwrap()
}

pub fn os(
    railroad: &Railroad,
    train: &str,
    at: &str,
    position: Position,
    passage: Passage,
) -> Message {
    let (train, at) = (railroad[run(railroad, train)].train, call(at));
    Message::Os { train, at, arrived: None, departed: None, position, passage }
}

pub fn detained(
    railroad: &Railroad,
    train: &str,
    at: &str,
    position: Position,
    passage: Passage,
    cause: Cause,
) -> Message {
    let (train, at) = (railroad[run(railroad, train)].train, call(at));
    Message::Detained { train, at, position, cause, passage }
}

pub fn frame(from: &str, to: &str, body: Body) -> Frame {
    Frame { from: call(from), to: call(to), circuit: Circuit::Dispatcher, confirmed: 0, body }
}

/// Takes the frames that a step has sent.
pub fn frames(step: &mut Step) -> Vec<Frame> {
    let outputs = step.commit(|_| Ok::<(), ()>(())).unwrap();
    outputs
        .filter_map(|output| if let Output::Wire(frame) = output { Some(frame) } else { None })
        .collect()
}

/// A desk at eight o'clock, with nobody working it but the test.
pub struct Bench {
    desk: Desk,
    step: Step,
}

impl Bench {
    pub fn new(book: Book, section: &str) -> Bench {
        Bench {
            desk: Desk::new(railroad(book, section).into(), Papers::default()),
            step: Step::default(),
        }
    }

    pub fn view(&self) -> DeskView<'_> {
        self.desk.view(EIGHT)
    }

    pub fn seat(&mut self) -> Seat<'_> {
        Seat::new(&mut self.desk, EIGHT, &mut self.step)
    }

    pub fn book(&self) -> OrderBook {
        self.view().book.clone()
    }

    pub fn run(&self, train: &str) -> RunId {
        run(self.desk.railroad(), train)
    }

    pub fn order(&self, words: &str) -> Order {
        parse_order(words, self.desk.railroad()).unwrap_or_else(|error| panic!("{error}"))
    }

    pub fn hear(&mut self, office: Call, message: Message) {
        self.desk.hear(office, message, EIGHT, &mut self.step);
    }

    pub fn report(&mut self, train: &str, at: &str, position: Position, passage: Passage) {
        self.hear(call(at), os(self.desk.railroad(), train, at, position, passage));
    }

    pub fn detain(
        &mut self,
        train: &str,
        at: &str,
        position: Position,
        passage: Passage,
        cause: Cause,
    ) {
        self.hear(call(at), detained(self.desk.railroad(), train, at, position, passage, cause));
    }

    pub fn give(&mut self, command: Command) -> Checked {
        self.desk.apply(command, Worker::Outside, EIGHT, &mut self.step)
    }

    pub fn issue(&mut self, words: &str) -> Checked {
        self.give(Command::Issue { order: self.order(words), r#type: None })
    }

    /// Has every office repeat the last order and every conductor sign it, and gives "complete".
    pub fn complete_last_order(&mut self) {
        let entry = self.view().book.entries().last().unwrap().clone();
        let number = entry.number();
        for copy in entry.copies() {
            self.hear(copy.office, Message::Repeat { number, order: entry.order().clone() });
            if let Some(train) = copy.address.train() {
                self.hear(copy.office, Message::Signed { number, train });
            }
        }
        self.give(Command::Complete { number: number.number }).unwrap();
    }

    pub fn put_in_force(&mut self, words: &str) {
        self.issue(words).unwrap();
        self.complete_last_order();
    }
}

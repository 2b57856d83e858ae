//! The code and the words of each message.
//! The same messages go by telegraph and by telephone (701).

use super::Names;
use super::order::write_order;
use super::text_writer::{TextStyle, TextWriter};
use crate::message::{Answer, Asking, Cause, Instruction, Message, Position, Room};
use crate::notice::Notice;
use crate::order::{Address, OrderNumber, OrderType};
use crate::{Book, Call, Medium, Time, Track, Train};

/// Every code that [`code`] can give under a book.
pub fn codes(book: Book) -> &'static [&'static str] {
    match book {
        Book::Bo1917 => &[
            "1", "2", "3", "36", "4", "46", "5", "56", "8", "10", "13", "17", "OS", "31", "19",
            "SD", "X",
        ],
        Book::Reading1954 => &["1", "2", "5", "56", "8", "9", "13", "OS", "31", "19", "SD", "X"],
        Book::Prr1956 => &["OS", "19"],
    }
}

/// The signal of Rule 316 or 223 that opens a message, where the book has one for it.
pub fn code(message: &Message, read_back: bool, book: Book) -> Option<&'static str> {
    let every = |code| [Some(code); 3];
    let coded = |code| [Some(code), Some(code), None];
    let bo_only = |code| [Some(code), None, None];
    let by_kind = |train: &Train, other, passenger| if train.passenger { passenger } else { other };
    let [bo, reading, prr] = match message {
        _ if read_back && is_block_report(message) => coded("13"),
        _ if read_back => [None; 3],
        Message::Ask { asking, train, .. } => match asking {
            Asking::HoldOpposing | Asking::ToMeet { .. } => coded("1"),
            Asking::Wanted => bo_only(by_kind(train, "3", "36")),
            Asking::Following => [Some("17"), Some("1"), None],
        },
        Message::Answer { answer: Answer::Clear, .. } => coded("2"),
        Message::Answer { answer: Answer::NotClear { of, .. }, .. } => {
            coded(by_kind(of, "5", "56"))
        }
        Message::Answer { answer: Answer::Understood, .. } => coded("13"),
        Message::Entered { train, .. } => bo_only(by_kind(train, "4", "46")),
        Message::Opening => coded("8"),
        Message::InBlock { entry: Some((train, ..)) } => {
            [None, Some(by_kind(train, "5", "56")), None]
        }
        Message::Closing => [Some("10"), Some("9"), None],
        Message::MayClose { clear: true } => coded("13"),
        Message::MayClose { clear: false } => [None, Some("5"), None],
        Message::Os { .. } => every("OS"),
        Message::Copy { r#type, .. } => every(r#type.as_str()),
        Message::StopDisplayed { .. } => coded("SD"),
        Message::X { .. } => coded("X"),
        _ => [None; 3],
    };
    match book {
        Book::Bo1917 => bo,
        Book::Reading1954 => reading,
        Book::Prr1956 => prr,
    }
}

/// Whether it is information that one signalman gives another, which 13 acknowledges (318 C).
fn is_block_report(message: &Message) -> bool {
    use Message::*;
    matches!(
        message,
        GiveBack { .. }
            | Entered { .. }
            | Cleared { .. }
            | WantRoom { .. }
            | Room { .. }
            | FreeRoom { .. }
            | InBlock { .. }
            | Notice { .. }
    )
}

/// A message as it is spoken, or with `read_back` its acknowledgement, which repeats it.
pub fn message_text(
    message: &Message,
    read_back: bool,
    medium: Medium,
    names: &dyn Names,
) -> String {
    let writer = TextWriter::new(names, TextStyle::Plain);
    let code = code(message, false, writer.book);
    let mut message_writer = MessageWriter { writer, medium, code };
    if read_back {
        message_writer.writer.say(
            match (
                self::code(message, true, message_writer.writer.book),
                message_writer.writer.book,
            ) {
                (Some(_), _) => "13,",
                (None, Book::Prr1956) => "Repeating:",
                (None, _) => "OK,",
            },
        );
    }
    message_writer.writer.capital();
    message_writer.speak(message);
    message_writer.writer.finish()
}

struct MessageWriter<'a> {
    writer: TextWriter<'a>,
    medium: Medium,
    code: Option<&'static str>,
}

impl<'a> MessageWriter<'a> {
    fn speak(&mut self, message: &Message) -> &mut TextWriter<'a> {
        match *message {
            Message::Ask { train, track, asking, .. } => self.ask(train, track, asking),
            Message::Answer { train, track, answer, .. } => self.answer(train, track, answer),
            Message::GiveBack { train, track, .. } => {
                self.say("block no longer wanted for").on_track(train, track)
            }
            Message::Entered { train, track, time, .. } => match self.code {
                Some(code) => self.say(code).on_track(train, track).say("at").time(time),
                None => self.on_track(train, track).say("entered the block at").time(time),
            },
            Message::Cleared { train, track, time, .. } => {
                self.on_track(train, track).say("clear of the block at").time(time)
            }
            Message::Sought { train, .. } => {
                self.writer.train(train).say("may have passed unseen, so report it")
            }
            Message::Test => self.writer.say("wire test"),
            Message::WantRoom { train, at, .. } => {
                self.say("room wanted in the siding at").place(at).say("for").train(train)
            }
            Message::Room { train, at, ref room } => self.room(train, at, room),
            Message::FreeRoom { train, at } => {
                self.say("siding at").place(at).say("no longer wanted for").train(train)
            }
            Message::WantTraffic { track } => self.writer.say("traffic wanted on").track(track),
            Message::Traffic { track, given } => self
                .writer
                .say(if given { "traffic given on" } else { "traffic held on" })
                .track(track),
            Message::Opening => self.writer.say(self.code.unwrap_or("opening block station")),
            Message::InBlock { entry: Some((train, track, _)) } => match self.code {
                Some(code) => self.say(code).say("of").on_track(train, track),
                None => self.on_track(train, track).say("is in the block"),
            },
            Message::InBlock { entry: None } => self.writer.say("no other train in the block"),
            Message::Closing => self.closing("closing block station"),
            Message::MayClose { clear: true } => self.closing("block clear, you may close"),
            Message::MayClose { clear: false } => {
                self.writer.say(self.code.unwrap_or("block not clear, do not close"))
            }
            Message::Os { train, at, arrived, departed, position, .. } => {
                self.os(train, at, [arrived, departed], position)
            }
            Message::Detained { train, at, cause, .. } => self.detained(train, at, cause),
            Message::Copy { number, r#type, address } => self.copy(number, r#type, address),
            Message::StopDisplayed { number } => {
                self.say(self.code.unwrap_or("Stop-signal displayed")).say("for").order(number)
            }
            Message::CannotHold { number } => self.say("cannot hold the train for").order(number),
            Message::Order { number, ref order, x } => {
                self.order(number);
                if x {
                    self.writer.mark(',').say("give X");
                }
                write_order(self.take_care().mark(':'), order);
                &mut self.writer
            }
            Message::Repeat { number, ref order } => {
                self.say("repeating").order(number);
                write_order(self.take_care().mark(':'), order);
                &mut self.writer
            }
            Message::X { number } => self.say("X").order(number),
            Message::RepeatCorrect { number } => self.order(number).say("correct, get signature"),
            Message::Signed { number, train } => {
                self.order(number).say("signed by conductor of").train(train)
            }
            Message::Complete { number, time } => {
                let initials = self.writer.names.dispatcher_initials();
                self.order(number).say("complete").time(time).say(initials)
            }
            Message::Delivered { number } => self.order(number).say("delivered"),
            Message::Void { number } => self.order(number).say("is void"),
            Message::Instruct { train, instruction } => self.instruct(train, instruction),
            Message::Office { open: true } => self.writer.say("open your block station"),
            Message::Office { open: false } => self.writer.say("you may close your block station"),
            Message::OfficeIs { open: true } => self.writer.say("block station is open"),
            Message::OfficeIs { open: false } => self.writer.say("block station is closed"),
            Message::Notice { notice, over } => self.notice(notice, over),
            Message::TimeSignal { time } => self.writer.say("standard time is").time(time),
        }
    }

    fn say(&mut self, words: &str) -> &mut Self {
        self.writer.say(words);
        self
    }

    /// A station: by its call on the telegraph, and by its full name on the telephone (709).
    fn place(&mut self, call: Call) -> &mut TextWriter<'a> {
        match self.medium {
            Medium::Telegraph => self.writer.say(call),
            Medium::Telephone => self.writer.station(call),
        }
    }

    /// A train, and its track unless that goes without saying (316).
    fn on_track(&mut self, train: Train, track: Track) -> &mut TextWriter<'a> {
        self.writer.train(train);
        if !is_first_choice(train, track) {
            self.writer.say("on").track(track);
        }
        &mut self.writer
    }

    fn order(&mut self, number: OrderNumber) -> &mut TextWriter<'a> {
        self.writer.say("order No").say(number)
    }

    fn notice(
        &mut self,
        Notice { matter, train, side }: Notice,
        over: bool,
    ) -> &mut TextWriter<'a> {
        match train {
            Some(train) if matter.is_of_a_yard_engine() => {
                self.writer.say("yard engine").say(train.engine)
            }
            Some(train) => self.writer.train(train),
            None => &mut self.writer,
        };
        self.writer.say(matter.words(over)).mark(',');
        self.say("toward").place(side.toward)
    }

    /// Turns to the wording of an order's body.
    fn take_care(&mut self) -> &mut TextWriter<'a> {
        self.writer.style = match self.medium {
            Medium::Telegraph => TextStyle::Written,
            Medium::Telephone => TextStyle::Spelled,
        };
        &mut self.writer
    }

    fn ask(&mut self, train: Train, track: Track, asking: Asking) -> &mut TextWriter<'a> {
        self.say(self.code.unwrap_or("block wanted")).say("for").on_track(train, track);
        match asking {
            Asking::Following if self.code.is_none() => self.writer.mark(',').say("to follow"),
            Asking::ToMeet { other, order } => {
                self.writer.say("to meet").say(other.spoken()).say("per order No").say(order)
            }
            _ => &mut self.writer,
        }
    }

    fn answer(&mut self, train: Train, track: Track, answer: Answer) -> &mut TextWriter<'a> {
        let (words, joining, train) = match answer {
            Answer::Clear => ("block clear", "for", train),
            Answer::NotClear { of, .. } => ("block not clear", "of", of),
            Answer::Understood => ("understood", "for", train),
            Answer::Wait => ("cannot give the block yet", "for", train),
        };
        self.say(self.code.unwrap_or(words)).say(joining).on_track(train, track)
    }

    fn room(&mut self, train: Train, at: Call, room: &Room) -> &mut TextWriter<'a> {
        self.say("siding at").place(at).say(match room {
            Room::Held => "is held for",
            Room::Full { .. } => "has no room for",
            Room::Unknown { .. } => "cannot be asked for",
        });
        self.writer.train(train);
        match room {
            Room::Held => {}
            Room::Full { there } => {
                for (place, &other) in there.iter().enumerate() {
                    self.writer
                        .say(if place == 0 { "on account of" } else { "and" })
                        .say(other.spoken());
                }
            }
            Room::Unknown { beyond } => {
                self.writer.mark(',');
                self.say("no wire beyond").place(*beyond);
            }
        }
        &mut self.writer
    }

    /// The Reading follows both its 9 and the answering 13 with a 2 (342).
    fn closing(&mut self, words: &str) -> &mut TextWriter<'a> {
        self.say(self.code.unwrap_or(words));
        if self.writer.book == Book::Reading1954 {
            self.writer.mark(',').say("2");
        }
        &mut self.writer
    }

    fn os(
        &mut self,
        train: Train,
        at: Call,
        [arrived, departed]: [Option<Time>; 2],
        position: Position,
    ) -> &mut TextWriter<'a> {
        self.say("OS").place(at).train(train);
        if let Some(time) = arrived {
            self.writer.say("arrived").time(time);
        }
        if let Some(time) = departed {
            self.writer.say(if arrived.is_some() { "departed" } else { "by" }).time(time);
            // Only the B&O reports classification signals (347, 710).
            let green = train.section.is_some_and(|section| section.green);
            match (self.writer.book, self.medium, train.extra) {
                (Book::Bo1917, Medium::Telegraph, false) if green => self.say("GS"),
                (Book::Bo1917, Medium::Telephone, false) if green => self.say("Green Signals"),
                (Book::Bo1917, Medium::Telegraph, false) => self.say("NS"),
                (Book::Bo1917, Medium::Telegraph, true) => self.say("WS"),
                (Book::Bo1917, Medium::Telephone, false) => self.say("No Signals"),
                (Book::Bo1917, Medium::Telephone, true) => self.say("White Signals"),
                _ => self,
            };
        }
        match position {
            Position::Gone { track } if !is_first_choice(train, track) => {
                self.writer.say("on").track(track)
            }
            Position::Main { .. } => self.writer.say("on the main track"),
            Position::InClear => self.writer.say("in the clear"),
            Position::Backed => self.writer.say("backing under flag"),
            Position::Gone { .. } | Position::Arrived => &mut self.writer,
        }
    }

    fn detained(&mut self, train: Train, at: Call, cause: Cause) -> &mut TextWriter<'a> {
        self.writer.train(train);
        self.say(if cause == Cause::Other { "at" } else { "held at" }).place(at);
        match cause {
            Cause::Train(other) => self.writer.say("for").say(other.spoken()),
            Cause::Orders => self.writer.say("for orders"),
            Cause::NoRoom => self.writer.say("for room in a siding"),
            Cause::Instructions => self.writer.say("for instructions"),
            Cause::WireFailed => self.writer.mark(',').say("block wire failed"),
            Cause::SignalFailed => self.writer.mark(',').say("signal inoperative"),
            Cause::CircuitFailed => self.writer.mark(',').say("track circuit failed"),
            Cause::Section => self.writer.say("for orders to run as a section"),
            Cause::Disabled => self.writer.mark(',').say("disabled"),
            Cause::Other => self.writer.mark(',').say("no help needed"),
        }
    }

    /// Rule 207. A train's copies are the conductor's, the engineman's and the operator's own.
    fn copy(
        &mut self,
        number: OrderNumber,
        pad: OrderType,
        address: Address,
    ) -> &mut TextWriter<'a> {
        self.say(pad.as_str());
        let (direction, copies) = match address {
            Address::Train { train } => (Some(train.direction), 3),
            Address::Protect { train, .. } => (Some(train.direction.opposite()), 1),
            Address::Operator => (None, 1),
        };
        if let Some(direction) = direction {
            self.writer.direction(direction);
        }
        self.writer.say("copy").say(copies).mark(',');
        self.order(number);
        match address {
            Address::Train { train } => {
                // The Reading spells the numbers in an address too (206).
                if self.writer.book == Book::Reading1954 {
                    self.take_care();
                }
                self.writer.say("to C & E").train(train)
            }
            Address::Operator => self.writer.say("to Opr"),
            Address::Protect { train, toward, track } => {
                self.say("to Opr, hold trains toward").place(toward);
                self.say("for").on_track(train, track)
            }
        }
    }

    fn instruct(&mut self, train: Train, instruction: Instruction) -> &mut TextWriter<'a> {
        match instruction {
            Instruction::Run { track } => {
                self.writer.say("run").train(train).say("on").track(track)
            }
            Instruction::Hold => self.writer.say("hold").train(train),
            Instruction::TakeSiding => self.writer.say("put").train(train).say("in the siding"),
            Instruction::PassSignal => {
                self.writer.say("pass").train(train).say("by the signal on a clearance")
            }
            Instruction::ByTimetable => self
                .writer
                .say("let")
                .train(train)
                .say("go on its time-table authority, with caution"),
        }
    }
}

/// Whether a train would be on that track if nothing were said: the only one, or the first of its
/// direction.
fn is_first_choice(train: Train, track: Track) -> bool {
    track == Track(1) || (track == Track(2) && track.current() == train.direction)
}

//! The code and the words of each message.

use super::Names;
use super::order::write_order;
use super::pen::{Care, Pen};
use crate::message::{Answer, Asking, Cause, Instruction, Message, Position, Room};
use crate::notice::Notice;
use crate::order::{Address, OrderNumber, OrderType};
use crate::{Book, Call, Medium, Time, Track, Train};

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
    let pen = Pen::new(names, Care::Plain);
    let code = code(message, false, pen.book);
    let mut voice = Voice { pen, medium, code };
    if read_back {
        voice.pen.say(match (self::code(message, true, voice.pen.book), voice.pen.book) {
            (Some(_), _) => "13,",
            (None, Book::Prr1956) => "Repeating:",
            (None, _) => "OK,",
        });
    }
    voice.pen.capital();
    voice.speak(message);
    voice.pen.finish()
}

struct Voice<'a> {
    pen: Pen<'a>,
    medium: Medium,
    code: Option<&'static str>,
}

impl<'a> Voice<'a> {
    fn speak(&mut self, message: &Message) -> &mut Pen<'a> {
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
                self.pen.train(train).say("may have passed unseen, so report it")
            }
            Message::Test => self.pen.say("wire test"),
            Message::WantRoom { train, at, .. } => {
                self.say("room wanted in the siding at").place(at).say("for").train(train)
            }
            Message::Room { train, at, ref room } => self.room(train, at, room),
            Message::FreeRoom { train, at } => {
                self.say("siding at").place(at).say("no longer wanted for").train(train)
            }
            Message::WantTraffic { track } => self.pen.say("traffic wanted on").track(track),
            Message::Traffic { track, given } => self
                .pen
                .say(if given { "traffic given on" } else { "traffic held on" })
                .track(track),
            Message::Opening => self.pen.say(self.code.unwrap_or("opening block station")),
            Message::InBlock { entry: Some((train, track, _)) } => match self.code {
                Some(code) => self.say(code).say("of").on_track(train, track),
                None => self.on_track(train, track).say("is in the block"),
            },
            Message::InBlock { entry: None } => self.pen.say("no other train in the block"),
            Message::Closing => self.closing("closing block station"),
            Message::MayClose { clear: true } => self.closing("block clear, you may close"),
            Message::MayClose { clear: false } => {
                self.pen.say(self.code.unwrap_or("block not clear, do not close"))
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
                    self.pen.mark(',').say("give X");
                }
                write_order(self.take_care().mark(':'), order);
                &mut self.pen
            }
            Message::Repeat { number, ref order } => {
                self.say("repeating").order(number);
                write_order(self.take_care().mark(':'), order);
                &mut self.pen
            }
            Message::X { number } => self.say("X").order(number),
            Message::RepeatCorrect { number } => self.order(number).say("correct, get signature"),
            Message::Signed { number, train } => {
                self.order(number).say("signed by conductor of").train(train)
            }
            Message::Complete { number, time } => {
                let initials = self.pen.names.dispatcher_initials();
                self.order(number).say("complete").time(time).say(initials)
            }
            Message::Delivered { number } => self.order(number).say("delivered"),
            Message::Void { number } => self.order(number).say("is void"),
            Message::Instruct { train, instruction } => self.instruct(train, instruction),
            Message::Office { open: true } => self.pen.say("open your block station"),
            Message::Office { open: false } => self.pen.say("you may close your block station"),
            Message::OfficeIs { open: true } => self.pen.say("block station is open"),
            Message::OfficeIs { open: false } => self.pen.say("block station is closed"),
            Message::Notice { notice, over } => self.notice(notice, over),
            Message::TimeSignal { time } => self.pen.say("standard time is").time(time),
        }
    }

    fn say(&mut self, words: &str) -> &mut Self {
        self.pen.say(words);
        self
    }

    /// A station: by its call on the telegraph, and by its full name on the telephone (709).
    fn place(&mut self, call: Call) -> &mut Pen<'a> {
        match self.medium {
            Medium::Telegraph => self.pen.say(call),
            Medium::Telephone => self.pen.station(call),
        }
    }

    /// A train, and its track unless that goes without saying (316).
    fn on_track(&mut self, train: Train, track: Track) -> &mut Pen<'a> {
        self.pen.train(train);
        if !is_first_choice(train, track) {
            self.pen.say("on").track(track);
        }
        &mut self.pen
    }

    fn order(&mut self, number: OrderNumber) -> &mut Pen<'a> {
        self.pen.say("order No").say(number)
    }

    fn notice(&mut self, Notice { matter, train, side }: Notice, over: bool) -> &mut Pen<'a> {
        match train {
            Some(train) if matter.is_of_a_yard_engine() => {
                self.pen.say("yard engine").say(train.engine)
            }
            Some(train) => self.pen.train(train),
            None => &mut self.pen,
        };
        self.pen.say(matter.words(over)).mark(',');
        self.say("toward").place(side.toward)
    }

    /// Turns to the wording of an order's body.
    fn take_care(&mut self) -> &mut Pen<'a> {
        self.pen.care = match self.medium {
            Medium::Telegraph => Care::Written,
            Medium::Telephone => Care::Spelled,
        };
        &mut self.pen
    }

    fn ask(&mut self, train: Train, track: Track, asking: Asking) -> &mut Pen<'a> {
        self.say(self.code.unwrap_or("block wanted")).say("for").on_track(train, track);
        match asking {
            Asking::Following if self.code.is_none() => self.pen.mark(',').say("to follow"),
            Asking::ToMeet { other, order } => {
                self.pen.say("to meet").say(other.spoken()).say("per order No").say(order)
            }
            _ => &mut self.pen,
        }
    }

    fn answer(&mut self, train: Train, track: Track, answer: Answer) -> &mut Pen<'a> {
        let (words, joining, train) = match answer {
            Answer::Clear => ("block clear", "for", train),
            Answer::NotClear { of, .. } => ("block not clear", "of", of),
            Answer::Understood => ("understood", "for", train),
            Answer::Wait => ("cannot give the block yet", "for", train),
        };
        self.say(self.code.unwrap_or(words)).say(joining).on_track(train, track)
    }

    fn room(&mut self, train: Train, at: Call, room: &Room) -> &mut Pen<'a> {
        self.say("siding at").place(at).say(match room {
            Room::Held => "is held for",
            Room::Full { .. } => "has no room for",
            Room::Unknown { .. } => "cannot be asked for",
        });
        self.pen.train(train);
        match room {
            Room::Held => {}
            Room::Full { there } => {
                for (place, &other) in there.iter().enumerate() {
                    self.pen
                        .say(if place == 0 { "on account of" } else { "and" })
                        .say(other.spoken());
                }
            }
            Room::Unknown { beyond } => {
                self.pen.mark(',');
                self.say("no wire beyond").place(*beyond);
            }
        }
        &mut self.pen
    }

    /// The Reading follows both its 9 and the answering 13 with a 2 (342).
    fn closing(&mut self, words: &str) -> &mut Pen<'a> {
        self.say(self.code.unwrap_or(words));
        if self.pen.book == Book::Reading1954 {
            self.pen.mark(',').say("2");
        }
        &mut self.pen
    }

    fn os(
        &mut self,
        train: Train,
        at: Call,
        [arrived, departed]: [Option<Time>; 2],
        position: Position,
    ) -> &mut Pen<'a> {
        self.say("OS").place(at).train(train);
        if let Some(time) = arrived {
            self.pen.say("arrived").time(time);
        }
        if let Some(time) = departed {
            self.pen.say(if arrived.is_some() { "departed" } else { "by" }).time(time);
            // Only the B&O reports classification signals (347, 710).
            let green = train.section.is_some_and(|section| section.green);
            match (self.pen.book, self.medium, train.extra) {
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
                self.pen.say("on").track(track)
            }
            Position::Main { .. } => self.pen.say("on the main track"),
            Position::InClear => self.pen.say("in the clear"),
            Position::Backed => self.pen.say("backing under flag"),
            Position::Gone { .. } | Position::Arrived => &mut self.pen,
        }
    }

    fn detained(&mut self, train: Train, at: Call, cause: Cause) -> &mut Pen<'a> {
        self.pen.train(train);
        self.say(if cause == Cause::Other { "at" } else { "held at" }).place(at);
        match cause {
            Cause::Train(other) => self.pen.say("for").say(other.spoken()),
            Cause::Orders => self.pen.say("for orders"),
            Cause::NoRoom => self.pen.say("for room in a siding"),
            Cause::Instructions => self.pen.say("for instructions"),
            Cause::WireFailed => self.pen.mark(',').say("block wire failed"),
            Cause::SignalFailed => self.pen.mark(',').say("signal inoperative"),
            Cause::CircuitFailed => self.pen.mark(',').say("track circuit failed"),
            Cause::Section => self.pen.say("for orders to run as a section"),
            Cause::Disabled => self.pen.mark(',').say("disabled"),
            Cause::Other => self.pen.mark(',').say("no help needed"),
        }
    }

    /// Rule 207. A train's copies are the conductor's, the engineman's and the operator's own.
    fn copy(&mut self, number: OrderNumber, pad: OrderType, address: Address) -> &mut Pen<'a> {
        self.say(pad.as_str());
        let (direction, copies) = match address {
            Address::Train { train } => (Some(train.direction), 3),
            Address::Protect { train, .. } => (Some(train.direction.opposite()), 1),
            Address::Operator => (None, 1),
        };
        if let Some(direction) = direction {
            self.pen.direction(direction);
        }
        self.pen.say("copy").say(copies).mark(',');
        self.order(number);
        match address {
            Address::Train { train } => {
                // The Reading spells the numbers in an address too (206).
                if self.pen.book == Book::Reading1954 {
                    self.take_care();
                }
                self.pen.say("to C & E").train(train)
            }
            Address::Operator => self.pen.say("to Opr"),
            Address::Protect { train, toward, track } => {
                self.say("to Opr, hold trains toward").place(toward);
                self.say("for").on_track(train, track)
            }
        }
    }

    fn instruct(&mut self, train: Train, instruction: Instruction) -> &mut Pen<'a> {
        match instruction {
            Instruction::Run { track } => self.pen.say("run").train(train).say("on").track(track),
            Instruction::Hold => self.pen.say("hold").train(train),
            Instruction::TakeSiding => self.pen.say("put").train(train).say("in the siding"),
            Instruction::PassSignal => {
                self.pen.say("pass").train(train).say("by the signal on a clearance")
            }
            Instruction::ByTimetable => {
                self.pen.say("let").train(train).say("go on its time-table authority, with caution")
            }
        }
    }
}

/// Whether a train would be on that track if nothing were said: the only one, or the first of its
/// direction.
fn is_first_choice(train: Train, track: Track) -> bool {
    track == Track(1) || (track == Track(2) && track.current() == train.direction)
}

//! What offices say to each other.

use crate::frame::Precedence;
use crate::notice::Notice;
use crate::order::{Address, Order, OrderNumber, OrderType};
use crate::{Call, Time, Track, Train, TrainId};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// Counts a train's entries into blocks, from 1. It tells a report of this passage from one of an
/// earlier passage, so reports are safe to hear twice and in any order.
pub type Passage = u32;

/// Counts the asks that one office has made of one neighbour. An answer is good for that ask alone.
pub type AskNumber = u32;

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "say", rename_all = "kebab-case")]
pub enum Message {
    /// Codes 1, 3, 36 and 17.
    Ask {
        ask: AskNumber,
        train: Train,
        track: Track,
        asking: Asking,
    },
    /// Codes 2, 5, 56 and 13.
    Answer {
        ask: AskNumber,
        train: Train,
        track: Track,
        answer: Answer,
    },
    /// The block is no longer wanted.
    GiveBack {
        ask: AskNumber,
        train: Train,
        track: Track,
    },
    /// Codes 4 and 46. It uses up `ask`, if the train went on one.
    Entered {
        train: Train,
        track: Track,
        passage: Passage,
        time: Time,
        ask: Option<AskNumber>,
    },
    /// The record of a train that is out of the block, given to its other end (319).
    Cleared {
        train: Train,
        track: Track,
        passage: Passage,
        time: Time,
    },
    /// Where no block record is kept: the train may have gone by unseen, so report it when it comes.
    Sought {
        train: Train,
        track: Track,
        passage: Passage,
    },
    /// Finds out whether anyone is there.
    Test,
    /// Wants room for a train in the siding at `at`. Each office passes it on toward that siding.
    /// `inbound` says that the train has no other siding before that one.
    WantRoom {
        train: Train,
        at: Call,
        inbound: bool,
    },
    /// The answer, passed back the way that the question came.
    Room {
        train: Train,
        at: Call,
        room: Room,
    },
    /// The train has no more use for that siding.
    FreeRoom {
        train: Train,
        at: Call,
    },
    /// Wants the direction of traffic on `track` to run from the speaker's end (D-261).
    WantTraffic {
        track: Track,
    },
    /// The speaker has given up the track, or cannot yet.
    Traffic {
        track: Track,
        given: bool,
    },
    /// Code 8.
    Opening,
    /// The answer to 8: one train in the extended block, or with none, the end of the list.
    InBlock {
        entry: Option<(Train, Track, Passage)>,
    },
    /// Code 10, or 9 and 2.
    Closing,
    /// The answer to a closing: whether the block is clear, so that the station may close.
    MayClose {
        clear: bool,
    },

    /// OS: a train's times at a station.
    Os {
        train: Train,
        at: Call,
        arrived: Option<Time>,
        departed: Option<Time>,
        position: Position,
        passage: Passage,
    },
    /// A train is standing, or is about to, and why.
    Detained {
        train: Train,
        at: Call,
        position: Position,
        cause: Cause,
        passage: Passage,
    },
    /// 31 or 19: copy an order for this address.
    Copy {
        number: OrderNumber,
        r#type: OrderType,
        address: Address,
    },
    /// SD: the train is held, and the operator is ready.
    StopDisplayed {
        number: OrderNumber,
    },
    /// The train has gone or has been cleared, so it cannot be held here (219).
    CannotHold {
        number: OrderNumber,
    },
    /// The body of an order. With `x`, the operator is to give the X response before he repeats.
    Order {
        number: OrderNumber,
        order: Order,
        x: bool,
    },
    /// The X response (212).
    X {
        number: OrderNumber,
    },
    /// The order as the operator wrote it down.
    Repeat {
        number: OrderNumber,
        order: Order,
    },
    /// The repeat of a 31 was right: get the signature.
    RepeatCorrect {
        number: OrderNumber,
    },
    /// The conductor has signed for a 31.
    Signed {
        number: OrderNumber,
        train: Train,
    },
    Complete {
        number: OrderNumber,
        time: Time,
    },
    Delivered {
        number: OrderNumber,
    },
    /// The order was completed nowhere, and is as if it had not been sent.
    Void {
        number: OrderNumber,
    },
    /// The dispatcher's instruction to a signalman (131, D-252, D-262, 432).
    Instruct {
        train: Train,
        instruction: Instruction,
    },
    /// The dispatcher's authority to close or to open the station (341).
    Office {
        open: bool,
    },
    /// A station tells the dispatcher that it has closed or opened.
    OfficeIs {
        open: bool,
    },
    /// Word of trouble on the road, to the next station or the dispatcher, or that it is `over`.
    /// Its `side` is as the speaker sees it.
    Notice {
        notice: Notice,
        over: bool,
    },
    /// The time signal (1).
    TimeSignal {
        time: Time,
    },
}

/// The manner of an ask.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Asking {
    /// 1: hold opposing trains.
    HoldOpposing,
    /// 3 or 36: the block is wanted.
    Wanted,
    /// 17: the train is to follow another into the block.
    Following,
    /// The train is to meet `other` at a siding inside the block, by that order (304).
    ToMeet { other: TrainId, order: OrderNumber },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Answer {
    /// 2.
    Clear,
    /// 5 or 56: the block is not clear of that train, or has been given to it. With `follow`, an
    /// [`Answer::Understood`] comes next.
    NotClear { of: Train, follow: bool },
    /// 13: the train may go in, although the block is not clear.
    Understood,
    /// The speaker cannot give the block just now.
    Wait,
}

impl Answer {
    /// Whether it lets the train into the block.
    pub fn grants(self) -> bool {
        matches!(self, Answer::Clear | Answer::Understood | Answer::NotClear { follow: true, .. })
    }
}

/// The answer to [`Message::WantRoom`].
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Room {
    /// A place is kept for the train.
    Held,
    /// No room. `there` are the trains in the siding or on their last stretch to it.
    Full { there: Vec<TrainId> },
    /// The wire beyond that office is dead, so nobody can say.
    Unknown { beyond: Call },
}

/// Where a train is, as reported to the dispatcher.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Position {
    /// On the main track, at or near the signal.
    Main { track: Track },
    /// In a siding, or at its initial station.
    InClear,
    /// Gone on, by that track.
    Gone { track: Track },
    /// Gone back the way that it came, under flag.
    Backed,
    /// At the end of its run.
    Arrived,
}

/// Why a train does not go.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Cause {
    /// It must wait for that train, by the time-table or by an order.
    Train(TrainId),
    /// It has no schedule or running order to go on.
    Orders,
    /// It has no siding that it can be sure of.
    NoRoom,
    /// Signals govern here, and the signalman has no instruction for it.
    Instructions,
    WireFailed,
    SignalFailed,
    /// A track circuit has failed, and only an order can show that no opposing train is there.
    CircuitFailed,
    /// It is a section, and has no order to run as one (95).
    Section,
    /// It cannot move.
    Disabled,
    /// Nothing that the dispatcher can mend.
    Other,
}

/// What the dispatcher tells a signalman to do with a train.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Instruction {
    /// Send it on by that track, turning the traffic if need be.
    Run { track: Track },
    /// Keep it at the signal.
    Hold,
    /// Put it in the siding, unless told otherwise before it gets there.
    TakeSiding,
    /// Pass it by the failed signal on a clearance card (PRR 331).
    PassSignal,
    /// Let it go on its time-table authority, with caution (432).
    ByTimetable,
}

impl Message {
    /// Whether it is read back, and acted on only once the read-back is confirmed. Asks, answers
    /// and orders are not: an answer must agree with its ask, and an order is repeated.
    pub fn is_read_back(&self) -> bool {
        use Message::*;
        matches!(
            self,
            GiveBack { .. }
                | Entered { .. }
                | Cleared { .. }
                | Sought { .. }
                | WantRoom { .. }
                | Room { .. }
                | FreeRoom { .. }
                | InBlock { .. }
                | Os { .. }
                | Detained { .. }
                | Copy { .. }
                | Signed { .. }
                | Complete { .. }
                | Instruct { .. }
                | Notice { .. }
        )
    }

    /// The train that it is about.
    pub fn train(&self) -> Option<Train> {
        self.clone().train_mut().copied()
    }

    fn train_mut(&mut self) -> Option<&mut Train> {
        use Message::*;
        match self {
            Ask { train, .. }
            | Answer { train, .. }
            | GiveBack { train, .. }
            | Entered { train, .. }
            | Cleared { train, .. }
            | Sought { train, .. }
            | WantRoom { train, .. }
            | Room { train, .. }
            | FreeRoom { train, .. }
            | InBlock { entry: Some((train, ..)) }
            | Os { train, .. }
            | Detained { train, .. }
            | Copy { address: Address::Train { train } | Address::Protect { train, .. }, .. }
            | Signed { train, .. }
            | Instruct { train, .. } => Some(train),
            Notice { notice, .. } => notice.train.as_mut(),
            _ => None,
        }
    }

    /// The order that it is a step of.
    pub fn order_number(&self) -> Option<OrderNumber> {
        use Message::*;
        match self {
            Copy { number, .. }
            | StopDisplayed { number }
            | CannotHold { number }
            | Order { number, .. }
            | X { number }
            | Repeat { number, .. }
            | RepeatCorrect { number }
            | Signed { number, .. }
            | Complete { number, .. }
            | Delivered { number }
            | Void { number } => Some(*number),
            _ => None,
        }
    }

    /// Its claim on the dispatcher's circuit. `type_of` gives the pad of an order in hand.
    pub fn precedence(&self, type_of: impl Fn(OrderNumber) -> Option<OrderType>) -> Precedence {
        match (self, self.order_number().map(type_of)) {
            (_, Some(Some(OrderType::ThirtyOne))) => Precedence::ThirtyOne,
            (_, Some(_)) => Precedence::Nineteen,
            (Message::TimeSignal { .. }, None) => Precedence::TimeSignal,
            (Message::Test, None) => Precedence::WireTest,
            (_, None) => Precedence::Ordinary,
        }
    }

    pub(crate) fn garble(&mut self, choice: u32) -> bool {
        use crate::garble;
        match self {
            Message::Order { order, .. } | Message::Repeat { order, .. } => {
                garble::order(order, choice)
            }
            Message::Complete { time, .. } => garble::time(time, choice),
            Message::Entered { time, .. }
            | Message::Cleared { time, .. }
            | Message::Os { departed: Some(time), .. }
                if choice.is_multiple_of(3) =>
            {
                garble::time(time, choice / 3)
            }
            Message::Os { at, .. }
            | Message::Detained { at, .. }
            | Message::WantRoom { at, .. }
                if choice % 3 == 1 =>
            {
                garble::call(at, choice / 3)
            }
            _ => self.train_mut().is_some_and(|train| garble::train(train, choice / 3)),
        }
    }
}

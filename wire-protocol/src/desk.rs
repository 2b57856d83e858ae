//! What passes between an office and whoever works it. The automatic signalman, a person in a
//! browser and someone's script all give these commands.

mod dispatcher;

pub use dispatcher::{
    DispatcherView, DiversionView, OrderStatus, Provision, ProvisionKind, RoomView, SheetView,
};

use crate::message::{Asking, Cause, Instruction};
use crate::notice::Notice;
use crate::order::{Address, Order, OrderNumber, OrderType};
use crate::sight::{Aspect, Seen, Side};
use crate::{Call, Direction, Time, Track, Train, TrainId};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

mod work;
pub use work::{
    AskWork, Caller, Claim, Commitment, CommitmentStage, Means, NextStep, NoticeWork, OrderStep,
    OrderWork, Prospect, RouteState, TrafficState, TrafficWork, Wait, WireState, WorkView,
};

/// Something to be done at a desk.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "do", rename_all = "kebab-case")]
pub enum Command {
    /// Relieves the automatic operator.
    Take {
        operator: Operator,
    },
    /// Hands the desk back to him.
    Leave,
    /// Turns to the levers of a station that is worked from this office, or back to its own. The
    /// view and later commands are that station's, and the automatic operator works the rest.
    TurnTo {
        station: Call,
    },

    /// Asks the next station for the block, in the code that the book and the record call for.
    Ask {
        train: TrainId,
    },
    /// Answers an ask: 2 if `clear`, and otherwise 5 or 56, with leave to follow where that is
    /// lawful.
    Answer {
        train: TrainId,
        clear: bool,
    },
    GiveBack {
        train: TrainId,
    },
    /// Clears the signal for a train, or with Stop puts it back and takes back any clearance.
    Signal {
        train: TrainId,
        aspect: Aspect,
    },
    /// Admits a train by clearance, on the part that fits the case.
    Clearance {
        train: TrainId,
    },
    /// Admits a train by hand signal (333).
    HandSignal {
        train: TrainId,
    },
    /// Passes on all word of trouble that is waiting to go (322–325, 338, 339).
    Notify,
    /// Tells a crew what is wrong with its train.
    Warn {
        train: TrainId,
    },
    /// Lets a yard engine onto the main track (377).
    Permit {
        train: TrainId,
    },
    /// Sends a report that is waiting to go.
    Report {
        train: TrainId,
        report: Report,
    },
    /// Calls the next station, to learn whether the wire works.
    Test {
        toward: Call,
    },
    /// Answers a 31 or a 19: SD, or that the train has gone.
    StopDisplayed {
        number: u32,
    },
    /// Repeats an order, after the X response if the dispatcher asked for one.
    Repeat {
        number: u32,
    },
    /// Has the conductor sign a 31, and sends the signature.
    Sign {
        number: u32,
        train: TrainId,
    },
    Deliver {
        number: u32,
        train: TrainId,
    },
    /// Controlled manual: unlocks the far end's signal for the train that it has asked for.
    Unlock {
        train: TrainId,
    },
    /// Asks the far end for the direction of traffic.
    WantTraffic {
        side: Side,
    },
    /// Answers such a request.
    GiveTraffic {
        side: Side,
        give: bool,
    },
    Switch {
        switch: u8,
        reversed: bool,
    },

    /// For the dispatcher: begins a train order. He works out the addresses, and calls the offices.
    Issue {
        order: Order,
        r#type: Option<OrderType>,
    },
    /// For the dispatcher: says what `Issue` would refuse, and changes nothing.
    Consider {
        order: Order,
        r#type: Option<OrderType>,
    },
    /// Sends the body of an order, once every office has answered SD.
    Transmit {
        number: u32,
    },
    /// Gives "complete" to every office that may have it.
    Complete {
        number: u32,
    },
    /// Drops an order that is complete nowhere.
    Void {
        number: u32,
    },
    Instruct {
        office: Call,
        train: TrainId,
        instruction: Instruction,
    },
    /// For the dispatcher: asks the office that keeps the siding at `at` to hold a place in it.
    WantRoom {
        train: TrainId,
        at: Call,
    },
    /// For the dispatcher: gives that place up.
    FreeRoom {
        train: TrainId,
        at: Call,
    },
    /// For the dispatcher: where tracks are signalled both ways, has the signalman at `from` send a
    /// train by `track`, and notes that it keeps to that track as far as `to` (D-262).
    Divert {
        train: TrainId,
        track: Track,
        from: Call,
        to: Call,
    },
    /// For the dispatcher: strikes out that note. It tells the signalman nothing.
    EndDiversion {
        train: TrainId,
        from: Call,
    },
    /// For the dispatcher: sends the time to every office (1).
    TimeSignal,
    /// Has a station close or open (341).
    Office {
        office: Call,
        open: bool,
    },
}

/// Someone who has taken a desk.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
pub struct Operator {
    pub name: String,
    /// A breach of the rules is refused. Otherwise it is carried out, and logged.
    pub guided: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Report {
    /// To the station in advance: 4 or 46.
    Entered,
    /// To the station in the rear.
    Cleared,
    /// To the dispatcher.
    Os,
}

/// Why a command was not carried out. Nothing was changed.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema, thiserror::Error)]
#[error("{text} (Rule {rule})")]
pub struct Refusal {
    pub rule: String,
    pub text: String,
}

impl Refusal {
    pub fn new(rule: &str, text: impl Into<String>) -> Refusal {
        Refusal { rule: rule.to_owned(), text: text.into() }
    }
}

/// What can be seen from a desk.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "view", rename_all = "kebab-case")]
pub enum View {
    Field(FieldView),
    Station(StationView),
    Dispatcher(DispatcherView),
}

impl View {
    /// Who has taken the desk from the automatic operator.
    pub fn operator(&self) -> Option<&Operator> {
        match self {
            View::Station(view) => view.operator.as_ref(),
            View::Dispatcher(view) => view.operator.as_ref(),
            View::Field(_) => None,
        }
    }
}

/// What the automatic operator would do next, or why he would wait.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Advice {
    pub command: Option<Command>,
    pub train: Option<TrainId>,
    pub rule: String,
    pub why: String,
}

/// All that a signalman knows now. What was said and recorded earlier is in his office's events.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct StationView {
    pub call: Call,
    pub open: bool,
    pub operator: Option<Operator>,
    pub tracks: Vec<TrackView>,
    /// The offices, and the dispatcher, whose wires he has given up for dead.
    pub dead_wires: Vec<Call>,
    pub trains: Vec<Seen>,
    /// The trains, in sight or reported, that he will have to send on.
    #[serde(default)]
    pub coming: Vec<ComingView>,
    /// Reports that he has yet to send.
    pub reports: Vec<(TrainId, Report)>,
    pub orders: Vec<PadView>,
    pub instructions: Vec<(TrainId, Instruction)>,
    pub switches: Vec<SwitchView>,
    /// Trouble on the road that he knows of.
    #[serde(default)]
    pub notices: Vec<Notice>,
    /// The work in hand, and what the rules allow for each piece of it.
    #[serde(default)]
    pub work: Box<WorkView>,
    /// The next thing to do comes first, if there is one.
    pub advice: Vec<Advice>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct ComingView {
    pub train: Train,
    /// The track by which it is to leave.
    pub side: Side,
    /// How the block would be asked for.
    pub asking: Asking,
    /// What keeps the signal lever from moving for it. A mere rule is no lock.
    pub lock: Option<Refusal>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct TrackView {
    pub side: Side,
    /// The way that a train goes when it leaves by this track.
    pub outward: Direction,
    /// The trains that the record shows in the block, and whether each is coming this way.
    pub in_block: Vec<(Train, bool)>,
    pub signal: Aspect,
    pub signal_failed: bool,
    /// The train for which the signal is clear, or which holds a clearance.
    pub admitted: Option<Train>,
    /// This office's ask, and whether the block was given.
    pub asked: Option<(Train, Option<bool>)>,
    /// The far end's ask, not yet answered.
    pub asked_of_us: Option<(Train, Asking)>,
    /// The train to which this office has given the block.
    pub promised: Option<Train>,
    /// Controlled manual: the train for which the far end's signal is unlocked.
    pub unlocked_for: Option<TrainId>,
    /// Whether traffic runs away from this end, where it can be turned.
    pub traffic_outward: Option<bool>,
    pub traffic_wanted_of_us: bool,
    /// The track circuit, where there is one.
    pub occupied: Option<bool>,
}

/// One order on an operator's pad.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct PadView {
    pub number: OrderNumber,
    pub order: Option<Order>,
    pub copies: Vec<CopyView>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct CopyView {
    pub office: Call,
    pub address: Address,
    pub r#type: OrderType,
    pub stage: CopyStage,
}

/// How far one copy of an order has got.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, JsonSchema,
)]
#[serde(rename_all = "kebab-case")]
pub enum CopyStage {
    Called,
    StopDisplayed,
    Written,
    /// The X response is given: it holds the train, but its words are not yet checked.
    Acknowledged,
    Repeated,
    /// A 31 whose repeat was right.
    AwaitingSignature,
    Signed,
    Complete,
    Delivered,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct SwitchView {
    pub name: String,
    pub reversed: bool,
    /// What keeps its lever from moving.
    pub locked: Option<String>,
}

/// The true state of the railroad, for the launcher and the instructor.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct FieldView {
    pub progress: Progress,
    pub trains: Vec<TrainView>,
    /// When the next train is made up.
    pub next_train: Option<Time>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct TrainView {
    pub train: Train,
    /// Its engine is `feet` beyond the block station `from`, toward `to`, at the time `at`.
    pub from: Call,
    pub to: Call,
    pub feet: f64,
    pub at: Time,
    /// None when it is in a siding or a yard.
    pub track: Option<Track>,
    /// Negative when it is backing.
    pub speed_mph: f64,
    pub flagging: bool,
    pub detained: Option<Cause>,
}

/// How far the day has got.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct Progress {
    /// Trains that are not yet in, annulled or wrecked.
    pub trains_out: usize,
    /// When a train last got farther than it had been.
    pub last_advance: Time,
}

//! The event log: one line of `events.jsonl` for each thing that happened.
//!
//! Offices log typed values, and leave every `text`, `code` and `form` field empty.
//! [`Event::word`] fills them in when the log is written, so a campaign that writes no log pays
//! nothing for wording.

use crate::clearance::{Clearance, Condition};
use crate::message::{Message, Position};
use crate::notice::Notice;
use crate::order::{Order, OrderNumber, OrderType};
use crate::sight::{Aspect, Side};
use crate::{Call, Circuit, Direction, Time, Track, TrainId};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Event {
    pub t: Time,
    #[serde(flatten)]
    pub what: Happening,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "kind", rename_all = "kebab-case")]
pub enum Happening {
    /// An office speaks.
    Sent(Spoken),
    /// An office hears: the message is as it was heard.
    Heard(Spoken),
    /// From the field: the train's leading end enters the stretch between two block stations, at
    /// `from`, or from the siding `at` inside it. When it backs, `from` and `to` are the way that it
    /// moves.
    Enter {
        train: TrainId,
        from: Call,
        to: Call,
        track: Track,
        authority: Authority,
        /// It must be able to stop within half its range of vision.
        caution: bool,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        at: Option<Call>,
        #[serde(default, skip_serializing_if = "std::ops::Not::not")]
        backing: bool,
    },
    /// From the field: the whole train is out of that stretch. `from` and `to` are as in its
    /// `enter`, even if it backed out.
    Leave { train: TrainId, from: Call, to: Call, track: Track },
    /// From the field: the end of the train's run. A train annulled short of its last station
    /// arrives where its schedule ends.
    Arrive { train: TrainId, station: Call },
    /// From the field: the train stops at, or passes, any kind of station.
    Station { train: TrainId, station: Call, movement: Movement },
    /// From the field: the crew begins or ends flag protection (87, 99), of its front or its rear.
    Flag { train: TrainId, front: bool, on: bool },
    /// From the field: a home signal changes. `name` and `rule` are the book's for what it shows.
    Signal {
        office: Call,
        side: Side,
        aspect: Aspect,
        train: Option<TrainId>,
        name: String,
        rule: String,
    },
    /// From the field: the crew takes an automatic signal that is not Clear.
    Aspect { train: TrainId, from: Call, to: Call, feet: u32, name: String, rule: String },
    /// From the field: a switch of an interlocking moves.
    Switch { office: Call, switch: u8, reversed: bool },
    /// From the field: a station closes or opens.
    Office { office: Call, open: bool },
    /// From the field. `feet` is measured from `from`.
    Collision { trains: [TrainId; 2], from: Call, to: Call, feet: u32 },
    /// From the field: two trains stand nose to nose, and the first gives way.
    Standoff { trains: [TrainId; 2], from: Call, to: Call, feet: u32 },
    /// From the field: a train begins to back under flag, and so gives up its running orders.
    Backs { train: TrainId },
    /// From the field: a train is more than twelve hours late, and has lost its schedule (82).
    ScheduleLost { train: TrainId },
    /// From the field: the crew does something at or near a station.
    Crew { train: TrainId, near: Call, did: CrewAction },
    /// An office comes to know of trouble on the road, or that it is over: from the next station if
    /// `heard`, and otherwise from the window or from a crew.
    Notice { office: Call, notice: Notice, heard: bool, on: bool },
    /// A signalman admits a train by hand.
    HandSignal { office: Call, train: TrainId, block: Condition },
    /// A crew that is stopped by the signal asks why, and is told (371).
    Held { office: Call, train: TrainId, rule: String, text: String },
    /// An office passes on what one end of the dispatcher's circuit says to the other (703, 704).
    Relay { office: Call, from: Call, to: Call },
    /// A clearance is handed up.
    Form(Box<FormEntry>),
    /// A copy of a train order reaches a stage. The office logs `repeated`, `signed`, `complete`,
    /// `annulled` and `void`; the dispatcher `sent`; and the field `delivered`.
    Order(Box<OrderEntry>),
    /// A line of an office's block record (315). `time` is by the office's own clock, or as it was
    /// reported.
    Record {
        office: Call,
        side: Side,
        train: TrainId,
        heading: Direction,
        entry: RecordEntry,
        time: Time,
    },
    /// A line of the dispatcher's train sheet.
    Sheet {
        train: TrainId,
        station: Call,
        arrived: Option<Time>,
        departed: Option<Time>,
        position: Position,
    },
    /// An office gives a wire up for dead, or hears on it again.
    Wire { office: Call, to: Call, circuit: Circuit, working: bool },
    /// An office takes or gives up the direction of traffic on a track.
    Traffic { office: Call, side: Side, outward: bool },
    /// An office starts again from its journal.
    Restart { office: Call },
    /// An order or a command from the scenario was refused.
    Refused { office: Call, rule: String, text: String },
    /// Someone working a desk on his own broke a rule.
    Breach { office: Call, train: Option<TrainId>, rule: String, text: String },
    /// Fault number `fault` of the scenario, counted from 0, had one effect. `id` is the
    /// transmission that it acted on, if that was a spoken one.
    Fault {
        fault: usize,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        id: Option<SpokenId>,
    },
}

/// Identifies one transmission, as `A>B:12`. Its `sent` and each `heard` share it.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, JsonSchema,
)]
#[serde(into = "String", try_from = "String")]
pub struct SpokenId {
    pub from: Call,
    pub to: Call,
    pub sending: u32,
}

impl From<SpokenId> for String {
    fn from(id: SpokenId) -> String {
        format!("{}>{}:{}", id.from, id.to, id.sending)
    }
}

impl TryFrom<String> for SpokenId {
    type Error = String;

    fn try_from(text: String) -> Result<SpokenId, String> {
        let parts = text.split_once('>').and_then(|(from, rest)| {
            let (to, sending) = rest.split_once(':')?;
            let (from, to) = (from.parse().ok()?, to.parse().ok()?);
            Some(SpokenId { from, to, sending: sending.parse().ok()? })
        });
        parts.ok_or_else(|| format!("{text:?} is not a message id such as \"A>B:12\""))
    }
}

/// One transmission of a message, or of its read-back.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Spoken {
    pub id: SpokenId,
    pub circuit: Circuit,
    pub message: Message,
    /// It is the acknowledgement of `message`, which the other end sent.
    pub read_back: bool,
    #[serde(flatten)]
    pub words: Option<Box<Words>>,
}

/// The part of [`Spoken`] that is for people and their scripts.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Words {
    pub from: Call,
    pub to: Call,
    pub code: Option<String>,
    pub train: Option<TrainId>,
    pub text: String,
}

/// What a crew went on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Authority {
    Clear,
    Permissive,
    Signal,
    Form,
    Order,
    Flag,
    Absent,
    Closed,
    Timetable,
    None,
    /// A hand signal, from the signalman or from one of the crew.
    Hand,
}

/// What a crew does, beside running its train.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[schemars(rename = "Deed")] // Its name in the published schema.
pub enum CrewAction {
    SentFlagman,
    PlacedTorpedoes,
    /// He leaves a lighted fusee, and starts back.
    RecalledFlagman,
    FlagmanReturned,
    FlaggedOtherTracks,
    ExplodedTorpedoes,
    PutOutFusee,
    Examined,
    Recoupled,
    BeganWork,
    EndedWork,
    Registered,
    CutOffHelper,
    UnlockedSwitch,
    OpenedSwitch,
    ClosedSwitch,
    SetSpringSwitch,
    /// At an interlocking with nobody to work it (Reading 271, 672).
    SecuredRoute,
    /// It has backed far enough, and faces the way of its run again.
    EndedBacking,
    CabSignalFell,
    CabSignalRose,
    /// It is given a hand signal to stop, having taken a signal to go (329).
    TookStopSignal,
    LearnedCause,
}

impl CrewAction {
    /// What is to be said of it, after the train's name.
    pub fn words(self) -> &'static str {
        match self {
            CrewAction::SentFlagman => "sends its flagman back",
            CrewAction::PlacedTorpedoes => "has two torpedoes placed behind it",
            CrewAction::RecalledFlagman => "recalls its flagman, who leaves a fusee",
            CrewAction::FlagmanReturned => "has its flagman aboard",
            CrewAction::FlaggedOtherTracks => "flags the other tracks",
            CrewAction::ExplodedTorpedoes => "explodes two torpedoes, and slows",
            CrewAction::PutOutFusee => "stops for a fusee, and puts it out",
            CrewAction::Examined => "is examined and put right",
            CrewAction::Recoupled => "is coupled up again",
            CrewAction::BeganWork => "begins work on the main track",
            CrewAction::EndedWork => "ends its work",
            CrewAction::Registered => "signs and reads the register",
            CrewAction::CutOffHelper => "cuts off its helper",
            CrewAction::UnlockedSwitch => "has the electric lock released",
            CrewAction::OpenedSwitch => "opens a hand switch",
            CrewAction::ClosedSwitch => "closes the switch",
            CrewAction::SetSpringSwitch => "sets the spring switch by hand",
            CrewAction::SecuredRoute => "waits out the plant, and makes sure of its route",
            CrewAction::EndedBacking => "has backed far enough",
            CrewAction::CabSignalFell => "slows for its cab signal",
            CrewAction::CabSignalRose => "has a better cab signal",
            CrewAction::TookStopSignal => "is given a hand signal to stop, and brakes",
            CrewAction::LearnedCause => "learns why it was stopped, and goes on with caution",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Movement {
    /// It stops on the main track.
    Stopped,
    /// It is in the siding, or back in the yard of its initial station.
    InClear,
    /// Its engine leaves or passes.
    Departed,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum RecordEntry {
    /// It entered at this end.
    EnteredHere,
    /// It entered at the far end.
    EnteredThere,
    ClearedHere,
    ClearedThere,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct FormEntry {
    pub office: Call,
    pub train: TrainId,
    /// The book's name for the card: `A`, `C` or `K`.
    pub form: String,
    /// The part or line that is filled in.
    pub part: String,
    /// The card as the book lays it out.
    pub text: String,
    pub clearance: Clearance,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct OrderEntry {
    #[serde(flatten)]
    pub number: OrderNumber,
    pub r#type: OrderType,
    /// The letter of its form.
    pub form: String,
    pub office: Call,
    /// None for a copy addressed to the operator.
    pub train: Option<TrainId>,
    pub stage: Stage,
    pub text: String,
    pub order: Order,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Stage {
    Sent,
    /// Repeated, or acknowledged by X: from here it holds the train (214).
    Repeated,
    Signed,
    Complete,
    Delivered,
    Annulled,
    /// Never completed, and of no effect.
    Void,
}

impl Happening {
    pub fn form(clearance: Clearance) -> Happening {
        let (office, train) = (clearance.station, clearance.train.id);
        let (form, part, text) = Default::default();
        Happening::Form(Box::new(FormEntry { office, train, form, part, text, clearance }))
    }

    pub fn order(
        (number, r#type): (OrderNumber, OrderType),
        order: &Order,
        office: Call,
        train: Option<TrainId>,
        stage: Stage,
    ) -> Happening {
        let (form, text) = Default::default();
        let order = order.clone();
        let entry = OrderEntry { number, r#type, form, office, train, stage, text, order };
        Happening::Order(Box::new(entry))
    }
}

//! What passes between an office and the field: what the signalman sees and is told by crews, and
//! what he does with his levers and his hands.

use crate::clearance::Clearance;
use crate::message::{Cause, Passage, Room};
use crate::notice::Notice;
use crate::order::{Order, OrderNumber, OrderType};
use crate::{Call, Time, Track, Train, TrainId};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// One main track on one side of a station, named by the block station at its other end.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, JsonSchema,
)]
pub struct Side {
    pub toward: Call,
    pub track: Track,
}

/// What a signalman asks of a home signal. Track circuits may make it show less.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Aspect {
    Stop,
    Permissive,
    Clear,
}

/// Where a train in sight is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Place {
    /// Made up at its initial station, off the main track.
    Yard,
    /// Coming, on the main track.
    Approaching,
    /// Stopped on the main track at the signal.
    AtSignal,
    /// Its leading end is past the signal, on that track, and the rest is still going by.
    Passing(Side),
    /// Pulling into the siding, or into the yard at the end of its run.
    Clearing,
    Siding,
    /// In the siding at that station, which has only a telephone (326 B).
    Outlying(Call),
}

/// A train in sight, and what its crew has to say. It is sent again whenever any of it changes.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
pub struct Seen {
    pub train: Train,
    pub place: Place,
    /// The track that it came by.
    pub from: Option<Side>,
    /// Its latest entry into a block.
    pub passage: Passage,
    /// It is ready, and calls for the signal into this track.
    pub wants: Option<Side>,
    /// The siding ahead in which it wants room, and whether it has none to go to before that.
    pub wants_room: Option<(Call, bool)>,
    /// It is making for the siding here.
    pub takes_siding: bool,
    /// Why its crew does not call for the signal.
    pub detained: Option<Cause>,
    /// It is backing out of a standoff, under flag.
    pub backing: bool,
    /// Its crew has been told to go by the time-table, where signals would govern (432).
    pub by_timetable: bool,
    /// Its order to meet a train at a siding inside the block ahead (304).
    pub meets: Option<(Train, Call, OrderNumber)>,
}

/// What a conductor leaves at a station that he has passed with nobody there (376).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
pub struct Slip {
    pub train: Train,
    pub side: Side,
    pub passage: Passage,
    pub time: Time,
}

/// From the field to an office.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "see", rename_all = "kebab-case")]
pub enum Sight {
    /// The first thing on a new link: the trains in sight, with every signal at Stop, and the
    /// register of trains that ended their runs here (83 A), each with its last passage.
    Look {
        trains: Vec<Seen>,
        register: Vec<(Train, Passage)>,
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        slips: Vec<Slip>,
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        notices: Vec<Notice>,
    },
    /// The wire to a remote tower is dead. Nothing more is seen there until the next look.
    Dark,
    /// All that is out of the ordinary here, sent whenever any of it changes.
    Notices {
        notices: Vec<Notice>,
    },
    /// The answer to [`Act::OrderSignal`].
    OrderSignal {
        out: bool,
    },
    Train {
        seen: Seen,
    },
    /// The train is out of sight.
    Gone {
        train: TrainId,
    },
    /// Its leading end has gone into the block. It may be backing.
    Entered {
        train: Train,
        side: Side,
        passage: Passage,
        backing: bool,
    },
    /// The whole train, with its markers, is out of the block, by the book's distance.
    Cleared {
        train: Train,
        side: Side,
        passage: Passage,
    },
    /// It has ended its run here.
    Arrived {
        train: Train,
    },
    /// The answer to [`Act::Signal`] when the arm does not follow the lever.
    SignalFailed {
        side: Side,
    },
    /// The answer to [`Act::Restore`]: the signal is at Stop, and no train has taken it or holds a
    /// clearance for it.
    AtStop {
        side: Side,
    },
    /// The conductor has signed for a 31.
    Signed {
        train: TrainId,
        number: OrderNumber,
    },
    /// The crew has the order.
    Received {
        train: TrainId,
        number: OrderNumber,
    },
    /// The conductor of a train in the block telephones that it cannot move, or that it can again.
    Disabled {
        train: Train,
        side: Side,
        passage: Passage,
        disabled: bool,
    },
    /// A track circuit: whether anything is on that track, up to the next block station.
    Circuit {
        side: Side,
        occupied: bool,
        /// The maintainer has found that it cannot be believed.
        #[serde(default, skip_serializing_if = "std::ops::Not::not")]
        failed: bool,
    },
}

/// From an office to the field.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "act", rename_all = "kebab-case")]
pub enum Act {
    /// Clears the signal into that track for one train. It goes back to Stop behind the train.
    Signal {
        side: Side,
        aspect: Aspect,
        train: TrainId,
    },
    /// Hands up a clearance. With a `side`, it admits the train to that track.
    Clearance {
        side: Option<Side>,
        clearance: Clearance,
    },
    /// Puts the signal to Stop, and takes back any clearance for that track. A train too near to
    /// stop keeps what it has accepted.
    Restore {
        side: Side,
    },
    /// Asks the conductor of a standing train to sign for a 31.
    Sign {
        train: TrainId,
        number: OrderNumber,
    },
    Deliver {
        train: TrainId,
        number: OrderNumber,
        r#type: OrderType,
        order: Order,
    },
    /// Tells the crew what is known of the siding that it asked about.
    Room {
        train: TrainId,
        at: Call,
        room: Room,
    },
    /// Shows or withdraws the take-siding indicator (adjunct J).
    TakeSiding {
        train: TrainId,
        take: bool,
    },
    /// Tells a crew to go by the time-table although signals govern here (432), or no longer to.
    ByTimetable {
        train: TrainId,
        on: bool,
    },
    /// Controlled manual: unlocks the far end's signal for one train, or with none locks it again.
    Unlock {
        side: Side,
        train: Option<TrainId>,
    },
    /// Moves a switch of the interlocking.
    Switch {
        switch: u8,
        reversed: bool,
    },
    /// Closes the station, securing its signals at Clear, or opens it (340, 342).
    Office {
        open: bool,
    },
    /// Puts out the train order signal, which stays out if the office dies, or takes it in (221).
    OrderSignal {
        out: bool,
    },
    /// Tells a crew what is wrong with its train, or gives it the train-parted signal (322–324).
    Warn {
        train: TrainId,
    },
    /// Lets a yard engine onto the main track (377).
    Permit {
        train: TrainId,
    },
    /// The signalman leaves his post, or comes back to it and looks out afresh.
    Present {
        present: bool,
    },
}

//! The view from the dispatcher's desk.

use super::{Advice, Operator, PadView};
use crate::message::{Cause, Passage, Position};
use crate::notice::Notice;
use crate::order::OrderNumber;
use crate::{Call, Time, Track, Train, TrainId};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// All that the dispatcher knows now. The full train sheet is in his events.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct DispatcherView {
    pub operator: Option<Operator>,
    /// The last word of each train that is on the road.
    pub trains: Vec<SheetView>,
    /// The trains that are reported at the end of their runs.
    #[serde(default)]
    pub arrived: Vec<TrainId>,
    /// The orders being sent, and those in force.
    pub orders: Vec<PadView>,
    /// How each of `orders` stands, in the same sequence.
    #[serde(default)]
    pub order_status: Vec<OrderStatus>,
    /// The places in sidings that he has asked for.
    #[serde(default)]
    pub room: Vec<RoomView>,
    #[serde(default)]
    pub diversions: Vec<DiversionView>,
    /// Trains that an office has just said it cannot hold for an order, each with that office.
    #[serde(default)]
    pub cannot_hold: Vec<(TrainId, Call)>,
    pub dead_wires: Vec<Call>,
    pub closed: Vec<Call>,
    /// Trouble on the road, each with the office that reported it.
    #[serde(default)]
    pub notices: Vec<(Call, Notice)>,
    /// When the time signal was last sent.
    #[serde(default)]
    pub time_sent: Option<Time>,
    pub advice: Vec<Advice>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct SheetView {
    pub train: Train,
    pub at: Call,
    pub position: Position,
    /// How many blocks it had entered by then.
    #[serde(default)]
    pub passage: Passage,
    pub time: Time,
    pub detained: Option<Cause>,
    /// When that cause was first reported.
    #[serde(default)]
    pub detained_since: Option<Time>,
}

/// What the order book says of an order, beside its words.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct OrderStatus {
    pub number: OrderNumber,
    /// When the offices were called.
    pub begun: Time,
    /// It is complete somewhere, and so can no longer be made void.
    pub in_force: bool,
    /// It was not the automatic dispatcher who issued it.
    pub by_hand: bool,
    /// What it provides that is not yet fulfilled, superseded or annulled (220).
    pub outstanding: Vec<Provision>,
}

/// One thing that an order provides.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Provision {
    pub kind: ProvisionKind,
    pub trains: Vec<TrainId>,
    /// The place where it applies, or the two ends of the stretch.
    pub stations: Vec<Call>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum ProvisionKind {
    /// The train may run extra, or work, over the stretch.
    Authority,
    Meet,
    /// The first train waits there until the second has come.
    After,
    Late,
    /// The train may go on although a wire has failed.
    DeadWire,
    AgainstCurrent,
    SingleTrack,
    ManualBlock,
    /// Operators hand it to every train.
    Standing,
    /// Another train carries the order to this one.
    Carried,
    Hold,
    /// The train's schedule is annulled over the stretch.
    Annulled,
    /// Anything else that binds the train until it has left that station.
    Other,
}

/// A place in a siding that the dispatcher has asked for.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct RoomView {
    pub train: TrainId,
    pub at: Call,
    /// Whether it is kept. None until the office answers.
    pub held: Option<bool>,
    /// When it was asked for, or answered.
    pub since: Time,
}

/// A train that is sent by another track than its usual one.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct DiversionView {
    pub train: TrainId,
    pub track: Track,
    pub from: Call,
    pub to: Call,
    /// It was not the automatic dispatcher who made it.
    pub by_hand: bool,
}

//! The clearance forms that a signalman hands up. The B&O calls its card "Form A", as it does the
//! meet order; in this code the card is always a clearance.

use crate::order::OrderNumber;
use crate::{Call, Time, Track, Train};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// A clearance, in terms common to the three books. Each book lays it out in its own way.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
pub struct Clearance {
    pub station: Call,
    pub train: Train,
    pub time: Time,
    /// The orders delivered with it.
    pub orders: Vec<OrderNumber>,
    pub purpose: Purpose,
}

/// What a clearance is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "for", rename_all = "kebab-case")]
pub enum Purpose {
    /// Lists the orders delivered, or says that there are none. It admits to no block. B&O part (A).
    Orders,
    /// Admits a train that no signal governs, as against the current (334). B&O part (A), line 3.
    Proceed { block: Condition },
    /// Admits a train to meet another at a siding inside the block (304). B&O part (B).
    Meet { other: Train, at: Call, order: OrderNumber },
    /// Lets a train out of a siding into the block to `to` (326 A). B&O part (U).
    LeaveSiding { to: Call, block: Condition },
    /// Lets a train back out of a siding, into the block to `to` behind it (307). B&O part (U).
    BackOut { to: Call },
    /// The signal will not clear (331). B&O part (R), Reading line 5, PRR Form C.
    SignalFailed { block: Condition },
    /// The wire is dead (332, D-333, 432). B&O part (Y), Reading line 5.
    WireFailed { preceding: Option<Preceding> },
    /// Goes with a Form T order, which is what admits the train.
    ByOrder { order: OrderNumber },
    /// Passes a block-limit station. PRR Form K.
    BlockLimit { block: Condition },
    /// No paper, but a hand signal where no fixed signal can be used (335, 628).
    Hand { block: Condition },
    /// Lets a track car use the track as far as `to` (80). Reading Form D-TC-1.
    TrackCar { to: Call, track: Track, clear_by: Time, block: Condition },
}

/// What a signalman says of the block ahead.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Condition {
    Clear,
    Occupied,
}

/// The last train sent the same way, and when it left.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
pub struct Preceding {
    pub train: Train,
    pub departed: Time,
}

impl Purpose {
    /// Whether a train admitted this way must run with caution.
    pub fn with_caution(self) -> bool {
        match self {
            Purpose::Proceed { block }
            | Purpose::LeaveSiding { block, .. }
            | Purpose::SignalFailed { block }
            | Purpose::Hand { block }
            | Purpose::TrackCar { block, .. }
            | Purpose::BlockLimit { block } => block == Condition::Occupied,
            Purpose::Meet { .. } | Purpose::WireFailed { .. } | Purpose::ByOrder { .. } => true,
            Purpose::Orders | Purpose::BackOut { .. } => false,
        }
    }
}

//! The part of a station's view that lists the work in hand, and what the rules allow for each piece
//! of it. The automatic signalman works from this, and so can a person or a program at the desk.

use super::Report;
use crate::clearance::Purpose;
use crate::message::{Answer, Cause};
use crate::notice::Notice;
use crate::sight::{Aspect, Side};
use crate::{Time, TrainId};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::borrow::Cow;

/// The work in hand at a station. It says what can be done, and not what to do first.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct WorkView {
    pub notices: Vec<NoticeWork>,
    /// The oldest report that is waiting to be sent.
    pub report: Option<(TrainId, Report)>,
    pub orders: Vec<OrderWork>,
    pub commitments: Vec<Commitment>,
    pub asks: Vec<AskWork>,
    pub traffic: Vec<TrafficWork>,
    pub callers: Vec<Caller>,
}

/// One piece of trouble on the road, and what is still to be done about it.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct NoticeWork {
    pub notice: Notice,
    /// The trouble has ended.
    pub over: bool,
    /// Other offices have yet to be told of it, or of its end.
    pub unsent: bool,
    /// The crew does not know of it, and is near enough to be told.
    pub can_warn: bool,
    /// It is about a yard engine that wants the main track, and the block is free.
    pub can_permit: bool,
}

/// A train order whose next step can be taken now.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct OrderWork {
    pub number: u32,
    pub step: OrderStep,
}

/// One of the operator's steps in taking and delivering a train order.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum OrderStep {
    AnswerCall,
    Repeat,
    Sign(TrainId),
    Deliver(TrainId),
}

/// A track that this office has set aside for a train, with the facts that show whether it still
/// should be.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Commitment {
    pub train: TrainId,
    pub side: Side,
    /// The train is reported to be coming, and is not yet in sight.
    pub expected: bool,
    pub stage: CommitmentStage,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum CommitmentStage {
    /// The block has been asked for.
    Asked {
        /// The train calls for this track, and nothing else holds it.
        ready: bool,
        /// The train may have gone into the block unseen.
        may_have_passed: bool,
    },
    /// The train has the signal, or a clearance.
    Admitted {
        /// The train calls for this track.
        called_for: bool,
        /// The lever is back, and the signal is not yet seen at Stop.
        withdrawing: bool,
        /// The signal cannot serve: the far end has not unlocked it, or the engine stands past it.
        unusable: bool,
        /// Word has come of trouble on the road ahead.
        endangered: bool,
        /// An opposing train has been reported into the block.
        opposed: bool,
    },
}

/// An ask from the far end of a block, which can be answered now.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct AskWork {
    pub train: TrainId,
    pub side: Side,
    /// The answer that the block record calls for.
    pub answer: Answer,
    /// The far end's signal is locked from here.
    pub locked: bool,
    /// The rule that keeps trains apart in that block.
    pub rule: Cow<'static, str>,
}

/// A request from the far end for the direction of traffic on a track.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct TrafficWork {
    pub side: Side,
    pub state: TrafficState,
}

/// Whether the direction of traffic can be given up.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum TrafficState {
    Free,
    InUse,
    /// There is no crossover here, so the same track on that side must be turned first.
    NeedsBeyond(Side),
    /// That track has been asked for, and the answer has not come.
    AwaitsBeyond,
}

/// A train in sight that calls for the signal.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Caller {
    pub train: TrainId,
    /// The track by which it is to leave.
    pub side: Side,
    /// It already has a signal or a clearance.
    pub admitted: bool,
    /// What holds it whatever the state of the block: an order, trouble, or the dispatcher's word.
    pub hindrance: Option<Wait>,
    pub claim: Claim,
    pub prospect: Prospect,
}

/// What counts when several trains call for one track.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Claim {
    /// The block has been asked for it, and not refused.
    pub asked: bool,
    pub on_main_track: bool,
    /// Its time-table class, and whether it runs in the inferior direction. The least is superior.
    pub rank: (u8, bool),
}

/// How the block stands for a train, were nothing else to hold it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Prospect {
    pub next: NextStep,
    /// The rule that keeps trains apart in that block.
    pub rule: Cow<'static, str>,
    pub route: RouteState,
    pub wire: WireState,
    pub signal_failed: bool,
    /// The engine stands past the signal.
    pub overran: bool,
    /// This is an automatic interlocking, where the crew gives its own hand signal.
    pub automatic_plant: bool,
}

/// What the block rules call for next.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum NextStep {
    Admit(Means),
    Ask,
    /// The block was given on terms that no longer fit, and must be asked for afresh.
    GiveBack,
    WantTraffic,
    TestWire,
    Wait(Wait),
}

/// What tells a crew that it may enter a block.
#[derive(Clone, Copy, Debug, PartialEq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Means {
    Signal(Aspect),
    Card(Purpose),
}

/// The state of one train's route through an interlocking.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum RouteState {
    /// It is set and free, or there is no interlocking to pass through.
    Set,
    /// That switch must be moved.
    Throw {
        switch: u8,
        reversed: bool,
    },
    Barred(Wait),
}

/// What is happening on a block wire.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum WireState {
    /// Something has been said that the far end has not yet acknowledged.
    Busy,
    Idle,
    /// It is idle, and nothing has been heard on it for two minutes.
    Silent,
}

/// Why a train must wait.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Wait {
    pub rule: Cow<'static, str>,
    pub why: Cow<'static, str>,
    /// When the wait ends by itself, if it does.
    pub until: Option<Time>,
    /// What the dispatcher is told.
    pub cause: Option<Cause>,
    /// The wait is for word from the far end, so a long silence is worth a wire test.
    pub on_the_wire: bool,
}

impl Wait {
    #[inline]
    pub fn new(rule: &'static str, why: &'static str) -> Wait {
        Wait { rule: rule.into(), why: why.into(), until: None, cause: None, on_the_wire: false }
    }

    #[inline]
    pub fn on_the_wire(rule: &'static str, why: &'static str) -> Wait {
        Wait { on_the_wire: true, ..Wait::new(rule, why) }
    }

    #[inline]
    pub fn because(self, cause: impl Into<Option<Cause>>) -> Wait {
        Wait { cause: cause.into(), ..self }
    }

    #[inline]
    pub fn until(self, time: impl Into<Option<Time>>) -> Wait {
        Wait { until: time.into(), ..self }
    }
}

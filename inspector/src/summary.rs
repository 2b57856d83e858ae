//! The inspector's verdict on a day, as `summary.json` holds it.

use crate::Waiting;
use serde::{Deserialize, Serialize};
use std::{collections::BTreeMap, fmt};
use wire_protocol::{Call, Time, TrainId};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Summary {
    pub format: u32,
    pub verdict: Verdict,
    pub trains: usize,
    pub arrived: usize,
    pub collisions: usize,
    pub standoffs: usize,
    /// In order of time. Any one of them makes the day unsafe.
    pub violations: Vec<Violation>,
    /// One for each fault of the scenario, in its order.
    pub faults: Vec<FaultCount>,
    /// For each regular train that arrived: whole minutes behind its schedule.
    pub late_minutes: BTreeMap<TrainId, u32>,
    /// Findings that leave the day safe: the standoffs.
    pub remarks: Vec<Violation>,
    /// The trains that should be in and are not.
    pub not_in: Vec<TrainId>,
    /// The trains that never ran, because their schedules were annulled.
    pub annulled: Vec<TrainId>,
    /// The log was cut short. A log cannot show this of itself, so whoever read it sets this.
    pub partial: bool,
    /// Why the day is stuck. Empty for any other day.
    #[serde(flatten)]
    pub waiting: Waiting,
    /// Why the verdict is [`Verdict::Impossible`], if it is.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub impossible: Option<ImpossibleEvent>,
}

impl Summary {
    pub const FORMAT: u32 = 1;

    /// Says whether the log was cut short. If it was, the trains that are out may only be running.
    pub fn with_partial(self, partial: bool) -> Summary {
        Summary {
            partial,
            waiting: if partial { Waiting::default() } else { self.waiting },
            ..self
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Verdict {
    Safe,
    Unsafe,
    Stuck,
    /// The log cannot be a true record, so nothing can be said of the day.
    Impossible,
}

impl fmt::Display for Verdict {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Verdict::Safe => "safe",
            Verdict::Unsafe => "unsafe",
            Verdict::Stuck => "stuck",
            Verdict::Impossible => "impossible",
        })
    }
}

/// The first event of a log that cannot be true.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ImpossibleEvent {
    /// Its line in `events.jsonl`, counted from 1.
    pub line: usize,
    pub t: Time,
    pub text: String,
}

impl fmt::Display for ImpossibleEvent {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ImpossibleEvent { line, t, text } = self;
        write!(formatter, "line {line} of the log, at {t}, cannot be true: {text}")
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Violation {
    /// The number of the rule in the book in force.
    pub rule: String,
    pub t: Time,
    /// The station at which it happened.
    pub office: Call,
    pub train: Option<TrainId>,
    pub text: String,
    pub check: Check,
    /// The train that was put in danger, if one was.
    pub other: Option<TrainId>,
}

impl fmt::Display for Violation {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{} {}: {} ({})", self.t, self.office, self.text, citation(&self.rule))
    }
}

/// `Rule 317`, or `Form J`.
pub fn citation(rule: &str) -> String {
    if rule.starts_with("Form") { rule.to_owned() } else { format!("Rule {rule}") }
}

/// Which of the inspector's checks made a finding. It is the same under every book.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Check {
    OpposingOccupancy,
    PassengerOccupancy,
    FollowingOccupancy,
    Spacing,
    NoAgreement,
    StopPassed,
    WrongCard,
    AgainstCurrent,
    Superiority,
    LeftEarly,
    NoRunningOrder,
    OverrunOrder,
    LappedOrders,
    ConflictingRoutes,
    RouteNotSet,
    SwitchMoved,
    Collision,
    Standoff,
    Breach,
    /// A train was admitted although the signalman knew of trouble in the block.
    TroubleIgnored,
    /// A train without markers was reported clear.
    ClearedUnseen,
    /// A crew left its flagman behind.
    FlagmanLeft,
    /// A hand switch was opened without leave.
    SwitchOpened,
    RegisterMissed,
    /// A helper ran by itself before it was cut off.
    HelperAstray,
    TooFast,
    /// An office clock was wrong after the time signal.
    ClockNotSet,
    /// A signal was cleared that should not have been, and no train came to harm by it.
    FalseClear,
    /// A train was still out on the line, with no flagman, too near a superior train's time.
    ShortMargin,
    /// A train set out on the time of a superior train behind it.
    AheadOfSuperior,
    /// At a meet, the train that should have taken the siding held the main track.
    SidingNotTaken,
    /// A train was let go while a holding order was in force.
    HoldIgnored,
    /// An order that names its hours was used outside them.
    OutsideHours,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct FaultCount {
    pub kind: String,
    /// How many effects it had.
    pub fired: u64,
}

//! Train orders as typed values.

use crate::{Call, Direction, Engine, Time, Track, Train, TrainId};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::{fmt, sync::Arc};

/// An order's number. Numbers start again at midnight (203), so the day is part of its identity.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, JsonSchema,
)]
pub struct OrderNumber {
    pub day: i32,
    pub number: u32,
}

impl OrderNumber {
    /// Whether this order means `old` when it speaks of "Order No `number`". That is today's, if
    /// today's numbers have come so far, and otherwise an earlier day's.
    pub fn names(self, number: u32, old: OrderNumber) -> bool {
        old.number == number && old < self && (old.day == self.day || number >= self.number)
    }
}

impl fmt::Display for OrderNumber {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.number.fmt(formatter)
    }
}

/// The pad that a copy is written on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
pub enum OrderType {
    /// The train stops, and its conductor signs (210).
    #[serde(rename = "31")]
    ThirtyOne,
    /// Handed up with no signature (211).
    #[serde(rename = "19")]
    Nineteen,
}

impl OrderType {
    pub fn as_str(self) -> &'static str {
        match self {
            OrderType::ThirtyOne => "31",
            OrderType::Nineteen => "19",
        }
    }
}

/// A train as an order names it (206).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "kind", rename_all = "kebab-case")]
pub enum Named {
    Regular { number: TrainId, section: Option<u8>, engine: Option<Engine> },
    Extra { engine: Engine, direction: Direction },
}

impl Named {
    /// The identity of the regular train that it names.
    pub fn regular(self) -> Option<TrainId> {
        match self {
            Named::Regular { number, section, .. } => number.section(section.unwrap_or(1)),
            Named::Extra { .. } => None,
        }
    }

    /// Whether this name means that train.
    pub fn is(self, train: Train) -> bool {
        match self {
            // A number with no section means every section (218).
            Named::Regular { number, section, .. } => {
                let place = train.section.map(|section| section.place);
                !train.extra && train.number() == number && (section.is_none() || section == place)
            }
            Named::Extra { engine, direction } => {
                train.extra && train.engine == engine && train.direction == direction
            }
        }
    }
}

impl From<Train> for Named {
    fn from(train: Train) -> Named {
        if train.extra {
            Named::Extra { engine: train.engine, direction: train.direction }
        } else {
            let section = train.section.map(|section| section.place);
            Named::Regular { number: train.number(), section, engine: Some(train.engine) }
        }
    }
}

/// One meeting point of a Form A.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
pub struct Meeting {
    pub trains: Vec<Named>,
    pub at: Call,
    /// Form P.
    pub instead_of: Option<Call>,
}

/// One stretch of a run-late order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
pub struct Lateness {
    pub minutes: u16,
    pub from: Call,
    pub to: Call,
}

/// One station of a wait order. Only the face of the clock counts: see [`Time::nearest_to`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
pub struct Waiting {
    pub at: Call,
    pub until: Time,
}

/// "After this train arrives there", which puts off the rest of a clause.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
pub struct After {
    pub train: Named,
    pub at: Call,
}

/// Whom a Form J holds, or lets go.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Held {
    Train(Named),
    Direction(Direction),
    All,
}

impl Held {
    pub fn covers(self, train: Train) -> bool {
        match self {
            Held::Train(named) => named.is(train),
            Held::Direction(direction) => train.direction == direction,
            Held::All => true,
        }
    }
}

/// A month and a day of it, as Form K dates a schedule.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
pub struct Date {
    pub month: u8,
    pub day: u8,
}

/// One instruction, in one of the books' forms. Form P is the `instead_of` of another.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "clause", rename_all = "kebab-case")]
pub enum Clause {
    /// Form A: each of `trains` meets each train of each meeting.
    Meet { trains: Vec<Named>, meetings: Vec<Meeting> },
    /// Added to a meet when the superior train is to take the siding.
    TakeSiding { train: Named, at: Call },
    /// Form B. With no `at`, when overtaken.
    Pass { train: Named, other: Named, at: Option<Call>, instead_of: Option<Call> },
    /// Form B. With no `to`, until overtaken.
    RunAhead { train: Named, other: Named, from: Call, to: Option<Call> },
    /// Form C.
    RightOver { train: Named, other: Named, from: Call, to: Call, instead_of: Option<Call> },
    /// Form E.
    RunLate { train: Named, stretches: Vec<Lateness> },
    /// Form E. The wait ends early if `for_train` arrives.
    Wait { trains: Vec<Named>, waits: Vec<Waiting>, for_train: Option<Named> },
    /// Form G.
    RunExtra { after: Option<After>, engine: Engine, from: Call, to: Call, return_to: Option<Call> },
    /// Form J, addressed to an operator.
    Hold { held: Held },
    /// Form J: the end of a hold.
    MayGo { held: Held },
    /// Form K.
    AnnulSchedule { train: Named, due_at: Call, date: Option<Date>, from: Call, to: Call },
    /// Form L. It means the latest order of that number.
    AnnulOrder { number: u32 },
    /// Form M.
    AnnulPart { number: u32, part: Box<Clause> },
    /// Form D-R.
    AgainstCurrent { after: Option<After>, train: Named, track: Track, from: Call, to: Call },
    /// Form D-S, with the times that it begins and ends, if any.
    SingleTrack { track: Track, from: Call, to: Call, times: Option<(Time, Time)> },
    /// Form T: enter the block ahead with caution. `ahead` is the train not reported clear of it.
    OccupiedBlock { ahead: Option<Named> },
    /// The warning of Rule 208, when a train is restricted at the place where it gets the order.
    GetsOrderAt { train: Named, at: Call },
    /// Form F. With `signals`, it displays them for a section that follows.
    RunAsSection {
        engine: Engine,
        signals: bool,
        number: TrainId,
        section: u8,
        from: Call,
        to: Call,
    },
    /// Form H, or with a track Form D-H.
    WorkExtra {
        engine: Engine,
        track: Option<Track>,
        begins: Time,
        ends: Time,
        from: Call,
        to: Call,
    },
    /// The B&O's Form U, which saves trains a stop at a register.
    Register { at: Call, until: Time, except: Vec<Named> },
    /// The PRR's Form R.
    AgainstTraffic { train: Named, track: Track, from: Call, to: Call },
    /// The PRR's Form U: manual block takes the place of automatic.
    ManualBlock { from: Call, to: Call },
    /// The PRR's Form V.
    Slow { mph: u16, from: Call, to: Call },
    /// The address of an order that one train carries to another (217).
    CareOf { train: Named, at: Call, carrier: Named },
}

/// The body of an order, which is the same for everyone addressed (202).
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
pub struct Order(pub Arc<[Clause]>);

impl Order {
    pub fn new(clauses: impl IntoIterator<Item = Clause>) -> Order {
        Order(clauses.into_iter().collect())
    }

    pub fn clauses(&self) -> &[Clause] {
        &self.0
    }
}

/// Who is to have a copy of an order at one office (204).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "to", rename_all = "kebab-case")]
pub enum Address {
    /// The conductor and engineman of a train, which is held until it has the order.
    Train { train: Train },
    /// The operator, who carries the order out or hands it to the trains that it affects.
    Operator,
    /// The operator, who keeps every train off `track` toward `toward` until `train` has come in
    /// from there.
    Protect { train: Train, toward: Call, track: Track },
}

impl Address {
    /// The train that the copy is for.
    pub fn train(self) -> Option<Train> {
        match self {
            Address::Train { train } => Some(train),
            Address::Operator | Address::Protect { .. } => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rule_203_a_number_means_todays_order_once_it_has_been_given_out_today() {
        let order = |day, number| OrderNumber { day, number };
        assert!(order(1, 4).names(3, order(1, 3)) && !order(1, 4).names(3, order(0, 3)));
        assert!(order(1, 3).names(3, order(0, 3)) && !order(1, 3).names(3, order(1, 3)));
        assert!(order(1, 2).names(3, order(0, 3)) && !order(1, 2).names(3, order(0, 4)));
    }
}

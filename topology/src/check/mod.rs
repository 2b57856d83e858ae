//! What is lawful in a railroad or a scenario, and yet probably a mistake.

mod drawing;
mod faults;
mod schedules;

use crate::{RunId, StationId};
use wire_protocol::Time;

pub use schedules::Passage;

#[derive(Clone, Debug, PartialEq)]
pub struct Warning {
    pub kind: WarningKind,
    /// The line of the railroad file on which the first train's times stand.
    pub line: usize,
    pub trains: Vec<RunId>,
    pub place: Place,
    pub time: Time,
    pub text: String,
    pub hint: &'static str,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WarningKind {
    /// Opposing schedules cross on single track, where there is no siding.
    Crossing,
    /// One schedule passes another where there is no way round.
    Overtaking,
    /// A schedule asks for more than the speed limit.
    RunningTime,
}

impl WarningKind {
    pub fn as_str(self) -> &'static str {
        match self {
            WarningKind::Crossing => "crossing",
            WarningKind::Overtaking => "overtaking",
            WarningKind::RunningTime => "running-time",
        }
    }
}

/// A spot on the line: part of the way from one station to the next.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Place {
    pub between: [StationId; 2],
    /// From 0, at the first, to 1.
    pub share: f64,
}

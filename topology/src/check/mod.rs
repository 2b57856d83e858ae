//! What is lawful in a railroad or a scenario, and yet probably a mistake.

mod drawing;
mod encounters;
mod faults;
mod forecast;
mod meets;
mod passages;
mod schedules;

use crate::{RunId, StationId};
use wire_protocol::Time;

pub(crate) use forecast::{DWELL_SECONDS, Outlook, WIRE_SECONDS};
pub(crate) use meets::Meets;
pub use passages::Passage;

/// No train averages more than this from one station to the next, but on a line built for it.
pub(crate) const ABSURD_MPH: f64 = 125.0;
/// A train this late has not kept its schedule.
pub(crate) const LATE_SECONDS: f64 = 5.5 * 60.0;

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
    /// A schedule is too fast or too slow to be believed, whatever the limit.
    Speed,
    /// A train will lose time behind another, at a meet, or in starting and stopping.
    Late,
}

impl WarningKind {
    pub fn as_str(self) -> &'static str {
        match self {
            WarningKind::Crossing => "crossing",
            WarningKind::Overtaking => "overtaking",
            WarningKind::RunningTime => "running-time",
            WarningKind::Speed => "speed",
            WarningKind::Late => "late",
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

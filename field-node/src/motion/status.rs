//! What a crew has made known to those around it, by whistle, by flag or by word.

use super::stored::stored_as_tuple;
use serde::{Deserialize, Serialize};
use topology::units::Speed;
use wire_protocol::event::Authority;
use wire_protocol::message::Cause;
use wire_protocol::order::OrderNumber;
use wire_protocol::{Call, Track, Train};

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Status {
    pub intent: Intent,
    pub wants_room: Option<RoomWanted>,
    /// It has been told to run by the time-table, where signals would otherwise give the right.
    pub by_timetable: bool,
    pub lost_schedule: bool,
    pub flags: Flags,
    /// It is backing from a siding onto the main track (307).
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub backing_out: bool,
}

/// The siding ahead in which a crew wants room kept.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(from = "(usize, bool)", into = "(usize, bool)")]
pub struct RoomWanted {
    pub point: usize,
    /// There is no other siding before it.
    pub is_next: bool,
}

stored_as_tuple!(RoomWanted { point: usize, is_next: bool });

/// What a crew means to do at the next block station or siding.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Intent {
    /// It is near enough to have decided.
    pub near: bool,
    pub wants: Option<Track>,
    /// Leave to go on, once it is time.
    pub go: Option<Grant>,
    /// It goes on although it cannot be clear in time, and so must flag from the start (87).
    pub caught: bool,
    pub take_siding: bool,
    pub detained: Option<Cause>,
    pub meets: Option<(Train, Call, OrderNumber)>,
}

/// Leave to pass a block station, or to come out of a siding.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Grant {
    pub track: Track,
    pub authority: Authority,
    pub caution: bool,
    pub speed: Option<Speed>,
}

impl Grant {
    /// What a train goes on when it passes a signal at Stop.
    pub fn unauthorised(track: Track) -> Grant {
        Grant { track, authority: Authority::None, caution: false, speed: None }
    }
}

/// The ends of a train that a flag protects (99).
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(from = "(bool, bool)", into = "(bool, bool)")]
pub struct Flags {
    pub front: bool,
    pub rear: bool,
}

stored_as_tuple!(Flags { front: bool, rear: bool });

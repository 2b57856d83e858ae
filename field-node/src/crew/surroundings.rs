//! The one interface between a crew and the world: what it may ask, and what it may do.

use crate::motion::{Grant, State, TrainState};
use std::ops::Range;
use topology::RunId;
use topology::rulebook::Indication;
use topology::units::{Feet, Moment, Speed};
use wire_protocol::event::CrewAction;
use wire_protocol::notice::Matter;
use wire_protocol::{Track, Train};

/// All that a crew can find out. Points and legs are those of its own path.
///
/// An answer marked **Leak** tells the crew more than it could have seen or heard. Two more leaks
/// do not pass through here. Every crew learns at once that another train has lost its schedule
/// ([`super::Crew::void_meets`]), and a crew finds what is wrong with its train in that train's
/// true condition.
pub trait Surroundings {
    fn now(&self) -> Moment;

    fn own_train(&self) -> &TrainState;

    /// Whether its flagman has gone back, and is not yet aboard again.
    fn is_flagman_out(&self) -> bool;

    /// Whether a fault has made this crew liable to that mistake.
    fn is_prone_to(&self, mistake: Mistake) -> bool;

    /// The leave that the signal at a point, or a card from there, gives this train.
    ///
    /// **Leak:** it is known beyond the range of vision.
    fn leave_at(&self, point: usize) -> Option<Grant>;

    /// Whether the automatic signal at the entrance to one length of a leg is at Stop.
    ///
    /// **Leak:** it is known beyond the range of vision.
    fn is_length_occupied(&self, leg: usize, track: Track, length: u32) -> bool;

    /// **Leak:** a signal at Stop does not show why it is.
    fn has_failed_circuit(&self, leg: usize) -> bool;

    /// Whether an open station has nobody in it, and no train order signal out.
    fn is_deserted(&self, point: usize) -> bool;

    /// Whether the switches at a point lie right for that track, with nothing across the route.
    fn is_route_safe(&self, point: usize, track: Track) -> bool;

    /// **Leak:** it is known beyond the range of vision.
    fn has_free_siding(&self, point: usize) -> bool;

    /// The nearest train ahead on the leg under the leading end, or else on `beyond`.
    ///
    /// **Leak:** it is given at any distance, and a flag is always out far enough.
    fn train_ahead(&self, beyond: Option<(usize, Track)>) -> Option<Obstacle>;

    /// An opposing train that is not yet clear of the station where this one stands, and so keeps it
    /// from going onto that track.
    fn train_fouling(&self, track: Track) -> Option<Obstacle>;

    /// Whether another train is so near that this one must not go onto that track from that point.
    ///
    /// **Leak:** it counts trains that are out of sight but too near to stop.
    fn is_fouled(&self, point: usize, track: Track) -> bool;

    /// What stands on this train's track, other than trains.
    ///
    /// **Leak:** it is known as soon as it is there, with no flagman to tell of it.
    fn blocked_stretches(&self) -> Vec<BlockedStretch>;

    /// The torpedoes and fusees on this train's track, the newest first.
    ///
    /// **Leak:** a fusee is seen beyond the range of vision.
    fn warnings(&self) -> Vec<Warning>;

    /// Whether either end of this train's block knows a reason to keep trains out of it (325).
    ///
    /// **Leak:** the conductor can ask only at one end.
    fn has_trouble_in_block(&self) -> bool;

    /// Whether another train has come to that point, and is out of this one's way there.
    ///
    /// **Leak:** this is its true position, whether or not it was seen or found in a register (83).
    fn has_come(&self, other: RunId, point: usize) -> bool;

    /// The main track on which another train stands at that point, waiting to go on from it.
    fn track_stood_on(&self, other: RunId, point: usize) -> Option<Track>;

    /// Whether a following train has come up to the block behind that point, or is in it.
    ///
    /// **Leak:** nobody has told the crew.
    fn is_close_behind(&self, other: RunId, point: usize) -> bool;

    /// **Leak:** all of it is known, however far off the train is.
    fn other_train(&self, other: RunId) -> OtherTrain;
}

/// What a crew does or tells, apart from what its methods return. The world carries these out in
/// order.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Action {
    /// Something that changes nothing more, and is only to be logged.
    Did(CrewAction),
    Erred(Mistake),
    /// It has passed the automatic signal at that place, which showed less than Clear.
    TookSignal {
        leg: usize,
        feet: Feet,
        indication: Indication,
    },
    /// It has run over torpedoes, or put out a fusee.
    UsedWarning {
        number: usize,
    },
    Mend(Matter),
    /// It runs with caution for the rest of the block.
    RunWithCaution,
    RunExtra,
    EndRunAt(usize),
    /// It has changed its mind, and must be looked at again at once.
    ThinkAgain,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mistake {
    PassesStop,
    OverlooksMeet,
}

/// The nearest train ahead on the same track.
#[derive(Clone, Copy, Debug)]
pub struct Obstacle {
    pub run: RunId,
    /// From this train's leading end.
    pub gap: Feet,
    /// The gap at which this crew learns of it.
    pub known_at: Feet,
    /// It is moving this way, or is set to.
    pub facing: bool,
    pub speed: Speed,
    pub state: State,
    pub standing_since: Option<Moment>,
}

#[derive(Clone, Debug)]
pub struct BlockedStretch {
    pub covers: Range<Feet>,
    /// Trains go by it with caution.
    pub passable: bool,
}

/// Two torpedoes, or a fusee.
#[derive(Clone, Copy, Debug)]
pub struct Warning {
    pub number: usize,
    pub place: Feet,
    pub is_fusee: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct OtherTrain {
    pub train: Train,
    pub is_out: bool,
    pub is_backing: bool,
    pub lost_schedule: bool,
}

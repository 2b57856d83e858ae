//! Where a train is. The names of these fields are those in the journal.

use super::kinematics::Motion;
use super::stored::stored_as_tuple;
use serde::{Deserialize, Serialize};
use topology::RunId;
use topology::units::{Feet, Moment, Speed};
use wire_protocol::message::Passage;
use wire_protocol::sight::Side;
use wire_protocol::{Track, Train};

/// Anyone may read a train's position, and only its own [`super::TrainState`] changes it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Position {
    pub run: RunId,
    pub train: Train,
    pub state: State,
    pub motion: Motion,
    /// The point that its leading end is at, or comes to next.
    pub next: usize,
    /// Where its run ends. An annulment can bring this nearer.
    pub last: usize,
    pub farthest: usize,
    /// Since when it has stood still.
    pub standing_since: Option<Moment>,
    /// When its work at the point `next` is done, once it has stopped there.
    pub work_done: Option<Moment>,
    /// The main tracks that it is on, in the order of its path.
    pub spans: Vec<Span>,
    /// Where an end of it is in a siding, the place of that switch. The rest is on the main track.
    pub on_main: Ends<Feet>,
    /// The siding or yard, by its point, in which each end of it stands.
    pub berths: Ends<usize>,
    /// Block stations that it is passing.
    pub crossings: Vec<Crossing>,
    pub passage: Passage,
    /// The track by which it came to the point `next`.
    pub came_by: Option<Track>,
}

/// Something that may be so of either end of a train. The front is the engine's end.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(from = "(Option<T>, Option<T>)", into = "(Option<T>, Option<T>)")]
pub struct Ends<T: Copy> {
    pub rear: Option<T>,
    pub front: Option<T>,
}

impl<T: Copy> Ends<T> {
    pub const NEITHER: Ends<T> = Ends { rear: None, front: None };

    pub fn rear(value: T) -> Ends<T> {
        Ends { rear: Some(value), front: None }
    }

    pub fn front(value: T) -> Ends<T> {
        Ends { rear: None, front: Some(value) }
    }
}

stored_as_tuple!(Ends<T> { rear: Option<T>, front: Option<T> });

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum State {
    Unmade,
    /// In the yard or a siding at the point `next`.
    InClear,
    OnMain,
    /// Pulling or backing into the siding or yard at the point `next`.
    Clearing,
    Ended,
    Wrecked,
}

/// One main track of one block, with some of the train on it.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Span {
    pub leg: usize,
    pub track: Track,
    pub passage: Passage,
    pub entered_backing: bool,
    /// It is to be able to stop within half its range of vision.
    pub caution: bool,
    /// A block system keeps following trains away.
    pub blocked: bool,
}

/// A station that the leading end has passed, and the trailing end has not yet cleared.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Crossing {
    pub point: usize,
    /// The track that it leaves, and that passage. None when it starts from a siding or a yard.
    pub from: Option<(Side, Passage)>,
    pub to: Side,
    /// Through a crossover or a turnout.
    pub speed: Option<Speed>,
}

//! Where a train is. The names of these fields are those in the journal.

use super::kinematics::Motion;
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
    /// Only the part of it between these distances is on the main track. The rest is in a siding.
    pub on_main: (Option<Feet>, Option<Feet>),
    /// The siding or yard, by its point, in which some or all of it stands, behind and ahead.
    pub berths: (Option<usize>, Option<usize>),
    /// Block stations that it is passing.
    pub crossings: Vec<Crossing>,
    pub passage: Passage,
    /// The track by which it came to the point `next`.
    pub came_by: Option<Track>,
}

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

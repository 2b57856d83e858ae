//! One train: where it is, and what its crew holds and means to do.

use crate::flagging::Flagman;
use crate::halts::Halt;
use crate::mishaps::Ailment;
use crate::motion::{HAIR_FEET, Motion, Performance};
use crate::papers::Papers;
use serde::{Deserialize, Serialize};
use topology::{Run, RunId, StationId};
use wire_protocol::event::Authority;
use wire_protocol::message::{Cause, Passage, Room};
use wire_protocol::order::OrderNumber;
use wire_protocol::sight::{Seen, Side};
use wire_protocol::{Call, Time, Track, Train};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Mover {
    pub run: RunId,
    pub train: Train,
    pub state: State,
    pub motion: Motion,
    /// When it is next looked at, in microseconds.
    pub wake: Option<i64>,
    /// The point that its leading end is at, or comes to next.
    pub next: usize,
    /// Where its run ends. An annulment can bring this nearer.
    pub last: usize,
    pub farthest: usize,
    /// Since when it has stood still.
    pub standing_since: Option<f64>,
    /// When its work at the point `next` is done, once it has stopped there.
    pub work_done: Option<f64>,
    /// The main tracks that it is on, in the order of its path.
    pub spans: Vec<Span>,
    /// Only the part of it between these distances is on the main track. The rest is in a siding.
    pub on_main: (Option<f64>, Option<f64>),
    /// The siding or yard, by its point, in which some or all of it stands, behind and ahead.
    pub berths: (Option<usize>, Option<usize>),
    /// Block stations that it is passing.
    pub crossings: Vec<Crossing>,
    pub passage: Passage,
    /// The track by which it came to the point `next`.
    pub came_by: Option<Track>,
    pub crew: Crew,
    /// What each office was last shown of it.
    #[serde(skip)]
    pub shown: Vec<(StationId, Seen)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum State {
    Unmade,
    /// In the yard or a siding at the point `next`.
    InClear,
    OnMain,
    /// Pulling or backing into the siding or yard at the point `next`.
    Clearing,
    Ended,
    Wrecked,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Span {
    pub leg: usize,
    pub track: Track,
    pub passage: Passage,
    pub entered_backing: bool,
    /// It is to be able to stop within half its range of vision.
    pub caution: bool,
    /// A block system keeps following trains away.
    pub blocked: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Crossing {
    pub point: usize,
    /// The track that it leaves, and that passage. None when it starts from a siding or a yard.
    pub from: Option<(Side, Passage)>,
    pub to: Side,
    /// Through a crossover or a turnout.
    pub speed: Option<f64>,
}

/// Leave to pass a block station, or to come out of a siding.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Grant {
    pub track: Track,
    pub authority: Authority,
    pub caution: bool,
    pub speed: Option<f64>,
}

/// What a crew means to do at the next block station or siding.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Intent {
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

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Crew {
    pub papers: Papers,
    pub intent: Intent,
    pub calling_since: Option<f64>,
    /// The siding ahead in which it wants room, and whether it is the next one.
    pub wants_room: Option<(usize, bool)>,
    /// What it has been told of sidings, by their points, and when.
    pub rooms: Vec<(usize, Room, f64)>,
    /// It was told, at that time, that the wire is dead from that point on.
    pub caution_from: Option<(usize, f64)>,
    pub told_take_siding: bool,
    pub by_timetable: bool,
    pub lost_schedule: bool,
    /// When it must flag against an opposing train, and when that train could be upon it (87).
    pub exposed: Option<(f64, f64)>,
    pub flags: (bool, bool),
    /// The speed that keeps it from arriving early (92).
    pub pace: Option<f64>,
    /// Restricted by an automatic signal, to that speed as far as that distance.
    pub signal_limit: Option<(f64, f64, bool)>,
    /// The last automatic signal that it passed, or has stopped at and may pass.
    pub signal_taken: f64,
    /// The train that it backed for, and until when it will wait for it.
    pub yielding: Option<(RunId, f64)>,
    /// It stands in the way of a train that backs for this one, and so ranks as high.
    pub pressed_by: Option<RunId>,
    /// The backing train that it backed ahead of. It stays out of the way until that one is clear.
    pub pushed_by: Option<RunId>,
    pub forgotten: Option<RunId>,
    pub stalled: bool,
    pub passed_stop: bool,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub ailments: Vec<Ailment>,
    /// The points that it has passed without markers, each with the passage that it left there.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub unreported: Vec<(usize, Side, Passage)>,
    /// It is backing from a siding onto the main track (307).
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub backing_out: bool,
    /// Its engine stands past the signal at the point `next`.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub overran: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub halt: Option<Halt>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub flagman: Option<Flagman>,
    /// It runs with caution as far as this, having been warned.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub warned_to: Option<f64>,
    /// When the hand switch that it has begun to open will be lined.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub switch_ready: Option<f64>,
    /// Since when it has stood at a station with nobody there.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub alone_since: Option<f64>,
}

impl Mover {
    pub fn new(id: RunId, run: &Run, made_up: Time) -> Mover {
        Mover {
            run: id,
            train: run.train,
            state: State::Unmade,
            motion: Motion { time: f64::from(made_up.0), ..Motion::default() },
            wake: Some(i64::from(made_up.0) * 1_000_000),
            next: 0,
            last: run.last_point(),
            farthest: 0,
            standing_since: None,
            work_done: None,
            spans: Vec::new(),
            on_main: (None, None),
            berths: (None, None),
            crossings: Vec::new(),
            passage: 0,
            came_by: None,
            crew: Crew::default(),
            shown: Vec::new(),
        }
    }

    pub fn is_out(&self) -> bool {
        matches!(self.state, State::InClear | State::OnMain | State::Clearing)
    }

    pub fn is_backing(&self) -> bool {
        self.motion.reversed
    }

    /// The end that goes first: its engine, or its rear when it backs.
    pub fn lead_feet(&self, run: &Run) -> f64 {
        self.motion.feet - if self.is_backing() { run.length_feet.0 } else { 0.0 }
    }

    pub fn trail_feet(&self, run: &Run) -> f64 {
        self.motion.feet - if self.is_backing() { 0.0 } else { run.length_feet.0 }
    }

    /// How far its leading end has to go to that distance.
    pub fn feet_to(&self, run: &Run, feet: f64) -> f64 {
        (feet - self.lead_feet(run)) * self.motion.sign()
    }

    pub fn is_at(&self, run: &Run, point: usize) -> bool {
        self.next == point && self.feet_to(run, run.points[point].feet.0) <= HAIR_FEET
    }

    /// The part of its path that it covers on the main track at that time.
    pub fn extent(&self, run: &Run, time: f64) -> (f64, f64) {
        let engine = self.motion.at(time).feet;
        let (low, high) = self.on_main;
        let within = |feet: f64| feet.max(low.unwrap_or(f64::MIN)).min(high.unwrap_or(f64::MAX));
        (within(engine - run.length_feet.0), within(engine))
    }

    /// The span under its leading end.
    pub fn lead_span(&self) -> Option<&Span> {
        if self.is_backing() { self.spans.first() } else { self.spans.last() }
    }

    /// The next point at which its crew must decide something: a block station or a siding.
    pub fn deciding_point(&self, railroad: &topology::Railroad) -> usize {
        self.deciding_point_from(railroad, self.next)
    }

    pub fn deciding_point_from(&self, railroad: &topology::Railroad, from: usize) -> usize {
        let points = &railroad[self.run].points;
        let decides = |&point: &usize| {
            let station = &railroad[points[point].station];
            station.ends_blocks() || station.sidings > 0
        };
        match self.is_backing() {
            true => (0..=from).rev().find(decides).unwrap_or(0),
            false => (from..self.last).find(decides).unwrap_or(self.last),
        }
    }

    /// The leg by which it goes on from a point, the way that it is moving.
    pub fn leg_from(&self, run: &Run, point: usize) -> Option<usize> {
        match self.is_backing() {
            true => point.checked_sub(1).map(|behind| run.points[behind].leg),
            false => (point < self.last).then(|| run.points[point].leg),
        }
    }

    /// The point after this one, the way that it is moving.
    pub fn after(&self, point: usize) -> usize {
        if self.is_backing() { point.saturating_sub(1) } else { (point + 1).min(self.last) }
    }
}

pub(crate) fn performance(run: &Run) -> Performance {
    Performance { acceleration: run.acceleration.0, braking: run.braking.0 }
}

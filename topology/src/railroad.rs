//! A railroad, checked and resolved.

use crate::rulebook::{MovementRules, RuleBook};
use crate::units::{Feet, Speed};
use crate::{Plant, Run, RunId};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use std::ops::{Index, Range};
use wire_protocol::wording::Names;
use wire_protocol::{
    Book, Call, Circuit, Direction, Engine, Medium, Seconds, Time, Track, Train, TrainId,
};

/// A place in [`Railroad::stations`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct StationId(pub usize);

/// A place in [`Railroad::blocks`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct BlockId(pub usize);

/// The blocks form a tree: there is one way between any two stations.
#[derive(Clone, Debug)]
pub struct Railroad {
    pub name: String,
    pub book: &'static RuleBook,
    pub signals: Signals,
    /// The names of [`Direction::Up`] and [`Direction::Down`].
    pub directions: [String; 2],
    pub superior_direction: Direction,
    pub dispatcher: Dispatcher,
    /// The main line in milepost order, then each branch in milepost order.
    pub stations: Vec<Station>,
    pub blocks: Vec<Block>,
    /// Regular trains, then extras, then following sections, each in the file's order.
    pub runs: Vec<Run>,
    pub yard_engines: Vec<YardEngine>,
    /// What a live day leaves to outside programs, by office. The file never names a program.
    pub outside: BTreeMap<Call, OutsideRole>,
    /// The text of its file.
    pub source: std::sync::Arc<str>,
    pub(crate) station_ids: FxHashMap<Call, StationId>,
    pub(crate) run_ids: FxHashMap<TrainId, RunId>,
    /// For each run, the line of the file on which its times stand.
    pub(crate) run_lines: Vec<usize>,
}

/// How much of an office an outside program takes on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OutsideRole {
    /// The decisions. Our own process keeps the record, the wires and the levers.
    Desk,
    /// The whole process.
    Office,
}

/// Whose automatic and interlocking aspects are shown.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Signals {
    /// The rule book's own.
    Book,
    /// The Philadelphia & Reading's of 1922.
    Pr1922,
}

#[derive(Clone, Debug)]
pub struct Dispatcher {
    pub call: Call,
    /// Where his circuit begins.
    pub at: StationId,
    pub initials: String,
    pub medium: Medium,
    /// The special instruction of B&O 211: a 19 may restrict a train.
    pub nineteen_restricts: bool,
    /// Whether he issues orders that only save time or keep 218 (A). Without them, regular trains
    /// run by the time-table alone.
    pub helps: bool,
}

#[derive(Clone, Debug)]
pub struct Station {
    pub call: Call,
    pub name: String,
    /// The name of its branch. None on the main line, and at a junction with it.
    pub line: Option<String>,
    pub milepost: f64,
    pub kind: StationKind,
    /// Each holds one train.
    pub sidings: u8,
    /// The blocks that end here, or for a siding or a stop the one that it lies in.
    pub blocks: Vec<BlockId>,
    /// The office whose signalman works it: itself for a block station or a tower; the named
    /// office for a block-limit station or a remote tower; the one that works the lower end of its
    /// block otherwise.
    pub worked_from: StationId,
    /// When it opens and closes each day, by the face of the clock. None: always open.
    pub hours: Option<(Time, Time)>,
    /// A tower's interlocking.
    pub plant: Option<Plant>,
    pub working: Working,
    /// Trains stop here to sign and read the register (83).
    pub register: bool,
    /// How far the yard limits reach on each side (93). Nothing where there are none.
    pub yard_limit_feet: Feet,
    /// None where the signalman lines the siding switches.
    pub siding_switch: Option<HandSwitch>,
    /// The neighbour that relays for the dispatcher when his circuit fails (703, 704).
    pub relay: Option<Call>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StationKind {
    Block,
    Tower,
    BlockLimit,
    Siding,
    Stop,
}

/// Who works a tower.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Working {
    OnTheSpot,
    /// Another office, over a wire (Reading 271).
    Remote,
    /// Nobody: trains work it as they come (Reading 672).
    Automatic,
}

/// A siding switch that crews work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum HandSwitch {
    Plain,
    /// A train trails out through it without stopping (Reading 800).
    Spring,
    /// It must first be unlocked (Reading 801).
    ElectricLock,
    /// A train leaves by the switch that it came in by, and so must back out (307).
    BackOut,
}

/// An engine that switches on the main track, within the yard limits of a station (93, 377).
#[derive(Clone, Debug)]
pub struct YardEngine {
    /// As it is named in notices. It has no run.
    pub train: Train,
    pub at: StationId,
    pub block: BlockId,
    pub track: Track,
    pub hours: Range<Time>,
}

impl Station {
    /// Whether blocks end here.
    #[inline]
    pub fn ends_blocks(&self) -> bool {
        matches!(self.kind, StationKind::Block | StationKind::Tower | StationKind::BlockLimit)
    }

    /// Whether it has a process of its own. An automatic tower has one, and no signalman.
    pub fn is_office(&self) -> bool {
        matches!(self.kind, StationKind::Block | StationKind::Tower)
            && self.working != Working::Remote
    }

    pub fn has_signalman(&self) -> bool {
        self.is_office() && self.working == Working::OnTheSpot
    }
}

/// The stretch between two neighbouring block stations, whatever system it is worked by.
#[derive(Clone, Debug)]
pub struct Block {
    /// The lower end, then the upper.
    pub ends: [StationId; 2],
    pub length_feet: Feet,
    /// The sidings and stops inside it, with their distances from the lower end, in order.
    pub between: Vec<(StationId, Feet)>,
    pub tracks: u8,
    pub system: System,
    pub governed: GovernedBy,
    pub permissive: bool,
    pub speed: Speed,
    pub vision_feet: Feet,
    /// How many signalled lengths automatic block divides it into. 1 under any other system.
    pub signal_lengths: u32,
    pub cab_signals: bool,
    /// Its block wire.
    pub medium: Medium,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum System {
    Manual,
    ControlledManual,
    Automatic,
    None,
}

/// What gives a train the right to a block. Under controlled manual this is never `Timetable`
/// (405): it is `EitherWay` on one track, and at least `WithCurrent` on more.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum GovernedBy {
    /// Time-table superiority and train orders.
    Timetable,
    /// Signals, with the current of traffic (251). Only on two or more tracks.
    WithCurrent,
    /// Signals, in both directions on every track (130, 261).
    EitherWay,
}

impl Block {
    pub fn has_track_circuits(&self) -> bool {
        matches!(self.system, System::Automatic | System::ControlledManual)
    }

    /// The end at which a train going that way enters.
    pub fn entrance(&self, direction: Direction) -> StationId {
        self.ends[usize::from(direction == Direction::Down)]
    }

    /// The way that a train goes when it enters at `end`.
    #[inline]
    pub fn away_from(&self, end: StationId) -> Direction {
        if end == self.ends[0] { Direction::Up } else { Direction::Down }
    }

    #[inline]
    pub fn other_end(&self, end: StationId) -> StationId {
        self.ends[usize::from(end == self.ends[0])]
    }

    /// The track for a kind of train. With a second track each way, trains that carry no passengers
    /// take that one. A regular train may state its own, so for one train ask [`Run::usual_track`].
    #[inline]
    pub fn usual_track(&self, direction: Direction, passenger: bool) -> Track {
        let first = if self.tracks == 1 || direction == Direction::Up { 1 } else { 2 };
        Track(if !passenger && self.tracks >= 3 && first + 2 <= self.tracks {
            first + 2
        } else {
            first
        })
    }
}

impl Railroad {
    #[inline]
    pub fn station_id(&self, call: Call) -> Option<StationId> {
        self.station_ids.get(&call).copied()
    }

    #[inline]
    pub fn run_id(&self, train: TrainId) -> Option<RunId> {
        self.run_ids.get(&train).copied()
    }

    /// The stations that have a process of their own.
    pub fn offices(&self) -> impl Iterator<Item = &Station> {
        self.stations.iter().filter(|station| station.is_office())
    }

    /// The process that answers for a call: the dispatcher's, the field's, or an office's.
    pub fn host(&self, call: Call) -> Call {
        self.station_id(call).map_or(call, |id| self[self[id].worked_from].call)
    }

    pub fn block_between(&self, one: StationId, other: StationId) -> Option<BlockId> {
        let joins = |block: &&BlockId| self[**block].ends.contains(&other);
        self[one].blocks.iter().find(joins).copied().filter(|_| one != other)
    }

    /// Whether a train may ever pass a station with nobody there to ask (376, Reading 271).
    pub fn may_be_passed_unattended(&self, id: StationId) -> bool {
        let station = &self[id];
        let manual = || station.blocks.iter().any(|&block| self[block].system == System::Manual);
        let plain = station.kind == StationKind::Block;
        station.working != Working::OnTheSpot
            || (plain && self.book.passes_absent_signalman && manual())
    }

    /// Whether a station can be closed: one in the middle of a line of like manual blocks, or a
    /// tower that has only crossovers (342, Reading 635).
    pub fn can_close(&self, id: StationId) -> bool {
        let station = &self[id];
        let [one, other] = station.blocks[..] else { return false };
        let (one, other) = (&self[one], &self[other]);
        let alike = (one.tracks, one.permissive, one.governed, one.system)
            == (other.tracks, other.permissive, other.governed, other.system);
        let tower = station.kind == StationKind::Tower && station.working == Working::OnTheSpot;
        let plain = [one, other].iter().all(|block| {
            let sidings = block.between.iter().any(|&(id, _)| self[id].sidings > 0);
            let self_acting = tower && block.system == System::Automatic && block.tracks > 1;
            (block.system == System::Manual || self_acting)
                && block.governed != GovernedBy::EitherWay
                && !sidings
        });
        let ends_here =
            |run: &Run| [0, run.last_point()].iter().any(|&end| run.points[end].station == id);
        let works_another = self.stations.iter().any(|other| {
            other.relay == Some(station.call)
                || (other.ends_blocks() && !other.is_office() && other.worked_from == id)
        });
        (station.kind == StationKind::Block || tower)
            && station.yard_limit_feet == Feet::ZERO
            && station.sidings == 0
            && alike
            && plain
            && !works_another
            && !self.runs.iter().any(ends_here)
    }

    /// The book's signal aspects and speeds, or those that this railroad shows in their place.
    pub fn movement_rules(&self) -> MovementRules {
        match self.signals {
            Signals::Book => self.book.movement,
            Signals::Pr1922 => self.book.movement.with_signals_of_1922(),
        }
    }

    /// Ten minutes before the first train.
    pub fn clock_starts(&self) -> Time {
        let first = self.runs.iter().map(|run| run.begins).min();
        first.unwrap_or_default() - Seconds::minutes(10)
    }

    /// Orders trains by time-table superiority, the superior least (71–73).
    #[inline]
    pub fn rank(&self, run: RunId, extra: bool) -> (u8, bool) {
        let class = if extra { u8::MAX } else { self[run].class };
        (class, self[run].train.direction != self.superior_direction)
    }
}

impl Index<StationId> for Railroad {
    type Output = Station;

    #[inline]
    fn index(&self, id: StationId) -> &Station {
        &self.stations[id.0]
    }
}

impl Index<BlockId> for Railroad {
    type Output = Block;

    #[inline]
    fn index(&self, id: BlockId) -> &Block {
        &self.blocks[id.0]
    }
}

impl Index<RunId> for Railroad {
    type Output = Run;

    #[inline]
    fn index(&self, id: RunId) -> &Run {
        &self.runs[id.0]
    }
}

impl Names for Railroad {
    fn book(&self) -> Book {
        self.book.name
    }

    fn station_name(&self, call: Call) -> Option<&str> {
        self.station_id(call).map(|id| self[id].name.as_str())
    }

    fn station_names(&self) -> Vec<(Call, &str)> {
        self.stations.iter().map(|station| (station.call, station.name.as_str())).collect()
    }

    fn direction_name(&self, direction: Direction) -> &str {
        &self.directions[usize::from(direction == Direction::Down)]
    }

    fn dispatcher_initials(&self) -> &str {
        &self.dispatcher.initials
    }

    fn other_engines(&self, train: TrainId) -> [Option<Engine>; 2] {
        let Some(run) = self.run_id(train).map(|id| &self[id]) else { return [None; 2] };
        [run.coupled, run.helper.map(|helper| self[helper].train.engine)]
    }

    fn medium(&self, circuit: Circuit, from: Call, to: Call) -> Medium {
        let ends = self.station_id(from).zip(self.station_id(to));
        let block = ends.and_then(|(from, to)| self.block_between(from, to));
        match (circuit, block) {
            (Circuit::Block, Some(block)) => self[block].medium,
            _ => self.dispatcher.medium,
        }
    }
}

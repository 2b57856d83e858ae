//! A discrete stand-in for the field. It gives the offices the sights that the real one does, in the
//! same order, and knows none of their rules.
//!
//! It is harsher than the real one. Crews ignore the time-table, and no track circuit holds a signal
//! at Stop, so nothing but the offices keeps trains apart.

use topology::{BlockId, Railroad, RunId, StationId, System};
use wire_protocol::clearance::{Condition, Purpose};
use wire_protocol::sight::{Act, Aspect, Place, Seen, Side, Sight};
use wire_protocol::{Track, TrainId};

/// What offices are to see, in order.
pub type Sights = Vec<(StationId, Sight)>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Phase {
    /// In the yard or the siding, and whether it calls for the signal.
    InClear {
        calling: bool,
    },
    AtSignal,
    /// On both sides of the station that it is leaving.
    Passing,
    Running,
    Ended,
}

/// What lets a train into a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Leave {
    /// A signal or a card that says that the block is clear.
    Clear,
    /// One that says that it is occupied.
    Caution,
    /// A card that says that nobody knows, because the wire is dead.
    DeadWire,
}

/// The use of one track of a block, given to a train or taken by it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Grant {
    pub track: Track,
    pub leave: Leave,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Mover {
    pub phase: Phase,
    /// The blocks that it has entered, which is its passage and the number of its next leg.
    pub entered: usize,
    /// The signal or the clearance that it has for its next leg.
    pub offered: Option<Grant>,
    /// What it entered its latest block on, and the one before.
    pub taken: [Option<Grant>; 2],
    /// Its place in the line of trains in its latest block.
    ahead: u8,
    pub has_order: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Move {
    Call,
    StopCalling,
    Enter,
    /// Its markers pass the station.
    DrawClear,
    /// It comes to the next station, where it stops at the signal, takes the siding or ends its run.
    Reach,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Ground {
    /// By run.
    pub trains: Vec<Mover>,
    /// Controlled manual: the signals that the far end has unlocked, in order.
    unlocked: Vec<(StationId, Side, TrainId)>,
}

/// One train, with the names of what is around it.
#[derive(Clone, Copy)]
pub struct Trip<'a> {
    railroad: &'a Railroad,
    pub run: RunId,
    pub mover: Mover,
}

impl Trip<'_> {
    pub fn train(&self) -> wire_protocol::Train {
        self.railroad[self.run].train
    }

    pub fn block(&self, leg: usize) -> BlockId {
        self.railroad[self.run].legs[leg].block
    }

    /// The block station that it comes to after that many legs.
    pub fn station(&self, legs: usize) -> StationId {
        let run = &self.railroad[self.run];
        run.points[run.legs.get(legs).map_or(run.last_point(), |leg| leg.from)].station
    }

    pub fn legs(&self) -> usize {
        self.railroad[self.run].legs.len()
    }

    pub fn side(&self, toward: usize, track: Track) -> Side {
        Side { toward: self.railroad[self.station(toward)].call, track }
    }

    /// The legs that some of it is on.
    pub fn occupies(&self) -> impl Iterator<Item = (usize, Grant)> + use<> {
        let Mover { phase, entered, taken, .. } = self.mover;
        let count = match phase {
            Phase::InClear { .. } | Phase::Ended => 0,
            Phase::AtSignal | Phase::Running => 1,
            Phase::Passing => 2,
        };
        (0..count).filter_map(move |back| taken[back].map(|grant| (entered - 1 - back, grant)))
    }

    fn seen(&self) -> Option<(StationId, Seen)> {
        let Mover { phase, entered, taken, .. } = self.mover;
        let (place, here, came_by) = match phase {
            Phase::InClear { .. } if entered == 0 => (Place::Yard, 0, None),
            Phase::InClear { .. } => (Place::Siding, entered, taken[0]),
            Phase::AtSignal => (Place::AtSignal, entered, taken[0]),
            Phase::Passing => {
                (Place::Passing(self.side(entered, taken[0]?.track)), entered - 1, taken[1])
            }
            Phase::Running | Phase::Ended => return None,
        };
        let train = self.train();
        let calling = matches!(phase, Phase::AtSignal | Phase::InClear { calling: true });
        let usual = self.railroad[self.run].usual_track(&self.railroad[self.block(here)]);
        let track = came_by.map_or(usual, |grant| grant.track);
        let seen = Seen {
            train,
            place,
            from: came_by.map(|grant| self.side(here - 1, grant.track)),
            passage: entered as u32,
            wants: calling.then(|| self.side(here + 1, track)),
            wants_room: None,
            takes_siding: false,
            detained: None,
            backing: false,
            by_timetable: false,
            meets: None,
        };
        Some((self.station(here), seen))
    }
}

impl Ground {
    pub fn new(railroad: &Railroad) -> Ground {
        let (offered, taken, ahead, has_order) = Default::default();
        let phase = Phase::InClear { calling: false };
        let mover = Mover { phase, entered: 0, offered, taken, ahead, has_order };
        Ground { trains: vec![mover; railroad.runs.len()], unlocked: Vec::new() }
    }

    pub fn trip<'a>(&self, railroad: &'a Railroad, run: RunId) -> Trip<'a> {
        Trip { railroad, run, mover: self.trains[run.0] }
    }

    pub fn trips<'a>(&self, railroad: &'a Railroad) -> impl Iterator<Item = Trip<'a>> {
        (0..self.trains.len()).map(move |run| self.trip(railroad, RunId(run)))
    }

    /// What that train could do next.
    pub fn moves(&self, trip: Trip) -> &'static [Move] {
        match trip.mover.phase {
            Phase::InClear { calling: false } => &[Move::Call],
            Phase::InClear { .. } if self.may_enter(trip) => &[Move::Enter, Move::StopCalling],
            Phase::InClear { .. } => &[Move::StopCalling],
            Phase::AtSignal if self.may_enter(trip) => &[Move::Enter],
            Phase::Passing => &[Move::DrawClear],
            Phase::Running if trip.mover.ahead == 0 => &[Move::Reach],
            Phase::AtSignal | Phase::Running | Phase::Ended => &[],
        }
    }

    fn may_enter(&self, trip: Trip) -> bool {
        let (leg, Some(grant)) = (trip.mover.entered, trip.mover.offered) else { return false };
        let lock = (trip.station(leg), trip.side(leg + 1, grant.track), trip.train().id);
        trip.railroad[trip.block(leg)].system != System::ControlledManual
            || grant.leave == Leave::DeadWire
            || self.unlocked.contains(&lock)
    }

    pub fn make(&mut self, railroad: &Railroad, run: RunId, what: Move) -> Sights {
        let (before, mut sights) = (self.trip(railroad, run), Sights::new());
        match what {
            Move::Call => self.trains[run.0].phase = Phase::InClear { calling: true },
            Move::StopCalling => self.trains[run.0].phase = Phase::InClear { calling: false },
            Move::Enter => self.enter(before, &mut sights),
            Move::DrawClear => {
                self.trains[run.0].phase = Phase::Running;
                if let Some((leg, grant)) = before.occupies().nth(1) {
                    self.leave(before, leg, grant.track, &mut sights);
                }
                self.trains[run.0].taken[1] = None;
                let station = before.station(before.mover.entered - 1);
                sights.push((station, Sight::Gone { train: before.train().id }));
            }
            Move::Reach => self.reach(before, &mut sights),
        }
        let seen = self.trip(railroad, run).seen();
        sights.extend(seen.map(|(station, seen)| (station, Sight::Train { seen })));
        sights
    }

    fn enter(&mut self, trip: Trip, sights: &mut Sights) {
        let Mover { entered: leg, offered, phase, taken, .. } = trip.mover;
        let (train, track) = (trip.train(), offered.expect("it has leave to enter").track);
        let ahead = self.trains_on(trip.railroad, trip.block(leg), track).count() as u8;
        let taken = [offered, taken[0].filter(|_| phase == Phase::AtSignal)];
        self.trains[trip.run.0] = Mover {
            phase: Phase::Passing,
            entered: leg + 1,
            offered: None,
            taken,
            ahead,
            ..trip.mover
        };
        self.unlocked.retain(|lock| (lock.0, lock.2) != (trip.station(leg), train.id));
        self.show_circuits(trip.railroad, trip.block(leg), track, sights);
        let (side, passage) = (trip.side(leg + 1, track), leg as u32 + 1);
        sights.push((trip.station(leg), Sight::Entered { train, side, passage, backing: false }));
    }

    /// A train of the inferior direction takes the siding where there is one, so that trains meet.
    fn reach(&mut self, trip: Trip, sights: &mut Sights) {
        let (railroad, train) = (trip.railroad, trip.train());
        let (leg, grant) = trip.occupies().next().expect("a running train is in a block");
        let (station, ends) = (trip.station(leg + 1), leg + 1 == trip.legs());
        let gives_way =
            railroad[station].sidings > 0 && train.direction != railroad.superior_direction;
        if !ends && !gives_way {
            self.trains[trip.run.0].phase = Phase::AtSignal;
            return;
        }
        for place in [Place::Approaching, Place::Clearing] {
            let seen = Seen {
                train,
                place,
                from: Some(trip.side(leg, grant.track)),
                passage: leg as u32 + 1,
                wants: None,
                wants_room: None,
                takes_siding: false,
                detained: None,
                backing: false,
                by_timetable: false,
                meets: None,
            };
            sights.push((station, Sight::Train { seen }));
        }
        self.trains[trip.run.0].phase =
            if ends { Phase::Ended } else { Phase::InClear { calling: true } };
        self.leave(trip, leg, grant.track, sights);
        if ends {
            self.trains[trip.run.0].taken = [None; 2];
            sights.push((station, Sight::Arrived { train }));
            sights.push((station, Sight::Gone { train: train.id }));
        }
    }

    fn leave(&mut self, trip: Trip, leg: usize, track: Track, sights: &mut Sights) {
        let block = trip.block(leg);
        let behind = self.trains_on(trip.railroad, block, track);
        let behind = behind.filter(|other| other.block(other.mover.entered - 1) == block);
        for run in behind.map(|other| other.run).collect::<Vec<_>>() {
            self.trains[run.0].ahead = self.trains[run.0].ahead.saturating_sub(1);
        }
        self.show_circuits(trip.railroad, block, track, sights);
        let (train, side, passage) = (trip.train(), trip.side(leg, track), leg as u32 + 1);
        sights.push((trip.station(leg + 1), Sight::Cleared { train, side, passage }));
    }

    pub fn trains_on<'a>(
        &self,
        railroad: &'a Railroad,
        block: BlockId,
        track: Track,
    ) -> impl Iterator<Item = Trip<'a>> {
        self.trips(railroad).filter(move |trip| {
            trip.occupies().any(|(leg, grant)| trip.block(leg) == block && grant.track == track)
        })
    }

    fn show_circuits(&self, railroad: &Railroad, id: BlockId, track: Track, sights: &mut Sights) {
        let block = &railroad[id];
        if matches!(block.system, System::Automatic | System::ControlledManual) {
            let occupied = self.trains_on(railroad, id, track).next().is_some();
            for end in block.ends {
                let side = Side { toward: railroad[block.other_end(end)].call, track };
                sights.push((end, Sight::Circuit { side, occupied, failed: false }));
            }
        }
    }

    /// Takes away the signals and clearances of a station, from the trains that `which` picks.
    fn take_back(&mut self, railroad: &Railroad, station: StationId, which: impl Fn(Trip) -> bool) {
        for run in 0..self.trains.len() {
            let trip = self.trip(railroad, RunId(run));
            if trip.station(trip.mover.entered) == station && which(trip) {
                self.trains[run].offered = None;
            }
        }
    }

    /// An office has died, and its signals drop. A train on the main track may be too near to stop,
    /// so it can still go by, unseen, until the office next looks out.
    pub fn lose_office(&mut self, railroad: &Railroad, station: StationId) {
        self.take_back(railroad, station, |trip| trip.mover.phase != Phase::AtSignal);
    }

    /// What an office sees when it starts.
    pub fn look(&mut self, railroad: &Railroad, station: StationId) -> Sights {
        self.take_back(railroad, station, |_| true);
        let seen = self.trips(railroad).filter_map(|trip| trip.seen());
        let trains = seen.filter(|each| each.0 == station).map(|each| each.1).collect();
        let register = (self.trips(railroad))
            .filter(|trip| trip.mover.phase == Phase::Ended && trip.station(trip.legs()) == station)
            .map(|trip| (trip.train(), trip.legs() as u32))
            .collect();
        let mut sights = vec![(
            station,
            Sight::Look { trains, register, slips: Vec::new(), notices: Vec::new() },
        )];
        for &block in &railroad[station].blocks {
            for track in 1..=railroad[block].tracks {
                self.show_circuits(railroad, block, Track(track), &mut sights);
            }
        }
        sights.retain(|sight| sight.0 == station);
        sights
    }

    /// Does what a signalman does, and gives what he sees come of it.
    pub fn act(&mut self, railroad: &Railroad, station: StationId, act: &Act) -> Option<Sight> {
        let run = |train| railroad.run_id(train).expect("no name is garbled here");
        match *act {
            Act::Signal { side, aspect, train } => {
                let leave = if aspect == Aspect::Clear { Leave::Clear } else { Leave::Caution };
                self.offer(railroad, station, run(train), Grant { track: side.track, leave });
            }
            Act::Clearance { side: Some(side), ref clearance } => {
                let leave = match clearance.purpose {
                    Purpose::WireFailed { .. } => Leave::DeadWire,
                    Purpose::LeaveSiding { block: Condition::Occupied, .. } => Leave::Caution,
                    Purpose::LeaveSiding { .. } => Leave::Clear,
                    other => panic!("the stand-in field has no use for a card for {other:?}"),
                };
                let grant = Grant { track: side.track, leave };
                self.offer(railroad, station, run(clearance.train.id), grant);
            }
            Act::Restore { side } => {
                self.take_back(railroad, station, |trip| {
                    let toward = trip.mover.entered + 1;
                    trip.mover.offered.is_some_and(|grant| trip.side(toward, grant.track) == side)
                });
                return Some(Sight::AtStop { side });
            }
            Act::Unlock { side, train } => {
                let far = railroad.station_id(side.toward).expect("a side names a station");
                let side = Side { toward: railroad[station].call, ..side };
                self.unlocked.retain(|lock| (lock.0, lock.1) != (far, side));
                self.unlocked.extend(train.map(|train| (far, side, train)));
                self.unlocked.sort();
            }
            Act::OrderSignal { out } => return Some(Sight::OrderSignal { out }),
            Act::Sign { train, number } => return Some(Sight::Signed { train, number }),
            Act::Deliver { train, number, .. } => {
                self.trains[run(train).0].has_order = true;
                return Some(Sight::Received { train, number });
            }
            _ => {}
        }
        None
    }

    fn offer(&mut self, railroad: &Railroad, station: StationId, run: RunId, grant: Grant) {
        let trip = self.trip(railroad, run);
        let waiting = matches!(trip.mover.phase, Phase::InClear { .. } | Phase::AtSignal);
        assert!(
            waiting && trip.station(trip.mover.entered) == station,
            "{} admits {}, which is not there",
            railroad[station].call,
            trip.train().id
        );
        self.trains[run.0].offered = Some(grant);
    }
}

//! The world without its crews. It holds the track, the signals, the protection and the offices'
//! windows, and carries a change in one of them to the others.
//!
//! | File | Carries |
//! |---|---|
//! | `mod.rs` | Signals, trains and notices to the offices that can see them |
//! | `passing.rs` | A train's two ends past stations, into and out of blocks and sidings (319, 323) |
//! | `trouble.rs` | Faults, wrecks, flagmen and yard engines onto the track (93, 99, 102, 325) |
//! | `record.rs` | All of it to the journal and back |

mod passing;
mod record;
mod trouble;

pub use record::Record;

use crate::faults::{Effect, Faults};
use crate::motion::State;
use crate::perception::{Cab, Notices, Windows, instructor, still_holds};
use crate::protection::{Flagman, Warnings};
use crate::signals::routes::block_on;
use crate::signals::{Apparatus, Lever, Signals};
use crate::track::{Blockages, Trains};
use std::collections::BTreeMap;
use std::sync::Arc;
use topology::{BlockId, Railroad, RunId, StationId};
use wire_protocol::desk::{FieldView, Progress};
use wire_protocol::event::{CrewAction, Happening};
use wire_protocol::notice::{Matter, Notice};
use wire_protocol::sight::{Side, Sight};
use wire_protocol::{Call, Output, Step, Time, Track};

#[derive(Clone)]
pub struct World {
    railroad: Arc<Railroad>,
    trains: Trains,
    blockages: Blockages,
    signals: Signals,
    flagmen: BTreeMap<RunId, Flagman>,
    warnings: Warnings,
    windows: Windows,
    notices: Notices,
    faults: Faults,
    progress: Progress,
    /// When obstructions and yard engines are next looked at.
    blockages_due: Option<Time>,
}

impl World {
    pub fn trains(&self) -> &Trains {
        &self.trains
    }

    pub fn trains_mut(&mut self) -> &mut Trains {
        &mut self.trains
    }

    pub fn windows(&self) -> &Windows {
        &self.windows
    }

    pub fn faults(&self) -> &Faults {
        &self.faults
    }

    pub fn apparatus(&mut self, station: StationId) -> &mut Apparatus {
        &mut self.signals[station]
    }

    pub fn progress(&self) -> Progress {
        self.progress
    }

    pub fn view(&self) -> FieldView {
        instructor::view(&self.trains, self.progress)
    }

    /// What the crew of a train is shown.
    pub fn cab(&self, run: RunId) -> Cab<'_> {
        let World { trains, signals, blockages, warnings, windows, notices, faults, .. } = self;
        let (train, is_flagman_out) = (&trains[run], self.flagmen.contains_key(&run));
        Cab {
            train,
            is_flagman_out,
            trains,
            signals,
            blockages,
            warnings,
            windows,
            notices,
            faults,
        }
    }

    pub fn log(&self, what: Happening, step: &mut Step) {
        step.log(self.trains.now(), what);
    }

    pub fn log_action(&self, run: RunId, did: CrewAction, step: &mut Step) {
        let train = &self.trains[run];
        let near = train.path().nearest_station(train.motion.feet);
        self.log(Happening::Crew { train: train.train.id, near, did }, step);
    }

    /// Logs that a fault has had that effect, if one is in force that has it, and says whether it is.
    pub fn log_effect(&self, effect: Effect, step: &mut Step) -> bool {
        let fault = self.faults.causing(effect);
        fault.inspect(|&fault| self.log(Happening::Fault { fault, id: None }, step)).is_some()
    }

    pub fn tell(&self, station: StationId, sight: Sight, step: &mut Step) {
        if self.windows.is_watched(station) {
            let (station, at) = (self.railroad[station].call, self.trains.now());
            step.send(Output::Sight { station, at, sight });
        }
    }

    /// Tells each office of any change in what it can see of a train.
    pub fn show(&mut self, run: RunId, step: &mut Step) {
        for (station, sight) in self.windows.update(&self.trains[run]) {
            self.tell(station, sight, step);
        }
    }

    fn show_circuit(&self, id: BlockId, track: Track, station: StationId, step: &mut Step) {
        let block = &self.railroad[id];
        if block.has_track_circuits() {
            let failed = self.faults.has(Effect::CircuitFails(id));
            let side = Side { toward: self.railroad[block.other_end(station)].call, track };
            let occupied = failed || self.trains.on_track(id, track).next().is_some();
            self.tell(station, Sight::Circuit { side, occupied, failed }, step);
        }
    }

    fn show_circuits(&self, block: BlockId, station: StationId, step: &mut Step) {
        for track in (1..=self.railroad[block].tracks).map(Track) {
            self.show_circuit(block, track, station, step);
        }
    }

    pub fn work_signals(&mut self, station: StationId, step: &mut Step) {
        for (station, sight) in self.signals.work(station, &mut self.trains, &self.faults, step) {
            self.tell(station, sight, step);
        }
    }

    pub fn pull_lever(&mut self, station: StationId, lever: Lever, step: &mut Step) {
        self.signals[station].pull(lever);
        // Before he lets a train by without the signal, he has any failed switch lined by hand.
        if lever.is_card() {
            self.signals.move_switches(station, &self.trains, step);
        }
        self.work_signals(station, step);
    }

    /// A train that had taken a signal, and has stopped short of it after all, gives it up.
    pub fn settle_signal(&mut self, run: RunId, point: usize, step: &mut Step) {
        let office = self.trains[run].office_for(point);
        if let Some(office) = office.filter(|&office| self.signals[office].has_unsettled_lever(run))
        {
            self.work_signals(office, step);
        }
    }

    /// Nobody works the station, and its signals go to Stop, until a look if one is `to_look`.
    pub fn leave_unworked(&mut self, station: StationId, to_look: bool, step: &mut Step) {
        self.windows.set_watched(station, false);
        self.windows.cancel_look(station);
        if to_look {
            self.windows.queue_look(station);
        }
        self.signals[station].drop_levers();
        self.work_signals(station, step);
    }

    /// Says whether the station has just opened, and so is due a look.
    pub fn open_or_close(&mut self, station: StationId, open: bool, step: &mut Step) -> bool {
        if !self.signals[station].set_closed(!open) {
            return false;
        }
        self.log(Happening::Office { office: self.railroad[station].call, open }, step);
        self.trains.reschedule_near(station);
        if open {
            self.windows.set_watched(station, false);
            self.windows.queue_look(station);
        }
        open
    }

    /// Gives the looks that are due, and says which trains were seen in them. A look waits while a
    /// train is bearing down on a signal that it has already taken, since the office is told that all
    /// its signals are at Stop.
    pub fn give_due_looks(&mut self, step: &mut Step) -> Vec<RunId> {
        let mut seen = Vec::new();
        for station in self.windows.take_looks_due() {
            let bearing_down = self.trains.near(station).any(|train| {
                train.intent().go.is_some() && train.is_upon(station, self.trains.clock())
            });
            let waits = bearing_down && !self.signals[station].is_closed();
            if waits || self.faults.has(Effect::ControlLost(station)) {
                self.windows.queue_look(station);
            } else {
                seen.extend(self.give_look(station, step));
            }
        }
        seen
    }

    fn give_look(&mut self, station: StationId, step: &mut Step) -> Vec<RunId> {
        self.work_signals(station, step);
        let runs = (0..self.railroad.runs.len()).map(RunId);
        for run in runs.clone() {
            if self.trains[run].is_out() && self.windows.is_unseen(run) {
                self.show(run, step);
            }
        }
        let in_sight =
            runs.filter_map(|run| Some((run, self.windows.seen_from(station, run)?.clone())));
        let (seen, trains) = in_sight.unzip();
        let ended_here = self.trains.iter().filter(|train| {
            train.state == State::Ended && train.path().station_id(train.last) == station
        });
        let register = ended_here.map(|train| (train.train, train.passage)).collect();
        let slips = self.signals[station].slips().to_vec();
        let notices = self.notices.at(self.railroad[station].call);
        self.windows.set_watched(station, true);
        self.tell(station, Sight::Look { trains, register, slips, notices }, step);
        for &block in &self.railroad[station].blocks {
            self.show_circuits(block, station, step);
        }
        seen
    }

    fn post(&mut self, station: StationId, notice: Notice, step: &mut Step) {
        let office = self.railroad[station].call;
        if !self.signals[station].is_closed() && self.notices.post(office, notice) {
            self.tell(station, Sight::Notices { notices: self.notices.at(office) }, step);
        }
    }

    fn post_about(&mut self, run: RunId, matter: Matter, at: (StationId, Side), step: &mut Step) {
        self.post(at.0, Notice { matter, train: Some(self.trains[run].train), side: at.1 }, step);
    }

    fn announce(&self, changes: Vec<(Call, Vec<Notice>)>, step: &mut Step) {
        for (office, notices) in changes {
            if let Some(station) = self.railroad.station_id(office) {
                self.tell(station, Sight::Notices { notices }, step);
            }
        }
    }

    /// Withdraws what is no longer true of a train.
    pub fn review_notices(&mut self, run: RunId, step: &mut Step) {
        let (train, now) = (&self.trains[run], self.trains.clock());
        let changes = self.notices.withdraw(|office, notice| {
            notice.is_about(train.train.id)
                && !still_holds((office, notice), train, &self.signals, now)
        });
        self.announce(changes, step);
    }

    pub fn has_side(&self, station: StationId, side: Side) -> bool {
        block_on(&self.railroad, station, side).is_some()
    }
}

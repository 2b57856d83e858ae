//! The physical world: track, signals, trains and their crews.
//!
//! [`Field`] is a pure [`Machine`]. It makes no signalman's or dispatcher's decision. Trains move
//! from event to event under constant acceleration, so an idle railroad costs nothing. A crew acts
//! on its time-table, its orders and forms, and what it can see.
//!
//! This crate is internal.

mod acts;
mod apparatus;
mod aspects;
mod automatic;
mod backing_out;
mod blockages;
mod crew;
mod driving;
mod errands;
mod flagging;
mod halts;
mod lookout;
mod mishaps;
mod motion;
mod notices;
mod papers;
mod passing;
mod plan;
mod record;
mod sights;
mod slow;
mod standoff;
mod superiority;
mod switches;
mod train;
mod unattended;
mod view;
mod yard;

pub use record::Record;

use apparatus::Post;
use blockages::Blockage;
use flagging::Warning;

use std::{cmp::Reverse, collections::BinaryHeap, sync::Arc};
use topology::{Railroad, RunId, StationId};
use train::Mover;
use wire_protocol::desk::{Progress, View};
use wire_protocol::notice::Notice;
use wire_protocol::sight::Sight;
use wire_protocol::{Call, Input, Machine, Seconds, Step, Time, Track, Trouble};

/// How long before it is due out a train is made up, so that it can be given its orders.
const MADE_UP: Seconds = Seconds::minutes(10);

#[derive(Clone)]
pub struct Field {
    railroad: Arc<Railroad>,
    /// By run.
    trains: Vec<Mover>,
    /// By station.
    posts: Vec<Post>,
    progress: Progress,
    /// By block: the trains on its main tracks.
    occupants: Vec<Vec<RunId>>,
    /// When each train is next looked at. An entry that no longer matches its train is stale.
    agenda: BinaryHeap<Reverse<(i64, RunId)>>,
    /// Offices that are to be shown everything afresh, once no train is bearing down on them.
    looks_due: Vec<StationId>,
    troubles: Vec<(usize, Trouble)>,
    /// Each with the office at which it is known.
    notices: Vec<(Call, Notice)>,
    blockages: Vec<Blockage>,
    warnings: Vec<Warning>,
    /// When what is on the line beside the trains is next looked at.
    chores_at: Option<Time>,
    /// The moment being worked out, in seconds. It is never later than the input's time.
    clock: f64,
}

impl Field {
    /// Starts the day, or with a record starts again from it.
    pub fn open(railroad: Arc<Railroad>, record: Option<Record>) -> Field {
        let runs = railroad.runs.iter().enumerate();
        let mut field = Field {
            trains: runs
                .map(|(id, run)| Mover::new(RunId(id), run, run.begins - MADE_UP))
                .collect(),
            posts: railroad.stations.iter().map(Post::new).collect(),
            progress: Progress {
                trains_out: railroad.runs.len(),
                last_advance: railroad.clock_starts(),
            },
            occupants: vec![Vec::new(); railroad.blocks.len()],
            agenda: BinaryHeap::new(),
            looks_due: Vec::new(),
            troubles: Vec::new(),
            notices: Vec::new(),
            blockages: Vec::new(),
            warnings: Vec::new(),
            chores_at: railroad
                .yard_engines
                .iter()
                .map(|engine| engine.hours.start.max(railroad.clock_starts()))
                .min(),
            clock: f64::MIN,
            railroad,
        };
        if let Some(record) = record {
            field.restore(record);
        }
        field.agenda.extend(
            field.trains.iter().filter_map(|train| Some(Reverse((train.wake?, train.run)))),
        );
        field
    }

    pub fn progress(&self) -> Progress {
        self.progress
    }

    /// The present moment, as the event log gives it.
    fn now(&self) -> Time {
        Time(self.clock.ceil() as i32)
    }

    fn run_until(&mut self, now: Time, step: &mut Step) {
        while let Some(due) = self.chores_at.filter(|&due| due <= now) {
            self.run_trains_until(due, step);
            self.do_chores(step);
        }
        self.run_trains_until(now, step);
    }

    fn do_chores(&mut self, step: &mut Step) {
        let waiting = self.mind_obstructions(step).then_some(self.now() + Seconds(10));
        self.chores_at = waiting.into_iter().chain(self.mind_yard_engines(step)).min();
    }

    fn run_trains_until(&mut self, now: Time, step: &mut Step) {
        while let Some(&Reverse((wake, id))) = self.agenda.peek() {
            let current = self.trains[id.0].wake == Some(wake);
            if current && wake > micros(f64::from(now.0)) {
                break;
            }
            self.agenda.pop();
            if current {
                self.clock = self.clock.max(wake as f64 / 1e6);
                self.advance(id, step);
                self.give_due_looks(step);
            }
        }
        self.clock = self.clock.max(f64::from(now.0));
    }

    /// Has a train looked at no later than `time`.
    fn wake(&mut self, id: RunId, time: f64) {
        let (train, wake) = (&mut self.trains[id.0], micros(time));
        if train.wake.is_none_or(|planned| wake < planned) {
            train.wake = Some(wake);
            self.agenda.push(Reverse((wake, id)));
        }
    }

    /// Has a train that is on the road looked at now, because something near it has changed.
    fn rouse(&mut self, id: RunId) {
        if self.trains[id.0].is_out() {
            self.wake(id, self.clock);
        }
    }

    fn suffer(&mut self, fault: usize, trouble: Trouble, on: bool, step: &mut Step) {
        self.troubles.retain(|each| each.0 != fault);
        self.troubles.extend(on.then_some((fault, trouble)));
        if let Some(id) = trouble.train().and_then(|train| self.railroad.run_id(train)) {
            if !on {
                self.end_ailment(id, fault, step);
            }
            self.rouse(id);
        }
        let station = trouble.office().and_then(|office| self.railroad.station_id(office));
        match (trouble, station, self.block_of(trouble)) {
            (Trouble::ControlFailure { .. }, Some(station), _) if on => {
                step.log(self.now(), wire_protocol::event::Happening::Fault { fault, id: None });
                let has_office = self.posts[station.0].watched || self.looks_due.contains(&station);
                self.tell(station, Sight::Dark, step);
                self.leave_post(station, has_office, step);
            }
            (Trouble::ControlFailure { .. }, ..) => self.give_due_looks(step),
            (Trouble::Obstruction { .. }, ..) => self.do_chores(step),
            (Trouble::CircuitFailure { .. }, _, Some(block)) => {
                for end in self.railroad[block].ends {
                    (1..=self.railroad[block].tracks)
                        .for_each(|track| self.show_circuit(block, Track(track), end, step));
                    self.work_signals(end, step);
                    self.rouse_near(end);
                }
            }
            (_, Some(station), _) => self.work_signals(station, step),
            _ => {}
        }
    }

    /// The number of the fault that has brought this trouble, if it is in force.
    fn fault(&self, trouble: Trouble) -> Option<usize> {
        self.troubles.iter().find(|each| each.1 == trouble).map(|each| each.0)
    }
}

fn micros(seconds: f64) -> i64 {
    (seconds * 1e6).round() as i64
}

impl Machine for Field {
    type Record = Record;

    fn step(&mut self, now: Time, input: Input, step: &mut Step) {
        self.run_until(now, step);
        match input {
            Input::Act { station, act } => {
                if let Some(station) = self.railroad.station_id(station) {
                    self.take_act(station, act, step);
                }
            }
            Input::Link { office, up } => self.take_link(office, up, step),
            Input::Trouble { fault, trouble, on } => self.suffer(fault, trouble, on, step),
            Input::Tick | Input::Wire(_) | Input::Sight { .. } | Input::Desk { .. } => return,
        }
        self.run_until(now, step);
    }

    fn wake_at(&self) -> Option<Time> {
        let train = self
            .agenda
            .peek()
            .map(|&Reverse((wake, _))| Time((wake + 999_999).div_euclid(1_000_000) as i32));
        train.into_iter().chain(self.chores_at).min()
    }

    fn record(&self) -> Record {
        self.to_record()
    }

    fn view(&self) -> View {
        View::Field(self.field_view())
    }
}

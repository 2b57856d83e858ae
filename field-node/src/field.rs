//! The field as a machine: it runs the trains up to the time of each input, and then applies it.

use crate::crew::{Crew, Job};
use crate::faults::Effect;
use crate::signals::Lever;
use crate::turn::Turn;
use crate::world::{Record, World};
use std::sync::Arc;
use topology::{Railroad, RunId, StationId};
use wire_protocol::clearance::Purpose;
use wire_protocol::desk::{Progress, View};
use wire_protocol::sight::{Act, Aspect, Side, Sight};
use wire_protocol::{Call, Input, Machine, Step, Time, TrainId, Trouble};

#[derive(Clone)]
pub struct Field {
    railroad: Arc<Railroad>,
    world: World,
    /// By run.
    crews: Vec<Crew>,
}

impl Machine for Field {
    type Record = Record;

    fn step(&mut self, now: Time, input: Input, step: &mut Step) {
        self.run_until(now, step);
        match input {
            Input::Act { station, act } => {
                if let Some(station) = self.railroad.station_id(station) {
                    self.apply_act(station, act, step);
                }
            }
            Input::Link { office, up } => self.apply_link(office, up, step),
            Input::Trouble { fault, trouble, on } => self.apply_fault(fault, trouble, on, step),
            Input::Tick | Input::Wire(_) | Input::Sight { .. } | Input::Desk { .. } => return,
        }
        self.run_until(now, step);
    }

    fn wake_at(&self) -> Option<Time> {
        self.world.trains().agenda().next().into_iter().chain(self.world.blockages_due()).min()
    }

    fn record(&self) -> Record {
        Record::of(&self.world, &self.crews)
    }

    fn view(&self) -> View {
        View::Field(self.world.view())
    }
}

impl Field {
    /// Starts the day, or with a record starts again from it.
    pub fn open(railroad: Arc<Railroad>, record: Option<Record>) -> Field {
        let record = record.unwrap_or_else(|| Record::start_of_day(&railroad));
        let (world, crews) = record.restore(railroad.clone());
        Field { railroad, world, crews }
    }

    pub fn progress(&self) -> Progress {
        self.world.progress()
    }

    fn turn<'a>(&'a mut self, run: RunId, step: &'a mut Step) -> Turn<'a> {
        Turn::new(run, &mut self.world, &mut self.crews, step)
    }

    fn run_until(&mut self, now: Time, step: &mut Step) {
        while let Some(due) = self.world.blockages_due().filter(|&due| due <= now) {
            self.run_trains_until(due, step);
            self.world.update_blockages(step);
        }
        self.run_trains_until(now, step);
    }

    fn run_trains_until(&mut self, now: Time, step: &mut Step) {
        while let Some(run) = self.world.trains_mut().next_due(now) {
            self.turn(run, step).take();
            self.give_due_looks(step);
        }
    }

    /// A signalman who has had a fresh look will tell each crew again whatever still holds.
    fn give_due_looks(&mut self, step: &mut Step) {
        for run in self.world.give_due_looks(step) {
            self.crews[run.0].news().tell_to_take_siding(false);
        }
    }

    fn apply_fault(&mut self, fault: usize, trouble: Trouble, on: bool, step: &mut Step) {
        let Some(effect) = Effect::of(trouble, &self.railroad) else { return };
        self.world.set_fault((fault, trouble.kind()), effect, on, step);
        match effect {
            Effect::Ailment(run, _) | Effect::Overrun(run) if !on => {
                let recoupling = self.crews[run.0].duties().job() == Some(Job::Recouple);
                self.world.end_ailment(run, fault, recoupling, step);
            }
            Effect::ControlLost(_) if !on => self.give_due_looks(step),
            _ => {}
        }
    }

    /// An office's process has come or gone, and with it every station that it works.
    fn apply_link(&mut self, office: Call, up: bool, step: &mut Step) {
        let Some(host) = self.railroad.station_id(office) else { return };
        for (index, station) in self.railroad.stations.iter().enumerate() {
            if station.worked_from == host && station.ends_blocks() {
                self.world.leave_unworked(StationId(index), up, step);
            }
        }
        self.give_due_looks(step);
    }

    /// What a signalman does: his levers, what he hands up and says, and his coming and going.
    fn apply_act(&mut self, station: StationId, act: Act, step: &mut Step) {
        if !self.world.windows().is_watched(station) && !matches!(act, Act::Present { .. }) {
            return;
        }
        match act {
            Act::Signal { side, aspect, train } => {
                self.pull_lever((station, side), train, aspect, None, step)
            }
            Act::Clearance { side: Some(side), clearance } => {
                let card = Some(clearance.purpose);
                self.pull_lever((station, side), clearance.train.id, Aspect::Stop, card, step);
            }
            Act::Clearance { side: None, .. } => {}
            Act::Restore { side } => {
                if let Some(run) = self.world.apparatus(station).restore(side) {
                    self.stop_by_hand(run, station, step);
                }
                self.world.work_signals(station, step);
            }
            Act::Unlock { side, train } => {
                let Some(far) = self.railroad.station_id(side.toward) else { return };
                let side = Side { toward: self.railroad[station].call, ..side };
                self.world.apparatus(far).unlock(side, train);
                self.world.work_signals(far, step);
            }
            Act::Switch { switch, reversed } => {
                self.world.apparatus(station).throw_switch_lever(switch, reversed);
                self.world.work_signals(station, step);
            }
            Act::OrderSignal { out } => {
                self.world.apparatus(station).set_order_signal(out);
                self.world.tell(station, Sight::OrderSignal { out }, step);
            }
            Act::Office { open } => {
                if self.world.open_or_close(station, open, step) {
                    self.give_due_looks(step);
                }
            }
            Act::Present { present } => {
                self.world.leave_unworked(station, present, step);
                self.give_due_looks(step);
            }
            Act::Permit { train } => self.world.let_yard_engine_out(station, train, step),
            Act::Sign { train, number } => {
                if self.in_sight(station, train).is_some() {
                    self.world.tell(station, Sight::Signed { train, number }, step);
                }
            }
            Act::Deliver { train, number, r#type, order } => {
                let Some(run) = self.in_sight(station, train) else { return };
                // The crew reads it before the operator takes it as delivered.
                let mut turn = self.turn(run, step);
                if turn.hand_order(station, (number, r#type), &order) {
                    turn.take();
                }
                self.world.tell(station, Sight::Received { train, number }, step);
            }
            Act::Room { train, at, room } => {
                let Some(run) = self.in_sight(station, train) else { return };
                if self.turn(run, step).ask(|crew, cab| crew.hear_of_room(at, room, cab)) {
                    self.world.trains_mut().reschedule(run);
                }
            }
            Act::TakeSiding { train, take } => {
                let Some(run) = self.in_sight(station, train) else { return };
                self.crews[run.0].news().tell_to_take_siding(take);
                self.world.trains_mut().reschedule(run);
            }
            Act::ByTimetable { train, on } => {
                let Some(run) = self.in_sight(station, train) else { return };
                self.world.trains_mut()[run].status_mut().by_timetable = on;
                self.world.trains_mut().reschedule(run);
            }
            Act::Warn { train } => {
                let Some(run) = self.in_sight(station, train) else { return };
                let mut turn = self.turn(run, step);
                turn.act(|crew, cab, actions| crew.duties().take_warning(cab.own_train(), actions));
            }
        }
    }

    /// A signalman can deal only with a train that he can see.
    fn in_sight(&self, station: StationId, train: TrainId) -> Option<RunId> {
        let run = self.railroad.run_id(train)?;
        self.world.windows().seen_from(station, run).map(|_| run)
    }

    fn pull_lever(
        &mut self,
        (station, side): (StationId, Side),
        train: TrainId,
        aspect: Aspect,
        card: Option<Purpose>,
        step: &mut Step,
    ) {
        let run = self.railroad.run_id(train).filter(|_| self.world.has_side(station, side));
        let Some(run) = run else { return };
        // The pull may have crossed with the sight of the train going by, which puts the signal back.
        if card.is_none() && self.world.trains()[run].has_gone_from(station) {
            return;
        }
        let (lever, point) =
            (Lever::new(side, run, aspect, card), self.railroad[run].point_of(station));
        if point.is_some() && lever.is_cautionary() {
            self.crews[run.0].news().expect_caution(point, self.world.trains().clock());
        }
        self.world.pull_lever(station, lever, step);
    }

    /// A signalman who takes away a signal that a train is too near to stop at uses his hands as
    /// well (329).
    fn stop_by_hand(&mut self, run: RunId, station: StationId, step: &mut Step) {
        let (train, now) = (&self.world.trains()[run], self.world.trains().clock());
        if train.is_upon(station, now)
            && !train.is_backing()
            && self.railroad[station].has_signalman()
        {
            self.turn(run, step).act(|crew, cab, actions| {
                if !crew.is_tied_up(cab) {
                    crew.duties().take_stop_signal(actions);
                }
            });
        }
    }
}

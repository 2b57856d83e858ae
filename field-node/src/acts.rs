//! What a signalman does: his levers, what he hands up and says to crews, and his coming and going.

use crate::Field;
use crate::apparatus::{Ending, Lever};
use topology::{RunId, StationId};
use wire_protocol::clearance::Purpose;
use wire_protocol::event::Happening;
use wire_protocol::message::Room;
use wire_protocol::sight::{Act, Aspect, Side, Sight};
use wire_protocol::{Call, Step, TrainId};

impl Field {
    pub(crate) fn take_link(&mut self, office: Call, up: bool, step: &mut Step) {
        let Some(host) = self.railroad.station_id(office) else { return };
        let railroad = self.railroad.clone();
        let worked = (0..railroad.stations.len()).map(StationId);
        for station in worked
            .filter(|&each| railroad[each].worked_from == host && railroad[each].ends_blocks())
        {
            self.leave_post(station, up, step);
        }
        self.give_due_looks(step);
    }

    /// Nobody works the station, and its signals go to Stop, until a look if one is `to_look`.
    pub(crate) fn leave_post(&mut self, station: StationId, to_look: bool, step: &mut Step) {
        let post = &mut self.posts[station.0];
        post.watched = false;
        post.levers.iter_mut().for_each(|lever| lever.ending = Some(Ending::Dropped));
        self.looks_due.retain(|&due| due != station);
        self.looks_due.extend(to_look.then_some(station));
        self.work_signals(station, step);
    }

    pub(crate) fn take_act(&mut self, station: StationId, act: Act, step: &mut Step) {
        if !self.posts[station.0].watched && !matches!(act, Act::Present { .. }) {
            return;
        }
        let here = |field: &Field, train: TrainId| {
            let id = field.railroad.run_id(train)?;
            field.trains[id.0].shown.iter().any(|(office, _)| *office == station).then_some(id)
        };
        match act {
            Act::Signal { side, aspect, train } => {
                self.pull_lever(station, side, train, aspect, None, step)
            }
            Act::Clearance { side: Some(side), clearance } => {
                self.pull_lever(
                    station,
                    side,
                    clearance.train.id,
                    Aspect::Stop,
                    Some(clearance.purpose),
                    step,
                );
            }
            Act::Clearance { side: None, .. } => {}
            Act::Restore { side } => {
                let mut levers = self.posts[station.0].levers.iter_mut();
                if let Some(lever) = levers.find(|lever| lever.side == side) {
                    lever.ending = Some(Ending::Restored);
                    if let Lever { train, shown: true, .. } = *lever {
                        self.stop_by_hand(train, station, step);
                    }
                }
                self.work_signals(station, step);
            }
            Act::Sign { train, number } => {
                if here(self, train).is_some() {
                    self.tell(station, Sight::Signed { train, number }, step);
                }
            }
            Act::Deliver { train, number, r#type, order } => {
                let Some(id) = here(self, train) else { return };
                // The crew reads it before the operator takes it as delivered.
                if self.hand_order(id, station, (number, r#type), &order, step) {
                    self.advance(id, step);
                }
                self.tell(station, Sight::Received { train, number }, step);
            }
            Act::Room { train, at, room } => {
                here(self, train).into_iter().for_each(|id| self.hear_of_room(id, at, room.clone()))
            }
            Act::TakeSiding { train, take } => {
                let Some(id) = here(self, train) else { return };
                self.trains[id.0].crew.told_take_siding = take;
                self.rouse(id);
            }
            Act::ByTimetable { train, on } => {
                let Some(id) = here(self, train) else { return };
                self.trains[id.0].crew.by_timetable = on;
                self.rouse(id);
            }
            Act::Unlock { side, train } => {
                let Some(far) = self.railroad.station_id(side.toward) else { return };
                let side = Side { toward: self.railroad[station].call, ..side };
                self.posts[far.0].unlocked.retain(|each| each.0 != side);
                self.posts[far.0].unlocked.extend(train.map(|train| (side, train)));
                self.work_signals(far, step);
            }
            Act::Switch { switch, reversed } => {
                let levers = self.posts[station.0].switches.get_mut(usize::from(switch));
                levers.into_iter().for_each(|lever| lever.0 = reversed);
                self.work_signals(station, step);
            }
            Act::Office { open } => self.open_or_close(station, open, step),
            Act::OrderSignal { out } => {
                self.posts[station.0].order_signal = out;
                self.tell(station, Sight::OrderSignal { out }, step);
            }
            Act::Warn { train } => {
                here(self, train).into_iter().for_each(|id| self.warn_crew(id, step))
            }
            Act::Permit { train } => self.let_yard_engine_out(station, train, step),
            Act::Present { present } => {
                self.leave_post(station, present, step);
                self.give_due_looks(step);
            }
        }
    }

    fn hear_of_room(&mut self, id: RunId, at: Call, room: Room) {
        let point = |call| self.railroad[id].point_of(self.railroad.station_id(call)?);
        let here = self.trains[id.0].deciding_point(&self.railroad);
        let crew = &mut self.trains[id.0].crew;
        let Some(at) = point(at)
            .filter(|&at| at == here || crew.wants_room.is_some_and(|wanted| wanted.0 == at))
        else {
            return;
        };
        if let Room::Unknown { beyond } = room {
            crew.caution_from = point(beyond).map(|from| (from, self.clock));
        }
        crew.rooms.retain(|each| each.0 != at);
        crew.rooms.push((at, room, self.clock));
        self.rouse(id);
    }

    fn open_or_close(&mut self, station: StationId, open: bool, step: &mut Step) {
        if std::mem::replace(&mut self.posts[station.0].closed, !open) == open {
            step.log(self.now(), Happening::Office { office: self.railroad[station].call, open });
            self.rouse_near(station);
            if open {
                self.posts[station.0].watched = false;
                self.looks_due.push(station);
                self.give_due_looks(step);
            }
        }
    }

    fn pull_lever(
        &mut self,
        station: StationId,
        side: Side,
        train: TrainId,
        aspect: Aspect,
        card: Option<Purpose>,
        step: &mut Step,
    ) {
        let (Some(id), Some(_)) = (self.railroad.run_id(train), self.block_on(station, side))
        else {
            return;
        };
        let (mover, run) = (&mut self.trains[id.0], &self.railroad[id]);
        if let (Some(point), true) = (
            run.point_of(station),
            card.map_or(aspect == Aspect::Permissive, Purpose::with_caution),
        ) {
            mover.crew.caution_from = Some((point, self.clock));
        }
        let levers = &mut self.posts[station.0].levers;
        levers.retain(|lever| lever.side != side);
        levers.push(Lever { side, train: id, card, aspect, shown: false, ending: None });
        // Before he lets a train by without the signal, he has any failed switch lined by hand.
        self.move_switches(station, card.is_some(), step);
        self.work_signals(station, step);
    }
}

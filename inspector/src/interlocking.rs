//! The checks on an interlocking: routes that conflict, and switches that move (613, 615, 616).

use super::trains::Entry;
use super::{Check, Inspector, TrainAt};
use topology::{BlockId, Plant, Port, RunId, StationId};
use wire_protocol::event::Authority;
use wire_protocol::sight::{Aspect, Side};
use wire_protocol::{Call, TrainId};

#[derive(Default)]
pub struct PlantState {
    reversed: Vec<u8>,
    movements: Vec<RouteUse>,
}

/// A train's use of a route: from when its signal clears until its rear is through.
#[derive(Clone, Copy)]
struct RouteUse {
    run: RunId,
    route: usize,
    from: BlockId,
    to: Port,
    /// Its engine is past the signal.
    inside: bool,
}

impl<'a> Inspector<'a> {
    fn plant(&self, tower: StationId) -> Option<&'a Plant> {
        self.railroad[tower].plant.as_ref()
    }

    /// The way through a plant for a train on the main track next to it.
    fn movement(&self, at: TrainAt, to: Port, inside: bool) -> Option<RouteUse> {
        let plant = self.plant(at.station)?;
        let (from, track, _) = self.trains[at.run.0].on_main?;
        let route = plant.route(Port { block: from, track }, to)?;
        Some(RouteUse { run: at.run, route, from, to, inside })
    }

    fn begin(&mut self, at: TrainAt, new: RouteUse) {
        let Some(plant) = self.plant(at.station) else { return };
        let movements = &mut self.stations[at.station.0].plant.movements;
        let was_judged = movements.iter().any(|old| (old.run, old.route) == (new.run, new.route));
        movements.retain(|old| old.run != new.run);
        let conflicts = &plant.routes[new.route].conflicts;
        let other = movements.iter().find(|old| conflicts.contains(&old.route)).copied();
        movements.push(new);
        if let Some(other) = other.filter(|_| !was_judged) {
            let did = if new.inside { "took" } else { "was given the signal for" };
            let has = if other.inside { "was in" } else { "had the signal for" };
            let text =
                format!("{did} a route while {} {has} one that conflicts", self.name(other.run));
            self.report(Check::ConflictingRoutes, "615", at, Some(other.run), &text);
        }
    }

    pub(super) fn see_signal(
        &mut self,
        office: Call,
        side: Side,
        aspect: Aspect,
        train: Option<TrainId>,
    ) {
        let tower = self.railroad.station_id(office).filter(|&id| self.plant(id).is_some());
        let Some(tower) = tower else { return };
        let Some(block) = self.block(office, side.toward) else { return };
        let to = Port { block, track: side.track };
        let run =
            train.and_then(|train| self.railroad.run_id(train)).filter(|_| aspect != Aspect::Stop);
        let movements = &mut self.stations[tower.0].plant.movements;
        movements.retain(|old| old.inside || old.to != to || Some(old.run) == run);
        if let Some(run) = run.filter(|&run| movements.iter().all(|old| old.run != run)) {
            let at = TrainAt { run, station: tower };
            self.movement(at, to, false).into_iter().for_each(|new| self.begin(at, new));
        }
    }

    pub(super) fn enter_plant(&mut self, entry: &Entry) {
        let to = Port { block: entry.block, track: entry.track };
        let Some((plant, new)) =
            self.plant(entry.at.station).zip(self.movement(entry.at, to, true))
        else {
            return;
        };
        // A crew under flag lines the switches by hand, and sees that the way is clear.
        // A closed tower has no routes that conflict.
        if entry.backing
            || entry.authority == Authority::Flag
            || self.stations[entry.at.station.0].closed
        {
            return;
        }
        self.begin(entry.at, new);
        let reversed = &self.stations[entry.at.station.0].plant.reversed;
        let mut switches = plant.routes[new.route].switches.iter();
        if let Some(&(switch, _)) =
            switches.find(|(switch, needed)| reversed.contains(switch) != *needed)
        {
            let name = &plant.switches[usize::from(switch)].name;
            let text = format!("entered the plant with the {name} set against it");
            self.report(Check::RouteNotSet, "613", entry.at, None, &text);
        }
    }

    pub(super) fn leave_plants(&mut self, run: RunId, block: BlockId) {
        for end in self.railroad[block].ends {
            // It may also have backed out of the block that it was going into.
            let is_over =
                |old: &RouteUse| old.run == run && (old.from == block || old.to.block == block);
            self.stations[end.0].plant.movements.retain(|old| !is_over(old));
        }
    }

    pub(super) fn see_switch(&mut self, office: Call, switch: u8, reversed: bool) {
        let Some(tower) = self.railroad.station_id(office) else { return };
        let Some(plant) = self.plant(tower) else { return };
        let state = &mut self.stations[tower.0].plant;
        if state.reversed.contains(&switch) == reversed {
            return;
        }
        state.reversed.retain(|&each| each != switch);
        state.reversed.extend(reversed.then_some(switch));
        let uses = |movement: &&RouteUse| {
            plant.routes[movement.route].switches.iter().any(|&(each, _)| each == switch)
        };
        if let Some(&RouteUse { run, inside, .. }) = state.movements.iter().find(uses) {
            let name = &plant.switches[usize::from(switch)].name;
            let (rule, when) =
                if inside { ("616", "under it") } else { ("615", "after its signal was cleared") };
            let text = format!("had the {name} moved {when}");
            self.report(Check::SwitchMoved, rule, TrainAt { run, station: tower }, None, &text);
        }
    }
}

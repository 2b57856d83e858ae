//! The checks on an interlocking: routes that conflict, and switches that move (613, 615, 616).

use crate::entry::Entry;
use crate::finding::{Finding, TrainAt};
use crate::summary::Check;
use crate::trains::Trains;
use topology::{BlockId, Plant, Port, Railroad, RunId, StationId};
use wire_protocol::Time;

/// The switches and routes of one tower.
pub struct Interlocking<'a> {
    tower: StationId,
    plant: &'a Plant,
    /// By switch.
    reversed: Vec<bool>,
    uses: Vec<RouteUse>,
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

impl<'a> Interlocking<'a> {
    /// None at a station that has no plant.
    pub fn at(tower: StationId, railroad: &'a Railroad) -> Option<Interlocking<'a>> {
        let plant = railroad[tower].plant.as_ref()?;
        Some(Interlocking {
            tower,
            plant,
            reversed: vec![false; plant.switches.len()],
            uses: Vec::new(),
        })
    }

    /// The signal into `to` is cleared for a train, or with none goes to Stop.
    pub fn show_signal(
        &mut self,
        to: Port,
        run: Option<RunId>,
        now: Time,
        trains: &Trains,
    ) -> Option<Finding> {
        self.uses.retain(|old| old.inside || old.to != to || Some(old.run) == run);
        let run = run.filter(|&run| self.uses.iter().all(|old| old.run != run))?;
        self.begin(self.route_use(run, to, false, trains)?, now, trains)
    }

    /// A train on the main track goes into the plant.
    pub fn enter(&mut self, entry: &Entry, trains: &Trains) -> Vec<Finding> {
        let to = Port { block: entry.block, track: entry.track };
        let Some(new) = self.route_use(entry.at.run, to, true, trains) else { return Vec::new() };
        let mut switches = self.plant.routes[new.route].switches.iter();
        let wrong =
            switches.find(|&&(switch, needed)| self.reversed[usize::from(switch)] != needed);
        let not_set = wrong.map(|&(switch, _)| {
            let name = &self.plant.switches[usize::from(switch)].name;
            let text = format!("entered the plant with the {name} set against it");
            Finding::new(Check::RouteNotSet, "613", entry.at, text)
        });
        self.begin(new, entry.at.time, trains).into_iter().chain(not_set).collect()
    }

    /// The train is out of a block beside the plant. It may have backed out of the one ahead.
    pub fn leave(&mut self, run: RunId, block: BlockId) {
        self.uses.retain(|old| old.run != run || ![old.from, old.to.block].contains(&block));
    }

    pub fn move_switch(&mut self, switch: u8, reversed: bool, now: Time) -> Option<Finding> {
        let lies = self.reversed.get_mut(usize::from(switch))?;
        if std::mem::replace(lies, reversed) == reversed {
            return None;
        }
        let runs_over = |each: &&RouteUse| {
            self.plant.routes[each.route].switches.iter().any(|&(used, _)| used == switch)
        };
        let &RouteUse { run, inside, .. } = self.uses.iter().find(runs_over)?;
        let (rule, when) =
            if inside { ("616", "under it") } else { ("615", "after its signal was cleared") };
        let text =
            format!("had the {} moved {when}", self.plant.switches[usize::from(switch)].name);
        let at = TrainAt { run, station: self.tower, time: now };
        Some(Finding::new(Check::SwitchMoved, rule, at, text))
    }

    /// The way through the plant for a train on the main track next to it.
    fn route_use(&self, run: RunId, to: Port, inside: bool, trains: &Trains) -> Option<RouteUse> {
        let behind = trains[run].on_main()?;
        let route = self.plant.route(Port { block: behind.block, track: behind.track }, to)?;
        Some(RouteUse { run, route, from: behind.block, to, inside })
    }

    fn begin(&mut self, new: RouteUse, now: Time, trains: &Trains) -> Option<Finding> {
        let was_judged = self.uses.iter().any(|old| (old.run, old.route) == (new.run, new.route));
        self.uses.retain(|old| old.run != new.run);
        let conflicts = &self.plant.routes[new.route].conflicts;
        let other = self.uses.iter().find(|old| conflicts.contains(&old.route)).copied();
        self.uses.push(new);
        let other = other.filter(|_| !was_judged)?;
        let did = if new.inside { "took" } else { "was given the signal for" };
        let has = if other.inside { "was in" } else { "had the signal for" };
        let text =
            format!("{did} a route while {} {has} one that conflicts", trains.name(other.run));
        let at = TrainAt { run: new.run, station: self.tower, time: now };
        Some(Finding::new(Check::ConflictingRoutes, "615", at, text).endangering(other.run))
    }
}

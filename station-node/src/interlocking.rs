//! A tower's locking: no signal until the route is set and free, and no switch moved under a train
//! or ahead of one that has had the signal (615, 616).

use crate::admission::{Comer, Wait};
use crate::office::Office;
use serde::{Deserialize, Serialize};
use topology::{Plant, Port};
use wire_protocol::sight::{Act, Place, Side};
use wire_protocol::{Seconds, Step, Time, TrainId};

/// How long a route stays locked after its signal is taken away from a train still moving.
const TIME_RELEASE: Seconds = Seconds::minutes(2);

#[derive(Clone, Debug, Default, PartialEq, Hash, Serialize, Deserialize)]
pub(crate) struct Levers {
    pub reversed: Vec<bool>,
    locks: Vec<RouteLock>,
}

#[derive(Clone, Copy, Debug, PartialEq, Hash, Serialize, Deserialize)]
struct RouteLock {
    route: usize,
    train: TrainId,
    /// When the time release, once started, runs down.
    releases_at: Option<Time>,
}

impl Levers {
    pub fn normal(plant: Option<&Plant>) -> Levers {
        Levers {
            reversed: vec![false; plant.map_or(0, |plant| plant.switches.len())],
            locks: Vec::new(),
        }
    }
}

/// The state of the way through the plant for one train.
pub(crate) enum Way {
    /// Set and free, or there is no plant to pass through.
    Set,
    Throw {
        switch: u8,
        reversed: bool,
    },
    Barred(Wait),
}

impl Office {
    fn port(&self, side: Side) -> Option<Port> {
        Some(Port { block: self.block_id(self.page_of(side)?), track: side.track })
    }

    /// The route that a train needs, if it needs one and there is one.
    fn route_for(&self, comer: &Comer) -> Result<Option<(&Plant, usize)>, Wait> {
        let (Some(plant), Some(to)) =
            (&self.station().plant, self.port(self.books.pages[comer.page].side))
        else {
            return Ok(None);
        };
        let on_main = matches!(comer.place, None | Some(Place::Approaching | Place::AtSignal));
        match comer.from.filter(|_| on_main).and_then(|side| self.port(side)) {
            Some(from) => plant
                .route(from, to)
                .map(|route| Some((plant, route)))
                .ok_or(Wait::new("613", "no route joins those two tracks")),
            None => Ok(plant.route_from_siding(to).map(|route| (plant, route))),
        }
    }

    pub fn way_for(&self, comer: &Comer) -> Way {
        let route = match self.route_for(comer) {
            Ok(Some((plant, route))) => &plant.routes[route],
            Ok(None) => return Way::Set,
            Err(wait) => return Way::Barred(wait),
        };
        let locks = self.books.levers.locks.iter();
        if locks
            .filter(|lock| lock.train != comer.train.id)
            .any(|lock| route.conflicts.contains(&lock.route))
        {
            return Way::Barred(Wait::new("615", "a conflicting route is locked"));
        }
        let wrong = |&&(switch, reversed): &&(u8, bool)| {
            self.books.levers.reversed[usize::from(switch)] != reversed
        };
        match route.switches.iter().find(wrong) {
            None => Way::Set,
            Some(&(switch, _)) if self.switch_lock(switch).is_some() => {
                Way::Barred(Wait::new("616", "a switch of the route is locked the other way"))
            }
            Some(&(switch, reversed)) => Way::Throw { switch, reversed },
        }
    }

    /// The train for which a switch is locked, and whether its time release is running.
    pub fn switch_lock(&self, switch: u8) -> Option<(TrainId, bool)> {
        let plant = self.station().plant.as_ref()?;
        let over = |lock: &&RouteLock| {
            plant.routes[lock.route].switches.iter().any(|each| each.0 == switch)
        };
        self.books
            .levers
            .locks
            .iter()
            .find(over)
            .map(|lock| (lock.train, lock.releases_at.is_some()))
    }

    pub fn throw(&mut self, switch: u8, reversed: bool, step: &mut Step) {
        self.books.levers.reversed[usize::from(switch)] = reversed;
        self.act(Act::Switch { switch, reversed }, step);
    }

    /// A lever may have been moved just before a crash, and the switch not.
    pub fn set_switches_again(&self, step: &mut Step) {
        for (switch, &reversed) in (0..).zip(&self.books.levers.reversed) {
            self.act(Act::Switch { switch, reversed }, step);
        }
    }

    pub fn lock_route(&mut self, comer: &Comer) {
        let route = self.route_for(comer).ok().flatten().map(|(_, route)| route);
        let (train, locks) = (comer.train.id, &mut self.books.levers.locks);
        locks.retain(|lock| lock.train != train || Some(lock.route) != route);
        locks.extend(route.map(|route| RouteLock { route, train, releases_at: None }));
    }

    /// Frees each route whose train has gone by or has stopped, or whose time release has run down.
    pub fn release_routes(&mut self) {
        if !self.scene.sighted {
            return;
        }
        let mut locks = std::mem::take(&mut self.books.levers.locks);
        locks.retain_mut(|lock| {
            let admitted = self.books.pages.iter().filter_map(|page| page.admission);
            if admitted.into_iter().any(|admission| admission.train.id == lock.train) {
                return true;
            }
            match self.in_sight(lock.train).map(|each| each.seen.place) {
                Some(Place::Passing(_)) => true,
                Some(Place::Approaching) => {
                    let releases_at = *lock.releases_at.get_or_insert(self.now + TIME_RELEASE);
                    self.wake_by(releases_at);
                    releases_at > self.now
                }
                _ => false,
            }
        });
        self.books.levers.locks = locks;
    }
}

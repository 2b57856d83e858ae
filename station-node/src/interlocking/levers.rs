//! A tower's locking: no signal until the route is set and free, and no switch moved under a train
//! or ahead of one that has had the signal (613, 615, 616).

use crate::effects::Effects;
use crate::layout::{Layout, TrackId};
use crate::window::Window;
use serde::{Deserialize, Serialize};
use topology::Plant;
use wire_protocol::desk::{RouteState, SwitchView, Wait};
use wire_protocol::sight::{Act, Place};
use wire_protocol::{Seconds, Time, TrainId};

#[derive(Clone, Debug, Default, PartialEq, Hash, Serialize, Deserialize)]
pub struct Levers {
    /// For each switch, whether it is thrown away from its normal position.
    reversed: Vec<bool>,
    locks: Vec<RouteLock>,
}

#[derive(Clone, Copy, Debug, PartialEq, Hash, Serialize, Deserialize)]
struct RouteLock {
    route: usize,
    train: TrainId,
    /// When the time release, once started, runs down.
    releases_at: Option<Time>,
}

/// The way that a train is to take through the station.
#[derive(Clone, Copy, Debug)]
pub struct RouteWanted {
    pub train: TrainId,
    /// The main track that it is on. None if it starts from a siding or a yard.
    pub from: Option<TrackId>,
    pub to: TrackId,
}

impl RouteWanted {
    pub fn conflicts_with(self, other: RouteWanted, layout: &Layout) -> bool {
        match (self.find(layout), other.find(layout)) {
            (Ok(Some((plant, own))), Ok(Some((_, other)))) => {
                plant.routes[own].conflicts.contains(&other)
            }
            _ => false,
        }
    }

    /// The plant's route for it. None where it needs none, and an error where the tracks do not join.
    fn find(self, layout: &Layout) -> Result<Option<(&Plant, usize)>, Wait> {
        let Some(plant) = &layout.station().plant else { return Ok(None) };
        let to = layout.port(self.to);
        let Some(from) = self.from else {
            return Ok(plant.route_from_siding(to).map(|route| (plant, route)));
        };
        match plant.route(layout.port(from), to) {
            Some(route) => Ok(Some((plant, route))),
            None => Err(Wait::new(layout.cites().route_first, "no route joins those two tracks")),
        }
    }
}

impl Levers {
    pub fn normal(layout: &Layout) -> Levers {
        let switches = layout.station().plant.as_ref().map_or(0, |plant| plant.switches.len());
        Levers { reversed: vec![false; switches], locks: Vec::new() }
    }

    pub fn has_switch(&self, switch: u8) -> bool {
        usize::from(switch) < self.reversed.len()
    }

    pub fn route_state(&self, wanted: RouteWanted, layout: &Layout) -> RouteState {
        let (plant, route) = match wanted.find(layout) {
            Ok(Some((plant, route))) => (plant, &plant.routes[route]),
            Ok(None) => return RouteState::Set,
            Err(wait) => return RouteState::Barred(wait),
        };
        let (cites, mut locks) = (layout.cites(), self.locks.iter());
        if locks.any(|lock| lock.train != wanted.train && route.conflicts.contains(&lock.route)) {
            let why = "a conflicting route is locked";
            return RouteState::Barred(Wait::new(cites.conflicting_routes, why));
        }
        let wrong =
            |&&(switch, reversed): &&(u8, bool)| self.reversed[usize::from(switch)] != reversed;
        match route.switches.iter().find(wrong) {
            None => RouteState::Set,
            Some(&(switch, _)) if self.lock_on(switch, plant).is_some() => {
                let why = "a switch of the route is locked the other way";
                RouteState::Barred(Wait::new(cites.switch_locking, why))
            }
            Some(&(switch, reversed)) => RouteState::Throw { switch, reversed },
        }
    }

    fn lock_on(&self, switch: u8, plant: &Plant) -> Option<&RouteLock> {
        let runs_over =
            |route: usize| plant.routes[route].switches.iter().any(|each| each.0 == switch);
        self.locks.iter().find(|lock| runs_over(lock.route))
    }

    /// The train for which a switch is locked.
    pub fn locked_for(&self, switch: u8, layout: &Layout) -> Option<TrainId> {
        Some(self.lock_on(switch, layout.station().plant.as_ref()?)?.train)
    }

    pub fn throw(&mut self, switch: u8, reversed: bool, effects: &mut Effects) {
        self.reversed[usize::from(switch)] = reversed;
        effects.act(Act::Switch { switch, reversed });
    }

    /// A tower that closes is left with its switches normal (Reading 635).
    pub fn throw_all_normal(&mut self, effects: &mut Effects) {
        self.reversed.fill(false);
        self.set_switches_again(effects);
    }

    /// Makes each switch agree with its lever, which may have been moved just before a crash.
    pub fn set_switches_again(&self, effects: &mut Effects) {
        for (switch, &reversed) in (0..).zip(&self.reversed) {
            effects.act(Act::Switch { switch, reversed });
        }
    }

    pub fn lock(&mut self, wanted: RouteWanted, layout: &Layout) {
        if let Ok(Some((_, route))) = wanted.find(layout) {
            self.locks.retain(|lock| (lock.train, lock.route) != (wanted.train, route));
            self.locks.push(RouteLock { route, train: wanted.train, releases_at: None });
        }
    }

    /// Frees each route whose train has gone by or has stopped. If the signal has been taken from a
    /// train that is still moving, the route stays locked for the `time_release`.
    pub fn release(
        &mut self,
        has_signal: impl Fn(TrainId) -> bool,
        window: &Window,
        time_release: Seconds,
        effects: &mut Effects,
    ) {
        if !window.has_looked() {
            return;
        }
        let now = effects.now();
        self.locks.retain_mut(|lock| match window.place(lock.train) {
            _ if has_signal(lock.train) => true,
            Some(Place::Passing(_)) => true,
            Some(Place::Approaching) => {
                let releases_at = *lock.releases_at.get_or_insert(now + time_release);
                effects.wake_by(releases_at);
                releases_at > now
            }
            _ => false,
        });
    }

    pub fn view(&self, layout: &Layout) -> Vec<SwitchView> {
        let Some(plant) = &layout.station().plant else { return Vec::new() };
        let view = |(number, switch): (u8, &topology::Switch)| SwitchView {
            name: switch.name.clone(),
            reversed: self.reversed[usize::from(number)],
            locked: self.lock_on(number, plant).map(|lock| match lock.releases_at {
                Some(_) => format!("the time release, for {}", lock.train.spoken()),
                None => format!("the route set for {}", lock.train.spoken()),
            }),
        };
        (0..).zip(&plant.switches).map(view).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::*;

    fn tower() -> Layout {
        layout("tracks = 2", "kind = 'tower'")
    }

    fn route(layout: &Layout, train: wire_protocol::Train, from: u8, to: u8) -> RouteWanted {
        let (from, to) = (Some(track(layout, "A", from)), track(layout, "C", to));
        RouteWanted { train: train.id, from, to }
    }

    #[test]
    fn rule_613_a_route_is_set_only_when_its_switches_are() {
        let layout = tower();
        let (mut levers, crossing) = (Levers::normal(&layout), route(&layout, passenger(), 1, 2));
        let RouteState::Throw { switch, reversed } = levers.route_state(crossing, &layout) else {
            panic!("the crossover is normal")
        };
        capture(|effects| levers.throw(switch, reversed, effects));
        assert_eq!(levers.route_state(crossing, &layout), RouteState::Set);
    }

    #[test]
    fn rule_615_a_route_taken_from_a_moving_train_bars_others_until_the_time_release_ends() {
        let (layout, time_release) = (tower(), Seconds(120));
        let mut levers = Levers::normal(&layout);
        levers.lock(route(&layout, passenger(), 1, 1), &layout);
        let window = window(&layout, [seen(passenger(), Place::Approaching)]);
        let mut is_barred_at = |time| {
            capture_at(time, |effects| levers.release(|_| false, &window, time_release, effects));
            let state = levers.route_state(route(&layout, freight(), 2, 1), &layout);
            matches!(state, RouteState::Barred(_))
        };
        assert!(is_barred_at(NOW) && is_barred_at(NOW + Seconds(119)));
        assert!(!is_barred_at(NOW + time_release));
    }
}

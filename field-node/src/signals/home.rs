//! The home signals of every station. A lever only asks for a signal: the arm follows when the
//! locks and track circuits allow, and stays clear for a train that is too near to stop. Which aspect it
//! shows, such as Approach or one for a crossover, is also decided here (301, 401, 601).
//! A signal rests at Stop (311, 611), and goes back to it behind its train (614).

use super::apparatus::{Apparatus, Ending, Lever};
use super::circuits::Length;
use super::routes::{self, block_on};
use crate::faults::{Effect, Faults};
use crate::motion::{Grant, State, TrainState};
use crate::track::Trains;
use serde::{Deserialize, Serialize};
use std::ops::{Index, IndexMut};
use topology::rulebook::{FLAG_SPEED, Indication, TIME_RELEASE};
use topology::{BlockId, GovernedBy, Railroad, Route, RunId, StationId, System};
use wire_protocol::Step;
use wire_protocol::clearance::Purpose;
use wire_protocol::event::{Authority, Happening};
use wire_protocol::sight::{Aspect, Side, Sight};

/// By station.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Signals(Vec<Apparatus>);

impl Index<StationId> for Signals {
    type Output = Apparatus;

    fn index(&self, station: StationId) -> &Apparatus {
        &self.0[station.0]
    }
}

impl IndexMut<StationId> for Signals {
    fn index_mut(&mut self, station: StationId) -> &mut Apparatus {
        &mut self.0[station.0]
    }
}

impl Signals {
    pub fn new(railroad: &Railroad) -> Signals {
        Signals(railroad.stations.iter().map(Apparatus::new).collect())
    }

    /// Brings a station's switches and signals into line with their levers, as far as the locking
    /// allows. Gives what signalmen would see of it.
    pub fn work(
        &mut self,
        station: StationId,
        trains: &mut Trains,
        faults: &Faults,
        step: &mut Step,
    ) -> Vec<(StationId, Sight)> {
        if !faults.has(Effect::SwitchesFail(station)) {
            self.move_switches(station, trains, step);
        }
        let mut sights = Vec::new();
        for index in (0..self[station].levers.len()).rev() {
            // Working the far end's signals may have taken this lever away.
            let Some(mut lever) = self[station].levers.get(index).copied() else { continue };
            let train = &trains[lever.train];
            if let (None, None) = (lever.card, lever.ending)
                && let Some(fault) = failure(station, &lever, train, faults)
            {
                step.log(trains.now(), Happening::Fault { fault, id: None });
                lever.ending = Some(Ending::Failed);
            }
            let taken = lever.shown && train.is_upon(station, trains.clock());
            let shown = taken
                || (lever.ending.is_none()
                    && (lever.card.is_some() || self.may_clear(station, &lever, trains, faults)));
            if shown != lever.shown {
                lever.shown = shown;
                log_aspect_shown(station, &lever, trains, faults, step);
                trains.reschedule(lever.train);
            }
            self[station].levers[index] = lever;
            let Some(ending) = lever.ending.filter(|_| !taken) else { continue };
            self[station].levers.remove(index);
            // The crew must not act on it in the moment before it is looked at again.
            let train = &mut trains[lever.train];
            if train.office_for(train.deciding_point()) == Some(station) {
                train.status_mut().intent.go = None;
            }
            match ending {
                Ending::Restored => sights.push((station, Sight::AtStop { side: lever.side })),
                Ending::Failed => sights.push((station, Sight::SignalFailed { side: lever.side })),
                Ending::Dropped => {}
            }
            // Where facing signals are locked against each other, this may free the other.
            let railroad = trains.railroad();
            if let Some(block) = block_on(railroad, station, lever.side).map(|id| &railroad[id])
                && block.has_track_circuits()
            {
                sights.extend(self.work(block.other_end(station), trains, faults, step));
            }
        }
        sights
    }

    /// Detector bars keep every switch still while a train is passing (616).
    pub fn move_switches(&mut self, station: StationId, trains: &Trains, step: &mut Step) {
        let tower = &trains.railroad()[station];
        let Some(plant) = tower.plant.as_ref().filter(|_| !self[station].switches_follow_levers())
        else {
            return;
        };
        let under_train = |switch| {
            let mut in_use = routes::in_use(trains, station).map(|(_, route)| &plant.routes[route]);
            in_use.any(|route| route.switches.iter().any(|each| each.0 == switch))
        };
        for (switch, reversed) in self[station].move_switches(under_train) {
            step.log(trains.now(), Happening::Switch { office: tower.call, switch, reversed });
        }
    }

    /// A train has gone by, and its signal goes to Stop behind it.
    pub fn spend(
        &mut self,
        station: StationId,
        run: RunId,
        trains: &Trains,
        faults: &Faults,
        step: &mut Step,
    ) {
        let spent = self[station].spend(run, trains[run].train.id);
        if let Some(lever) = spent.filter(|lever| lever.shown) {
            log_aspect_shown(station, &Lever { shown: false, ..lever }, trains, faults, step);
        }
    }

    /// Whether the locks and track circuits let the arm follow the lever.
    fn may_clear(
        &self,
        station: StationId,
        lever: &Lever,
        trains: &Trains,
        faults: &Faults,
    ) -> bool {
        let (railroad, train) = (trains.railroad(), &trains[lever.train]);
        let Some(id) = block_on(railroad, station, lever.side) else { return false };
        let route_is_free = match route_for(station, lever, train) {
            Some(route) => {
                let conflicts = |(other, used): (&TrainState, usize)| {
                    other.run != lever.train && route.conflicts.contains(&used)
                };
                self[station].is_lined(route) && !routes::in_use(trains, station).any(conflicts)
            }
            None => railroad[station].plant.is_none() || train.state != State::OnMain,
        };
        if !route_is_free {
            return false;
        }
        let (block, track) = (&railroad[id], lever.side.track);
        let outward = block.away_from(station);
        let mut on_track = trains.on_track(id, track);
        let opposing = |other: &TrainState| other.train.direction != outward || other.is_backing();
        let facing = Side { toward: railroad[station].call, track };
        let far_levers = &self[block.other_end(station)].levers;
        let faced = far_levers.iter().any(|far| far.side == facing && far.shown);
        match block.system {
            System::Manual | System::None => true,
            System::ControlledManual => {
                let free = !on_track.any(|other| lever.aspect == Aspect::Clear || opposing(other));
                free && !faced && self[station].is_unlocked(lever.side, train.train.id)
            }
            System::Automatic => {
                let outlying =
                    train.state == State::InClear && train.path().station_id(train.next) != station;
                let first = Length { block: id, track, direction: outward, number: 0 };
                !faced
                    && !on_track.any(|other| outlying || opposing(other))
                    && !first.is_occupied(train, trains, faults)
            }
        }
    }

    /// The leave that a signal or a card gives a train to go on from a point, if any.
    pub fn grant(
        &self,
        train: &TrainState,
        point: usize,
        trains: &Trains,
        faults: &Faults,
    ) -> Option<Grant> {
        let (railroad, station) = (trains.railroad(), train.office_for(point)?);
        let block = train.path().block(train.leg_out(point)?);
        if self[station].is_closed() {
            return grant_at_closed_station(train, point, trains, faults);
        }
        let toward = railroad[block.other_end(station)].call;
        let mut levers = self[station].levers.iter();
        let lever = levers
            .find(|lever| lever.train == train.run && lever.shown && lever.side.toward == toward)?;
        // An engineman who has overrun the signal cannot see it (375).
        if train.condition().has_overrun() && lever.card.is_none() {
            return None;
        }
        let authority = match (lever.card, block.system, lever.aspect) {
            (Some(Purpose::ByOrder { .. }), ..) => Authority::Order,
            (_, System::None, _) => Authority::Timetable,
            (Some(Purpose::Hand { .. }), ..) => Authority::Hand,
            (Some(_), ..) => Authority::Form,
            (None, System::Automatic, _) => Authority::Signal,
            (None, _, Aspect::Permissive) => Authority::Permissive,
            (None, ..) => Authority::Clear,
        };
        let speed = is_diverging(station, lever, train)
            .then(|| railroad.movement_rules().diverging_speed(block.speed));
        Some(Grant { track: lever.side.track, authority, caution: lever.is_cautionary(), speed })
    }

    /// Whether the switches lie right for a train to go through a station with no signal, and
    /// nothing is on a route that crosses its own.
    pub fn is_route_safe(
        &self,
        train: &TrainState,
        station: StationId,
        to: Side,
        trains: &Trains,
    ) -> bool {
        let railroad = trains.railroad();
        let Some(plant) = &railroad[station].plant else { return true };
        let route = routes::between(railroad, station, train.side_under(station), to);
        route.map(|route| &plant.routes[route]).is_some_and(|route| {
            self[station].is_lined(route)
                && !self[station].has_levers()
                && !routes::in_use(trains, station).any(|(_, used)| route.conflicts.contains(&used))
        })
    }

    /// The block on that side of a station, and those that it runs on through past closed stations.
    pub fn blocks_from(
        &self,
        railroad: &Railroad,
        station: StationId,
        side: Side,
    ) -> impl Iterator<Item = BlockId> {
        let first = block_on(railroad, station, side).map(|block| (station, block));
        let blocks = std::iter::successors(first, |&(near, block)| {
            let far = Some(railroad[block].other_end(near)).filter(|&far| self[far].is_closed())?;
            Some((far, *railroad[far].blocks.iter().find(|&&next| next != block)?))
        });
        blocks.map(|(_, block)| block)
    }
}

/// The route that a train needs at a tower, once it is there or in a block next to it.
fn route_for<'a>(station: StationId, lever: &Lever, train: &'a TrainState) -> Option<&'a Route> {
    let plant = train.railroad()[station].plant.as_ref()?;
    let from = if train.state == State::OnMain { Some(train.side_under(station)?) } else { None };
    Some(&plant.routes[routes::between(train.railroad(), station, from, lever.side)?])
}

fn is_diverging(station: StationId, lever: &Lever, train: &TrainState) -> bool {
    let route = route_for(station, lever, train).filter(|_| train.state == State::OnMain);
    route.is_some_and(|route| route.switches.iter().any(|each| each.1))
}

/// The fault, if any, that keeps a signal from clearing.
fn failure(
    station: StationId,
    lever: &Lever,
    train: &TrainState,
    faults: &Faults,
) -> Option<usize> {
    if faults.is_empty() {
        return None;
    }
    let switch = || {
        let route = route_for(station, lever, train)?;
        faults.causing(Effect::SwitchesFail(station)).filter(|_| !route.switches.is_empty())
    };
    // With the current of traffic, a circuit midway holds only the automatic signal behind it.
    let circuit = || {
        let id = block_on(train.railroad(), station, lever.side)?;
        let block = &train.railroad()[id];
        let both_ways = block.tracks == 1 || block.governed == GovernedBy::EitherWay;
        faults.causing(Effect::CircuitFails(id)).filter(|_| both_ways || block.signal_lengths == 1)
    };
    faults.causing(Effect::SignalsFail(station)).or_else(switch).or_else(circuit)
}

/// Works out the book's name and rule for what a home signal now shows, and logs it (301, 401, 601).
fn log_aspect_shown(
    station: StationId,
    lever: &Lever,
    trains: &Trains,
    faults: &Faults,
    step: &mut Step,
) {
    let (railroad, train, side) = (trains.railroad(), &trains[lever.train], lever.side);
    let Some(id) = block_on(railroad, station, side).filter(|_| lever.card.is_none()) else {
        return;
    };
    let (block, diverging) = (&railroad[id], is_diverging(station, lever, train));
    let automatic = block.system == System::Automatic;
    let second =
        Length { block: id, track: side.track, direction: block.away_from(station), number: 1 };
    let next_at_stop =
        automatic && (block.signal_lengths == 1 || second.is_occupied(train, trains, faults));
    let aspect = if lever.shown { lever.aspect } else { Aspect::Stop };
    let (name, rule) = railroad.movement_rules().aspect(match aspect {
        Aspect::Stop => Indication::BlockStop,
        Aspect::Permissive => Indication::BlockPermissive,
        Aspect::Clear if diverging && next_at_stop => Indication::DivergingApproach,
        Aspect::Clear if diverging => Indication::DivergingClear,
        Aspect::Clear if next_at_stop => Indication::Approach,
        Aspect::Clear if automatic => Indication::Clear,
        Aspect::Clear => Indication::BlockClear,
    });
    let (office, train) = (railroad[station].call, lever.shown.then_some(train.train.id));
    let (name, rule) = (name.to_owned(), rule.to_owned());
    step.log(trains.now(), Happening::Signal { office, side, aspect, train, name, rule });
}

/// A closed station's signals are left clear, or in automatic block to work by themselves (342;
/// Reading 635).
fn grant_at_closed_station(
    train: &TrainState,
    point: usize,
    trains: &Trains,
    faults: &Faults,
) -> Option<Grant> {
    let (path, span) = (train.path(), train.lead_span()?);
    let (track, block) = (span.track, path.legs[train.leg_from(point)?].block);
    let grant = Grant { track, authority: Authority::Closed, caution: span.caution, speed: None };
    if trains.railroad()[block].system != System::Automatic || train.is_backing() {
        return Some(grant);
    }
    let first = Length { block, track, direction: train.train.direction, number: 0 };
    let failed = faults.has(Effect::SignalsFail(path.station_id(point)));
    if !failed && !first.is_occupied(train, trains, faults) {
        return Some(Grant { authority: Authority::Signal, caution: false, ..grant });
    }
    // A signal that stays at Stop is passed behind a flagman (671).
    let has_waited = train.is_at(point) && train.has_stood(TIME_RELEASE, trains.clock());
    let (authority, speed) = (Authority::Flag, Some(FLAG_SPEED));
    has_waited.then_some(Grant { track, authority, caution: true, speed })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{DOWN, UP, railroad, side, trains_at};
    use topology::units::Feet;

    /// The leave that No 1 gets at B when its lever is pulled, with No 2 in the block beyond or not.
    fn leave(system: &str, unlocked: bool, occupied: bool) -> Option<Authority> {
        let (railroad, station, faults) = (railroad(system, 1), StationId(1), Faults::default());
        let places = [(UP, Feet(9000.0)), (DOWN, Feet(3000.0))];
        let mut trains = trains_at(&railroad, &places[..1 + usize::from(occupied)]);
        let mut signals = Signals::new(&railroad);
        signals[station].unlock(side("C", 1), unlocked.then_some(trains[UP].train.id));
        signals[station].pull(Lever::new(side("C", 1), UP, Aspect::Clear, None));
        signals.work(station, &mut trains, &faults, &mut Step::default());
        signals.grant(&trains[UP], 1, &trains, &faults).map(|grant| grant.authority)
    }

    #[test]
    fn a_manual_block_signal_follows_its_lever_whatever_is_in_the_block() {
        assert_eq!(leave("manual", false, true), Some(Authority::Clear));
    }

    #[test]
    fn a_controlled_manual_signal_needs_the_far_ends_unlock_and_an_empty_block() {
        assert_eq!(leave("controlled-manual", true, false), Some(Authority::Clear));
        assert_eq!(leave("controlled-manual", false, false), None);
        assert_eq!(leave("controlled-manual", true, true), None);
    }

    #[test]
    fn an_automatic_signal_does_not_clear_against_an_opposing_train() {
        assert_eq!(leave("automatic", false, false), Some(Authority::Signal));
        assert_eq!(leave("automatic", false, true), None);
    }
}

//! The apparatus at a block station: home signals, their locks, switches and track circuits.

use crate::Field;
use crate::aspects::{self, Indication};
use crate::train::{Grant, Mover, State};
use serde::{Deserialize, Serialize};
use topology::{BlockId, Governed, Port, RunId, Station, StationId, System};
use wire_protocol::clearance::Purpose;
use wire_protocol::event::{Authority, Happening};
use wire_protocol::sight::{Aspect, Side, Sight, Slip};
use wire_protocol::{Step, Track, TrainId, Trouble};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Post {
    /// Its signalman is there to see and be spoken to.
    #[serde(skip)]
    pub watched: bool,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub closed: bool,
    /// The train order signal, which stays as it is when nobody is there.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub order_signal: bool,
    /// Left by trains that have passed with nobody there.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub slips: Vec<Slip>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub levers: Vec<Lever>,
    /// Controlled manual: this end's signals that the far end has unlocked, each for one train.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub unlocked: Vec<(Side, TrainId)>,
    /// For each switch, whether its lever is reversed, and whether it is.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub switches: Vec<(bool, bool)>,
}

/// A signal lever pulled, or a clearance handed up, for one train and one track.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Lever {
    pub side: Side,
    pub train: RunId,
    pub card: Option<Purpose>,
    pub aspect: Aspect,
    /// The arm has followed the lever.
    pub shown: bool,
    /// It is to be taken away, but its train may be too near to stop.
    pub ending: Option<Ending>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Ending {
    Restored,
    Failed,
    /// Its office has died.
    Dropped,
}

impl Post {
    pub fn new(station: &Station) -> Post {
        let switches = station.plant.as_ref().map_or(0, |plant| plant.switches.len());
        Post { switches: vec![(false, false); switches], ..Post::default() }
    }

    pub fn has_levers(&self) -> bool {
        !self.levers.is_empty()
    }
}

impl Field {
    pub(crate) fn block_on(&self, station: StationId, side: Side) -> Option<BlockId> {
        let block = self.railroad.block_between(station, self.railroad.station_id(side.toward)?)?;
        (1..=self.railroad[block].tracks).contains(&side.track.0).then_some(block)
    }

    /// Brings the switches and signals into line with their levers, as far as the locking allows.
    pub(crate) fn work_signals(&mut self, station: StationId, step: &mut Step) {
        self.move_switches(station, false, step);
        for index in (0..self.posts[station.0].levers.len()).rev() {
            let mut lever = self.posts[station.0].levers[index];
            if let (Some(fault), None, None) =
                (self.failure_of(station, &lever), lever.card, lever.ending)
            {
                step.log(self.now(), Happening::Fault { fault, id: None });
                lever.ending = Some(Ending::Failed);
            }
            let train = &self.trains[lever.train.0];
            let taken = lever.shown && self.is_upon(train, station);
            let shown = taken
                || (lever.ending.is_none()
                    && (lever.card.is_some() || self.may_clear(station, &lever)));
            if shown != lever.shown {
                lever.shown = shown;
                self.log_signal(station, &lever, step);
                self.rouse(lever.train);
            }
            self.posts[station.0].levers[index] = lever;
            let Some(ending) = lever.ending.filter(|_| !taken) else { continue };
            self.posts[station.0].levers.remove(index);
            // The crew must not act on it in the moment before it is looked at again.
            if self.office_for(
                &self.trains[lever.train.0],
                self.trains[lever.train.0].deciding_point(&self.railroad),
            ) == Some(station)
            {
                self.trains[lever.train.0].crew.intent.go = None;
            }
            match ending {
                Ending::Restored => self.tell(station, Sight::AtStop { side: lever.side }, step),
                Ending::Failed => {
                    self.tell(station, Sight::SignalFailed { side: lever.side }, step)
                }
                Ending::Dropped => {}
            }
            self.work_far_signals(station, lever.side, step);
        }
    }

    /// The fault, if any, that keeps a signal from clearing.
    fn failure_of(&self, station: StationId, lever: &Lever) -> Option<usize> {
        if self.troubles.is_empty() {
            return None;
        }
        let office = self.railroad[station].call;
        let switch = || {
            let route =
                &self.railroad[station].plant.as_ref()?.routes[self.route_for(station, lever)?];
            self.fault(Trouble::SwitchFailure { office }).filter(|_| !route.switches.is_empty())
        };
        // With the current of traffic, a circuit midway holds only the automatic signal behind it.
        let circuit = || {
            let id = self.block_on(station, lever.side)?;
            let block = &self.railroad[id];
            let both_ways = block.tracks == 1 || block.governed == Governed::EitherWay;
            self.circuit_fault(id).filter(|_| both_ways || block.signal_lengths == 1)
        };
        self.fault(Trouble::SignalFailure { office }).or_else(switch).or_else(circuit)
    }

    /// The fault, if any, by which a track circuit midway in a block shows a train.
    pub(crate) fn circuit_fault(&self, block: BlockId) -> Option<usize> {
        let failed = self.troubles.iter().find(|(_, trouble)| {
            matches!(trouble, Trouble::CircuitFailure { .. })
                && self.block_of(*trouble) == Some(block)
        });
        failed.map(|&(fault, _)| fault)
    }

    /// The block in which a trouble lies.
    pub(crate) fn block_of(&self, trouble: Trouble) -> Option<BlockId> {
        let [one, other] = trouble.between()?.map(|call| self.railroad.station_id(call));
        self.railroad.block_between(one?, other?)
    }

    /// Where facing signals are locked against each other, one going to Stop may free the other.
    fn work_far_signals(&mut self, station: StationId, side: Side, step: &mut Step) {
        if let Some(block) = self.block_on(station, side).map(|block| &self.railroad[block])
            && block.has_track_circuits()
        {
            self.work_signals(block.other_end(station), step);
        }
    }

    /// A train that had taken a signal, and has stopped short of it after all, gives it up.
    pub(crate) fn settle_withdrawals(&mut self, id: RunId, point: usize, step: &mut Step) {
        if let Some(station) = self.office_for(&self.trains[id.0], point)
            && self.posts[station.0]
                .levers
                .iter()
                .any(|lever| lever.train == id && (lever.ending.is_some() || !lever.shown))
        {
            self.work_signals(station, step);
        }
    }

    /// Detector bars keep every switch still while a train is passing (616).
    pub(crate) fn move_switches(&mut self, station: StationId, by_hand: bool, step: &mut Step) {
        if self.posts[station.0].switches.iter().all(|(lever, switch)| lever == switch) {
            return;
        }
        let failed =
            self.fault(Trouble::SwitchFailure { office: self.railroad[station].call }).is_some();
        let Some(plant) = self.railroad[station].plant.as_ref().filter(|_| by_hand || !failed)
        else {
            return;
        };
        let in_use: Vec<usize> = self.routes_in_use(station).map(|(_, route)| route).collect();
        let (office, now) = (self.railroad[station].call, self.now());
        for (switch, (lever, reversed)) in (0..).zip(&mut self.posts[station.0].switches) {
            let under_train = in_use
                .iter()
                .any(|&route| plant.routes[route].switches.iter().any(|each| each.0 == switch));
            if lever != reversed && !under_train {
                *reversed = *lever;
                step.log(now, Happening::Switch { office, switch, reversed: *reversed });
            }
        }
    }

    /// With no `from`, the route out of the siding or the yard.
    pub(crate) fn route_between(
        &self,
        station: StationId,
        from: Option<Side>,
        to: Side,
    ) -> Option<usize> {
        let port =
            |side: Side| Some(Port { block: self.block_on(station, side)?, track: side.track });
        let (plant, to) = (self.railroad[station].plant.as_ref()?, port(to)?);
        from.map_or_else(|| plant.route_from_siding(to), |from| plant.route(port(from)?, to))
    }

    /// The routes of a tower that trains are on.
    pub(crate) fn routes_in_use(&self, station: StationId) -> impl Iterator<Item = (RunId, usize)> {
        let near = self.railroad[station].blocks.iter().flat_map(|block| &self.occupants[block.0]);
        near.filter_map(move |&id| {
            let mut crossings = self.trains[id.0].crossings.iter();
            let crossing =
                crossings.find(|each| self.railroad[id].points[each.point].station == station)?;
            Some((id, self.route_between(station, crossing.from.map(|from| from.0), crossing.to)?))
        })
    }

    /// The route that a train needs at a tower, once it is there or in a block next to it.
    fn route_for(&self, station: StationId, lever: &Lever) -> Option<usize> {
        let train = &self.trains[lever.train.0];
        let from = if train.state == State::OnMain {
            Some(self.side_under(train, station)?)
        } else {
            None
        };
        self.route_between(station, from, lever.side)
    }

    /// Whether the locks and track circuits let the arm follow the lever.
    fn may_clear(&self, station: StationId, lever: &Lever) -> bool {
        let (train, post) = (&self.trains[lever.train.0], &self.posts[station.0]);
        let Some(id) = self.block_on(station, lever.side) else { return false };
        let needs_route = train.state == State::OnMain || self.route_for(station, lever).is_some();
        if let Some(plant) = self.railroad[station].plant.as_ref().filter(|_| needs_route) {
            let Some(route) = self.route_for(station, lever).map(|route| &plant.routes[route])
            else {
                return false;
            };
            let set = route.switches.iter().all(|&(switch, reversed)| {
                post.switches[usize::from(switch)] == (reversed, reversed)
            });
            if !set
                || self
                    .routes_in_use(station)
                    .any(|(other, used)| other != lever.train && route.conflicts.contains(&used))
            {
                return false;
            }
        }
        let (block, track) = (&self.railroad[id], lever.side.track);
        let outward = block.away_from(station);
        let mut on_track = self.trains_on(id, track);
        let opposing = |other: &Mover| other.train.direction != outward || other.is_backing();
        let facing = Side { toward: self.railroad[station].call, track };
        let far_levers = &self.posts[block.other_end(station).0].levers;
        let faced = far_levers.iter().any(|far| far.side == facing && far.shown);
        match block.system {
            System::Manual | System::None => true,
            System::ControlledManual => {
                let free = !on_track.any(|other| lever.aspect == Aspect::Clear || opposing(other));
                free && !faced && post.unlocked.contains(&(lever.side, train.train.id))
            }
            System::Automatic => {
                let outlying = train.state == State::InClear
                    && self.railroad[lever.train].points[train.next].station != station;
                !faced
                    && !on_track.any(|other| outlying || opposing(other))
                    && !self.is_length_occupied(id, track, outward, 0, lever.train)
            }
        }
    }

    pub(crate) fn trains_on(&self, block: BlockId, track: Track) -> impl Iterator<Item = &Mover> {
        self.occupants[block.0].iter().map(|id| &self.trains[id.0]).filter(move |train| {
            train.spans.iter().any(|span| {
                span.track == track && self.railroad[train.run].legs[span.leg].block == block
            })
        })
    }

    /// Whether a train other than `own` is in one length of an automatic block, counted the way
    /// that `direction` goes.
    pub(crate) fn is_length_occupied(
        &self,
        id: BlockId,
        track: Track,
        direction: wire_protocol::Direction,
        length: u32,
        own: RunId,
    ) -> bool {
        let block = &self.railroad[id];
        if length == block.signal_lengths / 2 && self.circuit_fault(id).is_some() {
            return true;
        }
        let feet = block.length_feet.0 / f64::from(block.signal_lengths);
        self.trains_on(id, track).filter(|other| other.run != own).any(|other| {
            let run = &self.railroad[other.run];
            let Some(leg) = run.legs.iter().find(|leg| leg.block == id) else { return false };
            let (rear, front) = other.extent(run, self.clock);
            let (rear, front) =
                (rear - run.points[leg.from].feet.0, front - run.points[leg.from].feet.0);
            let (low, high) = if run.train.direction == direction {
                (rear, front)
            } else {
                (block.length_feet.0 - front, block.length_feet.0 - rear)
            };
            low < feet * f64::from(length + 1) - 1.0 && high >= feet * f64::from(length)
        })
    }

    fn is_diverging(&self, station: StationId, lever: &Lever) -> bool {
        let on_main = self.trains[lever.train.0].state == State::OnMain;
        let route = self.railroad[station]
            .plant
            .as_ref()
            .filter(|_| on_main)
            .zip(self.route_for(station, lever));
        route.is_some_and(|(plant, route)| plant.routes[route].switches.iter().any(|each| each.1))
    }

    fn log_signal(&self, station: StationId, lever: &Lever, step: &mut Step) {
        let Some(id) = self.block_on(station, lever.side).filter(|_| lever.card.is_none()) else {
            return;
        };
        let (block, diverging) = (&self.railroad[id], self.is_diverging(station, lever));
        let automatic = block.system == System::Automatic;
        let next_at_stop = automatic
            && (block.signal_lengths == 1
                || self.is_length_occupied(
                    id,
                    lever.side.track,
                    block.away_from(station),
                    1,
                    lever.train,
                ));
        let aspect = if lever.shown { lever.aspect } else { Aspect::Stop };
        let indication = match aspect {
            Aspect::Stop => Indication::BlockStop,
            Aspect::Permissive => Indication::BlockPermissive,
            Aspect::Clear if diverging && next_at_stop => Indication::DivergingApproach,
            Aspect::Clear if diverging => Indication::DivergingClear,
            Aspect::Clear if next_at_stop => Indication::Approach,
            Aspect::Clear if automatic => Indication::Clear,
            Aspect::Clear => Indication::BlockClear,
        };
        let (name, rule) = aspects::named(&self.railroad, indication);
        let (office, train) =
            (self.railroad[station].call, lever.shown.then(|| self.trains[lever.train.0].train.id));
        step.log(
            self.now(),
            Happening::Signal { office, side: lever.side, aspect, train, name, rule },
        );
    }

    /// The leave that a train has to go on from a point, if any.
    pub(crate) fn grant_for(&self, train: &Mover, point: usize) -> Option<Grant> {
        let station = self.office_for(train, point)?;
        let run = &self.railroad[train.run];
        let block = &self.railroad[run.legs[self.leg_out(train, point)?].block];
        if self.posts[station.0].closed {
            return self.past_closed_station(train, point);
        }
        let toward = self.railroad[block.other_end(station)].call;
        let mut levers = self.posts[station.0].levers.iter();
        let lever = levers
            .find(|lever| lever.train == train.run && lever.shown && lever.side.toward == toward)?;
        // An engineman who has overrun the signal cannot see it (375).
        if train.crew.overran && lever.card.is_none() {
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
        let caution = lever.card.map_or(lever.aspect == Aspect::Permissive, Purpose::with_caution);
        let speed = self
            .is_diverging(station, lever)
            .then(|| aspects::diverging_speed(&self.railroad, block.speed.0));
        Some(Grant { track: lever.side.track, authority, caution, speed })
    }

    /// A train has gone by: its signal goes to Stop behind it, and its unlock is spent.
    pub(crate) fn spend_signal(&mut self, station: StationId, id: RunId, step: &mut Step) {
        let (post, train) = (&mut self.posts[station.0], self.trains[id.0].train.id);
        post.unlocked.retain(|each| each.1 != train);
        let Some(index) = post.levers.iter().position(|lever| lever.train == id) else { return };
        let lever = post.levers.remove(index);
        if lever.shown {
            self.log_signal(station, &Lever { shown: false, ..lever }, step);
        }
    }
}

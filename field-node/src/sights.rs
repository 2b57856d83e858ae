//! What each office can see of the trains near it.

use crate::Field;
use crate::train::{Mover, State};
use topology::{BlockId, RunId, StationId};
use wire_protocol::sight::{Place, Seen, Side, Sight};
use wire_protocol::{Output, Step, Track};

impl Field {
    pub(crate) fn tell(&self, station: StationId, sight: Sight, step: &mut Step) {
        if self.posts[station.0].watched {
            step.send(Output::Sight {
                station: self.railroad[station].call,
                at: self.now(),
                sight,
            });
        }
    }

    /// The office that admits a train from that point: the one there, or for a train in a siding
    /// with no operator, the one behind it.
    pub(crate) fn office_for(&self, train: &Mover, point: usize) -> Option<StationId> {
        let run = &self.railroad[train.run];
        let station = run.points[point].station;
        if self.railroad[station].ends_blocks() {
            return Some(station);
        }
        (train.state == State::InClear)
            .then(|| run.points[run.legs[run.points[point].leg].from].station)
    }

    /// One track of a leg, as it is named from the station at one of its ends.
    pub(crate) fn side_of(&self, id: RunId, leg: usize, track: Track, station: StationId) -> Side {
        let block = &self.railroad[self.railroad[id].legs[leg].block];
        Side { toward: self.railroad[block.other_end(station)].call, track }
    }

    /// The track under a train's leading end, if its block ends at that station.
    pub(crate) fn side_under(&self, train: &Mover, station: StationId) -> Option<Side> {
        let span = train.lead_span()?;
        let block = &self.railroad[self.railroad[train.run].legs[span.leg].block];
        block
            .ends
            .contains(&station)
            .then(|| self.side_of(train.run, span.leg, span.track, station))
    }

    fn seen(&self, train: &Mover, place: Place, from: Option<Side>) -> Seen {
        Seen {
            train: train.train,
            place,
            from,
            passage: train.passage,
            wants: None,
            wants_room: None,
            takes_siding: false,
            detained: None,
            backing: train.is_backing(),
            by_timetable: train.crew.by_timetable,
            meets: None,
        }
    }

    /// The train as the office that it has next to deal with sees it.
    fn seen_ahead(&self, train: &Mover) -> Option<(StationId, Seen)> {
        let (run, intent) = (&self.railroad[train.run], train.crew.intent);
        let point = train.deciding_point(&self.railroad);
        let station = self.office_for(train, point).filter(|_| train.is_out())?;
        let here = run.points[point].station;
        let place = match train.state {
            State::InClear if here != station => Place::Outlying(self.railroad[here].call),
            State::InClear if point == 0 => Place::Yard,
            State::InClear => Place::Siding,
            State::Clearing => Place::Clearing,
            _ if !intent.near => return None,
            _ if train.standing_since.is_some() && train.is_at(run, point) => Place::AtSignal,
            _ => Place::Approaching,
        };
        let came_by = train.came_by.filter(|_| place == Place::Siding);
        let from =
            came_by.map(|track| self.side_of(train.run, run.points[point - 1].leg, track, station));
        let leg = self.leg_out(train, point);
        let call = |point: usize| self.railroad[run.points[point].station].call;
        Some((
            station,
            Seen {
                wants: intent
                    .wants
                    .zip(leg)
                    .map(|(track, leg)| self.side_of(train.run, leg, track, station)),
                wants_room: train
                    .crew
                    .wants_room
                    .filter(|(at, _)| *at > point)
                    .map(|(at, inbound)| (call(at), inbound)),
                takes_siding: (intent.take_siding || place == Place::Clearing)
                    && 0 < point
                    && point < train.last,
                detained: intent.detained,
                meets: intent.meets,
                backing: train.is_backing()
                    || (intent.wants.is_some() && self.must_back_out(train)),
                ..self.seen(train, place, from.or_else(|| self.side_under(train, station)))
            },
        ))
    }

    /// Tells each office of any change in what it can see of a train.
    pub(crate) fn show(&mut self, id: RunId, step: &mut Step) {
        let mut shown = std::mem::take(&mut self.trains[id.0].shown);
        let (train, run) = (&self.trains[id.0], &self.railroad[id]);
        let ahead = self.seen_ahead(train);
        let passing = train.crossings.iter().filter_map(|crossing| {
            let station = run.points[crossing.point].station;
            let attended = self.railroad[station].ends_blocks()
                && ahead.as_ref().is_none_or(|each| each.0 != station);
            let passage = train
                .spans
                .iter()
                .find(|span| self.side_of(id, span.leg, span.track, station) == crossing.to);
            let seen =
                self.seen(train, Place::Passing(crossing.to), crossing.from.map(|from| from.0));
            attended.then(|| {
                (
                    station,
                    Seen { passage: passage.map_or(train.passage, |span| span.passage), ..seen },
                )
            })
        });
        let now_seen = || passing.clone().chain(ahead.clone());
        shown.retain(|(station, _)| {
            let still = now_seen().any(|each| each.0 == *station);
            if !still {
                self.tell(*station, Sight::Gone { train: train.train.id }, step);
            }
            still
        });
        for (station, seen) in now_seen() {
            match shown.iter_mut().find(|each| each.0 == station) {
                Some(known) if known.1 == seen => continue,
                Some(known) => known.1 = seen.clone(),
                None => shown.push((station, seen.clone())),
            }
            self.tell(station, Sight::Train { seen }, step);
        }
        self.trains[id.0].shown = shown;
    }

    /// Shows an office everything afresh. That waits while a train is bearing down on a signal that
    /// it has already taken, since the office is told that all its signals are at Stop.
    pub(crate) fn give_due_looks(&mut self, step: &mut Step) {
        for station in std::mem::take(&mut self.looks_due) {
            let near =
                self.railroad[station].blocks.iter().flat_map(|block| &self.occupants[block.0]);
            let bearing_down = near
                .map(|id| &self.trains[id.0])
                .any(|train| train.crew.intent.go.is_some() && self.is_upon(train, station));
            if (bearing_down && !self.posts[station.0].closed) || self.has_lost_control(station) {
                self.looks_due.push(station);
            } else {
                self.give_look(station, step);
            }
        }
    }

    fn give_look(&mut self, station: StationId, step: &mut Step) {
        self.work_signals(station, step);
        for id in (0..self.trains.len()).map(RunId) {
            if self.trains[id.0].is_out() && self.trains[id.0].shown.is_empty() {
                self.show(id, step);
            }
        }
        let (mut trains, mut register) = (Vec::new(), Vec::new());
        for train in &mut self.trains {
            if let Some((_, seen)) = train.shown.iter().find(|each| each.0 == station) {
                trains.push(seen.clone());
                // The signalman will tell the crew again whatever still holds.
                train.crew.told_take_siding = false;
            }
            let ended_here = train.state == State::Ended
                && self.railroad[train.run].points[train.last].station == station;
            register.extend(ended_here.then_some((train.train, train.passage)));
        }
        self.posts[station.0].watched = true;
        let (slips, notices) = (self.posts[station.0].slips.clone(), self.notices_at(station));
        self.tell(station, Sight::Look { trains, register, slips, notices }, step);
        for &block in &self.railroad[station].blocks {
            (1..=self.railroad[block].tracks)
                .for_each(|track| self.show_circuit(block, Track(track), station, step));
        }
    }

    pub(crate) fn show_circuit(
        &self,
        id: BlockId,
        track: Track,
        station: StationId,
        step: &mut Step,
    ) {
        let block = &self.railroad[id];
        if block.has_track_circuits() {
            let failed = self.circuit_fault(id).is_some();
            let side = Side { toward: self.railroad[block.other_end(station)].call, track };
            self.tell(
                station,
                Sight::Circuit {
                    side,
                    occupied: failed || self.trains_on(id, track).next().is_some(),
                    failed,
                },
                step,
            );
        }
    }

    /// Has the crews in the blocks next to a station look about them.
    pub(crate) fn rouse_near(&mut self, station: StationId) {
        for index in 0..self.railroad[station].blocks.len() {
            let block = self.railroad[station].blocks[index];
            for place in 0..self.occupants[block.0].len() {
                self.rouse(self.occupants[block.0][place]);
            }
        }
    }

    /// Has the crews that are waiting at a station think again, because a train has come there.
    pub(crate) fn rouse_waiting(&mut self, station: StationId, except: RunId) {
        for index in 0..self.trains.len() {
            let train = &self.trains[index];
            let waiting =
                train.crew.intent.near && train.crew.intent.go.is_none() && index != except.0;
            if waiting
                && self.railroad[train.run].points[train.deciding_point(&self.railroad)].station
                    == station
            {
                self.rouse(RunId(index));
            }
        }
    }
}

//! Every train of the day, as it truly is at one moment.

use super::agenda::{Agenda, Due};
use crate::motion::{Path, State, TOLERANCE, TrainState};
use std::ops::{Index, IndexMut};
use std::sync::Arc;
use topology::units::{Feet, Moment};
use topology::{BlockId, Railroad, RunId, StationId};
use wire_protocol::{Seconds, Time, Track};

/// How long before it is due out a train is made up, so that it can be given its orders.
const MADE_UP_AHEAD: Seconds = Seconds::minutes(10);

/// A train that another has run into, and where on the path of that other.
#[derive(Clone, Copy, Debug)]
pub struct Collision {
    pub other: RunId,
    pub leg: usize,
    pub feet: Feet,
}

#[derive(Clone)]
pub struct Trains {
    railroad: Arc<Railroad>,
    /// By run.
    trains: Vec<TrainState>,
    /// By block: the trains on its main tracks.
    occupants: Vec<Vec<RunId>>,
    agenda: Agenda,
    clock: Moment,
}

impl Index<RunId> for Trains {
    type Output = TrainState;

    fn index(&self, run: RunId) -> &TrainState {
        &self.trains[run.0]
    }
}

impl IndexMut<RunId> for Trains {
    fn index_mut(&mut self, run: RunId) -> &mut TrainState {
        &mut self.trains[run.0]
    }
}

impl Trains {
    /// The day's trains before any is made up, each with the time at which it will be.
    pub fn unmade(railroad: &Arc<Railroad>) -> Vec<(TrainState, Option<Due>)> {
        let unmade = |id: RunId| {
            let made_up = railroad[id].begins - MADE_UP_AHEAD;
            let train = TrainState::new(id, Path::new(railroad.clone(), id), made_up);
            (train, Some(Moment::from(made_up).into()))
        };
        (0..railroad.runs.len()).map(RunId).map(unmade).collect()
    }

    pub fn new(railroad: Arc<Railroad>, trains: Vec<(TrainState, Option<Due>)>) -> Trains {
        let (trains, due): (Vec<TrainState>, _) = trains.into_iter().unzip();
        let mut occupants = vec![Vec::new(); railroad.blocks.len()];
        for train in &trains {
            for span in &train.spans {
                occupants[train.path().legs[span.leg].block.0].push(train.run);
            }
        }
        Trains { railroad, trains, occupants, agenda: Agenda::new(due), clock: Moment::MIN }
    }

    pub fn railroad(&self) -> &Railroad {
        &self.railroad
    }

    /// The moment being worked out. It is never later than the time of the field's input.
    pub fn clock(&self) -> Moment {
        self.clock
    }

    /// That moment as the event log gives it.
    pub fn now(&self) -> Time {
        self.clock.rounded_up()
    }

    pub fn iter(&self) -> std::slice::Iter<'_, TrainState> {
        self.trains.iter()
    }

    pub fn occupy(&mut self, block: BlockId, run: RunId) {
        self.occupants[block.0].push(run);
    }

    pub fn vacate(&mut self, block: BlockId, run: RunId) {
        self.occupants[block.0].retain(|&other| other != run);
    }

    pub fn in_block(&self, block: BlockId) -> impl Iterator<Item = &TrainState> {
        self.occupants[block.0].iter().map(|&run| &self[run])
    }

    /// The trains in the blocks that end at a station.
    pub fn near(&self, station: StationId) -> impl Iterator<Item = &TrainState> {
        self.railroad[station].blocks.iter().flat_map(|&block| self.in_block(block))
    }

    pub fn on_track(&self, block: BlockId, track: Track) -> impl Iterator<Item = &TrainState> {
        self.in_block(block).filter(move |train| {
            let mut spans = train.spans.iter();
            spans.any(|span| span.track == track && train.path().legs[span.leg].block == block)
        })
    }

    /// The other trains on one track of one of a train's legs, each with the stretch of that train's
    /// path that it covers there.
    pub fn others_on(
        &self,
        train: &TrainState,
        leg: usize,
        track: Track,
    ) -> impl Iterator<Item = (&TrainState, Feet, Feet)> {
        let (id, direction, own) = (train.run, train.train.direction, train.path().legs[leg]);
        let (start, end) = (train.path().feet(own.from), train.path().feet(own.to));
        self.in_block(own.block).filter(move |other| other.run != id).filter_map(move |other| {
            let (path, mut spans) = (other.path(), other.spans.iter());
            let span =
                spans.find(|span| path.legs[span.leg].block == own.block && span.track == track)?;
            let origin = path.feet(path.legs[span.leg].from);
            let (rear, front) = other.extent(self.clock);
            let within = |feet: Feet| (feet - origin).clamp(Feet::ZERO, end - start);
            Some(match other.train.direction == direction {
                true => (other, start + within(rear), start + within(front)),
                false => (other, end - within(front), end - within(rear)),
            })
        })
    }

    pub fn struck_by(&self, train: &TrainState) -> Option<Collision> {
        let (rear, front) = train.extent(self.clock);
        train.spans.iter().find_map(|span| {
            let mut others = self.others_on(train, span.leg, span.track);
            let (other, low, _) =
                others.find(|&(_, low, high)| high.min(front) - low.max(rear) > Feet(1.0))?;
            Some(Collision { other: other.run, leg: span.leg, feet: low.max(rear) })
        })
    }

    pub fn has_free_siding(&self, station: StationId) -> bool {
        let sidings = usize::from(self.railroad[station].sidings);
        let berthed = |train: &&TrainState| {
            let here = |point: usize| point > 0 && train.path().station_id(point) == station;
            train.berths.rear.is_some_and(here) || train.berths.front.is_some_and(here)
        };
        sidings > 0 && self.iter().filter(berthed).count() < sidings
    }

    /// Whether `other` has come to a point of this train's path, and is out of its way there.
    pub fn has_come(&self, train: &TrainState, other: RunId, point: usize) -> bool {
        let other = &self[other];
        let Some(there) = other.path().point_of(train.path().station_id(point)) else {
            return false;
        };
        let opposing = other.train.direction != train.train.direction;
        match other.state {
            State::Unmade => false,
            State::Ended => there <= other.last,
            State::InClear => other.next > there || (opposing && other.next == there),
            _ if opposing => other.extent(self.clock).0 >= other.path().feet(there) - TOLERANCE,
            _ => other.extent(self.clock).1 > other.path().feet(there) + TOLERANCE,
        }
    }

    /// Whether an extra's engine is still assisting another train, and is not yet cut off (364).
    pub fn is_still_helping(&self, run: RunId) -> bool {
        let path = self[run].path();
        path.helps.map(|helped| &self[helped]).is_some_and(|helped| {
            let there = helped.path().point_of(path.station_id(0));
            helped.state != State::Ended && Some(helped.farthest) <= there
        })
    }

    pub fn agenda(&self) -> &Agenda {
        &self.agenda
    }

    pub fn agenda_mut(&mut self) -> &mut Agenda {
        &mut self.agenda
    }

    /// Moves the clock on to the next train that is due by then, or with none to that time.
    pub fn next_due(&mut self, until: Time) -> Option<RunId> {
        let due = self.agenda.pop(until);
        self.clock = self.clock.max(due.map_or(until.into(), |due| due.0));
        due.map(|due| due.1)
    }

    /// Has a train that is on the road looked at now, because something near it has changed.
    pub fn reschedule(&mut self, run: RunId) {
        if self[run].is_out() {
            self.agenda.schedule(run, self.clock);
        }
    }

    /// Reschedules those of a block's trains that are `concerned`.
    pub fn reschedule_in(&mut self, block: BlockId, concerned: impl Fn(&TrainState) -> bool) {
        for train in self.occupants[block.0].iter().map(|run| &self.trains[run.0]) {
            if train.is_out() && concerned(train) {
                self.agenda.schedule(train.run, self.clock);
            }
        }
    }

    pub fn reschedule_near(&mut self, station: StationId) {
        for index in 0..self.railroad[station].blocks.len() {
            self.reschedule_in(self.railroad[station].blocks[index], |_| true);
        }
    }

    /// Reschedules the trains in a block and in those next to it.
    pub fn reschedule_around(&mut self, block: BlockId) {
        self.railroad[block].ends.into_iter().for_each(|end| self.reschedule_near(end));
    }

    /// Reschedules the trains that are on a track, or about to be, because `run` has entered or left.
    pub fn reschedule_on_track(&mut self, block: BlockId, track: Track, run: RunId) {
        for end in self.railroad[block].ends {
            for index in 0..self.railroad[end].blocks.len() {
                let near = self.railroad[end].blocks[index];
                self.reschedule_in(near, |other| {
                    let bound = other.intent().go.is_some_and(|grant| grant.track == track);
                    let on_it = near == block && other.spans.iter().any(|span| span.track == track);
                    other.run != run && (bound || on_it)
                });
            }
        }
    }

    /// Has the crews that are waiting at a station think again, because `run` has come there.
    pub fn reschedule_waiting(&mut self, station: StationId, run: RunId) {
        for train in &self.trains {
            let waiting = train.intent().near && train.intent().go.is_none() && train.run != run;
            if waiting
                && train.is_out()
                && train.path().station_id(train.deciding_point()) == station
            {
                self.agenda.schedule(train.run, self.clock);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{DOWN, UP, railroad, trains_at};

    #[test]
    fn opposing_trains_collide_only_on_the_same_track() {
        let struck = |tracks| {
            let places = [(UP, Feet(10_000.0)), (DOWN, Feet::from_miles(10.0) - Feet(9_990.0))];
            let trains = trains_at(&railroad("manual", tracks), &places);
            trains.struck_by(&trains[UP]).map(|struck| struck.other)
        };
        assert_eq!((struck(1), struck(2)), (Some(DOWN), None));
    }

    #[test]
    fn an_opposing_train_has_come_when_its_rear_has_passed_the_station() {
        let railroad = railroad("manual", 2);
        let has_come = |past_station| {
            let trains = trains_at(&railroad, &[(DOWN, Feet::from_miles(5.0) + past_station)]);
            trains.has_come(&trains[UP], DOWN, 1)
        };
        assert!(!has_come(railroad[DOWN].length_feet - Feet(1.0)));
        assert!(has_come(railroad[DOWN].length_feet));
    }
}

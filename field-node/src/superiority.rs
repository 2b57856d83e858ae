//! Which trains a crew must keep out of the way of, and by when (71–73, 82, 83, 86–89).
//!
//! All that a crew learns of another train is whether it has come to the station where the crew now
//! is. It has either seen that train, or found it in the register where their paths joined (83).

use crate::Field;
use crate::motion::HAIR_FEET;
use crate::papers::Term;
use crate::train::{Mover, State};
use topology::rulebook::{CAUTION_SPEED, OPPOSING_MARGIN, SCHEDULE_LIFE};
use topology::{Governed, RunId};
use wire_protocol::{Seconds, Time, Track};

/// A superior train that shares some of the way ahead, and has not been met or seen to pass.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Threat {
    pub run: RunId,
    pub opposing: bool,
    /// The first point that the two share from here on: this crew's number for it, then the other's.
    pub joins: (usize, usize),
    /// Their paths join here, so the crew knows that the other has not been by.
    pub certain: bool,
}

impl Field {
    pub(crate) fn rank(&self, id: RunId) -> (u8, bool) {
        self.railroad.rank(id, self.trains[id.0].train.extra)
    }

    /// Whether another train has come to this crew's point `point`, and is out of its way there.
    pub(crate) fn has_come(&self, id: RunId, other: RunId, point: usize) -> bool {
        let (train, run) = (&self.trains[other.0], &self.railroad[other]);
        let Some(there) = run.point_of(self.railroad[id].points[point].station) else {
            return false;
        };
        let opposing = train.train.direction != self.railroad[id].train.direction;
        match train.state {
            State::Unmade => false,
            State::Ended => there <= train.last,
            State::InClear => train.next > there || (opposing && train.next == there),
            _ if opposing => {
                train.extent(run, self.clock).0 >= run.points[there].feet.0 - HAIR_FEET
            }
            _ => train.extent(run, self.clock).1 > run.points[there].feet.0 + HAIR_FEET,
        }
    }

    pub(crate) fn threats(&self, train: &Mover, here: usize) -> Vec<Threat> {
        let (railroad, run) = (&*self.railroad, &self.railroad[train.run]);
        let own = self.rank(train.run);
        let threat = |(index, other): (usize, &topology::Run)| {
            let id = RunId(index);
            let opposing = other.train.direction != run.train.direction;
            let rank = railroad.rank(id, other.train.extra);
            let superior = match opposing {
                true => !other.train.extra && rank < own,
                // An extra may run ahead of third class trains (85).
                false => rank.0 < own.0 && !(train.train.extra && rank.0 >= 3),
            };
            if !superior || id == train.run || train.crew.forgotten == Some(id) {
                return None;
            }
            let joins = (here..train.last).find_map(|point| {
                let there = other.point_of(run.points[point].station)?;
                let beyond = if opposing { there.checked_sub(1)? } else { there + 1 };
                (other.points.get(beyond)?.station == run.points[point + 1].station)
                    .then_some((point, there))
            })?;
            let certain = joins.0 == here;
            (!certain || !self.has_come(train.run, id, here)).then_some(Threat {
                run: id,
                opposing,
                joins,
                certain,
            })
        };
        railroad.runs.iter().enumerate().filter_map(threat).collect()
    }

    /// The soonest that a train may leave or pass one of its points, by the time-table and by the
    /// orders that `reader` holds.
    pub(crate) fn time_of(&self, reader: &Mover, id: RunId, point: usize) -> Time {
        let scheduled = self.railroad[id].points[point].earliest;
        let later = reader.crew.papers.terms().filter_map(|term| match *term {
            Term::Late { train, ref points, by }
                if train == id && (points.start..=points.end).contains(&point) =>
            {
                Some(scheduled + by)
            }
            Term::Wait { train, point: at, until, unless } if train == id && at <= point => {
                // A wait for one train ends when that one comes, so no other can count on it.
                let ended = |other| {
                    reader.run != other && (reader.run != id || self.has_come(id, other, at))
                };
                (!unless.is_some_and(ended)).then_some(until)
            }
            _ => None,
        });
        later.fold(scheduled, Time::max)
    }

    /// The one track that both directions use from this point to the next, if there is only one.
    pub(crate) fn single_track(&self, train: &Mover, point: usize) -> Option<Track> {
        let run = &self.railroad[train.run];
        if self.railroad[run.legs[run.points[point].leg].block].tracks == 1 {
            return Some(Track(1));
        }
        let now = self.now();
        train.crew.papers.terms().find_map(|term| match term {
            Term::SingleTrack { track, over, times } if over.contains(&point) => {
                let entered =
                    point > over.start && train.next > over.start && train.came_by == Some(*track);
                // A train that keeps its own track may still be on it when the order takes effect.
                let lead = if track.current() == run.train.direction {
                    self.time_to_cross(train, over)
                } else {
                    Seconds(0)
                };
                times
                    .is_none_or(|(begins, ends)| begins - lead <= now && (now < ends || entered))
                    .then_some(*track)
            }
            _ => None,
        })
    }

    /// How long a train might take between two points, were it all with caution.
    pub(crate) fn time_to_cross(&self, train: &Mover, over: &std::ops::Range<usize>) -> Seconds {
        let points = &self.railroad[train.run].points;
        Seconds(((points[over.end].feet.0 - points[over.start].feet.0) / CAUTION_SPEED.0) as i32)
    }

    /// Whether the time-table and orders, not signals, give the right from this point to the next.
    pub(crate) fn goes_by_timetable(&self, train: &Mover, point: usize) -> bool {
        let run = &self.railroad[train.run];
        let block = &self.railroad[run.legs[run.points[point].leg].block];
        let made_single = block.tracks > 1 && self.single_track(train, point).is_some();
        block.governed == Governed::Timetable || train.crew.by_timetable || made_single
    }

    /// By when this crew must be at the end of the stretch that begins at `point`, to keep out of
    /// that train's way, and the margin that this allows. None if the train is nothing to it there.
    pub(crate) fn clear_by(
        &self,
        train: &Mover,
        threat: Threat,
        point: usize,
    ) -> Option<(Time, Seconds)> {
        let (run, other) = (&self.railroad[train.run], &self.railroad[threat.run]);
        let along = point.checked_sub(threat.joins.0)?;
        let near = if threat.opposing {
            threat.joins.1.checked_sub(along)?
        } else {
            threat.joins.1 + along
        };
        let far = if threat.opposing { near.checked_sub(1)? } else { near + 1 };
        let shares = other.points.get(far)?.station == run.points[point + 1].station
            && other.points[near].station == run.points[point].station;
        let relieved = train.crew.papers.terms().any(|term| match *term {
            Term::Meet { other, .. } => other == threat.run && threat.opposing,
            Term::Right { other, ref over } => other == threat.run && over.contains(&point),
            Term::Annulled { train, ref points } => {
                train == threat.run && points.contains(&near.min(far))
            }
            Term::Protected { leg } => threat.opposing && leg == run.points[point].leg,
            _ => false,
        });
        let dead = self.now()
            > other.points[threat.joins.1].earliest + SCHEDULE_LIFE + Seconds::minutes(1);
        if !shares || relieved || dead {
            return None;
        }
        if threat.opposing {
            self.single_track(train, point)?;
            let same_class = other.class == self.rank(train.run).0;
            let margin = if same_class { Seconds(0) } else { OPPOSING_MARGIN };
            return Some((self.time_of(train, threat.run, far) - margin, margin));
        }
        let block = &self.railroad[run.legs[run.points[point].leg].block];
        let track =
            |train: wire_protocol::Train| block.usual_track(train.direction, train.passenger);
        if track(run.train) != track(other.train) {
            return None;
        }
        let margin = self.railroad.book.following_margin;
        let by_margin = self.time_of(train, threat.run, far) - margin;
        // Where the book has a margin, the time at the station in the rear binds only for first class.
        let timed_in_rear = (0..far).rev().find(|&rear| other.points[rear].leave.is_some());
        let in_rear = timed_in_rear.filter(|_| other.class == 1 || margin == Seconds(0));
        Some((
            in_rear.map_or(by_margin, |rear| by_margin.min(self.time_of(train, threat.run, rear))),
            margin,
        ))
    }

    /// When a train that goes on from `here` must flag against an opposing train, and when that
    /// train could be upon it, unless it has reached the next siding (87).
    pub(crate) fn exposure(&self, train: &Mover, here: usize) -> Option<(f64, f64)> {
        if here >= train.last
            || self.single_track(train, here).is_none()
            || !self.goes_by_timetable(train, here)
        {
            return None;
        }
        let points = &self.railroad[train.run].points;
        let siding =
            (here + 1..train.last).find(|&point| self.railroad[points[point].station].sidings > 0);
        let stretches = here..siding.unwrap_or(train.last);
        let threats = self
            .threats(train, here)
            .into_iter()
            .filter(|threat| threat.opposing && threat.certain);
        let limits = threats.flat_map(|threat| {
            stretches.clone().filter_map(move |point| self.clear_by(train, threat, point))
        });
        let unauthorised = train.crew.lost_schedule && !train.train.extra;
        let at_once = (Time(self.clock.floor() as i32), Seconds(0));
        let soonest = limits.chain(unauthorised.then_some(at_once)).min()?;
        Some((f64::from(soonest.0.0), f64::from((soonest.0 + soonest.1).0)))
    }
}

//! A train's events form an unbroken path, from its first station to where it ends, at a speed that
//! it can make. Each error here goes on from the train's name.

use super::Checked;
use crate::entry::Entry;
use std::collections::VecDeque;
use topology::units::{Feet, Interval};
use topology::{Leg, Railroad, Run, StationId};
use wire_protocol::event::Movement;
use wire_protocol::{Seconds, Time, Track};

/// The log rounds every time up to a whole second.
const ROUNDING: Seconds = Seconds(1);

/// One train, followed from event to event. A *point* is a station's place in its path.
pub struct Path<'a> {
    railroad: &'a Railroad,
    run: &'a Run,
    position: Position,
    backing: bool,
    /// The blocks that some of it is in, from its rear to its engine.
    blocks: VecDeque<Occupied>,
    /// Where its engine was last known to be, and when.
    sighting: Option<(Feet, Time)>,
    approach: Approach,
    /// It has been told that part of its schedule is annulled.
    may_end_early: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Position {
    /// In a siding, or in the yard of its first station.
    InClear(usize),
    /// Its engine has left that point, so it enters the block beyond in the same second.
    Entering(usize, Time),
    /// With the point that it comes to next. That is unknown once it has reversed.
    OnMain(Option<usize>),
    /// It has left its last block, so it is in the clear in the same second: in that leg, and at
    /// that point if it is known.
    Clearing {
        leg: usize,
        point: Option<usize>,
        time: Time,
    },
    Ended,
}

#[derive(Clone, Copy)]
struct Occupied {
    leg: usize,
    track: Track,
    entered_backing: bool,
}

/// How a train came to the place where it enters a block.
#[derive(Clone, Copy, Default)]
pub struct Approach {
    /// When it entered the block before, if there was one.
    pub last_entered: Option<Time>,
    /// When it stopped here, if it did.
    pub stopped: Option<Time>,
}

impl<'a> Path<'a> {
    pub fn new(railroad: &'a Railroad, run: &'a Run) -> Path<'a> {
        let (backing, blocks, sighting, approach, may_end_early) = Default::default();
        let position = Position::InClear(0);
        Path { railroad, run, position, backing, blocks, sighting, approach, may_end_early }
    }

    pub fn approach(&self) -> Approach {
        self.approach
    }

    pub fn allow_early_end(&mut self) {
        self.may_end_early = true;
    }

    pub fn reach(&mut self, station: StationId, movement: Movement, now: Time) -> Checked {
        let point = self.point_of(station)?;
        match movement {
            Movement::Departed => self.depart(point, now),
            Movement::Stopped => self.stop(point, now),
            Movement::InClear if point > 0 && self.railroad[station].sidings == 0 => {
                Err(format!("is in the siding at {}, where there is none", self.name(point)))
            }
            Movement::InClear => self.get_clear(point, now),
        }
    }

    fn depart(&mut self, point: usize, now: Time) -> Checked {
        let from_clear = self.position == Position::InClear(point);
        let passes = !self.backing && self.comes_next_to(point);
        if !(from_clear || passes) || point == self.run.last_point() {
            return Err(self.cannot(&format!("leave {}", self.name(point))));
        }
        self.position = if from_clear || self.railroad[self.run.points[point].station].ends_blocks()
        {
            Position::Entering(point, now)
        } else {
            self.approach.stopped = None;
            Position::OnMain(Some(point + 1))
        };
        self.move_engine_to(self.feet(point), now)
    }

    fn stop(&mut self, point: usize, now: Time) -> Checked {
        if !self.comes_next_to(point) {
            return Err(self.cannot(&format!("stop at {}", self.name(point))));
        }
        self.position = Position::OnMain((!self.backing).then_some(point));
        self.approach.stopped = Some(now);
        self.move_leading_end_to(point, now)
    }

    fn get_clear(&mut self, point: usize, now: Time) -> Checked {
        let is_there = matches!(self.position, Position::Clearing { leg, point: next, time }
            if time == now && next.map_or(self.is_ahead_in(leg, point), |next| next == point));
        if !is_there {
            return Err(self.cannot(&format!("be off the main track at {}", self.name(point))));
        }
        self.move_trailing_end_to(point, now)?;
        // A train in a siding is taken to stand with its engine at the station.
        self.sighting = Some((self.feet(point), now));
        (self.position, self.backing) = (Position::InClear(point), false);
        self.approach.stopped = Some(now);
        Ok(())
    }

    pub fn arrive(&mut self, station: StationId, now: Time) -> Checked {
        let point = self.point_of(station)?;
        if point != self.run.last_point() && !self.may_end_early {
            return Err(format!("ends its run at {}, with no order to", self.name(point)));
        }
        if self.position != Position::InClear(point) || self.sighting.is_none() {
            self.get_clear(point, now)?;
        }
        self.position = Position::Ended;
        Ok(())
    }

    pub fn enter(&mut self, entry: &Entry) -> Checked {
        let (point, now) = (self.point_of(entry.at.station)?, entry.at.time);
        let Some(leg) = self.leg_entered(point, entry.backing, now).filter(|&leg| {
            // A siding inside a block is always worked from the end that its train came in by.
            let from_far_end = entry.backing && !entry.is_from_inner_siding();
            self.run.legs[leg].block == entry.block && self.ends(leg, from_far_end)[0] == entry.from
        }) else {
            let (how, to) =
                (if entry.backing { "back" } else { "go" }, entry.far_end(self.railroad));
            let (from, to) = (self.name(point), &self.railroad[to].name);
            return Err(self.cannot(&format!("{how} into the block from {from} to {to}")));
        };
        if !(1..=self.railroad[entry.block].tracks).contains(&entry.track.0) {
            return Err(format!("enters track {} of a block that has none", entry.track));
        }
        let occupied = Occupied { leg, track: entry.track, entered_backing: entry.backing };
        let from_clear = self.position == Position::InClear(point);
        self.position = Position::OnMain((!entry.backing).then_some(point + 1));
        self.approach = Approach { last_entered: Some(now), stopped: None };
        self.backing = entry.backing;
        match entry.backing {
            true => self.blocks.push_front(occupied),
            false => self.blocks.push_back(occupied),
        }
        // One that backs out of a siding has its rear at the station from the start.
        self.sighting.take_if(|_| from_clear);
        self.move_leading_end_to(point, now)
    }

    /// The leg that the train can enter at that point just now, if there is one.
    fn leg_entered(&self, point: usize, backing: bool, now: Time) -> Option<usize> {
        if !backing {
            return (self.position == Position::Entering(point, now))
                .then(|| self.run.points[point].leg);
        }
        let rear_is_there = self.backing
            && self.blocks.front().is_some_and(|rear| self.leg(rear.leg).from == point);
        let behind = point.checked_sub(1)?;
        (rear_is_there || self.position == Position::InClear(point))
            .then(|| self.run.points[behind].leg)
    }

    pub fn leave(&mut self, ends: [StationId; 2], track: Track, now: Time) -> Checked {
        let trailing = if self.backing { self.blocks.back() } else { self.blocks.front() };
        let trailing = trailing.filter(|trailing| {
            (self.ends(trailing.leg, trailing.entered_backing), trailing.track) == (ends, track)
        });
        let (Some(&Occupied { leg, .. }), Position::OnMain(next)) = (trailing, self.position)
        else {
            let [from, to] = ends.map(|end| &self.railroad[end].name);
            return Err(self.cannot(&format!("leave track {track} from {from} to {to}")));
        };
        self.blocks.retain(|occupied| occupied.leg != leg);
        if self.blocks.is_empty() {
            self.position = Position::Clearing { leg, point: next, time: now };
            return Ok(());
        }
        let Leg { from, to, .. } = self.leg(leg);
        self.move_trailing_end_to(if self.backing { from } else { to }, now)
    }

    pub fn reverse(&mut self, backing: bool) -> Checked {
        if !matches!(self.position, Position::OnMain(_)) {
            return Err(self.cannot("reverse"));
        }
        (self.position, self.backing) = (Position::OnMain(None), backing);
        Ok(())
    }

    /// Whether that point can be the next that its leading end comes to.
    fn comes_next_to(&self, point: usize) -> bool {
        let leading = if self.backing { self.blocks.front() } else { self.blocks.back() };
        match self.position {
            Position::OnMain(Some(next)) => next == point,
            Position::OnMain(None) => leading.is_some_and(|each| self.is_ahead_in(each.leg, point)),
            _ => false,
        }
    }

    /// Whether a point is inside that leg, or at the end of it toward which the train is moving.
    fn is_ahead_in(&self, leg: usize, point: usize) -> bool {
        let Leg { from, to, .. } = self.leg(leg);
        (from..=to).contains(&point) && point != if self.backing { to } else { from }
    }

    fn move_leading_end_to(&mut self, point: usize, now: Time) -> Checked {
        let beyond = if self.backing { self.run.length_feet } else { Feet::ZERO };
        self.move_engine_to(self.feet(point) + beyond, now)
    }

    fn move_trailing_end_to(&mut self, point: usize, now: Time) -> Checked {
        let beyond = if self.backing { Feet::ZERO } else { self.run.length_feet };
        self.move_engine_to(self.feet(point) + beyond, now)
    }

    fn move_engine_to(&mut self, place: Feet, now: Time) -> Checked {
        let Some((was, then)) = self.sighting.replace((place, now)) else { return Ok(()) };
        let (distance, took) = ((place - was).abs(), now - then);
        if distance / self.run.top_speed > Interval::from(took + ROUNDING) {
            let (feet, seconds, mph) = (distance.0, took.0, self.run.top_speed.mph());
            return Err(format!(
                "runs {feet:.0} feet in {seconds} s, and its top speed is {mph:.0} mph"
            ));
        }
        Ok(())
    }

    /// The error for a step that does not follow from where the train is.
    fn cannot(&self, step: &str) -> String {
        let place = match self.position {
            Position::InClear(point) => format!("is off the main track at {}", self.name(point)),
            Position::Entering(point, _) => {
                format!("has left {}, and entered no block", self.name(point))
            }
            Position::OnMain(_) => {
                let legs = || self.blocks.iter().map(|occupied| self.leg(occupied.leg));
                let (from, to) = (legs().map(|leg| leg.from).min(), legs().map(|leg| leg.to).max());
                let [from, to] = [from, to].map(|end| self.name(end.unwrap_or_default()));
                format!("is on the main track between {from} and {to}")
            }
            Position::Clearing { .. } => "has left its block, and is at no station".into(),
            Position::Ended => "has ended its run".into(),
        };
        format!("cannot {step}: it {place}")
    }

    fn point_of(&self, station: StationId) -> Checked<usize> {
        let behind = self.blocks.front().map_or(0, |rear| self.leg(rear.leg).from);
        let mut points = (behind..self.run.points.len()).chain(0..behind);
        let found = points.find(|&point| self.run.points[point].station == station);
        found.ok_or_else(|| format!("does not run through {}", self.railroad[station].name))
    }

    /// The two ends of a leg, in the train's own order unless `reversed`.
    fn ends(&self, leg: usize, reversed: bool) -> [StationId; 2] {
        let Leg { from, to, .. } = self.leg(leg);
        if reversed { [to, from] } else { [from, to] }.map(|end| self.run.points[end].station)
    }

    fn leg(&self, leg: usize) -> Leg {
        self.run.legs[leg]
    }

    fn feet(&self, point: usize) -> Feet {
        self.run.points[point].feet
    }

    fn name(&self, point: usize) -> &'a str {
        &self.railroad[self.run.points[point].station].name
    }
}

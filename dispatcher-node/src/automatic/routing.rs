//! Single track where signals govern (130, 131, 405). Signals keep trains apart, but only the
//! dispatcher can keep them from locking each other in.
//!
//! A train is sent only on a whole leg, from where it stands to a place where it can get clear: the
//! end of the single track, or a siding with a place kept for it. No opposing train is sent onto a
//! leg that is held. A train in a siding blocks nobody, so there is always a train that can move.

use crate::Dispatcher;
use serde::{Deserialize, Serialize};
use std::ops::Range;
use topology::{Governed, RunId};
use wire_protocol::message::{Cause, Instruction, Passage, Position};
use wire_protocol::{Seconds, Track};

/// A leg is given no longer than this before the train is due to start on it.
const GIVEN_AHEAD: Seconds = Seconds::minutes(5);
/// A train left on the main track with no leg, after a fault, is sent on after this long. If it
/// meets another, the crews settle it by flag.
const SENT_ANYWAY: Seconds = Seconds::minutes(20);
/// The same for one whose place in the siding is free, and so is only behind another train.
const KEPT_FROM_SIDING: Seconds = Seconds::hours(2);
/// A signalman who still waits this long after being told to run a train did not take it to mean
/// this call, as when the train has backed through his station.
const TOLD_AGAIN: Seconds = Seconds::minutes(5);
const RUN: Instruction = Instruction::Run { track: Track(1) };

#[derive(Clone, Debug, PartialEq, Hash, Serialize, Deserialize)]
pub(super) struct Leg {
    run: RunId,
    over: Range<usize>,
    /// It is to wait on the main track at this point, for an opposing train to take the siding.
    waits_at: Option<usize>,
    /// The train's passage when it was given the leg.
    passage: Passage,
}

impl Dispatcher {
    fn is_single_by_signal(&self, run: RunId, point: usize) -> bool {
        point < self.railroad[run].last_point() && {
            let block = self.block_from(run, point);
            block.tracks == 1 && block.governed == Governed::EitherWay
        }
    }

    fn has_attended_siding(&self, run: RunId, point: usize) -> bool {
        let station = &self.railroad[self.station_at(run, point)];
        station.ends_blocks() && station.sidings > 0
    }

    /// The track that a train holds, or is on, as far as the next place where it can get clear.
    fn held_by(&self, run: RunId) -> Range<usize> {
        let mut around = self.whereabouts(run);
        if self.line(run).position == Position::Backed {
            // It may have to back all the way to its initial station.
            around.start = 0;
        }
        let end =
            self.books.plans.legs.iter().filter(|leg| leg.run == run).map(|leg| leg.over.end).max();
        let refuge = (around.end..).find(|&point| {
            !self.is_single_by_signal(run, point) || self.has_attended_siding(run, point)
        });
        let without_leg = if around.is_empty() { around.end } else { refuge.unwrap_or(around.end) };
        around.start..end.unwrap_or(0).max(without_leg)
    }

    pub(super) fn route_single_track(&mut self) {
        let mut legs = std::mem::take(&mut self.books.plans.legs);
        legs.retain(|leg| {
            let line = self.line(leg.run);
            let in_clear = line.position == Position::InClear && line.passage > leg.passage;
            !(in_clear
                || line.position == Position::Backed
                || self.has_reached(leg.run, leg.over.end))
        });
        self.books.plans.legs = legs;
        for index in 0..self.books.plans.legs.len() {
            let Leg { run, over, waits_at, .. } = self.books.plans.legs[index].clone();
            if let Some(point) = waits_at
                .filter(|&point| self.opposing_holders(run, point..over.end).next().is_none())
            {
                self.books.plans.legs[index].waits_at = None;
                self.instruct(run, point, RUN);
            }
        }
        let asking = self.on_the_road().filter(|&(run, line)| {
            line.cause() == Some(Cause::Instructions)
                || line.position == Position::InClear && self.is_going_by_timetable(run)
        });
        let mut asking: Vec<RunId> = asking
            .filter(|&(run, line)| self.is_single_by_signal(run, line.point))
            .map(|(run, _)| run)
            .collect();
        asking.sort_by_key(|&run| (self.line(run).position == Position::InClear, self.rank(run)));
        asking.into_iter().for_each(|run| self.give_leg(run));
    }

    /// Its crew went by the time-table while he could not be reached, and is waiting on that.
    fn is_going_by_timetable(&self, run: RunId) -> bool {
        matches!(self.line(run).cause(), Some(Cause::Train(_) | Cause::NoRoom))
    }

    fn opposing_holders(&self, run: RunId, over: Range<usize>) -> impl Iterator<Item = RunId> {
        let opposing = self
            .on_the_road()
            .map(|(other, _)| other)
            .filter(move |&other| self.are_opposing(run, other));
        opposing.filter(move |&other| {
            self.first_shared(run, over.clone(), other, &self.held_by(other)).is_some()
        })
    }

    fn has_free_place(&self, run: RunId, point: usize) -> bool {
        let station = self.station_at(run, point);
        let legs = &self.books.plans.legs;
        let takers = self.on_the_road().filter(|&(other, line)| {
            let here = |point: usize| self.station_at(other, point) == station;
            let leaving = legs
                .iter()
                .any(|leg| leg.run == other && here(leg.over.start) && leg.waits_at.is_none());
            let standing = line.position == Position::InClear
                && line.point > 0
                && here(line.point)
                && !leaving;
            other != run
                && (standing || legs.iter().any(|leg| leg.run == other && here(leg.over.end)))
        });
        self.has_attended_siding(run, point)
            && takers.count() < usize::from(self.railroad[station].sidings)
    }

    fn is_siding_full(&self, run: RunId, point: usize) -> bool {
        let station = &self.railroad[self.station_at(run, point)];
        let standing =
            self.on_the_road().filter(|&(other, _)| self.stands_in_siding(other, station.call));
        standing.count() >= usize::from(station.sidings)
    }

    fn give_leg(&mut self, run: RunId) {
        let line = self.line(run);
        let here = line.point;
        let waited = line.detained.map_or(Seconds(0), |(_, since)| self.now - since);
        if let Some(leg) =
            self.books.plans.legs.iter().find(|leg| leg.run == run && leg.over.end > here)
        {
            if waited > TOLD_AGAIN
                && leg.waits_at != Some(here)
                && line.cause() == Some(Cause::Instructions)
            {
                self.tell_once(run, RUN);
            }
            return;
        }
        let due = self.railroad[run].points[here].earliest - GIVEN_AHEAD;
        let leg = self.find_leg(run, here).filter(|_| due <= self.now);
        self.think_by(due.max(self.now + Seconds::minutes(1)));
        let Some(leg) = leg else {
            let on_single = line.position != Position::InClear
                && here > 0
                && self.block_from(run, here - 1).tracks == 1;
            let has_leg_here = self.books.plans.legs.iter().any(|leg| leg.run == run);
            let is_bound_here = has_leg_here && !self.is_siding_full(run, here);
            let patience = if is_bound_here { KEPT_FROM_SIDING } else { SENT_ANYWAY };
            let stranded = waited > patience && due <= self.now;
            if on_single && stranded {
                self.tell_once(run, RUN);
            } else if on_single && !has_leg_here && self.has_free_place(run, here) {
                self.tell_once(run, Instruction::TakeSiding);
            }
            return;
        };
        for point in leg
            .over
            .clone()
            .filter(|&point| point == here || self.has_attended_siding(run, point))
            .collect::<Vec<_>>()
        {
            self.instruct(
                run,
                point,
                if leg.waits_at == Some(point) { Instruction::Hold } else { RUN },
            );
        }
        if self.is_single_by_signal(run, leg.over.end) {
            self.instruct(run, leg.over.end, Instruction::TakeSiding);
        }
        self.books.plans.legs.push(leg);
    }

    /// The shortest leg that a train can be given from a point.
    fn find_leg(&self, run: RunId, here: usize) -> Option<Leg> {
        let end = (here + 1..).find(|&point| {
            !self.is_single_by_signal(run, point) || self.has_free_place(run, point)
        })?;
        let opposing: Vec<RunId> = self.opposing_holders(run, here..end).collect();
        let leg = Leg { run, over: here..end, waits_at: None, passage: self.line(run).passage };
        let [other] = opposing[..] else { return opposing.is_empty().then_some(leg) };
        // It may start toward one opposing train that is bound for a siding on the way, provided
        // that nothing which that train needs can get caught behind it.
        let theirs = self
            .books
            .plans
            .legs
            .iter()
            .filter(|each| each.run == other)
            .max_by_key(|each| each.over.end)?;
        let meets_at = self
            .point_of(run, self.call_at(other, theirs.over.end))
            .filter(|&point| here < point && point < end)?;
        let tangled = self.books.plans.legs.iter().any(|each| {
            let near = self
                .first_shared(run, here.saturating_sub(1)..end, each.run, &self.held_by(each.run))
                .is_some();
            each.run != run && near && (each.waits_at.is_some() || each.run != other)
        });
        (!tangled && self.has_attended_siding(run, meets_at))
            .then_some(Leg { waits_at: Some(meets_at), ..leg })
    }
}

//! Running extras (97, Form G), and their meets with each other.
//!
//! An extra is given the road as far as no opposing extra holds it, with at most one meet
//! outstanding. Its orders always end where it can get clear: at the end of its run or of single
//! track, or at a siding that is kept for it. So extras can never lock each other in.

use super::Proposal;
use crate::Dispatcher;
use std::ops::Range;
use topology::{Governed, RunId};
use wire_protocol::message::{Cause, Position};
use wire_protocol::order::{Clause, Meeting, Named, Order};
use wire_protocol::{Seconds, Time};

/// How long before an extra is ready he sends its first order.
const AHEAD_OF_READY: Seconds = Seconds::minutes(4);
/// What a work extra is given beyond its work, for running and for keeping clear of other trains.
const WORK_SLACK: Seconds = Seconds::hours(3);

impl Dispatcher {
    fn needs_order_from(&self, run: RunId, point: usize) -> bool {
        let block = self.block_from(run, point);
        let lost_schedule = !self.line(run).train.extra;
        let needs = block.tracks == 1
            || self.railroad.book.extras_need_orders_on_double_track
            || lost_schedule;
        (needs && block.governed == Governed::Timetable) || self.railroad[run].work.is_some()
    }

    /// The stretch for which a train needs its next running order, if that is soon.
    fn stretch_wanted(&self, run: RunId) -> Option<Range<usize>> {
        let (line, last) = (self.line(run), self.railroad[run].last_point());
        let asks = line.cause() == Some(Cause::Orders);
        if !(asks || line.train.extra)
            || line.position == Position::Backed
            || self.now < self.railroad[run].begins - AHEAD_OF_READY
        {
            return None;
        }
        let next = self.whereabouts(run).end;
        let held_to = self.books.book.authority_of(run).map_or(0, |(_, end)| end);
        // A crew may ask where he would not expect it to, as on double track that is worked as single.
        let wanted = next < last
            && held_to <= next
            && (self.needs_order_from(run, next) || (asks && line.point == next));
        wanted.then(|| {
            next..(next + 1..last).find(|&point| !self.needs_order_from(run, point)).unwrap_or(last)
        })
    }

    /// The first point of a stretch beyond which an opposing extra holds single track, and that extra.
    fn first_lap(
        &self,
        run: RunId,
        over: &Range<usize>,
        except: Option<RunId>,
    ) -> Option<(usize, RunId)> {
        let opposing = self
            .on_the_road()
            .filter(|&(other, _)| self.are_opposing(run, other) && Some(other) != except);
        let unmet = opposing
            .filter(|&(other, _)| self.books.book.meets_of(run).all(|(_, with, _)| with != other));
        let laps = unmet.filter_map(|(other, line)| {
            // One that has no orders may still stand on the main track.
            let standing = line.train.extra.then(|| self.whereabouts(other));
            let theirs = self.remaining_authority(other).map(|(_, theirs)| theirs).or(standing)?;
            let mut single = over.clone().filter(|&point| self.is_single_by_timetable(run, point));
            Some((
                single.find(|&point| {
                    self.first_shared(run, point..point + 1, other, &theirs).is_some()
                })?,
                other,
            ))
        });
        laps.min()
    }

    /// The farthest point of `within` at which an order can end, and whether that needs a siding kept.
    fn end_of_order(
        &self,
        run: RunId,
        within: Range<usize>,
        wanted_end: usize,
    ) -> Option<(usize, bool)> {
        (within.start + 1..=within.end).rev().find_map(|point| {
            let station = &self.railroad[self.station_at(run, point)];
            let has_siding = station.ends_blocks() && station.sidings > 0;
            if point == wanted_end
                || (station.ends_blocks() && self.block_from(run, point - 1).tracks > 1)
            {
                return Some((point, false));
            }
            (has_siding && self.may_have_room(run, station.call)).then_some((point, true))
        })
    }

    pub(super) fn running_order(&self, run: RunId) -> Option<Proposal> {
        let wanted = self.stretch_wanted(run)?;
        let lap = self.first_lap(run, &wanted, None);
        if let Some(proposal) =
            lap.and_then(|(_, other)| self.running_order_with_meet(run, &wanted, other))
        {
            return Some(proposal);
        }
        let free = wanted.start..lap.map_or(wanted.end, |(point, _)| point);
        let (end, needs_siding) = self.end_of_order(run, free, wanted.end)?;
        Some(Proposal {
            run,
            order: Order::new([self.form_g(run, wanted.start..end)]),
            needs: needs_siding.then(|| (run, self.call_at(run, end))).into_iter().collect(),
            rule: if self.line(run).train.extra { self.railroad.book.cites.extras } else { "82" },
            why: "a train with no schedule cannot go on without a running order",
        })
    }

    /// Form G, or for a work extra Form H.
    fn form_g(&self, run: RunId, over: Range<usize>) -> Clause {
        let (from, to) = (self.call_at(run, over.start), self.call_at(run, over.end));
        let engine = self.railroad[run].train.engine;
        let Some(work) = self.railroad[run].work else {
            return Clause::RunExtra { after: None, engine, from, to, return_to: None };
        };
        // No order gives a time on the even hour (206).
        let past_the_hour =
            |time: Time| Time(time.0 / 60 * 60 + if time.0 / 60 % 60 == 0 { 60 } else { 0 });
        let (begins, ends) = (past_the_hour(self.now), past_the_hour(self.now + work + WORK_SLACK));
        let block = self.block_from(run, over.start);
        let track = (block.tracks > 1)
            .then(|| block.usual_track(self.railroad[run].train.direction, false));
        Clause::WorkExtra { engine, track, begins, ends, from, to }
    }

    fn running_order_with_meet(
        &self,
        run: RunId,
        wanted: &Range<usize>,
        other: RunId,
    ) -> Option<Proposal> {
        let has_meet = |run| self.books.book.meets_of(run).next().is_some();
        if has_meet(run) || has_meet(other) || self.has_order_in_hand(other) {
            return None;
        }
        let (_, theirs) = self.remaining_authority(other)?;
        let free_to =
            self.first_lap(run, wanted, Some(other)).map_or(wanted.end, |(point, _)| point);
        let places = (wanted.start + 1..=free_to.min(wanted.end - 1)).filter_map(|point| {
            let at = self.call_at(run, point);
            let there =
                self.point_of(other, at).filter(|&there| there <= theirs.end && there > 0)?;
            self.office_for(other, there).ok()?;
            // A train that is already on the move is never left to stand on the main.
            let moving = self.line(other).position != Position::InClear;
            let inferior = self.railroad[other].train.direction != self.railroad.superior_direction;
            let taker = if moving || inferior || self.has_place(other, at) { other } else { run };
            let (end, needs_siding) = self
                .end_of_order(run, point..free_to, wanted.end)
                .or((taker == run).then_some((point, false)))?;
            let possible = self.railroad[self.station_at(run, point)].sidings > 0
                && self.may_have_room(taker, at)
                && self.suits_a_meet([run, other], at)
                && (end > point || self.railroad[self.station_at(run, point)].ends_blocks());
            let wait = (self.expected_at(run, point) - self.expected_at(other, there)).0.abs();
            possible.then_some(((!self.has_place(taker, at), wait), at, taker, end, needs_siding))
        });
        let (_, at, taker, end, needs_siding) = places.min_by_key(|place| place.0)?;
        let named = |run: RunId| {
            let train = self.railroad[run].train;
            Named::Extra { engine: train.engine, direction: train.direction }
        };
        let meet = Clause::Meet {
            trains: vec![named(run)],
            meetings: vec![Meeting { trains: vec![named(other)], at, instead_of: None }],
        };
        let superior = self.railroad[taker].train.direction == self.railroad.superior_direction;
        let siding = superior.then(|| Clause::TakeSiding { train: named(taker), at });
        Some(Proposal {
            run,
            order: Order::new(
                [self.form_g(run, wanted.start..end), meet].into_iter().chain(siding),
            ),
            needs: [(taker, at)]
                .into_iter()
                .chain(needs_siding.then(|| (run, self.call_at(run, end))))
                .collect(),
            rule: "87",
            why: "an extra needs a running order, and a meeting point with the extra that opposes it",
        })
    }
}

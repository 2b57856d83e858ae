//! Two or more tracks that are signalled both ways (D-261, D-262): taking a train round one that is
//! disabled or slow, and turning the traffic back afterwards.

use crate::Dispatcher;
use serde::{Deserialize, Serialize};
use std::ops::Range;
use topology::{Governed, Port, RunId};
use wire_protocol::message::{Cause, Instruction, Position};
use wire_protocol::{Seconds, Track};

/// A train is taken round another only if that saves it this long.
const WORTH_CROSSING: Seconds = Seconds::minutes(8);
/// How long before a train reaches the tower its route is settled.
const SETTLED_AHEAD: Seconds = Seconds::minutes(12);

#[derive(Clone, Debug, PartialEq, Hash, Serialize, Deserialize)]
pub(super) struct Detour {
    run: RunId,
    /// From the tower where it crosses over to the one where it crosses back.
    over: Range<usize>,
    track: Track,
}

impl Dispatcher {
    fn is_reversible(&self, run: RunId, point: usize) -> bool {
        point < self.railroad[run].last_point() && {
            let block = self.block_from(run, point);
            block.tracks > 1 && block.governed == Governed::EitherWay
        }
    }

    pub(crate) fn detour_track(&self, run: RunId, point: usize) -> Option<Track> {
        self.books
            .plans
            .detours
            .iter()
            .find(|each| each.run == run && each.over.contains(&point))
            .map(|each| each.track)
    }

    fn usual_track(&self, run: RunId, point: usize) -> Track {
        let train = self.railroad[run].train;
        self.block_from(run, point).usual_track(train.direction, train.passenger)
    }

    pub(super) fn plan_detours(&mut self) {
        for detour in self.books.plans.detours.clone() {
            let (run, from) = (detour.run, detour.over.start);
            let needless = self.first_not_left(run) <= from
                && self.train_to_go_round(run, &detour.over).is_none();
            let line = self.line(run);
            let went_straight = line.point == from
                && matches!(line.position, Position::Gone { track } if track != detour.track);
            if needless || went_straight || self.has_reached(run, detour.over.end) {
                self.books.plans.detours.retain(|each| *each != detour);
                needless.then(|| {
                    self.instruct(
                        run,
                        from,
                        Instruction::Run { track: self.usual_track(run, from) },
                    )
                });
            }
        }
        let near = self
            .on_the_road()
            .filter(|&(run, _)| self.is_reversible(run, self.whereabouts(run).end));
        let due = self.railroad.runs.iter().enumerate().filter(|&(index, run)| {
            run.begins - SETTLED_AHEAD <= self.now
                && self.is_reversible(RunId(index), 0)
                && !self.books.sheet.contains_key(&RunId(index))
        });
        for run in
            near.map(|(run, _)| run).chain(due.map(|(index, _)| RunId(index))).collect::<Vec<_>>()
        {
            let line = self.line(run);
            if let Some(detour) = self.find_detour(run) {
                self.instruct(run, detour.over.start, Instruction::Run { track: detour.track });
                self.books.plans.detours.push(detour);
            } else if line.cause() == Some(Cause::Instructions) {
                let track = self.track_from(run, line.point);
                let wanted = |each: &Detour| {
                    let theirs =
                        self.first_shared(run, line.point..line.point + 1, each.run, &each.over);
                    each.track == track
                        && self.are_opposing(run, each.run)
                        && theirs.is_some()
                        && self.line(each.run).cause() != Some(Cause::Disabled)
                };
                // One that is inside the stretch already must be let out of it first.
                let inside = self.railroad[self.station_at(run, line.point)].plant.is_none()
                    && line.position != Position::InClear;
                if inside || !self.books.plans.detours.iter().any(wanted) {
                    self.tell_once(run, Instruction::Run { track });
                }
            }
        }
    }

    /// Whether a train can get from one track to another at a point. At either end of its run it can.
    fn can_cross(&self, run: RunId, point: usize, from: Track, to: Track) -> bool {
        let path = &self.railroad[run];
        if point == 0 || point == path.last_point() {
            return true;
        }
        let port =
            |point: usize, track| Port { block: path.legs[path.points[point].leg].block, track };
        let plant = self.railroad[self.station_at(run, point)].plant.as_ref();
        plant.is_some_and(|plant| plant.route(port(point - 1, from), port(point, to)).is_some())
    }

    fn find_detour(&self, run: RunId) -> Option<Detour> {
        let (from, line) = (self.whereabouts(run).end, self.line(run));
        if self.detour_track(run, from).is_some()
            || line.cause() == Some(Cause::Disabled)
            || self.expected_at(run, from) - SETTLED_AHEAD > self.now
        {
            return None;
        }
        let usual = self.usual_track(run, from);
        let track = Track(if usual.0 % 2 == 1 { usual.0 + 1 } else { usual.0 - 1 });
        let came_by = match line.position {
            Position::Gone { track } | Position::Main { track } => track,
            _ => usual,
        };
        if track.0 > self.block_from(run, from).tracks || !self.can_cross(run, from, came_by, track)
        {
            return None;
        }
        let last = self.railroad[run].last_point();
        let crosses_back = |&point: &usize| {
            point == last || self.can_cross(run, point, track, self.usual_track(run, point))
        };
        let to = (from + 1..=last)
            .take_while(|&point| self.is_reversible(run, point - 1))
            .find(crosses_back)?;
        let over = from..to;
        let other = self.train_to_go_round(run, &over)?;
        let contested = self.books.plans.detours.iter().any(|each| {
            self.are_opposing(run, each.run)
                && self.first_shared(run, over.clone(), each.run, &each.over).is_some()
        });
        let blocked = self
            .opposing_train_on(run, over.clone(), track)
            .any(|each| self.line(each).cause() == Some(Cause::Disabled));
        // A train that is only slow is not worth stopping the other direction for.
        let disabled = self.line(other).cause() == Some(Cause::Disabled);
        (!contested && !blocked && (disabled || !self.is_opposing_train_due(run, &over)))
            .then_some(Detour { run, over, track })
    }

    /// A train on this one's track, between those points, that would hold it up.
    fn train_to_go_round(&self, run: RunId, over: &Range<usize>) -> Option<RunId> {
        let usual = self.usual_track(run, over.start);
        self.on_the_road().find_map(|(other, line)| {
            let on_it = matches!(line.position, Position::Gone { track } | Position::Main { track } if track == usual);
            if other == run || !on_it || self.are_opposing(run, other) {
                return None;
            }
            self.first_shared(run, over.clone(), other, &self.whereabouts(other))?;
            let there = self.point_of(other, self.call_at(run, over.end)).unwrap_or(self.railroad[other].last_point());
            let slow = self.rank(run).0 < self.rank(other).0 && self.expected_at(other, there) - self.expected_at(run, over.end) > WORTH_CROSSING;
            (slow || line.cause() == Some(Cause::Disabled)).then_some(other)
        })
    }

    fn is_opposing_train_due(&self, run: RunId, over: &Range<usize>) -> bool {
        let (near, far) = (self.call_at(run, over.start), self.call_at(run, over.end));
        (0..self.railroad.runs.len()).map(RunId).filter(|&other| self.are_opposing(run, other)).any(
            |other| {
                let still_to_pass =
                    self.point_of(other, near).is_none_or(|point| !self.has_reached(other, point))
                        && !self.is_in(other);
                still_to_pass
                    && self.point_of(other, far).is_some_and(|point| {
                        self.expected_at(other, point) < self.expected_at(run, over.end)
                    })
            },
        )
    }
}

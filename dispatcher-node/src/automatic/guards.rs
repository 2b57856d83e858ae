//! Holding a superior train for an inferior one that is caught on the main track ahead of it, with
//! no siding left between them. The inferior would flag, so nothing here bears on safety. It keeps
//! the two from stopping nose to nose, where one would have to back.

use crate::Dispatcher;
use crate::book::Term;
use serde::{Deserialize, Serialize};
use topology::{RunId, System};
use wire_protocol::message::{Instruction, Position};
use wire_protocol::{Seconds, Time, Track};

/// How long before a train could leave a station he looks at the road beyond it.
const LOOKS_AHEAD: Seconds = Seconds::minutes(8);
/// A train that is expected in the clear this long before the other needs no help.
const IN_GOOD_TIME: Seconds = Seconds::minutes(3);
/// A signalman lets a hold lapse, in case the circuit has failed, so it is given again this often.
const RENEWED_EVERY: Seconds = Seconds::hours(1);
/// By now the train held is more likely the cause of the trouble than its cure.
const GIVEN_UP_AFTER: Seconds = Seconds::hours(3);

#[derive(Clone, Copy, Debug, PartialEq, Hash, Serialize, Deserialize)]
pub(super) struct Guard {
    run: RunId,
    point: usize,
    since: Time,
    /// When he last told the signalman. None once he has given it up.
    told: Option<Time>,
}

impl Dispatcher {
    pub(super) fn guard_caught_trains(&mut self) {
        if !self.railroad.dispatcher.helps || !self.has_single_track {
            return;
        }
        let on_main = self.on_the_road().filter(|(_, line)| {
            matches!(line.position, Position::Gone { .. } | Position::Main { .. })
        });
        let on_main: Vec<RunId> = on_main.map(|(run, _)| run).collect();
        let mut guards = std::mem::take(&mut self.books.plans.guards);
        guards.retain_mut(|guard| self.keep_guard(guard, &on_main));
        for run in (0..self.railroad.runs.len()).map(RunId).filter(|_| !on_main.is_empty()) {
            let Some(point) =
                self.place_to_hold(run).filter(|_| guards.iter().all(|guard| guard.run != run))
            else {
                continue;
            };
            let caught = self.caught_ahead(run, point, &on_main, false);
            if caught > 0 {
                self.hold(run, point, caught);
                guards.push(Guard { run, point, since: self.now, told: Some(self.now) });
            }
        }
        self.books.plans.guards = guards;
    }

    fn keep_guard(&mut self, guard: &mut Guard, on_main: &[RunId]) -> bool {
        let Guard { run, point, since, told } = *guard;
        let gone = self.first_not_left(run) > point;
        let Some(told) = told.filter(|_| !gone) else { return !gone };
        let caught = self.caught_ahead(run, point, on_main, true);
        if caught == 0 || self.now - since > GIVEN_UP_AFTER {
            self.instruct(run, point, Instruction::Run { track: Track(1) });
            guard.told = None;
        } else if self.now - told > RENEWED_EVERY {
            self.hold(run, point, caught);
            guard.told = Some(self.now);
        }
        caught > 0
    }

    /// One siding serves for any number of opposing trains, if it is the held train that takes it.
    fn hold(&mut self, run: RunId, point: usize, caught: usize) {
        let makes_way = caught > 1 && !self.is_off_single_track(run, point);
        self.instruct(
            run,
            point,
            if makes_way { Instruction::TakeSiding } else { Instruction::Hold },
        );
    }

    /// The office that a regular train is about to leave for single track, if others can get by it there.
    fn place_to_hold(&self, run: RunId) -> Option<usize> {
        let path = &self.railroad[run];
        let line = Some(run)
            .filter(|_| path.begins - LOOKS_AHEAD <= self.now)
            .map(|run| self.line(run))?;
        if line.train.extra || matches!(line.position, Position::Arrived | Position::Backed) {
            return None;
        }
        let point = Some(self.whereabouts(run).end).filter(|&point| point < path.last_point())?;
        let can_wait = self.is_off_single_track(run, point) || self.free_places(run, point) > 0;
        let soon = self.expected_to_leave(run, point) - LOOKS_AHEAD <= self.now;
        (can_wait
            && soon
            && self.block_from(run, point).tracks == 1
            && self.is_single_by_timetable(run, point))
        .then_some(point)
    }

    /// Whether a train that waits at that point is out of the way without taking a siding.
    fn is_off_single_track(&self, run: RunId, point: usize) -> bool {
        point == 0
            || self.line(run).position == Position::InClear
            || self.block_from(run, point - 1).tracks > 1
    }

    /// The places in a siding that no train is in, and that he has not had kept for one.
    fn free_places(&self, run: RunId, point: usize) -> usize {
        let station = &self.railroad[self.station_at(run, point)];
        if station.sidings == 0 {
            return 0;
        }
        let takers = self.on_the_road().filter(|&(other, line)| {
            let in_yard = self.station_at(other, 0) == self.station_at(run, point);
            other != run
                && !in_yard
                && line.position != Position::Backed
                && self.has_place(other, station.call)
        });
        usize::from(station.sidings).saturating_sub(takers.count())
    }

    /// How many inferior trains would have nowhere to get clear, if this one went on from `from`.
    /// Once it is `held` he no longer goes by when they are expected, having been wrong already.
    fn caught_ahead(&self, run: RunId, from: usize, on_main: &[RunId], held: bool) -> usize {
        let inferior = on_main
            .iter()
            .filter(|&&other| self.are_opposing(run, other) && self.rank(other) > self.rank(run));
        let mut coming: Vec<(usize, RunId)> = inferior
            .filter_map(|&other| {
                Some((self.point_of(run, self.call_at(other, self.whereabouts(other).end))?, other))
            })
            .filter(|&(point, _)| from <= point && point < self.railroad[run].last_point())
            .filter(|&(point, _)| (from..=point).all(|each| self.is_single_by_timetable(run, each)))
            .collect();
        coming.sort();
        let (mut taken, mut caught) = (Vec::new(), 0);
        for (point, other) in coming {
            let has_meet = self.books.book.meets_of(run).any(|(_, with, _)| with == other);
            let turns_off = self.point_of(other, self.call_at(run, from)).is_none();
            let has_own_place =
                (from + 1..=point).any(|each| self.has_place(other, self.call_at(run, each)));
            if has_meet || turns_off || has_own_place {
                continue;
            }
            let place = (from + 1..=point).rev().find(|&each| {
                let attended = self.railroad[self.station_at(run, each)].ends_blocks();
                let free = self.free_places(run, each)
                    > taken.iter().filter(|&&took| took == each).count();
                free && (attended || (!held && self.is_well_ahead(other, run, each)))
            });
            taken.extend(place);
            caught +=
                usize::from(place.is_none() && (held || !self.is_well_ahead(other, run, from)));
        }
        caught
    }

    /// Whether an inferior train will be at a point of the superior's run in good time.
    fn is_well_ahead(&self, inferior: RunId, superior: RunId, point: usize) -> bool {
        let Some(there) = self.point_of(inferior, self.call_at(superior, point)) else {
            return true;
        };
        let way = self.whereabouts(inferior).start..there;
        let held_up = self.on_the_road().any(|(other, line)| {
            let stands = matches!(line.position, Position::Main { .. })
                && !self.are_opposing(inferior, other);
            stands
                && self
                    .point_of(inferior, self.call_at(other, line.point))
                    .is_some_and(|at| way.start < at && at < way.end)
        });
        let run_late = self.books.book.terms().filter_map(|(_, term)| match *term {
            Term::Late { run, by, .. } if run == inferior => {
                Some(self.railroad[run].points[there].earliest + by)
            }
            _ => None,
        });
        let arrives = run_late.fold(self.expected_at(inferior, there), Time::max);
        // It must be in a siding inside a block before the other is given that block.
        let path = &self.railroad[superior];
        let blocked = self.block_from(superior, point).system != System::None;
        let needed_by = if blocked { path.legs[path.points[point].leg].from } else { point };
        // One that is on the other's time goes at a flagman's pace, however late the other is.
        let is_flagging = path.points[point].earliest < arrives
            && !self
                .books
                .book
                .terms()
                .any(|(_, term)| matches!(*term, Term::Late { run, .. } if run == superior));
        !held_up
            && !is_flagging
            && arrives + IN_GOOD_TIME <= self.expected_to_leave(superior, needed_by)
    }
}

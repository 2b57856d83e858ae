//! Single track where signals govern (130, 131, 405). Signals keep trains apart, but only the
//! dispatcher can keep them from locking each other in.
//!
//! A train is sent only on a whole leg, from where it stands to a place where it can get clear: the
//! end of the single track, or a siding with a place kept for it. No opposing train is sent onto a
//! leg that is held. A train in a siding blocks nobody, so there is always a train that can move.

use super::alarm::Alarm;
use super::instructions::{Instructions, instruct};
use crate::desk::seat::Seat;
use crate::desk::view::DeskView;
use crate::orders::term::Term;
use crate::routes::Routes;
use crate::sheet::reader::SheetReader;
use serde::{Deserialize, Serialize};
use std::ops::Range;
use topology::{Railroad, RunId, System};
use wire_protocol::message::{Cause, Instruction, Passage, Position};
use wire_protocol::order::OrderNumber;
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

/// The legs that trains have been given and have not yet run.
#[derive(Clone, Debug, Default, PartialEq, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Legs(Vec<Leg>);

#[derive(Clone, Debug, PartialEq, Hash, Serialize, Deserialize)]
struct Leg {
    run: RunId,
    over: Range<usize>,
    /// It is to wait on the main track at this point, for an opposing train to take the siding.
    waits_at: Option<usize>,
    /// The train's passage when it was given the leg.
    passage: Passage,
}

impl Legs {
    pub fn route_trains(&mut self, seat: &mut Seat, told: &mut Instructions, alarm: &mut Alarm) {
        let sheet = seat.view().sheet;
        self.0.retain(|leg| {
            let line = sheet.line(leg.run);
            let in_clear = line.position == Position::InClear && line.passage > leg.passage;
            !(in_clear
                || line.position == Position::Backed
                || line.point < leg.over.start
                || sheet.has_reached(leg.run, leg.over.end))
        });
        // A meet may have been fixed where a train stands since it was given its leg.
        let view = seat.view();
        let held =
            self.0.extract_if(.., |leg| must_wait_for_another(&view, leg.run, leg.over.start));
        for Leg { run, over, .. } in held.collect::<Vec<_>>() {
            instruct(seat, run, over.start, Instruction::Hold);
        }
        for index in 0..self.0.len() {
            let Leg { run, over, waits_at, .. } = self.0[index].clone();
            let is_free = |&point: &usize| {
                self.opposing_holders(&seat.view(), run, point..over.end).next().is_none()
            };
            if let Some(point) = waits_at.filter(is_free) {
                self.0[index].waits_at = None;
                instruct(seat, run, point, RUN);
            }
        }
        for run in trains_asking(seat.view().sheet) {
            self.give_leg(seat, told, alarm, run);
        }
    }

    fn give_leg(
        &mut self,
        seat: &mut Seat,
        told: &mut Instructions,
        alarm: &mut Alarm,
        run: RunId,
    ) {
        let view = seat.view();
        let (railroad, line) = (view.railroad, view.sheet.line(run));
        let here = line.point;
        let waited = line.detained.map_or(Seconds(0), |(_, since)| view.now - since);
        if let Some(leg) = self.0.iter().find(|leg| leg.run == run && leg.over.end > here) {
            if waited > TOLD_AGAIN
                && leg.waits_at != Some(here)
                && line.cause() == Some(Cause::Instructions)
            {
                told.tell_once(seat, run, RUN);
            }
            return;
        }
        let due = railroad[run].points[here].earliest - GIVEN_AHEAD;
        alarm.set(due.max(view.now + Seconds::minutes(1)), view.now);
        let Some(leg) = self.find_leg(&view, run, here).filter(|_| due <= view.now) else {
            let on_single = line.position != Position::InClear
                && here > 0
                && railroad.block_from(run, here - 1).tracks == 1;
            let has_leg_here = self.0.iter().any(|leg| leg.run == run);
            let is_bound_here = has_leg_here && view.sheet.has_empty_siding(run, here);
            let patience = if is_bound_here { KEPT_FROM_SIDING } else { SENT_ANYWAY };
            let stranded = waited > patience && due <= view.now;
            if on_single && stranded {
                told.tell_once(seat, run, RUN);
            } else if on_single && !has_leg_here && self.has_free_place(&view, run, here) {
                told.tell_once(seat, run, Instruction::TakeSiding);
            }
            return;
        };
        for (point, instruction) in leg.instructions(railroad) {
            instruct(seat, run, point, instruction);
        }
        self.0.push(leg);
    }

    /// The shortest leg that a train can be given from a point.
    fn find_leg(&self, view: &DeskView, run: RunId, here: usize) -> Option<Leg> {
        let DeskView { railroad, .. } = *view;
        let end = (here + 1..).find(|&point| {
            !railroad.is_single_by_signal(run, point) || self.has_free_place(view, run, point)
        })?;
        if must_wait_for_another(view, run, here)
            || self.would_be_stranded(view, run, end)
            || self.would_close_a_ring(view, run, end)
        {
            return None;
        }
        let opposing: Vec<RunId> = self.opposing_holders(view, run, here..end).collect();
        let leg =
            Leg { run, over: here..end, waits_at: None, passage: view.sheet.line(run).passage };
        let [other] = opposing[..] else { return opposing.is_empty().then_some(leg) };
        // It may start toward one opposing train that is bound for a siding on the way, provided
        // that nothing which that train needs can get caught behind it.
        let theirs =
            self.0.iter().filter(|each| each.run == other).max_by_key(|each| each.over.end)?;
        let meets_at = railroad
            .point_of(run, railroad.call_at(other, theirs.over.end))
            .filter(|&point| here < point && point < end)?;
        let tangled = self.0.iter().any(|each| {
            let near = railroad
                .first_shared(
                    run,
                    here.saturating_sub(1)..end,
                    each.run,
                    &self.held_by(view, each.run),
                )
                .is_some();
            each.run != run && near && (each.waits_at.is_some() || each.run != other)
        });
        (!tangled && railroad.has_attended_siding(run, meets_at))
            .then_some(Leg { waits_at: Some(meets_at), ..leg })
    }

    /// Where the time-table takes over on single track, an extra needs a place in the siding, or a
    /// running order to go on with.
    fn would_be_stranded(&self, view: &DeskView, run: RunId, end: usize) -> bool {
        let goes_on =
            |(number, to): (OrderNumber, usize)| to > end && view.book.in_force(number).is_some();
        view.sheet.line(run).train.extra
            && end < view.railroad[run].last_point()
            && view.railroad.block_from(run, end).tracks == 1
            && !self.has_free_place(view, run, end)
            && !view.book.authority_of(run).is_some_and(goes_on)
    }

    /// One manual block of double track between two single tracks may hold only one train each way.
    /// When both places are taken, a further train would stop on the track by which one must leave.
    fn would_close_a_ring(&self, view: &DeskView, run: RunId, end: usize) -> bool {
        let DeskView { railroad, sheet, .. } = *view;
        let path = &railroad[run];
        if end == path.last_point() {
            return false;
        }
        let (block, far) = (railroad.block_from(run, end), path.legs[path.points[end].leg].to);
        let is_short_double = block.tracks > 1
            && block.system != System::Automatic
            && far < path.last_point()
            && railroad.block_from(run, far).tracks == 1;
        let takes_a_place = |other: RunId| {
            let its_point = |point| railroad.point_of(other, railroad.call_at(run, point));
            its_point(end).zip(its_point(far)).is_some_and(|(one, another)| {
                let held = self.held_by(view, other);
                !held.is_empty()
                    && held.end >= one.min(another)
                    && sheet.first_not_left(other) <= one.max(another)
            })
        };
        let is_taken = |opposing: bool| {
            sheet.on_the_road().any(|(other, _)| {
                other != run
                    && railroad.are_opposing(run, other) == opposing
                    && takes_a_place(other)
            })
        };
        is_short_double && is_taken(false) && is_taken(true)
    }

    /// The track that a train holds, or is on, as far as the next place where it can get clear.
    fn held_by(&self, view: &DeskView, run: RunId) -> Range<usize> {
        let mut around = view.sheet.whereabouts(run);
        if view.sheet.line(run).position == Position::Backed {
            // It may have to back all the way to its initial station.
            around.start = 0;
        }
        let end = self.0.iter().filter(|leg| leg.run == run).map(|leg| leg.over.end).max();
        let refuge = (around.end..).find(|&point| {
            !view.railroad.is_single_by_signal(run, point)
                || view.railroad.can_get_clear(run, point)
        });
        let without_leg = if around.is_empty() { around.end } else { refuge.unwrap_or(around.end) };
        around.start..end.unwrap_or(0).max(without_leg)
    }

    fn opposing_holders(
        &self,
        view: &DeskView,
        run: RunId,
        over: Range<usize>,
    ) -> impl Iterator<Item = RunId> {
        let opposing = view
            .sheet
            .on_the_road()
            .map(|(other, _)| other)
            .filter(move |&other| view.railroad.are_opposing(run, other));
        opposing.filter(move |&other| {
            view.railroad
                .first_shared(run, over.clone(), other, &self.held_by(view, other))
                .is_some()
        })
    }

    fn has_free_place(&self, view: &DeskView, run: RunId, point: usize) -> bool {
        let DeskView { railroad, .. } = *view;
        let station = railroad.station_at(run, point);
        let legs = &self.0;
        let takers = view.sheet.on_the_road().filter(|&(other, line)| {
            let here = |point: usize| railroad.station_at(other, point) == station;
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
        railroad.has_attended_siding(run, point)
            && takers.count() < usize::from(railroad[station].sidings)
    }
}

impl Leg {
    /// What each signalman on it is told, by his point.
    fn instructions(&self, railroad: &Railroad) -> Vec<(usize, Instruction)> {
        let Leg { run, ref over, waits_at, .. } = *self;
        let told = over
            .clone()
            .filter(|&point| point == over.start || railroad.has_attended_siding(run, point));
        let on_the_way = told
            .map(|point| (point, if waits_at == Some(point) { Instruction::Hold } else { RUN }));
        let at_the_end = railroad
            .is_single_by_signal(run, over.end)
            .then_some((over.end, Instruction::TakeSiding));
        on_the_way.chain(at_the_end).collect()
    }
}

/// Whether a train may not leave that point until another has come, or its leading section has gone. A
/// leg from there would take the track, or the siding, that the other needs.
fn must_wait_for_another(view: &DeskView, run: RunId, point: usize) -> bool {
    let DeskView { railroad, sheet, book, .. } = *view;
    let here = railroad.call_at(run, point);
    let is_to_come =
        |other| railroad.point_of(other, here).is_some_and(|there| sheet.line(other).point < there);
    let by_order = book.terms().any(|(_, term)| match *term {
        Term::Meet { trains, at } => {
            at == here && trains.contains(&run) && is_to_come(trains[usize::from(trains[0] == run)])
        }
        Term::After { run: waiting, other, point: at } => {
            (waiting, at) == (run, point) && is_to_come(other)
        }
        _ => false,
    });
    let follows = point == 0
        && !sheet.line(run).train.extra
        && railroad[run].section_ahead.is_some_and(|ahead| sheet.first_not_left(ahead) == 0);
    sheet.first_not_left(run) <= point && (by_order || follows)
}

/// The trains that wait for a leg: first those on the main track, and then by superiority.
fn trains_asking(sheet: SheetReader) -> Vec<RunId> {
    let asking = sheet.on_the_road().filter(|&(run, line)| {
        // Its crew went by the time-table while he could not be reached, and is waiting on that.
        let by_timetable = matches!(line.cause(), Some(Cause::Train(_) | Cause::NoRoom));
        let asks = line.cause() == Some(Cause::Instructions)
            || (line.position == Position::InClear && by_timetable);
        asks && sheet.railroad().is_single_by_signal(run, line.point)
    });
    let mut asking: Vec<RunId> = asking.map(|(run, _)| run).collect();
    asking.sort_by_key(|&run| (sheet.line(run).position == Position::InClear, sheet.rank(run)));
    asking
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::*;

    #[test]
    fn rule_131_opposing_trains_are_given_legs_that_end_at_different_sidings() {
        let (mut bench, mut legs) = (Bench::new(BO, SINGLE_BY_SIGNAL), Legs::default());
        bench.detain("1", "A", IN_CLEAR, 0, Cause::Instructions);
        bench.detain("2", "D", IN_CLEAR, 0, Cause::Instructions);
        legs.route_trains(&mut bench.seat(), &mut Instructions::default(), &mut Alarm::at_once());
        let ends = legs.0.iter().map(|leg| bench.view().railroad.call_at(leg.run, leg.over.end));
        assert_eq!(ends.collect::<Vec<_>>(), [call("B"), call("C")]);
    }

    #[test]
    fn a_leg_is_taken_back_from_a_train_that_is_then_ordered_to_wait_for_a_meet() {
        let (mut bench, mut legs) = (Bench::new(BO, SINGLE_BY_SIGNAL), Legs::default());
        bench.detain("1", "A", IN_CLEAR, 0, Cause::Instructions);
        legs.route_trains(&mut bench.seat(), &mut Instructions::default(), &mut Alarm::at_once());
        assert_eq!(legs.0.len(), 1);
        bench.put_in_force("No 1 meet No 2 at A");
        legs.route_trains(&mut bench.seat(), &mut Instructions::default(), &mut Alarm::at_once());
        assert_eq!(legs.0, []);
    }
}

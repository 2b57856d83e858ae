//! Holding a superior train for an inferior one that is caught on the main track ahead of it, with
//! no siding left between them. The inferior would flag, so nothing here bears on safety. It keeps
//! the two from stopping nose to nose, where one would have to back.

use super::instructions::instruct;
use crate::desk::seat::Seat;
use crate::desk::view::DeskView;
use crate::orders::term::Term;
use crate::routes::Routes;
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

#[derive(Clone, Debug, Default, PartialEq, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Holds(Vec<Hold>);

#[derive(Clone, Copy, Debug, PartialEq, Hash, Serialize, Deserialize)]
struct Hold {
    run: RunId,
    point: usize,
    since: Time,
    /// When he last told the signalman. None once he has given it up.
    told: Option<Time>,
}

impl Holds {
    pub fn hold_for_caught_trains(&mut self, seat: &mut Seat) {
        let on_main = seat.view().sheet.on_the_road().filter(|(_, line)| {
            matches!(line.position, Position::Gone { .. } | Position::Main { .. })
        });
        let on_main: Vec<RunId> = on_main.map(|(run, _)| run).collect();
        self.0.retain_mut(|hold| hold.keep(seat, &on_main));
        let view = seat.view();
        let (now, runs) = (view.now, view.railroad.run_ids().filter(|_| !on_main.is_empty()));
        let wanted = runs.filter_map(|run| {
            let point =
                place_to_hold(&view, run).filter(|_| self.0.iter().all(|hold| hold.run != run))?;
            Some((run, point, caught_ahead(&view, run, point, &on_main, false)))
                .filter(|each| each.2 > 0)
        });
        for (run, point, caught) in wanted.collect::<Vec<_>>() {
            tell_to_hold(seat, run, point, caught);
            self.0.push(Hold { run, point, since: now, told: Some(now) });
        }
    }
}

impl Hold {
    /// Renews or releases it, and says whether it is still to be remembered.
    fn keep(&mut self, seat: &mut Seat, on_main: &[RunId]) -> bool {
        let (Hold { run, point, since, told }, view) = (*self, seat.view());
        let (now, gone) = (view.now, view.sheet.first_not_left(run) > point);
        let Some(told) = told.filter(|_| !gone) else { return !gone };
        let caught = caught_ahead(&view, run, point, on_main, true);
        if caught == 0 || now - since > GIVEN_UP_AFTER {
            instruct(seat, run, point, Instruction::Run { track: Track(1) });
            self.told = None;
        } else if now - told > RENEWED_EVERY {
            tell_to_hold(seat, run, point, caught);
            self.told = Some(now);
        }
        caught > 0
    }
}

/// One siding serves for any number of opposing trains, if it is the held train that takes it.
fn tell_to_hold(seat: &mut Seat, run: RunId, point: usize, caught: usize) {
    let makes_way = caught > 1 && !seat.view().sheet.is_off_single_track(run, point);
    instruct(seat, run, point, if makes_way { Instruction::TakeSiding } else { Instruction::Hold });
}

/// The office that a regular train is about to leave for single track, if others can get by it there.
fn place_to_hold(view: &DeskView, run: RunId) -> Option<usize> {
    let path = &view.railroad[run];
    let line = Some(run)
        .filter(|_| path.begins - LOOKS_AHEAD <= view.now)
        .map(|run| view.sheet.line(run))?;
    if line.train.extra || matches!(line.position, Position::Arrived | Position::Backed) {
        return None;
    }
    let point = Some(view.sheet.whereabouts(run).end).filter(|&point| point < path.last_point())?;
    let can_wait = view.sheet.is_off_single_track(run, point) || free_places(view, run, point) > 0;
    let soon = view.forecast.expected_to_leave(run, point) - LOOKS_AHEAD <= view.now;
    (can_wait
        && soon
        && view.railroad.block_from(run, point).tracks == 1
        && view.tracks.is_single_by_timetable(run, point))
    .then_some(point)
}

/// The places in a siding that no train is in, and that he has not had kept for one.
fn free_places(view: &DeskView, run: RunId, point: usize) -> usize {
    let DeskView { railroad, .. } = *view;
    let station = &railroad[railroad.station_at(run, point)];
    if station.sidings == 0 {
        return 0;
    }
    let takers = view.sheet.on_the_road().filter(|&(other, line)| {
        let in_yard = railroad.station_at(other, 0) == railroad.station_at(run, point);
        other != run
            && !in_yard
            && line.position != Position::Backed
            && view.sidings.has_place(view.sheet, other, station.call)
    });
    usize::from(station.sidings).saturating_sub(takers.count())
}

/// How many inferior trains would have nowhere to get clear, if this one went on from `from`.
/// Once it is `held` he no longer goes by when they are expected, having been wrong already.
fn caught_ahead(view: &DeskView, run: RunId, from: usize, on_main: &[RunId], held: bool) -> usize {
    let DeskView { railroad, sheet, .. } = *view;
    let inferior = on_main
        .iter()
        .filter(|&&other| railroad.are_opposing(run, other) && sheet.rank(other) > sheet.rank(run));
    let mut coming: Vec<(usize, RunId)> = inferior
        .filter_map(|&other| {
            Some((
                railroad.point_of(run, railroad.call_at(other, sheet.whereabouts(other).end))?,
                other,
            ))
        })
        .filter(|&(point, _)| from <= point && point < railroad[run].last_point())
        .filter(|&(point, _)| {
            (from..=point).all(|each| view.tracks.is_single_by_timetable(run, each))
        })
        .collect();
    coming.sort();
    let (mut taken, mut caught) = (Vec::new(), 0);
    for (point, other) in coming {
        let has_meet = view.book.meets_of(run).any(|(_, with, _)| with == other);
        let turns_off = railroad.point_of(other, railroad.call_at(run, from)).is_none();
        let has_own_place = (from + 1..=point)
            .any(|each| view.sidings.has_place(sheet, other, railroad.call_at(run, each)));
        if has_meet || turns_off || has_own_place {
            continue;
        }
        let place = (from + 1..=point).rev().find(|&each| {
            let attended = railroad[railroad.station_at(run, each)].ends_blocks();
            let free =
                free_places(view, run, each) > taken.iter().filter(|&&took| took == each).count();
            free && (attended || (!held && is_well_ahead(view, other, run, each)))
        });
        taken.extend(place);
        caught += usize::from(place.is_none() && (held || !is_well_ahead(view, other, run, from)));
    }
    caught
}

/// Whether an inferior train will be at a point of the superior's run in good time.
fn is_well_ahead(view: &DeskView, inferior: RunId, superior: RunId, point: usize) -> bool {
    let DeskView { railroad, .. } = *view;
    let Some(there) = railroad.point_of(inferior, railroad.call_at(superior, point)) else {
        return true;
    };
    let way = view.sheet.whereabouts(inferior).start..there;
    let held_up = view.sheet.on_the_road().any(|(other, line)| {
        let stands = matches!(line.position, Position::Main { .. })
            && !railroad.are_opposing(inferior, other);
        stands
            && railroad
                .point_of(inferior, railroad.call_at(other, line.point))
                .is_some_and(|at| way.start < at && at < way.end)
    });
    let run_late = view.book.terms().filter_map(|(_, term)| match *term {
        Term::Late { run, by, .. } if run == inferior => {
            Some(railroad[run].points[there].earliest + by)
        }
        _ => None,
    });
    let arrives = run_late.fold(view.forecast.expected_at(inferior, there), Time::max);
    // It must be in a siding inside a block before the other is given that block.
    let path = &railroad[superior];
    let blocked = railroad.block_from(superior, point).system != System::None;
    let needed_by = if blocked { path.legs[path.points[point].leg].from } else { point };
    // One that is on the other's time goes at a flagman's pace, however late the other is.
    let is_flagging = path.points[point].earliest < arrives
        && !view
            .book
            .terms()
            .any(|(_, term)| matches!(*term, Term::Late { run, .. } if run == superior));
    !held_up
        && !is_flagging
        && arrives + IN_GOOD_TIME <= view.forecast.expected_to_leave(superior, needed_by)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::*;

    #[test]
    fn a_superior_train_is_held_until_the_one_caught_ahead_of_it_is_in() {
        let (mut bench, mut holds) = (Bench::new(BO, SINGLE), Holds::default());
        bench.report("2", "B", GONE, 3);
        holds.hold_for_caught_trains(&mut bench.seat());
        assert_eq!(
            holds.0.iter().map(|hold| (hold.run, hold.point)).collect::<Vec<_>>(),
            [(bench.run("1"), 0)]
        );
        bench.report("2", "A", Position::Arrived, 3);
        holds.hold_for_caught_trains(&mut bench.seat());
        assert_eq!(holds.0, []);
    }
}

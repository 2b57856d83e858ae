//! Where two trains could meet, and what each place would cost them.

use crate::desk::view::DeskView;
use crate::orders::term::Term;
use crate::routes::Routes;
use topology::RunId;
use topology::rulebook::SCHEDULE_LIFE;
use wire_protocol::message::Position;
use wire_protocol::{Call, Seconds};

/// An inferior train due this far ahead of another can be counted on to be there first.
const WELL_AHEAD: Seconds = Seconds::minutes(6);
/// No order reaches so far ahead that a train which starts later than this could matter to it.
const HORIZON: Seconds = Seconds::hours(6);

/// The opposing regular trains, superior to this one, that have yet to come to a point of its
/// run, each with its own number for that point.
pub fn superiors_due_at(
    view: &DeskView,
    run: RunId,
    point: usize,
) -> impl Iterator<Item = (RunId, usize)> {
    let DeskView { railroad, sheet, .. } = *view;
    let station = railroad.station_at(run, point);
    let (rank, horizon) = (sheet.rank(run), view.now + HORIZON);
    railroad.run_ids().filter_map(move |other| {
        let path = &railroad[other];
        if !railroad.are_opposing(run, other)
            || path.begins > horizon
            || railroad.rank(other, path.train.extra) >= rank
        {
            return None;
        }
        let line = sheet.line(other);
        if line.train.extra || line.position == Position::Arrived {
            return None;
        }
        let there = railroad[other].point_of(station)?;
        let annulled = view.book.terms().any(|(_, term)| {
            matches!(term, Term::Annulled { run, over } if *run == other && over.start <= there)
        });
        let alive = !annulled
            && !line.has_lost_schedule()
            && view.now < railroad.timetable_time(other, there) + SCHEDULE_LIFE;
        (alive
            && !(sheet.has_reached(other, there) && there > 0)
            && sheet.first_not_left(other) <= there)
            .then_some((other, there))
    })
}

/// The places from `from` on at which a train could wait for another on single track.
pub fn waiting_places(view: &DeskView, run: RunId, from: usize) -> impl Iterator<Item = usize> {
    let DeskView { railroad, .. } = *view;
    let last = railroad[run].last_point();
    let limit = view.book.authority_of(run).map_or(last, |(_, end)| end);
    let on_single = (from + 1..=limit)
        .take_while(move |&point| view.tracks.is_single_by_timetable(run, point - 1));
    on_single.filter(move |&point| {
        point == last
            || railroad[railroad.station_at(run, point)].sidings > 0
            || railroad.block_from(run, point).tracks > 1
    })
}

/// The delay to both trains, in seconds, if they meet at a point of the inferior's run. The
/// superior's counts double.
pub fn cost_of_meeting(view: &DeskView, run: RunId, other: RunId, point: usize) -> Option<i32> {
    let DeskView { railroad, forecast, .. } = *view;
    let there = railroad
        .point_of(other, railroad.call_at(run, point))
        .filter(|&there| view.sheet.first_not_left(other) <= there)?;
    let superior_leaves = forecast.expected_to_leave(other, there);
    let superior_waits = (forecast.expected_at(run, point) - superior_leaves).0 + 60;
    let inferior_leaves = forecast.expected_to_leave(run, point);
    let inferior_waits =
        if point == railroad[run].last_point() { 0 } else { (superior_leaves - inferior_leaves).0 };
    // A train that has superiors of its own to clear is never left to stand on the main.
    let may_wait = superior_waits < -WELL_AHEAD.0
        || there == 0
        || superiors_near(view, other, there).next().is_none();
    let may_wait = may_wait && suits_a_meet(view, [run, other], railroad.call_at(run, point));
    may_wait.then_some(2 * superior_waits.max(0) + inferior_waits.max(0))
}

/// The trains superior to this one that are due at a point of its run within two hours of it.
fn superiors_near(view: &DeskView, run: RunId, point: usize) -> impl Iterator<Item = RunId> {
    let DeskView { railroad, sheet, .. } = *view;
    let (station, until) = (
        railroad.station_at(run, point),
        view.forecast.expected_at(run, point) + Seconds::hours(2),
    );
    railroad
        .run_ids()
        .filter(move |&other| railroad[other].begins < until && sheet.rank(other) < sheet.rank(run))
        .filter(move |&other| {
            let outranks =
                railroad.are_opposing(run, other) || sheet.rank(other).0 < sheet.rank(run).0;
            let due = |there| {
                sheet.first_not_left(other) <= there
                    && railroad.timetable_time(other, there) < until
            };
            outranks && !sheet.is_in(other) && railroad[other].point_of(station).is_some_and(due)
        })
}

/// A meet where there is no operator is slow, and nobody there can hold a third train for it. So
/// it is fixed only when no third train is due, or is in that block and might take the siding.
pub fn suits_a_meet(view: &DeskView, [one, other]: [RunId; 2], at: Call) -> bool {
    let DeskView { railroad, .. } = *view;
    let attended = railroad.station_id(at).is_some_and(|id| railroad[id].ends_blocks());
    let third = |run, partner| {
        railroad
            .point_of(run, at)
            .is_some_and(|point| superiors_near(view, run, point).any(|each| each != partner))
    };
    let is_about = |run: RunId| {
        let around = view.sheet.whereabouts(run);
        railroad.point_of(run, at).is_some_and(|point| (around.start..=around.end).contains(&point))
    };
    let mut rest = railroad.run_ids().filter(|&run| run != one && run != other);
    attended || !(third(one, other) || third(other, one) || rest.any(is_about))
}

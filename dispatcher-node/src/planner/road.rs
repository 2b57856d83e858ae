//! The road that an extra needs a running order for, and who else holds it (87, 97).
//!
//! Its orders begin and end where it can get clear: at an end of its run or of single track, or at a
//! siding that is kept for it. So they also cover track under signals that lies between such a place
//! and track under the time-table.

use super::sidings::may_have_room;
use crate::desk::view::DeskView;
use crate::orders::term::Term;
use crate::routes::Routes;
use crate::sheet::lines::SheetLine;
use std::ops::Range;
use topology::{GovernedBy, RunId};
use wire_protocol::Seconds;
use wire_protocol::message::{Cause, Position};

/// How long before an extra is ready he sends its first order.
const AHEAD_OF_READY: Seconds = Seconds::minutes(4);

fn needs_order_from(view: &DeskView, run: RunId, point: usize) -> bool {
    let DeskView { railroad, .. } = *view;
    let block = railroad.block_from(run, point);
    let lost_schedule = !view.sheet.line(run).train.extra;
    let needs =
        block.tracks == 1 || railroad.book.extras_need_orders_on_double_track || lost_schedule;
    (needs && block.governed == GovernedBy::Timetable)
        || railroad[run].work.is_some()
        || adjoins_timetable_track(view, run, point)
}

/// Whether signals govern single track from that point, and a train could not get clear between there
/// and single track that the time-table governs.
fn adjoins_timetable_track(view: &DeskView, run: RunId, point: usize) -> bool {
    let railroad = view.railroad;
    railroad.is_single_by_signal(run, point) && {
        let is_refuge = |&each: &usize| railroad.can_get_clear(run, each);
        let start = (0..=point).rev().find(is_refuge).unwrap_or(0);
        (start..railroad.next_refuge(run, point + 1))
            .any(|each| !railroad.is_single_by_signal(run, each))
    }
}

/// The stretch for which a train needs its next running order, if that is soon.
pub fn stretch_wanted(view: &DeskView, run: RunId) -> Option<Range<usize>> {
    let (line, last) = (view.sheet.line(run), view.railroad[run].last_point());
    let asks = line.cause() == Some(Cause::Orders);
    if !(asks || line.train.extra)
        || line.position == Position::Backed
        || view.now < view.railroad[run].begins - AHEAD_OF_READY
    {
        return None;
    }
    let next = view.sheet.whereabouts(run).end;
    // A crew may ask where he would not expect it to, as on double track that is worked as single.
    let asks_there = asks && line.point == next;
    let held = view.book.terms().filter_map(|(_, term)| match term {
        Term::Authority { run: holder, over } if *holder == run && over.end > next => {
            Some(over.start)
        }
        _ => None,
    });
    let held_from = held.min();
    // A train that has backed gives up the orders that it had, but a later one may still wait ahead.
    let limit = held_from.unwrap_or(last);
    // Under signals it cannot be sent toward full sidings until it has the road beyond them.
    let cannot_stop_short = |&point: &usize| {
        point == next
            || (line.detained.is_some()
                && view.railroad.is_single_by_signal(run, point - 1)
                && !view.sheet.has_empty_siding(run, point))
    };
    let start = (next..limit)
        .take_while(cannot_stop_short)
        .find(|&point| asks_there || needs_order_from(view, run, point))?;
    let end = (start + 1..limit).find(|&point| !needs_order_from(view, run, point));
    (!follows_one_without_orders(view, run, start)).then(|| start..end.unwrap_or(limit))
}

/// Whether another extra will stand between this one and that point, for want of orders. That one must
/// have the road first, or this one would hold it and be unable to use it.
fn follows_one_without_orders(view: &DeskView, run: RunId, point: usize) -> bool {
    let DeskView { railroad, sheet, book, .. } = *view;
    let (own, at) = (sheet.line(run), railroad.call_at(run, point));
    let mut on_the_road = sheet.on_the_road();
    matches!(own.position, Position::Gone { .. })
        && on_the_road.any(|(other, line)| {
            let there = sheet.whereabouts(other).end;
            let is_ahead = match line.position {
                Position::Main { .. } => true,
                Position::Gone { .. } => line.time < own.time,
                _ => false,
            };
            line.train.extra
                && is_ahead
                && !railroad.are_opposing(run, other)
                && railroad.call_at(other, there) == at
                && there < railroad[other].last_point()
                && needs_order_from(view, other, there)
                && book.authority_of(other).is_none_or(|(_, end)| end <= there)
        })
}

/// The track that no opposing extra is given without a meet with this one: as far as its orders go, or
/// to its meet, or to where it can get off the single track that it is on.
fn track_kept_for(view: &DeskView, run: RunId) -> Option<Range<usize>> {
    let DeskView { railroad, sheet, book, .. } = *view;
    let around = sheet.line(run).train.extra.then(|| sheet.whereabouts(run))?;
    let refuge = if around.is_empty() { around.end } else { railroad.next_refuge(run, around.end) };
    let ordered = book.authority_of(run).map_or(refuge, |(_, end)| end.max(refuge));
    let meets = book.meets_of(run).filter_map(|(.., at)| railroad.point_of(run, at));
    Some(around.start..meets.fold(ordered, usize::max))
}

/// Each opposing extra that holds single track in a stretch and has no meet with this train, after the
/// first point beyond which it does.
pub fn laps(
    view: &DeskView,
    run: RunId,
    over: &Range<usize>,
) -> impl Iterator<Item = (usize, RunId)> {
    let opposing =
        view.sheet.on_the_road().filter(move |&(other, _)| view.railroad.are_opposing(run, other));
    let unmet = opposing
        .filter(move |&(other, _)| view.book.meets_of(run).all(|(_, with, _)| with != other));
    unmet.filter_map(move |(other, _)| {
        let theirs = track_kept_for(view, other)?;
        let mut single = over.clone().filter(|&point| {
            view.tracks.is_single_by_timetable(run, point)
                || adjoins_timetable_track(view, run, point)
        });
        let is_shared = |&point: &usize| {
            view.railroad.first_shared(run, point..point + 1, other, &theirs).is_some()
        };
        Some((single.find(is_shared)?, other))
    })
}

pub fn first_lap(
    view: &DeskView,
    run: RunId,
    over: &Range<usize>,
    except: Option<RunId>,
) -> Option<(usize, RunId)> {
    laps(view, run, over).filter(|&(_, other)| Some(other) != except).min()
}

/// The farthest point of `within` at which an order can end, and whether that needs a siding kept.
pub fn end_of_order(
    view: &DeskView,
    run: RunId,
    within: Range<usize>,
    wanted_end: usize,
) -> Option<(usize, bool)> {
    let DeskView { railroad, .. } = *view;
    (within.start + 1..=within.end).rev().find_map(|point| {
        let station = &railroad[railroad.station_at(run, point)];
        let has_siding = station.ends_blocks() && station.sidings > 0;
        // Where the single track goes on under signals, the train may have to wait there for others.
        // But an opposing train that waits in that siding for orders cannot leave it first.
        let waits_in_siding = |(other, line): (RunId, &SheetLine)| {
            railroad.are_opposing(run, other)
                && line.cause() == Some(Cause::Orders)
                && view.sheet.stands_in_siding(other, station.call)
        };
        let must_get_clear = has_siding
            && railroad.is_single_by_signal(run, point)
            && (view.sheet.has_empty_siding(run, point)
                || !view.sheet.on_the_road().any(waits_in_siding));
        if (point == wanted_end && !must_get_clear)
            || (station.ends_blocks() && railroad.block_from(run, point - 1).tracks > 1)
        {
            return Some((point, false));
        }
        (has_siding && may_have_room(view, run, station.call)).then_some((point, true))
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::*;

    #[test]
    fn an_extra_that_has_backed_keeps_the_road_to_its_meet_and_is_given_a_new_order() {
        let mut bench = Bench::new(BO, SINGLE);
        bench.put_in_force("Eng 10 run extra A to D");
        let number = bench.book().entries()[0].number();
        bench.hear(call("A"), wire_protocol::message::Message::Delivered { number });
        bench.report("X10", "A", GONE, 1);
        // Its copy of this one waits at B.
        bench.put_in_force("Eng 20 run extra D to C. Extra 20 west meet Extra 10 east at C");
        bench.detain("X10", "A", IN_CLEAR, 2, Cause::Orders);
        let (view, run) = (bench.view(), bench.run("X10"));
        assert_eq!((view.book.authority_of(run), track_kept_for(&view, run)), (None, Some(0..2)));
        assert_eq!(stretch_wanted(&view, run), Some(0..3));
    }

    #[test]
    fn an_extra_that_has_backed_is_given_the_road_up_to_where_its_next_order_begins() {
        let mut bench = Bench::new(BO, SINGLE);
        bench.report("X10", "A", GONE, 1);
        bench.put_in_force("Eng 10 run extra B to D");
        bench.detain("X10", "A", IN_CLEAR, 2, Cause::Orders);
        assert_eq!(stretch_wanted(&bench.view(), bench.run("X10")), Some(0..1));
    }
}

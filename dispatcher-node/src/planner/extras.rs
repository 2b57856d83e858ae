//! Running extras (97, Form G) and sections (95, Form F), and the meets of extras with each other.
//!
//! An extra is given the road as far as no opposing extra holds it, with at most one meet
//! outstanding. Its orders always end where it can get clear: at the end of its run or of single
//! track, or at a siding that is kept for it. So extras can never lock each other in.

use super::meeting_places::suits_a_meet;
use super::proposal::Proposal;
use super::sidings::may_have_room;
use crate::desk::view::DeskView;
use crate::orders::entry::Entry;
use crate::routes::Routes;
use std::ops::Range;
use topology::{GovernedBy, RunId};
use wire_protocol::message::{Cause, Position};
use wire_protocol::order::{Clause, Meeting, Named, Order};
use wire_protocol::{Seconds, Time};

/// How long before an extra is ready he sends its first order.
const AHEAD_OF_READY: Seconds = Seconds::minutes(4);
/// What a work extra is given beyond its work, for running and for keeping clear of other trains.
const WORK_SLACK: Seconds = Seconds::hours(3);

pub fn running_order(view: &DeskView, run: RunId) -> Option<Proposal> {
    let DeskView { railroad, .. } = *view;
    let wanted = stretch_wanted(view, run)?;
    let lap = first_lap(view, run, &wanted, None);
    if let Some(proposal) =
        lap.and_then(|(_, other)| running_order_with_meet(view, run, &wanted, other))
    {
        return Some(proposal);
    }
    let free = wanted.start..lap.map_or(wanted.end, |(point, _)| point);
    let (end, needs_siding) = end_of_order(view, run, free, wanted.end)?;
    Some(Proposal {
        run,
        order: Order::new([form_g(view, run, wanted.start..end)]),
        needs: needs_siding.then(|| (run, railroad.call_at(run, end))).into_iter().collect(),
        rule: if view.sheet.line(run).train.extra {
            railroad.book.cites.extras
        } else {
            railroad.cites().lost_schedule
        },
        why: "a train with no schedule cannot go on without a running order",
    })
}

fn running_order_with_meet(
    view: &DeskView,
    run: RunId,
    wanted: &Range<usize>,
    other: RunId,
) -> Option<Proposal> {
    let DeskView { railroad, sheet, .. } = *view;
    let has_meet = |run| view.book.meets_of(run).next().is_some();
    if has_meet(run) || has_meet(other) || view.book.is_sending_to(railroad.train_id(other)) {
        return None;
    }
    let (_, theirs) = view.tracks.remaining_authority(other)?;
    let free_to = first_lap(view, run, wanted, Some(other)).map_or(wanted.end, |(point, _)| point);
    let places = (wanted.start + 1..=free_to.min(wanted.end - 1)).filter_map(|point| {
        let at = railroad.call_at(run, point);
        let there =
            railroad.point_of(other, at).filter(|&there| there <= theirs.end && there > 0)?;
        view.addressing.office_for(other, there).ok()?;
        // A train that is already on the move is never left to stand on the main.
        let moving = sheet.line(other).position != Position::InClear;
        let inferior = railroad[other].train.direction != railroad.superior_direction;
        let taker = if moving || inferior || view.sidings.has_place(sheet, other, at) {
            other
        } else {
            run
        };
        let (end, needs_siding) = end_of_order(view, run, point..free_to, wanted.end)
            .or((taker == run).then_some((point, false)))?;
        let possible = railroad[railroad.station_at(run, point)].sidings > 0
            && may_have_room(view, taker, at)
            && suits_a_meet(view, [run, other], at)
            && (end > point || railroad[railroad.station_at(run, point)].ends_blocks());
        let wait = (view.forecast.expected_at(run, point)
            - view.forecast.expected_at(other, there))
        .0
        .abs();
        possible.then_some((
            (!view.sidings.has_place(sheet, taker, at), wait),
            at,
            taker,
            end,
            needs_siding,
        ))
    });
    let (_, at, taker, end, needs_siding) = places.min_by_key(|place| place.0)?;
    let named = |run: RunId| {
        let train = railroad[run].train;
        Named::Extra { engine: train.engine, direction: train.direction }
    };
    let meet = Clause::Meet {
        trains: vec![named(run)],
        meetings: vec![Meeting { trains: vec![named(other)], at, instead_of: None }],
    };
    let superior = railroad[taker].train.direction == railroad.superior_direction;
    let siding = superior.then(|| Clause::TakeSiding { train: named(taker), at });
    Some(Proposal {
        run,
        order: Order::new([form_g(view, run, wanted.start..end), meet].into_iter().chain(siding)),
        needs: [(taker, at)]
            .into_iter()
            .chain(needs_siding.then(|| (run, railroad.call_at(run, end))))
            .collect(),
        rule: railroad.cites().opposing_trains,
        why: "an extra needs a running order, and a meeting point with the extra that opposes it",
    })
}

pub fn form_f(view: &DeskView, run: RunId) -> Option<Proposal> {
    let DeskView { railroad, .. } = *view;
    let (line, last) = (view.sheet.line(run), railroad[run].last_point());
    let section = line.train.section.filter(|_| line.cause() == Some(Cause::Section))?;
    let has_it = |entry: &Entry| {
        entry.is_for(line.train.id)
            && matches!(entry.order().clauses(), [Clause::RunAsSection { .. }, ..])
    };
    let (from, to) = (railroad.call_at(run, 0), railroad.call_at(run, last));
    let (engine, number) = (line.train.engine, line.train.number());
    (!view.book.entries().iter().any(has_it)).then(|| Proposal {
        run,
        order: Order::new([Clause::RunAsSection {
            engine,
            signals: section.green,
            number,
            section: section.place,
            from,
            to,
        }]),
        needs: Vec::new(),
        rule: railroad.book.cites.sections,
        why: "a section runs only by order",
    })
}

/// Form G, or for a work extra Form H.
fn form_g(view: &DeskView, run: RunId, over: Range<usize>) -> Clause {
    let DeskView { railroad, .. } = *view;
    let (from, to) = (railroad.call_at(run, over.start), railroad.call_at(run, over.end));
    let engine = railroad[run].train.engine;
    let Some(work) = railroad[run].work else {
        return Clause::RunExtra { after: None, engine, from, to, return_to: None };
    };
    // No order gives a time on the even hour (206).
    let past_the_hour =
        |time: Time| Time(time.0 / 60 * 60 + if time.0 / 60 % 60 == 0 { 60 } else { 0 });
    let (begins, ends) = (past_the_hour(view.now), past_the_hour(view.now + work + WORK_SLACK));
    let block = railroad.block_from(run, over.start);
    let track = (block.tracks > 1).then(|| block.usual_track(railroad[run].train.direction, false));
    Clause::WorkExtra { engine, track, begins, ends, from, to }
}

fn needs_order_from(view: &DeskView, run: RunId, point: usize) -> bool {
    let DeskView { railroad, .. } = *view;
    let block = railroad.block_from(run, point);
    let lost_schedule = !view.sheet.line(run).train.extra;
    let needs =
        block.tracks == 1 || railroad.book.extras_need_orders_on_double_track || lost_schedule;
    (needs && block.governed == GovernedBy::Timetable) || railroad[run].work.is_some()
}

/// The stretch for which a train needs its next running order, if that is soon.
fn stretch_wanted(view: &DeskView, run: RunId) -> Option<Range<usize>> {
    let (line, last) = (view.sheet.line(run), view.railroad[run].last_point());
    let asks = line.cause() == Some(Cause::Orders);
    if !(asks || line.train.extra)
        || line.position == Position::Backed
        || view.now < view.railroad[run].begins - AHEAD_OF_READY
    {
        return None;
    }
    let next = view.sheet.whereabouts(run).end;
    let held_to = view.book.authority_of(run).map_or(0, |(_, end)| end);
    // A crew may ask where he would not expect it to, as on double track that is worked as single.
    let wanted = next < last
        && held_to <= next
        && (needs_order_from(view, run, next) || (asks && line.point == next));
    wanted.then(|| {
        next..(next + 1..last).find(|&point| !needs_order_from(view, run, point)).unwrap_or(last)
    })
}

/// The first point of a stretch beyond which an opposing extra holds single track, and that extra.
fn first_lap(
    view: &DeskView,
    run: RunId,
    over: &Range<usize>,
    except: Option<RunId>,
) -> Option<(usize, RunId)> {
    let opposing = view
        .sheet
        .on_the_road()
        .filter(|&(other, _)| view.railroad.are_opposing(run, other) && Some(other) != except);
    let unmet =
        opposing.filter(|&(other, _)| view.book.meets_of(run).all(|(_, with, _)| with != other));
    let laps = unmet.filter_map(|(other, line)| {
        // One that has no orders may still stand on the main track.
        let standing = line.train.extra.then(|| view.sheet.whereabouts(other));
        let theirs =
            view.tracks.remaining_authority(other).map(|(_, theirs)| theirs).or(standing)?;
        let mut single =
            over.clone().filter(|&point| view.tracks.is_single_by_timetable(run, point));
        Some((
            single.find(|&point| {
                view.railroad.first_shared(run, point..point + 1, other, &theirs).is_some()
            })?,
            other,
        ))
    });
    laps.min()
}

/// The farthest point of `within` at which an order can end, and whether that needs a siding kept.
fn end_of_order(
    view: &DeskView,
    run: RunId,
    within: Range<usize>,
    wanted_end: usize,
) -> Option<(usize, bool)> {
    let DeskView { railroad, .. } = *view;
    (within.start + 1..=within.end).rev().find_map(|point| {
        let station = &railroad[railroad.station_at(run, point)];
        let has_siding = station.ends_blocks() && station.sidings > 0;
        if point == wanted_end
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
    fn rule_87_an_extra_is_given_a_meet_with_the_one_that_holds_the_road() {
        let mut bench = Bench::new(BO, SINGLE);
        bench.put_in_force("Eng 10 run extra A to D");
        let proposal = running_order(&bench.view(), bench.run("X20")).unwrap();
        assert!(matches!(
            proposal.order.clauses(),
            [Clause::RunExtra { .. }, Clause::Meet { .. }, ..]
        ));
        assert!(bench.view().would_accept(&proposal.order));
    }
}

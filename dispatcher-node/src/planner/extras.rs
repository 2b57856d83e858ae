//! Running extras (97, Form G) and sections (95, Form F), and the meets of extras with each other.
//!
//! An extra is given the road as far as no opposing extra holds it. It has at most one meet
//! outstanding with a train that has yet to get there, so that no two meets wait on each other.

use super::meeting_places::suits_a_meet;
use super::proposal::Proposal;
use super::road::{end_of_order, first_lap, laps, stretch_wanted};
use super::sidings::may_have_room;
use crate::desk::view::DeskView;
use crate::orders::entry::Entry;
use crate::routes::Routes;
use std::ops::Range;
use topology::RunId;
use wire_protocol::message::{Cause, Position};
use wire_protocol::order::{Clause, Meeting, Named, Order};
use wire_protocol::{Seconds, Time};

/// How long an extra stands on the main track for orders before it is given the road ahead of others.
const ON_THE_MAIN_FOR: Seconds = Seconds::minutes(10);
/// The same for one in a siding, where it is less likely to be in their way.
const IN_A_SIDING_FOR: Seconds = Seconds::hours(1);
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
    let Some((end, needs_siding)) = end_of_order(view, run, free, wanted.end) else {
        return running_order_past_waiting_extras(view, run, &wanted);
    };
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
        // Under signals a leg ends only where there is a signalman.
        let can_be_sent =
            railroad.has_attended_siding(run, point) || !railroad.is_single_by_signal(run, point);
        let possible = railroad[railroad.station_at(run, point)].sidings > 0
            && can_be_sent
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
    let named = |run| as_extra(view, run);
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

/// An extra that waits for orders may be blocking the very train, or filling the very siding, for which
/// the holders of the road are waiting. So it is given the road, and meets each of them where it stands.
fn running_order_past_waiting_extras(
    view: &DeskView,
    run: RunId,
    wanted: &Range<usize>,
) -> Option<Proposal> {
    let DeskView { railroad, sheet, book, .. } = *view;
    let line = sheet.line(run);
    let (_, since) = line.detained.filter(|_| line.point > 0)?;
    let patience =
        if line.position == Position::InClear { IN_A_SIDING_FOR } else { ON_THE_MAIN_FOR };
    if view.now - since < patience {
        return None;
    }
    let is_ahead = |other: RunId| {
        let at = railroad.call_at(other, sheet.line(other).point);
        railroad.point_of(run, at).is_some_and(|point| point > wanted.start)
    };
    let waits_at = |other: RunId| {
        let theirs = sheet.line(other);
        let at = railroad.call_at(other, theirs.point);
        let can_be_met = theirs.detained.is_some()
            && sheet.is_off_single_track(other, theirs.point)
            && is_ahead(other)
            && book.meets_of(other).all(|(_, with, there)| there == at || !is_ahead(with))
            && !book.is_sending_to(theirs.train.id);
        can_be_met.then_some(at)
    };
    let moving = laps(view, run, wanted).filter(|&(_, other)| waits_at(other).is_none());
    let free = wanted.start..moving.min().map_or(wanted.end, |(point, _)| point);
    let (end, needs_siding) = end_of_order(view, run, free, wanted.end)?;
    let over = wanted.start..end;
    let (mut meetings, mut in_sidings) = (Vec::new(), Vec::new());
    for (_, other) in laps(view, run, &over) {
        let (train, at, theirs) = (as_extra(view, other), waits_at(other)?, sheet.line(other));
        meetings.push(Meeting { trains: vec![train], at, instead_of: None });
        let in_siding = theirs.position == Position::InClear && theirs.point > 0;
        if in_siding && theirs.train.direction == railroad.superior_direction {
            in_sidings.push(Clause::TakeSiding { train, at });
        }
    }
    let meet = Clause::Meet { trains: vec![as_extra(view, run)], meetings };
    Some(Proposal {
        run,
        order: Order::new([form_g(view, run, over), meet].into_iter().chain(in_sidings)),
        needs: needs_siding.then(|| (run, railroad.call_at(run, end))).into_iter().collect(),
        rule: railroad.cites().opposing_trains,
        why: "an extra is in the way, and those that hold the road are not using it",
    })
}

fn as_extra(view: &DeskView, run: RunId) -> Named {
    let train = view.railroad[run].train;
    Named::Extra { engine: train.engine, direction: train.direction }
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

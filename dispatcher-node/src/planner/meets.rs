//! Meets between regular trains: those of passenger trains (218 A), the wording of a meet (Form A),
//! and moving one that cannot be made (Form P).

use super::meeting_places::{cost_of_meeting, superiors_due_at, waiting_places};
use super::proposal::Proposal;
use super::sidings::may_have_room;
use crate::desk::view::DeskView;
use crate::routes::Routes;
use topology::RunId;
use topology::rulebook::OPPOSING_MARGIN;
use wire_protocol::Seconds;
use wire_protocol::message::{Cause, Position};
use wire_protocol::order::{Clause, Meeting, Order};

/// How long before a train leaves the last place where it could wait that its meet is fixed.
pub const FIXED_AHEAD: Seconds = Seconds::minutes(9);
/// How long a meet may be held up by a third train before it is moved.
const STUCK_AFTER: Seconds = Seconds::minutes(15);

pub fn passenger_meet(view: &DeskView, run: RunId, here: usize) -> Option<Proposal> {
    let DeskView { railroad, forecast, .. } = *view;
    let train = view.sheet.line(run).train;
    if !railroad.book.orders.passenger_meets_by_order || !train.passenger {
        return None;
    }
    let first = (here..railroad[run].last_point())
        .find(|&point| view.tracks.is_single_by_timetable(run, point))?;
    let unordered = |other: RunId| view.book.meets_of(run).all(|(_, with, _)| with != other);
    let carrying = superiors_due_at(view, run, first)
        .filter(|&(other, _)| railroad[other].train.passenger && unordered(other));
    let before_the_end = forecast.expected_at(run, railroad[run].last_point()) + FIXED_AHEAD;
    let on_the_way = carrying.filter(|&(other, _)| railroad[other].begins < before_the_end);
    let (other, _) = on_the_way.min_by_key(|&(other, there)| forecast.expected_at(other, there))?;
    let can_wait_here = first == 0
        || railroad[railroad.station_at(run, first)].sidings > 0
        || !view.tracks.is_single_by_timetable(run, first - 1);
    let places: Vec<usize> = can_wait_here
        .then_some(first)
        .into_iter()
        .chain(waiting_places(view, run, first))
        .collect();
    let costs = places
        .iter()
        .enumerate()
        .filter_map(|(place, &point)| Some((cost_of_meeting(view, run, other, point)?, place)));
    let (_, place) = costs.min()?;
    let (point, last_chance) = (places[place], if place > 0 { places[place - 1] } else { here });
    // Waiting at either end of the single track is not a meet upon it.
    let on_the_road = point > 0
        && point < railroad[run].last_point()
        && view.tracks.is_single_by_timetable(run, point - 1)
        && view.tracks.is_single_by_timetable(run, point);
    let soon = forecast.expected_at(run, last_chance) - FIXED_AHEAD <= view.now;
    let why = "trains that carry passengers meet only by order";
    (on_the_road && soon)
        .then(|| meet_at(view, run, other, point, (railroad.cites().passenger_meets, why)))
        .flatten()
}

/// An order for an inferior train to meet `other` at a point, and with it every other superior
/// train whose time it would be on in getting there.
pub fn meet_at(
    view: &DeskView,
    run: RunId,
    other: RunId,
    point: usize,
    (rule, why): (&'static str, &'static str),
) -> Option<Proposal> {
    let DeskView { railroad, sheet, forecast, book, .. } = *view;
    let (at, arrives) = (railroad.call_at(run, point), forecast.expected_at(run, point));
    let here = sheet.whereabouts(run).end;
    let started = |&(superior, _): &(RunId, usize)| {
        railroad[superior].begins - OPPOSING_MARGIN < arrives
            || book.meets_of(run).any(|(_, with, _)| with == superior)
    };
    let in_the_way = (here..=point).flat_map(|each| {
        superiors_due_at(view, run, each)
            .filter(started)
            .map(move |(superior, there)| (superior, there, each))
    });
    let mut others = vec![other];
    for (superior, there, each) in in_the_way {
        let ordered = book
            .meets_of(run)
            .find(|&(_, with, _)| with == superior)
            .and_then(|(.., old)| railroad.point_of(run, old));
        let on_its_time = each > here
            && railroad.timetable_time(superior, there) - OPPOSING_MARGIN
                < forecast.expected_at(run, each);
        // A meet already fixed short of there is left alone, unless the train is standing at it.
        if ordered.map_or(on_its_time, |old| old == here && old < point)
            && !others.contains(&superior)
        {
            let delays = railroad.point_of(superior, at).is_none_or(|there| {
                arrives - forecast.expected_at(superior, there) > Seconds::minutes(5)
            });
            if delays {
                return None;
            }
            others.push(superior);
        }
    }
    // Meets that depend on one another could wait on each other for ever. So the inferior train has
    // no other meet outstanding, and nor has a superior one that is itself to take a siding.
    let has_other_meet = book.meets_of(run).any(|(_, with, _)| !others.contains(&with));
    let takes_a_siding = |&superior: &RunId| {
        book.meets_of(superior).any(|(_, with, _)| sheet.rank(with) < sheet.rank(superior))
    };
    if has_other_meet || others.iter().any(takes_a_siding) {
        return None;
    }
    let needs_siding =
        point < railroad[run].last_point() && railroad.block_from(run, point).tracks == 1;
    if (needs_siding && !may_have_room(view, run, at))
        || others.iter().any(|&superior| book.is_sending_to(railroad.train_id(superior)))
    {
        return None;
    }
    let meeting = |&superior: &RunId| {
        let instead_of =
            book.meets_of(run).find(|&(_, with, _)| with == superior).map(|(.., old)| old);
        Meeting { trains: vec![sheet.line(superior).train.into()], at, instead_of }
    };
    let meet = match others[..] {
        // The superior train is named first, as a dispatcher would write it.
        [_] => {
            let meetings =
                vec![Meeting { trains: vec![sheet.line(run).train.into()], ..meeting(&other) }];
            Clause::Meet { trains: vec![sheet.line(other).train.into()], meetings }
        }
        _ => Clause::Meet {
            trains: vec![sheet.line(run).train.into()],
            meetings: others.iter().map(meeting).collect(),
        },
    };
    Some(Proposal {
        run,
        order: Order::new([meet]),
        needs: needs_siding.then_some((run, at)).into_iter().collect(),
        rule,
        why,
    })
}

/// A train that is in the clear, and kept from its meeting point by something else, has the
/// meet moved to where it stands. Otherwise the train waiting for it could be what keeps it.
pub fn move_a_stuck_meet(view: &DeskView, run: RunId) -> Option<Proposal> {
    let DeskView { railroad, sheet, .. } = *view;
    let line = sheet.line(run);
    let cause = line.cause().filter(|_| line.position == Position::InClear)?;
    let here = railroad.call_at(run, line.point);
    if view.now - line.time < STUCK_AFTER || cause == Cause::Other {
        return None;
    }
    view.book
        .meets_of(run)
        .filter(|&(_, other, at)| at != here && !view.book.is_sending_to(railroad.train_id(other)))
        .find_map(|(number, other, at)| {
            let there = railroad.point_of(other, at)?;
            let theirs = sheet.line(other);
            let reported = theirs.detained.filter(|&(cause, _)| {
                cause == Cause::Train(line.train.id) && theirs.point == there
            });
            // Nobody reports a train that stands on the main where there is no operator.
            let around = sheet.whereabouts(other);
            let unreported =
                (around.start < there && there < around.end).then_some(theirs.time + STUCK_AFTER);
            let waits_since = reported.map(|(_, since)| since).or(unreported)?;
            // One that waits in a siding is in nobody's way, so there is less hurry.
            let harmless = theirs.position == Position::InClear
                && (cause == Cause::Disabled || railroad.point_of(other, here).is_none());
            let patience =
                Seconds(STUCK_AFTER.0 * if theirs.position == Position::InClear { 3 } else { 1 });
            if view.now - waits_since < patience || harmless {
                return None;
            }
            let trains = vec![sheet.line(other).train.into()];
            let meetings =
                vec![Meeting { trains: vec![line.train.into()], at: here, instead_of: Some(at) }];
            let superior = sheet.rank(run) < sheet.rank(other) && line.point > 0;
            let moved = [Clause::Meet { trains, meetings }]
                .into_iter()
                .chain(superior.then(|| Clause::TakeSiding { train: line.train.into(), at: here }));
            let order = match railroad.point_of(other, here) {
                Some(_) => Order::new(moved),
                None => view.book.annulment_of(number)?,
            };
            Some(Proposal {
                run,
                order,
                needs: Vec::new(),
                rule: railroad.cites().in_force,
                why: "a train cannot get to its meeting point",
            })
        })
}

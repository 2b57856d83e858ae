//! The checks on whether a crew keeps to its schedule and its orders (92, 97, 220, D-151).

use super::held::HeldOrders;
use super::terms::Term;
use crate::book::Rules;
use crate::entry::Entry;
use crate::finding::{Finding, TrainAt};
use crate::summary::Check;
use crate::trains::{TrainState, Trains};
use topology::{GovernedBy, Railroad};
use wire_protocol::Seconds;

/// A train that was given its signal just before an order's hours began may go on it.
const GRACE: Seconds = Seconds::minutes(5);

/// An extra needs a running order (97), and so does a train whose schedule is annulled.
pub fn judge_running_order(
    entry: &Entry,
    point: usize,
    orders: &HeldOrders,
    trains: &Trains,
    rules: &Rules,
) -> Option<Finding> {
    let (block, state) = (&trains.railroad()[entry.block], &trains[entry.at.run]);
    let needs_one = block.governed == GovernedBy::Timetable
        && (block.tracks == 1 || rules.extras_need_orders_on_double_track)
        && (state.is_extra() || state.is_annulled_from(point));
    let covers = |term: &Term| matches!(term, Term::RunExtra { span } if span.contains(&point));
    (needs_one && !orders.terms().any(covers)).then(|| {
        let text = "went on with neither a schedule nor a running order";
        Finding::new(Check::NoRunningOrder, rules.extras, entry.at, text)
    })
}

/// A train keeps to its own track of two, unless signals or an order say otherwise (D-151). While
/// one track is used as single track, it keeps to that (Form D-S).
pub fn judge_track(
    entry: &Entry,
    point: usize,
    orders: &HeldOrders,
    state: &TrainState,
    railroad: &Railroad,
    rules: &Rules,
) -> Option<Finding> {
    let (now, used) = (entry.at.time, entry.track);
    let has_right = |term: &Term| match term {
        Term::UseTrack { track, span } => *track == used && span.contains(&point),
        _ => false,
    };
    if railroad[entry.block].governed == GovernedBy::EitherWay || orders.terms().any(has_right) {
        return None;
    }
    let single_tracks = || {
        orders.terms().filter_map(|term| match term {
            Term::SingleTrack { track, span, hours } if span.contains(&point) => {
                Some((*track, span.start, hours))
            }
            _ => None,
        })
    };
    let on_this_track = || single_tracks().filter(|&(track, ..)| track == used);
    let in_force = on_this_track().any(|(_, start, hours)| {
        // One that is on that track when the hours end has nowhere to go but on.
        let is_caught = point > start && state.last_track() == Some(used);
        hours.start <= now && (now < hours.end || is_caught)
    });
    let (check, rule, text) = if in_force {
        return None;
    } else if !entry.is_against_current(railroad) {
        let (track, ..) = single_tracks().find(|&(track, start, hours)| {
            track != used && point == start && (hours.start + GRACE..hours.end).contains(&now)
        })?;
        let text = format!("ran on No {used} track when ordered to use No {track} as single track");
        (Check::OverrunOrder, "220", text)
    } else if on_this_track().next().is_some() {
        let text = format!("ran against the current on No {used} track outside its order's hours");
        (Check::OutsideHours, "Form D-S", text)
    } else {
        let text = format!("ran against the current on No {used} track with no order");
        (Check::AgainstCurrent, rules.keep_right, text)
    };
    Some(Finding::new(check, rule, entry.at, text))
}

/// A regular train does not leave ahead of its schedule (92).
pub fn judge_leaving_time(at: TrainAt, point: usize, trains: &Trains) -> Option<Finding> {
    let leave = trains.railroad()[at.run].points[point].leave?;
    (at.time < leave && !trains[at.run].is_extra()).then(|| {
        Finding::new(
            Check::LeftEarly,
            "92",
            at,
            format!("left ahead of its time, which is {leave}"),
        )
    })
}

/// A train does not leave a meeting point or a waiting point too soon (220).
pub fn judge_departure(
    at: TrainAt,
    point: usize,
    orders: &HeldOrders,
    trains: &Trains,
) -> Option<Finding> {
    let has_come = |other, station| trains.has_come_to(other, station, at.time);
    let (other, text) = orders.terms().find_map(|term| match *term {
        Term::Meet { other, at: meet, .. } if meet == at.station && !has_come(other, meet) => Some(
            (Some(other), format!("left its meeting point before {} came", trains.name(other))),
        ),
        Term::After { point: start, other, at: there }
            if start == point && !has_come(other, there) =>
        {
            Some((Some(other), format!("left before {} had arrived", trains.name(other))))
        }
        Term::Wait { train, point: there, until, for_train }
            if (train, there) == (at.run, point) && at.time < until =>
        {
            let released = for_train.is_some_and(|other| has_come(other, at.station));
            (!released).then(|| (for_train, format!("left when ordered to wait until {until}")))
        }
        Term::Late { train, ref span, by } if train == at.run && span.contains(&point) => {
            let due = trains.railroad()[at.run].points[point].leave? + by;
            (at.time < due)
                .then(|| (None, format!("left before {due}, its time under a run-late order")))
        }
        _ => None,
    })?;
    Some(Finding::new(Check::OverrunOrder, "220", at, text).endangering(other))
}

/// A train works on the main track only on Form H, and within its hours. `begins` says that it
/// begins its work now, and otherwise it ends it.
pub fn judge_work(
    at: TrainAt,
    begins: bool,
    orders: &HeldOrders,
    rules: &Rules,
) -> Option<Finding> {
    let allowed = || {
        orders.terms().filter_map(|term| match term {
            Term::Work { hours } => Some(hours),
            _ => None,
        })
    };
    if allowed().next().is_none() {
        let text = "stopped to work on the main track with no Form H";
        return begins.then(|| Finding::new(Check::NoRunningOrder, rules.extras, at, text));
    }
    let text = "was at work on the main track outside the hours of its order";
    (!allowed().any(|hours| (hours.start..=hours.end).contains(&at.time)))
        .then(|| Finding::new(Check::OutsideHours, "Form H", at, text))
}

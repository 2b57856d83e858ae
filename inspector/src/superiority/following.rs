//! An inferior train clears the time of a superior one that follows it (85, 86).

use super::timetable::{Stretch, Timetable, time_at};
use crate::book::Rules;
use crate::finding::Finding;
use crate::orders::{HeldOrders, Term};
use crate::summary::Check;
use crate::trains::Trains;
use topology::RunId;
use wire_protocol::Time;

/// Judges a train that sets out from a place where it could have waited in the clear.
pub fn judge_setting_out(
    stretch: Stretch,
    timetable: &Timetable,
    orders: &HeldOrders,
    trains: &Trains,
    rules: &Rules,
) -> Option<Finding> {
    let (other, due) =
        timetable.due_in(stretch.block, stretch.soonest, trains).find_map(|other| {
            let must = must_clear(stretch, other, orders, trains, rules);
            let due = must.then(|| clear_by(stretch, other, orders, trains, rules))??;
            (due < stretch.soonest).then_some((other, due))
        })?;
    let (to, name) = (&trains.railroad()[stretch.to].name, trains.name(other));
    let text =
        format!("left ahead of {name}, which is superior, and could not be at {to} by {due}");
    Some(Finding::new(Check::AheadOfSuperior, "86", stretch.from, text).endangering(other))
}

/// Whether `other` is a superior train, still behind this one on the same track.
fn must_clear(
    stretch: Stretch,
    other: RunId,
    orders: &HeldOrders,
    trains: &Trains,
    rules: &Rules,
) -> bool {
    let (run, railroad) = (stretch.from.run, trains.railroad());
    let may_run_ahead = trains[run].is_extra()
        && rules.extras_run_ahead_of_class.is_some_and(|class| trains.class(other) >= class);
    if trains.are_opposing(run, other) || trains.class(other) >= trains.class(run) || may_run_ahead
    {
        return false;
    }
    let track = railroad[other].usual_track(&railroad[stretch.block]);
    let has_gone_ahead = trains.is_out_of_the_way(other, stretch.from.time)
        || (trains.point_of(other, stretch.from.station))
            .is_none_or(|point| trains[other].has_left(point));
    let gives_leave = |term: &Term| match *term {
        Term::RunAhead { other: named } | Term::Pass { other: named } => named == other,
        Term::RightOver { train, other: named, .. } => (train, named) == (run, other),
        _ => false,
    };
    trains[run].last_track() == Some(track) && !has_gone_ahead && !orders.terms().any(gives_leave)
}

/// When the train must be at the end of the stretch, to be out of `other`'s way.
fn clear_by(
    stretch: Stretch,
    other: RunId,
    orders: &HeldOrders,
    trains: &Trains,
    rules: &Rules,
) -> Option<Time> {
    let time = |point| time_at(other, point, orders, trains, stretch.from.time);
    let far = trains.point_of(other, stretch.to)?;
    let points = &trains.railroad()[other].points;
    let in_rear = time((0..far).rev().find(|&rear| points[rear].leave.is_some())?)?;
    let Some(margin) = rules.following_margin else { return Some(in_rear) };
    let by_margin = time(far)? - margin;
    Some(if trains.class(other) == 1 { by_margin.min(in_rear) } else { by_margin })
}

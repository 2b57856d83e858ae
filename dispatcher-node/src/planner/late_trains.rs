//! Help for an inferior train that is waiting on a late superior one (Forms A and E).

use super::meeting_places::{cost_of_meeting, waiting_places};
use super::meets::meet_at;
use super::proposal::Proposal;
use crate::desk::view::DeskView;
use crate::routes::Routes;
use topology::RunId;
use wire_protocol::Seconds;
use wire_protocol::message::Cause;
use wire_protocol::order::{Clause, Lateness, Order};

/// The least saving that is worth an order.
const WORTH_AN_ORDER: Seconds = Seconds::minutes(4);
/// A train is made to run late only by whole tens of minutes, and only from this many.
const LEAST_RUN_LATE_MINUTES: i32 = 20;

/// Form A: the meet is moved on toward the late train.
pub fn help_past_a_late_train(view: &DeskView, run: RunId) -> Option<Proposal> {
    let DeskView { railroad, sheet, .. } = *view;
    let line = sheet.line(run);
    let Some(Cause::Train(awaited)) = line.cause() else { return None };
    let other = railroad.run_id(awaited).filter(|&other| {
        railroad.are_opposing(run, other) && sheet.rank(other) < sheet.rank(run)
    })?;
    // A crew that has a meet fixed farther on has yet to read the order, or is kept by something else.
    let here = railroad.call_at(run, line.point);
    let fixed_farther_on = view.book.meets_of(run).any(|(_, with, at)| with == other && at != here);
    if sheet.line(other).train.extra || fixed_farther_on {
        return None;
    }
    let staying = (view.forecast.expected_at(other, railroad.point_of(other, here)?)
        - view.forecast.expected_at(run, line.point).max(view.now))
    .0;
    let mut places: Vec<_> = waiting_places(view, run, line.point)
        .filter_map(|point| Some((cost_of_meeting(view, run, other, point)?, point)))
        .collect();
    places.sort();
    let why = "an inferior train is waiting for one that is late";
    let worthwhile = places.into_iter().filter(|&(cost, _)| cost + WORTH_AN_ORDER.0 <= staying);
    worthwhile
        .filter_map(|(_, point)| {
            meet_at(view, run, other, point, (railroad.cites().train_orders, why))
        })
        .find(|proposal| view.would_accept(&proposal.order))
}

/// Form E: a superior train that is well behind its time is held to that, so that the trains
/// waiting for it can use the difference.
pub fn time_order(view: &DeskView, run: RunId) -> Option<Proposal> {
    let DeskView { railroad, sheet, .. } = *view;
    let Some(Cause::Train(awaited)) = sheet.line(run).cause() else {
        return None;
    };
    let other = railroad
        .run_id(awaited)
        .filter(|&other| sheet.rank(other) < sheet.rank(run) && !sheet.line(other).train.extra)?;
    if sheet.line(other).has_lost_schedule()
        || view.book.is_sending_to(railroad.train_id(other))
        || view.book.meets_of(run).any(|(_, with, _)| with == other)
    {
        return None;
    }
    let last = railroad[other].last_point();
    let (_, from) = view.addressing.office_for(other, last - 1).ok()?;
    // Only lateness that is certain is put in an order, or the order itself would add to it.
    let minutes = (view.now - railroad.timetable_time(other, from)).0 / 600 * 10;
    let here = railroad
        .point_of(other, railroad.call_at(run, sheet.line(run).point))
        .filter(|&here| here >= from)?;
    let gain = railroad.timetable_time(other, here) + Seconds::minutes(minutes) - view.now;
    let stretch = Lateness {
        minutes: u16::try_from(minutes).ok()?,
        from: railroad.call_at(other, from),
        to: railroad.call_at(other, last),
    };
    (minutes >= LEAST_RUN_LATE_MINUTES && gain > Seconds::minutes(15)).then(|| Proposal {
        run,
        order: Order::new([Clause::RunLate {
            train: sheet.line(other).train.into(),
            stretches: vec![stretch],
        }]),
        needs: Vec::new(),
        rule: railroad.cites().train_orders,
        why: "an inferior train is waiting on the time of one that is far behind it",
    })
}

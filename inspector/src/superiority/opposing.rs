//! On single track an inferior train keeps out of the way of an opposing superior one. It sets out
//! only if it can reach the next siding first, and if it is not there by the time that the book
//! requires, it sends a flagman ahead (87, 89).

use super::timetable::{Stretch, Timetable, time_at};
use crate::book::{OPPOSING_MARGIN, Rules};
use crate::finding::{Finding, TrainAt};
use crate::orders::{HeldOrders, Term};
use crate::summary::Check;
use crate::trains::Trains;
use topology::{Railroad, RunId, StationId};
use wire_protocol::{Seconds, Time};

/// For a flagman to get down, and for times that are whole seconds.
const SLACK: Seconds = Seconds(15);

/// Judges a train that sets out with no flagman ahead of it.
pub fn judge_setting_out(
    stretch: Stretch,
    timetable: &Timetable,
    orders: &HeldOrders,
    trains: &Trains,
    rules: &Rules,
) -> Option<Finding> {
    let (from, railroad) = (stretch.from, trains.railroad());
    // A train with no siding here is only wrong to go on once the other is due.
    let could_stay = railroad[from.station].sidings > 0 || stretch.point == 0;
    let reached = if could_stay { stretch.soonest } else { from.time };
    let is_due = |&other: &RunId| {
        time_against(stretch, other, orders, trains, from.time).is_some_and(|due| due < reached)
    };
    let to = &railroad[stretch.to].name;
    if let Some(other) = given_right(stretch, orders, trains).find(is_due) {
        let name = trains.name(other);
        let text = format!("left for {to} against {name}, which has right over it by order");
        return Some(Finding::new(Check::OverrunOrder, "220", from, text).endangering(other));
    }
    let other = superiors(stretch, reached, timetable, orders, trains).find(is_due)?;
    let name = trains.name(other);
    let text = format!("left for {to} on the time of {name}, which is superior and not met");
    Some(Finding::new(Check::Superiority, rules.superiority, from, text).endangering(other))
}

/// The trains that an order has given right over this one, on some of the stretch (Form C).
fn given_right(
    stretch: Stretch,
    orders: &HeldOrders,
    trains: &Trains,
) -> impl Iterator<Item = RunId> {
    orders.terms().filter_map(move |term| match *term {
        Term::RightOver { train, other, ref span, .. } if other == stretch.from.run => {
            let start = trains.point_of(train, stretch.to)?;
            let end = trains.point_of(train, stretch.from.station)?;
            (start < span.end && span.start < end).then_some(train)
        }
        _ => None,
    })
}

/// The trains that may matter by then, are superior by the time-table, and are not made inferior
/// by an order.
fn superiors(
    stretch: Stretch,
    by: Time,
    timetable: &Timetable,
    orders: &HeldOrders,
    trains: &Trains,
) -> impl Iterator<Item = RunId> {
    let holder = stretch.from.run;
    timetable.due_in(stretch.block, by, trains).filter(move |&superior| {
        let gives_right = |term: &Term| match *term {
            Term::RightOver { train, other, ref span, .. } => {
                (train, other) == (holder, superior) && span.contains(&stretch.point)
            }
            _ => false,
        };
        trains.outranks(superior, holder) && !orders.terms().any(gives_right)
    })
}

/// When `other` may come onto the stretch from its far end. None if this crew need not fear it.
fn time_against(
    stretch: Stretch,
    other: RunId,
    orders: &HeldOrders,
    trains: &Trains,
    now: Time,
) -> Option<Time> {
    let from = stretch.from;
    // Leaving the meeting point itself is an overrun order, and is found as one.
    let fixes_meet = |term: &Term| match *term {
        Term::Meet { other: met, at, .. } => {
            met == other && trains.point_of(from.run, at).is_none_or(|at| at >= stretch.point)
        }
        _ => false,
    };
    if !trains.are_opposing(from.run, other)
        || trains.has_come_to(other, from.station, now)
        || orders.terms().any(fixes_meet)
    {
        return None;
    }
    time_at(other, trains.point_of(other, stretch.to)?, orders, trains, now)
}

/// The trains that are on their way to a siding, and must be there in time or else flag.
pub struct Margins {
    /// By run: its stretch, and since when it has had no cause that we know of to be excused.
    under_way: Vec<Option<(Stretch, Time)>>,
}

impl Margins {
    pub fn new(railroad: &Railroad) -> Margins {
        Margins { under_way: vec![None; railroad.runs.len()] }
    }

    pub fn set_out(&mut self, stretch: Stretch) {
        self.under_way[stretch.from.run.0] = Some((stretch, stretch.from.time));
    }

    /// Counts afresh from now, because a flagman has come in or the train's rights have changed.
    pub fn restart(&mut self, run: RunId, now: Time) {
        self.under_way[run.0].iter_mut().for_each(|(_, since)| *since = now);
    }

    pub fn forget(&mut self, run: RunId) {
        self.under_way[run.0] = None;
    }

    pub fn is_bound_for(&self, run: RunId, station: StationId) -> bool {
        self.under_way[run.0].is_some_and(|(stretch, _)| stretch.to == station)
    }

    /// Judges a train, at `now`, that was out on its stretch with no flagman until `until`.
    pub fn judge(
        &self,
        run: RunId,
        [until, now]: [Time; 2],
        timetable: &Timetable,
        orders: &HeldOrders,
        trains: &Trains,
        rules: &Rules,
    ) -> Option<Finding> {
        let (stretch, since) = self.under_way[run.0]?;
        let (other, due) =
            superiors(stretch, until, timetable, orders, trains).find_map(|other| {
                let same_class = trains.class(other) == trains.class(run);
                let margin = if same_class { Seconds(0) } else { OPPOSING_MARGIN };
                let due = time_against(stretch, other, orders, trains, now)? - margin;
                (due.max(since) + SLACK < until).then_some((other, due))
            })?;
        let (to, name) = (&trains.railroad()[stretch.to].name, trains.name(other));
        let text =
            format!("had to be at {to} by {due} to clear {name}, and was not, and did not flag");
        let at = TrainAt { station: stretch.to, time: now, run };
        Some(Finding::new(Check::ShortMargin, rules.superiority, at, text).endangering(other))
    }
}

//! The checks on how orders are given (87, 213). In both, `held` is by run.

use super::held::HeldOrders;
use super::terms::Term;
use crate::book;
use crate::finding::{Finding, TrainAt};
use crate::summary::Check;
use crate::trains::Trains;
use topology::{GovernedBy, RunId, StationId};
use wire_protocol::order::OrderNumber;

/// An order may be made complete for a train only once every train that it restricts is held for it.
pub fn judge_complete(
    at: TrainAt,
    number: OrderNumber,
    terms: impl Iterator<Item = Term>,
    held: &[HeldOrders],
    trains: &Trains,
) -> Vec<Finding> {
    let mut restricted: Vec<_> =
        terms.filter_map(|term| restricts(at.run, &term, trains)).collect();
    restricted.dedup();
    restricted.retain(|&other| {
        !held[other.0].has_or_is_held_for(number) && !trains.is_out_of_the_way(other, at.time)
    });
    let finding = |other| {
        let name = trains.name(other);
        let text = format!(
            "was given \"complete\" on order No {number} before it was repeated for {name}"
        );
        Finding::new(Check::LappedOrders, "213", at, text).endangering(other)
    };
    restricted.into_iter().map(finding).collect()
}

/// The train that a term of `holder`'s order takes something from, in `holder`'s favour.
fn restricts(holder: RunId, term: &Term, trains: &Trains) -> Option<RunId> {
    match *term {
        Term::Meet { other, at, instead_of: Some(old) } => {
            (trains.point_of(holder, at) > trains.point_of(holder, old)).then_some(other)
        }
        // Extras have no rights but their running orders, which are judged on delivery.
        Term::Meet { other, .. } | Term::RunAhead { other } => {
            trains.outranks(other, holder).then_some(other)
        }
        Term::RightOver { train, other, .. } => (train == holder).then_some(other),
        Term::Late { train, .. } | Term::Wait { train, .. } => {
            let has_right = trains[train].is_extra() || trains.outranks(train, holder);
            (train != holder && has_right).then_some(train)
        }
        _ => None,
    }
}

/// Opposing extras must not both have the same single track with nothing to keep them apart.
pub fn judge_running_order(
    at: TrainAt,
    number: OrderNumber,
    other: RunId,
    held: &[HeldOrders],
    trains: &Trains,
) -> Option<Finding> {
    let theirs: Vec<_> = steps_left(other, &held[other.0], trains).collect();
    let mut own = steps_left(at.run, &held[at.run.0], trains);
    let [from, to] = own.find(|&[from, to]| theirs.contains(&[to, from]))?;
    if are_kept_apart(at.run, other, held) {
        return None;
    }
    let railroad = trains.railroad();
    let (from, to, name) = (&railroad[from].name, &railroad[to].name, trains.name(other));
    let text = format!(
        "was given {from} to {to} by order No {number}, which {name} holds too, with no meeting point"
    );
    let rule = book::rules(railroad.book.name).superiority;
    Some(Finding::new(Check::LappedOrders, rule, at, text).endangering(other))
}

/// The single track that an extra's running orders still give it, from station to station.
fn steps_left(
    run: RunId,
    orders: &HeldOrders,
    trains: &Trains,
) -> impl Iterator<Item = [StationId; 2]> {
    let (railroad, here) = (trains.railroad(), trains[run].point());
    let path = &railroad[run];
    let spans = orders.terms().filter_map(move |term| match term {
        Term::RunExtra { span } => Some(span.start.max(here)..span.end),
        _ => None,
    });
    let by_orders = |&point: &usize| {
        let block = &railroad[path.legs[path.points[point].leg].block];
        block.tracks == 1 && block.governed == GovernedBy::Timetable
    };
    spans.flatten().filter(by_orders).map(|at| [at, at + 1].map(|at| path.points[at].station))
}

/// Whether one of two extras must keep clear of the other, or both know of a meeting point.
fn are_kept_apart(one: RunId, other: RunId, held: &[HeldOrders]) -> bool {
    let meets = |holder: RunId, met| {
        let mut terms = held[holder.0].held_or_awaited();
        terms.any(|term| matches!(*term, Term::Meet { other, .. } if other == met))
    };
    let yields = |holder: RunId, to| {
        held[holder.0].held_or_awaited().any(|term| match *term {
            Term::RightOver { train: first, .. } | Term::After { other: first, .. } => first == to,
            _ => false,
        })
    };
    yields(one, other) || yields(other, one) || (meets(one, other) && meets(other, one))
}

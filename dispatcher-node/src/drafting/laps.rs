//! Checking that an order gives no two trains the same track.

use super::{Checked, Reading, require};
use crate::Dispatcher;
use crate::book::Term;
use std::ops::Range;
use topology::{Governed, RunId};
use wire_protocol::Call;
use wire_protocol::order::OrderNumber;

impl Dispatcher {
    /// Whether trains run against each other by time-table and orders from that point of a run.
    pub(crate) fn is_single_by_timetable(&self, run: RunId, point: usize) -> bool {
        let block = self.block_from(run, point);
        let made_single = || {
            self.books.book.terms().any(|(_, term)| matches!(*term, Term::SingleTrack { from, to, .. } if self.lies_between(run, point, from, to)))
        };
        (block.tracks == 1 && block.governed == Governed::Timetable) || made_single()
    }

    /// Whether the track from a point of a run to the next is on the way between two stations.
    pub(crate) fn lies_between(&self, run: RunId, point: usize, from: Call, to: Call) -> bool {
        let ends = self.railroad.station_id(from).zip(self.railroad.station_id(to));
        let way = ends.map_or(Vec::new(), |(from, to)| self.railroad.way(from, to));
        [point, point + 1].iter().all(|&each| way.contains(&self.station_at(run, each)))
    }

    /// The track that an extra may still use: from wherever it may be to the end of its orders.
    pub(crate) fn remaining_authority(&self, run: RunId) -> Option<(OrderNumber, Range<usize>)> {
        let (number, end) = self.books.book.authority_of(run)?;
        Some((number, self.whereabouts(run).start..end))
    }

    /// Two opposing extras must never hold the same single track without a meeting point.
    pub(super) fn check_for_laps(&self, reading: &Reading) -> Checked {
        let kept = self.books.book.terms().filter(|(number, term)| {
            !reading.annuls.contains(number) && !reading.ends.contains(term)
        });
        let after: Vec<_> = kept
            .map(|(number, term)| (Some(number), term))
            .chain(reading.terms.iter().map(|term| (None, term)))
            .collect();
        let authorities = || {
            after.iter().filter_map(|&(number, term)| match term {
                Term::Authority { run, over } => {
                    Some((number, *run, self.whereabouts(*run).start.max(over.start)..over.end))
                }
                _ => None,
            })
        };
        let touched = |run: RunId| reading.trains.iter().any(|each| each.run == run);
        for (own, run, over) in authorities().filter(|each| touched(each.1)) {
            for (number, other, theirs) in
                authorities().filter(|each| self.are_opposing(run, each.1))
            {
                let mut single =
                    over.clone().filter(|&point| self.is_single_by_timetable(run, point));
                let lap = single.find(|&point| {
                    self.first_shared(run, point..point + 1, other, &theirs).is_some()
                });
                let meets = after.iter().any(|&(number, term)| match *term {
                    // A meet that is not yet in force may still be made void.
                    Term::Meet { trains, .. } => {
                        trains.contains(&run)
                            && trains.contains(&other)
                            && number
                                .is_none_or(|number| self.order_in_force(number.number).is_ok())
                    }
                    Term::After { run: waiting, other: awaited, point }
                        if (waiting, awaited) == (run, other) =>
                    {
                        over.start >= point
                    }
                    Term::After { run: waiting, other: awaited, point } => {
                        (waiting, awaited) == (other, run) && theirs.start >= point
                    }
                    _ => false,
                });
                let changed =
                    own.is_none() || !reading.ends.is_empty() || !reading.annuls.is_empty();
                require(meets || lap.is_none() || !changed, "87", || {
                    let by = number
                        .map_or("this same order".into(), |number| format!("order No {number}"));
                    let from = self.call_at(run, lap.unwrap_or(0));
                    format!(
                        "{} holds the track beyond {from} against {} by {by}, and they have no meeting point",
                        self.id(other),
                        self.id(run)
                    )
                })?;
            }
        }
        Ok(())
    }
}

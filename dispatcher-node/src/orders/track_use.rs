//! Which train has which track, going by the sheet, the orders and the diversions together.

use super::book::OrderBook;
use super::diversions::Diversions;
use super::entry::Entry;
use super::term::Term;
use crate::routes::Routes;
use crate::sheet::reader::SheetReader;
use std::ops::Range;
use topology::{GovernedBy, Railroad, RunId};
use wire_protocol::Track;
use wire_protocol::message::Position;
use wire_protocol::order::{Clause, OrderNumber};

#[derive(Clone, Copy)]
pub struct TrackUse<'a> {
    railroad: &'a Railroad,
    sheet: SheetReader<'a>,
    book: &'a OrderBook,
    diversions: &'a Diversions,
}

impl<'a> TrackUse<'a> {
    pub fn new(sheet: SheetReader<'a>, book: &'a OrderBook, diversions: &'a Diversions) -> Self {
        TrackUse { railroad: sheet.railroad(), sheet, book, diversions }
    }

    pub fn railroad(&self) -> &'a Railroad {
        self.railroad
    }

    pub fn sheet(&self) -> SheetReader<'a> {
        self.sheet
    }

    pub fn book(&self) -> &'a OrderBook {
        self.book
    }

    /// Whether trains run against each other by time-table and orders from that point of a run.
    pub fn is_single_by_timetable(&self, run: RunId, point: usize) -> bool {
        let block = self.railroad.block_from(run, point);
        let made_single = || {
            self.book.terms().any(|(_, term)| matches!(*term, Term::SingleTrack { from, to, .. } if self.railroad.lies_between(run, point, from, to)))
        };
        (block.tracks == 1 && block.governed == GovernedBy::Timetable) || made_single()
    }

    /// The track that an extra may still use: from wherever it may be to the end of its orders.
    pub fn remaining_authority(&self, run: RunId) -> Option<(OrderNumber, Range<usize>)> {
        let (number, end) = self.book.authority_of(run)?;
        Some((number, self.sheet.whereabouts(run).start..end))
    }

    /// The track by which a train will leave a point.
    pub fn track_from(&self, run: RunId, point: usize) -> Track {
        let (line, block) = (self.sheet.line(run), self.railroad.block_from(run, point));
        let ordered = self.book.terms().find_map(|(_, term)| match term {
            Term::AgainstCurrent { run: holder, over, track }
                if *holder == run && over.contains(&point) =>
            {
                Some(*track)
            }
            _ => None,
        });
        let no_crossover = self.railroad[self.railroad.station_at(run, point)].plant.is_none()
            && block.governed == GovernedBy::EitherWay
            && point
                .checked_sub(1)
                .is_some_and(|behind| self.railroad.block_from(run, behind).tracks == block.tracks);
        let kept = match line.position {
            Position::Main { track } if no_crossover => Some(track),
            _ => None,
        };
        let told = self.diversions.track(run, point);
        ordered.or(told).or(kept).unwrap_or(self.railroad[run].usual_track(block))
    }

    /// A train that stands in the way of an order being completed.
    pub fn track_not_cleared(&self, entry: &Entry) -> Option<RunId> {
        let awaited = |other: RunId| {
            let names = |clause: &Clause| matches!(clause, Clause::AgainstCurrent { after: Some(after), .. } if after.train.is(self.sheet.line(other).train));
            entry.order().clauses().iter().any(names)
        };
        let annulled = self
            .book
            .terms()
            .filter(|(number, term)| entry.annuls().contains(number) && term.drains().is_some());
        entry.terms().iter().chain(annulled.map(|(_, term)| term)).find_map(|term| match *term {
            Term::AgainstCurrent { run, ref over, track } => self
                .sheet
                .opposing_train_on(run, over.clone(), track)
                .find(|&other| !awaited(other)),
            Term::DeadWire { run, ref over } => self
                .sheet
                .opposing_train_on(run, over.clone(), self.track_from(run, over.start))
                .next(),
            _ => term.drains().and_then(|(from, to)| self.sheet.train_between(from, to)),
        })
    }
}

#[cfg(test)]
mod tests {
    use crate::fixtures::*;

    #[test]
    fn form_d_s_makes_double_track_single_between_its_stations_only() {
        let mut bench = Bench::new(BO, DOUBLE);
        bench.put_in_force("No 1 track will be used as single track between B and C");
        let single = [0, 1, 2]
            .map(|point| bench.view().tracks.is_single_by_timetable(bench.run("1"), point));
        assert_eq!(single, [false, true, false]);
    }
}

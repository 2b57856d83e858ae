//! Where each train may be now, going by its last report.

use super::lines::{SheetLine, TrainSheet};
use crate::routes::Routes;
use std::ops::Range;
use topology::{Railroad, RunId};
use wire_protocol::message::Position;
use wire_protocol::order::Named;
use wire_protocol::{Call, Track};

/// The train sheet, read against the track plan.
#[derive(Clone, Copy)]
pub struct SheetReader<'a> {
    railroad: &'a Railroad,
    lines: &'a TrainSheet,
    closed: &'a [Call],
}

impl<'a> SheetReader<'a> {
    pub fn new(railroad: &'a Railroad, lines: &'a TrainSheet, closed: &'a [Call]) -> Self {
        SheetReader { railroad, lines, closed }
    }

    pub fn railroad(&self) -> &'a Railroad {
        self.railroad
    }

    pub fn line(&self, run: RunId) -> SheetLine {
        self.lines.line(self.railroad, run)
    }

    pub fn has_heard_of(&self, run: RunId) -> bool {
        self.lines.has_heard_of(run)
    }

    pub fn is_closed(&self, station: Call) -> bool {
        self.closed.contains(&station)
    }

    /// The trains that have been heard of and are not yet in.
    pub fn on_the_road(&self) -> impl Iterator<Item = (RunId, &'a SheetLine)> + use<'a> {
        self.lines.lines().filter(|(_, line)| line.position != Position::Arrived)
    }

    /// Whether a train is reported at the end of its run.
    pub fn is_in(&self, run: RunId) -> bool {
        self.line(run).position == Position::Arrived
    }

    /// Orders trains by superiority, the superior least (71–73).
    pub fn rank(&self, run: RunId) -> (u8, bool) {
        self.railroad.rank(run, self.line(run).train.extra)
    }

    /// The first point of its run that a train is not known to have left.
    pub fn first_not_left(&self, run: RunId) -> usize {
        let line = self.line(run);
        match line.position {
            Position::Gone { .. } | Position::Arrived => line.point + 1,
            Position::Backed => line.point.saturating_sub(1),
            Position::Main { .. } | Position::InClear => line.point,
        }
    }

    /// Whether a train is known to have come to a point of its run and to be off the track before it.
    pub fn has_reached(&self, run: RunId, point: usize) -> bool {
        let line = self.line(run);
        let there = !matches!(line.position, Position::Main { .. } | Position::Backed);
        line.point > point || (line.point == point && there && (line.passage > 0 || point == 0))
    }

    /// The points between which a train may now be on the main track. Empty if it is in the clear.
    pub fn whereabouts(&self, run: RunId) -> Range<usize> {
        let (line, path) = (self.line(run), &self.railroad[run]);
        let reports = |&point: &usize| {
            let station = &self.railroad[path.points[point].station];
            station.ends_blocks() && !self.is_closed(station.call)
        };
        let behind = (0..line.point).rev().find(reports).unwrap_or(0);
        match line.position {
            Position::InClear | Position::Arrived => line.point..line.point,
            Position::Main { .. } | Position::Backed => behind..line.point,
            Position::Gone { .. } => {
                line.point
                    ..(line.point + 1..path.last_point()).find(reports).unwrap_or(path.last_point())
            }
        }
    }

    /// The first point at which a train could be standing in the clear.
    pub fn next_waiting_place(&self, run: RunId) -> usize {
        let (around, last) = (self.whereabouts(run), self.railroad[run].last_point());
        let can_wait = |&point: &usize| {
            let station = &self.railroad[self.railroad.station_at(run, point)];
            let leaves_double = point > 0
                && self.railroad.block_from(run, point - 1).tracks > 1
                && self.railroad.block_from(run, point).tracks == 1;
            around.is_empty() || leaves_double || (station.ends_blocks() && station.sidings > 0)
        };
        (around.end..last).find(can_wait).unwrap_or(last)
    }

    pub fn stands_in_siding(&self, run: RunId, at: Call) -> bool {
        let line = self.line(run);
        line.position == Position::InClear && self.railroad.call_at(run, line.point) == at
    }

    /// Whether there is an attended siding at that point, with a place that no train is reported in.
    pub fn has_empty_siding(&self, run: RunId, point: usize) -> bool {
        let station = &self.railroad[self.railroad.station_at(run, point)];
        let standing = self
            .on_the_road()
            .filter(|&(other, line)| line.point > 0 && self.stands_in_siding(other, station.call));
        station.ends_blocks() && standing.count() < usize::from(station.sidings)
    }

    /// Whether a train that waits at that point is out of the way without taking a siding.
    pub fn is_off_single_track(&self, run: RunId, point: usize) -> bool {
        point == 0
            || self.line(run).position == Position::InClear
            || self.railroad.block_from(run, point - 1).tracks > 1
    }

    /// An opposing train that may be on that track, between those points of a run.
    pub fn opposing_train_on(
        &self,
        run: RunId,
        over: Range<usize>,
        track: Track,
    ) -> impl Iterator<Item = RunId> {
        self.on_the_road().filter_map(move |(other, line)| {
            let on_it = match line.position {
                Position::Gone { track: theirs } | Position::Main { track: theirs } => {
                    theirs == track
                }
                _ => true,
            };
            let there = || {
                self.railroad
                    .first_shared(run, over.clone(), other, &self.whereabouts(other))
                    .is_some()
            };
            (self.railroad.are_opposing(run, other) && on_it && there()).then_some(other)
        })
    }

    /// A train that is anywhere between two stations, in a siding or not.
    pub fn train_between(&self, from: Call, to: Call) -> Option<RunId> {
        let way = self.railroad.way(self.railroad.station_id(from)?, self.railroad.station_id(to)?);
        let inside = |&(run, line): &(RunId, &SheetLine)| {
            let around = self.whereabouts(run);
            let on_way = |point: usize| way.contains(&self.railroad.station_at(run, point));
            let in_a_siding = line.passage > 0
                && way[1..way.len() - 1].contains(&self.railroad.station_at(run, line.point));
            in_a_siding || around.clone().any(|point| on_way(point) && on_way(point + 1))
        };
        self.on_the_road().find(inside).map(|(run, _)| run)
    }

    /// The last train sent the same way from where this one stands, if it is not reported beyond.
    pub fn train_ahead_of(&self, run: RunId) -> Option<Named> {
        let here = self.railroad.station_at(run, self.line(run).point);
        let ahead = self.on_the_road().filter(|&(other, line)| {
            !self.railroad.are_opposing(run, other)
                && matches!(line.position, Position::Gone { .. })
                && self.railroad.station_at(other, line.point) == here
        });
        let last = ahead.max_by_key(|(_, line)| line.time).map(|(_, line)| line.train);
        last.map(Named::from)
    }

    /// The next office that is open, beyond a point of a run.
    pub fn next_open_office(&self, run: RunId, point: usize) -> usize {
        let last = self.railroad[run].last_point();
        let open = |&next: &usize| {
            self.railroad[self.railroad.station_at(run, next)].ends_blocks()
                && !self.is_closed(self.railroad.call_at(run, next))
        };
        (point + 1..last).find(open).unwrap_or(last)
    }

    /// The trains reported held by a dead wire, the superior first.
    pub fn held_by_dead_wires(&self) -> Vec<RunId> {
        let held = self.on_the_road().filter(|(_, line)| line.needs_form_t());
        let mut held: Vec<RunId> = held.map(|(run, _)| run).collect();
        held.sort_by_key(|&run| self.rank(run));
        held
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::*;

    #[test]
    fn rule_341_a_train_may_be_anywhere_up_to_the_next_station_that_is_open() {
        let (railroad, mut lines) = (railroad(BO, SINGLE), TrainSheet::default());
        lines.enter(&railroad, &os(&railroad, "1", "A", GONE, 1), EIGHT);
        let around =
            |closed| SheetReader::new(&railroad, &lines, closed).whereabouts(run(&railroad, "1"));
        let closed = [call("B")];
        assert_eq!((around(&[]), around(&closed)), (0..1, 0..2));
    }

    #[test]
    fn a_train_on_the_main_at_a_station_is_not_yet_off_the_track_behind_it() {
        for (position, reached) in [(MAIN, false), (Position::InClear, true), (GONE, true)] {
            let (railroad, mut lines) = (railroad(BO, SINGLE), TrainSheet::default());
            lines.enter(&railroad, &os(&railroad, "1", "B", position, 1), EIGHT);
            let sheet = SheetReader::new(&railroad, &lines, &[]);
            assert_eq!(sheet.has_reached(run(&railroad, "1"), 1), reached, "{position:?}");
        }
    }
}

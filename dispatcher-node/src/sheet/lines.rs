//! The last word of each train.

use crate::routes::Routes;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use topology::{Railroad, Run, RunId};
use wire_protocol::message::{Cause, Message, Passage, Position};
use wire_protocol::{Time, Train};

#[derive(Clone, Debug, Default, PartialEq, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct TrainSheet {
    lines: BTreeMap<RunId, SheetLine>,
}

#[derive(Clone, Copy, Debug, PartialEq, Hash, Serialize, Deserialize)]
pub struct SheetLine {
    pub train: Train,
    /// A point of its run.
    pub point: usize,
    pub position: Position,
    pub passage: Passage,
    pub time: Time,
    /// Why it does not go, and since when.
    pub detained: Option<(Cause, Time)>,
}

impl SheetLine {
    /// The line of a train that has run to its last station.
    pub fn arrived(run: &Run, passage: Passage, time: Time) -> SheetLine {
        let (train, point) = (run.train, run.last_point());
        SheetLine { train, point, position: Position::Arrived, passage, time, detained: None }
    }

    /// Orders the reports of one train. Offices whose circuit was down report late, and their
    /// clocks may be wrong, so times will not do.
    fn age(&self) -> (Passage, u8) {
        let stage = match self.position {
            Position::Gone { .. } | Position::Backed => 0,
            Position::Main { .. } => 1,
            Position::InClear => 2,
            Position::Arrived => return (Passage::MAX, 0),
        };
        (self.passage, stage)
    }

    /// Whether it is held where only an order can show that the way is free.
    pub fn needs_form_t(&self) -> bool {
        matches!(self.cause(), Some(Cause::WireFailed | Cause::CircuitFailed))
    }

    /// Whether it is held for a running order, a Form F or a Form T.
    pub fn cannot_move_without_an_order(&self) -> bool {
        self.needs_form_t() || matches!(self.cause(), Some(Cause::Orders | Cause::Section))
    }

    /// Whether it is a regular train that asks for a running order, as only one without a schedule does.
    pub fn has_lost_schedule(&self) -> bool {
        !self.train.extra && self.cause() == Some(Cause::Orders)
    }

    pub fn cause(&self) -> Option<Cause> {
        self.detained.map(|(cause, _)| cause)
    }
}

/// The line of a train that is in, cut down to its passage and its time.
pub type ShortLine = (RunId, Passage, Time);

impl TrainSheet {
    /// Enters a station's report that a train has come, gone or is detained, and gives its run and
    /// its line. None if the report names no such train and place, or a later one is entered already.
    pub fn enter(
        &mut self,
        railroad: &Railroad,
        report: &Message,
        now: Time,
    ) -> Option<(RunId, SheetLine)> {
        let (train, at, position, passage, reported, cause) = match *report {
            Message::Os { train, at, arrived, departed, position, passage } => {
                (train, at, position, passage, departed.or(arrived), None)
            }
            Message::Detained { train, at, position, cause, passage } => {
                (train, at, position, passage, None, Some(cause))
            }
            _ => return None,
        };
        let run = railroad.run_id(train.id)?;
        let point = railroad.point_of(run, at)?;
        let time = reported.map_or(now, |time| time.min(now));
        let detained = cause.map(|cause| (cause, now));
        let mut line = SheetLine { train, point, position, passage, time, detained };
        let old = self.line(railroad, run);
        if line.age() < old.age() && self.has_heard_of(run) {
            return None;
        }
        if line.age() == old.age() && line.point == old.point {
            line.time = if cause.is_some() { old.time } else { time };
            line.detained = old
                .detained
                .filter(|(was, _)| cause.is_none_or(|cause| cause == *was))
                .or(line.detained);
        }
        line.train.extra |= old.train.extra;
        self.lines.insert(run, line);
        Some((run, line))
    }

    /// A train that is given a running order is an extra from then on.
    pub fn mark_as_extra(&mut self, railroad: &Railroad, run: RunId) {
        let mut line = self.line(railroad, run);
        line.train.extra = true;
        self.lines.insert(run, line);
    }

    /// The last word of a train. One not yet heard of is at its initial station.
    pub fn line(&self, railroad: &Railroad, run: RunId) -> SheetLine {
        self.lines.get(&run).copied().unwrap_or_else(|| {
            let (train, time) = (railroad[run].train, railroad[run].begins);
            SheetLine {
                train,
                point: 0,
                position: Position::InClear,
                passage: 0,
                time,
                detained: None,
            }
        })
    }

    pub fn has_heard_of(&self, run: RunId) -> bool {
        self.lines.contains_key(&run)
    }

    pub fn lines(&self) -> impl Iterator<Item = (RunId, &SheetLine)> {
        self.lines.iter().map(|(&run, line)| (run, line))
    }

    /// Takes out the lines that can be stored short, because the rest is as the time-table has it.
    pub fn take_short_lines(&mut self, railroad: &Railroad) -> Vec<ShortLine> {
        let is_plain = |&run: &RunId, line: &mut SheetLine| {
            *line == SheetLine::arrived(&railroad[run], line.passage, line.time)
        };
        let plain = self.lines.extract_if(.., is_plain);
        plain.map(|(run, line)| (run, line.passage, line.time)).collect()
    }

    pub fn restore_short_lines(&mut self, railroad: &Railroad, short: Vec<ShortLine>) {
        for (run, passage, time) in short {
            self.lines.insert(run, SheetLine::arrived(&railroad[run], passage, time));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::*;

    #[test]
    fn a_report_that_comes_late_does_not_put_a_train_back() {
        let (railroad, mut sheet) = (railroad(BO, SINGLE), TrainSheet::default());
        let mut enter = |report| sheet.enter(&railroad, &report, EIGHT).map(|(_, line)| line.point);
        assert_eq!(enter(os(&railroad, "1", "B", GONE, 2)), Some(1));
        assert_eq!(enter(os(&railroad, "1", "A", GONE, 1)), None);
        assert_eq!(sheet.line(&railroad, run(&railroad, "1")).point, 1);
    }

    #[test]
    fn a_train_reported_detained_again_has_waited_since_the_first_report() {
        let (railroad, mut sheet) = (railroad(BO, SINGLE), TrainSheet::default());
        let report = detained(&railroad, "1", "B", Position::InClear, 1, Cause::NoRoom);
        sheet.enter(&railroad, &report, EIGHT);
        let (_, line) = sheet.enter(&railroad, &report, Time::at(8, 30)).unwrap();
        assert_eq!(line.detained, Some((Cause::NoRoom, EIGHT)));
    }

    #[test]
    fn only_a_train_that_ran_to_its_last_station_is_stored_short() {
        let (railroad, mut sheet) = (railroad(BO, SINGLE), TrainSheet::default());
        sheet.enter(&railroad, &os(&railroad, "1", "D", Position::Arrived, 3), EIGHT);
        sheet.enter(&railroad, &os(&railroad, "2", "C", Position::Arrived, 1), EIGHT);
        let mut stored = sheet.clone();
        let short = stored.take_short_lines(&railroad);
        assert_eq!((short.len(), stored.lines().count()), (1, 1));
        stored.restore_short_lines(&railroad, short);
        assert_eq!(stored, sheet);
    }
}

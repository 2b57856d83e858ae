//! When a train is likely to reach a station. Nothing that keeps trains apart rests on this.

use super::reader::SheetReader;
use crate::routes::Routes;
use topology::{Railroad, RunId};
use wire_protocol::message::{Cause, Position};
use wire_protocol::{Seconds, Time};

/// What is allowed for a disabled train, beyond the time that it has already lost.
const DISABLED_FOR: Seconds = Seconds::minutes(20);

#[derive(Clone, Copy)]
pub struct Forecast<'a> {
    railroad: &'a Railroad,
    sheet: SheetReader<'a>,
    now: Time,
}

impl<'a> Forecast<'a> {
    pub fn new(sheet: SheetReader<'a>, now: Time) -> Self {
        Forecast { railroad: sheet.railroad(), sheet, now }
    }

    /// When a train is likely to reach a point, if nothing more holds it. One that is overdue or
    /// disabled is expected to lose more time.
    pub fn expected_at(&self, run: RunId, point: usize) -> Time {
        let (line, points) = (self.sheet.line(run), &self.railroad[run].points);
        let (here, point) = (line.point, point.max(line.point));
        let leaves = match line.position {
            Position::Gone { .. } => line.time,
            _ => self.now.max(points[here].earliest),
        };
        let arrives = |to: usize| {
            let due = points[to].arrive.unwrap_or(points[to].earliest);
            let by_schedule = (here + 1..to).rev().find(|&each| points[each].leave.is_some());
            let by_schedule = by_schedule.map_or(Time(i32::MIN), |last| {
                points[last].earliest + self.railroad.running_time(run, last..to)
            });
            let paced = self.railroad.book.never_arrives_early && points[to].arrive.is_some();
            (leaves + self.railroad.running_time(run, here..to)).max(if paced {
                due
            } else {
                by_schedule
            })
        };
        let overdue = (self.now - arrives(self.sheet.whereabouts(run).end)).0.max(0);
        let disabled = match line.detained {
            Some((Cause::Disabled, since)) => DISABLED_FOR.0 + (self.now - since).0 / 2,
            _ => 0,
        };
        let lost = Seconds(overdue + (overdue / 2).max(disabled));
        arrives(point).max(if lost.0 > 0 {
            leaves + self.railroad.running_time(run, here..point) + lost
        } else {
            Time(i32::MIN)
        })
    }

    /// When it is likely to be ready to leave there.
    pub fn expected_to_leave(&self, run: RunId, point: usize) -> Time {
        let there = self.railroad[run].points[point];
        self.expected_at(run, point).max(there.leave.unwrap_or(Time(i32::MIN)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::*;
    use crate::sheet::lines::TrainSheet;

    #[test]
    fn an_overdue_train_is_expected_to_lose_more_time() {
        let (railroad, mut lines) = (railroad(BO, SINGLE), TrainSheet::default());
        lines.enter(&railroad, &os(&railroad, "1", "A", GONE, 1), EIGHT);
        let sheet = SheetReader::new(&railroad, &lines, &[]);
        let at_b = |now| Forecast::new(sheet, now).expected_at(run(&railroad, "1"), 1);
        assert!(at_b(EIGHT) <= Time::at(8, 12));
        assert!(at_b(Time::at(8, 40)) > Time::at(8, 50));
    }
}

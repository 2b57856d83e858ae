//! The block sheet: the record of every track, and the reports that each entry calls for. A train is
//! reported to the next station when it enters a block, to the other end when it is clear of one (319),
//! and to the dispatcher when it passes or arrives (222). A train that is wholly in the siding is clear
//! of the block, although it has not passed the signal (308, 326).

use super::record::{Admission, BlockRecord, Entry};
use super::reports::Reports;
use super::system::Systems;
use super::visits::{VisitStage, Visits};
use crate::clock::OfficeClock;
use crate::effects::Effects;
use crate::layout::{Layout, TrackId};
use topology::System;
use wire_protocol::desk::Report;
use wire_protocol::event::{Happening, RecordEntry};
use wire_protocol::message::{Message, Passage, Position};
use wire_protocol::sight::{Seen, Side};
use wire_protocol::{Time, Train, TrainId};

#[derive(Clone, Debug, PartialEq, Hash)]
pub struct BlockSheet {
    records: Vec<BlockRecord>,
    visits: Visits,
    reports: Reports,
}

/// One train going into a block or coming out of it: which of its passages that is, and when.
#[derive(Clone, Copy, Debug)]
pub struct Movement {
    pub train: Train,
    pub passage: Passage,
    pub at: Time,
}

impl BlockSheet {
    pub fn new(layout: &Layout) -> BlockSheet {
        let records = layout.tracks().map(|track| BlockRecord::new(layout.side(track)));
        BlockSheet::from_parts(records.collect(), Visits::default(), Reports::default())
    }

    pub fn from_parts(records: Vec<BlockRecord>, visits: Visits, reports: Reports) -> BlockSheet {
        BlockSheet { records, visits, reports }
    }

    pub fn records(&self) -> &[BlockRecord] {
        &self.records
    }

    pub fn record(&self, track: TrackId) -> &BlockRecord {
        &self.records[track]
    }

    pub fn record_mut(&mut self, track: TrackId) -> &mut BlockRecord {
        &mut self.records[track]
    }

    pub fn visits(&self) -> &Visits {
        &self.visits
    }

    pub fn visits_mut(&mut self) -> &mut Visits {
        &mut self.visits
    }

    pub fn reports(&self) -> &Reports {
        &self.reports
    }

    pub fn reports_mut(&mut self) -> &mut Reports {
        &mut self.reports
    }

    /// The trains that have a signal or a clearance.
    pub fn admitted(&self) -> impl Iterator<Item = Train> {
        self.records.iter().filter_map(|record| Some(record.admission()?.train))
    }

    pub fn admission_of(&self, train: TrainId) -> Option<Admission> {
        self.records.iter().filter_map(BlockRecord::admission).find(|each| each.train.id == train)
    }

    /// Writes in a train that was seen to enter at this end, and says whether that is news.
    pub fn see_enter(
        &mut self,
        track: TrackId,
        Movement { train, passage, at }: Movement,
        systems: Systems,
        clock: &OfficeClock,
        effects: &mut Effects,
    ) -> bool {
        let (kept, record) = (systems.keeps_record(track), &mut self.records[track]);
        let entry = Entry { train, passage, inward: false, doubtful: false };
        if record.entries().contains(&entry)
            || (!kept && self.visits.of(train.id).stage == VisitStage::Gone)
        {
            return false;
        }
        record.enter(train, passage, at, kept);
        let (side, ask) = (record.side(), record.asks_mut().use_for(train.id));
        let time = clock.read(at, effects);
        if kept || ask.is_some() {
            log(side, train, RecordEntry::EnteredHere, time, effects);
            let message = Message::Entered { train, track: side.track, passage, time, ask };
            self.reports.note(train.id, Report::Entered, Some(side.toward), message);
        }
        true
    }

    /// Writes out a train that was seen to come whole out of the block. Says whether it has been
    /// through it; if it has come back out by the end where it went in, it may still be in the block
    /// behind.
    pub fn see_clear(
        &mut self,
        track: TrackId,
        movement: Movement,
        systems: Systems,
        clock: &OfficeClock,
        effects: &mut Effects,
    ) -> bool {
        let (train, record) = (movement.train, &mut self.records[track]);
        record.asks_mut().end_promise_to(train.id);
        let came_back =
            record.strike_first(|entry| entry.train.id == train.id && !entry.inward).is_some();
        let outward = systems.layout().outward(track) == train.direction;
        if !came_back {
            record.strike_all(|entry| entry.train.id == train.id);
            // No track circuit tells the far end that a train is in a siding inside the block.
            if outward && systems.on(track) == System::Automatic {
                let side = record.side();
                self.note_cleared(side, movement, clock.read(movement.at, effects));
            }
        }
        self.report_clear(track, movement, systems, clock, effects);
        // With no record to say which end it went in by, one that comes out backing may have come back.
        !came_back && (!outward || systems.keeps_record(track))
    }

    /// Writes in a train that entered at the far end, and says whether it is still in the block. It
    /// may be here already, or long gone, if the wire was down when it came.
    pub fn hear_enter(
        &mut self,
        track: TrackId,
        movement: Movement,
        systems: Systems,
        clock: &OfficeClock,
        effects: &mut Effects,
    ) -> bool {
        let (visit, passage) = (self.visits.of(movement.train.id), movement.passage);
        if !systems.keeps_record(track) {
            self.records[track].set_far_end_sent(systems.on(track) == System::Automatic);
            return false;
        }
        if visit.over < passage {
            self.records[track].enter_inward(movement.train, passage);
        } else if visit.reported != passage {
            self.report_clear(track, movement, systems, clock, effects);
        }
        visit.over < passage
    }

    /// Writes out a train that the far end reports clear. Says whether that is the first that this
    /// office has known of its being in the block.
    pub fn hear_clear(&mut self, track: TrackId, train: TrainId, passage: Passage) -> bool {
        let record = &mut self.records[track];
        let known = record.entries().iter().any(|each| each.train.id == train && !each.doubtful);
        record.strike_all(|entry| entry.train.id == train && entry.passage <= passage);
        record.asks_mut().forget_refusal();
        !known && self.visits.of(train).over < passage
    }

    /// The whole train is known to be clear of that passage, and so of every earlier one. Any that
    /// the record still shows were missed, and are reported now. Returns the side of each.
    pub fn end_passages(
        &mut self,
        Movement { train, passage, at }: Movement,
        systems: Systems,
        clock: &OfficeClock,
        effects: &mut Effects,
    ) -> Vec<Side> {
        self.visits.note_over(train.id, passage, effects.now());
        self.answer_seeker(train, at, clock, effects);
        let mut missed = Vec::new();
        for track in systems.layout().tracks() {
            let record = &mut self.records[track];
            let is_over = |entry: &Entry| entry.train.id == train.id && entry.passage <= passage;
            let Some(entry) = record.strike_first(is_over) else { continue };
            record.asks_mut().forget_refusal();
            if !entry.doubtful {
                missed.push(record.side());
                let movement = Movement { train: entry.train, passage: entry.passage, at };
                self.report_clear(track, movement, systems, clock, effects);
            }
        }
        missed
    }

    /// Gives word of a train to an office that has asked for it, once there is any.
    pub fn answer_seeker(
        &mut self,
        train: Train,
        at: Time,
        clock: &OfficeClock,
        effects: &mut Effects,
    ) {
        if let Some((side, passage)) = self.visits.take_seeker(train.id, effects.now()) {
            self.note_cleared(side, Movement { train, passage, at }, clock.read(at, effects));
        }
    }

    /// Where track circuits have taken over again, no report will come to close an entry.
    pub fn close_unkept_records(&mut self, systems: Systems) {
        for track in systems.layout().tracks().filter(|&track| !systems.keeps_record(track)) {
            self.records[track].strike_all(|entry| !entry.doubtful);
        }
    }

    /// Notes where a train is, and reports it to the dispatcher if it has just got into the clear.
    pub fn see_train(&mut self, seen: &Seen, at: Time, clock: &OfficeClock, effects: &mut Effects) {
        if let Some(arrived) = self.visits.see(seen, at, effects.now()) {
            let times = [Some(arrived), None];
            self.note_os(seen.train, seen.passage, times, Position::InClear, clock, effects);
        }
    }

    /// Reports to the dispatcher that a train has left, and ends its visit. It left `at` a time that
    /// is not known if it went by unseen.
    pub fn note_departure(
        &mut self,
        train: Train,
        passage: Passage,
        at: Option<Time>,
        position: Position,
        clock: &OfficeClock,
        effects: &mut Effects,
    ) {
        let times = [at.and(self.visits.of(train.id).arrived), at];
        self.note_os(train, passage, times, position, clock, effects);
        self.visits.end(train.id, VisitStage::Gone, effects.now());
    }

    /// Reports to the dispatcher that a train has ended its run here, and says whether that is news.
    pub fn note_arrival(
        &mut self,
        train: Train,
        at: Time,
        clock: &OfficeClock,
        effects: &mut Effects,
    ) -> bool {
        let visit = self.visits.of(train.id);
        if visit.stage == VisitStage::Ended {
            return false;
        }
        let times = [visit.arrived.or(Some(at)), None];
        self.note_os(train, visit.over, times, Position::Arrived, clock, effects);
        self.visits.end(train.id, VisitStage::Ended, effects.now());
        true
    }

    fn report_clear(
        &mut self,
        track: TrackId,
        movement: Movement,
        systems: Systems,
        clock: &OfficeClock,
        effects: &mut Effects,
    ) {
        self.records[track].asks_mut().forget_refusal();
        if systems.keeps_record(track) {
            self.visits.note_reported(movement.train.id, movement.passage, effects.now());
            let (side, time) = (self.records[track].side(), clock.read(movement.at, effects));
            log(side, movement.train, RecordEntry::ClearedHere, time, effects);
            self.note_cleared(side, movement, time);
        }
    }

    fn note_cleared(&mut self, side: Side, Movement { train, passage, .. }: Movement, time: Time) {
        let message = Message::Cleared { train, track: side.track, passage, time };
        self.reports.note(train.id, Report::Cleared, Some(side.toward), message);
    }

    /// Writes down an OS: a train's times of arrival and departure, for the dispatcher.
    fn note_os(
        &mut self,
        train: Train,
        passage: Passage,
        times: [Option<Time>; 2],
        position: Position,
        clock: &OfficeClock,
        effects: &mut Effects,
    ) {
        let [arrived, departed] = times.map(|time| time.map(|time| clock.read(time, effects)));
        let at = self.visits.outlying(train.id).unwrap_or(effects.station());
        let message = Message::Os { train, at, arrived, departed, position, passage };
        self.reports.note(train.id, Report::Os, None, message);
    }
}

/// Logs one line of the block record, with the time that is written beside it.
pub fn log(side: Side, train: Train, entry: RecordEntry, time: Time, effects: &mut Effects) {
    let (office, train, heading) = (effects.station(), train.id, train.direction);
    effects.log(Happening::Record { office, side, train, heading, entry, time });
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::*;
    use crate::orders::OrderPad;

    fn movement(passage: Passage) -> Movement {
        Movement { train: freight(), passage, at: NOW }
    }

    fn waiting(sheet: &BlockSheet) -> Vec<Report> {
        sheet.reports().waiting().map(|(_, report)| report).collect()
    }

    #[test]
    fn rule_319_a_train_is_reported_into_a_block_once_and_stays_there_until_reported_out() {
        let (layout, pad, clock) = (single_track(), OrderPad::default(), OfficeClock::default());
        let (systems, east) = (Systems::new(&layout, &pad), track(&layout, "C", 1));
        let mut sheet = BlockSheet::new(&layout);
        for _ in 0..2 {
            capture(|effects| sheet.see_enter(east, movement(2), systems, &clock, effects));
        }
        assert_eq!(waiting(&sheet), [Report::Entered]);
        sheet.hear_clear(east, freight().id, 1);
        assert!(!sheet.record(east).is_quiet(), "that report was of an earlier passage");
        sheet.hear_clear(east, freight().id, 2);
        assert!(sheet.record(east).is_quiet());
    }

    #[test]
    fn rule_319_late_word_of_a_train_that_has_already_come_is_answered_clear() {
        let (layout, pad, clock) = (single_track(), OrderPad::default(), OfficeClock::default());
        let (systems, west) = (Systems::new(&layout, &pad), track(&layout, "A", 1));
        let mut sheet = BlockSheet::new(&layout);
        capture(|effects| {
            sheet.end_passages(movement(1), systems, &clock, effects);
            assert!(!sheet.hear_enter(west, movement(1), systems, &clock, effects));
        });
        assert!(sheet.record(west).is_quiet());
        assert_eq!(waiting(&sheet), [Report::Cleared]);
    }
}

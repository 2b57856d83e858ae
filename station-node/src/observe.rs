//! What the signalman sees, and how it goes into the block record (315, 319).

use crate::books::{Entry, Means, Outcome, VisitStage};
use crate::hours::Status;
use crate::office::{InSight, Office};
use topology::System;
use wire_protocol::clearance::{Preceding, Purpose};
use wire_protocol::desk::Report;
use wire_protocol::event::RecordEntry;
use wire_protocol::message::{Cause, Message, Passage, Position};
use wire_protocol::sight::{Place, Seen, Side, Sight, Slip};
use wire_protocol::{Call, Step, Time, Train, TrainId};

impl Office {
    pub fn observe(&mut self, at: Time, sight: Sight, step: &mut Step) {
        match sight {
            Sight::Look { trains, register, slips, notices } => {
                self.see_notices(&notices, step);
                self.look(at, trains, &register, &slips, step)
            }
            Sight::Dark => self.lose_sight(),
            _ if self.books.status == Status::Closed || !self.scene.sighted => {}
            Sight::Notices { notices } => self.see_notices(&notices, step),
            Sight::OrderSignal { out } => {
                self.scene.order_signal.iter_mut().for_each(|signal| signal.1 = signal.0 && out);
            }
            Sight::Train { seen } => self.see_train(at, seen, step),
            Sight::Gone { train } => self.scene.trains.retain(|each| each.seen.train.id != train),
            Sight::Entered { train, side, passage, backing } => {
                self.see_enter(at, train, side, passage, backing, step);
            }
            Sight::Cleared { train, side, passage } => {
                self.see_clear(at, train, side, passage, step)
            }
            Sight::Arrived { train } => self.see_arrive(at, train, step),
            Sight::SignalFailed { side } => {
                if let Some(page) = self.page_of(side) {
                    self.scene.failed[page] = true;
                    self.books.pages[page].admission = None;
                }
            }
            Sight::AtStop { side } => {
                if let Some(page) = self.page_of(side) {
                    self.books.pages[page].admission.take_if(|admission| admission.withdrawing);
                }
            }
            Sight::Signed { train, number } => self.see_signature(train, number, step),
            Sight::Received { train, number } => self.see_delivery(train, number),
            Sight::Disabled { train, side, passage, disabled } => {
                let cause = if disabled { Cause::Disabled } else { Cause::Other };
                let (at, position) = (self.call, Position::Gone { track: side.track });
                self.books.dispatcher.say(Message::Detained {
                    train,
                    at,
                    position,
                    cause,
                    passage,
                });
            }
            Sight::Circuit { side, occupied, failed } => {
                if let Some(page) = self.page_of(side) {
                    (self.scene.occupied[page], self.scene.circuit_failed[page]) =
                        (occupied, failed);
                }
            }
        }
    }

    pub fn lose_sight(&mut self) {
        self.scene.sighted = false;
        self.scene.trains.clear();
        self.scene.order_signal = None;
        self.scene.occupied.fill(true);
    }

    /// Takes stock after a time in which trains may have passed unrecorded. Each train that was
    /// sent this way, and is not in sight, is taken to be in the block beyond as well, until it is
    /// seen or reported.
    fn look(
        &mut self,
        at: Time,
        trains: Vec<Seen>,
        register: &[(Train, Passage)],
        slips: &[Slip],
        step: &mut Step,
    ) {
        self.lose_sight();
        self.scene.sighted = true;
        if !self.resume_hours(step) {
            return;
        }
        for &(train, passage) in register {
            self.passages_over(train, passage, at, step);
            self.see_arrive(at, train, step);
        }
        for slip in slips {
            if self.visit(slip.train.id).over < slip.passage {
                self.see_enter(slip.time, slip.train, slip.side, slip.passage, false, step);
            }
        }
        for seen in trains {
            if let Place::Passing(side) = seen.place {
                self.see_enter(at, seen.train, side, seen.passage, seen.backing, step);
            } else if let Some(side) = seen.from.filter(|_| self.has_backed_out(&seen)) {
                self.see_enter(at, seen.train, side, seen.passage, true, step);
            }
            self.see_train(at, seen, step);
        }
        for page in 0..self.books.pages.len() {
            self.books.pages[page].heard.iter_mut().for_each(|heard| heard.unlocked = false);
            if let Some(admission) = self.books.pages[page].admission.take()
                && self.in_sight(admission.train.id).is_none()
            {
                self.doubt(page, admission.train, admission.passage);
            }
            for entry in self.books.pages[page].entries.clone() {
                if entry.inward && !self.is_accounted_for(page, entry) {
                    self.doubt_beyond(page, entry.train, entry.passage);
                }
            }
        }
        self.set_switches_again(step);
        self.unlock_again(step);
    }

    /// Whether a train that he let back out of the siding is now on the main track.
    fn has_backed_out(&self, seen: &Seen) -> bool {
        let admission =
            self.page_admitting(seen.train.id).and_then(|page| self.books.pages[page].admission);
        let on_main = matches!(seen.place, Place::Approaching | Place::AtSignal | Place::Clearing);
        on_main
            && admission
                .is_some_and(|each| matches!(each.means, Means::Card(Purpose::BackOut { .. })))
    }

    /// Whether a train is in sight, or entered its block behind one that still is.
    fn is_accounted_for(&self, page: usize, entry: Entry) -> bool {
        let entries = &self.books.pages[page].entries;
        let place = entries.iter().position(|each| *each == entry).unwrap_or(0);
        entries[..=place].iter().any(|ahead| {
            self.in_sight(ahead.train.id).is_some_and(|each| {
                ahead.train == entry.train
                    || matches!(each.seen.place, Place::Approaching | Place::AtSignal)
            })
        })
    }

    /// Takes a train that is coming by `page` to be in the block beyond the station too.
    pub fn doubt_beyond(&mut self, page: usize, train: Train, passage: Passage) {
        let from = self.books.pages[page].side;
        if let Some(beyond) = self.usual_side(train, Some(from)).and_then(|side| self.page_of(side))
            && self.books.pages[beyond].side.toward != from.toward
        {
            self.doubt(beyond, train, passage);
        }
    }

    fn doubt(&mut self, page: usize, train: Train, passage: Passage) {
        let (now, page) = (self.now, &mut self.books.pages[page]);
        page.last_out = Some(Preceding { train, departed: now });
        if page.entries.iter().any(|entry| entry.train.id == train.id) {
            return;
        }
        page.entries.push(Entry { train, passage, inward: false, doubtful: true });
        // The far end may keep no record, or may have missed the train too, and then no report would come.
        let Side { toward, track } = page.side;
        self.say(toward, Message::Sought { train, track, passage });
    }

    /// Gives word of a train to an office that has asked for it, once there is any.
    pub fn answer_seeker(&mut self, train: Train, at: Time, step: &mut Step) {
        let visit = self.visit_mut(train.id);
        let passage = visit.over;
        if let Some((side, _)) = visit.sought.take_if(|sought| sought.1 < passage) {
            let message =
                Message::Cleared { train, track: side.track, passage, time: self.clock(at, step) };
            self.note_report(train.id, Report::Cleared, Some(side.toward), message);
        }
    }

    fn see_train(&mut self, at: Time, seen: Seen, step: &mut Step) {
        let (train, place) = (seen.train, seen.place);
        let first_sight = self.in_sight(train.id).is_none();
        if first_sight {
            self.settle_doubts(&seen);
            self.free_outlying_sidings(&seen);
        }
        if seen.backing && self.visit(train.id).stage != VisitStage::InClear {
            self.free_room_ahead(train);
        }
        let in_clear = matches!(place, Place::Yard | Place::Siding | Place::Outlying(_));
        if in_clear {
            self.passages_over(train, seen.passage, at, step);
        }
        if let Some(side) =
            seen.from.filter(|_| place == Place::Siding || matches!(place, Place::Passing(_)))
        {
            self.end_protection(train.id, Some(side));
        }
        let visit = self.visit_mut(train.id);
        let was = visit.stage;
        match place {
            Place::Passing(_) => {}
            Place::Approaching | Place::AtSignal | Place::Clearing => {
                // One that has backed out of the siding arrived long ago.
                visit
                    .arrived
                    .take_if(|_| !matches!(was, VisitStage::Expected | VisitStage::InClear));
                visit.stage = VisitStage::Expected;
                if place != Place::Approaching {
                    visit.arrived.get_or_insert(at);
                }
            }
            Place::Yard | Place::Siding => visit.stage = VisitStage::InClear,
            Place::Outlying(siding) => visit.stage = VisitStage::Outlying(siding),
        }
        if in_clear && visit.stage != was && seen.passage > 0 {
            let arrived = *visit.arrived.get_or_insert(at);
            self.note_os((train, seen.passage), Some(arrived), None, Position::InClear, step);
        }
        match self.in_sight_mut(train.id) {
            Some(known) => known.seen = seen,
            None => self.scene.trains.push(InSight {
                told_siding: false,
                told_why: false,
                told_timetable: seen.by_timetable,
                told_room: None,
                warned: false,
                reported: None,
                handed: Vec::new(),
                has_clearance: false,
                seen,
            }),
        }
        self.clear_behind_backing(train, at, step);
    }

    /// A train that backs toward the station from one side is not in the block on the other, although
    /// it was never seen to leave that.
    pub fn clear_behind_backing(&mut self, train: Train, at: Time, step: &mut Step) {
        let seen = self.in_sight(train.id).map(|known| &known.seen);
        let nearing = seen.filter(|seen| {
            seen.backing && matches!(seen.place, Place::Approaching | Place::AtSignal)
        });
        let Some(from) = nearing.and_then(|seen| seen.from) else { return };
        let beyond = self.books.pages.iter().filter(|page| page.side.toward != from.toward);
        let left = beyond
            .flat_map(|page| &page.entries)
            .find(|entry| entry.inward && entry.train.id == train.id);
        if let Some(&Entry { passage, .. }) = left {
            self.passages_over(train, passage, at, step);
        }
    }

    /// A train in sight has not gone by, and nor has any that is behind it on the main track.
    fn settle_doubts(&mut self, seen: &Seen) {
        let mut not_gone = vec![seen.train.id];
        if let Some(page) = seen.from.and_then(|side| self.page_of(side))
            && matches!(seen.place, Place::Approaching | Place::AtSignal)
        {
            let inward = self.books.pages[page].entries.iter().filter(|entry| entry.inward);
            let behind = inward.skip_while(|entry| entry.train.id != seen.train.id);
            not_gone.extend(behind.map(|entry| entry.train.id));
        }
        for index in 0..self.books.pages.len() {
            let page = &mut self.books.pages[index];
            let Side { toward, track } = page.side;
            let settled = page
                .entries
                .extract_if(.., |entry| entry.doubtful && not_gone.contains(&entry.train.id));
            // A neighbour that has opened since was given the doubt, and must be relieved of it.
            let may_have_opened = |railroad: &topology::Railroad| {
                railroad.station_id(toward).is_some_and(|id| railroad.can_close(id))
            };
            for Entry { train, passage, .. } in
                settled.filter(|_| may_have_opened(&self.railroad)).collect::<Vec<_>>()
            {
                self.say(
                    toward,
                    Message::Cleared { train, track, passage, time: self.now + self.scene.skew },
                );
            }
        }
    }

    fn see_enter(
        &mut self,
        at: Time,
        train: Train,
        side: Side,
        passage: Passage,
        backing: bool,
        step: &mut Step,
    ) {
        let Some(index) = self.page_of(side) else { return };
        let keeps_record = self.keeps_record(index);
        let page = &mut self.books.pages[index];
        let entry = Entry { train, passage, inward: false, doubtful: false };
        let recorded = page.entries.contains(&entry)
            || (!keeps_record && self.visit(train.id).stage == VisitStage::Gone);
        if recorded {
            return;
        }
        let page = &mut self.books.pages[index];
        page.admission.take_if(|admission| admission.train.id == train.id);
        page.entries.retain(|each| each.train.id != train.id);
        page.last_out = Some(Preceding { train, departed: at });
        let used = page.ask.take_if(|ask| ask.train.id == train.id);
        let ask = used.filter(|ask| !matches!(ask.outcome, Outcome::Refused { .. }));
        if keeps_record {
            page.entries.push(entry);
        }
        self.scene.failed[index] = false;
        let time = self.clock(at, step);
        if keeps_record || ask.is_some() {
            self.log_record(index, train, RecordEntry::EnteredHere, time, step);
            let ask = ask.map(|ask| ask.number);
            let message = Message::Entered { train, track: side.track, passage, time, ask };
            self.note_report(train.id, Report::Entered, Some(side.toward), message);
        }
        // A train that backs out of the siding has not left the station.
        if !backing || self.visit(train.id).stage != VisitStage::InClear {
            let position =
                if backing { Position::Backed } else { Position::Gone { track: side.track } };
            self.note_os((train, passage), self.visit(train.id).arrived, Some(at), position, step);
            self.end_visit(train.id, VisitStage::Gone);
        }
        if let Some(known) = self.in_sight_mut(train.id) {
            (known.seen.place, known.seen.wants) = (Place::Passing(side), None);
        }
    }

    fn see_clear(&mut self, at: Time, train: Train, side: Side, passage: Passage, step: &mut Step) {
        let Some(index) = self.page_of(side) else { return };
        self.books.pages[index].promise.take_if(|promise| promise.train.id == train.id);
        self.forget_heard(
            |notice| notice.is_about(train.id) && notice.side.toward == side.toward,
            step,
        );
        self.end_protection(train.id, Some(side));
        let entries = &mut self.books.pages[index].entries;
        let backed_out = |entry: &Entry| entry.train.id == train.id && !entry.inward;
        if let Some(place) = entries.iter().position(backed_out) {
            // It came back out by the end that it went in at, so it may still be in the block
            // behind, which it entered earlier.
            entries.remove(place);
            self.report_clear(index, train, passage, at, step);
            return;
        }
        entries.retain(|entry| entry.train.id != train.id);
        // No track circuit tells the far end that a train is in a siding inside the block.
        let outlying =
            self.outward(index) == train.direction && self.system(index) == System::Automatic;
        if outlying {
            let message =
                Message::Cleared { train, track: side.track, passage, time: self.clock(at, step) };
            self.note_report(train.id, Report::Cleared, Some(side.toward), message);
        }
        self.report_clear(index, train, passage, at, step);
        self.passages_over(train, passage, at, step);
    }

    fn see_arrive(&mut self, at: Time, train: Train, step: &mut Step) {
        let visit = self.visit(train.id);
        if visit.stage != VisitStage::Ended {
            self.note_os(
                (train, visit.over),
                visit.arrived.or(Some(at)),
                None,
                Position::Arrived,
                step,
            );
            self.end_visit(train.id, VisitStage::Ended);
            self.end_protection(train.id, None);
        }
    }

    fn end_visit(&mut self, train: TrainId, stage: VisitStage) {
        let visit = self.visit_mut(train);
        (visit.stage, visit.arrived, visit.instruction) = (stage, None, None);
        (visit.may_pass_signal, visit.unwarned) = (false, false);
        self.forget_room(train);
        self.close_copies_for(train);
    }

    /// The whole train is known to be clear of its passage `passage`, and so of every earlier one.
    /// Any that the record still shows were missed, and are reported now.
    pub fn passages_over(&mut self, train: Train, passage: Passage, at: Time, step: &mut Step) {
        let visit = self.visit_mut(train.id);
        visit.over = visit.over.max(passage);
        self.answer_seeker(train, at, step);
        for index in 0..self.books.pages.len() {
            let over = |entry: &Entry| entry.train.id == train.id && entry.passage <= passage;
            let page = &mut self.books.pages[index];
            let Some(place) = page.entries.iter().position(over) else { continue };
            let (entry, side) = (page.entries.remove(place), page.side);
            page.forget_refusal();
            if !entry.doubtful {
                self.end_protection(train.id, Some(side));
                self.report_clear(index, entry.train, entry.passage, at, step);
            }
        }
    }

    /// A train has been reported out of the block beyond without being seen to enter it.
    pub fn passed_unseen(&mut self, page: usize, train: Train, passage: Passage, step: &mut Step) {
        let stage = self.visit(train.id).stage;
        let beyond = self.outward(page) == train.direction;
        if beyond && stage != VisitStage::Gone && self.in_sight(train.id).is_none() {
            let track = self.books.pages[page].side.track;
            self.note_os((train, passage), None, None, Position::Gone { track }, step);
            self.end_visit(train.id, VisitStage::Gone);
        }
    }

    pub fn report_clear(
        &mut self,
        page: usize,
        train: Train,
        passage: Passage,
        at: Time,
        step: &mut Step,
    ) {
        self.books.pages[page].forget_refusal();
        if !self.keeps_record(page) {
            return;
        }
        let visit = self.visit_mut(train.id);
        visit.reported = visit.reported.max(passage);
        let (side, time) = (self.books.pages[page].side, self.clock(at, step));
        self.log_record(page, train, RecordEntry::ClearedHere, time, step);
        let message = Message::Cleared { train, track: side.track, passage, time };
        self.note_report(train.id, Report::Cleared, Some(side.toward), message);
    }

    /// The station at which a train in touch with this office stands.
    pub fn place_of(&self, train: TrainId) -> Call {
        match self.visit(train).stage {
            VisitStage::Outlying(siding) => siding,
            _ => self.call,
        }
    }

    fn note_os(
        &mut self,
        (train, passage): (Train, Passage),
        arrived: Option<Time>,
        departed: Option<Time>,
        position: Position,
        step: &mut Step,
    ) {
        let arrived = arrived.map(|time| self.clock(time, step));
        let departed = departed.map(|time| self.clock(time, step));
        let message = Message::Os {
            train,
            at: self.place_of(train.id),
            arrived,
            departed,
            position,
            passage,
        };
        self.note_report(train.id, Report::Os, None, message);
    }
}

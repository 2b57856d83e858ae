//! Hands what is seen from the window to the components that it concerns.

use super::Office;
use crate::block::{Movement, Systems, VisitStage, unseen_trains};
use crate::effects::Effects;
use topology::System;
use wire_protocol::clearance::Purpose;
use wire_protocol::desk::Means;
use wire_protocol::message::{Cause, Message, Passage, Position};
use wire_protocol::order::OrderNumber;
use wire_protocol::sight::{Place, Seen, Side, Sight, Slip};
use wire_protocol::{Time, Train, TrainId};

impl Office {
    pub(super) fn see(&mut self, at: Time, sight: Sight, effects: &mut Effects) {
        match sight {
            Sight::Look { trains, register, slips, notices } => {
                self.notices.see(&notices, effects);
                self.look(at, trains, &register, &slips, effects)
            }
            Sight::Dark => self.lose_sight(),
            _ if self.hours.is_closed() || !self.window.has_looked() => {}
            Sight::Notices { notices } => self.notices.see(&notices, effects),
            Sight::OrderSignal { out } => self.order_signal.see(out),
            Sight::Train { seen } => self.see_train(at, seen, effects),
            Sight::Gone { train } => self.window.see_go(train),
            Sight::Entered { train, side, passage, backing } => {
                self.see_enter(side, Movement { train, passage, at }, backing, effects)
            }
            Sight::Cleared { train, side, passage } => {
                self.see_clear(side, Movement { train, passage, at }, effects)
            }
            Sight::Arrived { train } => self.see_arrive(at, train, effects),
            Sight::SignalFailed { side } => {
                let Some(track) = self.layout.track_at(side) else { return };
                self.window.see_signal_fail(track);
                self.blocks.record_mut(track).end_admission();
            }
            Sight::AtStop { side } => {
                let Some(track) = self.layout.track_at(side) else { return };
                self.blocks.record_mut(track).see_signal_at_stop();
            }
            Sight::Circuit { side, occupied, failed } => {
                let Some(track) = self.layout.track_at(side) else { return };
                self.window.see_circuit(track, occupied, failed);
                if !occupied {
                    self.blocks.record_mut(track).set_far_end_sent(false);
                }
            }
            Sight::Signed { train, number } => {
                self.acknowledge_order(train, number);
                self.pad.see_signed(number, train, self.wires.dispatcher_mut(), effects);
            }
            Sight::Received { train, number } => {
                self.acknowledge_order(train, number);
                self.pad.see_received(number, train, self.wires.dispatcher_mut());
            }
            Sight::Disabled { train, side, passage, disabled } => {
                let cause = if disabled { Cause::Disabled } else { Cause::Other };
                let (at, position) = (self.call(), Position::Gone { track: side.track });
                let report = Message::Detained { train, at, position, cause, passage };
                self.wires.dispatcher_mut().say(report);
            }
        }
    }

    pub(super) fn lose_sight(&mut self) {
        self.window.lose_sight();
        self.order_signal.lose_sight();
    }

    /// Looks out after a time in which trains may have passed unrecorded.
    fn look(
        &mut self,
        at: Time,
        trains: Vec<Seen>,
        register: &[(Train, Passage)],
        slips: &[Slip],
        effects: &mut Effects,
    ) {
        self.lose_sight();
        self.window.begin_look();
        self.hours.resume(&mut self.wires, effects);
        if self.hours.is_closed() {
            return;
        }
        for &(train, passage) in register {
            self.end_passages(Movement { train, passage, at }, effects);
            self.see_arrive(at, train, effects);
        }
        for &Slip { train, side, passage, time } in slips {
            if self.blocks.visits().of(train.id).over < passage {
                self.see_enter(side, Movement { train, passage, at: time }, false, effects);
            }
        }
        for seen in trains {
            let movement = Movement { train: seen.train, passage: seen.passage, at };
            if let Place::Passing(side) = seen.place {
                self.see_enter(side, movement, seen.backing, effects);
            } else if let Some(side) = seen.from.filter(|_| self.has_backed_out(&seen)) {
                self.see_enter(side, movement, true, effects);
            } else if let Some(side) = self.block_left_unseen(&seen) {
                self.see_clear(side, movement, effects);
            }
            self.see_train(at, seen, effects);
        }
        unseen_trains::take_stock(
            &mut self.blocks,
            &self.window,
            &self.layout,
            &mut self.wires,
            self.now,
        );
        let systems = Systems::new(&self.layout, &self.pad);
        unseen_trains::pass_searches_on(
            &self.blocks,
            |_| true,
            &self.window,
            systems,
            &mut self.wires,
        );
        self.levers.set_switches_again(effects);
        for track in self.layout.tracks() {
            self.blocks.record_mut(track).asks_mut().renew_unlock(effects);
        }
    }

    /// The automatic block in which a train has got into a siding unseen. No record will show that its
    /// report is owed, and an opposing train may be waiting for that (326).
    fn block_left_unseen(&self, seen: &Seen) -> Option<Side> {
        let is_news = matches!(seen.place, Place::Outlying(_))
            && self.blocks.visits().outlying(seen.train.id).is_none();
        let side = self.layout.usual_side(seen.train, None).filter(|_| is_news)?;
        let track = self.layout.track_at(side)?;
        (Systems::new(&self.layout, &self.pad).on(track) == System::Automatic).then_some(side)
    }

    /// Whether a train that was let back out of the siding is now on the main track.
    fn has_backed_out(&self, seen: &Seen) -> bool {
        let means = self.blocks.admission_of(seen.train.id).map(|admission| admission.means);
        matches!(seen.place, Place::Approaching | Place::AtSignal | Place::Clearing)
            && matches!(means, Some(Means::Card(Purpose::BackOut { .. })))
    }

    fn see_train(&mut self, at: Time, seen: Seen, effects: &mut Effects) {
        let Seen { train, place, passage, .. } = seen;
        let systems = Systems::new(&self.layout, &self.pad);
        unseen_trains::write_in_backing(&mut self.blocks, &seen, systems, &mut self.wires);
        if self.window.seen(train.id).is_none() {
            let time = self.clock.shows(self.now);
            unseen_trains::settle(&mut self.blocks, &seen, &self.layout, &mut self.wires, time);
            self.sidings.see_come(&seen, &self.layout, &mut self.wires);
        }
        if seen.backing && self.blocks.visits().of(train.id).stage != VisitStage::InClear {
            self.sidings.see_back(train.id, &self.layout, &mut self.wires);
        }
        // 308: all of it is off the main track, so it can be reported clear.
        if matches!(place, Place::Yard | Place::Siding | Place::Outlying(_)) {
            self.end_passages(Movement { train, passage, at }, effects);
        }
        if seen.from.is_some() && matches!(place, Place::Siding | Place::Passing(_)) {
            self.pad.end_protection(train.id, seen.from);
        }
        self.blocks.see_train(&seen, at, &self.clock, effects);
        self.window.see(seen);
        self.clear_behind_backing(train, at, effects);
    }

    fn see_enter(&mut self, side: Side, movement: Movement, backing: bool, effects: &mut Effects) {
        let Some(track) = self.layout.track_at(side) else { return };
        let (Movement { train, passage, at }, systems) =
            (movement, Systems::new(&self.layout, &self.pad));
        if !self.blocks.see_enter(track, movement, systems, &self.clock, effects) {
            return;
        }
        // A train that backs out of the siding has not left the station.
        if !backing || self.blocks.visits().of(train.id).stage != VisitStage::InClear {
            let position =
                if backing { Position::Backed } else { Position::Gone { track: side.track } };
            self.blocks.note_departure(train, passage, Some(at), position, &self.clock, effects);
            self.finish_with(train.id);
        }
        self.window.see_pass(train.id, track, side);
    }

    fn see_clear(&mut self, side: Side, movement: Movement, effects: &mut Effects) {
        let Some(track) = self.layout.track_at(side) else { return };
        self.notices.see_clear(movement.train.id, side.toward, effects);
        self.pad.end_protection(movement.train.id, Some(side));
        let systems = Systems::new(&self.layout, &self.pad);
        if self.blocks.see_clear(track, movement, systems, &self.clock, effects) {
            self.end_passages(movement, effects);
        }
    }

    fn see_arrive(&mut self, at: Time, train: Train, effects: &mut Effects) {
        if self.blocks.note_arrival(train, at, &self.clock, effects) {
            self.finish_with(train.id);
            self.pad.end_protection(train.id, None);
        }
    }

    fn acknowledge_order(&mut self, train: TrainId, number: OrderNumber) {
        if let Some(in_sight) = self.window.train_mut(train) {
            in_sight.acknowledge_order(number);
        }
    }

    pub(super) fn clear_behind_backing(&mut self, train: Train, at: Time, effects: &mut Effects) {
        if let Some(passage) =
            unseen_trains::left_behind_by_backing(&self.blocks, train.id, &self.window)
        {
            self.end_passages(Movement { train, passage, at }, effects);
        }
    }

    /// The whole train is known to be clear of that passage, and of every earlier one.
    pub(super) fn end_passages(&mut self, movement: Movement, effects: &mut Effects) {
        let systems = Systems::new(&self.layout, &self.pad);
        for side in self.blocks.end_passages(movement, systems, &self.clock, effects) {
            self.pad.end_protection(movement.train.id, Some(side));
        }
    }

    /// The train has gone on or ended its run, so no room and no order is kept for it here.
    pub(super) fn finish_with(&mut self, train: TrainId) {
        self.sidings.see_leave(train, &self.window, self.layout.call(), self.now);
        self.pad.close_copies_for(train);
    }
}

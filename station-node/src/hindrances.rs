//! What holds a train whatever the state of the block: orders, trouble, and the dispatcher's word.

use crate::admission::{Comer, Wait};
use crate::books::Visit;
use crate::office::Office;
use topology::Governed;
use wire_protocol::Seconds;
use wire_protocol::message::{Cause, Instruction};
use wire_protocol::sight::{Place, Side};

/// Where the time-table governs, a train is held on the dispatcher's bare word for no longer than this.
const HOLD_LAPSES: Seconds = Seconds::minutes(90);

impl Office {
    /// Why a train must be held whatever the state of the block.
    pub fn hindrance(&self, comer: &Comer) -> Option<Wait> {
        if self.protects_against(comer) {
            return Some(Wait::new(
                "214",
                "an order holds this track for a train coming the other way",
            ));
        }
        if comer.backing {
            return comer.backs_out().then(|| self.held_in_siding(comer)).flatten();
        }
        if self.has_orders_for(comer.train) {
            return Some(Wait::new("330", "there are train orders for it, not yet delivered"));
        }
        if self.is_held_by_order(comer.train) {
            return Some(Wait::new("220", "a holding order is in force"));
        }
        if let Some(wait) = self.held_by_notice(comer).or_else(|| self.held_from_crossing(comer)) {
            return Some(wait);
        }
        let Visit { instruction, touched, .. } = self.visit(comer.train.id);
        let told_to_wait = matches!(instruction, Some(Instruction::Hold | Instruction::TakeSiding));
        if told_to_wait && self.block(comer.page).governed == Governed::Timetable {
            let until = touched + HOLD_LAPSES;
            if until > self.now && !self.books.dispatcher.is_dead() {
                let wait = Wait::new("201", "the dispatcher has said to hold it")
                    .because(Cause::Instructions);
                return Some(Wait { until: Some(until), ..wait });
            }
        } else if (told_to_wait || self.lacks_instruction(comer)) && !comer.by_timetable {
            let why = "trains run by signal here, and the dispatcher has not said to send it";
            return Some(Wait::new("131", why).because(Cause::Instructions));
        }
        self.expects_an_inferior_train(comer).map(|until| Wait {
            until: Some(until),
            ..Wait::new("87", "an opposing train is on its way to the siding here")
        })
    }

    /// A train backs out only when the station behind can be asked to protect it, and nothing is
    /// known that would keep it standing on the main track (307).
    fn held_in_siding(&self, comer: &Comer) -> Option<Wait> {
        let page = self.page_of(self.usual_side(comer.train, None)?)?;
        let rule = self.railroad.book.cites.backing_out;
        let ahead = &self.books.pages[page];
        let mut users = (ahead.entries.iter().map(|entry| entry.train))
            .chain(ahead.admission.map(|admission| admission.train))
            .chain(ahead.promise.map(|promise| promise.train));
        if users.any(|train| train.direction != comer.train.direction) {
            return Some(Wait::new(rule, "it backs out only once the opposing train has gone"));
        }
        if self.cannot_communicate(comer.page) {
            return Some(Wait::new(rule, "the station behind cannot be asked to protect it"));
        }
        let going_on = Comer { page, backing: false, ..*comer };
        self.held_by_notice(comer).or_else(|| self.hindrance(&going_on))
    }

    /// A train crosses over by hand only when none is bearing down on the track that it crosses to.
    fn held_from_crossing(&self, comer: &Comer) -> Option<Wait> {
        let track = self.books.pages[comer.page].side.track;
        let from =
            comer.from.filter(|from| from.track != track && self.station().plant.is_none())?;
        let behind = self
            .page_of(Side { track, ..from })
            .filter(|&page| self.block(page).tracks == self.block(comer.page).tracks)?;
        let page = &self.books.pages[behind];
        let is_in_use = page.promise.is_some()
            || page.entries.iter().any(|entry| entry.inward && entry.train.id != comer.train.id)
            || (self.block(behind).has_track_circuits() && self.scene.occupied[behind]);
        let has_stopped =
            self.scene.trains.iter().any(|known| {
                (known.seen.from, known.seen.place) == (Some(page.side), Place::AtSignal)
            });
        (is_in_use && !has_stopped)
            .then(|| Wait::new("327", "a train is approaching on the track that it would cross to"))
    }

    /// Whether the train stands where single track worked by signal begins or has a siding, and the
    /// dispatcher has not said to send it on (131).
    pub fn lacks_instruction(&self, comer: &Comer) -> bool {
        let by_signal_on_one_track =
            |page| self.block(page).tracks == 1 && self.block(page).governed == Governed::EitherWay;
        let in_clear = matches!(comer.place, Some(Place::Yard | Place::Siding));
        let came_by = comer.from.and_then(|side| self.page_of(side));
        let passing_through =
            !in_clear && self.station().sidings == 0 && came_by.is_some_and(by_signal_on_one_track);
        by_signal_on_one_track(comer.page) && !passing_through && !self.is_told_to_run(comer)
    }

    pub fn is_told_to_run(&self, comer: &Comer) -> bool {
        matches!(self.visit(comer.train.id).instruction, Some(Instruction::Run { .. }))
    }
}

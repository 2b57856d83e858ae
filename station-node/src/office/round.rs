//! The round of work that follows any news: everything that can be done now is done.

use super::Office;
use crate::block::{BlockRecord, Outcome, holding};
use crate::effects::Effects;
use crate::signalman;
use crate::window::Briefing;
use crate::wires::SILENCE;
use topology::{System, Working};
use wire_protocol::TrainId;
use wire_protocol::desk::{Caller, Means, RouteState, Wait, WireState};
use wire_protocol::event::Happening;
use wire_protocol::message::{Cause, Instruction, Message};
use wire_protocol::sight::{Aspect, Place, Seen};

/// More than this means that a command is being given to no effect.
const MOST_COMMANDS_AT_ONCE: u32 = 10_000;

impl Office {
    pub(super) fn do_round(&mut self, effects: &mut Effects) {
        effects.cancel_wake();
        self.keep_hours(effects);
        if self.hours.is_closed() {
            return;
        }
        self.pad.tidy(self.wires.dispatcher_mut(), effects);
        if self.window.has_looked()
            && let Some(act) = self.order_signal.show(!self.pad.is_empty())
        {
            effects.act(act);
        }
        let has_signal = |train| self.blocks.admission_of(train).is_some();
        let time_release = self.layout.book().block.route_time_release;
        self.levers.release(has_signal, &self.window, time_release, effects);
        self.show_false_clears(effects);
        self.for_each_train(|office, train| office.brief_crew(train, effects));
        let callers = self.work_desk(effects);
        self.for_each_train(|office, train| office.attend_to_delay(train, &callers, effects));
        self.for_each_train(|office, train| {
            let here = office.blocks.visits().outlying(train).unwrap_or(office.call());
            let Office { sidings, window, layout, wires, .. } = office;
            sidings.serve_crew(train, here, window, layout, wires, effects)
        });
        self.sidings.expire(&self.window, &self.layout, &mut self.wires, effects);
    }

    fn for_each_train(&mut self, mut attend: impl FnMut(&mut Office, TrainId) -> Option<()>) {
        for index in 0..self.window.trains().len() {
            attend(self, self.window.trains()[index].seen().train.id);
        }
    }

    fn keep_hours(&mut self, effects: &mut Effects) {
        let Some((due_open, changes_at)) = self.hours.due_open(&self.layout, self.now) else {
            return;
        };
        effects.wake_by(changes_at);
        // Nobody's desk is closed under him.
        let (due_open, idle) = (due_open || self.has_operator(), self.has_nothing_in_hand());
        let was_closed = self.hours.is_closed();
        if self.window.has_looked() && self.hours.advance(due_open, idle, &mut self.wires, effects)
        {
            self.levers.throw_all_normal(effects);
            self.hours.close(&mut self.wires, effects);
        }
        // Nothing is recorded or reported until the first look after opening. Code 8 makes the far end
        // forget the trains coming toward it, so a report that went ahead of it would be lost.
        if was_closed && !self.hours.is_closed() {
            self.lose_sight();
        }
    }

    fn has_nothing_in_hand(&self) -> bool {
        self.blocks.records().iter().all(BlockRecord::is_quiet)
            && self.blocks.reports().is_empty()
            && self.notices.is_empty()
            && self.pad.is_empty()
            && self.sidings.is_empty()
            && self.window.trains().is_empty()
    }

    /// The `false-clear` fault: a train is shown Clear without the block being asked for.
    fn show_false_clears(&mut self, effects: &mut Effects) {
        for (fault, train) in self.faults.false_clears().collect::<Vec<_>>() {
            let calls = self.window.seen(train).is_some_and(|seen| seen.wants.is_some());
            if let Some(departure) = self.desk().departure(train).filter(|_| calls)
                && self.blocks.record(departure.track).admission().is_none()
                && self.desk().route_state(&departure) == RouteState::Set
            {
                self.faults.spend_false_clear(fault, effects);
                self.admit(&departure, Means::Signal(Aspect::Clear), effects);
            }
        }
    }

    /// Passes the dispatcher's word on to a crew, and without him has it go by the time-table (432).
    fn brief_crew(&mut self, train: TrainId, effects: &mut Effects) -> Option<()> {
        let instruction = self.blocks.visits().of(train).instruction;
        let alone = self.wires.dispatcher().is_dead();
        let told_nothing = self.window.train(train)?.briefing() == Briefing::default();
        if (instruction.is_none() && !alone && told_nothing)
            || self.blocks.admission_of(train).is_some()
        {
            return None;
        }
        let departure = self.desk().departure(train)?;
        let block = self.desk().block(departure.track);
        let has_failed = block.indication.signal_failed || block.cannot_communicate;
        let needs_dispatcher = holding::lacks_instruction(&departure, &self.layout)
            || (block.system == System::ControlledManual && has_failed);
        let unguided = needs_dispatcher && (alone || instruction == Some(Instruction::ByTimetable));
        let by_timetable = unguided && !departure.train.extra;
        let take_siding =
            !by_timetable && (unguided || instruction == Some(Instruction::TakeSiding));
        let acts = self.window.train_mut(train)?.brief(Briefing { by_timetable, take_siding });
        acts.for_each(|act| effects.act(act));
        Some(())
    }

    /// Lets the automatic signalman work until nothing is left to do, unless someone has relieved him.
    /// Returns the trains that then call for the signal.
    fn work_desk(&mut self, effects: &mut Effects) -> Vec<Caller> {
        for _ in 0..MOST_COMMANDS_AT_ONCE {
            let work = self.desk().work();
            let command = self.signalman().next_command(&work).filter(|_| !self.has_operator());
            let Some(command) = command else { return work.callers };
            if let Err(refusal) = self.obey(command, effects) {
                debug_assert!(
                    false,
                    "the automatic signalman at {} was refused: {refusal}",
                    self.call()
                );
                return work.callers;
            }
        }
        let command = self.signalman().next_command(&self.desk().work());
        panic!("{} cannot get {command:?} done", self.call())
    }

    /// Notes when to look at a waiting train again, and tells the dispatcher why it does not go each
    /// time that the reason changes.
    fn attend_to_delay(
        &mut self,
        train: TrainId,
        callers: &[Caller],
        effects: &mut Effects,
    ) -> Option<()> {
        let &Seen { train, passage, detained: mut cause, .. } = self.window.seen(train)?;
        let caller = callers.iter().find(|caller| caller.train == train.id);
        if let Some(caller) = caller
            && let Some(wait) = signalman::wait_of(caller, callers, self.layout.book())
        {
            cause = wait.cause.or(cause);
            effects.wake_by(wait.until);
            if wait.on_the_wire {
                let heard = self.wires.to(caller.side.toward).last_heard();
                effects.wake_by(heard.map(|heard| heard + SILENCE));
            }
            self.tell_why_held(caller, wait, effects);
        }
        if self.blocks.visits().of(train.id).instruction == Some(Instruction::TakeSiding) {
            cause = Some(Cause::Instructions);
        }
        let admitted = self.blocks.admission_of(train.id).is_some();
        let (cause, position) =
            self.window.train_mut(train.id)?.report_detention(cause, admitted)?;
        let at = self.blocks.visits().outlying(train.id).unwrap_or(self.call());
        let circuit = self.wires.dispatcher_mut();
        circuit.retract(
            |said| matches!(said, Message::Detained { train: other, .. } if *other == train),
        );
        circuit.say(Message::Detained { train, at, position, cause, passage });
        Some(())
    }

    /// A crew that is stopped by the signal comes to ask why (371), unless the answer from the far end
    /// is on its way.
    fn tell_why_held(&mut self, caller: &Caller, wait: Wait, effects: &mut Effects) -> Option<()> {
        let (train, block) = (caller.train, self.desk().block(self.layout.track_at(caller.side)?));
        let is_asking = caller.prospect.wire == WireState::Busy
            || block.record.asks().own().is_some_and(|ask| ask.outcome == Outcome::Waiting);
        let is_held = self.window.place(train) == Some(Place::AtSignal)
            && self.layout.station().working != Working::Automatic
            && (!is_asking || block.cannot_communicate);
        if is_held && self.window.train_mut(train)?.tell_why_held() {
            let (office, rule, text) = (self.call(), wait.rule.into(), wait.why.into());
            effects.log(Happening::Held { office, train, rule, text });
        }
        Some(())
    }
}

//! One train's turn: the world brings it up to the present, its crew decides, and the world carries
//! that out. This is the only place where a crew and the world meet.

mod moves;

use crate::crew::{Action, AtPoint, Crew, Job, STATION_STOP, Surroundings, THINK_AGAIN_AFTER};
use crate::faults::Effect;
use crate::motion::{INSTANT, State, TrainState};
use crate::world::World;
use topology::rulebook::Indication;
use topology::units::Moment;
use topology::{RunId, StationId};
use wire_protocol::Step;
use wire_protocol::event::{CrewAction, Happening, Movement, Stage};
use wire_protocol::notice::Matter;
use wire_protocol::order::{Order, OrderNumber, OrderType};

pub struct Turn<'a> {
    run: RunId,
    world: &'a mut World,
    /// By run.
    crews: &'a mut [Crew],
    step: &'a mut Step,
}

fn soonest(times: impl IntoIterator<Item = Option<Moment>>) -> Option<Moment> {
    times.into_iter().flatten().reduce(Moment::min)
}

impl<'a> Turn<'a> {
    pub fn new(
        run: RunId,
        world: &'a mut World,
        crews: &'a mut [Crew],
        step: &'a mut Step,
    ) -> Self {
        Turn { run, world, crews, step }
    }

    /// The same moment, for another train.
    fn of(&mut self, run: RunId) -> Turn<'_> {
        Turn::new(run, self.world, self.crews, self.step)
    }

    fn now(&self) -> Moment {
        self.world.trains().clock()
    }

    fn train(&self) -> &TrainState {
        &self.world.trains()[self.run]
    }

    fn train_mut(&mut self) -> &mut TrainState {
        &mut self.world.trains_mut()[self.run]
    }

    fn crew(&mut self) -> &mut Crew {
        &mut self.crews[self.run.0]
    }

    /// Shows the crew its surroundings, for an answer.
    pub fn ask<T>(&mut self, question: impl FnOnce(&mut Crew, &dyn Surroundings) -> T) -> T {
        question(&mut self.crews[self.run.0], &self.world.cab(self.run))
    }

    /// The same, and then carries out what the crew has done.
    pub fn act<T>(
        &mut self,
        act: impl FnOnce(&mut Crew, &dyn Surroundings, &mut Vec<Action>) -> T,
    ) -> T {
        let mut actions = Vec::new();
        let answer = self.ask(|crew, cab| act(crew, cab, &mut actions));
        actions.into_iter().for_each(|action| self.apply(action));
        answer
    }

    fn apply(&mut self, action: Action) {
        let run = self.run;
        match action {
            Action::Did(action) => self.world.log_action(run, action, self.step),
            Action::Erred(mistake) => {
                _ = self.world.log_effect(Effect::Mistake(run, mistake), self.step)
            }
            Action::TookSignal { leg, feet, indication } => {
                let (train, path) = (self.train().train.id, self.train().path());
                let (from, to, feet) = path.locate(leg, feet);
                let (name, rule) = path.railroad().movement_rules().aspect(indication);
                if indication == Indication::StopAndProceed {
                    self.world.log_effect(Effect::CircuitFails(path.legs[leg].block), self.step);
                }
                let (name, rule) = (name.to_owned(), rule.to_owned());
                self.world.log(Happening::Aspect { train, from, to, feet, name, rule }, self.step);
            }
            Action::UsedWarning { number } => self.world.use_warning(number),
            Action::Mend(matter) => self.world.mend(run, matter, self.step),
            Action::RunWithCaution => self.train_mut().run_with_caution(),
            Action::RunExtra => self.train_mut().run_extra(),
            Action::EndRunAt(point) => self.train_mut().end_run_at(point),
            Action::ThinkAgain => self.world.trains_mut().reschedule(run),
        }
    }

    /// Takes the whole turn, and puts the next on the agenda.
    pub fn take(&mut self) {
        let (run, now) = (self.run, self.now());
        self.world.trains_mut().agenda_mut().cancel(run);
        if let Some(time) = self.bring_up_to_date() {
            self.world.trains_mut().agenda_mut().schedule(run, time.max(now + INSTANT));
        }
    }

    /// Gives the time of the next turn.
    fn bring_up_to_date(&mut self) -> Option<Moment> {
        let (run, now) = (self.run, self.now());
        self.train_mut().move_to(now);
        if self.train().state == State::Unmade {
            if self.world.trains().is_still_helping(run) {
                return Some(now + THINK_AGAIN_AFTER);
            }
            self.train_mut().make_up(now);
        }
        if !self.train().is_out() {
            return None;
        }
        if let Some(collision) = self.world.trains().struck_by(self.train()) {
            self.world.wreck(run, collision, self.step);
            return None;
        }
        self.follow_trailing_end();
        self.note_stop();
        self.note_lost_schedule();
        let for_trouble = self.update_trouble();
        self.finish_backing_out();
        self.resolve_standoff();
        // Short blocks can put several points under a train in the same moment.
        let for_decision = loop {
            if self.train().state == State::InClear && self.train().next == self.train().last {
                *self.crew() = Crew::default();
                self.world.end_run(run, self.step);
                return None;
            }
            let again = self.decide();
            match self.ask(|crew, cab| crew.at_point(cab)) {
                AtPoint::Stand => break again,
                AtPoint::Clear => {
                    self.begin_clearing();
                    break again;
                }
                AtPoint::Pass(grant) => self.pass_point(grant),
            }
            if !self.train().is_out() {
                return None;
            }
        };
        self.set_flags();
        let for_driving = self.drive();
        self.world.show(run, self.step);
        self.world.review_notices(run, self.step);
        soonest([for_trouble, for_decision, for_driving])
    }

    fn note_stop(&mut self) {
        let now = self.now();
        if !self.train_mut().note_stop(now, now + STATION_STOP) {
            return;
        }
        self.world.log_station(self.run, Movement::Stopped, self.step);
        let point = self.train().next;
        if point != self.train().last && !self.train().is_backing() {
            let track = self.ask(|crew, cab| crew.track_from(point, cab));
            self.world.overrun_signal(self.run, track, self.step);
        }
    }

    fn note_lost_schedule(&mut self) {
        if !self.ask(|crew, cab| crew.loses_schedule(cab)) {
            return;
        }
        self.world.log(Happening::ScheduleLost { train: self.train().train.id }, self.step);
        self.train_mut().status_mut().lost_schedule = true;
        for (holder, crew) in self.crews.iter_mut().enumerate() {
            crew.void_meets(RunId(holder), self.run);
        }
        self.ask(Crew::update_exposure);
    }

    /// Has faults befall the train, and its crew find them, put them right and flag meanwhile.
    fn update_trouble(&mut self) -> Option<Moment> {
        let run = self.run;
        let is_untroubled =
            self.world.faults().is_empty() && self.train().condition().is_untouched();
        if is_untroubled && self.ask(|crew, cab| crew.duties().is_idle() && !crew.is_tied_up(cab)) {
            return None;
        }
        self.world.begin_ailments(run, self.step);
        let to_find = self.act(|crew, cab, actions| {
            crew.duties().look_over_train(cab.own_train(), cab.now(), actions)
        });
        let (to_finish, job) = (self.act(Crew::do_duties), self.crew().duties().job());
        self.world.protect_other_tracks(run, job == Some(Job::Recouple), self.step);
        let disabled = self.world.faults().has(Effect::Stall(run))
            || self.train().condition().has(Matter::Derailment)
            || matches!(job, Some(Job::Examine | Job::Recouple));
        let to_walk = self.world.update_flagman(run, disabled || job == Some(Job::Work), self.step);
        self.world.set_disabled(run, disabled, self.step);
        soonest([to_find, to_finish, to_walk])
    }

    fn finish_backing_out(&mut self) {
        if self.train_mut().finish_backing_out() {
            self.world.log_action(self.run, CrewAction::EndedBacking, self.step);
            if !self.ask(|crew, cab| crew.is_tied_up(cab)) {
                self.act(|crew, _, actions| crew.duties().close_switch(None, actions));
            }
        }
    }

    /// Has the crew make up its mind and look for leave. Gives the time at which it must do so again.
    fn decide(&mut self) -> Option<Moment> {
        let decision = self.act(Crew::decide)?;
        self.train_mut().status_mut().wants_room = decision.wants_room;
        if decision.backs_for.is_some() {
            self.reverse(decision.backs_for);
        }
        self.train_mut().status_mut().intent = decision.intent;
        self.world.settle_signal(self.run, decision.point, self.step);
        let (grant, again) =
            self.act(|crew, cab, actions| crew.seek_leave(&decision, cab, actions));
        self.train_mut().status_mut().intent.go = grant;
        soonest([decision.think_again, again])
    }

    fn set_flags(&mut self) {
        let flags = self.ask(|crew, cab| crew.flags(cab));
        self.world.set_flags(self.run, flags, self.step);
    }

    fn drive(&mut self) -> Option<Moment> {
        if self.train().state == State::InClear {
            return None;
        }
        let throttle = self.act(Crew::drive);
        self.train_mut().set_throttle(throttle.acceleration, throttle.lasts.is_some());
        soonest([
            throttle.look_again,
            Some(self.now() + throttle.lasts.unwrap_or(THINK_AGAIN_AFTER)),
        ])
    }

    /// Hands the crew an order at a station, and says whether it was new to them.
    pub fn hand_order(
        &mut self,
        station: StationId,
        identity: (OrderNumber, OrderType),
        order: &Order,
    ) -> bool {
        if !self.crew().accept_order(identity.0) {
            return false;
        }
        for clause in order.clauses() {
            self.act(|crew, cab, actions| crew.read_clause(identity.0, clause, cab, actions));
        }
        let (office, train) = (self.train().railroad()[station].call, Some(self.train().train.id));
        self.world
            .log(Happening::order(identity, order, office, train, Stage::Delivered), self.step);
        self.ask(Crew::update_exposure);
        self.ask(|crew, cab| crew.note_orders_to_carry(identity, order, cab));
        true
    }

    /// A train that has come to a station hands over what it carries for any that stands there (217).
    fn hand_over_carried_orders(&mut self, station: StationId) {
        let trains = self.world.trains();
        let is_here = |run| {
            let other: &TrainState = &trains[run];
            other.is_out()
                && other.path().station_id(other.next) == station
                && other.is_at(other.next)
        };
        for carried in self.crews[self.run.0].hand_over(is_here) {
            self.of(carried.to).hand_order(station, carried.identity, &carried.order);
            self.world.trains_mut().reschedule(carried.to);
        }
    }
}

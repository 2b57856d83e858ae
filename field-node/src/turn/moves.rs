//! The moves that a train may make in its turn: past a point, into the clear, or the other way.

use super::Turn;
use crate::crew::{Crew, Settlement, settle};
use crate::motion::{Grant, Intent, State};
use topology::RunId;
use topology::units::Feet;
use wire_protocol::event::{Authority, CrewAction, Happening, Movement};
use wire_protocol::notice::Matter;

impl Turn<'_> {
    /// The leading end goes on from the point `next`, on that leave if it needs any.
    pub(super) fn pass_point(&mut self, grant: Option<Grant>) {
        if grant.is_some() && self.train().must_back_out() {
            self.train_mut().begin_backing_out();
            self.crew().begin_backing_out();
        }
        let train = self.train();
        let (point, from_clear) = (train.next, train.state == State::InClear);
        let (station, decided) = (train.path().station_id(point), train.deciding_point() == point);
        let enters = from_clear || train.path().station(point).ends_blocks();
        if !train.is_backing() {
            // Any flagman that it needs goes ahead before the train leaves.
            if decided {
                self.ask(Crew::set_out);
                self.set_flags();
            }
            self.log_departure();
        }
        if enters {
            self.enter_block(grant);
        }
        self.hand_over_carried_orders(station);
        let is_farthest = self.world.pass_point(self.run, from_clear);
        if decided {
            self.train_mut().status_mut().intent = Intent::default();
        }
        self.ask(|crew, cab| crew.pass_point(decided, is_farthest, cab));
    }

    /// Logs what the crew has had to stop for at a station, and then that the train leaves it.
    fn log_departure(&mut self) {
        let train = &self.world.trains()[self.run];
        let stopped = train.state == State::InClear || train.work_done.is_some();
        if stopped && train.path().station(train.next).register {
            self.world.log_action(self.run, CrewAction::Registered, self.step);
        }
        if train.path().cuts_off_helper(train.next) && train.farthest == train.next {
            self.world.log_action(self.run, CrewAction::CutOffHelper, self.step);
        }
        self.world.log_station(self.run, Movement::Departed, self.step);
    }

    fn enter_block(&mut self, grant: Option<Grant>) {
        let (point, backing) = (self.train().next, self.train().is_backing());
        let work = if backing { None } else { self.ask(|crew, cab| crew.work_from(point, cab)) };
        if let Some(entry) = self.world.begin_entry(self.run, grant, self.step) {
            let by_signal = grant.is_some_and(|grant| grant.authority == Authority::Signal);
            self.ask(|crew, cab| crew.enter_block(by_signal, entry.is_by_mistake(), cab));
            let alone = self.crew().is_alone();
            self.world.finish_entry(entry, alone, self.step);
        }
        self.act(|crew, cab, actions| crew.close_switch_behind(cab.own_train(), actions));
        self.crew().duties().plan(work);
    }

    pub(super) fn follow_trailing_end(&mut self) {
        if self.world.follow_trailing_end(self.run, self.step) {
            let station = self.train().path().station_id(self.train().next);
            self.crew().finish_clearing();
            self.hand_over_carried_orders(station);
            self.world.trains_mut().reschedule_waiting(station, self.run);
        }
    }

    /// The train is about to leave the main track or to turn round, and its conductor can see that
    /// it is whole.
    fn prepare_to_clear_or_reverse(&mut self) {
        self.act(|crew, _, actions| crew.duties().drop_chore(actions));
        self.world.mend(self.run, Matter::NoMarkers, self.step);
    }

    /// The leading end turns into the siding or the yard at the point `next`.
    pub(super) fn begin_clearing(&mut self) {
        self.prepare_to_clear_or_reverse();
        self.train_mut().begin_clearing();
        self.crew().begin_clearing();
        self.world.show(self.run, self.step);
    }

    /// Sets a standing train backing to make way for another, or with none going forward again.
    pub(super) fn reverse(&mut self, making_way_for: Option<RunId>) {
        match making_way_for {
            Some(_) => self.world.log(Happening::Backs { train: self.train().train.id }, self.step),
            None => self.world.log_action(self.run, CrewAction::EndedBacking, self.step),
        }
        self.prepare_to_clear_or_reverse();
        // A station that the whole train has passed is done with.
        self.world.end_crossings(self.run, Feet::ZERO, self.step);
        let now = self.now();
        self.train_mut().reverse(making_way_for.is_some(), now);
        self.ask(|crew, cab| crew.reverse(making_way_for, cab));
        if self.train().is_backing_into_siding() {
            self.begin_clearing();
            self.act(|crew, cab, actions| {
                crew.duties().set_spring_switch(cab.own_train(), actions)
            });
        }
        self.ask(Crew::update_exposure);
        let station = self.train().path().station_id(self.train().next);
        self.world.trains_mut().reschedule_near(station);
    }

    /// Ends the backing of a train that is out of the way: in a siding, or on its own track of two.
    fn end_backing(&mut self) {
        let Some(other) = self.crew().giving_way().backing_for() else { return };
        if self.ask(|crew, cab| crew.has_backed_clear(cab)) {
            self.train_mut().stop_dead();
            self.reverse(None);
        }
        if !self.train().is_backing() {
            let now = self.now();
            self.crew().giving_way().wait_for(other, now);
        }
    }

    /// Has the conductor talk to that of a train in his way, and both do what they agree.
    pub(super) fn resolve_standoff(&mut self) {
        self.end_backing();
        let Some(obstacle) = self.ask(|crew, cab| crew.train_in_the_way(cab)) else { return };
        let (run, other, now) = (self.run, obstacle.run, self.now());
        let [own, his] = [run, other].map(|run| self.of(run).ask(|crew, cab| crew.party(cab)));
        match settle(own, his, obstacle.facing) {
            None => {}
            Some(Settlement::TakeSiding) => {
                self.crew().news().tell_to_take_siding(true);
                self.crew().giving_way().wait_for(other, now);
            }
            Some(Settlement::Back(making_way_for)) => {
                let (train, trains) = (self.train(), [run, other]);
                let leg = train.lead_span().map_or(0, |span| span.leg);
                let (from, to, feet) = train.path().locate(leg, train.lead_feet());
                let trains = trains.map(|each| train.railroad()[each].train.id);
                self.world.log(Happening::Standoff { trains, from, to, feet }, self.step);
                self.reverse(Some(making_way_for));
            }
            Some(Settlement::GoForwardAgain(winner)) => {
                self.reverse(None);
                self.crew().giving_way().press(winner);
            }
            Some(Settlement::OtherTakesSiding) => {
                self.crews[other.0].news().tell_to_take_siding(true);
                self.push(other);
            }
            Some(Settlement::OtherBacks(making_way_for)) => {
                self.of(other).reverse(Some(making_way_for));
                self.push(other);
            }
            Some(Settlement::OtherIsPressed(making_way_for)) => {
                self.crews[other.0].giving_way().press(making_way_for);
            }
        }
    }

    fn push(&mut self, other: RunId) {
        self.crews[other.0].giving_way().push(self.run);
        self.world.trains_mut().reschedule(other);
    }
}

//! One crew. It holds the parts of its mind, and passes what each concludes to the next.

use super::authority::Rights;
use super::authority::limits::{Stay, limit_at};
use super::authority::superiority::Exposure;
use super::departure::{Departure, LOOK_AGAIN_AFTER};
use super::driving::{Engineman, RoadAhead, SpeedLimits, Throttle};
use super::driving::{approach_distance, may_pass_platform};
use super::duties::{Duties, Halt, Job, Progress};
use super::flags;
use super::knowledge::{CarriedOrder, News, Papers, Term, read_clause, run_named};
use super::planning::{Decision, Outlook, Plan, Planner, decide_backing, decide_forward};
use super::standoff::{self, GivingWay, StandoffParty};
use super::surroundings::{Action, Mistake, Obstacle, Surroundings};
use super::switches::Brakeman;
use crate::motion::{Flags, Grant, State, TrainState, braking_distance};
use serde::{Deserialize, Serialize};
use topology::RunId;
use topology::units::{Feet, Moment, Speed};
use wire_protocol::message::{Cause, Room};
use wire_protocol::order::{Clause, Order, OrderNumber, OrderType};
use wire_protocol::{Call, Track};

/// The journal keeps the fields of all its parts side by side.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Crew {
    papers: Papers,
    #[serde(flatten)]
    news: News,
    #[serde(flatten)]
    engineman: Engineman,
    #[serde(flatten)]
    brakeman: Brakeman,
    #[serde(flatten)]
    departure: Departure,
    #[serde(flatten)]
    duties: Duties,
    #[serde(flatten)]
    giving_way: GivingWay,
    #[serde(rename = "exposed")]
    exposure: Option<Exposure>,
    /// The train that it has overlooked, by mistake.
    forgotten: Option<RunId>,
}

/// What a train does on reaching a point.
#[derive(Clone, Copy, Debug)]
pub enum AtPoint {
    Stand,
    /// It turns into the siding, or the yard.
    Clear,
    /// It goes on, on that leave if it has any.
    Pass(Option<Grant>),
}

// Orders and news.
impl Crew {
    fn rights<'a>(&'a self, world: &'a dyn Surroundings) -> Rights<'a> {
        Rights::new(world, &self.papers, self.forgotten)
    }

    fn speeds<'a>(&'a self, world: &'a dyn Surroundings) -> SpeedLimits<'a> {
        self.engineman.speed_limits(world, &self.papers, self.exposure)
    }

    /// Says whether the order is new, so that each of its clauses is to be read.
    pub fn accept_order(&mut self, number: OrderNumber) -> bool {
        self.papers.accept(number)
    }

    pub fn read_clause(
        &mut self,
        order: OrderNumber,
        clause: &Clause,
        world: &dyn Surroundings,
        actions: &mut Vec<Action>,
    ) {
        let (ended, added) = read_clause(clause, world);
        let runs_extra = matches!(clause, Clause::RunExtra { .. }) && !added.is_empty();
        actions.extend(runs_extra.then_some(Action::RunExtra));
        actions.extend(added.iter().filter_map(|term| match term {
            Term::Annulled { train, points } if *train == world.own_train().run => {
                Some(Action::EndRunAt(points.start))
            }
            _ => None,
        }));
        self.papers.amend(order, clause, &ended, added);
    }

    /// Keeps a copy of an order for each train to which this one is to carry it (217).
    pub fn note_orders_to_carry(
        &mut self,
        identity: (OrderNumber, OrderType),
        order: &Order,
        world: &dyn Surroundings,
    ) {
        for clause in order.clauses() {
            if let Clause::CareOf { train, carrier, .. } = *clause
                && run_named(carrier, world) == Some(world.own_train().run)
                && let Some(to) = run_named(train, world)
            {
                self.papers.carry(CarriedOrder { to, identity, order: order.clone() });
            }
        }
    }

    /// Gives up the orders that it carries for the trains that are `here`.
    pub fn hand_over(&mut self, here: impl Fn(RunId) -> bool) -> Vec<CarriedOrder> {
        self.papers.take_carried(here)
    }

    pub fn loses_schedule(&self, world: &dyn Surroundings) -> bool {
        self.rights(world).loses_schedule()
    }

    /// **Leak:** every crew is told at once, wherever it is, that a train has lost its schedule.
    pub fn void_meets(&mut self, own: RunId, lost: RunId) {
        self.papers.void_meets(own, lost);
    }

    /// Says whether the news concerns this crew.
    pub fn hear_of_room(&mut self, at: Call, room: Room, world: &dyn Surroundings) -> bool {
        let (train, path) = (world.own_train(), world.own_train().path());
        let wanted = train.status().wants_room.map(|room| room.point);
        let concerns = |&at: &usize| at == train.deciding_point() || Some(at) == wanted;
        let Some(at) = path.point_called(at).filter(concerns) else { return false };
        if let Room::Unknown { beyond } = room {
            self.news.expect_caution(path.point_called(beyond), world.now());
        }
        self.news.hear_of_room(at, room, world.now());
        true
    }

    pub fn news(&mut self) -> &mut News {
        &mut self.news
    }
}

// Deciding.
impl Crew {
    /// Makes up its mind about the next block station or siding. None if it is too late to.
    pub fn decide(
        &mut self,
        world: &dyn Surroundings,
        actions: &mut Vec<Action>,
    ) -> Option<Decision> {
        let (train, now) = (world.own_train(), world.now());
        if train.state == State::Clearing || train.is_committed(now) {
            return None;
        }
        let mut decision = Decision::pending(train);
        let Decision { point, feet, .. } = decision;
        let near = feet <= approach_distance(train) + Feet(1.0) && !train.status().backing_out;
        let is_behind_another = || {
            let ahead = world.train_ahead(None).filter(|_| train.state == State::OnMain);
            ahead.is_some_and(|other| other.gap < feet - Feet(1.0))
        };
        decision.intent.near = near;
        if train.condition().is_disabled() {
            (decision.intent.detained, decision.wants_room) = (Some(Cause::Disabled), None);
            self.news.keep_only(point, None);
        } else if !near || is_behind_another() {
            decision.think_again = near.then_some(now + LOOK_AGAIN_AFTER);
        } else if train.is_backing() {
            decide_backing(&mut decision, world);
        } else if point == train.last {
            decision.intent.take_siding = true;
        } else {
            self.decide_forward(&mut decision, world, actions);
        }
        match (decision.intent.wants, self.departure.may_call_again_at(now)) {
            (None, _) => self.departure.withdraw_call(now),
            (Some(_), None) => self.departure.set_calling(true, now),
            (Some(_), then) => {
                decision = Decision::pending(train);
                (decision.intent, decision.think_again) = (*train.intent(), then);
            }
        }
        Some(decision)
    }

    fn decide_forward(
        &mut self,
        decision: &mut Decision,
        world: &dyn Surroundings,
        actions: &mut Vec<Action>,
    ) {
        let (now, Decision { point, feet, .. }) = (world.now(), *decision);
        let on_main = world.own_train().state == State::OnMain;
        // A lock can take longer to release than news keeps, so the crew goes on what it began on.
        if !self.brakeman.is_opening_switch() {
            self.news.forget_stale_rooms(point, on_main, &self.papers, now);
        }
        self.news.forget_stale_caution(point, self.departure.is_calling(), now);
        let rights = Rights::new(world, &self.papers, self.forgotten);
        self.departure.look_for_signalman(&rights, point, feet);
        if self.departure.is_alone() {
            self.news.expect_caution(Some(point), now);
        }
        let can_clear = on_main && world.has_free_siding(point);
        if can_clear && self.news.is_told_to_take_siding() {
            decision.intent.take_siding = true;
            return;
        }
        let runs_through = on_main && !can_clear && !rights.is_single(point);
        let mut plan = match runs_through && limit_at(&rights, point, point).is_none() {
            true => Plan::Go(None),
            false => self.planner(world, point).plan(feet, self.giving_way.awaited(world, point)),
        };
        if self.overlooks(plan, point, world) {
            actions.push(Action::Erred(Mistake::OverlooksMeet));
            // It does not think to ask for room, having nothing in mind to clear.
            plan = Plan::Go(None);
        }
        let stop = || self.planner(world, point).expected_stop(feet);
        decide_forward(decision, plan, can_clear, stop, &self.rights(world), &self.news);
        self.news.keep_only(point, decision.wants_room.map(|room| room.point));
    }

    fn planner<'a>(&'a self, world: &'a dyn Surroundings, here: usize) -> Planner<'a> {
        Planner::new(self.rights(world), self.speeds(world), &self.news, here)
    }

    /// Whether the crew, by mistake, forgets the last train that it has to meet here.
    fn overlooks(&mut self, plan: Plan, point: usize, world: &dyn Surroundings) -> bool {
        let Plan::Stay(Stay { other: Some(other), .. }) = plan else { return false };
        let train = world.own_train();
        let opposing = train.railroad()[other].train.direction != train.train.direction;
        if !opposing || self.forgotten.is_some() || !world.is_prone_to(Mistake::OverlooksMeet) {
            return false;
        }
        self.forgotten = Some(other);
        let without =
            self.planner(world, point).plan(Feet::ZERO, self.giving_way.awaited(world, point));
        self.forgotten.take_if(|_| matches!(without, Plan::Stay(_)));
        self.forgotten.is_some()
    }

    /// Gives the leave on which the train may now act on a decision, and the time to look again.
    pub fn seek_leave(
        &mut self,
        decision: &Decision,
        world: &dyn Surroundings,
        actions: &mut Vec<Action>,
    ) -> (Option<Grant>, Option<Moment>) {
        let (grant, again) = match decision.intent.wants.is_some() || decision.intent.go.is_some() {
            true => self.departure.seek_leave(&self.rights(world), decision.point, decision.feet),
            false => (None, None),
        };
        // A switch is not left open for a train that is not going.
        let lined = self.brakeman.line_switch(decision.point, grant, world, actions);
        (lined.unwrap_or(None), lined.err().or(again))
    }

    pub fn track_from(&self, point: usize, world: &dyn Surroundings) -> Track {
        self.rights(world).track_from(point)
    }

    pub fn at_point(&self, world: &dyn Surroundings) -> AtPoint {
        let train = world.own_train();
        let (point, intent, runs_past) =
            (train.next, train.intent(), train.will_run_past(train.next));
        if train.state == State::Clearing
            || !train.is_at(point)
            || (self.is_tied_up(world) && !runs_past)
        {
            return AtPoint::Stand;
        }
        if point != train.deciding_point() {
            let goes = runs_past || may_pass_platform(&self.rights(world), point, Feet::ZERO);
            return if goes { AtPoint::Pass(None) } else { AtPoint::Stand };
        }
        let ends = point == train.last || (point == 0 && train.is_backing());
        if (intent.take_siding && (ends || world.has_free_siding(point))) || (ends && runs_past) {
            return AtPoint::Clear;
        }
        if intent.go.is_some() || runs_past { AtPoint::Pass(intent.go) } else { AtPoint::Stand }
    }
}

// Driving and flagging.
impl Crew {
    pub fn drive(&mut self, world: &dyn Surroundings, actions: &mut Vec<Action>) -> Throttle {
        let (train, now) = (world.own_train(), world.now());
        let mut road = RoadAhead::new(train);
        if train.standing_since.is_some() {
            self.engineman.set_pace(train, now);
        }
        if train.state == State::OnMain {
            self.engineman.heed_automatic_signals(&mut road, &self.papers, world, actions);
            self.engineman.heed_cab_signal(&mut road, &self.papers, world, actions);
            self.engineman.heed_warnings(&mut road, world, actions);
        }
        let speeds = self.speeds(world);
        if train.state == State::OnMain {
            road.heed_slow_stretches(train, &speeds);
            road.heed_blockages(world);
            road.heed_stations(&self.rights(world), &speeds);
            road.heed_train_ahead(world);
        }
        let site = self.duties.site().map(|site| train.feet_to(site).max(Feet::ZERO));
        let at_once = braking_distance(train.motion.speed, train.path().braking);
        let stops = [train.feet_to_back_out(), site, self.is_tied_up(world).then_some(at_once)];
        stops.into_iter().flatten().for_each(|feet| road.stop_within(feet));
        road.look_again_by(self.exposure.and_then(|exposure| exposure.next_change(now)));
        road.throttle(train, speeds.present())
    }

    pub fn flags(&self, world: &dyn Surroundings) -> Flags {
        flags::needed(world.own_train(), self.exposure, world.now())
    }

    /// Works out afresh when the train must flag, because its rights have changed.
    pub fn update_exposure(&mut self, world: &dyn Surroundings) {
        let train = world.own_train();
        let on_its_way =
            matches!(train.state, State::OnMain | State::Clearing) && !train.is_backing();
        let decided_at = (0..train.next).rev().find(|&point| train.path().is_deciding_point(point));
        let from = decided_at.filter(|_| on_its_way);
        self.exposure = from.and_then(|point| Exposure::from_point(&self.rights(world), point));
    }

    /// The train is about to go forward from a block station or a siding.
    pub fn set_out(&mut self, world: &dyn Surroundings) {
        let train = world.own_train();
        let flags_by = if train.intent().caught { world.now() } else { Moment::MAX };
        let exposure = Exposure::from_point(&self.rights(world), train.next);
        self.exposure = exposure.map(|exposure| exposure.flagging_by(flags_by));
    }

    /// The leading end has entered a block, on an automatic signal or by a mistake or neither.
    pub fn enter_block(&mut self, by_signal: bool, by_mistake: bool, world: &dyn Surroundings) {
        if by_mistake {
            self.departure.note_passed_stop();
        }
        self.engineman.enter_block(by_signal, &self.papers, world);
    }

    /// Whether it found nobody at the station that it is leaving.
    pub fn is_alone(&self) -> bool {
        self.departure.is_alone()
    }

    /// The leading end has gone by a point. `decided` says that it was a block station or a siding,
    /// and `is_farthest` that the train has never been so far.
    pub fn pass_point(&mut self, decided: bool, is_farthest: bool, world: &dyn Surroundings) {
        self.departure.leave_station();
        if decided {
            self.departure.set_calling(false, world.now());
            self.news.tell_to_take_siding(false);
        }
        if is_farthest {
            self.giving_way = GivingWay::default();
        }
        self.engineman.set_pace(world.own_train(), world.now());
    }

    pub fn begin_clearing(&mut self) {
        self.departure.leave_station();
        self.engineman.drop_pace();
    }

    /// Only now is the whole train off the main track, and so in need of no flag (87).
    pub fn finish_clearing(&mut self) {
        self.exposure = None;
        self.giving_way.get_clear();
        self.engineman.forget_signal();
    }
}

// Duties and standoffs.
impl Crew {
    /// Whether it will not move, whatever leave it has.
    pub fn is_tied_up(&self, world: &dyn Surroundings) -> bool {
        world.own_train().condition().is_disabled()
            || world.is_flagman_out()
            || self.duties.job().is_some()
    }

    pub fn duties(&mut self) -> &mut Duties {
        &mut self.duties
    }

    /// Takes its halt as far as it has got, and gives the time at which that will be over.
    pub fn do_duties(
        &mut self,
        world: &dyn Surroundings,
        actions: &mut Vec<Action>,
    ) -> Option<Moment> {
        match self.duties.advance(world, actions) {
            Progress::Until(time) => return Some(time),
            // It runs the rest of the block with caution, and a work extra still has its work there.
            Progress::Finished(Job::Inquire) => {
                let work = self.work_from(world.own_train().next.saturating_sub(1), world);
                self.duties.plan(work.filter(|work| work.lies_ahead_of(world.own_train())));
                actions.push(Action::RunWithCaution);
            }
            Progress::Finished(_) | Progress::Waiting => {}
        }
        None
    }

    /// The stop that a work extra will make on leaving that point.
    pub fn work_from(&self, point: usize, world: &dyn Surroundings) -> Option<Halt> {
        let (rights, leaving) = (self.rights(world), (world.now(), Speed::ZERO));
        Halt::for_work(&rights, point, || {
            Outlook::survey(&rights, &self.speeds(world), &self.news, point, leaving).time_in_hand()
        })
    }

    /// A train that is going through a hand switch will stop beyond it, to close it.
    pub fn close_switch_behind(&mut self, train: &TrainState, actions: &mut Vec<Action>) {
        if self.brakeman.leave_switch() {
            let clear = train.path().feet(train.next) + train.path().length_feet + Feet(2.0);
            self.duties.close_switch(Some(clear), actions);
        }
    }

    /// The switch stays open until the train has backed out through it (307).
    pub fn begin_backing_out(&mut self) {
        self.brakeman.leave_switch();
    }

    pub fn train_in_the_way(&self, world: &dyn Surroundings) -> Option<Obstacle> {
        standoff::train_in_the_way(&self.rights(world)).filter(|_| !self.is_tied_up(world))
    }

    pub fn party(&self, world: &dyn Surroundings) -> StandoffParty {
        self.giving_way.party(&self.rights(world), self.is_tied_up(world))
    }

    pub fn has_backed_clear(&self, world: &dyn Surroundings) -> bool {
        self.giving_way.pusher(world).is_none() && standoff::has_backed_clear(&self.rights(world))
    }

    pub fn giving_way(&mut self) -> &mut GivingWay {
        &mut self.giving_way
    }

    /// The train has been set to back for another, or with none to go forward again.
    pub fn reverse(&mut self, making_way_for: Option<RunId>, world: &dyn Surroundings) {
        self.exposure = None;
        self.engineman.start_afresh(world.own_train().extent(world.now()).1);
        self.departure.leave_station();
        self.news.forget_sidings();
        self.papers.give_up_authority();
        self.giving_way.back_for(making_way_for);
    }
}

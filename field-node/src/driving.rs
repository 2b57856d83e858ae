//! The engineman's part: bringing one train up to the present, and setting how it moves next.

use crate::Field;
use crate::halts::Job;
use crate::motion::{HAIR_FEET, Restriction, braking_feet};
use crate::train::{Mover, State, performance};
use topology::RunId;
use topology::rulebook::{CAUTION_SPEED, SCHEDULE_LIFE};
use wire_protocol::event::{Happening, Movement};
use wire_protocol::notice::Matter;
use wire_protocol::sight::Sight;
use wire_protocol::{Step, Trouble};

pub(crate) const SIDING_SPEED: f64 = topology::units::Speed::from_mph(15.0).0;
/// Behind a flagman on foot (B&O 509 A).
pub(crate) const FLAG_SPEED: f64 = topology::units::Speed::from_mph(6.0).0;
pub(crate) const DWELL_SECONDS: f64 = 20.0;
/// A train pulls up this far short of another, and does not start again for less than twice it.
const STANDING_OFF_FEET: f64 = 60.0;

/// How often a crew looks at a train, or a signal, that is holding it up.
pub(crate) const WATCH_SECONDS: f64 = 5.0;

/// The soonest of several moments at which a train must be looked at.
pub(crate) struct Soonest(Option<f64>);

impl Soonest {
    pub fn by(&mut self, time: impl Into<Option<f64>>) {
        self.0 = self.0.into_iter().chain(time.into()).reduce(f64::min);
    }
}

impl Field {
    pub(crate) fn advance(&mut self, id: RunId, step: &mut Step) {
        let train = &mut self.trains[id.0];
        (train.wake, train.motion) = (None, train.motion.at(self.clock));
        if train.state == State::Unmade && self.is_still_helping(id) {
            return self.wake(id, self.clock + crate::crew::PATIENCE_SECONDS);
        }
        let train = &mut self.trains[id.0];
        if train.state == State::Unmade {
            (train.state, train.standing_since) = (State::InClear, Some(self.clock));
        }
        if !train.is_out() || self.find_collision(id, step) {
            return;
        }
        self.follow_trailing_end(id, step);
        let mut soonest = Soonest(None);
        self.note_condition(id, step);
        self.note_disability(id, &mut soonest, step);
        self.finish_backing_out(id, step);
        self.resolve_standoff(id, step);
        // Short blocks can put several points under a train in the same moment.
        loop {
            let train = &self.trains[id.0];
            if train.state == State::InClear && train.next == train.last {
                return self.end_run(id, step);
            }
            let again = self.decide(id, step);
            if !self.go_on_from_point(id, step) {
                soonest.by(again);
                break;
            }
            if !self.trains[id.0].is_out() {
                return;
            }
        }
        self.set_flags(id, step);
        self.drive(id, &mut soonest, step);
        self.show(id, step);
        self.review_notices(id, step);
        if let Some(time) = soonest.0 {
            self.wake(id, time.max(self.clock + 1e-5));
        }
    }

    /// Notes a stop, and a lost schedule.
    fn note_condition(&mut self, id: RunId, step: &mut Step) {
        let (now, train, run) = (self.now(), &mut self.trains[id.0], &self.railroad[id]);

        let expired =
            now > run.points[train.next].earliest + SCHEDULE_LIFE && train.state != State::Clearing;
        let loses_schedule = expired && !train.train.extra && !train.crew.lost_schedule;
        let stopped = train.motion.speed == 0.0 && train.motion.acceleration <= 0.0;
        let stops_now = stopped && train.standing_since.is_none();
        if stops_now {
            train.standing_since = Some(self.clock);
        }
        let arrives = stopped
            && train.state == State::OnMain
            && train.work_done.is_none()
            && train.is_at(run, train.next);
        if arrives {
            train.work_done = Some(self.clock + DWELL_SECONDS);
            self.log_station(id, self.trains[id.0].next, Movement::Stopped, step);
            self.overrun_signal(id, step);
        }
        let train = &self.trains[id.0];
        if loses_schedule && self.goes_by_timetable(train, train.next.min(train.last - 1)) {
            step.log(now, Happening::ScheduleLost { train: train.train.id });
            self.trains[id.0].crew.lost_schedule = true;
            self.trains.iter_mut().for_each(|each| each.crew.papers.void_meets(each.run, id));

            self.reckon_exposure(id);
        }
    }

    /// Notes whether the train can move. One that cannot sends its flagman back, and its conductor
    /// telephones the office behind him.
    fn note_disability(&mut self, id: RunId, soonest: &mut Soonest, step: &mut Step) {
        let crew = &self.trains[id.0].crew;
        if self.troubles.is_empty()
            && crew.ailments.is_empty()
            && crew.halt.is_none()
            && !crew.is_tied_up()
        {
            return;
        }
        soonest.by(self.note_ailments(id, step));
        soonest.by(self.mind_halt(id, step));
        self.protect_other_tracks(id, step);
        let (stall, crew) = (
            self.fault(Trouble::Stall { train: self.trains[id.0].train.id }),
            &self.trains[id.0].crew,
        );
        let disabled = stall.is_some()
            || crew.suffers(Matter::Derailment)
            || crew.is_doing(Job::Examine)
            || crew.is_doing(Job::Recouple);
        soonest.by(self.mind_flagman(id, disabled, step));
        let crew = &mut self.trains[id.0].crew;
        let disabled = disabled || (crew.stalled && crew.flagman.is_some());
        if std::mem::replace(&mut crew.stalled, disabled) == disabled {
            return;
        }
        if let Some(fault) = stall {
            step.log(self.now(), Happening::Fault { fault, id: None });
        }
        let (train, run) = (&self.trains[id.0], &self.railroad[id]);
        if let Some(span) = train.spans.last().filter(|_| !train.crew.intent.near) {
            let office = run.points[run.legs[span.leg].from].station;
            let side = self.side_of(id, span.leg, span.track, office);
            self.tell(
                office,
                Sight::Disabled { train: train.train, side, passage: train.passage, disabled },
                step,
            );
        }
    }

    /// Whether an extra's engine is still assisting another train, and is not yet cut off (364).
    fn is_still_helping(&self, id: RunId) -> bool {
        self.railroad[id].helps.is_some_and(|helped| {
            let (train, there) = (
                &self.trains[helped.0],
                self.railroad[helped].point_of(self.railroad[id].points[0].station),
            );
            train.state != State::Ended && Some(train.farthest) <= there
        })
    }

    /// Works out afresh when the train must flag, because its rights have changed.
    pub(crate) fn reckon_exposure(&mut self, id: RunId) {
        let train = &self.trains[id.0];
        let points = &self.railroad[id].points;
        let decided_at = (0..train.next).rev().find(|&point| {
            let station = &self.railroad[points[point].station];
            station.ends_blocks() || station.sidings > 0
        });
        let on_its_way = train.state == State::OnMain && !train.is_backing();
        self.trains[id.0].crew.exposed =
            decided_at.filter(|_| on_its_way).and_then(|point| self.exposure(train, point));
    }

    /// Takes the train past the point that it is at, if it is to go, and says whether it went.
    fn go_on_from_point(&mut self, id: RunId, step: &mut Step) -> bool {
        let (train, run) = (&self.trains[id.0], &self.railroad[id]);
        let (point, intent, moving) = (train.next, train.crew.intent, train.motion.speed > 0.5);
        if train.state == State::Clearing
            || !train.is_at(run, point)
            || (train.crew.is_tied_up() && !moving)
        {
            return false;
        }
        if point != train.deciding_point(&self.railroad) {
            let goes = moving || self.may_pass_platform(train, point, 0.0);
            return goes.then(|| self.pass_point(id, None, step)).is_some();
        }
        let ends = point == train.last || (point == 0 && train.is_backing());
        let room = ends || self.has_free_siding(run.points[point].station);
        if (intent.take_siding && room) || (ends && moving) {
            self.begin_clearing(id, step);
            return false;
        }
        if intent.go.is_some() && self.must_back_out(train) {
            self.begin_backing_out(id);
        }
        (intent.go.is_some() || (moving && !ends))
            .then(|| self.pass_point(id, intent.go, step))
            .is_some()
    }

    /// Whether a station with no signal or siding, `feet` ahead, can be passed without stopping.
    fn may_pass_platform(&self, train: &Mover, point: usize, feet: f64) -> bool {
        let done =
            train.next == point && train.work_done.is_some_and(|done| done <= self.clock + 1e-5);
        let soonest = self.clock + feet / self.railroad[train.run].top_speed.0 + 1e-5;
        let on_time = self.leaving_time(train, point).is_none_or(|leave| leave <= soonest);
        train.is_backing() || ((done || !self.stops_at(train, point)) && on_time)
    }

    fn caution_speed(&self, train: &Mover, leg: usize) -> f64 {
        let run = &self.railroad[train.run];
        // Four tenths of the range of vision leaves something in hand of the half that is allowed.
        let stopping_feet = 0.4 * self.railroad[run.legs[leg].block].vision_feet.0;
        CAUTION_SPEED.0.min((2.0 * run.braking.0 * stopping_feet).sqrt())
    }

    pub(crate) fn speed_limit(&self, train: &Mover) -> f64 {
        let (run, crew) = (&self.railroad[train.run], &train.crew);
        let lines = train.spans.iter().map(|span| self.line_speed(train, span.leg));
        let on_sight = crew.signal_limit.is_some_and(|limit| limit.2);
        let caution = train
            .lead_span()
            .filter(|span| span.caution || on_sight)
            .map(|span| self.caution_speed(train, span.leg));
        let in_siding = train.state == State::Clearing
            || train.on_main.0.is_some_and(|_| train.next > 0 && train.berths.0 != Some(0));
        let under_flag =
            train.is_backing() || crew.exposed.is_some_and(|(_, from)| from <= self.clock);
        let limits = [
            caution,
            in_siding.then_some(SIDING_SPEED),
            under_flag.then_some(FLAG_SPEED),
            crew.pace,
        ];
        let signals = train
            .crossings
            .iter()
            .filter_map(|crossing| crossing.speed)
            .chain(crew.signal_limit.map(|limit| limit.0));
        lines
            .chain(limits.into_iter().flatten())
            .chain(signals)
            .fold(run.top_speed.0.min(self.slow_limit(train)), f64::min)
    }

    /// The most that the line allows this train on that leg.
    pub(crate) fn line_speed(&self, train: &Mover, leg: usize) -> f64 {
        self.railroad[self.railroad[train.run].legs[leg].block]
            .speed
            .0
            .min(self.dead_cab_speed(train, leg))
    }

    fn drive(&mut self, id: RunId, soonest: &mut Soonest, step: &mut Step) {
        if self.trains[id.0].state == State::InClear {
            return;
        }
        let mut ahead = Vec::with_capacity(4);
        let mut mark = self.next_trailing_mark(id).unwrap_or(f64::INFINITY);
        if self.trains[id.0].state == State::OnMain {
            mark = mark.min(self.heed_automatic_signals(id, &mut ahead, soonest, step));
            self.heed_cab_signal(id, soonest, step);
            mark = mark.min(self.heed_warnings(id, &mut ahead, step));
            mark = mark.min(self.heed_slow_stretches(&self.trains[id.0], &mut ahead));
            self.heed_blockages(&self.trains[id.0], &mut ahead);
            mark = mark.min(self.heed_stations(&self.trains[id.0], &mut ahead, soonest));
            self.heed_obstacle(&self.trains[id.0], &mut ahead, soonest);
        }
        let (train, run) = (&self.trains[id.0], &self.railroad[id]);
        ahead.extend(self.end_of_backing_out(train));
        if let Some(site) = train.crew.halt.and_then(|halt| halt.at_feet) {
            ahead.push(Restriction { feet: train.feet_to(run, site).max(0.0), speed: 0.0 });
        }
        if train.crew.is_tied_up() {
            ahead.push(Restriction {
                feet: braking_feet(train.motion.speed, run.braking.0),
                speed: 0.0,
            });
        }
        let later = |time: f64| (time > self.clock).then_some(time);
        soonest.by(train.crew.exposed.and_then(|(flag, crawl)| later(flag).or(later(crawl))));
        let starts = train.standing_since.is_some();
        if starts {
            self.set_pace(id);
        }
        let (train, run) = (&self.trains[id.0], &self.railroad[id]);
        let (acceleration, feet) =
            performance(run).next_phase(train.motion.speed, self.speed_limit(train), &ahead);
        let train = &mut self.trains[id.0];
        train.motion.acceleration = acceleration;
        match train.motion.time_to_go(feet.min(mark)).or_else(|| train.motion.time_to_go(feet)) {
            Some(seconds) => {
                train.standing_since = None;
                soonest.by(self.clock + seconds);
            }
            None => soonest.by(self.clock + crate::crew::PATIENCE_SECONDS),
        }
    }

    /// Notes where the train must stop or slow for stations, and gives the distance to the next one.
    fn heed_stations(
        &self,
        train: &Mover,
        ahead: &mut Vec<Restriction>,
        soonest: &mut Soonest,
    ) -> f64 {
        let (run, intent) = (&self.railroad[train.run], train.crew.intent);
        let feet_to = |point: usize| train.feet_to(run, run.points[point].feet.0).max(0.0);
        let deciding = train.deciding_point(&self.railroad);
        let mut point = train.next;
        loop {
            let feet = feet_to(point);
            let stop = Restriction { feet, speed: 0.0 };
            if point == deciding && intent.take_siding {
                // It must be able to stop after all, if another train gets into the siding first.
                ahead.push(if point == train.last {
                    Restriction { feet, speed: SIDING_SPEED }
                } else {
                    stop
                });
                break;
            } else if let (true, Some(grant), Some(leg)) =
                (point == deciding, intent.go, train.leg_from(run, point))
            {
                let line = self.line_speed(train, leg);
                let caution = grant.caution.then(|| self.caution_speed(train, leg));
                ahead.push(Restriction {
                    feet,
                    speed: caution.into_iter().chain(grant.speed).fold(line, f64::min),
                });
            } else if point == train.deciding_point_from(&self.railroad, point) {
                ahead.push(stop);
                break;
            } else if !self.may_pass_platform(train, point, feet) {
                let done = train.work_done.filter(|_| point == train.next);
                let due = done.into_iter().chain(self.leaving_time(train, point)).reduce(f64::max);
                soonest.by(due.filter(|&due| due > self.clock));
                ahead.push(stop);
                break;
            }
            point = train.after(point);
        }
        let to_approach = feet_to(deciding) - self.approach_feet(train);
        [feet_to(train.next), to_approach]
            .into_iter()
            .filter(|&feet| feet > HAIR_FEET)
            .fold(f64::INFINITY, f64::min)
    }

    fn heed_obstacle(&self, train: &Mover, ahead: &mut Vec<Restriction>, soonest: &mut Soonest) {
        let run = &self.railroad[train.run];
        let deciding = train.deciding_point(&self.railroad);
        let beyond =
            train.leg_from(run, deciding).zip(train.crew.intent.go.map(|grant| grant.track));
        let Some(obstacle) = self.obstacle(train, beyond) else { return };
        let stops = ahead.iter().filter(|each| each.speed == 0.0).map(|each| each.feet);
        let ends =
            train.crew.intent.take_siding.then(|| train.feet_to(run, run.points[deciding].feet.0));
        let own_stop = stops.chain(ends).fold(f64::INFINITY, f64::min);
        let other_speed =
            if obstacle.facing { self.railroad[obstacle.run].top_speed.0 } else { 0.0 };
        let unheeded =
            (obstacle.gap_feet - obstacle.known_feet).max(obstacle.gap_feet - own_stop + HAIR_FEET);
        if unheeded > 0.0 {
            // It is too far off to be known of, or beyond where this train stops anyway.
            let closing = (unheeded / (run.top_speed.0 + other_speed)).max(0.25);
            let both_stand =
                obstacle.speed == 0.0 && train.standing_since.is_some() && own_stop <= HAIR_FEET;
            return soonest.by((!both_stand).then_some(self.clock + closing));
        }
        let share = if obstacle.facing && obstacle.speed > 0.0 { 0.5 } else { 1.0 };
        let feet = (obstacle.gap_feet * share - STANDING_OFF_FEET).max(0.0);
        let resting = train.motion.speed == 0.0 && feet < STANDING_OFF_FEET;
        ahead.push(Restriction { feet: if resting { 0.0 } else { feet }, speed: 0.0 });
        let watch = match (resting, obstacle.facing && obstacle.speed > 0.0) {
            (_, true) => 0.5,
            (true, _) if obstacle.speed == 0.0 => 6.0 * WATCH_SECONDS,
            _ if obstacle.gap_feet < braking_feet(train.motion.speed, run.braking.0) => 0.5,
            _ => WATCH_SECONDS,
        };
        soonest.by(self.clock + watch);
    }
}

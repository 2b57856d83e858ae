//! What a crew does at each block station and siding: call for the signal, take the siding or wait.

use crate::Field;
use crate::motion::braking_feet;
use crate::papers::Term;
use crate::plan::{CAUTION_KEEPS_SECONDS, NEWS_KEEPS_SECONDS, Stand, Stay, Verdict};
use crate::train::{Grant, Intent, Mover, State, performance};
use topology::{Governed, RunId, StationId, System};
use wire_protocol::event::{Authority, Happening};
use wire_protocol::message::{Cause, Room};
use wire_protocol::order::OrderNumber;
use wire_protocol::{Call, Step, Track, Train, Trouble};

/// A crew calls for the signal this long before it must begin to brake.
const CALLS_AHEAD_SECONDS: f64 = 45.0;
/// And this long before its leaving time.
const CALLS_EARLY_SECONDS: f64 = 90.0;
/// How often a waiting crew thinks again, when nothing has happened to make it.
pub(crate) const PATIENCE_SECONDS: f64 = 60.0;
/// A train that will stand longer than this gets out of the way if it has room to.
const LONG_STOP_SECONDS: f64 = 300.0;
/// How long a careless crew calls for a signal before it runs past it.
const RECKLESS_SECONDS: f64 = 15.0;
/// How long a train waits on the main where it is in no opposing train's way, before it supposes
/// that it may be in a following one's (94).
const BLOCKING_SECONDS: f64 = 2.0 * 3600.0;

/// A train that stands on single track at a meeting point may itself be what keeps the other from
/// coming. It backs to a siding after this long if it was to hold the main, or after this long if it
/// was to take a siding that it found full.
const HOLDS_MAIN_SECONDS: f64 = 150.0 * 60.0;
const SHUT_OUT_SECONDS: f64 = 20.0 * 60.0;

impl Field {
    /// How far from a point the crew makes up its mind, and the signalman there sees the train.
    pub(crate) fn approach_feet(&self, train: &Mover) -> f64 {
        let run = &self.railroad[train.run];
        let Some(span) = train.lead_span() else { return 0.0 };
        let block = &self.railroad[run.legs[span.leg].block];
        let speed = block.speed.0.min(run.top_speed.0);
        let feet = braking_feet(speed, run.braking.0) + CALLS_AHEAD_SECONDS * speed;
        // The last automatic signal tells of the home signal, so that must be called for sooner.
        let last_signal =
            block.length_feet.0 / f64::from(block.signal_lengths) + CALLS_AHEAD_SECONDS * speed;
        if block.system == System::Automatic { feet.max(last_signal) } else { feet }
    }

    /// Whether it is too near to stop short of a point that it has leave to pass.
    pub(crate) fn is_committed(&self, train: &Mover) -> bool {
        let (run, motion) = (&self.railroad[train.run], train.motion.at(self.clock));
        let point = train.deciding_point(&self.railroad);
        let feet =
            train.feet_to(run, run.points[point].feet.0) - (motion.feet - train.motion.feet).abs();
        let moving_on = train.crew.intent.go.is_some() || train.crew.intent.take_siding;
        moving_on
            && train.state == State::OnMain
            && motion.speed > 0.0
            && braking_feet(motion.speed, run.braking.0) > feet
    }

    /// The same, where that point is this office's signal.
    pub(crate) fn is_upon(&self, train: &Mover, station: StationId) -> bool {
        self.is_committed(train)
            && self.office_for(train, train.deciding_point(&self.railroad)) == Some(station)
    }

    /// Makes up the crew's mind, and gives the time at which it must think again.
    pub(crate) fn decide(&mut self, id: RunId, step: &mut Step) -> Option<f64> {
        let train = &self.trains[id.0];
        if train.state == State::Clearing || self.is_committed(train) {
            return None;
        }
        let (run, point) = (&self.railroad[id], train.deciding_point(&self.railroad));
        let feet = if train.state == State::InClear {
            0.0
        } else {
            train.feet_to(run, run.points[point].feet.0)
        };
        let near = feet <= self.approach_feet(train) + 1.0 && !train.crew.backing_out;
        let mut again = None;
        let mut intent = Intent { near, ..Intent::default() };
        if train.crew.stalled {
            intent.detained = Some(Cause::Disabled);
            self.want_room(id, point, None);
        } else if !near || self.is_behind_another(train, feet) {
            again = near.then_some(self.clock + 10.0);
        } else if train.is_backing() {
            self.decide_backing(id, point, &mut intent);
        } else if point == train.last {
            intent.take_siding = true;
        } else {
            again = self.decide_forward(id, point, feet, &mut intent, step);
        }
        let crew = &mut self.trains[id.0].crew;
        crew.calling_since = intent.wants.map(|_| crew.calling_since.unwrap_or(self.clock));
        crew.intent = intent;
        self.settle_withdrawals(id, point, step);
        if intent.wants.is_some() || self.passes_without_signal(id, point, intent) {
            again =
                again.into_iter().chain(self.seek_leave(id, point, feet, step)).reduce(f64::min);
        } else {
            // A switch is not left open for a train that is not going.
            let _ = self.line_switch(id, point, None, step);
        }
        again
    }

    /// A siding with no operator has no signal, and a train on the main needs no leave to pass it.
    fn passes_without_signal(&self, id: RunId, point: usize, intent: Intent) -> bool {
        let unattended = !self.railroad[self.railroad[id].points[point].station].ends_blocks();
        unattended && intent.go.is_some()
    }

    /// Says that the crew is ready to go on by that track.
    pub(crate) fn call_for(&self, train: &Mover, point: usize, track: Track, intent: &mut Intent) {
        let station = &self.railroad[self.railroad[train.run].points[point].station];
        match train.lead_span() {
            Some(span) if !station.ends_blocks() => {
                intent.go = Some(Grant {
                    track: span.track,
                    authority: Authority::Timetable,
                    caution: span.caution,
                    speed: None,
                });
            }
            _ => intent.wants = Some(track),
        }
    }

    fn decide_forward(
        &mut self,
        id: RunId,
        point: usize,
        feet: f64,
        intent: &mut Intent,
        step: &mut Step,
    ) -> Option<f64> {
        self.forget_stale_news(id, point);
        let train = &self.trains[id.0];
        let alone = feet < 1.0 && train.standing_since.is_some() && self.finds_nobody(train, point);
        let crew = &mut self.trains[id.0].crew;
        crew.alone_since = alone.then(|| crew.alone_since.unwrap_or(self.clock));
        crew.caution_from = alone.then_some((point, self.clock)).or(crew.caution_from);
        let (train, run) = (&self.trains[id.0], &self.railroad[id]);
        let on_main = train.state == State::OnMain;
        let (leaves, speed) = self.expected_departure(train, point, feet);
        let early = self
            .leaving_time(train, point)
            .map(|leave| leave - CALLS_EARLY_SECONDS)
            .filter(|&call| call > self.clock);
        let can_clear = on_main && self.has_free_siding(run.points[point].station);
        let has_room = train
            .crew
            .rooms
            .iter()
            .any(|(at, room, _)| *at == point && !matches!(room, Room::Full { .. }));
        if can_clear && train.crew.told_take_siding {
            intent.take_siding = true;
            return None;
        }
        let runs_through = on_main && !can_clear && self.single_track(train, point).is_none();
        let verdict = match self.limit_at(train, point, point) {
            None if runs_through => Verdict::Go(None),
            _ => self.plan(train, point, leaves, speed),
        };
        let verdict = self.overlook(id, point, verdict, step).unwrap_or(verdict);
        let train = &self.trains[id.0];
        let stood =
            train.standing_since.filter(|_| feet < 1.0).map_or(0.0, |since| self.clock - since);
        let mut goes = false;
        let room;
        match verdict {
            Verdict::Go(_) | Verdict::Ask(_) if early.is_some() => {
                intent.take_siding = can_clear
                    && has_room
                    && leaves - self.clock - feet / self.speed_limit(train) > LONG_STOP_SECONDS;
                room = train.crew.wants_room.map(|(at, _)| at).filter(|&at| at > point);
            }
            Verdict::Go(at) => (goes, room) = (true, at),
            Verdict::Ask(at) => {
                // Nobody can be asked from the main track where there is no operator.
                let mute = !self.railroad[self.railroad[id].points[point].station].ends_blocks();
                let since_asking = self.clock - self.leaving_time(train, point).unwrap_or(f64::MIN)
                    + CALLS_EARLY_SECONDS;
                let gives_up = mute || stood.min(since_asking) >= PATIENCE_SECONDS;
                intent.take_siding = can_clear && gives_up;
                (goes, room) = (on_main && !can_clear && gives_up, Some(at));
            }
            Verdict::Stay(Stay { cause, stand, other }) => {
                let blocking =
                    stood > BLOCKING_SECONDS && self.limit_at(train, point, point).is_none();
                let kept = train
                    .crew
                    .rooms
                    .iter()
                    .find(|(at, room, _)| *at > point && *room == Room::Held)
                    .map(|each| each.0);
                // With room of its own farther on, it does not take a place that is kept for another.
                let spoken_for = train
                    .crew
                    .rooms
                    .iter()
                    .any(|(at, room, _)| *at == point && matches!(room, Room::Full { .. }));
                let can_clear =
                    can_clear && !(stand == Stand::SidingOrGoOn && spoken_for && kept.is_some());
                intent.take_siding = can_clear && (stand != Stand::Main || has_room);
                goes = on_main
                    && !can_clear
                    && (stand == Stand::SidingOrGoOn || blocking)
                    && early.is_none();
                (intent.detained, intent.caught) =
                    ((!goes).then_some(cause), goes && other.is_some());
                let stays_on_main = on_main && !intent.take_siding;
                room = kept
                    .filter(|_| stays_on_main)
                    .or(self.next_siding(train, point).filter(|_| goes));
                let patience =
                    if stand == Stand::Main { HOLDS_MAIN_SECONDS } else { SHUT_OUT_SECONDS };
                let on_single = point > 0 && self.single_track(train, point - 1).is_some();
                if let Some(other) = other.filter(|_| {
                    stays_on_main
                        && on_single
                        && stood > patience
                        && self.limit_at(train, point, point).is_some()
                }) {
                    self.reverse(id, Some(other), step);
                    return Some(self.clock);
                }
            }
        }
        if goes {
            self.call_for(train, point, self.track_from(train, point), intent);
            intent.meets =
                self.meet_inside_block(train, point).filter(|_| !self.must_back_out(train));
        }
        self.want_room(id, point, room);
        let waits = !goes || self.trains[id.0].standing_since.is_some();
        early.into_iter().chain(waits.then_some(self.clock + PATIENCE_SECONDS)).reduce(f64::min)
    }

    /// When, and how fast, the train would leave the point if nothing held it.
    fn expected_departure(&self, train: &Mover, point: usize, feet: f64) -> (f64, f64) {
        let run = &self.railroad[train.run];
        let stops = self.stops_at(train, point) && train.work_done.is_none();
        let travel = match feet > 1.0 {
            true => performance(run).running_time(
                feet,
                train.motion.speed,
                self.speed_limit(train),
                stops,
            ),
            false => 0.0,
        };
        let work = if stops { crate::driving::DWELL_SECONDS } else { 0.0 }
            + self.switch_seconds(train, point);
        let ready = (self.clock + travel + work)
            .max(train.work_done.filter(|_| train.next == point).unwrap_or(f64::MIN));
        let leave = self.leaving_time(train, point).unwrap_or(f64::MIN);
        (ready.max(leave), if stops || leave > ready { 0.0 } else { train.motion.speed })
    }

    fn next_siding(&self, train: &Mover, here: usize) -> Option<usize> {
        let points = &self.railroad[train.run].points;
        let mut on_single = (here + 1..train.last)
            .take_while(|&point| self.single_track(train, point - 1).is_some());
        on_single.find(|&point| self.railroad[points[point].station].sidings > 0)
    }

    fn want_room(&mut self, id: RunId, here: usize, at: Option<usize>) {
        let inbound = at.is_some() && at == self.next_siding(&self.trains[id.0], here);
        let crew = &mut self.trains[id.0].crew;
        crew.wants_room = at.map(|at| (at, inbound));
        // Room that is no longer asked for is no longer kept.
        crew.rooms.retain(|(point, room, _)| {
            *point == here || Some(*point) == at || matches!(room, Room::Full { .. })
        });
    }

    fn forget_stale_news(&mut self, id: RunId, here: usize) {
        let (on_main, clock) = (self.trains[id.0].state == State::OnMain, self.clock);
        let crew = &mut self.trains[id.0].crew;
        let has_room_ahead =
            crew.rooms.iter().any(|(at, room, _)| *at > here && *room == Room::Held);
        crew.rooms.retain(|(at, room, told)| {
            let Room::Full { there } = room else { return *at >= here };
            // A crew that has set out past a full siding goes on believing what it set out on.
            let meets = !there.is_empty()
                && crew
                    .papers
                    .terms()
                    .any(|term| matches!(term, Term::Meet { at: point, .. } if point == at));
            let set_out_on = on_main && *at > here && (has_room_ahead || meets);
            *at >= here && (clock - told < NEWS_KEEPS_SECONDS || set_out_on)
        });
        let calling = crew.calling_since.is_some();
        crew.caution_from.take_if(|&mut (from, told)| {
            from < here || (clock - told > CAUTION_KEEPS_SECONDS && !calling)
        });
    }

    /// The track that the train should go on by.
    pub(crate) fn track_from(&self, train: &Mover, point: usize) -> Track {
        let run = &self.railroad[train.run];
        let block = &self.railroad[run.legs[run.points[point].leg].block];
        let ordered = train.crew.papers.terms().find_map(|term| match term {
            Term::OwnTrack { track, over } if over.contains(&point) => Some(*track),
            _ => None,
        });
        let no_crossover = self.railroad[run.points[point].station].plant.is_none()
            && point > 0
            && self.railroad[run.legs[run.points[point - 1].leg].block].tracks == block.tracks;
        let came_by = train.spans.last().map(|span| span.track).or(train.came_by);
        let kept = came_by.filter(|track| {
            no_crossover
                && (block.governed == Governed::EitherWay || track.current() == run.train.direction)
        });
        let usual = block.usual_track(run.train.direction, run.train.passenger);
        ordered.or(self.single_track(train, point)).or(kept).unwrap_or(usual)
    }

    /// The order, if any, that the signalman must see because it fixes a meet inside his block.
    fn meet_inside_block(&self, train: &Mover, point: usize) -> Option<(Train, Call, OrderNumber)> {
        let run = &self.railroad[train.run];
        let inside = point + 1..run.legs[run.points[point].leg].to;
        train.crew.papers.numbered().find_map(|(number, term)| match *term {
            Term::Meet { other, at }
                if inside.contains(&at) && !self.has_come(train.run, other, point) =>
            {
                let by_hand =
                    self.railroad[run.legs[run.points[point].leg].block].system == System::Manual;
                let shows = (by_hand && self.railroad.book.meets_inside_block)
                    || !self.takes_siding(train, other, at);
                shows.then(|| {
                    (
                        self.trains[other.0].train,
                        self.railroad[run.points[at].station].call,
                        *number,
                    )
                })
            }
            _ => None,
        })
    }

    /// The `overlook-meet` fault: the crew forgets the last train that it has to meet here.
    fn overlook(
        &mut self,
        id: RunId,
        point: usize,
        verdict: Verdict,
        step: &mut Step,
    ) -> Option<Verdict> {
        let train = &self.trains[id.0];
        let fault = self
            .fault(Trouble::OverlookMeet { train: train.train.id })
            .filter(|_| train.crew.forgotten.is_none())?;
        let Verdict::Stay(Stay { other: Some(other), .. }) = verdict else { return None };
        let opposing = self.trains[other.0].train.direction != train.train.direction;
        self.trains[id.0].crew.forgotten = Some(other);
        let train = &self.trains[id.0];
        let (leaves, speed) = self.expected_departure(train, point, 0.0);
        let without = self.plan(train, point, leaves, speed);
        if !opposing || matches!(without, Verdict::Stay(_)) {
            self.trains[id.0].crew.forgotten = None;
            return None;
        }
        step.log(self.now(), Happening::Fault { fault, id: None });
        // It does not think to ask for room, having nothing in mind to clear.
        Some(Verdict::Go(None))
    }

    /// Looks for the signal or the clearance, and for the time. Gives the time to look again.
    fn seek_leave(&mut self, id: RunId, point: usize, feet: f64, step: &mut Step) -> Option<f64> {
        let train = &self.trains[id.0];
        let mut grant = train.crew.intent.go.or_else(|| self.grant_for(train, point));
        grant = grant.or_else(|| self.leave_unattended(train, point, train.crew.intent.wants?));
        let mut again = None;
        if let (None, Some(track), Some(since)) =
            (grant, train.crew.intent.wants, train.crew.calling_since)
            && !train.crew.passed_stop
            && self.fault(Trouble::PassStop { train: train.train.id }).is_some()
        {
            again = Some(since + RECKLESS_SECONDS).filter(|&then| then > self.clock);
            grant = again.is_none().then_some(Grant {
                track,
                authority: Authority::None,
                caution: false,
                speed: None,
            });
        }
        if grant.is_some() && !train.is_backing() {
            let top_speed = self.railroad[id].top_speed.0;
            let work_done = match (train.state, self.stops_at(train, point)) {
                (State::OnMain, true) => {
                    train.work_done.filter(|_| train.next == point).unwrap_or(f64::INFINITY)
                }
                _ => f64::MIN,
            };
            let due = work_done.max(
                self.leaving_time(train, point).map_or(f64::MIN, |leave| leave - feet / top_speed),
            );
            if due > self.clock + 1e-5 {
                (grant, again) = (None, due.is_finite().then_some(due));
            }
        }
        if grant.is_some_and(|grant| self.is_fouled(train, point, grant.track)) {
            (grant, again) = (None, Some(self.clock + 10.0));
        }
        let lined = self.line_switch(id, point, grant, step);
        self.trains[id.0].crew.intent.go = lined.unwrap_or(None);
        lined.err().or(again)
    }

    pub(crate) fn has_free_siding(&self, station: StationId) -> bool {
        let sidings = usize::from(self.railroad[station].sidings);
        let berthed = |train: &&Mover| {
            let here = |berth: Option<usize>| {
                berth.is_some_and(|point| {
                    point > 0 && self.railroad[train.run].points[point].station == station
                })
            };
            here(train.berths.0) || here(train.berths.1)
        };
        sidings > 0 && self.trains.iter().filter(berthed).count() < sidings
    }
}

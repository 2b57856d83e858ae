//! What happens as the two ends of a train pass stations: entering and leaving blocks and sidings.

use crate::Field;
use crate::motion::HAIR_FEET;
use crate::train::{Crossing, Grant, Intent, Span, State, performance};
use topology::{RunId, System};
use wire_protocol::event::{Authority, Deed, Happening, Movement};
use wire_protocol::notice::Matter;
use wire_protocol::sight::Sight;
use wire_protocol::{Step, Track, Trouble};

impl Field {
    pub(crate) fn log_station(&self, id: RunId, point: usize, movement: Movement, step: &mut Step) {
        let station = self.railroad[self.railroad[id].points[point].station].call;
        step.log(
            self.now(),
            Happening::Station { train: self.trains[id.0].train.id, station, movement },
        );
    }

    /// The leading end goes on from the point `next`, on that leave if it needs any.
    pub(crate) fn pass_point(&mut self, id: RunId, grant: Option<Grant>, step: &mut Step) {
        let (train, run) = (&self.trains[id.0], &self.railroad[id]);
        let (point, backing, from_clear) =
            (train.next, train.is_backing(), train.state == State::InClear);
        let station = run.points[point].station;
        let deciding = train.deciding_point(&self.railroad) == point;
        let enters = from_clear || self.railroad[station].ends_blocks();
        if !backing {
            self.log_duties(id, point, step);
            self.log_station(id, point, Movement::Departed, step);
        }
        if deciding && !backing {
            let (train, now) = (&self.trains[id.0], self.clock);
            let flags_at = |due: f64| if train.crew.intent.caught { now.min(due) } else { due };
            let exposed = self.exposure(train, point).map(|(due, upon)| (flags_at(due), upon));
            self.trains[id.0].crew.exposed = exposed;
            self.set_flags(id, step);
        }
        if enters {
            let work = if backing { None } else { self.work_ahead(id, point) };
            self.enter(id, point, grant, step);
            self.close_switch_behind(id, point, step);
            if self.trains[id.0].crew.halt.is_none() {
                self.trains[id.0].crew.halt = work;
            }
        }
        self.run_errands(id, station, step);
        self.trains[id.0].crew.alone_since = None;
        let train = &mut self.trains[id.0];
        (train.next, train.work_done) = (train.after(point), None);
        // Time spent in the clear does not count as standing on the main.
        train.standing_since =
            train.standing_since.map(|since| if from_clear { self.clock } else { since });
        if deciding {
            (train.crew.intent, train.crew.calling_since, train.crew.told_take_siding) =
                (Intent::default(), None, false);
        }
        if train.next > train.farthest {
            (train.farthest, train.crew.pressed_by, train.crew.yielding) = (train.next, None, None);
            train.crew.pushed_by = None;
            self.progress.last_advance = self.now();
        }
        self.set_pace(id);
    }

    /// Logs what the crew has had to stop for at a point, as the train leaves it.
    fn log_duties(&self, id: RunId, point: usize, step: &mut Step) {
        let train = &self.trains[id.0];
        let stopped = train.state == State::InClear || train.work_done.is_some();
        let station = self.railroad[id].points[point].station;
        if stopped && self.railroad[station].register {
            self.log_deed(id, Deed::Registered, step);
        }
        if self.cuts_off_helper(train, station) && train.farthest == point {
            self.log_deed(id, Deed::CutOffHelper, step);
        }
    }

    /// The B&O forbids arriving early (92), so a crew with time in hand eases off.
    pub(crate) fn set_pace(&mut self, id: RunId) {
        let (train, run) = (&mut self.trains[id.0], &self.railroad[id]);
        let paced =
            self.railroad.book.never_arrives_early && !train.train.extra && !train.is_backing();
        // It does not dawdle short of a siding, where it may have a superior train to clear.
        let siding = (train.next..train.last)
            .find(|&point| self.railroad[run.points[point].station].sidings > 0);
        let mut ahead =
            run.points[train.next..=siding.unwrap_or(train.last).max(train.next)].iter();
        let timed = ahead.find(|point| point.leave.is_some() || point.arrive.is_some());
        train.crew.pace = timed.filter(|_| paced).and_then(|point| {
            let seconds = f64::from(point.arrive?.0) - self.clock;
            performance(run).pace(train.feet_to(run, point.feet.0), train.motion.speed, seconds)
        });
    }

    fn enter(&mut self, id: RunId, point: usize, grant: Option<Grant>, step: &mut Step) {
        let railroad = self.railroad.clone();
        let (train, run) = (&self.trains[id.0], &railroad[id]);
        let (Some(leg), Some(office)) = (train.leg_from(run, point), self.office_for(train, point))
        else {
            return;
        };
        let (block_id, backing, here) =
            (run.legs[leg].block, train.is_backing(), run.points[point].station);
        let block = &railroad[block_id];
        // With no leave, it could not stop in time.
        let track = train
            .crew
            .intent
            .wants
            .unwrap_or(block.usual_track(run.train.direction, run.train.passenger));
        let grant = grant.unwrap_or(Grant {
            track,
            authority: Authority::None,
            caution: false,
            speed: None,
        });
        let flagging = (backing || train.crew.flags.0) && grant.authority != Authority::None;
        let (authority, caution) =
            (if flagging { Authority::Flag } else { grant.authority }, grant.caution || backing);
        let (track, passage) = (grant.track, train.passage + 1);
        let to = self.side_of(id, leg, track, office);
        let from = train
            .lead_span()
            .map(|span| (self.side_of(id, span.leg, span.track, here), span.passage));
        let at = (here != office).then(|| railroad[here].call);
        let name = train.train;
        let entry = Happening::Enter {
            train: name.id,
            from: railroad[office].call,
            to: to.toward,
            track,
            authority,
            caution: caution || flagging,
            at,
            backing,
        };
        step.log(self.now(), entry);
        if let (Authority::None, Some(fault)) =
            (authority, self.fault(Trouble::PassStop { train: name.id }))
        {
            step.log(self.now(), Happening::Fault { fault, id: None });
            self.trains[id.0].crew.passed_stop = true;
        }
        let struck = self.route_between(here, from.map(|from| from.0), to).and_then(|route| {
            let route = &railroad[here].plant.as_ref()?.routes[route];
            let crosses = |&(other, used): &(RunId, usize)| {
                // One that is merely ahead on the same track is an obstacle like any other.
                let same_track = self.trains_on(block_id, track).any(|each| each.run == other);
                other != id
                    && route.conflicts.contains(&used)
                    && !same_track
                    && self.is_fouling(other, here)
            };
            self.routes_in_use(here).find(crosses)
        });
        self.spend_signal(office, id, step);
        let train = &mut self.trains[id.0];
        let span = Span {
            leg,
            track,
            passage,
            entered_backing: backing,
            caution,
            blocked: block.system != System::None,
        };
        train.spans.insert(if backing { 0 } else { train.spans.len() }, span);
        train.crossings.push(Crossing { point, from, to, speed: grant.speed });
        if train.state == State::InClear {
            let switch = Some(run.points[point].feet.0);
            train.on_main = if backing { (None, switch) } else { (switch, None) };
            train.berths = (Some(point), None);
        }
        (train.state, train.passage, train.came_by) = (State::OnMain, passage, Some(track));
        train.crew.signal_taken = run.points[point].feet.0;
        let limit = self.limit_past_signal(id, leg, track, run.points[point].feet.0);
        self.trains[id.0].crew.signal_limit =
            limit.filter(|_| grant.authority == Authority::Signal);
        self.occupants[block_id.0].push(id);
        self.track_changed(id, leg, track, step);
        self.tell(office, Sight::Entered { train: name, side: to, passage, backing }, step);
        if self.trains[id.0].crew.alone_since.is_some() && !self.posts[office.0].watched {
            self.leave_slip(id, office, to, step);
        }
        self.watch_engine_pass(id, office, to, authority, step);
        self.rouse_waiting(here, id);
        if let Some((other, _)) = struck {
            self.wreck(id, other, leg, run.points[point].feet.0, step);
        }
    }

    /// Whether some of a train is still on each side of a station.
    fn is_fouling(&self, id: RunId, station: topology::StationId) -> bool {
        let (run, (rear, front)) =
            (&self.railroad[id], self.trains[id.0].extent(&self.railroad[id], self.clock));
        run.point_of(station).is_some_and(|point| (rear..front).contains(&run.points[point].feet.0))
    }

    /// A train has come onto a track, or left it.
    fn track_changed(&mut self, id: RunId, leg: usize, track: Track, step: &mut Step) {
        let block = self.railroad[id].legs[leg].block;
        for end in self.railroad[block].ends {
            self.show_circuit(block, track, end, step);
            if self.posts[end.0].has_levers() {
                self.work_signals(end, step);
            }
        }
        // Only a train on this track, or about to be, has anything to look out for.
        for end in self.railroad[block].ends {
            for index in 0..self.railroad[end].blocks.len() {
                let near = self.railroad[end].blocks[index];
                for place in 0..self.occupants[near.0].len() {
                    let other = &self.trains[self.occupants[near.0][place].0];
                    let bound = other.crew.intent.go.is_some_and(|grant| grant.track == track);
                    if other.run != id
                        && (bound
                            || (near == block
                                && other.spans.iter().any(|span| span.track == track)))
                    {
                        self.rouse(other.run);
                    }
                }
            }
        }
    }

    /// The leading end turns into the siding or the yard at the point `next`.
    pub(crate) fn begin_clearing(&mut self, id: RunId, step: &mut Step) {
        self.drop_chore(id, step);
        // The conductor of a train that is leaving the main track can see that it is whole.
        self.mend(id, Matter::NoMarkers, step);
        let (train, run) = (&mut self.trains[id.0], &self.railroad[id]);
        (train.crew.overran, train.crew.alone_since) = (false, None);
        let (point, feet) = (train.next, Some(run.points[train.next].feet.0));
        // The yard at the end of a run has room for any number.
        let berth = (point < train.last).then_some(point);
        match train.is_backing() {
            true => (train.on_main.0, train.berths.0) = (feet, berth),
            false => (train.on_main.1, train.berths.1) = (feet, berth),
        }
        (train.state, train.crew.pace, train.crew.exposed) = (State::Clearing, None, None);
        train.crew.intent =
            Intent { near: true, detained: train.crew.intent.detained, ..Intent::default() };
        self.show(id, step);
    }

    /// How far the trailing end has to go before something next happens to it.
    pub(crate) fn next_trailing_mark(&self, id: RunId) -> Option<f64> {
        let (train, run) = (&self.trains[id.0], &self.railroad[id]);
        if train.crew.backing_out {
            return None;
        }
        let to_go = |feet: f64| (feet - train.trail_feet(run)) * train.motion.sign();
        let crossings = train.crossings.iter().map(|crossing| {
            let to_point = to_go(run.points[crossing.point].feet.0);
            if to_point > HAIR_FEET {
                to_point
            } else {
                to_point + self.railroad.book.clearing_feet.0
            }
        });
        let clearing =
            (train.state == State::Clearing).then(|| to_go(run.points[train.next].feet.0));
        let emerging = if train.is_backing() { None } else { train.on_main.0.map(to_go) };
        let spans = (train.spans.len() > 1).then(|| to_go(self.trailing_boundary(id)));
        crossings.chain(clearing).chain(emerging).chain(spans).reduce(f64::min)
    }

    /// Where the span under the trailing end stops.
    fn trailing_boundary(&self, id: RunId) -> f64 {
        let (train, run) = (&self.trains[id.0], &self.railroad[id]);
        let point = match train.is_backing() {
            true => train.spans.last().map_or(0, |span| run.legs[span.leg].from),
            false => train.spans.first().map_or(0, |span| run.legs[span.leg].to),
        };
        run.points[point].feet.0
    }

    /// Deals with everything that the trailing end has passed.
    pub(crate) fn follow_trailing_end(&mut self, id: RunId, step: &mut Step) {
        // It never gets clear of the station.
        if self.trains[id.0].crew.backing_out {
            return;
        }
        let railroad = self.railroad.clone();
        let run = &railroad[id];
        let beyond = |field: &Field, feet: f64| {
            let train = &field.trains[id.0];
            (train.trail_feet(run) - feet) * train.motion.sign() + HAIR_FEET
        };
        while self.trains[id.0].spans.len() > 1 && beyond(self, self.trailing_boundary(id)) >= 0.0 {
            self.leave_span(id, step);
        }
        let train = &self.trains[id.0];
        if !train.is_backing() && train.on_main.0.is_some_and(|feet| beyond(self, feet) >= 0.0) {
            let train = &mut self.trains[id.0];
            (train.on_main.0, train.berths.0) = (None, None);
        }
        while let Some(crossing) = self.trains[id.0].crossings.first()
            && beyond(self, run.points[crossing.point].feet.0) >= railroad.book.clearing_feet.0
        {
            self.end_crossing(id, step);
        }
        let train = &self.trains[id.0];
        if train.state == State::Clearing && beyond(self, run.points[train.next].feet.0) >= 0.0 {
            self.finish_clearing(id, step);
        }
    }

    fn leave_span(&mut self, id: RunId, step: &mut Step) -> Span {
        let train = &mut self.trains[id.0];
        let (backing, name) = (train.is_backing(), train.train.id);
        let span = train.spans.remove(if backing { train.spans.len() - 1 } else { 0 });
        let (from, to, _) = self.locate(id, span.leg, 0.0);
        let (from, to) = if span.entered_backing { (to, from) } else { (from, to) };
        step.log(self.now(), Happening::Leave { train: name, from, to, track: span.track });
        let run = &self.railroad[id];
        let left_at = run.points
            [if backing { run.legs[span.leg].from } else { run.legs[span.leg].to }]
        .station;
        self.occupants[run.legs[span.leg].block.0].retain(|&other| other != id);
        self.track_changed(id, span.leg, span.track, step);
        self.rouse_waiting(left_at, id);
        span
    }

    /// The markers have passed the oldest crossing by the book's distance (319).
    pub(crate) fn end_crossing(&mut self, id: RunId, step: &mut Step) {
        let crossing = self.trains[id.0].crossings.remove(0);
        let station = self.railroad[id].points[crossing.point].station;
        if let Some((side, passage)) = crossing.from
            && !self.lacks_markers(id, crossing.point, (side, passage), crossing.to, step)
        {
            self.tell(
                station,
                Sight::Cleared { train: self.trains[id.0].train, side, passage },
                step,
            );
        }
        if self.railroad[station].plant.is_some() {
            self.work_signals(station, step);
        }
    }

    fn finish_clearing(&mut self, id: RunId, step: &mut Step) {
        while !self.trains[id.0].crossings.is_empty() {
            self.end_crossing(id, step);
        }
        let span = self.leave_span(id, step);
        let (train, run) = (&mut self.trains[id.0], &self.railroad[id]);
        let (point, here) = (train.next, run.points[train.next].station);
        (train.state, train.on_main, train.berths) =
            (State::InClear, (None, None), (Some(point), None));
        train.motion = crate::motion::Motion {
            time: self.clock,
            feet: run.points[point].feet.0,
            ..Default::default()
        };
        (train.standing_since, train.crew.signal_limit) = (Some(self.clock), None);
        let train = &self.trains[id.0];
        if let Some(office) = self.office_for(train, point) {
            let side = self.side_of(id, span.leg, span.track, office);
            self.tell(
                office,
                Sight::Cleared { train: train.train, side, passage: span.passage },
                step,
            );
        }
        if point < train.last {
            self.log_station(id, point, Movement::InClear, step);
        }
        self.run_errands(id, here, step);
        self.rouse_waiting(here, id);
    }

    /// The train is off the road for the day.
    pub(crate) fn end_run(&mut self, id: RunId, step: &mut Step) {
        let train = &mut self.trains[id.0];
        (train.state, train.berths, train.wake) = (State::Ended, (None, None), None);
        let (name, ran, station) =
            (train.train, train.passage > 0, self.railroad[id].points[train.last].station);
        self.progress.trains_out -= 1;
        self.progress.last_advance = self.now();
        self.set_flags(id, step);
        if self.cuts_off_helper(&self.trains[id.0], station) {
            self.log_deed(id, Deed::CutOffHelper, step);
        }
        self.trains[id.0].crew = Default::default();
        self.review_notices(id, step);
        self.protect_other_tracks(id, step);
        if ran {
            step.log(
                self.now(),
                Happening::Arrive { train: name.id, station: self.railroad[station].call },
            );
        }
        self.tell(station, Sight::Arrived { train: name }, step);
        self.show(id, step);
        // The field keeps every train of the run, however long that is.
        let train = &mut self.trains[id.0];
        train.spans.shrink_to_fit();
        train.crossings.shrink_to_fit();
        train.shown.shrink_to_fit();
    }
}

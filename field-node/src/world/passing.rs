//! What happens as the two ends of a train pass stations: entering and leaving blocks and sidings.

use super::World;
use crate::crew::Mistake;
use crate::faults::Effect;
use crate::motion::{Crossing, Flags, Grant, Span};
use crate::signals::routes::train_across;
use crate::track::Collision;
use topology::units::Feet;
use topology::{RunId, StationId, System, Working};
use wire_protocol::event::{Authority, CrewAction, Happening, Movement};
use wire_protocol::notice::Matter;
use wire_protocol::sight::{Side, Sight, Slip};
use wire_protocol::{Step, Track};

/// A train's leading end has gone into a block, and the offices have yet to see it.
pub struct Entry {
    run: RunId,
    office: StationId,
    side: Side,
    span: Span,
    authority: Authority,
    struck: Option<RunId>,
    by_mistake: bool,
}

impl Entry {
    /// Whether it passed a signal at Stop because of a fault in its crew.
    pub fn is_by_mistake(&self) -> bool {
        self.by_mistake
    }
}

impl World {
    pub fn log_station(&self, run: RunId, movement: Movement, step: &mut Step) {
        let train = &self.trains[run];
        let station = train.path().station(train.next).call;
        self.log(Happening::Station { train: train.train.id, station, movement }, step);
    }

    /// Puts the leading end into the block beyond the point `next`. With no leave, the train could
    /// not stop in time.
    pub fn begin_entry(
        &mut self,
        run: RunId,
        grant: Option<Grant>,
        step: &mut Step,
    ) -> Option<Entry> {
        let train = &self.trains[run];
        let (path, point, backing) = (train.path(), train.next, train.is_backing());
        let (leg, office, here) =
            (train.leg_from(point)?, train.office_for(point)?, path.station_id(point));
        let wanted = train.intent().wants.unwrap_or(path.usual_track(leg));
        let grant = grant.unwrap_or(Grant::unauthorised(wanted));
        let flagging =
            (backing || train.status().flags.front) && grant.authority != Authority::None;
        let authority = if flagging { Authority::Flag } else { grant.authority };
        let (track, caution) = (grant.track, grant.caution || backing);
        let side = path.side(leg, track, office);
        let from =
            train.lead_span().map(|span| (path.side(span.leg, span.track, here), span.passage));
        let entry = Happening::Enter {
            train: train.train.id,
            from: self.railroad[office].call,
            to: side.toward,
            track,
            authority,
            caution: caution || flagging,
            at: (here != office).then(|| self.railroad[here].call),
            backing,
        };
        self.log(entry, step);
        let by_mistake = authority == Authority::None
            && self.log_effect(Effect::Mistake(run, Mistake::PassesStop), step);
        let struck = train_across(&self.trains, run, here, (from.map(|from| from.0), side));
        self.signals.spend(office, run, &self.trains, &self.faults, step);
        let (passage, blocked) = (train.passage + 1, path.block(leg).system != System::None);
        let span = Span { leg, track, passage, entered_backing: backing, caution, blocked };
        self.trains[run].enter(span, Crossing { point, from, to: side, speed: grant.speed });
        Some(Entry { run, office, side, span, authority, struck, by_mistake })
    }

    /// Has the track circuits and the offices see an entry. A crew that was `alone` leaves a slip.
    pub fn finish_entry(&mut self, entry: Entry, alone: bool, step: &mut Step) {
        let Entry { run, office, side, span, .. } = entry;
        let (path, point) = (self.trains[run].path(), self.trains[run].next);
        let (block, here, feet) =
            (path.legs[span.leg].block, path.station_id(point), path.feet(point));
        self.trains.occupy(block, run);
        self.track_changed(run, span.leg, span.track, step);
        let (train, passage, backing) =
            (self.trains[run].train, span.passage, span.entered_backing);
        self.tell(office, Sight::Entered { train, side, passage, backing }, step);
        if alone && !self.windows.is_watched(office) {
            if self.railroad[office].working != Working::OnTheSpot {
                self.log_action(run, CrewAction::SecuredRoute, step);
            }
            self.signals[office].leave_slip(Slip { train, side, passage, time: self.trains.now() });
        }
        self.watch_engine_pass(&entry, step);
        self.trains.reschedule_waiting(here, run);
        if let Some(other) = entry.struck {
            self.wreck(run, Collision { other, leg: span.leg, feet }, step);
        }
    }

    /// Whether a signalman is at the station itself, to look a train over.
    fn is_signalman_present(&self, station: StationId) -> bool {
        self.windows.is_watched(station) && self.railroad[station].working == Working::OnTheSpot
    }

    /// What a signalman sees or is told as the engine goes by him (322, 338, 339).
    fn watch_engine_pass(&mut self, entry: &Entry, step: &mut Step) {
        self.trains[entry.run].condition_mut().set_overrun(false);
        let train = &self.trains[entry.run];
        let seen = |matter| {
            (matter, self.is_signalman_present(entry.office) && train.condition().has(matter))
        };
        let is_news = |matter| {
            train.condition().has(matter) && !self.notices.is_known(matter, train.train.id)
        };
        let matters = [
            seen(Matter::Parted),
            seen(Matter::Defect),
            (Matter::CabSignalFailed, is_news(Matter::CabSignalFailed)),
            (Matter::Disregarded, entry.authority == Authority::None),
            (Matter::TrackCar, train.path().track_car),
        ];
        for (matter, _) in matters.into_iter().filter(|&(_, holds)| holds) {
            self.post_about(entry.run, matter, (entry.office, entry.side), step);
        }
    }

    /// The leading end has left the point `next`. Says whether the train has never been so far.
    pub fn pass_point(&mut self, run: RunId, from_clear: bool) -> bool {
        let now = self.trains.clock();
        let is_farthest = self.trains[run].pass_point(from_clear, now);
        if is_farthest {
            self.progress.last_advance = self.trains.now();
        }
        is_farthest
    }

    /// A train has come onto a track, or left it.
    fn track_changed(&mut self, run: RunId, leg: usize, track: Track, step: &mut Step) {
        let block = self.railroad[run].legs[leg].block;
        for end in self.railroad[block].ends {
            self.show_circuit(block, track, end, step);
            if self.signals[end].has_levers() {
                self.work_signals(end, step);
            }
        }
        self.trains.reschedule_on_track(block, track, run);
    }

    /// Deals with everything that the trailing end has passed, and says whether the train has
    /// thereby got into the clear.
    pub fn follow_trailing_end(&mut self, run: RunId, step: &mut Step) -> bool {
        // It never gets clear of the station.
        if self.trains[run].status().backing_out {
            return false;
        }
        while self.trains[run].has_left_a_span() {
            self.leave_span(run, step);
        }
        self.trains[run].free_siding_behind();
        self.end_crossings(run, self.railroad.book.clearing_feet, step);
        let is_clear = self.trains[run].has_got_clear();
        if is_clear {
            self.finish_clearing(run, step);
        }
        is_clear
    }

    fn leave_span(&mut self, run: RunId, step: &mut Step) -> Span {
        let span = self.trains[run].leave_trailing_span();
        let (train, path) = (&self.trains[run], self.trains[run].path());
        let leg = path.legs[span.leg];
        let (from, to) = if span.entered_backing { (leg.to, leg.from) } else { (leg.from, leg.to) };
        let (from, to) = (path.station(from).call, path.station(to).call);
        self.log(Happening::Leave { train: train.train.id, from, to, track: span.track }, step);
        let left_at = path.station_id(if train.is_backing() { leg.from } else { leg.to });
        self.trains.vacate(leg.block, run);
        self.track_changed(run, span.leg, span.track, step);
        self.trains.reschedule_waiting(left_at, run);
        span
    }

    /// Has each station that the trailing end is that far past see the markers go by (319).
    pub fn end_crossings(&mut self, run: RunId, margin: Feet, step: &mut Step) {
        while self.trains[run].has_cleared_a_crossing(margin) {
            self.end_crossing(run, step);
        }
    }

    fn end_crossing(&mut self, run: RunId, step: &mut Step) {
        let crossing = self.trains[run].end_oldest_crossing();
        let station = self.trains[run].path().station_id(crossing.point);
        if let Some((side, passage)) = crossing.from {
            let looks = self.is_signalman_present(station) && !self.signals[station].is_closed();
            let train = &mut self.trains[run];
            // With no markers to be seen, he cannot report the train clear of the block (108, 321, 323).
            if looks && train.condition().has(Matter::NoMarkers) {
                train.condition_mut().note_unreported((crossing.point, side, passage));
                self.post_about(run, Matter::NoMarkers, (station, crossing.to), step);
            } else {
                let train = train.train;
                self.tell(station, Sight::Cleared { train, side, passage }, step);
            }
        }
        if self.railroad[station].plant.is_some() {
            self.work_signals(station, step);
        }
    }

    fn finish_clearing(&mut self, run: RunId, step: &mut Step) {
        while !self.trains[run].crossings.is_empty() {
            self.end_crossing(run, step);
        }
        let (span, now) = (self.leave_span(run, step), self.trains.clock());
        self.trains[run].finish_clearing(now);
        let train = &self.trains[run];
        if let Some(office) = train.office_for(train.next) {
            let side = train.path().side(span.leg, span.track, office);
            self.tell(
                office,
                Sight::Cleared { train: train.train, side, passage: span.passage },
                step,
            );
        }
        if train.next < train.last {
            self.log_station(run, Movement::InClear, step);
        }
    }

    /// The train is off the road for the day.
    pub fn end_run(&mut self, run: RunId, step: &mut Step) {
        self.trains[run].end_run();
        self.trains.agenda_mut().cancel(run);
        self.flagmen.remove(&run);
        self.progress.trains_out -= 1;
        self.progress.last_advance = self.trains.now();
        self.set_flags(run, Flags::default(), step);
        if self.trains[run].path().cuts_off_helper(self.trains[run].last) {
            self.log_action(run, CrewAction::CutOffHelper, step);
        }
        self.review_notices(run, step);
        self.protect_other_tracks(run, false, step);
        let train = &self.trains[run];
        let station = train.path().station_id(train.last);
        if train.passage > 0 {
            let call = self.railroad[station].call;
            self.log(Happening::Arrive { train: train.train.id, station: call }, step);
        }
        self.tell(station, Sight::Arrived { train: train.train }, step);
        self.show(run, step);
    }
}

//! What goes wrong with a train, who sees it, and how its crew puts it right (102, 322–324,
//! 338, 339, 367–369).

use crate::Field;
use crate::halts::{Halt, Job};
use crate::train::{Crew, State};
use serde::{Deserialize, Serialize};
use topology::{RunId, StationId, Working};
use wire_protocol::event::{Authority, Deed, Happening};
use wire_protocol::message::Passage;
use wire_protocol::notice::Matter;
use wire_protocol::sight::{Side, Sight};
use wire_protocol::{Step, TrainId, Trouble};

/// A crew that nobody signals finds out for itself that its train has parted, after this long.
const NOTICES_PARTING_SECONDS: f64 = 240.0;
/// A crew that stands this long walks its train, and finds what is wrong with it.
const WALKS_TRAIN_SECONDS: f64 = 600.0;
const RECOUPLING_SECONDS: f64 = 720.0;
const DEFECT_SECONDS: f64 = 480.0;
const MARKERS_SECONDS: f64 = 180.0;

/// One fault that has befallen a train. It is kept when mended, so that it befalls it only once.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Ailment {
    fault: usize,
    matter: Matter,
    since: f64,
    mended: bool,
}

/// What each fault does to a train.
fn troubles(train: TrainId) -> [(Trouble, Matter); 5] {
    [
        (Trouble::NoMarkers { train }, Matter::NoMarkers),
        (Trouble::Parted { train }, Matter::Parted),
        (Trouble::Defect { train }, Matter::Defect),
        (Trouble::Derailment { train }, Matter::Derailment),
        (Trouble::CabSignalFailure { train }, Matter::CabSignalFailed),
    ]
}

impl Crew {
    pub fn suffers(&self, matter: Matter) -> bool {
        self.ailments.iter().any(|each| each.matter == matter && !each.mended)
    }
}

impl Field {
    /// A fault has ended, and what it did is put right, unless another has done the same.
    pub(crate) fn end_ailment(&mut self, id: RunId, fault: usize, step: &mut Step) {
        let crew = &self.trains[id.0].crew;
        let Some(&Ailment { matter, .. }) = crew.ailments.iter().find(|each| each.fault == fault)
        else {
            return;
        };
        let in_force = |each: &Ailment| {
            each.matter == matter
                && !each.mended
                && self.troubles.iter().any(|other| other.0 == each.fault)
        };
        let in_hand = matter == Matter::Parted && crew.is_doing(Job::Recouple);
        if !in_hand && !crew.ailments.iter().any(in_force) {
            self.mend(id, matter, step);
        }
    }

    /// Begins the train's ailments, has its crew find them, and gives the time to look again.
    pub(crate) fn note_ailments(&mut self, id: RunId, step: &mut Step) -> Option<f64> {
        let train = &self.trains[id.0];
        if self.troubles.is_empty() && train.crew.ailments.is_empty() {
            return None;
        }
        let running =
            train.state == State::OnMain && train.standing_since.is_none() && !train.is_backing();
        let under_cab_signals = self.has_cab_signals(train);
        for (trouble, matter) in troubles(train.train.id) {
            let can_befall = running && (under_cab_signals || matter != Matter::CabSignalFailed);
            if let Some(fault) = self.fault(trouble).filter(|_| can_befall) {
                self.befall(id, fault, matter, step);
            }
        }
        let train = &self.trains[id.0];
        let unseen = train.crew.suffers(Matter::Defect) || train.crew.suffers(Matter::NoMarkers);
        if unseen
            && train.standing_since.is_some_and(|since| self.clock - since >= WALKS_TRAIN_SECONDS)
        {
            self.finish_job(id, Job::Examine, step);
        }
        let parted = self.trains[id.0]
            .crew
            .ailments
            .iter()
            .find(|each| each.matter == Matter::Parted && !each.mended)?;
        let notices_at = parted.since + NOTICES_PARTING_SECONDS;
        if notices_at <= self.clock {
            self.warn_crew(id, step);
        }
        Some(notices_at).filter(|&then| then > self.clock)
    }

    /// Says whether the fault is new to the train.
    fn befall(&mut self, id: RunId, fault: usize, matter: Matter, step: &mut Step) -> bool {
        let ailments = &mut self.trains[id.0].crew.ailments;
        let new = ailments.iter().all(|each| each.fault != fault);
        if new {
            ailments.push(Ailment { fault, matter, since: self.clock, mended: false });
            step.log(self.now(), Happening::Fault { fault, id: None });
        }
        new
    }

    pub(crate) fn mend(&mut self, id: RunId, matter: Matter, step: &mut Step) {
        if !self.trains[id.0].crew.suffers(matter) {
            return;
        }
        let crew = &mut self.trains[id.0].crew;
        crew.ailments
            .iter_mut()
            .filter(|each| each.matter == matter)
            .for_each(|each| each.mended = true);
        let unreported = if matter == Matter::NoMarkers {
            std::mem::take(&mut crew.unreported)
        } else {
            Vec::new()
        };
        self.review_notices(id, step);
        // The conductor tells each signalman who could not be sure of it that the train is whole.
        for (point, side, passage) in unreported {
            let (station, train) =
                (self.railroad[id].points[point].station, self.trains[id.0].train);
            self.tell(station, Sight::Cleared { train, side, passage }, step);
        }
    }

    /// The crew learns what is wrong, and stops to put it right.
    pub(crate) fn warn_crew(&mut self, id: RunId, step: &mut Step) {
        let crew = &self.trains[id.0].crew;
        let jobs = [
            (Matter::Parted, Job::Recouple, RECOUPLING_SECONDS),
            (Matter::Defect, Job::Examine, DEFECT_SECONDS),
            (Matter::NoMarkers, Job::Examine, MARKERS_SECONDS),
        ];
        if let Some(&(_, job, seconds)) = jobs.iter().find(|each| crew.suffers(each.0))
            && !crew.is_doing(job)
        {
            self.set_halt(id, Halt::new(job, None, seconds), step);
            self.rouse(id);
        }
    }

    /// What a signalman sees as the engine goes by him into the block on that side.
    pub(crate) fn watch_engine_pass(
        &mut self,
        id: RunId,
        office: StationId,
        side: Side,
        authority: Authority,
        step: &mut Step,
    ) {
        let crew = &mut self.trains[id.0].crew;
        crew.overran = false;
        let seen =
            [Matter::Parted, Matter::Defect].map(|matter| crew.suffers(matter).then_some(matter));
        let unreported = self.notices.iter().all(|(_, notice)| {
            notice.matter != Matter::CabSignalFailed || !notice.is_about(self.trains[id.0].train.id)
        });
        let others = [
            (
                Matter::CabSignalFailed,
                unreported && self.trains[id.0].crew.suffers(Matter::CabSignalFailed),
            ),
            (Matter::Disregarded, authority == Authority::None),
            (Matter::TrackCar, self.railroad[id].track_car),
        ];
        let is_there =
            self.posts[office.0].watched && self.railroad[office].working == Working::OnTheSpot;
        let others = others.into_iter().filter_map(|(matter, holds)| holds.then_some(matter));
        for matter in seen.into_iter().flatten().filter(|_| is_there).chain(others) {
            self.post_of(id, matter, office, side, step);
        }
    }

    /// Whether the signalman at that point looks for the markers, and sees none. Then he cannot
    /// report the train clear of the block that it came by (323).
    pub(crate) fn lacks_markers(
        &mut self,
        id: RunId,
        point: usize,
        (from, passage): (Side, Passage),
        to: Side,
        step: &mut Step,
    ) -> bool {
        let station = self.railroad[id].points[point].station;
        let (post, train) = (&self.posts[station.0], &mut self.trains[id.0]);
        let looks =
            post.watched && !post.closed && self.railroad[station].working == Working::OnTheSpot;
        if !looks || !train.crew.suffers(Matter::NoMarkers) {
            return false;
        }
        train.crew.unreported.push((point, from, passage));
        self.post_of(id, Matter::NoMarkers, station, to, step);
        true
    }

    /// The `overrun` fault: a train that has just stopped for a signal is a few feet past it.
    pub(crate) fn overrun_signal(&mut self, id: RunId, step: &mut Step) {
        let (train, run) = (&self.trains[id.0], &self.railroad[id]);
        let Some(fault) = self.fault(Trouble::Overrun { train: train.train.id }) else { return };
        let (point, station) = (train.next, run.points[train.next].station);
        let place = &self.railroad[station];
        let worked = place.ends_blocks()
            && place.working != Working::Automatic
            && !self.posts[station.0].closed;
        let at_stop = !train.crew.intent.take_siding && self.grant_for(train, point).is_none();
        if !worked || !at_stop || point == train.last || train.is_backing() {
            return;
        }
        let side = self.side_of(id, run.points[point].leg, self.track_from(train, point), station);
        if self.befall(id, fault, Matter::Overran, step) {
            self.trains[id.0].crew.overran = true;
            self.post_of(id, Matter::Overran, station, side, step);
        }
    }

    /// A train that has come to grief flags the tracks beside it, and frees them when it is right
    /// again (99, 102).
    pub(crate) fn protect_other_tracks(&mut self, id: RunId, step: &mut Step) {
        let (train, run) = (&self.trains[id.0], &self.railroad[id]);
        let derailed = train.crew.suffers(Matter::Derailment);
        let fouls = derailed || train.state == State::Wrecked;
        let come_to_grief = fouls || train.crew.is_doing(Job::Recouple);
        let Some(&span) = train.lead_span().filter(|_| come_to_grief && train.motion.speed == 0.0)
        else {
            return self.unblock(crate::blockages::Source::Train(id));
        };
        if derailed {
            let office = |leg: usize| run.points[run.legs[leg].from].station;
            let leg =
                (0..=span.leg).rev().find(|&leg| !self.posts[office(leg).0].closed).unwrap_or(0);
            let (office, side) = (office(leg), self.side_of(id, leg, span.track, office(leg)));
            self.post_of(id, Matter::Derailment, office, side, step);
        }
        if self.block_beside(id, !fouls) {
            self.log_deed(id, Deed::FlaggedOtherTracks, step);
        }
    }
}

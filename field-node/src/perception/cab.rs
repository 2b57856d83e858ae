//! The world as one crew is shown it. Which of these answers say too much is noted on
//! [`Surroundings`].

use super::lookout;
use super::notices::Notices;
use super::windows::Windows;
use crate::crew::{BlockedStretch, Mistake, Obstacle, OtherTrain, Surroundings, Warning};
use crate::faults::{Effect, Faults};
use crate::motion::{Grant, TrainState};
use crate::protection::Warnings;
use crate::signals::Signals;
use crate::signals::circuits::Length;
use crate::track::{Blockages, Trains};
use topology::RunId;
use topology::units::Moment;
use wire_protocol::Track;

pub struct Cab<'a> {
    pub train: &'a TrainState,
    pub is_flagman_out: bool,
    pub trains: &'a Trains,
    pub signals: &'a Signals,
    pub blockages: &'a Blockages,
    pub warnings: &'a Warnings,
    pub windows: &'a Windows,
    pub notices: &'a Notices,
    pub faults: &'a Faults,
}

impl Surroundings for Cab<'_> {
    fn now(&self) -> Moment {
        self.trains.clock()
    }

    fn own_train(&self) -> &TrainState {
        self.train
    }

    fn is_flagman_out(&self) -> bool {
        self.is_flagman_out
    }

    fn is_prone_to(&self, mistake: Mistake) -> bool {
        self.faults.has(Effect::Mistake(self.train.run, mistake))
    }

    fn leave_at(&self, point: usize) -> Option<Grant> {
        self.signals.grant(self.train, point, self.trains, self.faults)
    }

    fn is_length_occupied(&self, leg: usize, track: Track, number: u32) -> bool {
        let (block, direction) = (self.train.path().legs[leg].block, self.train.train.direction);
        Length { block, track, direction, number }.is_occupied(self.train, self.trains, self.faults)
    }

    fn has_failed_circuit(&self, leg: usize) -> bool {
        self.faults.has(Effect::CircuitFails(self.train.path().legs[leg].block))
    }

    fn is_deserted(&self, point: usize) -> bool {
        let station = self.train.path().station_id(point);
        let is_coming_back =
            self.windows.is_look_due(station) && !self.faults.has(Effect::ControlLost(station));
        let is_there = self.windows.is_watched(station) || is_coming_back;
        !is_there && !self.signals[station].is_closed() && !self.signals[station].shows_orders()
    }

    fn is_route_safe(&self, point: usize, track: Track) -> bool {
        let (path, station) = (self.train.path(), self.train.path().station_id(point));
        let to = path.side(path.points[point].leg, track, station);
        self.signals.is_route_safe(self.train, station, to, self.trains)
    }

    fn has_free_siding(&self, point: usize) -> bool {
        self.trains.has_free_siding(self.train.path().station_id(point))
    }

    fn train_ahead(&self, beyond: Option<(usize, Track)>) -> Option<Obstacle> {
        lookout::train_ahead(self.trains, self.train, beyond)
    }

    fn train_fouling(&self, track: Track) -> Option<Obstacle> {
        lookout::train_fouling(self.trains, self.train, track)
    }

    fn is_fouled(&self, point: usize, track: Track) -> bool {
        lookout::is_fouled(self.trains, self.train, point, track)
    }

    fn blocked_stretches(&self) -> Vec<BlockedStretch> {
        let in_way = self.blockages.in_way_of(self.train);
        in_way.map(|(each, covers)| BlockedStretch { covers, passable: each.passable }).collect()
    }

    fn warnings(&self) -> Vec<Warning> {
        let on_track = self.warnings.on_track_of(self.train, self.now());
        on_track.map(|(number, place, is_fusee)| Warning { number, place, is_fusee }).collect()
    }

    fn has_trouble_in_block(&self) -> bool {
        self.notices.close_block_of(self.train)
    }

    fn has_come(&self, other: RunId, point: usize) -> bool {
        self.trains.has_come(self.train, other, point)
    }

    fn track_stood_on(&self, other: RunId, point: usize) -> Option<Track> {
        let other = &self.trains[other];
        let there = other.path().point_of(self.train.path().station_id(point))?;
        let stands = other.is_at(there) && !other.is_backing() && there < other.last;
        other.lead_span().filter(|_| stands).map(|span| span.track)
    }

    fn is_close_behind(&self, other: RunId, point: usize) -> bool {
        let (path, follower) = (self.train.path(), &self.trains[other]);
        let rear = point.checked_sub(1).map(|behind| path.entrance(path.points[behind].leg));
        let calls = |there| follower.intent().wants.is_some() && follower.deciding_point() == there;
        let there = rear.and_then(|station| follower.path().point_of(station));
        follower.is_out() && there.is_some_and(|there| follower.next > there || calls(there))
    }

    fn other_train(&self, other: RunId) -> OtherTrain {
        let other = &self.trains[other];
        OtherTrain {
            train: other.train,
            is_out: other.is_out(),
            is_backing: other.is_backing(),
            lost_schedule: other.status().lost_schedule,
        }
    }
}

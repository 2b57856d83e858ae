//! Surroundings that a test sets by hand, with no field behind them.

use super::surroundings::{BlockedStretch, Mistake, Obstacle, OtherTrain, Surroundings, Warning};
use crate::motion::{Grant, TrainState};
use crate::testing::{made_up, railroad, standing_at};
use std::sync::Arc;
use topology::units::{Feet, Moment};
use topology::{Railroad, RunId};
use wire_protocol::{Time, Track};

/// One train on an empty line, with every signal at Stop.
pub struct Scene {
    train: TrainState,
    now: Moment,
    come: Vec<RunId>,
    pub deserted: bool,
    pub blocked: Vec<BlockedStretch>,
    pub warnings: Vec<Warning>,
}

impl Scene {
    fn new(train: TrainState) -> Scene {
        let (now, come) = (train.motion.time, Vec::new());
        Scene { train, now, come, deserted: false, blocked: Vec::new(), warnings: Vec::new() }
    }

    pub fn at_origin(run: RunId) -> Scene {
        Scene::new(made_up(&railroad("manual", 1), run))
    }

    pub fn on_main(run: RunId, feet: Feet) -> Scene {
        Scene::on(&railroad("manual", 1), run, feet)
    }

    pub fn on(railroad: &Arc<Railroad>, run: RunId, feet: Feet) -> Scene {
        Scene::new(standing_at(railroad, run, feet))
    }

    pub fn at(self, hour: i32, minute: i32) -> Scene {
        Scene { now: Time::at(hour, minute).into(), ..self }
    }

    /// That train has already been by.
    pub fn after(mut self, other: RunId) -> Scene {
        self.come.push(other);
        self
    }

    pub fn with(mut self, change: impl FnOnce(&mut TrainState)) -> Scene {
        change(&mut self.train);
        self
    }
}

impl Surroundings for Scene {
    fn now(&self) -> Moment {
        self.now
    }

    fn own_train(&self) -> &TrainState {
        &self.train
    }

    fn is_flagman_out(&self) -> bool {
        false
    }

    fn is_prone_to(&self, _: Mistake) -> bool {
        false
    }

    fn leave_at(&self, _: usize) -> Option<Grant> {
        None
    }

    fn is_length_occupied(&self, _: usize, _: Track, _: u32) -> bool {
        false
    }

    fn has_failed_circuit(&self, _: usize) -> bool {
        false
    }

    fn is_deserted(&self, _: usize) -> bool {
        self.deserted
    }

    fn is_route_safe(&self, _: usize, _: Track) -> bool {
        true
    }

    fn has_free_siding(&self, point: usize) -> bool {
        self.train.path().has_siding(point)
    }

    fn train_ahead(&self, _: Option<(usize, Track)>) -> Option<Obstacle> {
        None
    }

    fn train_fouling(&self, _: Track) -> Option<Obstacle> {
        None
    }

    fn is_fouled(&self, _: usize, _: Track) -> bool {
        false
    }

    fn blocked_stretches(&self) -> Vec<BlockedStretch> {
        self.blocked.clone()
    }

    fn warnings(&self) -> Vec<Warning> {
        self.warnings.clone()
    }

    fn has_trouble_in_block(&self) -> bool {
        false
    }

    fn has_come(&self, other: RunId, _: usize) -> bool {
        self.come.contains(&other)
    }

    fn track_stood_on(&self, _: RunId, _: usize) -> Option<Track> {
        None
    }

    fn is_close_behind(&self, _: RunId, _: usize) -> bool {
        false
    }

    fn other_train(&self, other: RunId) -> OtherTrain {
        let is_own = other == self.train.run;
        let train = if is_own { self.train.train } else { self.train.railroad()[other].train };
        OtherTrain { train, is_out: is_own, is_backing: false, lost_schedule: false }
    }
}

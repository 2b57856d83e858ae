//! Backing out of a siding (307). The train backs into the block behind, on a clearance, until its
//! engine is short of the signal. From there it goes on like any other train on the main track.

use crate::Field;
use crate::driving::FLAG_SPEED;
use crate::halts::{Halt, Job};
use crate::lookout::FLAG_MARGIN_FEET;
use crate::motion::{Motion, Restriction};
use crate::switches::CLOSING_SECONDS;
use crate::train::{Mover, State};
use topology::{HandSwitch, RunId};
use wire_protocol::event::Deed;
use wire_protocol::{Step, Track};

/// The engine stops this far short of the signal.
const SHORT_FEET: f64 = 10.0;

impl Field {
    /// Whether a train is in a siding that it can leave only by backing.
    pub(crate) fn must_back_out(&self, train: &Mover) -> bool {
        train.state == State::InClear
            && self.siding_switch(train, train.next) == Some(HandSwitch::BackOut)
    }

    /// The leg that a train will next enter from a point.
    pub(crate) fn leg_out(&self, train: &Mover, point: usize) -> Option<usize> {
        let run = &self.railroad[train.run];
        match self.must_back_out(train) {
            true => Some(run.points[point - 1].leg),
            false => train.leg_from(run, point),
        }
    }

    pub(crate) fn backing_seconds(&self, train: &Mover) -> f64 {
        (self.railroad[train.run].length_feet.0 + SHORT_FEET) / FLAG_SPEED
    }

    /// Whether the flagman finds a train on or near the track that his own would back onto.
    pub(crate) fn is_fouled_behind(&self, train: &Mover, point: usize, track: Track) -> bool {
        let run = &self.railroad[train.run];
        let flagged_to = run.points[point].feet.0 - run.length_feet.0 - 2.0 * FLAG_MARGIN_FEET;
        self.others_on(train, run.points[point - 1].leg, track).any(|(.., high)| high > flagged_to)
    }

    /// Sets the train moving, with its rear at the switch.
    pub(crate) fn begin_backing_out(&mut self, id: RunId) {
        let (train, run) = (&mut self.trains[id.0], &self.railroad[id]);
        let feet = run.points[train.next].feet.0 + run.length_feet.0;
        train.motion = Motion { feet, reversed: true, ..train.motion };
        (train.crew.backing_out, train.crew.switch_ready) = (true, None);
    }

    /// Where a train that is backing out must stop.
    pub(crate) fn end_of_backing_out(&self, train: &Mover) -> Option<Restriction> {
        let switch = train.on_main.1.filter(|_| train.crew.backing_out)?;
        Some(Restriction { feet: (train.motion.feet - switch + SHORT_FEET).max(0.0), speed: 0.0 })
    }

    /// Whether a train that is off its mark at a station is so only because it backs out there.
    pub(crate) fn is_at_its_switch(&self, train: &Mover) -> bool {
        let run = &self.railroad[train.run];
        let has_backed = train.lead_span().is_some_and(|span| span.entered_backing);
        train.crew.backing_out
            || (has_backed && train.feet_to(run, run.points[train.next].feet.0) < 2.0 * SHORT_FEET)
    }

    /// Once it has stopped there, the switch is closed and it faces the signal.
    pub(crate) fn finish_backing_out(&mut self, id: RunId, step: &mut Step) {
        let train = &self.trains[id.0];
        let is_out =
            self.end_of_backing_out(train).is_some_and(|stop| stop.feet < SHORT_FEET / 2.0);
        if !is_out || train.motion.speed > 0.0 {
            return;
        }
        let train = &mut self.trains[id.0];
        train.motion = Motion { reversed: false, acceleration: 0.0, ..train.motion };
        (train.on_main, train.berths, train.next) = ((None, None), (None, None), train.next + 1);
        train.crossings.clear();
        train.crew.backing_out = false;
        self.log_deed(id, Deed::EndedBacking, step);
        if !self.trains[id.0].crew.is_tied_up() {
            self.set_halt(id, Halt::new(Job::CloseSwitch, None, CLOSING_SECONDS), step);
        }
    }
}

//! Flag protection (99): the flagman, his torpedoes and fusees, and what they do to the next train
//! (11, 15).

use crate::Field;
use crate::halts::Job;
use crate::motion::{HAIR_FEET, Restriction, braking_feet};
use serde::{Deserialize, Serialize};
use topology::units::FEET_PER_MILE;
use topology::{BlockId, RunId};
use wire_protocol::event::{Deed, Happening};
use wire_protocol::{Step, Track};

/// A flagman goes back at once when a train stops between stations, and after this long at one.
const FLAG_AFTER_SECONDS: f64 = 120.0;
/// Feet a second.
const WALKING_SPEED: f64 = 7.0;
/// He goes as far as a freight needs to stop in at this rate, and this much more.
const FREIGHT_BRAKING: f64 = 1.4;
const TORPEDO_MARGIN_FEET: f64 = 600.0;
const FUSEE_SECONDS: f64 = 600.0;
/// How far a train runs with caution after torpedoes or a fusee.
const WARNED_FEET: f64 = FEET_PER_MILE;

/// A flagman who has gone back the whole way, because his train will stand for long.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Flagman {
    left_at: f64,
    has_placed: bool,
    /// When he will be aboard, once he is recalled.
    back_at: Option<f64>,
}

/// Two torpedoes on the rail, or a fusee beside it.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Warning {
    block: usize,
    track: Track,
    /// From the block's lower end.
    feet: f64,
    /// None for torpedoes.
    burns_until: Option<f64>,
}

impl Field {
    pub(crate) fn set_flags(&mut self, id: RunId, step: &mut Step) {
        let at_its_switch = self.is_at_its_switch(&self.trains[id.0]);
        let (now, train) = (self.now(), &mut self.trains[id.0]);
        let exposed = train.crew.exposed.is_some_and(|(from, _)| from <= self.clock);
        let stood =
            train.standing_since.is_some_and(|since| self.clock - since >= FLAG_AFTER_SECONDS);
        let on_main = !train.spans.is_empty();
        let run = &self.railroad[id];
        let between_stations = on_main
            && !at_its_switch
            && train.standing_since.is_some()
            && train.feet_to(run, run.points[train.next].feet.0) > HAIR_FEET
            && train.motion.feet - run.points[train.next.saturating_sub(1)].feet.0 > HAIR_FEET;
        let on_single = train
            .lead_span()
            .is_some_and(|span| self.railroad[run.legs[span.leg].block].tracks == 1);
        let front = exposed || (between_stations && on_single);
        let flags =
            (train.is_out() && front, on_main && (stood || between_stations || train.is_backing()));
        let before = std::mem::replace(&mut train.crew.flags, flags);
        for (front, was, on) in [(true, before.0, flags.0), (false, before.1, flags.1)] {
            if was != on {
                step.log(now, Happening::Flag { train: train.train.id, front, on });
            }
        }
        if flags.0 && !before.0 {
            let station = self.railroad[id].points[train.next].station;
            self.rouse_near(station);
        }
    }

    /// Sends the flagman back from a train that is disabled or at work, and recalls him when it is
    /// ready to go. Gives the time at which he next does something.
    pub(crate) fn mind_flagman(
        &mut self,
        id: RunId,
        disabled: bool,
        step: &mut Step,
    ) -> Option<f64> {
        let (train, run) = (&self.trains[id.0], &self.railroad[id]);
        let needed = (disabled || train.crew.is_doing(Job::Work)) && train.motion.speed == 0.0;
        if !needed && train.crew.flagman.is_none() {
            return None;
        }
        let Some(span) = train.spans.first() else {
            self.trains[id.0].crew.flagman = None;
            return None;
        };
        let line_speed = self.railroad[run.legs[span.leg].block].speed.0;
        let whole_way =
            (braking_feet(line_speed, FREIGHT_BRAKING) + TORPEDO_MARGIN_FEET) / WALKING_SPEED;
        let mut man = train.crew.flagman.unwrap_or_else(|| {
            self.log_deed(id, Deed::SentFlagman, step);
            Flagman { left_at: self.clock, has_placed: false, back_at: None }
        });
        let walked = (self.clock - man.left_at + 1e-4).min(whole_way);
        if !man.has_placed && (walked >= whole_way || !needed) {
            man.has_placed = true;
            self.leave_warning(id, walked * WALKING_SPEED, None);
            self.log_deed(id, Deed::PlacedTorpedoes, step);
        }
        if !needed && man.back_at.is_none() {
            self.leave_warning(id, walked * WALKING_SPEED / 2.0, Some(self.clock + FUSEE_SECONDS));
            self.log_deed(id, Deed::RecalledFlagman, step);
        }
        man.back_at = (!needed).then(|| man.back_at.unwrap_or(self.clock + walked));
        let is_back = man.back_at.is_some_and(|back| back <= self.clock + 1e-5);
        self.trains[id.0].crew.flagman = Some(man).filter(|_| !is_back);
        if is_back {
            self.log_deed(id, Deed::FlagmanReturned, step);
            return None;
        }
        man.back_at.or((!man.has_placed).then_some(man.left_at + whole_way))
    }

    /// Leaves torpedoes or a fusee that far behind a train, but no farther than the last station.
    fn leave_warning(&mut self, id: RunId, behind_feet: f64, burns_until: Option<f64>) {
        let (train, run) = (&self.trains[id.0], &self.railroad[id]);
        let Some(span) = train.spans.first() else { return };
        let start =
            (run.points[run.legs[span.leg].from].feet.0 + 10.0).min(train.motion.feet - 2.0);
        let feet = self.feet_in_block(
            id,
            span.leg,
            (train.extent(run, self.clock).0 - behind_feet).max(start),
        );
        let BlockId(block) = run.legs[span.leg].block;
        self.warnings.retain(|each| each.burns_until.is_none_or(|until| until > self.clock));
        self.warnings.push(Warning { block, track: span.track, feet, burns_until });
        self.occupants[block]
            .clone()
            .into_iter()
            .filter(|&other| other != id)
            .for_each(|other| self.rouse(other));
    }

    /// Has the train stop for a fusee, and slow after one or after torpedoes. Gives the distance to
    /// the next of them.
    pub(crate) fn heed_warnings(
        &mut self,
        id: RunId,
        ahead: &mut Vec<Restriction>,
        step: &mut Step,
    ) -> f64 {
        let mut nearest = f64::INFINITY;
        for index in (0..self.warnings.len()).rev() {
            let (warning, train) = (self.warnings[index], &self.trains[id.0]);
            let burnt_out = warning.burns_until.is_some_and(|until| until <= self.clock);
            let place =
                self.place_on_path(train, BlockId(warning.block), warning.track, warning.feet);
            let Some(place) = place.filter(|_| !burnt_out && !train.is_backing()) else { continue };
            let feet = place - train.motion.feet;
            if feet > 1.0 {
                nearest = nearest.min(feet);
                ahead.extend(warning.burns_until.map(|_| Restriction { feet, speed: 0.0 }));
            } else if feet > -1.0 {
                self.warnings.remove(index);
                self.trains[id.0].crew.warned_to = Some(place + WARNED_FEET);
                let deed =
                    warning.burns_until.map_or(Deed::ExplodedTorpedoes, |_| Deed::PutOutFusee);
                self.log_deed(id, deed, step);
            }
        }
        nearest
    }
}

//! Automatic block as the engineman has it: the signals between block stations, and their repeat
//! in the cab (Reading 516–518; PRR 551–563).

use crate::Field;
use crate::aspects::{self, Indication};
use crate::driving::{FLAG_SPEED, Soonest, WATCH_SECONDS};
use crate::motion::{HAIR_FEET, Restriction};
use crate::papers::Term;
use crate::train::Mover;
use topology::rulebook::CAUTION_SPEED;
use topology::{Governed, RunId, System};
use wire_protocol::event::{Deed, Happening};
use wire_protocol::notice::Matter;
use wire_protocol::{Step, Track};

/// The most that a train may make by the fixed signals alone, where it should have cab signals.
const DEAD_CAB_SPEED: f64 = topology::units::Speed::from_mph(40.0).0;

impl Field {
    /// The speed, if any, to which the automatic signal at `feet` holds a train as far as the next.
    pub(crate) fn limit_past_signal(
        &self,
        id: RunId,
        leg: usize,
        track: Track,
        feet: f64,
    ) -> Option<(f64, f64, bool)> {
        let (run, (length, end)) = (&self.railroad[id], self.automatic_length(id, leg, feet)?);
        let block = &self.railroad[run.legs[leg].block];
        let occupied = |length| {
            self.is_length_occupied(run.legs[leg].block, track, run.train.direction, length, id)
        };
        if occupied(length) {
            let behind_flagman =
                block.tracks == 1 && aspects::flags_past_stop_and_proceed(&self.railroad);
            return Some((if behind_flagman { FLAG_SPEED } else { CAUTION_SPEED.0 }, end, true));
        }
        let train = &self.trains[id.0];
        let home_at_stop = length > 0
            && !train.crew.intent.take_siding
            && self.grant_for(train, run.legs[leg].to).is_none();
        let next_at_stop =
            if length + 1 < block.signal_lengths { occupied(length + 1) } else { home_at_stop };
        let speed = aspects::approach_speed(&self.railroad, block.speed.0).unwrap_or(block.speed.0);
        next_at_stop.then_some((speed, end, false))
    }

    /// Which length of an automatic block begins at or before `feet`, and where it ends.
    fn automatic_length(&self, id: RunId, leg: usize, feet: f64) -> Option<(u32, f64)> {
        let run = &self.railroad[id];
        let block = &self.railroad[run.legs[leg].block];
        let (start, each) = (
            run.points[run.legs[leg].from].feet.0,
            block.length_feet.0 / f64::from(block.signal_lengths),
        );
        let length = (((feet - start + 1.0) / each) as u32).min(block.signal_lengths - 1);
        let replaced =
            |term: &Term| matches!(*term, Term::ManualBlock { leg: there } if there == leg);
        (block.system == System::Automatic && !self.trains[id.0].crew.papers.terms().any(replaced))
            .then_some((length, start + each * f64::from(length + 1)))
    }

    /// Obeys the signals between block stations, and gives the distance to the next of them.
    pub(crate) fn heed_automatic_signals(
        &mut self,
        id: RunId,
        ahead: &mut Vec<Restriction>,
        soonest: &mut Soonest,
        step: &mut Step,
    ) -> f64 {
        let (train, run) = (&self.trains[id.0], &self.railroad[id]);
        let Some(&span) = train.lead_span().filter(|_| !train.is_backing()) else {
            return f64::INFINITY;
        };
        let Some((length, signal)) = self.automatic_length(id, span.leg, train.crew.signal_taken)
        else {
            return f64::INFINITY;
        };
        let block = run.legs[span.leg].block;
        if length + 1 == self.railroad[block].signal_lengths {
            return f64::INFINITY;
        }
        let feet = train.feet_to(run, signal);
        let at_stop =
            self.is_length_occupied(block, span.track, run.train.direction, length + 1, id);
        if feet > HAIR_FEET {
            if at_stop {
                ahead.push(Restriction { feet, speed: 0.0 });
                soonest.by(self.clock + 2.0 * WATCH_SECONDS);
            }
            return feet;
        }
        let limit = self.limit_past_signal(id, span.leg, span.track, signal);
        if let Some((.., on_sight)) = limit {
            if let Some(fault) = self.circuit_fault(block).filter(|_| on_sight) {
                step.log(self.now(), Happening::Fault { fault, id: None });
            }
            let (from, to, feet) = self.locate(id, span.leg, signal);
            let (name, rule) = aspects::named(
                &self.railroad,
                if on_sight { Indication::StopAndProceed } else { Indication::Approach },
            );
            step.log(
                self.now(),
                Happening::Aspect { train: train.train.id, from, to, feet, name, rule },
            );
        }
        let crew = &mut self.trains[id.0].crew;
        (crew.signal_taken, crew.signal_limit) = (signal, limit);
        self.heed_automatic_signals(id, ahead, soonest, step)
    }

    pub(crate) fn has_cab_signals(&self, train: &Mover) -> bool {
        train.lead_span().is_some_and(|span| {
            self.railroad[self.railroad[train.run].legs[span.leg].block].cab_signals
        })
    }

    /// The speed to which a failed cab signal holds a train on that leg.
    pub(crate) fn dead_cab_speed(&self, train: &Mover, leg: usize) -> f64 {
        let needs_it = self.railroad[self.railroad[train.run].legs[leg].block].cab_signals;
        if needs_it && train.crew.suffers(Matter::CabSignalFailed) {
            DEAD_CAB_SPEED
        } else {
            f64::INFINITY
        }
    }

    /// The cab signal shows at once what the last fixed signal would show now.
    pub(crate) fn heed_cab_signal(&mut self, id: RunId, soonest: &mut Soonest, step: &mut Step) {
        let train = &self.trains[id.0];
        let works = self.has_cab_signals(train)
            && !train.is_backing()
            && !train.crew.suffers(Matter::CabSignalFailed);
        let Some(span) = train.lead_span().filter(|_| works) else { return };
        // Against the current there is nothing for it to repeat (PRR 552).
        let block = &self.railroad[self.railroad[id].legs[span.leg].block];
        let one_way = block.tracks > 1 && block.governed != Governed::EitherWay;
        if one_way && span.track.current() != train.train.direction {
            return;
        }
        let (was, shows) = (
            train.crew.signal_limit,
            self.limit_past_signal(id, span.leg, span.track, train.crew.signal_taken),
        );
        // A train that has come into the same length behind this one is nothing to it.
        let is_ahead = self.obstacle(train, None).is_some()
            || self.circuit_fault(self.railroad[id].legs[span.leg].block).is_some();
        let shows = shows.filter(|&(.., on_sight)| !on_sight || is_ahead);
        soonest.by(was.or(shows).map(|_| self.clock + 2.0 * WATCH_SECONDS));
        let speed = |limit: Option<(f64, f64, bool)>| limit.map_or(f64::INFINITY, |limit| limit.0);
        // After Restricting, it must first run its own length (PRR 558).
        let (length, rises) = (self.railroad[id].length_feet.0, speed(shows) > speed(was));
        if speed(shows) < speed(was) || (rises && self.railroad.book.cab_signal_releases) {
            let train = &mut self.trains[id.0];
            if rises && was.is_some_and(|(.., on_sight)| on_sight) {
                train.crew.warned_to =
                    Some(train.crew.warned_to.unwrap_or(f64::MIN).max(train.motion.feet + length));
            }
            train.crew.signal_limit = shows;
            self.log_deed(id, if rises { Deed::CabSignalRose } else { Deed::CabSignalFell }, step);
        }
    }
}

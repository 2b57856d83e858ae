//! What an engineman makes of the signals and warnings that he passes between stations: automatic
//! signals (501, 509), cab signals (Reading 516, 517; PRR 553–558), fusees (11) and
//! torpedoes (15).

use super::road_ahead::{RoadAhead, WATCH_EVERY};
use super::speed::{Restraints, SignalLimit, SpeedLimits};
use crate::crew::authority::superiority::Exposure;
use crate::crew::knowledge::{Papers, Term};
use crate::crew::surroundings::{Action, Surroundings};
use crate::motion::{Span, TOLERANCE, TrainState};
use serde::{Deserialize, Serialize};
use topology::rulebook::{CAUTION_AFTER_WARNING, CAUTION_SPEED, FLAG_SPEED, Indication};
use topology::units::{Feet, Moment, Speed};
use topology::{GovernedBy, System};
use wire_protocol::event::CrewAction;
use wire_protocol::notice::Matter;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Engineman {
    #[serde(flatten)]
    restraints: Restraints,
    /// The last automatic signal that he passed, or has stopped at and may pass.
    signal_taken: Feet,
}

impl Engineman {
    pub fn speed_limits<'a>(
        &self,
        world: &'a dyn Surroundings,
        papers: &'a Papers,
        exposure: Option<Exposure>,
    ) -> SpeedLimits<'a> {
        SpeedLimits::new(world, papers, self.restraints, exposure)
    }

    /// Where the book forbids arriving early (92), he eases off if he has time in hand.
    pub fn set_pace(&mut self, train: &TrainState, now: Moment) {
        let path = train.path();
        self.restraints.pace = None;
        if !train.railroad().book.never_arrives_early || train.train.extra || train.is_backing() {
            return;
        }
        // He does not dawdle short of a siding, where he may have a superior train to clear.
        let is_timed = |at: usize| path.points[at].leave.or(path.points[at].arrive).is_some();
        let mut ahead = train.next..=train.last.max(train.next);
        let first = ahead.find(|&at| is_timed(at) || path.has_siding(at));
        self.restraints.pace = first.map(|at| &path.points[at]).and_then(|point| {
            let time = Moment::from(point.arrive?) - now;
            path.performance().pace(train.feet_to(point.feet), train.motion.speed, time)
        });
    }

    pub fn drop_pace(&mut self) {
        self.restraints.pace = None;
    }

    pub fn forget_signal(&mut self) {
        self.restraints.signal_limit = None;
    }

    /// The train has turned round, with its engine there.
    pub fn start_afresh(&mut self, front: Feet) {
        *self = Engineman { signal_taken: front, ..Engineman::default() };
    }

    /// The leading end has just entered a block, on an automatic signal or not.
    pub fn enter_block(&mut self, by_signal: bool, papers: &Papers, world: &dyn Surroundings) {
        let train = world.own_train();
        self.signal_taken = train.path().feet(train.next);
        let span = train.lead_span().filter(|_| by_signal);
        self.restraints.signal_limit =
            span.and_then(|span| limit_past_signal(span, self.signal_taken, papers, world));
    }

    /// Obeys the signals between block stations (501, 509).
    pub fn heed_automatic_signals(
        &mut self,
        road: &mut RoadAhead,
        papers: &Papers,
        world: &dyn Surroundings,
        actions: &mut Vec<Action>,
    ) {
        let train = world.own_train();
        let Some(span) = train.lead_span().filter(|_| !train.is_backing()) else { return };
        while let Some((length, signal)) = length_at(train, span.leg, self.signal_taken, papers)
            && length + 1 != train.path().block(span.leg).signal_lengths
        {
            let feet = train.feet_to(signal);
            if feet > TOLERANCE {
                if world.is_length_occupied(span.leg, span.track, length + 1) {
                    road.stop_within(feet);
                    road.look_again_by(world.now() + WATCH_EVERY * 2.0);
                }
                return road.mark(feet);
            }
            let limit = limit_past_signal(span, signal, papers, world);
            actions.extend(limit.map(|limit| {
                let indication =
                    if limit.on_sight { Indication::StopAndProceed } else { Indication::Approach };
                Action::TookSignal { leg: span.leg, feet: signal, indication }
            }));
            (self.signal_taken, self.restraints.signal_limit) = (signal, limit);
        }
    }

    /// The cab signal shows at once what the last fixed signal would show now.
    pub fn heed_cab_signal(
        &mut self,
        road: &mut RoadAhead,
        papers: &Papers,
        world: &dyn Surroundings,
        actions: &mut Vec<Action>,
    ) {
        let train = world.own_train();
        let works = train.has_cab_signals()
            && !train.is_backing()
            && !train.condition().has(Matter::CabSignalFailed);
        let Some(span) = train.lead_span().filter(|_| works) else { return };
        // Against the current there is nothing for it to repeat (PRR 552).
        let block = train.path().block(span.leg);
        let one_way = block.tracks > 1 && block.governed != GovernedBy::EitherWay;
        if one_way && span.track.current() != train.train.direction {
            return;
        }
        let was = self.restraints.signal_limit;
        // A train that has come into the same length behind this one is nothing to it.
        let is_ahead = || world.train_ahead(None).is_some() || world.has_failed_circuit(span.leg);
        let shows = limit_past_signal(span, self.signal_taken, papers, world)
            .filter(|limit| !limit.on_sight || is_ahead());
        road.look_again_by(was.or(shows).map(|_| world.now() + WATCH_EVERY * 2.0));
        let speed = |limit: Option<SignalLimit>| limit.map_or(Speed::INFINITY, |limit| limit.speed);
        let rises = speed(shows) > speed(was);
        if speed(shows) < speed(was) || (rises && train.railroad().book.cab_signal_releases) {
            // After Restricting, it must first run its own length (PRR 558).
            if rises && was.is_some_and(|was| was.on_sight) {
                let warned_to = self.restraints.warned_to.get_or_insert(Feet::MIN);
                *warned_to = warned_to.max(train.motion.feet + train.path().length_feet);
            }
            self.restraints.signal_limit = shows;
            actions.push(Action::Did(if rises {
                CrewAction::CabSignalRose
            } else {
                CrewAction::CabSignalFell
            }));
        }
    }

    /// Stops for a fusee, and slows after one or after torpedoes (11, 15).
    pub fn heed_warnings(
        &mut self,
        road: &mut RoadAhead,
        world: &dyn Surroundings,
        actions: &mut Vec<Action>,
    ) {
        let train = world.own_train();
        for warning in world.warnings().into_iter().filter(|_| !train.is_backing()) {
            let feet = warning.place - train.motion.feet;
            if feet > Feet(1.0) {
                road.mark(feet);
                if warning.is_fusee {
                    road.stop_within(feet);
                }
            } else if feet > Feet(-1.0) {
                self.restraints.warned_to = Some(warning.place + CAUTION_AFTER_WARNING);
                let action = if warning.is_fusee {
                    CrewAction::PutOutFusee
                } else {
                    CrewAction::ExplodedTorpedoes
                };
                actions
                    .extend([Action::UsedWarning { number: warning.number }, Action::Did(action)]);
            }
        }
    }
}

/// Which length of an automatic block begins at or before `feet`, and where it ends. None where
/// there are no automatic signals, or an order has put them out of use.
fn length_at(train: &TrainState, leg: usize, feet: Feet, papers: &Papers) -> Option<(u32, Feet)> {
    let (path, block) = (train.path(), train.path().block(leg));
    let replaced = |term: &Term| *term == Term::ManualBlock { leg };
    if block.system != System::Automatic || papers.terms().any(replaced) {
        return None;
    }
    let start = path.feet(path.legs[leg].from);
    let each = block.length_feet / f64::from(block.signal_lengths);
    let length = (((feet - start + Feet(1.0)) / each) as u32).min(block.signal_lengths - 1);
    Some((length, start + each * f64::from(length + 1)))
}

/// What the automatic signal at `feet` holds a train to, as far as the next.
fn limit_past_signal(
    span: &Span,
    feet: Feet,
    papers: &Papers,
    world: &dyn Surroundings,
) -> Option<SignalLimit> {
    let train = world.own_train();
    let (length, next_signal) = length_at(train, span.leg, feet, papers)?;
    let (block, rules) = (train.path().block(span.leg), train.railroad().movement_rules());
    let occupied = |length| world.is_length_occupied(span.leg, span.track, length);
    if occupied(length) {
        let behind_flagman = block.tracks == 1 && rules.flags_past_stop_and_proceed();
        let speed = if behind_flagman { FLAG_SPEED } else { CAUTION_SPEED };
        return Some(SignalLimit { speed, next_signal, on_sight: true });
    }
    let home = train.path().legs[span.leg].to;
    let next_at_stop = match length + 1 < block.signal_lengths {
        true => occupied(length + 1),
        false => length > 0 && !train.intent().take_siding && world.leave_at(home).is_none(),
    };
    let speed = rules.approach_speed(block.speed);
    next_at_stop.then_some(SignalLimit { speed, next_signal, on_sight: false })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::crew::surroundings::Warning;
    use crate::crew::testing::Scene;
    use crate::testing::UP;

    #[test]
    fn rule_15_torpedoes_bring_a_train_down_to_caution_for_a_mile() {
        let (mut engineman, mut actions) = (Engineman::default(), Vec::new());
        let mut scene = Scene::on_main(UP, Feet(5000.0));
        scene.warnings = vec![Warning { number: 0, place: Feet(5000.0), is_fusee: false }];
        engineman.heed_warnings(&mut RoadAhead::new(scene.own_train()), &scene, &mut actions);
        assert_eq!(
            actions,
            [Action::UsedWarning { number: 0 }, Action::Did(CrewAction::ExplodedTorpedoes)]
        );
        let limit = |feet| {
            engineman.speed_limits(&Scene::on_main(UP, feet), &Papers::default(), None).present()
        };
        assert_eq!(limit(Feet(10_200.0)), CAUTION_SPEED);
        assert!(limit(Feet(10_300.0)) > CAUTION_SPEED);
    }
}

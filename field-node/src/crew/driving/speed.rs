//! The speed that a train is allowed, where it is and on the way ahead. Under a Permissive, that is
//! the speed of caution (110, 301 G).

use crate::crew::authority::superiority::Exposure;
use crate::crew::knowledge::{Papers, Term};
use crate::crew::surroundings::{BlockedStretch, Surroundings};
use crate::motion::{State, TOLERANCE, TrainState, stored_as_tuple};
use serde::{Deserialize, Serialize};
use std::ops::Range;
use topology::rulebook::{CAUTION_SPEED, DEAD_CAB_SPEED, FLAG_SPEED, SIDING_SPEED};
use topology::units::{Feet, Interval, Speed};
use wire_protocol::notice::Matter;

/// What an automatic signal holds a train to.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(from = "(Speed, Feet, bool)", into = "(Speed, Feet, bool)")]
pub(super) struct SignalLimit {
    pub speed: Speed,
    pub next_signal: Feet,
    /// It must be ready to stop short of a train.
    pub on_sight: bool,
}

stored_as_tuple!(SignalLimit { speed: Speed, next_signal: Feet, on_sight: bool });

/// What an engineman remembers that holds his speed down.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Restraints {
    /// The speed that keeps him from arriving early (92).
    pub pace: Option<Speed>,
    pub signal_limit: Option<SignalLimit>,
    /// He runs with caution as far as this, having been warned.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub warned_to: Option<Feet>,
}

pub struct SpeedLimits<'a> {
    train: &'a TrainState,
    papers: &'a Papers,
    restraints: Restraints,
    blocked: Vec<BlockedStretch>,
    behind_flagman: bool,
}

impl<'a> SpeedLimits<'a> {
    pub(super) fn new(
        world: &'a dyn Surroundings,
        papers: &'a Papers,
        restraints: Restraints,
        exposure: Option<Exposure>,
    ) -> Self {
        let train = world.own_train();
        let behind_flagman = train.is_backing()
            || (train.state != State::Clearing
                && exposure.is_some_and(|each| each.is_upon_it(world.now())));
        SpeedLimits {
            train,
            papers,
            restraints,
            blocked: world.blocked_stretches(),
            behind_flagman,
        }
    }

    /// The most that the line allows this train on that leg.
    pub fn line_speed(&self, leg: usize) -> Speed {
        let block = self.train.path().block(leg);
        let dead_cab = block.cab_signals && self.train.condition().has(Matter::CabSignalFailed);
        if dead_cab { block.speed.min(DEAD_CAB_SPEED) } else { block.speed }
    }

    pub(super) fn caution_speed(&self, leg: usize) -> Speed {
        let path = self.train.path();
        // Four tenths of the range of vision leaves something in hand of the half that is allowed.
        let stopping = path.block(leg).vision_feet * 0.4;
        CAUTION_SPEED.min(Speed((2.0 * path.braking.0 * stopping.0).sqrt()))
    }

    /// Yard limits (93), the mile after torpedoes (15), speed orders (PRR Form V) and the track beside
    /// a train in trouble (102). Each is given by where the engine is, with its speed.
    pub(super) fn slow_stretches(&self) -> impl Iterator<Item = (Range<Feet>, Speed)> {
        let path = self.train.path();
        let cautious = |stretch| (stretch, CAUTION_SPEED);
        let warned = self.restraints.warned_to.map(|end| Feet::MIN..end);
        let ordered = self.papers.terms().filter_map(|term| {
            let Term::Slow { over, mph } = term else { return None };
            let stretch = path.feet(over.start)..path.feet(over.end) + path.length_feet;
            Some((stretch, Speed::from_mph(f64::from(*mph))))
        });
        let blocked = self.blocked.iter().map(|each| each.covers.clone());
        let yards_and_warned = path.yard_limits.iter().cloned().chain(warned);
        yards_and_warned.map(cautious).chain(ordered).chain(blocked.map(cautious))
    }

    /// The most that the train may make where it is.
    pub fn present(&self) -> Speed {
        let (train, Restraints { pace, signal_limit, .. }) = (self.train, self.restraints);
        let on_sight = signal_limit.is_some_and(|limit| limit.on_sight);
        let caution = train.lead_span().filter(|span| span.caution || on_sight);
        let in_siding = train.state == State::Clearing
            || (train.on_main.rear.is_some() && train.next > 0 && train.berths.rear != Some(0));
        let limits = [
            caution.map(|span| self.caution_speed(span.leg)),
            in_siding.then_some(SIDING_SPEED),
            self.behind_flagman.then_some(FLAG_SPEED),
            signal_limit.map(|limit| limit.speed),
            pace,
        ];
        let mut speed = limits.into_iter().flatten().fold(train.path().top_speed, Speed::min);
        for span in &train.spans {
            speed = speed.min(self.line_speed(span.leg));
        }
        speed = train.crossings.iter().filter_map(|each| each.speed).fold(speed, Speed::min);
        let engine = train.motion.feet + TOLERANCE;
        let slow = self.slow_stretches().filter(|(stretch, _)| stretch.contains(&engine));
        slow.map(|(_, speed)| speed).fold(speed, Speed::min)
    }

    /// The mean speed that it can make from that point to the next.
    pub fn mean_from(&self, point: usize) -> Speed {
        let path = self.train.path();
        let (start, end) = (path.feet(point), path.feet(point + 1));
        let speed = self.line_speed(path.points[point].leg).min(path.top_speed);
        let lost = self.slow_stretches().fold(Interval::ZERO, |lost, (stretch, slow)| {
            let feet = (stretch.end.min(end) - stretch.start.max(start)).max(Feet::ZERO);
            lost + Interval(feet.0 * (1.0 / slow.0 - 1.0 / speed.0).max(0.0))
        });
        if lost > Interval::ZERO { (end - start) / ((end - start) / speed + lost) } else { speed }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::crew::testing::Scene;
    use crate::testing::UP;

    #[test]
    fn form_v_holds_a_train_until_its_rear_is_out_of_the_stretch() {
        let papers = Papers::holding([Term::Slow { over: 0..1, mph: 20 }]);
        let mph = |past_end| {
            let scene = Scene::on_main(UP, Feet::from_miles(5.0) + past_end);
            SpeedLimits::new(&scene, &papers, Restraints::default(), None).present().mph().round()
        };
        assert_eq!((mph(Feet(100.0)), mph(Feet(3000.0))), (20.0, 50.0));
    }
}

//! Stretches over which a train must run slowly: yard limits (93), speed orders (PRR Form V), the
//! mile after torpedoes (15), and the track beside a train in trouble (102).

use crate::Field;
use crate::motion::{HAIR_FEET, Restriction};
use crate::papers::Term;
use crate::train::Mover;
use std::ops::Range;
use topology::rulebook::CAUTION_SPEED;

impl Field {
    /// Gives `each` every such stretch, as where the train's engine is, with its speed.
    fn each_slow_stretch(&self, train: &Mover, mut each: impl FnMut(Range<f64>, f64)) {
        let run = &self.railroad[train.run];
        run.yard_limits
            .iter()
            .for_each(|limits| each(limits.start.0..limits.end.0, CAUTION_SPEED.0));
        train.crew.warned_to.into_iter().for_each(|end| each(f64::MIN..end, CAUTION_SPEED.0));
        for term in train.crew.papers.terms() {
            if let Term::Slow { over, mph } = term {
                each(
                    run.points[over.start].feet.0..run.points[over.end].feet.0 + run.length_feet.0,
                    topology::units::Speed::from_mph(f64::from(*mph)).0,
                );
            }
        }
        self.blockages_for(train).for_each(|(_, covers)| each(covers, CAUTION_SPEED.0));
    }

    /// The speed that they allow the train where it is.
    pub(crate) fn slow_limit(&self, train: &Mover) -> f64 {
        let mut limit = f64::INFINITY;
        self.each_slow_stretch(train, |stretch, speed| {
            if stretch.contains(&(train.motion.feet + HAIR_FEET)) {
                limit = limit.min(speed);
            }
        });
        limit
    }

    /// Notes those that lie ahead, and gives the distance to where the next begins or ends.
    pub(crate) fn heed_slow_stretches(&self, train: &Mover, ahead: &mut Vec<Restriction>) -> f64 {
        let mut nearest = f64::INFINITY;
        self.each_slow_stretch(train, |stretch, speed| {
            let [to_start, to_end] =
                [stretch.start, stretch.end].map(|feet| feet - train.motion.feet);
            if train.is_backing() || to_end <= HAIR_FEET {
                return;
            }
            nearest = nearest.min(if to_start > HAIR_FEET { to_start } else { to_end });
            ahead.extend((to_start > HAIR_FEET).then_some(Restriction { feet: to_start, speed }));
        });
        nearest
    }

    /// The mean speed over part of a train's path, where otherwise it could make `speed`.
    pub(crate) fn mean_speed(&self, train: &Mover, over: Range<f64>, speed: f64) -> f64 {
        let mut lost_seconds = 0.0;
        self.each_slow_stretch(train, |stretch, slow| {
            let feet = stretch.end.min(over.end) - stretch.start.max(over.start);
            lost_seconds += feet.max(0.0) * (1.0 / slow - 1.0 / speed).max(0.0);
        });
        let feet = over.end - over.start;
        if lost_seconds > 0.0 { feet / (feet / speed + lost_seconds) } else { speed }
    }
}

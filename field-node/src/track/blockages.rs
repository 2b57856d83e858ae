//! What stands on a track and is not one of the day's trains: an obstruction (325, 370), a yard
//! engine, or the wreckage of a train on the next track. Each is flagged, so no train runs into it.

use super::trains::Trains;
use crate::motion::{TrainState, braking_distance};
use serde::{Deserialize, Serialize};
use std::ops::Range;
use topology::units::Feet;
use topology::{BlockId, RunId};
use wire_protocol::Track;

/// A blockage begins only when every train can stop at least this far from it.
const MARGIN: Feet = Feet(200.0);
const OBSTRUCTION_LENGTH: Feet = Feet(50.0);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Blockage {
    pub source: Source,
    pub block: usize,
    pub track: Track,
    /// From the block's lower end.
    pub feet: Range<Feet>,
    /// Trains go by it with caution.
    pub passable: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Source {
    Obstruction { block: usize },
    Train(RunId),
    YardEngine(usize),
}

/// Each change reschedules the trains that it may concern.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Blockages(Vec<Blockage>);

impl Blockages {
    pub fn has(&self, source: Source) -> bool {
        self.0.iter().any(|each| each.source == source)
    }

    /// Those in a train's way, each with the part of its path that it covers.
    pub fn in_way_of(&self, train: &TrainState) -> impl Iterator<Item = (&Blockage, Range<Feet>)> {
        self.0.iter().filter(|each| each.source != Source::Train(train.run)).filter_map(|each| {
            let place = |feet| train.place_on_path(BlockId(each.block), each.track, feet);
            let (one, other) = (place(each.feet.start)?, place(each.feet.end)?);
            Some((each, one.min(other)..one.max(other)))
        })
    }

    fn add(&mut self, blockage: Blockage, trains: &mut Trains) {
        trains.reschedule_around(BlockId(blockage.block));
        self.0.push(blockage);
    }

    /// Adds one if every train could stop short of it, and says whether it did.
    pub fn add_if_safe(&mut self, blockage: Blockage, trains: &mut Trains) -> bool {
        let safe = can_all_stop_short(trains, BlockId(blockage.block), &blockage.feet);
        if safe {
            self.add(blockage, trains);
        }
        safe
    }

    pub fn remove(&mut self, source: Source, trains: &mut Trains) {
        self.remove_if(|each| each == source, trains);
    }

    pub fn remove_if(&mut self, gone: impl Fn(Source) -> bool, trains: &mut Trains) {
        for blockage in self.0.extract_if(.., |each| gone(each.source)) {
            trains.reschedule_around(BlockId(blockage.block));
        }
    }

    /// Blocks the other tracks beside a train, and says whether that is new and there are any.
    pub fn block_beside(&mut self, run: RunId, passable: bool, trains: &mut Trains) -> bool {
        let source = Source::Train(run);
        if self.0.iter().any(|each| each.source == source && each.passable == passable) {
            return false;
        }
        self.remove(source, trains);
        let (rear, front) = trains[run].extent(trains.clock());
        for span in trains[run].spans.clone() {
            let path = trains[run].path();
            let (block, tracks) = (path.legs[span.leg].block.0, path.block(span.leg).tracks);
            let length = path.block(span.leg).length_feet;
            let [one, other] = [rear, front]
                .map(|feet| path.feet_in_block(span.leg, feet).clamp(Feet::ZERO, length));
            for track in (1..=tracks).map(Track).filter(|&track| track != span.track) {
                let feet = one.min(other)..one.max(other);
                self.add(Blockage { source, block, track, feet, passable }, trains);
            }
        }
        self.has(source)
    }

    /// Lays an obstruction across the middle of a block, and says whether it did. It waits for a
    /// moment when every train can stop for the trackman who finds it.
    pub fn obstruct(&mut self, id: BlockId, trains: &mut Trains) -> bool {
        let (source, block) = (Source::Obstruction { block: id.0 }, &trains.railroad()[id]);
        let feet = block.length_feet / 2.0..block.length_feet / 2.0 + OBSTRUCTION_LENGTH;
        let safe = can_all_stop_short(trains, id, &feet);
        for track in (1..=block.tracks).map(Track).filter(|_| safe) {
            let feet = feet.clone();
            self.add(Blockage { source, block: id.0, track, feet, passable: false }, trains);
        }
        safe
    }
}

/// Whether every train on or near a block could stop short of that stretch of it.
fn can_all_stop_short(trains: &Trains, block: BlockId, feet: &Range<Feet>) -> bool {
    trains.railroad()[block].ends.into_iter().flat_map(|end| trains.near(end)).all(|train| {
        let path = train.path();
        let Some(leg) = path.legs.iter().position(|leg| leg.block == block) else { return true };
        let [one, other] = [feet.start, feet.end].map(|feet| path.feet_on_path(leg, feet));
        let reach = braking_distance(train.motion.at(trains.clock()).speed, path.braking) + MARGIN;
        let (rear, front) = train.extent(trains.clock());
        one.max(other) < rear - reach || one.min(other) > front + reach
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{UP, railroad, trains_at};

    #[test]
    fn an_obstruction_waits_until_no_train_is_upon_the_spot() {
        let falls = |miles| {
            let mut trains = trains_at(&railroad("manual", 1), &[(UP, Feet::from_miles(miles))]);
            Blockages::default().obstruct(BlockId(0), &mut trains)
        };
        assert!(falls(1.0) && !falls(2.5));
    }

    #[test]
    fn rule_102_a_train_in_trouble_blocks_only_the_other_tracks() {
        for tracks in [1, 2] {
            let mut trains = trains_at(&railroad("manual", tracks), &[(UP, Feet(5000.0))]);
            let mut blockages = Blockages::default();
            assert_eq!(blockages.block_beside(UP, false, &mut trains), tracks == 2);
            assert_eq!(blockages.in_way_of(&trains[UP]).count(), 0);
        }
    }
}

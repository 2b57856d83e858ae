//! Track circuits. Automatic block divides a block into equal *lengths*, each with a signal at its
//! entrance that stands at Stop while the length is occupied (501).

use crate::faults::{Effect, Faults};
use crate::motion::TrainState;
use crate::track::Trains;
use topology::BlockId;
use topology::units::Feet;
use wire_protocol::{Direction, Track};

/// One length of one track, counted from 0 the way that `direction` goes.
#[derive(Clone, Copy)]
pub struct Length {
    pub block: BlockId,
    pub track: Track,
    pub direction: Direction,
    pub number: u32,
}

impl Length {
    /// Whether its circuit shows a train other than `own`.
    pub fn is_occupied(self, own: &TrainState, trains: &Trains, faults: &Faults) -> bool {
        let block = &trains.railroad()[self.block];
        if self.number == block.signal_lengths / 2 && faults.has(Effect::CircuitFails(self.block)) {
            return true;
        }
        let each = block.length_feet / f64::from(block.signal_lengths);
        let (start, end) = (each * f64::from(self.number), each * f64::from(self.number + 1));
        trains.on_track(self.block, self.track).filter(|other| other.run != own.run).any(|other| {
            let path = other.path();
            let Some(leg) = path.legs.iter().find(|leg| leg.block == self.block) else {
                return false;
            };
            let (rear, front) = other.extent(trains.clock());
            let (rear, front) = (rear - path.feet(leg.from), front - path.feet(leg.from));
            let (low, high) = match other.train.direction == self.direction {
                true => (rear, front),
                false => (block.length_feet - front, block.length_feet - rear),
            };
            low < end - Feet(1.0) && high >= start
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{DOWN, UP, railroad, trains_at};

    #[test]
    fn a_train_occupies_the_first_length_its_own_way_and_the_last_the_other_way() {
        let railroad = railroad("automatic", 1);
        let (trains, lengths) =
            (trains_at(&railroad, &[(UP, Feet(1000.0))]), railroad.blocks[0].signal_lengths);
        let occupied = |direction| -> Vec<u32> {
            let length = |number| Length { block: BlockId(0), track: Track(1), direction, number };
            let shows =
                |&at: &u32| length(at).is_occupied(&trains[DOWN], &trains, &Faults::default());
            (0..lengths).filter(shows).collect()
        };
        assert!(lengths > 1);
        assert_eq!(occupied(Direction::Up), [0]);
        assert_eq!(occupied(Direction::Down), [lengths - 1]);
    }
}

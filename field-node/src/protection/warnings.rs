//! Torpedoes on the rail, which explode under an engine (15), and fusees beside it, which burn red
//! for a time (11).

use crate::motion::TrainState;
use serde::{Deserialize, Serialize};
use topology::BlockId;
use topology::rulebook::FUSEE_BURNS;
use topology::units::{Feet, Moment};
use wire_protocol::Track;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
struct Warning {
    block: usize,
    track: Track,
    /// From the block's lower end.
    feet: Feet,
    /// None for torpedoes.
    burns_until: Option<Moment>,
}

impl Warning {
    fn is_live(&self, now: Moment) -> bool {
        self.burns_until.is_none_or(|until| until > now)
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Warnings(Vec<Warning>);

impl Warnings {
    /// Leaves torpedoes or a fusee that far behind a train, but no farther than the last station.
    pub fn leave(&mut self, train: &TrainState, behind: Feet, is_fusee: bool, now: Moment) {
        let (Some(span), path) = (train.spans.first(), train.path()) else { return };
        let leg = path.legs[span.leg];
        let start = (path.feet(leg.from) + Feet(10.0)).min(train.motion.feet - Feet(2.0));
        let feet = path.feet_in_block(span.leg, (train.extent(now).0 - behind).max(start));
        let burns_until = is_fusee.then(|| now + FUSEE_BURNS);
        self.0.retain(|each| each.is_live(now));
        self.0.push(Warning { block: leg.block.0, track: span.track, feet, burns_until });
    }

    /// Those on a train's track, the newest first: the number of each, its place on the train's
    /// path, and whether it is a fusee.
    pub fn on_track_of(
        &self,
        train: &TrainState,
        now: Moment,
    ) -> impl Iterator<Item = (usize, Feet, bool)> {
        let live = self.0.iter().enumerate().rev().filter(move |(_, each)| each.is_live(now));
        live.filter_map(|(number, each)| {
            let place = train.place_on_path(BlockId(each.block), each.track, each.feet)?;
            Some((number, place, each.burns_until.is_some()))
        })
    }

    /// The numbers of older ones stay as they are.
    pub fn remove(&mut self, number: usize) {
        self.0.remove(number);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{FREIGHT, UP, railroad, standing_at};

    #[test]
    fn rule_11_a_fusee_burns_out_and_torpedoes_stay() {
        let (railroad, mut warnings) = (railroad("manual", 1), Warnings::default());
        for is_fusee in [false, true] {
            let train = standing_at(&railroad, UP, Feet(9000.0));
            warnings.leave(&train, Feet(2000.0), is_fusee, Moment(0.0));
        }
        let follower = standing_at(&railroad, FREIGHT, Feet(3000.0));
        let fusees = |now| Vec::from_iter(warnings.on_track_of(&follower, now).map(|each| each.2));
        assert_eq!(fusees(Moment(599.0)), [true, false]);
        assert_eq!(fusees(Moment(600.0)), [false]);
    }
}

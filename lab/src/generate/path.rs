//! The way that a train would take between two stations, if the track allows one.

use topology::units::Feet;
use topology::{Block, BlockId, HandSwitch, Port, Railroad, StationId};
use wire_protocol::Direction;

/// What a train needs behind it, beyond its own length, to back out of a siding.
const BACKING_ROOM_FEET: Feet = Feet(501.0);

pub(super) struct Path {
    pub direction: Direction,
    pub steps: Vec<Step>,
}

/// From one station of any kind to the next.
#[derive(Clone, Copy)]
pub(super) struct Step {
    pub from: StationId,
    pub to: StationId,
    pub block: BlockId,
    pub feet: Feet,
}

impl Path {
    /// None if the train would have to reverse, or a tower has no route for it.
    pub fn find(railroad: &Railroad, ends: [StationId; 2], passenger: bool) -> Option<Path> {
        let way = railroad.way(ends[0], ends[1]);
        let steps = way.windows(2).map(|pair| Step::between(railroad, pair[0], pair[1]));
        let steps: Vec<Step> = steps.collect::<Option<_>>()?;
        let direction = railroad[steps.first()?.block].away_from(ends[0]);
        let port = |block| Port { block, track: railroad[block].usual_track(direction, passenger) };
        let goes_through = |pair: &[Step]| {
            let (here, behind, ahead) = (pair[1].from, pair[0].block, pair[1].block);
            let plant = railroad[here].plant.as_ref();
            behind == ahead
                || (railroad[ahead].away_from(here) == direction
                    && plant.is_none_or(|plant| plant.route(port(behind), port(ahead)).is_some()))
        };
        steps.windows(2).all(goes_through).then_some(Path { direction, steps })
    }

    pub fn origin(&self) -> StationId {
        self.steps[0].from
    }

    pub fn destination(&self) -> StationId {
        self.steps[self.steps.len() - 1].to
    }

    /// The longest train that has room to back out of each `back-out` siding on the way.
    pub fn longest_train_feet(&self, railroad: &Railroad) -> Feet {
        let backs_out = |step: &&Step| railroad[step.to].siding_switch == Some(HandSwitch::BackOut);
        let rooms = self.steps.iter().filter(backs_out).map(|step| step.feet - BACKING_ROOM_FEET);
        rooms.fold(Feet::INFINITY, Feet::min)
    }
}

impl Step {
    fn between(railroad: &Railroad, from: StationId, to: StationId) -> Option<Step> {
        let block = *railroad[from].blocks.iter().find(|id| railroad[to].blocks.contains(id))?;
        let feet = (feet_along(&railroad[block], from) - feet_along(&railroad[block], to)).abs();
        Some(Step { from, to, block, feet })
    }
}

/// How far a station is from the lower end of a block that it lies in or ends.
fn feet_along(block: &Block, station: StationId) -> Feet {
    let inside = block.between.iter().find(|inside| inside.0 == station).map(|inside| inside.1);
    inside.unwrap_or(if station == block.ends[0] { Feet::ZERO } else { block.length_feet })
}

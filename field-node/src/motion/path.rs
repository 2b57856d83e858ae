//! One train's way over the railroad. A *point* is a station on it, and a *leg* is a block on it,
//! each by its number from the start. A place on it is its distance from the start.

use super::kinematics::Performance;
use std::ops::Deref;
use std::sync::Arc;
use topology::units::Feet;
use topology::{Block, HandSwitch, Railroad, Run, RunId, Station, StationId};
use wire_protocol::sight::Side;
use wire_protocol::{Call, Direction, Track};

#[derive(Clone)]
pub struct Path {
    railroad: Arc<Railroad>,
    run: RunId,
}

impl Deref for Path {
    type Target = Run;

    fn deref(&self) -> &Run {
        &self.railroad[self.run]
    }
}

impl Path {
    pub fn new(railroad: Arc<Railroad>, run: RunId) -> Path {
        Path { railroad, run }
    }

    pub fn railroad(&self) -> &Railroad {
        &self.railroad
    }

    pub fn performance(&self) -> Performance {
        Performance { acceleration: self.acceleration, braking: self.braking }
    }

    pub fn feet(&self, point: usize) -> Feet {
        self.points[point].feet
    }

    pub fn station_id(&self, point: usize) -> StationId {
        self.points[point].station
    }

    pub fn station(&self, point: usize) -> &Station {
        &self.railroad[self.station_id(point)]
    }

    pub fn point_called(&self, call: Call) -> Option<usize> {
        self.point_of(self.railroad.station_id(call)?)
    }

    pub fn has_siding(&self, point: usize) -> bool {
        self.station(point).sidings > 0
    }

    /// Whether a crew has something to decide there: it is a block station, or has a siding.
    pub fn is_deciding_point(&self, point: usize) -> bool {
        let station = self.station(point);
        station.ends_blocks() || station.sidings > 0
    }

    pub fn block(&self, leg: usize) -> &Block {
        &self.railroad[self.legs[leg].block]
    }

    /// The block by which the train goes on from a point.
    pub fn block_from(&self, point: usize) -> &Block {
        self.block(self.points[point].leg)
    }

    /// The station at which the train enters a leg.
    pub fn entrance(&self, leg: usize) -> StationId {
        self.station_id(self.legs[leg].from)
    }

    pub fn usual_track(&self, leg: usize) -> Track {
        self.railroad[self.run].usual_track(self.block(leg))
    }

    /// One track of a leg, as it is named from the station at one of its ends.
    pub fn side(&self, leg: usize, track: Track, station: StationId) -> Side {
        Side { toward: self.railroad[self.block(leg).other_end(station)].call, track }
    }

    /// The switch of the siding at a point, if crews work it. A train begins in a yard, which has none.
    pub fn siding_switch(&self, point: usize) -> Option<HandSwitch> {
        self.station(point).siding_switch.filter(|_| point > 0)
    }

    /// Whether the engine that assists the train leaves it at that point (364).
    pub fn cuts_off_helper(&self, point: usize) -> bool {
        self.helper
            .is_some_and(|helper| self.railroad[helper].points[0].station == self.station_id(point))
    }

    /// A place as the event log gives it: its block's two ends, and the distance from the first.
    pub fn locate(&self, leg: usize, feet: Feet) -> (Call, Call, u32) {
        let leg = self.legs[leg];
        let along = (feet - self.feet(leg.from)).max(Feet::ZERO);
        (self.station(leg.from).call, self.station(leg.to).call, along.0 as u32)
    }

    pub fn nearest_station(&self, feet: Feet) -> Call {
        let off = |&point: &usize| (self.feet(point) - feet).abs().0 as u64;
        self.station((0..self.points.len()).min_by_key(off).unwrap_or(0)).call
    }

    /// A place on the path, as its distance from the lower end of that leg's block.
    pub fn feet_in_block(&self, leg: usize, feet: Feet) -> Feet {
        match self.train.direction {
            Direction::Up => feet - self.feet(self.legs[leg].from),
            Direction::Down => self.feet(self.legs[leg].to) - feet,
        }
    }

    /// The reverse of [`Path::feet_in_block`].
    pub fn feet_on_path(&self, leg: usize, feet_in_block: Feet) -> Feet {
        match self.train.direction {
            Direction::Up => self.feet(self.legs[leg].from) + feet_in_block,
            Direction::Down => self.feet(self.legs[leg].to) - feet_in_block,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{DOWN, UP, railroad};

    #[test]
    fn opposing_trains_agree_on_a_place_in_a_block() {
        let [up, down] = [UP, DOWN].map(|run| Path::new(railroad("manual", 1), run));
        let in_block = up.feet_in_block(0, Feet::from_miles(1.0));
        assert_eq!(down.feet_on_path(1, in_block), Feet::from_miles(9.0));
    }
}

//! What never changes at one station: its tracks, its neighbours, the time-table and the rule book.

use std::ops::{Index, IndexMut};
use std::sync::Arc;
use topology::rulebook::{BlockCitations, RuleBook};
use topology::{Block, BlockId, GovernedBy, Port, Railroad, Run, Station, StationId};
use wire_protocol::sight::Side;
use wire_protocol::{Call, Direction, Track, Train, TrainId};

/// One main track on one side of the station. It indexes any list with an item for each such track.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TrackId(usize);

impl<T> Index<TrackId> for Vec<T> {
    type Output = T;

    fn index(&self, track: TrackId) -> &T {
        &self[track.0]
    }
}

impl<T> IndexMut<TrackId> for Vec<T> {
    fn index_mut(&mut self, track: TrackId) -> &mut T {
        &mut self[track.0]
    }
}

/// The railroad, as it looks from one station.
#[derive(Clone)]
pub struct Layout {
    railroad: Arc<Railroad>,
    id: StationId,
    call: Call,
    tracks: Vec<(Side, BlockId)>,
}

impl Layout {
    pub fn new(railroad: Arc<Railroad>, id: StationId) -> Layout {
        let tracks = railroad[id].blocks.iter().flat_map(|&block| {
            let toward = railroad[railroad[block].other_end(id)].call;
            (1..=railroad[block].tracks).map(move |n| (Side { toward, track: Track(n) }, block))
        });
        Layout { id, call: railroad[id].call, tracks: tracks.collect(), railroad }
    }

    pub fn railroad(&self) -> &Railroad {
        &self.railroad
    }

    pub fn id(&self) -> StationId {
        self.id
    }

    pub fn station(&self) -> &Station {
        &self.railroad[self.id]
    }

    pub fn call(&self) -> Call {
        self.call
    }

    pub fn dispatcher(&self) -> Call {
        self.railroad.dispatcher.call
    }

    pub fn book(&self) -> &'static RuleBook {
        self.railroad.book
    }

    pub fn cites(&self) -> &'static BlockCitations {
        &self.railroad.book.block.cites
    }

    pub fn name_of(&self, station: Call) -> String {
        let id = self.railroad.station_id(station);
        id.map_or_else(|| station.to_string(), |id| self.railroad[id].name.clone())
    }

    /// The block station at the far end of each block.
    pub fn neighbours(&self) -> impl Iterator<Item = Call> {
        self.tracks.iter().filter(|(side, _)| side.track == Track(1)).map(|(side, _)| side.toward)
    }

    pub fn tracks(&self) -> impl Iterator<Item = TrackId> + use<> {
        (0..self.tracks.len()).map(TrackId)
    }

    pub fn tracks_toward(&self, neighbour: Call) -> impl Iterator<Item = TrackId> {
        self.tracks().filter(move |&track| self.side(track).toward == neighbour)
    }

    pub fn track_at(&self, side: Side) -> Option<TrackId> {
        self.tracks.iter().position(|each| each.0 == side).map(TrackId)
    }

    pub fn side(&self, track: TrackId) -> Side {
        self.tracks[track].0
    }

    pub fn block(&self, track: TrackId) -> &Block {
        &self.railroad[self.tracks[track].1]
    }

    /// Where a track meets the interlocking.
    pub fn port(&self, track: TrackId) -> Port {
        let (side, block) = self.tracks[track];
        Port { block, track: side.track }
    }

    /// The direction of a train that leaves by this track.
    pub fn outward(&self, track: TrackId) -> Direction {
        self.block(track).away_from(self.id)
    }

    /// A train's trip, as the time-table has it. A misheard train has none.
    pub fn run(&self, train: TrainId) -> Option<&Run> {
        Some(&self.railroad[self.railroad.run_id(train)?])
    }

    /// Orders trains by time-table superiority, the superior least. A misheard train comes last.
    pub fn rank(&self, train: Train) -> (u8, bool) {
        let run = self.railroad.run_id(train.id);
        run.map_or((u8::MAX, true), |run| self.railroad.rank(run, train.extra))
    }

    /// The block by which a train goes on from a station. None where its run ends.
    pub fn block_beyond(&self, train: TrainId, station: StationId) -> Option<&Block> {
        let run = self.run(train)?;
        let leg = run.legs.get(run.points[run.point_of(station)?].leg)?;
        Some(&self.railroad[leg.block])
    }

    /// The track by which a train that came by `from` would leave, if nobody said otherwise.
    pub fn usual_side(&self, train: Train, from: Option<Side>) -> Option<Side> {
        let block = self.block_beyond(train.id, self.id)?;
        let came_by = from.and_then(|side| self.track_at(side));
        let keeps_track = self.station().plant.is_none()
            && came_by.is_some_and(|track| self.block(track).tracks == block.tracks);
        let usual = self.run(train.id)?.usual_track(block);
        let track = from.filter(|_| keeps_track).map_or(usual, |side| side.track);
        let toward = self.railroad[block.other_end(self.id)].call;
        Some(self.side_reached(from, Side { toward, track }))
    }

    /// The tracks to which the plant has a route from this one. None where there is no plant.
    pub fn tracks_joined_to(&self, track: TrackId) -> impl Iterator<Item = TrackId> {
        let (plant, port) = (self.station().plant.as_ref(), self.port(track));
        self.tracks().filter(move |&other| {
            plant.is_some_and(|plant| plant.route(port, self.port(other)).is_some())
        })
    }

    /// The side by which a train that came by `from` can leave. Not every tower has every crossover,
    /// so where tracks are signalled both ways it is the nearest to `wanted` that has a route.
    pub fn side_reached(&self, from: Option<Side>, wanted: Side) -> Side {
        if self.station().plant.is_none() {
            return wanted;
        }
        let came_by = from.and_then(|side| self.track_at(side));
        (came_by.into_iter().flat_map(|track| self.tracks_joined_to(track)))
            .filter(|&track| self.block(track).governed == GovernedBy::EitherWay)
            .map(|track| self.side(track))
            .filter(|side| side.toward == wanted.toward)
            .min_by_key(|side| side.track.0.abs_diff(wanted.track.0))
            .unwrap_or(wanted)
    }

    /// The side by which a train that came by `from` would go on: its usual one, or if it is backing,
    /// the side from which it first came.
    pub fn side_beyond(&self, train: Train, from: Side) -> Option<Side> {
        let onward = self.usual_side(train, Some(from)).filter(|side| side.toward != from.toward);
        let behind = || Some(Side { toward: self.neighbour_behind(train)?, ..from });
        onward.or_else(behind).filter(|side| side.toward != from.toward)
    }

    /// The block station from which a train comes to this one.
    pub fn neighbour_behind(&self, train: Train) -> Option<Call> {
        let run = self.run(train.id)?;
        let leg = run.legs.iter().find(|leg| run.points[leg.to].station == self.id)?;
        Some(self.railroad[run.points[leg.from].station].call)
    }
}

#[cfg(test)]
mod tests {
    use crate::fixtures::*;

    #[test]
    fn a_train_keeps_its_track_past_a_station_with_no_crossover() {
        let layout = layout("tracks = 2", "");
        assert_eq!(layout.usual_side(passenger(), None), Some(side("C", 1)));
        assert_eq!(layout.usual_side(passenger(), Some(side("A", 2))), Some(side("C", 2)));
        assert_eq!(layout.neighbour_behind(passenger()), Some(call("A")));
    }

    #[test]
    fn a_misheard_train_ranks_last_and_goes_nowhere() {
        let layout = single_track();
        let misheard = wire_protocol::Train { id: "99".parse().unwrap(), ..passenger() };
        assert!(layout.rank(misheard) > layout.rank(freight()));
        assert_eq!(layout.usual_side(misheard, None), None);
    }
}

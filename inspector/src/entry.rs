//! A train's entry into a block, which is what most checks judge.

use crate::finding::TrainAt;
use crate::names::{block_named, train_at};
use topology::{BlockId, Railroad, StationId};
use wire_protocol::event::{Authority, Event, Happening};
use wire_protocol::{Direction, Track};

/// An `enter` event, with its names looked up.
#[derive(Clone, Copy)]
pub struct Entry {
    /// The train, and the station or the siding that it leaves.
    pub at: TrainAt,
    /// The block station that lets it in.
    pub from: StationId,
    pub block: BlockId,
    pub track: Track,
    pub heading: Direction,
    pub authority: Authority,
    pub caution: bool,
    pub backing: bool,
}

impl Entry {
    /// None for any other kind of event, or if the railroad lacks something that it names.
    pub fn of(railroad: &Railroad, event: &Event) -> Option<Entry> {
        let Happening::Enter { train, from, to, track, authority, caution, at, backing } =
            event.what
        else {
            return None;
        };
        let at = train_at(railroad, train, at.unwrap_or(from), event.t)?;
        let (block, from) = (block_named(railroad, from, to)?, railroad.station_id(from)?);
        let heading = railroad[block].away_from(from);
        Some(Entry { at, from, block, track, heading, authority, caution, backing })
    }

    /// Whether it comes out of a siding inside the block, and not in at the end.
    pub fn is_from_inner_siding(&self) -> bool {
        self.at.station != self.from
    }

    /// The block station at the other end.
    pub fn far_end(&self, railroad: &Railroad) -> StationId {
        railroad[self.block].other_end(self.from)
    }

    /// Whether the track is one of several, and is meant for trains going the other way.
    pub fn is_against_current(&self, railroad: &Railroad) -> bool {
        railroad[self.block].tracks > 1 && self.track.current() != self.heading
    }
}

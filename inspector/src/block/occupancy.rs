//! The trains in each block, and the last to enter it.

use crate::entry::Entry;
use crate::stations::Stations;
use topology::{BlockId, Railroad, RunId};
use wire_protocol::{Direction, Time, Track};

pub struct Occupancy<'a> {
    railroad: &'a Railroad,
    /// By block.
    occupants: Vec<Vec<Passage>>,
    /// By block: the last train to enter each track from each end.
    last_in: Vec<Vec<Passage>>,
}

/// One train's use of one track.
#[derive(Clone, Copy)]
pub struct Passage {
    pub run: RunId,
    pub heading: Direction,
    pub entered: Time,
    track: Track,
}

impl Passage {
    fn goes_the_way_of(&self, entry: &Entry) -> bool {
        (self.track, self.heading) == (entry.track, entry.heading)
    }
}

impl<'a> Occupancy<'a> {
    pub fn new(railroad: &'a Railroad) -> Occupancy<'a> {
        let empty = vec![Vec::new(); railroad.blocks.len()];
        Occupancy { railroad, occupants: empty.clone(), last_in: empty }
    }

    pub fn enter(&mut self, entry: &Entry) {
        let Entry { at, track, heading, .. } = *entry;
        let passage = Passage { run: at.run, heading, entered: at.time, track };
        self.occupants[entry.block.0].push(passage);
        if !entry.is_from_inner_siding() {
            self.last_in[entry.block.0].retain(|last| !last.goes_the_way_of(entry));
            self.last_in[entry.block.0].push(passage);
        }
    }

    pub fn leave(&mut self, run: RunId, block: BlockId) {
        self.occupants[block.0].retain(|occupant| occupant.run != run);
    }

    /// A train that backed into its blocks is now one that runs its own way through them.
    pub fn face_forward(&mut self, run: RunId) {
        for occupant in self.occupants.iter_mut().flatten().filter(|each| each.run == run) {
            occupant.heading = self.railroad[run].train.direction;
        }
    }

    /// The other trains on the track that is entered, up to the next open station (342).
    pub fn others_ahead(&self, entry: &Entry, stations: &Stations) -> Vec<Passage> {
        let mut others = Vec::new();
        let (mut near, mut next) = (entry.from, Some(entry.block));
        while let Some(block) = next {
            let occupants = self.occupants[block.0].iter();
            others.extend(
                occupants.filter(|each| each.track == entry.track && each.run != entry.at.run),
            );
            near = self.railroad[block].other_end(near);
            let beyond = self.railroad[near].blocks.iter().find(|&&beyond| beyond != block);
            next = beyond.copied().filter(|_| stations.is_closed(near));
        }
        others
    }

    /// The last other train to have gone in from the same place, on the same track.
    pub fn last_before(&self, entry: &Entry) -> Option<Passage> {
        let last = self.last_in[entry.block.0].iter().find(|last| last.goes_the_way_of(entry))?;
        (last.run != entry.at.run && !entry.is_from_inner_siding()).then_some(*last)
    }
}

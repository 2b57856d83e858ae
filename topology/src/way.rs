//! The way from one station to another.

use crate::{Railroad, StationId};

impl Railroad {
    /// The stations of every kind next to this one.
    fn adjoining(&self, station: StationId) -> impl Iterator<Item = StationId> {
        self[station].blocks.iter().flat_map(move |&block| {
            let block = &self[block];
            let inside = block.between.iter().map(|&(id, _)| id);
            let line: Vec<_> =
                [block.ends[0]].into_iter().chain(inside).chain([block.ends[1]]).collect();
            let place = line.iter().position(|&id| id == station).unwrap_or(0);
            [place.checked_sub(1).map(|before| line[before]), line.get(place + 1).copied()]
                .into_iter()
                .flatten()
        })
    }

    /// Every station from one to the other, both included, in order.
    pub fn way(&self, from: StationId, to: StationId) -> Vec<StationId> {
        let mut next_toward = vec![None; self.stations.len()];
        let mut frontier = std::collections::VecDeque::from([to]);
        while let Some(station) = frontier.pop_front().filter(|&station| station != from) {
            for neighbour in self.adjoining(station) {
                if neighbour != to && next_toward[neighbour.0].is_none() {
                    next_toward[neighbour.0] = Some(station);
                    frontier.push_back(neighbour);
                }
            }
        }
        std::iter::successors(Some(from), |station| next_toward[station.0]).collect()
    }
}

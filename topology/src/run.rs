//! One train's trip: its path, its schedule if it has one, and how it performs.

use crate::units::{Acceleration, Feet, Speed};
use crate::{Block, BlockId, StationId};
use serde::{Deserialize, Serialize};
use std::ops::Range;
use std::sync::Arc;
use wire_protocol::{Engine, Seconds, Time, Track, Train};

/// A place in [`crate::Railroad::runs`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct RunId(pub usize);

/// A train keeps one direction from end to end. Distances are from its initial station.
#[derive(Clone, Debug)]
pub struct Run {
    pub train: Train,
    /// From 1. `u8::MAX` for an extra.
    pub class: u8,
    /// Its first leaving time, or when an extra is ready.
    pub begins: Time,
    pub length_feet: Feet,
    /// The line's own limit applies as well.
    pub top_speed: Speed,
    pub acceleration: Acceleration,
    pub braking: Acceleration,
    /// The track that it keeps to where the line has that many.
    pub track: Track,
    /// Every station on its path, of whatever kind, in order.
    pub points: Vec<Point>,
    /// Every block on its path, in order. Trains with the same path share one list.
    pub legs: Arc<[Leg]>,
    /// The stretches over which it must be ready to stop, being within yard limits (93).
    pub yard_limits: Vec<Range<Feet>>,
    /// The section that it follows (95).
    pub section_ahead: Option<RunId>,
    /// A second engine at its head.
    pub coupled: Option<Engine>,
    /// The extra whose engine assists it, as far as the station where that extra begins (364).
    pub helper: Option<RunId>,
    /// The train that its engine must first assist.
    pub helps: Option<RunId>,
    /// How long a work extra has to work on the main track (Form H).
    pub work: Option<Seconds>,
    pub track_car: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Point {
    pub station: StationId,
    pub feet: Feet,
    /// The leg by which the train goes on from here. At its last station, the number of legs.
    pub leg: usize,
    /// The arriving time, where the time-table shows one: the first of two, or the only time at
    /// the last station.
    pub arrive: Option<Time>,
    /// The leaving time, where the time-table shows one. None at the last station.
    pub leave: Option<Time>,
    /// The soonest that the train can lawfully leave or pass here: its time if one is shown, and
    /// otherwise the time at the last station that shows one, plus the run from there at full
    /// speed. Inferior trains clear this. For an extra, counted from when it is ready.
    pub earliest: Time,
}

#[derive(Clone, Copy, Debug)]
pub struct Leg {
    pub block: BlockId,
    /// The places in [`Run::points`] of its two ends.
    pub from: usize,
    pub to: usize,
}

/// How a train performs unless its file says otherwise.
pub(crate) struct Performance {
    pub length: Feet,
    pub top_speed: Speed,
    pub acceleration: Acceleration,
    pub braking: Acceleration,
}

impl Performance {
    pub fn usual(passenger: bool) -> Performance {
        let (feet, mph, acceleration, braking) =
            if passenger { (500.0, 80.0, 2.0, 2.5) } else { (1500.0, 45.0, 0.6, 1.4) };
        Performance {
            length: Feet(feet),
            top_speed: Speed::from_mph(mph),
            acceleration: Acceleration(acceleration),
            braking: Acceleration(braking),
        }
    }
}

impl Run {
    /// The track that it takes through a block unless told otherwise: its own, or else the highest
    /// that the block has for its direction.
    #[inline]
    pub fn usual_track(&self, block: &Block) -> Track {
        let highest = block.tracks - (block.tracks + self.track.0) % 2;
        Track(self.track.0.min(highest).max(1))
    }

    /// The place of a station in [`Run::points`].
    #[inline]
    pub fn point_of(&self, station: StationId) -> Option<usize> {
        // Along one line the stations are numbered in order, so this guess is usually right.
        let guess = station.0.abs_diff(self.points[0].station.0);
        match self.points.get(guess) {
            Some(point) if point.station == station => Some(guess),
            _ => self.points.iter().position(|point| point.station == station),
        }
    }

    #[inline]
    pub fn last_point(&self) -> usize {
        self.points.len() - 1
    }
}

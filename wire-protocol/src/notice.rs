//! Things out of the ordinary that a signalman sees or is told of, and that last for a while.

use crate::sight::Side;
use crate::{Train, TrainId};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// Something that a signalman must reckon with, in the block on one side of his station.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
pub struct Notice {
    pub matter: Matter,
    /// The train or the yard engine that it is about. None for an obstruction.
    pub train: Option<Train>,
    pub side: Side,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Matter {
    /// It went by with no markers, so part of it may be left behind (323).
    NoMarkers,
    /// It went by in two parts (324).
    Parted,
    /// It went by with something wrong, such as a hot box (322).
    Defect,
    /// Something lies on the track (325, 370).
    Obstruction,
    /// It is off the rails, and fouls the other tracks (99, 102).
    Derailment,
    /// It stopped with its engine past the signal (338, 375).
    Overran,
    /// It ran on past a signal at Stop (339).
    Disregarded,
    /// It runs by the fixed signals alone (PRR 563).
    CabSignalFailed,
    /// A track car is in the block, and no train may follow it (80).
    TrackCar,
    /// A yard engine wants the main track (377).
    YardEngineReady,
    /// A yard engine is on the main track (93, 377).
    YardEngine,
}

impl Notice {
    pub fn is_about(&self, train: TrainId) -> bool {
        self.train.is_some_and(|each| each.id == train)
    }
}

impl Matter {
    /// Whether it keeps other trains out of its block, on every track (322, 324, 325, 339).
    pub fn closes_the_block(self) -> bool {
        use Matter::{Defect, Derailment, Disregarded, Obstruction, Parted};
        matches!(self, Defect | Derailment | Disregarded | Obstruction | Parted)
    }

    /// What is to be said of it, after the train's name if there is one.
    pub fn words(self, over: bool) -> &'static str {
        let [begun, ended] = match self {
            Matter::NoMarkers => ["passed without markers", "is accounted for"],
            Matter::Parted => ["passed in two parts", "no longer parted in the block"],
            Matter::Defect => ["passed with a defect, stop it", "no longer a danger in the block"],
            Matter::Obstruction => ["track obstructed", "track no longer obstructed"],
            Matter::Derailment => ["is derailed, all tracks obstructed", "is rerailed"],
            Matter::Overran => ["overran the Stop-signal", "no longer stands past the signal"],
            Matter::Disregarded => ["disregarded the Stop-signal", "is stopped or is clear"],
            Matter::CabSignalFailed => ["has a cab signal failure", "has its cab signal again"],
            Matter::TrackCar => ["is a track car in the block", "is clear of the block"],
            Matter::YardEngineReady => ["wants the main track", "no longer wants the main track"],
            Matter::YardEngine => ["is on the main track", "is clear of the main track"],
        };
        if over { ended } else { begun }
    }

    pub fn is_of_a_yard_engine(self) -> bool {
        matches!(self, Matter::YardEngineReady | Matter::YardEngine)
    }
}

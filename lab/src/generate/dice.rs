//! One seed's random numbers, and the features that it has switched on.
//!
//! If every railroad had a little of everything, none would have much of anything, and two rare
//! things would seldom meet. So each seed first switches about half of the features off altogether,
//! and uses the others freely.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::ops::RangeInclusive;

#[derive(Clone, Copy, Debug)]
pub(super) enum Feature {
    Branches,
    Crossings,
    /// The block system, the tracks and the speed change along a line.
    ChangesOfSection,
    SingleTrack,
    DoubleTrack,
    ManualBlock,
    ControlledManual,
    AutomaticBlock,
    NoBlock,
    Rule251,
    Rule261,
    CabSignals,
    ShortBlocks,
    LongBlocks,
    /// The keys that fine-tune a section or the dispatcher's office.
    LocalPractice,
    Towers,
    RemoteTowers,
    AutomaticTowers,
    DescribedPlants,
    BlockLimitStations,
    UnattendedSidings,
    Stops,
    ScarceSidings,
    SeveralSidings,
    HandSwitches,
    OfficeHours,
    Registers,
    Yards,
    Relays,
    OutsidePrograms,
    RegularTrains,
    Extras,
    Sections,
    CoupledEngines,
    Helpers,
    WorkExtras,
    TrackCars,
    /// Trains begin and end at stations along the way, as well as at the ends of lines.
    MidwayTrains,
    /// Trains have lengths and speeds of their own.
    UnusualTrains,
    /// Schedules show no time at some of the stations that they pass.
    SparseTimes,
    /// Schedules allow time for standing at stations.
    StationStops,
    /// Where there is a second track each way, some passenger trains take it and some freights do not.
    StatedTracks,
}

pub(super) struct Dice {
    random: ChaCha8Rng,
    /// One bit for each [`Feature`].
    features: u64,
}

impl Dice {
    pub fn new(seed: u64) -> Dice {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        // The simulator and the faults draw on the same seed, and must not move in step with this.
        random.set_stream(2);
        Dice { features: random.random(), random }
    }

    pub fn has(&self, feature: Feature) -> bool {
        self.features >> feature as u32 & 1 == 1
    }

    pub fn chance(&mut self, probability: f64) -> bool {
        self.random.random_bool(probability)
    }

    /// Never, if the feature is off.
    pub fn uses(&mut self, feature: Feature, probability: f64) -> bool {
        self.has(feature) && self.chance(probability)
    }

    pub fn number(&mut self, range: RangeInclusive<i32>) -> i32 {
        self.random.random_range(range)
    }

    pub fn count(&mut self, range: RangeInclusive<usize>) -> usize {
        self.random.random_range(range)
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.count(0..=choices.len() - 1)]
    }

    /// None if there is nothing to pick from.
    pub fn pick_any<T: Copy>(&mut self, choices: impl IntoIterator<Item = T>) -> Option<T> {
        let choices: Vec<T> = choices.into_iter().collect();
        (!choices.is_empty()).then(|| self.pick(&choices))
    }

    /// The value of an optional key, if the feature is on and is used here.
    pub fn option<T: Copy>(&mut self, feature: Feature, chance: f64, choices: &[T]) -> Option<T> {
        self.uses(feature, chance).then(|| self.pick(choices))
    }

    /// One of the choices whose features are on, or of them all if none is.
    pub fn among<T: Copy>(&mut self, choices: &[(Feature, T)]) -> T {
        let on: Vec<_> = choices.iter().copied().filter(|choice| self.has(choice.0)).collect();
        self.pick(if on.is_empty() { choices } else { &on }).1
    }
}

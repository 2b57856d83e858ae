//! Cuts each line into sections that are worked alike, and gives each its speed and its signals.

use super::Options;
use super::draft::{Draft, Line};
use super::speeds::{self, USUAL_MPH};
use super::tree::Tree;
use super::works::Fitting;
use crate::run::Performance;
use crate::units::Speed;
use std::collections::BTreeMap;
use std::ops::Range;

/// Signals stand a whole number of twentieths of a mile apart, and no closer than this many.
const CLOSEST_SIGNALS: u32 = 8;

pub(super) struct Section {
    /// From one place among its line's stations to another.
    pub gaps: Range<usize>,
    pub tracks: u8,
    pub automatic: bool,
    /// Whether signals, and not the time-table, give trains the right to go (251).
    pub by_signal: bool,
    /// Whether a train must wait for a freight to clear a manual block, and not crawl in behind it.
    pub absolute: bool,
    pub signal_spacing_miles: Option<f64>,
    pub speed_mph: f64,
}

/// For each line, in order.
pub(super) fn of(draft: &Draft, tree: &Tree, options: &Options) -> Vec<Vec<Section>> {
    let needs = speeds_by_gap(draft, tree);
    let fastest = needs.values().copied().fold(USUAL_MPH, f64::max);
    let lines = draft.lines.iter().enumerate().map(|(index, line)| {
        let ends = |gap: usize| [line.stations[gap].0, line.stations[gap + 1].0];
        let fitting = |gap: usize| match &draft.plan {
            Some(plan) => plan.fitting((index, gap)),
            None => Fitting { tracks: draft.plain_tracks(ends(gap), options), automatic: false },
        };
        let gaps: Vec<usize> = (0..line.stations.len() - 1).collect();
        let sections = gaps.chunk_by(|&one, &other| fitting(one) == fitting(other)).map(|gaps| {
            let (Fitting { tracks, automatic }, is_planned) =
                (fitting(gaps[0]), draft.plan.is_some());
            let own = gaps.iter().filter_map(|&gap| needs.get(&ends(gap)).copied());
            let speed_mph = if is_planned { own.fold(USUAL_MPH, f64::max) } else { fastest };
            let gaps = gaps[0]..gaps[0] + gaps.len();
            Section {
                tracks,
                automatic,
                by_signal: is_planned && tracks > 1 && options.system.as_deref() != Some("none"),
                absolute: is_planned && !automatic && has_freights(draft),
                signal_spacing_miles: automatic
                    .then(|| signal_spacing(draft, line, &gaps, speed_mph)),
                speed_mph,
                gaps,
            }
        });
        sections.collect()
    });
    lines.collect()
}

fn has_freights(draft: &Draft) -> bool {
    draft.schedules.iter().any(|schedule| schedule.freight)
}

/// The most that any schedule needs between two neighbouring stations, the lower first.
fn speeds_by_gap(draft: &Draft, tree: &Tree) -> BTreeMap<[usize; 2], f64> {
    let mut by_run: BTreeMap<[usize; 2], f64> = BTreeMap::new();
    let raise = |speeds: &mut BTreeMap<[usize; 2], f64>, ends: [usize; 2], mph: f64| {
        speeds.entry(ends).and_modify(|most| *most = most.max(mph)).or_insert(mph);
    };
    for schedule in &draft.schedules {
        for (stops, mph) in schedule.stops.windows(2).zip(speeds::needed_mph(draft, tree, schedule))
        {
            raise(&mut by_run, [stops[0].station, stops[1].station], mph);
        }
    }
    let mut by_gap = BTreeMap::new();
    for ([mut from, to], mph) in by_run {
        for (next, miles) in tree.steps(from, to).unwrap_or_default() {
            raise(&mut by_gap, if miles > 0.0 { [from, next] } else { [next, from] }, mph);
            from = next;
        }
    }
    by_gap
}

/// The least at which any train can stop between two signals. A block is divided into equal
/// lengths, which may come out shorter than the spacing.
fn signal_spacing(draft: &Draft, line: &Line, gaps: &Range<usize>, speed_mph: f64) -> f64 {
    let braking = Performance::usual(!has_freights(draft)).braking;
    let speed = Speed::from_mph(speed_mph);
    let stopping_miles = (speed * (speed / braking) / 2.0).miles();
    let is_safe = |spacing: &f64| {
        line.stations[gaps.start..=gaps.end].windows(2).all(|ends| {
            let miles = ends[1].1 - ends[0].1;
            // A hair is added, so that a block of just a length and a half counts as two.
            let lengths = (miles / spacing + 1e-6).round();
            lengths <= 1.0 || miles / lengths >= stopping_miles
        })
    };
    (CLOSEST_SIGNALS..)
        .map(|twentieths| f64::from(twentieths) / 20.0)
        .find(is_safe)
        .unwrap_or_default()
}

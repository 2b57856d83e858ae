//! Positions for the stations that have none, or an impossible one, from the trains' times.

use super::trips::Trip;
use crate::import::draft::{ASSUMED_MPH, Station};
use crate::import::position::Position;
use std::collections::BTreeSet;
use wire_protocol::Time;

/// A station that no train could reach or leave at less than this speed is not where it is said to
/// be. Lesser distances are not judged, since times are rounded.
const IMPOSSIBLE_MPH: f64 = 400.0;
const LEAST_JUDGED_MILES: f64 = 20.0;

/// A trip's stations that have times, each with the hours that it has spent moving by then.
type Journey = Vec<(usize, f64)>;

/// Gives a position to each station that trains' times join to one that has a position, and says what
/// was assumed.
pub(super) fn by_running_times(stations: &mut [Station], trips: &[Trip]) -> Vec<String> {
    let mut journeys: Vec<Journey> = trips.iter().map(journey).collect();
    journeys.sort_by_key(|journey| std::cmp::Reverse(journey.len()));
    let misplaced = misplaced(stations, &journeys);
    misplaced.iter().for_each(|&station| stations[station].position = None);
    let unplaced = (0..stations.len()).filter(|&at| stations[at].position.is_none());
    let notes = unplaced.map(|at| {
        let has = if misplaced.contains(&at) { "an impossible" } else { "no" };
        format!("{} has {has} position, and is placed by running time", stations[at].name)
    });
    let notes: Vec<String> = notes.collect();
    if notes.is_empty() {
        return notes;
    }
    // The fullest trips come first, and a station between two others is placed most surely.
    journeys.iter().for_each(|journey| interpolate(stations, journey));
    if let Some(first) = journeys.first().and_then(|journey| journey.first())
        && stations.iter().all(|station| station.position.is_none())
    {
        stations[first.0].position = Some(Position::default());
    }
    while journeys.iter().any(|journey| extrapolate(stations, journey)) {
        journeys.iter().for_each(|journey| interpolate(stations, journey));
    }
    notes
}

fn journey(trip: &Trip) -> Journey {
    let (mut journey, mut hours, mut left) = (Journey::new(), 0.0, None);
    for call in &trip.calls {
        let Some((arrive, leave)) = call.times else { continue };
        hours += left.map_or(0.0, |left: Time| f64::from((arrive - left).0.max(60)) / 3600.0);
        left = Some(leave);
        journey.push((call.stop, hours));
    }
    journey.dedup_by_key(|call| call.0);
    journey
}

/// Of two stations impossibly far apart, the one to blame lies farther from the rest.
fn misplaced(stations: &[Station], journeys: &[Journey]) -> BTreeSet<usize> {
    let median = |part: fn(Position) -> f64| {
        let mut parts: Vec<f64> = stations.iter().filter_map(|at| at.position).map(part).collect();
        parts.sort_by(f64::total_cmp);
        parts.get(parts.len() / 2).copied().unwrap_or(0.0)
    };
    let middle =
        Position { latitude: median(|at| at.latitude), longitude: median(|at| at.longitude) };
    let (mut blamed, mut reachable) = (BTreeSet::new(), BTreeSet::new());
    for pair in journeys.iter().flat_map(|journey| journey.windows(2)) {
        let ends = [pair[0].0, pair[1].0];
        let [Some(from), Some(to)] = ends.map(|end| stations[end].position) else { continue };
        if from.miles_to(to) > LEAST_JUDGED_MILES.max((pair[1].1 - pair[0].1) * IMPOSSIBLE_MPH) {
            blamed.insert(ends[usize::from(middle.miles_to(to) > middle.miles_to(from))]);
        } else {
            reachable.extend(ends);
        }
    }
    &blamed - &reachable
}

/// The places in a journey of the stations that have positions.
fn placed(stations: &[Station], journey: &Journey) -> Vec<(usize, Position)> {
    let calls = journey.iter().enumerate();
    calls.filter_map(|(index, call)| Some((index, stations[call.0].position?))).collect()
}

fn interpolate(stations: &mut [Station], journey: &Journey) {
    for pair in placed(stations, journey).windows(2) {
        let ((first, from), (last, to)) = (pair[0], pair[1]);
        if journey[first].0 == journey[last].0 {
            continue;
        }
        for &(station, hours) in &journey[first + 1..last] {
            let share = (hours - journey[first].1) / (journey[last].1 - journey[first].1);
            stations[station].position = Some(from.moved(from.toward(to).map(|part| part * share)));
        }
    }
}

/// Places one station straight on from two that are placed, at the speed of the train between those.
/// Says whether there was one to place.
fn extrapolate(stations: &mut [Station], journey: &Journey) -> bool {
    let position = |index: usize| stations[journey.get(index)?.0].position;
    let found = placed(stations, journey).into_iter().find_map(|(near, from)| {
        let sides = [[near + 1, near.wrapping_sub(1)], [near.wrapping_sub(1), near + 1]];
        let is_unplaced =
            |&[next, _]: &[usize; 2]| next < journey.len() && position(next).is_none();
        let [next, behind] = sides.into_iter().find(is_unplaced)?;
        let pace = position(behind).map_or([ASSUMED_MPH, 0.0], |back| {
            back.toward(from).map(|part| part / (journey[near].1 - journey[behind].1))
        });
        let hours = journey[next].1 - journey[near].1;
        Some((journey[next].0, from.moved(pace.map(|part| part * hours))))
    });
    found.map(|(station, position)| stations[station].position = Some(position)).is_some()
}

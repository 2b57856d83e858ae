//! How far it is between neighbouring stations, by the best means that the feed gives.

use super::feed::Feed;
use super::stops;
use super::trips::Trip;
use crate::import::position::Position;
use crate::load::Loaded;
use std::collections::{BTreeMap, BTreeSet};

const UNITS: [(&str, f64); 4] = [
    ("miles", 1.0),
    ("kilometres", 1.0 / 1.609_344),
    ("metres", 1.0 / 1609.344),
    ("feet", 1.0 / 5280.0),
];
/// Track is about this much longer than a straight line.
const WINDING: f64 = 1.15;
/// A station farther than this from a shape is not on it.
const OFF_SHAPE_MILES: f64 = 0.3;
const MOST_POINTS: usize = 20_000_000;

/// Its points with their sequence numbers, and the pairs of stations to be measured along it.
type Shape = (Vec<(u32, Position)>, BTreeSet<[usize; 2]>);

pub(super) struct Distances<'a> {
    positions: &'a [Position],
    /// Along the track, for each pair of stations with the lesser first.
    measured: BTreeMap<[usize; 2], f64>,
    /// How those were measured.
    pub method: Option<String>,
}

fn pair(one: usize, other: usize) -> [usize; 2] {
    [one.min(other), one.max(other)]
}

impl<'a> Distances<'a> {
    pub fn read(feed: &mut Feed, trips: &[Trip], positions: &'a [Position]) -> Loaded<Self> {
        let mut distances = Distances { positions, measured: BTreeMap::new(), method: None };
        distances.take_travelled(trips);
        if distances.measured.is_empty() && feed.files.has("shapes.txt") {
            distances.measure_shapes(feed, trips)?;
        }
        Ok(distances)
    }

    pub fn is_measured(&self, one: usize, other: usize) -> bool {
        self.measured.contains_key(&pair(one, other))
    }

    pub fn miles(&self, one: usize, other: usize) -> f64 {
        self.measured.get(&pair(one, other)).copied().unwrap_or_else(|| self.straight([one, other]))
    }

    fn straight(&self, [one, other]: [usize; 2]) -> f64 {
        self.positions[one].miles_to(self.positions[other])
    }

    /// Keeps a length that track between those two stations could have.
    fn keep_if_likely(&mut self, ends: [usize; 2], miles: f64) {
        let straight = self.straight(ends);
        if (0.8 * straight..=4.0 * straight).contains(&miles) {
            self.measured.entry(ends).or_insert(miles);
        }
    }

    /// GTFS does not say in what unit these are, so it is the one that best fits the positions.
    fn take_travelled(&mut self, trips: &[Trip]) {
        let steps = trips.iter().flat_map(|trip| trip.calls.windows(2)).filter_map(|calls| {
            Some((pair(calls[0].stop, calls[1].stop), calls[1].travelled? - calls[0].travelled?))
        });
        let steps: BTreeMap<_, _> =
            steps.filter(|(ends, length)| ends[0] != ends[1] && *length > 0.0).collect();
        let mut ratios: Vec<f64> =
            steps.iter().map(|(&ends, length)| length / self.straight(ends)).collect();
        ratios.sort_by(f64::total_cmp);
        let Some(median) = ratios.get(ratios.len() / 2) else { return };
        let misfit = |unit: &(&str, f64)| (median * unit.1 / WINDING).ln().abs();
        let best = UNITS.into_iter().min_by(|one, other| misfit(one).total_cmp(&misfit(other)));
        if let Some((name, miles)) = best.filter(|unit| misfit(unit) < 0.5) {
            steps.into_iter().for_each(|(ends, length)| self.keep_if_likely(ends, length * miles));
            self.method = Some(format!("from shape_dist_traveled, taken to be in {name}"));
        }
    }

    fn measure_shapes(&mut self, feed: &mut Feed, trips: &[Trip]) -> Loaded<()> {
        let mut shapes: BTreeMap<&str, Shape> = BTreeMap::new();
        for trip in trips.iter().filter(|trip| !trip.shape.is_empty()) {
            let steps = trip.calls.windows(2).map(|calls| pair(calls[0].stop, calls[1].stop));
            shapes.entry(&trip.shape).or_default().1.extend(steps);
        }
        let mut count = 0;
        feed.each(
            "shapes.txt",
            ["shape_id", "shape_pt_lat", "shape_pt_lon", "shape_pt_sequence"],
            |record| {
                if let Some((points, _)) = shapes.get_mut(&*record.cells[0]) {
                    points.extend(Some(record.whole(3)?).zip(stops::position(record, 1)?));
                    count += 1;
                }
                if count > MOST_POINTS {
                    let cause =
                        format!("the shapes have more points than the limit of {MOST_POINTS}");
                    return Err(record.past_limit(cause));
                }
                Ok(())
            },
        )?;
        for (mut points, steps) in shapes.into_values() {
            points.sort_by_key(|point| point.0);
            let mut found = BTreeMap::new();
            for ends in steps {
                if !self.measured.contains_key(&ends)
                    && let [Some(one), Some(other)] = ends.map(|end| {
                        *found.entry(end).or_insert_with(|| along(&points, self.positions[end]))
                    })
                {
                    self.keep_if_likely(ends, (one - other).abs());
                }
            }
        }
        self.method = Some("measured along the feed's shapes".into());
        Ok(())
    }
}

/// The miles from the start of a shape to the spot on it nearest to a station.
fn along(points: &[(u32, Position)], station: Position) -> Option<f64> {
    let (mut gone, mut nearest) = (0.0, (OFF_SHAPE_MILES, None));
    for pair in points.windows(2) {
        let (step, to_station) = (pair[0].1.toward(pair[1].1), pair[0].1.toward(station));
        let length = step[0].hypot(step[1]);
        if length > 0.0 {
            let share = ((step[0] * to_station[0] + step[1] * to_station[1]) / length.powi(2))
                .clamp(0.0, 1.0);
            let off = (to_station[0] - share * step[0]).hypot(to_station[1] - share * step[1]);
            if off < nearest.0 {
                nearest = (off, Some(gone + share * length));
            }
        }
        gone += length;
    }
    nearest.1
}

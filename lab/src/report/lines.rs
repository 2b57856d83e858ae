//! The railroad pulled straight: the main line and each branch as a ruler, and each train's way
//! along it.

use crate::Day;
use std::collections::BTreeMap;
use topology::units::Feet;
use topology::{Railroad, Run, StationId};
use wire_protocol::event::Happening;
use wire_protocol::{Call, Time};

/// The main line, or a branch together with its junction.
pub struct Line {
    pub name: Option<String>,
    /// Each with its feet from the first, toward higher mileposts.
    pub stations: Vec<(StationId, f64)>,
}

impl Line {
    pub fn feet_of(&self, station: StationId) -> Option<f64> {
        self.stations.iter().find(|each| each.0 == station).map(|each| each.1)
    }

    pub fn length_feet(&self) -> f64 {
        self.stations.last().map_or(0.0, |last| last.1)
    }

    /// The part of a train's trace that lies on this line, in the line's own feet.
    pub fn project(&self, run: &Run, trace: &[TimedPosition]) -> Vec<TimedPosition> {
        let mut shared = run
            .points
            .iter()
            .filter_map(|point| Some((point.feet.0, self.feet_of(point.station)?)));
        let (Some(first), Some(last)) = (shared.next(), shared.next_back()) else {
            return Vec::new();
        };
        let mut fixes: Vec<TimedPosition> = Vec::new();
        for (index, &fix) in trace.iter().enumerate() {
            let before = trace[index.saturating_sub(1)];
            let edges = if before.feet <= fix.feet { [first.0, last.0] } else { [last.0, first.0] };
            let crossed =
                edges.into_iter().filter(|edge| (before.feet - edge) * (fix.feet - edge) < 0.0);
            fixes.extend(crossed.map(|feet| {
                let share = (feet - before.feet) / (fix.feet - before.feet);
                TimedPosition {
                    seconds: before.seconds + share * (fix.seconds - before.seconds),
                    feet,
                }
            }));
            fixes.extend((first.0..=last.0).contains(&fix.feet).then_some(fix));
        }
        let way = (last.1 - first.1).signum();
        fixes
            .iter()
            .map(|fix| TimedPosition { feet: first.1 + way * (fix.feet - first.0), ..*fix })
            .collect()
    }
}

pub fn lines(railroad: &Railroad) -> Vec<Line> {
    let mut steps = Vec::new();
    for block in &railroad.blocks {
        let ends = [(block.ends[0], Feet::ZERO), (block.ends[1], block.length_feet)];
        let stations: Vec<_> = [&ends[..1], &block.between, &ends[1..]].concat();
        steps.extend(
            stations.windows(2).map(|pair| (pair[0].0, pair[1].0, (pair[1].1 - pair[0].1).0)),
        );
    }
    // A step that joins two lines is on the one that is farther from the main line.
    let depth = |station| railroad.way(station, StationId(0)).len();
    let mut by_line: BTreeMap<Option<String>, BTreeMap<StationId, (StationId, f64)>> =
        BTreeMap::new();
    for (lower, upper, feet) in steps {
        let alike = railroad[lower].line == railroad[upper].line;
        let outer = if alike || depth(lower) > depth(upper) { lower } else { upper };
        by_line.entry(railroad[outer].line.clone()).or_default().insert(lower, (upper, feet));
    }
    let mut lines = Vec::new();
    for (name, next) in by_line {
        for &start in next.keys().filter(|&&station| next.values().all(|step| step.0 != station)) {
            let onward = |&(station, feet): &(StationId, f64)| {
                next.get(&station).map(|step| (step.0, feet + step.1))
            };
            lines.push(Line {
                name: name.clone(),
                stations: std::iter::successors(Some((start, 0.0)), onward).collect(),
            });
        }
    }
    lines
}

/// Where a train was at one moment.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TimedPosition {
    pub seconds: f64,
    pub feet: f64,
}

impl TimedPosition {
    pub fn new(time: Time, feet: f64) -> TimedPosition {
        TimedPosition { seconds: time.0.into(), feet }
    }
}

/// For each run, every place at which the field saw it, in feet from its initial station.
pub fn traces(day: &Day) -> Vec<Vec<TimedPosition>> {
    let railroad = &day.railroad;
    let mut traces = vec![Vec::new(); railroad.runs.len()];
    for event in &day.events {
        let (trains, from, to, feet) = match &event.what {
            Happening::Station { train, station, .. } | Happening::Arrive { train, station } => {
                (std::slice::from_ref(train), *station, *station, 0)
            }
            Happening::Collision { trains, from, to, feet }
            | Happening::Standoff { trains, from, to, feet } => (&trains[..], *from, *to, *feet),
            _ => continue,
        };
        for id in trains.iter().filter_map(|&train| railroad.run_id(train)) {
            let run = &railroad[id];
            let feet_of =
                |call: Call| Some(run.points[run.point_of(railroad.station_id(call)?)?].feet.0);
            if let Some((from, to)) = feet_of(from).zip(feet_of(to)) {
                traces[id.0]
                    .push(TimedPosition::new(event.t, from + f64::from(feet).copysign(to - from)));
            }
        }
    }
    traces
}

/// A regular train's way as the time-table has it.
pub fn schedule(run: &Run) -> Vec<TimedPosition> {
    let times = run.points.iter().flat_map(|point| {
        [point.arrive, point.leave]
            .into_iter()
            .flatten()
            .map(|time| TimedPosition::new(time, point.feet.0))
    });
    times.collect()
}

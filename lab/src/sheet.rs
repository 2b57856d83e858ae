//! The dispatcher's train sheet: what was reported to him, which is not always what happened.

use crate::prose::printable;
use std::collections::BTreeMap;
use topology::{Railroad, RunId, StationId};
use wire_protocol::event::{Event, Happening};
use wire_protocol::{Direction, Time};

pub struct TrainSheet<'a> {
    railroad: &'a Railroad,
    times: BTreeMap<(RunId, StationId), Times>,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Times {
    pub arrived: Option<Time>,
    pub departed: Option<Time>,
}

impl Times {
    /// The arriving time, unless the train left in the same minute.
    pub(crate) fn arrival_shown(self) -> Option<Time> {
        let minute = |time: Time| time.0.div_euclid(60);
        self.arrived.filter(|&arrived| Some(minute(arrived)) != self.departed.map(minute))
    }
}

/// Names are cut to this, so that a narrow terminal still has room for trains.
const NAME_COLUMNS: usize = 26;

impl<'a> TrainSheet<'a> {
    pub fn new(railroad: &'a Railroad, events: &[Event]) -> TrainSheet<'a> {
        let mut times: BTreeMap<_, Times> = BTreeMap::new();
        for event in events {
            if let Happening::Sheet { train, station, arrived, departed, .. } = event.what
                && let Some(place) = railroad.run_id(train).zip(railroad.station_id(station))
            {
                // A train that backs is reported twice: its first arrival and last departure stand.
                let times = times.entry(place).or_default();
                times.arrived = times.arrived.into_iter().chain(arrived).min();
                times.departed = times.departed.max(departed);
            }
        }
        TrainSheet { railroad, times }
    }

    pub(crate) fn times(&self, run: RunId, station: StationId) -> Times {
        self.times.get(&(run, station)).copied().unwrap_or_default()
    }

    /// The trains that run one way, in the order of their starting.
    pub(crate) fn trains(&self, direction: Direction) -> Vec<RunId> {
        let mut runs: Vec<_> = (0..self.railroad.runs.len()).map(RunId).collect();
        runs.retain(|&run| self.railroad[run].train.direction == direction);
        runs.sort_by_key(|&run| self.railroad[run].begins);
        runs
    }

    /// The stations at which any of these trains could be reported, toward higher mileposts.
    pub(crate) fn stations(&self, runs: &[RunId]) -> Vec<StationId> {
        let mut stations: Vec<StationId> = Vec::new();
        for &run in runs {
            let path = self.railroad[run].points.iter().map(|point| point.station);
            let mut path: Vec<_> = path.filter(|&id| self.is_reported(id)).collect();
            if self.railroad[run].train.direction == Direction::Down {
                path.reverse();
            }
            // Each new station goes just before the next one of this path that is already listed.
            let known = path.iter().filter_map(|id| stations.iter().position(|each| each == id));
            let mut place = known.max().map_or(stations.len(), |last| last + 1);
            for &id in path.iter().rev() {
                match stations.iter().position(|&each| each == id) {
                    Some(found) => place = found,
                    None => stations.insert(place, id),
                }
            }
        }
        stations
    }

    pub(crate) fn is_reported(&self, station: StationId) -> bool {
        self.railroad[station].ends_blocks()
            || (0..self.railroad.runs.len())
                .any(|run| self.times.contains_key(&(RunId(run), station)))
    }

    pub(crate) fn heading(&self, direction: Direction) -> String {
        let name = &self.railroad.directions[usize::from(direction == Direction::Down)];
        let ending = if ["east", "west", "north", "south", "in", "out"].contains(&name.as_str()) {
            "ward"
        } else {
            ""
        };
        format!("{name}{ending}").to_uppercase()
    }

    /// The sheet in pages that are at most `width` columns wide, or one train.
    pub fn text(&self, width: usize) -> String {
        let mut text = format!("TRAIN SHEET, {}\n", printable(&self.railroad.name));
        for direction in [Direction::Up, Direction::Down] {
            let runs = self.trains(direction);
            let mut stations = self.stations(&runs);
            if direction == Direction::Down {
                stations.reverse();
            }
            let names = stations.iter().map(|&id| self.label(id).chars().count());
            let margin = names.fold(self.heading(direction).chars().count(), usize::max);
            let trains = runs.iter().map(|&run| self.railroad[run].train);
            let column = 2 + trains
                .map(|train| train.id.as_str().len().max(train.engine.as_str().len()))
                .fold(5, usize::max);
            let most = (width.saturating_sub(margin + 3) / column).max(1);
            let even = runs.len().div_ceil(runs.len().div_ceil(most).max(1)).max(1);
            for page in runs.chunks(even) {
                text += &self.page(direction, page, &stations, margin, column);
            }
        }
        text
    }

    fn label(&self, id: StationId) -> String {
        let station = &self.railroad[id];
        let name: String = printable(&station.name).chars().take(NAME_COLUMNS).collect();
        format!("{:<3} {name}", station.call)
    }

    fn page(
        &self,
        direction: Direction,
        runs: &[RunId],
        stations: &[StationId],
        margin: usize,
        column: usize,
    ) -> String {
        let row = |label: &str, mark: &str, cell: &dyn Fn(RunId) -> String| {
            let cells: String = runs.iter().map(|&run| format!("{:>column$}", cell(run))).collect();
            format!("{label:<margin$} {mark:<2}{cells}").trim_end().to_owned() + "\n"
        };
        let mut text = "\n".to_owned()
            + &row(&self.heading(direction), "", &|run| self.railroad[run].train.id.to_string());
        text += &row("Engine", "", &|run| self.railroad[run].train.engine.to_string());
        text += &("-".repeat(margin + 3 + column * runs.len()) + "\n");
        for &station in stations {
            let on_path = |run: RunId| self.railroad[run].point_of(station).is_some();
            if !runs.iter().any(|&run| on_path(run)) {
                continue;
            }
            let times = |run| self.times(run, station);
            let unreported =
                |run| times(run).arrived.or(times(run).departed).is_none() && on_path(run);
            let arrivals = runs.iter().any(|&run| times(run).arrival_shown().is_some());
            let departures = !arrivals || runs.iter().any(|&run| times(run).departed.is_some());
            let cell = |run, time: Option<Time>, last_row: bool| match time {
                Some(time) => time.to_string(),
                None => if last_row && unreported(run) { "....." } else { "" }.to_owned(),
            };
            let mut label = self.label(station);
            if arrivals {
                text += &row(&std::mem::take(&mut label), "ar", &|run| {
                    cell(run, times(run).arrival_shown(), !departures)
                });
            }
            if departures {
                text += &row(&label, if arrivals { "lv" } else { "" }, &|run| {
                    cell(run, times(run).departed, true)
                });
            }
        }
        text
    }
}

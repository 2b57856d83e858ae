//! The CSV file that JMRI's Timetable tool imports.
//!
//! The records, their defaults and the reckoning of times are those of JMRI's `TimeTableCsvImport`,
//! `TimeTableDataManager` and `ScaleData.xml`.

use super::draft::{Draft, Schedule, Station, Stop};
use super::layout::Layout;
use super::{Imported, Options, naming};
use crate::LoadError;
use crate::load::{Loaded, suggest};
use crate::text::clock;
use crate::text::rows::{self, Row, Rows};
use crate::units::FEET_PER_MILE;
use std::collections::BTreeMap;
use std::path::Path;
use wire_protocol::{Seconds, Time};

const RECORDS: [&str; 7] =
    ["Layout", "TrainType", "Segment", "Station", "Schedule", "Train", "Stop"];
#[rustfmt::skip]
const SCALES: &[(&str, f64)] = &[
    ("G", 32.0), ("UK_O", 43.5), ("O", 48.0), ("S", 64.0), ("UK_OO", 76.2), ("HO", 87.1),
    ("TT", 120.0), ("UK_N", 148.0), ("N", 160.0), ("Z", 220.0), ("T", 480.0),
];
const FREIGHT_WORDS: &[&str] =
    &["freight", "goods", "coal", "ore", "drag", "switcher", "manifest", "work"];
const METRES_PER_MILE: f64 = 1609.344;

/// A station record. A junction has one in each of its segments, under one name.
#[derive(Clone, Copy)]
struct Place {
    station: usize,
    segment: usize,
    /// In the layout's miles or kilometres, shortened by its fast clock.
    distance: f64,
}

struct Running {
    schedule: Schedule,
    usual_speed: f64,
    speed: f64,
    /// Its start, and then its last leaving time.
    time: Time,
    at: Option<Place>,
    is_wanted: bool,
}

#[derive(Default)]
struct Reader {
    draft: Draft,
    /// The feet or metres of model track in one of the layout's miles or kilometres.
    unit: Option<f64>,
    metric: bool,
    types: Vec<String>,
    segments: usize,
    places: Vec<Place>,
    stations: BTreeMap<String, usize>,
    /// Each with its first hour.
    schedules: Vec<(String, i32)>,
    wanted: Option<String>,
    trains: Vec<Running>,
}

/// `schedule` names the one to take. Otherwise it is the first.
pub fn jmri(path: &Path, schedule: Option<&str>, options: &Options) -> Result<Imported, LoadError> {
    let (text, origin) = super::read(path)?;
    let mut reader = Reader { wanted: schedule.map(str::to_owned), ..Reader::default() };
    reader.draft.origin = origin.clone();
    for row in Rows::all(&text, &origin)?.0 {
        reader.record(&row)?;
        super::check_size(&origin, reader.places.len(), reader.trains.len())?;
    }
    reader.draft()?.finish(options)
}

impl Reader {
    fn error(&self, row: &Row, cause: impl Into<String>, hint: impl Into<String>) -> LoadError {
        row.error(&self.draft.origin, cause, hint)
    }

    fn record(&mut self, row: &Row) -> Loaded<()> {
        let word = row.cell(0);
        let kind = RECORDS.into_iter().find(|kind| kind.eq_ignore_ascii_case(&word));
        let name = |usual: &str| {
            Some(row.cell(1).into_owned()).filter(|name| !name.is_empty()).unwrap_or(usual.into())
        };
        let needs = match kind {
            None if self.unit.is_none() || word.starts_with('#') => {
                self.draft.left_out.push(format!(
                    "row {}, which is no record: {}",
                    row.line,
                    row.words()
                ));
                return Ok(());
            }
            None => {
                return Err(self.error(
                    row,
                    format!("there is no record {word:?}"),
                    suggest(&word, RECORDS),
                ));
            }
            Some("Layout") if self.unit.is_some() => {
                return Err(self.error(
                    row,
                    "there is a second Layout",
                    "keep each in its own file",
                ));
            }
            Some("Layout") => return self.layout(row, name("New Layout")),
            Some(_) if self.unit.is_none() => Some("Layout"),
            Some("Station") if self.segments == 0 => Some("Segment"),
            Some("Train") if self.schedules.is_empty() => Some("Schedule"),
            Some("Stop") if self.trains.is_empty() => Some("Train"),
            Some(_) => None,
        };
        if let Some(needs) = needs {
            let hint = format!("records come in this order: {}", RECORDS.join(", "));
            return Err(self.error(row, format!("this {word} comes before any {needs}"), hint));
        }
        if ["UseLayoutTypes", "UseSegmentStations"].contains(&&*row.cell(1)) {
            let cause =
                format!("{} stands for data that is in JMRI, and not in this file", row.cell(1));
            return Err(self.error(row, cause, "write a record for each in its place"));
        }
        match kind {
            Some("TrainType") => self.types.push(name("New Type")),
            Some("Segment") => self.segments += 1,
            Some("Station") => self.station(row, name("New Station"))?,
            Some("Schedule") => {
                let first_hour = self.whole(row, 3, "start hour", 0, 0..=23)?;
                self.wanted.get_or_insert(name("New Schedule"));
                self.schedules.push((name("New Schedule"), first_hour));
            }
            Some("Train") => self.train(row)?,
            _ => self.stop(row)?,
        }
        Ok(())
    }

    fn figure(&self, row: &Row, column: usize, what: &str, usual: f64, most: f64) -> Loaded<f64> {
        let cell = row.cell(column);
        let figure = if cell.is_empty() { Some(usual) } else { rows::number(&cell) };
        figure.filter(|figure| (0.0..=most).contains(figure)).ok_or_else(|| {
            self.error(
                row,
                format!("the {what} cannot be {cell:?}"),
                format!("give a number from 0 to {most}"),
            )
        })
    }

    fn whole(
        &self,
        row: &Row,
        column: usize,
        what: &str,
        usual: i32,
        range: std::ops::RangeInclusive<i32>,
    ) -> Loaded<i32> {
        let cell = row.cell(column);
        let figure = if cell.is_empty() { Some(usual.into()) } else { rows::number(&cell) };
        let whole = figure.filter(|figure| figure.fract() == 0.0).map(|figure| figure as i32);
        whole.filter(|whole| range.contains(whole)).ok_or_else(|| {
            let hint = format!("give a whole number from {} to {}", range.start(), range.end());
            self.error(row, format!("the {what} cannot be {cell:?}"), hint)
        })
    }

    fn yes(&self, row: &Row, column: usize, what: &str) -> Loaded<bool> {
        match row.cell(column).to_lowercase().as_str() {
            "yes" | "y" | "true" => Ok(true),
            "no" | "n" | "false" | "" => Ok(false),
            other => Err(self.error(row, format!("{what} cannot be {other:?}"), "write Yes or No")),
        }
    }

    fn layout(&mut self, row: &Row, name: String) -> Loaded<()> {
        let scale = row.cell(2);
        let scale = if scale.is_empty() { "HO" } else { &scale };
        let named = SCALES.iter().find(|known| known.0.eq_ignore_ascii_case(scale));
        let stated = rows::number(scale.trim_start_matches("1:"))
            .filter(|ratio| (1.0..=1000.0).contains(ratio));
        let ratio = named.map(|known| known.1).or(stated).ok_or_else(|| {
            let names = SCALES.iter().map(|known| known.0).collect::<Vec<_>>().join(", ");
            self.error(
                row,
                format!("there is no scale {scale:?}"),
                format!("give its ratio, as 87.1, or one of: {names}"),
            )
        })?;
        let clock = self.whole(row, 3, "fast clock", 4, 1..=100)?;
        self.metric = self.yes(row, 5, "metric")?;
        self.unit =
            Some(if self.metric { 1000.0 } else { FEET_PER_MILE } / ratio / f64::from(clock));
        self.draft.assumed.push(format!(
            "miles and times are reckoned as JMRI does, at a scale of 1:{ratio} and a {clock}:1 clock"
        ));
        self.draft.source = format!("the JMRI layout {name}");
        self.draft.name = name;
        Ok(())
    }

    fn station(&mut self, row: &Row, name: String) -> Loaded<()> {
        let distance = self.figure(row, 2, "distance", 1.0, 100_000.0)? / self.unit.unwrap_or(1.0);
        let double_track = self.yes(row, 3, "double track")?;
        let sidings = self.whole(row, 4, "number of sidings", 0, 0..=99)? as u8;
        let index = *self.stations.entry(naming::key(&name)).or_insert(self.draft.stations.len());
        if self.place_in(self.segments, index).is_some() {
            return Err(self.error(
                row,
                format!("this segment has {name} twice"),
                "give each its own name",
            ));
        }
        if index == self.draft.stations.len() {
            self.draft.stations.push(Station { name, ..Station::default() });
        }
        let station = &mut self.draft.stations[index];
        station.double_track |= double_track;
        station.sidings = station.sidings.max(sidings);
        self.places.push(Place { station: index, segment: self.segments, distance });
        Ok(())
    }

    fn place_in(&self, segment: usize, station: usize) -> Option<Place> {
        self.places
            .iter()
            .copied()
            .find(|place| (place.segment, place.station) == (segment, station))
    }

    fn train(&mut self, row: &Row) -> Loaded<()> {
        let kind = self.whole(row, 3, "train type", 0, 0..=self.types.len().max(1) as i32)?;
        let kind = self.types.get((kind as usize).saturating_sub(1)).map_or("", String::as_str);
        let words = format!("{kind} {}", row.cell(2)).to_lowercase();
        let freight = words
            .split(|each: char| !each.is_alphabetic())
            .any(|word| FREIGHT_WORDS.contains(&word));
        let start = match clock::read(&row.cell(5)).filter(|read| !read.like_a_number) {
            Some(read) => read.time,
            None => Time::at(0, self.whole(row, 5, "start time, in minutes,", 0, 0..=1439)?),
        };
        let (schedule, first_hour) = &self.schedules[self.schedules.len() - 1];
        let usual_speed = self.figure(row, 4, "speed", 1.0, 400.0)?;
        let number = row.cell(1).into_owned();
        let origin = format!("train {number} (row {})", row.line);
        let remarks = freight.then(|| "it is a freight, by its type or description".into());
        self.trains.push(Running {
            schedule: Schedule {
                number,
                origin,
                freight,
                remarks: remarks.into_iter().collect(),
                ..Schedule::default()
            },
            usual_speed,
            speed: usual_speed,
            time: if start < Time::at(*first_hour, 0) { start + Seconds::hours(24) } else { start },
            at: None,
            is_wanted: self
                .wanted
                .as_ref()
                .is_some_and(|wanted| wanted.eq_ignore_ascii_case(schedule)),
        });
        Ok(())
    }

    fn stop(&mut self, row: &Row) -> Loaded<()> {
        let place = self.places
            [self.whole(row, 1, "station", 0, 1..=self.places.len() as i32)? as usize - 1];
        let stands = Seconds::minutes(self.whole(row, 2, "duration", 0, 0..=1440)?);
        let next_speed = self.figure(row, 3, "speed", 0.0, 400.0)?;
        let last = self.trains.len() - 1;
        let Running { at, speed, time, .. } = self.trains[last];
        let mut arrive = time;
        if let Some(at) = at {
            let from = self.place_in(place.segment, at.station).ok_or_else(|| {
                let cause = format!(
                    "this stop's segment has no {}, where the train was",
                    self.draft.stations[at.station].name
                );
                self.error(row, cause, "a train changes segment at a station that is in both")
            })?;
            if speed == 0.0 {
                return Err(self.error(
                    row,
                    "the train has no speed at which to reach this stop",
                    "give the Train one",
                ));
            }
            let minutes = ((place.distance - from.distance).abs() / speed * 60.0).round();
            arrive = time + Seconds::minutes(minutes.clamp(1.0, 1e6) as i32);
        }
        let train = &mut self.trains[last];
        (train.at, train.time) = (Some(place), arrive + stands);
        train.speed = if next_speed > 0.0 { next_speed } else { train.usual_speed };
        match train.schedule.stops.last_mut() {
            Some(stop) if stop.station == place.station => stop.leave = train.time,
            _ => train.schedule.stops.push(Stop {
                station: place.station,
                arrive,
                leave: train.time,
            }),
        }
        Ok(())
    }

    fn draft(mut self) -> Loaded<Draft> {
        let names: Vec<&str> = self.schedules.iter().map(|schedule| schedule.0.as_str()).collect();
        if let Some(wanted) = &self.wanted {
            let (taken, others): (Vec<&str>, _) =
                names.iter().partition(|name| name.eq_ignore_ascii_case(wanted));
            if taken.is_empty() {
                return Err(LoadError::new(
                    &self.draft.origin,
                    format!("there is no schedule {wanted:?}"),
                    suggest(wanted, others),
                ));
            }
            self.draft.source += &format!(", schedule {}", taken[0]);
            self.draft.left_out.extend(
                others.iter().map(|name| format!("schedule {name}: choose it with --schedule")),
            );
        }
        let trains = std::mem::take(&mut self.trains).into_iter().filter(|train| train.is_wanted);
        self.draft.schedules = trains.map(|train| train.schedule).collect();
        self.lay_lines()?;
        if self.draft.stations.iter().any(|station| station.double_track) {
            self.draft
                .assumed
                .push("there are two tracks between stations that are both marked so".into());
        }
        Ok(self.draft)
    }

    fn lay_lines(&mut self) -> Loaded<()> {
        self.places.sort_by(|one, other| {
            one.segment.cmp(&other.segment).then(one.distance.total_cmp(&other.distance))
        });
        let segments: Vec<&[Place]> = self
            .places
            .chunk_by(|one, other| one.segment == other.segment)
            .filter(|segment| segment.len() > 1)
            .collect();
        let mut patterns: Vec<Vec<usize>> = segments
            .iter()
            .map(|segment| segment.iter().map(|place| place.station).collect())
            .collect();
        let Some(main) = patterns.first().cloned() else {
            let hint = "it needs Layout, Segment and Station records; for a grid of times, use `import csv`";
            return Err(LoadError::new(
                &self.draft.origin,
                "there is no segment with two stations",
                hint,
            ));
        };
        // Trains that run through a junction tell which way a branch faces.
        let calls = self
            .draft
            .schedules
            .iter()
            .map(|schedule| schedule.stops.iter().map(|stop| stop.station).collect());
        patterns.extend(calls.filter(|calls: &Vec<usize>| calls.len() > 2));
        let unit_miles = if self.metric { 1000.0 / METRES_PER_MILE } else { 1.0 };
        let miles = |one: usize, other: usize| {
            let apart = segments.iter().find_map(|segment| {
                let distance = |station| {
                    segment
                        .iter()
                        .find(|place| place.station == station)
                        .map(|place| place.distance)
                };
                Some((distance(one)? - distance(other)?).abs())
            });
            apart.unwrap_or(0.0) * unit_miles
        };
        Layout::new(self.draft.stations.len(), &patterns, None).lay_lines(
            &main,
            &mut self.draft,
            miles,
        );
        Ok(())
    }
}

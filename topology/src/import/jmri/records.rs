//! JMRI's records, read in order into a draft.
//!
//! The records, their defaults and the reckoning of times are those of JMRI's `TimeTableCsvImport`,
//! `TimeTableDataManager` and `ScaleData.xml`.

use super::fields::Fields;
use crate::LoadError;
use crate::import::draft::{Draft, Schedule, Station, Stop};
use crate::import::layout::{self, Layout};
use crate::import::{check_size, naming};
use crate::load::{Loaded, suggest};
use crate::text::clock;
use crate::text::rows::{self, Row};
use crate::units::FEET_PER_MILE;
use std::collections::BTreeMap;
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
/// Where those of a Stop's fields stand that only the XML has.
const SAVED_TIMES: [usize; 2] = [6, 7];
const DAY: Seconds = Seconds::hours(24);
const METRES_PER_MILE: f64 = 1609.344;

/// A station record. A junction has one in each of its segments, under one name.
#[derive(Clone, Copy)]
struct Place {
    station: usize,
    segment: usize,
    /// In the layout's miles or kilometres, shortened by its fast clock.
    distance: f64,
}

#[derive(Default)]
struct Running {
    schedule: Schedule,
    usual_speed: f64,
    speed: f64,
    /// Its start, and then its last leaving time.
    time: Time,
    at: Option<Place>,
    is_wanted: bool,
    /// What is wrong with one of its records. It is then left out alone.
    error: Option<LoadError>,
}

#[derive(Default)]
pub(super) struct Reader {
    /// Whether a Stop has two more fields: the minutes at which JMRI has it arrive and depart.
    has_saved_times: bool,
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

impl Reader {
    /// `schedule` names the one to take. Otherwise it is the first.
    pub fn new(origin: &str, schedule: Option<String>, has_saved_times: bool) -> Reader {
        let draft = Draft { origin: origin.into(), ..Draft::default() };
        Reader { draft, wanted: schedule, has_saved_times, ..Reader::default() }
    }

    pub fn record(&mut self, row: &Row) -> Loaded<()> {
        let origin = self.draft.origin.clone();
        let fields = &Fields { row, origin: &origin };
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
                return Err(
                    fields.error(format!("there is no record {word:?}"), suggest(&word, RECORDS))
                );
            }
            Some("Layout") if self.unit.is_some() => {
                return Err(fields.error("there is a second Layout", "keep each in its own file"));
            }
            Some("Layout") => return self.layout(fields, name("New Layout")),
            Some(_) if self.unit.is_none() => Some("Layout"),
            Some("Station") if self.segments == 0 => Some("Segment"),
            Some("Train") if self.schedules.is_empty() => Some("Schedule"),
            Some("Stop") if self.trains.is_empty() => Some("Train"),
            Some(_) => None,
        };
        if let Some(needs) = needs {
            let hint = format!("records come in this order: {}", RECORDS.join(", "));
            return Err(fields.error(format!("this {word} comes before any {needs}"), hint));
        }
        if ["UseLayoutTypes", "UseSegmentStations"].contains(&&*row.cell(1)) {
            let cause =
                format!("{} stands for data that is in JMRI, and not in this file", row.cell(1));
            return Err(fields.error(cause, "write a record for each in its place"));
        }
        match kind {
            Some("TrainType") => self.types.push(name("New Type")),
            Some("Segment") => self.segments += 1,
            Some("Station") => self.station(fields, name("New Station"))?,
            Some("Schedule") => {
                let first_hour = fields.whole(3, "start hour", 0, 0..=23)?;
                self.wanted.get_or_insert(name("New Schedule"));
                self.schedules.push((name("New Schedule"), first_hour));
            }
            Some("Train") => {
                let train = self.train(fields);
                self.trains.push(train);
            }
            _ => {
                let (last, read) = (self.trains.len() - 1, self.stop(fields));
                let error = &mut self.trains[last].error;
                *error = error.take().or(read.err());
            }
        }
        check_size(&origin, self.places.len(), self.trains.len())
    }

    fn layout(&mut self, fields: &Fields, name: String) -> Loaded<()> {
        let scale = fields.row.cell(2);
        let scale = if scale.is_empty() { "HO" } else { &scale };
        let named = SCALES.iter().find(|known| known.0.eq_ignore_ascii_case(scale));
        let stated = rows::number(scale.trim_start_matches("1:"))
            .filter(|ratio| (1.0..=1000.0).contains(ratio));
        let ratio = named.map(|known| known.1).or(stated).ok_or_else(|| {
            let names = SCALES.iter().map(|known| known.0).collect::<Vec<_>>().join(", ");
            fields.error(
                format!("there is no scale {scale:?}"),
                format!("give its ratio, as 87.1, or one of: {names}"),
            )
        })?;
        let clock = fields.whole(3, "fast clock", 4, 1..=100)?;
        self.metric = fields.yes(5, "metric")?;
        self.unit =
            Some(if self.metric { 1000.0 } else { FEET_PER_MILE } / ratio / f64::from(clock));
        self.draft.assumed.push(format!(
            "miles and times are reckoned as JMRI does, at a scale of 1:{ratio} and a {clock}:1 clock"
        ));
        self.draft.source = format!("the JMRI layout {name}");
        self.draft.name = name;
        Ok(())
    }

    fn station(&mut self, fields: &Fields, name: String) -> Loaded<()> {
        let distance = fields.figure(2, "distance", 1.0, 100_000.0)? / self.unit.unwrap_or(1.0);
        let double_track = fields.yes(3, "double track")?;
        let sidings = fields.whole(4, "number of sidings", 0, 0..=99)? as u8;
        let index = *self.stations.entry(naming::key(&name)).or_insert(self.draft.stations.len());
        if self.place_in(self.segments, index).is_some() {
            return Err(
                fields.error(format!("this segment has {name} twice"), "give each its own name")
            );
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

    fn train(&self, fields: &Fields) -> Running {
        let (schedule, first_hour) = &self.schedules[self.schedules.len() - 1];
        let number = fields.row.cell(1).into_owned();
        let origin = format!("train {number} (row {})", fields.row.line);
        let mut train = Running {
            schedule: Schedule { number, origin, ..Schedule::default() },
            is_wanted: self.wanted.as_ref().is_some_and(|name| name.eq_ignore_ascii_case(schedule)),
            ..Running::default()
        };
        train.error = self.describe(&mut train, fields, *first_hour).err();
        train
    }

    fn describe(&self, train: &mut Running, fields: &Fields, first_hour: i32) -> Loaded<()> {
        let kind = fields.whole(3, "train type", 0, 0..=self.types.len().max(1) as i32)?;
        let kind = self.types.get((kind as usize).saturating_sub(1)).map_or("", String::as_str);
        let words = format!("{kind} {}", fields.row.cell(2)).to_lowercase();
        let mut words = words.split(|each: char| !each.is_alphabetic());
        if words.any(|word| FREIGHT_WORDS.contains(&word)) {
            train.schedule.freight = true;
            train.schedule.remarks.push("it is a freight, by its type or description".into());
        }
        let start = match clock::read(&fields.row.cell(5)).filter(|read| !read.like_a_number) {
            Some(read) => read.time,
            None => Time::at(0, fields.whole(5, "start time, in minutes,", 0, 0..=1439)?),
        };
        train.time = if start < Time::at(first_hour, 0) { start + DAY } else { start };
        train.usual_speed = fields.figure(4, "speed", 1.0, 400.0)?;
        train.speed = train.usual_speed;
        Ok(())
    }

    /// The time that JMRI shows for a stop. It saves minutes on the face of the clock, so this is
    /// the first such time that is not before `after`.
    fn saved_time(&self, fields: &Fields, column: usize, after: Time) -> Loaded<Option<Time>> {
        if !self.has_saved_times || fields.row.cell(column).is_empty() {
            return Ok(None);
        }
        let saved = Time::at(0, fields.whole(column, "time, in minutes,", 0, 0..=4319)?);
        Ok(Some(after + Seconds((saved - after).0.rem_euclid(DAY.0))))
    }

    fn stop(&mut self, fields: &Fields) -> Loaded<()> {
        if self.trains.last().is_some_and(|train| train.time > clock::LATEST) {
            return Err(fields.error(clock::PAST_LATEST, "check its speeds and durations"));
        }
        let place =
            self.places[fields.whole(1, "station", 0, 1..=self.places.len() as i32)? as usize - 1];
        let stands = Seconds::minutes(fields.whole(2, "duration", 0, 0..=1440)?);
        let next_speed = fields.figure(3, "speed", 0.0, 400.0)?;
        let last = self.trains.len() - 1;
        let Running { at, speed, time, .. } = self.trains[last];
        let mut arrive = time;
        // A stop that JMRI has not yet timed is saved with both times at zero.
        let is_timed = SAVED_TIMES.iter().any(|&column| fields.row.cell(column) != "0");
        let saved = self.saved_time(fields, SAVED_TIMES[0], time)?.filter(|_| is_timed);
        if let (Some(saved), Some(_)) = (saved, at) {
            arrive = saved;
        } else if let Some(at) = at {
            let from = self.place_in(place.segment, at.station).ok_or_else(|| {
                let cause = format!(
                    "this stop's segment has no {}, where the train was",
                    self.draft.stations[at.station].name
                );
                fields.error(cause, "a train changes segment at a station that is in both")
            })?;
            if speed == 0.0 {
                return Err(fields.error(
                    "the train has no speed at which to reach this stop",
                    "give the Train one",
                ));
            }
            let minutes = ((place.distance - from.distance).abs() / speed * 60.0).round();
            arrive = time + Seconds::minutes(minutes.clamp(1.0, 1e5) as i32);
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

    pub fn draft(mut self) -> Loaded<Draft> {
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
        let mut first_error = None;
        for train in std::mem::take(&mut self.trains).into_iter().filter(|train| train.is_wanted) {
            match train.error {
                None => self.draft.schedules.push(train.schedule),
                Some(error) => {
                    let reason = format!("{}: {}", train.schedule.origin, error.as_reason());
                    self.draft.left_out.push(reason);
                    first_error.get_or_insert(error);
                }
            }
        }
        if let Some(error) = first_error.filter(|_| self.draft.schedules.is_empty()) {
            return Err(error);
        }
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
        let calls = calls.flat_map(|calls: Vec<usize>| layout::one_way_patterns(&calls));
        patterns.extend(calls.filter(|calls| calls.len() > 2));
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

//! The trips of the chosen routes on the chosen date, with their calls.

use super::calendar::Calendar;
use super::feed::{Feed, Record};
use super::routes::Route;
use crate::LoadError;
use crate::import::check_size;
use crate::load::Loaded;
use crate::text::{clock, rows};
use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use time::Date;
use wire_protocol::{Seconds, Time};

const A_TIME: &str = "a time as 08:05:00, up to 71:59:59";
const MOST_CALLS: usize = 5_000_000;

#[derive(Default)]
pub(super) struct Trip {
    pub id: String,
    pub name: String,
    pub shape: String,
    pub calls: Vec<Call>,
    /// When it starts, if it runs by frequency. Its calls then give only the running times.
    pub starts: Vec<Time>,
}

pub(super) struct Call {
    /// Its place among the stop ids, and later among the stations.
    pub stop: usize,
    sequence: u32,
    /// Arriving and leaving.
    pub times: Option<(Time, Time)>,
    /// In the feed's own unit.
    pub travelled: Option<f64>,
    pub line: usize,
}

#[derive(Default)]
pub(super) struct Trips {
    pub trips: Vec<Trip>,
    /// The stops that they call at, each with its place and the first line that names it.
    pub stop_ids: BTreeMap<String, (usize, usize)>,
    places: BTreeMap<String, usize>,
    /// The hash of every trip's id, chosen or not. A national feed has millions.
    known: HashSet<u64>,
}

fn hash(id: &str) -> u64 {
    BuildHasherDefault::<DefaultHasher>::default().hash_one(id)
}

/// The rows of a file that name something which the feed does not have. They may be ours, misspelt.
#[derive(Default)]
struct Strays {
    count: usize,
    first: Option<String>,
}

impl Strays {
    fn note<const N: usize>(&mut self, record: &Record<N>) {
        self.count += 1;
        self.first
            .get_or_insert_with(|| format!("{:?} in row {}", record.cells[0], record.row.line));
    }

    fn report(self, file: &str, what: &str) -> Option<String> {
        Some(format!(
            "rows of {file} that name no known {what} ({}), such as {}",
            self.count, self.first?
        ))
    }
}

fn time<const N: usize>(record: &Record<N>, column: usize) -> Loaded<Option<Time>> {
    record.optional(column, A_TIME, |text| {
        clock::read(text).filter(|read| !read.like_a_number).map(|read| read.time)
    })
}

impl Trips {
    pub fn read(
        feed: &mut Feed,
        all_routes: &[Route],
        routes: &[&Route],
        calendar: &Calendar,
        date: Date,
    ) -> Loaded<Trips> {
        let (mut all, mut strays) = (Trips::default(), Strays::default());
        let route_ids: BTreeSet<&str> = all_routes.iter().map(|route| route.id.as_str()).collect();
        let (origin, mut unknown) = (feed.origin.clone(), BTreeMap::<String, usize>::new());
        feed.each(
            "trips.txt",
            ["route_id", "service_id", "trip_id", "trip_short_name?", "shape_id?"],
            |record| {
                let [route, service, id, name, shape] = &record.cells;
                all.known.insert(hash(id));
                if !route_ids.contains(&**route) {
                    strays.note(record);
                }
                if routes.binary_search_by(|chosen| chosen.id.as_str().cmp(route)).is_err() {
                    return Ok(());
                }
                match calendar.runs(service, date) {
                    None => *unknown.entry(service.to_string()).or_default() += 1,
                    Some(false) => {}
                    Some(true) if all.places.insert(id.to_string(), all.trips.len()).is_some() => {
                        return Err(record
                            .error(format!("two trips have the id {id}"), "give each its own"));
                    }
                    Some(true) => all.trips.push(Trip {
                        id: id.to_string(),
                        name: name.to_string(),
                        shape: shape.to_string(),
                        ..Trip::default()
                    }),
                }
                check_size(&origin, 0, all.trips.len())
            },
        )?;
        let unknown = unknown.iter().map(|(service, trips)| {
            format!("service {service}, which is in no calendar, with its trips ({trips})")
        });
        feed.left_out.extend(unknown.chain(strays.report("trips.txt", "route")));
        if !all.trips.is_empty() {
            all.read_calls(feed)?;
            all.read_frequencies(feed)?;
        }
        Ok(all)
    }

    /// The chosen trip that a row's first cell names.
    fn trip_of<const N: usize>(&self, record: &Record<N>, strays: &mut Strays) -> Option<usize> {
        let trip = self.places.get(&*record.cells[0]).copied();
        if trip.is_none() && !self.known.contains(&hash(&record.cells[0])) {
            strays.note(record);
        }
        trip
    }

    fn read_calls(&mut self, feed: &mut Feed) -> Loaded<()> {
        let columns = [
            "trip_id",
            "stop_id",
            "stop_sequence",
            "arrival_time?",
            "departure_time?",
            "shape_dist_traveled?",
        ];
        let (mut count, mut strays) = (0, Strays::default());
        feed.each("stop_times.txt", columns, |record| {
            let Some(trip) = self.trip_of(record, &mut strays) else { return Ok(()) };
            count += 1;
            if count > MOST_CALLS {
                return Err(record.error(
                    format!("the trips make more calls than the limit of {MOST_CALLS}"),
                    "choose fewer routes",
                ));
            }
            let (arrive, leave, line) = (time(record, 3)?, time(record, 4)?, record.row.line);
            let next = self.stop_ids.len();
            self.trips[trip].calls.push(Call {
                stop: self.stop_ids.entry(record.cells[1].to_string()).or_insert((next, line)).0,
                sequence: record.whole(2)?,
                times: arrive.or(leave).zip(leave.or(arrive)),
                travelled: record.optional(5, "a number", rows::number)?,
                line,
            });
            Ok(())
        })?;
        feed.left_out.extend(strays.report("stop_times.txt", "trip"));
        let origin = feed.origin_of("stop_times.txt");
        for trip in &mut self.trips {
            if trip.put_in_order(&origin)? {
                feed.left_out.push(format!(
                    "rows of stop_times.txt that repeat others, in trip {}",
                    trip.id
                ));
            }
        }
        Ok(())
    }

    fn read_frequencies(&mut self, feed: &mut Feed) -> Loaded<()> {
        if !feed.has("frequencies.txt") {
            return Ok(());
        }
        let (origin, mut count) = (feed.origin_of("frequencies.txt"), 0);
        let mut strays = Strays::default();
        feed.each(
            "frequencies.txt",
            ["trip_id", "start_time", "end_time", "headway_secs"],
            |record| {
                let Some(trip) = self.trip_of(record, &mut strays) else { return Ok(()) };
                let (first, end, headway) = (time(record, 1)?, time(record, 2)?, record.whole(3)?);
                let (first, end) = first
                    .zip(end)
                    .filter(|(first, end)| first < end && headway > 0)
                    .ok_or_else(|| {
                        record.error(
                            "no train starts in this period",
                            "end_time must be after start_time, and headway_secs above 0",
                        )
                    })?;
                let starts = (first.0..end.0).step_by(headway as usize).map(Time);
                count += starts.len();
                self.trips[trip].starts.extend(starts);
                check_size(&origin, 0, count)
            },
        )?;
        feed.left_out.extend(strays.report("frequencies.txt", "trip"));
        Ok(())
    }
}

impl Trip {
    /// Sorts its calls, and says whether any were there twice.
    fn put_in_order(&mut self, origin: &str) -> Loaded<bool> {
        let before = self.calls.len();
        self.calls.sort_by_key(|call| call.sequence);
        self.calls.dedup_by_key(|call| (call.sequence, call.stop, call.times));
        let error = |call: &Call, cause: &str, hint: &str| {
            let row = format!("trip {}, stop_sequence {}", self.id, call.sequence);
            LoadError::new(origin, format!("trip {} {cause}", self.id), hint)
                .at_line(call.line, &row)
        };
        if let Some(pair) = self.calls.windows(2).find(|pair| pair[0].sequence == pair[1].sequence)
        {
            return Err(error(
                &pair[1],
                "has this stop_sequence twice",
                "number its calls in order",
            ));
        }
        let mut last = Time::default();
        for (call, (arrive, leave)) in
            self.calls.iter().filter_map(|call| Some((call, call.times?)))
        {
            if let Some((from, to)) =
                [(last, arrive), (arrive, leave)].into_iter().find(|(from, to)| to < from)
            {
                let cause = format!(
                    "runs backwards in time, from {} to {}",
                    clock::write(from),
                    clock::write(to)
                );
                let hint = if from - to > Seconds::hours(12) {
                    "past midnight, times go on, as 24:10:00"
                } else {
                    "correct the time"
                };
                return Err(error(call, &cause, hint));
            }
            last = leave;
        }
        Ok(self.calls.len() < before)
    }
}

//! The trips of the chosen routes on the chosen date, with their calls.

use super::calendar::Calendar;
use super::feed::{Feed, Record};
use super::routes::Route;
use crate::LoadError;
use crate::import::check_size;
use crate::load::Loaded;
use crate::text::{clock, rows};
use std::collections::BTreeMap;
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

pub(super) struct Trips {
    pub trips: Vec<Trip>,
    /// The stops that they call at, each with its place and the first line that names it.
    pub stop_ids: BTreeMap<String, (usize, usize)>,
    places: BTreeMap<String, usize>,
}

fn time<const N: usize>(record: &Record<N>, column: usize) -> Loaded<Option<Time>> {
    record.optional(column, A_TIME, |text| {
        clock::read(text).filter(|read| !read.like_a_number).map(|read| read.time)
    })
}

impl Trips {
    pub fn read(
        feed: &mut Feed,
        routes: &[&Route],
        calendar: &Calendar,
        date: Date,
    ) -> Loaded<Trips> {
        let mut all =
            Trips { trips: Vec::new(), stop_ids: BTreeMap::new(), places: BTreeMap::new() };
        let (origin, mut unknown) = (feed.origin.clone(), BTreeMap::<String, usize>::new());
        feed.each(
            "trips.txt",
            ["route_id", "service_id", "trip_id", "trip_short_name?", "shape_id?"],
            |record| {
                let [route, service, id, name, shape] = &record.cells;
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
        feed.left_out.extend(unknown);
        if !all.trips.is_empty() {
            all.read_calls(feed)?;
            all.read_frequencies(feed)?;
        }
        Ok(all)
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
        let mut count = 0;
        feed.each("stop_times.txt", columns, |record| {
            let Some(&trip) = self.places.get(&*record.cells[0]) else { return Ok(()) };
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
        feed.each(
            "frequencies.txt",
            ["trip_id", "start_time", "end_time", "headway_secs"],
            |record| {
                let Some(&trip) = self.places.get(&*record.cells[0]) else { return Ok(()) };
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
        )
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

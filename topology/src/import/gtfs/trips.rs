//! The trips of the chosen routes on the chosen date, with their calls.

use super::calendar::Calendar;
use super::calls::{self, Call};
use super::feed::{Feed, Record};
use super::routes::{self, Route};
use crate::import::check_size;
use crate::load::Loaded;
use crate::text::{clock, rows};
use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use time::Date;
use wire_protocol::Time;

const A_TIME: &str = "a time as 08:05:00";
/// GTFS sets no limit. A trip that is too long for a time-table is read, and then left out.
const LAST_HOUR: i32 = 999;
const MOST_CALLS: usize = 5_000_000;

#[derive(Default)]
pub(super) struct Trip {
    pub id: String,
    pub name: String,
    pub shape: String,
    pub calls: Vec<Call>,
    /// When it starts, if it runs by frequency. Its calls then give only the running times.
    pub starts: Option<Vec<Time>>,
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
struct UnknownIds {
    count: usize,
    first: Option<String>,
}

impl UnknownIds {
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

fn time<const N: usize>(record: &Record<N>, column: usize) -> Result<Option<Time>, String> {
    record.optional(column, A_TIME, |text| {
        clock::read_up_to(text, LAST_HOUR).filter(|read| !read.like_a_number).map(|read| read.time)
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
        let (mut all, mut unknown) = (Trips::default(), UnknownIds::default());
        let route_ids: BTreeSet<&str> = all_routes.iter().map(|route| route.id.as_str()).collect();
        let (origin, mut services) =
            (feed.files.origin().to_owned(), BTreeMap::<String, usize>::new());
        #[rustfmt::skip]
        let columns = [
            "route_id", "service_id", "trip_id", "trip_short_name?", "shape_id?", "trip_route_type?",
        ];
        feed.each("trips.txt", columns, |record| {
            let [route, service, id, ..] = &record.cells;
            all.known.insert(hash(id));
            if !route_ids.contains(&**route) {
                unknown.note(record);
            }
            if routes.binary_search_by(|chosen| chosen.id.as_str().cmp(route)).is_err() {
                return Ok(());
            }
            *services.entry(service.to_string()).or_default() += 1;
            if calendar.runs(service, date) == Some(true) {
                all.add(record).map_err(|why| format!("trip {id}: {why}"))?;
            }
            Ok(check_size(&origin, 0, all.trips.len())?)
        })?;
        for (service, trips) in services {
            feed.left_out.extend_from_slice(calendar.bad_rows(&service));
            if calendar.runs(&service, date).is_none() {
                feed.left_out.push(format!(
                    "service {service}, which is in no calendar, with its trips ({trips})"
                ));
            }
        }
        feed.left_out.extend(unknown.report("trips.txt", "route"));
        if !all.trips.is_empty() {
            all.read_calls(feed)?;
            all.read_frequencies(feed)?;
            all.trips.retain_mut(|trip| trip.mend(feed));
        }
        Ok(all)
    }

    fn add(&mut self, record: &Record<6>) -> Result<(), String> {
        record.check_intact()?;
        let [_, _, id, name, shape, own_type] = record.cells.clone().map(String::from);
        // Some feeds mark the buses that stand in for the trains of a rail route.
        if !own_type.is_empty() {
            let mode = routes::mode(record.whole(5)?);
            if mode != routes::RAIL {
                return Err(format!("its trip_route_type is {own_type} ({mode}), not rail"));
            }
        }
        if self.places.contains_key(&id) {
            return Err("two trips have this id".into());
        }
        self.places.insert(id.clone(), self.trips.len());
        self.trips.push(Trip { id, name, shape, ..Trip::default() });
        Ok(())
    }

    /// The chosen trip that a row's first cell names.
    fn trip_of<const N: usize>(
        &self,
        record: &Record<N>,
        unknown: &mut UnknownIds,
    ) -> Option<usize> {
        let trip = self.places.get(&*record.cells[0]).copied();
        if trip.is_none() && !self.known.contains(&hash(&record.cells[0])) {
            unknown.note(record);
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
        let (mut count, mut unknown) = (0, UnknownIds::default());
        feed.each("stop_times.txt", columns, |record| {
            let Some(trip) = self.trip_of(record, &mut unknown) else { return Ok(()) };
            count += 1;
            if count > MOST_CALLS {
                let cause = format!("the trips make more calls than the limit of {MOST_CALLS}");
                return Err(record.past_limit(cause));
            }
            let added = self.add_call(trip, record);
            Ok(added.map_err(|why| format!("a call of trip {}: {why}", record.cells[0]))?)
        })?;
        feed.left_out.extend(unknown.report("stop_times.txt", "trip"));
        Ok(())
    }

    fn add_call(&mut self, trip: usize, record: &Record<6>) -> Result<(), String> {
        record.check_intact()?;
        let (sequence, arrive, leave) = (record.whole(2)?, time(record, 3)?, time(record, 4)?);
        let (next, line) = (self.stop_ids.len(), record.row.line);
        self.trips[trip].calls.push(Call {
            stop: self.stop_ids.entry(record.cells[1].to_string()).or_insert((next, line)).0,
            sequence,
            times: arrive.or(leave).zip(leave.or(arrive)),
            // Without it the gap is measured another way, and the file says in how many gaps.
            travelled: rows::number(&record.cells[5]),
            line,
        });
        Ok(())
    }

    fn read_frequencies(&mut self, feed: &mut Feed) -> Loaded<()> {
        if !feed.files.has("frequencies.txt") {
            return Ok(());
        }
        let (origin, mut count) = (feed.files.origin_of("frequencies.txt"), 0);
        let mut unknown = UnknownIds::default();
        let columns = ["trip_id", "start_time", "end_time", "headway_secs"];
        feed.each("frequencies.txt", columns, |record| {
            let Some(trip) = self.trip_of(record, &mut unknown) else { return Ok(()) };
            let starts = self.trips[trip].starts.get_or_insert_default();
            record.check_intact()?;
            let (first, end, headway) = (time(record, 1)?, time(record, 2)?, record.whole(3)?);
            let period = first.zip(end).filter(|(first, end)| first < end && headway > 0);
            let (first, end) = period.ok_or_else(|| {
                String::from("end_time must be after start_time, and headway_secs above 0")
            })?;
            let more = (first.0..end.0).step_by(headway as usize).map(Time);
            count += more.len();
            check_size(&origin, 0, count)?;
            starts.extend(more);
            Ok(())
        })?;
        feed.left_out.extend(unknown.report("frequencies.txt", "trip"));
        Ok(())
    }
}

impl Trip {
    /// Says whether the trip can be used, and tells the feed what was done.
    fn mend(&mut self, feed: &mut Feed) -> bool {
        let id = &self.id;
        let repairs = match &self.starts {
            Some(starts) if starts.is_empty() => Err("no row of frequencies.txt starts it".into()),
            _ => calls::put_in_order(&mut self.calls),
        };
        let Ok(repairs) = repairs.map_err(|why| feed.left_out.push(format!("trip {id}: {why}")))
        else {
            return false;
        };
        if repairs.dropped_repeats {
            feed.left_out.push(format!("rows of stop_times.txt that repeat others, in trip {id}"));
        }
        if repairs.ordered_by_time {
            feed.assumed.push(format!(
                "trip {id} has one stop_sequence twice, and makes those calls in order of time"
            ));
        }
        if repairs.passed_midnight {
            feed.assumed
                .push(format!("trip {id} runs on past midnight, where its times go back to 00:00"));
        }
        true
    }
}

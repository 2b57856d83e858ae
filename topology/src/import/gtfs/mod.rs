//! GTFS Schedule feeds.

mod calendar;
mod calls;
mod distances;
mod feed;
mod files;
mod placing;
mod portions;
mod routes;
mod stops;
mod trips;

pub use calendar::parse_date;
pub use time::Date;

use super::draft::{Draft, Schedule, Stop};
use super::layout::{self, Layout};
use super::position::Position;
use super::{Imported, Options};
use crate::LoadError;
use crate::load::Loaded;
use calendar::Calendar;
use distances::Distances;
use feed::Feed;
use files::Container;
use std::collections::BTreeSet;
use std::path::Path;
use trips::{Trip, Trips};

/// So many archives inside another are looked into, to find the one with trains.
const MOST_INNER_ARCHIVES: usize = 8;

/// A table of the feed's routes, or of those named, and of its dates.
pub fn listing(path: &Path, routes: &[String], date: Option<Date>) -> Result<String, LoadError> {
    routes::listing(&mut open(path)?, routes, date)
}

/// Some agencies publish one archive that holds a feed for their trains and another for their buses.
fn open(path: &Path) -> Loaded<Feed> {
    let mut container = Container::open(path)?;
    let archives = container.inner_archives();
    let names: Vec<String> = archives.iter().map(|path| container.origin_of(path)).collect();
    let inner = match &archives[..] {
        [] => return Ok(Feed::new(container.into_files()?)),
        [only] => Some(only),
        several if several.len() > MOST_INNER_ARCHIVES => None,
        several => {
            let mut with_rail = several.iter().filter(|path| {
                let files = container.inner(path).and_then(Container::into_files);
                let routes = files.and_then(|files| routes::read(&mut Feed::new(files)));
                routes.is_ok_and(|routes| routes.iter().any(routes::Route::is_rail))
            });
            with_rail.next().filter(|_| with_rail.next().is_none())
        }
    };
    let inner = inner.ok_or_else(|| {
        let cause = format!("there are several archives in it: {}", names.join(", "));
        LoadError::new(&path.display().to_string(), cause, format!("give one, as {}", names[0]))
    })?;
    let mut feed = Feed::new(container.inner(inner)?.into_files()?);
    let others = names.iter().filter(|name| *name != feed.files.origin());
    let others: Vec<String> = others.map(|name| format!("{name}: it has no rail route")).collect();
    feed.left_out = others;
    Ok(feed)
}

/// The trains of some routes, named by id or by name, on one service day.
pub fn import(
    path: &Path,
    routes: &[String],
    date: Date,
    options: &Options,
) -> Result<Imported, LoadError> {
    let mut feed = open(path)?;
    let all_routes = routes::read(&mut feed)?;
    let routes = routes::choose(&all_routes, routes, &mut feed)?;
    let ids = routes.iter().map(|route| route.id.as_str()).collect::<Vec<_>>().join(", ");
    let calendar = Calendar::read(&mut feed)?;
    let mut trips = Trips::read(&mut feed, &all_routes, &routes, &calendar, date)?;
    let mut draft = Draft { origin: feed.files.origin().to_owned(), ..Draft::default() };
    draft.stations = stops::read(&mut feed, &mut trips)?;
    draft.assumed = std::mem::take(&mut feed.assumed);
    let positions = draft.stations.iter().map(|station| station.position.unwrap_or_default());
    let positions: Vec<Position> = positions.collect();
    let agency = agency(&mut feed)?;
    draft.name = match (&routes[..], &agency) {
        ([route], Some(agency)) => format!("{agency} {}", route.name()),
        ([route], None) => route.name().into(),
        _ => agency.clone().unwrap_or(ids.clone()),
    };
    let whose = agency.map_or("a GTFS feed".into(), |agency| format!("the GTFS feed of {agency}"));
    draft.source = format!("{whose}: {ids} on {} {date}", date.weekday());
    let mut patterns = BTreeSet::new();
    for trip in &trips.trips {
        patterns.extend(add_schedules(trip, &mut draft));
    }
    if patterns.is_empty() {
        let why = feed
            .left_out
            .iter()
            .chain(&draft.left_out)
            .next()
            .map(|why| format!(" (left out: {why})"));
        let cause = format!(
            "no train of {ids} runs on {} {date}{}",
            date.weekday(),
            why.unwrap_or_default()
        );
        return Err(LoadError::new(
            feed.files.origin(),
            cause,
            "leave out --date to see the dates on offer",
        ));
    }
    portions::merge(&mut draft);
    let distances = Distances::read(&mut feed, &trips.trips, &positions)?;
    lay_out(patterns.into_iter().collect(), &positions, &distances, &mut draft);
    feed.left_out.dedup();
    draft.left_out.splice(0..0, feed.left_out);
    draft.finish(options)
}

/// The agency's name, if there is just one.
fn agency(feed: &mut Feed) -> Loaded<Option<String>> {
    let mut names = Vec::new();
    if feed.files.has("agency.txt") {
        feed.each("agency.txt", ["agency_name"], |record| {
            record.check_intact()?;
            names.push(record.cells[0].to_string());
            Ok(())
        })?;
    }
    Ok(names.pop().filter(|name| names.is_empty() && !name.is_empty()))
}

/// Adds a trip's trains, and gives the stations that it calls at, cut wherever it turns back.
fn add_schedules(trip: &Trip, draft: &mut Draft) -> Vec<Vec<usize>> {
    let origin = format!("trip {}", trip.id);
    let (mut stations, mut stops, mut turned_at) = (Vec::new(), Vec::<Stop>::new(), 0);
    for call in &trip.calls {
        if stations.last() != Some(&call.stop) {
            if stations[turned_at..].contains(&call.stop) {
                if stations[stations.len() - 2] != call.stop && turned_at == 0 {
                    let name = &draft.stations[call.stop].name;
                    draft
                        .left_out
                        .push(format!("the end of {origin}, which goes round a loop to {name}"));
                    break;
                }
                turned_at = stations.len() - 1;
            }
            stations.push(call.stop);
        }
        match (call.times, stops.last_mut()) {
            (Some((_, leave)), Some(stop)) if stop.station == call.stop => stop.leave = leave,
            (Some((arrive, leave)), _) => stops.push(Stop { station: call.stop, arrive, leave }),
            (None, _) => {}
        }
    }
    let [first, .., last] = stops[..] else {
        draft.left_out.push(format!("{origin}: it has times at fewer than two stations"));
        return Vec::new();
    };
    if (stations.first(), stations.last()) != (Some(&first.station), Some(&last.station)) {
        draft.left_out.push(format!("the calls at the ends of {origin}, which have no times"));
    }
    let (starts, remark) = match &trip.starts {
        None => (&[first.leave][..], None),
        Some(starts) => {
            (&starts[..], Some("it keeps exactly to the headway in frequencies.txt".to_owned()))
        }
    };
    draft.schedules.extend(starts.iter().map(|&start| {
        let shift = start - first.leave;
        let shifted =
            |stop: &Stop| Stop { arrive: stop.arrive + shift, leave: stop.leave + shift, ..*stop };
        let (stops, remarks) =
            (stops.iter().map(shifted).collect(), remark.iter().cloned().collect());
        Schedule {
            number: trip.name.clone(),
            origin: origin.clone(),
            stops,
            remarks,
            ..Schedule::default()
        }
    }));
    layout::one_way_patterns(&stations)
}

/// The names of the two directions, for a line that leads from one place to another.
fn compass(from: Position, to: Position) -> [&'static str; 2] {
    match from.toward(to) {
        [east, north] if east >= north.abs() => ["east", "west"],
        [east, north] if -east >= north.abs() => ["west", "east"],
        [_, north] if north > 0.0 => ["north", "south"],
        _ => ["south", "north"],
    }
}

fn lay_out(
    mut patterns: Vec<Vec<usize>>,
    positions: &[Position],
    distances: &Distances,
    draft: &mut Draft,
) {
    patterns.sort_by_key(|pattern| std::cmp::Reverse(pattern.len()));
    let heading =
        |pattern: &[usize]| compass(positions[pattern[0]], positions[pattern[pattern.len() - 1]]);
    // Mileposts rise to the east or the north, whichever way the fullest trip happens to run.
    if ["west", "south"].contains(&heading(&patterns[0])[0]) {
        patterns[0].reverse();
    }
    let mut layout = Layout::new(positions.len(), &patterns, Some(positions));
    layout.close_false_forks(|one, other| Some(positions[one].miles_to(positions[other])), draft);
    layout.join_networks(&patterns[0], draft);
    layout.lay_lines(&patterns[0], draft, |one, other| distances.miles(one, other));
    let main: Vec<usize> = draft.lines[0].stations.iter().map(|station| station.0).collect();
    draft.directions = Some(heading(&main));
    let steps = draft.lines.iter().flat_map(|line| line.stations.windows(2));
    let (measured, straight): (Vec<_>, Vec<_>) =
        steps.partition(|step| distances.is_measured(step[0].0, step[1].0));
    draft.assumed.push(
        match (distances.method.as_ref().filter(|_| !measured.is_empty()), straight.len()) {
            (None, _) => "mileposts are by straight lines between the stations".into(),
            (Some(method), 0) => format!("mileposts are {method}"),
            (Some(method), gaps) => {
                format!("mileposts are {method}, but by straight lines in {gaps} of the gaps")
            }
        },
    );
}

//! From stops, which are often single platforms, to stations.

use super::feed::{Feed, Record};
use super::placing;
use super::trips::Trips;
use crate::import::draft::Station;
use crate::import::position::Position;
use crate::import::{check_size, naming};
use crate::load::Loaded;
use crate::text::rows;
use std::collections::{BTreeMap, BTreeSet};

/// Stops of one name are one station if they are this near, and stops of any names if this near.
const NAMESAKE_MILES: f64 = 0.5;
const SAME_PLACE_MILES: f64 = 0.02;
const DIRECTION_WORDS: &str =
    "nb sb eb wb northbound southbound eastbound westbound inbound outbound";
const PLATFORM_WORDS: &str = "platform track gleis voie spoor";

struct Stop {
    name: String,
    position: Option<Position>,
    parent: String,
}

pub(super) fn position<const N: usize>(
    record: &Record<N>,
    latitude: usize,
) -> Result<Option<Position>, String> {
    record.check_intact()?;
    let degrees = |column, most: f64| {
        let expected = format!("degrees, from -{most} to {most}");
        record.optional(column, &expected, |text| {
            rows::number(text).filter(|degrees| degrees.abs() <= most)
        })
    };
    let both = degrees(latitude, 90.0)?.zip(degrees(latitude + 1, 180.0)?);
    // Feeds put a stop at 0, 0 when they do not know where it is.
    Ok(both
        .filter(|&both| both != (0.0, 0.0))
        .map(|(latitude, longitude)| Position { latitude, longitude }))
}

/// A stop whose row is bad still has its calls, and is placed by their times.
fn read_some(feed: &mut Feed, wanted: impl Fn(&str) -> bool) -> Loaded<BTreeMap<String, Stop>> {
    let (mut stops, mut notes) = (BTreeMap::new(), Vec::new());
    let columns = ["stop_id", "stop_name", "stop_lat?", "stop_lon?", "parent_station?"];
    feed.each("stops.txt", columns, |record| {
        let [id, name, _, _, parent] = &record.cells;
        if !wanted(id) {
            return Ok(());
        }
        if stops.contains_key(&**id) {
            return Err(format!("two stops have the id {id}").into());
        }
        let name = if name.is_empty() || record.row.flaw.is_some() { id } else { name };
        if record.row.has_stray_quotes && name.contains('"') {
            notes.push(format!("the quotes in {name} are part of its name"));
        }
        let position = position(record, 2);
        let stop = Stop {
            name: name.to_string(),
            position: position.clone().ok().flatten(),
            parent: parent.to_string(),
        };
        stops.insert(id.to_string(), stop);
        position.map_err(|why| format!("the position of {name}: {why}"))?;
        Ok(())
    })?;
    feed.assumed.extend(notes);
    Ok(stops)
}

/// Gives the stations, each with its position, and points each call of each trip at its station.
pub(super) fn read(feed: &mut Feed, trips: &mut Trips) -> Loaded<Vec<Station>> {
    let stops = read_some(feed, |id| trips.stop_ids.contains_key(id))?;
    let wanted: BTreeSet<&str> =
        stops.values().map(|stop| stop.parent.as_str()).filter(|id| !id.is_empty()).collect();
    let parents = if wanted.is_empty() {
        BTreeMap::new()
    } else {
        read_some(feed, |id| wanted.contains(id))?
    };
    let mut is_called = vec![false; trips.stop_ids.len()];
    trips.trips.iter().flat_map(|trip| &trip.calls).for_each(|call| is_called[call.stop] = true);
    let (mut stations, mut keys) = (Vec::<Station>::new(), Vec::new());
    let mut station_of = vec![None; trips.stop_ids.len()];
    for (id, &(place, line)) in trips.stop_ids.iter().filter(|stop| is_called[stop.1.0]) {
        let Some(stop) = stops.get(id) else {
            feed.left_out.push(format!(
                "the calls at {id:?}, as in row {line} of stop_times.txt: there is no such stop"
            ));
            continue;
        };
        let whole = parents.get(&stop.parent).unwrap_or(stop);
        let (name, position) = (without_platform(&whole.name), whole.position.or(stop.position));
        let key = naming::key(name);
        let is_it = |&at: &usize| match (stations[at].position.zip(position), keys[at] == key) {
            (Some((one, other)), true) => one.miles_to(other) < NAMESAKE_MILES,
            (Some((one, other)), false) => one.miles_to(other) < SAME_PLACE_MILES,
            (None, is_namesake) => is_namesake,
        };
        let at = (0..stations.len()).find(is_it).unwrap_or(stations.len());
        station_of[place] = Some(at);
        match stations.get_mut(at) {
            Some(station) if keys[at] != key => {
                feed.assumed.push(format!("{name} is {}, being at the same place", station.name));
            }
            Some(station) => station.position = station.position.or(position),
            None => {
                // Orders name a station, so no two may share a name.
                let name = if keys.contains(&key) { format!("{name} {id}") } else { name.into() };
                stations.push(Station { name, position, ..Station::default() });
                keys.push(key);
            }
        }
        check_size(feed.files.origin(), stations.len(), 0)?;
    }
    for trip in &mut trips.trips {
        trip.calls.retain_mut(|call| station_of[call.stop].map(|at| call.stop = at).is_some());
    }
    feed.assumed.extend(placing::by_running_times(&mut stations, &trips.trips));
    for station in stations.iter().filter(|station| station.position.is_none()) {
        let why = "neither a position nor the trains' times say where it is";
        feed.left_out.push(format!("the calls at {}: {why}", station.name));
    }
    for trip in &mut trips.trips {
        trip.calls.retain(|call| stations[call.stop].position.is_some());
    }
    Ok(stations)
}

/// `Ashby (Northbound)` and `Ashby - Platform 2` are both `Ashby`.
fn without_platform(name: &str) -> &str {
    let last_word = |name| -> Option<(&str, &str)> {
        let is_mark = |each: char| " -–,:()[]".contains(each);
        let (rest, word) = str::trim_end_matches(name, is_mark).rsplit_once(is_mark)?;
        Some((rest.trim_end_matches(|each| each != ')' && is_mark(each)), word))
            .filter(|split| !split.0.is_empty())
    };
    let among =
        |words: &str, word: &str| words.split(' ').any(|known| known.eq_ignore_ascii_case(word));
    match last_word(name) {
        Some((rest, word)) if among(DIRECTION_WORDS, word) => without_platform(rest),
        Some((rest, number)) if number.len() <= 3 => match last_word(rest) {
            Some((rest, word)) if among(PLATFORM_WORDS, word) => without_platform(rest),
            _ => name,
        },
        _ => name,
    }
}

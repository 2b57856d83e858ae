//! From stops, which are often single platforms, to stations.

use super::feed::{Feed, Record};
use super::trips::Trips;
use crate::LoadError;
use crate::import::draft::Station;
use crate::import::layout::Position;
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
    line: usize,
}

pub(super) fn position<const N: usize>(
    record: &Record<N>,
    latitude: usize,
) -> Loaded<Option<Position>> {
    let degrees = |column, most: f64| {
        let hint = format!("degrees, from -{most} to {most}");
        record.optional(column, &hint, |text| {
            rows::number(text).filter(|degrees| degrees.abs() <= most)
        })
    };
    let both = degrees(latitude, 90.0)?.zip(degrees(latitude + 1, 180.0)?);
    // Feeds put a stop at 0, 0 when they do not know where it is.
    Ok(both
        .filter(|&both| both != (0.0, 0.0))
        .map(|(latitude, longitude)| Position { latitude, longitude }))
}

fn read_some(feed: &mut Feed, wanted: impl Fn(&str) -> bool) -> Loaded<BTreeMap<String, Stop>> {
    let mut stops = BTreeMap::new();
    feed.each(
        "stops.txt",
        ["stop_id", "stop_name", "stop_lat", "stop_lon", "parent_station?"],
        |record| {
            let [id, name, _, _, parent] = &record.cells;
            if !wanted(id) {
                return Ok(());
            }
            let name = if name.is_empty() { id } else { name }.to_string();
            let stop = Stop {
                name,
                position: position(record, 2)?,
                parent: parent.to_string(),
                line: record.row.line,
            };
            match stops.insert(id.to_string(), stop) {
                Some(_) => {
                    Err(record.error(format!("two stops have the id {id}"), "give each its own"))
                }
                None => Ok(()),
            }
        },
    )?;
    Ok(stops)
}

/// Gives the stations with their positions, and points each call of each trip at its station.
pub(super) fn read(
    feed: &mut Feed,
    trips: &mut Trips,
    assumed: &mut Vec<String>,
) -> Loaded<(Vec<Station>, Vec<Position>)> {
    let stops = read_some(feed, |id| trips.stop_ids.contains_key(id))?;
    let wanted: BTreeSet<&str> =
        stops.values().map(|stop| stop.parent.as_str()).filter(|id| !id.is_empty()).collect();
    let parents = if wanted.is_empty() {
        BTreeMap::new()
    } else {
        read_some(feed, |id| wanted.contains(id))?
    };
    let (mut stations, mut positions) = (Vec::<Station>::new(), Vec::<Position>::new());
    let (mut keys, mut station_of) = (Vec::new(), vec![0; trips.stop_ids.len()]);
    for (id, &(place, line)) in &trips.stop_ids {
        let stop = stops.get(id).ok_or_else(|| {
            let error = LoadError::new(
                &feed.origin_of("stop_times.txt"),
                format!("there is no stop {id:?}"),
                "add it to stops.txt",
            );
            error.at_line(line, &format!("stop_id {id}"))
        })?;
        let whole = parents.get(&stop.parent).unwrap_or(stop);
        let position = whole.position.or(stop.position).ok_or_else(|| {
            let cause = format!("{} has no position", stop.name);
            LoadError::new(&feed.origin_of("stops.txt"), cause, "give its stop_lat and stop_lon")
                .at_line(stop.line, &format!("stop_id {id}"))
        })?;
        let name = without_platform(&whole.name);
        let key = naming::key(name);
        let is_it = |&at: &usize| {
            positions[at].miles_to(position)
                < if keys[at] == key { NAMESAKE_MILES } else { SAME_PLACE_MILES }
        };
        station_of[place] = (0..stations.len()).find(is_it).unwrap_or(stations.len());
        match stations.get(station_of[place]) {
            Some(station) if keys[station_of[place]] != key => {
                assumed.push(format!("{name} is {}, being at the same place", station.name));
            }
            Some(_) => {}
            None => {
                // Orders name a station, so no two may share a name.
                let name = if keys.contains(&key) { format!("{name} {id}") } else { name.into() };
                stations.push(Station { name, ..Station::default() });
                positions.push(position);
                keys.push(key);
            }
        }
        check_size(&feed.origin, stations.len(), 0)?;
    }
    trips
        .trips
        .iter_mut()
        .flat_map(|trip| &mut trip.calls)
        .for_each(|call| call.stop = station_of[call.stop]);
    Ok((stations, positions))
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

//! Edits that take away lines, stations and sections, and mend whatever named them.

use crate::document::{Document, Keys, clock};
use toml::{Table, Value};
use topology::{Railroad, Run, StationId};
use wire_protocol::Seconds;

/// Each branch or crossing line, with all its stations.
pub(super) fn without_a_line(railroad: &Railroad, document: &Document) -> Vec<Document> {
    let without = |place: usize| {
        let mut edit = document.clone();
        let line = edit.lines.remove(place);
        let is_on_it = |id: &StationId| {
            railroad[*id].line.as_ref().is_some_and(|name| line.names("name", name))
        };
        let gone: Vec<_> = station_ids(railroad).filter(is_on_it).collect();
        remove_sections(railroad, &mut edit, &gone);
        let junction = station_at(railroad, &line, "joins");
        let at_junction = |plant: &&mut Table| station_at(railroad, plant, "at") == junction;
        edit.plants.iter_mut().filter(at_junction).for_each(|plant| drop(plant.remove("turnouts")));
        remove_stations(railroad, &mut edit, &gone);
        edit
    };
    (0..document.lines.len()).map(without).collect()
}

/// Each branch or crossing line by itself, as the main line.
pub(super) fn one_line_alone(railroad: &Railroad, document: &Document) -> Vec<Document> {
    let alone = |line: &Table| {
        let junction =
            ["joins", "crosses"].iter().find_map(|key| station_at(railroad, line, key))?;
        let is_on_it =
            |id: StationId| railroad[id].line.as_ref().is_some_and(|name| line.names("name", name));
        let gone: Vec<_> =
            station_ids(railroad).filter(|&id| id != junction && !is_on_it(id)).collect();
        Some(document.edited(|edit| {
            edit.lines.clear();
            edit.plants.iter_mut().for_each(|plant| drop(plant.remove("turnouts")));
            remove_sections(railroad, edit, &gone);
            remove_stations(railroad, edit, &gone);
            for station in &mut edit.stations {
                station.remove("line");
                if station_at(railroad, station, "call") == Some(junction) {
                    station.set("milepost", line.get("milepost").cloned().unwrap_or(0.into()));
                }
            }
        }))
    };
    document.lines.iter().filter_map(alone).collect()
}

/// Each station that no section begins or ends at, and each that ends a line. The station between
/// two sections can go once they have been made one.
pub(super) fn without_a_station(railroad: &Railroad, document: &Document) -> Vec<Document> {
    let without = |id: StationId| {
        let (mut edit, mut gone) = (document.clone(), vec![id]);
        if let [last] = railroad[id].blocks[..]
            && railroad[id].ends_blocks()
        {
            gone.extend(railroad[last].between.iter().map(|inside| inside.0));
            move_section_ends(railroad, &mut edit, id, railroad[last].other_end(id));
        }
        remove_stations(railroad, &mut edit, &gone);
        edit
    };
    station_ids(railroad).map(without).collect()
}

/// Each section, with a neighbouring one stretched over its track.
pub(super) fn without_a_section(railroad: &Railroad, document: &Document) -> Vec<Document> {
    let mut edits = Vec::new();
    for (place, section) in document.sections.iter().enumerate() {
        let [Some(from), Some(to)] = ends_of(railroad, section) else { continue };
        for (neighbour, other) in document.sections.iter().enumerate() {
            for (key, end) in ["from", "to"].into_iter().zip(ends_of(railroad, other)) {
                let far = [(from, to), (to, from)].into_iter().find(|pair| Some(pair.0) == end);
                edits.extend(far.filter(|_| neighbour != place).map(|(_, far)| {
                    document.edited(|edit| {
                        edit.sections[neighbour].set(key, railroad[far].call.as_str());
                        edit.sections.remove(place);
                    })
                }));
            }
        }
    }
    edits
}

fn station_ids(railroad: &Railroad) -> impl Iterator<Item = StationId> + use<> {
    (0..railroad.stations.len()).map(StationId)
}

/// The station that a key of the table names.
fn station_at(railroad: &Railroad, table: &Table, key: &str) -> Option<StationId> {
    station_ids(railroad).find(|&id| table.names(key, railroad[id].call.as_str()))
}

fn ends_of(railroad: &Railroad, section: &Table) -> [Option<StationId>; 2] {
    ["from", "to"].map(|key| station_at(railroad, section, key))
}

/// A section that is left with no length goes too.
fn move_section_ends(railroad: &Railroad, document: &mut Document, old: StationId, new: StationId) {
    document.sections.retain_mut(|section| {
        for key in ["from", "to"] {
            if station_at(railroad, section, key) == Some(old) {
                section.set(key, railroad[new].call.as_str());
            }
        }
        let [from, to] = ends_of(railroad, section);
        from != to
    });
}

/// Those that have an end at any of these stations.
fn remove_sections(railroad: &Railroad, document: &mut Document, gone: &[StationId]) {
    let is_cut_off =
        |section: &Table| ends_of(railroad, section).iter().flatten().any(|end| gone.contains(end));
    document.sections.retain(|section| !is_cut_off(section));
}

fn remove_stations(railroad: &Railroad, document: &mut Document, gone: &[StationId]) {
    let names_one = |table: &Table, key: &str| {
        station_at(railroad, table, key).is_some_and(|id| gone.contains(&id))
    };
    document.stations.retain(|station| !names_one(station, "call"));
    document.plants.retain(|plant| !names_one(plant, "at"));
    document.yard_engines.retain(|engine| !names_one(engine, "at") && !names_one(engine, "toward"));
    for station in &mut document.stations {
        for key in ["relay", "worked_from"] {
            if names_one(station, key) {
                station.remove(key);
            }
        }
    }
    if gone.contains(&railroad.dispatcher.at) {
        let left = station_ids(railroad).filter(|id| !gone.contains(id));
        if let Some(nearest) = left.min_by_key(|&id| railroad.way(railroad.dispatcher.at, id).len())
        {
            document.dispatcher.set("at", railroad[nearest].call.as_str());
        }
    }
    // The runs are in the file's order: the regular trains, and then the extras.
    let mut runs = railroad.runs.iter();
    for trains in [&mut document.trains, &mut document.extras] {
        trains.retain_mut(|train| {
            runs.next().and_then(|run| shorten(railroad, run, train, gone)).is_some()
        });
    }
}

/// Makes a train begin and end at signalmen who are left, keeping its times. None if it has no run
/// left.
fn shorten(railroad: &Railroad, run: &Run, train: &mut Table, gone: &[StationId]) -> Option<()> {
    let may_end_at = |id: StationId| !gone.contains(&id) && railroad[id].has_signalman();
    let first = run.points.iter().position(|point| may_end_at(point.station))?;
    let last = run.points.iter().rposition(|point| may_end_at(point.station))?;
    if first == last {
        return None;
    }
    let call = |place: usize| railroad[run.points[place].station].call.as_str();
    let time = |place: usize| clock(run.points[place].earliest + Seconds(59));
    let Some(Value::Table(times)) = train.get_mut("times") else {
        train.set("from", call(first));
        train.set("to", call(last));
        if first > 0 {
            train.set("ready", time(first));
        }
        return Some(());
    };
    let is_key_of = |key: &str, place| key.trim().eq_ignore_ascii_case(call(place));
    let is_left = |place: &usize| !gone.contains(&run.points[*place].station);
    times.retain(|key, _| (first..=last).filter(is_left).any(|place| is_key_of(key, place)));
    for end in [first, last] {
        if !times.keys().any(|key| is_key_of(key, end)) {
            times.set(call(end), time(end));
        }
    }
    Some(())
}

//! The file `TimeTableData.xml`, in which JMRI saves all its layouts.
//!
//! It has a list for each kind of record, and a record names its owner by an id. This picks one
//! layout, and gives its records as the rows that a CSV file of it would have.

use super::JmriChoice;
use crate::LoadError;
use crate::load::{Loaded, suggest};
use crate::text::rows::Row;
use quick_xml::escape::resolve_predefined_entity;
use quick_xml::events::Event;
use std::collections::BTreeMap;

const ROOT: &str = "timetable-data";
/// How deep a record and a field lie: `<timetable-data><stops><stop><seq>`.
const RECORD_DEPTH: usize = 3;
const FIELD_DEPTH: usize = 4;
const MOST_RECORDS: usize = 1_000_000;

#[derive(Default)]
struct Record {
    line: usize,
    fields: Vec<(String, String)>,
}

impl Record {
    fn get(&self, name: &str) -> &str {
        self.fields.iter().find(|field| field.0 == name).map_or("", |field| field.1.trim())
    }

    /// `cells` are the names of fields, or with `=` before them, the cells themselves.
    fn row(&self, kind: &str, cells: &[&str]) -> Row {
        let cells =
            cells.iter().map(|cell| cell.strip_prefix('=').unwrap_or_else(|| self.get(cell)));
        Row::from_cells(self.line, [kind].into_iter().chain(cells))
    }
}

/// The records, by the name of their element.
struct Document(BTreeMap<String, Vec<Record>>);

impl Document {
    /// Entities that the file defines for itself are refused, so nothing is fetched or multiplied.
    fn parse(text: &str, origin: &str) -> Loaded<Document> {
        let mut reader = quick_xml::Reader::from_str(text);
        reader.config_mut().expand_empty_elements = true;
        let (mut lists, mut record) = (BTreeMap::<String, Vec<Record>>::new(), Record::default());
        let (mut depth, mut line, mut counted, mut records) = (0, 1, 0, 0);
        loop {
            let event = reader.read_event();
            let read = (reader.buffer_position() as usize).clamp(counted, text.len());
            line += text.as_bytes()[counted..read].iter().filter(|&&byte| byte == b'\n').count();
            counted = read;
            let wrong = |cause: String| {
                let hint = "give the TimeTableData.xml that JMRI's Timetable tool saves";
                let shown = text.lines().nth(line - 1).unwrap_or_default();
                LoadError::new(origin, cause, hint).at_line(line, shown)
            };
            let mut said = String::new();
            match event.map_err(|error| wrong(format!("this XML is damaged: {error}")))? {
                Event::Start(tag) => {
                    depth += 1;
                    let name = tag.local_name().into_inner();
                    match depth {
                        1 if name != ROOT => {
                            return Err(wrong(format!("this XML is <{name}>, not <{ROOT}>")));
                        }
                        RECORD_DEPTH => record = Record { line, fields: Vec::new() },
                        FIELD_DEPTH => record.fields.push((name.into(), String::new())),
                        _ => {}
                    }
                }
                Event::End(tag) => {
                    if depth == RECORD_DEPTH {
                        let list = lists.entry(tag.local_name().into_inner().into()).or_default();
                        list.push(std::mem::take(&mut record));
                        records += 1;
                    }
                    depth -= 1;
                }
                Event::Text(text) => said += &text,
                Event::CData(text) => said += &text,
                Event::GeneralRef(name) => match name.resolve_char_ref().ok().flatten() {
                    Some(letter) => said.push(letter),
                    None => {
                        let unknown =
                            || wrong(format!("&{}; is not one of XML's own entities", &*name));
                        said += resolve_predefined_entity(&name).ok_or_else(unknown)?;
                    }
                },
                Event::Eof if depth > 0 => return Err(wrong("this XML is cut short".into())),
                Event::Eof => return Ok(Document(lists)),
                _ => {}
            }
            if let Some(field) = record.fields.last_mut().filter(|_| depth == FIELD_DEPTH) {
                field.1 += &said;
            }
            if records > MOST_RECORDS {
                return Err(wrong(format!(
                    "there are more records than the limit of {MOST_RECORDS}"
                )));
            }
        }
    }

    fn all(&self, kind: &str) -> &[Record] {
        self.0.get(kind).map_or(&[], Vec::as_slice)
    }

    /// The records of a kind, by the id that each has in one field.
    fn by(&self, kind: &str, id: &str) -> Owned<'_> {
        let mut owned: BTreeMap<&str, Vec<&Record>> = BTreeMap::new();
        self.all(kind).iter().for_each(|each| owned.entry(each.get(id)).or_default().push(each));
        Owned(owned)
    }
}

struct Owned<'a>(BTreeMap<&'a str, Vec<&'a Record>>);

impl<'a> Owned<'a> {
    fn of(&self, id: &str) -> &[&'a Record] {
        self.0.get(id).map_or(&[], Vec::as_slice)
    }

    /// Gives them only once, so that owners with one id cannot multiply them.
    fn take(&mut self, id: &str) -> Vec<&'a Record> {
        self.0.remove(id).unwrap_or_default()
    }
}

fn choose_layout<'a>(
    document: &'a Document,
    origin: &str,
    choice: &JmriChoice,
) -> Loaded<&'a Record> {
    let layouts = document.all("layout");
    let (schedules, trains) =
        (document.by("schedule", "layout_id"), document.by("train", "schedule_id"));
    if let Some(wanted) = &choice.layout {
        let names = layouts.iter().map(|layout| layout.get("layout_name"));
        let found =
            layouts.iter().find(|each| each.get("layout_name").eq_ignore_ascii_case(wanted));
        return found.ok_or_else(|| {
            LoadError::new(origin, format!("there is no layout {wanted:?}"), suggest(wanted, names))
        });
    }
    let is_wanted = |schedule: &&Record| match &choice.schedule {
        Some(name) => schedule.get("schedule_name").eq_ignore_ascii_case(name),
        None => !trains.of(schedule.get("schedule_id")).is_empty(),
    };
    let ids =
        schedules.0.iter().filter(|owned| owned.1.iter().any(is_wanted)).map(|owned| *owned.0);
    let ids: std::collections::BTreeSet<&str> = ids.collect();
    let found = layouts.iter().find(|layout| ids.contains(layout.get("layout_id")));
    found.or(layouts.first()).ok_or_else(|| {
        LoadError::new(origin, "this JMRI XML has no layout", "add one in JMRI, and save it")
    })
}

pub(super) fn records(
    text: &str,
    origin: &str,
    choice: &JmriChoice,
    left_out: &mut Vec<String>,
) -> Loaded<Vec<Row>> {
    let document = Document::parse(text, origin)?;
    let layout = choose_layout(&document, origin, choice)?;
    let (id, name) = (layout.get("layout_id"), layout.get("layout_name"));
    for other in document.all("layout").iter().filter(|other| !std::ptr::eq(*other, layout)) {
        left_out.push(format!("layout {}: choose it with --layout", other.get("layout_name")));
    }
    // With no fast clock in the file, JMRI takes real time.
    let clock = if layout.get("fast_clock").is_empty() { "=1" } else { "fast_clock" };
    let mut rows =
        vec![layout.row("Layout", &["layout_name", "scale", clock, "throttles", "metric"])];
    // The CSV names a type or a station by its place in order, from 1.
    let (mut types, mut places) = (BTreeMap::new(), BTreeMap::new());
    for (place, kind) in (1..).zip(document.by("train_type", "layout_id").take(id)) {
        types.insert(kind.get("type_id"), format!("={place}"));
        rows.push(kind.row("TrainType", &["type_name"]));
    }
    // A train of no type must not be taken for one of the first.
    rows.push(layout.row("TrainType", &[]));
    let untyped = format!("={}", rows.len() - 1);
    let (mut stations, mut count) = (document.by("station", "segment_id"), 0);
    for segment in document.by("segment", "layout_id").take(id) {
        rows.push(segment.row("Segment", &["segment_name"]));
        for station in stations.take(segment.get("segment_id")) {
            count += 1;
            places.insert(station.get("station_id"), format!("={count}"));
            rows.push(
                station.row("Station", &["station_name", "distance", "double_track", "sidings"]),
            );
        }
    }
    if count < 2 {
        let cause = format!("the layout {name} in this JMRI XML has no segment with two stations");
        return Err(LoadError::new(origin, cause, "add its stations in JMRI, and save it"));
    }
    let (mut trains, mut stops) =
        (document.by("train", "schedule_id"), document.by("stop", "train_id"));
    let mut schedules = document.by("schedule", "layout_id").take(id);
    schedules.sort_by_key(|schedule| trains.of(schedule.get("schedule_id")).is_empty());
    for schedule in schedules {
        rows.push(schedule.row("Schedule", &["schedule_name", "eff_date", "start_hour"]));
        for train in trains.take(schedule.get("schedule_id")) {
            let kind = types.get(train.get("type_id")).unwrap_or(&untyped);
            rows.push(
                train.row(
                    "Train",
                    &["train_name", "train_desc", kind, "default_speed", "start_time"],
                ),
            );
            let mut own = stops.take(train.get("train_id"));
            own.sort_by_key(|stop| stop.get("seq").parse::<u32>().ok());
            rows.extend(own.iter().map(|stop| {
                let unknown = format!("=id {}", stop.get("station_id"));
                let station = places.get(stop.get("station_id")).unwrap_or(&unknown);
                stop.row(
                    "Stop",
                    &[station, "duration", "next_speed", "=", "=", "arrive_time", "depart_time"],
                )
            }));
        }
    }
    for (kind, owner) in [("station", "segment"), ("train", "schedule"), ("stop", "train")] {
        let id = format!("{owner}_id");
        let owners = document.by(owner, &id);
        let orphans = document.all(kind).iter().filter(|each| owners.of(each.get(&id)).is_empty());
        left_out.extend(
            orphans.map(|each| format!("the {kind} in row {}: it has no {owner}", each.line)),
        );
    }
    Ok(rows)
}

//! A railroad file as tables that can be built and edited, for the generator and the shrinker.
//!
//! Both go by way of the file's text, so that a day which is saved is just the day that was tried.

use std::fmt;
use toml::{Table, Value};
use wire_protocol::Time;

/// These keys are written first, in this order. The rest follow by the alphabet.
const LEADING_KEYS: [&str; 11] =
    ["format", "call", "number", "engine", "name", "from", "to", "at", "line", "milepost", "kind"];

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Document {
    /// The keys at the top of the file.
    pub top: Table,
    pub dispatcher: Table,
    pub lines: Vec<Table>,
    pub stations: Vec<Table>,
    pub sections: Vec<Table>,
    pub plants: Vec<Table>,
    pub trains: Vec<Table>,
    pub extras: Vec<Table>,
    pub yard_engines: Vec<Table>,
}

impl Document {
    /// The names in the file of what [`Document::lists`] gives.
    const LISTS: [&str; 7] =
        ["line", "station", "section", "plant", "train", "extra", "yard_engine"];

    /// None unless the text has the shape of a railroad file.
    pub fn read(text: &str) -> Option<Document> {
        let mut top = lower_case(text.parse().ok()?);
        let mut document = Document::default();
        let Value::Table(dispatcher) = top.remove("dispatcher")? else { return None };
        for (name, list) in Document::LISTS.into_iter().zip(document.lists_mut()) {
            let tables = top.get(name).and_then(Value::as_array).into_iter().flatten();
            list.extend(tables.filter_map(Value::as_table).cloned().map(lower_case));
            top.remove(name);
        }
        Some(Document { top, dispatcher: lower_case(dispatcher), ..document })
    }

    /// A copy, with a change made to it.
    pub fn edited(&self, change: impl FnOnce(&mut Document)) -> Document {
        let mut copy = self.clone();
        change(&mut copy);
        copy
    }

    fn lists(&self) -> [&Vec<Table>; 7] {
        let Document { lines, stations, sections, plants, trains, extras, yard_engines, .. } = self;
        [lines, stations, sections, plants, trains, extras, yard_engines]
    }

    fn lists_mut(&mut self) -> [&mut Vec<Table>; 7] {
        let Document { lines, stations, sections, plants, trains, extras, yard_engines, .. } = self;
        [lines, stations, sections, plants, trains, extras, yard_engines]
    }

    /// Every table of the file, in the order in which they are written.
    pub fn tables_mut(&mut self) -> impl Iterator<Item = &mut Table> {
        let Document { lines, stations, sections, plants, trains, extras, yard_engines, .. } = self;
        let lists = [lines, stations, sections, plants, trains, extras, yard_engines];
        [&mut self.top, &mut self.dispatcher].into_iter().chain(lists.into_iter().flatten())
    }
}

impl fmt::Display for Document {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_keys(formatter, &self.top)?;
        writeln!(formatter, "\n[dispatcher]")?;
        write_keys(formatter, &self.dispatcher)?;
        for (name, list) in Document::LISTS.into_iter().zip(self.lists()) {
            for table in list {
                writeln!(formatter, "\n[[{name}]]")?;
                write_keys(formatter, table)?;
            }
        }
        Ok(())
    }
}

fn write_keys(formatter: &mut fmt::Formatter<'_>, table: &Table) -> fmt::Result {
    let mut entries: Vec<_> = table.iter().collect();
    let place = |key: &str| LEADING_KEYS.iter().position(|&leading| leading == key);
    entries.sort_by_key(|(key, _)| place(key).unwrap_or(usize::MAX));
    entries.into_iter().try_for_each(|(key, value)| match value {
        // A schedule reads best in the order of its times.
        Value::Table(times) => {
            let mut times: Vec<_> = times.iter().collect();
            times.sort_by_key(|(_, time)| time.as_str());
            let times = times.iter().map(|(call, time)| format!("{} = {time}", call.trim()));
            writeln!(formatter, "{key} = {{ {} }}", times.collect::<Vec<_>>().join(", "))
        }
        _ => writeln!(formatter, "{key} = {value}"),
    })
}

fn lower_case(table: Table) -> Table {
    table.into_iter().map(|(key, value)| (key.to_lowercase(), value)).collect()
}

/// Shorthand for the keys of one table.
pub(crate) trait Keys: Sized {
    fn set(&mut self, key: &str, value: impl Into<Value>);

    /// Whether the key's value is this name, which the file may give in any case, or as a number.
    fn names(&self, key: &str, name: &str) -> bool;

    fn with(mut self, key: &str, value: impl Into<Value>) -> Self {
        self.set(key, value);
        self
    }

    fn with_some(self, key: &str, value: Option<impl Into<Value>>) -> Self {
        value.into_iter().fold(self, |table, value| table.with(key, value))
    }
}

impl Keys for Table {
    fn set(&mut self, key: &str, value: impl Into<Value>) {
        self.insert(key.to_owned(), value.into());
    }

    fn names(&self, key: &str, name: &str) -> bool {
        match self.get(key) {
            Some(Value::String(text)) => text.trim().eq_ignore_ascii_case(name),
            Some(Value::Integer(number)) => number.to_string() == name,
            _ => false,
        }
    }
}

/// A time to the minute, as the file writes it: `24:10` is ten past the next midnight.
pub(crate) fn clock(time: Time) -> String {
    format!("{:02}:{:02}", time.0 / 3600, time.0 / 60 % 60)
}

/// A schedule's entry for one station: one time, or `arrive-leave`.
pub(crate) fn stop_times(arrives: Time, leaves: Time) -> String {
    if arrives < leaves { format!("{}-{}", clock(arrives), clock(leaves)) } else { clock(leaves) }
}

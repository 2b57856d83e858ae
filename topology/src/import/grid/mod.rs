//! A time-table as people keep it in a spreadsheet: stations down the side, trains across the top.

mod line;
mod sheet;
mod times;

use super::draft::{Draft, Schedule, Station, Stop};
use super::naming::{DISPATCHER, key};
use super::{Imported, Options};
use crate::LoadError;
use crate::load::Loaded;
use crate::text::clock::Reading;
use crate::text::rows::{self, Row, Rows};
use sheet::{Grid, is};
use std::collections::BTreeMap;
use std::path::Path;
use wire_protocol::{Call, Engine};

/// Rows that say something of each train, and are not stations.
const FACTS: &str = "CLASS ENGINE ENG LOCOMOTIVE TYPE KIND";
const DIRECTIONS: [[&str; 2]; 4] =
    [["east", "west"], ["west", "east"], ["north", "south"], ["south", "north"]];
/// Two names as like as this, in different grids, are one name misspelt.
const MISSPELT: f64 = 0.96;

/// A station in one grid: one row, or one each for arriving and leaving.
struct Entry<'a> {
    station: usize,
    milepost: Option<f64>,
    rows: Vec<&'a Row>,
}

struct Reader {
    draft: Draft,
    delimiter: u8,
    stations: BTreeMap<String, usize>,
}

pub fn csv(path: &Path, options: &Options) -> Result<Imported, LoadError> {
    let (text, origin) = super::read(path)?;
    let (rows, delimiter) = Rows::all(&text, &origin)?;
    if let Some(row) = rows.first().filter(|row| is("LAYOUT", &row.cell(0))) {
        return Err(row.error(&origin, "this is a JMRI time-table", "use `blockwire import jmri`"));
    }
    super::check_size(&origin, rows.len() / 10, rows.iter().map(Row::width).max().unwrap_or(0))?;
    let (grids, outside) = sheet::grids(&rows);
    if grids.is_empty() {
        let hint = "it needs stations down the side, with mileposts or times beside them, under a header such as `station,milepost,1,3`";
        return Err(LoadError::new(
            &origin,
            "there is no time-table or list of stations in it",
            hint,
        ));
    }
    let draft = Draft { origin, source: "a spreadsheet".into(), ..Draft::default() };
    let mut reader = Reader { draft, delimiter, stations: BTreeMap::new() };
    outside.iter().for_each(|row| reader.leave_out(row));
    let (mut listed, mut heading) = (Vec::new(), None);
    for grid in &grids {
        let (entries, before) = (reader.entries(grid)?, reader.draft.schedules.len());
        for &column in &grid.trains {
            let schedule = reader.schedule(grid, &entries, column)?;
            reader.draft.schedules.push(schedule);
        }
        let unused = grid
            .unused
            .iter()
            .map(|&column| format!("{}, which holds no times", grid.column_name(column)));
        reader.draft.left_out.extend(unused);
        heading = heading.or_else(|| direction_named(grid, &reader.draft.schedules[before..]));
        listed.push(entries);
    }
    let mut draft = reader.draft;
    line::lay(&listed, &mut draft)?;
    let main = &draft.lines[0].stations;
    draft.name = [0, main.len() - 1].map(|end| &*draft.stations[main[end].0].name).join(" to ");
    draft.directions = heading.and_then(|([own, other], [from, to])| {
        Some(if draft.tree().miles(from, to)? > 0.0 { [own, other] } else { [other, own] })
    });
    draft.finish(options)
}

/// The direction that a grid's title gives, with two stations that its first train passes in turn.
fn direction_named(grid: &Grid, schedules: &[Schedule]) -> Option<([&'static str; 2], [usize; 2])> {
    let title = grid.titles.last()?.to_lowercase();
    let named = |pair: &[&str; 2]| {
        ["ward", "bound"].iter().any(|end| title.contains(&format!("{}{end}", pair[0])))
    };
    let [pair] = DIRECTIONS.into_iter().filter(named).collect::<Vec<_>>()[..] else { return None };
    let stops = schedules.iter().find_map(|schedule| schedule.stops.first_chunk::<2>())?;
    Some((pair, stops.map(|stop| stop.station)))
}

impl Reader {
    fn error(&self, row: &Row, cause: impl Into<String>, hint: impl Into<String>) -> LoadError {
        row.error(&self.draft.origin, cause, hint)
    }

    fn leave_out(&mut self, row: &Row) {
        self.draft.left_out.push(format!("row {}, which is no station: {}", row.line, row.words()));
    }

    fn entries<'a>(&mut self, grid: &Grid<'a>) -> Loaded<Vec<Entry<'a>>> {
        let (mut entries, known): (Vec<Entry>, _) = (Vec::new(), self.draft.stations.len());
        for &row in grid
            .rows
            .iter()
            .filter(|row| !is(FACTS, &row.cell(grid.station)) && !sheet::marks_halves(row))
        {
            let (name, milepost) =
                (sheet::station_name(&row.cell(grid.station)), self.milepost(grid, row)?);
            let cells = || grid.trains.iter().map(|&column| row.cell(column));
            let timed = cells().any(|cell| cell.contains(|each: char| each.is_ascii_digit()));
            let worded = cells().any(|cell| times::cell(&cell).is_none());
            let same = self.stations.get(&key(&name)).copied();
            let listed = entries.iter().any(|entry| Some(entry.station) == same);
            match entries.last_mut() {
                Some(last)
                    if same == Some(last.station)
                        || (name.is_empty()
                            && milepost.is_none()
                            && sheet::says_arrive_or_leave(row)) =>
                {
                    if milepost.zip(last.milepost).is_some_and(|(own, before)| own != before) {
                        return Err(self.error(
                            row,
                            format!("{name} has two mileposts"),
                            "give each station its own name",
                        ));
                    }
                    last.milepost = last.milepost.or(milepost);
                    last.rows.push(row);
                }
                _ if milepost.is_none()
                    && !timed
                    && (name.is_empty() || worded || is("TOTAL TOTALS", &name)) =>
                {
                    self.leave_out(row)
                }
                _ if is("TOTAL TOTALS SUM", &name) => self.leave_out(row),
                _ if name.is_empty() => {
                    let hint = "name it, or mark the row `lv` if it goes on from the one above";
                    return Err(self.error(row, "this row has no station", hint));
                }
                _ if listed => {
                    return Err(self.error(
                        row,
                        format!("{name} is listed twice"),
                        "give each station its own name, and each direction its own header",
                    ));
                }
                _ => {
                    let station = self.station(grid, row, name)?;
                    entries.push(Entry { station, milepost, rows: vec![row] });
                }
            }
        }
        self.check_spelling(&entries, known)?;
        Ok(entries)
    }

    /// A new name that is all but one which this grid lacks would split a station in two.
    fn check_spelling(&self, entries: &[Entry], known: usize) -> Loaded<()> {
        let name = |station: usize| &self.draft.stations[station].name;
        let lacking: Vec<usize> =
            (0..known).filter(|&old| entries.iter().all(|entry| entry.station != old)).collect();
        for entry in entries.iter().filter(|entry| entry.station >= known) {
            let alike = |&&old: &&usize| {
                strsim::jaro_winkler(&key(name(old)), &key(name(entry.station))) > MISSPELT
            };
            if let Some(&old) = lacking.iter().find(alike) {
                let cause = format!(
                    "{} may or may not be the {} of the grid before",
                    name(entry.station),
                    name(old)
                );
                return Err(self.error(
                    entry.rows[0],
                    cause,
                    "spell them alike, or list both stations in this grid",
                ));
            }
        }
        Ok(())
    }

    fn milepost(&self, grid: &Grid, row: &Row) -> Loaded<Option<f64>> {
        let Some((column, unit_miles)) = grid.milepost else { return Ok(None) };
        let cell = row.cell(column).to_lowercase();
        if !cell.contains(char::is_alphanumeric) {
            return Ok(None);
        }
        let figure = cell.trim_start_matches("mp").trim_end_matches("miles").trim_end_matches("mi");
        let figure = if unit_miles == 1.0 { figure } else { figure.trim_end_matches("km") }.trim();
        if self.delimiter != b';' && figure.split_once(',').is_some_and(|(_, rest)| rest.len() == 3)
        {
            return Err(self.error(
                row,
                format!("the comma in {figure} may mark thousands or decimals"),
                "write it with a point, or with no mark",
            ));
        }
        let milepost = rows::number(figure).filter(|milepost| (0.0..=99_000.0).contains(milepost));
        let wrong = || {
            self.error(
                row,
                format!("{:?} is not a milepost", row.cell(column)),
                "give a number from 0 to 99000",
            )
        };
        Ok(Some(milepost.ok_or_else(wrong)? * unit_miles))
    }

    fn station(&mut self, grid: &Grid, row: &Row, name: String) -> Loaded<usize> {
        let index = *self.stations.entry(key(&name)).or_insert(self.draft.stations.len());
        if index == self.draft.stations.len() {
            super::check_size(&self.draft.origin, index + 1, 0)?;
            self.draft.stations.push(Station { name, ..Station::default() });
        }
        let given = |column: Option<usize>| {
            Some(row.cell(column?).to_uppercase())
                .filter(|cell| cell.contains(char::is_alphanumeric))
        };
        if let Some(call) = given(grid.call) {
            let taken = self
                .draft
                .stations
                .iter()
                .enumerate()
                .any(|(at, other)| at != index && other.call == call);
            if taken
                || call == DISPATCHER
                || call.parse().map_or(true, |call: Call| call == Call::FIELD)
            {
                return Err(self.error(
                    row,
                    format!("{call:?} cannot be this station's call"),
                    "give it up to 8 letters of its own, other than DS",
                ));
            }
            self.draft.stations[index].call = call;
        }
        if let Some(cell) = given(grid.sidings) {
            let count = rows::number(&cell)
                .filter(|count| count.fract() == 0.0 && (0.0..=99.0).contains(count));
            let count = count
                .map(|count| count as u8)
                .or(is("YES Y X TRUE", &cell).then_some(1))
                .or(is("NO N FALSE", &cell).then_some(0));
            self.draft.stations[index].sidings = count.ok_or_else(|| {
                self.error(
                    row,
                    format!("{cell:?} is not a number of sidings"),
                    "give a whole number, yes or no",
                )
            })?;
        }
        Ok(index)
    }

    fn schedule(&mut self, grid: &Grid, entries: &[Entry], column: usize) -> Loaded<Schedule> {
        let origin = grid.column_name(column);
        let mut readings: Vec<Vec<Reading>> = vec![Vec::new(); entries.len()];
        for (entry, readings) in entries.iter().zip(&mut readings) {
            for row in &entry.rows {
                let hint = "write a time as 8:05, 20:05 or 8:05 PM, and leave the cell empty where the train has none";
                let wrong = || {
                    self.error(
                        row,
                        format!("{:?} in {origin} is not a time", row.cell(column)),
                        hint,
                    )
                };
                readings.extend(times::cell(&grid.with_half(row, column)).ok_or_else(wrong)?);
            }
        }
        if grid.headings.is_empty() {
            return Err(self.error(
                grid.header,
                "there is no header above these times",
                "add a row with `station` and the trains' numbers",
            ));
        }
        let read = times::column(&readings).map_err(|place| {
            let Entry { station, rows, .. } = &entries[place];
            let cells: Vec<_> = rows.iter().map(|row| row.cell(column)).filter(|cell| !cell.is_empty()).collect();
            let cause = format!("{} at {} does not fit the other times in {origin}", cells.join(" and "), self.draft.stations[*station].name);
            self.error(rows[0], cause, "a train's times must run on, each within 8 hours of the last; check the hour, and a.m. or p.m.")
        })?;
        let stops = read.times.chunk_by(|one, other| one.0 == other.0);
        let stops = stops.map(|times| Stop {
            station: entries[times[0].0].station,
            arrive: times[0].1,
            leave: times[times.len() - 1].1,
        });
        let number = grid.heading(column).into();
        let mut schedule =
            Schedule { number, origin, stops: stops.collect(), ..Schedule::default() };
        if read.reads_up && schedule.stops.len() == 2 {
            self.draft.assumed.push(format!("{} reads up, by its only two times", schedule.origin));
        }
        if read.carried_half {
            self.draft.assumed.push(format!(
                "in {}, a time with no a.m. or p.m. follows on from those with one",
                schedule.origin
            ));
        }
        self.add_facts(grid, column, &mut schedule)?;
        Ok(schedule)
    }

    fn add_facts(&self, grid: &Grid, column: usize, schedule: &mut Schedule) -> Loaded<()> {
        for row in grid
            .rows
            .iter()
            .filter(|row| is(FACTS, &row.cell(grid.station)) && !row.cell(column).is_empty())
        {
            let (fact, cell) = (row.cell(grid.station), row.cell(column));
            let wrong = |hint| {
                self.error(
                    row,
                    format!("{cell:?} in {} is no {}", schedule.origin, fact.to_lowercase()),
                    hint,
                )
            };
            if is("CLASS", &fact) {
                let words = [
                    "1 1ST FIRST FIRSTCLASS",
                    "2 2ND SECOND SECONDCLASS",
                    "3 3RD THIRD THIRDCLASS",
                    "4 4TH FOURTH FOURTHCLASS",
                ];
                let class = (1..)
                    .zip(words)
                    .find(|class| is(class.1, cell.trim_end_matches(".0").trim_end_matches(",0")));
                schedule.class = Some(class.ok_or_else(|| wrong("give 1, 2, 3 or 4"))?.0);
            } else if is("TYPE KIND", &fact) {
                if !is("FREIGHT FRT GOODS PASSENGER PSGR MIXED", &cell) {
                    return Err(wrong("give passenger, mixed or freight"));
                }
                schedule.freight = is("FREIGHT FRT GOODS", &cell);
            } else {
                let engine: Engine =
                    cell.parse().map_err(|_| wrong("give up to 12 letters or digits"))?;
                schedule.engine = Some(engine.to_string());
            }
        }
        Ok(())
    }
}

//! The trains of a spreadsheet: reading each, and choosing those that run on one day.

use super::afternoon::{self, Start};
use super::columns::{Grid, TrainColumns};
use super::days::{Day, Days};
use super::facts::{Facts, is_caption_row, is_label};
use super::stations::Entry;
use super::times::{self, Column, HALF_DAY};
use crate::LoadError;
use crate::import::check_size;
use crate::import::draft::{Draft, Schedule, Stop};
use crate::load::Loaded;
use crate::text::clock::{self, Reading};
use crate::text::rows::Row;
use wire_protocol::Time;

pub(super) const A_TIME: &str =
    "write a time as 8:05, 20:05 or 8:05 PM, and leave the cell empty where the train has none";
pub(super) const TIMES_RUN_ON: &str = "a train's times must run on, each within 8 hours of the last; check the hour, and a.m. or p.m.";
/// Few trains start before this, so one that seems to may well be meant for the afternoon.
const SMALL_HOURS_END: Time = Time(5 * 3600);

/// The name that the sheet gives to one train's direction, with two stations that it passes in turn.
pub(super) struct Heading {
    /// Its own, and then the opposite.
    pub names: [&'static str; 2],
    pub from: usize,
    pub to: usize,
}

/// A train's times, and how they were read.
pub(super) struct Train {
    schedule: Schedule,
    facts: Facts,
    reads_up: bool,
    /// Whether its times could all be in either half of the day.
    is_open: bool,
}

#[derive(Default)]
pub(super) struct Trains {
    trains: Vec<Train>,
    /// Why the first bad train was left out. If no train is good, this is the import's error.
    first_error: Option<LoadError>,
}

/// How a set of times is written.
#[derive(Clone, Copy)]
pub(super) struct Clock {
    /// No time in it shows that it is on a 24-hour clock, as 0:10 or 13:05 would.
    may_be_twelve_hour: bool,
    /// Some hour has a zero before it, as is usual on a 24-hour clock.
    is_padded: bool,
}

impl Clock {
    pub fn of(cells: impl Iterator<Item = impl AsRef<str>>) -> Clock {
        let mut clock = Clock { may_be_twelve_hour: true, is_padded: false };
        for cell in cells {
            let read = times::cell(cell.as_ref()).unwrap_or_default();
            clock.may_be_twelve_hour &= read.iter().all(|at| at.has_half || times::is_open(at));
            clock.is_padded |= !read.is_empty() && cell.as_ref().starts_with('0');
        }
        clock
    }

    pub fn is_twelve_hour(self) -> bool {
        self.may_be_twelve_hour && !self.is_padded
    }
}

impl Train {
    /// `stations` and `readings` are in the order that `column` was read from.
    pub fn new(
        mut schedule: Schedule,
        facts: Facts,
        (stations, readings): (&[usize], &[Vec<Reading>]),
        column: &Column,
        draft: &mut Draft,
    ) -> Train {
        let stops = column.times.chunk_by(|one, other| one.0 == other.0).map(|times| Stop {
            station: stations[times[0].0],
            arrive: times[0].1,
            leave: times[times.len() - 1].1,
        });
        schedule.stops = stops.collect();
        (schedule.class, schedule.engine) = (facts.class, facts.engine.clone());
        schedule.freight = facts.freight == Some(true);
        let origin = &schedule.origin;
        if column.reads_up && schedule.stops.len() == 2 {
            draft.assumed.push(format!("{origin} reads up, by its only two times"));
        }
        if column.carried_half {
            let note = "a time with no a.m. or p.m. follows on from the others";
            draft.assumed.push(format!("in {origin}, {note}"));
        }
        let is_open = readings.iter().flatten().all(times::is_open);
        Train { schedule, facts, reads_up: column.reads_up, is_open }
    }

    fn start(&self) -> Option<Start> {
        Some(Start { time: self.schedule.stops.first()?.leave, is_open: self.is_open })
    }

    fn runs_on(&self, day: Day) -> bool {
        self.facts.days.unwrap_or(Days::EVERY).has(day)
    }
}

impl Trains {
    /// `titled` is what the titles say of all the grid's trains.
    pub fn add_grid(
        &mut self,
        grid: &Grid,
        entries: &[Entry],
        titled: &Facts,
        draft: &mut Draft,
    ) -> Loaded<()> {
        if let (None, Some(row), false) =
            (grid.header_row(), grid.rows.first(), grid.trains.is_empty())
        {
            let hint = "add a row with `station` and the trains' numbers";
            return Err(grid.sheet.error(row, "there is no header above these times", hint));
        }
        let columns = || grid.trains.iter().flat_map(|train| &train.columns);
        let rows = entries.iter().flat_map(|entry| &entry.rows).map(|&row| &grid.rows[row]);
        let clock = Clock::of(rows.flat_map(|row| columns().map(|&column| row.cell(column))));
        let reader = GridReader::new(grid, entries, clock);
        let mut read = Vec::new();
        for train in &grid.trains {
            match reader.train(train, titled, draft) {
                Ok(train) => read.push(train),
                Err(error) => self.leave_out(&reader.origin(train), error, draft),
            }
        }
        let unused = grid.unused.iter().map(|&at| grid.column_name(at, grid.heading(at)));
        draft.left_out.extend(unused.map(|column| format!("{column}, which holds no times")));
        self.add(read, clock, draft)
    }

    pub fn leave_out(&mut self, origin: &str, error: LoadError, draft: &mut Draft) {
        let reason = error.as_reason().replace(&format!(" in {origin}"), "");
        draft.left_out.push(format!("{origin}: {reason}"));
        self.first_error.get_or_insert(error);
    }

    /// Takes trains that stand together, in the order of the sheet.
    pub fn add(&mut self, mut trains: Vec<Train>, clock: Clock, draft: &mut Draft) -> Loaded<()> {
        if clock.may_be_twelve_hour {
            let mut groups: Vec<&mut Train> = trains.iter_mut().collect();
            groups.retain(|train| train.start().is_some());
            groups.sort_by_key(|train| train.reads_up);
            let alike = |one: &&mut Train, other: &&mut Train| {
                (one.reads_up, one.facts.days) == (other.reads_up, other.facts.days)
            };
            groups.chunk_by_mut(alike).for_each(|group| find_afternoon(group, clock, draft));
        }
        self.trains.extend(trains);
        check_size(&draft.origin, 0, self.trains.len())
    }

    /// Gives the draft the trains of one day of the week.
    pub fn put_in(self, draft: &mut Draft, day: Option<Day>) -> Loaded<Option<Heading>> {
        let can_run = |train: &Train| train.schedule.stops.len() > 1;
        if let Some(error) = self.first_error.filter(|_| !self.trains.iter().any(can_run)) {
            return Err(error);
        }
        let count = |&day: &Day| self.trains.iter().filter(|train| train.runs_on(day)).count();
        let taken = day.or(Day::all().rev().max_by_key(count));
        let Some(taken) = taken.filter(|day| count(day) > 0 || self.trains.is_empty()) else {
            let cause = day.map_or("no train runs".into(), |day| format!("no train runs on {day}"));
            return Err(LoadError::new(&draft.origin, cause, "choose another --day"));
        };
        let (running, others): (Vec<Train>, Vec<Train>) =
            self.trains.into_iter().partition(|train| train.runs_on(taken));
        if !others.is_empty() {
            let origins: Vec<&str> = others.iter().map(|train| &*train.schedule.origin).collect();
            draft
                .left_out
                .push(format!("trains that do not run on {taken}: {}", origins.join(", ")));
            draft.source += &format!(", for a {taken}");
            if day.is_none() {
                draft.assumed.push(format!("the day is a {taken}; choose another with --day"));
            }
        }
        let heading = running.iter().find_map(|train| {
            let [from, to] = train.schedule.stops.first_chunk()?.map(|stop| stop.station);
            Some(Heading { names: train.facts.direction?, from, to })
        });
        draft.schedules = running.into_iter().map(|train| train.schedule).collect();
        Ok(heading)
    }
}

/// Moves to the afternoon the trains whose place among the rest puts them there, and says which
/// others are in doubt.
fn find_afternoon(trains: &mut [&mut Train], clock: Clock, draft: &mut Draft) {
    let starts: Vec<Start> = trains.iter().filter_map(|train| train.start()).collect();
    let afternoon = afternoon::afternoon_trains(&starts);
    for (place, (train, start)) in trains.iter_mut().zip(starts).enumerate() {
        let (origin, is_late) = (&train.schedule.origin, afternoon.contains(&place));
        if is_late && clock.is_twelve_hour() {
            let time = clock::write(start.time + HALF_DAY);
            draft.assumed.push(format!("{origin} starts at {time}, by its place among the trains"));
            train.schedule.delay(HALF_DAY);
        } else if is_late
            || (clock.is_twelve_hour() && start.is_open && start.time < SMALL_HOURS_END)
        {
            let time = clock::write(start.time);
            draft.assumed.push(format!("{origin} starts at {time} in the morning, having no p.m."));
        }
    }
}

/// Reads the trains of one grid.
struct GridReader<'a> {
    grid: &'a Grid<'a>,
    entries: &'a [Entry<'a>],
    stations: Vec<usize>,
    /// The rows among the stations that say something else of each train.
    fact_rows: Vec<&'a Row>,
    clock: Clock,
}

impl<'a> GridReader<'a> {
    fn new(grid: &'a Grid<'a>, entries: &'a [Entry<'a>], clock: Clock) -> Self {
        let has_facts = |row: &&Row| {
            let label = row.cell(grid.station);
            is_label(&label) || (label.is_empty() && is_caption_row(row))
        };
        let stations = entries.iter().map(|entry| entry.station).collect();
        let fact_rows = grid.rows.iter().filter(has_facts).collect();
        GridReader { grid, entries, stations, fact_rows, clock }
    }

    fn origin(&self, train: &TrainColumns) -> String {
        self.grid.column_name(train.columns.iter().copied().min().unwrap_or(0), &train.name)
    }

    /// A train's cells at one station, each with its row and column.
    fn cells(&self, train: &TrainColumns, entry: &Entry) -> Vec<(&'a Row, usize, String)> {
        let places =
            entry.rows.iter().flat_map(|&row| train.columns.iter().map(move |&at| (row, at)));
        let cells =
            places.map(|(row, at)| (&self.grid.rows[row], at, self.grid.with_half(row, at)));
        cells.filter(|cell| !cell.2.is_empty()).collect()
    }

    fn train(&self, train: &TrainColumns, titled: &Facts, draft: &mut Draft) -> Loaded<Train> {
        let (origin, sheet) = (self.origin(train), self.grid.sheet);
        let mut readings = vec![Vec::new(); self.entries.len()];
        for (entry, readings) in self.entries.iter().zip(&mut readings) {
            for (row, column, text) in self.cells(train, entry) {
                readings.extend(times::cell(&text).ok_or_else(|| {
                    let cause = format!("{:?} in {origin} is not a time", row.cell(column));
                    sheet.cell_error(row, column, cause, A_TIME)
                })?);
            }
        }
        let column = times::column(&readings, self.clock.is_twelve_hour()).map_err(|place| {
            let cells = self.cells(train, &self.entries[place]);
            let texts: Vec<&str> = cells.iter().map(|cell| cell.2.trim()).collect();
            let (texts, name) = (texts.join(" and "), &draft.stations[self.stations[place]].name);
            let cause = format!("{texts} at {name} does not fit the other times in {origin}");
            sheet.cell_error(cells[0].0, cells[0].1, cause.replace('\n', " "), TIMES_RUN_ON)
        })?;
        self.note_missing_legs(train, &column, draft);
        let facts = self.facts(train, draft).or(titled.clone());
        let schedule = Schedule { number: train.name.clone(), origin, ..Schedule::default() };
        Ok(Train::new(schedule, facts, (&self.stations, &readings), &column, draft))
    }

    /// JMRI's export has one cell for a station, however often a train calls there. A train that
    /// arrives `(a)` at its first station, or departs `(d)` from its last, has lost a leg by that.
    fn note_missing_legs(&self, train: &TrainColumns, column: &Column, draft: &mut Draft) {
        let [first, .., last] = column.times[..] else { return };
        let is_marked = |place: usize, mark: &str| {
            let cells = self.cells(train, &self.entries[place]);
            cells.iter().any(|cell| cell.2.contains(mark))
        };
        for (place, mark, way) in [(first.0, "(a)", "to"), (last.0, "(d)", "on from")] {
            if is_marked(place, mark) {
                let (origin, name) =
                    (self.origin(train), &draft.stations[self.stations[place]].name);
                let why = "the file does not have it; JMRI's TimeTableData.xml would";
                draft.left_out.push(format!("the run of {origin} {way} {name}: {why}"));
            }
        }
    }

    fn facts(&self, train: &TrainColumns, draft: &mut Draft) -> Facts {
        let mut facts = Facts::default();
        for (row, &column) in
            self.fact_rows.iter().flat_map(|row| train.columns.iter().map(move |at| (row, at)))
        {
            let (label, cell) = (row.cell(self.grid.station), row.cell(column));
            facts = facts.or(match label.is_empty() {
                true => Facts::of_caption(&cell).unwrap_or_default(),
                false => labelled(&label, &cell, &self.origin(train), draft),
            });
        }
        let over = train.columns.iter().map(|&column| self.grid.facts_over(column));
        over.fold(facts, Facts::or)
    }
}

/// A cell that cannot be read is left out, and its train is kept.
pub(super) fn labelled(label: &str, cell: &str, origin: &str, draft: &mut Draft) -> Facts {
    if !cell.contains(char::is_alphanumeric) {
        return Facts::default();
    }
    Facts::of_labelled(label, cell).unwrap_or_else(|expected| {
        let label = label.to_lowercase();
        draft.left_out.push(format!("the {label} {cell:?} of {origin}: it must be {expected}"));
        Facts::default()
    })
}

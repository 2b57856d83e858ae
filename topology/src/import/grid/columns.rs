//! One grid, and what each of its columns holds.

use super::facts::{Facts, is_caption_row};
use super::sheet::{Sheet, filled};
use super::times::{self, marks_halves};
use super::words::{
    Movement, STATION, TRAIN, Unit, distance_unit, has_digit, is_one_of, movement, split_movement,
};
use crate::import::naming::key;
use crate::text::rows::{self, Row};
use std::ops::Range;

/// The rows that stand over a grid's columns.
#[derive(Clone, Default)]
pub(super) struct Header<'a> {
    pub rows: &'a [Row],
    /// The rows just above those, which say such things as `First Class` over some of the columns.
    pub captions: Vec<&'a Row>,
    /// What names each column.
    pub headings: Vec<String>,
}

/// A header, and the rows under it, within some columns.
pub(super) struct Grid<'a> {
    pub sheet: &'a Sheet,
    /// The rows above the header that speak of the whole grid.
    pub titles: Vec<String>,
    pub rows: &'a [Row],
    pub station: usize,
    pub milepost: Option<(usize, Unit)>,
    pub call: Option<usize>,
    pub sidings: Option<Sidings>,
    pub trains: Vec<TrainColumns>,
    pub unused: Vec<usize>,
    header: Header<'a>,
    has_halves: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Sidings {
    pub column: usize,
    /// Whether it gives the length of a siding, and not the number of them.
    pub gives_length: bool,
}

pub(super) struct TrainColumns {
    pub name: String,
    /// One, or those for arriving and for leaving, in that order.
    pub columns: Vec<usize>,
}

impl<'a> Header<'a> {
    pub fn new(above: &'a [Row], rows: &'a [Row], body: &[Row]) -> Header<'a> {
        let width = rows.iter().chain(body).map(Row::width).max().unwrap_or(0);
        let heading = |column: usize| {
            let cells = || rows.iter().map(|row| row.cell(column)).filter(|cell| !cell.is_empty());
            let is_name =
                |cell: &str| Facts::of_caption(cell).is_none() && movement(cell).is_none();
            let names = || cells().filter(|cell| is_name(cell));
            let name = names().find(|cell| has_digit(cell)).or(names().next_back());
            name.or(cells().next_back()).unwrap_or_default().into_owned()
        };
        let mut captions: Vec<&Row> = Vec::new();
        for row in above.iter().rev() {
            let below = captions.last().copied().unwrap_or(&rows[0]);
            // One cell in the corner is a title, and an empty line ends the grid before.
            let is_title = filled(row) == 1 && !row.cell(0).is_empty();
            if is_title || !is_caption_row(row) || (row.line + 1 < below.line && filled(row) > 1) {
                break;
            }
            captions.push(row);
        }
        Header { rows, captions, headings: (0..width).map(heading).collect() }
    }

    pub fn heading(&self, column: usize) -> &str {
        self.headings.get(column).map_or("", String::as_str)
    }

    /// The train that a column belongs to, and which of its times the column holds.
    fn train_and_movement(&self, column: usize) -> (String, Option<Movement>) {
        let (name, own) = split_movement(self.heading(column));
        let name = if Facts::of_caption(&name).is_some() { String::new() } else { name };
        (name, own.or_else(|| self.rows.iter().find_map(|row| movement(&row.cell(column)))))
    }
}

impl<'a> Grid<'a> {
    pub fn new(
        sheet: &'a Sheet,
        header: &Header<'a>,
        rows: &'a [Row],
        columns: Range<usize>,
    ) -> Option<Grid<'a>> {
        let count = |column: usize, test: &dyn Fn(&str) -> bool| {
            rows.iter().filter(|row| test(&row.cell(column))).count()
        };
        let headed =
            |words: &str| columns.clone().find(|&column| is_one_of(words, header.heading(column)));
        let is_name = |cell: &str| {
            times::cell(cell).is_none() && rows::number(cell).is_none() && movement(cell).is_none()
        };
        let station = headed("STATION STATIONS").or(headed(STATION));
        let station = station
            .or_else(|| columns.clone().find(|&column| count(column, &is_name) * 2 > rows.len()))?;
        let figures =
            |&column: &usize| count(column, &|cell| rows::number(cell).is_some()) * 2 > rows.len();
        let milepost = match header.rows {
            [] => columns.clone().find(figures).map(|column| (column, Unit::Known(1.0))),
            _ => columns.clone().find_map(|at| Some((at, distance_unit(header.heading(at))?))),
        };
        let call = headed("CALL CALLS OFFICECALL OFFICECALLS");
        let sidings = columns.clone().find_map(|column| {
            let heading = key(header.heading(column));
            let gives_length = ["CAPACITY", "LENGTH", "CARS", "FEET", "FT"]
                .iter()
                .any(|word| heading.contains(word) && heading.contains("SIDING"));
            (gives_length || is_one_of("SIDING SIDINGS", &heading))
                .then_some(Sidings { column, gives_length })
        });
        let known = [Some(station), milepost.map(|each| each.0), call, sidings.map(|at| at.column)];
        let (mut timed_columns, mut unused) = (Vec::new(), Vec::new());
        for column in columns.filter(|&column| !known.contains(&Some(column))) {
            let (name, movement_held) = header.train_and_movement(column);
            let numbered = has_digit(&name);
            let takes_figures = numbered || movement_held.is_some();
            let timed = |cell: &str| {
                times::cell(cell)
                    .is_some_and(|times| times.iter().any(|at| takes_figures || !at.like_a_number))
            };
            let mut words = name.split(|each: char| !each.is_alphabetic());
            let is_number = numbered && words.all(|word| word.len() < 2 || is_one_of(TRAIN, word));
            if count(column, &timed) > 0
                || (is_number && count(column, &has_digit) > 0)
                || (movement_held.is_some() && count(column, &|cell| !cell.is_empty()) == 0)
            {
                timed_columns.push(column);
            } else if numbered
                || count(column, &|cell| !cell.is_empty() && movement(cell).is_none()) > 0
            {
                unused.push(column);
            }
        }
        Some(Grid {
            sheet,
            titles: Vec::new(),
            rows,
            station,
            milepost,
            call,
            sidings,
            trains: pair_up(header, &timed_columns),
            unused,
            header: header.clone(),
            has_halves: rows.iter().any(marks_halves),
        })
    }

    /// The row that names the columns.
    pub fn header_row(&self) -> Option<&'a Row> {
        self.header.rows.first()
    }

    pub fn heading(&self, column: usize) -> &str {
        self.header.heading(column)
    }

    /// How messages name a column: by its place in the file, and its name.
    pub fn column_name(&self, column: usize, name: &str) -> String {
        let place = self.sheet.column_name(column);
        if name.is_empty() { place } else { format!("{place} ({name})") }
    }

    /// What the header and the captions say of the train in a column, the nearest word first.
    pub fn facts_over(&self, column: usize) -> Facts {
        let own = self.header.rows.iter().filter_map(|row| {
            Facts::of_caption(&row.cell(column)).or_else(|| Facts::of_heading(&row.cell(column)))
        });
        // A caption over several columns is a merged cell, whose text is in the first of them.
        let leftmost = if column > self.station { self.station } else { 0 };
        let spanning = self.header.captions.iter().filter_map(|row| {
            let mut cells = (leftmost..=column).rev().map(|at| row.cell(at));
            Facts::of_caption(&cells.find(|cell| !cell.is_empty())?)
        });
        own.chain(spanning).fold(Facts::default(), Facts::or)
    }

    /// A cell's text, with the `AM` or `PM` of a row of them that is next to it in its column.
    pub fn with_half(&self, row: usize, column: usize) -> String {
        let cell = self.rows[row].cell(column);
        if !self.has_halves || !cell.ends_with(|each: char| each.is_ascii_digit()) {
            return cell.into();
        }
        let said = |row: &Row| {
            Some(row.cell(column).into_owned()).filter(|cell| cell.contains(char::is_alphanumeric))
        };
        let above = self.rows[..row].iter().rev().find_map(said);
        let mut below = self.rows[row + 1..].iter().filter_map(said);
        let at_the_foot = below.next().filter(|_| below.next().is_none());
        let half = [above, at_the_foot].into_iter().flatten().find(|cell| is_one_of("AM PM", cell));
        format!("{cell} {}", half.unwrap_or_default())
    }
}

/// A column for arriving and its neighbour for leaving are one train, unless they name two.
fn pair_up(header: &Header, columns: &[usize]) -> Vec<TrainColumns> {
    let (mut trains, mut columns) = (Vec::new(), columns.iter().copied().peekable());
    while let Some(first) = columns.next() {
        let (name, held) = header.train_and_movement(first);
        let second = columns.next_if(|&second| {
            let (other_name, other_held) = header.train_and_movement(second);
            held.zip(other_held).is_some_and(|(one, other)| one != other)
                && second == first + 1
                && (other_name.is_empty() || key(&other_name) == key(&name))
        });
        let mut own: Vec<usize> = [first].into_iter().chain(second).collect();
        if held == Some(Movement::Leave) {
            own.reverse();
        }
        let name = if is_one_of("TIME TIMES", &name) { String::new() } else { name };
        trains.push(TrainColumns { name, columns: own });
    }
    trains
}

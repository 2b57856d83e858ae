//! Finding the grids in a sheet, and what each column and row of them is.

use super::times;
use crate::import::naming::key;
use crate::text::rows::{self, Row};
use std::ops::Range;

const STATION: &str = "STATION STATIONS STATIONNAME STOP STOPS STOPNAME NAME PLACE LOCATION";
const MILES: &str = "MILEPOST MILEPOSTS MP MILE MILES MI MILEAGE DISTANCE DIST";
const TRAIN: &str = "TRAIN TRAINS TRAINNO TRAINNUMBER NO NUMBER";
const DIRECTION: &str = "EASTWARD WESTWARD NORTHWARD SOUTHWARD EASTBOUND WESTBOUND NORTHBOUND SOUTHBOUND INBOUND OUTBOUND";
const ARRIVE_OR_LEAVE: &str =
    "AR ARR ARRIVE ARRIVES ARRIVAL LV LEAVE LEAVES DEP DP DEPART DEPARTS DEPARTURE";

/// A header, and the rows under it, within some columns.
pub(super) struct Grid<'a> {
    /// What stands over each column.
    pub headings: Vec<String>,
    pub header: &'a Row,
    /// The rows of one cell just above the header.
    pub titles: Vec<String>,
    pub rows: Vec<&'a Row>,
    pub station: usize,
    /// With the miles in its unit.
    pub milepost: Option<(usize, f64)>,
    pub call: Option<usize>,
    pub sidings: Option<usize>,
    pub trains: Vec<usize>,
    pub unused: Vec<usize>,
    has_halves: bool,
}

pub(super) fn is(words: &str, cell: &str) -> bool {
    let cell = key(cell);
    words.split(' ').any(|word| word == cell)
}

/// The miles in the unit of a column, if its heading is that of a column of distances.
fn unit_miles(heading: &str) -> Option<f64> {
    let mut words = heading.split(|each: char| !each.is_alphanumeric() && each != '.');
    if words.clone().any(|word| is("KM KMS KILOMETRES KILOMETERS KILOMETRE KILOMETER", word)) {
        return Some(1.0 / 1.609_344);
    }
    (is(MILES, heading) || words.next().is_some_and(|word| is(MILES, word) && !is("MILE", word)))
        .then_some(1.0)
}

/// A station's name without the `Ar` or `Lv` that may stand before or after it.
pub(super) fn station_name(cell: &str) -> String {
    let mut words: Vec<&str> = cell.split_whitespace().collect();
    if words.first().is_some_and(|word| is(ARRIVE_OR_LEAVE, word)) {
        words.remove(0);
    } else if words.last().is_some_and(|word| is(ARRIVE_OR_LEAVE, word)) {
        words.pop();
    }
    words.join(" ")
}

pub(super) fn says_arrive_or_leave(row: &Row) -> bool {
    row.cells().any(|cell| is(ARRIVE_OR_LEAVE, &cell))
}

/// A row that only says `AM` or `PM` over or under the times.
pub(super) fn marks_halves(row: &Row) -> bool {
    let is_half = |cell: &str| is("AM PM", cell);
    row.cells().any(|cell| is_half(&cell))
        && row.cells().skip(1).all(|cell| {
            is_half(&cell) || !cell.contains(char::is_alphanumeric) || is(ARRIVE_OR_LEAVE, &cell)
        })
}

fn has_times(row: &Row) -> bool {
    row.cells().any(|cell| {
        times::cell(&cell).is_some_and(|times| times.iter().any(|read| !read.like_a_number))
    })
}

fn filled(row: &Row) -> usize {
    row.cells().filter(|cell| !cell.is_empty()).count()
}

fn names_columns(row: &Row) -> bool {
    let station = row.cells().any(|cell| is(STATION, &cell));
    let measured = row.cells().any(|cell| is(MILES, &cell) || is("KM", &cell));
    (station || measured) && filled(row) > 1 && !has_times(row)
}

/// A row of train numbers, with `Train`, a direction or nothing over the stations.
fn names_trains(row: &Row, next: Option<&Row>) -> bool {
    let corner = row.cell(0);
    let numbered =
        row.cells().skip(1).any(|cell| cell.contains(|each: char| each.is_ascii_digit()));
    let over_stations = next.is_some_and(|next| !next.cell(0).is_empty() && has_times(next));
    !has_times(row)
        && (((is(TRAIN, &corner) || is(DIRECTION, &corner)) && numbered)
            || (corner.is_empty() && over_stations && filled(row) > usize::from(!numbered)))
}

/// The grids of a sheet, and the rows that are in none.
pub(super) fn grids(rows: &[Row]) -> (Vec<Grid<'_>>, Vec<&Row>) {
    let is_header = |&at: &usize| {
        let next = rows[at + 1..].iter().find(|row| !marks_halves(row));
        !marks_halves(&rows[at]) && (names_columns(&rows[at]) || names_trains(&rows[at], next))
    };
    let mut headers: Vec<usize> = (0..rows.len()).filter(is_header).collect();
    let has_header = !headers.is_empty();
    if !has_header {
        let is_data = |row: &Row| {
            has_times(row)
                || (filled(row) > 1 && row.cells().any(|cell| rows::number(&cell).is_some()))
        };
        let first = rows.iter().position(is_data);
        // With words of its own in the corner, the header is the row above the first times.
        match first {
            Some(first) if first > 0 && filled(&rows[first - 1]) > 1 && has_times(&rows[first]) => {
                headers.push(first - 1)
            }
            Some(first) => {
                let grid = Grid::new(
                    &rows[first],
                    &[],
                    rows[first..].iter().collect(),
                    0..rows[first].width(),
                );
                return (grid.into_iter().collect(), rows[..first].iter().collect());
            }
            None => return (Vec::new(), rows.iter().collect()),
        }
    }
    let mut outside: Vec<&Row> = rows[..headers[0]].iter().collect();
    let (mut grids, mut titles): (_, Vec<String>) =
        (Vec::new(), outside.iter().map(|row| row.words()).collect());
    // A header may take two rows: the trains' numbers, and the names of the other columns.
    let runs: Vec<&[usize]> = headers.chunk_by(|one, other| one + 1 == *other).collect();
    for (index, run) in runs.iter().enumerate() {
        let heading_rows = &rows[run[0]..=run[run.len() - 1]];
        let body =
            &rows[run[run.len() - 1] + 1..runs.get(index + 1).map_or(rows.len(), |next| next[0])];
        let (body, notes) = body.split_at(
            body.iter()
                .rposition(|row| filled(row) > 1 || marks_halves(row))
                .map_or(0, |last| last + 1),
        );
        let width = heading_rows.iter().chain(body).map(Row::width).max().unwrap_or(0);
        let headings: Vec<String> =
            (0..width).map(|column| heading(heading_rows, column)).collect();
        let is_used = |row: &Row| {
            row.cells().zip(&headings).any(|(cell, heading)| !cell.is_empty() && cell == *heading)
        };
        outside.extend(heading_rows.iter().filter(|row| !is_used(row)));
        titles.extend(headings.first().filter(|corner| is(DIRECTION, corner)).cloned());
        for columns in side_by_side(&headings) {
            let grid = Grid::new(&heading_rows[0], &headings, body.iter().collect(), columns);
            grids.extend(grid.map(|grid| Grid { titles: std::mem::take(&mut titles), ..grid }));
        }
        titles = notes.iter().map(Row::words).collect();
        outside.extend(notes);
    }
    (grids, outside)
}

fn heading(rows: &[Row], column: usize) -> String {
    let cells = || rows.iter().map(|row| row.cell(column)).filter(|cell| !cell.is_empty());
    let numbered = cells().find(|cell| cell.contains(|each: char| each.is_ascii_digit()));
    numbered.or(cells().next_back()).unwrap_or_default().into_owned()
}

/// The columns of each grid, where there is more than one column of stations.
fn side_by_side(headings: &[String]) -> Vec<Range<usize>> {
    let first = headings.iter().position(|heading| is(STATION, heading));
    let again = |&column: &usize| {
        first.is_some_and(|first| column > first && key(&headings[column]) == key(&headings[first]))
    };
    let lead = first
        .filter(|&first| first > 0 && unit_miles(&headings[first - 1]).is_some())
        .map_or(0, |_| 1);
    let starts = (0..headings.len()).filter(again).map(|column| column - lead);
    let edges: Vec<usize> = [0].into_iter().chain(starts).chain([headings.len()]).collect();
    edges.windows(2).map(|pair| pair[0]..pair[1]).collect()
}

impl<'a> Grid<'a> {
    fn new(
        header: &'a Row,
        headings: &[String],
        rows: Vec<&'a Row>,
        columns: Range<usize>,
    ) -> Option<Grid<'a>> {
        let heading = |column: usize| headings.get(column).map_or("", String::as_str);
        let count = |column: usize, test: &dyn Fn(&str) -> bool| {
            rows.iter().filter(|row| test(&row.cell(column))).count()
        };
        let headed = |words: &str| columns.clone().find(|&column| is(words, heading(column)));
        let is_name = |cell: &str| {
            times::cell(cell).is_none()
                && rows::number(cell).is_none()
                && !is(ARRIVE_OR_LEAVE, cell)
        };
        let station = headed("STATION STATIONS").or(headed(STATION));
        let station = station
            .or_else(|| columns.clone().find(|&column| count(column, &is_name) * 2 > rows.len()))?;
        let figures =
            |&column: &usize| count(column, &|cell| rows::number(cell).is_some()) * 2 > rows.len();
        let milepost = match headings {
            [] => columns.clone().find(figures).map(|column| (column, 1.0)),
            _ => columns.clone().find_map(|column| Some((column, unit_miles(heading(column))?))),
        };
        let (call, sidings) = (headed("CALL CALLS OFFICECALL"), headed("SIDING SIDINGS"));
        let known = [Some(station), milepost.map(|each| each.0), call, sidings];
        let (mut trains, mut unused) = (Vec::new(), Vec::new());
        for column in columns.filter(|&column| !known.contains(&Some(column))) {
            let numbered = heading(column).contains(|each: char| each.is_ascii_digit());
            let timed = |cell: &str| {
                times::cell(cell)
                    .is_some_and(|times| times.iter().any(|read| numbered || !read.like_a_number))
            };
            let figured = |cell: &str| cell.contains(|each: char| each.is_ascii_digit());
            let is_number = numbered
                && heading(column)
                    .split(|each: char| !each.is_alphabetic())
                    .all(|word| word.len() < 2 || is(TRAIN, word));
            if count(column, &timed) > 0 || (is_number && count(column, &figured) > 0) {
                trains.push(column);
            } else if numbered
                || count(column, &|cell| !cell.is_empty() && !is(ARRIVE_OR_LEAVE, cell)) > 0
            {
                unused.push(column);
            }
        }
        let (headings, has_halves) = (headings.to_vec(), rows.iter().any(|row| marks_halves(row)));
        Some(Grid {
            headings,
            header,
            titles: Vec::new(),
            rows,
            station,
            milepost,
            call,
            sidings,
            trains,
            unused,
            has_halves,
        })
    }

    /// How messages name a column: by its letter in the spreadsheet, and its heading.
    pub fn column_name(&self, column: usize) -> String {
        let places = std::iter::successors(Some(column), |place| (place / 26).checked_sub(1));
        let letters: Vec<char> =
            places.map(|place| char::from(b'A' + (place % 26) as u8)).collect();
        let letters: String = letters.into_iter().rev().collect();
        match self.heading(column) {
            "" => format!("column {letters}"),
            heading => format!("column {letters} ({heading})"),
        }
    }

    /// A cell's text, with the `AM` or `PM` of a row of them that is next to it in its column.
    pub fn with_half(&self, row: &Row, column: usize) -> String {
        let (cell, at) =
            (row.cell(column), self.rows.partition_point(|other| other.line < row.line));
        if !self.has_halves || !cell.ends_with(|each: char| each.is_ascii_digit()) {
            return cell.into();
        }
        let said = |row: &&Row| {
            Some(row.cell(column).into_owned()).filter(|cell| cell.contains(char::is_alphanumeric))
        };
        let above = self.rows[..at].iter().rev().find_map(said);
        let mut below = self.rows[at + 1..].iter().filter_map(said);
        let at_the_foot = below.next().filter(|_| below.next().is_none());
        let half = [above, at_the_foot].into_iter().flatten().find(|cell| is("AM PM", cell));
        format!("{cell} {}", half.unwrap_or_default())
    }

    pub fn heading(&self, column: usize) -> &str {
        self.headings.get(column).map_or("", String::as_str)
    }
}

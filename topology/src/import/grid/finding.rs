//! Finding the grids in a sheet: each header, with the titles above it and the rows below.

use super::columns::{Grid, Header};
use super::facts::{Facts, is_caption_row};
use super::sheet::{Sheet, filled};
use super::times::{has_times, marks_halves};
use super::words::{STATION, TRAIN, distance_unit, has_digit, is_one_of, movement};
use crate::import::naming::key;
use crate::text::rows::{self, Row};
use std::ops::Range;

const DIRECTION: &str = "EASTWARD WESTWARD NORTHWARD SOUTHWARD EASTBOUND WESTBOUND NORTHBOUND SOUTHBOUND INBOUND OUTBOUND";
/// The usual headings of a column of distances, by which alone a row is known for a header.
const MEASURES: &str = "MILEPOST MILEPOSTS MP MILE MILES MI MILEAGE DISTANCE DIST KM";

fn names_columns(row: &Row) -> bool {
    let is_heading = |cell: &str| is_one_of(STATION, cell) || is_one_of(MEASURES, cell);
    row.cells().any(|cell| is_heading(&cell)) && filled(row) > 1 && !has_times(row)
}

/// A row of train numbers, with `Train`, a direction or nothing over the stations.
fn names_trains(row: &Row, next: Option<&Row>) -> bool {
    let corner = row.cell(0);
    let numbered = row.cells().skip(1).any(|cell| has_digit(&cell));
    let over_stations = next.is_some_and(|next| !next.cell(0).is_empty() && has_times(next));
    // The numbers may stand over a row that says only `Arrive` and `Leave` beneath them.
    let over_header = next.is_some_and(|next| {
        let is_open =
            |column| next.cell(column).is_empty() || movement(&next.cell(column)).is_some();
        let is_placed = |column| row.cell(column).is_empty() || is_open(column);
        names_columns(next) && (1..row.width()).all(is_placed) && !is_caption_row(row)
    });
    let is_labelled = is_one_of(TRAIN, &corner) || is_one_of(DIRECTION, &corner);
    !has_times(row)
        && ((is_labelled && numbered)
            || (corner.is_empty() && numbered && over_header)
            || (corner.is_empty() && over_stations && filled(row) > usize::from(!numbered)))
}

/// The grids of a sheet, and the rows that are in none.
pub(super) fn grids(sheet: &Sheet) -> (Vec<Grid<'_>>, Vec<&Row>) {
    let rows = &sheet.rows[..];
    let is_header = |&at: &usize| {
        let next = || rows[at + 1..].iter().find(|row| !marks_halves(row));
        !marks_halves(&rows[at]) && (names_columns(&rows[at]) || names_trains(&rows[at], next()))
    };
    let mut headers: Vec<usize> = (0..rows.len()).filter(is_header).collect();
    if headers.is_empty() {
        let is_data = |row: &Row| {
            has_times(row)
                || (filled(row) > 1 && row.cells().any(|cell| rows::number(&cell).is_some()))
        };
        // With words of its own in the corner, the header is the row above the first times.
        match rows.iter().position(is_data) {
            Some(first) if first > 0 && filled(&rows[first - 1]) > 1 && has_times(&rows[first]) => {
                headers.push(first - 1)
            }
            Some(first) => {
                let (body, header) = (&rows[first..], Header::default());
                let grid = Grid::new(sheet, &header, body, 0..rows[first].width());
                return (grid.into_iter().collect(), rows[..first].iter().collect());
            }
            None => return (Vec::new(), rows.iter().collect()),
        }
    }
    let (mut grids, mut outside, mut above) = (Vec::new(), Vec::new(), &rows[..headers[0]]);
    // A header may take two rows: the trains' numbers, and the names of the other columns.
    let runs: Vec<&[usize]> = headers.chunk_by(|one, other| one + 1 == *other).collect();
    for (index, run) in runs.iter().enumerate() {
        let (first, end) = (run[0], run[run.len() - 1] + 1);
        let below = &rows[end..runs.get(index + 1).map_or(rows.len(), |next| next[0])];
        let is_body = |row: &Row| (filled(row) > 1 && !is_caption_row(row)) || marks_halves(row);
        let (body, after) = below.split_at(below.iter().rposition(is_body).map_or(0, |at| at + 1));
        let header = Header::new(above, &rows[first..end], body);
        let is_used = |row: &Row| {
            let is_heading = |(column, cell): (usize, std::borrow::Cow<str>)| {
                (!cell.is_empty() && cell == header.heading(column))
                    || movement(&cell).is_some()
                    || Facts::of_caption(&cell).is_some()
            };
            row.cells().enumerate().any(is_heading)
        };
        let is_caption = |row: &Row| header.captions.iter().any(|each| std::ptr::eq(*each, row));
        outside.extend(above.iter().filter(|row| !is_caption(row) && !is_caption_row(row)));
        outside.extend(header.rows.iter().filter(|row| !is_used(row)));
        let corner = Some(header.heading(0)).filter(|corner| is_one_of(DIRECTION, corner));
        let titles = above.iter().filter(|row| !is_caption(row)).map(Row::words);
        let mut titles: Vec<String> = titles.chain(corner.map(String::from)).collect();
        for columns in side_by_side(&header.headings) {
            if let Some(mut grid) = Grid::new(sheet, &header, body, columns) {
                grid.titles = std::mem::take(&mut titles);
                grids.push(grid);
            }
        }
        above = after;
    }
    outside.extend(above);
    (grids, outside)
}

/// The columns of each grid, where there is more than one column of stations.
fn side_by_side(headings: &[String]) -> Vec<Range<usize>> {
    let first = headings.iter().position(|heading| is_one_of(STATION, heading));
    let again = |&column: &usize| {
        first.is_some_and(|first| column > first && key(&headings[column]) == key(&headings[first]))
    };
    let lead = first
        .filter(|&first| first > 0 && distance_unit(&headings[first - 1]).is_some())
        .map_or(0, |_| 1);
    let starts = (0..headings.len()).filter(again).map(|column| column - lead);
    let edges: Vec<usize> = [0].into_iter().chain(starts).chain([headings.len()]).collect();
    edges.windows(2).map(|pair| pair[0]..pair[1]).collect()
}

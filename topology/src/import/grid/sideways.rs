//! A time-table with its trains down the side and its stations across the top.

use super::facts::{is_caption_row, is_label};
use super::sheet::{Sheet, filled};
use super::times::{has_times, is_time};
use super::words::{STATION, TRAIN, distance_unit, has_digit, is_one_of, movement};
use crate::text::rows::Row;

/// Whether a label is more like `7`, `No. 12A` or `AMX` than like the name of a station.
fn is_like_a_train(label: &str) -> bool {
    let is_part = |word: &str| {
        is_one_of(TRAIN, word) || (word.len() <= 3 && !word.contains(char::is_lowercase))
    };
    let words = || label.split(|each: char| !each.is_alphabetic()).filter(|word| !word.is_empty());
    let is_plain = words().all(is_part)
        || (words().count() == 1 && label.ends_with(|each: char| each.is_ascii_digit()));
    is_plain && label.contains(char::is_alphanumeric)
}

fn most(tests: impl Iterator<Item = bool>) -> bool {
    tests.map(|passes| if passes { 1 } else { -1 }).sum::<i32>() > 0
}

/// Whether a row is the header of an upright grid, with its stations in the middle or its miles.
fn heads_trains(row: &Row) -> bool {
    row.cells()
        .skip(1)
        .any(|cell| is_one_of("STATION STATIONS", &cell) || distance_unit(&cell).is_some())
}

/// A row of mileposts, or of `Arrive` and `Leave`, or of dashes, which may come before the first train.
fn is_lead(row: &Row) -> bool {
    !has_times(row)
        && (distance_unit(&row.cell(0)).is_some()
            || row.cells().any(|cell| movement(&cell).is_some())
            || !row.words().contains(char::is_alphanumeric))
}

/// A row such as `Sundays` or `Second Class`, which speaks of the trains below it.
fn is_subtitle(row: &Row) -> bool {
    filled(row) == 1 && is_caption_row(row)
}

/// Whether a row names stations, over rows that are each a train's.
fn heads_stations(row: &Row, below: &[Row]) -> bool {
    let corner = row.cell(0);
    if filled(row) < 2
        || has_times(row)
        || is_label(&corner)
        || is_caption_row(row)
        || heads_trains(row)
        || distance_unit(&corner).is_some()
    {
        return false;
    }
    let is_name = |cell: &str| {
        !is_like_a_train(cell) && movement(cell).is_none() && !is_one_of("AM PM", cell)
    };
    let names = row.cells().skip(1).filter(|cell| !cell.is_empty()).map(|cell| is_name(&cell));
    let trains = below.iter().skip_while(|row| is_lead(row) || is_subtitle(row));
    let is_train = |row: &Row| {
        let label = row.cell(0);
        let is_unnumbered =
            !corner.is_empty() && (is_time(&label) || !has_digit(&label) && label.len() < 4);
        is_like_a_train(&label) || (is_unnumbered && !is_one_of(STATION, &corner))
    };
    most(names) && most(trains.take_while(|row| has_times(row)).map(is_train))
}

/// The sheet as it is, or else an upright sheet for each of its headers.
pub(super) fn turn(sheet: Sheet) -> Vec<Sheet> {
    let rows = &sheet.rows;
    let is_header = |&at: &usize| heads_stations(&rows[at], &rows[at + 1..]);
    let headers: Vec<usize> = (0..rows.len()).filter(is_header).collect();
    let first_times = rows.iter().position(has_times).unwrap_or(0);
    if headers.first().is_none_or(|&first| first > first_times)
        || rows[..first_times].iter().any(heads_trains)
    {
        return vec![sheet];
    }
    let (mut parts, mut titles) = (Vec::<Sheet>::new(), &rows[..headers[0]]);
    for (index, &header) in headers.iter().enumerate() {
        let block = &rows[header..headers.get(index + 1).copied().unwrap_or(rows.len())];
        let (head, body) =
            block.split_at(1 + block[1..].iter().take_while(|row| is_lead(row)).count());
        let (body, after) =
            body.split_at(body.iter().rposition(has_times).map_or(0, |last| last + 1));
        let mut above: Vec<Row> = titles.iter().map(as_title).collect();
        for group in body.chunk_by(|one, other| is_subtitle(one) == is_subtitle(other)) {
            if is_subtitle(&group[0]) {
                above.extend(group.iter().map(as_title));
                continue;
            }
            let (own, source_rows) = transposed(&[head, group].concat());
            let rows = above.drain(..).chain(own).collect();
            let (name, origin) = (sheet.name.clone(), sheet.origin.clone());
            parts.push(Sheet { name, origin, rows, source_rows, ..sheet });
        }
        titles = after;
    }
    if let Some(last) = parts.last_mut() {
        last.rows.extend(titles.iter().map(as_title));
    }
    parts
}

fn as_title(row: &Row) -> Row {
    Row::from_cells(row.line, [row.words()])
}

/// Gives the new rows, and for each new column the row of the file that it was.
fn transposed(block: &[Row]) -> (Vec<Row>, Vec<usize>) {
    let (header, width) = (&block[0], block.iter().map(Row::width).max().unwrap_or(0));
    let headed = header.cells().position(|cell| is_one_of(TRAIN, &cell));
    let numbered =
        headed.or(Some(0).filter(|_| !block[1..].iter().any(|row| is_time(&row.cell(0)))));
    let cells = |column: usize| block.iter().map(move |row| row.cell(column));
    let numbers = block[1..].iter().map(|row| numbered.map(|at| row.cell(at)).unwrap_or_default());
    let corner = std::iter::once("Station".into());
    // The last cell keeps a header with no numbers from being a row of one cell.
    let end = std::iter::once("Train".into()).filter(|_| numbered.is_none());
    let mut rows = vec![Row::from_cells(header.line, corner.chain(numbers).chain(end))];
    let columns = (0..width).filter(|&at| Some(at) != numbered);
    let columns = columns.map(|at| Row::from_cells(header.line, cells(at)));
    rows.extend(columns.filter(|row| filled(row) > 0));
    (rows, block.iter().map(|row| row.line).collect())
}

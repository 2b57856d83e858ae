//! The files of a feed, read a row at a time. A bad row is left out alone, and named.

use super::files::Files;
use crate::LoadError;
use crate::load::Loaded;
use crate::text::rows::{self, Row, Rows};
use std::borrow::Cow;

/// For each file, unpacked. It is counted as it is read, whatever an archive says of itself.
const MOST_FILE_BYTES: u64 = 16 << 30;
/// For the files of which something is kept for every row.
const MOST_KEPT_ROWS: usize = 20_000_000;
/// How many rows of title may stand above a header.
const MOST_TITLE_ROWS: usize = 10;
/// How many of a file's bad rows are named one by one. The rest are counted.
pub(super) const MOST_NAMED_ROWS: usize = 20;
/// A railroad can be made without these, so one with a bad header is only left out.
const OPTIONAL_FILES: [&str; 2] = ["agency.txt", "shapes.txt"];

pub(super) struct Feed {
    pub files: Files,
    pub left_out: Vec<String>,
    pub assumed: Vec<String>,
}

/// Why a row is not taken.
pub(super) enum Rejection {
    /// The reason for leaving out this row alone.
    Row(String),
    /// A limit is passed, and the import ends.
    Feed(LoadError),
}

impl From<String> for Rejection {
    fn from(reason: String) -> Rejection {
        Rejection::Row(reason)
    }
}

impl From<LoadError> for Rejection {
    fn from(error: LoadError) -> Rejection {
        Rejection::Feed(error)
    }
}

/// A row of a file, with its columns in the order in which they were asked for.
pub(super) struct Record<'a, const N: usize> {
    pub cells: [Cow<'a, str>; N],
    pub row: &'a Row,
    columns: &'a [&'a str; N],
    header_width: usize,
    origin: &'a str,
}

impl<const N: usize> Record<'_, N> {
    pub fn past_limit(&self, cause: String) -> Rejection {
        self.row.error(self.origin, cause, "choose fewer routes").into()
    }

    /// Whether its cells lie under their headings. Only the rows that are wanted are asked.
    pub fn check_intact(&self) -> Result<(), String> {
        if let Some(flaw) = self.row.flaw {
            return Err(flaw.cause.into());
        }
        let mut beyond = self.header_width..self.row.width();
        match beyond.any(|column| !self.row.cell(column).is_empty()) {
            true => Err("it has more values than the header has names".into()),
            false => Ok(()),
        }
    }

    /// Reads a cell, or says that it is not what `expected` describes.
    pub fn read<T>(
        &self,
        column: usize,
        expected: &str,
        read: impl Fn(&str) -> Option<T>,
    ) -> Result<T, String> {
        let (name, cell) = (self.columns[column].trim_end_matches('?'), &self.cells[column]);
        read(cell).ok_or_else(|| format!("{name} cannot be {cell:?}; it must be {expected}"))
    }

    pub fn optional<T>(
        &self,
        column: usize,
        expected: &str,
        read: impl Fn(&str) -> Option<T>,
    ) -> Result<Option<T>, String> {
        (!self.cells[column].is_empty()).then(|| self.read(column, expected, read)).transpose()
    }

    pub fn whole(&self, column: usize) -> Result<u32, String> {
        self.read(column, "a whole number", |text| {
            let whole =
                |number: &f64| number.fract() == 0.0 && (0.0..=u32::MAX.into()).contains(number);
            rows::number(text).filter(whole).map(|number| number as u32)
        })
    }
}

impl Feed {
    pub fn new(files: Files) -> Feed {
        Feed { files, left_out: Vec::new(), assumed: Vec::new() }
    }

    /// Visits each row. A column whose name ends in `?` may be absent, and then reads as empty.
    pub fn each<const N: usize>(
        &mut self,
        file: &str,
        columns: [&str; N],
        mut visit: impl FnMut(&Record<N>) -> Result<(), Rejection>,
    ) -> Loaded<()> {
        let origin = self.files.origin_of(file);
        let mut rows = Rows::new(self.files.read(file)?, &origin, MOST_FILE_BYTES)?;
        let mut row = Row::default();
        let places = match header(&mut rows, &mut row, &columns, &mut self.left_out) {
            Err(error) if OPTIONAL_FILES.contains(&file) => {
                self.left_out.push(format!("{file}: {}", error.as_reason()));
                None
            }
            places => places?,
        };
        let Some(places) = places else { return Ok(()) };
        let (heading, mut count, mut rejected) = (row.clone(), 0, 0);
        while rows.next(&mut row)? {
            count += 1;
            if count > MOST_KEPT_ROWS && !["stop_times.txt", "shapes.txt"].contains(&file) {
                let cause = format!("there are more rows than the limit of {MOST_KEPT_ROWS}");
                return Err(row.error(&origin, cause, "cut the feed down"));
            }
            // Files that were joined together repeat their header.
            if row.cells().eq(heading.cells()) {
                continue;
            }
            match visit(&Record {
                cells: places.map(|place| row.cell(place)),
                row: &row,
                columns: &columns,
                header_width: heading.width(),
                origin: &origin,
            }) {
                Ok(()) => {}
                Err(Rejection::Feed(error)) => return Err(error),
                Err(Rejection::Row(reason)) => {
                    rejected += 1;
                    if rejected <= MOST_NAMED_ROWS {
                        self.left_out.push(format!("row {} of {file}: {reason}", row.line));
                    }
                }
            }
        }
        if rejected > MOST_NAMED_ROWS {
            self.left_out.push(format!("{} more bad rows of {file}", rejected - MOST_NAMED_ROWS));
        }
        Ok(())
    }
}

/// Reads up to the header, and gives the place of each column. None if the file is empty.
fn header<const N: usize>(
    rows: &mut Rows,
    row: &mut Row,
    columns: &[&str; N],
    left_out: &mut Vec<String>,
) -> Loaded<Option<[usize; N]>> {
    let mut titles: Vec<Row> = Vec::new();
    while titles.len() <= MOST_TITLE_ROWS && rows.next(row)? {
        let names: Vec<String> =
            row.cells().map(|cell| cell.to_lowercase().replace([' ', '-'], "_")).collect();
        let places = columns
            .map(|column| names.iter().position(|name| name == column.trim_end_matches('?')));
        if places.iter().all(Option::is_none) {
            titles.push(row.clone());
            continue;
        }
        for (column, place) in columns.iter().zip(places) {
            let (cause, hint) = match place {
                None if !column.ends_with('?') => {
                    (format!("there is no column {column}"), "GTFS requires it")
                }
                Some(place) if names[place + 1..].contains(&names[place]) => {
                    (format!("there are two columns named {}", names[place]), "remove one")
                }
                _ => continue,
            };
            return Err(row.error(&rows.origin, cause, hint));
        }
        left_out.extend(
            titles.iter().map(|title| format!("a title above a header: {}", title.words())),
        );
        return Ok(Some(places.map(|place| place.unwrap_or(usize::MAX))));
    }
    titles.first().map_or(Ok(None), |first| {
        let hint = format!(
            "its first row must name the columns, {} among them",
            columns[0].trim_end_matches('?')
        );
        Err(first.error(&rows.origin, "there is no header", hint))
    })
}

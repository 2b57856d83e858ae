//! The files of a feed, in a folder or a zip archive, read a row at a time.

use crate::LoadError;
use crate::load::Loaded;
use crate::text::rows::{self, Row, Rows};
use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fs::File;
use std::io::{BufReader, Read};
use std::path::{Path, PathBuf};
use zip::ZipArchive;

/// For each file, unpacked. It is counted as it is read, whatever an archive says of itself.
const MOST_FILE_BYTES: u64 = 16 << 30;
/// For the files of which something is kept for every row.
const MOST_KEPT_ROWS: usize = 20_000_000;
/// How many rows of title may stand above a header.
const MOST_TITLE_ROWS: usize = 10;
const HINT: &str = "give a GTFS feed: a folder or a zip that holds routes.txt, trips.txt, stops.txt and stop_times.txt";

pub(super) struct Feed {
    pub origin: String,
    archive: Option<ZipArchive<BufReader<File>>>,
    /// Each file's path, by its name in small letters.
    files: BTreeMap<String, PathBuf>,
    pub left_out: Vec<String>,
}

/// A row of a file, with its columns in the order in which they were asked for.
pub(super) struct Record<'a, const N: usize> {
    pub cells: [Cow<'a, str>; N],
    pub row: &'a Row,
    columns: &'a [&'a str; N],
    origin: &'a str,
}

impl<const N: usize> Record<'_, N> {
    pub fn error(&self, cause: impl Into<String>, hint: impl Into<String>) -> LoadError {
        self.row.error(self.origin, cause, hint)
    }

    /// Reads a cell, or says that it is not what `hint` describes.
    pub fn read<T>(
        &self,
        column: usize,
        hint: &str,
        read: impl Fn(&str) -> Option<T>,
    ) -> Loaded<T> {
        let (name, cell) = (self.columns[column].trim_end_matches('?'), &self.cells[column]);
        read(cell)
            .ok_or_else(|| self.error(format!("{name} cannot be {cell:?}"), format!("give {hint}")))
    }

    pub fn optional<T>(
        &self,
        column: usize,
        hint: &str,
        read: impl Fn(&str) -> Option<T>,
    ) -> Loaded<Option<T>> {
        (!self.cells[column].is_empty()).then(|| self.read(column, hint, read)).transpose()
    }

    pub fn whole(&self, column: usize) -> Loaded<u32> {
        self.read(column, "a whole number", |text| {
            let whole =
                |number: &f64| number.fract() == 0.0 && (0.0..=u32::MAX.into()).contains(number);
            rows::number(text).filter(whole).map(|number| number as u32)
        })
    }
}

impl Feed {
    pub fn open(path: &Path) -> Loaded<Feed> {
        let origin = path.display().to_string();
        let unreadable = |error: &dyn std::fmt::Display| {
            LoadError::new(&origin, format!("cannot read this feed: {error}"), HINT)
        };
        let (archive, paths): (_, Vec<PathBuf>) = if path.is_dir() {
            let within = |folder: &Path| {
                Ok(folder.read_dir()?.flatten().map(|entry| entry.path()).collect())
            };
            let own: Vec<PathBuf> =
                within(path).map_err(|error: std::io::Error| unreadable(&error))?;
            let deeper: Vec<PathBuf> =
                own.iter().flat_map(|folder| within(folder).unwrap_or_default()).collect();
            (None, [own, deeper].concat())
        } else {
            let file = File::open(path).map_err(|error| unreadable(&error))?;
            let archive =
                ZipArchive::new(BufReader::new(file)).map_err(|error| unreadable(&error))?;
            let names = archive.file_names().flatten().map(|name| PathBuf::from(&*name)).collect();
            (Some(archive), names)
        };
        let name = |path: &Path| {
            path.file_name()
                .unwrap_or_default()
                .to_string_lossy()
                .to_lowercase()
                .replace(".csv", ".txt")
        };
        // People zip the folder as often as its files.
        let mut folders: Vec<&Path> = paths
            .iter()
            .filter(|path| name(path) == "stop_times.txt")
            .filter_map(|path| path.parent())
            .collect();
        folders.sort_by_key(|folder| (folder.components().count(), *folder));
        folders.dedup();
        let folder = match folders[..] {
            [] => return Err(LoadError::new(&origin, "there is no stop_times.txt", HINT)),
            [one, other, ..] if one.components().count() == other.components().count() => {
                let cause =
                    format!("there are several feeds: {}, {}", one.display(), other.display());
                return Err(LoadError::new(&origin, cause, "give one of them"));
            }
            [first, ..] => first,
        };
        let mut own: Vec<&PathBuf> =
            paths.iter().filter(|path| path.parent() == Some(folder)).collect();
        // A .txt sorts after a .csv of the same name, and so replaces it.
        own.sort();
        let files = own.into_iter().map(|path| (name(path), path.clone())).collect();
        Ok(Feed { origin, archive, files, left_out: Vec::new() })
    }

    pub fn has(&self, file: &str) -> bool {
        self.files.contains_key(file)
    }

    /// How errors name a file.
    pub fn origin_of(&self, file: &str) -> String {
        let path = self.files.get(file).map_or(Path::new(file), PathBuf::as_path);
        match self.archive {
            Some(_) => format!("{}/{}", self.origin, path.display()),
            None => path.display().to_string(),
        }
    }

    /// Visits each row. A column whose name ends in `?` may be absent, and then reads as empty.
    pub fn each<const N: usize>(
        &mut self,
        file: &str,
        columns: [&str; N],
        mut visit: impl FnMut(&Record<N>) -> Loaded<()>,
    ) -> Loaded<()> {
        let origin = self.origin_of(file);
        let path = self
            .files
            .get(file)
            .ok_or_else(|| LoadError::new(&self.origin, format!("there is no {file}"), HINT))?;
        let unreadable = |error: &dyn std::fmt::Display| {
            LoadError::new(
                &origin,
                format!("cannot read it: {error}"),
                "unpack the feed, and give its folder",
            )
        };
        let input: Box<dyn Read> = match &mut self.archive {
            Some(archive) => Box::new(
                archive.by_name(&path.to_string_lossy()).map_err(|error| unreadable(&error))?,
            ),
            None => Box::new(File::open(path).map_err(|error| unreadable(&error))?),
        };
        let (mut rows, mut row) = (Rows::new(input, &origin, MOST_FILE_BYTES)?, Row::default());
        let Some(places) = header(&mut rows, &mut row, &columns, &mut self.left_out)? else {
            return Ok(());
        };
        let (heading, mut count) = (row.clone(), 0);
        while rows.next(&mut row)? {
            count += 1;
            if count > MOST_KEPT_ROWS && !["stop_times.txt", "shapes.txt"].contains(&file) {
                let cause = format!("there are more rows than the limit of {MOST_KEPT_ROWS}");
                return Err(row.error(&origin, cause, "cut the feed down"));
            }
            if (heading.width()..row.width()).any(|column| !row.cell(column).is_empty()) {
                let hint = "put quotes round a value that has a comma in it";
                return Err(row.error(
                    &origin,
                    "this row has more values than the header has names",
                    hint,
                ));
            }
            // Files that were joined together repeat their header.
            if !row.cells().eq(heading.cells()) {
                visit(&Record {
                    cells: places.map(|place| row.cell(place)),
                    row: &row,
                    columns: &columns,
                    origin: &origin,
                })?;
            }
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

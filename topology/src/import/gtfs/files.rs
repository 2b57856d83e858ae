//! Finding the files of a feed: in a folder, in a zip archive, or in a zip archive inside either.

use crate::LoadError;
use crate::load::Loaded;
use std::collections::BTreeMap;
use std::fmt::Display;
use std::fs::File;
use std::io::{BufReader, Cursor, Read, Seek};
use std::path::{Path, PathBuf};
use zip::ZipArchive;

/// An archive inside another is held in memory, since it cannot be read from end to end.
const MOST_INNER_BYTES: u64 = 512 << 20;
const HINT: &str = "give a GTFS feed: a folder or a zip that holds routes.txt, trips.txt, stops.txt and stop_times.txt";

trait ReadAndSeek: Read + Seek {}
impl<T: Read + Seek> ReadAndSeek for T {}

/// A folder or an archive, with all that is in it.
pub(super) struct Container {
    origin: String,
    archive: Option<ZipArchive<Box<dyn ReadAndSeek>>>,
    paths: Vec<PathBuf>,
}

/// The files of one feed.
pub(super) struct Files {
    container: Container,
    /// Each file's path, by its name in small letters.
    paths: BTreeMap<String, PathBuf>,
}

fn unreadable(origin: &str, error: impl Display) -> LoadError {
    LoadError::new(origin, format!("cannot read this feed: {error}"), HINT)
}

fn plain_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().to_lowercase().replace(".csv", ".txt")
}

impl Container {
    /// `feeds.zip/rail.zip` names an archive inside another.
    pub fn open(path: &Path) -> Loaded<Container> {
        let origin = path.display().to_string();
        if path.is_dir() {
            let within = |folder: &Path| -> std::io::Result<Vec<PathBuf>> {
                Ok(folder.read_dir()?.flatten().map(|entry| entry.path()).collect())
            };
            let own = within(path).map_err(|error| unreadable(&origin, error))?;
            let deeper = own.iter().flat_map(|folder| within(folder).unwrap_or_default()).collect();
            return Ok(Container { origin, archive: None, paths: [own, deeper].concat() });
        }
        if let Some(outer) = path.ancestors().skip(1).find(|outer| outer.is_file()) {
            return Container::open(outer)?.inner(path.strip_prefix(outer).unwrap_or(path));
        }
        let file = File::open(path).map_err(|error| unreadable(&origin, error))?;
        Container::of_archive(origin, Box::new(BufReader::new(file)))
    }

    fn of_archive(origin: String, input: Box<dyn ReadAndSeek>) -> Loaded<Container> {
        let archive = ZipArchive::new(input).map_err(|error| unreadable(&origin, error))?;
        let paths = archive.file_names().flatten().map(|name| PathBuf::from(&*name)).collect();
        Ok(Container { origin, archive: Some(archive), paths })
    }

    /// The archives in it, if it has no feed of its own.
    pub fn inner_archives(&self) -> Vec<PathBuf> {
        if self.paths.iter().any(|path| plain_name(path) == "stop_times.txt") {
            return Vec::new();
        }
        // macOS adds a hidden file for each one that it packs.
        let is_archive = |name: String| name.ends_with(".zip") && !name.starts_with("._");
        let mut archives: Vec<PathBuf> =
            self.paths.iter().filter(|path| is_archive(plain_name(path))).cloned().collect();
        archives.sort();
        archives
    }

    pub fn inner(&mut self, path: &Path) -> Loaded<Container> {
        if self.archive.is_none() {
            return Container::open(path);
        }
        let (origin, mut bytes) = (self.origin_of(path), Vec::new());
        let read = self.read(path)?.take(MOST_INNER_BYTES + 1).read_to_end(&mut bytes);
        if read.map_err(|error| unreadable(&origin, error))? as u64 > MOST_INNER_BYTES {
            let cause = format!("it is larger than the limit of {} MiB", MOST_INNER_BYTES >> 20);
            return Err(LoadError::new(&origin, cause, "unpack it, and give that file"));
        }
        Container::of_archive(origin, Box::new(Cursor::new(bytes)))
    }

    pub fn origin_of(&self, path: &Path) -> String {
        match self.archive {
            Some(_) => format!("{}/{}", self.origin, path.display()),
            None => path.display().to_string(),
        }
    }

    fn read(&mut self, path: &Path) -> Loaded<Box<dyn Read + '_>> {
        let origin = self.origin_of(path);
        let unreadable = |error: &dyn Display| {
            let hint = "unpack the feed, and give its folder";
            LoadError::new(&origin, format!("cannot read it: {error}"), hint)
        };
        Ok(match &mut self.archive {
            Some(archive) => Box::new(
                archive.by_name(&path.to_string_lossy()).map_err(|error| unreadable(&error))?,
            ),
            None => Box::new(File::open(path).map_err(|error| unreadable(&error))?),
        })
    }

    /// People zip the folder as often as its files, so the feed may lie in a folder within.
    pub fn into_files(self) -> Loaded<Files> {
        let stop_times = self.paths.iter().filter(|path| plain_name(path) == "stop_times.txt");
        let mut folders: Vec<&Path> = stop_times.filter_map(|path| path.parent()).collect();
        folders.sort_by_key(|folder| (folder.components().count(), *folder));
        folders.dedup();
        let folder = match folders[..] {
            [] => return Err(LoadError::new(&self.origin, "there is no stop_times.txt", HINT)),
            [one, other, ..] if one.components().count() == other.components().count() => {
                let cause =
                    format!("there are several feeds: {}, {}", one.display(), other.display());
                return Err(LoadError::new(&self.origin, cause, "give one of them"));
            }
            [first, ..] => first,
        };
        let mut own: Vec<&PathBuf> =
            self.paths.iter().filter(|path| path.parent() == Some(folder)).collect();
        // A .txt sorts after a .csv of the same name, and so replaces it.
        own.sort();
        let paths = own.into_iter().map(|path| (plain_name(path), path.clone())).collect();
        Ok(Files { container: self, paths })
    }
}

impl Files {
    pub fn origin(&self) -> &str {
        &self.container.origin
    }

    pub fn has(&self, file: &str) -> bool {
        self.paths.contains_key(file)
    }

    /// How errors name a file.
    pub fn origin_of(&self, file: &str) -> String {
        self.container.origin_of(self.paths.get(file).map_or(Path::new(file), PathBuf::as_path))
    }

    pub fn read(&mut self, file: &str) -> Loaded<Box<dyn Read + '_>> {
        match self.paths.get(file) {
            Some(path) => self.container.read(path),
            None => Err(LoadError::new(self.origin(), format!("there is no {file}"), HINT)),
        }
    }
}

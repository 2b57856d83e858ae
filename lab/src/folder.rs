//! The folder that a run leaves: enough to judge it, report on it and run it again.

use crate::Summary;
use node_runtime::files;
use serde::{Deserialize, Serialize};
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};
use topology::Railroad;
use topology::scenario::Scenario;
use wire_protocol::Book;
use wire_protocol::event::Event;

#[derive(Debug, thiserror::Error)]
pub enum FolderError {
    /// The folder is the wrong one, or what it holds is wrong.
    #[error("{0}")]
    Unfit(String),
    #[error("cannot write {}: {source}", path.display())]
    Disk { path: PathBuf, source: io::Error },
}

/// What `setup.json` holds: all that the copies of the railroad and the scenario do not say.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Setup {
    pub format: u32,
    /// The version that made the run. Another may work the same seed differently.
    pub blockwire: String,
    pub rulebook: Book,
    /// None for a live run.
    pub seed: Option<u64>,
    /// How many lines the log has. None until it is written.
    pub events: Option<usize>,
}

/// A day, read back from its folder.
pub struct Day {
    pub railroad: Railroad,
    pub scenario: Scenario,
    /// None for a live run.
    pub seed: Option<u64>,
    pub events: Vec<Event>,
    /// How we know that the log is not the whole day, if it is not.
    pub cut_short: Option<String>,
}

pub struct RunFolder {
    path: PathBuf,
    setup: Setup,
}

impl RunFolder {
    pub const FORMAT: u32 = 1;
    const SETUP: &str = "setup.json";
    pub const RAILROAD: &str = "railroad.toml";
    pub const SCENARIO: &str = "scenario.toml";
    pub const EVENTS: &str = "events.jsonl";
    const SUMMARY: &str = "summary.json";
    pub const REPORT: &str = "report.html";

    /// Makes the folder and puts the day's inputs in it. Nothing that is there is overwritten.
    /// `seed` is None for a live run.
    pub fn create(
        path: &Path,
        railroad: &Railroad,
        scenario: &Scenario,
        seed: Option<u64>,
    ) -> Result<RunFolder, FolderError> {
        Self::check_unused(path)?;
        fs::create_dir_all(path)
            .and_then(|()| files::sync_name(path))
            .map_err(|source| FolderError::Disk { path: path.into(), source })?;
        // Of two runs that start together, only one can make this file.
        File::create_new(path.join(Self::SETUP)).map_err(|source| match source.kind() {
            ErrorKind::AlreadyExists => taken(path, Self::SETUP),
            _ => FolderError::Disk { path: path.join(Self::SETUP), source },
        })?;
        let (blockwire, rulebook) = (env!("CARGO_PKG_VERSION").to_owned(), railroad.book.name);
        let setup = Setup { format: Self::FORMAT, blockwire, rulebook, seed, events: None };
        let folder = RunFolder { path: path.into(), setup };
        folder.write_json(Self::SETUP, &folder.setup)?;
        folder.write_text(Self::RAILROAD, &railroad.source)?;
        folder.write_text(Self::SCENARIO, &scenario.to_toml(railroad))?;
        Ok(folder)
    }

    /// Refuses a place where a run would overwrite anything.
    pub fn check_unused(path: &Path) -> Result<(), FolderError> {
        if path.exists() && !path.is_dir() {
            return Err(FolderError::Unfit(format!("{} is a file, not a folder", path.display())));
        }
        let outputs = [Self::SETUP, Self::EVENTS, Self::SUMMARY, "run.json", Self::REPORT];
        let mut ours = outputs.into_iter().chain([Self::RAILROAD, Self::SCENARIO]);
        ours.find(|name| path.join(name).exists()).map_or(Ok(()), |name| Err(taken(path, name)))
    }

    /// Opens the folder of an earlier run.
    pub fn open(path: &Path) -> Result<RunFolder, FolderError> {
        #[derive(Deserialize)]
        struct Versioned {
            format: u32,
        }
        let file = path.join(Self::SETUP);
        let text = fs::read_to_string(&file).map_err(|error| {
            unfit(
                &file,
                format_args!("{error}\nhint: give the folder that `sim` or `run` left with --out"),
            )
        })?;
        let Versioned { format } =
            serde_json::from_str(&text).map_err(|error| unfit(&file, error))?;
        if format != Self::FORMAT {
            let known = Self::FORMAT;
            return Err(unfit(
                &file,
                format_args!(
                    "this is format {format}, and this Blockwire reads format {known}\nhint: use the Blockwire that made it"
                ),
            ));
        }
        let setup = serde_json::from_str(&text).map_err(|error| unfit(&file, error))?;
        Ok(RunFolder { path: path.into(), setup })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The day's railroad, under the book that it was worked by, and its scenario.
    pub fn inputs(&self) -> Result<(Railroad, Scenario), FolderError> {
        let read = |name| {
            let file = self.path.join(name);
            let text = fs::read_to_string(&file).map_err(|error| unfit(&file, error))?;
            Ok((text, file.display().to_string()))
        };
        let wrong = |error: topology::LoadError| FolderError::Unfit(error.to_string());
        let (text, origin) = read(Self::RAILROAD)?;
        let railroad = Railroad::parse(&text, &origin, Some(self.setup.rulebook)).map_err(wrong)?;
        let (text, origin) = read(Self::SCENARIO)?;
        let scenario = Scenario::parse(&text, &origin, &railroad).map_err(wrong)?;
        Ok((railroad, scenario))
    }

    /// Words the log, and writes it and then the summary.
    pub fn finish(
        &mut self,
        railroad: &Railroad,
        events: &mut [Event],
        summary: &Summary,
    ) -> Result<(), FolderError> {
        self.write(Self::EVENTS, |file| {
            events.iter_mut().try_for_each(|event| {
                event.word(railroad);
                serde_json::to_writer(&mut *file, event)?;
                file.write_all(b"\n")
            })
        })?;
        self.setup.events = Some(events.len());
        self.write_json(Self::SETUP, &self.setup)?;
        self.write_json(Self::SUMMARY, summary)
    }

    /// Reads the day back, as far as its log goes.
    pub fn read(&self) -> Result<Day, FolderError> {
        let (railroad, scenario) = self.inputs()?;
        let (mut events, broken) = self.read_log()?;
        events.iter_mut().for_each(|event| event.word(&railroad));
        let summary = fs::read(self.path.join(Self::SUMMARY)).ok();
        let summary = summary.and_then(|bytes| serde_json::from_slice::<Summary>(&bytes).ok());
        let cut_short = broken.or_else(|| match self.setup.events {
            None => Some("The run did not finish writing its log.".into()),
            Some(whole) if events.len() < whole => {
                Some(format!("The log has {} of its {whole} lines.", events.len()))
            }
            Some(_) => summary
                .is_some_and(|summary| summary.partial)
                .then(|| "The run was stopped before the day was over.".into()),
        });
        Ok(Day { railroad, scenario, seed: self.setup.seed, events, cut_short })
    }

    /// A crash can spoil only the end of a log. A bad line with more after it is something else.
    fn read_log(&self) -> Result<(Vec<Event>, Option<String>), FolderError> {
        let path = self.path.join(Self::EVENTS);
        let file = match File::open(&path) {
            Err(error) if error.kind() == ErrorKind::NotFound => {
                return Ok((Vec::new(), Some("The run left no log.".into())));
            }
            opened => opened.map_err(|error| unfit(&path, error))?,
        };
        let mut events: Vec<Event> = Vec::new();
        let mut lines = BufReader::new(file).split(b'\n').zip(1..).peekable();
        while let Some((line, number)) = lines.next() {
            match serde_json::from_slice::<Event>(&line.map_err(|error| unfit(&path, error))?) {
                Ok(event) if events.last().is_some_and(|last| event.t < last.t) => {
                    return Err(unfit(
                        &path,
                        format_args!("line {number} is earlier than the line before it"),
                    ));
                }
                Ok(event) => events.push(event),
                Err(_) if lines.peek().is_none() => {
                    return Ok((events, Some(format!("The log breaks off in line {number}."))));
                }
                Err(error) => {
                    return Err(unfit(
                        &path,
                        format_args!("line {number} is not an event: {error}"),
                    ));
                }
            }
        }
        Ok((events, None))
    }

    /// Puts a file in the folder, whole or not at all.
    pub fn write_text(&self, name: &str, text: &str) -> Result<(), FolderError> {
        self.write(name, |file| file.write_all(text.as_bytes()))
    }

    fn write_json(&self, name: &str, value: &impl Serialize) -> Result<(), FolderError> {
        self.write(name, |file| {
            serde_json::to_writer_pretty(&mut *file, value)?;
            file.write_all(b"\n")
        })
    }

    fn write(
        &self,
        name: &str,
        fill: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>,
    ) -> Result<(), FolderError> {
        let path = self.path.join(name);
        files::replace_with(&path, fill).map_err(|source| FolderError::Disk { path, source })
    }
}

fn unfit(file: &Path, cause: impl std::fmt::Display) -> FolderError {
    FolderError::Unfit(format!("{}: {cause}", file.display()))
}

fn taken(folder: &Path, name: &str) -> FolderError {
    let holds = match name {
        RunFolder::RAILROAD | RunFolder::SCENARIO => format!("a {name} that would be overwritten"),
        _ => format!("an earlier run ({name})"),
    };
    FolderError::Unfit(format!(
        "{} holds {holds}\nhint: give --out another folder",
        folder.display()
    ))
}

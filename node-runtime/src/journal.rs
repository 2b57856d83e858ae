//! An office's journal: its machine's record and its events, in SQLite.

use crate::day_id::DayId;
use crate::protocol::Entry;
use rusqlite::{Connection, ErrorCode, OptionalExtension, params};
use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};
use wire_protocol::event::Event;
use wire_protocol::{Call, Time};

/// Kept in SQLite's `user_version`.
pub const FORMAT: i32 = 1;
/// "BlkW", kept in SQLite's `application_id`.
const APPLICATION: i32 = 0x426C_6B57;

const TABLES: &str = "
    CREATE TABLE state (key TEXT PRIMARY KEY, value NOT NULL);
    CREATE TABLE record (json TEXT NOT NULL);
    CREATE TABLE events (seq INTEGER PRIMARY KEY, t INTEGER NOT NULL, beat INTEGER NOT NULL,
                         json TEXT NOT NULL);";

#[derive(Debug, thiserror::Error)]
pub enum JournalError {
    /// The file is not this office's journal, or not one that this version can read.
    #[error("{}: {cause}", path.display())]
    Invalid { path: PathBuf, cause: String },
    /// A journal that should hold a day's records is missing or empty.
    #[error("{} is {state}", path.display())]
    Absent { path: PathBuf, state: &'static str },
    #[error("cannot keep the journal {}: {cause}", path.display())]
    Disk { path: PathBuf, cause: String },
}

/// Whose a journal is. It is written when the journal is begun, and checked whenever it is opened.
#[derive(Clone, Copy)]
pub struct Owner<'a> {
    pub office: &'a str,
    /// The railroad's fingerprint.
    pub railroad: &'a str,
    /// None for a process that was told no day. It takes the journal of any.
    pub day: Option<DayId>,
}

/// What is made durable together, or not at all.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Commit {
    pub now: Time,
    pub beat: u64,
    /// The machine's record as JSON. None: unchanged.
    pub record: Option<String>,
    /// What the driver must remember, as JSON. None: unchanged.
    pub driver: Option<String>,
    pub events: Vec<Event>,
}

/// What the last commit left.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct StoredState {
    pub now: Option<Time>,
    pub beat: u64,
    pub record: Option<String>,
    pub driver: Option<String>,
    pub last_seq: u64,
}

#[cfg_attr(test, mockall::automock)]
pub trait Journal {
    /// Returns only when the disk has it.
    fn commit(&mut self, commit: &Commit) -> Result<(), JournalError>;

    /// Up to `limit` events that follow number `after`.
    fn entries(&self, after: u64, limit: u32) -> Result<Vec<Entry>, JournalError>;
}

pub struct SqliteJournal {
    connection: Connection,
    path: PathBuf,
    /// Two processes with one journal would be two signalmen with one record.
    _lock: File,
}

/// Where an office keeps its journal in a run's folder.
pub fn path_in(folder: &Path, call: Call) -> PathBuf {
    folder.join(format!("{call}.sqlite"))
}

impl SqliteJournal {
    /// Opens that owner's journal, or begins it.
    pub fn open(path: &Path, owner: Owner) -> Result<SqliteJournal, JournalError> {
        SqliteJournal::connect(path)?.prepared(owner)
    }

    /// Opens a journal that was begun earlier, and never begins one.
    pub fn reopen(path: &Path, owner: Owner) -> Result<SqliteJournal, JournalError> {
        let absent = |state| JournalError::Absent { path: path.to_owned(), state };
        if !path.exists() {
            return Err(absent("missing"));
        }
        let journal = SqliteJournal::connect(path)?;
        if journal.is_new().map_err(|error| classify(path, &error))? {
            journal.close();
            return Err(absent("empty"));
        }
        journal.prepared(owner)
    }

    fn connect(path: &Path) -> Result<SqliteJournal, JournalError> {
        let lock = lock(path)?;
        let connection = Connection::open(path).map_err(|error| classify(path, &error))?;
        Ok(SqliteJournal { connection, path: path.to_owned(), _lock: lock })
    }

    fn prepared(self, owner: Owner) -> Result<SqliteJournal, JournalError> {
        match self.prepare(owner) {
            Ok(None) => Ok(self),
            Ok(Some(cause)) => Err(self.invalid(cause)),
            Err(error) => Err(classify(&self.path, &error)),
        }
    }

    fn pragma(&self, name: &str) -> rusqlite::Result<i32> {
        self.connection.pragma_query_value(None, name, |row| row.get(0))
    }

    fn is_new(&self) -> rusqlite::Result<bool> {
        Ok(self.pragma("schema_version")? == 0)
    }

    /// Says why the file will not do, if it will not. Such a file is left as it was.
    fn prepare(&self, owner: Owner) -> rusqlite::Result<Option<String>> {
        let is_new = self.is_new()?;
        if !is_new && let Some(cause) = self.mismatch(owner)? {
            return Ok(Some(cause));
        }
        // On macOS a plain fsync leaves the data in the drive's cache. Elsewhere `fullfsync` is idle.
        self.connection.execute_batch(
            "PRAGMA synchronous = FULL; PRAGMA fullfsync = ON; PRAGMA cache_size = -128;",
        )?;
        if is_new {
            let transaction = self.connection.unchecked_transaction()?;
            transaction.execute_batch(TABLES)?;
            transaction.pragma_update(None, "application_id", APPLICATION)?;
            transaction.pragma_update(None, "user_version", FORMAT)?;
            let names = "INSERT INTO state VALUES ('office', ?1), ('railroad', ?2)";
            transaction.execute(names, [owner.office, owner.railroad])?;
            if let Some(day) = owner.day {
                transaction.execute("INSERT INTO state VALUES ('day', ?1)", [day.to_string()])?;
            }
            transaction.commit()?;
        }
        self.connection.pragma_update(None, "journal_mode", "WAL")?;
        Ok(None)
    }

    fn mismatch(&self, owner: Owner) -> rusqlite::Result<Option<String>> {
        if self.pragma("application_id")? != APPLICATION {
            return Ok(Some(NOT_A_JOURNAL.to_owned()));
        }
        let format = self.pragma("user_version")?;
        if format > FORMAT {
            return Ok(Some(format!(
                "this journal has format {format}, and this Blockwire reads up to format {FORMAT}: \
                 use a newer Blockwire"
            )));
        }
        let office = self.value::<String>("office")?.unwrap_or_default();
        if office != owner.office {
            return Ok(Some(format!("this is the journal of {office}, not of {}", owner.office)));
        }
        if self.value::<String>("railroad")?.as_deref() != Some(owner.railroad) {
            return Ok(Some(
                "this journal was kept on another railroad, or under another rule book: give \
                 the same ones, or use a new folder"
                    .to_owned(),
            ));
        }
        // A day that has an id writes it in every journal, so one with none is from another day too.
        let kept_on = self.value::<String>("day")?;
        Ok(owner.day.filter(|day| Some(day.to_string()) != kept_on).map(|day| {
            format!(
                "this journal is from another day ({}), and this is day {day}: give this day's \
                 own journal, or start it in a new folder",
                kept_on.as_deref().unwrap_or("one with no id")
            )
        }))
    }

    pub fn stored(&self) -> Result<StoredState, JournalError> {
        let read = || {
            let last = "SELECT coalesce(max(seq), 0) FROM events";
            let record = self.connection.query_row("SELECT json FROM record", [], |row| row.get(0));
            Ok(StoredState {
                now: self.value("now")?.map(Time),
                beat: self.value::<i64>("beat")?.unwrap_or(0).cast_unsigned(),
                record: record.optional()?,
                driver: self.value("driver")?,
                last_seq: self
                    .connection
                    .query_row(last, [], |row| row.get::<_, i64>(0))?
                    .cast_unsigned(),
            })
        };
        read().map_err(|error| classify(&self.path, &error))
    }

    /// Reads JSON that came from this journal.
    pub fn parse<T: serde::de::DeserializeOwned>(&self, json: &str) -> Result<T, JournalError> {
        serde_json::from_str(json)
            .map_err(|error| self.invalid(format!("the journal is damaged: {error}")))
    }

    pub(crate) fn invalid(&self, cause: String) -> JournalError {
        JournalError::Invalid { path: self.path.clone(), cause }
    }

    /// Closes the journal of a run that has ended, leaving one file.
    pub fn close(self) {
        drop(self.connection);
        // A lock file that stays behind does no harm.
        let _ = fs::remove_file(lock_path(&self.path));
    }

    fn value<T: rusqlite::types::FromSql>(&self, key: &str) -> rusqlite::Result<Option<T>> {
        let select = "SELECT value FROM state WHERE key = ?1";
        self.connection.query_row(select, [key], |row| row.get(0)).optional()
    }

    fn write(&mut self, commit: &Commit) -> rusqlite::Result<()> {
        let transaction = self.connection.transaction()?;
        let beat = commit.beat.cast_signed();
        let set = |key: &str, value: &dyn rusqlite::ToSql| {
            let upsert = "INSERT INTO state VALUES (?1, ?2) ON CONFLICT DO UPDATE SET value = ?2";
            transaction.prepare_cached(upsert)?.execute(params![key, value])
        };
        set("now", &commit.now.0)?;
        set("beat", &beat)?;
        if let Some(driver) = &commit.driver {
            set("driver", driver)?;
        }
        if let Some(record) = &commit.record {
            let upsert = "INSERT INTO record (rowid, json) VALUES (1, ?1) \
                          ON CONFLICT DO UPDATE SET json = ?1";
            transaction.prepare_cached(upsert)?.execute([record])?;
        }
        for event in &commit.events {
            let json = serde_json::to_string(event).expect("an event is plain data");
            let insert = "INSERT INTO events (t, beat, json) VALUES (?1, ?2, ?3)";
            transaction.prepare_cached(insert)?.execute(params![event.t.0, beat, json])?;
        }
        transaction.commit()
    }

    fn rows(&self, after: u64, limit: u32) -> rusqlite::Result<Vec<(i64, i64, String)>> {
        let select = "SELECT seq, beat, json FROM events WHERE seq > ?1 ORDER BY seq LIMIT ?2";
        let mut select = self.connection.prepare_cached(select)?;
        let after = i64::try_from(after).unwrap_or(i64::MAX);
        select.query_map(params![after, limit], |row| row.try_into())?.collect()
    }
}

impl Journal for SqliteJournal {
    fn commit(&mut self, commit: &Commit) -> Result<(), JournalError> {
        self.write(commit).map_err(|error| classify(&self.path, &error))
    }

    fn entries(&self, after: u64, limit: u32) -> Result<Vec<Entry>, JournalError> {
        let rows = self.rows(after, limit).map_err(|error| classify(&self.path, &error))?;
        let entry = |(seq, beat, json): (i64, i64, String)| {
            Ok(Entry {
                seq: seq.cast_unsigned(),
                beat: beat.cast_unsigned(),
                event: self.parse(&json)?,
            })
        };
        rows.into_iter().map(entry).collect()
    }
}

const NOT_A_JOURNAL: &str = "this is not a Blockwire journal";

fn lock_path(journal: &Path) -> PathBuf {
    journal.with_added_extension("lock")
}

fn lock(path: &Path) -> Result<File, JournalError> {
    let disk = |cause: String| JournalError::Disk { path: path.to_owned(), cause };
    let file = File::create(lock_path(path)).map_err(|error| disk(error.to_string()))?;
    match file.try_lock() {
        Ok(()) => Ok(file),
        Err(TryLockError::WouldBlock) => Err(disk("another process is keeping it".into())),
        Err(TryLockError::Error(error)) => Err(disk(error.to_string())),
    }
}

fn classify(path: &Path, error: &rusqlite::Error) -> JournalError {
    let path = path.to_owned();
    let cause = match error.sqlite_error_code() {
        Some(ErrorCode::NotADatabase) => {
            return JournalError::Invalid { path, cause: NOT_A_JOURNAL.into() };
        }
        Some(ErrorCode::DatabaseCorrupt) => {
            return JournalError::Invalid {
                path,
                cause: format!("the journal is damaged: {error}"),
            };
        }
        Some(ErrorCode::DiskFull) => "the disk is full".into(),
        Some(ErrorCode::ReadOnly) => "the disk or the file is read-only".into(),
        Some(ErrorCode::SystemIoFailure) => format!("the disk is full or failing ({error})"),
        _ => error.to_string(),
    };
    JournalError::Disk { path, cause }
}

#[cfg(test)]
mod tests;

use super::*;
use tempfile::TempDir;
use wire_protocol::event::Happening;

/// A journal of format 1, as SQLite dumps it. It must open for ever.
const FORMAT_1: &str = include_str!("format-1.sql");

fn restart(minute: i32) -> Event {
    Event { t: Time::at(8, minute), what: Happening::Restart { office: "A".parse().unwrap() } }
}

fn folder_with(sql: &str) -> (TempDir, PathBuf) {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("A.sqlite");
    Connection::open(&path).unwrap().execute_batch(sql).unwrap();
    (folder, path)
}

fn owner<'a>(office: &'a str, railroad: &'a str) -> Owner<'a> {
    Owner { office, railroad, day: None }
}

fn refusal(path: &Path, office: &str, railroad: &str) -> String {
    let before = fs::read(path).unwrap();
    let error = SqliteJournal::open(path, owner(office, railroad)).err().expect("it is refused");
    assert!(matches!(error, JournalError::Invalid { .. }), "{error}");
    assert_eq!(fs::read(path).unwrap(), before, "the file is left as it was");
    error.to_string()
}

#[test]
fn a_journal_of_format_1_is_read_and_carried_on() {
    let (_folder, path) = folder_with(FORMAT_1);
    let mut journal = SqliteJournal::open(&path, owner("A", "0123456789abcdef")).unwrap();
    let stored = journal.stored().unwrap();
    assert_eq!((stored.now, stored.beat, stored.last_seq), (Some(Time::at(8, 0)), 7, 1));
    assert_eq!(stored.record.as_deref(), Some(r#"{"heard":3}"#));
    let driver: serde_json::Value = journal.parse(&stored.driver.unwrap()).unwrap();
    assert_eq!(driver["scenario"], "format = 1\n");

    journal.commit(&Commit { beat: 9, events: vec![restart(5)], ..Commit::default() }).unwrap();
    let expected = [
        Entry { seq: 1, beat: 7, event: restart(0) },
        Entry { seq: 2, beat: 9, event: restart(5) },
    ];
    assert_eq!(journal.entries(0, 10).unwrap(), expected);
    assert_eq!(journal.entries(1, 10).unwrap(), expected[1..]);
}

#[test]
fn a_commit_that_leaves_out_the_record_keeps_the_last_one() {
    let (_folder, path) = folder_with("");
    let mut journal = SqliteJournal::open(&path, owner("A", "line")).unwrap();
    for record in [Some("1"), Some("2"), None] {
        let record = record.map(str::to_owned);
        journal.commit(&Commit { now: Time(-60), record, ..Commit::default() }).unwrap();
    }
    drop(journal);
    let stored = SqliteJournal::open(&path, owner("A", "line")).unwrap().stored().unwrap();
    assert_eq!((stored.now, stored.record.as_deref()), (Some(Time(-60)), Some("2")));
}

#[test]
fn a_newer_format_is_refused() {
    let (_folder, path) = folder_with(&format!("{FORMAT_1} PRAGMA user_version = 2;"));
    assert!(refusal(&path, "A", "0123456789abcdef").contains("has format 2"));
}

#[test]
fn the_journal_of_another_office_or_railroad_is_refused() {
    let (_folder, path) = folder_with(FORMAT_1);
    assert!(refusal(&path, "B", "0123456789abcdef").contains("the journal of A, not of B"));
    assert!(refusal(&path, "A", "another").contains("another railroad"));
}

#[test]
fn a_file_that_is_no_journal_is_refused() {
    let (_folder, path) = folder_with("CREATE TABLE recipes (name TEXT);");
    assert!(refusal(&path, "A", "line").contains("not a Blockwire journal"));
    fs::write(&path, "a letter to the superintendent ".repeat(50)).unwrap();
    assert!(refusal(&path, "A", "line").contains("not a Blockwire journal"));
}

#[test]
fn two_processes_cannot_keep_one_journal() {
    let (_folder, path) = folder_with("");
    let _first = SqliteJournal::open(&path, owner("A", "line")).unwrap();
    let error = SqliteJournal::open(&path, owner("A", "line")).err().unwrap();
    assert!(error.to_string().contains("another process is keeping it"));
}

#[test]
fn a_full_or_read_only_disk_is_named_and_nothing_is_half_written() {
    for (pragma, cause) in
        [("max_page_count = 1", "the disk is full"), ("query_only = 1", "read-only")]
    {
        let (_folder, path) = folder_with(FORMAT_1);
        let mut journal = SqliteJournal::open(&path, owner("A", "0123456789abcdef")).unwrap();
        let before = journal.stored().unwrap();
        journal.connection.execute_batch(&format!("PRAGMA {pragma};")).unwrap();
        let commit =
            Commit { record: Some("4".into()), events: vec![restart(5); 500], ..Commit::default() };
        let error = journal.commit(&commit).unwrap_err().to_string();
        assert!(error.contains(cause) && error.contains("A.sqlite"), "{error}");
        assert_eq!(journal.stored().unwrap(), before);
    }
}

#[test]
fn a_day_takes_only_its_own_journal() {
    let on = |day: &str| Owner { day: day.parse().ok(), ..owner("A", "0123456789abcdef") };
    let (_folder, path) = folder_with("");
    drop(SqliteJournal::open(&path, on("00000000000a")).unwrap());
    drop(SqliteJournal::open(&path, on("00000000000a")).unwrap());
    drop(SqliteJournal::open(&path, on("no day")).unwrap());
    let error = SqliteJournal::open(&path, on("00000000000b")).err().unwrap().to_string();
    assert!(error.contains("another day (00000000000a), and this is day 00000000000b"), "{error}");

    let (_folder, path) = folder_with(FORMAT_1);
    let error = SqliteJournal::open(&path, on("00000000000b")).err().unwrap().to_string();
    assert!(error.contains("another day (one with no id)"), "{error}");
}

#[test]
fn reopening_never_begins_a_journal() {
    let (_folder, path) = folder_with("");
    let error = || SqliteJournal::reopen(&path, owner("A", "line")).err().unwrap().to_string();
    assert!(error().ends_with("A.sqlite is empty") && fs::read(&path).unwrap().is_empty());
    fs::remove_file(&path).unwrap();
    assert!(error().ends_with("A.sqlite is missing") && !path.exists());
}

#[test]
fn a_commit_waits_for_the_drive_itself() {
    let (_folder, path) = folder_with(FORMAT_1);
    let journal = SqliteJournal::open(&path, owner("A", "0123456789abcdef")).unwrap();
    assert_eq!(["synchronous", "fullfsync"].map(|name| journal.pragma(name).unwrap()), [2, 1]);
}

//! What a stopped day needs if it is to go on.

use crate::lab::*;
use crate::outside::outside_station;
use nix::sys::signal::Signal;
use std::fs;
use std::path::Path;
use wire_protocol::Time;

/// A day that was stopped with No 1 on the road.
async fn stopped_day(more: &[&str]) -> Lab {
    let lab = Lab::new();
    let run = lab.start(&[&["run", THREE_STATIONS, "--rate", ALMOST_STOPPED], more].concat());
    lab.skip_to(Time::at(8, 5)).await;
    send(run.pid(), Signal::SIGTERM);
    assert_eq!(run.end().await.status, Some(3));
    lab
}

async fn assert_refused(lab: &Lab, arguments: &[&str], words: &str) {
    let log = || fs::read(lab.out().join("events.jsonl")).unwrap();
    let (before, ended) = (log(), lab.start(arguments).end().await);
    assert!(ended.status == Some(2) && ended.stderr.contains(words), "{}", ended.stderr);
    assert!(ended.stdout.is_empty() && log() == before, "{}", ended.stdout);
}

/// As a journal is when it has been copied without its `-wal` file.
fn forget_every_commit(journal: &Path) {
    let forget = "DELETE FROM events; DELETE FROM record;
        DELETE FROM state WHERE key IN ('now', 'beat', 'driver')";
    rusqlite::Connection::open(journal).unwrap().execute_batch(forget).unwrap();
}

#[tokio::test]
async fn a_journal_that_is_missing_empty_or_another_day_s_is_named_and_none_is_begun() {
    let (lab, other) = (stopped_day(&[]).await, stopped_day(&[]).await);
    let resume = ["run", "--resume", "--rate", FULL_SPEED];
    for name in ["B.sqlite", "DS.sqlite", "FIELD.sqlite", "launcher.journal"] {
        let path = lab.out().join(name);
        let journal = fs::read(&path).unwrap();
        fs::remove_file(&path).unwrap();
        assert_refused(&lab, &resume, &format!("{name} is missing")).await;
        assert_refused(&lab, &["play", "--resume", "--no-open"], &format!("{name} is missing"))
            .await;
        assert!(!path.exists());

        fs::write(&path, "").unwrap();
        assert_refused(&lab, &resume, &format!("{name} is empty")).await;
        fs::copy(other.out().join(name), &path).unwrap();
        assert_refused(&lab, &resume, &format!("{name}: this journal is from another day")).await;
        if name.ends_with(".sqlite") {
            fs::write(&path, &journal).unwrap();
            forget_every_commit(&path);
            assert_refused(&lab, &resume, &format!("{name} is empty")).await;
        }
        fs::write(&path, journal).unwrap();
    }
    assert_refused(&lab, &["run", "--resume", "--office=B=true"], "leave out --office B").await;
    lab.ends_safe(lab.start(&resume)).await;
}

#[tokio::test]
async fn a_day_with_an_outside_office_goes_on_only_with_that_office() {
    let office = outside_station();
    let lab = stopped_day(&["--office", &office]).await;
    assert_refused(&lab, &["run", "--resume"], "give --office B=COMMAND again").await;
    lab.ends_safe(lab.start(&["run", "--resume", "--rate", FULL_SPEED, "--office", &office])).await;
}

#[tokio::test]
async fn an_office_that_was_down_from_the_start_has_nothing_to_have_lost() {
    let lab = Lab::new();
    let crash = "{kind = 'crash', office = 'C', at = '07:00', until = '08:06'}";
    let run = lab.run_to(Time::at(7, 55), &[crash]).await;
    send(run.pid(), Signal::SIGTERM);
    run.end().await;
    lab.ends_safe(lab.start(&["run", "--resume", "--rate", FULL_SPEED])).await;
}

#[tokio::test]
async fn an_office_that_loses_its_journal_during_the_day_is_not_started_again() {
    let lab = Lab::new();
    let run = lab.run_to(Time::at(8, 5), &[]).await;
    fs::remove_file(lab.out().join("B.sqlite")).unwrap();
    send(lab.pid("B"), Signal::SIGKILL);
    let ended = run.end().await;
    assert!(
        ended.status == Some(3) && ended.stderr.contains("B.sqlite is missing"),
        "{}",
        ended.stderr
    );
    assert_eq!(lab.read("summary.json"), None, "a log without B is not judged");
}

#[tokio::test]
#[ignore = "needs strace"]
async fn each_file_that_a_resume_needs_is_synced_before_and_after_it_is_renamed() {
    let lab = Lab::new();
    let trace = lab.out().with_file_name("trace");
    let mut strace = tokio::process::Command::new("strace");
    strace.args(["-y", "-s999", "-e", "trace=/^(fsync|rename.*)$", "-e", "signal=none", "-o"]);
    strace.arg(&trace).arg(env!("CARGO_BIN_EXE_blockwire"));
    strace.args(["run", THREE_STATIONS, "--rate", FULL_SPEED, "--out"]).arg(lab.out());
    lab.ends_safe(Running::start(&mut strace)).await;

    let trace = fs::read_to_string(trace).unwrap();
    let calls: Vec<_> = trace.lines().collect();
    let syncs =
        |call: &str, name: &str| call.starts_with("fsync(") && call.contains(&format!("/{name}>"));
    for name in ["setup.json", "railroad.toml", "scenario.toml", "run.json"] {
        let renames = |calls: &&[&str]| calls[1].contains(&format!("/{name}\""));
        let found: Vec<_> = calls.windows(3).filter(renames).collect();
        assert!(!found.is_empty(), "{name} is not in {trace}");
        for calls in found {
            assert!(
                syncs(calls[0], &format!("{name}.draft")) && syncs(calls[2], "day"),
                "{calls:#?}"
            );
        }
    }
}

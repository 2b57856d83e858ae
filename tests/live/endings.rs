//! Runs that are stopped, and what they leave.

use crate::lab::*;
use nix::sys::signal::Signal;
use serde_json::json;
use std::fs;
use tokio::process::Command;
use wire_protocol::Time;

const PAUSE_C: &str = "{kind = 'pause', office = 'C', at = '08:01', until = '08:08'}";

/// Runs the three stations to 08:05 through a program that sets how signals are handled. Without
/// one, the run would ignore whatever the test runner ignores, as SIGHUP under `nohup`.
async fn run_through(wrapper: &[&str], lab: &Lab, faults: &[&str]) -> Running {
    let mut command = Command::new(wrapper[0]);
    command.args(&wrapper[1..]).arg(env!("CARGO_BIN_EXE_blockwire"));
    command.args([
        "run",
        THREE_STATIONS,
        "--rate",
        ALMOST_STOPPED,
        "--scenario",
        &lab.scenario(faults),
    ]);
    let run = Running::start(command.arg("--out").arg(lab.out()));
    lab.skip_to(Time::at(8, 5)).await;
    run
}

#[tokio::test]
async fn under_nohup_a_hang_up_does_not_stop_the_day() {
    let lab = Lab::new();
    let run = run_through(&["nohup"], &lab, &[]).await;
    send(run.pid(), Signal::SIGHUP);
    lab.set_full_speed().await;
    lab.ends_safe(run).await;
}

#[tokio::test]
async fn a_signal_leaves_a_partial_log_and_no_process_not_even_a_stopped_one() {
    for signal in [Signal::SIGINT, Signal::SIGTERM, Signal::SIGHUP] {
        let lab = Lab::new();
        let run = run_through(&["env", "--default-signal"], &lab, &[PAUSE_C]).await;
        assert_eq!(state_of(lab.pid("C")), Some('T'));
        send(run.pid(), signal);
        assert_eq!(run.end().await.status, Some(3));
        lab.assert_no_process_is_left();
        assert_eq!(lab.events(json!({"kind": "enter"})).len(), 1);
        assert_eq!(lab.read("summary.json").unwrap()["partial"], true);
    }
}

#[tokio::test]
async fn a_closed_pipe_leaves_no_process() {
    let lab = Lab::new();
    let mut run = lab.run_to(Time::at(7, 51), &[]).await;
    drop(run.child().stdout.take());
    lab.control(node_runtime::protocol::Control::Skip { to: Time::at(8, 5) }).await;
    assert_eq!(run.end().await.status, Some(3));
    lab.assert_no_process_is_left();
}

#[tokio::test]
async fn block_working_goes_on_while_the_launcher_is_frozen() {
    let lab = Lab::new();
    let run = lab.run_to(Time::at(7, 51), &[]).await;
    send(run.pid(), Signal::SIGSTOP);
    lab.set_full_speed().await;
    lab.event_at("FIELD", json!({"kind": "arrive", "train": "2"})).await;
    send(run.pid(), Signal::SIGCONT);
    lab.ends_safe(run).await;
}

#[tokio::test]
async fn offices_whose_launcher_is_killed_finish_the_day_and_exit() {
    let lab = Lab::new();
    let run = lab.run_to(Time::at(8, 5), &[]).await;
    send(run.pid(), Signal::SIGKILL);
    lab.set_full_speed().await;
    run.end().await;
    eventually("the offices to end", || {
        lab.pids().iter().all(|(_, pid)| state_of(*pid).is_none()).then_some(())
    })
    .await;
    lab.ends_safe(lab.start(&["run", "--resume"])).await;
    assert_eq!(lab.events(json!({"kind": "arrive"})).len(), 2);
}

#[tokio::test]
async fn a_stopped_day_is_resumed_with_its_trains_where_they_were() {
    let lab = Lab::new();
    let run = lab.run_to(Time::at(8, 5), &[PAUSE_C]).await;
    let second = lab.start(&["run", "--resume"]).end().await;
    assert!(
        second.status == Some(3) && second.stderr.contains("another process"),
        "{}",
        second.stderr
    );
    send(run.pid(), Signal::SIGINT);
    run.end().await;

    let summary = lab.ends_safe(lab.start(&["run", "--resume", "--rate", FULL_SPEED])).await;
    assert_eq!(summary["late_minutes"], json!({"1": 0, "2": 0}));
    assert_eq!(summary["faults"], json!([{"kind": "pause", "fired": 1}]));
    assert_eq!(lab.events(json!({"kind": "enter"})).len(), 4);
}

/// The sample was stopped with No 1 stalled, a wire cut, and No 2 on the road with an order.
#[tokio::test]
async fn a_day_that_was_stopped_with_journals_of_format_1_is_resumed() {
    let lab = Lab::new();
    fs::create_dir(lab.out()).unwrap();
    let sample = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/live/stopped-day-1");
    for file in fs::read_dir(sample).unwrap().map(Result::unwrap) {
        let (name, text) =
            (file.file_name().into_string().unwrap(), fs::read_to_string(file.path()).unwrap());
        match name.strip_suffix(".sql") {
            Some(journal) => rusqlite::Connection::open(lab.out().join(journal))
                .unwrap()
                .execute_batch(&text)
                .unwrap(),
            None => fs::write(lab.out().join(name), text).unwrap(),
        }
    }
    let summary = lab.ends_safe(lab.start(&["run", "--resume", "--rate", FULL_SPEED])).await;
    assert_eq!(summary["arrived"], 2);
    assert_eq!(lab.events(json!({"kind": "enter"})).len(), 4);
    assert_eq!(lab.events(json!({"kind": "restart"})).len(), 4);
}

#[tokio::test]
async fn a_folder_that_holds_an_earlier_run_is_refused() {
    let lab = Lab::new();
    assert_eq!(lab.start(&["run", "--resume"]).end().await.status, Some(2));
    let arguments = ["run", THREE_STATIONS, "--rate", FULL_SPEED];
    let summary = lab.ends_safe(lab.start(&arguments)).await;
    let ended = lab.start(&arguments).end().await;
    assert!(ended.status == Some(2) && ended.stderr.contains("earlier run"), "{}", ended.stderr);
    assert_eq!(lab.read("summary.json"), Some(summary));
}

#[tokio::test]
async fn a_rate_that_is_no_rate_is_refused() {
    for rate in ["0", "-5", "NaN", "inf", "fast"] {
        let lab = Lab::new();
        assert_eq!(lab.start(&["run", THREE_STATIONS, "--rate", rate]).end().await.status, Some(2));
        assert!(!lab.out().exists());
    }
}

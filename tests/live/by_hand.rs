//! Processes started one by one, with no launcher.

use crate::lab::*;
use nix::sys::signal::Signal;
use node_runtime::protocol::{Control, Role};
use serde_json::json;
use std::time::Duration;
use tokio::io::{AsyncBufReadExt, BufReader};
use tokio::process::Command;
use wire_protocol::Time;

pub fn arguments<'a>(name: &'a str, rate: &'a str) -> Vec<&'a str> {
    match name {
        "FIELD" => vec!["field", THREE_STATIONS, "--rate", rate],
        "DS" => vec!["dispatcher", THREE_STATIONS],
        station => vec!["station", THREE_STATIONS, "--call", station],
    }
}

/// Each is listening before the next is started.
pub async fn start(lab: &Lab, names: &[&str], rate: &str) -> Vec<Running> {
    let mut started = Vec::new();
    for name in names {
        started.push(lab.start(&arguments(name, rate)));
        eventually(name, || lab.directory().url_of(call(name))).await;
    }
    started
}

#[tokio::test]
async fn offices_start_in_any_order() {
    for order in [
        ["FIELD", "DS", "A", "B", "C"],
        ["C", "B", "A", "DS", "FIELD"],
        ["B", "FIELD", "A", "C", "DS"],
    ] {
        let lab = Lab::new();
        let _processes = start(&lab, &order, FULL_SPEED).await;
        assert_eq!(lab.clock_when(|clock| clock.over).await.progress.trains_out, 0);
        assert_eq!(lab.event_at("FIELD", json!({"kind": "enter"})).await["authority"], "clear");
        lab.event_at("DS", json!({"kind": "sheet", "train": "2", "station": "A"})).await;
    }
}

#[tokio::test]
async fn a_day_that_waits_to_begin_names_the_links_that_are_missing() {
    let lab = Lab::new();
    let mut processes = start(&lab, &["DS", "A", "B", "FIELD"], FULL_SPEED).await;
    let mut lines = BufReader::new(processes[3].child().stderr.as_mut().unwrap()).lines();
    let missing =
        "Missing: the sight link from C to the field, the wire from B to C, the wire from C to DS";
    let warned = async { while !lines.next_line().await.unwrap().unwrap().ends_with(missing) {} };
    with_timeout("the warning", warned).await;
}

#[tokio::test]
async fn a_fault_injected_while_the_clock_waits_for_an_office_does_not_stop_the_day() {
    let lab = Lab::new();
    let _early = start(&lab, &["FIELD", "DS", "A", "B"], FULL_SPEED).await;
    let mut field = lab.client("FIELD", Role::Control).await;
    while field.inquire().await.unwrap().links.values().filter(|up| **up).count() < 3 {
        tokio::time::sleep(Duration::from_millis(20)).await;
    }
    let scenario =
        "format = 1\nfault = [{kind = 'cut', between = ['A', 'B'], at = '07:00', until = '08:40'}]";
    lab.control(Control::Inject { scenario: scenario.into(), seconds: None }).await;
    let _late = start(&lab, &["C"], FULL_SPEED).await;
    let over = with_timeout("the day to end", lab.clock_when(|clock| clock.over)).await;
    assert_eq!(over.progress.trains_out, 0);
}

#[tokio::test]
async fn a_full_disk_puts_a_station_s_signals_to_stop_and_loses_nothing() {
    let lab = Lab::new();
    let mut processes = start(&lab, &["FIELD", "DS", "A", "C", "B"], ALMOST_STOPPED).await;
    // No 1 stands at B, whose signal is clear for it.
    lab.skip_to(Time::at(8, 14)).await;
    let cleared =
        lab.event_at("FIELD", json!({"kind": "signal", "office": "B", "aspect": "clear"})).await;

    // From here no file of B's can grow, as on a full disk.
    let station = processes.pop().unwrap();
    let limit =
        Command::new("prlimit").args(["--fsize=0", "--pid", &station.pid().to_string()]).status();
    assert!(limit.await.expect("prlimit, from util-linux").success());
    // Every office writes a new scenario in its journal.
    let scenario =
        "format = 1\nfault = [{kind = 'stall', train = '2', at = '08:20', until = '08:21'}]";
    lab.control(Control::Inject { scenario: scenario.into(), seconds: None }).await;
    let ended = station.end().await;
    assert_eq!(ended.status, Some(3));
    assert!(
        ["B.sqlite", "disk is full", "signals at Stop"]
            .iter()
            .all(|words| ended.stderr.contains(words)),
        "{}",
        ended.stderr
    );
    let _again = start(&lab, &["B"], ALMOST_STOPPED).await;
    let dropped = json!({"kind": "signal", "office": "B", "side": cleared["side"], "aspect": "stop", "t": Time::at(8, 14)});
    lab.event_at("FIELD", dropped).await;
    lab.set_full_speed().await;
    assert_eq!(lab.clock_when(|clock| clock.over).await.progress.trains_out, 0);
}

#[tokio::test]
async fn a_journal_that_cannot_be_written_is_named() {
    let lab = Lab::new();
    // Not even root can write to a folder as if it were a file.
    std::fs::create_dir_all(lab.out().join("B.sqlite")).unwrap();
    let ended = lab.start(&arguments("B", ALMOST_STOPPED)).end().await;
    assert!(ended.status == Some(3) && ended.stderr.contains("B.sqlite"), "{}", ended.stderr);
}

#[tokio::test]
async fn a_station_will_not_take_up_another_railroad_s_journal() {
    let lab = Lab::new();
    let station = start(&lab, &["B"], ALMOST_STOPPED).await.remove(0);
    send(station.pid(), Signal::SIGTERM);
    assert_eq!(station.end().await.status, Some(0));
    let ended = lab
        .start(&["station", THREE_STATIONS, "--call", "B", "--rulebook", "prr-1956"])
        .end()
        .await;
    assert!(
        ended.status == Some(2) && ended.stderr.contains("another rule book"),
        "{}",
        ended.stderr
    );
}

#[tokio::test]
async fn a_call_that_is_no_office_is_refused() {
    let ended = Lab::new().start(&arguments("Q", ALMOST_STOPPED)).end().await;
    assert!(ended.status == Some(2) && ended.stderr.contains("A, B, C"), "{}", ended.stderr);
}

//! Faults from a scenario, from `blockwire fault`, and from outside.

use crate::lab::*;
use nix::sys::signal::Signal;
use serde_json::{Value, json};
use wire_protocol::Time;

async fn day_with(faults: &[&str]) -> Lab {
    let lab = Lab::new();
    let run = lab.start(&[
        "run",
        THREE_STATIONS,
        "--rate",
        FULL_SPEED,
        "--scenario",
        &lab.scenario(faults),
    ]);
    let summary = lab.ends_safe(run).await;
    let counted = summary["faults"].as_array().unwrap();
    assert_eq!(counted.len(), faults.len());
    assert!(counted.iter().all(|fault| fault["fired"].as_u64() > Some(0)), "{summary}");
    lab
}

fn times(events: &[Value]) -> Vec<Time> {
    events.iter().map(|event| Time(event["t"].as_i64().unwrap() as i32)).collect()
}

fn first_authority(lab: &Lab) -> Value {
    lab.events(json!({"kind": "enter", "train": "1", "from": "A"}))[0]["authority"].clone()
}

#[tokio::test]
async fn rule_332_takes_a_train_over_a_cut_wire_on_a_form() {
    let lab =
        day_with(&["{kind = 'cut', between = ['A', 'B'], at = '07:00', until = '08:40'}"]).await;
    assert_eq!(first_authority(&lab), "form");
    assert_eq!(
        lab.events(json!({"kind": "enter", "train": "2", "from": "B"}))[0]["authority"],
        "clear"
    );
}

#[tokio::test]
async fn rule_331_takes_a_train_past_a_failed_signal_on_a_form() {
    let lab =
        day_with(&["{kind = 'signal-failure', office = 'A', at = '07:00', until = '08:40'}"]).await;
    assert_eq!(first_authority(&lab), "form");
}

#[tokio::test]
async fn a_crash_begins_and_ends_on_the_second_at_any_rate() {
    let lab = day_with(&["{kind = 'crash', office = 'B', at = '08:05', until = '08:35'}"]).await;
    assert_eq!(times(&lab.events(json!({"kind": "fault"}))), [Time::at(8, 5)]);
    assert_eq!(times(&lab.events(json!({"kind": "restart", "office": "B"}))), [Time::at(8, 35)]);
    let goes_on = &lab.events(json!({"kind": "enter", "train": "1", "from": "B"}))[0];
    assert_eq!(goes_on["authority"], "absent", "it waits ten minutes at the dead office (376)");
}

#[tokio::test]
async fn a_paused_office_is_silent_until_its_time() {
    let lab = day_with(&["{kind = 'pause', office = 'B', at = '07:00', until = '08:20'}"]).await;
    assert!(times(&lab.events(json!({"kind": "sent", "from": "B"})))[0] >= Time::at(8, 20));
    assert_eq!(first_authority(&lab), "form");
}

#[tokio::test]
async fn the_field_can_be_the_victim_and_resumes_where_it_stopped() {
    let crash = "{kind = 'crash', office = 'FIELD', at = '08:05', until = '08:35'}";
    let lab =
        day_with(&[crash, "{kind = 'pause', office = 'FIELD', at = '09:05', until = '09:35'}"])
            .await;
    assert_eq!(times(&lab.events(json!({"kind": "fault"}))), [Time::at(8, 5), Time::at(9, 5)]);
    assert_eq!(lab.read("summary.json").unwrap()["late_minutes"], json!({"1": 0, "2": 0}));
}

#[tokio::test]
async fn block_working_goes_on_without_the_dispatcher() {
    let lab = day_with(&["{kind = 'crash', office = 'DS', at = '07:00'}"]).await;
    assert_eq!(first_authority(&lab), "clear");
}

#[tokio::test]
async fn an_office_that_never_comes_back_leaves_the_day_stuck() {
    for office in ["B", "FIELD"] {
        let lab = Lab::new();
        let scenario =
            lab.scenario(&[&format!("{{kind = 'crash', office = '{office}', at = '08:05'}}")]);
        // The PRR has no rule that takes a train past a dead office.
        let book = "--rulebook=prr-1956";
        let run = lab.start(&[
            "run",
            THREE_STATIONS,
            book,
            "--rate",
            FULL_SPEED,
            "--scenario",
            &scenario,
        ]);
        if office != "FIELD" {
            lab.follow_the_clock().await;
        }
        let ended = run.end().await;
        assert_eq!(ended.status, Some(1), "{}", ended.stderr);
        assert_eq!(lab.read("summary.json").unwrap()["verdict"], "stuck");
    }
}

#[tokio::test]
async fn a_station_killed_with_a_train_in_its_block_restarts_with_its_record() {
    let lab = Lab::new();
    let run = lab.run_to(Time::at(8, 5), &[]).await;
    lab.event_at("B", json!({"kind": "record", "train": "1", "entry": "entered-there"})).await;
    let killed = lab.pid("B");
    send(killed, Signal::SIGKILL);
    eventually("B's new process", || Some(lab.pid("B")).filter(|pid| *pid != killed)).await;
    lab.event_at("B", json!({"kind": "restart"})).await;

    let mut desk = lab.client("B", node_runtime::protocol::Role::Desk).await;
    let view = serde_json::to_value(with_timeout("a view", desk.next()).await.unwrap()).unwrap();
    let tracks = view["view"]["tracks"].as_array().unwrap();
    let toward_a = tracks.iter().find(|track| track["side"]["toward"] == "A").unwrap();
    assert_eq!(toward_a["in_block"][0][0]["id"], "1", "{view}");
    lab.set_full_speed().await;
    lab.ends_safe(run).await;
    assert_eq!(
        lab.events(json!({"kind": "record", "office": "A", "entry": "cleared-there"})).len(),
        1
    );
}

#[tokio::test]
async fn a_frozen_station_is_noticed_by_its_silence() {
    let lab = Lab::new();
    let run = Running::start(
        lab.command(&["run", THREE_STATIONS, "--rate", ALMOST_STOPPED])
            .env("BLOCKWIRE_GRACE_MS", "1000"),
    );
    lab.skip_to(Time::at(7, 51)).await;
    send(lab.pid("B"), Signal::SIGSTOP);
    lab.skip_to(Time::at(8, 10)).await;
    lab.event_at("A", json!({"kind": "wire", "to": "B", "working": false})).await;
    send(lab.pid("B"), Signal::SIGCONT);
    lab.set_full_speed().await;
    lab.ends_safe(run).await;
    assert_eq!(first_authority(&lab), "form");
    assert!(
        !lab.events(json!({"kind": "wire", "office": "A", "to": "B", "working": true})).is_empty()
    );
}

#[tokio::test]
async fn faults_are_injected_listed_and_healed_in_a_running_lab() {
    let lab = Lab::new();
    let run = lab.run_to(Time::at(7, 51), &[]).await;
    assert_eq!(lab.fault("inject", &["cut", "--between", "A,B"]).await.status, Some(0));
    assert_eq!(
        lab.fault("inject", &["pause", "--office", "C", "--minutes", "5"]).await.status,
        Some(0)
    );
    eventually("C to be stopped", || state_of(lab.pid("C")).filter(|state| *state == 'T')).await;
    lab.skip_to(Time::at(8, 30)).await;

    let listed: Value = serde_json::from_str(&lab.fault("list", &["--json"]).await.stdout).unwrap();
    let states: Vec<_> =
        listed["faults"].as_array().unwrap().iter().map(|fault| &fault["state"]).collect();
    assert_eq!(states, ["in-force", "over"]);
    assert!(lab.fault("heal", &["0"]).await.stdout.contains("07:51 to 08:30"));
    lab.set_full_speed().await;
    let summary = lab.ends_safe(run).await;
    assert_eq!(first_authority(&lab), "form");
    assert!(summary["faults"][0]["fired"].as_u64() > Some(0));
    assert_eq!(summary["faults"][1], json!({"kind": "pause", "fired": 1}));
    assert!(std::fs::read_to_string(lab.out().join("scenario.toml")).unwrap().contains("08:30"));
}

#[tokio::test]
async fn a_wrong_fault_is_refused_and_the_day_goes_on() {
    let lab = Lab::new();
    assert_eq!(lab.fault("list", &[]).await.status, Some(2), "there is no such folder");
    let run = lab.run_to(Time::at(8, 5), &[]).await;
    for (action, arguments, cause) in [
        ("inject", &["crash", "--office", "ZZ"][..], "ZZ"),
        ("inject", &["drop", "--between", "A,B", "--probability", "2"], "probability"),
        ("inject", &["cut", "--between", "A,B", "--until", "08:00"], "cannot begin before 08:05"),
        ("inject", &["flood"], "flood"),
        ("heal", &["3"], "no fault 3"),
    ] {
        let ended = lab.fault(action, arguments).await;
        assert!(ended.status == Some(2) && ended.stderr.contains(cause), "{}", ended.stderr);
    }
    lab.set_full_speed().await;
    assert_eq!(lab.ends_safe(run).await["faults"], json!([]));
    assert_eq!(lab.fault("list", &[]).await.status, Some(3), "the run has ended");
}

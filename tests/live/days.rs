//! Whole days with nothing going wrong.

use crate::lab::*;
use node_runtime::protocol::{Packet, Role};
use serde_json::{Value, json};
use std::collections::BTreeSet;
use wire_protocol::Time;
use wire_protocol::desk::{Command, View};

async fn doylestown_under(book: &str) {
    let lab = Lab::new();
    let run = lab.start(&["run", "doylestown", "--rulebook", book, "--rate", FULL_SPEED, "--json"]);
    lab.follow_the_clock().await;
    let summary = lab.ends_safe(run).await;
    assert_eq!(summary["arrived"], 38);
    let mut late: Vec<_> =
        summary["late_minutes"].as_object().unwrap().values().map(Value::as_i64).collect();
    late.sort();
    assert!(late[late.len() / 2].unwrap() <= 5, "{summary}");
    assert_eq!(lab.events(json!({"kind": "wire"})), [""; 0], "no wire is given up for dead");

    let (mut spoken, mut last_t) = (BTreeSet::new(), i64::MIN);
    for event in lab.events(json!({})) {
        let t = event["t"].as_i64().unwrap();
        assert!(std::mem::replace(&mut last_t, t) <= t, "out of order: {event}");
        let id = event["id"].to_string();
        match event["kind"].as_str().unwrap() {
            "sent" => assert!(spoken.insert(id), "sent twice: {event}"),
            "heard" => assert!(spoken.remove(&id), "heard before it was sent: {event}"),
            _ => {}
        }
    }
    assert_eq!(spoken, BTreeSet::new(), "everything that was sent was heard");
}

#[tokio::test]
async fn doylestown_runs_live_under_the_b_and_o_book() {
    doylestown_under("bo-1917").await;
}

#[tokio::test]
async fn doylestown_runs_live_under_the_reading_book() {
    doylestown_under("reading-1954").await;
}

#[tokio::test]
async fn doylestown_runs_live_under_the_prr_book() {
    doylestown_under("prr-1956").await;
}

#[tokio::test]
async fn a_live_day_moves_its_trains_at_the_simulator_s_times() {
    let (live, simulated) = (Lab::new(), Lab::new());
    live.ends_safe(live.start(&["run", THREE_STATIONS, "--rate", FULL_SPEED])).await;
    assert_eq!(simulated.start(&["sim", THREE_STATIONS]).end().await.status, Some(0));
    for kind in ["enter", "leave", "arrive"] {
        let movements = live.events(json!({"kind": kind}));
        assert!(movements.len() >= 2);
        let expected = simulated.events(json!({"kind": kind}));
        assert_eq!(movements.len(), expected.len());
        for (mut live, mut simulated) in movements.into_iter().zip(expected) {
            // The simulator gives each message a second or two on the wire.
            let apart =
                live["t"].take().as_i64().unwrap() - simulated["t"].take().as_i64().unwrap();
            assert!(
                apart.abs() <= 15 && live == simulated,
                "{live} and {simulated}, {apart} s apart"
            );
        }
    }
}

#[tokio::test]
async fn the_terminal_shows_the_wire_and_then_the_verdict() {
    let ended =
        Running::start(&mut blockwire(&["run", THREE_STATIONS, "--rate", FULL_SPEED])).end().await;
    assert_eq!((ended.status, ended.stderr.as_str()), (Some(0), ""));
    let ask = ended.stdout.find("A>B 1 for No 1 Eng 2410").expect(&ended.stdout);
    assert!(ended.stdout[ask..].to_lowercase().contains("safe"));
}

#[tokio::test]
async fn with_json_the_summary_is_all_that_is_printed() {
    let lab = Lab::new();
    let ended = lab.start(&["run", THREE_STATIONS, "--rate", FULL_SPEED, "--json"]).end().await;
    assert_eq!(serde_json::from_str::<Value>(&ended.stdout).ok(), lab.read("summary.json"));
    for office in ["A", "B", "C", "DS", "FIELD"] {
        assert!(lab.out().join(format!("{office}.sqlite")).exists());
    }
}

#[tokio::test]
async fn a_desk_sees_its_office_and_has_its_commands_answered() {
    let lab = Lab::new();
    let run = lab.run_to(Time::at(7, 52), &[]).await;
    let mut desk = lab.client("B", Role::Desk).await;
    let Ok(Packet::View { view }) = with_timeout("a view", desk.next()).await else {
        panic!("a view comes first")
    };
    assert!(matches!(*view, View::Station(view) if view.call == call("B")));
    let outcome =
        with_timeout("an outcome", desk.command(Command::Ask { train: "99".parse().unwrap() }))
            .await;
    assert!(outcome.unwrap().is_err(), "there is no such train");
    // From here the desk is attached and never read.
    lab.set_full_speed().await;
    lab.ends_safe(run).await;
}

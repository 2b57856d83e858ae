//! Offices and desks that are left to outside programs.

use crate::deployed::Deployed;
use crate::lab::*;
use futures_util::{SinkExt, StreamExt};
use node_runtime::protocol::{Packet, Role};
use serde_json::{Value, json};
use std::fs;
use wire_protocol::Time;
use wire_protocol::desk::{Command, Operator, View};

const SIGNALMAN: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/signalman.py");

/// To the launcher it is any program, whose events can be had only by watching it.
pub fn outside_station() -> String {
    let arguments = r#"station "$BLOCKWIRE_RAILROAD" --call "$BLOCKWIRE_CALL""#;
    format!(
        r#"B=BLOCKWIRE_LOG='warn' '{}' {arguments} --out "$BLOCKWIRE_OUT""#,
        env!("CARGO_BIN_EXE_blockwire")
    )
}

#[tokio::test]
async fn an_outside_office_is_crashed_restarted_and_judged_like_any_other() {
    let lab = Lab::new();
    let faults = lab.scenario(&[
        "{kind = 'crash', office = 'B', at = '08:40', until = '08:45'}",
        "{kind = 'false-clear', office = 'B', train = '2', at = '08:50'}",
    ]);
    let office = outside_station();
    let arguments = ["run", THREE_STATIONS, "--rate", FULL_SPEED, "--scenario", &faults];
    let ended = lab.start(&[&arguments[..], &["--office", &office]].concat()).end().await;
    let summary = lab.read("summary.json").expect(&ended.stderr);
    assert_eq!(
        (ended.status, &summary["violations"][0]["office"]),
        (Some(1), &json!("B")),
        "{summary}"
    );
    assert_eq!(lab.events(json!({"kind": "restart", "office": "B"})).len(), 1);
    lab.assert_no_process_is_left();
}

/// Writes Three Stations with that part of B left outside, and returns its path.
fn leaving(part: &str, lab: &Lab) -> String {
    let (path, text) = (lab.out().with_file_name("line.toml"), fs::read_to_string(THREE_STATIONS));
    let with_key = format!("call = 'B'\noutside = '{part}'");
    fs::write(&path, text.unwrap().replace("call = \"B\"", &with_key)).unwrap();
    path.to_str().unwrap().to_owned()
}

#[tokio::test]
async fn an_office_that_the_railroad_leaves_outside_is_started_by_hand_and_judged() {
    let lab = Lab::new();
    let railroad = leaving("office", &lab);
    let run = lab.start(&["run", &railroad, "--rate", FULL_SPEED]);
    eventually("the others", || lab.directory().url_of(call("C"))).await;
    let _office = lab.start(&["station", &railroad, "--call=B"]);
    let ended = run.end().await;
    assert!(ended.status == Some(0) && ended.stderr.contains("CALL=B"), "{}", ended.stderr);
    assert_eq!(lab.events(json!({"kind": "sent", "from": "B", "code": "2"})).len(), 2);
    let b = lab.read("run.json").unwrap()["offices"][3].take();
    assert_eq!((&b["call"], &b["pid"]), (&json!("B"), &Value::Null));
}

/// Listens as B, and sends those packets on every `watch` link after its hello.
async fn office_that_sends(packets: &[Value], lab: &Lab) {
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("ws://{}", listener.local_addr().unwrap());
    lab.directory().publish(call("B"), &url).unwrap();
    while let Ok((stream, _)) = listener.accept().await {
        let packets = packets.to_vec();
        tokio::spawn(async move {
            let mut socket = tokio_tungstenite::accept_async(stream).await?;
            let Some(Ok(hello)) = socket.next().await else { return Ok(()) };
            let is_watch = hello.to_text()?.contains(r#""watch""#);
            socket.send(hello).await?;
            for packet in packets.iter().filter(|_| is_watch) {
                socket.send(packet.to_string().into()).await?;
            }
            while socket.next().await.is_some() {}
            Ok::<(), tokio_tungstenite::tungstenite::Error>(())
        });
    }
}

#[tokio::test]
async fn an_outside_office_s_malformed_event_is_named_and_there_is_no_verdict() {
    let lab = Lab::new();
    let run = lab.start(&["run", &leaving("office", &lab), "--rate", ALMOST_STOPPED]);
    eventually("the others", || lab.directory().url_of(call("C"))).await;
    let event = json!({"t": "08:00", "kind": "restart", "office": "B"});
    let packets = [
        // The log needs no view, so this one is passed over, and the day goes on to the next.
        json!({"type": "view", "view": "of its own kind"}),
        json!({"type": "events", "entries": [{"seq": 1, "beat": 1, "event": event}]}),
    ];
    let ended = tokio::select! {
        ended = run.end() => ended,
        () = office_that_sends(&packets, &lab) => panic!("B has stopped listening"),
    };
    let cause = "B sent a malformed packet: event 1 (restart), field `event.t`: invalid type";
    assert!(ended.status == Some(3) && ended.stderr.contains(cause), "{}", ended.stderr);
    assert!(!ended.stdout.contains("Verdict") && lab.read("summary.json").is_none());
}

#[tokio::test]
async fn the_clock_waits_for_a_desk_that_the_railroad_leaves_outside() {
    let lab = Lab::new();
    let _run = lab.start(&["run", &leaving("desk", &lab), "--rate", FULL_SPEED]);
    assert!(lab.clock_when(|clock| clock.paused || clock.over).await.paused);
    let mut desk = lab.client("B", Role::Desk).await;
    while !matches!(with_timeout("a view", desk.next()).await.unwrap(), Packet::View { .. }) {}
    assert_eq!(lab.clock_when(|clock| !clock.holding).await.t, Time::at(7, 50));
    let operator = Operator { name: "Mine".into(), guided: true };
    desk.command(Command::Take { operator }).await.unwrap().unwrap();
    lab.event_at("A", json!({"kind": "sent", "code": "1"})).await;
}

#[tokio::test]
async fn what_is_started_by_hand_cannot_be_crashed_or_run_in_a_campaign() {
    let lab = Lab::new();
    let railroad = leaving("office", &lab);
    let crash = lab.scenario(&["{kind = 'crash', office = 'B', at = '08:40'}"]);
    for arguments in
        [["run", &railroad, "--scenario", &crash], ["chaos", &railroad, "--live", "--json"]]
    {
        let ended = lab.start(&arguments).end().await;
        assert_eq!((ended.status, lab.out().exists()), (Some(2), false));
        assert!(ended.stderr.contains("give --office B=COMMAND"), "{}", ended.stderr);
    }
}

#[tokio::test]
async fn a_lab_leaves_an_outside_office_its_address_and_its_key_but_no_service() {
    let lab = Lab::new();
    let ended = lab.start(&["deploy", &leaving("office", &lab), "--hosts=one.invalid"]).end().await;
    assert!(ended.stdout.contains("one.invalid:7003  start yours there, with keys/B.pem"));
    let read = |name| fs::read_to_string(lab.out().join(name)).unwrap_or_default();
    assert!(
        read("compose.yaml").contains("office-a") && !read("compose.yaml").contains("office-b")
    );
    assert!(read("compose-addresses.toml").contains("B = { address = \"one.invalid:7003\" }"));
    assert!(
        read("systemd/blockwire-office-b.service").is_empty() && !read("keys/B.pem").is_empty()
    );
}

#[tokio::test]
async fn a_program_that_does_not_do_its_part_is_named() {
    for (flag, status, cause) in [
        ("--office=B=echo good morning", 3, "B must first print its URL"),
        ("--office=B=true", 3, "B has failed 3 times"),
        ("--desk=B=true", 3, "the program at B's desk ended"),
        ("--desk=FIELD=true", 2, "has no office FIELD"),
        ("--office=B", 2, "CALL=COMMAND"),
    ] {
        let ended = Lab::new().start(&["run", THREE_STATIONS, flag]).end().await;
        assert!(ended.status == Some(status) && ended.stderr.contains(cause), "{}", ended.stderr);
    }
}

#[tokio::test]
#[ignore = "needs Python with websockets"]
async fn the_example_signalman_works_a_safe_day_and_a_careless_one_is_caught() {
    let lab = Lab::new();
    let desk = format!("B=python3 '{SIGNALMAN}'");
    lab.ends_safe(lab.start(&["run", THREE_STATIONS, "--rate=600", "--desk", &desk])).await;
    assert_eq!(lab.events(json!({"kind": "sent", "from": "B", "code": "2"})).len(), 2);

    let lab = Lab::new();
    let careless = lab.out().with_file_name("careless.py");
    let mistake = r#"    for seen in view["trains"]:
        if seen["wants"] and not any(track["admitted"] for track in view["tracks"]):
            return {"do": "signal", "train": seen["train"]["id"], "aspect": "clear"}
    return next("#;
    let text = fs::read_to_string(SIGNALMAN).unwrap().replace("    return next(", mistake);
    fs::write(&careless, text.replace(r#""guided": True"#, r#""guided": False"#)).unwrap();
    let desk = format!("B=python3 '{}'", careless.display());
    let mut chaos = blockwire(&["chaos", THREE_STATIONS, "--live", "--seeds=1..1", "--json"]);
    chaos.args(["--faults=duplicate", "--rate=600"]).arg("--out").arg(lab.out());
    let ended = Running::start(chaos.env("BLOCKWIRE_DESK", desk)).end().await;
    let campaign: Value = serde_json::from_str(&ended.stdout).expect(&ended.stderr);
    assert_eq!((ended.status, &campaign["unsafe"]), (Some(1), &json!(1)), "{campaign}");

    // The simulator's own signalman is not careless, so the line must bring this one back.
    let replay = campaign["failures"][0]["replay"].as_str().unwrap();
    let replay = replay.replacen("blockwire", "exec \"$0\"", 1);
    let mut shell = tokio::process::Command::new("sh");
    let ended = Running::start(shell.args(["-c", &replay, env!("CARGO_BIN_EXE_blockwire")]));
    assert_eq!(ended.end().await.status, Some(1), "{replay}");
}

#[tokio::test]
#[ignore = "needs Python with websockets"]
async fn the_example_signalman_takes_a_desk_over_tls() {
    let lab = Deployed::new().await;
    let _offices = lab.start(&["FIELD", "DS", "A", "B", "C"]).await;
    lab.skip_to(Time::at(7, 51)).await;
    let key = lab.file("keys/B.desk.pem");
    let url = lab.directory(Some(key.clone())).url_of(call("B")).unwrap();
    let mut python = tokio::process::Command::new("python3");
    let _signalman = Running::start(python.args([SIGNALMAN, &url, "B"]).arg(key));
    let mut desk = lab.instructor("B", Role::Desk).await;
    let is_his = |view: &View| matches!(view, View::Station(view) if view.operator.is_some());
    let taken = async {
        while !matches!(desk.next().await.unwrap(), Packet::View { view } if is_his(&view)) {}
    };
    with_timeout("the desk to be taken", taken).await;
}

#[tokio::test]
async fn a_failing_day_of_a_live_campaign_keeps_its_log_and_journals() {
    let lab = Lab::new();
    let flags = ["--live", "--rate", FULL_SPEED, "--seeds=1", "--faults=false-clear", "--json"];
    let ended = lab.start(&[&["chaos", THREE_STATIONS][..], &flags].concat()).end().await;
    let campaign: Value = serde_json::from_str(&ended.stdout).expect(&ended.stderr);
    assert_eq!((ended.status, &campaign["unsafe"]), (Some(1), &json!(1)), "{campaign}");
    let records = std::path::Path::new(campaign["failures"][0]["records"].as_str().unwrap());
    assert!(node_runtime::journal::path_in(records, call("B")).exists());
    let verdict = Running::start(blockwire(&["verdict"]).arg(records)).end().await;
    assert!(verdict.stdout.contains("Verdict: unsafe"), "{}", verdict.stderr);
}

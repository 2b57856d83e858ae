//! Offices and desks that are left to outside programs.

use crate::deployed::Deployed;
use crate::lab::*;
use node_runtime::protocol::{Packet, Role};
use serde_json::{Value, json};
use wire_protocol::Time;
use wire_protocol::desk::View;

const SIGNALMAN: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/signalman.py");

/// To the launcher it is any program, whose events can be had only by watching it.
fn outside_station() -> String {
    let arguments = r#"station "$BLOCKWIRE_RAILROAD" --call "$BLOCKWIRE_CALL""#;
    format!(r#"B='{}' {arguments} --out "$BLOCKWIRE_OUT""#, env!("CARGO_BIN_EXE_blockwire"))
}

#[tokio::test]
async fn an_outside_office_is_crashed_restarted_and_judged_like_any_other() {
    let lab = Lab::new();
    let faults = lab.scenario(&[
        "{kind = 'crash', office = 'B', at = '08:40', until = '08:45'}",
        "{kind = 'false-clear', office = 'B', train = '2', at = '08:50'}",
    ]);
    let office = outside_station();
    let arguments = ["run", THREE_STATIONS, "--rate", FLAT_OUT, "--scenario", &faults];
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
    for track in view["tracks"]:
"#;
    let text = std::fs::read_to_string(SIGNALMAN).unwrap();
    std::fs::write(&careless, text.replace("    for track in view[\"tracks\"]:\n", mistake))
        .unwrap();
    let desk = format!("B=python3 '{}'", careless.display());
    let mut chaos = blockwire(&["chaos", THREE_STATIONS, "--live", "--seeds=1..1", "--json"]);
    chaos.args(["--faults=duplicate", "--rate=600"]).arg("--out").arg(lab.out());
    let ended = Running::start(chaos.env("BLOCKWIRE_DESK", desk)).end().await;
    let campaign: Value = serde_json::from_str(&ended.stdout).expect(&ended.stderr);
    assert_eq!((ended.status, &campaign["unsafe"]), (Some(1), &json!(1)), "{campaign}");
}

#[tokio::test]
#[ignore = "needs Python with websockets"]
async fn the_example_signalman_takes_a_desk_over_tls() {
    let lab = Deployed::new().await;
    let _offices = lab.start(&["FIELD", "DS", "A", "B", "C"]).await;
    lab.skip_to(Time::at(7, 51)).await;
    let key = lab.file("keys/B.desk.pem");
    let url = lab.directory(Some(key.clone())).find(call("B")).unwrap();
    let mut python = tokio::process::Command::new("python3");
    let _signalman = Running::start(python.args([SIGNALMAN, &url, "B"]).arg(key));
    let mut desk = lab.instructor("B", Role::Desk).await;
    let is_his = |view: &View| matches!(view, View::Station(view) if view.operator.is_some());
    let taken = async {
        while !matches!(desk.next().await.unwrap(), Packet::View { view } if is_his(&view)) {}
    };
    soon("the desk to be taken", taken).await;
}

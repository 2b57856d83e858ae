//! Towers as processes of their own.

use crate::lab::*;
use serde_json::json;

#[tokio::test]
async fn rule_d261_a_train_passes_a_stalled_freight_by_signal_alone_while_the_opposing_one_waits() {
    let lab = Lab::new();
    let railroad = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/live/crossovers.toml");
    let stall =
        lab.scenario(&[r#"{ kind = "stall", train = "71", at = "08:11", until = "11:11" }"#]);
    lab.ends_safe(lab.start(&["run", railroad, "--rate", FULL_SPEED, "--scenario", &stall])).await;
    let entries = lab.events(json!({"kind": "enter", "train": "1"}));
    assert_eq!(entries.iter().map(|entry| &entry["track"]).collect::<Vec<_>>(), [1, 2, 1]);
    assert!(entries.iter().all(|entry| entry["authority"] == "signal"));
    assert_eq!(lab.events(json!({"kind": "order"})), [""; 0]);
    let when = |fields| lab.events(fields)[0]["t"].as_i64().unwrap();
    let passed = when(json!({"kind": "leave", "train": "1", "from": "B"}));
    let opposing_goes = when(json!({"kind": "enter", "train": "2", "from": "C"}));
    assert!(
        passed <= opposing_goes
            && opposing_goes < when(json!({"kind": "leave", "train": "71", "from": "B"}))
    );
}

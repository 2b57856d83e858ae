//! `chaos`, as a user runs it.

use crate::{Desk, assert_in_order};
use serde_json::Value;

fn campaign(desk: &Desk, arguments: &str) -> Value {
    let outcome = desk.run(&format!("chaos {arguments} --json"));
    serde_json::from_str(&outcome.out).expect(&outcome.errors)
}

#[test]
fn bad_input_is_refused_before_anything_is_made() {
    let desk = Desk::new();
    for (arguments, cause) in [
        ("generated --max-faults 1001", "from 0 to 1000"),
        ("generated --max-faults -1", "from 0 to 1000"),
        ("three-stations --desk B=true", "--desk needs --live"),
        ("three-stations --office B=true", "--office needs --live"),
        ("generated --live --desk B=true", "different ones each day"),
    ] {
        desk.refuses(&format!("chaos {arguments} --out kept"), cause);
        assert!(!desk.path("kept").exists());
    }
}

#[test]
fn a_failing_generated_day_is_saved_under_the_book_asked_for_and_replays() {
    let desk = Desk::new();
    let flags = "--rulebook reading-1954 --faults pass-stop --seeds 1..6 --out kept";
    let result = campaign(&desk, &format!("generated {flags}"));
    let failures = result["failures"].as_array().unwrap();
    assert!(result["unsafe"].as_u64() > Some(0), "{result}");
    for failure in failures {
        let [railroad, replay, verdict] =
            ["railroad", "replay", "verdict"].map(|key| failure[key].as_str().unwrap());
        assert!(desk.read(railroad).contains("rulebook = \"reading-1954\""));
        assert!(!desk.expect(0, &format!("check {railroad}")).contains("warning:"));
        let text = desk.expect(1, replay.strip_prefix("blockwire ").unwrap());
        assert!(text.contains(&format!("Verdict: {verdict}")), "{text}");
    }
    assert_eq!(serde_json::from_str::<Value>(&desk.read("kept/campaign.json")).unwrap(), result);
}

#[test]
fn a_campaign_says_what_it_reached_and_what_it_never_did() {
    let desk = Desk::new();
    let text = desk.expect(0, "chaos three-stations --seeds 1..3 --max-faults 0");
    assert_in_order(
        &text,
        &[
            "Rule\n       3 ",
            "The block record (315)",
            "never             A dead block wire (332)",
            "never             A train backing",
            "3 days: 3 safe",
        ],
    );
    let result = campaign(&desk, "three-stations --seeds 1..20 --faults cut");
    let rules = result["reached"]["rules"].as_array().unwrap();
    let dead_wire = rules.iter().find(|rule| rule["numbers"]["bo-1917"] == "332").unwrap();
    assert!(dead_wire["days"].as_u64() > Some(0), "{dead_wire}");
}

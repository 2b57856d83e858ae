use super::{SAMPLE, assert_refused, loaded};
use blockwire_topology::scenario::Scenario;
use std::collections::BTreeSet;

/// A sample of format 1, which must load for ever.
const EVERY_FAULT: &str = r#"format = 1
fault = [
  { kind = "cut", between = ["A", "B"], one_way = true, at = "07:50", until = "25:00:30" },
  { kind = "drop", between = ["A", "J"], code = "2", count = 3, at = "07:50" },
  { kind = "duplicate", between = ["A", "B"], circuit = "all", probability = 1.0, at = "07:50" },
  { kind = "reorder", between = ["DS", "B"], probability = 0.25, at = "07:50" },
  { kind = "garble", between = ["J", "M"], circuit = "dispatcher", count = 1, at = "07:50" },
  { kind = "delay", between = ["A", "B"], seconds = 40, jitter_seconds = 5, at = "07:50" },
  { kind = "storm", between = ["A", "C"], at = "08:00", until = "10:00" },
  { kind = "crash", office = "field", at = "08:00", until = "08:05" },
  { kind = "pause", office = "DS", at = "08:00", until = "08:05" },
  { kind = "clock-skew", office = "B", seconds = -90, at = "08:00" },
  { kind = "signal-failure", office = "J", at = "08:00" },
  { kind = "stall", train = "X4020", at = "09:10" },
  { kind = "false-clear", office = "A", train = "1", at = "08:00" },
  { kind = "pass-stop", train = "1", at = "08:00" },
  { kind = "overlook-meet", train = "2", at = "08:00" },
]
order = [{ at = "07:55", text = "No 1 meet No 2 at Junction", type = "19" }]
"#;

#[test]
fn every_kind_of_fault_and_an_order_are_written_back_as_they_were_read() {
    let railroad = loaded(SAMPLE);
    let read = |text: &str| Scenario::parse(text, "test.toml", &railroad).unwrap();
    let scenario = read(EVERY_FAULT);
    let kinds: BTreeSet<_> = scenario.faults.iter().map(|fault| fault.kind()).collect();
    assert_eq!((kinds.len(), scenario.orders.len()), (15, 1));
    assert_eq!(read(&scenario.to_toml(&railroad)), scenario);
}

#[test]
fn a_wrong_scenario_is_refused_with_its_line_its_cause_and_a_hint() {
    let railroad = loaded(SAMPLE);
    let cases = [
        (r#""cut""#, r#""cutt""#, "`cut`"),
        ("one_way", "oneway", "`one_way`"),
        ("one_way = true", "seconds = 3", "no `seconds`"),
        ("25:00:30", "07:49", "before"),
        ("0.25", "1.25", "cannot be 1.25"),
        ("0.25", "nan", "NaN"),
        (r#"["A", "J"]"#, r#"["A", "P"]"#, "no wire"),
        (r#"["A", "J"]"#, r#"["A", "A"]"#, "no such wire"),
        (r#"code = "2""#, r#"code = "99""#, "no code"),
        (r#"office = "J""#, r#"office = "Q""#, "\"Q\""),
        ("X4020", "4020", "`X4020`"),
        ("at Junction", "at Nowhere", "Nowhere"),
    ];
    for (old, new, cause) in cases {
        let text = EVERY_FAULT.replacen(old, new, 1);
        assert_refused(Scenario::parse(&text, "test.toml", &railroad), &text, new, cause);
    }
}

//! A stuck day says which train waits for what.

use crate::day::*;
use blockwire_lab::inspector::Reason;
use blockwire_lab::{Summary, inspect, verdict_text};
use topology::scenario::Scenario;
use wire_protocol::Circuit;
use wire_protocol::event::{Event, Happening, Spoken};
use wire_protocol::message::{Cause, Message, Position};

/// Each wait, as the train, the reason and the trains waited for.
fn waits(summary: &Summary) -> Vec<(&str, Reason, Vec<&str>)> {
    let waits = summary.waiting.waits.iter();
    let waits = waits.map(|wait| (wait.train.as_str(), wait.reason, &wait.waits_for));
    waits.map(|(train, why, on)| (train, why, on.iter().map(|it| it.as_str()).collect())).collect()
}

#[test]
fn the_train_at_the_bottom_comes_before_those_that_it_holds_up() {
    let plan = Plan::line(BO, &["A 0.0", "B 6.0"], "tracks = 2; system = 'automatic'")
        .freight("3", "A 08:30, B 08:45")
        .freight("1", "A 08:00, B 08:15")
        .stall("1", "08:08");
    let summary = plan.run().summary;
    let expected = [("1", Reason::Disabled, vec![]), ("3", Reason::TrackOccupied, vec!["1"])];
    assert_eq!(waits(&summary), expected);
    assert_eq!((summary.waiting.causes().count(), summary.waiting.circles.len()), (1, 0));
    assert_eq!(summary.with_partial(true).waiting.waits, []);
}

#[test]
fn a_fault_that_is_never_repaired_is_named_as_the_reason() {
    let plan = Plan::line(PRR, &["A 0.0", "B 6.0"], "").passenger("1", "A 08:00, B 08:15");
    let obstructed = plan.clone().fault("obstruction", "between = ['A', 'B']", "07:00");
    assert_eq!(waits(&obstructed.run().summary), [("1", Reason::Obstruction, vec![])]);
    assert_eq!(waits(&plan.crash("A", "07:00").run().summary), [("1", Reason::OfficeDead, vec![])]);
}

/// The log is made up, since a day that ended so would be a bug to mend.
#[test]
fn a_circle_is_followed_all_the_way_round_and_a_train_outside_it_is_left_out() {
    let plan = ["7", "1", "3", "5"].iter().fold(Plan::three_stations(BO, ""), |plan, number| {
        plan.freight(number, &format!("A 0{number}:00, C 0{number}:30"))
    });
    let (railroad, _) = plan.load();
    let report = |(number, other): (&str, &str)| {
        let train = railroad[railroad.run_id(number.parse().unwrap()).unwrap()].train;
        let (cause, position) = (Cause::Train(other.parse().unwrap()), Position::InClear);
        let message =
            Message::Detained { train, at: "A".parse().unwrap(), position, cause, passage: 0 };
        let id = format!("A>DS:{number}").try_into().unwrap();
        let circuit = Circuit::Dispatcher;
        let spoken = Spoken { id, circuit, message, read_back: false, words: None };
        Event { t: at("09:00"), what: Happening::Sent(spoken) }
    };
    let log = [("7", "1"), ("1", "5"), ("5", "3"), ("3", "1")].map(report);
    let summary = inspect(&railroad, &Scenario::default(), &log);
    let order: Vec<_> = waits(&summary).into_iter().map(|wait| wait.0).collect();
    assert_eq!(order, ["1", "5", "3", "7"]);
    let text = verdict_text(&railroad, &Scenario::default(), &summary, false);
    assert!(text.contains("  No 7 has not left Aville, and waits for No 1.\n"), "{text}");
    let circle = "No 1 waits for No 5, which waits for No 3, which waits for No 1.";
    assert!(text.contains(circle), "{text}");
    let json = serde_json::to_value(&summary).unwrap();
    assert_eq!(json["circles"], serde_json::json!([["1", "5", "3"]]));
    assert_eq!(serde_json::from_value::<Summary>(json).unwrap(), summary);
}

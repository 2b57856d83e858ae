//! What a campaign says that it reached.

use blockwire_lab::chaos::{Count, Coverage, CoverageReport, Trial};
use blockwire_lab::generate::double_track;
use topology::scenario::Scenario;
use wire_protocol::event::{Event, Happening, Spoken};
use wire_protocol::message::{Answer, Asking, Message};
use wire_protocol::{Book, Circuit, Time, Track};

fn coverage_of(trial: &Trial) -> Coverage {
    let mut coverage = Coverage::default();
    trial.simulate_and(|log| coverage = Coverage::of_day(&trial.railroad, log));
    coverage
}

/// No 1 runs from S1 at 05:00 to S2 at 05:07.
fn one_block(faults: &str) -> Coverage {
    let plain = Trial::parse(&double_track(2, 1, "manual"), "short", None).unwrap();
    let text = format!("format = 1\nfault = [{faults}]");
    let scenario = Scenario::parse(&text, "faults", &plain.railroad).unwrap();
    coverage_of(&Trial { scenario, ..plain })
}

fn count(report: &CoverageReport, name: &str) -> Option<Count> {
    let mut lines = report.situations.iter().chain(&report.rules);
    lines.find(|line| line.name == name).map(|line| line.count)
}

fn times(faults: &str, name: &str) -> u64 {
    count(&one_block(faults).report(&[Book::Bo1917]), name).unwrap().times
}

#[test]
fn a_plain_day_reaches_no_rare_situation_and_only_the_plain_rules() {
    let report = one_block("").report(&[Book::Bo1917]);
    assert!(report.situations.iter().all(|line| line.count == Count::default()), "{report:?}");
    assert_eq!(count(&report, "Clear block"), Some(Count { days: 1, times: 1 }));
    assert_eq!(count(&report, "A dead block wire"), Some(Count::default()));
    assert_eq!(count(&report, "Speed order"), None, "the B&O has no such rule");
    assert!(report.rules_not_counted.contains(&"Extras rank last"));
}

#[test]
fn a_restart_counts_only_while_a_train_is_in_the_block() {
    let crash = |at, until| format!("{{kind='crash', office='S2', at='{at}', until='{until}'}}");
    let name = "A restart with a train in the block";
    assert_eq!(times(&crash("05:02", "05:03"), name), 1);
    assert_eq!(times(&crash("04:51", "04:52"), name), 0);
}

#[test]
fn a_card_over_a_dead_wire_counts_as_a_situation_and_under_its_rule() {
    let cut = "{kind='cut', between=['S1', 'S2'], at='04:50', until='06:00'}";
    assert_eq!(times(cut, "A card over a dead wire"), 1);
    assert!(times(cut, "A dead block wire") > 0);
}

#[test]
fn days_add_up() {
    let mut total = one_block("");
    total.add(one_block(""));
    let report = total.report(&[Book::Bo1917]);
    assert_eq!(count(&report, "Clear block"), Some(Count { days: 2, times: 2 }));
}

/// A log of nothing but asks and answers between S1 and S2: what was done, by whom, and the ask's
/// number.
fn times_in_talk(talk: &[(&str, &str, u32)], name: &str) -> u64 {
    let plain = Trial::parse(&double_track(2, 1, "manual"), "short", None).unwrap();
    let (train, track) = (plain.railroad.runs[0].train, Track(1));
    let event = |&(done, speaker, ask): &(&str, &str, u32)| {
        let listener = if speaker == "S1" { "S2" } else { "S1" };
        let message = match done {
            "answer heard" => Message::Answer { ask, train, track, answer: Answer::Clear },
            _ => Message::Ask { ask, train, track, asking: Asking::HoldOpposing },
        };
        let id = format!("{speaker}>{listener}:1").try_into().unwrap();
        let spoken = Spoken { id, circuit: Circuit::Block, message, read_back: false, words: None };
        let what = if done == "ask sent" { Happening::Sent } else { Happening::Heard };
        Event { t: Time(0), what: what(spoken) }
    };
    let log: Vec<_> = talk.iter().map(event).collect();
    count(&Coverage::of_day(&plain.railroad, &log).report(&Book::ALL), name).unwrap().times
}

#[test]
fn asks_cross_only_if_the_second_is_sent_before_the_first_is_heard() {
    let (first, second) = (("ask sent", "S1", 1), ("ask sent", "S2", 1));
    let name = "Asks that crossed on the wire";
    assert_eq!(times_in_talk(&[first, second, first, second], name), 1);
    assert_eq!(times_in_talk(&[first, ("ask heard", "S1", 1), second], name), 0);
}

#[test]
fn an_answer_is_late_only_after_a_newer_ask() {
    let (first, answer) = (("ask sent", "S1", 1), ("answer heard", "S2", 1));
    let name = "An answer that came after a newer ask";
    assert_eq!(times_in_talk(&[first, ("ask sent", "S1", 2), answer], name), 1);
    assert_eq!(times_in_talk(&[first, answer], name), 0);
}

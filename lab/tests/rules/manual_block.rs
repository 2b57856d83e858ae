//! A train's ordinary passage under each book.

use crate::day::*;
use blockwire_lab::Verdict;
use wire_protocol::Circuit;
use wire_protocol::event::{Authority, Happening};
use wire_protocol::message::{Message, Position};

const NO_1: &str = "A 08:00, B 08:12, C 08:24";

#[test]
fn rule_317b_a_passenger_train_is_asked_for_with_1_and_reported_with_46() {
    let day = Plan::three_stations(BO, "").passenger("1", NO_1).safe();
    assert_eq!(day.codes("A", "B")[..4], ["A>B 1", "B>A 2", "A>B 46", "B>A 13"]);
    let entry = day.entry("1", "A");
    assert_eq!((entry.t, entry.authority), (at("08:00"), Authority::Clear));
    let on_the_sheet = day.count(|what| matches!(what, Happening::Sheet { departed: Some(time), station, .. } if (*time, station.as_str()) == (at("08:00"), "A")));
    assert_eq!(on_the_sheet, 1);
}

#[test]
fn rule_319_each_book_a_train_is_reported_clear_only_when_its_markers_are_past() {
    let gap = |book| {
        let day =
            Plan::three_stations(book, "speed_mph = 5").freight("71", "A 08:00, C 11:00").safe();
        let reported = day.when(|what| matches!(what, Happening::Sent(said) if matches!(said.message, Message::Cleared { .. })));
        (reported - day.left("71", "A")).0
    };
    // 5 mph is 7.3 feet a second, so 200 and 300 feet take 27 and 41 seconds, or more if it eases off.
    let (bo, reading, prr) = (gap(BO), gap(READING), gap(PRR));
    assert!(bo >= 27 && (40..=43).contains(&reading) && prr <= 3, "{bo} {reading} {prr}");
}

#[test]
fn rule_317_each_book_a_freight_waits_until_a_passenger_train_is_reported_clear() {
    for book in [BO, READING, PRR] {
        let day = Plan::three_stations(book, "")
            .passenger("1", NO_1)
            .freight("71", "A 08:03, C 08:50")
            .safe();
        let entry = day.entry("71", "A");
        assert!(
            entry.t > day.left("1", "A") && entry.authority == Authority::Clear,
            "{book}: {entry:?}"
        );
    }
}

fn two_freights(book: wire_protocol::Book, section: &str) -> Day {
    Plan::three_stations(book, section)
        .freight("71", "A 08:00, C 08:40")
        .freight("73", "A 08:02, C 08:42")
        .safe()
}

#[test]
fn rule_317b_a_following_freight_gets_17_then_5_and_13_and_permissive_after_five_minutes() {
    let day = two_freights(BO, "");
    assert_eq!(
        day.codes("A", "B")[..8],
        ["A>B 1", "B>A 2", "A>B 4", "B>A 13", "A>B 17", "B>A 5", "B>A 13", "A>B 4"]
    );
    let entry = day.entry("73", "A");
    assert!(entry.authority == Authority::Permissive && entry.caution);
    assert!((minutes(5)..minutes(6)).contains(&(entry.t - day.entry("71", "A").t)));
}

#[test]
fn rule_317_reading_lets_a_freight_follow_on_1_answered_by_5() {
    let day = two_freights(READING, "");
    let asks: Vec<_> =
        day.codes("A", "B").into_iter().filter(|code| !code.ends_with("13")).collect();
    assert_eq!(asks[..4], ["A>B 1", "B>A 2", "A>B 1", "B>A 5"]);
    assert_eq!(day.entry("73", "A").authority, Authority::Permissive);
}

#[test]
fn rule_316_prr_has_no_codes_and_an_absolute_block_admits_no_follower() {
    let day = two_freights(PRR, "permissive = false");
    assert_eq!(day.codes("A", "B"), [""; 0]);
    assert!(!day.said(Circuit::Block).is_empty());
    assert!(day.entry("73", "A").t > day.left("71", "A"));
    assert_eq!(two_freights(PRR, "").entry("73", "A").authority, Authority::Permissive);
}

#[test]
fn rule_318b_double_track_is_asked_for_with_3_and_36() {
    let day = Plan::three_stations(BO, "tracks = 2")
        .passenger("1", NO_1)
        .freight("72", "C 07:00, A 07:40")
        .safe();
    let asks: Vec<_> =
        day.codes("A", "B").into_iter().filter(|code| !code.ends_with("13")).collect();
    assert_eq!(asks, ["B>A 3", "A>B 2", "B>A 4", "A>B 36", "B>A 2", "A>B 46"]);
    assert_eq!((day.entry("1", "A").track, day.entry("72", "B").track), (1, 2));
}

#[test]
fn rule_318_reading_goes_by_its_own_record_and_lets_any_train_follow_a_freight() {
    let plan = |book| {
        Plan::three_stations(book, "tracks = 2")
            .freight("71", "A 07:00, C 07:25")
            .stall("71", "07:05-08:10")
            .passenger("1", NO_1)
            .safe()
    };
    let reading = plan(READING);
    assert!(reading.codes("A", "B").iter().all(|code| code.ends_with("13")));
    assert_eq!(reading.entry("1", "A").authority, Authority::Permissive);
    let bo = plan(BO);
    assert!(bo.entry("1", "A").t > bo.left("71", "A"));
}

#[test]
fn rule_326a_a_train_leaves_the_siding_on_form_a_part_u() {
    let day = Plan::three_stations(BO, "")
        .passenger("1", "A 08:00, B 08:15, C 08:27")
        .freight("72", "C 07:50, B 08:05-08:15, A 08:35")
        .safe();
    assert!(day.took_siding("72", "B").unwrap() <= at("08:10"));
    assert!(day.has_form("72", "B", "A", "U"));
    assert!(day.entry("72", "B").t > day.left("1", "A"));
    assert_eq!(day.took_siding("1", "B"), None);
}

#[test]
fn rule_222_prr_every_office_reports_every_train_onto_the_sheet() {
    let day = Plan::three_stations(PRR, "").passenger("1", NO_1).safe();
    let sheet: Vec<_> = day
        .find(|what| match *what {
            Happening::Sheet { station, position, .. } => {
                Some((station.to_string(), position == Position::Arrived))
            }
            _ => None,
        })
        .map(|(_, line)| line)
        .collect();
    assert_eq!(sheet, [("A".into(), false), ("B".into(), false), ("C".into(), true)]);
}

#[test]
fn rule_317_a_false_clear_is_unsafe_and_the_finding_names_office_train_and_time() {
    let plan = Plan::three_stations(BO, "").passenger("1", NO_1).freight("71", "A 08:03, C 08:50");
    let day = plan.fault("false-clear", "office = 'A'; train = '71'", "07:00").run();
    assert_eq!(day.summary.verdict, Verdict::Unsafe);
    let finding = serde_json::to_value(&day.summary.violations[0]).unwrap();
    assert!(finding["rule"].as_str().unwrap().starts_with("317"), "{finding}");
    assert_eq!((finding["office"].as_str(), finding["train"].as_str()), (Some("A"), Some("71")));
    assert_eq!(finding["t"], day.entry("71", "A").t.0);
}

#[test]
fn the_clock_runs_across_midnight() {
    let day = Plan::three_stations(READING, "")
        .passenger("1", "A 23:50, B 24:02, C 24:14")
        .passenger("3", "A 00:05, C 00:30")
        .safe();
    assert_eq!((day.entry("3", "A").t, day.entry("1", "B").t), (at("00:05"), at("24:02")));
}

#[test]
fn rule_329_a_clear_signal_is_taken_back_when_an_opposing_train_is_reported_into_the_block() {
    let plan = Plan::line(BO, &["A 0.0", "B 6.0"], "")
        .timetable_alone()
        .passenger("1", "A 08:01, B 08:13")
        .passenger("2", "B 08:00, A 08:12");
    let day = plan
        .fault("overlook-meet", "train = '2'", "07:59:35")
        .fault("pass-stop", "train = '2'", "07:00")
        .run();
    let cleared = day.when(|what| matches!(what, Happening::Signal { train: Some(train), .. } if train.as_str() == "1"));
    assert!(cleared < day.entry("2", "B").t && day.entry("2", "B").authority == Authority::None);
    assert!(day.entry("1", "A").t >= day.arrived("2") && day.summary.collisions == 0);
}

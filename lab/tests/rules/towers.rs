//! Towers, and running against the current by signal indication.

use crate::day::*;
use wire_protocol::event::{Authority, Happening};

const STATIONS: [&str; 5] =
    ["A 0.0", "B 5.0 kind = 'tower'", "M 9.0", "C 13.0 kind = 'tower'", "D 18.0"];

fn stalled_freight(book: wire_protocol::Book, system: &str) -> Plan {
    let plan =
        Plan::line(book, &STATIONS, &format!("tracks = 2; authority = '261'; system = '{system}'"));
    let plan = plan
        .freight("71", "A 08:00, D 08:30")
        .stall("71", "08:11-11:11")
        .passenger("1", "A 08:30, D 09:00");
    plan.passenger("2", "D 08:34, A 09:04").passenger("4", "D 09:30, A 10:00")
}

#[test]
fn rule_d261_each_book_a_train_crosses_over_passes_a_stalled_freight_by_signal_and_crosses_back() {
    for (book, system) in [
        (BO, "automatic"),
        (READING, "automatic"),
        (PRR, "automatic"),
        (BO, "manual"),
        (BO, "controlled-manual"),
    ] {
        let day = stalled_freight(book, system).safe();
        let case = format!("{book} {system}");
        assert_eq!(
            ["A", "B", "M", "C"].map(|from| day.entry("1", from).track),
            [1, 2, 2, 1],
            "{case}"
        );
        assert!(
            matches!(day.entry("1", "B").authority, Authority::Signal | Authority::Clear),
            "{case}"
        );
        assert!(day.delivered("1").is_empty() && day.arrived("1") < at("09:10"), "{case}");
        assert!(
            day.entry("2", "C").t >= day.left("1", "M") && day.arrived("2") < at("09:25"),
            "{case}: held, then run"
        );
        assert!(day.arrived("4") < at("10:02") && day.arrived("71") > at("11:11"), "{case}");
    }
}

#[test]
fn rule_d261_traffic_is_not_turned_while_a_train_is_on_the_track() {
    let day = stalled_freight(BO, "automatic").passenger("6", "D 08:18, A 08:48").safe();
    assert_eq!(day.entry("1", "B").track, 2);
    assert!(day.entry("1", "B").t >= day.left("6", "M"));
}

#[test]
fn a_reversal_of_traffic_survives_a_crash_or_a_cut_at_any_second_of_it() {
    let plan = stalled_freight(BO, "automatic");
    let begun = plan.safe().when(|what| matches!(what, Happening::Traffic { .. }));
    let faults = [
        plan.clone().crash("B", "08:00"),
        plan.clone().crash("M", "08:00"),
        plan.clone().crash("C", "08:00"),
        plan.cut("M", "C", "block", "08:00"),
    ];
    for (railroad, mut scenario) in faults.iter().map(Plan::load) {
        for offset in -6..8 {
            let from = begun + wire_protocol::Seconds(offset);
            (scenario.faults[1].at, scenario.faults[1].until) = (from, Some(from + minutes(10)));
            Day::run(&railroad, &scenario, 1)
                .assert_safe(&format!("{:?} {offset}", scenario.faults[1].effect));
        }
    }
}

#[test]
fn rule_616_switches_move_before_the_signal_and_not_again_until_the_train_is_by() {
    let day = stalled_freight(BO, "automatic").safe();
    let moved = |what: &Happening, way: bool| matches!(*what, Happening::Switch { office, reversed, .. } if office.as_str() == "B" && reversed == way);
    let shown = day.when(|what| matches!(what, Happening::Signal { office, train: Some(train), .. } if (office.as_str(), train.as_str()) == ("B", "1")));
    assert!(day.when(|what| moved(what, true)) <= shown);
    assert!(day.when(|what| moved(what, false)) >= day.left("1", "A"));
}

#[test]
fn rule_615_a_train_leaving_a_towers_yard_waits_for_a_conflicting_route() {
    let plan = stalled_freight(BO, "automatic");
    let crossing = plan.safe().entry("1", "B").t;
    // No 1 crosses from track 1 to track 2 at B, over the track by which No 8 must leave.
    let day =
        plan.passenger("8", &format!("B {}:{:02}, A 09:00", crossing, crossing.0 % 60)).safe();
    let leaves = day.entry("8", "B").t;
    assert!(leaves >= day.left("1", "A") || leaves < day.entry("1", "B").t);
    assert_ne!((leaves, day.entry("1", "B").t), (crossing, crossing));
}

#[test]
fn rule_615_no_route_is_kept_for_a_train_whose_signal_an_opposing_train_holds_at_stop() {
    let plan = Plan::stations(PRR, &["A 0.0", "B 3.5 kind = 'tower'; sidings = 1", "C 6.5"]);
    let plan = plan.section("A", "B", "system = 'automatic'");
    let plan = plan.section("B", "C", "tracks = 2; authority = '251'").dispatcher("at = 'C'");
    let plan = plan
        .passenger("1", "A 08:29, B 08:40, C 08:49")
        .passenger("2", "C 09:18, B 09:27, A 09:38");
    // The tower comes back to find a train at each of its signals.
    for kind in ["pause", "crash"] {
        let day = plan.clone().afflict(kind, "B", "08:35-10:18").safe();
        assert!(day.entry("1", "B").t < day.entry("2", "B").t, "{kind}");
    }
}

#[test]
fn rule_615_a_train_in_a_siding_beyond_the_tower_does_not_lock_out_the_train_that_it_met() {
    let stations =
        ["A 0.0", "B 20.0 kind = 'tower'", "S 23.5 kind = 'siding'; sidings = 1", "C 25.5"];
    let plan = Plan::stations(PRR, &stations);
    let plan = plan.section("A", "B", "tracks = 2; system = 'automatic'; authority = '251'");
    let plan = plan.section("B", "C", "system = 'automatic'").extra("40", "A", "C", "08:00");
    let plan = plan.passenger("2", "C 08:40, S 08:46, B 08:55, A 09:30");
    let day = plan.order("07:55", "No 2 meet Extra 40 east at S").safe();
    assert!(day.took_siding("X40", "S").is_some());
    assert!(day.entry("2", "B").t < day.arrived("X40"));
}

#[test]
fn rule_d261_a_diverted_train_keeps_its_track_past_a_tower_that_cannot_cross_it_back() {
    let stations = ["A 0.0", "B 2.0 kind = 'tower'", "C 8.0"];
    for system in ["manual", "automatic"] {
        let section = format!("tracks = 2; authority = '261'; system = '{system}'");
        let plan = Plan::line(BO, &stations, &section);
        let plan = plan.with("[[plant]]\nat = 'B'\ncrossovers = [[1, 2]]");
        let plan = plan.freight("71", "A 08:00, C 08:15").stall("71", "08:08-10:00");
        let day = plan.passenger("1", "A 08:40, C 08:55").safe();
        assert_eq!(["A", "B"].map(|from| day.entry("1", from).track), [2, 2], "{system}");
    }
}

#[test]
fn rule_615_with_no_block_system_no_route_is_kept_toward_a_train_that_stands_on_that_track() {
    let plan = Plan::stations(PRR, &["A 0.0", "B 2.5 kind = 'tower'", "C 11.0"]);
    let plan = plan.section("A", "B", "tracks = 2").section("B", "C", "system = 'none'");
    let plan = plan.freight("71", "A 09:19, B 09:26, C 09:43");
    let plan = plan.passenger("2", "C 08:20, B 08:36-08:46, A 08:55");
    let day = plan.afflict("absent", "B", "08:30-10:29").safe();
    assert!(day.entry("2", "B").t < day.entry("71", "B").t);
    assert!(day.arrived("71") < at("11:00"));
}

#[test]
fn rule_615_a_route_is_taken_from_a_train_that_the_track_circuit_holds_for_one_that_can_go() {
    let plan = Plan::stations(PRR, &["A 0.0", "B 6.0 kind = 'tower'", "C 6.9", "D 12.0"]);
    let plan = plan.section("A", "B", "").section("B", "D", "tracks = 2; system = 'automatic'");
    let plan = plan.freight("71", "B 08:00, C 08:02, D 08:12").stall("71", "08:01-10:00");
    let plan = plan.passenger("1", "B 08:20, D 08:32").passenger("2", "D 08:30, B 08:42, A 08:55");
    let day = plan.safe();
    assert!(day.entry("2", "B").t < at("08:50") && day.entry("1", "B").t > at("10:00"));
}

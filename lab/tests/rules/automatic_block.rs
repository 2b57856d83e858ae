//! Automatic signals, and each book's aspects.

use crate::day::*;
use wire_protocol::event::{Authority, Happening};

fn behind_a_stalled_train(book: wire_protocol::Book, tracks: u8) -> Plan {
    let plan =
        Plan::line(book, &["A 0.0", "B 9.0"], &format!("system = 'automatic'; tracks = {tracks}"));
    plan.freight("71", "A 08:00, B 08:15")
        .freight("73", "A 08:10, B 08:25")
        .stall("71", "08:08-08:45")
}

fn aspects(day: &Day, id: &str) -> Vec<String> {
    let taken = day.find(|what| match what {
        Happening::Aspect { train, name, rule, .. } => Some((*train, format!("{rule} {name}"))),
        _ => None,
    });
    taken.filter(|(_, (train, _))| train.as_str() == id).map(|(_, (_, aspect))| aspect).collect()
}

#[test]
fn rules_501b_and_501aa_each_book_a_following_train_gets_approach_then_stops_and_proceeds() {
    let expected = [
        (BO, ["501 B Approach-signal", "501 AA Stop and proceed-signal"]),
        (READING, ["285 Approach", "291 Stop and proceed"]),
        (PRR, ["285 Approach", "291 Stop-and-proceed"]),
    ];
    for (book, names) in expected {
        let day = behind_a_stalled_train(book, 2).safe();
        assert_eq!(aspects(&day, "73")[..2], names, "{book}");
        assert!(
            day.entry("73", "A").authority == Authority::Signal
                && day.entry("73", "A").t < day.left("71", "A")
        );
        assert!(day.codes("A", "B").is_empty(), "nobody asks for an automatic block");
    }
}

#[test]
fn the_1922_signals_can_be_chosen_under_any_book() {
    let day = behind_a_stalled_train(READING, 1).top("signals = 'pr-1922'").safe();
    assert_eq!(
        aspects(&day, "73")[..2],
        ["501 B Approach-signal", "501 AA Stop and proceed-signal"]
    );
}

#[test]
fn rule_285_reading_and_prr_approach_brings_a_train_down_to_medium_speed_where_the_book_has_one() {
    let between_signals = |book| {
        let day = behind_a_stalled_train(book, 2).safe();
        let taken: Vec<_> = day
            .find(|what| {
                matches!(what, Happening::Aspect { train, .. } if train.as_str() == "73")
                    .then_some(())
            })
            .collect();
        (taken[1].0 - taken[0].0).0
    };
    // A mile and a half takes 270 seconds at 20 mph, which is half the line's speed.
    assert!(between_signals(PRR) > 250 && between_signals(BO) < 200);
}

#[test]
fn track_circuits_hold_an_opposing_train_even_when_its_crew_forgets_the_meet() {
    let plan = Plan::three_stations(BO, "system = 'automatic'")
        .timetable_alone()
        .passenger("1", "A 08:10, B 08:22, C 08:34")
        .passenger("2", "C 08:00, B 08:12, A 08:24");
    let day = plan.fault("overlook-meet", "train = '2'", "07:00").run();
    assert_eq!((day.summary.faults[0].fired, day.summary.collisions), (1, 0));
    assert!(day.entry("2", "B").t >= day.left("1", "A"));
}

#[test]
fn rule_91a_a_bo_block_station_keeps_five_minutes_between_trains_in_automatic_block() {
    let gap = |book| {
        let plan = Plan::line(book, &["A 0.0", "B 9.0"], "system = 'automatic'")
            .passenger("1", "A 08:00, B 08:14");
        let day = plan.passenger("3", "A 08:01, B 08:15").safe();
        day.entry("3", "A").t - day.entry("1", "A").t
    };
    assert!(gap(BO) == minutes(5) && gap(PRR) < minutes(4));
}

#[test]
fn rule_261_a_search_for_a_train_goes_on_to_the_first_station_that_saw_it_clear() {
    let plan = Plan::three_stations(PRR, "system = 'automatic'; authority = '261'");
    let plan = plan.passenger("1", "A 08:00, B 08:12, C 08:24").extra("40", "C", "A", "09:30");
    let passes_b = plan.safe().entry("1", "B").t;
    // A does not see it go, and B does not see the last of it.
    let plan = plan.afflict("absent", "A", "08:00-08:45");
    let day = plan.crash("B", &span(passes_b + wire_protocol::Seconds(2), minutes(20))).safe();
    let asked = day.spoke("A>B", "may have passed unseen").expect("A lost the train");
    assert!(day.spoke("B>C", "may have passed unseen").is_some_and(|time| time >= asked));
}

#[test]
fn rule_261_traffic_is_given_up_although_neither_signalman_saw_the_last_train_go() {
    let stations = ["A 0.0 sidings = 2", "B 7.0 sidings = 1", "C 12.0"];
    let plan =
        Plan::line(PRR, &stations, "system = 'automatic'; authority = '261'; speed_mph = 60");
    let plan = plan.passenger("1", "A 18:14, B 18:25, C 18:33").extra("40", "C", "A", "19:13");
    let plan = plan.befall("no-markers", "1", "18:13-18:30").afflict("absent", "A", "18:14-18:47");
    let day = plan.afflict("absent", "B", "18:26-18:31").safe();
    assert!(day.spoke("B>C", "may have passed unseen").is_some());
    assert!(day.entry("X40", "B").t < at("19:30"));
}

//! Controlled manual block, and single track worked by signal.

use crate::day::*;
use wire_protocol::desk::{Command, Operator, View};
use wire_protocol::event::{Authority, Happening};
use wire_protocol::sight::Aspect;

const NO_1: &str = "A 08:00, B 08:12, C 08:24";

fn line(book: wire_protocol::Book) -> Plan {
    Plan::three_stations(book, "system = 'controlled-manual'")
}

#[test]
fn rule_417b_the_block_is_asked_for_with_3_or_36_and_a_follower_with_17() {
    let day = line(BO)
        .passenger("1", NO_1)
        .freight("71", "A 09:00, C 09:40")
        .freight("73", "A 09:02, C 09:42")
        .safe();
    let asks: Vec<_> =
        day.codes("A", "B").into_iter().filter(|code| !code.ends_with("13")).collect();
    assert_eq!(
        asks,
        ["A>B 36", "B>A 2", "A>B 46", "A>B 3", "B>A 2", "A>B 4", "A>B 17", "B>A 5", "A>B 4"]
    );
    assert_eq!(day.entry("73", "A").authority, Authority::Permissive);
}

#[test]
fn rule_420_a_signal_cannot_be_cleared_without_the_far_ends_unlock() {
    let plan = line(BO).passenger("1", NO_1).freight("71", "A 08:03, C 08:50");
    let day = plan.fault("false-clear", "office = 'A'; train = '71'", "07:00").safe();
    assert_eq!(day.summary.faults[0].fired, 1, "the lever was pulled");
    let shown = day.when(|what| matches!(what, Happening::Signal { train: Some(train), aspect: Aspect::Clear, .. } if train.as_str() == "71"));
    assert!(shown > day.left("1", "A"));
}

#[test]
fn rule_405_signals_supersede_the_timetable() {
    let day = line(BO)
        .passenger("1", NO_1)
        .passenger("2", "C 08:10, A 08:34")
        .stall("1", "07:00-09:30")
        .safe();
    assert!(day.arrived("2") < at("08:40") && day.delivered("2").is_empty());
}

#[test]
fn rule_131_the_dispatcher_puts_one_train_in_the_siding_and_runs_the_other_by() {
    for section in [
        "system = 'controlled-manual'",
        "system = 'automatic'; authority = '261'",
        "authority = '261'",
    ] {
        let day = Plan::three_stations(READING, section)
            .passenger("1", NO_1)
            .passenger("2", "C 07:58, B 08:10-08:12, A 08:24")
            .safe();
        assert!(
            day.took_siding("2", "B").is_some() && day.took_siding("1", "B").is_none(),
            "{section}"
        );
        assert!(
            day.late_minutes().iter().all(|&late| late <= 2),
            "{section}: {:?}",
            day.late_minutes()
        );
    }
}

#[test]
fn rule_432_with_the_dispatcher_a_dead_wire_is_passed_on_his_order() {
    let day = line(BO).passenger("1", NO_1).cut("A", "B", "block", "07:00").safe();
    assert_eq!(day.entry("1", "A").authority, Authority::Order);
    assert!(!day.has_form("1", "A", "A", "Y"));
}

#[test]
fn rule_432_without_him_regular_trains_go_on_their_timetable_authority_with_caution() {
    let plan = line(BO)
        .dispatcher("at = 'C'")
        .passenger("1", NO_1)
        .extra("41", "A", "C", "07:55")
        .passenger("4", "B 08:20, A 08:40");
    let day =
        plan.cut("A", "B", "all", "07:00-11:00").cut("B", "C", "dispatcher", "07:00-11:00").safe();
    let entry = day.entry("1", "A");
    assert!(entry.authority == Authority::Form && entry.caution && entry.t < at("08:05"));
    assert!(
        (day.left("1", "A")..at("11:00")).contains(&day.entry("4", "B").t),
        "the inferior train waits for it"
    );
    assert!(day.entry("X41", "A").t >= at("11:00"), "an extra has no time-table authority");
}

/// No 303 stalls at C with Extra 43 behind it, which is in the end sent on, and meets Extra 40.
/// That must back through E, where No 302 has the siding all day.
#[test]
fn a_train_that_has_backed_through_a_station_is_sent_on_from_it_when_it_comes_again() {
    let stations = ["A 0.0", "B 3.0", "C 8.0", "D 14.0", "E 18.0", "F 25.0", "G 28.0"]
        .map(|each| format!("{each} sidings = 1"));
    let plan = Plan::line(
        BO,
        &stations.each_ref().map(String::as_str),
        "system = 'controlled-manual'; speed_mph = 45",
    )
    .freight("302", "G 08:41, F 08:54, E 09:23-19:01, D 19:18, C 19:43, B 20:04, A 20:17")
    .freight("303", "A 09:42, B 09:55, C 10:16-10:55, D 11:20, E 11:37, F 12:06, G 12:19")
    .extra("43", "A", "G", "09:50")
    .extra("40", "F", "C", "10:12")
    .stall("303", "10:50-12:40");
    assert_eq!(plan.safe().entries("X40", "E").len(), 3, "on, back, and on again");
}

#[test]
fn rule_417_the_lever_is_locked_until_the_far_end_unlocks_it_even_for_an_unguided_operator() {
    let mut desk = crate::books::at_a_desk(&line(BO).passenger("1", NO_1), "A", "08:00");
    let (office, train) = ("A".parse().unwrap(), "1".parse().unwrap());
    let operator = Operator { name: "Opr".into(), guided: false };
    desk.command(office, Command::Take { operator }).unwrap();
    let clear = Command::Signal { train, aspect: Aspect::Clear };
    let refusal = desk.command(office, clear.clone()).unwrap_err();
    assert_eq!(refusal.to_string(), "the signal is locked until Bville unlocks it (Rule 417)");
    let Some(View::Station(view)) = desk.view(office) else { panic!("no desk") };
    assert_eq!((view.tracks[0].signal, &view.coming[0].lock), (Aspect::Stop, &Some(refusal)));
    desk.command(office, Command::Ask { train }).unwrap();
    assert!(desk.command(office, clear.clone()).is_err(), "the ask is not yet answered");
    desk.run_until(at("08:01"));
    desk.command(office, clear).unwrap();
}

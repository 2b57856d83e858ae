//! Controlled manual block, and single track worked by signal.

use crate::day::*;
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

//! The automatic dispatcher.

use crate::day::*;
use wire_protocol::event::{Happening, Stage};

fn line(book: wire_protocol::Book, section: &str) -> Plan {
    Plan::line(book, &["A 0.0", "B 6.0 sidings = 1", "C 12.0 sidings = 1", "D 18.0"], section)
}

#[test]
fn rule_97_an_extra_moves_only_on_a_running_order() {
    let plan = line(BO, "").extra("41", "A", "D", "08:00");
    assert_eq!(plan.safe().delivered("X41")[0].form, "G");
    assert!(plan.crash("DS", "07:00-09:00").safe().entry("X41", "A").t > at("09:00"));
}

#[test]
fn rule_d97_reading_and_prr_on_double_track_only_the_bo_needs_orders_for_an_extra() {
    let orders = |book| {
        line(book, "tracks = 2").extra("41", "A", "D", "08:00").safe().delivered("X41").len()
    };
    assert_eq!([BO, READING, PRR].map(orders), [1, 0, 0]);
}

#[test]
fn rule_87_opposing_extras_are_given_a_meeting_point() {
    for book in [BO, READING, PRR] {
        let day = line(book, "system = 'none'")
            .extra("41", "A", "D", "08:00")
            .extra("42", "D", "A", "08:05")
            .safe();
        assert!(
            day.delivered("X41").iter().any(|order| order.text.to_lowercase().contains("meet")),
            "{book}"
        );
        assert!(
            day.entry("X42", "D").t < day.arrived("X41") && day.summary.standoffs == 0,
            "{book}"
        );
    }
}

#[test]
fn rule_87_an_extra_clears_a_regular_trains_time_by_five_minutes() {
    let day = line(BO, "system = 'none'")
        .passenger("1", "A 08:00, B 08:12, C 08:24, D 08:36")
        .extra("42", "D", "A", "08:00")
        .safe();
    assert!(day.took_siding("X42", "C").unwrap() <= at("08:19"));
    assert_eq!(day.late_minutes(), [0]);
}

#[test]
fn rule_218a_bo_passenger_trains_meet_by_order_and_under_88_when_they_cannot_be_reached() {
    let plan = |book| {
        line(book, "")
            .passenger("1", "A 08:00, B 08:12, C 08:24, D 08:36")
            .passenger("2", "D 08:05, C 08:17-08:24, A 08:50")
    };
    let day = plan(BO).safe();
    assert!(["1", "2"].iter().all(|id| day.delivered(id).iter().any(|order| order.form == "A")));
    assert!(plan(READING).safe().orders(Stage::Sent).is_empty());
    let cut_off = plan(BO).cut("B", "C", "dispatcher", "07:00").safe();
    assert!(cut_off.orders(Stage::Delivered).is_empty() && cut_off.took_siding("2", "C").is_some());
}

#[test]
fn with_one_train_an_hour_late_orders_leave_less_delay_than_the_timetable_alone() {
    for book in [BO, READING, PRR] {
        let plan = line(book, "")
            .passenger("1", "A 08:00, B 08:12, C 08:24, D 08:36")
            .passenger("2", "D 08:05, C 08:17-08:24, B 08:36, A 08:48");
        let plan = plan.stall("1", "07:00-09:00");
        let delay = |plan: Plan| plan.safe().late_minutes().iter().sum::<i64>();
        let (helped, alone) = (delay(plan.clone()), delay(plan.timetable_alone()));
        assert!(helped + 20 < alone, "{book}: {helped} against {alone}");
    }
}

#[test]
fn form_e_helps_a_freight_that_is_waiting_for_a_late_train_behind_it() {
    let plan = line(BO, "tracks = 2")
        .passenger("1", "A 08:00, B 08:12, C 08:24, D 08:36")
        .freight("71", "C 08:30, D 08:45")
        .stall("1", "07:00-10:00");
    let day = plan.safe();
    assert!(day.delivered("71")[0].form == "E" && day.arrived("71") < at("09:30"));
}

#[test]
fn rule_82_a_train_twelve_hours_late_loses_its_schedule_and_is_run_as_an_extra() {
    let plan = line(BO, "")
        .timetable_alone()
        .passenger("1", "A 08:00, D 08:36")
        .freight("72", "D 08:30, A 09:20")
        .stall("1", "07:00-23:00");
    let day = plan.safe();
    assert!(
        day.when(|what| matches!(what, Happening::ScheduleLost { train } if train.as_str() == "1"))
            < at("23:01")
    );
    assert!(day.delivered("1")[0].text.to_lowercase().contains("run extra"));
    assert!(
        (at("20:30")..at("21:00")).contains(&day.entry("72", "D").t),
        "it waits out the dead schedule"
    );
}

#[test]
fn rule_220_a_meet_is_void_with_the_schedule_and_the_revived_train_is_given_another() {
    let day = line(BO, "")
        .timetable_alone()
        .passenger("1", "A 08:30, D 09:06")
        .extra("42", "D", "A", "08:00")
        .order("08:02", "No 1 meet extra 42 west at C")
        .stall("1", "08:29-23:00")
        .stall("X42", "08:08-23:30")
        .safe();
    let meets: Vec<_> =
        day.delivered("1").into_iter().filter(|order| order.text.contains("meet")).collect();
    assert!(meets[0].text.starts_with("No One 1 meet"), "{meets:?}");
    assert!(meets[1].text.contains("run extra"), "{meets:?}");
}

#[test]
fn a_train_may_be_met_in_the_yard_before_it_is_due_out() {
    let day = line(BO, "")
        .timetable_alone()
        .passenger("1", "B 08:30, A 08:45")
        .freight("72", "A 08:00, B 08:26, D 09:00")
        .order("07:55", "No 1 meet No 72 at B")
        .safe();
    assert!(day.entry("72", "B").t < at("08:30"));
}

fn unattended(book: wire_protocol::Book) -> Day {
    let plan = Plan::line(book, &["A 0.0", "M 5.0 kind = 'siding'; sidings = 1", "B 10.0"], "")
        .timetable_alone();
    let plan = plan.passenger("1", "A 08:00, M 08:12, B 08:24").freight("72", "B 08:00, A 08:50");
    plan.order("07:51", "No 1 meet No 72 at M").safe()
}

#[test]
fn rule_304_both_trains_enter_on_form_a_part_b_to_meet_at_a_siding_with_no_operator() {
    let day = unattended(BO);
    assert!(day.has_form("1", "A", "A", "B") && day.has_form("72", "B", "A", "B"));
    assert!(day.entry("1", "A").t < day.took_siding("72", "M").unwrap());
}

#[test]
fn rule_326b_the_conductor_reports_clear_by_telephone_and_leaves_on_part_u() {
    let day = unattended(BO);
    let in_siding = day.took_siding("72", "M").unwrap();
    let reported = day.when(|what| matches!(what, Happening::Sheet { train, station, .. } if (train.as_str(), station.as_str()) == ("72", "M")));
    assert!(reported >= in_siding && day.has_form("72", "B", "A", "U"));
    assert!(day.entries("72", "B")[1].t >= day.left("1", "A"));
}

#[test]
fn rule_317_reading_and_prr_the_second_train_waits_for_that_report() {
    for book in [READING, PRR] {
        let day = unattended(book);
        assert!(day.entry("1", "A").t >= day.took_siding("72", "M").unwrap(), "{book}");
    }
}

#[test]
fn rule_220_no_order_is_taken_that_fixes_a_meet_with_a_schedule_that_is_lost() {
    let plan = line(BO, "")
        .timetable_alone()
        .passenger("1", "A 08:00, D 08:36")
        .passenger("2", "D 21:00, A 21:36")
        .stall("1", "07:00-20:30");
    let day = plan.order("20:40", "No 1 meet No 2 at C").safe();
    assert!(day.refusals()[0].starts_with("82: 1 has lost its schedule"), "{:?}", day.refusals());
}

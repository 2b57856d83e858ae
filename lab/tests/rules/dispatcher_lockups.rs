//! Days on which the dispatcher's own orders and instructions could keep trains waiting on each other.

use crate::day::*;
use wire_protocol::event::{Happening, Stage};

fn was_given(day: &Day, train: &str, words: &str) -> bool {
    day.delivered(train).iter().any(|entry| entry.text.contains(words))
}

#[test]
fn rule_131_a_train_that_waits_for_a_meet_is_not_given_the_track_that_the_other_needs() {
    let day =
        Plan::stations(READING, &["A 0.0", "B 3.0 sidings = 1", "C 6.0 sidings = 1", "D 9.0"])
            .section("A", "B", "")
            .section("B", "D", "system = 'automatic'; authority = '261'")
            .passenger("1", "A 08:00, B 08:06, C 08:12, D 08:18")
            .passenger("2", "D 08:30, C 08:36, B 08:42, A 08:48")
            .order("07:52", "No 1 meet No 2 at B. No 1 take siding at B.")
            .safe();
    assert!(day.entry("1", "B").t >= day.left("2", "C"));
}

#[test]
fn rule_95_a_section_gets_its_form_f_although_an_earlier_order_waits_for_it_farther_on() {
    let day = Plan::line(PRR, &["A 0.0", "B 6.0 sidings = 1", "C 12.0 sidings = 1", "D 18.0"], "")
        .dispatcher("at = 'B'")
        .with(
            "[[train]]\nnumber = '1'\nengine = '91'\nclass = 1\npassenger = true\nsections = ['93']\n\
             times = { A = '08:00', B = '08:12', C = '08:24', D = '08:36' }",
        )
        .freight("2", "D 07:50, C 08:05-08:40, B 08:55, A 09:10")
        .cut("A", "B", "dispatcher", "07:00-09:00")
        .safe();
    let sent = day.orders(Stage::Complete);
    let first = |office: &str| sent.iter().find(|(_, entry)| entry.office.as_str() == office);
    assert!(first("B").unwrap().0 < first("A").unwrap().0, "no order was waiting at B");
    assert!(was_given(&day, "1", "display signals"));
}

#[test]
fn rule_333_form_t_is_annulled_for_a_train_that_waits_in_a_siding_inside_the_block() {
    let stations = ["A 0.0", "B 4.0", "S 7.0 kind = 'siding'; sidings = 1", "C 10.0", "D 14.0"];
    let day = Plan::line(READING, &stations, "")
        .freight("1", "A 08:40, B 08:50, S 08:58, C 09:06, D 09:16")
        .extra("20", "D", "A", "08:10")
        .order("08:09", "No 1 meet Extra 20 west at S.")
        .cut("B", "C", "block", "08:00-11:00")
        .safe();
    assert!(was_given(&day, "X20", "is annulled"));
    assert!(day.arrived("1") < at("10:00"));
}

#[test]
fn an_extra_is_not_sent_to_where_signals_and_the_time_table_meet_unless_it_can_get_clear_there() {
    let day = Plan::stations(PRR, &["A 0.0", "B 8.0 sidings = 1", "C 14.0"])
        .section("A", "B", "")
        .section("B", "C", "system = 'automatic'; authority = '261'")
        .freight("1", "A 07:30, B 07:50-09:00, C 09:15")
        .extra("10", "A", "C", "08:20")
        .extra("20", "C", "A", "08:20")
        .safe();
    assert_eq!(day.count(|what| matches!(what, Happening::Backs { .. })), 0);
}

#[test]
fn a_meet_ordered_where_signals_take_over_is_made() {
    Day::stored("meet-order-at-edge-of-261", 1);
}

#[test]
fn an_extra_that_has_backed_still_gets_to_its_meet() {
    Day::stored("backed-extra-keeps-meet", 500286);
}

#[test]
fn a_form_f_that_was_made_void_is_sent_again() {
    Day::stored("section-order-abandoned", 9);
}

#[test]
fn two_trains_do_not_stand_off_over_and_over() {
    let day = Day::stored("standoff-repeats", 1);
    assert!(standoffs(&day) <= 1);
}

#[test]
fn extras_that_have_backed_after_a_standoff_are_given_new_orders() {
    for (name, seed) in [("undiagnosed-a", 1), ("undiagnosed-b", 1), ("undiagnosed-c", 2)] {
        Day::stored(name, seed);
    }
}

fn standoffs(day: &Day) -> usize {
    day.count(|what| matches!(what, Happening::Standoff { .. }))
}

#[test]
fn rule_88_at_the_end_of_double_track_a_train_that_stands_on_the_other_track_is_met() {
    let day = Plan::stations(PRR, &["A 0.0", "B 6.0", "C 12.0"])
        .section("A", "B", "")
        .section("B", "C", "tracks = 2")
        .passenger("1", "A 08:10, B 08:22, C 08:34")
        .passenger("2", "C 08:00, B 08:12-08:25, A 08:37")
        .order("07:55", "No 1 meet No 2 at B.")
        .safe();
    assert!(was_given(&day, "1", "meet"));
    assert!(day.arrived("1") < at("08:40"));
}

#[test]
fn opposing_extras_do_not_come_together_where_signals_give_way_to_the_time_table() {
    for ready in ["07:50", "08:00", "08:10"] {
        let day = Plan::stations(PRR, &["A 0.0", "B 6.0", "C 12.0", "D 18.0"])
            .section("A", "B", "")
            .section("B", "C", "system = 'automatic'; authority = '261'")
            .section("C", "D", "")
            .extra("10", "A", "D", "08:00")
            .extra("20", "D", "A", ready)
            .extra("30", "C", "A", ready)
            .safe();
        assert_eq!(standoffs(&day), 0, "{ready}");
    }
}

#[test]
fn rule_217_a_conductor_copies_his_running_order_at_an_automatic_tower() {
    let day = Plan::stations(PRR, &["A 0.0", "B 6.0 kind = 'tower'; automatic = true", "C 12.0"])
        .section("A", "B", "tracks = 2; system = 'automatic'; authority = '251'")
        .section("B", "C", "system = 'automatic'")
        .extra("10", "A", "C", "08:00")
        .safe();
    assert_eq!(day.delivered("X10")[0].office.as_str(), "B");
}

#[test]
fn an_extra_that_blocks_a_regular_train_is_given_the_road_from_one_that_waits_for_that_train() {
    let day = Plan::stations(PRR, &["A 0.0", "B 6.0", "C 12.0"])
        .dispatcher("at = 'C'")
        .section("A", "B", "tracks = 2")
        .section("B", "C", "")
        .timetable_alone()
        .passenger("1", "A 08:40, B 08:52, C 09:04")
        .extra("10", "A", "C", "07:50")
        .extra("20", "C", "A", "08:45")
        .cut("B", "C", "dispatcher", "07:30-08:50")
        .safe();
    assert!(was_given(&day, "X10", "meet"));
    assert!(day.arrived("1") < at("10:30"));
}

#[test]
fn rule_131_trains_that_wait_at_both_ends_of_double_track_do_not_hold_the_single_track_between() {
    let signalled = "system = 'automatic'; authority = '261'";
    let day =
        Plan::stations(PRR, &["A 0.0", "B 6.0 kind = 'tower'", "C 12.0 kind = 'tower'", "D 18.0"])
            .section("A", "B", "tracks = 2; system = 'automatic'; authority = '251'")
            .section("B", "C", signalled)
            .section("C", "D", "tracks = 2; system = 'automatic'; authority = '251'")
            .extra("10", "A", "D", "08:00")
            .extra("20", "D", "A", "08:00")
            .cut("A", "B", "dispatcher", "07:50-08:30")
            .safe();
    assert!(day.arrived("X10").max(day.arrived("X20")) < at("09:30"));
}

#[test]
fn rule_95_a_section_is_given_no_leg_before_the_one_that_it_follows() {
    let day = Plan::three_stations(PRR, "system = 'automatic'; authority = '261'")
        .with(
            "[[train]]\nnumber = '1'\nengine = '91'\nclass = 1\npassenger = true\nsections = ['93']\n\
             times = { A = '08:00', B = '08:12', C = '08:24' }",
        )
        .stall("1", "07:50-08:30")
        .passenger("2", "C 08:00, B 08:10-08:20, A 08:32")
        .safe();
    assert!(day.spoke("DS>A", "Run Second").unwrap() >= day.entry("1", "A").t);
}

#[test]
fn opposing_extras_that_each_fill_the_siding_that_the_other_wants_still_get_orders() {
    Day::stored("extras-in-each-others-siding", 15595);
}

#[test]
fn an_extra_is_not_given_the_road_while_it_is_behind_one_that_has_no_orders() {
    Day::stored("follower-holds-the-road", 19498);
}

#[test]
fn a_train_that_backs_away_from_its_leg_loses_it() {
    Day::stored("leg-kept-after-backing", 19465);
}

#[test]
fn rule_220_a_train_that_ends_its_run_at_the_meeting_point_is_met_only_when_it_is_in() {
    Day::stored("meet-at-a-terminal-on-double-track", 17414);
}

#[test]
fn an_extra_that_fills_the_siding_at_a_meeting_point_is_given_the_road_out_of_it() {
    Day::stored("third-extra-fills-the-siding", 24016);
}

#[test]
fn rule_131_no_more_trains_are_sent_toward_a_short_double_track_than_can_get_by_there() {
    Day::stored("ring-of-extras", 20395);
    Day::stored("ring-of-sections", 30654);
}

#[test]
fn rule_131_extras_are_not_ordered_to_meet_under_signals_at_a_siding_with_no_operator() {
    Day::stored("unattended-meet-under-signals", 53528);
}

#[test]
fn rule_87_a_meet_that_a_backing_train_never_signed_for_does_not_excuse_a_lap() {
    Day::stored("meet-never-signed-for", 117527);
}

//! Rare things that befall crews and signalmen. Each day was shrunk from a chaos day.

use crate::day::*;
use wire_protocol::event::{Authority, CrewAction, Happening, Movement};

#[test]
fn rule_325_a_backing_train_is_held_short_of_an_obstructed_block() {
    let day = Day::stored("backing-toward-obstruction", 2);
    let backs_in = day.when(
        |what| matches!(what, Happening::Enter { from, backing: true, .. } if from.as_str() == "S3"),
    );
    assert!(backs_in >= at("18:04"));
}

#[test]
fn a_crew_shown_permissive_short_of_a_dead_wire_does_not_change_its_mind_for_ever() {
    Day::stored("permissive-before-dead-wire", 261);
}

#[test]
fn a_crew_keeps_to_its_plan_while_an_electric_lock_runs_down() {
    let day = Day::stored("slow-electric-lock", 7793);
    let unlocked = |what: &Happening| matches!(what, Happening::Crew { train, did: CrewAction::UnlockedSwitch, .. } if train.as_str() == "X1007");
    assert_eq!(day.count(unlocked), 1);
}

#[test]
fn a_train_that_once_backed_for_another_can_stand_off_with_it_again() {
    assert!(Day::stored("second-standoff", 5773).summary.standoffs > 1);
}

#[test]
fn rule_327_no_hand_switch_is_opened_at_a_remote_tower_whose_signalman_is_away() {
    let day = Day::stored("hand-switch-at-deserted-tower", 17734);
    assert!(day.did("X1006", CrewAction::OpenedSwitch) >= Some(at("19:20")));
}

#[test]
fn rule_87_a_train_stops_to_send_its_flagman_ahead_before_it_goes_on_a_superiors_time() {
    let day = Day::stored("no-siding-at-end-of-signals", 25532);
    let stopped = day.movement("X1021", "I", Movement::Stopped).unwrap();
    assert!(day.entries("X1021", "I").iter().all(|entry| entry.t >= stopped));
}

#[test]
fn a_train_that_backs_out_of_unblocked_track_is_still_in_the_block_behind() {
    assert!(Day::stored("backs-off-unblocked-track", 21204).summary.standoffs > 0);
}

#[test]
fn a_train_may_take_a_closed_towers_signal_as_the_tower_opens() {
    let day = Day::stored("tower-opens-under-train", 30796);
    assert_eq!(day.entry("X1005", "O").authority, Authority::Closed);
}

#[test]
fn a_train_on_double_track_keeps_backing_until_the_train_that_backs_behind_it_is_clear() {
    let day = Day::stored("pushed-along-double-track", 7115);
    let backs =
        day.count(|what| matches!(what, Happening::Backs { train } if train.as_str() == "210"));
    assert!((1..5).contains(&backs), "{backs}");
}

#[test]
fn rule_340_a_train_behind_one_that_stands_at_an_opening_station_cannot_have_passed_it() {
    let day = Day::stored("queue-at-opening", 26930);
    assert_eq!(day.spoke("D>F", "Extra 1005 west may have passed unseen"), None);
    assert!(day.entry("105", "D").t < at("11:10"));
}

#[test]
fn rule_203_an_annulment_never_strikes_yesterdays_order_and_todays_of_one_number() {
    let day = Day::stored("annulment-after-midnight", 57402);
    assert!(day.arrived("X1009") > at("24:00"));
}

#[test]
fn rule_340_a_train_that_is_named_twice_to_an_opening_station_is_still_the_one_ahead() {
    let day = Day::stored("named-twice-at-opening", 74973);
    assert!(day.entry("107", "D").t > day.left("3", "D"));
}

#[test]
fn a_track_car_is_not_let_into_an_automatic_block_toward_a_backing_train() {
    assert!(Day::stored("track-car-toward-backing-train", 90147).summary.standoffs > 0);
}

#[test]
fn two_trains_too_long_to_pass_on_short_double_track_stand_off_and_one_backs() {
    assert_eq!(Day::stored("too-long-to-pass", 12431).summary.standoffs, 1);
}

#[test]
fn rule_87_a_train_that_is_disabled_halfway_into_the_yard_flags_until_it_is_clear() {
    let day = Day::stored("parted-halfway-in", 25385);
    let flag = |wanted| {
        day.when(|what| matches!(*what, Happening::Flag { train, front: true, on } if on == wanted && train.as_str() == "313"))
    };
    assert_eq!((flag(true), flag(false)), (at("12:06"), day.arrived("313")));
}

#[test]
fn rule_432_no_card_is_given_to_a_crew_just_told_to_stop_going_by_the_time_table() {
    Day::stored("dispatcher-back-that-second", 30426);
}

#[test]
fn rule_326_a_train_that_got_into_a_siding_unseen_is_reported_clear_when_it_is_found() {
    let day = Day::stored("in-siding-unseen", 22300);
    assert!(day.entry("X1000", "J").t > day.took_siding("X1006", "H").unwrap());
}

#[test]
fn a_crew_whose_plan_turns_on_the_signal_does_not_call_for_it_and_decline_it_for_ever() {
    assert!(Day::stored("calls-and-declines", 124437).arrived("X1005") > at("15:15"));
}

#[test]
fn a_signal_pulled_again_as_its_train_goes_by_does_not_clear_behind_it() {
    let day = Day::stored("pulled-as-train-passes", 96774);
    assert_eq!(day.count(|what| matches!(what, Happening::Signal { train: Some(_), .. })), 1);
}

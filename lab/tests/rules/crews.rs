//! What crews do by the time-table alone.

use crate::day::*;
use blockwire_lab::Verdict;
use wire_protocol::event::{Authority, Happening, Movement};

const NO_1: &str = "A 08:30, B 08:42, C 08:54";

fn line(book: wire_protocol::Book) -> Plan {
    Plan::three_stations(book, "").timetable_alone()
}

#[test]
fn rule_92_no_train_leaves_early_and_on_the_bo_none_arrives_early() {
    let times = "A 08:00, B 08:20-08:25, C 08:50";
    let (bo, reading) =
        (line(BO).passenger("1", times).safe(), line(READING).passenger("1", times).safe());
    assert_eq!((bo.entry("1", "B").t, reading.entry("1", "B").t), (at("08:25"), at("08:25")));
    assert!(
        bo.movement("1", "B", Movement::Stopped).unwrap() >= at("08:20")
            && bo.arrived("1") >= at("08:50")
    );
    assert!(reading.arrived("1") < at("08:40"));
}

#[test]
fn rule_89_a_lower_class_clears_by_five_minutes_and_rule_88_the_same_class_by_the_leaving_time() {
    // Either could be in the siding at B about three minutes before No 1's time there.
    let same_class = line(READING).passenger("1", NO_1).passenger("2", "C 08:29, A 09:00").safe();
    assert!(same_class.took_siding("2", "B").unwrap() < at("08:42"));
    let lower_class = line(READING).passenger("1", NO_1).freight("72", "C 08:27, A 09:00").safe();
    assert!(lower_class.entry("72", "C").t >= lower_class.arrived("1"));
    let in_good_time = line(READING).passenger("1", NO_1).freight("72", "C 08:24, A 09:00").safe();
    assert!(in_good_time.took_siding("72", "B").unwrap() <= at("08:37"));
}

#[test]
fn rule_86_a_freight_gets_out_of_the_way_of_a_following_passenger_train() {
    let plan = Plan::line(BO, &["A 0.0", "B 6.0 sidings = 1", "C 20.0"], "")
        .passenger("1", "A 08:30, B 08:42, C 09:05");
    let day = plan.freight("71", "A 08:15, C 08:50").safe();
    assert!(day.took_siding("71", "B").unwrap() <= at("08:30"));
    assert!(day.entry("71", "B").t > day.entry("1", "B").t);
    assert_eq!(day.entry("1", "A").t, at("08:30"));
}

#[test]
fn no_train_is_sent_to_a_siding_that_is_full() {
    for cut in [false, true] {
        let plan = line(BO).passenger("1", "A 09:30, B 09:42, C 09:54").stall("1", "09:00-10:30");
        let plan = plan
            .freight("72", "C 08:50, B 09:05-09:50, A 10:10")
            .freight("74", "C 09:00, B 09:20-09:55, A 10:20");
        let day = if cut { plan.cut("B", "C", "block", "08:00") } else { plan }.safe();
        assert!(day.took_siding("72", "B").is_some() && day.summary.standoffs == 0);
        assert!(day.entry("74", "C").t >= day.arrived("1"), "the wire is cut: {cut}");
    }
}

fn caught_in_the_block() -> Plan {
    line(BO)
        .passenger("1", NO_1)
        .freight("72", "C 08:00, B 08:15-08:45, A 09:05")
        .stall("72", "08:05-09:30")
}

#[test]
fn rule_87_a_train_caught_on_a_superiors_time_flags_and_goes_on_to_the_siding() {
    let day = caught_in_the_block().safe();
    let flagged = day.when(|what| matches!(what, Happening::Flag { front: true, on: true, .. }));
    assert!(flagged < at("08:06"), "it flags as soon as it stops");
    let called_in = day.when(|what| matches!(what, Happening::Flag { front: true, on: false, .. }));
    assert!(called_in >= day.movement("72", "B", Movement::Stopped).unwrap());
    assert!(
        day.took_siding("72", "B").unwrap() - at("09:30") > minutes(25),
        "it goes at a flagman's pace"
    );
    assert_eq!(day.summary.standoffs, 0);
}

#[test]
fn rule_99_a_train_stopped_on_the_main_protects_its_rear() {
    let plan = Plan::three_stations(BO, "system = 'none'; vision_feet = 150")
        .freight("71", "A 08:00, C 08:25")
        .freight("73", "A 08:10, C 08:35");
    let day = plan.stall("71", "08:05-09:00").safe();
    assert!(day.count(|what| matches!(what, Happening::Flag { train, front: false, on: true } if train.as_str() == "71")) > 0);
    assert!(day.entry("73", "A").t < at("08:11") && day.summary.collisions == 0);
}

#[test]
fn a_standoff_is_counted_and_the_inferior_train_backs_to_where_it_can_get_clear() {
    let day = caught_in_the_block().cut("B", "C", "block", "07:00").safe();
    assert_eq!(day.summary.standoffs, 1);
    assert_eq!(day.entries("72", "C").len(), 2, "it starts from C a second time");
    assert!(day.entries("72", "C")[1].t >= day.arrived("1"));
}

#[test]
fn a_backing_train_takes_the_train_behind_it_back_too() {
    let plan = Plan::line(BO, &["A 0.0", "B 6.0", "C 9.0", "D 12.0"], "")
        .timetable_alone()
        .passenger("1", "A 10:00, D 10:30");
    let plan = plan
        .freight("72", "D 08:00, A 08:30")
        .freight("74", "D 08:10, A 08:40")
        .stall("72", "08:18-10:40");
    let day = plan.cut("A", "B", "block", "07:00").safe();
    let backed = |id: &str| {
        day.count(|what| matches!(what, Happening::Enter { train, backing: true, authority: Authority::Flag, .. } if train.as_str() == id))
    };
    assert!(backed("72") >= 1 && backed("74") >= 1 && day.summary.standoffs >= 1);
}

#[test]
fn a_collision_is_physically_possible_and_is_detected() {
    let plan = Plan::three_stations(BO, "system = 'none'")
        .timetable_alone()
        .passenger("1", "A 08:10, B 08:22, C 08:34")
        .passenger("2", "C 08:00, B 08:12, A 08:24");
    assert_eq!(plan.safe().summary.collisions, 0);
    let day = plan.fault("overlook-meet", "train = '2'", "07:00").run();
    assert_eq!((day.summary.verdict, day.summary.collisions), (Verdict::Unsafe, 1));
}

#[test]
fn rule_91_each_book_with_no_block_system_trains_are_spaced_by_time() {
    for (book, behind_freight) in [(BO, 5), (READING, 10), (PRR, 10)] {
        let plan = Plan::three_stations(book, "system = 'none'")
            .freight("71", "A 08:00, C 08:25")
            .freight("73", "A 08:01, C 08:26");
        let day = plan.safe();
        assert_eq!(
            day.entry("73", "A").t - day.entry("71", "A").t,
            minutes(behind_freight),
            "{book}"
        );
        assert_eq!(day.entry("73", "A").authority, Authority::Timetable);
        assert!(day.codes("A", "B").iter().all(|code| code.ends_with(" 13")));
    }
}

#[test]
fn rule_362_a_train_in_the_last_inch_of_its_braking_does_not_pass_the_signal() {
    // The crew calls for the signal at 08:03:30, and at one of these distances it is just stopping.
    for hundredths in 286..=296 {
        let middle = format!("B {}", f64::from(hundredths) / 100.0);
        let plan = Plan::line(BO, &["A 0.0", &middle, "C 7.58"], "speed_mph = 60");
        let day = plan.passenger("1", "A 08:00, B 08:05, C 08:16").safe();
        assert_eq!(day.entry("1", "B").t, at("08:05"), "{middle}");
    }
}

#[test]
fn rule_82_on_double_track_a_train_that_has_lost_its_schedule_waits_for_an_order() {
    let plan = Plan::line(BO, &["A 0.0", "B 7.0", "C 14.0", "D 21.0"], "tracks = 2")
        .passenger("1", "A 08:00, B 08:12, C 08:24, D 08:36")
        .passenger("3", "A 09:00, B 09:12, C 09:24, D 09:36");
    let day = plan.stall("1", "08:15-22:00").safe();
    assert!(day.delivered("3").iter().any(|order| order.form == "G"));
    assert!(day.entry("3", "B").t > at("22:00"));
}

/// No 2 is due to wait at B, where double track ends, for No 1 to come off the single track.
fn meet_at_the_end_of_double_track() -> Plan {
    Plan::stations(BO, &["A 0.0", "B 6.0 kind = 'tower'", "C 12.0"])
        .section("A", "B", "speed_mph = 50")
        .section("B", "C", "tracks = 2; speed_mph = 50")
        .passenger("1", "A 08:00, B 08:12-08:17, C 08:29")
        .passenger("2", "C 07:55, B 08:07-08:22, A 08:34")
}

#[test]
fn rule_83_an_inferior_train_waits_at_the_end_of_double_track_and_that_is_no_standoff() {
    let day = meet_at_the_end_of_double_track().safe();
    assert_eq!((day.entry("2", "C").t, day.entry("2", "B").t), (at("07:55"), at("08:22")));
    assert_eq!((day.summary.standoffs, day.late_minutes()), (0, vec![0, 0]));
}

#[test]
fn rule_86_a_train_does_not_wait_at_the_end_of_double_track_on_the_time_of_one_that_follows() {
    let plan = Plan::stations(BO, &["A 0.0", "B 6.0 kind = 'tower'", "C 12.0"])
        .section("A", "B", "")
        .section("B", "C", "tracks = 2")
        .timetable_alone()
        .passenger("1", "A 08:10, B 08:25, C 08:40")
        .freight("72", "C 07:50, A 08:50");
    assert_eq!(plan.safe().entry("72", "C").t, at("07:50"));
    let day = plan.passenger("2", "C 08:20, B 08:32, A 08:44").safe();
    assert!(day.entry("72", "C").t > day.entry("2", "C").t);
}

//! Superiority and the time-table, in each book that has the rule.

use crate::books::*;
use crate::day::*;
use wire_protocol::Book;
use wire_protocol::clearance::Purpose;
use wire_protocol::event::{Authority, Happening};

const NO_1: &str = "A 08:30, B 08:42, C 08:54";

/// With the dispatcher dead, so that no order comes into it.
fn line(book: Book) -> Plan {
    Plan::three_stations(book, "").timetable_alone().crash("DS", "07:00")
}

fn took_the_siding<'a>(day: &Day, trains: [&'a str; 2]) -> Vec<&'a str> {
    trains.into_iter().filter(|id| day.took_siding(id, "B").is_some()).collect()
}

#[test]
fn rule_71_each_book_right_beats_class_and_direction() {
    for book in EACH_BOOK {
        let plan = Plan::line(book, &["A 0.0", "C 12.0"], "").timetable_alone();
        let plan = plan.passenger("1", "A 08:30, C 08:54").freight("72", "C 08:25, A 08:55");
        let by_class = plan.safe();
        assert!(by_class.entry("72", "C").t >= by_class.arrived("1"), "{book}");
        let by_right = plan.order("08:16", "No 72 has right over No 1 C to A").safe();
        assert!(by_right.entry("1", "A").t >= by_right.arrived("72"), "{book}");
    }
}

#[test]
fn rule_72_bo_and_reading_first_class_holds_the_main_even_in_the_inferior_direction() {
    for book in [BO, READING] {
        let plan = line(book).passenger("2", "C 08:30, B 08:42, A 08:54");
        let day = plan.freight("71", "A 08:15, C 09:00").safe();
        assert_eq!(took_the_siding(&day, ["2", "71"]), ["71"], "{book}");
    }
}

#[test]
fn rule_s72_reading_and_prr_between_equals_only_the_inferior_direction_waits_for_the_other() {
    for book in [READING, PRR] {
        let plan = line(book).passenger("1", NO_1).passenger("2", "C 08:25, B 08:37, A 08:49");
        let late = |id| plan.clone().stall(id, "07:00-10:00").safe();
        assert!(late("1").arrived("2") > at("10:00"), "{book}");
        assert!(late("2").arrived("1") < at("09:00"), "{book}");
    }
}

#[test]
fn rule_73_each_book_an_extra_in_the_superior_direction_clears_a_regular_freight() {
    for book in EACH_BOOK {
        let plan = Plan::three_stations(book, "").timetable_alone();
        let day = plan.freight("72", "C 08:30, A 08:54").extra("41", "A", "C", "08:15").safe();
        assert_eq!(took_the_siding(&day, ["72", "X41"]), ["X41"], "{book}");
    }
}

#[test]
fn rule_82_each_book_a_schedule_is_respected_for_twelve_hours_and_then_lost() {
    for book in EACH_BOOK {
        let plan = Plan::line(book, &["A 0.0", "C 12.0"], "").timetable_alone();
        let plan = plan.passenger("1", "A 08:00, C 08:24").freight("72", "C 08:30, A 09:00");
        let day = plan.stall("1", "07:00-23:00").safe();
        assert!((at("20:24")..at("20:30")).contains(&day.entry("72", "C").t), "{book}");
        assert_eq!(day.count(|what| matches!(what, Happening::ScheduleLost { .. })), 1);
        assert_eq!(day.delivered("1")[0].form, "G", "{book}");
    }
}

#[test]
fn rule_83c_only_the_bo_starts_a_train_with_a_clearance_that_says_there_are_no_orders() {
    let clearances = |book| {
        let day = line(book).passenger("1", NO_1).safe();
        let at = |office| {
            day.forms("1", office).iter().map(|form| form.clearance.purpose).collect::<Vec<_>>()
        };
        ["A", "B"].map(at)
    };
    assert_eq!(clearances(BO), [vec![Purpose::Orders], vec![]]);
    assert_eq!(clearances(READING), [vec![], vec![]]);
}

#[test]
fn rule_86_each_book_a_freight_is_in_the_siding_before_first_class_leaves_the_station_behind() {
    for book in EACH_BOOK {
        let plan = Plan::line(book, &["A 0.0", "B 6.0 sidings = 1", "C 20.0"], "tracks = 2");
        let plan = plan.timetable_alone().freight("71", "A 08:15, C 08:50");
        assert_eq!(plan.safe().took_siding("71", "B"), None);
        let day = plan.passenger("1", "A 08:30, B 08:42, C 09:05").safe();
        assert!(day.took_siding("71", "B").unwrap() <= at("08:30"), "{book}");
        assert!(day.entry("71", "B").t > day.entry("1", "B").t, "{book}");
    }
}

#[test]
fn rules_87_and_89_each_book_a_freight_goes_only_if_it_can_clear_by_five_minutes() {
    for book in EACH_BOOK {
        let leaving = |time| {
            line(book)
                .passenger("1", NO_1)
                .freight("72", &format!("C {time}, B 08:45, A 09:00"))
                .safe()
        };
        assert!(leaving("08:24").took_siding("72", "B").unwrap() <= at("08:37"), "{book}");
        // It could be in the siding three minutes ahead of No 1.
        let late = leaving("08:27");
        assert!(late.entry("72", "C").t >= late.arrived("1"), "{book}");
    }
}

#[test]
fn rule_88_each_book_of_two_extras_the_one_in_the_inferior_direction_takes_the_siding() {
    for book in EACH_BOOK {
        let stations = ["A 0.0", "C 12.0 sidings = 1", "D 18.0"];
        let plan = Plan::line(book, &stations, "system = 'none'").timetable_alone();
        let plan = plan.extra("41", "A", "D", "08:00").extra("42", "D", "A", "08:20");
        let order = "Eng 42 run extra D to A. Extra 42 West meet Extra 41 East at C";
        let day = plan.order("07:54", order).safe();
        assert_eq!(day.refusals(), [""; 0]);
        assert!(day.delivered("X41").iter().all(|order| !order.text.contains("take siding")));
        let inside = ["X41", "X42"].map(|id| day.took_siding(id, "C").is_some());
        assert_eq!(inside, [false, true], "{book}");
    }
}

#[test]
fn rule_92_each_book_a_train_with_time_in_hand_waits_for_its_leaving_time() {
    for book in EACH_BOOK {
        let day = line(book).passenger("1", "A 08:00, B 08:25, C 08:50").safe();
        assert_eq!(day.entry("1", "B").t, at("08:25"), "{book}");
    }
}

#[test]
fn rule_95_reading_and_prr_a_regular_train_is_known_by_its_schedule_and_its_engine() {
    for book in [READING, PRR] {
        let plan = Plan::three_stations(book, "").passenger("1", NO_1);
        let day = plan.order("08:21", "Hold No 1 Eng 55").safe();
        assert!(day.refusals()[0].contains("no No 1 with engine 55"), "{book}");
        let said = day.said(wire_protocol::Circuit::Block);
        assert!(said.iter().all(|each| each.1.contains("No 1 Eng 91")) && said.len() > 3);
    }
}

#[test]
fn rule_97_each_book_an_extra_on_single_track_waits_for_its_running_order() {
    for book in EACH_BOOK {
        let plan = Plan::three_stations(book, "").extra("41", "A", "C", "08:00");
        let day = plan.crash("DS", "07:00-09:00").safe();
        assert!(day.entry("X41", "A").t > at("09:00") && day.delivered("X41")[0].form == "G");
    }
}

#[test]
fn rule_110_a_train_keeps_to_caution_after_a_permissive_until_the_next_signal() {
    let plan = line(BO).freight("71", "A 08:00, C 08:20").freight("73", "A 08:02, C 08:22");
    let day = plan.safe();
    let (first, second) = (day.entry("73", "A"), day.entry("73", "B"));
    assert_eq!((first.authority, second.authority), (Authority::Permissive, Authority::Clear));
    assert!(second.t - first.t >= minutes(24), "six miles at 15 mph, long after No 71 has gone");
    assert!(day.arrived("73") - second.t < minutes(14));
}

#[test]
fn rule_d151_bo_and_prr_each_direction_keeps_to_its_own_track() {
    for book in [BO, PRR] {
        let plan = Plan::three_stations(book, "tracks = 2").passenger("1", NO_1);
        let day = plan.passenger("2", "C 08:30, B 08:42, A 08:54").safe();
        assert_eq!(["A", "B"].map(|from| day.entry("1", from).track), [1, 1]);
        assert_eq!(["C", "B"].map(|from| day.entry("2", from).track), [2, 2]);
    }
}

#[test]
fn rule_85_each_book_says_which_classes_an_extra_may_run_ahead_of() {
    for (book, class, leads) in
        [(BO, 2, false), (BO, 3, true), (READING, 3, false), (READING, 4, true), (PRR, 4, false)]
    {
        let regular = format!(
            "[[train]]\nnumber = '91'\nengine = '900'\nclass = {class}\npassenger = false\n\
             times = {{ A = '08:00', C = '08:40' }}"
        );
        let plan = Plan::three_stations(book, "tracks = 2").timetable_alone().with(&regular);
        let day = plan.extra("41", "A", "C", "08:10").stall("91", "07:00-09:00").safe();
        assert_eq!(day.entry("X41", "A").t < at("09:00"), leads, "{book}, class {class}");
    }
}

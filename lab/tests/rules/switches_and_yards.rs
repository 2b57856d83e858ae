//! Switches that crews work by hand, and yard limits.

use crate::books::*;
use crate::day::*;
use wire_protocol::desk::Command;
use wire_protocol::event::{Authority, CrewAction, FormEntry, Happening, RecordEntry};
use wire_protocol::notice::Matter;
use wire_protocol::{Book, Seconds};

/// No 72 takes the siding at B for No 1.
fn a_meet_at(book: Book, switch: &str) -> Day {
    a_meet_under(book, switch, "")
}

fn a_meet_under(book: Book, switch: &str, section: &str) -> Day {
    Plan::line(
        book,
        &["A 0.0", &format!("B 6.0 sidings = 1; siding_switch = '{switch}'"), "C 12.0"],
        section,
    )
    .timetable_alone()
    .passenger("1", "A 08:10, B 08:22, C 08:34")
    .freight("72", "C 07:55, B 08:10-08:22, A 08:45")
    .safe()
}

#[test]
fn rules_327_365_and_104_each_book_a_hand_switch_is_opened_only_when_the_block_is_given_and_is_closed_behind()
 {
    for book in EACH_BOOK {
        let day = a_meet_at(book, "hand");
        let [opened, closed] = [CrewAction::OpenedSwitch, CrewAction::ClosedSwitch]
            .map(|action| day.did("72", action).unwrap());
        let entered = day.entry("72", "B").t;
        assert!(day.left("1", "A") <= opened && opened < entered && entered < closed, "{book}");
    }
}

#[test]
fn rule_801_reading_an_electric_lock_runs_its_time_before_the_switch_can_be_opened() {
    let (locked, plain) = (a_meet_at(READING, "electric-lock"), a_meet_at(READING, "hand"));
    assert!(locked.did("72", CrewAction::UnlockedSwitch).is_some());
    assert_eq!(locked.entry("72", "B").t - plain.entry("72", "B").t, minutes(2));
}

#[test]
fn rule_800_reading_a_train_trails_through_a_spring_switch_without_stopping() {
    let (spring, plain) = (a_meet_at(READING, "spring"), a_meet_at(READING, "hand"));
    assert!(
        spring.did("72", CrewAction::OpenedSwitch).is_none()
            && spring.did("72", CrewAction::ClosedSwitch).is_none()
    );
    assert!(spring.entry("72", "B").t < plain.entry("72", "B").t);
}

#[test]
fn rules_327_and_511_each_book_a_train_crosses_over_by_hand_where_there_is_no_tower() {
    for book in EACH_BOOK {
        let plan = Plan::line(book, &["A 0.0", "B 6.0", "C 12.0"], "tracks = 2")
            .timetable_alone()
            .passenger("1", "A 08:00, C 08:30");
        let day =
            plan.order("07:51", "No 1 has right over opposing trains on No 2 track B to C").safe();
        assert_eq!(["A", "B"].map(|start| day.entry("1", start).track), [1, 2], "{book}");
        assert!(day.did("1", CrewAction::OpenedSwitch).unwrap() < day.entry("1", "B").t, "{book}");
        assert!(day.did("1", CrewAction::ClosedSwitch).unwrap() > day.entry("1", "B").t, "{book}");
    }
}

#[test]
fn rule_327_each_book_no_train_crosses_over_ahead_of_one_that_is_approaching() {
    for book in EACH_BOOK {
        let plan = Plan::line(book, &["A 0.0", "B 6.0", "C 12.0"], "tracks = 2")
            .timetable_alone()
            .passenger("1", "A 08:00, B 08:11, C 08:30")
            .passenger("3", "A 08:06, B 08:17, C 08:30");
        let day =
            plan.order("07:51", "No 1 has right over opposing trains on No 2 track A to B").safe();
        assert_eq!(["A", "B"].map(|start| day.entry("1", start).track), [2, 1], "{book}");
        assert!(day.did("1", CrewAction::OpenedSwitch).unwrap() > at("08:15"), "{book}");
    }
}

#[test]
fn rule_513_reading_a_switch_stands_open_three_minutes_in_automatic_block_and_the_prr_goes_on_warily()
 {
    let leaves = |book| {
        let day = a_meet_under(book, "hand", "system = 'automatic'");
        let entry = day.entry("72", "B");
        ((entry.t - day.did("72", CrewAction::OpenedSwitch).unwrap()).0, entry.caution)
    };
    assert_eq!(EACH_BOOK.map(leaves), [(45, false), (180, false), (45, true)]);
}

/// No 72 must back out of the siding at B, toward C, once No 1 has gone that way.
fn backing_out(book: Book) -> Plan {
    Plan::line(book, &["A 0.0", "B 6.0 sidings = 1; siding_switch = 'back-out'", "C 12.0"], "")
        .timetable_alone()
        .passenger("1", "A 08:10, B 08:22, C 08:34")
        .freight("72", "C 07:55, B 08:10-08:22, A 08:45")
}

#[test]
fn rule_307_a_train_backs_out_of_a_siding_under_the_protection_of_the_station_behind() {
    for book in EACH_BOOK {
        let day = backing_out(book).freight("74", "C 08:38, A 09:30").safe();
        let [backs, goes] = day.entries("72", "B")[..] else { panic!("{book}") };
        let turned = day.did("72", CrewAction::EndedBacking).unwrap();
        assert!(day.left("1", "B") <= backs.t && backs.t < turned && turned < goes.t, "{book}");
        assert_eq!(
            goes.authority,
            Authority::Clear,
            "{book}: from the signal it goes by the signal"
        );
        assert!(backs.t < at("08:38") && day.entry("74", "C").t > goes.t, "{book}");
        let in_record = |call: &str, wanted| {
            day.events.iter().any(|event| {
                event.t >= backs.t
                    && matches!(event.what, Happening::Record { office, train, entry, .. }
                    if (office.as_str(), train.as_str(), entry) == (call, "72", wanted))
            })
        };
        assert!(
            in_record("C", RecordEntry::EnteredThere) && in_record("C", RecordEntry::ClearedThere)
        );
        let sheet = day.find(|what| match *what {
            Happening::Sheet { train, station, arrived, .. }
                if (train.as_str(), station.as_str()) == ("72", "B") =>
            {
                arrived
            }
            _ => None,
        });
        assert_eq!(
            sheet.map(|(_, arrived)| arrived < at("08:15")).collect::<Vec<_>>(),
            [true; 2],
            "{book}"
        );
        let says_back = |form: &&FormEntry| form.part == "U" && form.text.contains("may back out");
        assert_eq!(day.forms("72", "B").iter().any(says_back), book == BO);
    }
}

#[test]
fn a_train_does_not_back_out_while_the_station_behind_cannot_be_asked() {
    let day = backing_out(BO).cut("B", "C", "block", "08:33-09:30").safe();
    assert!(day.entry("72", "B").t > at("09:30"));
}

#[test]
fn a_train_that_is_backing_out_stays_protected_whichever_process_dies_and_whenever() {
    let plan = backing_out(BO).freight("74", "C 08:38, A 09:30");
    let backs = plan.safe().entry("72", "B").t;
    for office in ["B", "C", "FIELD"] {
        for seconds in (-3..3).chain((-90..400).step_by(20)) {
            let when = span(backs + Seconds(seconds), minutes(7));
            plan.clone().crash(office, &when).run().assert_safe(&format!("{office}, {when}"));
        }
    }
}

#[test]
fn a_person_at_the_desk_arranges_for_a_train_to_back_out() {
    let (day, given) = worked_by_advice(&backing_out(BO), "B");
    assert!(given.contains(&Command::Clearance { train: "72".parse().unwrap() }));
    assert!(day.did("72", CrewAction::EndedBacking).is_some());
}

fn with_a_yard(book: Book, miles: &str) -> Plan {
    Plan::line(book, &["A 0.0", &format!("B 6.0 {miles}"), "C 12.0"], "tracks = 2")
}

#[test]
fn rule_93_each_book_all_but_the_higher_classes_run_through_yard_limits_with_caution() {
    for book in EACH_BOOK {
        let took = |miles| {
            let day = with_a_yard(book, miles)
                .passenger("1", "A 08:00, C 08:18")
                .extra("41", "A", "C", "09:00")
                .safe();
            ["1", "X41"].map(|id| day.took(id, "A"))
        };
        let (open, yard) = (took(""), took("yard_limit_miles = 1.0"));
        assert!(yard[0] == open[0] && yard[1] > open[1] + minutes(2), "{book}");
    }
}

fn with_a_yard_engine(book: Book) -> Plan {
    with_a_yard(book, "yard_limit_miles = 1.0")
        .passenger("1", "A 09:00, B 09:12, C 09:24")
        .with("[[yard_engine]]\nengine = '12'\nat = 'B'\ntoward = 'C'\nhours = '08:00-10:00'")
}

#[test]
fn rule_377_a_yard_engine_has_the_main_track_by_leave_and_clears_a_first_class_train_by_ten_minutes()
 {
    for book in EACH_BOOK {
        let day = with_a_yard_engine(book).safe();
        let out = day.knew("C", Matter::YardEngine);
        let cleared = day.spoke("B>C", "is clear of the main track").unwrap();
        assert!(
            day.spoke("B>C", "is on the main track").is_some() && cleared < at("09:03"),
            "{book}"
        );
        assert!((at("08:55")..at("09:03")).contains(&out.end), "{book}: {out:?}");
        assert_eq!(day.late_minutes(), [0], "{book}");
    }
}

#[test]
fn a_person_at_the_desk_gives_a_yard_engine_its_leave() {
    let (day, given) = worked_by_advice(&with_a_yard_engine(BO), "B");
    assert!(given.contains(&Command::Permit { train: "X12".parse().unwrap() }));
    assert!(day.spoke("B>C", "is on the main track").is_some());
}

#[test]
fn a_siding_with_no_operator_on_double_track_detains_no_train_that_does_not_need_it() {
    let stations =
        ["A 0.0", "B 3.5 sidings = 1", "S 6.5 kind = 'siding'; sidings = 1", "C 13.5 sidings = 1"];
    for system in ["none", "manual", "automatic"] {
        let plan = Plan::line(BO, &stations, &format!("tracks = 2; system = '{system}'"));
        let plan = plan.freight("71", "A 08:00, B 08:08, S 08:16, C 08:30");
        let day = plan.freight("72", "C 09:00, S 09:14, B 09:22, A 09:30").safe();
        assert!(day.late_minutes().iter().all(|&late| late <= 1), "{system}");
    }
}

//! Towers with nobody in them, and cab signals.

use crate::books::at_a_desk;
use crate::day::*;
use wire_protocol::Book;
use wire_protocol::desk::{Command, View};
use wire_protocol::event::{Authority, CrewAction, Movement};
use wire_protocol::sight::{Aspect, Place};

fn past_a_tower(book: Book, keys: &str) -> Plan {
    let tower = format!("B 6.0 kind = 'tower'; {keys}");
    Plan::line(book, &["A 0.0", &tower, "C 12.0"], "tracks = 2; system = 'automatic'")
        .passenger("1", "A 08:00, C 08:20")
}

fn waited_at_b(day: &Day) -> wire_protocol::Seconds {
    day.entry("1", "B").t - day.movement("1", "B", Movement::Stopped).unwrap()
}

#[test]
fn rule_271_reading_a_remote_tower_is_worked_from_another_and_is_passed_by_hand_when_control_fails()
{
    let plan = past_a_tower(READING, "worked_from = 'C'");
    let day = plan.safe();
    assert!(
        day.entry("1", "B").authority == Authority::Signal && day.railroad.offices().count() == 2
    );
    let day = plan.afflict("control-failure", "B", "07:55-10:00").safe();
    let entry = day.entry("1", "B");
    assert!(entry.authority == Authority::Hand && entry.caution && entry.t < at("09:00"));
    assert!(day.did("1", CrewAction::SecuredRoute).is_some() && waited_at_b(&day) >= minutes(10));
}

#[test]
fn rule_271_reading_on_two_way_track_a_remote_stop_is_passed_only_by_order() {
    let stations = ["A 0.0", "B 6.0 kind = 'tower'; worked_from = 'C'", "C 12.0"];
    let plan =
        Plan::line(READING, &stations, "tracks = 2; system = 'automatic'; authority = '261'");
    let day =
        plan.passenger("1", "A 08:00, C 08:20").afflict("signal-failure", "B", "07:55").safe();
    assert_eq!(day.entry("1", "B").authority, Authority::Order);
}

fn at_a_crossing() -> Plan {
    let crossing = "[[line]]\nname = 'Other'\ncrosses = 'B'\nmilepost = 6.0\n\
        [[station]]\ncall = 'N'\nname = 'North'\nmilepost = 0.0\nline = 'Other'\n\
        [[station]]\ncall = 'S'\nname = 'South'\nmilepost = 12.0\nline = 'Other'";
    past_a_tower(READING, "automatic = true").with(crossing).section(
        "N",
        "S",
        "system = 'automatic'",
    )
}

#[test]
fn rule_672_reading_an_automatic_interlocking_clears_for_the_first_comer_and_holds_the_other() {
    let day = at_a_crossing().passenger("3", "N 07:59:50, S 08:20").safe();
    let (first, second) = (day.entry("3", "B"), day.entry("1", "B"));
    assert_eq!([first.authority, second.authority], [Authority::Signal; 2]);
    assert!(second.t >= day.left("3", "N"));
    assert!(day.arrived("1") > at_a_crossing().safe().arrived("1"));
}

#[test]
fn rule_672_reading_a_crew_works_the_time_release_when_the_signal_will_not_clear() {
    let day = at_a_crossing().afflict("signal-failure", "B", "07:55").safe();
    assert_eq!(day.entry("1", "B").authority, Authority::Hand);
    assert!((minutes(3)..minutes(5)).contains(&waited_at_b(&day)));
}

#[test]
fn rules_635_and_671_reading_a_closed_tower_is_left_lined_and_a_signal_at_stop_is_passed_under_flag()
 {
    let plan = past_a_tower(READING, "hours = '09:00-20:00'");
    let day = plan.safe();
    assert!(day.entry("1", "B").authority == Authority::Signal && day.late_minutes() == [0]);
    let day = plan.afflict("signal-failure", "B", "07:55").safe();
    assert!(day.entry("1", "B").authority == Authority::Flag && waited_at_b(&day) >= minutes(3));
}

fn under_cab_signals(book: Book, cab_signals: bool) -> Plan {
    let section =
        format!("tracks = 2; system = 'automatic'; speed_mph = 60; cab_signals = {cab_signals}");
    Plan::line(book, &["A 0.0", "B 9.0", "C 18.0"], &section).passenger("1", "A 08:00, C 08:20")
}

#[test]
fn rules_556_and_558_prr_a_better_cab_signal_frees_a_train_between_fixed_signals_and_on_the_reading_does_not()
 {
    let day = |book, cab_signals| {
        under_cab_signals(book, cab_signals)
            .passenger("3", "A 08:05, C 08:25")
            .stall("1", "08:05-08:15")
            .safe()
    };
    assert!(day(PRR, true).did("3", CrewAction::CabSignalRose).is_some());
    assert!(day(PRR, true).arrived("3") < day(PRR, false).arrived("3"));
    assert!(day(READING, true).did("3", CrewAction::CabSignalRose).is_none());
}

#[test]
fn rule_516_reading_and_prr_a_cab_signal_that_falls_slows_the_train_at_once() {
    for book in [READING, PRR] {
        let failing = |cab_signals| {
            under_cab_signals(book, cab_signals)
                .fault("circuit-failure", "between = ['A', 'B']", "08:04:15-08:30")
                .safe()
        };
        let fell =
            failing(true).did("1", CrewAction::CabSignalFell).unwrap_or_else(|| panic!("{book}"));
        assert!(
            fell < at("08:05") && failing(false).did("1", CrewAction::CabSignalFell).is_none(),
            "{book}"
        );
    }
}

#[test]
fn rule_563_prr_and_reading_a_train_whose_cab_signal_fails_is_reported_and_held_to_forty() {
    for book in [READING, PRR] {
        let day = under_cab_signals(book, true).befall("cab-signal-failure", "1", "08:02").safe();
        assert!(day.spoke("B>DS", "cab signal failure").is_some(), "{book}");
        // Nine miles take 810 seconds at 40 mph, and 540 at the line's speed.
        assert!((810..900).contains(&day.took("1", "B").0), "{book}");
    }
}

#[test]
fn a_person_works_a_remote_tower_from_the_desk_of_its_office() {
    let mut desk = at_a_desk(&past_a_tower(READING, "worked_from = 'C'"), "C", "08:00");
    let [a, b, c] = ["A", "B", "C"].map(|call| call.parse().unwrap());
    assert_eq!(desk.command(c, Command::TurnTo { station: a }).unwrap_err().rule, "271");
    desk.command(c, Command::TurnTo { station: b }).unwrap();
    desk.run_until(at("08:30"));
    let Some(View::Station(view)) = desk.view(c) else { panic!("no desk") };
    assert_eq!((view.call, view.trains[0].place), (b, Place::AtSignal), "it waits for him");
    desk.command(c, Command::Signal { train: "1".parse().unwrap(), aspect: Aspect::Clear })
        .unwrap();
    desk.command(c, Command::Leave).unwrap();
    desk.run_to_end();
    let (railroad, scenario) = past_a_tower(READING, "worked_from = 'C'").load();
    let day = Day::of(&railroad, &scenario, desk.events().to_vec());
    day.assert_safe("");
    assert_eq!(day.entry("1", "B").t, at("08:30"));
}

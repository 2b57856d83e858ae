//! Trouble on the road: what the signalman sees, whom he tells, and which trains he holds.

use crate::books::*;
use crate::day::*;
use wire_protocol::desk::Command;
use wire_protocol::event::{Authority, CrewAction, Happening};
use wire_protocol::notice::Matter;
use wire_protocol::{Book, Seconds};

/// No 71 passes B at about 08:10, and C ten minutes later. No 2 comes the other way, on its own track.
fn double_track(book: Book) -> Plan {
    Plan::line(book, &["A 0.0", "B 6.0", "C 12.0", "D 18.0"], "tracks = 2")
        .freight("71", "A 08:00, D 08:30")
        .passenger("2", "D 08:05, A 08:40")
}

#[test]
fn rules_321_and_322_each_book_a_defect_seen_in_passing_has_the_train_stopped_at_the_next_station()
{
    for book in EACH_BOOK {
        let day = double_track(book).befall("defect", "71", "08:03").safe();
        let (told, examined) =
            (day.knew("C", Matter::Defect), day.did("71", CrewAction::Examined).unwrap());
        assert!(told.start < day.entry("71", "B").t + minutes(1), "{book}");
        assert!(day.spoke("B>DS", "defect").is_some(), "{book}");
        assert!(day.entry("71", "C").t > examined, "{book}");
        assert!(day.entry("2", "C").t >= told.end, "{book}: the other track may be obstructed");
    }
}

#[test]
fn rule_323_each_book_a_train_without_markers_is_not_reported_clear_until_it_is_known_to_be_whole()
{
    for book in EACH_BOOK {
        let plan = Plan::line(
            book,
            &["A 0.0", "B 6.0", "C 12.0", "D 18.0"],
            "tracks = 2; permissive = false",
        );
        let plan = plan.freight("71", "A 08:00, D 08:30").freight("73", "A 08:12, D 08:45");
        assert!(plan.safe().entry("73", "A").t < at("08:15"), "{book}");
        let day = plan.befall("no-markers", "71", "08:03").safe();
        for told in ["B>A", "B>C", "B>DS"] {
            assert!(day.spoke(told, "without markers").is_some(), "{book} {told}");
        }
        let examined = day.did("71", CrewAction::Examined).unwrap();
        assert!(day.entry("73", "A").t >= examined && day.entry("71", "C").t >= examined, "{book}");
    }
}

#[test]
fn rules_324_and_102_each_book_a_parted_train_is_signalled_and_the_next_track_is_held() {
    for book in EACH_BOOK {
        let day = double_track(book).befall("parted", "71", "08:08").safe();
        let (told, coupled) =
            (day.knew("C", Matter::Parted), day.did("71", CrewAction::Recoupled).unwrap());
        assert!(told.start < day.entry("71", "B").t + minutes(1), "{book}");
        assert!(
            day.did("71", CrewAction::FlaggedOtherTracks).unwrap() < at("08:12"),
            "{book}: it is stopped by the signalman, and sooner than its crew would have known"
        );
        assert!(day.entry("2", "C").t >= coupled, "{book}");
    }
}

#[test]
fn rule_102_a_crew_that_nobody_signals_finds_that_its_train_has_parted() {
    let day = double_track(BO).befall("parted", "71", "08:01").safe();
    assert!(day.did("71", CrewAction::Recoupled).unwrap() < day.entry("71", "B").t);
    assert!(day.spoke("", "two parts").is_none());
}

#[test]
fn rule_325_each_book_no_train_is_admitted_to_a_block_that_is_known_to_be_obstructed() {
    for book in EACH_BOOK {
        let day =
            double_track(book).fault("obstruction", "between = ['B', 'C']", "08:02-09:00").safe();
        assert!(
            day.spoke("B>C", "obstructed").is_some() && day.spoke("B>DS", "obstructed").is_some(),
            "{book}"
        );
        for (id, office) in [("71", "B"), ("2", "C")] {
            assert!((at("09:00")..at("09:05")).contains(&day.entry(id, office).t), "{book} {id}");
        }
    }
}

#[test]
fn rule_370_a_train_already_in_the_block_is_flagged_short_of_an_obstruction() {
    let day = double_track(BO).fault("obstruction", "between = ['B', 'C']", "08:11-09:00").safe();
    assert!(day.entry("71", "B").t < at("08:11") && day.left("71", "B") > at("09:00"));
}

/// Word of an obstruction reaches B that many seconds before No 71, which has the signal, would pass.
fn warned_late(book: Book, seconds: i32) -> Day {
    let passes = double_track(book).safe().entry("71", "B").t - Seconds(seconds);
    let when = span(passes, at("09:00") - passes);
    double_track(book).fault("obstruction", "between = ['B', 'C']", &when).safe()
}

#[test]
fn rule_329_each_book_a_train_that_has_taken_the_signal_is_stopped_by_hand() {
    for book in EACH_BOOK {
        let day = warned_late(book, 5);
        let [signalled, told] = [CrewAction::TookStopSignal, CrewAction::LearnedCause]
            .map(|action| day.did("71", action).unwrap());
        assert!(signalled < day.entry("71", "B").t && told >= at("09:00"), "{book}");
        assert!(day.arrived("71") > at("09:25"), "{book}: it goes on from B with caution");
        let in_time = warned_late(book, 45);
        assert!(in_time.did("71", CrewAction::TookStopSignal).is_none(), "{book}");
        assert!(in_time.entry("71", "B").t >= at("09:00"), "{book}");
    }
}

#[test]
fn a_work_extra_that_is_stopped_by_hand_still_does_its_work_in_that_block() {
    let plan = Plan::line(BO, &["A 0.0", "B 6.0", "C 12.0"], "tracks = 2")
        .extra("41", "A", "C", "08:00")
        .with("work_minutes = 30");
    let falls = plan.safe().entry("X41", "B").t - Seconds(5);
    let when = span(falls, minutes(2));
    let day = plan.fault("obstruction", "between = ['B', 'C']", &when).safe();
    assert!(day.did("X41", CrewAction::LearnedCause).is_some());
    assert_eq!(
        day.count(|what| matches!(what, Happening::Crew { did: CrewAction::BeganWork, .. })),
        2
    );
}

#[test]
fn nobody_at_an_automatic_tower_tells_a_crew_why_it_is_held() {
    let told = |keys| {
        let stations = ["A 0.0", &format!("B 6.0 kind = 'tower'; {keys}"), "C 12.0"];
        let plan = Plan::line(READING, &stations, "tracks = 2; system = 'automatic'")
            .passenger("1", "A 08:00, C 08:20");
        let day = plan.fault("obstruction", "between = ['B', 'C']", "08:02-09:00").safe();
        day.count(|what| matches!(what, Happening::Held { .. }))
    };
    assert_eq!(["", "automatic = true"].map(told), [1, 0]);
}

#[test]
fn rule_371_each_book_a_crew_that_is_stopped_by_the_signal_is_told_why() {
    for book in EACH_BOOK {
        let told = |day: Day| {
            let told = day.find(|what| match what {
                Happening::Held { office, train, rule, .. } => {
                    Some(format!("{office} {train} {rule}"))
                }
                _ => None,
            });
            told.map(|each| each.1).collect::<Vec<_>>()
        };
        assert_eq!(told(double_track(book).safe()), [""; 0], "{book}");
        let plan = double_track(book).fault("obstruction", "between = ['B', 'C']", "08:02-09:00");
        assert_eq!(told(plan.safe()), ["B 71 325", "C 2 325"], "{book}");
    }
}

#[test]
fn rules_338_and_375_a_train_that_overruns_the_signal_is_reported_and_goes_on_a_clearance() {
    let plan = double_track(BO).passenger("5", "B 08:05, D 08:30");
    assert_eq!(plan.safe().entry("71", "B").authority, Authority::Clear);
    let day = plan.befall("overrun", "71", "08:03").safe();
    assert!(day.spoke("B>DS", "overran").is_some());
    assert_eq!(day.entry("71", "B").authority, Authority::Form);
}

#[test]
fn rule_339_each_book_word_goes_ahead_of_a_train_that_disregards_the_signal() {
    for book in EACH_BOOK {
        let plan = double_track(book).order("07:55", "Hold No 71");
        let day = plan.befall("pass-stop", "71", "07:58").run();
        assert_eq!(day.entry("71", "A").authority, Authority::None);
        assert!(
            day.spoke("A>B", "disregarded").is_some() && day.spoke("A>DS", "disregarded").is_some()
        );
        assert!(day.knew("B", Matter::Disregarded).end >= day.left("71", "A"));
    }
}

#[test]
fn rule_376_a_bo_train_waits_ten_minutes_for_an_absent_signalman_and_goes_on_with_caution() {
    let day = double_track(BO).afflict("absent", "B", "08:05-10:00").safe();
    let (stopped, left) = (
        day.movement("71", "B", wire_protocol::event::Movement::Stopped).unwrap(),
        day.entry("71", "B"),
    );
    assert!(left.authority == Authority::Absent && left.caution);
    assert!((minutes(10)..minutes(12)).contains(&(left.t - stopped)));
    for book in [READING, PRR] {
        let day = double_track(book).afflict("absent", "B", "08:05-10:00").safe();
        assert!(day.entry("71", "B").t >= at("10:00"), "{book}");
    }
}

#[test]
fn rule_509_each_book_a_failed_track_circuit_holds_its_signals_at_stop_and_trains_go_on_sight() {
    for book in EACH_BOOK {
        let plan = Plan::line(book, &["A 0.0", "B 6.0"], "tracks = 2; system = 'automatic'")
            .passenger("1", "A 08:00, B 08:10");
        let day = plan.clone().fault("circuit-failure", "between = ['A', 'B']", "07:50").safe();
        assert!(day.summary.faults[0].fired > 0, "{book}");
        assert!(day.arrived("1") > plan.safe().arrived("1") + minutes(2), "{book}");
    }
}

#[test]
fn on_single_track_only_an_order_takes_a_train_past_a_failed_track_circuit() {
    let plan = Plan::line(READING, &["A 0.0", "B 6.0"], "system = 'automatic'")
        .passenger("1", "A 08:00, B 08:10");
    let plan = plan.fault("circuit-failure", "between = ['A', 'B']", "07:50-10:00");
    assert_eq!(plan.safe().delivered("1")[0].form, "T");
    assert!(plan.crash("DS", "07:00-11:00").safe().entry("1", "A").t >= at("10:00"));
}

fn through_a_tower(book: Book) -> Plan {
    Plan::line(
        book,
        &["A 0.0", "B 6.0 kind = 'tower'", "C 12.0"],
        "tracks = 2; system = 'automatic'; authority = '261'",
    )
    .passenger("1", "A 08:00, C 08:24")
}

#[test]
fn rules_628_and_662_bo_and_reading_a_towerman_passes_a_stopped_train_by_hand_signal() {
    for (book, expected) in
        [(BO, Authority::Hand), (READING, Authority::Hand), (PRR, Authority::Form)]
    {
        let day = through_a_tower(book).afflict("signal-failure", "B", "07:55").safe();
        let entry = day.entry("1", "B");
        assert!(entry.authority == expected && entry.caution, "{book}: {entry:?}");
    }
}

#[test]
fn a_switch_that_will_not_throw_keeps_its_signal_at_stop_and_is_set_by_hand() {
    let plan = Plan::stations(BO, &["A 0.0", "B 6.0 kind = 'tower'", "C 12.0"])
        .section("A", "B", "tracks = 2")
        .section("B", "C", "");
    let plan = plan.passenger("1", "A 08:00, C 08:24").passenger("2", "C 09:00, A 09:24");
    let day = plan.afflict("switch-failure", "B", "07:00-10:00").safe();
    assert!(day.summary.faults[0].fired > 0);
    assert_eq!(day.count(|what| matches!(what, Happening::Switch { .. })), 1);
    assert!(day.when(|what| matches!(what, Happening::Switch { .. })) > at("09:00"));
    assert!(day.entry("2", "B").authority == Authority::Form && shown(&day, "B", "2").is_none());
}

#[test]
fn rule_335_reading_and_prr_trains_against_the_current_are_admitted_by_hand_signal() {
    let authority = |book| {
        let plan =
            Plan::line(book, &["A 0.0", "B 6.0"], "tracks = 2").passenger("1", "A 08:00, B 08:12");
        let day =
            plan.order("07:51", "No 1 has right over opposing trains on No 2 track A to B").safe();
        assert_eq!(day.entry("1", "A").track, 2);
        day.entry("1", "A").authority
    };
    assert_eq!(
        [READING, PRR, BO].map(authority),
        [Authority::Hand, Authority::Hand, Authority::Form]
    );
}

#[test]
fn rule_333_a_guided_signalman_is_refused_a_hand_signal_while_his_fixed_signal_works() {
    let mut desk = at_a_desk(&double_track(BO), "A", "08:00");
    let (office, train) = ("A".parse().unwrap(), "71".parse().unwrap());
    desk.command(office, Command::Ask { train }).unwrap();
    desk.run_until(at("08:01"));
    assert_eq!(desk.command(office, Command::HandSignal { train }).unwrap_err().rule, "333");
}

#[test]
fn a_person_at_the_desk_passes_on_word_of_trouble_and_warns_the_crew() {
    let plan = double_track(BO).befall("defect", "71", "08:03");
    let (day, given) = worked_by_advice(&plan, "B");
    assert!(given.contains(&Command::Notify) && day.spoke("B>C", "defect").is_some());
    let (day, given) = worked_by_advice(&plan, "C");
    assert!(given.contains(&Command::Warn { train: "71".parse().unwrap() }), "{given:?}");
    assert!(day.did("71", CrewAction::Examined).unwrap() < day.entry("71", "C").t);
}

#[test]
fn rule_633_bo_and_reading_a_train_that_overruns_a_towers_signal_does_not_go_on_the_signal() {
    for book in [BO, READING] {
        let plan =
            through_a_tower(book).freight("69", "B 08:05, C 08:30").stall("69", "08:05:20-08:20");
        let day = plan.befall("overrun", "1", "08:03").safe();
        assert!(day.spoke("B>DS", "overran").is_some(), "{book}");
        assert_eq!(day.entry("1", "B").authority, Authority::Form, "{book}");
    }
}

#[test]
fn rule_423_the_station_behind_is_not_unlocked_after_a_train_without_markers() {
    let section = "tracks = 2; system = 'controlled-manual'; permissive = true";
    let plan = Plan::line(BO, &["A 0.0", "B 6.0", "C 12.0"], section)
        .freight("71", "A 08:00, C 08:20")
        .freight("73", "A 08:13, C 08:40");
    let day = plan.befall("no-markers", "71", "08:03").safe();
    assert!(
        day.entry("73", "A").t
            >= day.did("71", CrewAction::Examined).unwrap_or(day.arrived("71") - minutes(2))
    );
}

#[test]
fn word_of_trouble_holds_good_through_a_closed_station() {
    let plan = Plan::line(
        BO,
        &["A 0.0", "B 4.0", "M 8.0 hours = '20:00-23:00'", "C 12.0", "D 16.0"],
        "tracks = 2",
    );
    let plan = plan.freight("71", "A 08:00, D 08:30");
    let day = plan.clone().befall("defect", "71", "08:02").safe();
    assert!(day.knew("B", Matter::Defect).end > day.left("71", "B") + minutes(3));
    let day = plan.befall("derailment", "71", "08:16-09:00").safe();
    assert!(day.entry("71", "M").t < at("08:16") && day.spoke("B>DS", "derailed").is_some());
}

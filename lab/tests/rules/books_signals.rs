//! Aspects, automatic block, running by signal and towers, in each book that has the rule.

use crate::books::*;
use crate::day::*;
use wire_protocol::desk::Command;
use wire_protocol::event::{Authority, Happening, Movement};
use wire_protocol::message::Instruction;
use wire_protocol::sight::Aspect;
use wire_protocol::{Book, Track};

const NO_1: &str = "A 08:00, B 08:12, C 08:24";

#[test]
fn rules_301a_301c_and_301g_each_book_a_manual_signal_shows_clear_stop_and_then_permissive() {
    for (book, [clear, stop, permissive]) in [
        (BO, ["301 C", "301 A", "301 G"]),
        (READING, ["281", "292", "289"]),
        (PRR, ["280", "292", "289"]),
    ] {
        let plan = Plan::three_stations(book, "").freight("71", "A 08:00, C 08:20");
        let day = plan.freight("73", "A 08:02, C 08:22").safe();
        let aspects: Vec<_> = signals(&day, "A").iter().map(|each| each.2).collect();
        assert_eq!(aspects, [clear, stop, permissive, stop]);
        let in_block = |id| day.left(id, "A") - day.entry(id, "A").t;
        assert!(in_block("71") < minutes(13) && in_block("73") >= minutes(24), "{book}");
    }
}

#[test]
fn rule_501c_each_book_an_automatic_clear_lets_a_train_run_at_full_speed() {
    for (book, clear) in [(BO, "501 C"), (READING, "281"), (PRR, "281")] {
        let plan = Plan::line(book, &["A 0.0", "B 6.0"], "system = 'automatic'");
        let day = plan.passenger("1", "A 08:00, B 08:10").safe();
        assert_eq!(shown(&day, "A", "1").unwrap().1, clear);
        assert!(day.arrived("1") < at("08:12"), "{book}");
    }
}

#[test]
fn rule_505_each_book_with_automatic_signals_an_inferior_train_still_waits_for_a_late_superior() {
    for book in EACH_BOOK {
        let plan = Plan::three_stations(book, "system = 'automatic'").timetable_alone();
        let plan = plan.passenger("1", NO_1).freight("72", "C 08:30, A 09:00");
        let day = plan.stall("1", "07:00-10:00").safe();
        assert!(day.entry("72", "C").t >= day.arrived("1"), "{book}");
    }
}

#[test]
fn rule_508_bo_and_reading_no_automatic_signal_governs_a_train_against_the_current() {
    for book in [BO, READING] {
        let plan = Plan::three_stations(book, "tracks = 2; system = 'automatic'");
        let order = "No 1 has right over opposing trains on No 2 track A to B";
        let day = plan.passenger("1", NO_1).order("07:52", order).safe();
        let (against, with) = (day.entry("1", "A"), day.entry("1", "B"));
        let by = if book == BO { Authority::Form } else { Authority::Hand };
        assert_eq!((against.track, against.authority), (2, by), "{book}");
        assert_eq!((shown(&day, "A", "1"), with.authority), (None, Authority::Signal));
    }
}

/// B's signal fails, and the dispatcher cannot be reached until nine.
fn failed_signal(book: Book, middle: &str, system: &str) -> Day {
    let section = format!("tracks = 2; system = '{system}'");
    let plan = Plan::line(book, &["A 0.0", middle, "C 12.0"], &section).passenger("1", NO_1);
    plan.fault("signal-failure", "office = 'B'", "07:00").crash("DS", "07:00-09:00").safe()
}

#[test]
fn rule_509_prr_a_stop_in_automatic_block_is_passed_only_on_form_c() {
    let day = failed_signal(PRR, "B 6.0", "automatic");
    assert!(day.entry("1", "B").t >= at("09:00") && day.forms("1", "B")[0].form == "C");
}

#[test]
fn rules_629_and_663_prr_a_towers_stop_is_passed_on_form_c_by_the_dispatchers_leave() {
    let day = failed_signal(PRR, "B 6.0 kind = 'tower'", "manual");
    assert!(day.entry("1", "B").t >= at("09:00") && day.forms("1", "B")[0].form == "C");
}

#[test]
fn rule_635_a_towers_failed_signal_in_automatic_block_is_passed_by_hand() {
    let day = failed_signal(BO, "B 6.0 kind = 'tower'", "automatic");
    let entry = day.entry("1", "B");
    assert!(entry.authority == Authority::Hand && entry.caution && entry.t < at("08:20"));
}

#[test]
fn rules_130_and_131_on_single_track_by_signal_a_freight_goes_on_the_dispatchers_word_alone() {
    let plan = Plan::three_stations(BO, "system = 'automatic'; authority = '261'");
    let plan =
        plan.passenger("1", NO_1).freight("72", "C 08:30, A 09:00").stall("1", "07:00-10:00");
    let day = plan.safe();
    assert!(day.arrived("72") < at("09:10") && day.delivered("72").is_empty());
    let without_him = plan.crash("DS", "07:00").safe();
    assert!(without_him.entry("72", "C").t >= without_him.arrived("1"));
}

#[test]
fn rule_d251_each_book_a_freight_runs_on_the_time_of_a_late_passenger_train_behind_it() {
    for book in EACH_BOOK {
        let leaves = |authority: &str| {
            let plan =
                Plan::three_stations(book, &format!("tracks = 2; authority = '{authority}'"));
            let plan =
                plan.timetable_alone().passenger("1", NO_1).freight("71", "A 08:05, C 08:30");
            plan.stall("1", "07:00-09:00").safe().entry("71", "A").t
        };
        assert!(leaves("251") == at("08:05") && leaves("timetable") > at("09:00"), "{book}");
    }
}

#[test]
fn rule_d252_the_signalman_holds_a_train_and_sends_it_as_the_dispatcher_says() {
    let plan = Plan::three_stations(BO, "tracks = 2; authority = '251'").passenger("1", NO_1);
    let (office, train) = ("B".parse().unwrap(), "1".parse().unwrap());
    let tell = |instruction| Command::Instruct { office, train, instruction };
    let run = Instruction::Run { track: Track(1) };
    let day = directed(&plan, vec![("08:02", tell(Instruction::Hold)), ("08:40", tell(run))]);
    assert!((at("08:40")..at("08:42")).contains(&day.entry("1", "B").t));
}

#[test]
fn rule_d254_bo_and_prr_by_signal_the_block_rules_and_train_orders_still_bind() {
    for (book, authority) in [(BO, "251"), (BO, "261"), (PRR, "251"), (PRR, "261")] {
        let plan = Plan::three_stations(book, &format!("tracks = 2; authority = '{authority}'"));
        let plan = plan.passenger("1", NO_1).freight("71", "A 08:22, C 08:50");
        let day = plan.order("07:52", "No 1 run 20 mins late A to C").safe();
        assert_eq!(day.entry("1", "A").t, at("08:20"), "{book} {authority}");
        assert!(day.entry("71", "A").t > day.left("1", "A"), "{book} {authority}");
    }
}

#[test]
fn rule_f271_of_four_tracks_each_has_its_number_and_its_use() {
    let plan = Plan::three_stations(BO, "tracks = 4").passenger("1", NO_1);
    let plan = plan.passenger("2", "C 08:00, A 08:24").freight("71", "A 08:00, C 08:30");
    let day = plan.freight("72", "C 08:00, A 08:30").safe();
    let trains = [("1", "A"), ("2", "C"), ("71", "A"), ("72", "C")];
    assert_eq!(trains.map(|(id, from)| day.entry(id, from).track), [1, 2, 3, 4]);
}

/// No 1 crosses over at tower B to get round a freight, and back at C.
fn round_a_freight(book: Book, keys: &str) -> Plan {
    let stations = ["A 0.0", "B 5.0 kind = 'tower'", "C 13.0 kind = 'tower'", "D 18.0"];
    let section = format!("tracks = 2; authority = '261'; system = 'automatic'; {keys}");
    let plan = Plan::line(book, &stations, &section).freight("71", "A 08:00, D 08:30");
    plan.stall("71", "08:11-11:11").passenger("1", "A 08:30, D 09:00")
}

#[test]
fn rules_d262_and_d263_no_train_crosses_over_without_the_dispatcher() {
    let track = |plan: Plan| plan.safe().entry("1", "B").track;
    assert_eq!(track(round_a_freight(BO, "")), 2);
    assert_eq!(track(round_a_freight(BO, "").crash("DS", "07:00")), 1);
}

#[test]
fn rules_601f_and_601d_each_book_a_crossover_has_its_own_aspects_and_a_lower_speed() {
    for (book, clear, approach) in
        [(BO, "601 F", "601 D"), (READING, "283", "286"), (PRR, "283", "283A")]
    {
        let day = round_a_freight(book, "").safe();
        assert_eq!(shown(&day, "B", "1").unwrap().1, clear);
        let straight = Plan::line(book, &["A 0.0", "B 5.0", "D 18.0"], "tracks = 2");
        let straight = straight.passenger("1", "A 08:30, D 08:57").safe();
        let passing = |day: &Day| (day.left("1", "A") - day.entry("1", "B").t).0;
        assert!(passing(&day) * 2 > passing(&straight) * 3, "{book}");
        // With no signal between the towers, the next is C's, which stands at Stop.
        let day = round_a_freight(book, "signal_spacing_miles = 20.0").safe();
        assert_eq!(shown(&day, "B", "1").unwrap().1, approach);
    }
}

#[test]
fn rules_611_613_and_614_each_book_a_tower_lines_the_route_clears_in_time_and_restores() {
    for book in EACH_BOOK {
        let day = round_a_freight(book, "").safe();
        let (cleared, passed) = (shown(&day, "B", "1").unwrap().0, day.entry("1", "B").t);
        let lined = day.when(|what| matches!(what, Happening::Switch { reversed: true, .. }));
        assert!(lined <= cleared && (passed - cleared).0 > 30, "{book}");
        assert_eq!(day.movement("1", "B", Movement::Stopped), None, "{book}");
        let changes = signals(&day, "B");
        let trains: Vec<_> = changes.iter().map(|each| each.1).collect();
        assert_eq!(trains, [Some("71"), None, Some("1"), None], "{book}");
        assert_eq!(changes[3].0, passed, "{book}");
    }
}

/// The rule that keeps the first switch from being thrown, if any does.
fn locked_by(tower: &mut blockwire_lab::Simulation) -> Option<String> {
    let throw = Command::Switch { switch: 0, reversed: true };
    tower.command("B".parse().unwrap(), throw).err().map(|refusal| refusal.rule)
}

#[test]
fn rules_615_and_616_each_book_a_route_is_locked_until_its_train_has_stopped_or_gone_by() {
    for book in EACH_BOOK {
        let stations = ["A 0.0", "B 6.0 kind = 'tower'", "C 12.0"];
        let plan = Plan::line(book, &stations, "tracks = 2; system = 'automatic'");
        let plan = plan.freight("71", "A 08:00, C 08:20");
        let passes = plan.safe().entry("71", "B").t;
        let (office, train) = ("B".parse().unwrap(), "71".parse().unwrap());
        let cleared = || {
            let mut tower = at_a_desk(&plan, "B", "08:00");
            tower.run_until(passes - minutes(1) - wire_protocol::Seconds(20));
            tower.command(office, Command::Signal { train, aspect: Aspect::Clear }).unwrap();
            tower
        };

        let mut tower = cleared();
        tower.command(office, Command::Signal { train, aspect: Aspect::Stop }).unwrap();
        tower.run_until(passes - minutes(1));
        assert!(locked_by(&mut tower).is_some(), "{book}: it is still moving");
        tower.run_until(passes + minutes(2));
        assert_eq!(locked_by(&mut tower), None, "{book}: it has stopped");

        let mut tower = cleared();
        tower.run_until(passes + wire_protocol::Seconds(10));
        assert_eq!(locked_by(&mut tower).as_deref(), Some("616"), "{book}: it is on the switch");
        tower.run_until(passes + minutes(3));
        assert_eq!(locked_by(&mut tower), None, "{book}: it has gone by");
    }
}

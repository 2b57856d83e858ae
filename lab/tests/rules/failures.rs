//! Dead wires, failed signals, lost messages and offices that die.

use crate::day::*;
use blockwire_lab::{Simulation, Verdict};
use wire_protocol::desk::Command;
use wire_protocol::event::{Authority, Happening, Movement};
use wire_protocol::message::{Answer, Instruction, Message};
use wire_protocol::{Book, Circuit, Seconds, Track};

const NO_1: &str = "A 08:00, B 08:12, C 08:24";

fn no_1_and_71(book: Book, section: &str) -> Plan {
    Plan::three_stations(book, section).passenger("1", NO_1).freight("71", "A 08:03, C 08:50")
}

#[test]
fn rule_332_holds_ten_minutes_behind_a_passenger_train() {
    let day = no_1_and_71(BO, "").cut("A", "B", "block", "07:50").safe();
    assert!(day.has_form("1", "A", "A", "Y") && day.has_form("71", "A", "A", "Y"));
    let (first, second) = (day.entry("1", "A"), day.entry("71", "A"));
    assert!(first.caution && first.authority == Authority::Form);
    assert!((minutes(10)..minutes(11)).contains(&(second.t - first.t)));
    assert!(day.left("1", "A") - first.t >= minutes(24), "six miles at 15 mph");
    assert!(
        day.forms("71", "A").iter().any(|form| form.text.contains("91")),
        "the form names the engine ahead"
    );
}

#[test]
fn rule_332_holds_five_minutes_behind_a_freight_and_stops_every_train() {
    let plan = Plan::three_stations(BO, "")
        .freight("71", "A 08:00, C 08:20")
        .freight("73", "A 08:01, C 08:21");
    let day = plan.clone().cut("A", "B", "block", "07:00").safe();
    assert!((minutes(5)..minutes(6)).contains(&(day.entry("73", "A").t - day.entry("71", "A").t)));
    assert_eq!(plan.safe().movement("71", "B", Movement::Stopped), None);
    assert!(
        plan.cut("B", "C", "block", "07:00")
            .safe()
            .movement("71", "B", Movement::Stopped)
            .is_some()
    );
}

#[test]
fn rule_305_with_the_wire_down_the_inferior_train_stays_in_the_siding_until_it_has_seen_the_other()
{
    let plan = Plan::three_stations(BO, "")
        .timetable_alone()
        .passenger("1", NO_1)
        .passenger("2", "C 07:55, B 08:07-08:12, A 08:24");
    let day = plan.cut("A", "B", "block", "07:50").stall("1", "07:50-08:40").safe();
    assert!(day.took_siding("2", "B").is_some());
    assert!(day.entry("2", "B").t >= day.left("1", "A"));
    assert_eq!(day.summary.standoffs, 0);
}

#[test]
fn rule_87_a_crew_reckons_with_the_speed_that_a_caution_form_allows() {
    // At 40 mph No 2 has time to reach A. At 15 it has not.
    let plan = Plan::three_stations(BO, "")
        .timetable_alone()
        .passenger("1", "A 08:30, B 08:42, C 08:54")
        .passenger("2", "C 08:00, B 08:12, A 08:24");
    assert!(plan.safe().arrived("2") < at("08:30"));
    let day = plan.cut("A", "B", "block", "07:50").safe();
    assert!(day.entry("2", "B").t >= day.left("1", "A"));
}

#[test]
fn rule_333_prr_moves_nothing_without_a_wire_or_the_dispatcher() {
    let plan = no_1_and_71(PRR, "").dispatcher("at = 'C'");
    let day = plan.cut("A", "B", "all", "07:50-09:00").safe();
    assert!(day.entry("1", "A").t >= at("09:00") && day.entry("71", "A").t >= at("09:00"));
}

#[test]
fn rule_333_prr_and_reading_single_track_move_by_form_t_with_the_far_end_holding() {
    for book in [PRR, READING] {
        let day = no_1_and_71(book, "").cut("A", "B", "block", "07:50").safe();
        let entry = day.entry("1", "A");
        assert!(entry.authority == Authority::Order && entry.caution, "{book}");
        assert_eq!(day.delivered("1")[0].form, "T");
        let held_at_b = day
            .orders(wire_protocol::event::Stage::Repeated)
            .iter()
            .any(|(t, copy)| copy.office.as_str() == "B" && *t < entry.t);
        assert!(held_at_b && day.entry("71", "A").t - entry.t >= minutes(10));
    }
}

#[test]
fn rule_d333_reading_double_track_holds_ten_minutes_behind_any_train() {
    let plan = Plan::three_stations(READING, "tracks = 2")
        .freight("71", "A 08:00, C 08:40")
        .freight("73", "A 08:02, C 08:42");
    let day = plan.cut("A", "B", "block", "07:50").safe();
    assert!(day.has_form("71", "A", "A", "5") && day.has_form("73", "A", "A", "5"));
    assert!(
        (minutes(10)..minutes(11)).contains(&(day.entry("73", "A").t - day.entry("71", "A").t))
    );
}

#[test]
fn rule_331_each_book_a_failed_signal_is_passed_on_its_card() {
    for (book, form, part) in [(BO, "A", "R"), (READING, "A", "5"), (PRR, "C", "1")] {
        let day = no_1_and_71(book, "").fault("signal-failure", "office = 'B'", "07:00").safe();
        assert!(day.has_form("1", "B", form, part), "{book}: {:?}", day.forms("1", "B"));
        assert_eq!(day.entry("1", "B").authority, Authority::Form);
    }
}

#[test]
fn rule_331_prr_needs_the_dispatchers_authority_for_form_c() {
    let plan = no_1_and_71(PRR, "").fault("signal-failure", "office = 'B'", "07:00");
    assert!(
        plan.cut("A", "B", "dispatcher", "07:00-09:00").safe().entry("1", "B").t >= at("09:00")
    );
}

#[test]
fn rule_318c_after_repair_no_clear_is_shown_until_the_records_agree() {
    let day = no_1_and_71(BO, "").cut("A", "B", "block", "07:50-08:05").safe();
    assert_eq!(day.entry("1", "A").authority, Authority::Form);
    let entry = day.entry("71", "A");
    assert!(entry.authority == Authority::Clear && entry.t > day.left("1", "A"), "{entry:?}");
}

#[test]
fn overdue_os_reports_reach_the_dispatcher_after_repair() {
    let day = no_1_and_71(READING, "").cut("A", "B", "dispatcher", "07:00-08:30").safe();
    let lines = day.find(|what| match *what {
        Happening::Sheet { train, station, departed, .. }
            if (train.as_str(), station.as_str()) == ("1", "B") =>
        {
            departed
        }
        _ => None,
    });
    let lines: Vec<_> = lines.collect();
    assert!(
        matches!(lines[..], [(heard, departed)] if heard >= at("08:30") && departed == day.entry("1", "B").t),
        "{lines:?}"
    );
}

#[test]
fn a_restarted_office_still_has_the_train_in_its_record() {
    let day = no_1_and_71(BO, "").crash("A", "08:01-08:02").safe();
    assert_eq!(day.count(|what| matches!(what, Happening::Restart { .. })), 1);
    assert!(day.entry("71", "A").t > day.left("1", "A"));
}

#[test]
fn trains_wait_at_a_dead_office_under_the_books_that_have_no_rule_376() {
    for book in [READING, PRR] {
        let day = no_1_and_71(book, "").crash("B", "08:05-09:00").safe();
        assert!(day.entry("1", "B").t >= at("09:00"), "{book}");
    }
}

#[test]
fn an_office_may_die_at_any_second_of_a_trains_passage() {
    for book in [BO, READING] {
        let plan = Plan::three_stations(book, "")
            .freight("71", "A 08:00, C 08:20")
            .passenger("1", "A 08:30, C 08:50");
        let (railroad, mut scenario) = plan.clone().crash("B", "08:00-08:01").load();
        let passing = plan.safe().entry("71", "B").t;
        for offset in (-100..60).step_by(4) {
            let from = passing + Seconds(offset);
            (scenario.faults[0].at, scenario.faults[0].until) = (from, Some(from + minutes(3)));
            let day = Day::run(&railroad, &scenario, 1);
            day.assert_safe(&format!("{book}, {offset} s"));
            assert_eq!(
                day.entry("1", "A").authority,
                Authority::Clear,
                "{book}, {offset} s: the record is whole again"
            );
        }
    }
}

#[test]
fn a_lost_2_is_sent_again_and_a_repeated_one_clears_nothing_more() {
    let lost = no_1_and_71(BO, "")
        .fault("drop", "between = ['A', 'B']; code = '2'; count = 1", "07:00")
        .safe();
    assert_eq!(lost.codes("A", "B")[..4], ["A>B 1", "B>A 2", "B>A 2", "A>B 46"]);
    let repeated = no_1_and_71(BO, "")
        .fault("duplicate", "between = ['A', 'B']; probability = 1.0", "07:00")
        .safe();
    assert!(repeated.entry("71", "A").t > repeated.left("1", "A"));
}

#[test]
fn crossed_asks_go_to_the_superior_train() {
    // Signals govern, and both signalmen are told to run their trains, so nobody holds back.
    let plan = Plan::line(BO, &["A 0.0", "B 6.0"], "system = 'controlled-manual'");
    let plans = [
        (
            plan.clone().passenger("1", "A 08:00, B 08:12").passenger("2", "B 08:00, A 08:12"),
            ["1", "2"],
            "A",
        ),
        (
            plan.freight("71", "A 08:00, B 08:20").passenger("2", "B 08:00, A 08:12"),
            ["71", "2"],
            "B",
        ),
    ];
    for (plan, trains, winner) in plans {
        let (railroad, scenario) = plan.load();
        let mut simulation = Simulation::new(&railroad, &scenario, 1);
        simulation.run_until(at("07:55"));
        for (office, train) in ["A", "B"].into_iter().zip(trains) {
            let (office, train) = (office.parse().unwrap(), train.parse().unwrap());
            let instruction = Instruction::Run { track: Track(1) };
            simulation
                .command(railroad.dispatcher.call, Command::Instruct { office, train, instruction })
                .unwrap();
        }
        simulation.run_to_end();
        let day = Day::of(&railroad, &scenario, simulation.events().to_vec());
        day.assert_safe(winner);
        let said = day.said(Circuit::Block);
        assert_eq!(said[0].0, said[1].0, "both ask in the same second");
        let grants: Vec<_> =
            said[2..4].iter().filter(|each| each.2.as_deref() == Some("2")).collect();
        assert!(
            matches!(grants[..], [grant] if grant.1.contains(&format!(">{winner} "))),
            "{said:?}"
        );
    }
}

#[test]
fn a_garbled_report_is_caught_at_the_read_back() {
    let day = no_1_and_71(BO, "")
        .fault("garble", "between = ['A', 'B']; code = '46'; count = 1", "07:00")
        .safe();
    assert_eq!(day.codes("A", "B")[2..6], ["A>B 46", "B>A 13", "A>B 46", "B>A 13"]);
    let recorded = day.find(|what| match *what {
        Happening::Record { office, train, time, .. } if office.as_str() == "B" => {
            Some((train.to_string(), time))
        }
        _ => None,
    });
    assert_eq!(recorded.map(|(_, line)| line).next(), Some(("1".into(), at("08:00"))));
}

#[test]
fn rule_318c_a_garbled_answer_does_not_agree_and_is_asked_for_again() {
    let day = no_1_and_71(BO, "")
        .fault("garble", "between = ['A', 'B']; code = '2'; count = 1", "07:00")
        .safe();
    let granted = day.count(|what| {
        matches!(what, Happening::Sent(said) if said.id.from.as_str() == "B" && matches!(said.message, Message::Answer { answer: Answer::Clear, train, .. } if train.passenger))
    });
    assert_eq!(granted, 2);
}

#[test]
fn a_skewed_clock_spoils_only_the_times_in_the_record() {
    let plan = no_1_and_71(BO, "").cut("A", "B", "block", "07:50");
    let (true_time, skewed) =
        (plan.safe(), plan.fault("clock-skew", "office = 'A'; seconds = -600", "07:00").safe());
    assert_eq!(skewed.entry("71", "A").t, true_time.entry("71", "A").t);
    let recorded = skewed
        .find(|what| if let Happening::Record { time, .. } = what { Some(*time) } else { None })
        .next()
        .unwrap();
    assert_eq!(recorded.0 - recorded.1, minutes(10));
}

#[test]
fn a_wire_that_is_never_repaired_can_leave_the_day_stuck() {
    let day = no_1_and_71(PRR, "").dispatcher("at = 'C'").cut("A", "B", "all", "07:50").run();
    assert_eq!((day.summary.verdict, day.summary.arrived), (Verdict::Stuck, 0));
}

#[test]
fn rule_333_prr_a_form_t_takes_a_train_on_against_a_superior_one_that_is_held_for_it() {
    let plan = Plan::line(PRR, &["A 0.0", "B 3.0", "C 6.0"], "").timetable_alone();
    let plan = plan.passenger("2", "C 08:00, B 08:08, A 08:16").passenger("1", "A 08:20, C 08:36");
    let day = plan.stall("2", "08:06-08:12").cut("A", "B", "block", "08:05-09:30").safe();
    assert_eq!((day.entry("2", "B").authority, day.summary.standoffs), (Authority::Order, 0));
    assert!(day.arrived("2") > at("08:20") && day.entry("1", "A").t >= day.arrived("2"));
}

#[test]
fn a_train_that_passes_a_dead_office_into_automatic_block_is_still_accounted_for() {
    let plan = Plan::stations(BO, &["A 0.0", "B 6.0", "C 12.0"])
        .section("A", "B", "tracks = 2")
        .section("B", "C", "tracks = 2; system = 'automatic'");
    let plan = plan.freight("71", "A 08:00, C 08:20").passenger("1", "A 08:30, C 08:50");
    let passing = plan.safe().entry("71", "B").t;
    let (railroad, mut scenario) = plan.crash("B", "08:00-08:15").load();
    scenario.faults[0].at = passing - Seconds(5);
    let day = Day::run(&railroad, &scenario, 1);
    day.assert_safe("");
    assert_eq!((day.entry("71", "B").t, day.entry("1", "A").t), (passing, at("08:30")));
}

#[test]
fn rule_332_a_freight_that_may_have_passed_unseen_does_not_hide_the_passenger_train_before_it() {
    let day = Plan::line(BO, &["A 0.0", "B 3.3", "C 4.1"], "")
        .passenger("1", "B 08:07, C 08:09")
        .freight("71", "A 08:00, B 08:11-08:12, C 08:16")
        .crash("B", "08:07:30-08:07:40")
        .cut("B", "C", "block", "08:07:45-08:40")
        .safe();
    assert!(day.entry("71", "B").t >= day.entry("1", "B").t + minutes(10));
    assert!(day.spoke("B>C", "may have passed unseen").is_some());
}

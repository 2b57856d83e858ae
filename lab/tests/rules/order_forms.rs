//! Crews carry out each form of train order, and the dispatcher refuses a bad one whole.

use crate::day::*;
use blockwire_lab::Simulation;
use wire_protocol::desk::Command;
use wire_protocol::event::{Authority, Happening};
use wire_protocol::wording::parse_order;

const NO_1: &str = "A 08:00, B 08:12, C 08:24, D 08:36";

fn line(book: wire_protocol::Book, section: &str) -> Plan {
    Plan::line(book, &["A 0.0", "B 6.0 sidings = 1", "C 12.0 sidings = 1", "D 18.0"], section)
        .timetable_alone()
}

/// No 1 is an hour late, and No 2 would have to wait for it at D.
fn late_superior() -> Plan {
    line(BO, "")
        .passenger("1", NO_1)
        .passenger("2", "D 08:20, C 08:32, B 08:44, A 08:56")
        .stall("1", "07:00-09:00")
}

#[test]
fn forms_a_and_p_fix_a_meeting_point_and_move_it() {
    let alone = late_superior().safe();
    assert!(alone.entry("2", "D").t >= alone.arrived("1"));
    let plan = late_superior().order("08:12", "No 1 meet No 2 at C");
    let day = plan.safe();
    assert!(day.entry("2", "D").t == at("08:20") && day.entry("2", "C").t > day.entry("1", "B").t);
    let day = plan.order("08:40", "No 1 meet No 2 at B instead of C").safe();
    assert!(day.took_siding("2", "B").is_some() && day.entry("2", "C").t < at("08:45"));
    assert_eq!(day.delivered("2")[1].form, "P");
}

#[test]
fn form_c_gives_right_over_a_superior_train_between_the_points_named() {
    let day = late_superior().order("08:12", "No 2 has right over No 1 D to B").safe();
    assert_eq!(day.entry("2", "D").t, at("08:20"));
    assert!(day.took_siding("2", "C").is_none() && day.entry("2", "B").t > day.entry("1", "A").t);
}

#[test]
fn form_e_run_late_binds_one_train_and_frees_another() {
    let plan = line(BO, "")
        .passenger("1", NO_1)
        .passenger("2", "D 08:05, C 08:27, B 08:39, A 08:51")
        .stall("1", "07:00-08:15");
    let day = plan.order("08:08", "No 1 run 50 mins late A to D").safe();
    assert_eq!((day.entry("1", "A").t, day.entry("1", "C").t), (at("08:50"), at("09:14")));
    assert!(day.took_siding("2", "B").unwrap() < at("09:02"));
}

#[test]
fn form_e_wait_holds_a_train_until_the_time_or_until_the_other_comes() {
    let plan =
        line(BO, "").passenger("1", NO_1).passenger("2", "D 08:10, C 08:22, B 08:34, A 08:46");
    let day = plan.clone().order("07:52", "No 1 wait at B until 8 55 A M").safe();
    assert_eq!(day.entry("1", "B").t, at("08:55"));
    let day = plan.order("07:52", "No 1 wait at B until 8 55 A M for No 2").safe();
    assert!((day.took_siding("2", "B").unwrap()..at("08:40")).contains(&day.entry("1", "B").t));
}

#[test]
fn form_b_has_one_train_pass_another_or_run_ahead_of_it() {
    let same_class = line(BO, "").passenger("1", NO_1).passenger("3", "A 08:20, D 08:50");
    let day = same_class.order("07:52", "No 3 pass No 1 at B").safe();
    assert!(day.took_siding("1", "B").is_some() && day.arrived("3") < day.arrived("1"));
    let plan = line(BO, "").passenger("1", NO_1).freight("71", "A 07:58, D 08:30");
    let by_timetable = plan.safe();
    assert!(by_timetable.entry("71", "A").t > by_timetable.entry("1", "A").t);
    let day = plan.order("07:50", "No 71 run ahead of No 1 A to C").safe();
    assert!(
        day.entry("71", "B").t < day.entry("1", "B").t
            && day.entry("71", "C").t > day.entry("1", "C").t
    );
}

#[test]
fn form_j_holds_a_train_until_it_may_go_or_form_l_annuls_the_hold() {
    let held = line(BO, "").passenger("1", NO_1).order("07:52", "Hold No 1 Eng 91");
    for release in ["No 1 Eng 91 may go", "Order No 1 is annulled"] {
        let day = held.clone().order("08:30", release).safe();
        assert!((at("08:30")..at("08:33")).contains(&day.entry("1", "A").t), "{release}");
        assert_eq!(day.delivered("1")[0].form, "J");
    }
}

#[test]
fn form_k_annuls_a_schedule_and_the_trains_that_would_wait_for_it_go() {
    let day = late_superior().order("08:05", "No 1 due to leave A is annulled A to D").safe();
    assert!(day.entries("1", "A").is_empty());
    assert!(day.arrived("2") < at("08:58"));
}

#[test]
fn forms_l_and_m_take_a_meet_away_again() {
    for annulment in [
        "Order No 1 is annulled",
        "That part of order No 1 reading No 1 meet No 2 at C is annulled",
    ] {
        let day =
            late_superior().order("08:05", "No 1 meet No 2 at C").order("08:12", annulment).safe();
        assert!(
            day.refusals().is_empty() && day.entry("2", "D").t >= day.arrived("1"),
            "{annulment}: {:?}",
            day.refusals()
        );
    }
}

#[test]
fn form_d_r_each_book_runs_a_train_against_the_current_with_opposing_trains_held() {
    for book in [BO, READING, PRR] {
        let plan = line(book, "tracks = 2")
            .passenger("1", NO_1)
            .passenger("2", "D 08:02, C 08:14, A 08:40");
        let day =
            plan.order("07:52", "No 1 has right over opposing trains on No 2 track A to C").safe();
        assert_eq!(
            ["A", "B", "C"].map(|from| day.entry("1", from).track),
            [2, 2, 1],
            "{book}: {:?}",
            day.refusals()
        );
        let by = if book == BO { Authority::Form } else { Authority::Hand };
        assert_eq!(day.entry("1", "A").authority, by);
        assert!(day.entry("2", "C").t >= day.left("1", "B"));
    }
}

#[test]
fn form_d_s_works_one_track_of_two_as_single_track() {
    let plan = line(BO, "tracks = 2")
        .passenger("1", NO_1)
        .passenger("2", "D 08:00, C 08:12, B 08:24, A 08:36");
    let day = plan.order("07:52", "No 1 track will be used as single track between B and C").safe();
    assert_eq!(["D", "C", "B"].map(|from| day.entry("2", from).track), [2, 1, 2]);
    assert!(day.entry("2", "C").t >= day.left("1", "B"));
}

#[test]
fn a_bad_order_is_refused_whole_with_its_rule() {
    let plan = late_superior().extra("41", "A", "D", "12:00").order("08:05", "No 1 meet No 2 at C");
    let cases = [
        ("No 9 meet No 2 at B", "206: there is no No 9"),
        ("No 1 Eng 55 meet No 2 at B", "206: there is no No 1 with engine 55"),
        ("No 1 meet No 2 at B", "220: order No 1 has 1 and 2 meeting at C"),
        ("No 2 has right over No 1 D to B", "220: order No 1 has"),
        ("Eng 77 run extra A to D", "206: engine 77"),
        ("Eng 41 run extra D to A", "201: X41 does not run from D to A"),
        ("Order No 7 is annulled", "220: order No 7 is not in force"),
        ("No 1 has right over opposing trains on No 2 track A to C", "201: track 2"),
    ];
    let (railroad, scenario) = plan.load();
    let mut simulation = Simulation::new(&railroad, &scenario, 1);
    simulation.run_until(at("08:15"));
    let said = simulation.events().len();
    for (text, expected) in cases {
        let command =
            Command::Issue { order: parse_order(text, &*railroad).unwrap(), r#type: None };
        let refusal = simulation.command(railroad.dispatcher.call, command).unwrap_err();
        assert!(
            format!("{}: {}", refusal.rule, refusal.text).starts_with(expected),
            "{text}: {refusal}"
        );
    }
    simulation.run_until(at("08:18"));
    assert_eq!(simulation.events().len(), said, "not a word of any of them is sent");
}

#[test]
fn rule_87_a_running_order_that_would_lap_is_refused_naming_the_other_order() {
    let plan =
        line(BO, "system = 'none'").extra("41", "A", "D", "08:00").extra("42", "D", "A", "09:00");
    let day = plan.order("08:05", "Eng 42 run extra D to A").safe();
    assert!(
        day.refusals()[0].starts_with("87") && day.refusals()[0].contains("order No 1"),
        "{:?}",
        day.refusals()
    );
    assert_eq!(day.count(|what| matches!(what, Happening::Standoff { .. })), 0);
}

/// Gives orders at the dispatcher's desk, with the automatic dispatcher relieved, and gives each outcome.
fn at_the_desk(plan: &Plan, orders: &[(&str, &str)]) -> (Vec<String>, Day) {
    let (railroad, scenario) = plan.load();
    let mut simulation = Simulation::new(&railroad, &scenario, 1);
    let mut refusals = Vec::new();
    for (when, text) in orders {
        simulation.run_until(at(when));
        let command =
            Command::Issue { order: parse_order(text, &*railroad).unwrap(), r#type: None };
        refusals.push(
            simulation
                .command(railroad.dispatcher.call, command)
                .err()
                .map_or(String::new(), |refusal| refusal.rule),
        );
    }
    simulation.run_to_end();
    let day = Day::of(&railroad, &scenario, simulation.events().to_vec());
    day.assert_safe(&format!("{orders:?}"));
    assert_eq!(day.summary.standoffs, 0);
    (refusals, day)
}

fn two_extras() -> Plan {
    line(BO, "system = 'none'").extra("41", "A", "D", "08:00").extra("42", "D", "A", "08:20")
}

#[test]
fn form_c_between_extras_ends_in_a_meet() {
    let orders = [
        ("07:51", "Eng 41 run extra A to D"),
        ("07:54", "Eng 42 run extra D to A. Extra 41 East has right over Extra 42 West A to C"),
    ];
    let (refusals, day) = at_the_desk(&two_extras(), &orders);
    assert_eq!(refusals, ["", ""]);
    assert!(day.entry("X41", "C").t >= day.entry("X42", "C").t);
}

#[test]
fn rule_214_a_meet_that_could_still_be_made_void_excuses_no_lap() {
    let orders = [
        ("07:51", "Eng 41 run extra A to D"),
        ("07:54", "Extra 41 East meet Extra 42 West at C"),
        ("07:54", "Eng 42 run extra D to A"),
    ];
    assert_eq!(at_the_desk(&two_extras(), &orders).0, ["", "", "87"]);
}

#[test]
fn form_g_after_another_train_arrives_gives_no_right_against_it_and_hides_no_lap() {
    let plan = line(BO, "system = 'none'")
        .extra("42", "D", "A", "08:12")
        .passenger("1", "A 07:58, B 08:10, C 08:22, D 08:34");
    let (_, day) = at_the_desk(
        &plan,
        &[("08:03", "Eng 42 run extra D to B. After No 1 arrives at B Eng 42 run extra B to A")],
    );
    assert!(day.entry("X42", "D").t >= day.arrived("1"));
    let orders = [
        ("07:51", "Eng 41 run extra A to C. Eng 42 run extra D to C"),
        ("07:54", "After Extra 42 West arrives at C Eng 41 run extra C to D"),
        ("07:57", "Eng 42 run extra C to A"),
    ];
    let plan = Plan::line(BO, &["A 0.0", "C 12.0 sidings = 2", "D 18.0"], "system = 'none'")
        .extra("41", "A", "D", "08:00")
        .extra("42", "D", "A", "08:20");
    assert_eq!(at_the_desk(&plan, &orders).0, ["", "", "87"]);
}

#[test]
fn rule_220_an_order_is_not_annulled_under_a_train_that_is_running_on_it_nor_superseded_in_another_form()
 {
    let plan = line(BO, "system = 'none'")
        .passenger("1", NO_1)
        .passenger("2", "D 08:10, C 08:22, B 08:34, A 08:46");
    let late = [("07:51", "No 1 run 50 mins late A to D"), ("08:25", "Order No 1 is annulled")];
    assert_eq!(at_the_desk(&plan, &late).0, ["", "220"]);
    let crossed = [
        ("07:51", "No 1 meet No 2 at C"),
        ("07:55", "No 2 has right over No 1 D to B instead of C"),
    ];
    assert_eq!(at_the_desk(&plan, &crossed).0, ["", "220"]);
}

#[test]
fn form_j_follows_a_train_that_has_just_been_cleared_to_the_next_office() {
    let day = line(BO, "")
        .passenger("1", NO_1)
        .order("07:59", "Hold No 1")
        .order("08:40", "No 1 may go")
        .safe();
    assert!(day.entry("1", "A").t == at("08:00") && day.entry("1", "B").t >= at("08:40"));
}

#[test]
fn form_b_until_overtaken_takes_the_siding_when_the_other_train_comes_up() {
    let plan = line(BO, "").passenger("1", NO_1).freight("71", "A 07:58, D 08:50");
    let day = plan.order("07:50", "No 71 run ahead of No 1 A until overtaken").safe();
    assert!(
        day.entry("71", "A").t < day.entry("1", "A").t
            && day.took_siding("71", "B").is_some()
            && day.arrived("1") < day.arrived("71")
    );
}

#[test]
fn form_d_s_takes_no_train_against_the_current_that_could_not_be_clear_when_it_ends() {
    let plan = line(BO, "tracks = 2").passenger("2", "D 08:00, C 08:12, B 08:24, A 08:36");
    let day = plan
        .order(
            "07:52",
            "No 1 track will be used as single track between B and C from 8 01 A M to 8 15 A M",
        )
        .safe();
    assert!(day.entry("2", "C").t >= at("08:15") && day.entry("2", "C").track == 2);
}

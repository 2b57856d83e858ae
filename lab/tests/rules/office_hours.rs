//! Closing and opening a block station, and the PRR's block-limit stations.

use crate::day::*;
use wire_protocol::event::{Authority, Happening};

fn closing_at_night(book: wire_protocol::Book) -> Plan {
    let plan = Plan::line(book, &["A 0.0", "B 6.0 hours = '09:00-20:00'", "C 12.0"], "");
    plan.passenger("1", "A 08:00, C 08:24").passenger("3", "A 08:05, C 08:29")
}

#[test]
fn rule_342_each_book_a_station_closes_with_its_code_and_the_block_is_extended() {
    for (book, code) in [(BO, Some("B>A 10")), (READING, Some("B>A 9")), (PRR, None)] {
        let day = closing_at_night(book).safe();
        assert_eq!(day.codes("A", "B").first().map(String::as_str), code, "{book}");
        assert_eq!(day.entry("1", "B").authority, Authority::Closed);
        assert!(
            day.entry("3", "A").t >= day.left("1", "B"),
            "{book}: the block now runs from A to C"
        );
    }
}

#[test]
fn rule_340_a_station_that_opens_accounts_for_the_trains_in_the_extended_block() {
    for leaves in ["08:40", "08:45", "08:49", "08:50", "08:51", "08:55", "08:59"] {
        let plan = Plan::line(BO, &["A 0.0", "B 6.0 hours = '09:00-20:00'", "C 12.0"], "")
            .passenger("9", "A 07:00, C 07:20");
        let day = plan
            .passenger("1", &format!("A {leaves}, C 09:19"))
            .passenger("3", "A 09:01, C 09:21")
            .safe();
        assert!(day.codes("A", "B").contains(&"B>A 8".to_owned()), "{leaves}");
        assert!(
            day.entry("3", "B").authority == Authority::Clear
                && day.entry("3", "B").t >= day.left("1", "B"),
            "{leaves}"
        );
    }
}

#[test]
fn rule_342_a_station_does_not_close_with_a_train_in_either_block() {
    let plan = Plan::line(BO, &["A 0.0", "B 6.0 hours = '06:00-08:05'", "C 12.0"], "");
    let day = plan.passenger("1", "A 08:00, C 08:24").passenger("3", "A 09:00, C 09:24").safe();
    assert!(
        day.when(|what| matches!(what, Happening::Office { open: false, .. })) >= day.arrived("1")
    );
}

#[test]
fn rule_332_applies_when_a_wire_cut_through_a_closed_station_is_dead() {
    let day = closing_at_night(BO).cut("B", "C", "block", "07:55-08:50").safe();
    assert!(day.has_form("1", "A", "A", "Y") && day.entry("1", "B").caution);
}

#[test]
fn rule_293_prr_a_block_limit_station_is_worked_from_another_office_with_form_k() {
    let plan = Plan::line(PRR, &["A 0.0", "L 6.0 kind = 'block-limit'", "C 12.0"], "");
    let day = plan.passenger("1", "A 08:00, C 08:24").passenger("3", "A 08:05, C 08:29").safe();
    assert!(day.forms("1", "L").iter().any(|form| form.form == "K"));
    assert!(
        day.entry("3", "A").t < day.arrived("1") && day.entry("3", "L").t >= day.left("1", "L")
    );
    assert_eq!(day.railroad.offices().count(), 2);
}

#[test]
fn rule_343_the_dispatcher_opens_a_station_and_a_train_that_does_not_expect_it_is_given_a_hand_signal()
 {
    let (railroad, scenario) = closing_at_night(BO).load();
    let mut simulation = blockwire_lab::Simulation::new(&railroad, &scenario, 1);
    simulation.run_until(at("08:02"));
    let open = wire_protocol::desk::Command::Office { office: "B".parse().unwrap(), open: true };
    simulation.command(railroad.dispatcher.call, open).unwrap();
    simulation.run_to_end();
    let day = Day::of(&railroad, &scenario, simulation.events().to_vec());
    day.assert_safe("");
    let by_hand = |id| {
        day.count(
            |what| matches!(what, Happening::HandSignal { train, .. } if train.as_str() == id),
        )
    };
    assert_eq!(["1", "3"].map(by_hand), [1, 0]);
    assert_eq!(day.entry("1", "B").authority, Authority::Clear, "the arm is cleared as well (363)");
}

#[test]
fn rule_340_a_train_that_passed_a_closed_station_and_backs_toward_it_is_still_in_the_block() {
    let stations = ["A 0.0", "B 6.5 hours = '09:00-19:00'", "C 9.0", "D 15.0", "E 17.5"];
    let plan = Plan::line(READING, &stations, "speed_mph = 60").dispatcher("at = 'C'");
    let plan =
        plan.extra("40", "A", "E", "08:45").freight("2", "D 09:45, C 09:58, B 10:05, A 10:19");
    let day = plan.fault("storm", "between = ['C', 'D']", "08:55-09:50").safe();
    assert_eq!(day.entry("X40", "B").authority, Authority::Closed);
    assert!(day.count(|what| matches!(what, Happening::Backs { .. })) > 0);
    assert!(day.entry("2", "C").t >= day.left("X40", "B"));
}

#[test]
fn rule_340_a_train_that_passes_as_the_station_opens_is_known_to_the_next_station() {
    let plan = Plan::line(BO, &["A 0.0", "B 6.0 hours = '09:00-20:00'", "C 12.0"], "tracks = 2");
    let plan = plan.freight("71", "A 08:42, B 09:00, C 09:13").freight("73", "A 11:00, C 11:30");
    let day = plan.crash("C", "09:08-10:00").safe();
    assert_eq!(day.entry("71", "B").t, at("09:00"));
    assert_eq!(day.entry("73", "B").authority, Authority::Clear);
}

#[test]
fn rule_d333_reading_a_station_that_opens_with_its_wires_dead_spaces_trains_from_then() {
    let plan =
        Plan::line(READING, &["A 0.0", "B 0.6 hours = '07:35-08:20'", "C 2.3"], "tracks = 2");
    let plan = plan
        .passenger("1", "A 07:24, B 07:28, C 07:36")
        .passenger("3", "A 07:16-07:31, B 07:35, C 07:43");
    let day = plan.fault("storm", "between = ['A', 'C']", "07:15-08:26").safe();
    assert_eq!(day.entry("1", "B").authority, Authority::Closed);
    assert!(day.entry("3", "B").t >= at("07:45"));
}

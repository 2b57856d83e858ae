use super::*;

/// No 2 is in the siding at B, where it was due at 07:42. No 1, its superior, is due there at 08:12.
fn no_2_at_b(book: Book) -> Day {
    Day::new(book, UNBLOCKED, &["1", "2"]).at(7, 30).go("2", "CB").at(7, 42).leave("2", "CB")
}

#[test]
fn rule_87_an_inferior_train_goes_only_if_it_can_reach_the_next_siding() {
    no_2_at_b(BO).at(7, 45).go("2", "BA").is_lawful();
    no_2_at_b(BO).at(7, 52).go("2", "BA").breaks(Check::Superiority, "87");
    no_2_at_b(PRR).at(9, 0).go("2", "BA").breaks(Check::Superiority, "S-87");
}

#[test]
fn rule_87_is_kept_once_the_superior_train_is_met_or_under_flag() {
    let late = no_2_at_b(BO).at(8, 30);
    late.clone().go("1", "AB").at(8, 42).leave("1", "AB").go("2", "BA").is_lawful();
    late.clone().enter("2", "BA", Authority::Flag, true).is_lawful();
    late.clone().flag("2", true).go("2", "BA").is_lawful();
    late.flag("2", true).at(8, 31).flag("2", false).go("2", "BA").breaks(Check::Superiority, "87");
}

#[test]
fn rule_305_a_clear_block_or_a_card_does_not_confer_superiority() {
    let day = Day::new(BO, MANUAL, &["1", "2"]).at(8, 30);
    day.clone().clear("2", "CB").breaks(Check::Superiority, "87");
    day.on_card("2", "CB", Purpose::WireFailed { preceding: None })
        .breaks(Check::Superiority, "87");
}

#[test]
fn rule_405_signals_supersede_the_time_table_until_the_wires_fail() {
    let day = Day::new(BO, "tracks = 1\nsystem = 'controlled-manual'", &["1", "2"]).at(8, 30);
    day.clone().clear("2", "CB").is_lawful();
    day.on_card("2", "CB", Purpose::WireFailed { preceding: None })
        .breaks(Check::Superiority, "87");
}

#[test]
fn rule_82_a_schedule_twelve_hours_old_has_no_right() {
    let extra = |day: Day| day.order(&["X20"], (1, "Eng 20 run extra C to A")).go("X20", "CB");
    let day = Day::new(BO, UNBLOCKED, &["1", "X20"]);
    extra(day.clone().at(19, 59)).breaks(Check::Superiority, "87");
    extra(day.at(20, 13)).is_lawful();
}

#[test]
fn an_order_moves_an_inferior_train_as_far_as_it_says() {
    let helped = |order, (hours, minutes)| {
        no_2_at_b(BO).at(8, 5).order(&["1", "2"], (1, order)).at(hours, minutes).go("2", "BA")
    };
    helped("No 1 meet No 2 at A", (9, 0)).is_lawful();
    helped("No 2 has right over No 1 B to A", (9, 0)).is_lawful();
    helped("No 2 has right over No 1 C to B", (9, 0)).breaks(Check::Superiority, "87");
    helped("No 1 due to leave A is annulled A to C", (9, 0)).is_lawful();
    for order in ["No 1 run 50 mins late A to C", "No 1 wait at A until 8:50"] {
        helped(order, (8, 35)).is_lawful();
        helped(order, (8, 45)).breaks(Check::Superiority, "87");
    }
}

#[test]
fn rule_92_a_train_does_not_leave_early() {
    Day::new(BO, UNBLOCKED, &["1"]).at(7, 59).go("1", "AB").breaks(Check::LeftEarly, "92");
    let past_a_stop = |minutes| {
        let departed = Happening::Station {
            train: name("1"),
            station: name("B"),
            movement: Movement::Departed,
        };
        Day::with_b(BO, UNBLOCKED, &["1"], "kind = 'stop'")
            .go("1", "AC")
            .at(8, minutes)
            .log(departed)
    };
    past_a_stop(12).is_lawful();
    past_a_stop(11).breaks(Check::LeftEarly, "92");
}

#[test]
fn rule_97_an_extra_goes_no_farther_than_its_running_order() {
    let day = Day::new(READING, UNBLOCKED, &["X10"]);
    day.clone().go("X10", "AB").breaks(Check::NoRunningOrder, "S-97");
    let at_b = day
        .order(&["X10"], (1, "Eng 10 run extra A to B"))
        .go("X10", "AB")
        .at(8, 15)
        .leave("X10", "AB");
    at_b.clone().order(&["X10"], (2, "Eng 10 run extra B to C")).go("X10", "BC").is_lawful();
    at_b.go("X10", "BC").breaks(Check::NoRunningOrder, "S-97");
}

#[test]
fn rule_97_asks_for_orders_on_double_track_only_on_the_bo() {
    Day::new(BO, DOUBLE, &["X10"]).clear("X10", "AB").breaks(Check::NoRunningOrder, "97");
    Day::new(PRR, DOUBLE, &["X10"]).clear("X10", "AB").is_lawful();
}

#[test]
fn rule_82_a_train_that_lost_its_schedule_runs_on_as_an_extra() {
    let lost =
        Day::new(BO, UNBLOCKED, &["1"]).at(20, 1).log(Happening::ScheduleLost { train: name("1") });
    lost.clone().order(&["1"], (1, "Eng 100 run extra A to C")).go("1", "AB").is_lawful();
    lost.go("1", "AB").breaks(Check::NoRunningOrder, "97");
}

#[test]
fn rule_d_151_a_train_runs_against_the_current_only_by_order_or_signal() {
    let day = Day::new(BO, DOUBLE, &["1"]).on_track(2);
    day.clone().clear("1", "AB").breaks(Check::AgainstCurrent, "D-151");
    let order = (1, "No 1 has right over opposing trains on No 2 track A to B");
    day.order(&["1"], order).clear("1", "AB").is_lawful();
    let by_signal = Day::new(BO, "tracks = 2\nsystem = 'automatic'\nauthority = '261'", &["1"]);
    by_signal.on_track(2).enter("1", "AB", Authority::Signal, false).is_lawful();
}

#[test]
fn rule_92_lets_a_train_be_early_only_under_prr_signals_or_as_an_extra() {
    let by_signal = "tracks = 2\nsystem = 'automatic'\nauthority = '251'";
    let early = |book, section| {
        Day::new(book, section, &["1"]).at(7, 59).enter("1", "AB", Authority::Signal, false)
    };
    early(PRR, by_signal).is_lawful();
    early(PRR, AUTOMATIC).breaks(Check::LeftEarly, "92");
    early(READING, by_signal).breaks(Check::LeftEarly, "92");
    let extra =
        Day::new(BO, UNBLOCKED, &["1"]).at(7, 59).order(&["1"], (1, "Eng 100 run extra A to C"));
    extra.go("1", "AB").is_lawful();
}

#[test]
fn a_departure_is_judged_once() {
    let left =
        Day::new(BO, UNBLOCKED, &["1"]).go("1", "AB").at(8, 11).moves("1", "B", Movement::Departed);
    left.go("1", "BC").breaks(Check::LeftEarly, "92");
    let day = Day::with_b(BO, UNBLOCKED, &["1"], INNER_SIDING).go("1", "AC").at(8, 11);
    let stopped = day.clone().moves("1", "B", Movement::Stopped);
    stopped.is_lawful();
    let left = stopped.moves("1", "B", Movement::Departed);
    left.moves("1", "B", Movement::Departed).breaks(Check::LeftEarly, "92");
    let in_siding = day.vacates("1", "AC").moves("1", "B", Movement::InClear);
    in_siding
        .moves("1", "B", Movement::Departed)
        .go("1", "AC")
        .out_of_b()
        .breaks(Check::LeftEarly, "92");
}

#[test]
fn rule_97_needs_no_order_under_signals_under_flag_or_to_end_a_standoff() {
    let by_signal = Day::new(BO, &format!("{AUTOMATIC}\nauthority = '261'"), &["X10"]);
    by_signal.enter("X10", "AB", Authority::Signal, false).is_lawful();
    let day = Day::new(BO, UNBLOCKED, &["X10", "1", "2"]);
    day.clone().flag("X10", true).at(7, 0).go("X10", "AB").is_lawful();
    day.clone().enter("X10", "AB", Authority::Flag, true).is_lawful();
    let (trains, from, to) = ([name("X10"), name("2")], name("A"), name("B"));
    let gives_way = day.log(Happening::Standoff { trains, from, to, feet: 900 });
    gives_way.clone().moves("X10", "B", Movement::Stopped).go("X10", "BC").is_lawful();
    let in_clear = gives_way.arrive("1", "C").arrive("2", "A").moves("X10", "B", Movement::InClear);
    in_clear.go("X10", "BC").breaks(Check::NoRunningOrder, "97");
}

#[test]
fn rule_97_a_train_gives_up_its_running_order_by_backing_and_its_schedule_by_form_k() {
    let extra = Day::new(BO, UNBLOCKED, &["X10"]).order(&["X10"], (1, "Eng 10 run extra A to C"));
    extra.backs("X10").go("X10", "AB").breaks(Check::NoRunningOrder, "97");
    let day = Day::new(BO, UNBLOCKED, &["1"])
        .order(&["1"], (1, "No 1 due to leave B is annulled B to C"));
    day.go("1", "AB").at(8, 12).go("1", "BC").breaks(Check::NoRunningOrder, "97");
}

#[test]
fn a_running_order_is_only_for_the_engine_that_it_names() {
    for order in ["Eng 20 run extra A to C", "Eng 20 works extra 7:50 until 11:50 between A and C"]
    {
        let day = Day::new(BO, UNBLOCKED, &["X10", "X20"]).order(&["X10"], (1, order));
        day.go("X10", "AB").breaks(Check::NoRunningOrder, "97");
        Day::new(BO, UNBLOCKED, &["1", "X20"]).order(&["1"], (1, order)).go("1", "AB").is_lawful();
    }
    let day = Day::new(BO, UNBLOCKED, &["1"]).amended("sections = ['500']");
    let second = day.order(&["1"], (1, "Eng 500 run as Second 1 A to C"));
    second.go("1", "AB").breaks(Check::NoRunningOrder, "95");
}

#[test]
fn form_d_r_is_good_only_for_its_train_its_track_and_its_stretch() {
    let day =
        |order| Day::new(BO, "tracks = 4\nsystem = 'none'", &["1", "3"]).order(&["1"], (1, order));
    for other in [
        "No 3 has right over opposing trains on No 2 track A to B",
        "No 1 has right over opposing trains on No 4 track A to B",
        "No 1 has right over opposing trains on No 2 track B to C",
    ] {
        day(other).on_track(2).go("1", "AB").breaks(Check::AgainstCurrent, "D-151");
    }
}

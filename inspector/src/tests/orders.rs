use super::*;

const MEET_AT_B: (u32, &str) = (1, "No 1 meet No 2 at B");
const EAST: &str = "Eng 10 run extra A to C";
const WEST: &str = "Eng 20 run extra C to A";

/// No 1 has come to B with these orders. No 2, which is late, has not.
fn no_1_at_b(orders: &[(u32, &str)]) -> Day {
    let day = Day::new(BO, UNBLOCKED, &["1", "2", "X20"]);
    let day = orders.iter().fold(day, |day, &order| day.order(&["1", "2", "X20"], order));
    day.go("1", "AB").at(8, 12).leave("1", "AB")
}

#[test]
fn form_a_holds_a_train_at_the_meeting_point_until_the_other_comes() {
    let day = no_1_at_b(&[MEET_AT_B]);
    day.clone().go("2", "CB").at(8, 24).leave("2", "CB").go("1", "BC").is_lawful();
    day.go("1", "BC").breaks(Check::OverrunOrder, "220");
}

#[test]
fn rule_220_an_order_binds_until_it_is_superseded_or_annulled() {
    for later in [
        "No 1 meet No 2 at C instead of B",
        "Order No 1 is annulled",
        "That part of order No 1 reading No 1 meet No 2 at B is annulled",
    ] {
        no_1_at_b(&[MEET_AT_B, (2, later)]).go("1", "BC").is_lawful();
        let undelivered = no_1_at_b(&[MEET_AT_B]).copy(Stage::Repeated, "1", (2, later));
        undelivered.go("1", "BC").breaks(Check::OverrunOrder, "220");
    }
    let another = (2, "Order No 7 is annulled");
    no_1_at_b(&[MEET_AT_B, another]).go("1", "BC").breaks(Check::OverrunOrder, "220");
}

#[test]
fn rule_220_a_meet_is_void_when_the_other_train_loses_its_schedule() {
    no_1_at_b(&[MEET_AT_B]).at(19, 31).go("1", "BC").is_lawful();
}

#[test]
fn form_e_holds_a_train_until_its_time() {
    for order in ["No 1 wait at B until 8:32", "No 1 run 20 mins late B to C"] {
        no_1_at_b(&[(1, order)]).at(8, 32).go("1", "BC").is_lawful();
        no_1_at_b(&[(1, order)]).at(8, 31).go("1", "BC").breaks(Check::OverrunOrder, "220");
    }
    let day = no_1_at_b(&[(1, "No 1 wait at B until 8:50 for No 2")]);
    day.go("2", "CB").at(8, 24).leave("2", "CB").go("1", "BC").is_lawful();
}

#[test]
fn form_c_stops_a_train_at_the_limit_of_the_others_right() {
    let day = no_1_at_b(&[(1, WEST), (2, "Extra 20 west has right over No 1 C to B")]);
    let day = day.order(&["X20"], (3, "No 2 due to leave C is annulled C to A"));
    day.clone().go("X20", "CB").at(8, 30).leave("X20", "CB").go("1", "BC").is_lawful();
    day.go("1", "BC").breaks(Check::OverrunOrder, "220");
}

#[test]
fn form_g_after_holds_an_extra_until_the_other_has_arrived() {
    let day = Day::new(BO, UNBLOCKED, &["X10", "X20"]).order(&["X20"], (1, WEST)).go("X20", "CB");
    let day = day.order(&["X10"], (2, "After Extra 20 west arrives at A, Eng 10 run extra A to C"));
    let at_b = day.clone().at(8, 15).leave("X20", "CB");
    at_b.clone().go("X20", "BA").at(8, 30).leave("X20", "BA").go("X10", "AB").is_lawful();
    at_b.go("X10", "AB").breaks(Check::OverrunOrder, "220");
    day.go("X10", "AB").breaks(Check::OverrunOrder, "220");
}

#[test]
fn rule_213_holds_the_restricted_train_before_the_other_gets_complete() {
    for text in [MEET_AT_B.1, "No 2 has right over No 1 C to A", "No 1 run 50 mins late A to C"] {
        let order = (1, text);
        let day = Day::new(BO, UNBLOCKED, &["1", "2"]);
        day.clone().copy(Stage::Repeated, "1", order).copy(Stage::Complete, "1", order).is_lawful();
        let day = day.copy(Stage::Repeated, "2", order).copy(Stage::Sent, "1", order);
        day.clone().copy(Stage::Complete, "2", order).breaks(Check::LappedOrders, "213");
        let held = day.copy(Stage::Repeated, "1", order).at(8, 1);
        held.clone().copy(Stage::Complete, "2", order).is_lawful();
        let let_go = held.copy(Stage::Void, "1", order).copy(Stage::Complete, "2", order);
        let_go.breaks(Check::LappedOrders, "213");
    }
}

#[test]
fn rule_213_protects_the_train_that_a_changed_meeting_point_stops_sooner() {
    let change = (2, "No 1 meet No 2 at C instead of B");
    let day = Day::new(BO, UNBLOCKED, &["1", "2"]).order(&["1", "2"], MEET_AT_B);
    day.clone().order(&["2"], change).is_lawful();
    day.order(&["1"], change).breaks(Check::LappedOrders, "213");
}

#[test]
fn rule_87_opposing_extras_need_a_meeting_point_that_both_know() {
    let day = Day::new(BO, UNBLOCKED, &["X10", "X20"]).order(&["X10"], (1, EAST));
    day.clone().order(&["X20"], (2, WEST)).breaks(Check::LappedOrders, "87");
    let with_meet = (2, &*format!("{WEST}. Extra 20 west meet Extra 10 east at B"));
    day.clone().order(&["X20"], with_meet).breaks(Check::LappedOrders, "87");
    day.clone().copy(Stage::Repeated, "X10", with_meet).order(&["X20"], with_meet).is_lawful();
    // What an extra has already run over is no longer its own.
    let past_b = day.go("X10", "AB").at(8, 15).leave("X10", "AB").go("X10", "BC");
    past_b.order(&["X20"], (2, "Eng 20 run extra B to A")).is_lawful();
}

#[test]
fn rule_220_a_train_that_loses_its_schedule_loses_its_own_meets_too() {
    let lost = no_1_at_b(&[MEET_AT_B]).log(Happening::ScheduleLost { train: name("1") });
    let lost = lost.copy(Stage::Delivered, "1", (2, "Eng 100 run extra B to C"));
    assert!(
        lost.go("1", "BC")
            .summary()
            .violations
            .iter()
            .all(|found| found.check != Check::OverrunOrder)
    );
}

#[test]
fn a_train_that_begins_at_the_meeting_point_is_there_once_it_is_made_up() {
    let day = Day::new(BO, UNBLOCKED, &["1", "2"])
        .edited("C = '07:30', B = '07:42', A = '07:54'", "B = '09:00', A = '09:12'");
    let at_b = day.copy(Stage::Delivered, "1", MEET_AT_B).go("1", "AB").at(8, 50);
    at_b.clone().go("1", "BC").is_lawful();
    let sooner = at_b.after(-1);
    (sooner.clone().go("1", "BC").breaks(Check::OverrunOrder, "220"))
        .says("No 1 left its meeting point before No 2 came");
    sooner.copy(Stage::Delivered, "2", MEET_AT_B).go("1", "BC").is_lawful();
}

#[test]
fn rule_82_a_meet_lasts_exactly_as_long_as_the_other_trains_schedule() {
    no_1_at_b(&[MEET_AT_B]).at(19, 30).go("1", "BC").is_lawful();
    no_1_at_b(&[MEET_AT_B]).at(19, 30).after(-1).go("1", "BC").breaks(Check::OverrunOrder, "220");
    let with_extra = no_1_at_b(&[(1, "No 1 meet Extra 20 west at B")]);
    with_extra.at(19, 50).go("1", "BC").breaks(Check::OverrunOrder, "220");
}

#[test]
fn form_p_supersedes_only_the_meet_or_the_right_that_it_names() {
    for later in ["No 1 meet No 2 at C instead of A", "No 1 meet Extra 20 west at C instead of B"] {
        no_1_at_b(&[MEET_AT_B, (2, later)]).go("1", "BC").breaks(Check::OverrunOrder, "220");
    }
    let right = (1, "No 2 has right over No 1 C to B");
    let goes = |later| no_1_at_b(&[right]).copy(Stage::Delivered, "1", (2, later)).go("1", "BC");
    goes("No 2 has right over No 1 B to A instead of B").is_lawful();
    goes("No 2 has right over No 1 B to A").breaks(Check::OverrunOrder, "220");
    goes("No 2 has right over Extra 20 west B to A instead of B")
        .breaks(Check::OverrunOrder, "220");
}

#[test]
fn form_m_annuls_only_its_part_of_its_own_order() {
    let both = (1, "No 1 meet No 2 at B. No 1 wait at B until 8:32");
    let goes = |annulment| no_1_at_b(&[both, (2, annulment)]).go("1", "BC");
    let meet = goes("That part of order No 1 reading No 1 meet No 2 at B is annulled");
    meet.breaks(Check::OverrunOrder, "220").says("No 1 left when ordered to wait until 08:32");
    let another = goes("That part of order No 7 reading No 1 meet No 2 at B is annulled");
    another.breaks(Check::OverrunOrder, "220").says("No 1 left its meeting point before No 2 came");
}

#[test]
fn form_e_binds_only_the_train_and_the_stations_that_it_names() {
    for order in
        ["No 2 wait at B until 8:32", "No 2 run 50 mins late C to A", "No 1 wait at C until 8:32"]
    {
        no_1_at_b(&[(1, order)]).go("1", "BC").is_lawful();
    }
    let waits = no_1_at_b(&[(1, "No 1 wait at B until 8:50 for No 2")]);
    assert_eq!(waits.go("1", "BC").breaks(Check::OverrunOrder, "220").other, Some(name("2")));
}

#[test]
fn rule_220_what_orders_said_of_a_train_is_void_once_it_has_lost_its_schedule() {
    let lost = |train| Happening::ScheduleLost { train: name(train) };
    for order in [MEET_AT_B.1, "No 2 has right over No 1 C to B"] {
        no_1_at_b(&[(1, order)]).log(lost("2")).go("1", "BC").is_lawful();
        no_1_at_b(&[(1, order)]).log(lost("X20")).go("1", "BC").breaks(Check::OverrunOrder, "220");
    }
    let as_extra = (2, "Eng 100 run extra B to C");
    for order in ["No 1 wait at B until 8:32", "No 2 has right over No 1 C to B"] {
        let day = Day::new(BO, UNBLOCKED, &["1", "2"]).at(20, 30).copy(
            Stage::Delivered,
            "1",
            (1, &order.replace("8:32", "21:32")),
        );
        day.copy(Stage::Delivered, "1", as_extra).go("1", "BC").is_lawful();
    }
    let day =
        Day::new(BO, UNBLOCKED, &["1", "2", "72"]).order(&["1", "2"], MEET_AT_B).log(lost("72"));
    day.at(8, 12).go("1", "BC").breaks(Check::OverrunOrder, "220");
    let day = Day::new(BO, UNBLOCKED, &["1", "72"]).order(&["1"], (1, "No 1 wait at A until 8:32"));
    day.log(lost("72")).go("1", "AB").breaks(Check::OverrunOrder, "220");
}

#[test]
fn rule_213_protects_only_a_train_that_has_something_to_lose() {
    let complete = |day: &Day, train, text| day.clone().copy(Stage::Complete, train, (1, text));
    let day = Day::new(BO, UNBLOCKED, &["1", "2", "71", "X20"]);
    for (train, text) in [
        ("1", "No 2 run 50 mins late C to A"),
        ("1", "No 2 has right over No 1 C to A"),
        ("X20", "Extra 20 west wait at B until 8:50"),
        ("1", "No 1 meet No 2 at B instead of B"),
        ("1", "No 71 run ahead of No 1 A to C"),
    ] {
        complete(&day, train, text).is_lawful();
    }
    complete(&day, "71", "No 71 run ahead of No 1 A to C").breaks(Check::LappedOrders, "213");
    let found = complete(&day, "1", "Extra 20 west wait at B until 8:50")
        .breaks(Check::LappedOrders, "213");
    found.says("No 1 was given \"complete\" on order No 1 before it was repeated for Extra 20");
    complete(&day.clone().arrive("1", "C"), "2", MEET_AT_B.1).is_lawful();
    let held_for_another = day.copy(Stage::Repeated, "1", (2, MEET_AT_B.1));
    complete(&held_for_another, "2", MEET_AT_B.1).breaks(Check::LappedOrders, "213");
    let let_go_of_another = held_for_another.copy(Stage::Repeated, "1", MEET_AT_B).copy(
        Stage::Void,
        "1",
        (2, MEET_AT_B.1),
    );
    complete(&let_go_of_another, "2", MEET_AT_B.1).is_lawful();
}

#[test]
fn rule_87_opposing_extras_are_kept_apart_by_right_by_a_second_track_or_by_one_being_in() {
    let east =
        |section: &str| Day::new(BO, section, &["X10", "X20", "1"]).order(&["X10"], (1, EAST));
    let west =
        |day: Day, more: &str| day.copy(Stage::Delivered, "X20", (2, &format!("{WEST}. {more}")));
    west(east(UNBLOCKED), "Extra 10 east has right over Extra 20 west A to C").is_lawful();
    let right = (3, "Extra 20 west has right over Extra 10 east C to A");
    west(east(UNBLOCKED).copy(Stage::Delivered, "X10", right), "").is_lawful();
    west(east(UNBLOCKED).arrive("X10", "A"), "").is_lawful();
    west(east(DOUBLE), "").is_lawful();
    west(east(&format!("{AUTOMATIC}\nauthority = '261'")), "").is_lawful();
    let found = west(east(UNBLOCKED), "No 1 has right over Extra 20 west A to C")
        .breaks(Check::LappedOrders, "87");
    found.says("Extra 20 was given Cole to Bell by order No 2, which Extra 10 holds too, with no meeting point");
    let other_meet =
        east(UNBLOCKED).copy(Stage::Delivered, "X10", (3, "Extra 20 west meet Extra 10 east at B"));
    west(other_meet, "Extra 20 west meet No 1 at B").breaks(Check::LappedOrders, "87");
}

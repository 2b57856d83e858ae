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
    day.clone().go("X20", "CB").at(8, 30).leave("X20", "CB").go("1", "BC").is_lawful();
    day.go("1", "BC").breaks(Check::OverrunOrder, "220");
}

#[test]
fn form_g_after_holds_an_extra_until_the_other_has_arrived() {
    let day = Day::new(BO, UNBLOCKED, &["X10", "X20"]).order(&["X20"], (1, WEST)).go("X20", "CB");
    let day = day.order(&["X10"], (2, "After Extra 20 west arrives at A, Eng 10 run extra A to C"));
    day.clone().leave("X20", "CB").go("X20", "BA").leave("X20", "BA").go("X10", "AB").is_lawful();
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
    let past_b = day.go("X10", "AB").leave("X10", "AB").go("X10", "BC");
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

//! The margins by which a train clears a superior one, and which takes the siding (86–89).

use super::*;

/// The train leaves B at 07:45 for A, which No 1 is due to leave at 08:00.
fn toward_no_1(train: &str) -> Day {
    Day::new(BO, UNBLOCKED, &["1", train]).at(7, 45).go(train, "BA")
}

impl Day {
    fn stops(self, train: &str, station: &str) -> Day {
        self.moves(train, station, Movement::Stopped)
    }
}

#[test]
fn rule_87_a_train_sets_out_only_if_it_can_be_there_when_the_superior_is_due() {
    let leaves =
        |seconds| Day::new(BO, UNBLOCKED, &["1", "2"]).at(7, 51).after(seconds).go("2", "BA");
    leaves(0).is_lawful();
    let found = leaves(1).at(8, 10).stops("2", "A").breaks(Check::Superiority, "87");
    found.says("No 2 left for Ashby on the time of No 1, which is superior and not met");
    let from_origin = Day::new(BO, UNBLOCKED, &["1", "2"]).at(8, 3);
    from_origin.clone().go("2", "CB").is_lawful();
    from_origin.after(1).go("2", "CB").breaks(Check::Superiority, "87");
}

#[test]
fn rule_87_a_train_with_no_siding_to_wait_in_may_go_on_until_the_superior_is_due() {
    let day = Day::with_b(BO, UNBLOCKED, &["1", "2"], "").at(8, 0);
    day.clone().go("2", "BA").is_lawful();
    day.after(1).go("2", "BA").breaks(Check::Superiority, "87");
}

#[test]
fn rule_87_is_judged_from_siding_to_siding_inside_a_block() {
    let day = |kind| Day::with_b(BO, UNBLOCKED, &["1", "2"], kind).at(7, 43).go("2", "CA");
    day("kind = 'stop'").breaks(Check::Superiority, "87");
    day(INNER_SIDING).is_lawful();
    day(INNER_SIDING)
        .at(7, 52)
        .moves("2", "B", Movement::Departed)
        .breaks(Check::Superiority, "87");
    let past_a_platform =
        Day::with_b(BO, UNBLOCKED, &["1", "2"], "kind = 'stop'").at(7, 30).go("2", "CA");
    past_a_platform.at(8, 5).moves("2", "B", Movement::Departed).is_lawful();
}

#[test]
fn rule_89_a_train_of_lower_class_is_there_five_minutes_before_the_superior_is_due() {
    let comes = |seconds| toward_no_1("72").at(7, 55).after(seconds).stops("72", "A");
    comes(15).is_lawful();
    let found = comes(16).arrive("72", "A").breaks(Check::ShortMargin, "87");
    found.says("No 72 had to be at Ashby by 07:55 to clear No 1, and was not, and did not flag");
    assert_eq!((found.office, found.other), (name("A"), Some(name("1"))));
}

#[test]
fn rule_88_a_train_of_the_same_class_need_only_be_there_when_the_superior_is_due() {
    toward_no_1("2").at(8, 0).after(15).stops("2", "A").is_lawful();
    toward_no_1("2").at(8, 0).after(16).stops("2", "A").breaks(Check::ShortMargin, "87");
}

#[test]
fn a_train_that_is_first_seen_in_the_clear_is_allowed_the_time_to_have_pulled_in() {
    let in_clear = |seconds| toward_no_1("72").at(7, 55).after(40 + 60 + seconds);
    in_clear(15).arrive("72", "A").is_lawful();
    in_clear(15).leave("72", "BA").is_lawful();
    in_clear(16).arrive("72", "A").breaks(Check::ShortMargin, "87");
}

#[test]
fn rule_87_a_train_that_cannot_be_clear_in_time_has_a_flagman_out_from_then_on() {
    let comes = |day: Day| day.at(8, 30).stops("72", "A");
    let flagged = toward_no_1("72").at(7, 55).flag("72", true);
    comes(flagged.clone()).is_lawful();
    comes(flagged.clone().at(8, 30).after(-15).flag("72", false)).is_lawful();
    comes(flagged.at(8, 20).flag("72", false)).breaks(Check::ShortMargin, "87");
    let late = toward_no_1("72").at(7, 58).flag("72", true).at(8, 0).flag("72", false);
    comes(late).breaks(Check::ShortMargin, "87");
    let from_the_start = Day::new(BO, UNBLOCKED, &["1", "72"]).flag("72", true).go("72", "BA");
    comes(from_the_start.at(8, 5).flag("72", false)).breaks(Check::ShortMargin, "87");
}

#[test]
fn the_margin_is_counted_afresh_when_a_trains_rights_change_and_not_at_all_once_it_backs() {
    let late = toward_no_1("72").at(8, 30);
    let unrelated = (1, "Order No 7 is annulled");
    late.clone().copy(Stage::Delivered, "72", unrelated).stops("72", "A").is_lawful();
    late.clone()
        .copy(Stage::Complete, "72", unrelated)
        .stops("72", "A")
        .breaks(Check::ShortMargin, "87");
    late.clone().log(Happening::ScheduleLost { train: name("72") }).flag("72", true).is_lawful();
    late.backs("72").stops("72", "A").is_lawful();
}

#[test]
fn an_order_that_has_the_far_end_hold_opposing_trains_frees_a_train_of_their_time() {
    let day = Day::new(PRR, MANUAL, &["1", "2"]).at(8, 30);
    let gets = |day: Day| day.copy_at("C", Stage::Delivered, Some("2"), FORM_T);
    let goes = |day: Day| day.enter("2", "CB", Authority::Order, true);
    goes(gets(day.clone())).breaks(Check::Superiority, "S-87");
    goes(gets(day.clone().copy_at("B", Stage::Sent, None, FORM_T)))
        .breaks(Check::Superiority, "S-87");
    let held = gets(day.copy_at("B", Stage::Repeated, None, FORM_T));
    goes(held.clone()).is_lawful();
    goes(held.clone()).at(9, 0).clear("2", "BA").breaks(Check::Superiority, "S-87");
    goes(held.clone())
        .at(9, 0)
        .vacates("2", "CB")
        .clear("2", "CB")
        .breaks(Check::Superiority, "S-87");
    let annulled = held.copy(Stage::Delivered, "2", (2, "Order No 1 is annulled"));
    goes(annulled).breaks(Check::Superiority, "S-87");
}

#[test]
fn an_order_about_another_train_or_another_place_gives_no_time() {
    let day = Day::new(BO, UNBLOCKED, &["1", "2", "72"]).at(8, 30);
    let leaves = |order, way| day.clone().copy(Stage::Delivered, "2", (1, order)).go("2", way);
    for order in [
        "No 72 run 90 mins late C to A",
        "No 72 wait at C until 9:50",
        "No 1 run 90 mins late B to C",
        "No 1 wait at B until 9:50",
        "No 1 meet No 2 at C",
        "No 72 has right over No 1 C to A",
        "No 72 meet No 2 at A",
    ] {
        leaves(order, "BA").breaks(Check::Superiority, "87");
    }
    leaves("No 1 run 90 mins late A to B", "CB").is_lawful();
    leaves("No 1 wait at A until 9:50", "CB").is_lawful();
}

#[test]
fn form_c_binds_the_second_train_only_within_the_limits_and_not_before_a_wait_is_up() {
    let day = Day::new(BO, UNBLOCKED, &["1", "3", "X20"]).at(8, 12);
    let leaves = |order, way| day.clone().copy(Stage::Delivered, "1", (1, order)).go("1", way);
    leaves("Extra 20 west has right over No 1 C to B", "AB").is_lawful();
    leaves("Extra 20 west has right over No 1 B to A", "BC").is_lawful();
    leaves("Extra 20 west has right over No 3 C to A", "AB").is_lawful();
    leaves("Extra 20 west has right over No 1 C to A. Extra 20 west wait at B until 8:30", "AB")
        .is_lawful();
    (leaves("Extra 20 west has right over No 1 C to A", "AB").breaks(Check::OverrunOrder, "220"))
        .says("No 1 left for Bell against Extra 20, which has right over it by order");
}

#[test]
fn a_superior_train_that_is_in_does_not_hide_the_next() {
    let day = Day::new(BO, UNBLOCKED, &["1", "3", "2"]).at(8, 30).arrive("1", "C");
    assert_eq!(day.go("2", "BA").breaks(Check::Superiority, "87").other, Some(name("3")));
}

/// The extra is ready to leave A, ahead of a train that is due out at 08:00.
fn ahead_of(book: Book, superior: &str) -> Day {
    let day = Day::new(book, "tracks = 2\nsystem = 'none'", &[superior, "X10"]).at(7, 0);
    day.order(&["X10"], (1, "Eng 10 run extra A to C"))
}

#[test]
fn rule_86_an_inferior_train_is_clear_by_the_time_of_a_superior_one_behind_it() {
    // The B&O's five minutes at B bind behind No 71, which is due there at 08:15.
    for (book, superior, latest) in
        [(BO, "1", (7, 51)), (BO, "71", (8, 1)), (READING, "71", (7, 51))]
    {
        let day = ahead_of(book, superior).at(latest.0, latest.1);
        day.clone().go("X10", "AB").is_lawful();
        day.after(1).go("X10", "AB").breaks(Check::AheadOfSuperior, "86");
    }
    let quick = ahead_of(BO, "1").edited("B = '08:12'", "B = '08:03'").at(7, 50);
    (quick.go("X10", "AB").breaks(Check::AheadOfSuperior, "86"))
        .says("Extra 10 left ahead of No 1, which is superior, and could not be at Bell by 07:58");
}

#[test]
fn rule_86_binds_a_train_that_could_have_stayed_in_the_clear() {
    let at_b = ahead_of(BO, "1").go("X10", "AB").at(8, 10);
    at_b.clone().stops("X10", "B").go("X10", "BC").is_lawful();
    at_b.leave("X10", "AB")
        .moves("X10", "B", Movement::Departed)
        .go("X10", "BC")
        .breaks(Check::AheadOfSuperior, "86");
}

#[test]
fn rule_86_is_met_once_the_superior_has_gone_ahead_or_an_order_says_otherwise() {
    let late = ahead_of(BO, "1").at(9, 0);
    let leaves = |day: Day| day.at(9, 10).go("X10", "AB");
    leaves(late.clone()).breaks(Check::AheadOfSuperior, "86");
    leaves(late.clone().go("1", "AB")).is_lawful();
    leaves(late.clone().on_track(1).arrive("1", "A")).is_lawful();
    for order in [
        "Extra 10 east run ahead of No 1 A to C",
        "No 1 pass Extra 10 east at B",
        "Extra 10 east pass No 1 at A",
        "Extra 10 east has right over No 1 A to C",
        "No 1 run 90 mins late A to C",
    ] {
        leaves(late.clone().copy(Stage::Delivered, "X10", (2, order))).is_lawful();
    }
    let two = Day::new(PRR, "tracks = 2\nsystem = 'none'", &["1", "2", "X10"]).at(9, 0);
    for order in
        ["Extra 10 east run ahead of No 2 A to C", "Extra 10 east has right over No 2 A to C"]
    {
        leaves(two.clone().copy(Stage::Delivered, "X10", (2, order)))
            .breaks(Check::AheadOfSuperior, "86");
    }
}

#[test]
fn rule_86_does_not_bind_on_another_track_or_where_signals_govern() {
    let day = |section| Day::new(PRR, section, &["1", "71"]).at(9, 0);
    day("tracks = 4\nsystem = 'none'").on_track(3).go("71", "AB").is_lawful();
    let by_signal = day("tracks = 2\nsystem = 'automatic'\nauthority = '251'");
    by_signal.enter("71", "AB", Authority::Signal, false).is_lawful();
}

#[test]
fn rule_85_says_which_classes_an_extra_may_run_ahead_of() {
    let leaves = |book, superior| ahead_of(book, superior).at(9, 0).go("X10", "AB");
    leaves(BO, "91").is_lawful();
    leaves(READING, "93").is_lawful();
    leaves(READING, "91").breaks(Check::AheadOfSuperior, "86");
    leaves(PRR, "93").breaks(Check::AheadOfSuperior, "86");
    Day::new(BO, UNBLOCKED, &["71", "91"])
        .edited("class = 2", "class = 5")
        .at(9, 0)
        .go("71", "AB")
        .breaks(Check::AheadOfSuperior, "86");
}

/// The two have an order to meet at B. `first` stops there on the main track at 08:20.
fn meet(section: &str, [first, second]: [&str; 2], more: &str) -> Day {
    let order = format!("No {first} meet No {second} at B. {more}");
    let day = Day::new(BO, section, &[first, second, "93"]).order(&[first, second], (1, &order));
    let day = [first, second].into_iter().fold(day, |day, train| {
        let east = day.train(train).direction == wire_protocol::Direction::Up;
        day.enter(train, if east { "AB" } else { "CB" }, Authority::Signal, false)
    });
    day.at(8, 20).stops(first, "B")
}

impl Day {
    /// The train takes the siding at B, and the one that stopped there first goes on.
    fn takes_siding(self, train: &str, seconds: i32) -> Day {
        let first = self.events.iter().find_map(|event| match event.what {
            Happening::Station { train, movement: Movement::Stopped, .. } => {
                Some(train.to_string())
            }
            _ => None,
        });
        self.pulls_in(train, seconds).moves(&first.unwrap(), "B", Movement::Departed)
    }

    /// The train stops at B that long after 08:20, and pulls into the siding.
    fn pulls_in(self, train: &str, seconds: i32) -> Day {
        self.at(8, 20).after(seconds).stops(train, "B").after(60).moves(
            train,
            "B",
            Movement::InClear,
        )
    }
}

#[test]
fn rules_88_and_89_put_the_inferior_train_in_the_siding() {
    meet(AUTOMATIC, ["1", "2"], "").takes_siding("2", 600).is_lawful();
    meet(AUTOMATIC, ["72", "1"], "").takes_siding("1", 600).breaks(Check::SidingNotTaken, "89");
    let found =
        meet(AUTOMATIC, ["2", "1"], "").takes_siding("1", 121).breaks(Check::SidingNotTaken, "88");
    found.says("No 2 held the main track, and left the siding to No 1");
    // Both came at once, and the superior was the quicker.
    meet(AUTOMATIC, ["2", "1"], "").takes_siding("1", 120).is_lawful();
    meet(&format!("{AUTOMATIC}\nauthority = '261'"), ["2", "1"], "")
        .takes_siding("1", 600)
        .is_lawful();
}

#[test]
fn an_order_may_put_the_superior_train_in_the_siding() {
    for more in ["No 1 take siding at B", "No 1 has right over No 2 A to B"] {
        meet(AUTOMATIC, ["2", "1"], more).takes_siding("1", 600).is_lawful();
        meet(AUTOMATIC, ["1", "2"], more)
            .takes_siding("2", 600)
            .breaks(Check::SidingNotTaken, "220");
    }
    for beside_the_point in
        ["No 1 take siding at C", "No 93 take siding at B", "No 1 has right over No 93 A to B"]
    {
        let day =
            meet(AUTOMATIC, ["2", "1"], "").copy(Stage::Delivered, "2", (2, beside_the_point));
        day.takes_siding("1", 600).breaks(Check::SidingNotTaken, "88");
    }
}

#[test]
fn a_train_is_not_blamed_for_a_siding_that_it_could_not_have_taken() {
    let day = meet(AUTOMATIC, ["2", "1"], "");
    day.clone()
        .did("2", "B", CrewAction::SentFlagman)
        .did("2", "B", CrewAction::FlagmanReturned)
        .takes_siding("1", 600)
        .is_lawful();
    day.clone().backs("2").takes_siding("1", 600).is_lawful();
    let full = day.clone().moves("93", "B", Movement::InClear);
    full.clone().takes_siding("1", 600).is_lawful();
    day.clone().stops("93", "B").takes_siding("1", 600).is_lawful();
    let freed = |minutes| full.clone().at(8, minutes).stops("93", "C").takes_siding("1", 600);
    freed(28).is_lawful();
    freed(27).breaks(Check::SidingNotTaken, "88");
    full.clone().arrive("93", "B").takes_siding("1", 600).breaks(Check::SidingNotTaken, "88");
    let two_sidings = full.edited("sidings = 1", "sidings = 2").moves("93", "B", Movement::InClear);
    two_sidings.takes_siding("1", 600).breaks(Check::SidingNotTaken, "88");
    let passed_by = day.stops("93", "B").at(8, 29).stops("93", "C");
    passed_by.takes_siding("1", 600).breaks(Check::SidingNotTaken, "88");
}

#[test]
fn nobody_need_take_the_siding_on_double_track_or_for_a_train_going_the_same_way() {
    let double = Day::new(BO, "tracks = 2\nsystem = 'none'", &["1", "2"]).on_track(2).go("2", "CB");
    double.at(8, 20).stops("2", "B").takes_siding("1", 600).is_lawful();
    let ahead = Day::new(BO, UNBLOCKED, &["1", "71"]).at(7, 0).flag("71", true).at(8, 0);
    let ahead = ahead.enter("71", "AB", Authority::Flag, true).at(8, 20).stops("71", "B");
    ahead.takes_siding("1", 600).is_lawful();
}

#[test]
fn nobody_need_take_the_siding_where_double_track_or_working_by_signal_begins() {
    let beyond_b = |section: &str| {
        let both = format!(
            "to = 'B'\nspeed_mph = 40\n{section}\n[[section]]\nfrom = 'B'\nto = 'C'\nspeed"
        );
        meet(AUTOMATIC, ["2", "1"], "").edited("to = 'C'\nspeed", &both).takes_siding("1", 600)
    };
    beyond_b(AUTOMATIC).breaks(Check::SidingNotTaken, "88");
    beyond_b("tracks = 2\nsystem = 'automatic'").is_lawful();
    beyond_b(&format!("{AUTOMATIC}\nauthority = '261'")).is_lawful();
}

#[test]
fn rule_86_looks_to_the_track_that_the_superior_is_scheduled_on() {
    let day = Day::new(PRR, "tracks = 4\nsystem = 'none'", &["1", "71"]).at(9, 0);
    let day = day.edited("class = 1", "class = 1\ntrack = 3");
    day.clone().go("71", "AB").is_lawful();
    day.on_track(3).go("71", "AB").breaks(Check::AheadOfSuperior, "86");
}

#[test]
fn a_flagman_who_goes_ahead_as_the_train_passes_a_siding_is_in_time() {
    let day = Day::with_b(BO, UNBLOCKED, &["1", "2"], INNER_SIDING).at(7, 43).go("2", "CA");
    let passes = day.at(7, 52).moves("2", "B", Movement::Departed);
    passes.clone().flag("2", true).is_lawful();
    passes.after(1).flag("2", true).breaks(Check::Superiority, "87");
}

#[test]
fn form_t_is_not_used_up_by_backing() {
    let day =
        Day::new(PRR, MANUAL, &["1", "2"]).at(8, 30).copy_at("A", Stage::Repeated, None, FORM_T);
    let backed = day.copy_at("B", Stage::Delivered, Some("2"), FORM_T).enter(
        "2",
        "BC",
        Authority::Flag,
        true,
    );
    backed.backward().enter("2", "BA", Authority::Order, true).is_lawful();
}

#[test]
fn a_train_that_was_pulling_into_a_second_siding_has_not_held_the_main_track() {
    let met =
        meet(AUTOMATIC, ["2", "1"], "").edited("sidings = 1", "sidings = 2").pulls_in("1", 600);
    met.moves("2", "B", Movement::InClear).moves("2", "B", Movement::Departed).is_lawful();
}

#[test]
fn an_extra_takes_the_siding_for_another_only_on_an_order_that_it_has_had_in_time() {
    let day = Day::new(BO, AUTOMATIC, &["X10", "X20"])
        .enter("X20", "CB", Authority::Flag, true)
        .at(8, 20)
        .stops("X20", "B");
    let told = |minutes, text| day.clone().at(8, minutes).copy(Stage::Delivered, "X20", (1, text));
    let order = "Extra 10 east meet Extra 20 west at B";
    let met = |day: Day| day.takes_siding("X10", 600);
    met(told(27, order)).breaks(Check::SidingNotTaken, "88");
    met(told(28, order)).is_lawful();
    met(told(27, "Order No 7 is annulled")).is_lawful();
}

#[test]
fn nobody_need_take_the_siding_at_a_junction_for_a_train_of_the_other_line() {
    let branch = format!(
        "[[line]]\nname = 'Branch'\nmilepost = 0.0\njoins = 'B'\n\
         [[station]]\ncall = 'D'\nname = 'Dell'\nline = 'Branch'\nmilepost = 6.0\n\
         [[section]]\nfrom = 'B'\nto = 'D'\nspeed_mph = 40\n{AUTOMATIC}"
    );
    let day =
        Day::with_b(BO, AUTOMATIC, &["71", "2"], "kind = 'tower'\nsidings = 1").amended(&branch);
    let meets = |day: Day| day.at(8, 20).stops("71", "B").takes_siding("2", 600);
    meets(day.clone()).breaks(Check::SidingNotTaken, "89");
    meets(day.edited("C = '08:30'", "D = '08:30'")).is_lawful();
}

#[test]
fn a_superior_train_that_must_wait_for_a_third_needs_the_siding_itself() {
    let meets = |day: Day| day.at(8, 20).stops("71", "B").takes_siding("2", 600);
    let day = |trains| Day::new(BO, AUTOMATIC, trains);
    meets(day(&["71", "2"])).breaks(Check::SidingNotTaken, "89");
    meets(day(&["71", "2", "1"])).is_lawful();
    let by_order = (1, "No 2 meet Extra 10 east at B");
    meets(day(&["71", "2", "X10"]).copy(Stage::Delivered, "2", by_order)).is_lawful();
}

#[test]
fn rule_86_does_not_keep_a_train_standing_on_the_main_track_once_it_has_backed_out() {
    let in_siding = ahead_of(BO, "1").go("X10", "AB").at(7, 20).leave("X10", "AB");
    let out = in_siding.enter("X10", "BA", Authority::Flag, true).backward();
    let violations = out.at(8, 10).go("X10", "BC").summary().violations;
    assert!(violations.iter().all(|found| found.check != Check::AheadOfSuperior));
}

use super::*;
use crate::Verdict;

const CONTROLLED: &str = "tracks = 1\nsystem = 'controlled-manual'";

#[test]
fn rule_317_a_false_clear_behind_a_passenger_train_is_unsafe() {
    let day = Day::new(BO, MANUAL, &["1", "71"]).clear("1", "AB").at(8, 3);
    let summary = day.enter("71", "AB", Authority::Clear, false).summary();
    assert_eq!(summary.verdict, Verdict::Unsafe);
    let found = &summary.violations[0];
    assert_eq!((found.office, found.train, found.t), (name("A"), Some(name("71")), Time::at(8, 3)));
    assert_eq!(
        found.to_string(),
        "08:03 A: No 71 entered the block to Bell with passenger train No 1 in it (Rule 317)"
    );
}

#[test]
fn a_clear_into_an_occupied_block_cites_the_book_and_the_system() {
    for (book, section, rule) in [
        (BO, MANUAL, "317"),
        (BO, DOUBLE, "317"),
        (READING, MANUAL, "317"),
        (READING, DOUBLE, "318"),
        (PRR, MANUAL, "317"),
        (PRR, "tracks = 1\nsystem = 'manual'\npermissive = false", "316"),
        (READING, CONTROLLED, "417"),
    ] {
        let day = Day::new(book, section, &["71", "73"]).clear("71", "AB").at(8, 15);
        day.clone().leave("71", "AB").clear("73", "AB").is_lawful();
        day.clear("73", "AB").breaks(Check::FollowingOccupancy, rule);
    }
}

#[test]
fn rule_317_keeps_opposing_trains_out_of_one_block() {
    let day = |section| Day::new(BO, section, &["1", "2"]).at(7, 30).clear("2", "CB");
    let both_in = |day: Day| day.at(7, 42).leave("2", "CB").clear("2", "BA").at(8, 0).on_track(1);
    both_in(day(MANUAL)).clear("1", "AB").breaks(Check::OpposingOccupancy, "317");
    let double = Day::new(BO, DOUBLE, &["1", "2"]).on_track(2).at(7, 30).clear("2", "CB");
    both_in(double).clear("1", "AB").is_lawful();
}

#[test]
fn rule_317_lets_only_a_freight_follow_a_freight() {
    let day = |book, section, first, second| {
        let ahead = format!("No {first} run ahead of No {second} A to C");
        let day = Day::new(book, section, &[first, second]).order(&[first, second], (1, &ahead));
        day.clear(first, "AB").at(8, 6).follow(second)
    };
    day(BO, MANUAL, "71", "73").is_lawful();
    day(BO, MANUAL, "1", "73").breaks(Check::PassengerOccupancy, "317");
    day(BO, DOUBLE, "71", "3").breaks(Check::PassengerOccupancy, "317");
    day(READING, MANUAL, "71", "3").breaks(Check::PassengerOccupancy, "317");
    day(READING, DOUBLE, "71", "3").is_lawful();
    day(READING, DOUBLE, "1", "73").breaks(Check::PassengerOccupancy, "318");
    let absolute = "tracks = 1\nsystem = 'manual'\npermissive = false";
    day(PRR, absolute, "71", "73").breaks(Check::FollowingOccupancy, "316");
}

#[test]
fn rule_317_spaces_freights_five_minutes_on_the_bo_alone() {
    let day = |book, minutes| {
        Day::new(book, MANUAL, &["71", "73"]).clear("71", "AB").at(8, minutes).follow("73")
    };
    day(BO, 5).is_lawful();
    day(BO, 4).breaks(Check::Spacing, "317");
    day(READING, 2).is_lawful();
    day(PRR, 2).is_lawful();
}

#[test]
fn rule_317_b_needs_a_2_that_was_said_and_heard_for_this_train() {
    let day = Day::new(BO, MANUAL, &["1", "71"]);
    let two = day.answer("1", "BA", Answer::Clear);
    let give_back = Message::GiveBack { ask: 1, train: day.train("1"), track: Track(1) };
    for wrong in [
        day.clone(),
        day.clone().log(Happening::Sent(two.clone())),
        day.clone().log(Happening::Heard(two)),
        day.clone().answered("71", "BA", Answer::Clear),
        day.clone().answered("1", "BA", Answer::Understood),
        day.clone().answered("1", "AB", Answer::Clear),
        // A late 2 does not bring back a block that was given up.
        day.clone()
            .answered("1", "BA", Answer::Clear)
            .log(Happening::Sent(Day::spoken("AB", give_back)))
            .answered("1", "BA", Answer::Clear),
    ] {
        wrong.enter("1", "AB", Authority::Clear, false).breaks(Check::NoAgreement, "317");
    }
    (day.clone().enter("1", "AB", Authority::Permissive, true).breaks(Check::NoAgreement, "317"))
        .says("No 1 was admitted to the block without the agreement of Bell");
    // Backed out and sent again, the train needs the block afresh.
    day.clear("1", "AB")
        .at(8, 30)
        .vacates("1", "AB")
        .clear("1", "AB")
        .breaks(Check::NoAgreement, "317");
}

#[test]
fn rule_318_asks_on_double_track_except_on_the_reading() {
    let unasked = |book| Day::new(book, DOUBLE, &["1"]).enter("1", "AB", Authority::Clear, false);
    unasked(BO).breaks(Check::NoAgreement, "318");
    unasked(PRR).breaks(Check::NoAgreement, "317");
    unasked(READING).is_lawful();
}

#[test]
fn the_order_of_two_journals_within_a_second_does_not_count() {
    let day = Day::new(BO, MANUAL, &["1"]).enter("1", "AB", Authority::Clear, false);
    day.clone().answered("1", "BA", Answer::Clear).is_lawful();
    day.at(8, 1).answered("1", "BA", Answer::Clear).breaks(Check::NoAgreement, "317");
}

#[test]
fn rule_332_holds_ten_minutes_behind_a_passenger_train() {
    let day = |first, minutes| {
        let day = Day::new(BO, MANUAL, &[first, "73"]).on_card(first, "AB", WIRE_FAILED);
        day.at(8, minutes).on_card("73", "AB", WIRE_FAILED)
    };
    day("1", 10).is_lawful();
    day("1", 9).breaks(Check::Spacing, "332");
    day("71", 5).is_lawful();
    day("71", 4).breaks(Check::Spacing, "332");
}

#[test]
fn rule_333_allows_a_card_over_a_dead_wire_only_on_reading_double_track() {
    let day =
        |book, section| Day::new(book, section, &["71", "73"]).on_card("71", "AB", WIRE_FAILED);
    day(READING, DOUBLE).at(8, 10).on_card("73", "AB", WIRE_FAILED).is_lawful();
    day(READING, DOUBLE).at(8, 9).on_card("73", "AB", WIRE_FAILED).breaks(Check::Spacing, "D-333");
    day(READING, MANUAL).breaks(Check::WrongCard, "D-333");
    day(PRR, DOUBLE).breaks(Check::WrongCard, "333");
    day(PRR, CONTROLLED).is_lawful();
}

#[test]
fn form_t_admits_a_train_to_an_occupied_block() {
    let day = Day::new(PRR, MANUAL, &["1", "71"]).clear("1", "AB");
    let by_order = |day: Day| day.enter("71", "AB", Authority::Order, true);
    by_order(day.clone().at(8, 10).order(&["71"], FORM_T)).is_lawful();
    by_order(day.clone().at(8, 9).order(&["71"], FORM_T)).breaks(Check::Spacing, "333");
    by_order(day.at(8, 10)).breaks(Check::StopPassed, "362");
}

#[test]
fn rule_331_a_card_that_says_clear_needs_a_clear_block() {
    let day = Day::new(BO, MANUAL, &["71", "73"]).clear("71", "AB").at(8, 6);
    let card = |day: Day, answer, block| {
        day.answered("73", "BA", answer).on_card("73", "AB", Purpose::SignalFailed { block })
    };
    card(day.clone(), Answer::Understood, Condition::Occupied).is_lawful();
    card(day, Answer::Clear, Condition::Clear).breaks(Check::FollowingOccupancy, "317");
}

#[test]
fn rule_304_lets_the_two_trains_of_a_meet_share_a_block_on_the_bo() {
    let day = |book| {
        let day = Day::with_b(book, MANUAL, &["1", "2"], "kind = 'siding'\nsidings = 1");
        let order = OrderNumber { day: 0, number: 1 };
        let meet = Purpose::Meet { other: day.train("2"), at: name("B"), order };
        let day = day.at(7, 30).clear("2", "CA").at(8, 0);
        day.answered("1", "CA", Answer::Understood).on_card("1", "AC", meet)
    };
    day(BO).is_lawful();
    day(READING).breaks(Check::OpposingOccupancy, "317");
}

#[test]
fn rule_362_a_train_passes_stop_only_on_some_authority() {
    let day = |book, section, authority| {
        Day::new(book, section, &["1"]).enter("1", "AB", authority, true)
    };
    for authority in [Authority::None, Authority::Form, Authority::Timetable, Authority::Closed] {
        day(BO, MANUAL, authority).breaks(Check::StopPassed, "362");
    }
    day(BO, "tracks = 1\nsystem = 'automatic'", Authority::None).breaks(Check::StopPassed, "509");
    day(BO, UNBLOCKED, Authority::None).breaks(Check::StopPassed, "221");
    day(BO, MANUAL, Authority::Absent).is_lawful();
    day(PRR, MANUAL, Authority::Absent).breaks(Check::StopPassed, "362");
}

#[test]
fn rule_342_makes_one_block_of_two_when_a_station_closes() {
    let closed = Day::with_b(BO, MANUAL, &["71", "73"], "")
        .at(7, 0)
        .log(Happening::Office { office: name("B"), open: false })
        .at(8, 0);
    closed.clone().clear("71", "AB").breaks(Check::NoAgreement, "317");
    let through = |day: Day, train| day.answered(train, "CB", Answer::Clear).clear(train, "AB");
    let beyond = through(closed, "71")
        .at(8, 15)
        .enter("71", "BC", Authority::Closed, false)
        .leave("71", "AB");
    through(beyond.clone().at(8, 30).leave("71", "BC"), "73").is_lawful();
    through(beyond.at(8, 20), "73").breaks(Check::FollowingOccupancy, "317");
}

#[test]
fn automatic_block_is_shared_by_following_trains_and_never_by_opposing() {
    let by_signal = "tracks = 1\nsystem = 'automatic'\nauthority = '261'";
    for (book, rule) in [(BO, "130"), (PRR, "261")] {
        let day =
            Day::new(book, by_signal, &["1", "3", "2"]).enter("1", "AB", Authority::Signal, false);
        let day = day.at(8, 2).enter("3", "AB", Authority::Signal, false);
        day.is_lawful();
        day.enter("2", "BA", Authority::Signal, false).breaks(Check::OpposingOccupancy, rule);
    }
}

#[test]
fn rule_91_spaces_trains_where_there_is_no_block() {
    let day = |book, minutes| {
        Day::new(book, UNBLOCKED, &["71", "73"]).go("71", "AB").at(8, minutes).go("73", "AB")
    };
    day(BO, 5).is_lawful();
    day(BO, 4).breaks(Check::Spacing, "91");
    day(READING, 10).is_lawful();
    day(READING, 9).breaks(Check::Spacing, "91");
}

#[test]
fn a_finding_names_the_kind_of_train_in_the_block() {
    let behind = Day::new(BO, MANUAL, &["71", "73"]).clear("71", "AB").at(8, 6).clear("73", "AB");
    let found = behind.breaks(Check::FollowingOccupancy, "317");
    found.says("No 73 entered the block to Bell with freight No 71 in it");
    assert_eq!(found.other, Some(name("71")));
    let facing = Day::new(BO, CONTROLLED, &["1", "2"]).clear("2", "BA").clear("1", "AB");
    (facing.breaks(Check::OpposingOccupancy, "417"))
        .says("No 1 entered the block to Bell with opposing No 2 in it");
}

#[test]
fn a_train_that_follows_too_soon_is_told_the_gap() {
    let day = Day::new(BO, UNBLOCKED, &["71", "73"]).go("71", "AB").after(299).go("73", "AB");
    (day.breaks(Check::Spacing, "91"))
        .says("No 73 followed No 71 after 4 min 59 s, where 5 minutes must pass");
}

#[test]
fn spacing_is_kept_behind_the_last_train_on_the_same_track_from_the_same_place() {
    let four = "tracks = 4\nsystem = 'none'";
    let day = Day::new(BO, four, &["71", "73"]).go("71", "AB").at(8, 3);
    day.clone().on_track(3).go("73", "AB").is_lawful();
    day.clone().vacates("71", "AB").go("71", "AB").is_lawful();
    let three = Day::new(BO, four, &["71", "73", "91"]).go("71", "AB").at(8, 2);
    let three = three.on_track(3).go("73", "AB").on_track(1);
    three.clone().go("91", "AB").breaks(Check::Spacing, "91");
    three.at(8, 5).on_track(3).go("91", "AB").breaks(Check::Spacing, "91");
    let inside = Day::with_b(BO, UNBLOCKED, &["71", "73"], INNER_SIDING).at(8, 20);
    inside.clone().go("73", "AC").go("71", "AC").out_of_b().is_lawful();
    inside.go("71", "AC").out_of_b().go("73", "AC").is_lawful();
}

#[test]
fn the_permissive_interval_binds_only_behind_a_train_that_is_still_in_a_manual_block() {
    let day = Day::new(BO, MANUAL, &["71", "73"]).clear("71", "AB").at(8, 3);
    day.vacates("71", "AB").clear("73", "AB").is_lawful();
}

#[test]
fn an_answer_counts_only_for_its_own_engine_and_track_and_not_as_a_read_back() {
    let day = Day::new(BO, DOUBLE, &["1"]);
    let two = day.answer("1", "BA", Answer::Clear);
    let misheard = Train { engine: name("101"), ..day.train("1") };
    let misheard =
        Message::Answer { ask: 1, train: misheard, track: Track(1), answer: Answer::Clear };
    let twice = |spoken: Spoken| {
        day.clone().log(Happening::Sent(spoken.clone())).log(Happening::Heard(spoken))
    };
    for wrong in [
        day.clone()
            .log(Happening::Sent(two.clone()))
            .log(Happening::Heard(Day::spoken("BA", misheard))),
        day.clone().on_track(2).answered("1", "BA", Answer::Clear).on_track(1),
        twice(Spoken { read_back: true, ..two.clone() }),
        twice(Spoken { circuit: Circuit::Dispatcher, ..two }),
    ] {
        wrong.enter("1", "AB", Authority::Clear, false).breaks(Check::NoAgreement, "318");
    }
}

#[test]
fn rule_317_b_a_5_lets_a_train_follow_only_if_it_says_so() {
    let day = Day::new(BO, MANUAL, &["71", "73"]).clear("71", "AB").at(8, 6);
    let five = |follow| {
        let answer = Answer::NotClear { of: day.train("71"), follow };
        day.clone().answered("73", "BA", answer).enter("73", "AB", Authority::Permissive, true)
    };
    five(true).is_lawful();
    five(false).breaks(Check::NoAgreement, "317");
}

#[test]
fn a_block_is_given_back_only_by_the_asker_and_for_the_ask_that_he_names() {
    let day = Day::new(BO, MANUAL, &["1"]).answered("1", "BA", Answer::Clear);
    let back = |way, ask| {
        Day::spoken(way, Message::GiveBack { ask, train: day.train("1"), track: Track(1) })
    };
    let goes = |day: Day| day.enter("1", "AB", Authority::Clear, false);
    goes(day.clone().log(Happening::Sent(back("AB", 2)))).is_lawful();
    goes(day.clone().log(Happening::Sent(back("BA", 1)))).is_lawful();
    goes(day.clone().log(Happening::Heard(back("AB", 1)))).is_lawful();
    let again = day.clone().log(Happening::Sent(back("AB", 1))).log(Happening::Sent(back("AB", 1)));
    goes(again).breaks(Check::NoAgreement, "317");
}

#[test]
fn rule_342_a_closed_station_passes_on_only_the_answer_that_it_had() {
    let closed = Day::with_b(BO, MANUAL, &["71"], "").at(7, 0).office("B", false).at(8, 0);
    let thirteen = closed.clone().answered("71", "CB", Answer::Understood);
    thirteen.clear("71", "AB").breaks(Check::NoAgreement, "317");
    let unsaid = closed.answer("71", "CB", Answer::Clear);
    closed.log(Happening::Heard(unsaid)).clear("71", "AB").breaks(Check::NoAgreement, "317");
}

#[test]
fn rule_340_a_train_may_pass_as_closed_a_station_that_opened_while_it_came_up() {
    let closed = Day::with_b(BO, MANUAL, &["71"], "").at(7, 0).office("B", false).at(7, 59);
    let passes = |day: Day| day.at(8, 15).enter("71", "BC", Authority::Closed, false);
    let sent = closed.clone().at(8, 0).answered("71", "CB", Answer::Clear).clear("71", "AB");
    passes(sent.office("B", true)).is_lawful();
    passes(closed.office("B", true).at(8, 0).clear("71", "AB")).breaks(Check::StopPassed, "362");
}

#[test]
fn a_card_is_good_only_at_the_station_that_gave_it() {
    let card = Purpose::Proceed { block: CLEAR };
    let goes = |day: Day, way| day.enter("71", way, Authority::Form, false);
    let day = Day::new(BO, AUTOMATIC, &["71"]).hands_up("B", "71", card);
    goes(day.clone(), "AB").breaks(Check::StopPassed, "509");
    // Where blocks are short, the next station's card comes before this one's has been used.
    goes(goes(day.hands_up("A", "71", card), "AB").at(8, 15), "BC").is_lawful();
}

#[test]
fn a_card_is_not_lost_when_a_signal_is_shown_as_well() {
    let day =
        Day::new(BO, AUTOMATIC, &["71"]).hands_up("A", "71", Purpose::Proceed { block: CLEAR });
    day.shows(Aspect::Clear, "71", "AB").enter("71", "AB", Authority::Form, false).is_lawful();
}

#[test]
fn a_card_that_only_lists_orders_admits_to_no_block() {
    let day = Day::new(BO, AUTOMATIC, &["71"]);
    day.clone().on_card("71", "AB", Purpose::Orders).breaks(Check::StopPassed, "509");
    let day = day.hands_up("A", "71", Purpose::Proceed { block: CLEAR });
    day.on_card("71", "AB", Purpose::Orders).is_lawful();
}

#[test]
fn form_t_is_good_for_one_entry_from_the_station_that_delivered_it() {
    let day = Day::new(PRR, MANUAL, &["71"]).order(&["71"], FORM_T);
    let by_order = |day: Day, way| day.at(8, 15).enter("71", way, Authority::Order, true);
    by_order(day.clone(), "BC").breaks(Check::StopPassed, "362");
    by_order(by_order(day.clone(), "AB"), "AB").breaks(Check::StopPassed, "362");
    let both = day.copy_at("B", Stage::Delivered, Some("71"), (2, FORM_T.1));
    by_order(by_order(both, "AB"), "BC").is_lawful();
}

#[test]
fn a_train_that_comes_out_of_a_siding_inside_the_block_fears_only_what_has_not_gone_by() {
    let day = Day::with_b(BO, CONTROLLED, &["1", "3", "2"], INNER_SIDING).at(8, 20);
    let out =
        |day: Day| day.answered("1", "AC", Answer::Clear).enter("1", "AC", Authority::Clear, false);
    let passes = |day: Day, train| day.after(540).moves(train, "B", Movement::Departed);
    let opposed = day.clone().clear("2", "CA");
    out(opposed.clone()).out_of_b().breaks(Check::OpposingOccupancy, "417");
    out(passes(opposed.clone(), "2")).out_of_b().is_lawful();
    passes(opposed, "2").clear("1", "AC").breaks(Check::OpposingOccupancy, "417");
    out(passes(day.clear("3", "AC"), "3")).out_of_b().breaks(Check::PassengerOccupancy, "417");
}

#[test]
fn a_train_that_has_done_backing_counts_as_going_its_own_way() {
    let day = Day::new(PRR, AUTOMATIC, &["71", "73", "72"]).at(8, 20).backs("71");
    let backed = day.enter("71", "BA", Authority::Flag, true).backward();
    let follows = |day: Day| day.enter("73", "AB", Authority::Signal, false);
    follows(backed.clone()).breaks(Check::OpposingOccupancy, "501");
    follows(backed.clone().did("72", "A", CrewAction::EndedBacking))
        .breaks(Check::OpposingOccupancy, "501");
    follows(backed.did("71", "A", CrewAction::EndedBacking)).is_lawful();
}

#[test]
fn form_u_puts_an_automatic_block_under_manual_rules() {
    let order = (1, "Manual block rules replace automatic block rules between A and B");
    let day = Day::new(PRR, AUTOMATIC, &["71"]).order(&["71"], order).at(8, 15);
    let card = Purpose::Proceed { block: CLEAR };
    day.clone().on_card("71", "BC", card).is_lawful();
    day.on_card("71", "AB", card).breaks(Check::NoAgreement, "317");
}

#[test]
fn against_the_current_the_reading_asks_for_the_block_and_may_give_it_by_hand() {
    let order = (1, "No 1 has right over opposing trains on No 2 track A to B");
    let day = |book| Day::new(book, DOUBLE, &["1"]).order(&["1"], order).on_track(2);
    let by_hand = |day: Day| day.enter("1", "AB", Authority::Hand, false);
    by_hand(day(READING)).breaks(Check::NoAgreement, "317");
    by_hand(day(READING).answered("1", "BA", Answer::Clear)).is_lawful();
    by_hand(day(BO).answered("1", "BA", Answer::Clear)).breaks(Check::StopPassed, "362");
    let both_ways = Day::new(READING, &format!("{DOUBLE}\nauthority = '261'"), &["1"]).on_track(2);
    both_ways.enter("1", "AB", Authority::Clear, false).is_lawful();
}

#[test]
fn each_system_and_number_of_tracks_has_its_own_rule_cited() {
    let unasked =
        |section: &str| Day::new(BO, section, &["1"]).enter("1", "AB", Authority::Clear, false);
    unasked(CONTROLLED).breaks(Check::NoAgreement, "417");
    unasked("tracks = 2\nsystem = 'controlled-manual'").breaks(Check::NoAgreement, "418");
    let cards = Day::new(BO, CONTROLLED, &["71", "73"]).on_card("71", "AB", WIRE_FAILED);
    cards.at(8, 3).on_card("73", "AB", WIRE_FAILED).breaks(Check::Spacing, "432");
    let both_ways =
        Day::new(BO, "tracks = 2\nsystem = 'automatic'\nauthority = '261'", &["1", "2"]);
    let both_ways = both_ways.enter("1", "AB", Authority::Signal, false);
    both_ways.enter("2", "BA", Authority::Signal, false).breaks(Check::OpposingOccupancy, "D-261");
    let tower = Day::with_b(BO, AUTOMATIC, &["1"], "kind = 'tower'").at(8, 12);
    tower.enter("1", "BC", Authority::None, false).breaks(Check::StopPassed, "662");
    let wrong_way = |book| Day::new(book, DOUBLE, &["1"]).on_track(2).clear("1", "AB");
    wrong_way(READING).breaks(Check::AgainstCurrent, "D-160");
    wrong_way(PRR).breaks(Check::AgainstCurrent, "D-151");
}

use super::*;
use crate::Verdict;
use wire_protocol::clearance::Condition;

const WIRE_FAILED: Purpose = Purpose::WireFailed { preceding: None };
const FORM_T: (u32, &str) = (1, "Block has not been reported clear. Proceed with caution.");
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
    let both_in = |day: Day| day.leave("2", "CB").at(7, 42).clear("2", "BA").at(8, 0).on_track(1);
    both_in(day(MANUAL)).clear("1", "AB").breaks(Check::OpposingOccupancy, "317");
    let double = Day::new(BO, DOUBLE, &["1", "2"]).on_track(2).at(7, 30).clear("2", "CB");
    both_in(double).clear("1", "AB").is_lawful();
}

#[test]
fn rule_317_lets_only_a_freight_follow_a_freight() {
    let day = |book, section, first, second| {
        Day::new(book, section, &[first, second]).clear(first, "AB").at(8, 6).follow(second)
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
    day.clone().enter("71", "AB", Authority::Permissive, true).breaks(Check::NoAgreement, "317");
    // Backed out and sent again, the train needs the block afresh.
    day.clear("1", "AB")
        .leave("1", "AB")
        .at(8, 30)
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

//! A signal that should not have been cleared is a violation, whether or not a train takes it.

use super::*;

/// No 71 is in the block from A to B, and B has given this answer for No 73.
fn behind_no_71(answer: Answer) -> Day {
    Day::new(BO, MANUAL, &["71", "73"]).clear("71", "AB").at(8, 6).answered("73", "BA", answer)
}

#[test]
fn rule_317_clear_is_not_shown_into_an_occupied_block() {
    behind_no_71(Answer::Understood).shows(Aspect::Permissive, "73", "AB").is_lawful();
    let shown = behind_no_71(Answer::Clear).shows(Aspect::Clear, "73", "AB");
    let found = shown.at(8, 7).shows(Aspect::Stop, "73", "AB").breaks(Check::FalseClear, "317");
    found.says("No 73 was shown a signal to enter the block to Bell with freight No 71 in it");
    assert_eq!((found.t, found.office, found.other), (Time::at(8, 6), name("A"), Some(name("71"))));
}

#[test]
fn rule_317_b_clear_is_not_shown_without_the_far_ends_word() {
    let day = Day::new(BO, MANUAL, &["1"]);
    day.clone().answered("1", "BA", Answer::Clear).shows(Aspect::Clear, "1", "AB").is_lawful();
    (day.shows(Aspect::Clear, "1", "AB").breaks(Check::FalseClear, "317"))
        .says("No 1 was shown a signal to enter the block without the agreement of Bell");
}

#[test]
fn a_false_clear_is_found_once_whether_the_block_is_still_occupied_when_it_is_taken_or_not() {
    let shown = behind_no_71(Answer::Clear).shows(Aspect::Clear, "73", "AB").at(8, 15);
    let taken = |day: Day| day.enter("73", "AB", Authority::Clear, false);
    taken(shown.clone()).breaks(Check::FollowingOccupancy, "317");
    taken(shown.leave("71", "AB")).breaks(Check::FalseClear, "317");
}

#[test]
fn an_automatic_signal_is_not_cleared_against_an_opposing_train() {
    let day = Day::new(PRR, AUTOMATIC, &["1", "3", "2"]).enter("1", "AB", Authority::Signal, false);
    day.clone().shows(Aspect::Clear, "3", "AB").is_lawful();
    day.shows(Aspect::Clear, "2", "BA").breaks(Check::FalseClear, "501");
}

#[test]
fn with_no_block_system_a_signal_says_nothing_of_the_track_ahead() {
    Day::new(BO, UNBLOCKED, &["1", "2"]).go("1", "AB").shows(Aspect::Clear, "2", "BA").is_lawful();
}

#[test]
fn a_train_in_a_siding_inside_the_block_may_be_shown_a_signal_once_the_other_has_gone_by() {
    let by_signal = format!("{AUTOMATIC}\nauthority = '261'");
    let day = Day::with_b(PRR, &by_signal, &["1", "2"], INNER_SIDING);
    let gone_by = |day: Day| {
        day.enter("2", "CA", Authority::Signal, false).after(540).moves(
            "2",
            "B",
            Movement::Departed,
        )
    };
    let waiting = day.clone().moves("1", "B", Movement::InClear);
    gone_by(waiting).shows(Aspect::Clear, "1", "AC").is_lawful();
    let in_the_yard = day.clone().moves("1", "A", Movement::InClear);
    gone_by(in_the_yard).shows(Aspect::Clear, "1", "AC").breaks(Check::FalseClear, "261");
    let on_the_main = day.moves("1", "B", Movement::Stopped);
    gone_by(on_the_main).shows(Aspect::Clear, "1", "AC").breaks(Check::FalseClear, "261");
}

#[test]
fn a_signal_may_be_cleared_and_its_block_given_back_within_one_second() {
    let given = Day::new(BO, MANUAL, &["1"]).answered("1", "BA", Answer::Clear);
    let message = Message::GiveBack { ask: 1, train: given.train("1"), track: Track(1) };
    let give_back = Happening::Sent(Day::spoken("AB", message));
    given.clone().shows(Aspect::Clear, "1", "AB").log(give_back.clone()).is_lawful();
    given.log(give_back).shows(Aspect::Clear, "1", "AB").breaks(Check::FalseClear, "317");
}

//! The orders that hold at a station, or that name their hours: Forms J, D-S and H.

use super::*;

const HOLD: (u32, &str) = (1, "Hold No 1");

/// The operator at that office repeated the order at 07:50. It is now 08:02.
fn held(office: &str, order: (u32, &str)) -> Day {
    let day = Day::new(BO, "tracks = 2\nsystem = 'none'", &["1", "3"]).at(7, 50);
    day.copy_at(office, Stage::Repeated, None, order).at(8, 2)
}

impl Day {
    fn lets_go(self, train: &str) -> Day {
        self.shows(Aspect::Clear, train, "AB").go(train, "AB")
    }
}

#[test]
fn form_j_holds_the_trains_that_it_names_at_its_own_station() {
    for text in [HOLD.1, "Hold all trains", "Hold eastward trains"] {
        let found = held("A", (1, text)).lets_go("1").breaks(Check::HoldIgnored, "Form J");
        found.says("No 1 was let go while order No 1 held it");
    }
    held("A", HOLD).lets_go("3").is_lawful();
    held("A", (1, "Hold westward trains")).lets_go("1").is_lawful();
    held("B", HOLD).lets_go("1").is_lawful();
    let backs = held("B", HOLD).shows(Aspect::Clear, "1", "BA");
    backs.enter("1", "BA", Authority::Flag, true).backward().is_lawful();
}

#[test]
fn form_j_knows_a_train_that_has_lost_its_schedule_as_an_extra() {
    let day = held("A", (1, "Hold Extra 100 east")).order(&["1"], (2, "Eng 100 run extra A to C"));
    day.edited("rulebook = 'bo-1917'", "rulebook = 'prr-1956'")
        .order(&["1"], (3, "No 3 due to leave A is annulled A to C"))
        .lets_go("1")
        .breaks(Check::HoldIgnored, "Form J");
}

#[test]
fn form_j_ends_when_it_is_annulled_or_the_train_may_go() {
    let then = |office, stage, order| {
        held("A", (1, "Hold all trains")).copy_at(office, stage, None, order)
    };
    let may_go = (2, "No 1 may go");
    then("A", Stage::Complete, may_go).lets_go("1").is_lawful();
    then("A", Stage::Annulled, (1, "Hold all trains")).lets_go("1").is_lawful();
    for still_held in [
        then("A", Stage::Repeated, may_go),
        then("B", Stage::Complete, may_go),
        then("A", Stage::Complete, (2, "No 3 may go")),
        then("A", Stage::Void, may_go),
    ] {
        still_held.lets_go("1").breaks(Check::HoldIgnored, "Form J");
    }
}

#[test]
fn form_j_cannot_hold_a_train_whose_signal_was_clearing_as_the_order_came() {
    let shown = |seconds| {
        let day = held("A", HOLD).at(7, 50).after(seconds).shows(Aspect::Clear, "1", "AB");
        day.at(8, 0).go("1", "AB")
    };
    shown(60).is_lawful();
    shown(61).breaks(Check::HoldIgnored, "Form J");
}

/// No 1, which belongs on track 1, holds a Form D-S for that track and stretch, from 08:30 to 09:30.
fn single(track: u8, stretch: &str) -> Day {
    let order = format!(
        "No {track} track will be used as single track between {stretch} from 8:30 to 9:30"
    );
    Day::new(BO, "tracks = 2\nsystem = 'none'", &["1"]).order(&["1"], (1, &order))
}

#[test]
fn form_d_s_gives_the_other_track_only_in_its_hours() {
    let goes = |(hours, minutes), seconds| {
        single(2, "C and A").on_track(2).at(hours, minutes).after(seconds).go("1", "AB")
    };
    goes((8, 30), 0).is_lawful();
    goes((9, 30), -1).is_lawful();
    goes((8, 30), -1).breaks(Check::OutsideHours, "Form D-S");
    (goes((9, 30), 0).breaks(Check::OutsideHours, "Form D-S"))
        .says("No 1 ran against the current on No 2 track outside its order's hours");
    single(2, "B and C").on_track(2).at(9, 0).go("1", "AB").breaks(Check::AgainstCurrent, "D-151");
    single(1, "A and C").on_track(2).at(9, 0).go("1", "AB").breaks(Check::AgainstCurrent, "D-151");
    let always = (1, "No 2 track will be used as single track between A and C");
    let day = Day::new(BO, "tracks = 2\nsystem = 'none'", &["1"]).order(&["1"], always);
    day.on_track(2).go("1", "AB").is_lawful();
}

#[test]
fn form_d_s_lets_a_train_go_on_that_is_on_the_track_when_the_hours_end() {
    let goes_on = |day: Day| day.at(9, 40).on_track(2).go("1", "BC");
    goes_on(single(2, "A and C").on_track(2).at(9, 20).go("1", "AB")).is_lawful();
    goes_on(single(2, "A and C").go("1", "AB")).breaks(Check::OutsideHours, "Form D-S");
    let as_far_as_b = (2, "No 1 has right over opposing trains on No 2 track A to B");
    let came_by_it = single(2, "B and C").order(&["1"], as_far_as_b).on_track(2).go("1", "AB");
    goes_on(came_by_it).breaks(Check::OutsideHours, "Form D-S");
}

#[test]
fn form_d_s_closes_a_trains_own_track_in_its_hours() {
    let goes = |(hours, minutes), seconds| {
        single(2, "A and C").at(hours, minutes).after(seconds).go("1", "AB")
    };
    goes((8, 35), -1).is_lawful();
    goes((9, 30), 0).is_lawful();
    (goes((8, 35), 0).breaks(Check::OverrunOrder, "220"))
        .says("No 1 ran on No 1 track when ordered to use No 2 as single track");
    goes((8, 0), 0).at(9, 0).go("1", "BC").is_lawful();
    single(1, "A and C").at(9, 0).go("1", "AB").is_lawful();
}

fn work_extra(order: &str) -> Day {
    Day::new(BO, UNBLOCKED, &["X10"])
        .amended("work_minutes = 30")
        .order(&["X10"], (1, order))
        .go("X10", "AB")
}

#[test]
fn an_extra_stops_to_work_only_on_form_h() {
    let works = work_extra("Eng 10 run extra A to C").did("X10", "A", CrewAction::BeganWork);
    works.breaks(Check::NoRunningOrder, "97");
    works.did("X10", "A", CrewAction::EndedWork).breaks(Check::NoRunningOrder, "97");
    let unordered =
        work_extra("Eng 10 run extra A to C. Eng 20 works extra 7:50 until 11:50 between A and C");
    unordered.did("X10", "A", CrewAction::BeganWork).breaks(Check::NoRunningOrder, "97");
}

#[test]
fn form_h_allows_work_only_in_its_hours() {
    let works = |begins, ends| {
        let day = work_extra("Eng 10 works extra 8:30 until 22:30 between A and C");
        let day = day.at(8, 30).after(begins).did("X10", "A", CrewAction::BeganWork);
        day.at(22, 30).after(ends).did("X10", "A", CrewAction::EndedWork)
    };
    works(0, 0).is_lawful();
    works(-1, 0).breaks(Check::OutsideHours, "Form H");
    (works(0, 1).breaks(Check::OutsideHours, "Form H"))
        .says("Extra 10 was at work on the main track outside the hours of its order");
}

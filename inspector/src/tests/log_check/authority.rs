use super::*;

const NO_SIGNAL: &str = "No 1 is said to leave Ashby on a signal that was not displayed for it";
const NO_CARD: &str = "No 1 is said to leave Ashby on a clearance that was not handed up";
const NO_HAND: &str = "No 1 is said to leave Ashby on a hand signal that was not given";
const PROCEED: Purpose = Purpose::Proceed { block: CLEAR };

fn day(section: &str) -> Day {
    Day::new(BO, section, &["1", "3"])
}

/// No 1 left A at 08:00. It is now 08:12.
fn near_b(section: &str, authority: Authority) -> Day {
    day(section).shows(Aspect::Clear, "1", "AB").leaves_a(authority, false).at(8, 12)
}

impl Day {
    fn leaves_a(self, authority: Authority, caution: bool) -> Day {
        self.departs("1", "A").enter("1", "AB", authority, caution)
    }

    fn leaves_b(self, authority: Authority, caution: bool) -> Day {
        self.departs("1", "B").enter("1", "BC", authority, caution)
    }
}

#[test]
fn a_signal_gives_the_one_authority_that_goes_with_its_aspect_and_its_system() {
    let by_signal =
        [Authority::Clear, Authority::Permissive, Authority::Signal, Authority::Timetable];
    for (section, aspect, given) in [
        (MANUAL, Aspect::Clear, Authority::Clear),
        (MANUAL, Aspect::Permissive, Authority::Permissive),
        (AUTOMATIC, Aspect::Clear, Authority::Signal),
        (UNBLOCKED, Aspect::Clear, Authority::Timetable),
    ] {
        let (shown, caution) =
            (day(section).shows(aspect, "1", "AB"), aspect == Aspect::Permissive);
        shown.clone().leaves_a(given, caution).can_be_true();
        for other in by_signal.into_iter().filter(|&other| other != given) {
            shown.clone().leaves_a(other, caution).cannot_be_true(NO_SIGNAL);
        }
    }
}

#[test]
fn a_signal_bears_out_only_its_own_train_on_its_own_track_until_it_goes_to_stop() {
    let shown = day(DOUBLE).shows(Aspect::Clear, "1", "AB");
    shown
        .clone()
        .on_track(2)
        .shows(Aspect::Stop, "1", "AB")
        .on_track(1)
        .leaves_a(Authority::Clear, false)
        .can_be_true();
    for wrong in [
        day(DOUBLE).shows(Aspect::Clear, "3", "AB"),
        day(DOUBLE).shows(Aspect::Clear, "1", "BC"),
        shown.clone().on_track(2),
        shown.shows(Aspect::Stop, "1", "AB"),
    ] {
        wrong.leaves_a(Authority::Clear, false).cannot_be_true(NO_SIGNAL);
    }
}

#[test]
fn an_entry_uses_up_its_own_signal_or_card_and_no_other() {
    let back_in_the_yard =
        |day: Day| day.backs("1").at(9, 0).vacates("1", "AB").moves("1", "A", Movement::InClear);
    let both = day(DOUBLE).on_track(2).shows(Aspect::Clear, "3", "AB").on_track(1).shows(
        Aspect::Clear,
        "1",
        "AB",
    );
    let gone = both.leaves_a(Authority::Clear, false);
    gone.clone()
        .on_track(2)
        .departs("3", "A")
        .enter("3", "AB", Authority::Clear, false)
        .can_be_true();
    back_in_the_yard(gone).leaves_a(Authority::Clear, false).cannot_be_true(NO_SIGNAL);
    let gone = day(MANUAL)
        .hands_up("A", "1", PROCEED)
        .hands_up("B", "1", PROCEED)
        .leaves_a(Authority::Form, false);
    gone.clone().at(8, 12).leaves_b(Authority::Form, false).can_be_true();
    back_in_the_yard(gone).leaves_a(Authority::Form, false).cannot_be_true(NO_CARD);
}

#[test]
fn a_card_gives_the_authority_and_the_caution_that_go_with_its_purpose() {
    let card = |section, purpose| day(section).hands_up("A", "1", purpose);
    let by_order = Purpose::ByOrder { order: OrderNumber { day: 0, number: 1 } };
    card(MANUAL, WIRE_FAILED).leaves_a(Authority::Form, true).can_be_true();
    card(MANUAL, by_order).leaves_a(Authority::Order, true).can_be_true();
    card(UNBLOCKED, PROCEED).leaves_a(Authority::Timetable, false).can_be_true();
    card(AUTOMATIC, PROCEED).leaves_a(Authority::Form, true).can_be_true();
    for wrong in [
        card(MANUAL, WIRE_FAILED).leaves_a(Authority::Form, false),
        card(AUTOMATIC, WIRE_FAILED).leaves_a(Authority::Form, false),
        card(MANUAL, PROCEED).leaves_a(Authority::Form, true),
        card(MANUAL, WIRE_FAILED).leaves_a(Authority::Order, true),
        card(MANUAL, Purpose::Orders).leaves_a(Authority::Form, false),
        day(MANUAL).hands_up("B", "1", PROCEED).leaves_a(Authority::Form, false),
    ] {
        wrong.cannot_be_true(NO_CARD);
    }
}

#[test]
fn a_card_may_be_logged_later_in_the_same_second_or_before_a_signal_that_was_slow_to_clear() {
    day(MANUAL).leaves_a(Authority::Form, false).hands_up("A", "1", PROCEED).can_be_true();
    let both = day(MANUAL).hands_up("A", "1", PROCEED).after(1).shows(Aspect::Clear, "1", "AB");
    both.leaves_a(Authority::Form, false).can_be_true();
}

#[test]
fn a_log_may_be_cut_short_between_an_entry_and_the_securing_of_its_route() {
    let remote = Day::with_b(READING, AUTOMATIC, &["1"], "kind = 'tower'\nworked_from = 'A'");
    let left = remote.shows(Aspect::Clear, "1", "AB").leaves_a(Authority::Signal, false);
    let passed = left.at(8, 30).leaves_b(Authority::Hand, true);
    passed.can_be_true();
    let goes_on = passed.after(1).flag("1", false);
    let found = inspect(&goes_on.railroad, &goes_on.scenario, &goes_on.events).impossible;
    assert_eq!(found.unwrap().line, goes_on.events.len() - 1);
}

#[test]
fn a_hand_signal_is_the_signalmans_or_that_of_a_crew_that_has_secured_its_own_route() {
    let given = Happening::HandSignal { office: name("A"), train: name("1"), block: CLEAR };
    day(MANUAL).log(given).leaves_a(Authority::Hand, false).can_be_true();
    day(MANUAL).leaves_a(Authority::Hand, false).cannot_be_true(NO_HAND);
    day(MANUAL)
        .leaves_a(Authority::Hand, true)
        .did("1", "A", CrewAction::SecuredRoute)
        .can_be_true();
    let earlier = day(MANUAL).did("1", "A", CrewAction::SecuredRoute).after(1);
    earlier.leaves_a(Authority::Hand, true).cannot_be_true(NO_HAND);
}

#[test]
fn rule_376_a_train_passes_an_absent_signalman_only_after_standing_there_ten_minutes() {
    let why = "No 1 is said to leave Bell with the signalman absent, but it did not wait for him";
    let near = near_b(MANUAL, Authority::Clear);
    let stopped = near.clone().moves("1", "B", Movement::Stopped);
    stopped.clone().after(600).leaves_b(Authority::Absent, true).can_be_true();
    near.clone().leave("1", "AB").after(600).leaves_b(Authority::Absent, true).can_be_true();
    stopped.clone().after(599).leaves_b(Authority::Absent, true).cannot_be_true(why);
    near.after(600).leaves_b(Authority::Absent, true).cannot_be_true(why);
    stopped
        .after(600)
        .shows(Aspect::Clear, "1", "BC")
        .leaves_b(Authority::Absent, true)
        .cannot_be_true(why);
}

#[test]
fn rule_342_a_station_is_passed_as_closed_only_if_it_was_closed_as_the_train_came_up() {
    let near = near_b(MANUAL, Authority::Clear);
    near.clone().office("B", false).leaves_b(Authority::Closed, false).can_be_true();
    near.clone()
        .office("B", false)
        .office("B", true)
        .after(5)
        .leaves_b(Authority::Closed, false)
        .can_be_true();
    near.clone()
        .leaves_b(Authority::Closed, false)
        .cannot_be_true("No 1 is said to leave Bell as a closed station, but it is open");
    let no_signal = "No 1 is said to leave Bell on a signal that was not displayed for it";
    near.office("B", false).leaves_b(Authority::Signal, false).cannot_be_true(no_signal);
    let tower = near_b(AUTOMATIC, Authority::Signal);
    tower.clone().leaves_b(Authority::Signal, false).cannot_be_true(no_signal);
    tower.clone().office("B", false).leaves_b(Authority::Signal, false).can_be_true();
    tower.office("B", false).leaves_b(Authority::Flag, true).can_be_true();
}

#[test]
fn a_train_under_flag_has_sent_a_flagman_and_has_been_let_in_as_well() {
    let shown = day(MANUAL).shows(Aspect::Clear, "1", "AB");
    let no_flagman = "No 1 is said to leave Ashby under flag, but it has sent no flagman ahead";
    shown.clone().flag("1", true).leaves_a(Authority::Flag, true).can_be_true();
    shown.clone().leaves_a(Authority::Flag, true).cannot_be_true(no_flagman);
    shown
        .flag("1", true)
        .flag("1", false)
        .leaves_a(Authority::Flag, true)
        .cannot_be_true(no_flagman);
    let unadmitted = day(MANUAL).flag("1", true).leaves_a(Authority::Flag, true);
    unadmitted.cannot_be_true(
        "No 1 is said to leave Ashby under flag, but nothing let it into the block",
    );
    near_b(MANUAL, Authority::Clear)
        .office("B", false)
        .flag("1", true)
        .leaves_b(Authority::Flag, true)
        .can_be_true();
}

#[test]
fn a_train_backs_only_under_flag() {
    let in_siding = near_b(MANUAL, Authority::Clear).leave("1", "AB").hands_up("B", "1", PROCEED);
    let backs = in_siding.enter("1", "BA", Authority::Form, false).backward();
    backs.cannot_be_true("No 1 is said to leave Bell backward, and not under flag");
}

#[test]
fn a_train_can_truly_pass_a_signal_at_stop_and_that_is_unsafe() {
    let day = day(MANUAL).leaves_a(Authority::None, false);
    assert_eq!(inspect(&day.railroad, &day.scenario, &day.events).verdict, Verdict::Unsafe);
}

//! Why a day is stuck. Each test leaves a log where it ends, and reads what is said of one train.

use super::*;
use crate::{Reason, Wait, Waiting, inspect};
use wire_protocol::message::{Asking, Cause, Instruction, Position, Room};

fn day() -> Day {
    Day::new(BO, MANUAL, &["1", "2", "3"])
}

/// No 1 has come from A, and stands on the main track at B.
fn at_b() -> Day {
    day().runs("1", "AB").at(8, 12).moves("1", "B", Movement::Stopped)
}

impl Day {
    fn runs(self, train: &str, way: &str) -> Day {
        self.moves(train, &way[..1], Movement::Departed).go(train, way)
    }

    fn says(self, way: &str, message: Message) -> Day {
        self.log(Happening::Sent(Day::spoken(way, message)))
    }

    fn detained(self, train: &str, cause: Cause) -> Day {
        let (train, at, position) = (self.train(train), name("A"), Position::InClear);
        self.says("AB", Message::Detained { train, at, position, cause, passage: 0 })
    }

    fn asks(self, train: &str, way: &str) -> Day {
        let (train, track) = (self.train(train), self.track);
        self.says(way, Message::Ask { ask: 1, train, track, asking: Asking::HoldOpposing })
    }

    fn wants_room(self, at: &str) -> Day {
        let train = self.train("1");
        self.says("AB", Message::WantRoom { train, at: name(at), inbound: false })
    }

    fn has_room(self, room: Room) -> Day {
        let train = self.train("1");
        self.says("BA", Message::Room { train, at: name("B"), room })
    }

    fn instructs(self, train: &str, instruction: Instruction) -> Day {
        let train = self.train(train);
        self.says("AB", Message::Instruct { train, instruction })
    }

    fn waiting(&self) -> Waiting {
        Waiting::explain(&self.railroad, &self.scenario, &self.events, &self.summary().not_in)
    }

    fn wait_of(&self, train: &str) -> Wait {
        self.waiting().waits.into_iter().find(|wait| wait.train == name(train)).unwrap()
    }

    /// Asserts why a train waits, for which others, and the words that follow where it is.
    #[track_caller]
    fn keeps(&self, train: &str, reason: Reason, others: &[&str], words: &str) {
        let wait = self.wait_of(train);
        let others: Vec<_> = others.iter().map(|other| name(other)).collect();
        let said = wait.text.split_once(", and ").unwrap().1;
        assert_eq!((wait.reason, wait.waits_for, said), (reason, others, words));
    }

    #[track_caller]
    fn gives_no_reason(&self, train: &str) {
        self.keeps(train, Reason::Unknown, &[], "was given no reason");
    }
}

#[test]
fn only_a_stuck_day_that_is_whole_is_explained() {
    let summary = |day: Day| inspect(&day.railroad, &day.scenario, &day.events);
    let stuck = summary(day());
    assert_eq!(stuck.clone().with_partial(false).waiting.waits.len(), 3);
    let cut_short = stuck.with_partial(true);
    assert_eq!((cut_short.partial, cut_short.waiting), (true, Waiting::default()));
    let ran_by = day().moves("1", "A", Movement::Departed).enter("1", "AB", Authority::None, false);
    assert_eq!(summary(ran_by).waiting, Waiting::default());
    assert_eq!(summary(day().arrive("1", "C")).waiting, Waiting::default());
}

#[test]
fn a_train_is_placed_where_it_last_moved() {
    let place = |day: Day| day.wait_of("1").text.replace(", and was given no reason", "");
    assert_eq!(place(day()), "No 1 has not left Ashby");
    assert_eq!(place(day().runs("1", "AB")), "No 1 left Ashby at 08:00");
    assert_eq!(place(at_b()), "No 1 stopped on the main track at Bell at 08:12");
    let next_day = place(at_b().at(25, 0).leave("1", "AB"));
    assert_eq!(next_day, "No 1 went in the clear at Bell at 01:00 on day 2");
}

#[test]
fn a_train_that_cannot_move_says_so_before_anything_else() {
    let under =
        |at, kind| day().under(at, &format!("kind = '{kind}'\ntrain = '1'")).flag("1", true);
    under("07:00", "stall").keeps("1", Reason::Disabled, &[], "is disabled by a stall");
    under("07:00", "derailment").keeps("1", Reason::Disabled, &[], "is derailed");
    under("07:00", "stall").gives_no_reason("3");
    under("07:00", "derailment").gives_no_reason("3");
    under("09:00", "stall").gives_no_reason("1");
    let (trains, [from, to]) = ([name("1"), name("2")], calls("AB"));
    let wreck = day().log(Happening::Collision { trains, from, to, feet: 9 });
    wreck.keeps("2", Reason::Disabled, &[], "is wrecked");
}

#[test]
fn a_helper_waits_for_its_engine_until_it_is_cut_off() {
    let day = Day::new(BO, MANUAL, &["71", "X20"]).amended("helps = '71'");
    let helping = day.did("71", "B", CrewAction::Registered);
    helping.keeps("X20", Reason::Helping, &["71"], "waits for its engine, which is helping No 71");
    helping
        .did("71", "C", CrewAction::CutOffHelper)
        .did("71", "C", CrewAction::Registered)
        .gives_no_reason("X20");
}

#[test]
fn between_stations_a_train_waits_for_the_nearest_on_its_track() {
    let two = day().runs("1", "AB").runs("3", "AB");
    two.keeps("3", Reason::TrackOccupied, &["1"], "stands behind No 1");
    two.gives_no_reason("1");
    two.clone().leave("1", "AB").gives_no_reason("3");
    let backing = two.backs("1").did("1", "A", CrewAction::Registered);
    backing.keeps("1", Reason::TrackOccupied, &["3"], "cannot back past No 3");
    let in_clear = backing.clone().leave("1", "AB").moves("1", "A", Movement::InClear);
    in_clear.leave("3", "AB").runs("1", "AB").runs("3", "AB").gives_no_reason("1");
    backing
        .did("1", "A", CrewAction::EndedBacking)
        .did("1", "A", CrewAction::Registered)
        .gives_no_reason("1");
    let facing = day().runs("1", "AB").runs("2", "BA");
    facing.keeps("1", Reason::TrackOccupied, &["2"], "is on the same track as the opposing No 2");
    facing.moves("1", "B", Movement::Stopped).gives_no_reason("1");
    let double = Day::new(BO, DOUBLE, &["1", "2"]);
    double.runs("1", "AB").on_track(2).runs("2", "BA").gives_no_reason("1");
}

#[test]
fn a_fault_that_is_never_repaired_keeps_only_the_trains_that_it_is_in_front_of() {
    let obstructed =
        |ends| at_b().under("07:00", &format!("kind = 'obstruction'\nbetween = {ends}"));
    for ends in ["['B', 'C']", "['C', 'B']"] {
        obstructed(ends).keeps("1", Reason::Obstruction, &[], "the line to Cole is obstructed");
    }
    obstructed("['A', 'B']").gives_no_reason("1");
    let dead =
        |day: Day, office| day.under("07:00", &format!("kind = 'crash'\noffice = '{office}'"));
    for day in [at_b(), day().runs("1", "AB")] {
        dead(day.clone(), "B").keeps(
            "1",
            Reason::OfficeDead,
            &[],
            "waits for B, where nobody answers",
        );
        dead(day.clone(), "A").gives_no_reason("1");
        dead(day, "DS").gives_no_reason("1");
    }
    let lacks_orders = at_b().detained("1", Cause::Orders);
    assert_eq!(dead(lacks_orders.clone(), "DS").wait_of("1").reason, Reason::OfficeDead);
    assert_eq!(dead(lacks_orders, "C").wait_of("1").reason, Reason::Orders);
}

#[test]
fn what_was_reported_to_the_dispatcher_stands_until_the_train_goes_on() {
    for (cause, reason) in [
        (Cause::Orders, Reason::Orders),
        (Cause::Section, Reason::Orders),
        (Cause::Instructions, Reason::Instructions),
        (Cause::WireFailed, Reason::WireFailed),
        (Cause::SignalFailed, Reason::SignalFailed),
        (Cause::CircuitFailed, Reason::SignalFailed),
        (Cause::Disabled, Reason::Disabled),
        (Cause::Other, Reason::Unknown),
    ] {
        assert_eq!(day().detained("1", cause).wait_of("1").reason, reason);
        day().detained("1", cause).runs("1", "AB").gives_no_reason("1");
    }
    let mut read_back = day().detained("1", Cause::Orders);
    let Happening::Sent(spoken) = &mut read_back.events[0].what else { panic!() };
    spoken.read_back = true;
    read_back.gives_no_reason("1");
}

#[test]
fn a_train_that_waits_for_one_that_will_never_come_is_told_so() {
    let waits = day().detained("1", Cause::Train(name("2")));
    waits.keeps("1", Reason::OtherTrain, &["2"], "waits for No 2");
    let is_in = waits.clone().arrive("2", "A");
    is_in.keeps("1", Reason::OtherTrain, &["2"], "waits for No 2 (which is already in)");
    let annulled = waits.order(&["1"], (1, "No 2 due to leave C is annulled C to A"));
    annulled.keeps("1", Reason::OtherTrain, &["2"], "waits for No 2 (which does not run)");
}

#[test]
fn a_train_with_no_siding_gives_the_last_answer_about_the_one_that_it_wants() {
    let lacks = day().detained("1", Cause::NoRoom);
    let has = |day: &Day, others, words: &str| day.keeps("1", Reason::SidingRoom, others, words);
    let (unsure, wants) =
        ("has no siding ahead that it can be sure of", "waits for room in the siding at");
    has(&lacks, &[], unsure);
    has(&lacks.clone().has_room(Room::Held), &[], unsure);
    let full = lacks.clone().has_room(Room::Full { there: vec![name("2")] }).wants_room("B");
    has(&full, &["2"], &format!("{wants} Bell, which is kept for No 2"));
    has(&full.wants_room("C"), &[], &format!("{wants} Cole, and has no answer"));
    let said_full = lacks.has_room(Room::Full { there: vec![] });
    has(&said_full, &[], &format!("{wants} Bell, which is said to be full"));
}

#[test]
fn a_train_that_is_refused_the_block_gives_the_last_answer_of_that_station() {
    let refused = |day: &Day, others, words| day.keeps("1", Reason::BlockRefused, others, words);
    let asked = day().asks("1", "AB");
    refused(&asked, &[], "Bell has not answered the ask for the block");
    let waits = asked.clone().answered("1", "BA", Answer::Wait).asks("1", "AB");
    refused(&waits, &[], "Bell will not give the block");
    refused(&waits.asks("1", "BC"), &[], "Cole has not answered the ask for the block");
    let kept = Answer::NotClear { of: asked.train("2"), follow: false };
    refused(&asked.clone().answered("1", "BA", kept), &["2"], "Bell keeps the block for No 2");
    asked.answered("1", "BA", Answer::Clear).gives_no_reason("1");

    let traffic = |given| Message::Traffic { track: Track(1), given };
    let withheld = day().says("BA", traffic(false));
    refused(&withheld, &[], "Bell will not give up the direction of traffic");
    withheld.says("BA", traffic(true)).gives_no_reason("1");
}

#[test]
fn a_train_that_is_held_gives_the_signalmans_reason_and_any_order_that_lies_waiting() {
    let (office, train, rule, text) = (name("A"), name("1"), "317".into(), "it is so".into());
    let held = day().log(Happening::Held { office, train, rule, text });
    let (words, order) = ("is held because it is so (Rule 317)", "No 1 wait at B until 8:30");
    held.keeps("1", Reason::HeldAtSignal, &[], words);
    let sent = held.copy(Stage::Sent, "1", (4, order)).copy(Stage::Void, "1", (3, order));
    sent.keeps(
        "1",
        Reason::HeldAtSignal,
        &[],
        &format!("{words}; order No 4 for it lies at Ashby"),
    );
    sent.copy(Stage::Void, "1", (4, order)).keeps("1", Reason::HeldAtSignal, &[], words);
}

#[test]
fn where_nobody_names_a_train_the_log_may_show_which_one_has_the_track() {
    let by = |day: &Day, other, words| {
        day.keeps(
            "1",
            Reason::Unknown,
            &[other],
            &format!("was given no reason; {words} No {other}"),
        );
    };
    by(&day().runs("3", "AB"), "3", "the block ahead holds");
    by(&day().runs("2", "BA"), "2", "the block ahead holds");
    day().runs("2", "CB").gives_no_reason("1");
    day().runs("3", "AB").arrive("3", "C").gives_no_reason("1");
    Day::new(BO, DOUBLE, &["1", "2"]).on_track(2).runs("2", "BA").gives_no_reason("1");

    let run = Instruction::Run { track: Track(1) };
    let at_b = |train| day().moves(train, "B", Movement::InClear).instructs(train, run);
    by(&at_b("2"), "2", "the track ahead is given to");
    at_b("2").instructs("2", Instruction::Hold).gives_no_reason("1");
    at_b("3").gives_no_reason("1");
    day().instructs("2", run).gives_no_reason("1");

    let shown = day().shows(Aspect::Clear, "3", "AB");
    by(&shown, "3", "a signal there is displayed for");
    shown.shows(Aspect::Stop, "3", "AB").gives_no_reason("1");
    day().shows(Aspect::Clear, "1", "AB").gives_no_reason("1");
    day().shows(Aspect::Clear, "3", "BC").gives_no_reason("1");
}

#[test]
fn circles_come_first_and_then_the_other_causes_and_then_the_trains_that_those_hold_up() {
    let waits = [("1", "73"), ("3", "71"), ("71", "72"), ("72", "3"), ("2", "3")];
    let day = Day::new(BO, MANUAL, &["1", "3", "2", "71", "73", "72"]);
    let day = waits
        .iter()
        .fold(day, |day, (train, other)| day.detained(train, Cause::Train(name(other))));
    let waiting = day.waiting();
    let circle = "No 3 waits for No 71, which waits for No 72, which waits for No 3";
    assert_eq!(waiting.circles_in_words(&day.railroad), [circle]);
    let trains =
        |waits: Vec<&Wait>| waits.iter().map(|wait| wait.train.to_string()).collect::<Vec<_>>();
    assert_eq!(trains(waiting.causes().collect()), ["3", "71", "72", "73"]);
    assert_eq!(trains(waiting.waits.iter().collect()), ["3", "71", "72", "73", "1", "2"]);
}

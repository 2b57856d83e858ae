use super::*;
use wire_protocol::Direction;
use wire_protocol::clearance::Condition;
use wire_protocol::event::{Deed, RecordEntry};
use wire_protocol::notice::{Matter, Notice};
use wire_protocol::sight::Side;

const CLEAR: Condition = Condition::Clear;

impl Day {
    /// A knows, or no longer knows, of something in the block toward B.
    fn notice(self, matter: Matter, train: Option<&str>, on: bool) -> Day {
        let (train, side) =
            (train.map(|id| self.train(id)), Side { toward: name("B"), track: Track(1) });
        self.log(Happening::Notice {
            office: name("A"),
            notice: Notice { matter, train, side },
            heard: false,
            on,
        })
    }

    fn did(self, train: &str, near: &str, did: Deed) -> Day {
        self.log(Happening::Crew { train: name(train), near: name(near), did })
    }

    fn moves(self, train: &str, station: &str, movement: Movement) -> Day {
        self.log(Happening::Station { train: name(train), station: name(station), movement })
    }

    /// B says 2, and A hands up a card.
    fn by_card(self, train: &str) -> Day {
        self.answered(train, "BA", Answer::Clear).on_card(
            train,
            "AB",
            Purpose::Proceed { block: CLEAR },
        )
    }

    /// The railroad with more keys in its last table.
    fn amended(self, keys: &str) -> Day {
        let text = format!("{}\n{keys}", self.railroad.source);
        Day { railroad: Railroad::parse(&text, "test", None).unwrap(), ..self }
    }

    fn under(self, fault: &str) -> Day {
        let text = format!("format = 1\n[[fault]]\nat = '07:00'\n{fault}");
        Day { scenario: Scenario::parse(&text, "test", &self.railroad).unwrap(), ..self }
    }
}

#[test]
fn no_train_is_admitted_while_its_signalman_knows_of_trouble_in_the_block() {
    for (book, matter, rule) in [
        (BO, Matter::Defect, "322"),
        (BO, Matter::Parted, "324"),
        (BO, Matter::Obstruction, "325"),
        (BO, Matter::Derailment, "325"),
        (BO, Matter::Disregarded, "339"),
        (BO, Matter::YardEngine, "93"),
        (PRR, Matter::TrackCar, "80"),
    ] {
        let known = Day::new(book, DOUBLE, &["1", "2"]).notice(matter, Some("2"), true).at(8, 5);
        known.clone().notice(matter, Some("2"), false).by_card("1").is_lawful();
        known.by_card("1").breaks(Check::TroubleIgnored, rule);
    }
}

#[test]
fn rule_338_a_train_that_has_overrun_the_signal_needs_a_card() {
    let overran = Day::new(BO, DOUBLE, &["1"]).notice(Matter::Overran, Some("1"), true).at(8, 5);
    overran.clone().by_card("1").is_lawful();
    overran.clear("1", "AB").breaks(Check::TroubleIgnored, "338");
}

#[test]
fn rule_323_a_train_without_markers_is_not_written_clear() {
    let cleared = Happening::Record {
        office: name("A"),
        side: Side { toward: name("B"), track: Track(2) },
        train: name("2"),
        heading: Direction::Down,
        entry: RecordEntry::ClearedHere,
        time: Time::at(8, 5),
    };
    let unseen = Day::new(BO, DOUBLE, &["2"]).notice(Matter::NoMarkers, Some("2"), true).at(8, 5);
    unseen.clone().notice(Matter::NoMarkers, Some("2"), false).log(cleared.clone()).is_lawful();
    unseen.log(cleared).breaks(Check::ClearedUnseen, "323");
}

#[test]
fn rule_99_a_train_does_not_leave_its_flagman_behind() {
    let stopped =
        Day::new(BO, UNBLOCKED, &["1"]).go("1", "AB").at(8, 12).moves("1", "B", Movement::Stopped);
    let flagged = stopped.did("1", "B", Deed::SentFlagman).at(8, 30);
    flagged
        .clone()
        .did("1", "B", Deed::FlagmanReturned)
        .moves("1", "B", Movement::Departed)
        .is_lawful();
    flagged.moves("1", "B", Movement::Departed).breaks(Check::FlagmanLeft, "99");
}

#[test]
fn rule_327_a_hand_switch_is_opened_only_with_leave() {
    let day = Day::new(BO, MANUAL, &["1"]);
    let (train, purpose) = (day.train("1"), Purpose::LeaveSiding { to: name("C"), block: CLEAR });
    let card = Clearance { station: name("B"), train, time: day.now, orders: vec![], purpose };
    day.clone().log(Happening::form(card)).did("1", "B", Deed::OpenedSwitch).is_lawful();
    day.did("1", "B", Deed::OpenedSwitch).breaks(Check::SwitchOpened, "327");
}

#[test]
fn rule_307_a_train_backs_out_only_on_a_clearance_and_with_the_station_behind_agreed() {
    let day = Day::new(BO, MANUAL, &["1"]).clear("1", "AB").at(8, 12).leave("1", "AB");
    let day = day.moves("1", "B", Movement::InClear).at(8, 30);
    let (train, purpose) = (day.train("1"), Purpose::BackOut { to: name("A") });
    let card = Happening::form(Clearance {
        station: name("B"),
        train,
        time: day.now,
        orders: vec![],
        purpose,
    });
    let backs = Happening::Enter {
        train: train.id,
        from: name("B"),
        to: name("A"),
        track: Track(1),
        authority: Authority::Flag,
        caution: true,
        at: None,
        backing: true,
    };
    let agreed = day.clone().answered("1", "AB", Answer::Clear);
    agreed.clone().log(card.clone()).log(backs.clone()).is_lawful();
    agreed.log(backs.clone()).breaks(Check::WrongCard, "307");
    day.log(card).log(backs).breaks(Check::NoAgreement, "307");
}

#[test]
fn rule_329_a_train_that_is_given_a_hand_signal_stops() {
    let day = Day::new(BO, UNBLOCKED, &["1"]).did("1", "A", Deed::TookStopSignal).go("1", "AB");
    let passes = |day: Day| day.at(8, 20).moves("1", "B", Movement::Departed);
    passes(day.clone().at(8, 5).did("1", "A", Deed::LearnedCause)).is_lawful();
    passes(day.clone()).breaks(Check::StopPassed, "329");
    day.at(8, 20).arrive("1", "B").breaks(Check::StopPassed, "329");
}

#[test]
fn rule_83_a_train_stops_at_a_register_unless_it_has_form_u() {
    let day = Day::with_b(BO, UNBLOCKED, &["1"], "register = true").go("1", "AB").at(8, 12);
    day.clone().moves("1", "B", Movement::Stopped).moves("1", "B", Movement::Departed).is_lawful();
    let excused = day.clone().order(&["1"], (1, "Trains due at B up to 8:20 have arrived"));
    excused.clone().moves("1", "B", Movement::Departed).is_lawful();
    excused.at(9, 0).moves("1", "B", Movement::Departed).breaks(Check::RegisterMissed, "83");
    day.moves("1", "B", Movement::Departed).breaks(Check::RegisterMissed, "83");
}

#[test]
fn rule_95_a_section_needs_form_f() {
    let day = Day::new(BO, UNBLOCKED, &["1"]).amended("sections = ['500']");
    let order = (1, "Eng 100 display signals and run as First 1 A to C");
    day.clone().order(&["1"], order).go("1", "AB").is_lawful();
    day.go("1", "AB").breaks(Check::NoRunningOrder, "95");
}

#[test]
fn an_extra_stops_to_work_only_on_form_h() {
    let works = |order| {
        let day = Day::new(BO, UNBLOCKED, &["X10"]).amended("work_minutes = 30");
        day.order(&["X10"], (1, order)).go("X10", "AB").did("X10", "A", Deed::BeganWork)
    };
    works("Eng 10 works extra 7:50 until 11:50 between A and C").is_lawful();
    works("Eng 10 run extra A to C").breaks(Check::NoRunningOrder, "97");
}

#[test]
fn rule_364_a_helper_is_no_train_until_it_is_cut_off() {
    let day = Day::new(PRR, "tracks = 2\nsystem = 'none'", &["71", "X20"])
        .amended("helps = '71'")
        .on_track(2);
    day.clone().did("71", "C", Deed::CutOffHelper).go("X20", "CB").is_lawful();
    day.go("X20", "CB").breaks(Check::HelperAstray, "364");
}

#[test]
fn rule_80_a_track_car_needs_its_permit() {
    let day = Day::new(READING, DOUBLE, &["X10"]).amended("track_car = true");
    let permit = Purpose::TrackCar {
        to: name("B"),
        track: Track(1),
        clear_by: Time::at(9, 0),
        block: CLEAR,
    };
    day.clone().on_card("X10", "AB", permit).is_lawful();
    day.clear("X10", "AB").breaks(Check::WrongCard, "80");
}

#[test]
fn a_hand_signal_will_not_do_where_the_fixed_signal_governs() {
    let by_hand = |keys| {
        let day = Day::with_b(READING, DOUBLE, &["1"], keys).at(8, 12);
        day.enter("1", "BC", Authority::Hand, false)
    };
    by_hand("kind = 'tower'").is_lawful();
    by_hand("").breaks(Check::StopPassed, "362");
}

#[test]
fn a_train_is_too_fast_if_it_gets_through_a_block_sooner_than_its_limits_allow() {
    let cab = "tracks = 2\nsystem = 'automatic'\ncab_signals = true";
    let slowed = Day::new(PRR, cab, &["71"])
        .order(&["71"], (1, "Do not exceed 20 miles per hour between A and B"));
    let yard = Day::with_b(READING, cab, &["71"], "yard_limit_miles = 2.0");
    let dead = Day::new(PRR, cab, &["71"]).under("kind = 'cab-signal-failure'\ntrain = '71'");
    let dead = dead.at(7, 50).log(Happening::Fault { fault: 0, id: None }).at(8, 0);
    for (day, least, rule) in [(slowed, 18, "38"), (yard, 14, "93"), (dead, 9, "563")] {
        let through = |minutes| {
            day.clone().enter("71", "AB", Authority::Signal, false).at(8, minutes).leave("71", "AB")
        };
        through(least).is_lawful();
        through(least - 1).breaks(Check::TooFast, rule);
    }
}

#[test]
fn rule_1_a_clock_is_right_after_the_time_signal() {
    let skewed =
        Day::new(BO, MANUAL, &["1"]).under("kind = 'clock-skew'\noffice = 'A'\nseconds = 300");
    let fast_card = |day: Day| {
        let (train, time) = (day.train("1"), Time::at(12, 15));
        let card =
            Clearance { station: name("A"), train, time, orders: vec![], purpose: Purpose::Orders };
        day.at(12, 10).log(Happening::form(card))
    };
    fast_card(skewed.clone()).is_lawful();
    let signal = Day::spoken("BA", Message::TimeSignal { time: Time::at(12, 0) });
    fast_card(skewed.at(12, 0).log(Happening::Heard(signal))).breaks(Check::ClockNotSet, "1");
}

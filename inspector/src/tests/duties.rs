use super::*;
use wire_protocol::Direction;
use wire_protocol::event::RecordEntry;
use wire_protocol::notice::{Matter, Notice};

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

    /// B says 2, and A hands up a card.
    fn by_card(self, train: &str) -> Day {
        self.answered(train, "BA", Answer::Clear).on_card(
            train,
            "AB",
            Purpose::Proceed { block: CLEAR },
        )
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
    let flagged = stopped.did("1", "B", CrewAction::SentFlagman).at(8, 30);
    flagged
        .clone()
        .did("1", "B", CrewAction::FlagmanReturned)
        .moves("1", "B", Movement::Departed)
        .is_lawful();
    flagged.moves("1", "B", Movement::Departed).breaks(Check::FlagmanLeft, "99");
}

#[test]
fn rule_327_a_hand_switch_is_opened_only_with_leave() {
    let day = Day::new(BO, MANUAL, &["1"]);
    let (train, purpose) = (day.train("1"), Purpose::LeaveSiding { to: name("C"), block: CLEAR });
    let card = Clearance { station: name("B"), train, time: day.now, orders: vec![], purpose };
    day.clone().log(Happening::form(card)).did("1", "B", CrewAction::OpenedSwitch).is_lawful();
    day.did("1", "B", CrewAction::OpenedSwitch).breaks(Check::SwitchOpened, "327");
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
    let day =
        Day::new(BO, UNBLOCKED, &["1"]).did("1", "A", CrewAction::TookStopSignal).go("1", "AB");
    let passes = |day: Day| day.at(8, 20).moves("1", "B", Movement::Departed);
    passes(day.clone().at(8, 5).did("1", "A", CrewAction::LearnedCause)).is_lawful();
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
fn rule_364_a_helper_is_no_train_until_it_is_cut_off() {
    let day = Day::new(PRR, "tracks = 2\nsystem = 'none'", &["71", "X20"])
        .amended("helps = '71'")
        .on_track(2);
    day.clone().did("71", "C", CrewAction::CutOffHelper).go("X20", "CB").is_lawful();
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
fn a_signal_that_was_clearing_as_word_of_trouble_came_is_not_held_against_the_signalman() {
    let known = Day::new(BO, DOUBLE, &["1"]).notice(Matter::Obstruction, None, true);
    known.clone().after(60).by_card("1").is_lawful();
    known.clone().after(61).by_card("1").breaks(Check::TroubleIgnored, "325");
    let shown = known.after(61).answered("1", "BA", Answer::Clear).shows(Aspect::Clear, "1", "AB");
    shown.enter("1", "AB", Authority::Clear, false).breaks(Check::TroubleIgnored, "325");
}

#[test]
fn trouble_that_ends_in_the_second_of_an_entry_is_over_but_an_overrun_is_not() {
    let known = |matter, train| Day::new(BO, DOUBLE, &["1"]).notice(matter, train, true).at(8, 5);
    known(Matter::Obstruction, None)
        .by_card("1")
        .notice(Matter::Obstruction, None, false)
        .is_lawful();
    let went_on = known(Matter::Overran, Some("1")).clear("1", "AB");
    went_on.notice(Matter::Overran, Some("1"), false).breaks(Check::TroubleIgnored, "338");
}

#[test]
fn trouble_holds_only_the_trains_that_it_endangers() {
    let four = "tracks = 4\nsystem = 'manual'";
    let known =
        |matter, about| Day::new(BO, four, &["1", "71", "2"]).notice(matter, about, true).at(8, 5);
    known(Matter::TrackCar, Some("2")).on_track(3).by_card("1").is_lawful();
    known(Matter::YardEngine, Some("2")).on_track(3).by_card("1").is_lawful();
    known(Matter::YardEngine, Some("2")).on_track(3).by_card("71").is_lawful();
    known(Matter::Defect, Some("1")).clear("1", "AB").is_lawful();
    let freight = Day::new(BO, DOUBLE, &["71", "2"]).notice(Matter::YardEngine, Some("2"), true);
    freight.at(8, 5).by_card("71").is_lawful();
    let carded =
        known(Matter::Obstruction, None).hands_up("A", "1", Purpose::Proceed { block: CLEAR });
    carded.enter("1", "AB", Authority::Flag, true).is_lawful();
}

#[test]
fn rule_323_holds_back_the_report_only_of_the_train_that_was_seen_without_markers() {
    let cleared = |day: Day| {
        let side = Side { toward: name("B"), track: Track(2) };
        let (heading, entry, time) = (Direction::Down, RecordEntry::ClearedHere, day.now);
        day.log(Happening::Record {
            office: name("A"),
            side,
            train: name("2"),
            heading,
            entry,
            time,
        })
    };
    let day = Day::new(BO, DOUBLE, &["1", "2"]);
    cleared(day.clone().notice(Matter::NoMarkers, Some("1"), true)).is_lawful();
    cleared(day.notice(Matter::Defect, Some("2"), true)).is_lawful();
}

#[test]
fn rule_329_allows_a_train_the_time_that_it_needs_to_stop() {
    let day = Day::new(BO, UNBLOCKED, &["1"]).at(8, 20).did("1", "B", CrewAction::TookStopSignal);
    let path = &day.railroad.runs[0];
    let needs = (path.top_speed / path.braking).whole_seconds().0 + 60;
    day.clone().after(needs).moves("1", "B", Movement::Departed).is_lawful();
    day.after(needs + 1).moves("1", "B", Movement::Departed).breaks(Check::StopPassed, "329");
}

#[test]
fn form_u_excuses_a_train_for_five_minutes_after_its_time_and_only_at_its_own_register() {
    let passes = |order, (hours, minutes), seconds| {
        let day = Day::with_b(BO, UNBLOCKED, &["1"], "register = true").order(&["1"], (1, order));
        day.go("1", "AB").at(hours, minutes).after(seconds).moves("1", "B", Movement::Departed)
    };
    let here = "Trains due at B up to 8:20 have arrived";
    passes(here, (8, 25), 0).is_lawful();
    passes(here, (8, 25), 1).breaks(Check::RegisterMissed, "83");
    passes("Trains due at C up to 8:20 have arrived", (8, 12), 0)
        .breaks(Check::RegisterMissed, "83");
}

#[test]
fn a_section_is_asked_for_form_f_once_and_not_if_it_runs_extra() {
    let day = Day::new(BO, UNBLOCKED, &["1"]).amended("sections = ['500']");
    day.clone().go("1", "AB").at(8, 12).go("1", "BC").breaks(Check::NoRunningOrder, "95");
    day.at(7, 40).order(&["1"], (1, "Eng 100 run extra A to C")).go("1", "AB").is_lawful();
}

#[test]
fn rule_364_a_helper_is_free_once_its_train_is_in_or_annulled() {
    let day = Day::new(PRR, "tracks = 2\nsystem = 'none'", &["71", "X20"]).amended("helps = '71'");
    let sets_out = |day: Day| day.on_track(2).go("X20", "CB");
    sets_out(day.clone().arrive("71", "C")).is_lawful();
    sets_out(day.order(&["71"], (1, "No 71 due to leave A is annulled A to C"))).is_lawful();
}

#[test]
fn rule_80_a_track_car_under_flag_needs_no_permit() {
    let day = Day::new(READING, DOUBLE, &["X10"]).amended("track_car = true");
    day.enter("X10", "AB", Authority::Flag, true).is_lawful();
}

impl Day {
    /// A hands up a card that is timed five minutes fast.
    fn fast_card(self) -> Day {
        let (train, time, purpose) = (self.train("1"), self.now + Seconds(300), Purpose::Orders);
        self.log(Happening::form(Clearance {
            station: name("A"),
            train,
            time,
            orders: vec![],
            purpose,
        }))
    }

    fn time_signal(self) -> Day {
        let signal = Day::spoken("BA", Message::TimeSignal { time: self.now });
        self.log(Happening::Heard(signal))
    }

    fn skewed(self, at: &str, office: &str) -> Day {
        self.under(at, &format!("kind = 'clock-skew'\noffice = '{office}'\nseconds = 300"))
    }
}

#[test]
fn rule_1_a_clock_is_right_after_the_time_signal() {
    let skewed = Day::new(BO, MANUAL, &["1"]).skewed("07:00", "A").at(12, 0);
    skewed.clone().fast_card().is_lawful();
    let set = skewed.time_signal();
    set.clone().fast_card().is_lawful();
    set.clone().after(1).hands_up("A", "1", Purpose::Orders).is_lawful();
    set.after(1).fast_card().breaks(Check::ClockNotSet, "1");
}

#[test]
fn rule_1_excuses_a_clock_that_has_gone_wrong_since_it_was_set() {
    let day = Day::new(BO, MANUAL, &["1"]);
    let card_after_noon = |day: Day| day.at(12, 0).time_signal().at(13, 0).fast_card();
    card_after_noon(day.clone().skewed("11:59", "A")).is_lawful();
    card_after_noon(day.clone().skewed("11:58", "A")).breaks(Check::ClockNotSet, "1");
    card_after_noon(day.clone().skewed("07:00", "A").skewed("12:30", "A")).is_lawful();
    card_after_noon(day.clone().skewed("12:30", "B")).breaks(Check::ClockNotSet, "1");
    // A frozen office hears the signal, and has its clock go wrong, in the moment that it wakes.
    let frozen = |until| format!("kind = 'pause'\noffice = 'A'\nuntil = '{until}'");
    let skewed = day.clone().skewed("11:30", "A");
    card_after_noon(skewed.clone().under("11:00", &frozen("12:00"))).is_lawful();
    card_after_noon(skewed.under("11:00", &frozen("11:50"))).breaks(Check::ClockNotSet, "1");
    // A signal that is heard twice sets the clock only once. The next day's sets it again.
    let since = day.skewed("12:30", "A").at(12, 0).time_signal();
    since.clone().at(24, 0).time_signal().after(1).fast_card().is_lawful();
    since.at(36, 0).time_signal().after(1).fast_card().breaks(Check::ClockNotSet, "1");
}

#[test]
fn rule_80_a_track_car_needs_no_permit_from_a_tower_that_is_closed() {
    let day =
        Day::new(READING, "tracks = 2\nsystem = 'automatic'", &["X10"]).amended("track_car = true");
    let passes = |day: Day| day.enter("X10", "BC", Authority::Signal, false);
    passes(day.clone().office("B", false)).is_lawful();
    passes(day).breaks(Check::WrongCard, "80");
}

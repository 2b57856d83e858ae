//! Manual and controlled manual block, in each book that has the rule.

use crate::books::*;
use crate::day::*;
use wire_protocol::desk::Command;
use wire_protocol::event::{Authority, Happening, Movement, RecordEntry, Stage};
use wire_protocol::message::Message;
use wire_protocol::{Book, Circuit};

const NO_1: &str = "A 08:00, B 08:12, C 08:24";

fn no_1(book: Book, section: &str) -> Plan {
    Plan::three_stations(book, section).timetable_alone().passenger("1", NO_1)
}

fn codes_but_13(day: &Day) -> Vec<String> {
    day.codes("A", "B").into_iter().filter(|code| !code.ends_with("13")).collect()
}

#[test]
fn rule_305_each_book_an_empty_block_does_not_take_a_freight_against_a_late_superior() {
    for book in EACH_BOOK {
        let plan = no_1(book, "").freight("72", "C 08:30, A 09:00");
        let day = plan.stall("1", "07:00-10:00").safe();
        assert!(day.entry("72", "C").t >= day.arrived("1"), "{book}");
    }
}

fn closed_until_nine(book: Book) -> Plan {
    let plan = Plan::line(book, &["A 0.0", "B 6.0 hours = '09:00-20:00'", "C 12.0"], "");
    plan.freight("69", "A 07:00, C 07:20")
}

#[test]
fn rules_307_and_340_reading_a_station_that_opens_learns_of_a_train_and_gives_it_a_clearance() {
    let plan = closed_until_nine(READING).freight("71", "A 08:45, C 09:05");
    let day = plan.freight("73", "A 08:47, C 09:07").safe();
    assert_eq!(day.entry("73", "A").authority, Authority::Permissive);
    let opening = codes_but_13(&day).into_iter().skip_while(|code| code != "B>A 8");
    assert_eq!(opening.take(2).collect::<Vec<_>>(), ["B>A 8", "A>B 5"]);
    assert!(day.entry("73", "B").authority == Authority::Form && day.has_form("73", "B", "A", "3"));
}

#[test]
fn rules_308_326_and_365_a_train_in_a_siding_frees_the_block_and_must_get_it_again() {
    in_and_out_of_a_siding(BO);
}

#[test]
fn rule_326_reading_and_prr_a_train_in_a_siding_frees_the_block_and_must_get_it_again() {
    in_and_out_of_a_siding(READING);
    in_and_out_of_a_siding(PRR);
}

fn in_and_out_of_a_siding(book: Book) {
    let plan = Plan::three_stations(book, "").timetable_alone();
    let plan = plan.passenger("1", "A 08:00, B 08:15, C 08:27");
    let day = plan.freight("72", "C 07:50, B 08:05-08:15, A 08:35").safe();
    let said_by_b = |is_it: fn(&Message) -> bool| {
        day.when(|what| matches!(what, Happening::Sent(said) if said.id.from.as_str() == "B" && !said.read_back && is_it(&said.message)))
    };
    let reported = said_by_b(|said| matches!(said, Message::Cleared { .. }));
    let in_siding = day.took_siding("72", "B").unwrap();
    assert!((in_siding..in_siding + minutes(1)).contains(&reported), "{book}");
    let asked = said_by_b(|said| matches!(said, Message::Ask { train, .. } if !train.passenger));
    assert!(day.left("1", "A") <= asked && asked <= day.entry("72", "B").t, "{book}");
}

fn against_the_current(book: Book) -> Day {
    let order = "No 1 has right over opposing trains on No 2 track A to C";
    no_1(book, "tracks = 2").passenger("3", "A 08:03, C 08:40").order("07:52", order).safe()
}

#[test]
fn rule_308_reading_line_3_gives_the_state_of_the_block_where_no_signal_can() {
    let day = closed_until_nine(READING).freight("71", "A 08:55, C 09:15").safe();
    let card = day.forms("71", "B").into_iter().find(|form| form.part == "3").unwrap();
    assert!(card.text.to_lowercase().contains("block is clear"), "{}", card.text);
}

#[test]
fn rule_d308_prr_a_train_against_the_current_is_asked_for_and_reported_block_by_block() {
    let day = against_the_current(PRR);
    let on_track_2 = day.count(|what| {
        matches!(what, Happening::Sent(said) if !said.read_back && matches!(said.message,
            Message::Ask { track, .. } | Message::Entered { track, .. } | Message::Cleared { track, .. } if track.0 == 2))
    });
    assert_eq!(on_track_2, 6, "three messages for each of two blocks");
}

#[test]
fn rules_334_and_361_against_the_current_a_train_is_blocked_by_clearance_and_not_by_signal() {
    let day = against_the_current(BO);
    assert_eq!((day.entry("1", "B").authority, shown(&day, "B", "1")), (Authority::Form, None));
    assert!(day.has_form("1", "B", "A", "A") && shown(&day, "B", "3").is_some());
}

#[test]
fn rule_311_each_book_a_signal_is_off_stop_only_while_its_train_approaches() {
    for book in EACH_BOOK {
        let day = no_1(book, "").safe();
        let [(cleared, Some("1"), _), (restored, None, _)] = signals(&day, "B")[..] else {
            panic!("{book}: {:?}", signals(&day, "B"));
        };
        assert!(restored == day.entry("1", "B").t && restored - cleared < minutes(4), "{book}");
    }
}

#[test]
fn rule_313_bo_and_reading_the_signalman_sees_that_the_arm_has_not_followed_the_lever() {
    for book in [BO, READING] {
        let day = no_1(book, "").fault("signal-failure", "office = 'B'", "07:00").safe();
        let pulled = day.when(|what| matches!(what, Happening::Fault { .. }));
        let card =
            day.when(|what| matches!(what, Happening::Form(form) if form.office.as_str() == "B"));
        assert!(signals(&day, "B").is_empty() && (pulled..pulled + minutes(1)).contains(&card));
    }
}

#[test]
fn rule_315_each_book_a_station_records_a_train_at_its_own_signal_and_at_both_neighbours() {
    for book in EACH_BOOK {
        let day = no_1(book, "").safe();
        let lines = day.find(|what| match *what {
            Happening::Record { office, side, entry, time, .. } if office.as_str() == "B" => {
                Some((side.toward.to_string(), entry, time))
            }
            _ => None,
        });
        let lines: Vec<_> = lines.map(|(_, line)| line).collect();
        let entries: Vec<_> = lines.iter().map(|line| (line.0.as_str(), line.1)).collect();
        use RecordEntry::*;
        assert_eq!(
            entries,
            [("A", EnteredThere), ("C", EnteredHere), ("A", ClearedHere), ("C", ClearedThere)]
        );
        assert_eq!([lines[0].2, lines[1].2], ["A", "B"].map(|from| day.entry("1", from).t));
    }
}

#[test]
fn rule_316_reading_signalmen_use_its_code_and_none_of_the_bos_others() {
    let plan = closed_until_nine(READING).passenger("1", "A 08:55, C 09:15");
    let day = plan.freight("71", "A 10:00, C 10:20").freight("73", "A 10:02, C 10:22").safe();
    let codes = day.codes("A", "B");
    let mut codes: Vec<u8> = codes.iter().map(|each| each[4..].parse().unwrap()).collect();
    codes.sort();
    codes.dedup();
    assert_eq!(codes, [1, 2, 5, 8, 9, 13, 56]);
}

#[test]
fn rule_320_bo_and_reading_the_block_is_not_asked_for_until_the_train_is_reported() {
    for book in [BO, READING] {
        let mut desk = at_a_desk(&no_1(book, ""), "B", "07:55");
        let (office, train) = ("B".parse().unwrap(), "1".parse().unwrap());
        assert_eq!(desk.command(office, Command::Ask { train }).unwrap_err().rule, "320");
        desk.run_until(at("08:00"));
        desk.command(office, Command::Answer { train, clear: true }).unwrap();
        desk.run_until(at("08:02"));
        assert_eq!(desk.command(office, Command::Ask { train }), Ok(()), "{book}");
    }
}

#[test]
fn rule_330_each_book_the_signal_stays_at_stop_until_the_orders_are_delivered() {
    for book in EACH_BOOK {
        // The train would have its signal at 7.58 and a half.
        let plan = no_1(book, "").order("07:58", "No 1 run 1 mins late B to C");
        let day = plan.fault("delay", "between = ['A', 'DS']; seconds = 8", "07:00").safe();
        let delivered = day.orders(Stage::Delivered)[0];
        assert_eq!(delivered.1.office.as_str(), "A");
        let cleared = shown(&day, "A", "1").unwrap().0;
        assert!(delivered.0 > at("07:59") && cleared >= delivered.0, "{book}");
    }
}

#[test]
fn rule_341_each_book_a_station_with_no_hours_closes_only_on_the_dispatchers_word() {
    for book in EACH_BOOK {
        let plan = Plan::line(book, &["A 0.0", "B 6.0", "C 12.0"], "");
        let plan = plan.passenger("1", NO_1).passenger("3", "A 10:00, C 10:24");
        let close = Command::Office { office: "B".parse().unwrap(), open: false };
        assert!(
            at_a_desk(&plan, "B", "07:55").command("B".parse().unwrap(), close.clone()).is_err()
        );
        assert_eq!(plan.safe().entry("3", "B").authority, Authority::Clear);
        let day = directed(&plan, vec![("09:00", close)]);
        assert_eq!(day.entry("3", "B").authority, Authority::Closed, "{book}");
    }
}

#[test]
fn rule_362_each_book_a_train_stands_at_a_stop_and_one_that_passes_it_is_found_out() {
    for book in EACH_BOOK {
        let plan = no_1(book, "").passenger("3", "A 08:15, C 08:35").stall("1", "08:14-09:00");
        let day = plan.safe();
        assert!(day.movement("3", "B", Movement::Stopped).unwrap() < at("08:30"), "{book}");
        assert!(day.entry("3", "B").t > at("09:00"), "{book}");
        let reckless = plan.fault("pass-stop", "train = '3'", "08:20").run();
        assert!(reckless.summary.violations.iter().any(|found| found.rule == "362"), "{book}");
    }
}

#[test]
fn rule_373_each_book_a_dead_office_is_not_taken_for_a_closed_one() {
    for book in EACH_BOOK {
        let entry = no_1(book, "").crash("B", "08:05-08:18").safe().entry("1", "B");
        assert!(entry.t >= at("08:18") && entry.authority != Authority::Closed, "{book}");
    }
}

#[test]
fn rule_404_controlled_manual_keeps_the_reports_and_clearances_of_manual_block() {
    let plan = no_1(BO, "system = 'controlled-manual'");
    let day = plan.passenger("2", "C 07:58, B 08:10-08:12, A 08:24").safe();
    assert!(day.has_form("2", "B", "A", "U"), "326 (A)");
    assert!(day.codes("A", "B").contains(&"A>B 46".to_owned()), "319");
}

#[test]
fn rule_418b_on_double_track_a_following_freight_is_asked_for_with_3_and_answered_5() {
    let plan = Plan::three_stations(BO, "tracks = 2; system = 'controlled-manual'");
    let day = plan.freight("71", "A 08:00, C 08:40").freight("73", "A 08:02, C 08:42").safe();
    assert_eq!(codes_but_13(&day), ["A>B 3", "B>A 2", "A>B 4", "A>B 3", "B>A 5", "A>B 4"]);
    assert_eq!(day.entry("73", "A").authority, Authority::Permissive);
}

#[test]
fn rule_420_the_station_behind_is_not_unlocked_until_it_has_asked() {
    let mut desk = at_a_desk(&no_1(BO, "system = 'controlled-manual'"), "B", "07:51");
    let (office, train) = ("B".parse().unwrap(), "1".parse().unwrap());
    assert_eq!(desk.command(office, Command::Unlock { train }).unwrap_err().rule, "420");
    desk.run_until(at("08:00"));
    assert_eq!(desk.command(office, Command::Unlock { train }), Ok(()));
}

#[test]
fn rule_701_by_telephone_the_steps_are_the_telegraphs_and_only_the_words_differ() {
    let by = |medium: &str| {
        let plan = no_1(BO, "").dispatcher(&format!("medium = '{medium}'"));
        plan.order("07:52", "No 1 run 10 mins late A to C").safe().said(Circuit::Dispatcher)
    };
    let (telegraph, telephone) = (by("telegraph"), by("telephone"));
    assert_eq!(telegraph.len(), telephone.len());
    assert!(
        telegraph.iter().zip(&telephone).all(|(key, voice)| (key.0, &key.2) == (voice.0, &voice.2))
    );
    assert!(telephone.iter().any(|each| each.1.contains("A-v-i-l-l-e")) && telegraph != telephone);
}

#[test]
fn rule_713_offices_that_want_the_dispatchers_line_at_once_are_given_it_in_turn() {
    let day = no_1(BO, "tracks = 2").passenger("2", "C 08:00, A 08:24").safe();
    assert_eq!(day.entry("1", "A").t, day.entry("2", "C").t);
    let mut reports = day.said(Circuit::Dispatcher);
    reports.retain(|each| each.2.as_deref() == Some("OS"));
    assert!(reports[1].0 < at("08:01") && (reports[1].0 - reports[0].0).0 >= 2, "{reports:?}");
}

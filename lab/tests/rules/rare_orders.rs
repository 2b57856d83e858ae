//! Registers, orders that go round by another office or train, the PRR's own forms, and the time.

use crate::books::*;
use crate::day::*;
use wire_protocol::Book;
use wire_protocol::desk::Command;
use wire_protocol::event::{Authority, CrewAction, Happening, Movement};

fn past_a_register(book: Book) -> Plan {
    Plan::line(book, &["A 0.0", "B 6.0 register = true", "C 12.0"], "")
        .freight("71", "A 08:00, C 08:30")
}

#[test]
fn rule_83_each_book_a_train_stops_at_the_register() {
    for book in EACH_BOOK {
        let day = past_a_register(book).safe();
        assert!(day.movement("71", "B", Movement::Stopped).is_some(), "{book}");
        assert!(day.did("71", CrewAction::Registered).is_some(), "{book}");
    }
}

#[test]
fn form_u_saves_the_stop_at_a_register_and_must_be_true_by_the_train_sheet() {
    let plan =
        past_a_register(BO).order("08:01", "Trains due at B up to 8:20 have arrived except No 71");
    let day = plan.safe();
    assert_eq!(day.delivered("71")[0].form, "U");
    assert!(day.did("71", CrewAction::Registered).is_none());
    let day = past_a_register(BO).order("08:01", "Trains due at B up to 8:20 have arrived").safe();
    assert!(day.refusals()[0].starts_with("83: 71 is due at B"), "{:?}", day.refusals());
}

#[test]
fn rules_703_and_704_an_order_is_relayed_to_an_office_that_the_dispatcher_cannot_reach() {
    let leaves = |relay| {
        let plan = Plan::line(BO, &["A 0.0", "B 6.0 sidings = 1", &format!("C 12.0 {relay}")], "");
        let day =
            plan.extra("42", "C", "A", "08:00").cut("B", "C", "dispatcher", "07:00-10:00").safe();
        (day.entry("X42", "C").t, day.count(|what| matches!(what, Happening::Relay { .. })))
    };
    let ((relayed, words), (waited, none)) = (leaves("relay = 'B'"), leaves(""));
    assert!(relayed < at("08:20") && words > 0, "{relayed}");
    assert!(waited > at("10:00") && none == 0);
}

#[test]
fn rule_217_each_book_an_order_is_carried_to_a_train_at_a_siding_with_no_operator() {
    for book in EACH_BOOK {
        let plan = Plan::line(book, &["A 0.0", "M 5.0 kind = 'siding'; sidings = 1", "B 10.0"], "")
            .timetable_alone()
            .freight("72", "B 07:30, M 07:45-08:45, A 09:00")
            .passenger("1", "A 08:10, M 08:20, B 08:30")
            .passenger("3", "A 08:30, M 08:40, B 08:50")
            .stall("3", "08:00-10:00");
        assert!(plan.safe().arrived("72") > at("10:00"), "{book}");
        let day =
            plan.order("08:02", "No 3 run 80 mins late A to B. No 72 at M, care of No 1").safe();
        assert_eq!(day.refusals(), [""; 0], "{book}");
        assert_eq!(day.delivered("72")[0].office.as_str(), "M", "{book}");
        assert!(day.arrived("72") < at("09:20"), "{book}");
    }
}

fn automatic(section: &str) -> Plan {
    let section = format!("tracks = 2; system = 'automatic'; {section}");
    Plan::line(PRR, &["A 0.0", "B 6.0"], &section).passenger("1", "A 08:00, B 08:10")
}

#[test]
fn form_r_prr_takes_a_train_against_the_direction_of_traffic() {
    let order = "No 1 run against the direction of traffic on No 2 track A to B";
    let day = automatic("authority = '261'").order("07:52", order).safe();
    let entry = day.entry("1", "A");
    assert!(entry.track == 2 && entry.caution, "{entry:?} {:?}", day.refusals());
    assert_eq!(day.delivered("1")[0].form, "R");
    assert_eq!(day.count(|what| matches!(what, Happening::Traffic { .. })), 0);
    assert!(automatic("").order("07:52", order).safe().refusals()[0].starts_with("261"));
}

#[test]
fn form_u_prr_puts_manual_block_in_place_of_automatic() {
    let plan = automatic("").passenger("3", "A 08:04, B 08:14");
    let day = plan.safe();
    assert!(day.entry("3", "A").t < day.left("1", "A"));
    let day = plan
        .order("07:45", "Manual block rules replace automatic block rules between A and B")
        .safe();
    assert!(
        day.entry("3", "A").t >= day.left("1", "A") && day.spoke("A>B", "Block wanted").is_some()
    );
    assert_eq!(day.entry("1", "A").authority, Authority::Form);
}

#[test]
fn form_v_prr_holds_every_train_to_a_speed() {
    let plan = automatic("").passenger("2", "B 09:00, A 09:10");
    let day = plan.order("07:45", "Do not exceed 20 miles per hour between A and B").safe();
    for (id, start) in [("1", "A"), ("2", "B")] {
        assert!((minutes(18)..minutes(20)).contains(&day.took(id, start)), "{id}");
    }
}

/// How many minutes the time of a train's entry in B's block record is from the truth.
fn error_at_b(day: &Day, id: &str) -> i32 {
    let entered = day.find(|what| match *what {
        Happening::Record {
            office,
            train,
            entry: wire_protocol::event::RecordEntry::EnteredHere,
            time,
            ..
        } if (office.as_str(), train.as_str()) == ("B", id) => Some(time),
        _ => None,
    });
    entered.map(|(when, written)| (written - when).0 / 60).next().unwrap()
}

fn with_a_fast_clock(book: Book) -> Plan {
    let plan = Plan::three_stations(book, "")
        .passenger("1", "A 11:00, C 11:24")
        .passenger("3", "A 12:00, C 12:24");
    plan.fault("clock-skew", "office = 'B'; seconds = 420", "10:00")
}

#[test]
fn rule_1_each_book_the_time_signal_at_noon_sets_a_skewed_clock() {
    for book in EACH_BOOK {
        let day = with_a_fast_clock(book).safe();
        assert_eq!(["1", "3"].map(|id| error_at_b(&day, id)), [7, 0], "{book}");
    }
    let unheard = with_a_fast_clock(BO).crash("DS", "11:50-12:30").safe();
    assert_eq!(error_at_b(&unheard, "3"), 7);
}

#[test]
fn a_clock_that_has_been_set_stays_right_through_a_crash_and_the_dispatcher_may_send_the_time_at_will()
 {
    let plan = with_a_fast_clock(BO).crash("B", "10:56-10:58");
    assert_eq!(error_at_b(&directed(&plan, vec![("10:52", Command::TimeSignal)]), "1"), 0);
}

#[test]
fn rule_1_prr_sends_the_time_at_midnight_too() {
    let sent = |book| {
        let day = Plan::three_stations(book, "").passenger("1", "A 23:50, C 24:14").safe();
        day.count(|what| matches!(what, Happening::Sent(said) if matches!(said.message, wire_protocol::message::Message::TimeSignal { .. })))
    };
    assert!(sent(PRR) > 0 && sent(READING) == 0);
}

#[test]
fn rule_203_prr_two_orders_that_have_one_number_across_midnight_are_both_delivered() {
    let plan = Plan::line(PRR, &["A 0.0", "B 6.0"], "")
        .passenger("1", "A 23:00, B 23:10")
        .passenger("3", "A 24:30, B 24:40");
    let slow = |mph| format!("Do not exceed {mph} miles per hour between A and B");
    let day = plan.order("23:30", &slow(30)).order("24:10", &slow(20)).safe();
    let numbers: Vec<_> =
        day.delivered("3").iter().map(|order| (order.number.day, order.number.number)).collect();
    assert_eq!(numbers, [(0, 1), (1, 1)]);
}

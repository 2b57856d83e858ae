//! The 31 and the 19, message by message, and what a failure at each step comes to.

use crate::day::*;
use topology::scenario::Scenario;
use wire_protocol::event::{Happening, Stage};
use wire_protocol::message::Message;
use wire_protocol::order::OrderType;
use wire_protocol::{Book, Circuit, Seconds, Time};

const MEET: &str = "No 1 Eng 91 meet No 2 Eng 92 at B";

/// No 2 cannot reach B ahead of No 1's time, so only the order can take it there. There is no block
/// system, so only the order keeps them apart.
fn two_trains(book: Book) -> Plan {
    let plan =
        Plan::line(book, &["A 0.0", "B 6.0 sidings = 1", "C 12.0", "D 13.0"], "system = 'none'")
            .timetable_alone();
    plan.dispatcher("at = 'D'")
        .passenger("1", "A 08:00, B 08:12, C 08:24")
        .passenger("2", "C 08:05, B 08:17, A 08:29")
}

/// The steps of order No 1 that concern one office, by their names on the wire.
fn steps(day: &Day, office: &str) -> Vec<String> {
    let said = day.find(|what| match what {
        Happening::Sent(said) if !said.read_back && said.message.order_number().is_some() => {
            Some(said)
        }
        _ => None,
    });
    let here =
        said.filter(|(_, said)| [said.id.from.as_str(), said.id.to.as_str()].contains(&office));
    here.map(|(_, said)| {
        serde_json::to_value(&said.message).unwrap()["say"].as_str().unwrap().to_owned()
    })
    .collect()
}

fn stage_time(day: &Day, stage: Stage, office: &str) -> Option<Time> {
    day.orders(stage).iter().find(|(_, copy)| copy.office.as_str() == office).map(|(time, _)| *time)
}

#[test]
fn rule_210_a_31_is_called_held_sent_repeated_signed_completed_and_delivered() {
    let day = two_trains(BO).order_on("31", "07:52", MEET).safe();
    assert_eq!(
        steps(&day, "C"),
        [
            "copy",
            "stop-displayed",
            "order",
            "repeat",
            "repeat-correct",
            "signed",
            "complete",
            "delivered"
        ]
    );
    let said = day.said(Circuit::Dispatcher);
    assert!(
        said.iter().any(
            |(_, line, code)| code.as_deref() == Some("31") && line.starts_with("DS>A 31 East")
        )
    );
    assert!(
        day.forms("1", "A").iter().any(|form| form.clearance.orders.len() == 1),
        "the clearance lists the order"
    );
    assert!(day.entry("1", "B").t >= day.took_siding("2", "B").unwrap());
}

#[test]
fn rule_211_prr_a_19_needs_no_signature_and_there_is_no_other() {
    let day = two_trains(PRR).order("07:52", MEET).safe();
    assert_eq!(
        steps(&day, "A"),
        ["copy", "stop-displayed", "order", "repeat", "complete", "delivered"]
    );
    let refused = two_trains(PRR).order_on("31", "07:52", MEET).safe();
    assert!(refused.refusals()[0].starts_with("211") && refused.orders(Stage::Sent).is_empty());
}

#[test]
fn rule_211_bo_and_reading_limit_when_a_19_may_restrict_a_train() {
    let pad = |plan: Plan| plan.order("07:52", MEET).safe().delivered("1")[0].r#type;
    assert_eq!(pad(two_trains(BO)), OrderType::ThirtyOne);
    assert_eq!(pad(two_trains(BO).dispatcher("nineteen_restricts = true")), OrderType::Nineteen);
    assert_eq!(pad(two_trains(READING)), OrderType::ThirtyOne);
    let blocked = Plan::three_stations(READING, "")
        .timetable_alone()
        .passenger("1", "A 08:00, C 08:24")
        .passenger("2", "C 08:05, A 08:29");
    assert_eq!(pad(blocked), OrderType::Nineteen);
    assert!(two_trains(BO).order_on("19", "07:52", MEET).safe().refusals()[0].starts_with("211"));
}

#[test]
fn rule_208_and_213_the_superior_train_is_sent_to_first_and_held_before_the_inferior_has_complete()
{
    let day = two_trains(BO).order("07:52", MEET).safe();
    assert_eq!(day.orders(Stage::Sent)[0].1.office.as_str(), "A");
    assert!(
        stage_time(&day, Stage::Repeated, "A").unwrap()
            < stage_time(&day, Stage::Complete, "C").unwrap()
    );
}

#[test]
fn rule_212_bo_and_reading_use_the_x_response_when_the_inferior_train_is_waiting() {
    let x_responses = |book| {
        let day = two_trains(book).stall("1", "07:00-08:20").order("08:08", MEET).safe();
        day.count(|what| matches!(what, Happening::Sent(said) if matches!(said.message, Message::X { .. })))
    };
    assert_eq!([BO, READING, PRR].map(x_responses), [1, 1, 0]);
}

#[test]
fn rule_219_an_order_is_not_taken_for_a_train_that_has_gone() {
    let day = two_trains(BO).order("08:14", "No 1 Eng 91 meet No 2 Eng 92 at A").safe();
    assert!(day.refusals()[0].starts_with("219"), "{:?}", day.refusals());
    // The dispatcher has not heard that it has been cleared, but the operator knows.
    let day = two_trains(BO).order("07:59", "No 1 Eng 91 meet No 2 Eng 92 at A").safe();
    assert!(
        steps(&day, "A").contains(&"cannot-hold".to_owned())
            && day.orders(Stage::Complete).is_empty()
    );
}

#[test]
fn rule_203_orders_are_numbered_from_midnight_and_the_book_survives_a_crash() {
    let plan = Plan::three_stations(BO, "")
        .extra("41", "A", "C", "22:00")
        .extra("42", "A", "C", "23:00")
        .extra("43", "A", "C", "24:30");
    let day = plan.crash("DS", "22:30-22:40").safe();
    assert_eq!(["X41", "X42", "X43"].map(|id| day.delivered(id)[0].number.number), [1, 2, 1]);
}

#[test]
fn a_miscopied_order_is_caught_at_the_repeat_and_sent_again() {
    let (railroad, scenario) = two_trains(BO)
        .order("07:52", MEET)
        .fault("garble", "between = ['A', 'B']; circuit = 'dispatcher'; probability = 0.4", "07:00")
        .load();
    let mut resent = 0;
    for seed in 0..10 {
        let day = Day::run(&railroad, &scenario, seed);
        day.assert_safe(&format!("seed {seed}"));
        resent += usize::from(steps(&day, "A").iter().filter(|step| *step == "repeat").count() > 1);
        let sent = day.orders(Stage::Sent);
        assert!(day.orders(Stage::Delivered).iter().all(|(_, copy)| copy.text == sent[0].1.text));
    }
    assert!(resent > 0);
}

/// No 2 may have the order only while No 1 has it too, or is held at A for it.
fn assert_no_authority_without_a_hold(day: &Day, case: &str) {
    day.assert_safe(case);
    assert_eq!(day.summary.standoffs, 0, "{case}");
    let Some(given) = stage_time(day, Stage::Complete, "C") else { return };
    assert!(stage_time(day, Stage::Repeated, "A").is_some_and(|held| held <= given), "{case}");
    assert!(
        stage_time(day, Stage::Delivered, "A").is_some_and(|had| had <= day.entry("1", "A").t),
        "{case}"
    );
}

/// Sets the first fault going at each second at which anything is said of the order, and the next.
fn at_every_step(plan: Plan, with_fault: impl Fn(Plan) -> Plan) -> Vec<Day> {
    let clean = plan.safe();
    let spoken = clean.find(|what| {
        matches!(what, Happening::Sent(said) if said.message.order_number().is_some()).then_some(())
    });
    let mut times: Vec<Time> = spoken.flat_map(|(time, ())| [time, time + Seconds(1)]).collect();
    times.dedup();
    assert!(times.len() > 20);
    let (railroad, scenario) = with_fault(plan).load();
    let run = |time: Time| {
        let mut scenario: Scenario = scenario.clone();
        (scenario.faults[0].at, scenario.faults[0].until) = (time, Some(time + minutes(40)));
        let day = Day::run(&railroad, &scenario, 1);
        assert_no_authority_without_a_hold(
            &day,
            &format!("{:?} at {}", scenario.faults[0].effect, time.0),
        );
        day
    };
    times.into_iter().map(run).collect()
}

#[test]
fn rule_214_each_book_the_circuit_may_be_cut_at_every_step_of_a_31_and_of_a_19() {
    for (book, pad) in [(BO, "31"), (READING, "31"), (PRR, "19")] {
        // The first cut parts the superior train's office from the dispatcher, and the second both.
        for (one, other) in [("A", "B"), ("C", "D")] {
            let days = at_every_step(two_trains(book).order_on(pad, "07:53", MEET), |plan| {
                plan.cut(one, other, "dispatcher", "07:00")
            });
            let left_a = |day: &Day| day.entry("1", "A").t;
            let (repeated, unrepeated): (Vec<&Day>, Vec<&Day>) =
                days.iter().partition(|day| stage_time(day, Stage::Repeated, "A").is_some());
            assert!(
                repeated.iter().any(|day| left_a(day) > at("08:30")),
                "a repeated order holds until the line is back"
            );
            assert!(
                !unrepeated.is_empty() && unrepeated.iter().all(|day| left_a(day) < at("08:05")),
                "an unrepeated one is void"
            );
        }
    }
}

#[test]
fn the_dispatcher_may_be_killed_at_every_step_of_a_31_and_of_a_19() {
    for (book, pad) in [(BO, "31"), (PRR, "19")] {
        let days = at_every_step(two_trains(book).order_on(pad, "07:53", MEET), |plan| {
            plan.crash("DS", "07:00")
        });
        let carried_out = days.iter().filter(|day| day.took_siding("2", "B").is_some()).count();
        assert!(0 < carried_out && carried_out < days.len(), "{carried_out} of {}", days.len());
    }
}

#[test]
fn an_operator_may_be_killed_at_every_step_of_a_31() {
    at_every_step(two_trains(BO).order_on("31", "07:53", MEET), |plan| plan.crash("A", "07:00"));
}

#[test]
fn rule_829_the_circuit_has_one_speaker_at_a_time_and_orders_go_before_reports() {
    let stations = ["A 0.0", "B 6.0 sidings = 1", "C 12.0", "D 13.0", "E 14.0"];
    let mut plan = Plan::line(PRR, &stations, "").timetable_alone();
    plan = plan.passenger("1", "A 08:00, C 08:24").passenger("2", "C 08:05, A 08:29");
    for hour in 1..7 {
        for minute in [10, 20, 30, 40, 50] {
            plan = plan.passenger(
                &format!("{hour}{minute}"),
                &format!("D 0{hour}:{minute}, E 0{hour}:{}", minute + 3),
            );
        }
    }
    // D and E have a night's reports to send when their line comes back, just as an order is begun.
    let day = plan.cut("C", "D", "dispatcher", "00:00-07:50").order("07:52", MEET).safe();
    let said = day.find(|what| match what {
        Happening::Sent(said) if said.circuit == Circuit::Dispatcher && !said.read_back => {
            Some(said)
        }
        _ => None,
    });
    let said: Vec<_> = said.filter(|(time, _)| *time >= at("07:50")).collect();
    assert!(
        said.windows(2)
            .all(|pair| pair[0].1.id.from == pair[1].1.id.from || (pair[1].0 - pair[0].0).0 >= 2)
    );
    let is_backlog = |time: Time, from: &str| time < at("07:58") && ["D", "E"].contains(&from);
    let last_report = said
        .iter()
        .filter(|(time, said)| is_backlog(*time, said.id.from.as_str()))
        .map(|each| each.0)
        .max();
    assert!(stage_time(&day, Stage::Complete, "C").unwrap() < last_report.unwrap());
}

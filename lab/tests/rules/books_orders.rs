//! Train orders and their forms, in each book that has the rule.

use crate::books::*;
use crate::day::*;
use blockwire_lab::Simulation;
use wire_protocol::desk::{Command, CopyStage, View};
use wire_protocol::event::{Authority, Happening, Stage};
use wire_protocol::order::OrderType;
use wire_protocol::{Book, Circuit, Time};

const NO_1: &str = "A 08:00, B 08:12, C 08:24, D 08:36";
const MEET: &str = "No 1 Eng 91 meet No 2 Eng 92 at C";

fn line(book: Book) -> Plan {
    let plan =
        Plan::line(book, &["A 0.0", "B 6.0 sidings = 1", "C 12.0 sidings = 1", "D 18.0"], "");
    plan.timetable_alone().passenger("1", NO_1)
}

/// No 1 is an hour late, and with no order No 2 waits for it at D.
fn late_superior(book: Book) -> Plan {
    line(book).passenger("2", "D 08:20, C 08:32, B 08:44, A 08:56").stall("1", "07:00-09:00")
}

fn reached(day: &Day, stage: Stage, office: &str) -> Option<Time> {
    day.orders(stage).iter().find(|(_, copy)| copy.office.as_str() == office).map(|each| each.0)
}

#[test]
fn rule_201_bo_and_reading_an_order_in_a_form_that_the_book_lacks_is_refused() {
    let wait = |book| line(book).order("07:52", "No 1 wait at B until 8 55 A M").safe().refusals();
    assert!(wait(BO).is_empty() && wait(READING)[0].starts_with("201"));
    let back = line(BO).order("07:52", "No 1 run 10 mins late D to A").safe();
    assert!(back.refusals()[0].starts_with("201") && back.orders(Stage::Sent).is_empty());
}

#[test]
fn rule_202_each_book_every_train_gets_the_same_words_over_a_wire_that_garbles() {
    for book in EACH_BOOK {
        let garble = "between = ['C', 'D']; circuit = 'dispatcher'; probability = 0.4";
        let plan = late_superior(book).order("08:05", MEET).fault("garble", garble, "07:00");
        let (railroad, scenario) = plan.load();
        let days: Vec<_> = (0..6).map(|seed| Day::run(&railroad, &scenario, seed)).collect();
        assert!(days.iter().any(|day| day.summary.faults[0].fired > 0));
        for day in &days {
            assert_eq!(day.delivered("1")[0].text, day.delivered("2")[0].text, "{book}");
        }
    }
}

#[test]
fn rule_203_reading_and_prr_numbers_run_on_and_start_again_at_midnight() {
    for book in [READING, PRR] {
        let plan = Plan::three_stations(book, "").extra("41", "A", "C", "22:00");
        let day = plan.extra("42", "A", "C", "23:00").extra("43", "A", "C", "24:30").safe();
        assert_eq!(["X41", "X42", "X43"].map(|id| day.delivered(id)[0].number.number), [1, 2, 1]);
    }
}

#[test]
fn rules_204_and_207_each_book_each_office_is_called_with_the_pad_the_direction_and_its_train() {
    for book in EACH_BOOK {
        let day = late_superior(book).order("08:05", MEET).safe();
        let said = day.said(Circuit::Dispatcher);
        let superior_pad = if book == BO { "31" } else { "19" };
        for (id, office, pad, way) in [("1", "A", superior_pad, "east"), ("2", "D", "19", "west")] {
            let call = said
                .iter()
                .find(|each| each.1.starts_with(&format!("DS>{office} ")) && each.2.is_some())
                .unwrap();
            let words = call.1.to_lowercase().replace(',', "");
            assert!(words[5..].starts_with(&format!("{pad} {way} copy")), "{book}: {words}");
            assert!(words.contains(&format!("c & e no {id} eng 9{id}")), "{book}: {words}");
            assert_eq!(day.delivered(id)[0].office.as_str(), office);
        }
    }
}

#[test]
fn rule_205_each_book_the_order_book_has_the_order_and_how_far_each_copy_has_got() {
    for book in EACH_BOOK {
        let plan = late_superior(book).order("08:05", MEET).crash("DS", "08:15-08:16");
        let (railroad, scenario) = plan.load();
        let mut simulation = Simulation::new(&railroad, &scenario, 1);
        simulation.run_until(at("08:25"));
        let Some(View::Dispatcher(desk)) = simulation.view(railroad.dispatcher.call) else {
            panic!()
        };
        let entry = &desk.orders[0];
        assert_eq!(
            entry.order,
            Some(wire_protocol::wording::parse_order(MEET, &*railroad).unwrap())
        );
        let at_d = entry.copies.iter().find(|copy| copy.office.as_str() == "D").unwrap();
        assert_eq!(at_d.stage, CopyStage::Delivered, "{book}");
    }
}

#[test]
fn rule_210_reading_a_31_is_complete_only_after_it_is_signed() {
    let day = late_superior(READING).order_on("31", "08:05", MEET).safe();
    assert_eq!(day.delivered("2")[0].r#type, OrderType::ThirtyOne);
    let times =
        [Stage::Repeated, Stage::Signed, Stage::Complete].map(|at| reached(&day, at, "D").unwrap());
    assert!(times[0] < times[1] && times[1] < times[2], "{times:?}");
}

#[test]
fn rule_213_each_book_the_inferior_train_has_no_complete_until_the_superiors_office_repeats() {
    for book in EACH_BOOK {
        let plan = late_superior(book).order("07:52", MEET);
        let (mut desk, office) = (at_a_desk(&plan, "A", "07:53"), "A".parse().unwrap());
        let stages_at_d = |desk: &Simulation| {
            let stages = desk.events().iter().filter_map(|event| match &event.what {
                Happening::Order(copy) if copy.office.as_str() == "D" => Some(copy.stage),
                _ => None,
            });
            stages.collect::<Vec<_>>()
        };
        desk.command(office, Command::StopDisplayed { number: 1 }).unwrap();
        desk.run_until(at("07:58"));
        assert_eq!(stages_at_d(&desk), [Stage::Sent, Stage::Repeated], "{book}");
        desk.command(office, Command::Repeat { number: 1 }).unwrap();
        desk.run_until(at("08:00"));
        assert_eq!(stages_at_d(&desk)[2..], [Stage::Complete], "{book}");
    }
}

#[test]
fn rule_219_each_book_an_operator_will_not_take_an_order_for_a_train_that_he_has_cleared() {
    for book in EACH_BOOK {
        let office = |when| {
            let day = line(book).order(when, "No 1 run 10 mins late B to D").safe();
            day.delivered("1")[0].office.to_string()
        };
        // At 7.59 it is still at A, but has its signal.
        assert_eq!(["07:52", "07:59"].map(office), ["A", "B"], "{book}");
    }
}

#[test]
fn rule_220_each_book_an_order_binds_for_hours_and_is_not_quietly_replaced() {
    for book in EACH_BOOK {
        let plan = line(book).passenger("2", "D 08:20, A 08:56").stall("2", "07:00-10:00");
        // The dispatcher would move the meet himself.
        let plan = plan.crash("DS", "08:15");
        let day = plan.order("07:52", MEET).order("08:05", "No 1 meet No 2 at B").safe();
        assert!(day.refusals()[0].starts_with("220"), "{book}: {:?}", day.refusals());
        assert!(day.entry("1", "C").t > at("10:00"), "{book}");
    }
}

#[test]
fn rule_221b_each_order_comes_with_a_clearance_that_lists_it() {
    let day = late_superior(BO).order("08:05", MEET).safe();
    for (id, office) in [("1", "A"), ("2", "D")] {
        let listed: Vec<_> =
            day.forms(id, office).iter().flat_map(|form| form.clearance.orders.clone()).collect();
        assert_eq!(listed, [day.delivered(id)[0].number]);
    }
}

#[test]
fn rule_222_bo_and_reading_the_sheet_has_the_time_that_the_train_left_each_office() {
    for book in [BO, READING] {
        let day = line(book).safe();
        let departures = day.find(|what| match *what {
            Happening::Sheet { departed, .. } => departed,
            _ => None,
        });
        let departures: Vec<_> = departures.map(|(_, time)| time).collect();
        assert_eq!(departures, ["A", "B", "C"].map(|from| day.entry("1", from).t), "{book}");
    }
}

#[test]
fn forms_a_and_p_reading_and_prr_a_meet_is_fixed_and_then_moved() {
    for book in [READING, PRR] {
        let plan = late_superior(book).order("08:12", MEET);
        let day = plan.safe();
        assert!(day.entry("2", "D").t == at("08:20") && day.took_siding("2", "C").is_some());
        let day = plan.order("08:40", "No 1 meet No 2 at B instead of C").safe();
        assert!(day.took_siding("2", "B").is_some() && day.entry("2", "C").t < at("08:45"));
    }
}

#[test]
fn form_b_reading_and_prr_a_freight_runs_ahead_and_only_the_reading_has_one_train_pass() {
    for book in [READING, PRR] {
        let plan = line(book).freight("71", "A 07:58, D 08:30");
        let is_ahead = |day: Day| day.entry("71", "B").t < day.entry("1", "B").t;
        assert!(!is_ahead(plan.safe()), "{book}");
        assert!(is_ahead(plan.order("07:50", "No 71 run ahead of No 1 A to C").safe()), "{book}");
        let plan = line(book).passenger("3", "A 08:20, D 08:50");
        let day = plan.order("07:52", "No 3 pass No 1 at B").safe();
        assert_eq!(day.arrived("3") < day.arrived("1"), book == READING);
    }
}

#[test]
fn form_c_reading_and_prr_the_inferior_train_runs_to_the_limit_of_its_right() {
    for book in [READING, PRR] {
        let day = late_superior(book).order("08:12", "No 2 has right over No 1 D to B").safe();
        assert!(day.entry("2", "D").t == at("08:20") && day.took_siding("2", "B").is_some());
        assert!(day.entry("2", "B").t > day.entry("1", "A").t, "{book}");
    }
}

#[test]
fn form_e_reading_and_prr_a_train_runs_late_and_on_the_prr_waits() {
    for book in [READING, PRR] {
        let day = line(book).order("07:52", "No 1 run 50 mins late A to D").safe();
        assert_eq!(["A", "C"].map(|from| day.entry("1", from).t), [at("08:50"), at("09:14")]);
    }
    let day = line(PRR).order("07:52", "No 1 wait at B until 8 55 A M").safe();
    assert_eq!(day.entry("1", "B").t, at("08:55"));
}

#[test]
fn form_j_reading_and_prr_a_train_is_held_until_it_may_go() {
    for book in [READING, PRR] {
        let day = line(book).order("07:52", "Hold No 1").order("08:30", "No 1 may go").safe();
        assert!((at("08:30")..at("08:33")).contains(&day.entry("1", "A").t), "{book}");
    }
}

#[test]
fn forms_l_and_m_reading_and_prr_with_the_meet_annulled_the_inferior_train_waits_after_all() {
    let part = format!("That part of order No 1 reading {MEET} is annulled");
    for book in [READING, PRR] {
        for annulment in ["Order No 1 is annulled", &part] {
            let day = late_superior(book).order("08:05", MEET).order("08:12", annulment).safe();
            assert_eq!(day.delivered("2").len(), 2, "{book}: {annulment}");
            assert!(day.entry("2", "D").t >= day.arrived("1"), "{book}: {annulment}");
        }
    }
}

#[test]
fn form_t_takes_a_train_with_caution_into_a_block_that_is_not_reported_clear() {
    let plan = Plan::three_stations(BO, "system = 'controlled-manual'");
    let plan = plan.passenger("1", "A 08:00, C 08:24").passenger("3", "A 08:05, C 08:29");
    let day = plan.cut("A", "B", "block", "07:00").safe();
    let entry = day.entry("3", "A");
    assert!(entry.authority == Authority::Order && entry.caution && entry.t < day.left("1", "A"));
    let order = day.delivered("3")[0];
    assert!(order.form == "T" && order.text.contains("Eng 91 has not reported clear"), "{order:?}");
}

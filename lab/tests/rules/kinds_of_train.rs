//! Sections, work extras, helpers, coupled engines and track cars.

use crate::books::EACH_BOOK;
use crate::day::*;
use wire_protocol::Book;
use wire_protocol::event::CrewAction;

fn in_two_sections(book: Book) -> Plan {
    Plan::three_stations(book, "")
        .freight("72", "C 07:45, B 08:00-08:40, A 08:55")
        .passenger("1", "A 08:00, B 08:12, C 08:24")
        .with("sections = ['500']")
}

#[test]
fn form_f_each_book_a_section_runs_by_order_and_all_but_the_last_display_signals() {
    for book in EACH_BOOK {
        let day = in_two_sections(book).safe();
        let [first, second] = ["1", "1-2"].map(|id| day.delivered(id)[0]);
        assert!(first.form == "F" && first.text.contains("display signals"), "{}", first.text);
        assert!(second.form == "F" && !second.text.contains("display signals"), "{}", second.text);
        let undirected = in_two_sections(book).crash("DS", "07:00-08:30").safe();
        assert!(undirected.entry("1", "A").t > at("08:30"), "{book}");
    }
}

#[test]
fn rules_95_and_20_each_book_an_inferior_train_waits_for_the_last_section() {
    for book in EACH_BOOK {
        let day = in_two_sections(book).timetable_alone().stall("1-2", "07:55-09:00").safe();
        assert!(day.entry("1-2", "A").t > day.entry("1", "A").t, "{book}");
        assert!(day.entry("72", "B").t >= day.left("1-2", "A"), "{book}");
    }
}

#[test]
fn rules_347_and_21_the_signals_that_a_train_displays_are_reported_with_it() {
    let day = in_two_sections(BO).extra("41", "A", "C", "10:00").safe();
    for (engine, signals) in [("Eng 91 ", "GS"), ("Eng 500 ", "NS"), ("Extra 41 ", "WS")] {
        let reported =
            day.said(wire_protocol::Circuit::Dispatcher).into_iter().any(|(_, line, _)| {
                line.starts_with("A>DS OS") && line.contains(engine) && line.contains(signals)
            });
        assert!(reported, "{engine}{signals}");
    }
}

fn with_a_work_extra(book: Book, section: &str) -> Plan {
    Plan::three_stations(book, section).extra("41", "A", "C", "08:00").with("work_minutes = 60")
}

#[test]
fn form_h_each_book_a_work_extra_works_under_flag_and_clears_the_time_of_regular_trains() {
    for book in EACH_BOOK {
        let day = with_a_work_extra(book, "").passenger("2", "C 08:50, B 09:02, A 09:14").safe();
        assert_eq!(day.delivered("X41")[0].form, "H", "{book}");
        let [began, flagged, ended] =
            [CrewAction::BeganWork, CrewAction::SentFlagman, CrewAction::EndedWork]
                .map(|action| day.did("X41", action).unwrap());
        assert!(flagged == began && ended >= began + minutes(2), "{book}");
        assert!(
            day.arrived("X41") <= at("08:45") && day.entry("2", "C").t == at("08:50"),
            "{book}"
        );
    }
}

#[test]
fn form_h_a_work_extra_that_is_late_to_its_work_cuts_it_short_or_leaves_it_undone() {
    let stalled = |when| with_a_work_extra(BO, "").stall("X41", when).safe();
    let cut_short = stalled("08:02-11:35");
    let [began, ended] = [CrewAction::BeganWork, CrewAction::EndedWork]
        .map(|action| cut_short.did("X41", action).unwrap());
    assert!(began > at("11:35") && ended < began + minutes(30), "{began} to {ended}");
    assert_eq!(stalled("08:02-12:30").did("X41", CrewAction::BeganWork), None);
}

#[test]
fn form_d_h_each_book_a_work_extra_is_given_its_track() {
    for book in EACH_BOOK {
        let day = with_a_work_extra(book, "tracks = 2").safe();
        let order = day.delivered("X41")[0];
        assert!(order.form == "D-H" && order.text.contains("1 track"), "{}", order.text);
        assert!(day.arrived("X41") > at("09:20"), "{book}");
    }
}

fn with_a_helper(book: Book, section: &str) -> Plan {
    Plan::three_stations(book, section)
        .freight("71", "A 08:00, C 08:30")
        .extra("30", "B", "A", "08:00")
        .with("helps = '71'")
}

#[test]
fn rules_328_and_364_each_book_a_helper_is_cut_off_only_at_a_block_station_and_is_then_a_train() {
    for book in EACH_BOOK {
        let day = with_a_helper(book, "").stall("71", "08:03-08:40").safe();
        let cut_off = day.did("71", CrewAction::CutOffHelper).unwrap();
        assert!(cut_off > at("08:40") && day.entry("X30", "B").t > cut_off, "{book}");
        assert_eq!(day.delivered("X30")[0].form, "G", "{book}");
        // On its own track, nothing else would keep it.
        let day = with_a_helper(book, "tracks = 2").stall("71", "08:03-08:40").safe();
        assert!(
            day.entry("X30", "B").t > day.did("71", CrewAction::CutOffHelper).unwrap(),
            "{book}"
        );
    }
}

#[test]
fn form_v_coupled_engines_are_both_named_in_the_order_and_start_the_train_sooner() {
    let plan = Plan::three_stations(BO, "").extra("41", "A", "C", "08:00");
    let (alone, coupled) = (plan.safe(), plan.with("coupled = '42'").safe());
    let text = &coupled.delivered("X41")[0].text;
    assert!(text.starts_with("Engs 41 and 42 coupled"), "{text}");
    assert!(coupled.took("X41", "A") < alone.took("X41", "A"));
}

#[test]
fn rule_80_prr_and_reading_a_track_car_goes_by_permission_and_no_train_follows_it_in_the_block() {
    for book in [READING, PRR] {
        let plan = Plan::line(book, &["A 0.0", "B 6.0"], "tracks = 2; system = 'automatic'");
        let plan = plan
            .freight("71", "A 08:30, B 08:45")
            .extra("44", "A", "B", "07:40")
            .with("track_car = true");
        let day = plan.stall("X44", "07:55-08:50").safe();
        let card = day.forms("X44", "A").into_iter().find(|form| {
            matches!(form.clearance.purpose, wire_protocol::clearance::Purpose::TrackCar { .. })
        });
        assert_eq!(card.map(|card| card.form == "D-TC-1"), Some(book == READING), "{book}");
        assert!(day.entry("71", "A").t >= day.left("X44", "A"), "{book}");
    }
}

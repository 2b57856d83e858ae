//! The built-in railroads and generated ones, whole. The long campaigns are in `benches/`.

use crate::day::*;
use blockwire_lab::chaos::Trial;
use blockwire_lab::generate::SingleTrack;
use std::sync::Arc;
use topology::FaultKind;
use topology::{Railroad, scenario::Scenario};
use wire_protocol::Book;

fn run(name: &str, book: Book, scenario: &str) -> Day {
    let railroad = Arc::new(Railroad::load(name, Some(book)).unwrap());
    let day = Day::run(
        &railroad,
        &Scenario::parse(&format!("format = 1\n{scenario}"), "test", &railroad).unwrap(),
        1,
    );
    day.assert_safe(&format!("{name}, {book}, {scenario}"));
    day
}

#[test]
fn doylestown_gets_all_38_in_under_each_book_with_the_median_train_at_most_five_minutes_late() {
    for book in Book::ALL {
        let day = run("doylestown", book, "");
        assert_eq!((day.summary.arrived, day.summary.standoffs), (38, 0));
        assert!(day.late_minutes()[19] <= 5, "{book}: {:?}", day.late_minutes());
    }
}

#[test]
fn doylestown_is_safe_under_controlled_manual_automatic_and_automatic_with_261() {
    let text = Railroad::load("doylestown", None).unwrap().source;
    for system in ["\"controlled-manual\"", "\"automatic\"", "\"automatic\"\nauthority = \"261\""] {
        for book in Book::ALL {
            let railroad = Railroad::parse(&text.replace("\"manual\"", system), "test", Some(book));
            let day = Day::run(&Arc::new(railroad.unwrap()), &Scenario::default(), 1);
            day.assert_safe(system);
            assert_eq!((day.summary.arrived, day.summary.standoffs), (38, 0), "{book} {system}");
        }
    }
}

#[test]
fn the_other_built_ins_run_close_to_time_under_each_book() {
    for (name, book) in
        ["old-main-line", "newtown"].into_iter().flat_map(|name| Book::ALL.map(|book| (name, book)))
    {
        let day = run(name, book, "");
        assert!(
            day.summary.standoffs == 0 && day.late_minutes().iter().all(|&late| late <= 15),
            "{name} {book}: {:?}",
            day.late_minutes()
        );
    }
}

#[test]
fn trains_run_through_onto_the_branch_at_a_junction() {
    let day = run("old-main-line", BO, "");
    assert_eq!((day.entry("42", "FD").track, day.entry("42", "FJ").track), (1, 2));
    assert!(day.entry("41", "FJ").t < day.arrived("41"));
}

#[test]
fn the_built_in_scenarios_of_the_old_main_line_show_what_they_say() {
    let railroad = Arc::new(Railroad::load("old-main-line", None).unwrap());
    let day = |name| {
        let day = Day::run(&railroad, &Scenario::load(name, &railroad).unwrap(), 1);
        day.assert_safe(name);
        day
    };
    assert!(day("wire-failure").has_form("1", "WK", "A", "Y"));
    let stalled = day("stalled-freight");
    assert_eq!(["WJ", "MA"].map(|from| stalled.entry("13", from).track), [2, 1]);
}

#[test]
fn an_hours_cut_of_any_block_wire_at_a_meet_leaves_doylestown_safe_under_each_book() {
    for book in Book::ALL {
        for ends in ["LA", "NS", "CM", "FO", "DV", "DN"].windows(2) {
            run(
                "doylestown",
                book,
                &format!(
                    "fault = [{{ kind = 'cut', between = {ends:?}, at = '18:00', until = '19:00' }}]"
                ),
            );
        }
    }
}

#[test]
fn with_one_doylestown_train_an_hour_late_orders_leave_less_delay() {
    let text = Railroad::load("doylestown", None).unwrap().source;
    let delay = |text: &str| {
        let railroad = Arc::new(Railroad::parse(text, "test", None).unwrap());
        let late = "format = 1\nfault = [{ kind = 'stall', train = '6509', at = '08:00', until = '09:11' }]";
        let day = Day::run(&railroad, &Scenario::parse(late, "test", &railroad).unwrap(), 1);
        day.assert_safe("");
        day.late_minutes().iter().sum::<i64>()
    };
    assert!(delay(&text) < delay(&text.replace("[dispatcher]", "[dispatcher]\nhelps = false")));
}

fn assert_generated_days_are_clean(line: SingleTrack, seeds: &[u64]) {
    for &seed in seeds {
        let railroad = Arc::new(Railroad::parse(&line.day(seed), "generated", None).unwrap());
        let day = Day::run(&railroad, &Scenario::default(), seed);
        let case = format!("{} {} {}, seed {seed}", line.book, line.system, line.authority);
        day.assert_safe(&case);
        assert_eq!(day.summary.standoffs, 0, "{case}");
    }
}

#[test]
fn generated_days_with_extras_end_safe_with_no_standoff() {
    for (book, system) in
        Book::ALL.into_iter().flat_map(|book| ["none", "manual"].map(|system| (book, system)))
    {
        assert_generated_days_are_clean(
            SingleTrack { book, system, authority: "timetable", sidings_scarce: false },
            &[1, 2],
        );
    }
}

#[test]
fn no_generated_day_by_signal_indication_deadlocks_with_sidings_scarce() {
    for system in ["controlled-manual", "automatic"] {
        assert_generated_days_are_clean(
            SingleTrack { book: BO, system, authority: "261", sidings_scarce: true },
            &[1, 2, 3],
        );
    }
}

/// On this day an extra comes up behind a train that stands on the main track for 39 minutes.
#[test]
fn a_train_that_is_kept_from_its_siding_by_a_scheduled_stop_is_not_sent_on_without_a_leg() {
    let system = "controlled-manual";
    assert_generated_days_are_clean(
        SingleTrack { book: BO, system, authority: "261", sidings_scarce: false },
        &[1523],
    );
}

/// Each of these once brought trains nose to nose, or left them waiting on one another.
#[test]
fn crowded_days_that_have_failed_stay_clean() {
    for (system, seeds) in [
        ("none", &[37, 43, 133, 213, 527, 565][..]),
        ("manual", &[22, 26, 64, 116, 157, 166, 169, 381, 1133]),
        ("automatic", &[19, 36, 207, 238]),
    ] {
        assert_generated_days_are_clean(
            SingleTrack { book: BO, system, authority: "timetable", sidings_scarce: false },
            seeds,
        );
    }
    assert_generated_days_are_clean(
        SingleTrack { book: PRR, system: "none", authority: "timetable", sidings_scarce: false },
        &[28],
    );
    assert_generated_days_are_clean(
        SingleTrack {
            book: READING,
            system: "none",
            authority: "timetable",
            sidings_scarce: false,
        },
        &[902],
    );
}

/// Each line has the railroad, the book and the faults that a failing chaos day shrank to.
#[test]
fn shrunk_cases_stay_safe() {
    for line in include_str!("shrunk.txt").lines() {
        let [name, book, faults] = line.splitn(3, ' ').collect::<Vec<_>>()[..] else {
            panic!("{line}")
        };
        run(name, book.parse().unwrap(), &format!("fault = [{faults}]"));
    }
}

#[test]
fn a_sample_of_chaos_days_ends_safe() {
    // On day 1819, a siding is granted to a train that has already gone. On day 181, a train is held
    // for another before it has left its first station. On day 1422, word of a train reaches a closed
    // station in the wrong order.
    for (name, book, seeds) in [
        ("doylestown", PRR, [1, 2, 3]),
        ("old-main-line", READING, [1, 2, 3]),
        ("newtown", BO, [1, 2, 1819]),
        ("three-stations", BO, [1, 2, 181]),
        ("old-main-line", BO, [1, 2, 1422]),
    ] {
        let plain = Trial::parse(&Railroad::text(name).unwrap(), name, Some(book)).unwrap();
        for seed in seeds {
            let outcome = plain.with_faults(&FaultKind::usual(&plain.railroad), seed).simulate();
            assert!(outcome.is_safe(), "{name}, seed {seed}: {}", outcome.cause());
        }
    }
}

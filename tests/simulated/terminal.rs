//! The transcript, the train sheet and the verdict.

use crate::{Desk, assert_in_order};
use lab::{RunFolder, Transcript};
use std::sync::Arc;

#[test]
fn a_day_is_told_as_the_wire_then_the_sheet_then_the_verdict() {
    let text = Desk::new().expect(0, "sim three-stations");
    let story = [
        " A>B 1 for No 1 Eng 2410\n",
        " B>A 2 for No 1",
        "08:00     No 1 leaves Ashby for Berwyn on a Clear signal",
        "No 1 is in at Corbin",
    ];
    assert_in_order(
        &text,
        &[
            &story[..],
            &["TRAIN SHEET", "EASTWARD", "Ashby", "Corbin", "WESTWARD", "Corbin", "Ashby"],
        ]
        .concat(),
    );
    assert!(
        text.ends_with(
            "Verdict: safe. 5 of 5 trains in, 0 collisions, 0 standoffs, 0 violations.\n"
        )
    );
    assert!(!text.contains('\x1b') && !text.contains("B>A 13, 46"));
    assert!(Desk::new().expect(0, "sim three-stations --verbose").contains("B>A 13, 46"));
}

#[test]
fn the_sheet_is_paged_to_the_terminal_and_has_every_train_once() {
    let text = Desk::new().expect(0, "sim doylestown");
    let (_, sheet) = text.split_once("TRAIN SHEET").unwrap();
    let sheet: Vec<_> = sheet
        .lines()
        .take_while(|line| !line.contains("Minutes late") && !line.contains("Verdict"))
        .collect();
    assert!(sheet.iter().all(|line| line.chars().count() <= 72));
    let headings = sheet.iter().filter(|line| line.contains("WARD"));
    let trains: Vec<_> = headings.flat_map(|line| line.split_whitespace().skip(1)).collect();
    assert_eq!(
        (trains.len(), trains.iter().collect::<std::collections::BTreeSet<_>>().len()),
        (38, 38)
    );
    assert!(text.contains("----- day 2 -----\n00:0"));
}

#[test]
fn calls_on_a_dead_wire_are_not_told_until_it_is_back() {
    let text = Desk::new().expect(0, "sim three-stations --scenario wire-down");
    let (_, dead) = text.split_once("! A cannot raise B").unwrap();
    let (dead, back) = dead.split_once("A hears B again on the block wire").unwrap();
    assert!(!dead.contains("A>B") && back.contains("A>B 46 No 1"));
    assert_eq!(text.matches("! Fault: a break in the block wire between A and B").count(), 1);
}

#[test]
fn a_stuck_day_exits_1_and_names_the_trains_and_the_fault_that_never_fired() {
    let desk = Desk::with_sample();
    desk.write_faults(&[
        "kind = 'stall', train = '1', at = '08:05'",
        "kind = 'cut', between = ['A', 'B'], at = '01:00', until = '02:00'",
    ]);
    assert_in_order(
        &desk.expect(1, "sim day/railroad.toml --scenario faults.toml --quiet"),
        &["(never fired)", "Not in: No 1", "is disabled by a stall", "Verdict: stuck."],
    );
}

#[test]
fn the_only_escapes_in_a_coloured_line_are_its_colours() {
    let desk = Desk::with_sample();
    let mut day = RunFolder::open(&desk.path("day")).unwrap().read().unwrap();
    day.railroad.stations[0].name = "Ash\x1b[2Jby".into();
    let mut transcript = Transcript::new(Arc::new(day.railroad), true);
    let text: String =
        day.events.iter().filter_map(|event| transcript.line(&day.scenario, event)).collect();
    assert!(
        text.contains("\x1b[32m    No 1 leaves Ash [2Jby") && !text.contains("\x1b[2J"),
        "{text}"
    );
}

#[test]
fn the_manual_quotes_one_trains_trip_as_sim_prints_it() {
    let desk = Desk::new();
    desk.write("one-train.toml", include_str!("../../examples/one-train.toml"));
    let (mut printed, mut quoted) = (String::new(), 0);
    for block in include_str!("../../docs/one-train.md").split("```").skip(1).step_by(2) {
        if let Some(arguments) = block.strip_prefix("sh\nblockwire ") {
            printed = desk.expect(0, &arguments.trim().replace("examples/", ""));
        } else if block.starts_with("text\n0") {
            let lines: Vec<_> = block.lines().skip(1).collect();
            assert_in_order(&printed, &lines);
            quoted += 1;
        }
    }
    assert!(quoted > 0, "the page has no transcript");
}

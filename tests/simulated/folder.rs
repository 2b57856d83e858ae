//! What `--out` leaves, and reading it back.

use crate::Desk;
use lab::{RunFolder, Summary};

const NOISE: &[&str] = &[
    "kind = 'drop', between = ['A', 'C'], circuit = 'all', probability = 0.2, at = '07:00', until = '09:00'",
    "kind = 'garble', between = ['A', 'C'], probability = 0.2, at = '07:00', until = '09:00'",
    "kind = 'crash', office = 'B', at = '08:20', until = '08:30'",
];

#[test]
fn one_seed_gives_the_same_bytes_twice_and_another_seed_does_not() {
    let desk = Desk::new();
    desk.write_faults(NOISE);
    let log = |seed: u64, folder: &str| {
        desk.run(&format!(
            "sim three-stations --scenario faults.toml --seed {seed} --out {folder} --json"
        ));
        desk.read(&format!("{folder}/events.jsonl"))
    };
    let first = log(7, "one");
    assert!(first == log(7, "two"));
    assert!(first != log(8, "three"));
}

#[test]
fn a_folder_holds_all_that_is_needed_to_run_its_day_again() {
    let desk = Desk::new();
    desk.write_faults(NOISE);
    let printed = desk.run("sim three-stations --scenario faults.toml --rulebook prr-1956 --seed 5 --out one --json").out;
    let summary = |text: &str| serde_json::from_str::<Summary>(text).unwrap();
    assert_eq!(summary(&printed), summary(&desk.read("one/summary.json")));
    let setup: serde_json::Value = serde_json::from_str(&desk.read("one/setup.json")).unwrap();
    let (book, seed) = (setup["rulebook"].as_str().unwrap(), &setup["seed"]);
    desk.run(&format!("sim one/railroad.toml --scenario one/scenario.toml --rulebook {book} --seed {seed} --out two -q"));
    assert!(desk.read("one/events.jsonl") == desk.read("two/events.jsonl"));
}

#[test]
fn nothing_in_a_folder_is_overwritten() {
    let desk = Desk::with_sample();
    let before = desk.read("day/events.jsonl");
    desk.refuses("sim three-stations --out day", "holds an earlier run");
    assert_eq!(desk.read("day/events.jsonl"), before);
    desk.write("railroad.toml", "mine");
    desk.refuses("sim three-stations --out .", "railroad.toml that would be overwritten");
    desk.refuses("sim three-stations --out railroad.toml", "is a file");
    assert_eq!(desk.read("railroad.toml"), "mine");
}

#[test]
fn bad_input_makes_no_folder_and_a_folder_that_cannot_be_made_exits_3() {
    let desk = Desk::new();
    desk.refuses("sim three-stations --scenario woodmont --out day", "has no train");
    assert!(!desk.path("day").exists());
    desk.write("file", "");
    desk.expect(3, "sim three-stations --out file/day");
}

#[test]
fn a_folder_of_format_1_is_still_read_and_judged_as_it_was() {
    let desk = Desk::with_sample();
    let day = RunFolder::open(&desk.path("day")).unwrap().read().unwrap();
    assert_eq!((day.seed, day.cut_short.as_deref()), (Some(1), None));
    let kept: Summary = serde_json::from_str(&desk.read("day/summary.json")).unwrap();
    let judged = lab::inspect(&day.railroad, &day.scenario, &day.events);
    let gist = |summary: &Summary| {
        (
            summary.verdict,
            summary.arrived,
            summary.faults.clone(),
            summary.late_minutes.clone(),
            summary.violations[0].t,
        )
    };
    assert_eq!(gist(&judged), gist(&kept));
}

#[test]
fn a_wrong_folder_is_refused_with_its_cause() {
    let desk = Desk::with_sample();
    desk.refuses("report nowhere", "give the folder that");
    let log = desk.read("day/events.jsonl");
    desk.write("day/events.jsonl", &log.replacen('\n', "\nrubbish\n", 1));
    desk.refuses("report day", "line 2 is not an event");
    desk.write("day/events.jsonl", &log.repeat(2));
    desk.refuses("report day", "earlier than the line before");
    desk.write("day/setup.json", "{\"format\": 2}");
    desk.refuses("report day", "this is format 2");
}

#[test]
fn a_log_that_cannot_be_true_is_refused_by_its_line_and_one_cut_short_is_partial() {
    let desk = Desk::new();
    desk.expect(0, "sim three-stations --out day -q");
    let log = desk.read("day/events.jsonl");
    let lines: Vec<_> = log.split_inclusive('\n').collect();
    let first_entry = lines.iter().position(|line| line.contains(r#""kind":"enter""#)).unwrap() + 1;
    let arrivals = lines.iter().copied().filter(|line| line.contains(r#""kind":"arrive""#));
    for (damaged, cause) in [
        (arrivals.collect(), "line 1 of the log".to_owned()),
        (log.replace(r#""aspect":"clear""#, r#""aspect":"stop""#), "none at Stop".to_owned()),
        (
            log.replace(r#""authority":"clear""#, r#""authority":"flag""#),
            format!("line {first_entry} of the log"),
        ),
    ] {
        desk.write("day/events.jsonl", &damaged);
        desk.refuses("verdict day", &cause);
        desk.refuses("report day", &cause);
        let summary: Summary = serde_json::from_str(&desk.expect(2, "verdict day --json")).unwrap();
        assert_eq!(summary.verdict, lab::Verdict::Impossible);
    }
    desk.write("day/events.jsonl", &lines[..first_entry].concat());
    assert!(desk.expect(3, "verdict day").contains("partial"));
}

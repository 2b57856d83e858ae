//! Each built-in scenario shows what its comments say that it does.

use crate::{Desk, assert_in_order};
use lab::{Summary, Verdict};
use wire_protocol::{Book, Time};

fn summary(json: &str) -> Summary {
    serde_json::from_str(json).unwrap()
}

/// The figures in the row of a comparison that has this label.
fn row(table: &str, label: &str) -> Vec<u32> {
    let figures = table.lines().find_map(|line| line.trim().strip_prefix(label)).unwrap();
    figures.split_whitespace().map(|figure| figure.parse().unwrap()).collect()
}

#[test]
fn every_scenario_is_listed_and_the_commands_in_it_work_and_fire_every_fault() {
    let listing = Desk::new().expect(0, "list");
    for (name, file) in topology::SCENARIOS {
        let desk = Desk::new();
        assert!(
            listing.contains(&format!("\n  {name} "))
                && desk.expect(0, &format!("list --scenario {name}")) == *file
        );
        let commands: Vec<_> =
            file.lines().filter_map(|line| line.strip_prefix("#     blockwire ")).collect();
        for command in commands
            .iter()
            .filter(|command| !command.starts_with("run ") && !command.starts_with("play "))
        {
            assert!(desk.run(command).status < 2, "{command}");
        }
        let railroad = commands[0].split(' ').nth(1).unwrap();
        let day = summary(&desk.run(&format!("sim {railroad} --scenario {name} --json")).out);
        assert!(day.faults.iter().all(|fault| fault.fired > 0), "{name}: {:?}", day.faults);
    }
    Desk::new().refuses("list --scenario woodmount", "use one of: ");
}

#[test]
fn on_single_track_only_rule_332_passes_a_dead_wire_without_an_order() {
    let table = Desk::new().expect(0, "compare three-stations --scenario wire-down");
    assert_in_order(&table, &["bo-1917", "reading-1954", "prr-1956"]);
    assert!(matches!(row(&table, "on a train order")[..], [0, (1..), (1..)]), "{table}");
    assert!(matches!(row(&table, "on a clearance")[..], [(1..), 0, 0]), "{table}");
}

#[test]
fn on_double_track_rule_d_333_does_too_and_prr_rule_333_does_not() {
    let table = Desk::new().expect(0, "compare old-main-line --scenario wire-failure");
    assert!(matches!(row(&table, "on a train order")[..], [0, 0, (1..)]), "{table}");
}

#[test]
fn a_comparison_keeps_each_day_with_its_report_and_overwrites_none() {
    let desk = Desk::new();
    let printed = desk.expect(0, "compare three-stations --scenario wire-down --out days --json");
    let printed: std::collections::BTreeMap<Book, Summary> =
        serde_json::from_str(&printed).unwrap();
    for book in Book::ALL {
        assert_eq!(printed[&book], summary(&desk.read(&format!("days/{book}/summary.json"))));
        assert!(desk.read(&format!("days/{book}/report.html")).contains("stamp safe"));
    }
    std::fs::remove_dir_all(desk.path("days/bo-1917")).unwrap();
    desk.refuses("compare three-stations --out days", "holds an earlier run");
    assert!(!desk.path("days/bo-1917").exists());
}

#[test]
fn a_lost_2_keeps_the_signal_at_stop_until_one_is_heard() {
    let text = Desk::new().expect(0, "sim three-stations --scenario lost-2 --verbose");
    let (before, _) = text.split_once("A shows Clear").unwrap();
    assert_in_order(
        before,
        &["Lost: B>A 2 for No 1", "Lost: B>A 2 for No 1", "A hears B: 2 for No 1"],
    );
}

#[test]
fn crossed_asks_go_to_the_superior_train_alone() {
    for seed in 1..=5 {
        let text = Desk::new().expect(
            0,
            &format!("sim three-stations --scenario crossed-asks --verbose --seed {seed}"),
        );
        assert!(
            text.contains("08:20:00 A>B 1 for No 1") && text.contains("08:20:00 B>A 1 for No 2")
        );
        let (until_clear, _) = text.split_once("No 1 is out of the block from A to B").unwrap();
        assert!(until_clear.contains("B>A 2 for No 1") && !until_clear.contains("A>B 2 for No 2"));
    }
}

#[test]
fn each_road_trouble_holds_its_train_until_it_is_put_right() {
    let text = Desk::new().expect(0, "sim sampler --scenario road-trouble");
    let first = |words: &str| text.find(words).unwrap_or_else(|| panic!("{words}:\n{text}"));
    let story = [
        "GR>SU Track obstructed",
        "GR>SU Track no longer obstructed",
        "No 1 (section 1) leaves Grade",
        "HO>SU No 2 Eng 212 passed without markers",
        "No 2 is examined and put right, near Summit",
        "HO>TM No 2 Eng 212 clear of the block",
        "HO>SU No 72 Eng 2104 passed in two parts",
        "No 72 has two torpedoes placed behind it, near Hollow",
        "No 72 is coupled up again",
        "No 72 recalls its flagman, who leaves a fusee",
        "No 3 leaves Reach for Nettle on a hand signal, with caution",
        "13 of 13 trains in",
    ];
    assert!(story.map(first).is_sorted(), "{text}");
}

#[test]
fn woodmont_ends_in_the_collision_near_woodmont_at_about_five_to_eight() {
    let desk = Desk::new();
    let text = desk.expect(1, "sim woodmont --scenario woodmont --out day");
    assert_in_order(
        &text,
        &[
            "07:12     No 154 leaves Churchville",
            "No 154 leaves Bryn Athyn",
            "No 151 leaves Bryn Athyn for Churchville WITH NO AUTHORITY",
            "COLLISION",
            ", near Woodmont\n",
        ],
    );
    let day = summary(&desk.read("day/summary.json"));
    assert_eq!((day.verdict, day.collisions), (Verdict::Unsafe, 1));
    assert!((Time::at(7, 54)..Time::at(7, 57)).contains(&day.violations.last().unwrap().t));
}

#[test]
fn woodmont_has_no_collision_when_the_crew_obeys_its_order() {
    let text = Desk::new().expect(0, "sim woodmont --scenario woodmont-obeyed");
    assert_in_order(
        &text,
        &[
            "No 151 is in the clear at Bryn Athyn",
            "No 156 leaves Bryn Athyn",
            "No 151 is in at Newtown",
            "3 of 3 trains in",
        ],
    );
}

#[test]
fn woodmont_needs_both_of_the_crews_mistakes() {
    let desk = Desk::new();
    let scenario = desk.expect(0, "list --scenario woodmont");
    for mistake in ["kind = \"overlook-meet\"", "kind = \"pass-stop\""] {
        let others: Vec<_> =
            scenario.split("\n\n").filter(|table| !table.contains(mistake)).collect();
        desk.write("one.toml", &others.join("\n\n"));
        let day = summary(&desk.run("sim woodmont --scenario one.toml --json").out);
        assert_eq!((day.faults.len(), day.collisions, day.arrived), (2, 0, 3), "without {mistake}");
    }
}

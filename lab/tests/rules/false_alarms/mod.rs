//! Lawful days that the inspector could take for unsafe. Each folder here holds one day's files.

use crate::day::Day;
use std::path::Path;
use std::sync::Arc;
use topology::Railroad;
use topology::scenario::Scenario;

fn is_safe(case: &str, seed: u64) {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/rules/false_alarms").join(case);
    let read = |name| std::fs::read_to_string(folder.join(name)).unwrap();
    let railroad = Railroad::parse(&read("railroad.toml"), case, None).unwrap();
    let scenario = Scenario::parse(&read("scenario.toml"), case, &railroad).unwrap();
    Day::run(&Arc::new(railroad), &scenario, seed).assert_safe(case);
}

#[test]
fn the_next_stations_card_is_not_spent_on_the_block_before_it() {
    is_safe("card-used-early", 1);
}

#[test]
fn a_train_that_begins_at_the_meeting_point_is_there() {
    is_safe("meet-at-origin", 1);
}

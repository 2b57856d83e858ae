//! Cutting a failing day down.

use blockwire_lab::chaos::{Plan, Railroads, Trial, shrink};
use blockwire_lab::generate::double_track;
use topology::scenario::Scenario;
use topology::{FaultKind, StationKind, System};

/// A train that stalls and is never repaired, which leaves any day stuck.
fn stall(trial: &Trial, train: &str, at: &str) -> Scenario {
    let text = format!("format = 1\n[[fault]]\nkind = 'stall'\ntrain = '{train}'\nat = '{at}'");
    Scenario::parse(&text, "stall", &trial.railroad).unwrap()
}

#[test]
fn a_failure_shrinks_to_the_one_fault_train_and_block_that_matter() {
    let plain = Trial::parse(&double_track(6, 2, "automatic"), "short", None).unwrap();
    let mut trial = plain.with_faults(&[FaultKind::Duplicate, "clock-skew".parse().unwrap()], 3);
    let stall = stall(&trial, "2", "05:03");
    trial.scenario.faults.extend(stall.faults.clone());
    let (least, outcome) = shrink(trial);
    assert_eq!((&*outcome.word(), least.railroad.runs.len()), ("stuck", 1));
    assert_eq!(least.scenario, stall);
    let [block] = &least.railroad.blocks[..] else { panic!("{}", least.railroad.source) };
    assert_eq!((block.tracks, block.system), (1, System::Manual));
    let saved = Trial::parse(&least.railroad.source, "saved", None).unwrap();
    assert_eq!(Trial { scenario: stall, seed: 3, ..saved }.simulate(), outcome);
}

#[test]
fn branches_sections_and_features_go_when_the_failure_does_not_need_them() {
    let plan = Plan::new(Railroads::Generated(None), &[], 0);
    let days = (1..).map(|seed| plan.day(seed).unwrap());
    let is_rich = |day: &Trial| {
        let text = &day.railroad.source;
        let has_all = ["joins", "register", "[[train]]"].iter().all(|key| text.contains(key));
        has_all && text.matches("[[section]]").count() > 2 && day.railroad.stations.len() < 10
    };
    for mut day in days.filter(is_rich).take(2) {
        let run = &day.railroad.runs[0];
        day.scenario = stall(&day, &run.train.id.to_string(), "00:00");
        let railroad = shrink(day).0.railroad;
        let text = &railroad.source;
        assert!(railroad.stations.len() <= 3 && railroad.warnings().is_empty(), "{text}");
        assert!(railroad.stations.iter().all(|station| !station.register), "{text}");
        assert!(railroad.stations.iter().all(|station| station.kind != StationKind::Stop));
    }
}

#[test]
fn what_the_failure_needs_is_kept() {
    let plain = Trial::parse(&double_track(5, 3, "manual"), "short", None).unwrap();
    let faults = "format = 1\nfault = [\
        {kind = 'stall', train = '1', at = '05:17', until = '07:00'}, \
        {kind = 'false-clear', office = 'S3', train = '3', at = '05:00'}]";
    let scenario = Scenario::parse(faults, "faults", &plain.railroad).unwrap();
    let (least, outcome) = shrink(Trial { scenario, ..plain });
    let sizes = (least.scenario.faults.len(), least.railroad.runs.len());
    assert_eq!((&*outcome.word(), sizes), ("unsafe", (2, 2)));
    assert!(least.railroad.stations.len() < 5 && least.railroad.source.contains("\"S3\""));
}

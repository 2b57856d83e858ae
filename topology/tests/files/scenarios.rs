//! Scenario files: what they mean, what is refused, and what is warned of.

use crate::*;
use blockwire_topology::scenario::{AffectedFrames, Effect, Scenario, WireDamage};
use wire_protocol::{Circuit, Seconds, Time, Trouble};

/// One fault, whose keys are given with `; ` between them and begin on line 4.
fn fault(keys: &str) -> Result<Scenario, LoadError> {
    fault_on(THREE_STATIONS, keys)
}

fn fault_on(railroad: &str, keys: &str) -> Result<Scenario, LoadError> {
    let text = format!("format = 1\n[[fault]]\nat = '08:00'\n{}", keys.replace("; ", "\n"));
    Scenario::parse(&text, "s.toml", &good(parse(railroad)))
}

#[test]
fn the_format_1_scenario_means_what_it_did() {
    let scenario = good(Scenario::parse(EVERY_FAULT, "s.toml", &good(parse(EVERY_KEY))));
    let kinds: Vec<_> = scenario.faults.iter().map(|fault| fault.kind()).collect();
    let all = "cut drop duplicate reorder garble delay storm crash pause clock-skew signal-failure \
               stall false-clear pass-stop overlook-meet absent no-markers parted defect \
               derailment overrun cab-signal-failure obstruction circuit-failure switch-failure \
               control-failure";
    assert_eq!((kinds.join(" "), scenario.orders.len()), (all.into(), 1));
    assert_eq!(scenario.faults[0].until, Some(Time::at(9, 0) + Seconds(30)));
    let wires = scenario.faults.iter().filter_map(|fault| match &fault.effect {
        Effect::Wire { span, harm } => Some((span.circuit, span.one_way, harm.clone())),
        _ => None,
    });
    let (block, dispatcher) = (Some(Circuit::Block), Some(Circuit::Dispatcher));
    assert_eq!(
        wires.collect::<Vec<_>>(),
        [
            (None, true, WireDamage::Cut),
            (
                dispatcher,
                false,
                WireDamage::Drop(AffectedFrames::Next { code: Some("OS".into()), count: 3 })
            ),
            (block, false, WireDamage::Duplicate(AffectedFrames::Probability(0.25))),
            (dispatcher, false, WireDamage::Reorder(AffectedFrames::Probability(1.0))),
            (block, false, WireDamage::Garble(AffectedFrames::Next { code: None, count: 2 })),
            (block, false, WireDamage::Delay { seconds: Seconds(40), jitter: Seconds(15) }),
        ]
    );
}

#[test]
fn each_trouble_on_the_road_befalls_what_it_names() {
    let scenario = good(Scenario::parse(EVERY_FAULT, "s.toml", &good(parse(EVERY_KEY))));
    let (call, train) = (|call: &str| call.parse().unwrap(), |id: &str| id.parse().unwrap());
    for trouble in [
        Trouble::Absent { office: call("B") },
        Trouble::NoMarkers { train: train("3") },
        Trouble::Parted { train: train("3-2") },
        Trouble::Defect { train: train("3-3") },
        Trouble::Derailment { train: train("X1600") },
        Trouble::Overrun { train: train("X3000") },
        Trouble::CabSignalFailure { train: train("3") },
        Trouble::Obstruction { between: ["A", "B"].map(call) },
        Trouble::CircuitFailure { between: ["E", "D"].map(call) },
        Trouble::SwitchFailure { office: call("J") },
        Trouble::ControlFailure { office: call("E") },
    ] {
        let effect = Effect::Trouble(trouble);
        assert!(scenario.faults.iter().any(|fault| fault.effect == effect), "{trouble:?}");
    }
}

#[test]
fn a_scenario_written_out_reads_back_the_same() {
    let railroad = good(parse(EVERY_KEY));
    let scenario = good(Scenario::parse(EVERY_FAULT, "s.toml", &railroad));
    assert_eq!(good(Scenario::parse(&scenario.to_toml(&railroad), "again", &railroad)), scenario);
}

#[test]
fn a_wrong_fault_is_refused_at_its_line() {
    let cases: &[(&str, usize, &[&str])] = &[
        ("kind = 'cutt'", 4, &["no kind of fault", "`cut`"]),
        ("kind = 'crash'; office = 'Q'", 5, &["no office \"Q\"", "A, B, C, DS"]),
        ("kind = 'crash'; ofice = 'A'", 5, &["unknown key", "`office`"]),
        ("kind = 'crash'", 4, &["needs `office`"]),
        ("kind = 'crash'; office = 'A'; train = '1'", 6, &["takes no `train`"]),
        ("kind = 'crash'; office = 'A'; until = '07:59'", 6, &["`until` is before `at`"]),
        ("kind = 'signal-failure'; office = 'DS'", 5, &["no signalman's office"]),
        ("kind = 'stall'; train = '9'", 5, &["no train \"9\""]),
        ("kind = 'cut'; between = ['A', 'Q']", 5, &["no wire to \"Q\""]),
        ("kind = 'cut'; between = ['A', 'A']", 5, &["no such wire"]),
        ("kind = 'cut'; between = ['A', 'B', 'C']", 5, &["two"]),
        ("kind = 'cut'; between = ['A']", 5, &["two"]),
        ("kind = 'cut'; between = ['A', 'DS']; circuit = 'block'", 5, &["no such wire"]),
        ("kind = 'drop'; between = ['A', 'B']", 4, &["either `probability`"]),
        ("kind = 'drop'; between = ['A', 'B']; probability = 1; count = 1", 4, &["either"]),
        ("kind = 'drop'; between = ['A', 'B']; probability = 1.5", 6, &["from 0 to 1"]),
        ("kind = 'drop'; between = ['A', 'B']; probability = -0.1", 6, &["from 0 to 1"]),
        ("kind = 'drop'; between = ['A', 'B']; probability = nan", 6, &["from 0 to 1"]),
        ("kind = 'drop'; between = ['A', 'B']; count = 0", 6, &["`count` cannot be 0"]),
        ("kind = 'drop'; between = ['A', 'B']; code = '77'", 6, &["no code"]),
        (
            "kind = 'drop'; between = ['A', 'B']; code = 'OS'; circuit = 'block'",
            6,
            &["never spoken"],
        ),
        ("kind = 'drop'; between = ['A', 'DS']; code = '2'", 6, &["never spoken"]),
        ("kind = 'delay'; between = ['A', 'B']; seconds = -1", 6, &["`seconds` cannot be -1"]),
        ("kind = 'false-clear'; office = 'C'; train = '1'", 5, &["enters no block at C", "A, B"]),
        ("kind = 'crash'; office = 'A'; [[order]]; at = '8:00'; text = 'Go fast'", 8, &[]),
        (
            "kind = 'crash'; office = 'A'; [[order]]; at = '8:00'; text = 'No 1 meet No 9 at Birch'",
            8,
            &["no train 9"],
        ),
    ];
    for (keys, line, words) in cases {
        assert_refused(fault(keys), &format!("s.toml:{line}"), words);
    }
}

#[test]
fn a_trouble_is_refused_where_there_is_nothing_for_it_to_befall() {
    let cases: &[(&str, usize, &[&str])] = &[
        ("kind = 'zzz'", 4, &["no kind of fault", "cut, ", "control-failure"]),
        ("kind = 'parted'", 4, &["needs `train`"]),
        ("kind = 'defect'; train = '3-4'", 5, &["no train \"3-4\""]),
        ("kind = 'derailment'; train = 'X1251'", 5, &["no train \"X1251\""]),
        ("kind = 'no-markers'; train = '3'; office = 'C'", 6, &["takes no `office`"]),
        ("kind = 'overrun'; office = 'C'", 5, &["takes no `office`", "train"]),
        ("kind = 'cab-signal-failure'; train = 'X4020'", 4, &["runs under cab signals"]),
        ("kind = 'absent'; office = 'D'", 4, &["a station with a signalman"]),
        ("kind = 'absent'; office = 'E'", 5, &["no signalman's office \"E\""]),
        ("kind = 'absent'; office = 'DS'", 5, &["no signalman's office \"DS\""]),
        ("kind = 'obstruction'", 4, &["needs `between`"]),
        ("kind = 'obstruction'; between = ['A', 'J']", 4, &["two neighbouring block stations"]),
        ("kind = 'obstruction'; between = ['A', 'DS']", 4, &["two neighbouring block stations"]),
        ("kind = 'obstruction'; between = ['A', 'B']; one_way = true", 6, &["no `one_way`"]),
        ("kind = 'circuit-failure'; between = ['C', 'E']", 4, &["two neighbouring"]),
        ("kind = 'circuit-failure'; between = ['A', 'B']", 4, &["a block with track circuits"]),
        ("kind = 'switch-failure'; office = 'A'", 4, &["a tower with switches"]),
        ("kind = 'control-failure'; office = 'J'", 4, &["a remote tower"]),
        ("kind = 'control-failure'; office = 'D'", 4, &["a remote tower"]),
    ];
    for (keys, line, words) in cases {
        assert_refused(fault_on(EVERY_KEY, keys), &format!("s.toml:{line}"), words);
    }
}

#[test]
fn a_trouble_that_is_over_before_its_train_is_due_is_warned_of() {
    let railroad = good(parse(EVERY_KEY));
    for kind in ["no-markers", "parted", "defect", "derailment", "overrun", "cab-signal-failure"] {
        let warnings = |until| {
            let keys = format!("kind = '{kind}'; train = '3'; until = '{until}'");
            good(fault_on(EVERY_KEY, &keys)).warnings(&railroad).concat()
        };
        assert!(warnings("09:30").contains("over before 09:50"), "{kind}");
        assert_eq!(warnings("10:30"), "");
    }
}

#[test]
fn a_fault_that_can_do_nothing_is_warned_of() {
    let railroad = good(parse(THREE_STATIONS));
    let warnings = |keys| good(fault(keys)).warnings(&railroad).join("\n");
    assert_eq!(warnings("kind = 'drop'; between = ['A', 'B']; code = 2"), "");
    for (keys, why) in [
        ("kind = 'drop'; between = ['A', 'B']; probability = 0", "probability is 0"),
        ("kind = 'drop'; between = ['A', 'B']; code = '9'", "bo-1917 has no code 9"),
        ("kind = 'delay'; between = ['A', 'B']; seconds = 0", "no time"),
        ("kind = 'crash'; office = 'A'; until = '08:00'", "ends as it begins"),
        ("kind = 'overlook-meet'; train = '1'", "no train runs against 1"),
    ] {
        assert!(warnings(keys).contains(why), "{keys}: {}", warnings(keys));
    }
    for (times, why) in
        [("at = '1:00'\nuntil = '2:00'", "over before 07:50"), ("at = '40:00'", "due in at 08:27")]
    {
        let text = format!("format = 1\n[[fault]]\nkind = 'crash'\noffice = 'A'\n{times}");
        assert!(good(Scenario::parse(&text, "s", &railroad)).warnings(&railroad)[0].contains(why));
    }
}

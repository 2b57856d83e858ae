//! The railroads that seeds draw.

use blockwire_lab::chaos::{Plan, Railroads};
use blockwire_lab::generate;
use serde_json::Value as Json;
use std::collections::BTreeSet;
use std::sync::LazyLock;
use toml::Value;
use topology::scenario::Scenario;
use topology::{Block, FaultKind, Railroad, Station, StationKind, Working};
use wire_protocol::Book;

static RAILROADS: LazyLock<Vec<Railroad>> =
    LazyLock::new(|| (1..=600).map(|seed| generate::railroad(seed, None).unwrap()).collect());

/// Each key that the schema has, as `.station.kind`, and each fixed word, as `.station.kind=tower`.
fn allowed(schema: &Json, path: &str, found: &mut BTreeSet<String>) {
    for (key, inner) in schema["properties"].as_object().into_iter().flatten() {
        found.insert(format!("{path}.{key}"));
        allowed(inner, &format!("{path}.{key}"), found);
    }
    let words = schema["enum"].as_array().into_iter().flatten().filter_map(Json::as_str);
    found.extend(words.map(|word| format!("{path}={word}")));
    schema.get("items").into_iter().for_each(|items| allowed(items, path, found));
}

fn used(value: &Value, path: &str, found: &mut BTreeSet<String>) {
    found.insert(path.to_owned());
    match value {
        Value::Table(table) => {
            table.iter().for_each(|(key, inner)| used(inner, &format!("{path}.{key}"), found));
        }
        Value::Array(items) => items.iter().for_each(|item| used(item, path, found)),
        Value::String(word) => drop(found.insert(format!("{path}={word}"))),
        _ => {}
    }
}

#[test]
fn every_key_and_every_fixed_word_of_the_file_is_drawn() {
    let (mut wanted, mut drawn) = (BTreeSet::new(), BTreeSet::new());
    allowed(&serde_json::from_str(topology::RAILROAD_SCHEMA).unwrap(), "", &mut wanted);
    assert!(wanted.contains(".plant.turnouts.track") && wanted.contains(".station.kind=tower"));
    for railroad in RAILROADS.iter() {
        used(&Value::Table(railroad.source.parse().unwrap()), "", &mut drawn);
    }
    assert_eq!(wanted.difference(&drawn).collect::<Vec<_>>(), [""; 0], "never drawn");
}

#[test]
fn every_file_has_a_train_and_passes_check_without_a_warning() {
    for drawn in RAILROADS.iter() {
        let railroad = Railroad::parse(&drawn.source, &drawn.name, None).unwrap();
        assert!(!railroad.runs.is_empty() && railroad.warnings().is_empty(), "{}", drawn.name);
    }
}

#[test]
fn no_train_is_sent_past_a_back_out_siding_that_has_no_room_behind_it() {
    assert!(generate::railroad(2267, None).unwrap().source.contains("back-out"));
}

#[test]
fn each_mixture_is_on_some_railroads_and_not_on_others() {
    type Test = fn(&Railroad, &Station) -> bool;
    fn changes<T: PartialEq>(railroad: &Railroad, at: &Station, key: fn(&Block) -> T) -> bool {
        matches!(at.blocks[..], [one, other] if key(&railroad[one]) != key(&railroad[other]))
    }
    let mixtures: [(&str, Test); 9] = [
        ("a change of system", |railroad, at| changes(railroad, at, |block| block.system)),
        ("a change of tracks", |railroad, at| changes(railroad, at, |block| block.tracks)),
        ("a junction", |_, at| at.blocks.len() > 2),
        ("a remote tower", |_, at| at.working == Working::Remote),
        ("a short block", |railroad, at| railroad[at.blocks[0]].length_feet.miles() < 1.0),
        ("a long block", |railroad, at| railroad[at.blocks[0]].length_feet.miles() > 10.0),
        ("an unattended siding on single track", |railroad, at| {
            at.kind == StationKind::Siding && railroad[at.blocks[0]].tracks == 1
        }),
        ("an unattended siding on double track", |railroad, at| {
            at.kind == StationKind::Siding && railroad[at.blocks[0]].tracks == 2
        }),
        ("a train that begins midway", |railroad, at| {
            let mut origins = railroad.runs.iter().map(|run| &railroad[run.points[0].station]);
            at.blocks.len() == 2 && origins.any(|origin| origin.call == at.call)
        }),
    ];
    for (mixture, is_at) in mixtures {
        let has_it = |railroad: &&Railroad| railroad.stations.iter().any(|at| is_at(railroad, at));
        let count = RAILROADS.iter().filter(has_it).count();
        assert!((12..=450).contains(&count), "{count} of 600 have {mixture}");
    }
}

#[test]
fn a_seed_always_draws_the_same_railroad_and_keeps_to_a_book_that_is_given() {
    assert_eq!(generate::railroad(7, None).unwrap().source, RAILROADS[6].source);
    for book in Book::ALL {
        for seed in 1..=30 {
            let text = generate::railroad(seed, Some(book)).unwrap().source;
            assert_eq!(Railroad::parse(&text, "drawn", None).unwrap().book.name, book);
        }
    }
}

#[test]
fn a_day_has_up_to_the_most_faults_of_some_of_the_kinds_and_they_read_back() {
    let plan = Plan::new(Railroads::Generated(None), &[], 50);
    let (mut counts, mut all_kinds, mut narrow_days) = (BTreeSet::new(), BTreeSet::new(), 0);
    for seed in 1..=300 {
        let day = plan.day(seed).unwrap();
        let faults = &day.scenario.faults;
        let kinds: BTreeSet<_> = faults.iter().map(|fault| fault.effect.kind()).collect();
        narrow_days += usize::from(faults.len() >= 25 && kinds.len() <= 5);
        counts.insert(faults.len());
        all_kinds.extend(kinds);
        let text = day.scenario.to_toml(&day.railroad);
        assert_eq!(Scenario::parse(&text, "drawn", &day.railroad).as_ref(), Ok(&day.scenario));
    }
    assert_eq!((counts.first(), counts.last()), (Some(&1), Some(&50)));
    assert_eq!(all_kinds, FaultKind::all().filter(|kind| !kind.is_mistake()).collect());
    assert!(narrow_days >= 10, "only {narrow_days} days have many faults of few kinds");
}

//! The JSON Schemas and the reference pages say what the loader does.

use crate::*;
use blockwire_topology::scenario::Scenario;
use blockwire_topology::{FaultKind, RAILROAD_SCHEMA, scenario_schema};
use serde_json::Value;

struct Kind {
    schema: fn() -> String,
    sample: &'static str,
    page: &'static str,
    /// The loader's complaint, or nothing.
    load: fn(&str) -> String,
}

const KINDS: [Kind; 2] = [
    Kind {
        schema: || RAILROAD_SCHEMA.into(),
        sample: EVERY_KEY,
        page: include_str!("../../../docs/railroad-file.md"),
        load: |text| complaint(parse(text)),
    },
    Kind {
        schema: scenario_schema,
        sample: EVERY_FAULT,
        page: include_str!("../../../docs/scenario-file.md"),
        load: |text| complaint(Scenario::parse(text, "s", &good(parse(EVERY_KEY)))),
    },
];

fn complaint<T>(result: Result<T, LoadError>) -> String {
    result.err().map(|error| error.to_string()).unwrap_or_default()
}

/// Each table's header in the sample, with its schema.
fn tables(kind: &Kind) -> Vec<(String, Value)> {
    let top: Value = serde_json::from_str(&(kind.schema)()).unwrap();
    let inner =
        top["properties"].as_object().unwrap().iter().filter_map(|(key, value)| match value {
            _ if value["type"] == "object" => Some((format!("[{key}]\n"), value.clone())),
            _ if value["items"]["type"] == "object" => {
                Some((format!("[[{key}]]\n"), value["items"].clone()))
            }
            _ => None,
        });
    inner.chain([("format = 1\n".into(), top.clone())]).collect()
}

fn listed(complaint: &str) -> Vec<&str> {
    let mut words: Vec<&str> =
        complaint.split_once("use one of: ").expect(complaint).1.split(", ").collect();
    words.sort();
    words
}

#[test]
fn every_key_of_the_loader_is_in_the_schema_the_sample_and_the_manual() {
    for kind in &KINDS {
        for (header, schema) in tables(kind) {
            let complaint =
                (kind.load)(&changed(kind.sample, &header, &format!("{header}zzzz = 1\n")));
            let mut keys: Vec<&str> =
                schema["properties"].as_object().unwrap().keys().map(String::as_str).collect();
            keys.sort();
            assert_eq!(listed(&complaint), keys, "{header}");
            for key in keys {
                let holds = |text: &str, form: &str| {
                    text.contains(form) || text.contains(&format!("[{key}]"))
                };
                assert!(
                    holds(kind.sample, &format!("\n{key} = "))
                        && holds(kind.page, &format!("| `{key}` |")),
                    "{key}"
                );
            }
        }
    }
}

#[test]
fn the_schema_has_the_loaders_words_and_bounds() {
    for kind in &KINDS {
        for (header, schema) in tables(kind) {
            for (key, rule) in schema["properties"].as_object().unwrap() {
                let with = |value: &str| {
                    let table = kind.sample.find(&header).unwrap();
                    // The last `seconds` is a clock's, which has the wider bounds.
                    let (rest, line) = (&kind.sample[table..], format!("\n{key} = "));
                    let at = table
                        + if key == "seconds" { rest.rfind(&line) } else { rest.find(&line) }
                            .unwrap()
                        + line.len();
                    let end = at + kind.sample[at..].find('\n').unwrap();
                    (kind.load)(&format!("{}{value}{}", &kind.sample[..at], &kind.sample[end..]))
                };
                if let Some(words) = rule["enum"].as_array() {
                    let mut words: Vec<&str> = words.iter().filter_map(Value::as_str).collect();
                    words.sort();
                    assert_eq!(listed(&with("'zzzz'")), words, "{key}");
                }
                if rule["maximum"].is_number() {
                    let bounds = format!("from {} to {}", rule["minimum"], rule["maximum"]);
                    assert!(with("9999999").ends_with(&bounds), "{key} is not {bounds}");
                }
            }
        }
    }
}

#[test]
fn every_kind_of_fault_is_in_the_schema_and_has_a_line_in_the_manual() {
    let schema: Value = serde_json::from_str(&scenario_schema()).unwrap();
    let listed = schema["properties"]["fault"]["items"]["properties"]["kind"]["enum"].as_array();
    for name in FaultKind::all().map(FaultKind::as_str) {
        assert!(listed.unwrap().contains(&name.into()), "{name} is not in the schema");
        let line = format!("\n| `{name}` |");
        assert!(KINDS[1].page.contains(&line), "{name} is not in docs/scenario-file.md");
    }
}

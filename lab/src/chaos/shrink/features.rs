//! Edits that leave the stations where they are, and make the railroad plainer.
//!
//! None needs to know which keys are required, since the loader refuses a file that lacks one.

use crate::document::Document;
use toml::Value;
use topology::Railroad;

/// Each yard engine, and each description of a tower's tracks.
pub(super) fn without_a_table(_: &Railroad, document: &Document) -> Vec<Document> {
    let mut edits = Vec::new();
    for place in 0..document.yard_engines.len() {
        edits.push(document.edited(|edit| drop(edit.yard_engines.remove(place))));
    }
    for place in 0..document.plants.len() {
        edits.push(document.edited(|edit| drop(edit.plants.remove(place))));
    }
    edits
}

/// Each key left out, so that it has its default, or given a plainer value.
pub(super) fn with_a_plainer_key(_: &Railroad, document: &Document) -> Vec<Document> {
    let mut edits = Vec::new();
    for (place, table) in document.clone().tables_mut().enumerate() {
        // A station with no `line` would move to the main line, which is nothing plainer.
        for (key, value) in table.iter().filter(|(key, _)| *key != "line") {
            for plainer in [None].into_iter().chain(plainer(key, value).into_iter().map(Some)) {
                edits.push(document.edited(|edit| {
                    let table = edit.tables_mut().nth(place).expect("it is a copy");
                    match plainer {
                        Some(value) => table.insert(key.clone(), value),
                        None => table.remove(key),
                    };
                }));
            }
        }
    }
    edits
}

/// No chain of these leads back to where it began, so shrinking ends.
fn plainer(key: &str, value: &Value) -> Vec<Value> {
    match (key, value) {
        ("tracks" | "sidings", &Value::Integer(count)) => {
            (1..count.min(3)).map(Value::from).collect()
        }
        ("system", Value::String(system)) if system != "manual" => vec!["manual".into()],
        ("sections", Value::Array(engines)) if engines.len() > 1 => {
            vec![engines[..engines.len() - 1].to_vec().into()]
        }
        _ => Vec::new(),
    }
}

//! Forgives what can mean only one thing: a key in capitals, and a name or a time with no quotes.

use toml::Spanned;
use toml::de::{DeTable, DeValue};

/// The keys whose values are names, which may be all digits.
const NAMES: &[&str] = &[
    "at",
    "authority",
    "between",
    "call",
    "code",
    "coupled",
    "crosses",
    "engine",
    "from",
    "helps",
    "joins",
    "name",
    "number",
    "office",
    "relay",
    "sections",
    "to",
    "toward",
    "train",
    "type",
    "worked_from",
];

pub(super) fn tidy(table: &mut DeTable) {
    let capitals = table.keys().filter(|key| key.get_ref().contains(char::is_uppercase));
    for key in capitals.cloned().collect::<Vec<_>>() {
        let lower = key.get_ref().to_lowercase();
        // A key given both ways stays as it is, and is refused as unknown.
        if !table.contains_key(lower.as_str())
            && let Some(value) = table.remove(&key)
        {
            table.insert(Spanned::new(key.span(), lower.into()), value);
        }
    }
    for (key, value) in table.iter_mut() {
        match (key.get_ref().as_ref(), value.get_mut()) {
            ("times", DeValue::Table(times)) => {
                times.iter_mut().for_each(|(_, time)| tidy_value(time.get_mut(), false));
            }
            (key, value) => tidy_value(value, NAMES.contains(&key)),
        }
    }
}

fn tidy_value(value: &mut DeValue, is_name: bool) {
    match value {
        DeValue::Table(table) => tidy(table),
        DeValue::Array(values) => {
            values.iter_mut().for_each(|value| tidy_value(value.get_mut(), is_name));
        }
        DeValue::Datetime(time) => *value = DeValue::String(time.to_string().into()),
        DeValue::Integer(number) if is_name => *value = DeValue::String(number.to_string().into()),
        _ => {}
    }
}

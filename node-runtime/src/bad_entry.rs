//! Finds the field that makes an event malformed, for the author of the program that sent it.
//!
//! The parser says what is wrong with a value and not where it is, because an event is buffered
//! until its `kind` is known. So the field is found by experiment.

use serde::de::DeserializeOwned;
use serde_json::Value;

/// Many times the longest event. The search takes time by the square of the length.
const MAX_ENTRY_BYTES: usize = 8 << 10;

/// Describes the first entry of an `events` packet that is not an `Entry`, if it has one.
pub(crate) fn describe<Entry: DeserializeOwned>(packet: &str) -> Option<String> {
    let packet: Value = serde_json::from_str(packet).ok()?;
    let entries = packet["entries"].as_array().filter(|_| packet["type"] == "events")?;
    let error_in = |entry: &Value| Entry::deserialize(entry).err().map(|error| error.to_string());
    let (entry, error) = entries.iter().find_map(|entry| Some((entry, error_in(entry)?)))?;

    let mut suspects = Vec::new();
    if entry.to_string().len() <= MAX_ENTRY_BYTES && !error.starts_with("missing field") {
        collect_fields(entry, "", &mut suspects);
    }
    // The culprit is a value that the error speaks of, and without which that error goes away.
    let culprit = suspects.into_iter().find(|(pointer, value)| {
        mentions(&error, value) && error_in(&without(entry, pointer)).as_ref() != Some(&error)
    });
    let field = culprit.map(|(pointer, _)| format!(", field `{}`", pointer[1..].replace('/', ".")));
    let seq = entry["seq"].as_u64().map(|seq| format!(" {seq}")).unwrap_or_default();
    let kind = entry["event"]["kind"].as_str().map(|kind| format!(" ({kind:.40})"));
    Some(format!("event{seq}{}{}: {error}", kind.unwrap_or_default(), field.unwrap_or_default()))
}

/// Every value inside, with its JSON pointer, the innermost first.
fn collect_fields<'a>(value: &'a Value, pointer: &str, fields: &mut Vec<(String, &'a Value)>) {
    let named = value.as_object().into_iter().flatten().map(|(key, inner)| (key.clone(), inner));
    let numbered = value.as_array().into_iter().flatten().enumerate();
    for (key, inner) in named.chain(numbered.map(|(index, inner)| (index.to_string(), inner))) {
        let pointer = format!("{pointer}/{key}");
        collect_fields(inner, &pointer, fields);
        fields.push((pointer, inner));
    }
}

fn without(entry: &Value, pointer: &str) -> Value {
    let (mut entry, (parent, key)) = (entry.clone(), pointer.rsplit_once('/').unwrap_or_default());
    match (entry.pointer_mut(parent), key.parse::<usize>()) {
        (Some(Value::Object(fields)), _) => drop(fields.remove(key)),
        (Some(Value::Array(items)), Ok(index)) if index < items.len() => drop(items.remove(index)),
        _ => {}
    }
    entry
}

fn mentions(error: &str, value: &Value) -> bool {
    // What follows is what the parser wanted, and not what it met.
    let met = error.split(", expected").next().unwrap_or(error);
    match value {
        Value::String(text) => {
            met.contains(&format!("`{text}`")) || met.contains(&format!("{text:?}"))
        }
        Value::Number(_) | Value::Bool(_) => met.contains(&format!("`{value}`")),
        Value::Null => met.ends_with("null") || met.ends_with("unit value"),
        Value::Array(items) => {
            met.ends_with("sequence") || met == format!("invalid length {}", items.len())
        }
        Value::Object(_) => met.ends_with("map"),
    }
}

#[cfg(test)]
mod tests {
    use crate::protocol::Packet;

    const PACKET: &str = r#"{"type": "events", "entries": [
        {"seq": 6, "beat": 2, "event": {"t": 28800, "kind": "restart", "office": "B"}},
        {"seq": 7, "beat": 3, "event": {"t": 28801, "kind": "wire", "office": "C", "to": "A",
            "circuit": "block", "working": true}}]}"#;

    #[test]
    fn the_event_and_the_field_are_named() {
        Packet::decode(PACKET).unwrap();
        for (right, wrong, words) in [
            ("28801", r#""08:00""#, "event 7 (wire), field `event.t`"),
            ("28801", "28801.5", "event 7 (wire), field `event.t`"),
            ("true", "7", "event 7 (wire), field `event.working`"),
            ("true", "null", "event 7 (wire), field `event.working`"),
            ("true", r#"{"a": 1}"#, "event 7 (wire), field `event.working`"),
            (r#""A""#, r#""not a call""#, "event 7 (wire), field `event.to`"),
            (r#""A""#, r#"["A"]"#, "event 7 (wire), field `event.to`"),
            (r#""restart""#, r#""reboot""#, "event 6 (reboot), field `event.kind`"),
            (r#""beat": 3"#, r#""beat": -1"#, "event 7 (wire), field `beat`"),
            (r#""to""#, r#""toward""#, "event 7 (wire): missing field `to`"),
        ] {
            let reason = Packet::decode(&PACKET.replace(right, wrong)).unwrap_err();
            assert!(reason.contains(words), "{reason}");
        }
    }
}

//! Reading the files in `rules/`, which are part of the binary.

use crate::number::{self, Number};
use crate::rule::{Rule, Status, Version};
use serde::Deserialize;
use std::sync::OnceLock;
use wire_protocol::Book;

macro_rules! embed {
    ($($name:literal),* $(,)?) => {
        &[$(($name, include_str!(concat!("../rules/", $name, ".toml")))),*]
    };
}

#[rustfmt::skip]
const FILES: &[(&str, &str)] = embed![
    "general", "train-signals", "movement", "signal-indication", "orders", "forms", "aspects",
    "manual-block", "controlled-manual", "automatic-block", "interlocking", "wires", "duties",
];

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    subject: String,
    rule: Vec<Entry>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Entry {
    title: String,
    status: Status,
    text: String,
    lacks: Option<String>,
    why: Option<String>,
    instead: Option<String>,
    ruling: Option<String>,
    #[serde(default)]
    bo: InBook,
    #[serde(default)]
    reading: InBook,
    #[serde(default)]
    prr: InBook,
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
struct InBook {
    rule: Option<String>,
    says: Option<String>,
    status: Option<Status>,
    lacks: Option<String>,
    why: Option<String>,
}

/// Every rule, by subject, in about the order of the books.
pub fn rules() -> &'static [Rule] {
    static RULES: OnceLock<Vec<Rule>> = OnceLock::new();
    RULES.get_or_init(|| {
        let read = |(name, text): &(&str, &str)| {
            parse(text).unwrap_or_else(|error| panic!("rules/{name}.toml: {error}"))
        };
        FILES.iter().flat_map(read).collect()
    })
}

fn parse(text: &str) -> Result<Vec<Rule>, String> {
    let file: File = toml::from_str(text).map_err(|error| error.to_string())?;
    let rule = |entry: &Entry| {
        let under = |book| version(entry, book).map_err(|why| format!("{}: {why}", entry.title));
        let [bo, reading, prr] = Book::ALL.map(under);
        let instead = entry.instead.as_deref().filter(|_| entry.status == Status::Unmodelled);
        Ok(Rule {
            subject: file.subject.clone(),
            title: entry.title.clone(),
            text: one_line(&entry.text),
            ruling: instead.or(entry.ruling.as_deref()).map(one_line),
            books: [bo?, reading?, prr?],
        })
    };
    file.rule.iter().map(rule).collect()
}

fn version(entry: &Entry, rulebook: Book) -> Result<Version, String> {
    let (railroad, own) = match rulebook {
        Book::Bo1917 => ("B&O", &entry.bo),
        Book::Reading1954 => ("Reading", &entry.reading),
        Book::Prr1956 => ("PRR", &entry.prr),
    };
    let numbers = own.rule.as_deref().map(one_line);
    let status = numbers.as_ref().map(|_| own.status.unwrap_or(entry.status));
    let needed = |own: &Option<String>, shared: &Option<String>, key| {
        let note = own.as_deref().or(shared.as_deref()).map(one_line);
        note.ok_or_else(|| format!("the {railroad}'s status needs `{key}`"))
    };
    let note = match status {
        Some(Status::Partly) => Some(needed(&own.lacks, &entry.lacks, "lacks")?),
        Some(Status::Outside) => Some(needed(&own.why, &entry.why, "why")?),
        _ => None,
    };
    let standing = status.map(|status| match &note {
        Some(note) => format!("{} {note}", status.sentence()),
        None => status.sentence().to_owned(),
    });
    let each = numbers.as_deref().map_or(Some(Vec::new()), each_number);
    Ok(Version {
        rulebook,
        railroad,
        each: each.ok_or_else(|| format!("{numbers:?} is not a list of rule numbers"))?,
        heading: numbers.as_deref().map_or_else(|| "No rule of its own".into(), number::heading),
        numbers,
        says: own.says.as_deref().map(one_line),
        status,
        note,
        standing,
    })
}

fn each_number(list: &str) -> Option<Vec<(String, Number)>> {
    let parsed = |written: String| Number::parse(&written).map(|number| (written, number));
    number::spell_out(list)?.into_iter().map(parsed).collect()
}

fn one_line(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn entry(keys: &str) -> Result<Vec<Rule>, String> {
        parse(&format!("subject = 'S'\n[[rule]]\ntitle = 'T'\ntext = 'X'\nbo.rule = '7'\n{keys}"))
    }

    #[test]
    fn a_status_that_needs_a_reason_is_refused_without_one() {
        assert!(entry("status = 'partly'\nwhy = 'W'").unwrap_err().contains("`lacks`"));
        assert!(entry("status = 'works'\nbo.status = 'outside'").unwrap_err().contains("`why`"));
    }

    #[test]
    fn what_was_lacking_is_no_longer_shown_once_a_rule_works() {
        let standing = |status| {
            let rules = entry(&format!("status = '{status}'\nlacks = 'No fusees.'")).unwrap();
            rules[0].books[0].standing.clone().unwrap()
        };
        assert_eq!(standing("partly"), "Partly works in Blockwire. No fusees.");
        assert_eq!(standing("works"), "Works in Blockwire.");
        let ruling = |status| {
            entry(&format!("status = '{status}'\ninstead = 'I'")).unwrap().remove(0).ruling
        };
        assert_eq!(["unmodelled", "works"].map(ruling), [Some("I".into()), None]);
    }

    #[test]
    fn every_file_of_rules_is_embedded() {
        let folder = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/rules")).unwrap();
        for name in folder.map(|file| file.unwrap().file_name().into_string().unwrap()) {
            assert!(FILES.iter().any(|file| name == format!("{}.toml", file.0)), "{name}");
        }
    }
}

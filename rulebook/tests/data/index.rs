//! The index at the end of `ARCHITECTURE.md` is that of the code's comments.

use crate::*;
use blockwire_rulebook::Status;
use std::collections::BTreeSet;

const INDEXED: [&str; 4] =
    ["station-node/src", "dispatcher-node/src", "field-node/src", "wire-protocol/src/wording"];
const HEADING: &str = "| File | Rules |\n|---|---|\n";

/// A rule's number, and the book that is named before it, if that is not the B&O's.
type Cited = (u32, &'static str);

/// The rules that a piece of a comment lists, such as `317 B, 322–325; PRR 316`. None for prose.
fn listed(text: &str) -> Option<Vec<Cited>> {
    let (mut cited, mut book) = (Vec::new(), "");
    for word in text.split([' ', ',', ';']) {
        let digits = word.trim_matches(|each: char| each.is_ascii_uppercase() || each == '-');
        match word {
            "B&O" => book = "",
            "Reading" => book = "Reading ",
            "PRR" => book = "PRR ",
            _ if digits.is_empty() || ["Rule", "Rules", "Form"].contains(&word) => {}
            _ => {
                let (first, last) = digits.split_once('–').unwrap_or((digits, digits));
                let numbers = first.parse::<u32>().ok()?..=last.parse().ok()?;
                cited.extend(numbers.map(|number| (number, book)));
            }
        }
    }
    Some(cited)
}

/// A comment cites rules in brackets, or before a colon at its start.
fn cited_in(source: &str) -> BTreeSet<Cited> {
    let source = source.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let comments = source.lines().filter_map(|line| line.trim_start().strip_prefix("//"));
    let comments: Vec<_> = comments.map(|line| line.trim_start_matches(['/', '!'])).collect();
    let prose = comments.concat();
    let in_brackets = prose.split('(').skip(1).filter_map(|rest| Some(rest.split_once(')')?.0));
    let at_start = comments.iter().filter_map(|line| Some(line.split_once(':')?.0));
    in_brackets.chain(at_start).filter_map(listed).flatten().collect()
}

fn indexed_files(folder: &str) -> Vec<(PathBuf, String)> {
    let mut files = sources(folder);
    // These only introduce the files beside them.
    files.retain(|(path, _)| !path.ends_with("mod.rs") && !path.ends_with("lib.rs"));
    files.sort();
    files
}

fn rows() -> String {
    let mut text = String::new();
    for folder in INDEXED {
        for (path, source) in indexed_files(folder) {
            let numbers: Vec<_> =
                cited_in(&source).iter().map(|(number, book)| format!("{book}{number}")).collect();
            if !numbers.is_empty() {
                text += &format!("| `{}` | {} |\n", path.display(), numbers.join(", "));
            }
        }
    }
    text
}

#[test]
fn only_citations_are_taken_from_a_comment() {
    let source =
        "//! Admits (317 B, 322–324;\n//! PRR D-333), in 5 minutes (code 13).\n// 99: flags.";
    let cited = [(99, ""), (317, ""), (322, ""), (323, ""), (324, ""), (333, "PRR ")];
    assert_eq!(Vec::from_iter(cited_in(source)), cited);
}

#[test]
fn the_index_in_the_architecture_page_is_that_of_the_code() {
    let path = workspace().join("ARCHITECTURE.md");
    let published = std::fs::read_to_string(&path).unwrap();
    let page = format!("{}{HEADING}{}", published.split_once(HEADING).unwrap().0, rows());
    if std::env::var_os("BLOCKWIRE_BLESS").is_some() {
        return std::fs::write(&path, page).unwrap();
    }
    assert!(published == page, "a comment cites another rule: run this with BLOCKWIRE_BLESS=1");
}

#[test]
fn every_numbered_rule_that_works_is_in_the_index() {
    let files = INDEXED.into_iter().flat_map(indexed_files);
    let cited: BTreeSet<u32> =
        files.flat_map(|(_, source)| cited_in(&source)).map(|each| each.0).collect();
    let numbers_of = |text: &str| -> Vec<u32> {
        text.split(|each: char| !each.is_ascii_digit()).flat_map(str::parse).collect()
    };
    let missing = rules().iter().filter_map(|rule| {
        let versions = Book::ALL.map(|book| rule.under(book));
        let first = versions.into_iter().find(|each| each.status.is_some())?;
        let numbers = numbers_of(first.numbers.as_deref().filter(|text| !text.contains("Form"))?);
        let is_cited = numbers.is_empty() || numbers.iter().any(|each| cited.contains(each));
        (first.status == Some(Status::Works) && !is_cited).then_some(&rule.title)
    });
    assert_eq!(missing.collect::<Vec<_>>(), [""; 0], "cite each in a comment on its code");
}

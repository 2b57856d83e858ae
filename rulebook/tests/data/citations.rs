//! Whatever an office, a crew or the inspector can cite can be looked up.

use crate::*;
use blockwire_rulebook::cited;

/// In these, any text that has the shape of a rule's number is one.
const CITING: [&str; 5] =
    ["station-node", "dispatcher-node", "field-node", "inspector", "topology/src/rulebook"];

fn is_a_number(text: &str) -> bool {
    let text = ["S-", "D-", "F-"].iter().find_map(|each| text.strip_prefix(each)).unwrap_or(text);
    let letters = text.trim_start_matches(|each: char| each.is_ascii_digit());
    let is_suffix = letters.trim_matches([' ', '(', ')']).len() <= 2
        && letters.chars().all(|each| each.is_ascii_alphabetic() || " ()".contains(each));
    (letters.len() < text.len() && is_suffix) || (text.starts_with("Form ") && text.len() <= 8)
}

/// The citations in one file, outside its tests. Elsewhere than in [`CITING`], they are the rules of
/// its refusals.
fn citations<'a>(path: &Path, source: &'a str) -> Vec<&'a str> {
    let source = source.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let cites = CITING.iter().any(|start| path.to_string_lossy().starts_with(start));
    let pieces: Vec<_> = source.split('"').collect();
    let cited = pieces.windows(2).filter(|pair| {
        is_a_number(pair[1]) && (cites || pair[0].trim_end().ends_with("Refusal::new("))
    });
    cited.map(|pair| pair[1]).collect()
}

#[test]
fn every_rule_that_can_be_cited_has_an_entry_under_every_book() {
    let files = sources("");
    let mut seen = Vec::new();
    for (path, source) in files.iter().filter(|each| !each.0.to_string_lossy().contains("tests")) {
        for number in citations(path, source) {
            for book in Book::ALL {
                assert!(cited(number, book).is_some(), "{} cites {number}", path.display());
            }
            seen.push(number);
        }
    }
    // One each from a station, the dispatcher, the field, the inspector and the runtime.
    for number in ["91 (A)", "218 (A)", "501 AA", "D-160", "1"] {
        assert!(seen.contains(&number), "the search has missed {number}");
    }
}

#[test]
fn a_citation_of_a_rule_that_no_book_has_would_be_caught() {
    let source = r#"Wait::new("399 (B)", "the 2 is late")"#;
    assert_eq!(citations(Path::new("station-node/src/new.rs"), source), ["399 (B)"]);
    assert!(cited("399 (B)", BO).is_none());
}

#[test]
fn a_citation_is_the_books_own_number_or_else_the_bos() {
    for (number, book, title) in [
        ("333", PRR, "A dead block wire"),
        ("333", READING, "Hand signals at a block station"),
        ("318", PRR, "The block on multiple track"),
        ("87", READING, "Clearing an opposing train"),
        ("432", PRR, "Failure in controlled manual block"),
        ("501", PRR, "An automatic signal gives no right"),
    ] {
        assert_eq!(cited(number, book).unwrap().title, title, "{book} {number}");
    }
}

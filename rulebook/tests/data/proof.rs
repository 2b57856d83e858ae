//! A rule that is marked as working has a test named for it, in each book that it works in.
//!
//! A name begins with its rules, and then its books:
//!
//! | Name | Proves |
//! |---|---|
//! | `rule_332_…`, `rule_317b_…`, `rule_d_261_…`, `form_d_r_…` | That rule of the B&O |
//! | `rules_86_and_87_…`, `forms_l_m_and_p_…` | Several |
//! | `rule_333_prr_…` | The PRR's 333, and not the B&O's |
//! | `rule_333_prr_and_reading_…` | That, and its counterpart, the Reading's D-333 |
//! | `rule_332_each_book_…` | The B&O's 332, and its counterpart in each book |
//!
//! The number is read in the first book named that has it. A letter after a figure is joined to it,
//! since `rule_99_a_train_…` is about 99.

use crate::*;
use blockwire_rulebook::{Status, find};

/// These feed made-up logs to the inspector, which shows that a rule is judged, not that it is kept.
const NO_PROOF: &str = "inspector";

fn test_names(source: &str) -> Vec<String> {
    let (mut names, mut is_test) = (Vec::new(), false);
    for line in source.lines().map(str::trim) {
        is_test |= line == "#[test]" || line.starts_with("#[tokio::test");
        if let Some(rest) = line.trim_start_matches("async ").strip_prefix("fn ")
            && std::mem::take(&mut is_test)
        {
            names.extend(rest.split('(').next().map(str::to_owned));
        }
    }
    names
}

fn names_in_the_workspace() -> Vec<String> {
    let files = sources("").into_iter().filter(|(path, _)| !path.starts_with(NO_PROOF));
    files.flat_map(|(_, text)| test_names(&text)).collect()
}

/// The numbers that a name begins with, and the words after them.
fn numbers<'a>(words: &'a [&'a str]) -> (Vec<String>, &'a [&'a str]) {
    let (kind, several, mut rest) = match words {
        [kind @ ("rule" | "rules" | "form" | "forms"), rest @ ..] => {
            (&kind[..4], kind.ends_with('s'), rest)
        }
        _ => return (Vec::new(), words),
    };
    let is_number = |word: &str| match kind {
        "rule" => word.contains(|each: char| each.is_ascii_digit()),
        _ => word.len() == 1,
    };
    let mut found = Vec::new();
    loop {
        let is_last = rest.first() == Some(&"and");
        let (number, after) = match &rest[usize::from(is_last)..] {
            _ if !(found.is_empty() || several || is_last) => break,
            [prefix @ ("s" | "d" | "f"), word, after @ ..]
                if is_number(word) && (kind, *prefix) != ("form", "f") =>
            {
                (format!("{prefix}{word}"), after)
            }
            [word, after @ ..] if found.is_empty() || is_number(word) => (word.to_string(), after),
            _ => break,
        };
        found.push(format!("{kind} {number}"));
        rest = after;
        if is_last {
            break;
        }
    }
    (found, rest)
}

fn books(words: &[&str]) -> Vec<Book> {
    if words.starts_with(&["each", "book"]) {
        return Book::ALL.to_vec();
    }
    let named = words.iter().filter(|&&word| word != "and").map_while(|&word| {
        Book::ALL.into_iter().find(|book| book.as_str().split('-').next() == Some(word))
    });
    Some(named.collect::<Vec<_>>()).filter(|named| !named.is_empty()).unwrap_or(vec![BO])
}

/// Each rule that a name proves, by its title, in each book.
fn proved_by(name: &str) -> Vec<(&'static str, Book)> {
    let words: Vec<_> = name.split('_').collect();
    let (numbers, rest) = numbers(&words);
    let books = books(rest);
    let rule_of = |number: &String| {
        let mut found = books.iter().map(|&book| find(number, Some(book)));
        // `rule_318` could be 318 (B) or 318 (C), and so proves neither.
        found.find(|found| !found.is_empty()).filter(|found| found.len() == 1)?.pop()
    };
    let rules = numbers.iter().filter_map(rule_of);
    rules.flat_map(|rule| books.iter().map(|&book| (rule.title.as_str(), book))).collect()
}

fn unproved(names: &[String]) -> Vec<String> {
    let proved: Vec<_> = names.iter().flat_map(|name| proved_by(name)).collect();
    let lacking = Book::ALL.into_iter().flat_map(rules_of).filter(|(rule, version)| {
        version.status == Some(Status::Works) && !proved.contains(&(&rule.title, version.rulebook))
    });
    lacking.map(|(rule, own)| format!("{} {}: {}", own.railroad, own.heading, rule.title)).collect()
}

#[test]
fn every_rule_that_works_has_a_test_named_for_it() {
    let unproved = unproved(&names_in_the_workspace());
    assert!(
        unproved.is_empty(),
        "these are marked as working, and no test is named for them (see {}):\n{}",
        file!(),
        unproved.join("\n")
    );
}

#[test]
fn without_its_tests_a_rule_is_missed_in_that_book_alone() {
    let mut names = names_in_the_workspace();
    let before = unproved(&names);
    names.retain(|name| !proved_by(name).contains(&("A dead block wire", PRR)));
    // The same number in another book, and the same subject in other books.
    names.extend(["rule_333_hand_signals", "rule_332_bo_and_reading_cards"].map(String::from));
    let mut missed = unproved(&names);
    missed.retain(|each| !before.contains(each));
    assert_eq!(missed, ["PRR Rule 333: A dead block wire"]);
}

#[test]
fn a_name_is_read_for_its_rules_and_then_its_books() {
    for (name, expected) in [
        ("rule_99_a_train_flags", "B&O 99"),
        ("rule_317b_asks_except_on_the_prr", "B&O 317 (B)"),
        ("rule_d_261_turns", "B&O D-261"),
        ("rules_86_87_and_d261_19_trains", "B&O 86; B&O 87; B&O D-261"),
        ("rule_208_and_213_hold", "B&O 208; B&O 213"),
        ("rule_82_12_hours", "B&O 82"),
        ("rule_333_prr_and_reading_wait", "PRR 333; Reading D-333"),
        ("rule_505_each_book_waits", "B&O 505; Reading 505; PRR 501"),
        ("form_d_s_a_track", "B&O Form D-S"),
        ("form_f_a_section", "B&O Form F"),
        ("forms_l_and_m_prr_annul", "PRR Form L; PRR Form S-M"),
        ("rule_318_asks", ""),
        ("rule_332_reading_has_none", ""),
        ("a_test_of_rule_332", ""),
    ] {
        let numbers = proved_by(name).into_iter().map(|(title, book)| {
            let own = rules().iter().find(|rule| rule.title == title).unwrap().under(book);
            format!("{} {}", own.railroad, own.numbers.as_deref().unwrap())
        });
        assert_eq!(numbers.collect::<Vec<_>>().join("; "), expected, "{name}");
    }
}

#[test]
fn only_a_test_counts() {
    let source = "fn helper() {}\n// #[test]\n// fn gone() {}\nfn other() {}\n\
        #[test]\n#[ignore]\nfn kept() {}\nfn after() {}\n#[tokio::test]\nasync fn live() {}";
    assert_eq!(test_names(source), ["kept", "live"]);
}

//! `blockwire rule`.

use crate::Desk;
use serde_json::json;

fn titles(words: &str) -> Vec<String> {
    let found = Desk::new().run(&format!("rule {words} --json")).succeeded().json();
    let rules = found["rules"].as_array().unwrap().iter();
    rules.map(|rule| rule["title"].as_str().unwrap().to_owned()).collect()
}

#[test]
fn a_rule_is_explained_with_each_books_number_and_whether_it_works() {
    let out = Desk::new().run("rule 332").succeeded().out;
    let mut rest = out.as_str();
    for words in
        ["DEAD BLOCK WIRE", "B&O: Rule 332", "Reading: Rule D-333", "PRR: Rule 333", "Works"]
    {
        rest = rest.split_once(words).unwrap_or_else(|| panic!("no {words:?} in {out}")).1;
    }
    assert!(out.lines().all(|line| line.len() <= 100), "{out}");
    assert!(
        Desk::new()
            .run("rule 335 --rulebook bo-1917")
            .out
            .contains("Outside an emulator's scope. It")
    );
}

#[test]
fn case_spacing_and_the_track_prefix_are_forgiven() {
    for (spellings, title) in [
        (&["D-261", "d-261", "D261", "d 261", "261"][..], "Either way by signal"),
        (&["317B", "317 (B)", "317b"], "Asking for the block on one track"),
        (&["99", "rule 99", "Rule 99."], "Flag protection"),
        (&["form a", "Form S-A", "FORMA"], "Meet"),
        (&["d-r", "form r --rulebook bo-1917"], "Against the current"),
        (&["87 --rulebook prr-1956", "s87"], "Clearing an opposing train"),
        (&["g"], "No drink"),
        (&["1001"], "Conductors and trainmen"),
        (&["4155-c"], "Passengers, freight and equipment"),
    ] {
        spellings.iter().for_each(|words| assert_eq!(titles(words), [title], "{words}"));
    }
}

#[test]
fn a_number_that_means_another_thing_in_another_book_is_shown_both_ways() {
    let (hand, wire) = ("Hand signals at a block station", "A dead block wire");
    assert_eq!(titles("333"), [hand, wire]);
    assert_eq!(titles("333 --rulebook bo-1917"), [hand]);
    let out = Desk::new().run("rule 333 --rulebook prr-1956").succeeded().out;
    assert!(out.find("PRR: Rule 333").unwrap() < out.find("B&O: Rule 332").unwrap());
    assert!(out.ends_with(&format!("See also\n  B&O Rule 333: {hand}\n")), "{out}");
    assert!(Desk::new().run("rule form a").out.contains("B&O Clearance Form A"));
}

#[test]
fn an_unknown_rule_is_refused_with_the_nearest() {
    let desk = Desk::new();
    desk.run("rule 350").refused(&["no book has a rule \"350\"", "Rule 348", "Rule 347"]);
    desk.run("rule form n").refused(&["Form M"]);
    desk.run("rule 332 --rulebook reading-1954").refused(&["which here is Rule D-333", "Rule 331"]);
    desk.run("rule 332 --rulebook nyc").refused(&["bo-1917"]);
    for nonsense in ["332z", "99999999999", "()", "form", "é"] {
        desk.run(&format!("rule {nonsense} --json")).refused(&[nonsense, "lists them all"]);
    }
}

#[test]
fn with_no_number_the_rules_are_listed() {
    let line = |words: &str, title: &str| {
        let out = Desk::new().run(words).succeeded().out;
        let line = out.lines().find(|line| line.ends_with(title))?;
        Some(line.strip_suffix(title)?.split_whitespace().collect::<Vec<_>>().join(" "))
    };
    assert_eq!(line("rule", "A dead block wire").unwrap(), "332 D-333 333");
    assert_eq!(line("rule --rulebook prr-1956", "A dead block wire").unwrap(), "333 works");
    assert_eq!(line("rule --rulebook prr-1956", "The 31 order"), None);
}

#[test]
fn json_gives_each_book_its_numbers_and_status() {
    let found = Desk::new().run("rule 212 --rulebook reading-1954 --json").succeeded().json();
    assert_eq!((&found["format"], &found["rulebook"]), (&json!(1), &json!("reading-1954")));
    let books = found["rules"][0]["books"].as_array().unwrap().iter();
    let books: Vec<_> =
        books.map(|own| json!([own["rulebook"], own["numbers"], own["status"]])).collect();
    let expected = json!([
        ["bo-1917", "212", "works"],
        ["reading-1954", "212", "works"],
        ["prr-1956", null, null]
    ]);
    assert_eq!(json!(books), expected);
}

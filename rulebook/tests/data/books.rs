//! Our text against the books' own, which are not in the repository.

use crate::*;
use std::collections::BTreeSet;

/// So many words in a row would be the book's sentence, and not ours.
const RUN: usize = 8;

fn text_of(book: Book) -> String {
    let path = workspace().join(format!("../shared/rulebooks/{book}.txt"));
    String::from_utf8_lossy(&std::fs::read(path).unwrap()).into_owned()
}

fn words(text: &str) -> Vec<String> {
    let words = text.split(|each: char| !each.is_alphanumeric()).filter(|word| !word.is_empty());
    words.map(str::to_lowercase).collect()
}

#[test]
#[ignore = "needs ../shared"]
fn no_eight_words_in_a_row_are_a_books() {
    let books = Book::ALL.map(|book| words(&text_of(book)));
    let runs: BTreeSet<_> = books.iter().flat_map(|words| words.windows(RUN)).collect();
    let borrowed = |text: &str| {
        words(text).windows(RUN).find(|run| runs.contains(run)).map(|run| run.join(" "))
    };
    assert!(borrowed(&books[0][5000..5000 + RUN].join(", ").to_uppercase()).is_some());
    let ours = rules().iter().flat_map(|rule| {
        let by_book = rule.books.iter().flat_map(|own| own.says.iter().chain(&own.note));
        [&rule.title, &rule.text].into_iter().chain(&rule.ruling).chain(by_book)
    });
    assert_eq!(ours.filter_map(|text| borrowed(text)).collect::<Vec<_>>(), [""; 0]);
}

/// The numbers that head a paragraph, such as `317. (B).`, `S-83a.` and `4103-A.`, without their
/// punctuation.
fn headings(text: &str) -> BTreeSet<String> {
    let heading = |line: &str| {
        let mut words = line.split_whitespace().map(|word| word.trim_matches('*'));
        let number = words.next()?.strip_suffix('.')?;
        let figure = number.trim_start_matches(['S', 'D', 'F', '-']);
        let letter = words.next().filter(|word| word.starts_with('(') && word.ends_with(")."));
        let is_number = figure.starts_with(|first: char| first.is_ascii_digit());
        is_number.then(|| bare(&format!("{number}{}", letter.unwrap_or_default())))
    };
    text.lines().filter_map(heading).collect()
}

fn bare(number: &str) -> String {
    words(number).concat()
}

#[test]
#[ignore = "needs ../shared"]
fn every_numbered_paragraph_of_each_book_has_an_entry() {
    for book in Book::ALL {
        let ours: BTreeSet<_> =
            rules_of(book).flat_map(|each| each.1.each_number()).map(bare).collect();
        let theirs = headings(&text_of(book));
        assert!(theirs.len() > 200, "{book}: only {} were found", theirs.len());
        let missing: Vec<_> =
            theirs.difference(&ours).filter(|each| !is_no_rule(book, each)).collect();
        assert!(missing.is_empty(), "{book}: {missing:?}");
    }
}

/// What looks like a rule's number in our copy, and has no entry of its own.
fn is_no_rule(book: Book, number: &str) -> bool {
    // The first is in a list of requisites, and the rest head the aspects lettered under them.
    let others = ["13", "301", "302", "401", "402", "501", "502", "504", "601", "603"];
    // The PRR's 4076-I is misprinted.
    (book == BO && others.contains(&number)) || (book, number) == (PRR, "40761")
}

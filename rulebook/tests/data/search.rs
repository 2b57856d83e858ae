//! Each number leads to one rule.

use crate::*;
use blockwire_rulebook::find;

#[test]
fn each_number_of_a_book_leads_to_its_own_rule_and_no_other() {
    for book in Book::ALL {
        // The ends of a run of hundreds stand for it.
        for (rule, version) in rules_of(book) {
            let numbers: Vec<_> = version.each_number().collect();
            for number in numbers.iter().take(20).chain(numbers.last()) {
                let found: Vec<_> =
                    find(number, Some(book)).iter().map(|each| &each.title).collect();
                assert_eq!(found, [&rule.title], "{book} {number}");
            }
        }
    }
}

#[test]
fn each_rule_has_a_title_of_its_own_and_is_in_some_book() {
    for (place, rule) in rules().iter().enumerate() {
        assert!(rules()[..place].iter().all(|other| other.title != rule.title), "{}", rule.title);
        assert!(rule.books.iter().any(|version| version.status.is_some()), "{}", rule.title);
    }
}

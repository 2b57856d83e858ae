//! Finding a rule by its number.

use crate::number::{self, Number};
use crate::{Rule, Version, rules};
use serde::Serialize;
use wire_protocol::Book;

/// How many numbers are offered in place of an unknown one.
const MOST_SUGGESTED: usize = 4;

/// One number of one book, and what it is about.
#[derive(Debug, Serialize)]
pub struct Mention {
    pub rulebook: Book,
    pub railroad: &'static str,
    pub heading: String,
    pub title: &'static str,
}

/// One number of one book.
#[derive(Clone, Copy)]
struct Place {
    rule: &'static Rule,
    version: &'static Version,
    written: &'static str,
    number: &'static Number,
}

impl Place {
    fn mention(self) -> Mention {
        let Version { rulebook, railroad, .. } = *self.version;
        let heading = number::heading(self.written);
        Mention { rulebook, railroad, heading, title: &self.rule.title }
    }

    fn is_among(&self, rules: &[&Rule]) -> bool {
        rules.iter().any(|&rule| std::ptr::eq(rule, self.rule))
    }
}

fn places(book: Option<Book>) -> impl Iterator<Item = Place> {
    let books = Book::ALL.into_iter().filter(move |&each| book.is_none_or(|book| book == each));
    books.flat_map(|book| rules().iter().map(move |rule| (rule, rule.under(book)))).flat_map(
        |(rule, version)| {
            version.each.iter().map(move |(written, number)| Place {
                rule,
                version,
                written,
                number,
            })
        },
    )
}

/// The places in one book that fit a number best, and how loosely they do.
fn best_fits(asked: &Number, book: Book) -> (Option<u8>, Vec<Place>) {
    let best = places(Some(book)).filter_map(|place| place.number.looseness(asked)).min();
    let fits = |place: &Place| best.is_some() && place.number.looseness(asked) == best;
    (best, places(Some(book)).filter(fits).collect())
}

/// What that number means in one book, or in any. A prefix that is left off is supplied, and so,
/// failing that, are the letters after the figure: the Reading's `87` is S-87, and the B&O's `318`
/// is both 318 (B) and 318 (C).
pub fn find(number: &str, book: Option<Book>) -> Vec<&'static Rule> {
    let Some(asked) = Number::parse(number) else { return Vec::new() };
    let books = Book::ALL.into_iter().filter(|&each| book.is_none_or(|book| book == each));
    let mut found = Vec::new();
    for place in books.flat_map(|book| best_fits(&asked, book).1) {
        if !place.is_among(&found) {
            found.push(place.rule);
        }
    }
    found
}

/// What an office or the inspector means by that number, on a railroad under that book. They cite
/// the book's own number where they know it, and otherwise the B&O's.
pub fn cited(number: &str, book: Book) -> Option<&'static Rule> {
    let asked = Number::parse(number)?;
    let (looseness, own) = best_fits(&asked, book);
    let exact = own.first().copied().filter(|_| looseness == Some(0));
    let first_in = |book| best_fits(&asked, book).1.first().copied();
    let place = exact.or_else(|| [Book::Bo1917, book].into_iter().find_map(first_in));
    Some(place.or_else(|| Book::ALL.into_iter().find_map(first_in))?.rule)
}

/// The rules other than `known` that have that figure, or that letter, in any book.
pub fn namesakes(number: &str, known: &[&Rule]) -> Vec<Mention> {
    let Some(asked) = Number::parse(number) else { return Vec::new() };
    let shares = |place: &Place| place.number.distance(&asked) == Some(0) && !place.is_among(known);
    let mut found: Vec<_> = places(None).filter(shares).collect();
    found.dedup_by(|one, other| std::ptr::eq(one.version, other.version));
    found.into_iter().map(Place::mention).collect()
}

/// The numbers that lie nearest to one that is unknown, in one book or in any.
pub fn nearest(number: &str, book: Option<Book>) -> Vec<Mention> {
    let Some(asked) = Number::parse(number) else { return Vec::new() };
    let mut near: Vec<_> =
        places(book).filter_map(|place| Some((place.number.distance(&asked)?, place))).collect();
    near.sort_by_key(|each| each.0);
    let (mut rules, mut mentions) = (Vec::new(), Vec::new());
    for (_, place) in near {
        if mentions.len() < MOST_SUGGESTED && !place.is_among(&rules) {
            rules.push(place.rule);
            mentions.push(place.mention());
        }
    }
    mentions
}

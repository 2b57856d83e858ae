//! What a sheet says of a train besides its times: in a title, in a caption over its column, or in
//! a row with a label such as `Class`.

use super::days::Days;
use super::words::{has_digit, is_one_of};
use crate::text::rows::Row;
use wire_protocol::Engine;

const CLASS: &str = "CLASS";
const ENGINE: &str = "ENGINE ENG LOCOMOTIVE";
const KIND: &str = "TYPE KIND";
const DAYS: &str = "DAYS DAY RUNS OPERATES DAYSOFOPERATION FREQUENCY SERVICEDAYS";
const DIRECTION: &str = "DIRECTION DIR";
const ORDINALS: [[&str; 2]; 4] =
    [["first", "1st"], ["second", "2nd"], ["third", "3rd"], ["fourth", "4th"]];
const DIRECTIONS: [[&str; 2]; 4] =
    [["east", "west"], ["west", "east"], ["north", "south"], ["south", "north"]];
/// Words that may stand in a caption, and tell nothing.
const FILLERS: [&str; 7] = ["class", "trains", "read", "down", "up", "service", "schedule"];

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Facts {
    pub class: Option<u8>,
    pub freight: Option<bool>,
    pub engine: Option<String>,
    pub days: Option<Days>,
    /// The train's own, and then the opposite.
    pub direction: Option<[&'static str; 2]>,
}

/// Takes text in small letters. A dash is a word of its own.
fn words(text: &str) -> Vec<&str> {
    let parts = text.split_inclusive(|each: char| !each.is_alphanumeric()).flat_map(|part| {
        let word = part.trim_end_matches(|each: char| !each.is_alphanumeric());
        [word, if part.ends_with(['-', '–']) { "-" } else { "" }]
    });
    parts.filter(|word| !word.is_empty()).collect()
}

fn ordinal(word: &str) -> Option<u8> {
    (1..).zip(ORDINALS).find(|each| each.1.contains(&word)).map(|each| each.0)
}

fn is_freight(word: &str) -> Option<bool> {
    let freight = is_one_of("FREIGHT FREIGHTS FRT GOODS", word);
    (freight || is_one_of("PASSENGER PSGR MIXED", word)).then_some(freight)
}

fn direction(word: &str) -> Option<[&'static str; 2]> {
    let name = ["ward", "bound"].iter().find_map(|end| word.strip_suffix(end))?;
    DIRECTIONS.into_iter().find(|pair| pair[0] == name)
}

/// The one thing that some words say, if they do not say two different ones.
fn only<T: PartialEq>(mut said: impl Iterator<Item = T>) -> Option<T> {
    let first = said.next()?;
    said.all(|other| other == first).then_some(first)
}

pub(super) fn is_label(cell: &str) -> bool {
    [CLASS, ENGINE, KIND, DAYS, DIRECTION].iter().any(|labels| is_one_of(labels, cell))
}

/// Whether a row holds nothing but captions.
pub(super) fn is_caption_row(row: &Row) -> bool {
    let mut cells = row.cells().filter(|cell| cell.contains(char::is_alphanumeric)).peekable();
    cells.peek().is_some() && cells.all(|cell| Facts::of_caption(&cell).is_some())
}

impl Facts {
    /// These, and for the rest those.
    pub fn or(self, other: Facts) -> Facts {
        Facts {
            class: self.class.or(other.class),
            freight: self.freight.or(other.freight),
            engine: self.engine.or(other.engine),
            days: self.days.or(other.days),
            direction: self.direction.or(other.direction),
        }
    }

    /// None unless every word of it is understood, as in `Second Class Freight, Ex. Sun.`.
    pub fn of_caption(text: &str) -> Option<Facts> {
        let text = text.to_lowercase();
        let words = words(&text);
        let numbered = |index: usize| {
            let number = words[index].parse().ok().filter(|class| (1..=9).contains(class));
            number.filter(|_| index > 0 && words[index - 1] == "class")
        };
        let class = |index: usize| ordinal(words[index]).or(numbered(index));
        let is_understood = words.iter().enumerate().all(|(index, word)| {
            class(index).is_some()
                || is_freight(word).is_some()
                || direction(word).is_some()
                || Days::uses(word)
                || FILLERS.contains(word)
        });
        let facts = Facts {
            class: only((0..words.len()).filter_map(class)),
            freight: only(words.iter().filter_map(|word| is_freight(word))),
            engine: None,
            days: Days::read(&words),
            direction: only(words.iter().filter_map(|word| direction(word))),
        };
        (is_understood && facts != Facts::default()).then_some(facts)
    }

    /// What follows the number in a heading such as `No. 61 (Sat. only)`.
    pub fn of_heading(heading: &str) -> Option<Facts> {
        let from_number = heading.trim_start_matches(|each: char| !each.is_ascii_digit());
        Facts::of_caption(from_number.trim_start_matches(char::is_alphanumeric))
    }

    /// A title has other words in it too, so only those that cannot be mistaken count: the `Sun` of
    /// `Sun Valley Line` is no day, and nor is the date on which a time-table takes effect.
    pub fn of_title(title: &str) -> Facts {
        Facts::of_caption(title).unwrap_or_else(|| {
            let title = title.to_lowercase();
            let words = words(&title);
            let is_dated = words.iter().any(|word| {
                word.starts_with("effect") || (word.len() == 4 && word.parse::<u16>().is_ok())
            });
            let is_plain = |word: &&str| match is_dated {
                true => word.starts_with("week") || word.ends_with("days"),
                false => word.len() > 5 || ["daily", "-", "to", "thru", "not"].contains(word),
            };
            let plain: Vec<&str> = words.iter().copied().filter(is_plain).collect();
            let classes = words.windows(2).filter(|pair| pair[1] == "class");
            let ordinals = || words.iter().filter_map(|word| ordinal(word));
            Facts {
                class: only(classes.filter_map(|pair| ordinal(pair[0]))).and(only(ordinals())),
                days: Days::read(&plain),
                direction: only(words.iter().filter_map(|word| direction(word))),
                ..Facts::default()
            }
        })
    }

    /// A cell in a row or a column with one of the labels. An error says what it should be.
    pub fn of_labelled(label: &str, cell: &str) -> Result<Facts, &'static str> {
        let (caption, none) = (Facts::of_caption(cell), Facts::default());
        if is_one_of(ENGINE, label) {
            let engine = cell.parse::<Engine>().map_err(|_| "up to 12 letters or digits")?;
            Ok(Facts { engine: Some(engine.to_string()), ..none })
        } else if is_one_of(CLASS, label) {
            let figure = cell.trim_end_matches(".0").trim_end_matches(",0");
            let numbered = || Facts::of_caption(&format!("class {figure}"));
            caption.or_else(|| numbered().filter(|_| has_digit(figure))).ok_or("from 1 to 9")
        } else if is_one_of(DIRECTION, label) {
            let named = || Facts::of_caption(&format!("{cell}ward"));
            Ok(caption.or_else(named).unwrap_or(none))
        } else if is_one_of(KIND, label) {
            caption.ok_or("passenger, mixed or freight")
        } else {
            caption.ok_or("days of the week, as Mon-Fri or Ex. Sun.")
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::days::Day;
    use super::*;

    fn letters(facts: Facts) -> String {
        let runs = |day: Day| facts.days.is_some_and(|days| days.has(day));
        Day::all().zip("MTWTFSS".chars()).map(|day| if runs(day.0) { day.1 } else { '.' }).collect()
    }

    #[test]
    fn captions_and_titles_give_their_days() {
        for (text, days) in [
            ("Daily", "MTWTFSS"),
            ("Daily Ex. Sun.", "MTWTFS."),
            ("Except Saturdays, Sundays and Holidays", "MTWTF.."),
            ("Mon–Fri", "MTWTF.."),
            ("M-F", "MTWTF.."),
            ("Fri thru Mon", "M...FSS"),
            ("Tues. & Thurs. only", ".T.T..."),
            ("Vale Line weekend trains", ".....SS"),
            ("Vale Line, Monday to Saturday", "MTWTFS."),
            ("Weekdays, from 5 May 2025", "MTWTF.."),
            ("Sun Valley Line", "......."),
            ("Takes effect Sunday, April 29", "......."),
        ] {
            assert_eq!(letters(Facts::of_title(text)), days, "{text}");
        }
    }

    #[test]
    fn a_caption_must_be_understood_whole() {
        let facts = Facts::of_caption("Second-Class Freight").unwrap();
        assert_eq!((facts.class, facts.freight), (Some(2), Some(true)));
        assert_eq!(Facts::of_heading("No. 61 (class 3)").unwrap().class, Some(3));
        for text in ["Second Street", "2", "-", "Service", ""] {
            assert_eq!(Facts::of_caption(text), None, "{text}");
        }
    }
}

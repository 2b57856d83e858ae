//! The days of the week on which a train runs, from words such as `Daily Ex. Sun.`.

use std::fmt;
use std::str::FromStr;

const NAMES: [&str; 7] =
    ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"];
const EXCEPT: [&str; 5] = ["ex", "exc", "except", "excluding", "not"];
const THROUGH: [&str; 4] = ["-", "to", "through", "thru"];

/// A day of the week.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Day(usize);

/// A bit for each day, from Monday.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Days(u8);

impl Day {
    pub(super) fn all() -> impl DoubleEndedIterator<Item = Day> {
        (0..NAMES.len()).map(Day)
    }

    /// Its name or the start of it, in small letters.
    fn named(word: &str) -> Option<Day> {
        let is_it = |word: &str, day: &Day| {
            word.len() >= 2 && NAMES[day.0].to_lowercase().starts_with(word)
        };
        Day::all().find(|day| is_it(word, day) || is_it(word.trim_end_matches('s'), day))
    }
}

impl FromStr for Day {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Day, Self::Err> {
        let days = Days::read(&[text.trim().to_lowercase().as_str()]);
        let first = days.and_then(|days| Day::all().find(|&day| days.has(day)));
        first.ok_or("give a day of the week, as sunday")
    }
}

impl fmt::Display for Day {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(NAMES[self.0])
    }
}

impl Days {
    pub const EVERY: Days = Days(0b111_1111);
    const WEEKDAYS: Days = Days(0b001_1111);

    pub fn has(self, day: Day) -> bool {
        self.0 & (1 << day.0) != 0
    }

    fn of_word(word: &str) -> Option<Days> {
        match word.trim_end_matches('s') {
            "daily" | "everyday" => Some(Days::EVERY),
            "weekday" | "wkdy" | "workday" => Some(Days::WEEKDAYS),
            "weekend" => Some(Days(Days::EVERY.0 & !Days::WEEKDAYS.0)),
            _ => Day::named(word).map(|day| Days(1 << day.0)),
        }
    }

    /// Whether a word may be part of a phrase about days.
    pub fn uses(word: &str) -> bool {
        Days::of_word(word).is_some()
            || EXCEPT.contains(&word)
            || THROUGH.contains(&word)
            || ["m", "f", "only", "and", "holiday", "holidays", "hol", "hols"].contains(&word)
    }

    /// Takes words in small letters, and passes over those that are not about days.
    pub fn read(words: &[&str]) -> Option<Days> {
        let (mut runs, mut excepted, mut is_excepting) = (0, 0, false);
        for (index, &word) in words.iter().enumerate() {
            is_excepting |= EXCEPT.contains(&word);
            let days = match words[index..] {
                ["m", through, "f", ..] if THROUGH.contains(&through) => Some(Days::WEEKDAYS),
                [first, through, last, ..] if THROUGH.contains(&through) => {
                    Days::between(first, last).or(Days::of_word(word))
                }
                _ => Days::of_word(word),
            };
            *(if is_excepting { &mut excepted } else { &mut runs }) |=
                days.map_or(0, |days| days.0);
        }
        let usual = if runs == 0 { Days::EVERY.0 } else { runs };
        (runs | excepted != 0).then_some(Days(usual & !excepted))
    }

    fn between(first: &str, last: &str) -> Option<Days> {
        let (first, last) = (Day::named(first)?.0, Day::named(last)?.0);
        let count = (last + NAMES.len() - first) % NAMES.len();
        Some(Days((0..=count).map(|step| 1 << ((first + step) % NAMES.len())).sum()))
    }
}

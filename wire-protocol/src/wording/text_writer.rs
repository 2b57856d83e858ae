//! Writes trains, stations, numbers and times as one book does, on paper or by telephone.

use super::{Names, numbers};
use crate::order::{Date, Named};
use crate::{Book, Call, Direction, Engine, Time, Track, Train, TrainId};
use std::fmt::{Display, Write};

/// How fully numbers and names are written out, against being misread.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum TextStyle {
    /// Block messages, reports and cards: figures alone.
    Plain,
    /// An order on paper or by telegraph (206).
    Written,
    /// An order by telephone (B&O 702, Reading and PRR 206).
    Spelled,
}

/// A text being written. Each method adds its words, with a space before them.
pub struct TextWriter<'a> {
    pub names: &'a dyn Names,
    pub book: Book,
    pub style: TextStyle,
    text: String,
    /// The next word begins with a capital.
    capital: bool,
}

impl<'a> TextWriter<'a> {
    pub fn new(names: &'a dyn Names, style: TextStyle) -> TextWriter<'a> {
        TextWriter {
            names,
            book: names.book(),
            style,
            text: String::with_capacity(64),
            capital: false,
        }
    }

    pub fn finish(mut self) -> String {
        self.text.truncate(self.text.trim_end_matches(',').len());
        self.text
    }

    pub fn say(&mut self, words: impl Display) -> &mut Self {
        if !self.text.is_empty() {
            self.text.push(' ');
        }
        let start = self.text.len();
        write!(self.text, "{words}").expect("a string takes any text");
        if std::mem::take(&mut self.capital)
            && let Some(first) = self.text.get_mut(start..=start)
        {
            first.make_ascii_uppercase();
        }
        self
    }

    pub fn capital(&mut self) -> &mut Self {
        self.capital = true;
        self
    }

    /// Adds punctuation, in place of the comma that ends a spelling.
    pub fn mark(&mut self, mark: char) -> &mut Self {
        if self.text.ends_with([',', mark]) {
            self.text.pop();
        }
        self.text.push(mark);
        self
    }

    pub fn station(&mut self, call: Call) -> &mut Self {
        let name = self.names.station_name(call).unwrap_or(call.as_str());
        self.say(name);
        if self.style == TextStyle::Spelled {
            self.mark(',').say(spelled(name)).mark(',');
        }
        self
    }

    /// `A to B`.
    pub fn stretch(&mut self, from: Call, to: Call) -> &mut Self {
        self.station(from).say("to").station(to)
    }

    /// `East`, as after an extra's number.
    pub fn direction(&mut self, direction: Direction) -> &mut Self {
        let name = self.names.direction_name(direction);
        let reading_spells = self.book == Book::Reading1954 && self.style == TextStyle::Spelled;
        self.capital = self.book == Book::Bo1917 || reading_spells;
        self.say(name);
        if reading_spells {
            self.mark(',').capital().say(spelled(name)).mark(',');
        }
        self
    }

    /// `Eastward`. A direction that is no point of the compass keeps its name.
    pub fn ward(&mut self, direction: Direction) -> &mut Self {
        let name = self.names.direction_name(direction);
        let compass = ["east", "west", "north", "south"].contains(&&*name.to_lowercase());
        self.capital |= self.book == Book::Bo1917;
        self.say(format_args!("{name}{}", if compass { "ward" } else { "" }))
    }

    /// Figures that no book duplicates on paper, as an engine's.
    pub fn figures(&mut self, figures: &str) -> &mut Self {
        match (self.style, self.book) {
            (TextStyle::Plain | TextStyle::Written, _) => self.say(figures),
            (TextStyle::Spelled, Book::Bo1917) => {
                if let Some(number) = numbers::plain_number(figures) {
                    self.capital = false;
                    self.say(spelled(&numbers::cardinal(number)).replace(" a-n-d ", " and "));
                }
                self.say(figures_with_ciphers(figures))
            }
            (TextStyle::Spelled, Book::Reading1954) => {
                let names: Vec<String> = figure_names(figures).map(capitalised).collect();
                let names = names.join(" ");
                self.say(&names).mark(',').say(spelled(&names)).mark(',')
            }
            (TextStyle::Spelled, Book::Prr1956) => {
                let names: Vec<String> = figure_names(figures).collect();
                self.say(spelled(figures)).mark(',').say(spelled(&names.join(" "))).mark(',')
            }
        }
    }

    /// A number that the B&O writes in full and duplicates in figures (206).
    pub fn number(&mut self, number: u32) -> &mut Self {
        if self.duplicates() {
            self.say(numbers::cardinal(number));
        }
        self.figures(&number.to_string())
    }

    fn duplicates(&self) -> bool {
        self.book == Book::Bo1917 && self.style == TextStyle::Written
    }

    fn ordinal(&mut self, number: u32) -> &mut Self {
        self.say(format_args!("{number}{}", numbers::ordinal_suffix(number)))
    }

    pub fn train(&mut self, train: Train) -> &mut Self {
        self.named(train.into())
    }

    pub fn named(&mut self, named: Named) -> &mut Self {
        if let Named::Regular { section: None, .. } = named {
            self.say("No");
        }
        self.named_after_no(named)
    }

    fn named_after_no(&mut self, named: Named) -> &mut Self {
        match named {
            Named::Extra { engine, direction } => {
                self.capital |= self.book != Book::Prr1956;
                self.say("extra").figures(engine.as_str()).direction(direction)
            }
            Named::Regular { number, section, engine } => {
                if let Some(section) = section.map(u32::from) {
                    self.capital().say(numbers::ordinal(section));
                    if self.book == Book::Bo1917 {
                        self.ordinal(section);
                    }
                }
                match numbers::plain_number(number.as_str()) {
                    Some(number) if self.duplicates() => self.capital().number(number),
                    _ => self.figures(number.as_str()),
                };
                match engine {
                    Some(engine) => self.engines(named.regular().unwrap_or(number), engine),
                    None => self,
                }
            }
        }
    }

    /// `Eng 25`. A B&O order names every engine of the train (Form V).
    pub fn engines(&mut self, train: TrainId, first: Engine) -> &mut Self {
        let in_full = self.book == Book::Bo1917 && self.style != TextStyle::Plain;
        let [coupled, assisting] =
            if in_full { self.names.other_engines(train) } else { [None; 2] };
        self.say(if coupled.is_some() { "Engs" } else { "Eng" }).figures(first.as_str());
        if let Some(engine) = coupled {
            self.say("and").figures(engine.as_str()).say("coupled");
        }
        if let Some(engine) = assisting {
            self.say("Eng").figures(engine.as_str()).say("assisting");
        }
        self
    }

    /// Several trains. The B&O gathers whole schedules under one `Nos`.
    pub fn trains(&mut self, trains: &[Named]) -> &mut Self {
        let numbered = |train: &Named| {
            matches!(train, Named::Regular { number, section: None, .. }
                if numbers::plain_number(number.as_str()).is_some())
        };
        let gathered = self.book == Book::Bo1917 && trains.len() > 1 && trains.iter().all(numbered);
        for (place, &train) in trains.iter().enumerate() {
            match (place, gathered) {
                (0, true) => self.say("Nos").named_after_no(train),
                (0, false) => self.named(train),
                (_, true) => self.say("and").named_after_no(train),
                (_, false) => self.say("and").named(train),
            };
        }
        self
    }

    /// `No 2 track`.
    pub fn track(&mut self, track: Track) -> &mut Self {
        self.say("No");
        self.capital = self.duplicates();
        self.number(track.0.into()).say("track")
    }

    pub fn time(&mut self, time: Time) -> &mut Self {
        let (hours, minutes) = time.on_the_clock();
        let hour = (hours + 11) % 12 + 1;
        let words = || match minutes {
            0 => numbers::cardinal(hour as u32),
            _ => [hour, minutes].map(|part| numbers::cardinal(part as u32)).join(" "),
        };
        match (self.style, self.book) {
            (TextStyle::Spelled, _) => {
                self.figures(&hour.to_string()).figures(&format!("{minutes:02}"))
            }
            (TextStyle::Written, Book::Bo1917) => {
                self.say(format_args!("{} {hour} {minutes:02}", words()))
            }
            (TextStyle::Written, Book::Prr1956) => {
                self.say(format_args!("{hour}.{minutes:02} {}", words()))
            }
            (TextStyle::Plain, Book::Prr1956) => self.say(format_args!("{hour}.{minutes:02}")),
            _ => self.say(format_args!("{hour} {minutes:02}")),
        };
        self.say(match (self.book, hours < 12) {
            (Book::Bo1917, true) => "A M",
            (Book::Bo1917, false) => "P M",
            (_, true) => "a m",
            (_, false) => "p m",
        })
    }

    pub fn date(&mut self, date: Date) -> &mut Self {
        match numbers::MONTHS.get(usize::from(date.month).wrapping_sub(1)) {
            Some((month, _)) => self.say(month),
            None => self.say(format_args!("month {}", date.month)),
        };
        if self.book == Book::Bo1917 {
            self.say(numbers::ordinal(date.day.into()));
        }
        self.ordinal(date.day.into())
    }
}

/// `A-u-r-o-r-a`, word by word.
fn spelled(text: &str) -> String {
    let spell = |word: &str| {
        let letters = word.chars().filter(|letter| letter.is_alphanumeric());
        letters.flat_map(|letter| ['-', letter]).skip(1).collect::<String>()
    };
    text.split_whitespace().map(spell).collect::<Vec<_>>().join(" ")
}

fn capitalised(mut word: String) -> String {
    if let Some(first) = word.get_mut(..1) {
        first.make_ascii_uppercase();
    }
    word
}

/// Each figure by its name. A letter stands for itself.
fn figure_names(figures: &str) -> impl Iterator<Item = String> {
    let named = |figure| numbers::figure_name(figure).map_or(String::from(figure), str::to_owned);
    figures.chars().filter(char::is_ascii_alphanumeric).map(named)
}

/// `one O five`, `one double O`, `one triple O` (B&O 702).
fn figures_with_ciphers(figures: &str) -> String {
    let names: Vec<String> = figure_names(figures).collect();
    let names = names.join(" ").replace("naught naught naught", "triple O");
    names.replace("naught naught", "double O").replace("naught", "O")
}

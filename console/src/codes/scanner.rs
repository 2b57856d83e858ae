//! Reads a typed line word by word. Case, spacing and punctuation do not count.

use crate::words;
use topology::Railroad;
use wire_protocol::wording::Names;
use wire_protocol::{Call, Train, TrainId};

pub type Read<T> = Result<T, String>;

/// Runs of letters and runs of figures, so that `1for151` is three words.
fn split(text: &str) -> Vec<String> {
    let mut words: Vec<String> = Vec::new();
    let mut last = None;
    for letter in text.chars() {
        let kind = letter.is_alphanumeric().then(|| letter.is_numeric());
        match words.last_mut() {
            _ if kind.is_none() => {}
            Some(word) if kind == last => word.extend(letter.to_lowercase()),
            _ => words.push(letter.to_lowercase().collect()),
        }
        last = kind;
    }
    words
}

/// The ways of naming a section: `Second 1`, `2nd No 1`, and the B&O's `Second 2d 1`.
fn section_names(train: Train) -> Vec<String> {
    let Some(section) = train.section else { return Vec::new() };
    let (word, number) = (words::ordinal(section.place), train.number());
    let figures = ["st", "nd", "rd", "th", "d"].map(|end| format!("{}{end}", section.place));
    let both = figures.clone().map(|figures| format!("{word} {figures}"));
    let places = [word].into_iter().chain(figures).chain(both);
    places.flat_map(|place| [format!("{place} {number}"), format!("{place} no {number}")]).collect()
}

pub struct Scanner<'a> {
    pub railroad: &'a Railroad,
    words: Vec<String>,
    pub next: usize,
}

impl<'a> Scanner<'a> {
    pub fn new(text: &str, railroad: &'a Railroad) -> Scanner<'a> {
        Scanner { railroad, words: split(text), next: 0 }
    }

    pub fn is_done(&self) -> bool {
        self.next == self.words.len()
    }

    /// How many words the phrase takes up, if it comes next.
    fn length_of(&self, phrase: &str) -> Option<usize> {
        let phrase = split(phrase);
        (!phrase.is_empty() && self.words[self.next..].starts_with(&phrase)).then_some(phrase.len())
    }

    pub fn take(&mut self, phrase: &str) -> bool {
        self.length_of(phrase).map(|length| self.next += length).is_some()
    }

    /// Takes the longest of the phrases that come next, and gives what it stands for.
    pub fn choose<T>(
        &mut self,
        choices: impl IntoIterator<Item = (impl AsRef<str>, T)>,
    ) -> Option<T> {
        let found = choices
            .into_iter()
            .filter_map(|(phrase, meaning)| Some((self.length_of(phrase.as_ref())?, meaning)));
        let (length, meaning) = found.min_by_key(|each| std::cmp::Reverse(each.0))?;
        self.next += length;
        Some(meaning)
    }

    /// Takes one of the phrases off the end of the line, and gives what it stands for.
    pub fn choose_last<T>(
        &mut self,
        choices: impl IntoIterator<Item = (&'static str, T)>,
    ) -> Option<T> {
        let (length, meaning) = choices.into_iter().find_map(|(phrase, meaning)| {
            let phrase = split(phrase);
            self.words[self.next..].ends_with(&phrase).then_some((phrase.len(), meaning))
        })?;
        self.words.truncate(self.words.len() - length);
        Some(meaning)
    }

    /// Finds something, passing over small words that may stand before it.
    fn after<T>(&mut self, small: &[&str], find: impl Fn(&mut Self) -> Option<T>) -> Option<T> {
        let start = self.next;
        loop {
            if let Some(found) = find(self) {
                return Some(found);
            }
            if !small.iter().any(|word| self.take(word)) {
                self.next = start;
                return None;
            }
        }
    }

    /// `151`, `for No 151 Eng 2410`, `x4020`, `Extra 4020 west`, `1-2`, `Second 1`.
    pub fn train(&mut self) -> Option<TrainId> {
        let railroad = self.railroad;
        let trains = || railroad.runs.iter().map(|run| run.train);
        let train = self.after(&["for", "of", "to", "no", "train"], |scanner| {
            let by_id = trains().map(|train| (train.id.to_string(), train));
            let extras = trains().filter(|train| train.extra).flat_map(|train| {
                ["extra ", "ex ", ""].map(|word| (format!("{word}{}", train.engine), train))
            });
            let sections = trains()
                .flat_map(|train| section_names(train).into_iter().map(move |name| (name, train)));
            scanner.choose(by_id.chain(extras).chain(sections))
        })?;
        self.choose(["eng", "engine"].map(|word| (format!("{word} {}", train.engine), ())));
        self.take(railroad.direction_name(train.direction));
        Some(train.id)
    }

    /// `1251`, `yard engine 1251`.
    pub fn yard_engine(&mut self) -> Option<TrainId> {
        let engines = self.railroad.yard_engines.iter().map(|engine| engine.train);
        self.after(&["for", "yard", "engine", "eng", "x"], |scanner| {
            scanner.choose(engines.clone().map(|train| (train.engine.to_string(), train.id)))
        })
    }

    pub fn station(&mut self) -> Option<Call> {
        let railroad = self.railroad;
        self.after(&["at", "to", "toward", "from"], |scanner| {
            let names = railroad.stations.iter().flat_map(|station| {
                [(station.call.as_str(), station.call), (station.name.as_str(), station.call)]
            });
            scanner.choose(names)
        })
    }

    pub fn number(&mut self) -> Option<u32> {
        self.after(&["for", "on", "order", "no", "track", "lever", "switch"], |scanner| {
            let number = scanner.words.get(scanner.next)?.parse().ok()?;
            scanner.next += 1;
            Some(number)
        })
    }

    /// Says what was wanted at this place in the line, and what stands there.
    pub fn expected(&self, what: &str) -> String {
        let rest: String = self.words[self.next..].join(" ").chars().take(30).collect();
        match self.is_done() {
            true => format!("expected {what}"),
            false => format!("expected {what}, not \"{rest}\""),
        }
    }

    /// What is found, or else with nothing more said the only one that could be meant.
    pub fn or_only<T: Copy + ToString>(
        &self,
        found: Option<T>,
        what: &str,
        likely: &[T],
    ) -> Read<T> {
        match (found, likely) {
            (Some(found), _) => Ok(found),
            (None, [only]) if self.is_done() => Ok(*only),
            (None, []) => Err(self.expected(what)),
            (None, _) => {
                let names: Vec<_> = likely.iter().take(6).map(T::to_string).collect();
                Err(self.expected(&format!("{what} ({})", words::either(&names))))
            }
        }
    }
}

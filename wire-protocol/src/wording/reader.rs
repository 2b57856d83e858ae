//! Reads the words of an order: trains, stations, numbers and times, in any book's style.

use super::{Names, numbers};
use crate::order::{Date, Named};
use crate::{Call, Direction, Engine, Time, Track, TrainId};
use std::{ops::Range, str::FromStr};

/// How much of the text an error quotes.
const QUOTED_CHARACTERS: usize = 40;

/// Why some text is not a train order.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct OrderError {
    /// The bytes of the text at which reading stopped.
    pub span: Range<usize>,
    pub message: String,
}

pub type Read<T> = Result<T, OrderError>;

/// A run of letters and figures, in lower case.
struct Word {
    text: String,
    span: Range<usize>,
}

pub struct Reader<'a> {
    text: &'a str,
    names: &'a dyn Names,
    words: Vec<Word>,
    /// Each station's name, as its words.
    stations: Vec<(Call, Vec<Word>)>,
    /// The place of the next word.
    pub next: usize,
}

fn words_of(text: &str) -> Vec<Word> {
    let mut words: Vec<Word> = Vec::new();
    for (start, letter) in text.char_indices() {
        let end = start + letter.len_utf8();
        match words.last_mut().filter(|word| word.span.end == start) {
            Some(word) if matches!(letter, '\'' | '’') => word.span.end = end,
            _ if !letter.is_alphanumeric() => {}
            Some(word) => {
                word.text.extend(letter.to_lowercase());
                word.span.end = end;
            }
            None => words.push(Word { text: letter.to_lowercase().collect(), span: start..end }),
        }
    }
    words
}

impl<'a> Reader<'a> {
    pub fn new(text: &'a str, names: &'a dyn Names) -> Reader<'a> {
        let stations = names.station_names().into_iter();
        let stations = stations.map(|(call, name)| (call, words_of(name))).collect();
        Reader { text, names, words: words_of(text), stations, next: 0 }
    }

    pub fn is_done(&self) -> bool {
        self.next >= self.words.len()
    }

    /// A word to come, or nothing past the end.
    fn peek(&self, ahead: usize) -> &str {
        self.words.get(self.next + ahead).map_or("", |word| &word.text)
    }

    /// Takes the words of `phrase`, if they come next. `eng|engine` stands for either.
    pub fn take(&mut self, phrase: &str) -> bool {
        let mut words = phrase.split(' ').enumerate();
        let found = words.all(|(at, word)| word.split('|').any(|word| word == self.peek(at)));
        if found {
            self.next += phrase.split(' ').count();
        }
        found
    }

    pub fn expect(&mut self, phrase: &str) -> Read<&mut Self> {
        if self.take(phrase) {
            return Ok(self);
        }
        let usual: Vec<&str> = phrase.split(' ').flat_map(|word| word.split('|').next()).collect();
        Err(self.expected(&format!("\"{}\"", usual.join(" "))))
    }

    /// Reads something that may not be there, and goes back if it is not.
    pub fn attempt<T>(&mut self, read: impl FnOnce(&mut Self) -> Read<T>) -> Option<T> {
        let start = self.next;
        read(self).inspect_err(|_| self.next = start).ok()
    }

    /// Reads something that must follow `phrase`, if the phrase comes next.
    pub fn after<T>(&mut self, phrase: &str, read: fn(&mut Self) -> Read<T>) -> Read<Option<T>> {
        self.take(phrase).then(|| read(self)).transpose()
    }

    pub fn expected(&self, what: &str) -> OrderError {
        let end = self.text.len();
        let span = self.words.get(self.next).map_or(end..end, |word| word.span.clone());
        let before = self.words[self.next.saturating_sub(4)..self.next].iter();
        let start = before.map(|word| word.span.start).next().unwrap_or(span.start);
        let place = match self.text[start..span.start].trim() {
            "" => String::new(),
            before => format!(" after {}", quoted(before)),
        };
        let found = match &self.text[span.clone()] {
            "" => "the order ends there".to_owned(),
            word => format!("found {}", quoted(word)),
        };
        OrderError { span, message: format!("expected {what}{place}, but {found}") }
    }

    /// An error about the words from `start` up to the next one.
    pub fn refuse(&self, start: usize, why: &str) -> OrderError {
        let words = &self.words[start..self.next];
        let ends = words.first().zip(words.last());
        let span = ends.map_or(0..0, |(first, last)| first.span.start..last.span.end);
        OrderError { message: format!("{} {why}", quoted(&self.text[span.clone()])), span }
    }

    /// The call or number that comes next, and how many words its hyphens make of it.
    fn peek_name<T: FromStr>(&self) -> Option<(T, usize)> {
        let rest = &self.words[self.next..];
        let joined = |pair: &&[Word]| {
            self.text[pair[0].span.end..pair[1].span.start].bytes().all(|byte| byte == b'-')
        };
        let length = 1 + rest.windows(2).take_while(joined).count();
        let name = &self.text[rest.first()?.span.start..rest[length - 1].span.end];
        Some((name.trim_end_matches(['\'', '’']).parse().ok()?, length))
    }

    fn name<T: FromStr>(&mut self, what: &str) -> Read<T> {
        let (name, length) = self.peek_name().ok_or_else(|| self.expected(what))?;
        self.next += length;
        Ok(name)
    }

    fn comes_next(&self, name: &[Word]) -> bool {
        !name.is_empty() && name.iter().enumerate().all(|(at, word)| word.text == self.peek(at))
    }

    /// The longest station name that comes next, or else a call.
    pub fn station(&mut self) -> Read<Call> {
        let start = self.next;
        let fitting = self.stations.iter().filter(|(_, name)| self.comes_next(name));
        let longest = fitting.clone().map(|(_, name)| name.len()).max().unwrap_or(0);
        let named: Vec<Call> =
            fitting.filter(|(_, name)| name.len() == longest).map(|(call, _)| *call).collect();
        let called = self.peek_name().filter(|(call, _)| self.names.station_name(*call).is_some());
        let (call, length) = match (&named[..], called) {
            (_, Some((call, length))) if length > longest => (call, length),
            ([call], _) => (*call, longest),
            ([], _) => return Err(self.expected("the name or call of a station")),
            ([one, other, ..], _) => {
                self.next += longest;
                let why = format!("is the name of both {one} and {other}: give the call");
                return Err(self.refuse(start, &why));
            }
        };
        self.next += length;
        Ok(call)
    }

    /// `A to B`.
    pub fn stretch(&mut self) -> Read<(Call, Call)> {
        let from = match self.attempt(|reader| reader.expect("from")?.station()) {
            Some(from) => from,
            None => self.station()?,
        };
        Ok((from, self.expect("to")?.station()?))
    }

    /// `east`, `eastward` or `eastbound`.
    pub fn direction(&mut self) -> Read<Direction> {
        let names = [Direction::Up, Direction::Down].map(|way| self.names.direction_name(way));
        let mut ways = [(Direction::Up, names[0]), (Direction::Down, names[1])];
        // One direction's name may begin with the other's.
        ways.sort_by_key(|(_, name)| std::cmp::Reverse(name.len()));
        for ((direction, name), ending) in
            ways.iter().flat_map(|way| ["", "ward", "bound"].map(|ending| (way, ending)))
        {
            let words = words_of(&format!("{name}{ending}"));
            if self.comes_next(&words) {
                self.next += words.len();
                return Ok(*direction);
            }
        }
        Err(self.expected(&format!("\"{}\" or \"{}\"", names[0], names[1])))
    }

    /// The worths of the number words that come next.
    fn number_words(&mut self) -> Vec<u32> {
        let mut values: Vec<u32> = Vec::new();
        loop {
            let after_scale = values.last().is_some_and(|&value| value >= 100);
            let skip = usize::from(after_scale && self.peek(0) == "and");
            let Some(value) = numbers::word_value(self.peek(skip)) else { return values };
            values.push(value);
            self.next += skip + 1;
        }
    }

    /// Settles a number given in words, in figures or in both (206).
    fn agreed(&self, start: usize, words: &[u32], figures: Option<u32>) -> Read<u32> {
        match (numbers::sum(words), figures) {
            (None, Some(figures)) if words.is_empty() => Ok(figures),
            (Some(number), None) => Ok(number),
            (Some(number), Some(figures)) if number == figures => Ok(number),
            (_, Some(_)) => {
                Err(self.refuse(start, "gives one number in words and another in figures"))
            }
            (None, None) => Err(self.refuse(start, "is not a number")),
        }
    }

    fn figures(&mut self) -> Option<u32> {
        self.peek(0).parse().ok().inspect(|_| self.next += 1)
    }

    pub fn number<T: TryFrom<u32>>(&mut self, what: &str) -> Read<T> {
        let start = self.next;
        let (words, figures) = (self.number_words(), self.figures());
        if self.next == start {
            return Err(self.expected(what));
        }
        let number = self.agreed(start, &words, figures)?;
        number.try_into().map_err(|_| self.refuse(start, &format!("is too large for {what}")))
    }

    /// `Second`, `2d` or `Second 2d`.
    fn ordinal(&mut self) -> Read<u8> {
        let start = self.next;
        let mut words = self.number_words();
        let skip = usize::from(!words.is_empty() && self.peek(0) == "and");
        if let Some(value) = numbers::ordinal_word_value(self.peek(skip)) {
            words.push(value);
            self.next += skip + 1;
        } else {
            (self.next, words) = (start, Vec::new());
        }
        let digits = ["st", "nd", "rd", "th", "d"].map(|end| self.peek(0).strip_suffix(end));
        let figures = digits.into_iter().flatten().find_map(|digits| digits.parse().ok());
        self.next += usize::from(figures.is_some());
        if self.next == start {
            return Err(self.expected("a number such as \"second\" or \"29th\""));
        }
        let number = self.agreed(start, &words, figures)?;
        number.try_into().map_err(|_| self.refuse(start, "is too large"))
    }

    pub fn engine(&mut self) -> Read<Engine> {
        self.name("an engine number")
    }

    /// What follows `Eng` or `Engs`: a train's first engine, and any others that it has (Form V).
    /// With no `train`, it is the extra that they haul.
    pub fn engines(&mut self, train: Option<TrainId>) -> Read<Engine> {
        let (start, first) = (self.next, self.engine()?);
        let mut other = |before: &str, after: &str| {
            self.attempt(|reader| {
                let engine = reader.expect(before)?.engine()?;
                reader.expect(after).map(|_| engine)
            })
        };
        let said: [Option<Engine>; 2] = [other("and", "coupled"), other("eng|engine", "assisting")];
        let has = self.names.other_engines(train.unwrap_or(TrainId::extra(first)));
        match said.into_iter().zip(has).all(|(said, has)| said.is_none() || said == has) {
            true => Ok(first),
            false => Err(self.refuse(start, "names an engine that the train does not have")),
        }
    }

    /// `between A and B`.
    pub fn between(&mut self) -> Read<(Call, Call)> {
        Ok((self.expect("between")?.station()?, self.expect("and")?.station()?))
    }

    pub fn train(&mut self) -> Read<Named> {
        if self.take("extra") || self.take("psgr|passenger extra") {
            return Ok(Named::Extra { engine: self.engine()?, direction: self.direction()? });
        }
        if self.take("no|nos|number|train") {
            return self.schedule(None);
        }
        let Some(section) = self.attempt(Self::ordinal) else {
            return Err(self.expected("a train, such as \"No 1 Eng 25\" or \"Extra 95 east\""));
        };
        self.take("no");
        self.schedule(Some(section))
    }

    fn schedule(&mut self, section: Option<u8>) -> Read<Named> {
        let number = match numbers::word_value(self.peek(0)) {
            Some(_) => {
                let number: u32 = self.number("a train number")?;
                number.to_string().parse().expect("ten figures fit a train number")
            }
            None => self.name("a train number")?,
        };
        // In "Hold No 2. Eng 99 run extra ..." the engine is not the train's.
        let start = self.next;
        let train = TrainId::section(number, section.unwrap_or(1));
        let engine = self.take("eng|engine|engs").then(|| self.engines(train)).transpose()?;
        let of_an_engine = ["run extra|as", "works extra", "display signals and"];
        if engine.is_some() && of_an_engine.iter().any(|words| self.take(words)) {
            self.next = start;
            return Ok(Named::Regular { number, section, engine: None });
        }
        Ok(Named::Regular { number, section, engine })
    }

    /// One train or several. After `Nos`, the others need no `No` of their own.
    pub fn trains(&mut self) -> Read<Vec<Named>> {
        let gathered = self.peek(0) == "nos";
        let mut trains = vec![self.train()?];
        loop {
            // The B&O's Form U spells a number after its figures: "Nos 9 nine".
            if let Some(&Named::Regular { number, engine: None, .. }) =
                trains.last().filter(|_| gathered)
            {
                self.attempt(|reader| {
                    let same = numbers::sum(&reader.number_words())
                        .is_some_and(|spelt| Some(spelt) == numbers::plain_number(number.as_str()));
                    if same && reader.figures().is_none() {
                        Ok(())
                    } else {
                        Err(reader.expected("a number"))
                    }
                });
            }
            let and = self.take("and");
            let is_number = self.peek(0).starts_with(|first: char| first.is_ascii_digit())
                || numbers::word_value(self.peek(0)).is_some();
            match self.attempt(Self::train) {
                Some(train) => trains.push(train),
                None if gathered && is_number => trains.push(self.schedule(None)?),
                None if and => trains.push(self.train()?),
                None => return Ok(trains),
            }
        }
    }

    /// `No 2 track`, or `eastward track` for the first whose current runs that way.
    pub fn track(&mut self) -> Read<Track> {
        let start = self.next;
        let track = if self.take("no") {
            Track(self.number("a track number")?)
        } else if let Some(direction) = self.attempt(Self::direction) {
            Track(if direction == Track(1).current() { 1 } else { 2 })
        } else {
            return Err(self.expected("a track, such as \"No 2 track\""));
        };
        self.expect("track")?;
        if track.0 == 0 {
            Err(self.refuse(start, "is not a track: they count from 1"))
        } else {
            Ok(track)
        }
    }

    /// Figures, with or without words on either side. With no A M or P M, the clock has 24 hours.
    pub fn time(&mut self) -> Read<Time> {
        let start = self.next;
        let mut words = self.number_words();
        let hour = self.figures();
        let minutes = self.peek(0).trim_end_matches(['a', 'p', 'm']);
        let mut afternoon = match &self.peek(0)[minutes.len()..] {
            "am" => Some(false),
            "pm" => Some(true),
            _ => None,
        };
        let whole = afternoon.is_some() || minutes == self.peek(0);
        let minutes = minutes.parse::<u32>().ok().filter(|_| whole && minutes.len() == 2);
        let Some((hour, minutes)) = hour.zip(minutes) else {
            self.next = start;
            return Err(self.expected("a time in figures, such as \"9 59 A M\""));
        };
        self.next += 1;
        let start_of_words = self.next;
        let following = self.number_words();
        if self.take("am") || self.take("a m") {
            afternoon = Some(false);
        } else if self.take("pm") || self.take("p m") {
            afternoon = Some(true);
        } else {
            self.next = start_of_words;
        }
        if self.next > start_of_words && words.is_empty() {
            words = following;
        }
        let hours = match afternoon {
            Some(afternoon) if (1..=12).contains(&hour) => hour % 12 + 12 * u32::from(afternoon),
            None => hour,
            Some(_) => 24,
        };
        if hours >= 24 || minutes >= 60 {
            return Err(self.refuse(start, "is not a time of day"));
        }
        if let Some((&said_hour, said_minutes)) = words.split_first()
            && (said_hour, numbers::sum(said_minutes).unwrap_or(0)) != (hour, minutes)
        {
            return Err(self.refuse(start, "gives one time in words and another in figures"));
        }
        Ok(Time::at(hours as i32, minutes as i32))
    }

    /// A month and a day, if a month comes next.
    pub fn date(&mut self) -> Read<Option<Date>> {
        let (start, word) = (self.next, self.peek(0));
        let is_month = |(_, name): &(&str, &str)| word.len() >= 3 && name.starts_with(word);
        let Some(month) = numbers::MONTHS.iter().position(is_month) else { return Ok(None) };
        self.next += 1;
        let day = match self.figures() {
            Some(day) => day.try_into().unwrap_or(0),
            None => self.ordinal()?,
        };
        let days = [31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31][month];
        if !(1..=days).contains(&day) {
            return Err(self.refuse(start, "is not a date"));
        }
        Ok(Some(Date { month: month as u8 + 1, day }))
    }
}

fn quoted(text: &str) -> String {
    match text.char_indices().nth(QUOTED_CHARACTERS) {
        Some((cut, _)) => format!("{:?}...", &text[..cut]),
        None => format!("{text:?}"),
    }
}

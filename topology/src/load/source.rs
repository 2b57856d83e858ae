//! The text of a file, and errors that point into it.

use crate::text::{self, clock};
use serde::de::DeserializeOwned;
use std::{fmt, ops::Range, path::Path, str::FromStr};
use toml::Spanned;
use toml::de::{DeTable, Deserializer};
use wire_protocol::{NameError, Time};

/// The version of the railroad and scenario formats.
const FORMAT: i64 = 1;
/// The longest list in a hint. It has room for every kind of fault.
const MOST_LISTED: usize = 30;

/// What is wrong with a file, where, and what to do about it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LoadError(Box<Detail>);

#[derive(Clone, Debug, PartialEq, Eq)]
struct Detail {
    origin: String,
    /// The number of the line, and its text.
    line: Option<(usize, String)>,
    cause: String,
    hint: String,
}

impl LoadError {
    pub(crate) fn new(
        origin: &str,
        cause: impl Into<String>,
        hint: impl Into<String>,
    ) -> LoadError {
        LoadError(Box::new(Detail {
            origin: origin.into(),
            line: None,
            cause: cause.into(),
            hint: hint.into(),
        }))
    }

    /// Points at a line, counted from 1, and quotes it.
    pub(crate) fn at_line(mut self, number: usize, text: &str) -> LoadError {
        let shown = text.trim().chars().map(|each| if each.is_control() { ' ' } else { each });
        self.0.line = Some((number, shown.take(200).collect()));
        self
    }

    /// The cause and its row in one line, for an import that goes on without that part.
    pub(crate) fn as_reason(&self) -> String {
        match &self.0.line {
            Some((number, _)) => format!("{} (row {number})", self.0.cause),
            None => self.0.cause.clone(),
        }
    }
}

impl fmt::Display for LoadError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Detail { origin, line, cause, hint } = &*self.0;
        match line {
            Some((number, text)) => {
                write!(formatter, "{origin}:{number}: {cause}\n{number:>5} | {text}")?
            }
            None => write!(formatter, "{origin}: {cause}")?,
        }
        write!(formatter, "\nhint: {hint}")
    }
}

impl std::error::Error for LoadError {}

/// The text of a file, or of the built-in of that name.
pub(super) fn read(
    name: &str,
    what: &str,
    built_ins: &[(&str, &str)],
) -> Result<String, LoadError> {
    let built_in = built_ins.iter().find(|(known, _)| known.eq_ignore_ascii_case(name));
    if let Some((_, text)) = built_in.filter(|_| !Path::new(name).is_file()) {
        return Ok((*text).to_owned());
    }
    text::read(Path::new(name)).map_err(|error| {
        let names: Vec<&str> = built_ins.iter().map(|(name, _)| *name).collect();
        LoadError::new(
            name,
            format!("cannot read this {what}: {error}"),
            format!("give a file, or a built-in: {}", names.join(", ")),
        )
    })
}

/// A hint that names the known word nearest to a wrong one, or else lists them.
pub(crate) fn suggest<'a>(wrong: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let known: Vec<&str> = known.into_iter().collect();
    let likeness = |word: &str| strsim::jaro_winkler(&wrong.to_lowercase(), &word.to_lowercase());
    let nearest = known.iter().max_by(|one, other| likeness(one).total_cmp(&likeness(other)));
    let listed = if known.len() <= MOST_LISTED {
        format!("use one of: {}", known.join(", "))
    } else {
        let (shown, rest) = known.split_at(MOST_LISTED);
        format!("use one of: {}, and {} more", shown.join(", "), rest.len())
    };
    match nearest {
        Some(word) if likeness(word) > 0.7 => format!("did you mean `{word}`?"),
        _ => listed,
    }
}

pub(super) struct Source<'a> {
    pub text: &'a str,
    pub origin: &'a str,
}

pub(crate) type Loaded<T> = Result<T, LoadError>;

impl Source<'_> {
    pub fn error<T>(
        &self,
        at: &Spanned<T>,
        cause: impl Into<String>,
        hint: impl Into<String>,
    ) -> LoadError {
        self.error_at(at.span(), cause, hint)
    }

    pub fn error_at(
        &self,
        span: Range<usize>,
        cause: impl Into<String>,
        hint: impl Into<String>,
    ) -> LoadError {
        let number = self.text.as_bytes()[..span.start.min(self.text.len())]
            .iter()
            .filter(|&&byte| byte == b'\n')
            .count();
        let text = self.text.lines().nth(number).unwrap_or_default();
        LoadError::new(self.origin, cause, hint).at_line(number + 1, text)
    }

    /// Reads the whole file. Its format is looked at first, since a newer one may have other keys.
    pub fn parse<T: DeserializeOwned>(&self) -> Loaded<T> {
        let mut table = DeTable::parse(self.text).map_err(|error| self.explain(&error))?;
        super::lenient::tidy(table.get_mut());
        let Some(format) = table.get_ref().get("format") else {
            let hint = format!("begin the file with `format = {FORMAT}`");
            return Err(self.error_at(0..0, "there is no `format`", hint));
        };
        let number = format.get_ref().as_integer().map(|number| number.to_string().parse::<i64>());
        match number {
            Some(Ok(FORMAT)) => {
                T::deserialize(Deserializer::from(table)).map_err(|error| self.explain(&error))
            }
            Some(Ok(newer)) if newer > FORMAT => Err(self.error(
                format,
                format!("format {newer} is newer than this Blockwire, which reads format {FORMAT}"),
                "use a newer Blockwire",
            )),
            _ => {
                let hint = format!("write `format = {FORMAT}`");
                Err(self.error(format, "there is no such format", hint))
            }
        }
    }

    /// Puts the parser's complaint in the file's own terms.
    fn explain(&self, error: &toml::de::Error) -> LoadError {
        let (message, span) = (error.message(), error.span().unwrap_or(0..0));
        let mut quoted = message.split('`').skip(1).step_by(2);
        let (cause, hint) = match quoted.next() {
            Some(key) if message.starts_with("unknown field") => {
                (format!("unknown key `{key}`"), suggest(key, quoted))
            }
            Some(key @ ("station" | "section")) if message.starts_with("missing field") => {
                (format!("there is no {key}"), format!("add a [[{key}]] table"))
            }
            Some("dispatcher") if message.starts_with("missing field") => {
                ("there is no dispatcher".into(), "add [dispatcher], with `call` and `at`".into())
            }
            Some(key) if message.starts_with("missing field") => {
                (format!("the key `{key}` is missing"), format!("add `{key} = …` to this table"))
            }
            _ if message.starts_with("invalid type") => {
                let plain =
                    [("f64", "a number"), ("i64", "a whole number"), ("a sequence", "a list")];
                let cause = plain
                    .iter()
                    .fold(message.to_owned(), |text, word| text.replace(word.0, word.1));
                (cause, "words and times go in quotes; numbers, true and false do not".into())
            }
            _ if self.text.get(span.clone()).is_some_and(|text| text.contains('\u{a0}')) => {
                ("there is a no-break space here".into(), "type a plain space in its place".into())
            }
            _ if message.starts_with("duplicate key") => {
                let key = self.text.get(span.clone()).unwrap_or_default();
                (format!("`{key}` is given twice"), "remove one".into())
            }
            _ => (
                message.into(),
                "the file must be TOML, with words and times in straight quotes".into(),
            ),
        };
        self.error_at(span, cause, hint)
    }

    /// One of a fixed set of words, in any letter case.
    pub fn choice<T: Copy>(
        &self,
        word: &Spanned<String>,
        what: &str,
        choices: &[(&str, T)],
    ) -> Loaded<T> {
        let given = word.get_ref().trim();
        let found = choices.iter().find(|(name, _)| name.eq_ignore_ascii_case(given));
        found.map(|&(_, value)| value).ok_or_else(|| {
            self.error(
                word,
                format!("there is no {what} {given:?}"),
                suggest(given, choices.iter().map(|(name, _)| *name)),
            )
        })
    }

    pub fn optional_choice<T: Copy>(
        &self,
        word: &Option<Spanned<String>>,
        what: &str,
        choices: &[(&str, T)],
    ) -> Loaded<Option<T>> {
        word.as_ref().map(|word| self.choice(word, what, choices)).transpose()
    }

    pub fn name<T: FromStr<Err = NameError>>(&self, word: &Spanned<String>) -> Loaded<T> {
        word.get_ref().trim().parse().map_err(|error: NameError| {
            self.error(word, error.to_string(), "write it with no spaces or marks")
        })
    }

    /// A figure within sensible bounds. NaN is within none.
    pub fn figure(&self, value: &Spanned<f64>, key: &str, least: f64, most: f64) -> Loaded<f64> {
        let figure = *value.get_ref();
        match (least..=most).contains(&figure) {
            true => Ok(figure),
            false => Err(self.error(
                value,
                format!("`{key}` cannot be {figure}"),
                format!("give a number from {least} to {most}"),
            )),
        }
    }

    pub fn optional_figure(
        &self,
        value: &Option<Spanned<f64>>,
        key: &str,
        least: f64,
        most: f64,
    ) -> Loaded<Option<f64>> {
        value.as_ref().map(|value| self.figure(value, key, least, most)).transpose()
    }

    pub fn count<T: TryFrom<i64>>(
        &self,
        value: &Spanned<i64>,
        key: &str,
        least: i64,
        most: i64,
    ) -> Loaded<T> {
        let count = *value.get_ref();
        let fitting = (least..=most).contains(&count).then(|| T::try_from(count).ok()).flatten();
        fitting.ok_or_else(|| {
            self.error(
                value,
                format!("`{key}` cannot be {count}"),
                format!("give a whole number from {least} to {most}"),
            )
        })
    }

    /// The time of something that happens once, and so is not held to the time-table's three days.
    pub fn time(&self, word: &Spanned<String>) -> Loaded<Time> {
        self.time_in(word, word.get_ref(), clock::LAST_HOUR_OF_A_RUN)
    }

    /// One time, or two joined by a hyphen.
    pub fn times(&self, word: &Spanned<String>) -> Loaded<(Option<Time>, Time)> {
        let time = |text| self.time_in(word, text, clock::LAST_HOUR);
        match word.get_ref().split_once(['-', '–']).filter(|(first, _)| !first.trim().is_empty())
        {
            Some((first, second)) => Ok((Some(time(first)?), time(second)?)),
            None => Ok((None, time(word.get_ref())?)),
        }
    }

    fn time_in(&self, at: &Spanned<String>, text: &str, last_hour: i32) -> Loaded<Time> {
        // "8.30" might be meant as hours, and "830" as minutes.
        let read = clock::read_up_to(text, last_hour).filter(|read| !read.like_a_number);
        read.map(|read| read.time).ok_or_else(|| {
            self.error(
                at,
                format!("{:?} is not a time", text.trim()),
                format!(
                    "write it as \"08:05\", up to \"{last_hour}:59\"; \"24:10\" is past midnight"
                ),
            )
        })
    }
}

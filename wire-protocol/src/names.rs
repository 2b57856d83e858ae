//! The names of things: offices, trains, engines, tracks, directions, circuits and rule books.

use schemars::JsonSchema;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use std::{borrow::Cow, fmt, str::FromStr};

/// Why some text is not an office call, a train number or an engine number.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{text:?} is not {what}: use 1 to {longest} letters, digits or hyphens")]
pub struct NameError {
    text: String,
    what: &'static str,
    longest: usize,
}

/// Defines a short name held inline, so that messages copy without allocating.
macro_rules! short_name {
    ($(#[$doc:meta])* $name:ident, $longest:literal, $what:literal) => {
        $(#[$doc])*
        #[derive(Clone, Copy, PartialEq, Eq, Hash)]
        pub struct $name([u8; $longest]);

        impl $name {
            /// The name as written, in capitals.
            pub fn as_str(&self) -> &str {
                let length = self.0.iter().position(|&byte| byte == 0).unwrap_or($longest);
                std::str::from_utf8(&self.0[..length]).expect("names hold only ASCII")
            }

                        #[inline]
            fn sort_key(&self) -> u128 {
                let mut bytes = [0; 16];
                bytes[..$longest].copy_from_slice(&self.0);
                u128::from_be_bytes(bytes)
            }
        }

        impl Ord for $name {
                        #[inline]
            fn cmp(&self, other: &Self) -> std::cmp::Ordering {
                self.sort_key().cmp(&other.sort_key())
            }
        }

        impl PartialOrd for $name {
            fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
                Some(self.cmp(other))
            }
        }

        impl FromStr for $name {
            type Err = NameError;

            fn from_str(text: &str) -> Result<Self, NameError> {
                let fits = (1..=$longest).contains(&text.len());
                if !fits || !text.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'-') {
                    return Err(NameError { text: text.to_owned(), what: $what, longest: $longest });
                }
                let mut bytes = [0; $longest];
                bytes[..text.len()].copy_from_slice(text.as_bytes());
                bytes.make_ascii_uppercase();
                Ok(Self(bytes))
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
                formatter.pad(self.as_str())
            }
        }

        impl fmt::Debug for $name {
            fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
                formatter.pad(self.as_str())
            }
        }

        impl Serialize for $name {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.serialize_str(self.as_str())
            }
        }

        impl JsonSchema for $name {
            fn schema_name() -> Cow<'static, str> {
                stringify!($name).into()
            }

            fn json_schema(_: &mut schemars::SchemaGenerator) -> schemars::Schema {
                let description = concat!($what, ", read without regard to case");
                let pattern = concat!("^[A-Za-z0-9-]{1,", $longest, "}$");
                schemars::json_schema!({"description": description, "type": "string", "pattern": pattern})
            }
        }

        impl<'de> Deserialize<'de> for $name {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                Cow::<str>::deserialize(deserializer)?.parse().map_err(serde::de::Error::custom)
            }
        }
    };
}

short_name!(
    /// The letters by which a station or the dispatcher is called on the wire.
    Call, 8, "an office call"
);
short_name!(
    /// A train's identity for the day: its number, or `X` and the engine for an extra.
    TrainId, 16, "a train number"
);
short_name!(
    /// An engine's number.
    Engine, 12, "an engine number"
);

impl Call {
    /// Where the field is named among the offices. No station may take this call.
    pub const FIELD: Call = Call(*b"FIELD\0\0\0");
}

impl TrainId {
    /// The identity of the extra that this engine hauls.
    pub fn extra(engine: Engine) -> TrainId {
        format!("X{engine}").parse().expect("an engine number leaves room for the X")
    }

    /// The identity of one section of this schedule. None if the number leaves no room for it.
    pub fn section(self, place: u8) -> Option<TrainId> {
        if place > 1 { format!("{self}-{place}").parse().ok() } else { Some(self) }
    }

    /// As a railroader would say it: "No 71" or "Extra 1504".
    pub fn spoken(self) -> String {
        match self.as_str().strip_prefix('X') {
            Some(engine) => format!("Extra {engine}"),
            None => format!("No {self}"),
        }
    }
}

/// A time-table direction. The railroad file gives the two their names.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, JsonSchema,
)]
#[serde(rename_all = "kebab-case")]
pub enum Direction {
    /// Toward higher mileposts: the first of the file's `directions`.
    Up,
    /// Toward lower mileposts.
    Down,
}

impl Direction {
    pub(crate) fn opposite(self) -> Direction {
        match self {
            Direction::Up => Direction::Down,
            Direction::Down => Direction::Up,
        }
    }
}

/// A main track, counted from 1. Where there are several, the odd ones run [`Direction::Up`].
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, JsonSchema,
)]
pub struct Track(pub u8);

impl Track {
    /// The current of traffic on this track, where it is one of two or more.
    pub fn current(self) -> Direction {
        if self.0 % 2 == 1 { Direction::Up } else { Direction::Down }
    }
}

impl fmt::Display for Track {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(formatter)
    }
}

/// A train as anyone beside the track can tell it.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, JsonSchema,
)]
pub struct Train {
    pub id: TrainId,
    pub engine: Engine,
    pub direction: Direction,
    pub passenger: bool,
    /// It carries white signals. A regular train that lost its schedule does, and keeps its `id`.
    pub extra: bool,
    /// Which section it is, of a schedule that is run in sections (95).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub section: Option<Section>,
}

/// One of the trains that run on one schedule.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, JsonSchema,
)]
pub struct Section {
    /// From 1. The first section's `id` is the schedule's number, and the second's is `71-2`.
    pub place: u8,
    /// It displays green signals, because another follows (20).
    pub green: bool,
}

impl Train {
    /// The number of the schedule on which it runs.
    pub fn number(self) -> TrainId {
        let later = self.section.is_some_and(|section| section.place > 1);
        let number = later.then(|| self.id.as_str().rsplit_once('-')).flatten();
        number.and_then(|(number, _)| number.parse().ok()).unwrap_or(self.id)
    }
}

/// The two sets of wires.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, JsonSchema,
)]
#[serde(rename_all = "kebab-case")]
pub enum Circuit {
    /// Between two neighbouring stations.
    Block,
    /// The party line from the dispatcher to every office.
    Dispatcher,
}

/// How a circuit is worked. It changes the wording, never the meaning.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Medium {
    Telegraph,
    Telephone,
}

/// The name of a rule book.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, JsonSchema,
)]
pub enum Book {
    #[serde(rename = "bo-1917")]
    Bo1917,
    #[serde(rename = "reading-1954")]
    Reading1954,
    #[serde(rename = "prr-1956")]
    Prr1956,
}

impl Book {
    pub const ALL: [Book; 3] = [Book::Bo1917, Book::Reading1954, Book::Prr1956];

    /// The name used in files and on the command line.
    pub fn as_str(self) -> &'static str {
        match self {
            Book::Bo1917 => "bo-1917",
            Book::Reading1954 => "reading-1954",
            Book::Prr1956 => "prr-1956",
        }
    }
}

impl fmt::Display for Book {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.as_str())
    }
}

impl FromStr for Book {
    type Err = String;

    fn from_str(text: &str) -> Result<Book, String> {
        Book::ALL.into_iter().find(|book| book.as_str().eq_ignore_ascii_case(text)).ok_or_else(
            || format!("there is no rule book {text:?}: use bo-1917, reading-1954 or prr-1956"),
        )
    }
}

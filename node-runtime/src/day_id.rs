//! The identity of one live day, which tells its journals from those of any other.

use serde::{Deserialize, Serialize};
use std::fmt;
use std::str::FromStr;

const DIGITS: usize = 12;

/// Twelve hexadecimal digits, so it is safe in the name of a folder or of a Docker secret.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct DayId(u64);

impl DayId {
    pub fn from_random_bits(bits: u64) -> DayId {
        DayId(bits >> (64 - 4 * DIGITS))
    }
}

impl fmt::Display for DayId {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{:0DIGITS$x}", self.0)
    }
}

impl FromStr for DayId {
    type Err = String;

    fn from_str(text: &str) -> Result<DayId, String> {
        let has_shape = text.len() == DIGITS && text.bytes().all(|byte| byte.is_ascii_hexdigit());
        let number = u64::from_str_radix(text, 16).ok().filter(|_| has_shape);
        number.map(DayId).ok_or_else(|| format!("a day's id is {DIGITS} hexadecimal digits"))
    }
}

impl TryFrom<String> for DayId {
    type Error = String;

    fn try_from(text: String) -> Result<DayId, String> {
        text.parse()
    }
}

impl From<DayId> for String {
    fn from(day: DayId) -> String {
        day.to_string()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_id_is_read_as_it_was_written_and_nothing_else_is() {
        for day in [0, 0xabc << 16, u64::MAX].map(DayId::from_random_bits) {
            assert_eq!(day.to_string().parse(), Ok(day));
        }
        for text in ["", "abc", "+0123456789a", "../../../etc", "0123456789abc"] {
            assert!(text.parse::<DayId>().is_err(), "{text}");
        }
    }
}

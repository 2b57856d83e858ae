//! Times as people write them: `8:05`, `08:05:00`, `0805`, `8h05`, `8.05 AM`, `805P`, `8 pm`.

use wire_protocol::{Seconds, Time};

/// A time-table runs to 71:59.
pub(crate) const LAST_HOUR: i32 = 71;
/// Extras, faults and orders may come for a fortnight.
pub(crate) const LAST_HOUR_OF_A_RUN: i32 = 14 * 24 - 1;
pub(crate) const LATEST: Time = Time((LAST_HOUR + 1) * 3600 - 1);
pub(crate) const PAST_LATEST: &str = "it runs past 71:59, where a time-table ends";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Reading {
    pub time: Time,
    /// Whether it says a.m. or p.m.
    pub has_half: bool,
    /// Whether it could as well be a number: `8.05` or `805`.
    pub like_a_number: bool,
}

pub(crate) fn read(text: &str) -> Option<Reading> {
    read_up_to(text, LAST_HOUR)
}

pub(crate) fn read_up_to(text: &str, last_hour: i32) -> Option<Reading> {
    let text = text.trim();
    let digits = text.trim_end_matches(|letter: char| !letter.is_ascii_digit());
    let letters = text[digits.len()..].chars().filter(|&each| each != '.' && !each.is_whitespace());
    let afternoon = match letters.collect::<String>().to_ascii_lowercase().as_str() {
        "" if digits.len() == text.len() => None,
        "a" | "am" => Some(false),
        "p" | "pm" => Some(true),
        _ => return None,
    };
    let mut parts = digits.split([':', '.', 'h', 'H']);
    let (hours, minutes, seconds) = match [(); 4].map(|()| parts.next()) {
        [Some(all), None, ..] if (3..=4).contains(&all.len()) => {
            let (hours, minutes) = all.split_at_checked(all.len() - 2)?;
            (hours, minutes, "00")
        }
        [Some(hours), None, ..] if afternoon.is_some() => (hours, "00", "00"),
        [Some(hours), Some(minutes), seconds, None] => (hours, minutes, seconds.unwrap_or("00")),
        _ => return None,
    };
    let number = |text: &str, least_digits: usize, most: i32| {
        let fits = (least_digits..=if most > 99 { 3 } else { 2 }).contains(&text.len())
            && text.bytes().all(|byte| byte.is_ascii_digit());
        text.parse().ok().filter(|&value| fits && value <= most)
    };
    let hours = match afternoon {
        None => number(hours, 1, last_hour)?,
        Some(afternoon) => {
            number(hours, 1, 12).filter(|&hours| hours > 0 || !afternoon)? % 12
                + 12 * i32::from(afternoon)
        }
    };
    Some(Reading {
        time: Time::at(hours, number(minutes, 2, 59)?) + Seconds(number(seconds, 2, 59)?),
        has_half: afternoon.is_some(),
        like_a_number: afternoon.is_none() && !digits.contains([':', 'h', 'H']),
    })
}

/// As our files have it: `08:05`, `24:10`, and seconds only if there are any. A time before the
/// first midnight is written as midnight.
pub(crate) fn write(time: Time) -> String {
    let since_midnight = time.0.max(0);
    let (hours, minutes) = (since_midnight / 3600, since_midnight / 60 % 60);
    match since_midnight % 60 {
        0 => format!("{hours:02}:{minutes:02}"),
        seconds => format!("{hours:02}:{minutes:02}:{seconds:02}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_time_reads_the_same_however_it_is_written() {
        let cases: [(&str, &[&str]); 5] = [
            ("08:05", &["8:05", "08:05:00", "8.05 AM", "805A", "0805", "8h05", " 8:05 a.m. "]),
            ("20:05", &["805P", "8:05pm", "8:05:00\u{202f}PM", "20.05"]),
            ("00:10", &["12:10 AM", "1210A", "0:10"]),
            ("12:00", &["12 pm", "1200P"]),
            ("71:59:59", &["71:59:59"]),
        ];
        for (clean, texts) in cases {
            for text in texts {
                assert_eq!(read(text).map(|read| write(read.time)).as_deref(), Some(clean));
            }
        }
    }

    #[test]
    fn what_is_not_a_time_is_refused() {
        for text in "|8|8:5|8:60|72:00|13:05 PM|0:05P|-8:05|+8:05|8:05x|8:05.|é5|8:05:7".split('|')
        {
            assert_eq!(read(text), None, "{text}");
        }
    }
}

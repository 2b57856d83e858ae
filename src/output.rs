//! Standard output. `println!` panics on a closed pipe, so commands print through here.

use crate::failure::{BAD_INPUT, Failure, UNSAFE_OR_STUCK};
use std::fmt::Display;
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::{env, process::ExitCode};

/// Prints `text` and ends its last line. A reader that has gone, as `head` does, is no failure.
pub fn print(text: impl Display) -> Result<(), Failure> {
    let text = text.to_string();
    let ending = if text.ends_with('\n') { "" } else { "\n" };
    let mut out = io::stdout().lock();
    match write!(out, "{text}{ending}").and_then(|()| out.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Failure::could_not_run(format!("cannot write to standard output: {error}")))
        }
        _ => Ok(()),
    }
}

/// Colour is for a terminal, unless `NO_COLOR` says otherwise.
pub fn has_colour() -> bool {
    io::stdout().is_terminal()
        && env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        && env::var_os("TERM").is_none_or(|name| name != "dumb")
}

/// How many columns a table may take: `COLUMNS`, or the terminal's, or 100.
pub fn width() -> usize {
    let of_terminal =
        || terminal_size::terminal_size_of(io::stdout()).map(|(width, _)| width.0.into());
    env::var("COLUMNS").ok().and_then(|text| text.parse().ok()).or_else(of_terminal).unwrap_or(100)
}

/// The exit status that gives a day's verdict.
pub fn status(summary: &lab::Summary) -> ExitCode {
    match summary.verdict {
        lab::Verdict::Safe => ExitCode::SUCCESS,
        lab::Verdict::Unsafe | lab::Verdict::Stuck => ExitCode::from(UNSAFE_OR_STUCK),
        lab::Verdict::Impossible => ExitCode::from(BAD_INPUT),
    }
}

/// As one word for a POSIX shell.
pub fn quoted(word: &str) -> String {
    if word.chars().all(|letter| letter.is_alphanumeric() || "/._-".contains(letter)) {
        word.to_owned()
    } else {
        format!("'{}'", word.replace('\'', r"'\''"))
    }
}

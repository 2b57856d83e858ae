//! Standard output. `println!` panics on a closed pipe, so commands print through here.

use crate::failure::Failure;
use std::fmt::Display;
use std::io::{self, ErrorKind, Write};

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

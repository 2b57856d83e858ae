//! Railroad and scenario files, as a user writes them.

mod manual;
mod plants;
mod railroads;
mod scenarios;

use blockwire_topology::{LoadError, Railroad};

/// A sample of format 1, which must load for ever.
const SAMPLE: &str = include_str!("format-1.toml");

/// The sample with each first text replaced by the second.
fn edited(edits: &[(&str, &str)]) -> String {
    edits.iter().fold(SAMPLE.to_owned(), |text, (old, new)| {
        assert!(text.contains(old), "the sample has no {old}");
        text.replacen(old, new, 1)
    })
}

fn loaded(text: &str) -> Railroad {
    Railroad::parse(text, "test.toml", None).unwrap_or_else(|error| panic!("{error}"))
}

/// Checks that an error gives the file, a line on which `place` stands, the cause and a hint.
#[track_caller]
fn assert_refused<T>(result: Result<T, LoadError>, text: &str, place: &str, cause: &str) {
    let Err(error) = result else { panic!("{place} was accepted") };
    let error = error.to_string();
    let mut lines = (1..).zip(text.lines()).filter(|(_, line)| line.contains(place));
    assert!(lines.any(|(number, _)| error.contains(&format!("test.toml:{number}:"))), "{error}");
    assert!(error.contains(cause) && error.contains("hint: "), "no {cause:?} in {error}");
}

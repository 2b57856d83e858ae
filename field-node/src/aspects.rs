//! Each book's signal aspects: their names, rule numbers and speeds.

use topology::{Railroad, Signals};
use wire_protocol::Book;

/// What a signal means, whatever a book calls it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Indication {
    BlockStop,
    BlockPermissive,
    BlockClear,
    StopAndProceed,
    Approach,
    Clear,
    /// Clear over a crossover or a turnout.
    DivergingClear,
    DivergingApproach,
}

type Table = [(&'static str, &'static str); 8];

const BO_1917: Table = [
    ("Stop-signal", "301 A"),
    ("Permissive-signal", "301 G"),
    ("Clear-signal", "301 C"),
    ("Stop and proceed-signal", "501 AA"),
    ("Approach-signal", "501 B"),
    ("Clear-signal", "501 C"),
    ("Clear restricting-signal", "601 F"),
    ("Restricting-signal", "601 D"),
];

const READING_1954: Table = [
    ("Stop", "292"),
    ("Permissive", "289"),
    ("Clear", "281"),
    ("Stop and proceed", "291"),
    ("Approach", "285"),
    ("Clear", "281"),
    ("Medium-clear", "283"),
    ("Medium-approach", "286"),
];

const PRR_1956: Table = [
    ("Stop-signal", "292"),
    ("Permissive-block", "289"),
    ("Clear-block", "280"),
    ("Stop-and-proceed", "291"),
    ("Approach", "285"),
    ("Clear", "281"),
    ("Medium-clear", "283"),
    ("Medium-approach", "283A"),
];

/// The 1922 fragment has automatic and interlocking aspects only: the last five of a table.
const PR_1922: [(&str, &str); 5] = [
    ("Stop and proceed-signal", "501 AA"),
    ("Approach-signal", "501 B"),
    ("Clear-signal", "501 C"),
    ("Clear restricting-signal", "601 F"),
    ("Restricting-signal", "601 D"),
];

/// The name and the rule number of an aspect.
pub(crate) fn named(railroad: &Railroad, indication: Indication) -> (String, String) {
    let table = match railroad.book.name {
        Book::Bo1917 => &BO_1917,
        Book::Reading1954 => &READING_1954,
        Book::Prr1956 => &PRR_1956,
    };
    let of_1922 =
        (indication as usize).checked_sub(3).filter(|_| railroad.signals == Signals::Pr1922);
    let (name, rule) = of_1922.map_or(table[indication as usize], |place| PR_1922[place]);
    (name.to_owned(), rule.to_owned())
}

/// Medium speed: half the line's, up to the book's figure. The older rules have no such speed.
fn medium_speed(railroad: &Railroad, line_speed: f64) -> Option<f64> {
    let most = match (railroad.signals, railroad.book.name) {
        (Signals::Pr1922, _) | (_, Book::Bo1917) => return None,
        (_, Book::Reading1954) => topology::units::Speed::from_mph(35.0).0,
        (_, Book::Prr1956) => topology::units::Speed::from_mph(30.0).0,
    };
    Some(most.min(line_speed / 2.0))
}

/// The speed past an Approach. With none, a train need only be ready to stop at the next signal.
pub(crate) fn approach_speed(railroad: &Railroad, line_speed: f64) -> Option<f64> {
    medium_speed(railroad, line_speed)
}

/// The speed through a crossover or a turnout. The older rules leave it to the time-table, and we
/// take 15 mph.
pub(crate) fn diverging_speed(railroad: &Railroad, line_speed: f64) -> f64 {
    medium_speed(railroad, line_speed).unwrap_or(topology::units::Speed::from_mph(15.0).0)
}

/// Whether a train passes a Stop and Proceed on single track only behind a flagman (509).
pub(crate) fn flags_past_stop_and_proceed(railroad: &Railroad) -> bool {
    railroad.signals == Signals::Pr1922 || railroad.book.name != Book::Prr1956
}

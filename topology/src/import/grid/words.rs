//! The words that people put in headings.

use crate::import::naming::key;
use crate::units::FEET_PER_MILE;

pub(super) const STATION: &str =
    "STATION STATIONS STATIONNAME STOP STOPS STOPNAME NAME PLACE LOCATION";
pub(super) const TRAIN: &str =
    "TRAIN TRAINS TRAINNO TRAINNUMBER TRAINID TRAINNAME TRIP TRIPID TRIPNO RUN NO NUMBER";
const DISTANCE: &str = "MILEPOST MILEPOSTS MP MILEAGE DISTANCE DISTANCES DIST";
const ARRIVE: &str = "AR ARR ARRIVE ARRIVES ARRIVAL ARRIVALS ARRIVING";
const LEAVE: &str = "LV LEAVE LEAVES LEAVING DEP DP DEPART DEPARTS DEPARTURE DEPARTURES DEPARTING";

/// A unit of distance, by its spellings and the miles in it.
const UNITS: [(&str, f64); 7] = [
    ("MILE MILES MI", 1.0),
    ("KM KMS KILOMETRES KILOMETERS KILOMETRE KILOMETER", 1.0 / 1.609_344),
    ("M METRES METERS METRE METER", 1.0 / 1609.344),
    ("FT FEET FOOT", 1.0 / FEET_PER_MILE),
    ("YD YDS YARDS", 3.0 / FEET_PER_MILE),
    ("CH CHAINS", 66.0 / FEET_PER_MILE),
    ("INCH INCHES", 1.0 / 12.0 / FEET_PER_MILE),
];

/// Whether a cell is one of some words, whatever its letter case, spaces and marks.
pub(super) fn is_one_of(words: &str, cell: &str) -> bool {
    let cell = key(cell);
    words.split(' ').any(|word| word == cell)
}

pub(super) fn has_digit(cell: &str) -> bool {
    cell.contains(|each: char| each.is_ascii_digit())
}

fn split(cell: &str) -> impl Iterator<Item = &str> + Clone {
    cell.split(|each: char| !each.is_alphanumeric() && each != '.').filter(|word| !word.is_empty())
}

/// The miles in a unit.
pub(super) fn unit(word: &str) -> Option<f64> {
    UNITS.iter().find(|unit| is_one_of(unit.0, word)).map(|unit| unit.1)
}

/// What a heading says of a column of distances.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Unit {
    /// With the miles in it.
    Known(f64),
    /// Only `Distance`, which is taken to be miles.
    Unstated,
    /// Something in brackets that is no unit we know.
    Unknown,
}

/// None if it is not the heading of a column of distances.
pub(super) fn distance_unit(heading: &str) -> Option<Unit> {
    let first = split(heading).next()?;
    let stated = split(heading).find_map(unit);
    let in_miles = "MILE MILES MI";
    let is_distance = is_one_of(DISTANCE, heading)
        || is_one_of(DISTANCE, first)
        || is_one_of("MILES MI", first)
        || is_one_of(in_miles, heading)
        || is_one_of("METRES METERS FT FEET YARDS CHAINS", heading)
        || split(heading).any(|word| is_one_of(UNITS[1].0, word))
        || (stated.is_some() && split(heading).any(|word| is_one_of(DISTANCE, word)));
    let bracketed = heading.split_once(['(', '[']).map(|parts| split(parts.1).count());
    is_distance.then(|| match stated {
        Some(miles) => Unit::Known(miles),
        None if !key(first).starts_with("DIST") => Unit::Known(1.0),
        None if bracketed == Some(1) => Unit::Unknown,
        None => Unit::Unstated,
    })
}

/// Which of a train's two times at a station a row or a column holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Movement {
    Arrive,
    Leave,
}

pub(super) fn movement(cell: &str) -> Option<Movement> {
    let cell = key(cell);
    let word = cell.trim_end_matches("TIME");
    [(ARRIVE, Movement::Arrive), (LEAVE, Movement::Leave)]
        .into_iter()
        .find_map(|(words, movement)| is_one_of(words, word).then_some(movement))
}

/// A name without the `Ar` or `Lv` that may stand before or after it, and what that says.
pub(super) fn split_movement(cell: &str) -> (String, Option<Movement>) {
    if let Some(movement) = movement(cell) {
        return (String::new(), Some(movement));
    }
    let is_break = |each: char| each.is_whitespace() || each == '_';
    let before = cell.split_once(is_break).and_then(|(word, name)| Some((name, movement(word)?)));
    let after = cell.rsplit_once(is_break).and_then(|(name, word)| Some((name, movement(word)?)));
    let (name, said) = before.or(after).map_or((cell, None), |(name, said)| (name, Some(said)));
    (name.split_whitespace().collect::<Vec<_>>().join(" "), said)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_heading_gives_its_unit_or_is_not_a_distance() {
        let feet = Some(Unit::Known(1.0 / FEET_PER_MILE));
        for heading in ["Distance (ft)", "distance_feet", "Feet", "Track distance, ft."] {
            assert_eq!(distance_unit(heading), feet, "{heading}");
        }
        for heading in ["M.P.", "Mile Post", "Miles from Ashby", "Distance in miles"] {
            assert_eq!(distance_unit(heading), Some(Unit::Known(1.0)), "{heading}");
        }
        assert_eq!(distance_unit("Distance from Ashby"), Some(Unit::Unstated));
        assert_eq!(distance_unit("Distance (versts)"), Some(Unit::Unknown));
        for heading in ["Elevation (ft)", "Mile End", "M", "12", ""] {
            assert_eq!(distance_unit(heading), None, "{heading}");
        }
    }
}

//! Office calls and train numbers, made up from the names that the source has.

use super::draft::{Draft, Schedule, Station};
use super::tree::Tree;
use std::collections::{BTreeMap, BTreeSet};

pub(super) const DISPATCHER: &str = "DS";
/// Words of the wire and of train orders, which a call must not be mistaken for.
const RESERVED: &[&str] = &[DISPATCHER, "OS", "SD", "NO", "OK", "AT", "TO", "OF", "ON", "AM", "PM"];
/// These leave room in a train's number for a suffix.
const LONGEST_NUMBER: usize = 10;
const LONGEST_NAME: usize = 12;

/// What is the same in two spellings of one name.
pub(super) fn key(name: &str) -> String {
    let plain = deunicode::deunicode(name).to_ascii_uppercase();
    let key: String = plain.chars().filter(char::is_ascii_alphanumeric).collect();
    if key.is_empty() { name.into() } else { key }
}

/// Gives a call to each station that has none: two letters of its name where they are free.
pub(super) fn give_calls(stations: &mut [Station]) {
    let given = stations.iter().map(|station| station.call.clone());
    let mut taken: BTreeSet<String> =
        given.chain(RESERVED.iter().map(|&word| word.into())).collect();
    for station in stations.iter_mut().filter(|station| station.call.is_empty()) {
        let plain = deunicode::deunicode(&station.name).to_ascii_uppercase();
        let words = plain
            .split([' ', '-', '/'])
            .map(|word| word.replace(|each: char| !each.is_ascii_alphabetic(), ""));
        let words: Vec<String> = words.filter(|word| !word.is_empty()).collect();
        let first = words.first().and_then(|word| word.chars().next()).unwrap_or('X');
        let initials = words.iter().skip(1).filter_map(|word| word.chars().next());
        let letters = words.iter().flat_map(|word| word.chars()).skip(1);
        let pairs =
            initials.chain(letters).chain('A'..='Z').map(|second| format!("{first}{second}"));
        let mut calls = pairs.chain((1..).map(|number| format!("{first}{number}")));
        station.call = calls.find(|call| !taken.contains(call)).unwrap_or_default();
        taken.insert(station.call.clone());
    }
}

/// The number in a train's name: `Train 101` and `IC 101` give `101`, and `No. 7A` gives `7A`.
fn bare_number(name: &str) -> Option<String> {
    let from_digit = name.trim_start_matches(|each: char| !each.is_ascii_digit());
    let is_part = |each: char| each.is_ascii_alphanumeric() || each == '-';
    let number = from_digit.split(|each| !is_part(each)).next()?.trim_end_matches('-');
    (1..=LONGEST_NUMBER).contains(&number.len()).then(|| number.to_ascii_uppercase())
}

/// A name with no number in it, such as `AMX`, that a railroad file can have as it is.
fn lettered(name: &str) -> Option<String> {
    let is_part = |each: char| each.is_ascii_alphabetic() || each == '-';
    let fits = name.len() <= LONGEST_NAME && name.chars().all(is_part);
    let has_letters = name.starts_with(|each: char| each.is_ascii_alphabetic());
    (fits && has_letters && !with_prefix(name).is_empty()).then(|| name.to_ascii_uppercase())
}

/// A train's name in one word, without a word that only means "train".
fn with_prefix(name: &str) -> String {
    key(name).trim_start_matches("TRAIN").trim_start_matches("NO").into()
}

/// Gives each train a number of its own, and an engine.
pub(super) fn number_trains(draft: &mut Draft, tree: &Tree) {
    let mut names_by_number: BTreeMap<String, BTreeSet<String>> = BTreeMap::new();
    for name in draft.schedules.iter().map(|schedule| &schedule.number) {
        if let Some(number) = bare_number(name) {
            names_by_number.entry(number).or_default().insert(with_prefix(name));
        }
    }
    let mut origins_by_name: BTreeMap<String, BTreeSet<&str>> = BTreeMap::new();
    for Schedule { number, origin, .. } in &draft.schedules {
        origins_by_name.entry(key(number)).or_default().insert(origin);
    }
    // A prefix stays where it is all that tells two trains apart.
    let wanted = |name: &str| {
        let Some(number) = bare_number(name) else {
            // A word that several trains have, such as `Local`, is the name of none.
            return lettered(name).filter(|_| origins_by_name[&key(name)].len() == 1);
        };
        let whole = with_prefix(name);
        let ambiguous = names_by_number[&number].len() > 1 && whole.len() <= LONGEST_NUMBER;
        Some(if ambiguous { whole } else { number })
    };
    let wanted: Vec<Option<String>> =
        draft.schedules.iter().map(|each| wanted(&each.number)).collect();
    let mut taken: BTreeSet<String> = wanted.iter().flatten().cloned().collect();
    let (mut repeats, mut made_up) = (BTreeMap::new(), [(1..).step_by(2), (2..).step_by(2)]);
    let (mut changed, mut invented) = (0, 0);
    for (schedule, wanted) in draft.schedules.iter_mut().zip(wanted) {
        let is_free = |number: &String| !taken.contains(number);
        let number = match wanted {
            Some(number) => {
                match repeats.entry(number.clone()).and_modify(|count| *count += 1).or_insert(1) {
                    1 => Some(number),
                    &mut count => (count..).map(|count| format!("{number}-{count}")).find(is_free),
                }
            }
            None => {
                let miles = tree.miles(schedule.stops[0].station, schedule.stops[1].station);
                let numbers = made_up[usize::from(miles < Some(0.0))].by_ref();
                numbers.map(|number: u32| number.to_string()).find(is_free)
            }
        };
        let number = number.unwrap_or_default();
        if schedule.number.is_empty() {
            invented += 1;
            schedule.remarks.push(format!("its number; it is {}", schedule.origin));
        } else if !number.eq_ignore_ascii_case(&schedule.number) {
            changed += 1;
            schedule.remarks.push(format!("its number; the source has \"{}\"", schedule.number));
        }
        taken.insert(number.clone());
        schedule.number = number;
    }
    if invented > 0 {
        draft.assumed.push(format!("numbers for the trains that have none ({invented})"));
    }
    if changed > 0 {
        draft.assumed.push(format!(
            "new numbers for the trains whose own repeat or are not plain ({changed})"
        ));
    }
    let given: BTreeSet<String> =
        draft.schedules.iter().filter_map(|each| each.engine.clone()).collect();
    let mut engines =
        (1001..).map(|number| number.to_string()).filter(|each| !given.contains(each));
    for schedule in draft.schedules.iter_mut().filter(|schedule| schedule.engine.is_none()) {
        schedule.engine = engines.next();
    }
}

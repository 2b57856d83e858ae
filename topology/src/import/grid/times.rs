//! One train's column: its cells, which way it is read, and where midnight and noon fall.

use super::words::{is_one_of, movement};
use crate::text::clock::{self, Reading};
use crate::text::rows::Row;
use wire_protocol::{Seconds, Time};

/// Longer than this between two times of one train, and one of them is taken to be a mistake.
const LONGEST_STEP: Seconds = Seconds::hours(8);
/// The same, for a train that must be taken to pass 12:59 with no a.m. or p.m. to say so.
const LONGEST_UNMARKED_STEP: Seconds = Seconds::hours(3);
const DAY: Seconds = Seconds::hours(24);
pub(super) const HALF_DAY: Seconds = Seconds::hours(12);
/// Marks that stand by a time: a regular or a flag stop, arrive, leave.
const NOTES: &[&str] = &["s", "f", "a", "d", "l", "ar", "arr", "lv", "dep", "dp"];

/// The times in a cell, in its order, unless JMRI's marks say that the second is the arrival.
/// None if it is something else than times or a blank.
pub(super) fn cell(text: &str) -> Option<Vec<Reading>> {
    if !text.contains(char::is_alphanumeric)
        || ["n/a", "na", "null", "#n/a", "pass"].contains(&&*text.to_lowercase())
    {
        return Some(Vec::new());
    }
    let parts = text.split(['-', '–', '/', '\n']).map(|part| {
        let part = part.trim().trim_end_matches(['*', '†', '‡']);
        let part = ["(a)", "(d)"].iter().fold(part, |part, note| part.trim_end_matches(note));
        let (note, time) = part.split_at(part.find(|each: char| each.is_ascii_digit())?);
        let note = note.trim().trim_end_matches('.').to_lowercase();
        let stop_mark = || clock::read(time.trim_end().strip_suffix(['s', 'f'])?);
        clock::read(time).or_else(stop_mark).filter(|_| note.is_empty() || NOTES.contains(&&*note))
    });
    let mut times = parts.collect::<Option<Vec<_>>>().filter(|times| times.len() <= 2)?;
    if text.contains("(d)") && text.ends_with("(a)") {
        times.reverse();
    }
    Some(times)
}

/// Whether a cell holds a time that could be nothing else.
pub(super) fn is_time(text: &str) -> bool {
    cell(text).is_some_and(|times| times.iter().any(|read| !read.like_a_number))
}

pub(super) fn has_times(row: &Row) -> bool {
    row.cells().any(|cell| is_time(&cell))
}

/// A row that only says `AM` or `PM` over or under the times.
pub(super) fn marks_halves(row: &Row) -> bool {
    let is_half = |cell: &str| is_one_of("AM PM", cell);
    row.cells().any(|cell| is_half(&cell))
        && row.cells().skip(1).all(|cell| {
            is_half(&cell) || !cell.contains(char::is_alphanumeric) || movement(&cell).is_some()
        })
}

/// A column's times, in running order.
pub(super) struct Column {
    pub reads_up: bool,
    /// Each with the place of its station in what was given.
    pub times: Vec<(usize, Time)>,
    /// Whether a time with no a.m. or p.m. was moved twelve hours, to follow on from the others.
    pub carried_half: bool,
}

/// Takes each station's times, from the top. An error gives the station whose time is out of step.
/// On a `twelve_hour` sheet, 1:05 may follow 12:55 with nothing to say that it is afternoon.
pub(super) fn column(stations: &[Vec<Reading>], twelve_hour: bool) -> Result<Column, usize> {
    let all = || stations.iter().flatten();
    let carried_half = all().any(|read| read.has_half) && all().any(is_open);
    either_way(stations, carried_half).or_else(|wrong| {
        let is_brisk = |column: &Column| {
            column.times.windows(2).all(|pair| pair[1].1 - pair[0].1 <= LONGEST_UNMARKED_STEP)
        };
        let again = (twelve_hour && all().all(is_open)).then(|| either_way(stations, true).ok());
        again.flatten().filter(is_brisk).ok_or(wrong)
    })
}

fn either_way(stations: &[Vec<Reading>], carried_half: bool) -> Result<Column, usize> {
    let [down, up] = [false, true].map(|reads_up| {
        let mut places: Vec<usize> = (0..stations.len()).collect();
        if reads_up {
            places.reverse();
        }
        let readings = places.into_iter().flat_map(|place| {
            let mut readings = stations[place].clone();
            // Reading up, a station's two times may stand either way round.
            if let [one, other] = readings[..]
                && reads_up
                && step(other, one, carried_half) < step(one, other, carried_half)
            {
                readings.reverse();
            }
            readings.into_iter().map(move |read| (place, read))
        });
        let readings: Vec<(usize, Reading)> = readings.collect();
        let (times, wrong) = run_on(&readings, carried_half);
        let moved = |(time, read): (&(usize, Time), &(usize, Reading))| {
            time.1.on_the_clock() != read.1.time.on_the_clock()
        };
        let carried_half = times.iter().zip(&readings).any(moved);
        (Column { reads_up, times, carried_half }, wrong)
    });
    let length = |column: &Column| Some(column.times.last()?.1 - column.times.first()?.1);
    let up_is_better =
        up.1.len() < down.1.len() || (up.1.is_empty() && length(&up.0) < length(&down.0));
    let (column, wrong) = if up_is_better { up } else { down };
    match wrong[..] {
        [] => Ok(column),
        // If nothing after it fits the first time, it is the first that is wrong.
        _ if wrong.len() > 1 && wrong.len() + 1 == column.times.len() => Err(column.times[0].0),
        [first, ..] => Err(column.times[first].0),
    }
}

/// Whether it could be morning or afternoon.
pub(super) fn is_open(read: &Reading) -> bool {
    !read.has_half && (Time::at(1, 0)..Time::at(13, 0)).contains(&read.time)
}

fn step(from: Reading, to: Reading, carried_half: bool) -> Seconds {
    let period = if carried_half && (is_open(&from) || is_open(&to)) { HALF_DAY } else { DAY };
    Seconds((to.time - from.time).0.rem_euclid(period.0))
}

/// Makes the times run on past noon and midnight, and gives the places of those that cannot.
fn run_on(readings: &[(usize, Reading)], carried_half: bool) -> (Vec<(usize, Time)>, Vec<usize>) {
    let Some(&(place, first)) = readings.first() else { return Default::default() };
    let mut start = first.time;
    if let Some((_, sure)) = readings.iter().find(|each| carried_half && !is_open(&each.1)) {
        start = Time((sure.time - step(first, *sure, true)).0.rem_euclid(DAY.0));
    }
    let (mut times, mut wrong, mut last) = (vec![(place, start)], Vec::new(), start);
    for (index, &(place, read)) in readings.iter().enumerate().skip(1) {
        let gap = step(Reading { time: last, has_half: true, ..read }, read, carried_half);
        if gap > LONGEST_STEP {
            wrong.push(index);
        } else {
            last = last + gap;
        }
        times.push((place, last));
    }
    (times, wrong)
}

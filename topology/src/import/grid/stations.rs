//! The stations down the side of a grid, with their mileposts, calls and sidings.

use super::columns::Grid;
use super::facts::{is_caption_row, is_label};
use super::sheet::Sheet;
use super::times::{self, marks_halves};
use super::words::{self, Unit, has_digit, is_one_of, movement, split_movement};
use crate::LoadError;
use crate::import::check_size;
use crate::import::draft::{Draft, Station};
use crate::import::naming::{DISPATCHER, key};
use crate::load::Loaded;
use crate::text::rows::{self, Row};
use std::collections::{BTreeMap, BTreeSet};
use wire_protocol::Call;

/// Two names as like as this, in different grids, are one name misspelt.
const MISSPELT: f64 = 0.96;
/// In a unit smaller than this many miles, a comma before three digits marks thousands.
const SMALL_UNIT_MILES: f64 = 0.1;

/// A station in one grid.
pub(super) struct Entry<'a> {
    pub station: usize,
    /// An error if the cell holds something else.
    pub milepost: Loaded<Option<f64>>,
    /// Its places among the grid's rows: one, or one each for arriving and leaving.
    pub rows: Vec<usize>,
    sheet: &'a Sheet,
    first_row: &'a Row,
}

impl Entry<'_> {
    pub fn known_milepost(&self) -> Option<f64> {
        *self.milepost.as_ref().ok()?
    }

    pub fn error(&self, cause: impl Into<String>, hint: &str) -> LoadError {
        self.sheet.error(self.first_row, cause, hint)
    }
}

/// The draft's stations, by what is the same in every spelling of a name.
#[derive(Default)]
pub(super) struct StationIndex(BTreeMap<String, usize>);

impl StationIndex {
    pub fn find_or_add(&mut self, name: String, draft: &mut Draft) -> Loaded<usize> {
        let index = *self.0.entry(key(&name)).or_insert(draft.stations.len());
        if index == draft.stations.len() {
            check_size(&draft.origin, index + 1, 0)?;
            draft.stations.push(Station { name, ..Station::default() });
        }
        Ok(index)
    }

    pub fn entries<'a>(&mut self, grid: &Grid<'a>, draft: &mut Draft) -> Loaded<Vec<Entry<'a>>> {
        let (mut entries, known): (Vec<Entry>, _) = (Vec::new(), draft.stations.len());
        let (sheet, mut listed) = (grid.sheet, BTreeSet::new());
        if let (Some((column, unit)), Some(header)) = (grid.milepost, grid.header_row()) {
            check_unit(sheet, header, grid.heading(column), unit, draft)?;
        }
        for (place, row) in grid.rows.iter().enumerate() {
            let name = split_movement(&row.cell(grid.station)).0;
            if is_label(&name) || marks_halves(row) || (name.is_empty() && is_caption_row(row)) {
                continue;
            }
            let milepost = match grid.milepost {
                Some((column, unit)) => milepost(sheet, row, column, unit)?,
                None => Ok(None),
            };
            let figure = milepost.clone().ok().flatten();
            let columns = || grid.trains.iter().flat_map(|train| &train.columns);
            let is_timed = columns().any(|&column| has_digit(&row.cell(column)));
            let is_worded = columns().any(|&column| times::cell(&row.cell(column)).is_none());
            let same = self.0.get(&key(&name)).copied();
            let says_movement = || row.cells().any(|cell| movement(&cell).is_some());
            let is_note = figure.is_none()
                && !is_timed
                && (is_worded
                    || is_caption_row(row)
                    || (grid.milepost.is_some() && columns().count() > 0));
            match entries.last_mut() {
                Some(last)
                    if same == Some(last.station)
                        || (name.is_empty() && figure.is_none() && says_movement()) =>
                {
                    match (last.known_milepost(), figure) {
                        (Some(before), Some(own)) if own != before => {
                            let cause = format!("{name} has two mileposts");
                            return Err(sheet.error(row, cause, "give each station its own name"));
                        }
                        (None, Some(_)) => last.milepost = milepost,
                        _ => {}
                    }
                    last.rows.push(place);
                }
                _ if is_note || name.is_empty() || is_one_of("TOTAL TOTALS SUM", &name) => {
                    draft.left_out.push(sheet.no_station(row))
                }
                _ if same.is_some_and(|station| listed.contains(&station)) => {
                    let hint = "give each station its own name, and each direction its own header";
                    return Err(sheet.error(row, format!("{name} is listed twice"), hint));
                }
                _ => {
                    let station = self.find_or_add(name, draft)?;
                    read_call(grid, row, station, draft);
                    read_sidings(grid, row, station, draft);
                    listed.insert(station);
                    let rows = vec![place];
                    entries.push(Entry { station, milepost, rows, sheet, first_row: row });
                }
            }
        }
        let lacking: Vec<usize> = (0..known).filter(|old| !listed.contains(old)).collect();
        let mut new = entries.iter().filter(|entry| entry.station >= known);
        new.try_for_each(|entry| check_spelling(entry, &lacking, draft))?;
        Ok(entries)
    }
}

/// A new name that is all but one which this grid lacks would split a station in two.
fn check_spelling(entry: &Entry, lacking: &[usize], draft: &Draft) -> Loaded<()> {
    let name = &draft.stations[entry.station].name;
    let mut others = lacking.iter().map(|&old| &draft.stations[old].name);
    match others.find(|old| strsim::jaro_winkler(&key(old), &key(name)) > MISSPELT) {
        Some(old) => Err(entry.error(
            format!("{name} may or may not be the {old} of the grid before"),
            "spell them alike, or list both stations in this grid",
        )),
        None => Ok(()),
    }
}

/// Refuses a unit that is not known, and says so if there is none.
pub(super) fn check_unit(
    sheet: &Sheet,
    header: &Row,
    heading: &str,
    unit: Unit,
    draft: &mut Draft,
) -> Loaded<()> {
    if unit == Unit::Unknown {
        let hint = "head it with miles, km, m, ft, yd or chains";
        return Err(sheet.error(header, format!("the unit of {heading:?} is not known"), hint));
    }
    let note = format!("the figures under {heading:?} are miles, unless they name another unit");
    if unit == Unit::Unstated && !draft.assumed.contains(&note) {
        draft.assumed.push(note);
    }
    Ok(())
}

/// A cell's distance in miles. The inner error is for a cell that is no figure at all. The outer is
/// for one that could be either of two, and so puts the whole column in doubt.
pub(super) fn milepost(
    sheet: &Sheet,
    row: &Row,
    column: usize,
    unit: Unit,
) -> Loaded<Loaded<Option<f64>>> {
    let cell = row.cell(column).to_lowercase();
    if !cell.contains(char::is_alphanumeric) {
        return Ok(Ok(None));
    }
    let text = cell.trim_start_matches("mp").trim();
    let figure = text.trim_end_matches(char::is_alphabetic);
    let unit_miles = match (&text[figure.len()..], unit) {
        ("", Unit::Known(miles)) => Some(miles),
        ("", _) => Some(1.0),
        (own, _) => words::unit(own),
    };
    let mut figure = figure.trim().to_owned();
    let marks_thousands = |figure: &str| {
        let after = figure.split_once(',').map(|parts| parts.1.split([',', '.']).next());
        after.flatten().is_some_and(|digits| digits.len() == 3)
    };
    if !sheet.has_decimal_commas && marks_thousands(&figure) {
        if unit_miles.is_some_and(|miles| miles > SMALL_UNIT_MILES) && !figure.contains('.') {
            let cause = format!("the comma in {figure} may mark thousands or decimals");
            return Err(sheet.error(row, cause, "write it with a point, or with no mark"));
        }
        figure = figure.replace(',', "");
    }
    let miles = rows::number(&figure).zip(unit_miles).map(|(figure, miles)| figure * miles);
    Ok(miles.filter(|miles| (0.0..=99_000.0).contains(miles)).map(Some).ok_or_else(|| {
        let cause = format!("{:?} is not a milepost", row.cell(column));
        sheet.error(row, cause, "give a number from 0 to 99000")
    }))
}

fn given(row: &Row, column: usize) -> Option<String> {
    Some(row.cell(column).to_uppercase()).filter(|cell| cell.contains(char::is_alphanumeric))
}

fn read_call(grid: &Grid, row: &Row, station: usize, draft: &mut Draft) {
    let Some(call) = grid.call.and_then(|column| given(row, column)) else { return };
    let mut others = draft.stations.iter().enumerate().filter(|other| other.0 != station);
    let is_free = call != DISPATCHER && others.all(|other| other.1.call != call);
    if is_free && call.parse().is_ok_and(|call: Call| call != Call::FIELD) {
        draft.stations[station].call = call;
    } else {
        draft.left_out.push(format!(
            "the call {call:?} in {}: a station needs up to 8 letters of its own, other than DS",
            grid.sheet.row_name(row)
        ));
    }
}

fn read_sidings(grid: &Grid, row: &Row, station: usize, draft: &mut Draft) {
    let Some(sidings) = grid.sidings else { return };
    let Some(cell) = given(row, sidings.column) else { return };
    let count = match rows::number(&cell) {
        Some(length) if sidings.gives_length => Some(u8::from(length > 0.0)),
        Some(count) if count.fract() == 0.0 && (0.0..=99.0).contains(&count) => Some(count as u8),
        _ if is_one_of("YES Y X TRUE YARD", &cell) => Some(1),
        _ if is_one_of("NO N FALSE NONE", &cell) => Some(0),
        _ => (sidings.gives_length && has_digit(&cell)).then_some(1),
    };
    match count {
        Some(count) => draft.stations[station].sidings = count,
        None => draft.left_out.push(format!(
            "{cell:?} in {}: it is not a number of sidings, yes or no",
            grid.sheet.row_name(row)
        )),
    }
}

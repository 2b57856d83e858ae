//! The cells of a workbook: each as the text that a CSV file would have, and how many there may be.

use crate::text::{MOST_BYTES, clock};
use calamine::Data;
use quick_xml::events::{BytesStart, Event};
use wire_protocol::Time;

/// Counted to the last filled cell of each row. In an `.ods` file, to that of the widest row.
const MOST_CELLS: u64 = 4_000_000;
const SECONDS_A_DAY: f64 = 86_400.0;
/// A spreadsheet counts days from about 1900. A count below this is a time with no date, and runs
/// on past 24:00.
const FIRST_DATE_DAYS: f64 = 3.0;
/// Stands for a formula that was saved without its value. It is not a time, so its train is named.
pub(super) const UNWORKED: &str = "=formula with no saved value";

/// What may still be read from a workbook.
pub(super) struct Allowance {
    cells: u64,
    bytes: u64,
}

impl Allowance {
    pub fn new() -> Allowance {
        Allowance { cells: MOST_CELLS, bytes: MOST_BYTES }
    }

    pub fn spend(&mut self, cells: u64, bytes: u64) -> Result<(), String> {
        let too_many = || format!("it has more cells than the limit of {MOST_CELLS}");
        let too_long = || format!("its text is longer than the limit of {} MiB", MOST_BYTES >> 20);
        self.cells = self.cells.checked_sub(cells).ok_or_else(too_many)?;
        self.bytes = self.bytes.checked_sub(bytes).ok_or_else(too_long)?;
        Ok(())
    }
}

pub(super) fn text(value: &Data) -> String {
    match value {
        // A sum such as 0.1 + 0.2 is stored with an error in its last place.
        Data::Float(figure) if figure.abs() < 1e9 => ((figure * 1e6).round() / 1e6).to_string(),
        Data::DateTime(moment) if moment.as_f64() < FIRST_DATE_DAYS || moment.is_duration() => {
            time_of_seconds(moment.as_f64() * SECONDS_A_DAY)
        }
        Data::DateTime(moment) => time_of_seconds(moment.as_f64().fract() * SECONDS_A_DAY),
        Data::DateTimeIso(moment) => match moment.split_once('T') {
            Some((_, time)) => time.get(..8).unwrap_or(time).into(),
            None => moment.split('.').next().unwrap_or_default().into(),
        },
        Data::DurationIso(length) => iso_seconds(length).map_or(length.clone(), time_of_seconds),
        Data::String(text) => text.replace("\r\n", "\n").replace("_x000D_", ""),
        other => other.to_string(),
    }
}

fn time_of_seconds(seconds: f64) -> String {
    if seconds < 0.0 {
        return "a time below zero".into();
    }
    clock::write(Time(seconds.round() as i32))
}

/// `PT08H05M00S`, or with days as `P1DT00H10M`.
fn iso_seconds(length: &str) -> Option<f64> {
    let parts = length.strip_prefix('P')?.split_inclusive(char::is_alphabetic);
    let seconds = parts.filter(|&part| part != "T").map(|part| {
        let units = [('D', SECONDS_A_DAY), ('H', 3600.0), ('M', 60.0), ('S', 1.0)];
        let in_unit = |(unit, each)| Some(part.strip_suffix(unit)?.parse::<f64>().ok()? * each);
        units.into_iter().find_map(in_unit)
    });
    seconds.sum()
}

/// An `.ods` file may say that a cell or a row is repeated a million times, and `calamine` makes
/// every copy as it opens the file. This counts them first.
pub(super) fn check_ods_size(content: &[u8]) -> Result<(), String> {
    let (mut reader, mut allowance) = (quick_xml::Reader::from_reader(content), Allowance::new());
    reader.config_mut().expand_empty_elements = true;
    let (mut table, mut buffer) = (OdsTable::default(), Vec::new());
    loop {
        buffer.clear();
        let event = reader.read_event_into(&mut buffer);
        match event.map_err(|error| format!("the workbook is damaged: {error}"))? {
            Event::Start(tag) => table.open(&tag, &mut allowance)?,
            Event::Text(text) => table.fill(text.len() as u64, &mut allowance)?,
            Event::CData(text) => table.fill(text.len() as u64, &mut allowance)?,
            Event::GeneralRef(_) => table.fill(1, &mut allowance)?,
            Event::End(tag) if tag.name().0.ends_with("table-cell") => table.is_in_cell = false,
            Event::Eof => return Ok(()),
            _ => {}
        }
    }
}

/// How far a sheet of an `.ods` file has been read.
#[derive(Default)]
struct OdsTable {
    /// The rows and columns so far, with all the copies of the one being read.
    rows: u64,
    columns: u64,
    row_copies: u64,
    cell_copies: u64,
    is_in_cell: bool,
    /// To the farthest filled cell.
    width: u64,
    counted_cells: u64,
}

impl OdsTable {
    fn open(&mut self, tag: &BytesStart, allowance: &mut Allowance) -> Result<(), String> {
        let attribute = |name: &str| tag.try_get_attribute(name).ok().flatten();
        let count = |name: &str| {
            let stated = attribute(name).map(|found| found.value.trim().parse::<u32>());
            stated.map_or(1, |count| u64::from(count.unwrap_or(u32::MAX)))
        };
        match tag.name().0 {
            "table:table" => *self = OdsTable::default(),
            "table:table-row" => {
                (self.row_copies, self.columns) = (count("table:number-rows-repeated"), 0);
                self.rows += self.row_copies.max(1);
            }
            "table:table-cell" | "table:covered-table-cell" => {
                (self.cell_copies, self.is_in_cell) =
                    (count("table:number-columns-repeated"), true);
                self.columns += self.cell_copies;
                if tag.attributes_raw().contains("office:") || attribute("table:formula").is_some()
                {
                    let long = [
                        "table:formula",
                        "office:string-value",
                        "office:date-value",
                        "office:time-value",
                    ];
                    let bytes = long
                        .iter()
                        .filter_map(|name| attribute(name))
                        .map(|found| found.value.len());
                    self.fill(bytes.sum::<usize>() as u64, allowance)?;
                }
            }
            "text:s" => self.fill(count("text:c"), allowance)?,
            _ => self.fill(1, allowance)?,
        }
        Ok(())
    }

    fn fill(&mut self, bytes: u64, allowance: &mut Allowance) -> Result<(), String> {
        if !self.is_in_cell {
            return Ok(());
        }
        self.width = self.width.max(self.columns);
        let cells = self.width.saturating_mul(self.rows);
        let copies = self.cell_copies.saturating_mul(self.row_copies.max(1));
        allowance.spend(cells - self.counted_cells, bytes.saturating_mul(copies))?;
        self.counted_cells = cells;
        Ok(())
    }
}

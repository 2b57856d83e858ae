//! Opening a spreadsheet file: delimited text, or an `.xlsx` or `.ods` workbook.
//!
//! A workbook is a zip archive of XML, and a small one can unpack or repeat into something huge. So
//! it is measured against the limits before `calamine` is given it.

use super::cells::{self, Allowance};
use super::sheet::Sheet;
use super::words::is_one_of;
use crate::LoadError;
use crate::load::{Loaded, suggest};
use crate::text::rows::{Row, Rows};
use crate::text::{self, MOST_BYTES};
use calamine::{Data, Ods, Reader, SheetVisible, Xlsx};
use std::collections::BTreeMap;
use std::io::{self, Cursor, Read};
use std::path::Path;
use zip::ZipArchive;

/// The sheets to be read, each as text. `wanted` names one; otherwise those in view are taken.
pub(super) fn sheets(
    path: &Path,
    wanted: Option<&str>,
    left_out: &mut Vec<String>,
) -> Loaded<Vec<Sheet>> {
    let origin = path.display().to_string();
    let unreadable = |cause: String| {
        LoadError::new(
            &origin,
            format!("cannot read it: {cause}"),
            "give a CSV, .xlsx or .ods file",
        )
    };
    let bytes = text::read_bytes(path).map_err(unreadable)?;
    if !bytes.starts_with(b"PK\x03\x04") {
        let text = text::text_of(&bytes, path).map_err(unreadable)?;
        if wanted.is_some() {
            return Err(LoadError::new(&origin, "a CSV file has no sheets", "leave out --sheet"));
        }
        return Ok(vec![delimited(&text, &origin)?]);
    }
    let mut workbook = Workbook::open(&bytes).map_err(unreadable)?;
    let (all, mut allowance, mut sheets) = (workbook.sheets(), Allowance::new(), Vec::new());
    for (name, is_visible) in &all {
        if wanted.map_or(*is_visible, |wanted| wanted.trim().eq_ignore_ascii_case(name.trim())) {
            let rows = workbook.rows(name, &mut allowance).map_err(unreadable)?;
            if !rows.is_empty() {
                sheets.push(Sheet::new(name, format!("{origin}[{name}]"), rows));
            }
        } else if wanted.is_none() {
            left_out.push(format!("sheet {name}: it is hidden; choose it with --sheet"));
        }
    }
    let names = || all.iter().map(|sheet| sheet.0.as_str());
    match wanted
        .filter(|wanted| !names().any(|name| wanted.trim().eq_ignore_ascii_case(name.trim())))
    {
        Some(wanted) => {
            let cause = format!("there is no sheet {wanted:?}");
            Err(LoadError::new(&origin, cause, suggest(wanted, names())))
        }
        None => Ok(sheets),
    }
}

fn delimited(text: &str, origin: &str) -> Loaded<Sheet> {
    let for_jmri = "use `blockwire import jmri`";
    if text.trim_start().starts_with('<') && text.contains("</") {
        return Err(match text.contains("<timetable-data") {
            true => LoadError::new(origin, "this is a JMRI time-table", for_jmri),
            false => LoadError::new(origin, "this is XML or HTML", "save it as CSV, .xlsx or .ods"),
        });
    }
    let (rows, delimiter) = Rows::all(text, origin)?;
    if let Some(row) = rows.first().filter(|row| is_one_of("LAYOUT", &row.cell(0))) {
        return Err(row.error(origin, "this is a JMRI time-table", for_jmri));
    }
    Ok(Sheet { has_decimal_commas: delimiter == b';', ..Sheet::new("", origin.into(), rows) })
}

enum Workbook<'a> {
    Xlsx(Box<Xlsx<Cursor<&'a [u8]>>>),
    Ods(Box<Ods<Cursor<&'a [u8]>>>),
}

fn damaged(error: impl std::fmt::Display) -> String {
    format!("the workbook is damaged: {error}")
}

impl<'a> Workbook<'a> {
    fn open(bytes: &'a [u8]) -> Result<Workbook<'a>, String> {
        let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
        let (mut unpacked, mut ods_content, mut is_xlsx) = (0, None, false);
        for index in 0..archive.len() {
            let file = archive.by_index(index).map_err(damaged)?;
            let name = file.name().map_err(damaged)?.to_lowercase();
            // The size is counted as it is read, whatever the archive says of itself.
            let mut file = file.take(MOST_BYTES + 1 - unpacked);
            unpacked += match name.as_str() {
                "content.xml" => io::copy(&mut file, ods_content.insert(Vec::new())),
                _ => io::copy(&mut file, &mut io::sink()),
            }
            .map_err(damaged)?;
            if unpacked > MOST_BYTES {
                return Err(format!(
                    "unpacked, it is larger than the limit of {} MiB",
                    MOST_BYTES >> 20
                ));
            }
            is_xlsx |= name.ends_with("workbook.xml");
        }
        match ods_content {
            _ if is_xlsx => {
                Ok(Workbook::Xlsx(Xlsx::new(Cursor::new(bytes)).map_err(damaged)?.into()))
            }
            Some(content) => {
                cells::check_ods_size(&content)?;
                Ok(Workbook::Ods(Ods::new(Cursor::new(bytes)).map_err(damaged)?.into()))
            }
            None => Err("it is an archive, but no .xlsx or .ods workbook".into()),
        }
    }

    /// Each sheet's name, and whether it is in view.
    fn sheets(&self) -> Vec<(String, bool)> {
        let sheets = match self {
            Workbook::Xlsx(workbook) => workbook.sheets_metadata(),
            Workbook::Ods(workbook) => workbook.sheets_metadata(),
        };
        let of_cells = sheets.iter().filter(|sheet| sheet.typ == calamine::SheetType::WorkSheet);
        of_cells.map(|sheet| (sheet.name.clone(), sheet.visible == SheetVisible::Visible)).collect()
    }

    fn rows(&mut self, sheet: &str, allowance: &mut Allowance) -> Result<Vec<Row>, String> {
        let mut rows: BTreeMap<u32, Vec<String>> = BTreeMap::new();
        let mut put = |(row, column): (u32, u32), text: String| {
            if text.trim().is_empty() {
                return Ok(());
            }
            let (cells, column) = (rows.entry(row).or_default(), column as usize);
            allowance.spend((column + 1).saturating_sub(cells.len()) as u64, text.len() as u64)?;
            cells.resize(cells.len().max(column + 1), String::new());
            cells[column] = text;
            Ok::<(), String>(())
        };
        match self {
            Workbook::Xlsx(workbook) => {
                let mut reader = workbook.worksheet_cells_reader(sheet).map_err(damaged)?;
                while let Some(cell) = reader.next_cell_with_formula_metadata().map_err(damaged)? {
                    let value = Data::from(cell.value);
                    // A program that writes a formula need not work it out.
                    let is_unworked = value == Data::Empty && cell.formula.is_some();
                    put(
                        cell.pos,
                        if is_unworked { cells::UNWORKED.into() } else { cells::text(&value) },
                    )?;
                }
            }
            Workbook::Ods(workbook) => {
                let range = workbook.worksheet_range(sheet).map_err(damaged)?;
                let (top, left) = range.start().unwrap_or_default();
                for (row, column, value) in range.used_cells() {
                    put((top + row as u32, left + column as u32), cells::text(value))?;
                }
            }
        }
        Ok(rows.into_iter().map(|(row, cells)| Row::from_cells(row as usize + 1, cells)).collect())
    }
}

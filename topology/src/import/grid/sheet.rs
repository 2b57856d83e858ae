//! A sheet of text, and how messages name its rows and columns.

use crate::LoadError;
use crate::text::rows::Row;

#[derive(Clone, Default)]
pub(super) struct Sheet {
    /// Empty for a CSV file.
    pub name: String,
    /// How errors name it.
    pub origin: String,
    pub rows: Vec<Row>,
    /// Whether a comma in a figure can only be a decimal comma.
    pub has_decimal_commas: bool,
    /// How many empty columns were dropped from its left side.
    pub margin: usize,
    /// If it has been turned on its side: for each column, the row of the file that it was.
    pub source_rows: Vec<usize>,
}

impl Sheet {
    pub fn new(name: &str, origin: String, mut rows: Vec<Row>) -> Sheet {
        let starts = rows.iter().filter_map(|row| row.cells().position(|cell| !cell.is_empty()));
        let margin = starts.min().unwrap_or(0);
        if margin > 0 {
            let trimmed = |row: &Row| Row::from_cells(row.line, row.cells().skip(margin));
            rows = rows.iter().map(trimmed).collect();
        }
        Sheet { name: name.into(), origin, rows, margin, ..Sheet::default() }
    }

    pub fn error(&self, row: &Row, cause: impl Into<String>, hint: impl Into<String>) -> LoadError {
        row.error(&self.origin, cause, hint)
    }

    /// An error in one cell, at the row of the file that holds it.
    pub fn cell_error(&self, row: &Row, column: usize, cause: String, hint: &str) -> LoadError {
        match self.source_rows.get(column) {
            Some(&line) => {
                LoadError::new(&self.origin, cause, hint).at_line(line, &row.cell(column))
            }
            None => self.error(row, cause, hint),
        }
    }

    fn within(&self, place: String) -> String {
        if self.name.is_empty() { place } else { format!("{place} of sheet {}", self.name) }
    }

    pub fn row_name(&self, row: &Row) -> String {
        self.within(format!("row {}", row.line))
    }

    /// By its letter, as a spreadsheet program shows it.
    pub fn column_name(&self, column: usize) -> String {
        if let Some(line) = self.source_rows.get(column) {
            return self.within(format!("row {line}"));
        }
        let places =
            std::iter::successors(Some(self.margin + column), |place| (place / 26).checked_sub(1));
        let letters: Vec<char> =
            places.map(|place| char::from(b'A' + (place % 26) as u8)).collect();
        self.within(format!("column {}", letters.into_iter().rev().collect::<String>()))
    }

    /// What is said of a row that is left out.
    pub fn no_station(&self, row: &Row) -> String {
        format!("{}, which is no station: {}", self.row_name(row), row.words())
    }
}

pub(super) fn filled(row: &Row) -> usize {
    row.cells().filter(|cell| !cell.is_empty()).count()
}

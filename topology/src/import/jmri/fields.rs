//! The fields of one record. An empty field takes JMRI's default.

use crate::LoadError;
use crate::load::Loaded;
use crate::text::rows::{self, Row};

pub(super) struct Fields<'a> {
    pub row: &'a Row,
    pub origin: &'a str,
}

impl Fields<'_> {
    pub fn error(&self, cause: impl Into<String>, hint: impl Into<String>) -> LoadError {
        self.row.error(self.origin, cause, hint)
    }

    pub fn figure(&self, column: usize, what: &str, usual: f64, most: f64) -> Loaded<f64> {
        let cell = self.row.cell(column);
        let figure = if cell.is_empty() { Some(usual) } else { rows::number(&cell) };
        figure.filter(|figure| (0.0..=most).contains(figure)).ok_or_else(|| {
            self.error(
                format!("the {what} cannot be {cell:?}"),
                format!("give a number from 0 to {most}"),
            )
        })
    }

    pub fn whole(
        &self,
        column: usize,
        what: &str,
        usual: i32,
        range: std::ops::RangeInclusive<i32>,
    ) -> Loaded<i32> {
        let cell = self.row.cell(column);
        let figure = if cell.is_empty() { Some(usual.into()) } else { rows::number(&cell) };
        let whole = figure.filter(|figure| figure.fract() == 0.0).map(|figure| figure as i32);
        whole.filter(|whole| range.contains(whole)).ok_or_else(|| {
            let hint = format!("give a whole number from {} to {}", range.start(), range.end());
            self.error(format!("the {what} cannot be {cell:?}"), hint)
        })
    }

    pub fn yes(&self, column: usize, what: &str) -> Loaded<bool> {
        match self.row.cell(column).to_lowercase().as_str() {
            "yes" | "y" | "true" => Ok(true),
            "no" | "n" | "false" | "" => Ok(false),
            other => Err(self.error(format!("{what} cannot be {other:?}"), "write Yes or No")),
        }
    }
}

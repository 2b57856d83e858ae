//! The time-tables of JMRI's Timetable tool: the CSV file that it imports, and the XML that it saves.
//!
//! Both hold the same seven kinds of record. `xml` puts the one into the form of the other, and
//! `records` reads that.

mod fields;
mod records;
mod xml;

use super::{Imported, Options};
use crate::LoadError;
use crate::text::{self, rows::Rows};
use records::Reader;
use std::path::Path;

/// Which part of a JMRI file to take, by name. Otherwise it is the first that has trains.
#[derive(Clone, Debug, Default)]
pub struct JmriChoice {
    pub layout: Option<String>,
    pub schedule: Option<String>,
}

pub fn jmri(path: &Path, choice: &JmriChoice, options: &Options) -> Result<Imported, LoadError> {
    let origin = path.display().to_string();
    let text = text::read(path).map_err(|cause| {
        let hint = "give JMRI's TimeTableData.xml, or a CSV file of its records";
        LoadError::new(&origin, format!("cannot read it: {cause}"), hint)
    })?;
    let (is_xml, mut left_out) = (text.trim_start().starts_with('<'), Vec::new());
    let rows = match is_xml {
        true => xml::records(&text, &origin, choice, &mut left_out)?,
        false if choice.layout.is_some() => {
            let cause = "a CSV file holds only one layout";
            return Err(LoadError::new(&origin, cause, "leave out --layout"));
        }
        false => Rows::all(&text, &origin)?.0,
    };
    let mut reader = Reader::new(&origin, choice.schedule.clone(), is_xml);
    rows.iter().try_for_each(|row| reader.record(row))?;
    let mut draft = reader.draft()?;
    draft.left_out.splice(0..0, left_out);
    draft.finish(options)
}

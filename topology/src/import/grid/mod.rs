//! A time-table as people keep it in a spreadsheet.
//!
//! | File | Its job |
//! |---|---|
//! | `workbook`, `cells`, `sheet` | Turn a CSV, `.xlsx` or `.ods` file into rows of text |
//! | `stop_list`, `network` | Read a sheet that has one row for each stop of each train |
//! | `sideways` | Turns a sheet with trains down the side into the usual form |
//! | `finding`, `columns` | Find each grid (stations down the side, trains across the top) and its columns |
//! | `stations`, `line` | Read the stations, and put them on one line |
//! | `trains`, `times`, `afternoon` | Read each train's times |
//! | `facts`, `days`, `words` | Read what headings say: class, service days, units |

mod afternoon;
mod cells;
mod columns;
mod days;
mod facts;
mod finding;
mod line;
mod network;
mod sheet;
mod sideways;
mod stations;
mod stop_list;
mod times;
mod trains;
mod words;
mod workbook;

pub use days::Day;

use super::draft::Draft;
use super::{Imported, Options};
use crate::LoadError;
use crate::load::Loaded;
use facts::Facts;
use sheet::Sheet;
use stations::StationIndex;
use std::path::Path;
use stop_list::StopList;
use trains::Trains;

/// Which part of a spreadsheet to take.
#[derive(Clone, Debug, Default)]
pub struct SheetChoice {
    /// Otherwise, every sheet that is not hidden.
    pub sheet: Option<String>,
    /// Otherwise, the day of the week on which most trains run.
    pub day: Option<Day>,
}

/// A CSV, `.xlsx` or `.ods` file.
pub fn spreadsheet(
    path: &Path,
    choice: &SheetChoice,
    options: &Options,
) -> Result<Imported, LoadError> {
    let origin = path.display().to_string();
    let mut draft = Draft { origin, source: "a spreadsheet".into(), ..Draft::default() };
    let sheets = workbook::sheets(path, choice.sheet.as_deref(), &mut draft.left_out)?;
    let lists: Vec<StopList> = sheets.iter().filter_map(StopList::find).collect();
    let heading = match lists.is_empty() {
        true => read_grids(sheets, choice.day, &mut draft)?,
        false => {
            let others = sheets.iter().filter(|sheet| StopList::find(sheet).is_none());
            let why = "other sheets list the stops, and this one does not";
            draft.left_out.extend(others.map(|sheet| format!("sheet {}: {why}", sheet.name)));
            stop_list::read(&lists, choice.day, &mut draft)?
        }
    };
    let main = &draft.lines[0].stations;
    draft.name = [0, main.len() - 1].map(|end| &*draft.stations[main[end].0].name).join(" to ");
    draft.directions = heading.and_then(|trains::Heading { names: [own, other], from, to }| {
        Some(if draft.tree().miles(from, to)? > 0.0 { [own, other] } else { [other, own] })
    });
    draft.finish(options)
}

fn read_grids(
    sheets: Vec<Sheet>,
    day: Option<Day>,
    draft: &mut Draft,
) -> Loaded<Option<trains::Heading>> {
    let (mut index, mut trains) = (StationIndex::default(), Trains::default());
    let upright: Vec<Vec<Sheet>> = sheets.into_iter().map(sideways::turn).collect();
    let mut listed = Vec::new();
    for parts in &upright {
        // A title that gives the days holds until another does.
        let mut above = Facts::of_title(&parts[0].name);
        for sheet in parts {
            let width = sheet.rows.iter().map(|row| row.width()).max().unwrap_or(0);
            super::check_size(&sheet.origin, sheet.rows.len() / 10, width / 2)?;
            let (grids, outside) = finding::grids(sheet);
            if grids.is_empty() && upright.len() > 1 {
                draft.left_out.push(format!("sheet {}: there is no time-table in it", sheet.name));
                continue;
            }
            draft.left_out.extend(outside.iter().map(|row| sheet.no_station(row)));
            for grid in &grids {
                let titled = grid.titles.iter().map(|title| Facts::of_title(title));
                let facts = titled.fold(above.clone(), |earlier, later| later.or(earlier));
                above.days = facts.days;
                let entries = index.entries(grid, draft)?;
                trains.add_grid(grid, &entries, &facts, draft)?;
                listed.push(entries);
            }
        }
    }
    if listed.is_empty() {
        let hint = "it needs stations down the side, with mileposts or times beside them, under a header such as `station,milepost,1,3`";
        let cause = "there is no time-table or list of stations in it";
        return Err(LoadError::new(&draft.origin, cause, hint));
    }
    let heading = trains.put_in(draft, day)?;
    line::lay(&listed, draft)?;
    Ok(heading)
}

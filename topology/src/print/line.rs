//! One line's stations, and the part of each schedule that lies on it.

use crate::{Block, Railroad, RunId, StationId};
use std::collections::BTreeMap;
use std::ops::RangeInclusive;

pub(super) struct Line<'a> {
    pub name: &'a str,
    /// From the lowest milepost.
    pub rows: Vec<Row<'a>>,
    /// The regular trains that run over any of it.
    pub columns: Vec<Column>,
}

pub(super) struct Row<'a> {
    pub station: StationId,
    /// By this line's own count, which at a junction is not the station's.
    pub milepost: f64,
    /// The block that leads on to the next row.
    pub onward: Option<&'a Block>,
}

pub(super) struct Column {
    pub run: RunId,
    /// Its points on this line.
    pub points: RangeInclusive<usize>,
    /// The rows of the first and the last of those.
    pub rows: [usize; 2],
}

impl Column {
    pub fn point_at(&self, row: usize) -> Option<usize> {
        let [first, last] = self.rows;
        let is_on_it = (first.min(last)..=first.max(last)).contains(&row);
        is_on_it.then(|| self.points.start() + row.abs_diff(first))
    }

    pub fn row_of(&self, point: usize) -> usize {
        let ([first, last], gone) = (self.rows, point - self.points.start());
        if first < last { first + gone } else { first - gone }
    }
}

impl<'a> Line<'a> {
    /// The main line, then each branch.
    pub fn all(railroad: &'a Railroad) -> Vec<Line<'a>> {
        let lines = railroad.stretches().into_iter().map(|(name, stretches)| {
            // A junction belongs to the earlier line, and so has the lower id.
            let ([first, second], miles) = (stretches[0].ends, stretches[0].miles);
            let is_own = railroad[first].line == railroad[first.max(second)].line;
            let start =
                if is_own { railroad[first].milepost } else { railroad[second].milepost - miles };
            let mut rows = vec![Row { station: first, milepost: start.max(0.0), onward: None }];
            for (index, stretch) in stretches.iter().enumerate() {
                rows[index].onward = Some(stretch.block);
                let milepost = rows[index].milepost + stretch.miles;
                rows.push(Row { station: stretch.ends[1], milepost, onward: None });
            }
            Line { name, columns: columns(railroad, &rows), rows }
        });
        lines.collect()
    }
}

fn columns(railroad: &Railroad, rows: &[Row]) -> Vec<Column> {
    let row_of: BTreeMap<StationId, usize> = rows.iter().map(|row| row.station).zip(0..).collect();
    let columns = railroad.schedules().filter_map(|id| {
        let points = railroad[id].points.iter().enumerate();
        let mut on_line = points.filter_map(|(at, point)| Some((at, *row_of.get(&point.station)?)));
        let (first, last) = (on_line.next()?, on_line.next_back()?);
        Some(Column { run: id, points: first.0..=last.0, rows: [first.1, last.1] })
    });
    let mut columns: Vec<Column> = columns.collect();
    columns.sort_by_key(|column| {
        let run = &railroad[column.run];
        (run.class, run.points[*column.points.start()].earliest)
    });
    columns
}

//! A time-table with one row for each stop: `train,station,arrival,departure`.

use super::days::Day;
use super::facts::{Facts, is_label};
use super::network::{self, Ruler};
use super::sheet::Sheet;
use super::stations::{self, StationIndex};
use super::times;
use super::trains::{self, A_TIME, Clock, Heading, TIMES_RUN_ON, Train, Trains};
use super::words::{Movement, STATION, TRAIN, Unit, distance_unit, is_one_of, movement};
use crate::import::draft::{Draft, Schedule};
use crate::load::Loaded;
use crate::text::clock::Reading;
use crate::text::rows::{self, Row};
use std::collections::BTreeMap;

const SEQUENCE: &str = "SEQUENCE SEQ STOPSEQUENCE ORDER STOPNO STOPNUMBER";
/// How many rows of title may stand above the header.
const MOST_TITLE_ROWS: usize = 10;

/// A sheet of stops, and what its columns hold.
pub(super) struct StopList<'a> {
    sheet: &'a Sheet,
    /// Its place among the rows.
    header: usize,
    train: usize,
    station: usize,
    /// Arriving and leaving, or the one that there is.
    times: Vec<usize>,
    milepost: Option<(usize, Unit)>,
    sequence: Option<usize>,
    labelled: Vec<usize>,
}

/// Reads the lists into the draft, and lays out its lines.
pub(super) fn read(
    lists: &[StopList],
    day: Option<Day>,
    draft: &mut Draft,
) -> Loaded<Option<Heading>> {
    let (mut index, mut trains, mut rulers) = (StationIndex::default(), Trains::default(), vec![]);
    for list in lists {
        list.read(&mut index, &mut trains, &mut rulers, draft)?;
    }
    let heading = trains.put_in(draft, day)?;
    network::lay_lines(rulers, draft)?;
    Ok(heading)
}

impl<'a> StopList<'a> {
    pub fn find(sheet: &'a Sheet) -> Option<StopList<'a>> {
        sheet.rows.iter().take(MOST_TITLE_ROWS + 1).enumerate().find_map(|(header, row)| {
            let find = |test: &dyn Fn(&str) -> bool| row.cells().position(|cell| test(&cell));
            let named = |words: &str| find(&|cell| is_one_of(words, cell));
            let train = named("TRAIN TRAINNO TRAINNUMBER").or(named(TRAIN))?;
            let station = named("STATION STATIONNAME STOPNAME").or(named(STATION))?;
            let held = |held: Movement| find(&|cell| movement(cell) == Some(held));
            let mut times: Vec<usize> =
                [Movement::Arrive, Movement::Leave].into_iter().filter_map(held).collect();
            times.extend(named("TIME").filter(|_| times.is_empty()));
            (!times.is_empty()).then(|| StopList {
                sheet,
                header,
                train,
                station,
                times,
                milepost: (0..row.width()).find_map(|at| Some((at, distance_unit(&row.cell(at))?))),
                sequence: named(SEQUENCE),
                labelled: (0..row.width()).filter(|&at| is_label(&row.cell(at))).collect(),
            })
        })
    }

    fn read(
        &self,
        index: &mut StationIndex,
        trains: &mut Trains,
        rulers: &mut Vec<Ruler>,
        draft: &mut Draft,
    ) -> Loaded<()> {
        let (sheet, header) = (self.sheet, &self.sheet.rows[self.header]);
        if let Some((column, unit)) = self.milepost {
            stations::check_unit(sheet, header, &header.cell(column), unit, draft)?;
        }
        let titled = self.read_titles(draft);
        let cells = |row: &'a Row| self.times.iter().map(|&column| row.cell(column));
        let clock = Clock::of(sheet.rows[self.header + 1..].iter().flat_map(cells));
        let mut read = Vec::new();
        for (number, rows) in self.rows_by_train(draft)? {
            let origin = format!("train {number} ({})", sheet.row_name(rows[0]));
            let named =
                rows.iter().map(|row| index.find_or_add(row.cell(self.station).into(), draft));
            let stations = named.collect::<Loaded<Vec<usize>>>()?;
            rulers.push(self.ruler(&rows, &stations, draft)?);
            let schedule = Schedule { number, origin: origin.clone(), ..Schedule::default() };
            match self.train(schedule, (&rows, &stations), &titled, clock, draft) {
                Ok(train) => read.push(train),
                Err(error) => trains.leave_out(&origin, error, draft),
            }
        }
        trains.add(read, clock, draft)
    }

    /// Says which rows and columns are not used, and gives what the titles say of every train.
    fn read_titles(&self, draft: &mut Draft) -> Facts {
        let (sheet, header) = (self.sheet, &self.sheet.rows[self.header]);
        let titles = &sheet.rows[..self.header];
        draft.left_out.extend(titles.iter().map(|row| sheet.no_station(row)));
        let mut used = [&[self.train, self.station][..], &self.times, &self.labelled].concat();
        used.extend(self.sequence.into_iter().chain(self.milepost.map(|each| each.0)));
        for column in (0..header.width()).filter(|at| !used.contains(at)) {
            let (place, heading) = (sheet.column_name(column), header.cell(column));
            draft.left_out.extend((!heading.is_empty()).then(|| format!("{place} ({heading})")));
        }
        let facts = titles.iter().rev().map(|row| Facts::of_title(&row.words()));
        facts.fold(Facts::default(), Facts::or).or(Facts::of_title(&sheet.name))
    }

    /// In the order in which the trains first appear. A row with no train is of the train above.
    fn rows_by_train(&self, draft: &mut Draft) -> Loaded<Vec<(String, Vec<&'a Row>)>> {
        let header = &self.sheet.rows[self.header];
        let (mut places, mut trains) = (BTreeMap::new(), Vec::<(String, Vec<&Row>)>::new());
        let (mut number, mut days) = (String::new(), Vec::new());
        for row in
            self.sheet.rows[self.header + 1..].iter().filter(|row| !row.cells().eq(header.cells()))
        {
            if row.cell(self.station).is_empty() {
                draft.left_out.push(self.sheet.no_station(row));
                continue;
            }
            // One number may have other times on other days.
            let said = self.labelled.iter().filter_map(|&column| {
                Facts::of_labelled(&header.cell(column), &row.cell(column)).ok()?.days
            });
            let (said, own): (Vec<_>, _) = (said.collect(), row.cell(self.train));
            if !own.is_empty() && own != number {
                (number, days) = (own.into_owned(), Vec::new());
            }
            if !said.is_empty() {
                days = said;
            }
            let place = *places.entry((number.clone(), days.clone())).or_insert(trains.len());
            if place == trains.len() {
                crate::import::check_size(&draft.origin, 0, place + 1)?;
                trains.push((number.clone(), Vec::new()));
            }
            trains[place].1.push(row);
        }
        if let Some(column) = self.sequence {
            let sequence = |row: &Row| rows::number(&row.cell(column)).unwrap_or(f64::MAX);
            let by_sequence = |one: &&Row, other: &&Row| sequence(one).total_cmp(&sequence(other));
            trains.iter_mut().for_each(|train| train.1.sort_by(by_sequence));
        }
        Ok(trains)
    }

    fn ruler(&self, rows: &[&Row], stations: &[usize], draft: &mut Draft) -> Loaded<Ruler> {
        let mut ruler = Ruler::new();
        let Some((column, unit)) = self.milepost else { return Ok(ruler) };
        for (row, &station) in rows.iter().zip(stations) {
            match stations::milepost(self.sheet, row, column, unit)? {
                Ok(Some(miles)) => _ = ruler.entry(station).or_insert(miles),
                Ok(None) => {}
                Err(error) => draft.left_out.push(error.as_reason()),
            }
        }
        Ok(ruler)
    }

    fn train(
        &self,
        schedule: Schedule,
        (rows, stations): (&[&Row], &[usize]),
        titled: &Facts,
        clock: Clock,
        draft: &mut Draft,
    ) -> Loaded<Train> {
        let (origin, header) = (&schedule.origin, &self.sheet.rows[self.header]);
        let mut calls: Vec<(usize, Vec<Reading>)> = Vec::new();
        for (row, &station) in rows.iter().zip(stations) {
            let read = self.times.iter().map(|&column| {
                let cause = || format!("{:?} in {origin} is not a time", row.cell(column));
                times::cell(&row.cell(column)).ok_or_else(|| self.sheet.error(row, cause(), A_TIME))
            });
            let read = read.collect::<Loaded<Vec<_>>>()?.concat();
            calls.push((station, read));
        }
        let read = |calls: &[(usize, Vec<Reading>)]| {
            let (stations, readings): (Vec<usize>, Vec<_>) = calls.iter().cloned().unzip();
            times::column(&readings, clock.is_twelve_hour())
                .map(|column| (stations, readings, column))
        };
        let mut column = read(&calls);
        // A list that was sorted by station has a train's rows apart, and in no order.
        let is_scattered = rows.windows(2).any(|pair| pair[1].line > pair[0].line + 1);
        if column.is_err() && is_scattered && self.sequence.is_none() {
            calls.sort_by_key(|call| call.1.first().map(|read| read.time));
            column = read(&calls).or(column);
        }
        let (stations, readings, column) = column.map_err(|place| {
            let name = rows[place].cell(self.station);
            let cause = format!("the time at {name} does not fit the other times in {origin}");
            self.sheet.error(rows[place], cause, TIMES_RUN_ON)
        })?;
        let mut facts = Facts::default();
        for &column in &self.labelled {
            let cell = rows.iter().map(|row| row.cell(column)).find(|cell| !cell.is_empty());
            let cell = cell.unwrap_or_default();
            facts = facts.or(trains::labelled(&header.cell(column), &cell, origin, draft));
        }
        Ok(Train::new(schedule, facts.or(titled.clone()), (&stations, &readings), &column, draft))
    }
}

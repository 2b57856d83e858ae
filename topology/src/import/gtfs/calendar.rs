//! On which days each service runs.

use super::feed::{Feed, MOST_NAMED_ROWS, Record};
use crate::LoadError;
use crate::load::Loaded;
use crate::text::rows;
use std::collections::BTreeMap;
use time::{Date, Month};

const A_DATE: &str = "a date as 20230215, with the year first";

/// `2023-02-15` or `20230215`. The year must come first, since any other order is ambiguous.
pub fn parse_date(text: &str) -> Option<Date> {
    let day = text.trim().split([' ', 'T']).next()?;
    // A spreadsheet or a data frame may have taken it for a number.
    let day = day.strip_suffix(".0").unwrap_or(day);
    let (year, month, day) = match day.split(['-', '/', '.']).collect::<Vec<_>>()[..] {
        [all] if all.len() == 8 => (all.get(..4)?, all.get(4..6)?, all.get(6..)?),
        [year, month, day] if year.len() == 4 => (year, month, day),
        _ => return None,
    };
    let month = Month::try_from(month.parse::<u8>().ok()?).ok()?;
    Date::from_calendar_date(year.parse().ok()?, month, day.parse().ok()?).ok()
}

#[derive(Default)]
struct Service {
    /// From Monday, with the first and last dates.
    weekly: Vec<([bool; 7], Date, Date)>,
    exceptions: BTreeMap<Date, bool>,
    /// Its rows that are left out. They matter only if a chosen route has this service.
    bad_rows: Vec<String>,
}

impl Service {
    fn add_week(&mut self, record: &Record<10>) -> Result<(), String> {
        record.check_intact()?;
        let mut days = [false; 7];
        for (day, runs) in days.iter_mut().enumerate() {
            *runs = record.read(day, "0 or 1", |text| one_of(text, 1.0, 0.0))?;
        }
        let first = record.read(7, A_DATE, parse_date)?;
        self.weekly.push((days, first, record.read(8, A_DATE, parse_date)?));
        Ok(())
    }

    fn add_exception(&mut self, record: &Record<3>) -> Result<(), String> {
        record.check_intact()?;
        let expected = "1 to add the date, or 2 to remove it";
        let added = record.read(2, expected, |text| one_of(text, 1.0, 2.0))?;
        let date = record.read(1, A_DATE, parse_date)?;
        match *self.exceptions.entry(date).or_insert(added) == added {
            true => Ok(()),
            false => Err(format!("{date} is both added and removed, and the earlier row is taken")),
        }
    }

    fn note(&mut self, file: &str, line: usize, added: Result<(), String>) {
        if let (Err(reason), true) = (added, self.bad_rows.len() < MOST_NAMED_ROWS) {
            self.bad_rows.push(format!("row {line} of {file}: {reason}"));
        }
    }
}

pub(super) struct Calendar(BTreeMap<String, Service>);

impl Calendar {
    pub fn read(feed: &mut Feed) -> Loaded<Calendar> {
        let mut services: BTreeMap<String, Service> = BTreeMap::new();
        if feed.files.has("calendar.txt") {
            #[rustfmt::skip]
            let columns = [
                "monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday",
                "start_date", "end_date", "service_id",
            ];
            feed.each("calendar.txt", columns, |record| {
                let service = services.entry(record.cells[9].to_string()).or_default();
                let added = service.add_week(record);
                service.note("calendar.txt", record.row.line, added);
                Ok(())
            })?;
        }
        if feed.files.has("calendar_dates.txt") {
            feed.each("calendar_dates.txt", ["service_id", "date", "exception_type"], |record| {
                let service = services.entry(record.cells[0].to_string()).or_default();
                let added = service.add_exception(record);
                service.note("calendar_dates.txt", record.row.line, added);
                Ok(())
            })?;
        }
        if services.is_empty() {
            let hint = "a feed needs calendar.txt, calendar_dates.txt or both";
            return Err(LoadError::new(
                feed.files.origin(),
                "nothing says on which days the trains run",
                hint,
            ));
        }
        Ok(Calendar(services))
    }

    pub fn bad_rows(&self, service: &str) -> &[String] {
        self.0.get(service).map_or(&[], |service| &service.bad_rows)
    }

    /// None if there is no such service.
    pub fn runs(&self, service: &str, date: Date) -> Option<bool> {
        let service = self.0.get(service)?;
        let weekday = usize::from(date.weekday().number_days_from_monday());
        let usually = || {
            service
                .weekly
                .iter()
                .any(|&(days, first, last)| days[weekday] && (first..=last).contains(&date))
        };
        Some(service.exceptions.get(&date).copied().unwrap_or_else(usually))
    }

    /// The first and last dates of some services.
    pub fn span<'a>(&self, services: impl Iterator<Item = &'a String>) -> Option<(Date, Date)> {
        let dates = services.filter_map(|id| self.0.get(id)).flat_map(|service| {
            let added = service.exceptions.iter().filter(|each| *each.1).map(|each| *each.0);
            service.weekly.iter().flat_map(|week| [week.1, week.2]).chain(added)
        });
        dates.fold(None, |span, date| {
            Some(span.map_or((date, date), |(first, last): (Date, Date)| {
                (first.min(date), last.max(date))
            }))
        })
    }
}

fn one_of(text: &str, yes: f64, no: f64) -> Option<bool> {
    rows::number(text).filter(|number| [yes, no].contains(number)).map(|number| number == yes)
}

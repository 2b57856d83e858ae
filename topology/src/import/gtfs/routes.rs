//! The routes of a feed: choosing among them, and listing the routes and dates.

use super::calendar::Calendar;
use super::feed::Feed;
use crate::LoadError;
use crate::load::{Loaded, suggest};
use std::collections::BTreeMap;
use time::Date;

/// How many days of a calendar are summed up, and how many patterns of service shown.
const MOST_DAYS: usize = 3660;
const MOST_PATTERNS: usize = 12;
pub(super) const RAIL: &str = "rail";

pub(super) struct Route {
    pub id: String,
    /// The long one first.
    names: [String; 2],
    /// Its `route_type`, or why that cannot be read.
    kind: Result<u32, String>,
}

/// What runs on a route of that type, by the reference's types and the extended ones.
pub(super) fn mode(route_type: u32) -> &'static str {
    match route_type {
        0..=2 | 5 | 7 | 12 | 100..=199 | 300..=699 | 900..=999 | 1400 => RAIL,
        3 | 11 | 200..=299 | 700..=899 => "bus",
        4 | 1000..=1099 | 1200 => "ferry",
        _ => "other",
    }
}

impl Route {
    pub fn name(&self) -> &str {
        self.names.iter().find(|name| !name.is_empty()).unwrap_or(&self.id)
    }

    pub fn is_rail(&self) -> bool {
        self.mode() == RAIL
    }

    fn mode(&self) -> &'static str {
        self.kind.as_ref().map_or("?", |&kind| mode(kind))
    }
}

pub(super) fn read(feed: &mut Feed) -> Loaded<Vec<Route>> {
    let mut routes = Vec::new();
    feed.each(
        "routes.txt",
        ["route_id", "route_long_name?", "route_short_name?", "route_type"],
        |record| {
            let [id, long, short, _] = record.cells.clone().map(String::from);
            let kind = record.check_intact().and_then(|()| record.whole(3));
            let kind =
                kind.map_err(|why| format!("in row {} of routes.txt, {why}", record.row.line));
            routes.push(Route { id, names: [long, short], kind });
            Ok(())
        },
    )?;
    match routes.is_empty() {
        true => Err(LoadError::new(
            &feed.files.origin_of("routes.txt"),
            "there are no routes",
            "is the file cut short?",
        )),
        false => Ok(routes),
    }
}

/// The rail routes that some ids or names mean. `all` means every one.
pub(super) fn choose<'a>(
    routes: &'a [Route],
    wanted: &[String],
    feed: &mut Feed,
) -> Loaded<Vec<&'a Route>> {
    let mut chosen: BTreeMap<&str, &Route> = BTreeMap::new();
    for wanted in wanted.iter().map(|wanted| wanted.trim()) {
        let like = |name: &String| name.eq_ignore_ascii_case(wanted);
        let tests: [&dyn Fn(&&Route) -> bool; 4] = [
            &|route| route.id == wanted,
            &|route| like(&route.id),
            &|route| route.names.iter().any(like),
            &|_| wanted.eq_ignore_ascii_case("all"),
        ];
        let test = tests
            .into_iter()
            .find(|test| routes.iter().any(|route| test(&route)))
            .ok_or_else(|| {
                let hint = suggest(wanted, routes.iter().map(|route| route.id.as_str()));
                LoadError::new(
                    &feed.files.origin_of("routes.txt"),
                    format!("there is no route {wanted:?}"),
                    hint,
                )
            })?;
        chosen.extend(routes.iter().filter(test).map(|route| (route.id.as_str(), route)));
    }
    // A route of unknown type is taken only by someone who names it.
    let takes_all = wanted.iter().any(|wanted| wanted.trim().eq_ignore_ascii_case("all"));
    let is_taken = |route: &&Route| route.is_rail() || (route.kind.is_err() && !takes_all);
    let (rail, others): (Vec<&Route>, Vec<&Route>) = chosen.into_values().partition(is_taken);
    let describe = |route: &&Route| {
        format!("{} ({})", route.id, route.kind.as_ref().err().map_or(route.mode(), String::as_str))
    };
    let others: Vec<String> = others.iter().map(describe).collect();
    let doubtful = rail.iter().filter(|route| !route.is_rail());
    feed.assumed.extend(doubtful.map(|route| format!("route {} is rail", describe(route))));
    if rail.is_empty() {
        let cause = format!("no rail route is chosen, only: {}", others.join(", "));
        return Err(LoadError::new(
            &feed.files.origin_of("routes.txt"),
            cause,
            "leave out --route to see what is on offer",
        ));
    }
    if !others.is_empty() {
        feed.left_out.push(format!("routes that are not rail: {}", others.join(", ")));
    }
    Ok(rail)
}

/// The rail routes, or those chosen, with their trips on the date if there is one; then the dates.
pub(super) fn listing(feed: &mut Feed, wanted: &[String], date: Option<Date>) -> Loaded<String> {
    let (routes, calendar) = (read(feed)?, Calendar::read(feed)?);
    let shown: Vec<&Route> =
        if wanted.is_empty() { routes.iter().collect() } else { choose(&routes, wanted, feed)? };
    let mut trips: BTreeMap<&str, usize> =
        shown.iter().map(|route| (route.id.as_str(), 0)).collect();
    let rail: std::collections::BTreeSet<&str> =
        shown.iter().filter(|route| route.is_rail()).map(|route| route.id.as_str()).collect();
    let mut services: BTreeMap<String, usize> = BTreeMap::new();
    feed.each("trips.txt", ["route_id", "service_id"], |record| {
        let [route, service] = &record.cells;
        if let Some(count) = trips.get_mut(&**route) {
            *count +=
                usize::from(date.is_none_or(|date| calendar.runs(service, date) == Some(true)));
        }
        if rail.contains(&**route) {
            *services.entry(service.to_string()).or_default() += 1;
        }
        Ok(())
    })?;
    let width = shown.iter().map(|route| route.id.chars().count()).max().unwrap_or(0).max(5);
    let when = date.map_or("all days".into(), |date| date.to_string());
    let mut lines = vec![format!("{:width$}  Mode   Trips ({when})  Name", "Route")];
    for route in shown
        .iter()
        .filter(|route| route.is_rail())
        .chain(shown.iter().filter(|route| !route.is_rail()))
    {
        let (count, column) = (trips[route.id.as_str()], when.len() + 8);
        lines.push(format!(
            "{:width$}  {:5}  {count:>column$}  {}",
            route.id,
            route.mode(),
            route.name()
        ));
    }
    lines.push(String::new());
    lines.extend(dates(&calendar, &services));
    Ok(lines.join("\n"))
}

/// The dates, gathered by how many rail trips run on them.
fn dates(calendar: &Calendar, services: &BTreeMap<String, usize>) -> Vec<String> {
    let Some((first, last)) = calendar.span(services.keys()) else {
        return vec!["No rail trip runs on any date.".into()];
    };
    let mut days_by_trips: BTreeMap<usize, Vec<Date>> = BTreeMap::new();
    let days = std::iter::successors(Some(first), |day| day.next_day());
    for day in days.take_while(|&day| day <= last).take(MOST_DAYS) {
        let running = services.iter().filter(|service| calendar.runs(service.0, day) == Some(true));
        days_by_trips.entry(running.map(|service| service.1).sum()).or_default().push(day);
    }
    let mut patterns: Vec<_> = days_by_trips.into_iter().filter(|pattern| pattern.0 > 0).collect();
    patterns.sort_by_key(|pattern| std::cmp::Reverse(pattern.1.len()));
    let shown = patterns.iter().take(MOST_PATTERNS).map(|(trips, days)| {
        format!(
            "{trips:>7} rail trips on {:>3} of them, such as {} ({})",
            days.len(),
            days[0],
            days[0].weekday()
        )
    });
    [format!("Dates: {first} to {last}")].into_iter().chain(shown).collect()
}

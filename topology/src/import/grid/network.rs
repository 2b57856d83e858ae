//! The lines of a list of stops. It has no column of stations in order, so they follow from the trains.

use crate::LoadError;
use crate::import::draft::{ASSUMED_MPH, Draft, LEAST_ASSUMED_MILES};
use crate::import::layout::{self, Layout};
use crate::load::Loaded;
use std::collections::BTreeMap;

/// For one train, how far along its way each of its stations is. Some lists count their miles from
/// each train's own start, so only the differences within a train are used.
pub(super) type Ruler = BTreeMap<usize, f64>;

/// The shortest distance that any train makes it between two stations, or else the difference
/// between their distances from a third.
fn miles_between(rulers: &[Ruler], one: usize, other: usize) -> Option<f64> {
    let direct = |one: usize, other: usize| {
        let spans =
            rulers.iter().filter_map(|ruler| Some((ruler.get(&one)? - ruler.get(&other)?).abs()));
        spans.reduce(f64::min)
    };
    direct(one, other).or_else(|| {
        let ruler = rulers.iter().find(|ruler| ruler.contains_key(&one))?;
        let thirds =
            ruler.keys().filter_map(|&third| Some((direct(third, one)?, direct(third, other)?)));
        thirds.min_by(|near, far| near.0.total_cmp(&far.0)).map(|(one, other)| (one - other).abs())
    })
}

/// The trains' orders of calling give the lines, so a list may have branches.
pub(super) fn lay_lines(mut stated: Vec<Ruler>, draft: &mut Draft) -> Loaded<()> {
    let mut patterns: Vec<Vec<usize>> = Vec::new();
    let mut timed: BTreeMap<Vec<usize>, Vec<f64>> = BTreeMap::new();
    for schedule in &draft.schedules {
        let stations: Vec<usize> = schedule.stops.iter().map(|stop| stop.station).collect();
        patterns.extend(layout::one_way_patterns(&stations));
        let hours = schedule
            .stops
            .windows(2)
            .map(|pair| f64::from((pair[1].arrive - pair[0].leave).0) / 3600.0);
        let miles: Vec<f64> =
            hours.map(|hours| (hours * ASSUMED_MPH).max(LEAST_ASSUMED_MILES)).collect();
        let least = timed.entry(stations).or_insert(miles.clone());
        least.iter_mut().zip(miles).for_each(|(least, miles)| *least = least.min(miles));
    }
    let timed = timed.into_iter().map(|(stations, gaps)| {
        let gone = gaps.into_iter().scan(0.0, |gone, miles| {
            *gone += miles;
            Some(*gone)
        });
        let mut along: Vec<_> = stations.into_iter().zip([0.0].into_iter().chain(gone)).collect();
        // The first call at a station is the one that counts.
        along.reverse();
        along.into_iter().collect::<Ruler>()
    });
    let timed: Vec<Ruler> = timed.collect();
    patterns.sort_by_key(|pattern| std::cmp::Reverse(pattern.len()));
    let mut seen = std::collections::BTreeSet::new();
    patterns.retain(|pattern| seen.insert(pattern.clone()));
    let Some(main) = patterns.first_mut() else {
        let cause = "no train has times at two stations";
        return Err(LoadError::new(&draft.origin, cause, "give each stop a row of its own"));
    };
    stated.retain(|ruler| ruler.len() > 1);
    stated.dedup();
    let ends = |ruler: &Ruler| Some((*ruler.get(&main[0])?, *ruler.get(main.last()?)?));
    if stated.iter().find_map(ends).is_some_and(|(first, last)| first > last) {
        main.reverse();
    }
    let miles = |one, other| {
        miles_between(&stated, one, other).or_else(|| miles_between(&timed, one, other))
    };
    let mut layout = Layout::new(draft.stations.len(), &patterns, None);
    layout.close_false_forks(miles, draft);
    layout.lay_lines(&patterns[0], draft, |one, other| {
        miles(one, other).unwrap_or(LEAST_ASSUMED_MILES)
    });
    let mut gaps = draft.lines.iter().flat_map(|line| line.stations.windows(2));
    if gaps.any(|gap| miles_between(&stated, gap[0].0, gap[1].0).is_none()) {
        let note = "distances that are not given are from the quickest running times";
        draft.assumed.push(format!("{note}, at {ASSUMED_MPH} mph"));
    }
    Ok(())
}

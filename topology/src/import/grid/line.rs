//! From the stations that each grid lists to one line with mileposts.

use super::Entry;
use crate::LoadError;
use crate::import::draft::{Draft, Line};
use crate::load::Loaded;

/// With no mileposts, the quickest train between two stations is taken to go at this speed.
const ASSUMED_MPH: f64 = 35.0;
const LEAST_ASSUMED_MILES: f64 = 0.3;
/// Two grids may differ by this much on a milepost, through rounding.
const TOLERANCE_MILES: f64 = 0.11;

/// `grids` holds each grid's stations from the top.
pub(super) fn lay(grids: &[Vec<Entry>], draft: &mut Draft) -> Loaded<()> {
    let mut order: Vec<usize> = Vec::new();
    let mut mileposts: Vec<Option<f64>> = vec![None; draft.stations.len()];
    for entries in grids {
        merge_order(entries, &mut order, draft)?;
        merge_mileposts(entries, &mut mileposts, draft)?;
    }
    if order.len() < 2 {
        return Err(LoadError::new(
            &draft.origin,
            "a line needs at least two stations",
            "list them down the side",
        ));
    }
    let entry = |station: usize| {
        grids.iter().flatten().find(|entry| entry.station == station).map(|entry| entry.rows[0])
    };
    let wrong = |station: usize, cause: &str, hint: &str| {
        let cause = format!("{} {cause}", draft.stations[station].name);
        entry(station).map_or(LoadError::new(&draft.origin, &cause, hint), |row| {
            row.error(&draft.origin, &cause, hint)
        })
    };
    if mileposts.iter().all(Option::is_none) && !draft.schedules.is_empty() {
        let stations = by_running_times(&order, draft);
        draft
            .assumed
            .push(format!("mileposts are from the quickest running times, at {ASSUMED_MPH} mph"));
        draft.lines.push(Line { junction: None, stations });
        return Ok(());
    }
    let placed = order.iter().map(|&station| {
        let hint = "give every station one, in a column headed `milepost` or `km`";
        Ok((station, mileposts[station].ok_or_else(|| wrong(station, "has no milepost", hint))?))
    });
    let mut stations = placed.collect::<Loaded<Vec<(usize, f64)>>>()?;
    let falls = stations.windows(2).filter(|pair| pair[1].1 < pair[0].1).count();
    if falls * 2 >= stations.len() {
        stations.reverse();
    }
    // A bare list may have been sorted by name. In a grid, the order is the trains'.
    let sorted = draft.schedules.is_empty() && !stations.is_sorted_by_key(|station| station.1);
    if sorted {
        stations.sort_by(|one, other| one.1.total_cmp(&other.1));
    }
    if let Some(pair) = stations.windows(2).find(|pair| pair[1].1 <= pair[0].1) {
        let cause = format!(
            "is at milepost {}, which is not beyond {} at {}",
            pair[1].1, draft.stations[pair[0].0].name, pair[0].1
        );
        return Err(wrong(pair[1].0, &cause, "mileposts must rise or fall all the way"));
    }
    draft.assumed.extend(
        sorted.then(|| "the stations lie in the order of their mileposts, not of the rows".into()),
    );
    draft.lines.push(Line { junction: None, stations });
    Ok(())
}

/// Puts each new station next to the one that it follows in its own grid.
fn merge_order(entries: &[Entry], order: &mut Vec<usize>, draft: &Draft) -> Loaded<()> {
    let place =
        |order: &[usize], entry: &Entry| order.iter().position(|&station| station == entry.station);
    let mut entries: Vec<&Entry> = entries.iter().collect();
    let known: Vec<usize> = entries.iter().filter_map(|entry| place(order, entry)).collect();
    let runs_back = match known[..] {
        [first, .., last] => first > last,
        [only] => (only == 0) == place(order, entries[0]).is_some(),
        [] if order.is_empty() || entries.is_empty() => false,
        [] => {
            return Err(entries[0].rows[0].error(
                &draft.origin,
                "this grid shares no station with those before it",
                "import each line from its own file",
            ));
        }
    };
    if runs_back {
        entries.reverse();
    }
    let mut next = known.iter().copied().min().unwrap_or(0);
    for entry in entries {
        match place(order, entry) {
            Some(at) if at >= next => next = at + 1,
            Some(_) => {
                let cause = format!(
                    "{} is in another order here than in the grid before",
                    draft.stations[entry.station].name
                );
                return Err(entry.rows[0].error(
                    &draft.origin,
                    cause,
                    "list the stations in the order of the line",
                ));
            }
            None => {
                order.insert(next, entry.station);
                next += 1;
            }
        }
    }
    Ok(())
}

/// A later grid may count its miles from the other end.
fn merge_mileposts(entries: &[Entry], mileposts: &mut [Option<f64>], draft: &Draft) -> Loaded<()> {
    let shared: Vec<(f64, f64)> =
        entries.iter().filter_map(|entry| entry.milepost.zip(mileposts[entry.station])).collect();
    let (own_zero, zero, sign) = match shared[..] {
        [first, .., last] => (first.0, first.1, ((last.0 - first.0) * (last.1 - first.1)).signum()),
        [only] => (only.0, only.1, 1.0),
        [] => (0.0, 0.0, 1.0),
    };
    for entry in entries {
        let Some(own) = entry.milepost else { continue };
        let milepost = zero + sign * (own - own_zero);
        if (*mileposts[entry.station].get_or_insert(milepost) - milepost).abs() > TOLERANCE_MILES {
            let cause = format!(
                "the milepost of {} does not agree with the grid before",
                draft.stations[entry.station].name
            );
            return Err(entry.rows[0].error(&draft.origin, cause, "correct one of them"));
        }
    }
    Ok(())
}

fn by_running_times(order: &[usize], draft: &Draft) -> Vec<(usize, f64)> {
    let mut places = vec![0; draft.stations.len()];
    order.iter().enumerate().for_each(|(place, &station)| places[station] = place);
    // For each gap: the fewest gaps that any train times together with it, then the least seconds.
    let mut quickest: Vec<Option<(usize, i32)>> = vec![None; order.len() - 1];
    for pair in draft.schedules.iter().flat_map(|schedule| schedule.stops.windows(2)) {
        let (one, other) = (places[pair[0].station], places[pair[1].station]);
        let gaps = one.abs_diff(other).max(1);
        let own = (gaps, (pair[1].arrive - pair[0].leave).0 / gaps as i32);
        quickest[one.min(other)..one.max(other)]
            .iter_mut()
            .for_each(|best| *best = Some(best.map_or(own, |best| best.min(own))));
    }
    let miles = quickest.iter().map(|best| {
        best.map_or(1.0, |best| (f64::from(best.1) / 3600.0 * ASSUMED_MPH).max(LEAST_ASSUMED_MILES))
    });
    let mileposts = miles.scan(0.0, |gone, miles| {
        *gone += miles;
        Some(*gone)
    });
    order.iter().copied().zip([0.0].into_iter().chain(mileposts)).collect()
}

//! From the stations that each grid lists to one line with mileposts.

use super::stations::Entry;
use crate::LoadError;
use crate::import::draft::{ASSUMED_MPH, Draft, LEAST_ASSUMED_MILES, LEAST_MILES, Line};
use crate::load::Loaded;
use crate::units::FEET_PER_MILE;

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
    let entry = |station: usize| grids.iter().flatten().find(|entry| entry.station == station);
    if !draft.schedules.is_empty() {
        let unread = grids.iter().flatten().filter_map(|entry| entry.milepost.as_ref().err());
        draft.left_out.extend(unread.map(LoadError::as_reason));
        fill_gaps(&order, &mut mileposts, draft);
    }
    let wrong = |station: usize, cause: &str, hint: &str| {
        let cause = format!("{} {cause}", draft.stations[station].name);
        match entry(station) {
            Some(Entry { milepost: Err(error), .. }) => error.clone(),
            Some(entry) => entry.error(cause, hint),
            None => LoadError::new(&draft.origin, cause, hint),
        }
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
    let miles = stations[stations.len() - 1].1 - stations[0].1;
    if miles < LEAST_MILES * (stations.len() - 1) as f64 {
        let cause = format!("the whole line is only {:.0} feet long", miles * FEET_PER_MILE);
        let hint = "for a model, give the miles that it stands for, or remove the column and they will follow from the times";
        return Err(LoadError::new(&draft.origin, cause, hint));
    }
    draft.assumed.extend(
        sorted.then(|| "the stations lie in the order of their mileposts, not of the rows".into()),
    );
    draft.lines.push(Line { junction: None, stations });
    Ok(())
}

/// Places each station that has no milepost between two that have, by the running times.
fn fill_gaps(order: &[usize], mileposts: &mut [Option<f64>], draft: &mut Draft) {
    let known =
        order.iter().enumerate().filter_map(|(at, &station)| Some((at, mileposts[station]?)));
    let (known, timed): (Vec<_>, _) = (known.collect(), by_running_times(order, draft));
    for pair in known.windows(2) {
        let ((first, from), (last, to)) = (pair[0], pair[1]);
        for &(station, gone) in &timed[first + 1..last] {
            let share = (gone - timed[first].1) / (timed[last].1 - timed[first].1);
            mileposts[station] = Some(from + (to - from) * share);
            let name = &draft.stations[station].name;
            draft.assumed.push(format!("{name} has no milepost, and is placed by running time"));
        }
    }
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
            return Err(entries[0].error(
                "this grid shares no station with those before it",
                "import each line from its own file, or choose one --sheet",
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
                return Err(entry.error(cause, "list the stations in the order of the line"));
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
    let shared: Vec<(f64, f64)> = entries
        .iter()
        .filter_map(|entry| entry.known_milepost().zip(mileposts[entry.station]))
        .collect();
    let (own_zero, zero, sign) = match shared[..] {
        [first, .., last] => (first.0, first.1, ((last.0 - first.0) * (last.1 - first.1)).signum()),
        [only] => (only.0, only.1, 1.0),
        [] => (0.0, 0.0, 1.0),
    };
    for entry in entries {
        let Some(own) = entry.known_milepost() else { continue };
        let milepost = zero + sign * (own - own_zero);
        if (*mileposts[entry.station].get_or_insert(milepost) - milepost).abs() > TOLERANCE_MILES {
            let cause = format!(
                "the milepost of {} does not agree with the grid before",
                draft.stations[entry.station].name
            );
            return Err(entry.error(cause, "correct one of them"));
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

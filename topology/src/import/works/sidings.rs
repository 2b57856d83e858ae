//! Sidings for single track, put where `check` finds that the schedules cross.

use crate::import::draft::{Draft, Line, Station};
use crate::import::{Options, naming};
use crate::load::Loaded;
use crate::text::clock;
use crate::{Railroad, Warning, WarningKind};
use std::collections::BTreeSet;

/// Schedules that cross nearer than this to a station are taken to meet there.
const NEAR_MILES: f64 = 0.3;

/// Writes the draft, reads it back, and adds sidings until no more would help.
pub(super) fn place(draft: &mut Draft, options: &Options) -> Loaded<Railroad> {
    let (mut added, mut said) = (Vec::new(), false);
    loop {
        naming::give_calls(&mut draft.stations);
        let railroad = super::load(draft, options)?;
        // One siding a round beside any station, since it may serve for the next crossing too.
        let mut touched = BTreeSet::new();
        let mut conflicts = railroad.conflicts(&railroad.all_passages());
        conflicts.sort_by_key(|warning| (warning.line, warning.time));
        for warning in conflicts.iter().filter(|each| each.kind == WarningKind::Crossing) {
            let ends = warning.place.between;
            if ends.iter().all(|end| !touched.contains(end))
                && let Some(station) = add_siding(draft, &railroad, warning)
            {
                touched.extend(ends);
                added.push(draft.stations[station].name.clone());
            }
        }
        if touched.is_empty() {
            return Ok(railroad);
        }
        if std::mem::replace(&mut said, true) {
            draft.assumed.pop();
        }
        draft.assumed.push(format!("sidings, where the schedules cross: {}", added.join(", ")));
    }
}

/// Gives the station that now has one, if any.
fn add_siding(draft: &mut Draft, railroad: &Railroad, crossing: &Warning) -> Option<usize> {
    let [near, far] = crossing.place.between.map(|id| {
        draft.stations.iter().position(|station| station.call == railroad[id].call.as_str())
    });
    let (near, far, share) = (near?, far?, crossing.place.share);
    let (line, from, to) = draft.lines.iter().enumerate().find_map(|(index, line)| {
        let place = |station| line.stations.iter().position(|each| each.0 == station);
        Some((index, place(near)?, place(far)?))
    })?;
    let [start, end] = [from, to].map(|place| draft.lines[line].stations[place].1);
    let [one, other] = [0, 1].map(|train| railroad[crossing.trains[train]].train.id);
    let why =
        format!("No {one} and No {other} cross here at about {}", clock::write(crossing.time));
    let nearest = if share <= 0.5 { near } else { far };
    if share.min(1.0 - share) * (end - start).abs() < NEAR_MILES {
        let station = &mut draft.stations[nearest];
        let is_end = |line: &Line| {
            [0, line.stations.len() - 1].iter().any(|&end| line.stations[end].0 == nearest)
        };
        if station.sidings > 0
            || draft
                .lines
                .iter()
                .filter(|line| is_end(line))
                .any(|line| line.junction != Some(nearest))
        {
            return None;
        }
        station.sidings = 1;
        station.remark = Some(format!("the siding; {why}"));
        return Some(nearest);
    }
    let beside = draft.stations[nearest].name.split(" Siding").next().unwrap_or_default();
    let mut names = (1..).map(|count| match count {
        1 => format!("{beside} Siding"),
        _ => format!("{beside} Siding {count}"),
    });
    let name = names.find(|name| draft.stations.iter().all(|station| station.name != *name))?;
    let milepost = ((start + (end - start) * share) * 100.0).round() / 100.0;
    draft.lines[line].stations.insert(from.max(to), (draft.stations.len(), milepost));
    let remark = Some(format!("the whole station; {why}"));
    draft.stations.push(Station { name, sidings: 1, remark, ..Station::default() });
    Some(draft.stations.len() - 1)
}

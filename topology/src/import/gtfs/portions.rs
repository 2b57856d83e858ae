//! Trips that are one train for part of the way. A feed gives each portion of a train that divides
//! or joins as a trip from end to end, and two trains cannot be in one place.

use crate::import::draft::{Draft, Schedule, Stop};
use std::collections::BTreeMap;
use wire_protocol::Time;

/// Two trains may run abreast through a city, on neighbouring tracks, but hardly for this far.
const LEAST_SHARED_STOPS: usize = 3;
const LEAST_SHARED_MILES: f64 = 5.0;

/// A run from one stop to the next.
type Hop = (usize, Time, usize, Time);

fn hop(stops: &[Stop]) -> Hop {
    (stops[0].station, stops[0].leave, stops[1].station, stops[1].arrive)
}

/// Cuts from each trip the start or the end over which it is a portion of a fuller one.
pub(super) fn merge(draft: &mut Draft) {
    let mut fullest_first: Vec<usize> = (0..draft.schedules.len()).collect();
    fullest_first.sort_by_key(|&at| std::cmp::Reverse(draft.schedules[at].stops.len()));
    let mut run_by: BTreeMap<Hop, usize> = BTreeMap::new();
    for index in fullest_first {
        let hops: Vec<Hop> = draft.schedules[index].stops.windows(2).map(hop).collect();
        let carriers: Vec<Option<usize>> =
            hops.iter().map(|hop| run_by.get(hop).copied()).collect();
        let stops = &draft.schedules[index].stops;
        let is_far = |one: usize, other: usize| {
            let [one, other] = [one, other].map(|at| draft.stations[stops[at].station].position);
            one.zip(other).is_some_and(|(one, other)| one.miles_to(other) >= LEAST_SHARED_MILES)
        };
        let first = shared(carriers.iter()).filter(|&(_, count)| is_far(0, count));
        let last = shared(carriers.iter().rev())
            .filter(|&(_, count)| is_far(hops.len() - count, hops.len()));
        let count = |end: Option<(usize, usize)>| end.map_or(0, |end| end.1);
        let own = count(first)..hops.len() - count(last);
        for (carrier, stops) in [
            first.map(|(carrier, count)| (carrier, [0, count])),
            last.filter(|_| own.start < hops.len())
                .map(|(carrier, _)| (carrier, [own.end, hops.len()])),
        ]
        .into_iter()
        .flatten()
        {
            let Schedule { origin, stops: all, .. } = &draft.schedules[index];
            let [from, to] = stops.map(|at| &draft.stations[all[at].station].name);
            draft.assumed.push(format!(
                "{origin} is coupled to {} from {from} to {to}, having the same times, \
                 and is no train of its own there",
                draft.schedules[carrier].origin
            ));
        }
        let stops = &mut draft.schedules[index].stops;
        *stops = if own.is_empty() { Vec::new() } else { stops[own.start..=own.end].to_vec() };
        for hop in stops.windows(2).map(hop) {
            run_by.entry(hop).or_insert(index);
        }
    }
    draft.schedules.retain(|schedule| !schedule.stops.is_empty());
}

/// The one train that also runs a trip's first hops, and how many of them, if they are enough.
fn shared<'a>(carriers: impl Iterator<Item = &'a Option<usize>>) -> Option<(usize, usize)> {
    let mut carriers = carriers.copied();
    let carrier = carriers.next()??;
    let hops = 1 + carriers.take_while(|&other| other == Some(carrier)).count();
    (hops + 1 >= LEAST_SHARED_STOPS).then_some((carrier, hops))
}

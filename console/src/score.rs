//! The scorecard of one shift.

use crate::record::Shift;
use lab::inspector::Check;
use serde_json::{Value, json};
use std::collections::BTreeSet;
use topology::Railroad;
use topology::scenario::Scenario;
use wire_protocol::event::{Event, Happening, Movement, Stage};

/// `events` is the whole day's log so far.
pub fn card(railroad: &Railroad, scenario: &Scenario, events: &[Event], shift: &Shift) -> Value {
    let (desk, dispatching) = (shift.desk, shift.desk == railroad.dispatcher.call);
    let (mut trains, mut orders) = (BTreeSet::new(), BTreeSet::new());
    for event in events.iter().filter(|event| shift.was_on_duty(event.t)) {
        match &event.what {
            &Happening::Station { train, station, movement: Movement::Departed }
                if station == desk =>
            {
                trains.insert(train);
            }
            &Happening::Arrive { train, station } if station == desk || dispatching => {
                trains.insert(train);
            }
            Happening::Order(entry)
                if entry.stage == Stage::Complete && (entry.office == desk || dispatching) =>
            {
                orders.insert(entry.number);
            }
            _ => {}
        }
    }
    let summary = lab::inspect(railroad, scenario, events);
    let (breaches, findings): (Vec<_>, Vec<_>) = summary
        .violations
        .into_iter()
        .chain(summary.remarks)
        .partition(|found| found.check == Check::Breach);
    let breaches: Vec<_> = breaches
        .into_iter()
        .filter(|breach| railroad.host(breach.office) == desk && shift.was_on_duty(breach.t))
        .collect();
    // What the inspector found afterward of a train that he mishandled.
    let follows = |found: &lab::Violation| {
        let concerned = |train| [found.train, found.other].contains(&Some(train));
        breaches.iter().any(|breach| breach.t <= found.t && breach.train.is_some_and(concerned))
    };
    let consequences: Vec<_> = findings.into_iter().filter(follows).collect();
    let minutes = shift.delay_seconds.iter().map(|(train, seconds)| (train, seconds / 60));
    let delays = minutes
        .filter(|each| each.1 > 0)
        .map(|(train, minutes)| json!({ "train": train, "minutes": minutes }));
    json!({
        "name": shift.operator.name,
        "desk": desk,
        "spells": shift.spells,
        "trains": trains,
        "orders": orders.len(),
        "breaches": breaches,
        "consequences": consequences,
        "delays": delays.collect::<Vec<_>>(),
    })
}

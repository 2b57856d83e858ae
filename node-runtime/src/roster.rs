//! The processes of a run: who they are, and who links to whom.

use crate::protocol::Role;
use std::collections::BTreeSet;
use std::fmt::Write;
use topology::Railroad;
use wire_protocol::Call;

/// The field, the dispatcher, and then each office along the line.
pub fn processes(railroad: &Railroad) -> impl Iterator<Item = Call> + '_ {
    let offices = railroad.offices().map(|office| office.call);
    [Call::FIELD, railroad.dispatcher.call].into_iter().chain(offices)
}

/// The processes to which this one has a wire.
pub(crate) fn wired_to(railroad: &Railroad, call: Call) -> BTreeSet<Call> {
    let dispatcher = railroad.dispatcher.call;
    if call == Call::FIELD {
        return BTreeSet::new();
    }
    if call == dispatcher {
        return railroad.offices().map(|office| office.call).collect();
    }
    let hosts =
        railroad.blocks.iter().map(|block| block.ends.map(|end| railroad.host(railroad[end].call)));
    let neighbours = hosts.filter(|ends| ends.contains(&call)).flatten();
    neighbours.filter(|other| *other != call).chain([dispatcher]).collect()
}

/// The processes to which this one has a wire or a sight link.
pub fn linked_to(railroad: &Railroad, call: Call) -> BTreeSet<Call> {
    if call == Call::FIELD {
        return processes(railroad).skip(1).collect();
    }
    wired_to(railroad, call).into_iter().chain([Call::FIELD]).collect()
}

/// The links that this process opens. The others come to it.
pub(crate) fn outgoing_links(railroad: &Railroad, call: Call) -> Vec<(Call, Role)> {
    if call == Call::FIELD {
        return Vec::new();
    }
    let wires = wired_to(railroad, call).into_iter().filter(|to| opens_wire(railroad, call, *to));
    wires.map(|to| (to, Role::Wire)).chain([(Call::FIELD, Role::Sight)]).collect()
}

/// The two ends of a wire, with the one that opens it first.
pub(crate) fn caller_first(railroad: &Railroad, one: Call, other: Call) -> [Call; 2] {
    if opens_wire(railroad, one, other) { [one, other] } else { [other, one] }
}

fn opens_wire(railroad: &Railroad, from: Call, to: Call) -> bool {
    let dispatcher = railroad.dispatcher.call;
    from != dispatcher && (to == dispatcher || from < to)
}

/// Tells railroads apart by book, stations, blocks and time-table. Journals hold it, so what goes
/// into it must not change.
pub fn fingerprint(railroad: &Railroad) -> String {
    let (book, dispatcher) = (railroad.book.name, railroad.dispatcher.call);
    let mut facts = format!("{book} {dispatcher} {}", railroad.superior_direction as u8);
    for station in &railroad.stations {
        let (kind, host) = (station.kind as u8, station.worked_from.0);
        let _ = write!(
            facts,
            ";{} {} {kind} {} {host}",
            station.call, station.milepost, station.sidings
        );
    }
    for block in &railroad.blocks {
        let ([lower, upper], tracks) = (block.ends, block.tracks);
        let rules = [block.system as u8, block.governed as u8, u8::from(block.permissive)];
        let _ = write!(facts, ";{} {} {tracks} {rules:?} {:.1}", lower.0, upper.0, block.speed.0);
    }
    for run in &railroad.runs {
        let train = run.train;
        let _ = write!(
            facts,
            ";{} {} {} {} {}",
            train.id, train.engine, train.passenger, run.class, run.begins.0
        );
        for point in &run.points {
            let times = [point.arrive, point.leave].map(|time| time.map_or(-1, |time| time.0));
            let _ = write!(facts, ",{} {times:?}", point.station.0);
        }
    }
    digest(facts.as_bytes())
}

/// FNV-1a, which unlike the standard hasher is the same in every release. It catches mistakes, and
/// is no defence against anyone.
pub(crate) fn digest(bytes: &[u8]) -> String {
    let mix = |hash: u64, byte: &u8| (hash ^ u64::from(*byte)).wrapping_mul(0x100_0000_01b3);
    format!("{:016x}", bytes.iter().fold(0xcbf2_9ce4_8422_2325, mix))
}

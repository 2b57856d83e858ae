//! The railroad and its time-table, as every employee may know them, for a page to draw.

use crate::{forms, troubles, words};
use serde_json::{Value, json};
use topology::{
    Block, GovernedBy, Plant, Railroad, Run, Station, StationId, StationKind, System, Working,
};
use wire_protocol::sight::Side;

/// Whether a person works there. An automatic tower has a process, and no chair.
pub fn has_desk(station: &Station) -> bool {
    station.is_office() && station.working == Working::OnTheSpot
}

pub fn describe(railroad: &Railroad) -> Value {
    let dispatcher = &railroad.dispatcher;
    let stations = railroad.stations.iter().enumerate();
    json!({
        "type": "railroad",
        "name": railroad.name,
        "book": { "name": railroad.book.name, "title": railroad.book.title },
        "directions": { "up": railroad.directions[0], "down": railroad.directions[1] },
        "dispatcher": {
            "call": dispatcher.call,
            "at": railroad[dispatcher.at].call,
            "initials": dispatcher.initials,
            "medium": dispatcher.medium,
        },
        "stations": stations.map(|(id, each)| station(railroad, StationId(id), each)).collect::<Value>(),
        "blocks": railroad.blocks.iter().map(|each| block(railroad, each)).collect::<Value>(),
        "trains": railroad.runs.iter().map(|each| run(railroad, each)).collect::<Value>(),
        "forms": forms::offered(railroad),
        "troubles": troubles::offered(railroad),
    })
}

fn station(railroad: &Railroad, id: StationId, station: &Station) -> Value {
    let kind = match station.kind {
        StationKind::Block => "block",
        StationKind::Tower => "tower",
        StationKind::BlockLimit => "block-limit",
        StationKind::Siding => "siding",
        StationKind::Stop => "stop",
    };
    json!({
        "call": station.call,
        "name": station.name,
        "kind": kind,
        "line": station.line,
        "milepost": station.milepost,
        "sidings": station.sidings,
        "desk": has_desk(station),
        "automatic": station.working == Working::Automatic,
        "worked_from": (station.working == Working::Remote).then(|| railroad.host(station.call)),
        "register": station.register,
        "yard": station.yard_limit_feet.0 > 0.0,
        "hours": station.hours,
        "routes": station.plant.as_ref().map(|plant| routes(railroad, id, plant)),
    })
}

fn routes(railroad: &Railroad, tower: StationId, plant: &Plant) -> Value {
    let side = |port: topology::Port| Side {
        toward: railroad[railroad[port.block].other_end(tower)].call,
        track: port.track,
    };
    let route = |route: &topology::Route| json!({ "ends": route.ports.map(side), "switches": route.switches });
    plant.routes.iter().map(route).collect()
}

fn block(railroad: &Railroad, block: &Block) -> Value {
    let system = match block.system {
        System::Manual => "manual",
        System::ControlledManual => "controlled-manual",
        System::Automatic => "automatic",
        System::None => "none",
    };
    let inside = block.between.iter().map(|&(id, feet)| json!([railroad[id].call, feet]));
    json!({
        "ends": block.ends.map(|end| railroad[end].call),
        "feet": block.length_feet,
        "between": inside.collect::<Value>(),
        "tracks": block.tracks,
        "system": system,
        "either_way": block.governed == GovernedBy::EitherWay,
        "medium": block.medium,
    })
}

fn run(railroad: &Railroad, run: &Run) -> Value {
    let point = |point: &topology::Point| {
        json!({
            "at": railroad[point.station].call,
            "arrive": point.arrive,
            "leave": point.leave,
            "earliest": point.earliest,
        })
    };
    json!({
        "train": run.train,
        "class": (!run.train.extra).then_some(run.class),
        "named": forms::named(railroad, run),
        "section": words::section(run.train),
        "works": run.work.is_some(),
        "track_car": run.track_car,
        "feet": run.length_feet,
        "points": run.points.iter().map(point).collect::<Value>(),
    })
}

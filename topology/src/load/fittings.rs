//! What a station has beside its signals: a register, a yard, hand switches and a relay.

use super::file::{RailroadFile, StationTable, YardEngineTable};
use super::network::Network;
use super::source::{Loaded, Source};
use crate::units::Feet;
use crate::{
    Block, GovernedBy, HandSwitch, Railroad, Station, StationId, StationKind, System, Working,
    YardEngine,
};
use wire_protocol::{Train, TrainId};

const SWITCHES: &[(&str, HandSwitch)] = &[
    ("hand", HandSwitch::Plain),
    ("spring", HandSwitch::Spring),
    ("electric-lock", HandSwitch::ElectricLock),
    ("back-out", HandSwitch::BackOut),
];
/// What a train needs behind it, beyond its own length, to back out of a siding.
const BACKING_ROOM_FEET: Feet = Feet(500.0);

pub(super) fn resolve(
    source: &Source,
    file: &RailroadFile,
    network: &Network,
    railroad: &mut Railroad,
) -> Loaded<()> {
    for (index, table) in network.tables.iter().enumerate() {
        let id = StationId(index);
        check_working(source, table, railroad, id)?;
        let relay = table.relay.as_ref().map(|word| {
            let relay = network.block_station(source, word, "orders are relayed")?;
            let manned = |id: StationId| railroad[id].has_signalman();
            if railroad.block_between(id, relay).is_none() || !manned(relay) || !manned(id) {
                let cause = "orders are relayed only between neighbouring offices with signalmen";
                return Err(source.error(word, cause, "name the next block station either way"));
            }
            Ok(railroad[relay].call)
        });
        let relay = relay.transpose()?;
        let miles =
            source.optional_figure(&table.yard_limit_miles, "yard_limit_miles", 0.2, 20.0)?;
        let station = &mut railroad.stations[index];
        (station.relay, station.yard_limit_feet) = (relay, Feet::from_miles(miles.unwrap_or(0.0)));
        station.siding_switch =
            source.optional_choice(&table.siding_switch, "kind of switch", SWITCHES)?;
        check_fittings(source, table, station)?;
    }
    for table in &file.yard_engine {
        let engine = yard_engine(source, table, network, railroad)?;
        railroad.yard_engines.push(engine);
    }
    Ok(())
}

fn check_fittings(source: &Source, table: &StationTable, station: &Station) -> Loaded<()> {
    if let Some(word) = table.siding_switch.as_ref().filter(|_| station.sidings == 0) {
        return Err(source.error(
            word,
            "there is no siding here",
            "give it `sidings = 1`, or remove the key",
        ));
    }
    if (station.register || station.yard_limit_feet > Feet::ZERO) && !station.has_signalman() {
        let cause = "a register or a yard needs a signalman, and this station has none";
        return Err(source.error(
            &table.call,
            cause,
            "move it to a block station, or to a tower that has a signalman",
        ));
    }
    Ok(())
}

/// A train backs out only where a signalman can arrange it with the next, and it has room (307).
pub(super) fn check_backing_out(
    source: &Source,
    network: &Network,
    railroad: &Railroad,
) -> Loaded<()> {
    for (index, station) in railroad.stations.iter().enumerate() {
        let backs_out = station.siding_switch == Some(HandSwitch::BackOut);
        let Some(word) = network.tables[index].siding_switch.as_ref().filter(|_| backs_out) else {
            continue;
        };
        let is_plain = |block: &Block| {
            (block.tracks, block.system, block.governed)
                == (1, System::Manual, GovernedBy::Timetable)
        };
        if station.kind != StationKind::Block
            || !station.blocks.iter().all(|&id| is_plain(&railroad[id]))
        {
            let cause = "trains back out only at a block station, on single track under manual block and the time-table";
            return Err(source.error(word, cause, "make it \"hand\""));
        }
        for run in &railroad.runs {
            let passes = |&point: &usize| 0 < point && point < run.last_point();
            let Some(point) = run.point_of(StationId(index)).filter(passes) else { continue };
            let [behind, here] = [run.points[point - 1], run.points[point]];
            if here.feet - behind.feet < run.length_feet + BACKING_ROOM_FEET {
                let cause = format!(
                    "{} is too long to back out between {} and {}",
                    run.train.id.spoken(),
                    station.call,
                    railroad[behind.station].call
                );
                return Err(source.error(word, cause, "make it \"hand\", or shorten the train"));
            }
        }
    }
    Ok(())
}

/// With nobody on the spot there is nobody to keep a block record, or to hand up a card.
fn check_working(
    source: &Source,
    table: &StationTable,
    railroad: &Railroad,
    id: StationId,
) -> Loaded<()> {
    let station = &railroad[id];
    let mut blocks = station.blocks.iter().map(|&block| &railroad[block]);
    let (cause, hint) = match station.working {
        Working::OnTheSpot | Working::Remote if table.automatic => (
            "only a tower that nobody works can be automatic",
            "make it `kind = \"tower\"`, with no `worked_from`",
        ),
        Working::OnTheSpot => return Ok(()),
        _ if blocks.clone().any(|block| block.system != System::Automatic) => (
            "a remote or automatic tower must be in automatic block",
            "give the sections on each side `system = \"automatic\"`",
        ),
        Working::Automatic
            if station.sidings > 0
                || blocks.any(|block| block.governed == GovernedBy::EitherWay) =>
        {
            (
                "an automatic tower can have no siding, and cannot turn traffic",
                "give it a signalman, or `worked_from`",
            )
        }
        _ => return Ok(()),
    };
    Err(source.error(&table.call, cause, hint))
}

fn yard_engine(
    source: &Source,
    table: &YardEngineTable,
    network: &Network,
    railroad: &Railroad,
) -> Loaded<YardEngine> {
    let at = network.station(source, &table.at)?;
    if railroad[at].yard_limit_feet == Feet::ZERO {
        let cause = format!("{} has no yard limits", railroad[at].call);
        return Err(source.error(&table.at, cause, "give that station `yard_limit_miles`"));
    }
    let toward = network.block_station(source, &table.toward, "a yard engine's block ends")?;
    let block = railroad.block_between(at, toward).ok_or_else(|| {
        source.error(
            &table.toward,
            "that is not the next block station",
            "name the next one either way",
        )
    })?;
    let hours = match source.times(&table.hours)? {
        (Some(begins), ends) if begins < ends => begins..ends,
        _ => {
            return Err(source.error(
                &table.hours,
                "a yard engine needs a first time and a later one",
                "write them as \"08:00-11:30\"",
            ));
        }
    };
    let (engine, direction) = (source.name(&table.engine)?, railroad[block].away_from(at));
    if railroad.yard_engines.iter().any(|other| other.train.engine == engine) {
        return Err(source.error(
            &table.engine,
            format!("two yard engines are both {engine}"),
            "give each its own number",
        ));
    }
    let train = Train {
        id: TrainId::extra(engine),
        engine,
        direction,
        passenger: false,
        extra: true,
        section: None,
    };
    Ok(YardEngine { train, at, block, track: railroad[block].usual_track(direction, true), hours })
}

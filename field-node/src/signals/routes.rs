//! The routes through a tower. A route is named by its place in the tower's [`topology::Plant`].

use crate::motion::TrainState;
use crate::track::Trains;
use topology::{BlockId, Port, Railroad, RunId, StationId};
use wire_protocol::sight::Side;

/// The block on that side of a station, if it has such a track.
pub fn block_on(railroad: &Railroad, station: StationId, side: Side) -> Option<BlockId> {
    let block = railroad.block_between(station, railroad.station_id(side.toward)?)?;
    (1..=railroad[block].tracks).contains(&side.track.0).then_some(block)
}

/// With no `from`, the route out of the siding or the yard.
pub(super) fn between(
    railroad: &Railroad,
    station: StationId,
    from: Option<Side>,
    to: Side,
) -> Option<usize> {
    let port =
        |side: Side| Some(Port { block: block_on(railroad, station, side)?, track: side.track });
    let (plant, to) = (railroad[station].plant.as_ref()?, port(to)?);
    from.map_or_else(|| plant.route_from_siding(to), |from| plant.route(port(from)?, to))
}

/// The routes that trains are on.
pub(super) fn in_use(
    trains: &Trains,
    station: StationId,
) -> impl Iterator<Item = (&TrainState, usize)> {
    trains.near(station).filter_map(move |train| {
        let mut crossings = train.crossings.iter();
        let crossing = crossings.find(|each| train.path().station_id(each.point) == station)?;
        let from = crossing.from.map(|from| from.0);
        Some((train, between(trains.railroad(), station, from, crossing.to)?))
    })
}

/// The trains that are not yet clear of a station, and so keep another from going through it: by
/// the route that they are on, or because they cannot be reported out of the block that it wants (319).
pub fn trains_fouling(
    trains: &Trains,
    station: StationId,
    (from, to): (Option<Side>, Side),
) -> impl Iterator<Item = &TrainState> {
    let railroad = trains.railroad();
    let route = railroad[station].plant.as_ref().zip(between(railroad, station, from, to));
    let conflicts = move |used| {
        route.is_some_and(|(plant, route)| plant.routes[route].conflicts.contains(&used))
    };
    let on_route = in_use(trains, station).filter(move |&(_, used)| conflicts(used));
    let unreported = trains.near(station).filter(move |train| {
        let mut here =
            train.crossings.iter().filter(|each| train.path().station_id(each.point) == station);
        here.any(|crossing| crossing.from.is_some_and(|(side, _)| side == to))
    });
    on_route.map(|(train, _)| train).chain(unreported)
}

/// The train, if any, that `run` would strike in going through a tower from one track to another.
pub fn train_across(
    trains: &Trains,
    run: RunId,
    station: StationId,
    (from, to): (Option<Side>, Side),
) -> Option<RunId> {
    let railroad = trains.railroad();
    let route = &railroad[station].plant.as_ref()?.routes[between(railroad, station, from, to)?];
    let block = block_on(railroad, station, to)?;
    let across = in_use(trains, station).find(|(other, used)| {
        // One that is merely ahead on the same track is an obstacle like any other.
        let same_track = trains.on_track(block, to.track).any(|each| each.run == other.run);
        other.run != run
            && route.conflicts.contains(used)
            && !same_track
            && other.straddles(station, trains.clock())
    });
    across.map(|(other, _)| other.run)
}

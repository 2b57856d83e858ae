//! From a tower's description to its switches, routes and conflicts.
//!
//! A plant is a ladder. Its tracks are lanes that run side by side, and each crossover or turnout is
//! a rung that leads from one lane to another, in milepost order. A route is a way along it.

use super::file::{PlantTable, RailroadFile};
use super::network::{Line, Network};
use super::source::{Loaded, Source};
use crate::{BlockId, Plant, Port, Railroad, Route, StationId, StationKind, Switch};
use wire_protocol::Track;

/// The lanes of a line that only crosses are this far from all others, and join none.
const APART: i32 = 1000;

struct Rung {
    from: i32,
    to: i32,
    name: String,
}

#[derive(Default)]
struct Ladder {
    /// The ports on the lower side, then those on the upper, each with its lane.
    ports: [Vec<(Port, i32)>; 2],
    rungs: Vec<Rung>,
}

/// A route, as its lane before each rung and after the last.
struct Way {
    ports: [Port; 2],
    lanes: Vec<i32>,
}

pub(super) fn resolve(
    source: &Source,
    file: &RailroadFile,
    network: &Network,
    railroad: &mut Railroad,
) -> Loaded<()> {
    let mut described = vec![None; railroad.stations.len()];
    for table in &file.plant {
        let id = network.station(source, &table.at)?;
        if railroad[id].kind != StationKind::Tower || described[id.0].replace(table).is_some() {
            return Err(source.error(
                &table.at,
                "a plant belongs to a tower, and each has one",
                "make the station `kind = \"tower\"`, and describe it once",
            ));
        }
    }
    for (index, table) in described.into_iter().enumerate() {
        if railroad.stations[index].kind == StationKind::Tower {
            let ladder = ladder(source, network, StationId(index), table)?;
            railroad.stations[index].plant =
                Some(derive(source, network, StationId(index), table, &ladder)?);
        }
    }
    Ok(())
}

/// A line's blocks at a tower: the one on the lower side, and the one on the upper.
fn sides(network: &Network, line: &Line, tower: StationId) -> [Option<BlockId>; 2] {
    [1, 0].map(|end| {
        line.blocks.iter().copied().find(|block| network.blocks[block.0].ends[end] == tower)
    })
}

fn ladder(
    source: &Source,
    network: &Network,
    tower: StationId,
    table: Option<&PlantTable>,
) -> Loaded<Ladder> {
    let mut ladder = Ladder::default();
    let tracks = |block: BlockId| i32::from(network.blocks[block.0].tracks);
    let add_ports = |ladder: &mut Ladder, line: &Line, lane_of_track_0: i32| {
        for (side, block) in sides(network, line, tower)
            .into_iter()
            .enumerate()
            .filter_map(|(side, block)| Some((side, block?)))
        {
            let ports = (1..=tracks(block))
                .map(|track| (Port { block, track: Track(track as u8) }, lane_of_track_0 + track));
            ladder.ports[side].extend(ports);
        }
    };
    let own = network.lines.iter().filter(|line| line.name == network.stations[tower.0].line);
    own.for_each(|line| add_ports(&mut ladder, line, 0));
    let main_tracks = ladder.ports.iter().flatten().map(|port| port.1).max().unwrap_or(1);
    let track =
        |value: &toml::Spanned<i64>| source.count::<i32>(value, "track", 1, main_tracks.into());
    let (mut turnouts, mut lowest_lane): ([Vec<Rung>; 2], i32) = (Default::default(), 1);
    let others: Vec<&Line> =
        network.lines.iter().filter(|line| line.tower.is_some_and(|(at, _)| at == tower)).collect();
    table.map_or(Ok(()), |table| check_turnouts(source, table, &others))?;
    for (count, line) in (1..).zip(others) {
        if line.tower == Some((tower, false)) {
            add_ports(&mut ladder, line, count * APART);
            continue;
        }
        let [lower, upper] = sides(network, line, tower);
        let (Some(block), name) = (lower.or(upper), line.name.as_deref().unwrap_or_default())
        else {
            continue;
        };
        let stated = table
            .iter()
            .flat_map(|table| &table.turnouts)
            .find(|turnout| turnout.line.get_ref() == name);
        let first = stated.map(|turnout| track(&turnout.track)).transpose()?.unwrap_or(1);
        lowest_lane -= tracks(block);
        add_ports(&mut ladder, line, lowest_lane - 1);
        for number in 1..=tracks(block) {
            let (main, branch) = ((first + number - 1).min(main_tracks), lowest_lane - 1 + number);
            let (from, to) = if upper.is_some() { (main, branch) } else { (branch, main) };
            turnouts[usize::from(upper.is_some())].push(Rung {
                from,
                to,
                name: format!("turnout from track {main} to the {name}"),
            });
        }
    }
    let standard = (1..main_tracks)
        .map(|from| (from, from + 1))
        .chain((1..main_tracks).rev().map(|to| (to + 1, to)));
    let crossovers = match table.and_then(|table| table.crossovers.as_ref()) {
        None => standard.collect(),
        Some(stated) => stated
            .iter()
            .map(|pair| crossover(source, pair, main_tracks))
            .collect::<Loaded<Vec<_>>>()?,
    };
    let crossovers = crossovers.into_iter().map(|(from, to)| Rung {
        from,
        to,
        name: format!("crossover from track {from} to track {to}"),
    });
    let [lower, upper] = turnouts;
    ladder.rungs = lower.into_iter().rev().chain(crossovers).chain(upper).collect();
    Ok(ladder)
}

fn crossover(source: &Source, pair: &toml::Spanned<Vec<i64>>, tracks: i32) -> Loaded<(i32, i32)> {
    let exists = |track: i64| (1..=i64::from(tracks)).contains(&track);
    match pair.get_ref()[..] {
        [from, to] if from != to && exists(from) && exists(to) => Ok((from as i32, to as i32)),
        _ => {
            let hint = format!("name two different tracks, from 1 to {tracks}");
            Err(source.error(pair, "this crossover leads nowhere", hint))
        }
    }
}

/// Each turnout must lead to a branch that joins here, and no other turnout to the same.
fn check_turnouts(source: &Source, table: &PlantTable, others: &[&Line]) -> Loaded<()> {
    let mut branches: Vec<&String> = Vec::new();
    for word in table.turnouts.iter().map(|turnout| &turnout.line) {
        let is_it = |line: &&Line| {
            line.name.as_ref() == Some(word.get_ref()) && matches!(line.tower, Some((_, true)))
        };
        if !others.iter().any(is_it) {
            let cause = "this turnout leads nowhere: no such line joins here";
            return Err(source.error(word, cause, "name a [[line]] that `joins` at this tower"));
        }
        if branches.contains(&word.get_ref()) {
            return Err(source.error(word, "two turnouts lead to this line", "keep one of them"));
        }
        branches.push(word.get_ref());
    }
    Ok(())
}

impl Ladder {
    /// The way between two lanes that takes the fewest rungs.
    fn shortest(&self, from: i32, to: i32) -> Option<Vec<i32>> {
        let turns = |lanes: &Vec<i32>| lanes.windows(2).filter(|pair| pair[0] != pair[1]).count();
        let mut ways = vec![vec![from]];
        for rung in &self.rungs {
            let onward = ways.iter().flat_map(|way| {
                let lane = way[way.len() - 1];
                [Some(lane), (lane == rung.from).then_some(rung.to)]
                    .into_iter()
                    .flatten()
                    .map(move |next| [&way[..], &[next]].concat())
            });
            ways = onward.collect();
            ways.sort_by_key(|way| (way[way.len() - 1], turns(way)));
            ways.dedup_by_key(|way| way[way.len() - 1]);
        }
        ways.into_iter().find(|way| way.last() == Some(&to))
    }
}

impl Way {
    fn conflicts_with(&self, other: &Way) -> bool {
        let steps = self.lanes.windows(2).zip(other.lanes.windows(2));
        let cross = steps
            .into_iter()
            .any(|(own, theirs)| (own[0] - theirs[0]).signum() != (own[1] - theirs[1]).signum());
        let share = self.lanes.iter().zip(&other.lanes).any(|(own, theirs)| own == theirs);
        let line = |way: &Way| (way.lanes[0] + APART / 2) / APART;
        cross || share || line(self) != line(other)
    }
}

fn derive(
    source: &Source,
    network: &Network,
    tower: StationId,
    table: Option<&PlantTable>,
    ladder: &Ladder,
) -> Loaded<Plant> {
    let pairs = ladder.ports[0]
        .iter()
        .flat_map(|lower| ladder.ports[1].iter().map(move |upper| (lower, upper)));
    let ways: Vec<Way> = pairs
        .filter_map(|(lower, upper)| {
            Some(Way { ports: [lower.0, upper.0], lanes: ladder.shortest(lower.1, upper.1)? })
        })
        .collect();
    let at = table.map_or(&network.tables[tower.0].call, |table| &table.at);
    // Where the tower's own line ends, its tracks need lead nowhere: trains end there.
    let through = ladder.ports.iter().all(|side| side.iter().any(|port| port.1 < APART / 2));
    let mut ports = ladder.ports.iter().flatten();
    let unserved = ports.find(|(port, lane)| {
        (through || *lane >= APART / 2) && ways.iter().all(|way| !way.ports.contains(port))
    });
    if let Some((port, _)) = unserved {
        let toward = network.stations[network.blocks[port.block.0].other_end(tower).0].call;
        let cause = format!(
            "at {}, track {} toward {toward} leads nowhere",
            network.stations[tower.0].call, port.track
        );
        return Err(source.error(
            at,
            cause,
            "give the plant a crossover that joins it to the other side",
        ));
    }
    let is_taken = |&rung: &usize| ways.iter().any(|way| way.lanes[rung] != way.lanes[rung + 1]);
    let used: Vec<usize> =
        (0..ladder.rungs.len()).filter(is_taken).take(usize::from(u8::MAX)).collect();
    let route = |way: &Way| Route {
        ports: way.ports,
        switches: (0..)
            .zip(&used)
            .filter(|&(_, &rung)| {
                [ladder.rungs[rung].from, ladder.rungs[rung].to].contains(&way.lanes[rung])
            })
            .map(|(switch, &rung)| (switch, way.lanes[rung] != way.lanes[rung + 1]))
            .collect(),
        conflicts: (0..ways.len()).filter(|&other| way.conflicts_with(&ways[other])).collect(),
    };
    let switches = used.iter().map(|&rung| Switch { name: ladder.rungs[rung].name.clone() });
    Ok(Plant { switches: switches.collect(), routes: ways.iter().map(route).collect() })
}

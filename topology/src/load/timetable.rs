//! From trains and extras to runs.

use super::file::{ExtraTable, RailroadFile, TrainTable, Word};
use super::network::Network;
use super::source::{Loaded, Source};
use crate::run::Performance;
use crate::units::{Feet, Moment, Speed};
use crate::{BlockId, Leg, Point, Port, Railroad, Run, RunId, StationId};
use std::collections::BTreeMap;
use toml::Spanned;
use wire_protocol::{Direction, Seconds, Time, Track, Train, TrainId};

const PAST_MIDNIGHT: &str = "check the times; past midnight they go on, as \"24:10\"";

struct Loader<'a> {
    source: &'a Source<'a>,
    network: &'a Network<'a>,
    railroad: &'a Railroad,
}

pub(super) fn resolve(
    source: &Source,
    file: &RailroadFile,
    network: &Network,
    railroad: &mut Railroad,
) -> Loaded<()> {
    let loader = Loader { source, network, railroad };
    let regular = file.train.iter().map(|table| Ok((&table.number, loader.regular(table)?)));
    let extras = file.extra.iter().map(|table| Ok((&table.engine, loader.extra(table)?)));
    // Every office holds every run, so on a long time-table they are most of its memory.
    let mut runs = Vec::with_capacity(file.train.len() + file.extra.len());
    let (mut ids, mut paths) = (BTreeMap::new(), BTreeMap::new());
    for read in regular.chain(extras) {
        let (word, mut run): (_, Run) = read?;
        if ids.insert(run.train.id, RunId(runs.len())).is_some() {
            let hint = if run.train.extra {
                "give each extra its own engine"
            } else {
                "give each train its own number"
            };
            return Err(source.error(word, format!("two trains are both {}", run.train.id), hint));
        }
        let ends = [0, run.last_point()].map(|end| run.points[end].station);
        run.legs = paths.entry(ends).or_insert(run.legs).clone();
        reckon_earliest(railroad, &mut run);
        runs.push(run);
    }
    (railroad.runs, railroad.run_ids) = (runs, ids.into_iter().collect());
    let line_ends: Vec<usize> = source.text.match_indices('\n').map(|(at, _)| at).collect();
    let starts = file.train.iter().map(|table| table.times.span().start);
    let starts = starts.chain(file.extra.iter().map(|table| table.ready.span().start));
    railroad.run_lines =
        starts.map(|start| line_ends.partition_point(|&end| end < start) + 1).collect();
    Ok(())
}

fn reckon_earliest(railroad: &Railroad, run: &mut Run) {
    let mut time = Moment::from(run.begins);
    for index in 0..run.points.len() {
        let point = run.points[index];
        if let Some(behind) = index.checked_sub(1).map(|behind| run.points[behind]) {
            time = time
                + (point.feet - behind.feet)
                    / railroad[run.legs[behind.leg].block].speed.min(run.top_speed);
        }
        time = point.leave.or(point.arrive).map_or(time, Moment::from);
        run.points[index].earliest = time.truncated();
    }
    // An impossible schedule must not make a train later at one station than at the next.
    for index in (0..run.last_point()).rev() {
        run.points[index].earliest = run.points[index].earliest.min(run.points[index + 1].earliest);
    }
}

impl Loader<'_> {
    fn regular(&self, table: &TrainTable) -> Loaded<Run> {
        let source = self.source;
        let mut stops = Vec::new();
        for (call, times) in table.times.get_ref() {
            let (station, (arrive, leave)) =
                (self.network.station(source, call)?, source.times(times)?);
            if arrive.is_some_and(|arrive| arrive > leave)
                || stops.iter().any(|stop: &(_, _, _, &Word)| stop.0 == station)
            {
                let cause = format!(
                    "the times of train {} run backwards at {}, or are given twice",
                    table.number.get_ref(),
                    call.get_ref()
                );
                return Err(source.error(
                    times,
                    cause,
                    "write the arriving time, then the leaving time",
                ));
            }
            stops.push((station, arrive, leave, call));
        }

        stops.sort_by_key(|stop| stop.3.span().start);
        if stops.len() < 2 {
            return Err(source.error(
                &table.times,
                "a train needs times at two stations or more",
                "write them as { A = \"08:00\", C = \"08:27\" }",
            ));
        }
        let (first, last) = self.ends(&stops);
        let ends = [self.terminal(first, "a train begins")?, self.terminal(last, "a train ends")?];
        let id: TrainId = source.name(&table.number)?;
        let train = Train {
            id,
            engine: source.name(&table.engine)?,
            direction: Direction::Up,
            passenger: table.passenger,
            extra: false,
            section: None,
        };
        let mut run = self.run(
            train,
            ends,
            &table.number,
            [&table.length_feet, &table.speed_mph],
            &table.track,
        )?;
        run.class = source.count(&table.class, "class", 1, 9)?;
        let mut timed = Vec::new();
        for &(station, arrive, leave, word) in &stops {
            let cause = || {
                format!(
                    "the times of train {id} run backwards, or it has no path: {} is not between its first and last stations",
                    word.get_ref()
                )
            };
            let point =
                run.point_of(station).ok_or_else(|| source.error(word, cause(), PAST_MIDNIGHT))?;
            let ends_here = point == run.last_point();
            run.points[point].arrive =
                if ends_here { arrive.or(Some(leave)) } else { arrive.filter(|_| point > 0) };
            run.points[point].leave = (!ends_here).then_some(leave);
            timed.push((point, arrive.unwrap_or(leave), leave, word));
        }
        timed.sort_by_key(|stop| stop.0);
        if let Some(pair) = timed.windows(2).find(|pair| pair[1].1 < pair[0].2) {
            let cause = format!(
                "the times of train {id} run backwards from {} to {}",
                pair[0].3.get_ref(),
                pair[1].3.get_ref()
            );
            return Err(source.error(pair[1].3, cause, PAST_MIDNIGHT));
        }
        // "23:50" and then "00:10" would otherwise read as a day-long trip the other way.
        let wraps = |pair: &&[(usize, Time, Time, &Word)]| {
            pair[1].3.span().start < pair[0].3.span().start
                && pair[1].1 - pair[0].2 > Seconds::hours(12)
        };
        if let Some(pair) = timed.windows(2).find(wraps) {
            let [to, from] = [pair[0].3, pair[1].3].map(Word::get_ref);
            let cause = format!("the times of train {id} run backwards from {from} to {to}");
            return Err(source.error(pair[0].3, cause, PAST_MIDNIGHT));
        }
        run.begins = timed[0].2;
        Ok(run)
    }

    /// A train needs a signalman to start it, and to report it in.
    fn terminal(&self, word: &Word, what: &str) -> Loaded<StationId> {
        let id = self.network.block_station(self.source, word, what)?;
        if !self.railroad[id].has_signalman() {
            let cause = format!("{what} at {}, which has no signalman", word.get_ref());
            return Err(self.source.error(word, cause, "choose a block station or a tower"));
        }
        Ok(id)
    }

    /// The first and last stations of a schedule: the two farthest apart, the earlier first.
    fn ends<'w>(
        &self,
        stops: &[(StationId, Option<Time>, Time, &'w Word)],
    ) -> (&'w Word, &'w Word) {
        let farthest = |from: StationId| {
            stops
                .iter()
                .max_by_key(|stop| self.railroad.way(from, stop.0).len())
                .unwrap_or(&stops[0])
        };
        let (first, last) = (&stops[0], &stops[stops.len() - 1]);
        let way = self.railroad.way(first.0, last.0);
        let in_order = stops.iter().all(|stop| way.contains(&stop.0));
        let (one, other) = match in_order {
            true => (first, last),
            false => (farthest(farthest(first.0).0), farthest(first.0)),
        };
        // 00:10 written straight after 23:50 is a slip at midnight, not a day-long run the other way.
        let slips = stops.windows(2).any(|pair| pair[0].2 - pair[1].2 > Seconds::hours(12));
        let written_first = one.3.span().start < other.3.span().start;
        let one_is_first = if slips && in_order { written_first } else { one.2 <= other.2 };
        if one_is_first { (one.3, other.3) } else { (other.3, one.3) }
    }

    fn extra(&self, table: &ExtraTable) -> Loaded<Run> {
        let (source, engine) = (self.source, self.source.name(&table.engine)?);
        let ends = [
            self.terminal(&table.from, "an extra begins")?,
            self.terminal(&table.to, "an extra ends")?,
        ];
        let train = Train {
            id: TrainId::extra(engine),
            engine,
            direction: Direction::Up,
            passenger: table.passenger,
            extra: true,
            section: None,
        };
        let run =
            self.run(train, ends, &table.to, [&table.length_feet, &table.speed_mph], &None)?;
        Ok(Run { begins: source.time(&table.ready)?, ..run })
    }

    /// A run with its path and its direction, and no times yet.
    fn run(
        &self,
        mut train: Train,
        ends: [StationId; 2],
        at: &Word,
        [length, speed]: [&Option<Spanned<f64>>; 2],
        track: &Option<Spanned<i64>>,
    ) -> Loaded<Run> {
        let (railroad, id) = (self.railroad, train.id);
        let no_path = |why: String, hint: &str| {
            self.source.error(at, format!("train {id} has no path: {why}"), hint)
        };
        let way = railroad.way(ends[0], ends[1]);
        let offices: Vec<StationId> =
            way.into_iter().filter(|&id| railroad[id].ends_blocks()).collect();
        let blocks: Vec<BlockId> = offices
            .windows(2)
            .filter_map(|pair| railroad.block_between(pair[0], pair[1]))
            .collect();
        let first = blocks.first().ok_or_else(|| {
            no_path("it ends where it begins".into(), "give it two different stations")
        })?;
        let direction = railroad[*first].away_from(ends[0]);
        train.direction = direction;
        let usual = Performance::usual(train.passenger);
        let length = self.source.optional_figure(length, "length_feet", 30.0, 20_000.0)?;
        let speed = self.source.optional_figure(speed, "speed_mph", 1.0, 250.0)?;
        let mut run = Run {
            train,
            class: u8::MAX,
            begins: Time::default(),
            length_feet: length.map_or(usual.length, Feet),
            top_speed: speed.map_or(usual.top_speed, Speed::from_mph),
            acceleration: usual.acceleration,
            braking: usual.braking,
            track: self.track(track, train)?,
            points: Vec::new(),
            legs: Default::default(),
            yard_limits: Vec::new(),
            section_ahead: None,
            coupled: None,
            helper: None,
            helps: None,
            work: None,
            track_car: false,
        };
        for (pair, &office) in blocks.windows(2).zip(&offices[1..]) {
            let port = |block: BlockId| Port { block, track: run.usual_track(&railroad[block]) };
            let (call, plant) = (railroad[office].call, railroad[office].plant.as_ref());
            if railroad[pair[1]].away_from(office) != direction {
                return Err(no_path(
                    format!("it would have to reverse at {call}"),
                    "run it as two trains",
                ));
            }
            if plant.is_some_and(|plant| plant.route(port(pair[0]), port(pair[1])).is_none()) {
                return Err(no_path(
                    format!("no route at {call} joins its tracks"),
                    "give that plant a crossover or a turnout",
                ));
            }
        }
        self.lay_path(&mut run, ends[0], &blocks);
        Ok(run)
    }

    /// Odd tracks run up and even ones down. Freights take the second of each, unless they state one.
    fn track(&self, stated: &Option<Spanned<i64>>, train: Train) -> Loaded<Track> {
        let first = if train.direction == Direction::Up { 1 } else { 2 };
        let Some(stated) = stated else {
            return Ok(Track(if train.passenger { first } else { first + 2 }));
        };
        let track: u8 = self.source.count(stated, "track", 1, 8)?;
        if track % 2 != first % 2 {
            let cause = format!("track {track} runs the other way from train {}", train.id);
            return Err(self.source.error(stated, cause, "odd tracks run in the first direction"));
        }
        Ok(Track(track))
    }

    fn lay_path(&self, run: &mut Run, start: StationId, blocks: &[BlockId]) {
        let point = |station, feet, leg| Point {
            station,
            feet,
            leg,
            arrive: None,
            leave: None,
            earliest: Time::default(),
        };
        let inside: usize = blocks.iter().map(|&id| self.railroad[id].between.len()).sum();
        run.points.reserve_exact(1 + blocks.len() + inside);
        run.points.push(point(start, Feet::ZERO, 0));
        let mut legs = Vec::with_capacity(blocks.len());
        for (leg, &id) in blocks.iter().enumerate() {
            let (block, from) = (&self.railroad[id], run.last_point());
            let Point { station: entrance, feet: start, .. } = run.points[from];
            let mut inside = block.between.clone();
            if run.train.direction == Direction::Down {
                inside = inside
                    .into_iter()
                    .rev()
                    .map(|(station, feet)| (station, block.length_feet - feet))
                    .collect();
            }
            run.points.extend(
                inside.into_iter().map(|(station, feet)| point(station, start + feet, leg)),
            );
            run.points.push(point(block.other_end(entrance), start + block.length_feet, leg + 1));
            legs.push(Leg { block: id, from, to: run.last_point() });
        }
        run.legs = legs.into();
    }
}

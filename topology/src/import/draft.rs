//! A railroad as an importer first has it, and the steps that make it one that can run.

use super::{Imported, Options, check_size, naming, sidings};
use crate::LoadError;
use crate::load::{Loaded, suggest};
use crate::text::clock;
use wire_protocol::Time;

/// Mileposts are written to two places, and no two stations may share one.
const LEAST_MILES: f64 = 0.01;

#[derive(Default)]
pub(super) struct Draft {
    pub origin: String,
    pub name: String,
    /// Where it all came from, for the head of the file.
    pub source: String,
    /// Toward higher mileposts, and then toward lower, if the source tells.
    pub directions: Option<[&'static str; 2]>,
    pub stations: Vec<Station>,
    /// The main line comes first, and a branch after the line that it joins.
    pub lines: Vec<Line>,
    pub schedules: Vec<Schedule>,
    pub assumed: Vec<String>,
    pub left_out: Vec<String>,
}

#[derive(Clone, Default)]
pub(super) struct Station {
    pub name: String,
    /// Empty until one is made up.
    pub call: String,
    pub sidings: u8,
    pub double_track: bool,
    /// What is assumed about it.
    pub remark: Option<String>,
}

pub(super) struct Line {
    /// The station, at one of its ends, that it shares with an earlier line.
    pub junction: Option<usize>,
    /// In order, with their mileposts.
    pub stations: Vec<(usize, f64)>,
}

#[derive(Clone, Default)]
pub(super) struct Schedule {
    /// What the source calls it, and in the end its number.
    pub number: String,
    /// Where it stands in the source, for messages.
    pub origin: String,
    pub engine: Option<String>,
    pub class: Option<u8>,
    pub freight: bool,
    pub stops: Vec<Stop>,
    /// What is assumed about it.
    pub remarks: Vec<String>,
}

#[derive(Clone, Copy)]
pub(super) struct Stop {
    pub station: usize,
    pub arrive: Time,
    pub leave: Time,
}

/// The lines as a tree, hung from the first station of the main line.
pub(super) struct Tree(Vec<Option<Hung>>);

#[derive(Clone, Copy)]
struct Hung {
    parent: usize,
    depth: usize,
    /// How far it is from its parent. Negative if toward lower mileposts.
    miles: f64,
}

impl Tree {
    /// Each step from one station to another: where it leads, and its miles, negative going down.
    fn steps(&self, mut from: usize, mut to: usize) -> Option<Vec<(usize, f64)>> {
        let (mut first, mut last) = (Vec::new(), Vec::new());
        while from != to {
            let (one, other) = (self.0[from]?, self.0[to]?);
            if one.depth >= other.depth {
                first.push((one.parent, -one.miles));
                from = one.parent;
            } else {
                last.push((to, other.miles));
                to = other.parent;
            }
        }
        first.extend(last.into_iter().rev());
        Some(first)
    }

    /// Negative going down. None if a train would have to reverse, or there is no way.
    pub fn miles(&self, from: usize, to: usize) -> Option<f64> {
        let steps = self.steps(from, to)?;
        let up = steps.first()?.1 > 0.0;
        steps.iter().map(|step| ((step.1 > 0.0) == up).then_some(step.1)).sum()
    }
}

impl Draft {
    pub fn finish(mut self, options: &Options) -> Loaded<Imported> {
        check_size(&self.origin, self.stations.len(), self.schedules.len())?;
        self.round_mileposts();
        if let Some(ends) = &options.between {
            self.keep_between(ends)?;
        }
        let tree = self.tree();
        for (station, _) in self.stations.iter().zip(&tree.0).filter(|each| each.1.is_none()) {
            if options.between.is_none() {
                self.left_out
                    .push(format!("station {}: it is not joined to the rest", station.name));
            }
        }
        for schedule in std::mem::take(&mut self.schedules) {
            match self.one_way_runs(&tree, &schedule) {
                Ok(runs) => self.schedules.extend(runs),
                Err(why) => self.left_out.push(format!("{}: {why}", schedule.origin)),
            }
        }
        self.schedules.sort_by_key(|schedule| schedule.stops[0].leave);
        naming::number_trains(&mut self, &tree);
        let railroad = sidings::place(&mut self, options)?;
        Ok(Imported { railroad, left_out: self.left_out, assumed: self.assumed })
    }

    fn round_mileposts(&mut self) {
        for line in &mut self.lines {
            let mut least = 0.0;
            for (station, milepost) in &mut line.stations {
                *milepost = (*milepost * 100.0).round() / 100.0;
                if *milepost < least - LEAST_MILES / 2.0 {
                    *milepost = least;
                    let name = &self.stations[*station].name;
                    self.assumed.push(format!(
                        "{name} is moved {LEAST_MILES} mile from the station before it"
                    ));
                }
                least = *milepost + LEAST_MILES;
            }
        }
    }

    pub fn tree(&self) -> Tree {
        let mut tree = vec![None; self.stations.len()];
        for line in &self.lines {
            let mut stations = line.stations.clone();
            if line.junction.is_some_and(|junction| junction != stations[0].0) {
                stations.reverse();
            }
            let root = stations[0].0;
            let top = *tree[root].get_or_insert(Hung { parent: root, depth: 0, miles: 0.0 });
            for (depth, pair) in (top.depth + 1..).zip(stations.windows(2)) {
                tree[pair[1].0] =
                    Some(Hung { parent: pair[0].0, depth, miles: pair[1].1 - pair[0].1 });
            }
        }
        Tree(tree)
    }

    /// The station of that name, or the only one whose name holds it.
    fn find(&self, name: &str) -> Loaded<usize> {
        let (wanted, names) =
            (naming::key(name), || self.stations.iter().map(|each| each.name.as_str()));
        let keys: Vec<String> = names().map(naming::key).collect();
        let mut found: Vec<usize> = (0..keys.len()).filter(|&at| keys[at] == wanted).collect();
        if found.is_empty() {
            found = (0..keys.len()).filter(|&at| keys[at].contains(&wanted)).collect();
        }
        let (cause, hint) = match found[..] {
            [only] => return Ok(only),
            [] => (format!("there is no station {name:?}"), suggest(name, names())),
            _ => {
                let names: Vec<&str> =
                    found.iter().map(|&at| self.stations[at].name.as_str()).collect();
                (
                    format!("{name:?} could be any of: {}", names.join(", ")),
                    "give more of the name".into(),
                )
            }
        };
        Err(LoadError::new(&self.origin, cause, hint))
    }

    fn keep_between(&mut self, [from, to]: &[String; 2]) -> Loaded<()> {
        let (tree, mut ends) = (self.tree(), [self.find(from)?, self.find(to)?]);
        let miles = tree.miles(ends[0], ends[1]).ok_or_else(|| {
            let cause = format!("no train could run from {from} to {to}");
            LoadError::new(&self.origin, cause, "name two different stations of one line")
        })?;
        if miles < 0.0 {
            ends.reverse();
        }
        let on_main = self.lines[0].stations.iter().find(|each| each.0 == ends[0]);
        let mut stations = vec![(ends[0], on_main.map_or(0.0, |each| each.1))];
        for (station, miles) in tree.steps(ends[0], ends[1]).unwrap_or_default() {
            stations.push((station, stations[stations.len() - 1].1 + miles));
        }
        let mut kept = vec![false; self.stations.len()];
        stations.iter().for_each(|each| kept[each.0] = true);
        self.lines = vec![Line { junction: None, stations }];
        let outside = self.stations.iter().zip(&kept).filter(|each| !each.1);
        let outside: Vec<&str> = outside.map(|each| each.0.name.as_str()).collect();
        if !outside.is_empty() {
            self.left_out
                .push(format!("stations not between {from} and {to}: {}", outside.join(", ")));
        }
        self.schedules.iter_mut().for_each(|each| each.stops.retain(|stop| kept[stop.station]));
        Ok(())
    }

    /// A train keeps one direction, so a schedule that turns back becomes a train for each leg.
    fn one_way_runs(&self, tree: &Tree, schedule: &Schedule) -> Result<Vec<Schedule>, String> {
        match &schedule.stops[..] {
            [] | [_] => return Err("it has times at fewer than two stations of the line".into()),
            [.., last] if last.arrive > clock::LATEST => return Err("it runs past 71:59".into()),
            _ => {}
        }
        let mut runs: Vec<(bool, Schedule)> = Vec::new();
        for pair in schedule.stops.windows(2) {
            let [from, to] = [0, 1].map(|end| &self.stations[pair[end].station].name);
            let miles = tree.miles(pair[0].station, pair[1].station);
            let up = miles
                .ok_or_else(|| format!("the line has no direct way from {from} to {to}"))?
                > 0.0;
            match runs.last_mut() {
                Some((was_up, run)) if *was_up == up => run.stops.push(pair[1]),
                before => {
                    let mut run = Schedule { stops: pair.to_vec(), ..schedule.clone() };
                    if before.is_some() {
                        run.remarks
                            .push(format!("it turns back at {from}, and goes on as a new train"));
                    }
                    runs.push((up, run));
                }
            }
        }
        Ok(runs.into_iter().map(|run| run.1).collect())
    }
}

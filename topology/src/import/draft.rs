//! A railroad as an importer first has it, and the steps that make it one that can run.

use super::position::Position;
use super::tree::Tree;
use super::{Imported, Options, check_size, legs, naming, works};
use crate::load::{Loaded, suggest};
use crate::{LoadError, Railroad};
use wire_protocol::{Seconds, Time};

/// Mileposts are written to two places, and no two stations may share one.
pub(super) const LEAST_MILES: f64 = 0.01;
/// Where a distance must follow from a running time: the speed, and the least that it may come to.
pub(super) const ASSUMED_MPH: f64 = 35.0;
pub(super) const LEAST_ASSUMED_MILES: f64 = 0.2;

#[derive(Clone, Default)]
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
    /// The lines may form no loop. So a second route to a station ends at a twin of that station,
    /// and these are each twin and its original.
    pub twins: Vec<[usize; 2]>,
    pub schedules: Vec<Schedule>,
    /// None for a plain railroad: one whose trains keep time on what the source and the user give it.
    pub plan: Option<works::Plan>,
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
    pub position: Option<Position>,
    /// What is assumed about it.
    pub remark: Option<String>,
}

#[derive(Clone)]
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

impl Schedule {
    pub fn delay(&mut self, by: Seconds) {
        for stop in &mut self.stops {
            (stop.arrive, stop.leave) = (stop.arrive + by, stop.leave + by);
        }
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
        for (index, station) in self.stations.iter().enumerate() {
            if !tree.has(index) && options.between.is_none() {
                self.left_out
                    .push(format!("station {}: it is not joined to the rest", station.name));
            }
        }
        for schedule in std::mem::take(&mut self.schedules) {
            match legs::split(&self, &tree, &schedule) {
                Ok(runs) => self.schedules.extend(runs),
                Err(why) => self.left_out.push(format!("{}: {why}", schedule.origin)),
            }
        }
        self.schedules.sort_by_key(|schedule| schedule.stops[0].leave);
        naming::number_trains(&mut self, &tree);
        let mut railroad = works::build(&mut self, options)?;
        if self.note_absurd_speeds(&railroad) {
            railroad = works::load(&self, options)?;
        }
        Ok(Imported { railroad, left_out: self.left_out, assumed: self.assumed })
    }

    /// Says whether there are any.
    fn note_absurd_speeds(&mut self, railroad: &Railroad) -> bool {
        let mut warnings = railroad.absurd_speeds();
        let Some(first) = warnings.next() else { return false };
        let others = match warnings.count() {
            0 => String::new(),
            more => format!("; `blockwire check` has {more} more like it"),
        };
        self.assumed.push(format!(
            "the times and distances are right, in spite of an {}{others}",
            first.text
        ));
        true
    }

    /// Between two neighbouring stations, by what the user or the source says.
    pub fn plain_tracks(&self, ends: [usize; 2], options: &Options) -> u8 {
        let double = ends.iter().all(|&end| self.stations[end].double_track);
        options.tracks.unwrap_or(1 + u8::from(double))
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
        Tree::new(self.stations.len(), &self.lines)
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
}

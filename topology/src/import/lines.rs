//! From the steps between neighbouring stations to a main line and its branches, with no loop.

use super::draft::{Draft, Line, Station};
use std::collections::{BTreeSet, VecDeque};

pub(super) const UP: usize = 0;
pub(super) const DOWN: usize = 1;

/// A line's junction, if it is a branch, and its stations in order.
type Path = (Option<usize>, Vec<usize>);

/// For each way, and each station, the stations that come next.
pub(super) struct Steps<'a>(pub &'a [Vec<BTreeSet<usize>>; 2]);

impl Steps<'_> {
    /// The way from a station to `goal`, or else the one that passes most stations not yet on a line.
    fn onward(&self, from: usize, way: usize, goal: Option<usize>, taken: &[bool]) -> Vec<usize> {
        let mut behind = vec![None; taken.len()];
        let (mut open, mut last) = (VecDeque::from([from]), from);
        while let Some(station) = open.pop_front() {
            last = station;
            if goal == Some(station) {
                break;
            }
            for &next in self.0[way][station].iter().filter(|&&next| !taken[next]) {
                if behind[next].is_none() {
                    behind[next] = Some(station);
                    open.push_back(next);
                }
            }
        }
        let mut path: Vec<usize> = std::iter::successors(Some(last), |&at| behind[at]).collect();
        if way == UP {
            path.reverse();
        }
        path
    }

    /// Gives the draft its lines: the main line, which takes in the first pattern, then the branches.
    pub fn lay_lines(
        &self,
        first: &[usize],
        draft: &mut Draft,
        miles: impl Fn(usize, usize) -> f64,
    ) {
        let mut paths = self.paths(first);
        self.end_second_routes(&mut paths, draft);
        let original = |station: usize| {
            draft.twins.iter().find(|twin| twin[0] == station).map_or(station, |twin| twin[1])
        };
        let lines = paths.into_iter().map(|(junction, path)| {
            let mut milepost = 0.0;
            let mut stations = vec![(path[0], milepost)];
            for pair in path.windows(2) {
                milepost += miles(original(pair[0]), original(pair[1]));
                stations.push((pair[1], milepost));
            }
            Line { junction, stations }
        });
        draft.lines = lines.collect();
    }

    fn paths(&self, first: &[usize]) -> Vec<Path> {
        let mut taken = vec![false; self.0[UP].len()];
        let mut main = self.onward(first[0], DOWN, None, &taken);
        for goal in [first.last().copied(), None] {
            main.extend(&self.onward(main[main.len() - 1], UP, goal, &taken)[1..]);
        }
        main.iter().for_each(|&station| taken[station] = true);
        let (mut open, mut paths) = (VecDeque::from(main.clone()), vec![(None, main)]);
        while let Some(junction) = open.pop_front() {
            for way in [UP, DOWN] {
                while self.0[way][junction].iter().any(|&next| !taken[next]) {
                    let path = self.onward(junction, way, None, &taken);
                    path.iter().for_each(|&station| taken[station] = true);
                    open.extend(&path);
                    paths.push((Some(junction), path));
                }
            }
        }
        paths
    }

    /// A step that is on no path would close a loop. It leads to a twin of its station instead.
    fn end_second_routes(&self, paths: &mut Vec<Path>, draft: &mut Draft) {
        let laid = paths.iter().flat_map(|path| path.1.windows(2).map(|pair| [pair[0], pair[1]]));
        let laid: BTreeSet<[usize; 2]> = laid.collect();
        let stations: BTreeSet<usize> = laid.iter().flatten().copied().collect();
        let steps = stations.iter().flat_map(|&at| self.0[UP][at].iter().map(move |&to| [at, to]));
        for [lower, upper] in steps.filter(|step| !laid.contains(step)) {
            let ends_at = |station: usize, end: fn(&[usize]) -> Option<&usize>| {
                let is_it = |path: &Path| path.0 != Some(station) && end(&path.1) == Some(&station);
                paths.iter().rposition(is_it)
            };
            match (ends_at(lower, <[usize]>::last), ends_at(upper, <[usize]>::first)) {
                (Some(path), _) => paths[path].1.push(add_twin(upper, lower, draft)),
                (None, Some(path)) => paths[path].1.insert(0, add_twin(lower, upper, draft)),
                (None, None) => {
                    paths.push((Some(lower), vec![lower, add_twin(upper, lower, draft)]))
                }
            }
        }
    }
}

fn add_twin(original: usize, neighbour: usize, draft: &mut Draft) -> usize {
    let [own, by] = [original, neighbour].map(|station| &draft.stations[station].name);
    let name = format!("{own} via {by}");
    draft.assumed.push(format!(
        "the line from {by} ends at a station of its own, {name}, since a railroad has no loops"
    ));
    let remark = Some(format!("the whole station; it stands for {own}"));
    draft.twins.push([draft.stations.len(), original]);
    draft.stations.push(Station { name, remark, ..Station::default() });
    draft.stations.len() - 1
}

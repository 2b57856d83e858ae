//! From the orders in which trains call at stations to a tree of lines.
//!
//! Each pattern of calls is turned to run the same way as the rest. An express then adds nothing,
//! since a local already leads from each of its stops to the next, and what is left is the track.

use super::draft::{Draft, Line};
use std::collections::{BTreeSet, VecDeque};

const EARTH_MILES: f64 = 3958.8;
/// A station is on the way to another if going by it is no more than this much farther.
const ON_THE_WAY: f64 = 1.05;

/// In degrees.
#[derive(Clone, Copy, Debug)]
pub(super) struct Position {
    pub latitude: f64,
    pub longitude: f64,
}

impl Position {
    /// How many miles east and north another lies. The earth is flat between neighbouring stations.
    pub fn toward(self, other: Position) -> [f64; 2] {
        let east = (other.longitude - self.longitude + 180.0).rem_euclid(360.0) - 180.0;
        let shrinking = self.latitude.midpoint(other.latitude).to_radians().cos();
        [east * shrinking, other.latitude - self.latitude]
            .map(|part| part.to_radians() * EARTH_MILES)
    }

    pub fn miles_to(self, other: Position) -> f64 {
        let [east, north] = self.toward(other);
        east.hypot(north)
    }
}

const UP: usize = 0;
const DOWN: usize = 1;

/// For each way, and each station, the stations that come next.
pub(super) struct Layout<'a> {
    next: [Vec<BTreeSet<usize>>; 2],
    positions: Option<&'a [Position]>,
}

impl<'a> Layout<'a> {
    /// The first pattern runs up. One that contradicts those before it is passed over.
    pub fn new(
        stations: usize,
        patterns: &[Vec<usize>],
        positions: Option<&'a [Position]>,
    ) -> Self {
        let mut layout =
            Layout { next: [(); 2].map(|()| vec![BTreeSet::new(); stations]), positions };
        let mut waiting: Vec<&[usize]> = patterns.iter().map(Vec::as_slice).collect();
        while !waiting.is_empty() {
            let before = waiting.len();
            waiting.retain(|pattern| match [UP, DOWN].map(|way| layout.allows(pattern, way)) {
                [true, true] => true,
                [false, false] => false,
                [up, _] => {
                    layout.add(pattern, if up { UP } else { DOWN });
                    false
                }
            });
            if waiting.len() == before {
                let touches = |pattern: &&[usize]| pattern.iter().any(|&at| layout.is_placed(at));
                let pattern = waiting.remove(waiting.iter().position(touches).unwrap_or(0));
                layout.add(pattern, layout.likelier_way(pattern));
            }
        }
        layout.drop_short_cuts();
        layout
    }

    fn is_placed(&self, station: usize) -> bool {
        self.next.iter().any(|next| !next[station].is_empty())
    }

    fn add(&mut self, pattern: &[usize], way: usize) {
        for pair in pattern.windows(2) {
            self.next[way][pair[0]].insert(pair[1]);
            self.next[1 - way][pair[1]].insert(pair[0]);
        }
    }

    /// Marks a station, and all that lie beyond it.
    fn mark(&self, from: usize, way: usize, marked: &mut [bool]) {
        let mut open = vec![from];
        while let Some(station) = open.pop() {
            if !std::mem::replace(&mut marked[station], true) {
                open.extend(&self.next[way][station]);
            }
        }
    }

    /// Whether no call of the pattern is known to come before an earlier one.
    fn allows(&self, pattern: &[usize], way: usize) -> bool {
        let mut behind = vec![false; self.next[UP].len()];
        pattern.iter().all(|&station| {
            let fresh = !behind[station];
            self.mark(station, 1 - way, &mut behind);
            fresh
        })
    }

    /// For a pattern that only touches the rest: the way in which it runs on from them, or with them.
    fn likelier_way(&self, pattern: &[usize]) -> usize {
        let Some(at) = pattern.iter().position(|&station| self.is_placed(station)) else {
            return UP;
        };
        let station = pattern[at];
        let [ahead, behind] = [UP, DOWN].map(|way| self.next[way][station].first().copied());
        let runs_up = match self.positions {
            None if at == 0 => behind.is_some(),
            None => at + 1 < pattern.len() || ahead.is_some(),
            Some(positions) => {
                let heading = |from: usize, to: usize| positions[from].toward(positions[to]);
                let line = heading(behind.unwrap_or(station), ahead.unwrap_or(station));
                let own = heading(
                    pattern[at.saturating_sub(1)],
                    *pattern.get(at + 1).unwrap_or(&station),
                );
                line[0] * own[0] + line[1] * own[1] >= 0.0
            }
        };
        if runs_up { UP } else { DOWN }
    }

    /// Forgets each step that other steps also lead across.
    fn drop_short_cuts(&mut self) {
        for station in 0..self.next[UP].len() {
            if self.next[UP][station].len() < 2 {
                continue;
            }
            let mut farther = vec![false; self.next[UP].len()];
            let seconds = self.next[UP][station].iter().flat_map(|&next| &self.next[UP][next]);
            seconds.for_each(|&second| self.mark(second, UP, &mut farther));
            for skipped in self.next[UP][station].clone().into_iter().filter(|&next| farther[next])
            {
                self.next[UP][station].remove(&skipped);
                self.next[DOWN][skipped].remove(&station);
            }
        }
    }

    /// Where no train calls at both of two stations, and they are not on different branches, puts
    /// them in line by their distances. Gives each such pair.
    pub fn close_false_forks(&mut self) -> Vec<[usize; 2]> {
        let mut closed = Vec::new();
        while let Some((pair, way)) = self.false_fork() {
            self.add(&pair, way);
            self.drop_short_cuts();
            closed.push(pair);
        }
        closed
    }

    fn false_fork(&self) -> Option<([usize; 2], usize)> {
        let positions = self.positions?;
        let miles = |from: usize, to: usize| positions[from].miles_to(positions[to]);
        let forks = (0..positions.len()).flat_map(|fork| [(fork, UP), (fork, DOWN)]);
        forks.filter(|&(fork, way)| self.next[way][fork].len() > 1).find_map(|(fork, way)| {
            let mut arms: Vec<usize> = self.next[way][fork].iter().copied().collect();
            arms.sort_by(|&one, &other| miles(fork, one).total_cmp(&miles(fork, other)));
            let mut pairs = (0..arms.len()).flat_map(|far| (0..far).map(move |near| [near, far]));
            pairs.find_map(|pair| {
                let [near, far] = pair.map(|arm| arms[arm]);
                let [one, other] = [near, far].map(|arm| {
                    let mut beyond = vec![false; positions.len()];
                    self.mark(arm, way, &mut beyond);
                    beyond
                });
                let rejoin = one.iter().zip(&other).any(|(one, other)| one & other);
                let in_line = miles(fork, near) + miles(near, far) <= ON_THE_WAY * miles(fork, far);
                (rejoin || in_line).then_some(([near, far], way))
            })
        })
    }

    /// The way from a station to `goal`, or else the one that passes most stations not yet on a line.
    fn onward(&self, from: usize, way: usize, goal: Option<usize>, taken: &[bool]) -> Vec<usize> {
        let mut behind = vec![None; taken.len()];
        let (mut open, mut last) = (VecDeque::from([from]), from);
        while let Some(station) = open.pop_front() {
            last = station;
            if goal == Some(station) {
                break;
            }
            for &next in self.next[way][station].iter().filter(|&&next| !taken[next]) {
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
        let mut taken = vec![false; self.next[UP].len()];
        let mut main = self.onward(first[0], DOWN, None, &taken);
        for goal in [first.last().copied(), None] {
            main.extend(&self.onward(main[main.len() - 1], UP, goal, &taken)[1..]);
        }
        let mut add_line = |path: Vec<usize>, junction: Option<usize>, taken: &mut [bool]| {
            let mut milepost = 0.0;
            let mut stations = vec![(path[0], milepost)];
            for pair in path.windows(2) {
                milepost += miles(pair[0], pair[1]);
                stations.push((pair[1], milepost));
            }
            path.iter().for_each(|&station| taken[station] = true);
            draft.lines.push(Line { junction, stations });
            path
        };
        let mut open = VecDeque::from(add_line(main, None, &mut taken));
        while let Some(junction) = open.pop_front() {
            for way in [UP, DOWN] {
                while self.next[way][junction].iter().any(|&next| !taken[next]) {
                    open.extend(add_line(
                        self.onward(junction, way, None, &taken),
                        Some(junction),
                        &mut taken,
                    ));
                }
            }
        }
    }
}

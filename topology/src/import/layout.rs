//! From the orders in which trains call at stations to a tree of lines.
//!
//! Each pattern of calls is turned to run the same way as the rest. An express then adds nothing,
//! since a local already leads from each of its stops to the next, and what is left is the track.

use super::draft::Draft;
use super::lines::{DOWN, Steps, UP};
use super::position::Position;
use std::collections::{BTreeMap, BTreeSet, VecDeque};

/// A station is on the way to another if going by it is no more than this much farther.
const ON_THE_WAY: f64 = 1.05;
/// Networks farther apart than this are different railroads.
const LONGEST_LINK_MILES: f64 = 5.0;

/// Whether going `by` a station could be the same track, winding, as the `direct` way.
fn is_same_route(by: f64, direct: f64) -> bool {
    by <= 1.4 * direct + 1.0
}

/// A train's stations, cut at each place where it turns toward one that it has already called at.
pub(super) fn one_way_patterns(stations: &[usize]) -> Vec<Vec<usize>> {
    let (mut patterns, mut start) = (Vec::new(), 0);
    for next in 1..stations.len() {
        if stations[start..next].contains(&stations[next]) {
            patterns.push(stations[start..next].to_vec());
            start = next - 1;
        }
    }
    patterns.push(stations[start..].to_vec());
    patterns.retain(|pattern| pattern.len() > 1 && pattern[0] != pattern[1]);
    patterns
}

/// For each way, and each station, the stations that come next.
pub(super) struct Layout<'a> {
    next: [Vec<BTreeSet<usize>>; 2],
    positions: Option<&'a [Position]>,
}

impl<'a> Layout<'a> {
    /// The first pattern runs up. One that contradicts those before it must turn back somewhere, as
    /// from one branch onto another, and is taken in pieces.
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
            let mut pieces = Vec::new();
            waiting.retain(|&pattern| match [UP, DOWN].map(|way| layout.agreeing(pattern, way)) {
                agreeing if agreeing == [pattern.len(); 2] => true,
                agreeing => {
                    let way = if agreeing[UP] >= agreeing[DOWN] { UP } else { DOWN };
                    let turn = agreeing[way].max(1);
                    if turn == pattern.len() {
                        layout.add_pattern(pattern, way);
                    } else if turn > 1 {
                        pieces.extend([&pattern[..turn], &pattern[turn - 1..]]);
                    }
                    false
                }
            });
            let is_stalled = waiting.len() == before;
            waiting.extend(pieces);
            if is_stalled {
                let touches = |pattern: &&[usize]| pattern.iter().any(|&at| layout.is_placed(at));
                let pattern = waiting.remove(waiting.iter().position(touches).unwrap_or(0));
                layout.add_pattern(pattern, layout.likelier_way(pattern));
            }
        }
        layout.drop_short_cuts();
        layout
    }

    fn is_placed(&self, station: usize) -> bool {
        self.next.iter().any(|next| !next[station].is_empty())
    }

    fn add_pattern(&mut self, pattern: &[usize], way: usize) {
        for pair in pattern.windows(2) {
            if !self.crosses_between_branches(pair[0], pair[1], way) {
                self.add(pair, way);
            }
        }
    }

    /// Whether a step leads from one branch to another by way of a junction at which the train does
    /// not call. To add it would hang the second branch from the first.
    fn crosses_between_branches(&self, from: usize, to: usize, way: usize) -> bool {
        let Some(positions) = self.positions else { return false };
        let miles = |one: usize, other: usize| positions[one].miles_to(positions[other]);
        let shares_junction = |near: usize, far: usize, back: usize| {
            let is_detour = |&&junction: &&usize| {
                !is_same_route(miles(junction, near) + miles(near, far), miles(junction, far))
            };
            let mut detours = self.next[back][far].iter().filter(is_detour).peekable();
            let mut behind = vec![false; positions.len()];
            if detours.peek().is_some() {
                self.mark(near, back, &mut behind);
            }
            detours.any(|&junction| behind[junction])
        };
        self.is_placed(from)
            && self.is_placed(to)
            && !self.next[way][from].contains(&to)
            && (shares_junction(from, to, 1 - way) || shares_junction(to, from, way))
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

    /// How many of a pattern's calls go by before one that is known to lie behind an earlier one.
    fn agreeing(&self, pattern: &[usize], way: usize) -> usize {
        let mut behind = vec![false; self.next[UP].len()];
        let is_ahead = |&&station: &&usize| {
            let fresh = !behind[station];
            self.mark(station, 1 - way, &mut behind);
            fresh
        };
        pattern.iter().take_while(is_ahead).count()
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
    /// them in line by their distances.
    pub fn close_false_forks(
        &mut self,
        miles: impl Fn(usize, usize) -> Option<f64>,
        draft: &mut Draft,
    ) {
        while let Some((pair, way)) = self.false_fork(&miles) {
            self.add(&pair, way);
            self.drop_short_cuts();
            let [one, other] = pair.map(|station| &draft.stations[station].name);
            let note = format!("{one} and {other} are on one line, though no train calls at both");
            draft.assumed.push(note);
        }
    }

    fn false_fork(
        &self,
        miles: impl Fn(usize, usize) -> Option<f64>,
    ) -> Option<([usize; 2], usize)> {
        let (count, miles) = (self.next[UP].len(), |from, to| miles(from, to).unwrap_or(0.0));
        let forks = (0..count).flat_map(|fork| [(fork, UP), (fork, DOWN)]);
        forks.filter(|&(fork, way)| self.next[way][fork].len() > 1).find_map(|(fork, way)| {
            let mut arms: Vec<usize> = self.next[way][fork].iter().copied().collect();
            arms.sort_by(|&one, &other| miles(fork, one).total_cmp(&miles(fork, other)));
            let mut pairs = (0..arms.len()).flat_map(|far| (0..far).map(move |near| [near, far]));
            pairs.find_map(|pair| {
                let [near, far] = pair.map(|arm| arms[arm]);
                let [one, other] = [near, far].map(|arm| {
                    let mut beyond = vec![false; count];
                    self.mark(arm, way, &mut beyond);
                    beyond
                });
                let rejoin = one.iter().zip(&other).any(|(one, other)| one & other);
                let (by, direct) = (miles(fork, near) + miles(near, far), miles(fork, far));
                // Distances along the track cannot tell a branch from the line's own next station.
                let in_line = self.positions.is_some() && by <= ON_THE_WAY * direct;
                let in_order = one[far] || other[near];
                let fits_beyond = (0..count).filter(|&at| one[at]).any(|at| {
                    let is_by = |&next: &usize| {
                        is_same_route(miles(at, far) + miles(far, next), miles(at, next))
                    };
                    self.next[way][at].iter().any(is_by)
                });
                let is_likely = in_line || (rejoin && is_same_route(by, direct) && fits_beyond);
                (!in_order && is_likely && !self.lengthens_a_step([near, far], way, &miles))
                    .then_some(([near, far], way))
            })
        })
    }

    /// Whether putting one station before another would send some train far out of its way.
    fn lengthens_a_step(
        &self,
        [near, far]: [usize; 2],
        way: usize,
        miles: &impl Fn(usize, usize) -> f64,
    ) -> bool {
        let (behind, beyond) =
            (self.distances(near, 1 - way, miles), self.distances(far, way, miles));
        behind.iter().any(|(&from, before)| {
            self.next[way][from].iter().any(|&to| {
                let round = beyond.get(&to).map(|after| before + miles(near, far) + after);
                round.is_some_and(|round| !is_same_route(round, miles(from, to)))
            })
        })
    }

    /// The miles from a station to each that lies beyond it, by the way with the fewest steps.
    fn distances(
        &self,
        from: usize,
        way: usize,
        miles: &impl Fn(usize, usize) -> f64,
    ) -> BTreeMap<usize, f64> {
        let (mut distances, mut open) = (BTreeMap::from([(from, 0.0)]), VecDeque::from([from]));
        while let Some(station) = open.pop_front() {
            let gone = distances[&station];
            for &next in &self.next[way][station] {
                distances.entry(next).or_insert_with(|| {
                    open.push_back(next);
                    gone + miles(station, next)
                });
            }
        }
        distances
    }

    /// A city may have two networks that share no station, each with its own terminal. They are
    /// joined where they come nearest, so that both can run.
    pub fn join_networks(&mut self, first: &[usize], draft: &mut Draft) {
        let Some(positions) = self.positions else { return };
        loop {
            let (mut joined, mut open) = (vec![false; positions.len()], vec![first[0]]);
            while let Some(station) = open.pop() {
                if !std::mem::replace(&mut joined[station], true) {
                    open.extend(self.next.iter().flat_map(|next| &next[station]));
                }
            }
            let placed = (0..positions.len()).filter(|&station| self.is_placed(station));
            let (ours, others): (Vec<usize>, Vec<usize>) = placed.partition(|&at| joined[at]);
            let miles = |pair: &[usize; 2]| positions[pair[0]].miles_to(positions[pair[1]]);
            let pairs = others.iter().flat_map(|&other| ours.iter().map(move |&own| [own, other]));
            let nearest = pairs.min_by(|one, other| miles(one).total_cmp(&miles(other)));
            let Some(pair) = nearest.filter(|pair| miles(pair) <= LONGEST_LINK_MILES) else {
                return;
            };
            self.add(&pair, UP);
            let [one, other] = pair.map(|station| &draft.stations[station].name);
            let note =
                format!("a track from {one} to {other}, which no train uses, joins two networks");
            draft.assumed.push(note);
        }
    }

    /// Gives the draft its lines: the main line, which takes in the first pattern, then the branches.
    pub fn lay_lines(
        &self,
        first: &[usize],
        draft: &mut Draft,
        miles: impl Fn(usize, usize) -> f64,
    ) {
        Steps(&self.next).lay_lines(first, draft, miles);
    }
}

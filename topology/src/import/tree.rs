//! The way from one station of a draft to another.

use super::draft::Line;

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
    pub fn new(stations: usize, lines: &[Line]) -> Tree {
        let mut tree = vec![None; stations];
        for line in lines {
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

    pub fn has(&self, station: usize) -> bool {
        self.0[station].is_some()
    }

    /// Each step from one station to another: where it leads, and its miles, negative going down.
    pub fn steps(&self, mut from: usize, mut to: usize) -> Option<Vec<(usize, f64)>> {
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

//! Cutting a failing day down until no one fault, train, station, section or feature can be taken
//! away.
//!
//! Each step proposes a smaller day and runs it. The smaller day is kept if its files load, `check`
//! has no more warnings than before, and it fails in the same way. `features` and `track` hold the
//! edits to the railroad file.

mod features;
mod track;

use super::{Outcome, Trial};
use crate::document::{Document, Keys};
use inspector::Wait;
use topology::Railroad;

/// The smallest day found that fails as `trial` does, and how it ends. A safe day is left as it is.
pub fn shrink(trial: Trial) -> (Trial, Outcome) {
    let outcome = trial.simulate();
    let mut shrinker = Shrinker { first: outcome.clone(), trial, outcome };
    // Faults and trains go first, since the others cannot go while those name them.
    while !shrinker.first.is_safe()
        && (shrinker.cut(|trial| trial.scenario.faults.len(), without_faults)
            | shrinker.cut(|trial| trial.railroad.runs.len(), without_trains)
            || shrinker.edit(track::without_a_line)
                | shrinker.edit(track::one_line_alone)
                | shrinker.edit(track::without_a_station)
                | shrinker.edit(track::without_a_section)
                | shrinker.edit(features::without_a_table)
            || shrinker.edit(features::with_a_plainer_key))
    {}
    (shrinker.trial, shrinker.outcome)
}

type IndexRange = std::ops::Range<usize>;

/// Each of the files that one edit of some kind would make of a railroad's file.
type Edits = fn(&Railroad, &Document) -> Vec<Document>;

struct Shrinker {
    /// How the day ended before it was touched.
    first: Outcome,
    /// The smallest day so far, and how that ends.
    trial: Trial,
    outcome: Outcome,
}

impl Shrinker {
    /// Takes away all, then halves, and so on down to single items, and says whether any went.
    fn cut(
        &mut self,
        count: fn(&Trial) -> usize,
        without: fn(&Trial, IndexRange) -> Option<Trial>,
    ) -> bool {
        let before = count(&self.trial);
        let mut size = before;
        while size > 0 {
            let mut start = 0;
            while start < count(&self.trial) {
                let part = start..(start + size).min(count(&self.trial));
                if !self.accepts(without(&self.trial, part)) {
                    start += size;
                }
            }
            size /= 2;
        }
        count(&self.trial) < before
    }

    /// Tries each edit in turn, and says whether any was kept.
    fn edit(&mut self, edits: Edits) -> bool {
        let (mut refused, mut any_kept) = (0, false);
        while let Some(document) = document_of(&self.trial) {
            let mut untried = edits(&self.trial.railroad, &document).into_iter().skip(refused);
            let Some(place) = untried.position(|edited| self.accepts(self.trial.on(&edited)))
            else {
                break;
            };
            (refused, any_kept) = (refused + place, true);
        }
        any_kept
    }

    fn accepts(&mut self, smaller: Option<Trial>) -> bool {
        // A time-table that cannot be kept could fail for that reason alone.
        let warnings = |trial: &Trial| trial.railroad.warnings().len();
        let Some(smaller) = smaller.filter(|trial| warnings(trial) <= warnings(&self.trial)) else {
            return false;
        };
        let outcome = smaller.simulate();
        let is_alike = fails_alike(&self.first, &outcome);
        if is_alike {
            (self.trial, self.outcome) = (smaller, outcome);
        }
        is_alike
    }
}

/// Without this, shrinking could wander off to another failure and lose the one that was found.
fn fails_alike(first: &Outcome, other: &Outcome) -> bool {
    let wording = |reason: &str| reason.replace(|letter: char| letter.is_ascii_digit(), "");
    match (first, other) {
        (Outcome::Broke(first), Outcome::Broke(other)) => wording(first) == wording(other),
        (Outcome::Judged(first), Outcome::Judged(other)) => match first.violations.first() {
            Some(found) => {
                other.violations.first().is_some_and(|again| again.check == found.check)
                    && (first.collisions == 0 || other.collisions > 0)
            }
            None => {
                let is_known =
                    |wait: &Wait| first.waiting.causes().any(|it| it.reason == wait.reason);
                other.verdict == first.verdict && other.waiting.causes().all(is_known)
            }
        },
        _ => false,
    }
}

/// The railroad's file, naming the book that the day is worked under.
fn document_of(trial: &Trial) -> Option<Document> {
    let mut document = Document::read(&trial.railroad.source)?;
    document.top.set("rulebook", trial.railroad.book.name.as_str());
    Some(document)
}

fn without_faults(trial: &Trial, part: IndexRange) -> Option<Trial> {
    let mut trial = trial.clone();
    trial.scenario.faults.drain(part);
    Some(trial)
}

fn without_trains(trial: &Trial, part: IndexRange) -> Option<Trial> {
    let mut document = document_of(trial)?;
    let mut places = 0..;
    for trains in [&mut document.trains, &mut document.extras] {
        trains.retain(|_| places.next().is_some_and(|place| !part.contains(&place)));
    }
    // Following sections have no table of their own, so this may have taken nothing away.
    trial.on(&document).filter(|smaller| smaller.railroad.runs.len() < trial.railroad.runs.len())
}

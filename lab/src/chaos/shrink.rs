//! Cutting a failing day down until no one fault or train can be taken away.

use super::{Outcome, Trial};
use crate::Verdict;
use topology::scenario::Scenario;

/// The smallest day found that fails as `trial` does, and how it ends. A safe day is left as it is.
pub fn shrink(trial: Trial) -> (Trial, Outcome) {
    let outcome = trial.simulate();
    let mut least = Least { first: outcome.clone(), trial, outcome };
    if !least.outcome.is_safe() {
        while least.cut(|trial| trial.scenario.faults.len(), without_faults)
            | least.cut(|trial| trial.railroad.runs.len(), without_trains)
        {}
    }
    (least.trial, least.outcome)
}

type Part = std::ops::Range<usize>;

struct Least {
    first: Outcome,
    trial: Trial,
    outcome: Outcome,
}

impl Least {
    /// Takes away all, then halves, and so on down to single items, and says whether any went.
    fn cut(
        &mut self,
        count: fn(&Trial) -> usize,
        without: fn(&Trial, Part) -> Option<Trial>,
    ) -> bool {
        let before = count(&self.trial);
        let mut size = before;
        while size > 0 {
            let mut start = 0;
            while start < count(&self.trial) {
                let part = start..(start + size).min(count(&self.trial));
                let tried = without(&self.trial, part).map(|trial| (trial.simulate(), trial));
                match tried.filter(|(outcome, _)| fails_alike(&self.first, outcome)) {
                    Some(smaller) => (self.outcome, self.trial) = smaller,
                    None => start += size,
                }
            }
            size /= 2;
        }
        count(&self.trial) < before
    }
}

/// Without this, shrinking could wander off to another failure and lose the one that was found.
fn fails_alike(first: &Outcome, other: &Outcome) -> bool {
    match (first, other) {
        (Outcome::Broke(_), Outcome::Broke(_)) => true,
        (Outcome::Judged(first), Outcome::Judged(other)) => match first.violations.first() {
            Some(found) => {
                other.violations.first().is_some_and(|again| again.check == found.check)
                    && (first.collisions == 0 || other.collisions > 0)
            }
            None => other.verdict == first.verdict && other.verdict != Verdict::Safe,
        },
        _ => false,
    }
}

fn without_faults(trial: &Trial, part: Part) -> Option<Trial> {
    let mut trial = trial.clone();
    trial.scenario.faults.drain(part);
    Some(trial)
}

/// It goes by way of the files' text, so that what is saved is just what was tried. None if the
/// files no longer load, as when a fault names one of those trains.
fn without_trains(trial: &Trial, part: Part) -> Option<Trial> {
    let mut file: toml::Table = trial.railroad_text.parse().ok()?;
    let mut places = 0..;
    for key in ["train", "extra"] {
        if let Some(toml::Value::Array(trains)) = file.get_mut(key) {
            trains.retain(|_| places.next().is_some_and(|place| !part.contains(&place)));
        }
    }
    let book = trial.railroad.book.name;
    file.insert("rulebook".into(), book.as_str().into());
    let smaller = Trial::parse(&file.to_string(), "the shrunk railroad", Some(book)).ok()?;
    // Following sections have no table of their own, and go only with their first.
    if smaller.railroad.runs.len() == trial.railroad.runs.len() {
        return None;
    }
    let scenario = trial.scenario.to_toml(&trial.railroad);
    let scenario = Scenario::parse(&scenario, "the shrunk scenario", &smaller.railroad).ok()?;
    Some(Trial { scenario, seed: trial.seed, ..smaller })
}

//! Running seeds on many threads, and adding up what came of them.

use super::Outcome;
use crate::Verdict;
use serde::Serialize;
use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::sync::{Mutex, mpsc};
use topology::FaultKind;

/// Works every seed, and gives `take` the results in the order of the seeds, so that nothing
/// depends on the number of threads. It stops at `take`'s first error.
pub fn each_seed<T: Send, E>(
    seeds: impl Iterator<Item = u64> + Send,
    threads: NonZeroUsize,
    work: impl Fn(u64) -> T + Sync,
    mut take: impl FnMut(u64, T) -> Result<(), E>,
) -> Result<(), E> {
    let (seeds, work) = (&Mutex::new(seeds.enumerate()), &work);
    let next = move || seeds.lock().expect("drawing a seed does not panic").next();
    std::thread::scope(|scope| {
        let (done, results) = mpsc::sync_channel(threads.get());
        for done in vec![done; threads.get()] {
            scope.spawn(move || {
                std::iter::from_fn(next)
                    .all(|(place, seed)| done.send((place, (seed, work(seed)))).is_ok())
            });
        }
        let (mut early, mut wanted) = (BTreeMap::new(), 0);
        for (place, result) in results {
            early.insert(place, result);
            while let Some((seed, result)) = early.remove(&wanted) {
                take(seed, result)?;
                wanted += 1;
            }
        }
        Ok(())
    })
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Tally {
    pub runs: u64,
    pub safe: u64,
    pub r#unsafe: u64,
    pub stuck: u64,
    /// Days that reached no verdict.
    pub broke: u64,
    /// The effects of each kind of fault that was asked for.
    pub fired: BTreeMap<String, u64>,
}

impl Tally {
    pub fn new(kinds: &[FaultKind]) -> Tally {
        let fired = kinds.iter().map(|kind| (kind.as_str().to_owned(), 0)).collect();
        Tally { fired, ..Tally::default() }
    }

    pub fn add(&mut self, outcome: &Outcome) {
        self.runs += 1;
        let Outcome::Judged(summary) = outcome else {
            self.broke += 1;
            return;
        };
        match summary.verdict {
            Verdict::Safe => self.safe += 1,
            Verdict::Unsafe => self.r#unsafe += 1,
            Verdict::Stuck => self.stuck += 1,
            Verdict::Impossible => self.broke += 1,
        }
        for fault in &summary.faults {
            *self.fired.entry(fault.kind.clone()).or_default() += fault.fired;
        }
    }

    /// The kinds about which the campaign proves nothing.
    pub fn never_fired(&self) -> impl Iterator<Item = &str> {
        self.fired.iter().filter(|(_, fired)| **fired == 0).map(|(kind, _)| kind.as_str())
    }
}

impl std::fmt::Display for Tally {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Tally { runs, safe, r#unsafe: not_safe, stuck, broke, .. } = *self;
        let days = if runs == 1 { "day" } else { "days" };
        write!(formatter, "{runs} {days}: {safe} safe, {not_safe} unsafe, {stuck} stuck")?;
        if broke > 0 {
            write!(formatter, ", {broke} with no verdict")?;
        }
        Ok(())
    }
}

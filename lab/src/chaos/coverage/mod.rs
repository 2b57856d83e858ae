//! What a campaign reached: how often each rule and each rare situation came up.
//!
//! It is read from the event logs, so the offices carry no counters and a live day counts as a
//! simulated one does. `situations` and `rules` say what in a log shows each.

mod rules;
mod situations;

use rulebook::{Rule, Status};
use serde::Serialize;
use situations::Situation;
use std::collections::BTreeMap;
use topology::Railroad;
use wire_protocol::Book;
use wire_protocol::event::Event;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Count {
    /// The days on which it came up at all.
    pub days: u64,
    pub times: u64,
}

/// The counts for one day, or for many.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Coverage {
    situations: BTreeMap<Situation, Count>,
    /// By title, since each book has its own numbers.
    rules: BTreeMap<&'static str, Count>,
}

/// One line of a [`CoverageReport`].
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Reached {
    pub name: &'static str,
    /// A rule's numbers, in each book that the campaign used and that has it.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub numbers: BTreeMap<&'static str, &'static str>,
    #[serde(flatten)]
    pub count: Count,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct CoverageReport {
    /// These two include what never came up, with counts of 0.
    pub situations: Vec<Reached>,
    pub rules: Vec<Reached>,
    /// The titles of the other rules that Blockwire works. A log does not show when they applied.
    pub rules_not_counted: Vec<&'static str>,
}

impl Coverage {
    pub fn of_day(railroad: &Railroad, events: &[Event]) -> Coverage {
        fn one_day<K: Ord>(times: BTreeMap<K, u64>) -> BTreeMap<K, Count> {
            times.into_iter().map(|(key, times)| (key, Count { days: 1, times })).collect()
        }
        let mut rules = rules::count(railroad, events);
        rules.retain(|&title, _| {
            let rule = rulebook::rules().iter().find(|rule| rule.title == title);
            rule.is_some_and(|rule| numbers_if_worked(rule, railroad.book.name).is_some())
        });
        Coverage { situations: one_day(situations::count(railroad, events)), rules: one_day(rules) }
    }

    pub fn add(&mut self, other: Coverage) {
        fn add_to<K: Ord>(totals: &mut BTreeMap<K, Count>, more: BTreeMap<K, Count>) {
            for (key, Count { days, times }) in more {
                let total = totals.entry(key).or_default();
                *total = Count { days: total.days + days, times: total.times + times };
            }
        }
        add_to(&mut self.situations, other.situations);
        add_to(&mut self.rules, other.rules);
    }

    /// Every situation, and every rule that Blockwire works under any of these books.
    pub fn report(&self, books: &[Book]) -> CoverageReport {
        let situation = |(situation, name): &(Situation, &'static str)| Reached {
            name,
            numbers: BTreeMap::new(),
            count: self.situations.get(situation).copied().unwrap_or_default(),
        };
        let rule = |rule: &'static Rule| {
            let numbers = |&book: &Book| Some((book.as_str(), numbers_if_worked(rule, book)?));
            let count = self.rules.get(rule.title.as_str()).copied().unwrap_or_default();
            Reached {
                name: &rule.title,
                numbers: books.iter().filter_map(numbers).collect(),
                count,
            }
        };
        let worked = rulebook::rules().iter().map(rule).filter(|rule| !rule.numbers.is_empty());
        let (rules, others): (Vec<_>, Vec<_>) = worked
            .partition(|rule| rule.count.times > 0 || rules::titles().any(|t| t == rule.name));
        CoverageReport {
            situations: Situation::NAMES.iter().map(situation).collect(),
            rules,
            rules_not_counted: others.into_iter().map(|rule| rule.name).collect(),
        }
    }
}

fn numbers_if_worked(rule: &'static Rule, book: Book) -> Option<&'static str> {
    let version = rule.under(book);
    let is_worked = matches!(version.status, Some(Status::Works | Status::Partly));
    version.numbers.as_deref().filter(|_| is_worked)
}

//! What an order provides, in the terms that the dispatcher reasons with.

use crate::routes::Routes;
use crate::sheet::reader::SheetReader;
use serde::{Deserialize, Serialize};
use std::ops::Range;
use topology::{Railroad, RunId};
use wire_protocol::desk::{Provision, ProvisionKind};
use wire_protocol::order::Held;
use wire_protocol::{Call, Seconds, Time, Track};

/// One provision of an order. A range is of the named train's points.
#[derive(Clone, Debug, PartialEq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Term {
    Authority {
        run: RunId,
        over: Range<usize>,
    },
    /// Forms A and C. The trains are in the order of their runs.
    Meet {
        trains: [RunId; 2],
        at: Call,
    },
    /// `run` is not to leave that point until `other` has come there. Only `run` has the order.
    After {
        run: RunId,
        other: RunId,
        point: usize,
    },
    Late {
        run: RunId,
        over: Range<usize>,
        by: Seconds,
    },
    /// Form T.
    DeadWire {
        run: RunId,
        over: Range<usize>,
    },
    AgainstCurrent {
        run: RunId,
        over: Range<usize>,
        track: Track,
    },
    SingleTrack {
        from: Call,
        to: Call,
        ends: Option<Time>,
    },
    /// PRR Form U.
    ManualBlock {
        from: Call,
        to: Call,
    },
    /// What operators hand to every train, until it ends or is annulled.
    Standing {
        ends: Option<Time>,
    },
    /// It is carried to `run` by another train, so he cannot know when it is delivered (217).
    Carried {
        run: RunId,
    },
    Hold {
        held: Held,
    },
    Annulled {
        run: RunId,
        over: Range<usize>,
    },
    /// Anything else that a train holds until it has left that point.
    Other {
        run: RunId,
        until: usize,
    },
}

impl Term {
    /// The stretch that must be empty of trains before this begins or ends.
    pub fn drains(&self) -> Option<(Call, Call)> {
        match *self {
            Term::SingleTrack { from, to, .. } | Term::ManualBlock { from, to } => Some((from, to)),
            _ => None,
        }
    }

    pub fn meet(one: RunId, other: RunId, at: Call) -> Term {
        Term::Meet { trains: [one.min(other), one.max(other)], at }
    }

    /// Whether nothing is left of it (220).
    pub fn is_fulfilled(&self, sheet: SheetReader, now: Time) -> bool {
        let railroad = sheet.railroad();
        match *self {
            Term::Authority { run, ref over }
            | Term::DeadWire { run, ref over }
            | Term::AgainstCurrent { run, ref over, .. }
            | Term::Late { run, ref over, .. } => sheet.has_reached(run, over.end),
            Term::Meet { trains, at } => {
                let left = |run| {
                    railroad.point_of(run, at).is_none_or(|point| sheet.first_not_left(run) > point)
                };
                let came = |run| {
                    railroad.point_of(run, at).is_none_or(|point| sheet.has_reached(run, point))
                };
                trains.into_iter().all(came) && trains.into_iter().any(left)
            }
            Term::Carried { run } => sheet.is_in(run),
            Term::SingleTrack { ends, .. } | Term::Standing { ends } => {
                ends.is_some_and(|ends| ends <= now)
            }
            Term::Other { run, until } | Term::After { run, point: until, .. } => {
                sheet.first_not_left(run) > until
            }
            Term::Hold { .. } | Term::Annulled { .. } | Term::ManualBlock { .. } => false,
        }
    }

    /// As the desk's view shows it.
    pub fn provision(&self, railroad: &Railroad) -> Provision {
        let at = |run, point| railroad.call_at(run, point);
        let ends =
            |run, over: &Range<usize>| (vec![run], vec![at(run, over.start), at(run, over.end)]);
        let (kind, (runs, stations)) = match *self {
            Term::Authority { run, ref over } => (ProvisionKind::Authority, ends(run, over)),
            Term::Meet { trains, at } => (ProvisionKind::Meet, (trains.to_vec(), vec![at])),
            Term::After { run, other, point } => {
                (ProvisionKind::After, (vec![run, other], vec![at(run, point)]))
            }
            Term::Late { run, ref over, .. } => (ProvisionKind::Late, ends(run, over)),
            Term::DeadWire { run, ref over } => (ProvisionKind::DeadWire, ends(run, over)),
            Term::AgainstCurrent { run, ref over, .. } => {
                (ProvisionKind::AgainstCurrent, ends(run, over))
            }
            Term::SingleTrack { from, to, .. } => {
                (ProvisionKind::SingleTrack, (vec![], vec![from, to]))
            }
            Term::ManualBlock { from, to } => {
                (ProvisionKind::ManualBlock, (vec![], vec![from, to]))
            }
            Term::Standing { .. } => (ProvisionKind::Standing, (vec![], vec![])),
            Term::Carried { run } => (ProvisionKind::Carried, (vec![run], vec![])),
            Term::Hold { .. } => (ProvisionKind::Hold, (vec![], vec![])),
            Term::Annulled { run, ref over } => (ProvisionKind::Annulled, ends(run, over)),
            Term::Other { run, until } => (ProvisionKind::Other, (vec![run], vec![at(run, until)])),
        };
        Provision {
            kind,
            trains: runs.into_iter().map(|run| railroad.train_id(run)).collect(),
            stations,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::*;

    #[test]
    fn rule_220_a_meet_is_fulfilled_when_both_trains_have_come_and_one_has_left() {
        let mut bench = Bench::new(BO, SINGLE);
        let meet = Term::meet(bench.run("1"), bench.run("2"), call("B"));
        for (train, position, passage, fulfilled) in
            [("2", IN_CLEAR, 2, false), ("1", MAIN, 1, false), ("1", GONE, 2, true)]
        {
            bench.report(train, "B", position, passage);
            assert_eq!(meet.is_fulfilled(bench.view().sheet, EIGHT), fulfilled);
        }
    }
}

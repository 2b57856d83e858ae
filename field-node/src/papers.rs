//! The train orders that a crew holds, and what they come to for its own run.

use crate::Field;
use crate::errands::Errand;
use serde::{Deserialize, Serialize};
use std::ops::Range;
use topology::{Railroad, Run, RunId};
use wire_protocol::order::{After, Clause, Named, Order, OrderNumber};
use wire_protocol::{Call, Seconds, Time, Track};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Papers {
    /// Every order received or known to be annulled, so that a second copy changes nothing.
    known: Vec<OrderNumber>,
    annulled: Vec<u32>,
    terms: Vec<(OrderNumber, Term)>,
    /// Orders that it carries for other trains (217).
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub errands: Vec<Errand>,
}

/// One thing that an order says. A range is of this crew's own points, and covers the track from
/// its start to its end.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Term {
    /// Do not go beyond `at` until `other` has come there.
    Meet {
        other: RunId,
        at: usize,
    },
    /// The same, but `other` has no copy, so its time must still be cleared on the way there.
    After {
        other: RunId,
        at: usize,
    },
    TakeSiding {
        train: RunId,
        at: usize,
    },
    /// `other` keeps out of this train's way there.
    Right {
        other: RunId,
        over: Range<usize>,
    },
    /// Take the siding for a following train, at that point or wherever it overtakes.
    LetPass {
        other: RunId,
        at: Option<usize>,
    },
    /// That train's times are later, between those of its own points.
    Late {
        train: RunId,
        points: Range<usize>,
        by: Seconds,
    },
    /// That train waits at that one of its own points.
    Wait {
        train: RunId,
        point: usize,
        until: Time,
        unless: Option<RunId>,
    },
    RunExtra {
        over: Range<usize>,
    },
    /// That train has no schedule between those of its own points.
    Annulled {
        train: RunId,
        points: Range<usize>,
    },
    OwnTrack {
        track: Track,
        over: Range<usize>,
    },
    SingleTrack {
        track: Track,
        over: Range<usize>,
        times: Option<(Time, Time)>,
    },
    /// Form T: opposing trains are held at the far end of this leg.
    Protected {
        leg: usize,
    },
    /// Form F: it may run as its section.
    Section,
    /// Form H: it may stop to work there, in those hours.
    Work {
        over: Range<usize>,
        hours: Range<Time>,
    },
    /// It need not stop for the register at that point.
    Register {
        at: usize,
        until: Time,
    },
    /// The automatic signals of this leg are out of use.
    ManualBlock {
        leg: usize,
    },
    Slow {
        over: Range<usize>,
        mph: u16,
    },
}

impl Papers {
    pub fn terms(&self) -> impl Iterator<Item = &Term> {
        self.terms.iter().map(|(_, term)| term)
    }

    /// A train that has backed is no longer where the dispatcher's orders supposed it to be.
    pub fn give_up_authority(&mut self) {
        self.terms
            .retain(|(_, term)| !matches!(term, Term::RunExtra { .. } | Term::Protected { .. }));
    }

    /// A meet is void, for both trains, once one of them has lost its schedule (220).
    pub fn void_meets(&mut self, holder: RunId, lost: RunId) {
        self.terms.retain(|(_, term)| match *term {
            Term::Meet { other, .. } | Term::Right { other, .. } => holder != lost && other != lost,
            _ => true,
        });
    }

    pub fn numbered(&self) -> impl Iterator<Item = &(OrderNumber, Term)> {
        self.terms.iter()
    }
}

fn point_of(railroad: &Railroad, run: &Run, call: Call) -> Option<usize> {
    run.point_of(railroad.station_id(call)?)
}

/// The points of a run that lie on the way between two stations, which need not both be on it.
fn shared(railroad: &Railroad, run: &Run, from: Call, to: Call) -> Option<Range<usize>> {
    let way = railroad.way(railroad.station_id(from)?, railroad.station_id(to)?);
    let on_way = |point: &topology::Point| way.contains(&point.station);
    let (start, end) = (run.points.iter().position(on_way)?, run.points.iter().rposition(on_way)?);
    (start < end).then_some(start..end)
}

impl Field {
    /// The train that an order means. An engine that is to run extra may not yet show white.
    pub(crate) fn run_named(&self, named: Named) -> Option<RunId> {
        let (engine, direction) = match named {
            Named::Regular { .. } => return self.railroad.run_id(named.regular()?),
            Named::Extra { engine, direction } => (engine, direction),
        };
        let same = self
            .trains
            .iter()
            .filter(|each| (each.train.engine, each.train.direction) == (engine, direction));
        same.min_by_key(|each| (!each.is_out(), !each.train.extra, !each.crew.lost_schedule))
            .map(|each| each.run)
    }

    /// The same, unless the name is that of a schedule that the train has lost (82, 220).
    fn run_with_rights(&self, named: Named) -> Option<RunId> {
        let lost = |run: &RunId| named.regular().is_some() && self.trains[run.0].crew.lost_schedule;
        self.run_named(named).filter(|run| !lost(run))
    }

    /// Gives a crew an order, and says whether it was new to them.
    pub(crate) fn receive_order(&mut self, id: RunId, number: OrderNumber, order: &Order) -> bool {
        let papers = &mut self.trains[id.0].crew.papers;
        if papers.known.contains(&number) {
            return false;
        }
        papers.known.push(number);
        // An annulment can overtake the operator's own copy of the order that it annuls.
        if papers.annulled.contains(&number.number)
            && papers.known.iter().any(|later| *later > number)
        {
            return false;
        }
        for clause in order.clauses() {
            let ended = self.terms_ended_by(id, clause);
            let terms = self.terms_of(id, clause);
            let train = &mut self.trains[id.0];
            let papers = &mut train.crew.papers;
            papers.terms.retain(|(of, term)| match *clause {
                Clause::AnnulOrder { number } => of.number != number,
                Clause::AnnulPart { number, .. } => of.number != number || !ended.contains(term),
                _ => !ended.contains(term),
            });
            match *clause {
                Clause::AnnulOrder { number } => papers.annulled.push(number),
                Clause::RunExtra { engine, .. }
                    if engine == train.train.engine && !terms.is_empty() =>
                {
                    train.train.extra = true;
                }
                _ => {}
            }
            for term in &terms {
                if let Term::Annulled { train: annulled, points } = term
                    && *annulled == id
                {
                    train.last = points.start.max(train.next);
                }
            }
            papers.terms.extend(terms.into_iter().map(|term| (number, term)));
        }
        true
    }

    /// What a clause supersedes or annuls (Forms M and P).
    fn terms_ended_by(&self, id: RunId, clause: &Clause) -> Vec<Term> {
        let mut old = clause.clone();
        match &mut old {
            Clause::AnnulPart { part, .. } => return self.terms_of(id, part),
            Clause::Meet { meetings, .. } => {
                meetings.retain_mut(|meeting| {
                    meeting.instead_of.take().map(|at| meeting.at = at).is_some()
                });
            }
            Clause::Pass { at, instead_of: old @ Some(_), .. } => *at = old.take(),
            Clause::RightOver { to, instead_of: Some(old), .. } => *to = *old,
            _ => return Vec::new(),
        }
        self.terms_of(id, &old)
    }

    fn terms_of(&self, id: RunId, clause: &Clause) -> Vec<Term> {
        let mut terms = Vec::new();
        self.add_terms(id, clause, &mut terms);
        terms
    }

    /// Adds what a clause means for this crew. A part that names a place off its run means nothing.
    fn add_terms(&self, id: RunId, clause: &Clause, terms: &mut Vec<Term>) -> Option<()> {
        let (railroad, run) = (&*self.railroad, &self.railroad[id]);
        let point = |call| point_of(railroad, run, call);
        let over = |from, to| shared(railroad, run, from, to);
        let after = |after: Option<After>| {
            let After { train, at } = after?;
            Some(Term::After { other: self.run_named(train)?, at: point(at)? })
        };
        match *clause {
            Clause::Meet { ref trains, ref meetings } => {
                let runs = |names: &[Named]| {
                    names
                        .iter()
                        .filter_map(|&named| self.run_with_rights(named))
                        .collect::<Vec<_>>()
                };
                let first = runs(trains);
                for (meeting, at) in
                    meetings.iter().filter_map(|meeting| Some((meeting, point(meeting.at)?)))
                {
                    let second = runs(&meeting.trains);
                    let others = [(&first, &second), (&second, &first)]
                        .into_iter()
                        .filter(|(own, _)| own.contains(&id));
                    terms.extend(
                        others
                            .flat_map(|(_, others)| others)
                            .map(|&other| Term::Meet { other, at }),
                    );
                }
            }
            Clause::TakeSiding { train, at } => {
                terms.push(Term::TakeSiding { train: self.run_named(train)?, at: point(at)? })
            }
            Clause::Pass { train, other, at, .. } => {
                let (train, other, at) =
                    (self.run_named(train)?, self.run_named(other)?, at.and_then(point));
                terms.extend(
                    (train == id)
                        .then(|| Term::Right { other, over: at.unwrap_or(0)..run.last_point() }),
                );
                terms.extend((other == id).then_some(Term::LetPass { other: train, at }));
            }
            Clause::RunAhead { train, other, from, to } if self.run_named(train) == Some(id) => {
                let over = point(from)?..to.and_then(point).unwrap_or(run.last_point());
                let other = self.run_named(other)?;
                terms.push(Term::Right { other, over });
                terms.extend(to.is_none().then_some(Term::LetPass { other, at: None }));
            }
            Clause::RightOver { train, other, from, to, .. } => {
                let (train, other, over) =
                    (self.run_with_rights(train)?, self.run_with_rights(other)?, over(from, to)?);
                terms.extend((other == id).then_some(Term::Meet { other: train, at: over.start }));
                terms.extend((other == id).then_some(Term::TakeSiding { train, at: over.start }));
                // An extra has no time to be cleared, so the end of the right is a meeting point.
                if train == id && self.trains[other.0].train.extra {
                    terms.extend([
                        Term::Meet { other, at: over.end },
                        Term::TakeSiding { train, at: over.end },
                    ]);
                }
                terms.extend((train == id).then_some(Term::Right { other, over }));
            }
            Clause::RunLate { train, ref stretches } => {
                let train = self.run_named(train)?;
                terms.extend(stretches.iter().filter_map(|late| {
                    let points = shared(railroad, &railroad[train], late.from, late.to)?;
                    Some(Term::Late { train, points, by: Seconds::minutes(late.minutes.into()) })
                }));
            }
            Clause::Wait { ref trains, ref waits, for_train } => {
                let unless = for_train.and_then(|named| self.run_named(named));
                for train in trains.iter().filter_map(|&named| self.run_named(named)) {
                    terms.extend(waits.iter().filter_map(|wait| {
                        let point = point_of(railroad, &railroad[train], wait.at)?;
                        Some(Term::Wait {
                            train,
                            point,
                            until: wait.until.nearest_to(self.now()),
                            unless,
                        })
                    }));
                }
            }
            Clause::RunExtra { after: first, engine, from, to, .. }
                if engine == run.train.engine =>
            {
                terms.push(Term::RunExtra { over: over(from, to)? });
                terms.extend(after(first));
            }
            Clause::AnnulSchedule { train, from, to, .. } => {
                let train = self.run_named(train)?;
                terms.push(Term::Annulled {
                    train,
                    points: shared(railroad, &railroad[train], from, to)?,
                });
            }
            Clause::AgainstCurrent { after: first, train, track, from, to } => {
                let (train, over) = (self.run_named(train)?, over(from, to)?);
                if train == id {
                    terms.push(Term::OwnTrack { track, over });
                    terms.extend(after(first));
                } else if track.current() == run.train.direction
                    && first.and_then(|first| self.run_named(first.train)) != Some(id)
                {
                    terms.push(Term::After { other: train, at: over.start });
                }
            }
            Clause::SingleTrack { track, from, to, times } => {
                let times = times.map(|(begins, ends)| {
                    let begins = begins.nearest_to(self.now());
                    (begins, ends.nearest_to(begins + Seconds::hours(12)))
                });
                terms.push(Term::SingleTrack { track, over: over(from, to)?, times });
            }
            Clause::RunAsSection { engine, number, .. }
                if (engine, number) == (run.train.engine, run.train.number()) =>
            {
                terms.push(Term::Section);
            }
            Clause::WorkExtra { engine, begins, ends, from, to, .. }
                if engine == run.train.engine =>
            {
                let (over, begins) = (over(from, to)?, begins.nearest_to(self.now()));
                let hours = begins..ends.nearest_to(begins + Seconds::hours(12));
                terms.extend([Term::RunExtra { over: over.clone() }, Term::Work { over, hours }]);
            }
            Clause::Register { at, until, .. } => {
                terms.push(Term::Register { at: point(at)?, until: until.nearest_to(self.now()) });
            }
            Clause::AgainstTraffic { train, track, from, to }
                if self.run_named(train) == Some(id) =>
            {
                let over = over(from, to)?;
                terms.extend([
                    Term::Protected { leg: run.points[over.start].leg },
                    Term::OwnTrack { track, over },
                ]);
            }
            Clause::ManualBlock { from, to } => {
                terms.push(Term::ManualBlock { leg: run.points[over(from, to)?.start].leg });
            }
            Clause::Slow { mph, from, to } => terms.push(Term::Slow { over: over(from, to)?, mph }),
            Clause::OccupiedBlock { .. } => {
                let train = &self.trains[id.0];
                terms.push(Term::Protected {
                    leg: train.leg_from(run, train.deciding_point(railroad))?,
                });
            }
            _ => {}
        }
        Some(())
    }
}

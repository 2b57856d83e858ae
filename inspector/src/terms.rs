//! What an order means to one train that holds it.

use super::Inspector;
use std::ops::Range;
use topology::{BlockId, RunId, StationId};
use wire_protocol::order::{After, Clause, Named};
use wire_protocol::{Call, Seconds, Time, Track};

/// One thing that an order tells the train that holds it. A `span` is a stretch of the points of
/// `train`, or of the holder if no train is named.
#[derive(Clone, PartialEq)]
pub enum Term {
    Meet {
        other: RunId,
        at: StationId,
        instead_of: Option<StationId>,
    },
    RightOver {
        train: RunId,
        other: RunId,
        span: Range<usize>,
        supersedes: bool,
    },
    RunAhead {
        other: RunId,
    },
    Late {
        train: RunId,
        span: Range<usize>,
        by: Seconds,
    },
    Wait {
        train: RunId,
        point: usize,
        until: Time,
        for_train: Option<RunId>,
    },
    RunExtra {
        span: Range<usize>,
    },
    /// It may run on that track against the current.
    UseTrack {
        track: Track,
        span: Range<usize>,
    },
    /// It may not go on from `point` until `other` has come to `at`.
    After {
        point: usize,
        other: RunId,
        at: StationId,
    },
    /// Form F.
    Section,
    /// Form H.
    Work,
    /// It need not stop for that register.
    Register {
        at: StationId,
        until: Time,
    },
    /// That block is worked by hand.
    ManualBlock(Option<BlockId>),
    /// A speed order, and when the train got it.
    Slow {
        span: Range<usize>,
        mph: u16,
        since: Time,
    },
}

impl Inspector<'_> {
    /// The train that an order means. An engine may haul several trains in a day.
    fn run_named(&self, named: Named) -> Option<RunId> {
        let (engine, direction) = match named {
            Named::Regular { .. } => {
                return self
                    .railroad
                    .run_id(named.regular()?)
                    .filter(|run| !self.trains[run.0].extra);
            }
            Named::Extra { engine, direction } => (engine, direction),
        };
        let runs = self.railroad.runs.iter().zip(&self.trains).enumerate();
        let hauled = runs
            .filter(|(_, (run, _))| (run.train.engine, run.train.direction) == (engine, direction));
        let likeliest =
            hauled.min_by_key(|(_, (run, state))| (state.arrived, !state.extra, run.begins));
        likeliest.map(|(run, _)| RunId(run))
    }

    /// A stretch of a train's points. An end that is off its path is taken to lie beyond it.
    pub(super) fn span(&self, run: RunId, from: Call, to: Call) -> Range<usize> {
        let point = |call| self.point_of(run, self.railroad.station_id(call)?);
        point(from).unwrap_or(0)..point(to).unwrap_or(self.railroad[run].last_point())
    }

    /// The points of a train that lie on the way between two stations, whichever it comes to first.
    fn span_either_way(&self, run: RunId, one: Call, other: Call) -> Range<usize> {
        let ends = self.railroad.station_id(one).zip(self.railroad.station_id(other));
        let way = ends.map_or(Vec::new(), |(one, other)| self.railroad.way(one, other));
        let points = || way.iter().filter_map(|&station| self.point_of(run, station));
        points().min().unwrap_or(0)..points().max().unwrap_or(0)
    }

    pub(super) fn terms_of(&self, clause: &Clause, holder: RunId) -> Vec<Term> {
        let station = |call| self.railroad.station_id(call);
        let is_holder = |&named: &Named| self.run_named(named) == Some(holder);
        let runs = |named: &[Named]| -> Vec<RunId> {
            named.iter().filter_map(|&named| self.run_named(named)).collect()
        };
        let after = |after: Option<After>, span: &Range<usize>| {
            let (other, at) = (self.run_named(after?.train)?, station(after?.at)?);
            Some(Term::After { point: span.start, other, at })
        };
        let mut terms = Vec::new();
        match *clause {
            Clause::Meet { ref trains, ref meetings } => {
                for meeting in meetings {
                    let others = match trains.iter().any(is_holder) {
                        true => runs(&meeting.trains),
                        false if meeting.trains.iter().any(is_holder) => runs(trains),
                        false => continue,
                    };
                    let instead_of = meeting.instead_of.and_then(station);
                    let meet =
                        |other| Some(Term::Meet { other, at: station(meeting.at)?, instead_of });
                    terms.extend(others.into_iter().filter_map(meet));
                }
            }
            Clause::RightOver { train, other, from, to, instead_of } => {
                terms.extend(self.run_named(train).zip(self.run_named(other)).map(
                    |(train, other)| {
                        let (span, supersedes) = (self.span(train, from, to), instead_of.is_some());
                        Term::RightOver { train, other, span, supersedes }
                    },
                ));
            }
            Clause::RunAhead { train, other, .. } if is_holder(&train) => {
                terms.extend(self.run_named(other).map(|other| Term::RunAhead { other }));
            }
            Clause::RunLate { train, ref stretches } => {
                terms.extend(stretches.iter().filter_map(|late| {
                    let (train, by) =
                        (self.run_named(train)?, Seconds::minutes(late.minutes.into()));
                    Some(Term::Late { train, span: self.span(train, late.from, late.to), by })
                }));
            }
            Clause::Wait { ref trains, ref waits, for_train } => {
                let for_train = for_train.and_then(|named| self.run_named(named));
                for train in runs(trains) {
                    terms.extend(waits.iter().filter_map(|wait| {
                        let point = self.point_of(train, station(wait.at)?)?;
                        Some(Term::Wait {
                            train,
                            point,
                            until: wait.until.nearest_to(self.now),
                            for_train,
                        })
                    }));
                }
            }
            Clause::RunExtra { after: until, engine, from, to, .. }
                if engine == self.railroad[holder].train.engine =>
            {
                let span = self.span(holder, from, to);
                terms.extend(after(until, &span).into_iter().chain([Term::RunExtra { span }]));
            }
            Clause::AgainstCurrent { after: until, train, track, from, to }
                if is_holder(&train) =>
            {
                let span = self.span(holder, from, to);
                terms.extend(
                    after(until, &span).into_iter().chain([Term::UseTrack { track, span }]),
                );
            }
            Clause::RunAsSection { engine, .. } if engine == self.railroad[holder].train.engine => {
                terms.push(Term::Section)
            }
            Clause::WorkExtra { engine, from, to, .. }
                if engine == self.railroad[holder].train.engine =>
            {
                terms.extend([
                    Term::Work,
                    Term::RunExtra { span: self.span_either_way(holder, from, to) },
                ]);
            }
            Clause::Register { at, until, .. } => {
                terms.extend(
                    station(at).map(|at| Term::Register { at, until: until.nearest_to(self.now) }),
                );
            }
            Clause::ManualBlock { from, to } => terms.push(Term::ManualBlock(self.block(from, to))),
            Clause::Slow { mph, from, to } => {
                terms.push(Term::Slow {
                    span: self.span_either_way(holder, from, to),
                    mph,
                    since: self.now,
                });
            }
            Clause::SingleTrack { track, from, to, .. } => {
                let spans = [self.span(holder, from, to), self.span(holder, to, from)];
                terms.extend(spans.map(|span| Term::UseTrack { track, span }));
            }
            _ => {}
        }
        terms
    }
}

//! What an order means to one train that holds it.

use crate::names::block_named;
use crate::trains::Trains;
use std::ops::Range;
use topology::{BlockId, RunId, StationId};
use wire_protocol::order::{After, Clause, Meeting, Named};
use wire_protocol::{Call, Seconds, Time, Track};

/// One thing that an order tells the train that holds it. A `span` is a stretch of the points of
/// `train`, or of the holder if no train is named.
#[derive(Clone, PartialEq)]
pub enum Term {
    /// Form A.
    Meet { other: RunId, at: StationId, instead_of: Option<StationId> },
    /// That train takes the siding there, whatever its rank.
    TakeSiding { train: RunId, at: StationId },
    /// Form B: the holder is to run ahead of `other`.
    RunAhead { other: RunId },
    /// Form B: the holder is to pass `other`, or to be passed by it.
    Pass { other: RunId },
    /// Form C.
    RightOver { train: RunId, other: RunId, span: Range<usize>, supersedes: bool },
    /// Form E.
    Late { train: RunId, span: Range<usize>, by: Seconds },
    /// Form E.
    Wait { train: RunId, point: usize, until: Time, for_train: Option<RunId> },
    /// Form F.
    Section,
    /// Form G, and the right to the track that goes with Form H.
    RunExtra { span: Range<usize> },
    /// It may not go on from `point` until `other` has come to `at`.
    After { point: usize, other: RunId, at: StationId },
    /// Form H: it may stop on the main track to work, in those hours.
    Work { hours: Range<Time> },
    /// Form D-R: it may run on that track against the current.
    UseTrack { track: Track, span: Range<usize> },
    /// Form D-S: in those hours, trains use that one track both ways.
    SingleTrack { track: Track, span: Range<usize>, hours: Range<Time> },
    /// It need not stop for that register.
    Register { at: StationId, until: Time },
    /// That block is worked by hand.
    ManualBlock(BlockId),
    /// A speed order, and when the train got it.
    Slow { span: Range<usize>, mph: u16, since: Time },
}

impl Term {
    /// Form P.
    pub(super) fn supersedes(&self, old: &Term) -> bool {
        match (self, old) {
            (Term::Meet { other, instead_of, .. }, Term::Meet { other: met, at, .. }) => {
                (other, *instead_of) == (met, Some(*at))
            }
            (
                Term::RightOver { train, other, supersedes: true, .. },
                Term::RightOver { train: first, other: second, .. },
            ) => (train, other) == (first, second),
            _ => false,
        }
    }

    /// Whether it gives or takes any right of that train's.
    pub(super) fn names(&self, run: RunId) -> bool {
        match *self {
            Term::RightOver { train, other, .. } => train == run || other == run,
            Term::Meet { other, .. } | Term::After { other, .. } | Term::RunAhead { other } => {
                other == run
            }
            Term::Late { train, .. } | Term::Wait { train, .. } => train == run,
            _ => false,
        }
    }
}

/// A stretch of a train's points. An end that is off its path is taken to lie beyond it.
pub fn span(trains: &Trains, run: RunId, from: Call, to: Call) -> Range<usize> {
    let point = |call| trains.point_of(run, trains.railroad().station_id(call)?);
    point(from).unwrap_or(0)..point(to).unwrap_or(trains.railroad()[run].last_point())
}

/// Reads orders as one crew would, at one time.
pub struct Reader<'a> {
    trains: &'a Trains<'a>,
    holder: RunId,
    now: Time,
}

impl<'a> Reader<'a> {
    pub fn new(trains: &'a Trains, holder: RunId, now: Time) -> Reader<'a> {
        Reader { trains, holder, now }
    }

    pub fn terms_of(&self, clause: &Clause) -> Vec<Term> {
        self.read(clause).unwrap_or_default()
    }

    /// None if the clause is nothing to this crew.
    fn read(&self, clause: &Clause) -> Option<Vec<Term>> {
        let (trains, holder, railroad) = (self.trains, self.holder, self.trains.railroad());
        let own_engine = railroad[holder].train.engine;
        let term = match *clause {
            Clause::Meet { ref trains, ref meetings } => {
                return Some(meetings.iter().flat_map(|each| self.meets(trains, each)).collect());
            }
            Clause::TakeSiding { train, at } => {
                Term::TakeSiding { train: self.run_named(train)?, at: railroad.station_id(at)? }
            }
            Clause::RunAhead { train, other, .. } if self.is_holder(train) => {
                Term::RunAhead { other: self.run_named(other)? }
            }
            Clause::Pass { train, other, .. } => Term::Pass {
                other: self.run_named(if self.is_holder(train) { other } else { train })?,
            },
            Clause::RightOver { train, other, from, to, instead_of } => {
                let (train, other) = (self.run_named(train)?, self.run_named(other)?);
                let span = span(trains, train, from, to);
                Term::RightOver { train, other, span, supersedes: instead_of.is_some() }
            }
            Clause::RunLate { train, ref stretches } => {
                let train = self.run_named(train)?;
                let terms = stretches.iter().map(|late| Term::Late {
                    train,
                    span: span(trains, train, late.from, late.to),
                    by: Seconds::minutes(late.minutes.into()),
                });
                return Some(terms.collect());
            }
            Clause::Wait { trains: ref waiting, ref waits, for_train } => {
                let for_train = for_train.and_then(|named| self.run_named(named));
                let terms = self.runs_named(waiting).flat_map(|train| {
                    waits.iter().filter_map(move |wait| {
                        let point = trains.point_of(train, railroad.station_id(wait.at)?)?;
                        let until = wait.until.nearest_to(self.now);
                        Some(Term::Wait { train, point, until, for_train })
                    })
                });
                return Some(terms.collect());
            }
            Clause::RunExtra { after, engine, from, to, .. } if engine == own_engine => {
                let span = span(trains, holder, from, to);
                let after = self.after(after, span.start);
                return Some(after.into_iter().chain([Term::RunExtra { span }]).collect());
            }
            Clause::AgainstCurrent { after, train, track, from, to } if self.is_holder(train) => {
                let span = span(trains, holder, from, to);
                let after = self.after(after, span.start);
                return Some(after.into_iter().chain([Term::UseTrack { track, span }]).collect());
            }
            Clause::RunAsSection { engine, .. } if engine == own_engine => Term::Section,
            Clause::WorkExtra { engine, from, to, begins, ends, .. } if engine == own_engine => {
                let (span, hours) = (self.span_between(from, to)?, self.hours(begins, ends));
                return Some(vec![Term::RunExtra { span }, Term::Work { hours }]);
            }
            Clause::SingleTrack { track, from, to, times } => {
                let always = Time(i32::MIN)..Time(i32::MAX);
                let hours = times.map_or(always, |(begins, ends)| self.hours(begins, ends));
                Term::SingleTrack { track, span: self.span_between(from, to)?, hours }
            }
            Clause::Register { at, until, .. } => {
                Term::Register { at: railroad.station_id(at)?, until: until.nearest_to(self.now) }
            }
            Clause::ManualBlock { from, to } => Term::ManualBlock(block_named(railroad, from, to)?),
            Clause::Slow { mph, from, to } => {
                Term::Slow { span: self.span_between(from, to)?, mph, since: self.now }
            }
            _ => return None,
        };
        Some(vec![term])
    }

    /// The holder meets each train that is named on the other side of the word "meet".
    fn meets(&self, first: &[Named], meeting: &Meeting) -> Vec<Term> {
        let station = |call| self.trains.railroad().station_id(call);
        let sides = [(first, &*meeting.trains), (&*meeting.trains, first)];
        let own_side = sides.iter().find(|(own, _)| own.iter().any(|&each| self.is_holder(each)));
        let (Some(&(_, others)), Some(at)) = (own_side, station(meeting.at)) else {
            return Vec::new();
        };
        let instead_of = meeting.instead_of.and_then(station);
        self.runs_named(others).map(|other| Term::Meet { other, at, instead_of }).collect()
    }

    fn after(&self, after: Option<After>, point: usize) -> Option<Term> {
        let After { train, at } = after?;
        let at = self.trains.railroad().station_id(at)?;
        Some(Term::After { point, other: self.run_named(train)?, at })
    }

    /// An order gives its times with no date. The end is the first such time after the beginning.
    fn hours(&self, begins: Time, ends: Time) -> Range<Time> {
        let begins = begins.nearest_to(self.now);
        begins..ends.nearest_to(begins + Seconds::hours(12))
    }

    /// The holder's points that lie on the way between two stations, whichever it comes to first.
    fn span_between(&self, one: Call, other: Call) -> Option<Range<usize>> {
        let railroad = self.trains.railroad();
        let way = railroad.way(railroad.station_id(one)?, railroad.station_id(other)?);
        let points =
            || way.iter().filter_map(|&station| self.trains.point_of(self.holder, station));
        Some(points().min()?..points().max()?)
    }

    fn is_holder(&self, named: Named) -> bool {
        self.run_named(named) == Some(self.holder)
    }

    fn runs_named(&self, names: &[Named]) -> impl Iterator<Item = RunId> {
        names.iter().filter_map(|&named| self.run_named(named))
    }

    /// The train that an order means. An engine may haul several trains in a day.
    fn run_named(&self, named: Named) -> Option<RunId> {
        let (trains, railroad) = (self.trains, self.trains.railroad());
        let Named::Extra { engine, direction } = named else {
            return railroad.run_id(named.regular()?).filter(|&run| !trains[run].is_extra());
        };
        let hauled = trains.runs().filter(|&run| {
            (railroad[run].train.engine, railroad[run].train.direction) == (engine, direction)
        });
        hauled.min_by_key(|&run| {
            (trains[run].has_arrived(), !trains[run].is_extra(), railroad[run].begins)
        })
    }
}

//! What each form of train order comes to, for the run of the crew that reads it.

use super::papers::Term;
use crate::crew::surroundings::Surroundings;
use std::ops::Range;
use topology::{Railroad, Run, RunId};
use wire_protocol::order::{After, Clause, Named};
use wire_protocol::{Call, Seconds};

/// The terms that a clause supersedes or annuls (Forms M and P), and then those that it adds.
pub fn read_clause(clause: &Clause, world: &dyn Surroundings) -> (Vec<Term>, Vec<Term>) {
    let terms_of = |clause: &Clause| {
        let mut terms = Vec::new();
        add_terms(clause, world, &mut terms);
        terms
    };
    (replaced_by(clause).map_or_else(Vec::new, |old| terms_of(&old)), terms_of(clause))
}

fn replaced_by(clause: &Clause) -> Option<Clause> {
    let mut old = clause.clone();
    match &mut old {
        Clause::AnnulPart { part, .. } => return Some(Clause::clone(part)),
        Clause::Meet { meetings, .. } => {
            meetings.retain_mut(|meeting| {
                meeting.instead_of.take().map(|at| meeting.at = at).is_some()
            });
        }
        Clause::Pass { at, instead_of: old @ Some(_), .. } => *at = old.take(),
        Clause::RightOver { to, instead_of: Some(old), .. } => *to = *old,
        _ => return None,
    }
    Some(old)
}

/// The train that an order means. An engine that is to run extra may not yet show white.
pub fn run_named(named: Named, world: &dyn Surroundings) -> Option<RunId> {
    let railroad = world.own_train().railroad();
    let Named::Extra { engine, direction } = named else {
        return railroad.run_id(named.regular()?);
    };
    let same = (0..railroad.runs.len()).map(RunId).filter(|&run| {
        (railroad[run].train.engine, railroad[run].train.direction) == (engine, direction)
    });
    same.min_by_key(|&run| {
        let other = world.other_train(run);
        (!other.is_out, !other.train.extra, !other.lost_schedule)
    })
}

/// The same, unless the name is that of a schedule that the train has lost (82, 220).
fn run_with_rights(named: Named, world: &dyn Surroundings) -> Option<RunId> {
    let lost = |&run: &RunId| named.regular().is_some() && world.other_train(run).lost_schedule;
    run_named(named, world).filter(|run| !lost(run))
}

/// The points of a run that lie on the way between two stations, which need not both be on it.
fn shared(railroad: &Railroad, run: &Run, from: Call, to: Call) -> Option<Range<usize>> {
    let way = railroad.way(railroad.station_id(from)?, railroad.station_id(to)?);
    let on_way = |point: &topology::Point| way.contains(&point.station);
    let (start, end) = (run.points.iter().position(on_way)?, run.points.iter().rposition(on_way)?);
    (start < end).then_some(start..end)
}

/// Adds what a clause means for this crew. A part that names a place off its run means nothing.
fn add_terms(clause: &Clause, world: &dyn Surroundings, terms: &mut Vec<Term>) -> Option<()> {
    let own = world.own_train();
    let (id, railroad, run, now) = (own.run, own.railroad(), own.path(), world.now().rounded_up());
    let point = |call| run.point_called(call);
    let over = |from, to| shared(railroad, run, from, to);
    let run_named = |named| run_named(named, world);
    let run_with_rights = |named| run_with_rights(named, world);
    let after = |after: Option<After>| {
        let After { train, at } = after?;
        Some(Term::After { other: run_named(train)?, at: point(at)? })
    };
    match *clause {
        Clause::Meet { ref trains, ref meetings } => {
            let runs = |names: &[Named]| {
                names.iter().filter_map(|&named| run_with_rights(named)).collect::<Vec<_>>()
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
                    others.flat_map(|(_, others)| others).map(|&other| Term::Meet { other, at }),
                );
            }
        }
        Clause::TakeSiding { train, at } => {
            terms.push(Term::TakeSiding { train: run_named(train)?, at: point(at)? })
        }
        Clause::Pass { train, other, at, .. } => {
            let (train, other, at) = (run_named(train)?, run_named(other)?, at.and_then(point));
            terms.extend(
                (train == id)
                    .then(|| Term::Right { other, over: at.unwrap_or(0)..run.last_point() }),
            );
            terms.extend((other == id).then_some(Term::LetPass { other: train, at }));
        }
        Clause::RunAhead { train, other, from, to } if run_named(train) == Some(id) => {
            let over = point(from)?..to.and_then(point).unwrap_or(run.last_point());
            let other = run_named(other)?;
            terms.push(Term::Right { other, over });
            terms.extend(to.is_none().then_some(Term::LetPass { other, at: None }));
        }
        Clause::RightOver { train, other, from, to, .. } => {
            let (train, other, over) =
                (run_with_rights(train)?, run_with_rights(other)?, over(from, to)?);
            terms.extend((other == id).then_some(Term::Meet { other: train, at: over.start }));
            terms.extend((other == id).then_some(Term::TakeSiding { train, at: over.start }));
            // An extra has no time to be cleared, so the end of the right is a meeting point.
            if train == id && world.other_train(other).train.extra {
                terms.extend([
                    Term::Meet { other, at: over.end },
                    Term::TakeSiding { train, at: over.end },
                ]);
            }
            terms.extend((train == id).then_some(Term::Right { other, over }));
        }
        Clause::RunLate { train, ref stretches } => {
            let train = run_named(train)?;
            terms.extend(stretches.iter().filter_map(|late| {
                let points = shared(railroad, &railroad[train], late.from, late.to)?;
                Some(Term::Late { train, points, by: Seconds::minutes(late.minutes.into()) })
            }));
        }
        Clause::Wait { ref trains, ref waits, for_train } => {
            let unless = for_train.and_then(run_named);
            for train in trains.iter().filter_map(|&named| run_named(named)) {
                terms.extend(waits.iter().filter_map(|wait| {
                    let point = railroad[train].point_of(railroad.station_id(wait.at)?)?;
                    Some(Term::Wait { train, point, until: wait.until.nearest_to(now), unless })
                }));
            }
        }
        Clause::RunExtra { after: first, engine, from, to, .. } if engine == run.train.engine => {
            terms.push(Term::RunExtra { over: over(from, to)? });
            terms.extend(after(first));
        }
        Clause::AnnulSchedule { train, from, to, .. } => {
            let train = run_named(train)?;
            terms.push(Term::Annulled {
                train,
                points: shared(railroad, &railroad[train], from, to)?,
            });
        }
        Clause::AgainstCurrent { after: first, train, track, from, to } => {
            let (train, over) = (run_named(train)?, over(from, to)?);
            if train == id {
                terms.push(Term::OwnTrack { track, over });
                terms.extend(after(first));
            } else if track.current() == run.train.direction
                && first.and_then(|first| run_named(first.train)) != Some(id)
            {
                terms.push(Term::After { other: train, at: over.start });
            }
        }
        Clause::SingleTrack { track, from, to, times } => {
            let times = times.map(|(begins, ends)| {
                let begins = begins.nearest_to(now);
                (begins, ends.nearest_to(begins + Seconds::hours(12)))
            });
            terms.push(Term::SingleTrack { track, over: over(from, to)?, times });
        }
        Clause::RunAsSection { engine, number, .. }
            if (engine, number) == (run.train.engine, run.train.number()) =>
        {
            terms.push(Term::Section);
        }
        Clause::WorkExtra { engine, begins, ends, from, to, .. } if engine == run.train.engine => {
            let (over, begins) = (over(from, to)?, begins.nearest_to(now));
            let hours = begins..ends.nearest_to(begins + Seconds::hours(12));
            terms.extend([Term::RunExtra { over: over.clone() }, Term::Work { over, hours }]);
        }
        Clause::Register { at, until, .. } => {
            terms.push(Term::Register { at: point(at)?, until: until.nearest_to(now) });
        }
        Clause::AgainstTraffic { train, track, from, to } if run_named(train) == Some(id) => {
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
            terms.push(Term::Protected { leg: own.leg_from(own.deciding_point())? });
        }
        _ => {}
    }
    Some(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::crew::testing::Scene;
    use crate::testing::{DOWN, UP, call};

    #[test]
    fn form_c_has_the_other_train_wait_where_the_right_ends() {
        let named = |number: &str| Named::Regular {
            number: number.parse().unwrap(),
            section: None,
            engine: None,
        };
        let (train, other, from, to) = (named("2"), named("1"), call("C"), call("B"));
        let clause = Clause::RightOver { train, other, from, to, instead_of: None };
        let terms = |run| read_clause(&clause, &Scene::at_origin(run)).1;
        assert_eq!(terms(DOWN), [Term::Right { other: UP, over: 0..1 }]);
        assert_eq!(
            terms(UP),
            [Term::Meet { other: DOWN, at: 1 }, Term::TakeSiding { train: DOWN, at: 1 }]
        );
    }
}

//! Orders between regular trains: meets of passenger trains (218 A), and help for an inferior train
//! that is waiting on a late superior one (Forms A, E and P).

use super::Proposal;
use crate::Dispatcher;
use crate::book::Term;
use topology::RunId;
use topology::rulebook::{OPPOSING_MARGIN, SCHEDULE_LIFE};
use wire_protocol::message::{Cause, Position};
use wire_protocol::order::{Clause, Lateness, Meeting, Order};
use wire_protocol::{Call, Seconds, Time};

/// How long before a train leaves the last place where it could wait that its meet is fixed.
pub(super) const FIXED_AHEAD: Seconds = Seconds::minutes(9);
/// The least saving, in seconds, that is worth an order.
const WORTH_AN_ORDER: i32 = 4 * 60;
/// An inferior train due this many seconds ahead of another can be counted on to be there first.
const WELL_AHEAD: i32 = 6 * 60;
/// No order reaches so far ahead that a train which starts later than this could matter to it.
const HORIZON: Seconds = Seconds::hours(6);
/// How long a meet may be held up by a third train before it is moved.
const STUCK_AFTER: Seconds = Seconds::minutes(15);
/// A train is made to run late only by whole tens of minutes, and only from this many.
const LEAST_RUN_LATE_MINUTES: i32 = 20;

impl Dispatcher {
    fn timetable_time(&self, run: RunId, point: usize) -> Time {
        self.railroad[run].points[point].earliest
    }

    /// The opposing regular trains, superior to this one, that have yet to come to a point of its
    /// run, each with its own number for that point.
    fn superiors_due_at(&self, run: RunId, point: usize) -> impl Iterator<Item = (RunId, usize)> {
        let station = self.station_at(run, point);
        let (rank, horizon) = (self.rank(run), self.now + HORIZON);
        (0..self.railroad.runs.len()).map(RunId).filter_map(move |other| {
            let path = &self.railroad[other];
            if !self.are_opposing(run, other)
                || path.begins > horizon
                || self.railroad.rank(other, path.train.extra) >= rank
            {
                return None;
            }
            let line = self.line(other);
            if line.train.extra || line.position == Position::Arrived {
                return None;
            }
            let there = self.railroad[other].point_of(station)?;
            let annulled = self.books.book.terms().any(|(_, term)| {
                matches!(term, Term::Annulled { run, over } if *run == other && over.start <= there)
            });
            let alive = !annulled
                && !line.has_lost_schedule()
                && self.now < self.timetable_time(other, there) + SCHEDULE_LIFE;
            (alive
                && !(self.has_reached(other, there) && there > 0)
                && self.first_not_left(other) <= there)
                .then_some((other, there))
        })
    }

    /// The places from `from` on at which a train could wait for another on single track.
    fn waiting_places(&self, run: RunId, from: usize) -> impl Iterator<Item = usize> {
        let last = self.railroad[run].last_point();
        let limit = self.books.book.authority_of(run).map_or(last, |(_, end)| end);
        let on_single = (from + 1..=limit)
            .take_while(move |&point| self.is_single_by_timetable(run, point - 1));
        on_single.filter(move |&point| {
            point == last
                || self.railroad[self.station_at(run, point)].sidings > 0
                || self.block_from(run, point).tracks > 1
        })
    }

    /// The delay to both trains, in seconds, if they meet at a point of the inferior's run. The
    /// superior's counts double.
    fn cost_of_meeting(&self, run: RunId, other: RunId, point: usize) -> Option<i32> {
        let there = self
            .point_of(other, self.call_at(run, point))
            .filter(|&there| self.first_not_left(other) <= there)?;
        let superior_leaves = self.expected_to_leave(other, there);
        let superior_waits = (self.expected_at(run, point) - superior_leaves).0 + 60;
        let inferior_leaves = self.expected_to_leave(run, point);
        let inferior_waits = if point == self.railroad[run].last_point() {
            0
        } else {
            (superior_leaves - inferior_leaves).0
        };
        // A train that has superiors of its own to clear is never left to stand on the main.
        let may_wait = superior_waits < -WELL_AHEAD
            || there == 0
            || self.superiors_near(other, there).next().is_none();
        let may_wait = may_wait && self.suits_a_meet([run, other], self.call_at(run, point));
        may_wait.then_some(2 * superior_waits.max(0) + inferior_waits.max(0))
    }

    /// The trains superior to this one that are due at a point of its run within two hours of it.
    fn superiors_near(&self, run: RunId, point: usize) -> impl Iterator<Item = RunId> {
        let (station, until) =
            (self.station_at(run, point), self.expected_at(run, point) + Seconds::hours(2));
        (0..self.railroad.runs.len())
            .map(RunId)
            .filter(move |&other| {
                self.railroad[other].begins < until && self.rank(other) < self.rank(run)
            })
            .filter(move |&other| {
                let outranks =
                    self.are_opposing(run, other) || self.rank(other).0 < self.rank(run).0;
                let due = |there| {
                    self.first_not_left(other) <= there && self.timetable_time(other, there) < until
                };
                outranks
                    && !self.is_in(other)
                    && self.railroad[other].point_of(station).is_some_and(due)
            })
    }

    /// A meet where there is no operator is slow, and nobody there can hold a third train for it. So
    /// it is fixed only when no third train is due, or is in that block and might take the siding.
    pub(super) fn suits_a_meet(&self, [one, other]: [RunId; 2], at: Call) -> bool {
        let attended =
            self.railroad.station_id(at).is_some_and(|id| self.railroad[id].ends_blocks());
        let third = |run, partner| {
            self.point_of(run, at)
                .is_some_and(|point| self.superiors_near(run, point).any(|each| each != partner))
        };
        let is_about = |run: RunId| {
            let around = self.whereabouts(run);
            self.point_of(run, at).is_some_and(|point| (around.start..=around.end).contains(&point))
        };
        let mut rest =
            (0..self.railroad.runs.len()).map(RunId).filter(|&run| run != one && run != other);
        attended || !(third(one, other) || third(other, one) || rest.any(is_about))
    }

    pub(super) fn meet_order(&self, run: RunId) -> Option<Proposal> {
        let line = self.line(run);
        let here = self.whereabouts(run).end;
        if !self.railroad.dispatcher.helps
            || here >= self.railroad[run].last_point()
            || line.cause() == Some(Cause::Disabled)
        {
            return None;
        }
        self.help_past_a_late_train(run).or_else(|| self.passenger_meet(run, here))
    }

    fn help_past_a_late_train(&self, run: RunId) -> Option<Proposal> {
        let line = self.line(run);
        let Some(Cause::Train(awaited)) = line.cause() else { return None };
        let other = self
            .railroad
            .run_id(awaited)
            .filter(|&other| self.are_opposing(run, other) && self.rank(other) < self.rank(run))?;
        // A crew that has a meet fixed farther on has yet to read the order, or is kept by something else.
        let here = self.call_at(run, line.point);
        let fixed_farther_on =
            self.books.book.meets_of(run).any(|(_, with, at)| with == other && at != here);
        if self.line(other).train.extra || fixed_farther_on || self.is_left_alone(run) {
            return None;
        }
        let staying = (self.expected_at(other, self.point_of(other, here)?)
            - self.expected_at(run, line.point).max(self.now))
        .0;
        let mut places: Vec<_> = self
            .waiting_places(run, line.point)
            .filter_map(|point| Some((self.cost_of_meeting(run, other, point)?, point)))
            .collect();
        places.sort();
        let why = "an inferior train is waiting for one that is late";
        let worthwhile = places.into_iter().filter(|&(cost, _)| cost + WORTH_AN_ORDER <= staying);
        worthwhile
            .filter_map(|(_, point)| self.meet_at(run, other, point, ("201", why)))
            .find(|proposal| self.draft(&proposal.order, None).is_ok())
    }

    fn passenger_meet(&self, run: RunId, here: usize) -> Option<Proposal> {
        let train = self.line(run).train;
        if !self.railroad.book.passenger_meets_by_order || !train.passenger {
            return None;
        }
        let first = (here..self.railroad[run].last_point())
            .find(|&point| self.is_single_by_timetable(run, point))?;
        let unordered =
            |other: RunId| self.books.book.meets_of(run).all(|(_, with, _)| with != other);
        let carrying = self
            .superiors_due_at(run, first)
            .filter(|&(other, _)| self.railroad[other].train.passenger && unordered(other));
        let before_the_end = self.expected_at(run, self.railroad[run].last_point()) + FIXED_AHEAD;
        let on_the_way =
            carrying.filter(|&(other, _)| self.railroad[other].begins < before_the_end);
        let (other, _) = on_the_way.min_by_key(|&(other, there)| self.expected_at(other, there))?;
        let can_wait_here = first == 0
            || self.railroad[self.station_at(run, first)].sidings > 0
            || !self.is_single_by_timetable(run, first - 1);
        let places: Vec<usize> = can_wait_here
            .then_some(first)
            .into_iter()
            .chain(self.waiting_places(run, first))
            .collect();
        let costs = places
            .iter()
            .enumerate()
            .filter_map(|(place, &point)| Some((self.cost_of_meeting(run, other, point)?, place)));
        let (_, place) = costs.min()?;
        let (point, last_chance) =
            (places[place], if place > 0 { places[place - 1] } else { here });
        // Waiting at either end of the single track is not a meet upon it.
        let on_the_road = point > 0
            && point < self.railroad[run].last_point()
            && self.is_single_by_timetable(run, point - 1)
            && self.is_single_by_timetable(run, point);
        let soon = self.expected_at(run, last_chance) - FIXED_AHEAD <= self.now;
        let why = "trains that carry passengers meet only by order";
        (on_the_road && soon).then(|| self.meet_at(run, other, point, ("218 (A)", why))).flatten()
    }

    /// An order for an inferior train to meet `other` at a point, and with it every other superior
    /// train whose time it would be on in getting there.
    fn meet_at(
        &self,
        run: RunId,
        other: RunId,
        point: usize,
        (rule, why): (&'static str, &'static str),
    ) -> Option<Proposal> {
        let (at, arrives) = (self.call_at(run, point), self.expected_at(run, point));
        let here = self.whereabouts(run).end;
        let started = |&(superior, _): &(RunId, usize)| {
            self.railroad[superior].begins - OPPOSING_MARGIN < arrives
                || self.books.book.meets_of(run).any(|(_, with, _)| with == superior)
        };
        let in_the_way = (here..=point).flat_map(|each| {
            self.superiors_due_at(run, each)
                .filter(started)
                .map(move |(superior, there)| (superior, there, each))
        });
        let mut others = vec![other];
        for (superior, there, each) in in_the_way {
            let ordered = self
                .books
                .book
                .meets_of(run)
                .find(|&(_, with, _)| with == superior)
                .and_then(|(.., old)| self.point_of(run, old));
            let on_its_time = each > here
                && self.timetable_time(superior, there) - OPPOSING_MARGIN
                    < self.expected_at(run, each);
            // A meet already fixed short of there is left alone, unless the train is standing at it.
            if ordered.map_or(on_its_time, |old| old == here && old < point)
                && !others.contains(&superior)
            {
                let delays = self.point_of(superior, at).is_none_or(|there| {
                    arrives - self.expected_at(superior, there) > Seconds::minutes(5)
                });
                if delays {
                    return None;
                }
                others.push(superior);
            }
        }
        // Meets that depend on one another could wait on each other for ever. So the inferior train has
        // no other meet outstanding, and nor has a superior one that is itself to take a siding.
        let has_other_meet =
            self.books.book.meets_of(run).any(|(_, with, _)| !others.contains(&with));
        let takes_a_siding = |&superior: &RunId| {
            self.books
                .book
                .meets_of(superior)
                .any(|(_, with, _)| self.rank(with) < self.rank(superior))
        };
        if has_other_meet || others.iter().any(takes_a_siding) {
            return None;
        }
        let needs_siding =
            point < self.railroad[run].last_point() && self.block_from(run, point).tracks == 1;
        if (needs_siding && !self.may_have_room(run, at))
            || others.iter().any(|&superior| self.has_order_in_hand(superior))
        {
            return None;
        }
        let meeting = |&superior: &RunId| {
            let instead_of = self
                .books
                .book
                .meets_of(run)
                .find(|&(_, with, _)| with == superior)
                .map(|(.., old)| old);
            Meeting { trains: vec![self.line(superior).train.into()], at, instead_of }
        };
        let meet = match others[..] {
            // The superior train is named first, as a dispatcher would write it.
            [_] => {
                let meetings =
                    vec![Meeting { trains: vec![self.line(run).train.into()], ..meeting(&other) }];
                Clause::Meet { trains: vec![self.line(other).train.into()], meetings }
            }
            _ => Clause::Meet {
                trains: vec![self.line(run).train.into()],
                meetings: others.iter().map(meeting).collect(),
            },
        };
        Some(Proposal {
            run,
            order: Order::new([meet]),
            needs: needs_siding.then_some((run, at)).into_iter().collect(),
            rule,
            why,
        })
    }

    /// A train that is in the clear, and kept from its meeting point by something else, has the
    /// meet moved to where it stands. Otherwise the train waiting for it could be what keeps it.
    pub(super) fn move_a_stuck_meet(&self, run: RunId) -> Option<Proposal> {
        let line = self.line(run);
        let cause = line.cause().filter(|_| line.position == Position::InClear)?;
        let here = self.call_at(run, line.point);
        if self.now - line.time < STUCK_AFTER || cause == Cause::Other {
            return None;
        }
        self.books
            .book
            .meets_of(run)
            .filter(|&(_, other, at)| at != here && !self.has_order_in_hand(other))
            .find_map(|(number, other, at)| {
                let there = self.point_of(other, at)?;
                let theirs = self.line(other);
                let reported = theirs.detained.filter(|&(cause, _)| {
                    cause == Cause::Train(line.train.id) && theirs.point == there
                });
                // Nobody reports a train that stands on the main where there is no operator.
                let around = self.whereabouts(other);
                let unreported = (around.start < there && there < around.end)
                    .then_some(theirs.time + STUCK_AFTER);
                let waits_since = reported.map(|(_, since)| since).or(unreported)?;
                // One that waits in a siding is in nobody's way, so there is less hurry.
                let harmless = theirs.position == Position::InClear
                    && (cause == Cause::Disabled || self.point_of(other, here).is_none());
                let patience = Seconds(
                    STUCK_AFTER.0 * if theirs.position == Position::InClear { 3 } else { 1 },
                );
                if self.now - waits_since < patience || harmless {
                    return None;
                }
                let trains = vec![self.line(other).train.into()];
                let meetings = vec![Meeting {
                    trains: vec![line.train.into()],
                    at: here,
                    instead_of: Some(at),
                }];
                let superior = self.rank(run) < self.rank(other) && line.point > 0;
                let moved = [Clause::Meet { trains, meetings }].into_iter().chain(
                    superior.then(|| Clause::TakeSiding { train: line.train.into(), at: here }),
                );
                let order = match self.point_of(other, here) {
                    Some(_) => Order::new(moved),
                    None => Order::new([Clause::AnnulOrder { number: number.number }]),
                };
                Some(Proposal {
                    run,
                    order,
                    needs: Vec::new(),
                    rule: "220",
                    why: "a train cannot get to its meeting point",
                })
            })
    }

    /// Form E: a superior train that is well behind its time is held to that, so that the trains
    /// waiting for it can use the difference.
    pub(super) fn time_order(&self, run: RunId) -> Option<Proposal> {
        let Some(Cause::Train(awaited)) =
            self.line(run).cause().filter(|_| self.railroad.dispatcher.helps)
        else {
            return None;
        };
        let other = self
            .railroad
            .run_id(awaited)
            .filter(|&other| self.rank(other) < self.rank(run) && !self.line(other).train.extra)?;
        if self.is_left_alone(run)
            || self.line(other).has_lost_schedule()
            || self.has_order_in_hand(other)
            || self.books.book.meets_of(run).any(|(_, with, _)| with == other)
        {
            return None;
        }
        let last = self.railroad[other].last_point();
        let (_, from) = self.office_for(other, last - 1).ok()?;
        // Only lateness that is certain is put in an order, or the order itself would add to it.
        let minutes = (self.now - self.timetable_time(other, from)).0 / 600 * 10;
        let here = self
            .point_of(other, self.call_at(run, self.line(run).point))
            .filter(|&here| here >= from)?;
        let gain = self.timetable_time(other, here) + Seconds::minutes(minutes) - self.now;
        let stretch = Lateness {
            minutes: u16::try_from(minutes).ok()?,
            from: self.call_at(other, from),
            to: self.call_at(other, last),
        };
        (minutes >= LEAST_RUN_LATE_MINUTES && gain > Seconds::minutes(15)).then(|| Proposal {
            run,
            order: Order::new([Clause::RunLate {
                train: self.line(other).train.into(),
                stretches: vec![stretch],
            }]),
            needs: Vec::new(),
            rule: "201",
            why: "an inferior train is waiting on the time of one that is far behind it",
        })
    }
}

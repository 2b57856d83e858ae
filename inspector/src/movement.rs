//! The checks on a crew: superiority, schedule times, running orders and ordered meets.

use super::book::SCHEDULE_LIFE;
use super::terms::Term;
use super::trains::Entry;
use super::{Check, Inspector, TrainAt};
use topology::{Block, Governed, RunId, System};
use wire_protocol::Time;
use wire_protocol::clearance::Purpose;
use wire_protocol::event::Authority;

/// A schedule's claim on a single-track block.
#[derive(Clone, Copy)]
pub struct ScheduledUse {
    run: RunId,
    enters: Time,
    /// The place in its points of the end by which it leaves.
    last_point: usize,
}

/// The stretch that a train sets out on: to the next siding, or to the end of the block.
#[derive(Clone, Copy)]
struct NextMove {
    from: TrainAt,
    point: usize,
    to: TrainAt,
    /// The soonest that it can be at `to`.
    soonest: Time,
}

impl Inspector<'_> {
    pub(super) fn list_schedules(&mut self) {
        for (run, path) in self.railroad.runs.iter().enumerate() {
            let single = path.legs.iter().filter(|leg| self.railroad[leg.block].tracks == 1);
            for leg in single.filter(|_| !path.train.extra) {
                let (enters, last_point) = (path.points[leg.from].earliest, leg.to);
                self.blocks[leg.block.0].due.push(ScheduledUse {
                    run: RunId(run),
                    enters,
                    last_point,
                });
            }
        }
        self.blocks.iter_mut().for_each(|block| block.due.sort_by_key(|due| due.enters));
    }

    /// Whether a regular train is superior to another by class or direction (71–73).
    pub(super) fn outranks(&self, one: RunId, other: RunId) -> bool {
        let rank = |run: RunId| {
            let path = &self.railroad[run];
            let inferior_way = path.train.direction != self.railroad.superior_direction;
            (self.trains[run.0].extra, path.class, inferior_way)
        };
        !self.trains[one.0].extra && rank(one) < rank(other)
    }

    pub(super) fn judge_entry(&mut self, entry: &Entry) {
        let Some(point) = self.point_of(entry.at.run, entry.at.station) else { return };
        let state = &mut self.trains[entry.at.run.0];
        (state.point, state.departed) = (point, true);
        let goes_on = point < self.railroad[entry.at.run].last_point();
        if entry.backing || entry.authority == Authority::Flag || !goes_on {
            return;
        }
        let (block, state) = (&self.railroad[entry.block], &self.trains[entry.at.run.0]);
        // With the wire and the dispatcher both lost, the time-table governs again (432).
        let under_432 = block.system == System::ControlledManual
            && entry.authority == Authority::Form
            && matches!(state.card, Some(Purpose::WireFailed { .. }));
        self.judge_right_to_track(entry, block, point);
        self.judge_departure(entry.at, point, under_432);
    }

    /// An extra needs a running order (97), and any train an order to run against the current.
    fn judge_right_to_track(&mut self, entry: &Entry, block: &Block, point: usize) {
        let state = &self.trains[entry.at.run.0];
        let terms = || state.orders.terms();
        let runs =
            terms().any(|term| matches!(term, Term::RunExtra { span } if span.contains(&point)));
        let has_track = terms().any(|term| {
            matches!(term, Term::UseTrack { track, span } if *track == entry.track && span.contains(&point))
        });
        let needs_orders = block.governed == Governed::Timetable
            && (block.tracks == 1 || self.rules.extras_need_orders_on_double_track);
        let protected = state.flagging || state.giving_way;
        if needs_orders && !runs && !protected && (state.extra || state.is_annulled_from(point)) {
            let text = "went on with neither a schedule nor a running order";
            self.report(Check::NoRunningOrder, self.rules.extras, entry.at, None, text);
        }
        let one_way = block.tracks > 1 && block.governed != Governed::EitherWay;
        if one_way && entry.track.current() != entry.heading && !has_track && !protected {
            let text = format!("ran against the current on No {} track with no order", entry.track);
            self.report(Check::AgainstCurrent, self.rules.keep_right, entry.at, None, &text);
        }
    }

    /// Judges a train that leaves or passes a station, going its own way.
    pub(super) fn judge_departure(&mut self, at: TrainAt, point: usize, by_timetable: bool) {
        let (path, state) = (&self.railroad[at.run], &self.trains[at.run.0]);
        let Some(leg) = path.legs.get(path.points[point].leg).filter(|_| !state.giving_way) else {
            return;
        };
        let block = &self.railroad[leg.block];
        let by_timetable = by_timetable || block.governed == Governed::Timetable;
        let leave = path.points[point].leave.filter(|&leave| !state.extra && self.now < leave);
        // A flagman, or the operator at the far end, keeps opposing trains back.
        let orders = &state.orders;
        let held = orders.form_t || orders.block_held_for_it == Some(leg.block);
        let flagging = state.flagging || (held && orders.far_end_holds);
        if let Some(leave) = leave.filter(|_| by_timetable || !self.rules.may_leave_early_by_signal)
        {
            let text = format!("left ahead of its time, which is {leave}");
            self.report(Check::LeftEarly, "92", at, None, &text);
        }
        self.judge_orders_kept(at, point);
        let station = &self.railroad[at.station];
        let could_stay = station.sidings > 0 || point == 0;
        if block.tracks > 1 || !by_timetable || flagging || !(could_stay || station.ends_blocks()) {
            return;
        }
        let has_siding = |&next: &usize| self.railroad[path.points[next].station].sidings > 0;
        let next = (point + 1..leg.to).find(has_siding).unwrap_or(leg.to);
        // A train with no siding here is only wrong to go on once the other is due.
        let feet = if could_stay {
            path.points[next].feet - path.points[point].feet
        } else {
            topology::units::Feet::ZERO
        };
        let soonest = self.now + (feet / block.speed.min(path.top_speed)).whole_seconds();
        let to = TrainAt { station: path.points[next].station, ..at };
        self.judge_superiority(NextMove { from: at, point, to, soonest }, leg.block.0);
    }

    fn judge_orders_kept(&mut self, at: TrainAt, point: usize) {
        let leave = self.railroad[at.run].points[point].leave;
        let overrun = self.trains[at.run.0].orders.terms().find_map(|term| match *term {
            Term::Meet { other, at: meet, .. }
                if meet == at.station && !self.has_come_to(other, meet) =>
            {
                Some((
                    Some(other),
                    format!("left its meeting point before {} came", self.name(other)),
                ))
            }
            Term::After { point: start, other, at: there }
                if start == point && !self.has_come_to(other, there) =>
            {
                Some((Some(other), format!("left before {} had arrived", self.name(other))))
            }
            Term::Wait { train, point: there, until, for_train }
                if (train, there) == (at.run, point) && self.now < until =>
            {
                let released = for_train.is_some_and(|other| self.has_come_to(other, at.station));
                (!released).then(|| (for_train, format!("left when ordered to wait until {until}")))
            }
            Term::Late { train, ref span, by } if train == at.run && span.contains(&point) => {
                let due = leave.map(|leave| leave + by).filter(|&due| self.now < due)?;
                Some((None, format!("left before {due}, its time under a run-late order")))
            }
            _ => None,
        });
        if let Some((other, text)) = overrun {
            self.report(Check::OverrunOrder, "220", at, other, &text);
        }
    }

    fn judge_superiority(&mut self, next_move: NextMove, block: usize) {
        let mut due = std::mem::take(&mut self.blocks[block].due);
        // Trains that are in leave the list, so that a long day is read in linear time.
        let gone = due.iter().take_while(|due| self.trains[due.run.0].arrived).count();
        due.drain(..gone);
        let holder = next_move.from.run;
        let by_schedule = due
            .iter()
            .take_while(|due| due.enters <= next_move.soonest)
            .filter(|due| {
                self.trains[due.run.0].point < due.last_point && self.outranks(due.run, holder)
            })
            .map(|due| (due.run, false));
        let by_right = self.trains[holder.0].orders.terms().filter_map(|term| match *term {
            Term::RightOver { train, other, ref span, .. } if other == holder => {
                let start = self.point_of(train, next_move.to.station)?;
                let end = self.point_of(train, next_move.from.station)?;
                (start < span.end && span.start < end).then_some((train, true))
            }
            _ => None,
        });
        let direction = self.railroad[holder].train.direction;
        let found = by_right.chain(by_schedule).find(|&(other, by_right)| {
            self.railroad[other].train.direction != direction
                && !self.has_come_to(other, next_move.from.station)
                && !self.has_leave(next_move, other, by_right)
                && self.is_on_its_time(next_move, other)
        });
        self.blocks[block].due = due;
        let Some((other, by_right)) = found else { return };
        let (name, to) = (self.name(other), &self.railroad[next_move.to.station].name);
        if by_right {
            let text = format!("left for {to} against {name}, which has right over it by order");
            self.report(Check::OverrunOrder, "220", next_move.from, Some(other), &text);
        } else {
            let text =
                format!("left for {to} on the time of {name}, which is superior and not met");
            self.report(
                Check::Superiority,
                self.rules.superiority,
                next_move.from,
                Some(other),
                &text,
            );
        }
    }

    /// Whether a train's orders let it go on against `other`.
    fn has_leave(&self, next_move: NextMove, other: RunId, by_right: bool) -> bool {
        self.trains[next_move.from.run.0].orders.terms().any(|term| match *term {
            // Leaving the meeting point itself is an overrun order, and is found as one.
            Term::Meet { other: met, at, .. } => {
                met == other
                    && self.point_of(next_move.from.run, at).is_none_or(|at| at >= next_move.point)
            }
            Term::RightOver { train, other: over, ref span, .. } => {
                !by_right
                    && (train, over) == (next_move.from.run, other)
                    && span.contains(&next_move.point)
            }
            _ => false,
        })
    }

    /// Whether `other` may lawfully leave the far end of the move before the train can be there.
    fn is_on_its_time(&self, next_move: NextMove, other: RunId) -> bool {
        let Some(point) = self.point_of(other, next_move.to.station) else { return false };
        let (state, path) = (&self.trains[other.0], &self.railroad[other]);
        // An extra with right has no time but what a wait order gives it.
        let scheduled = if state.extra { Time(i32::MIN) } else { path.points[point].earliest };
        let dead = !state.extra && self.now >= scheduled + SCHEDULE_LIFE;
        let ordered =
            self.trains[next_move.from.run.0].orders.terms().filter_map(|term| match *term {
                Term::Late { train, ref span, by } if train == other && span.start <= point => {
                    Some(path.points[point.min(span.end)].earliest + by)
                }
                Term::Wait { train, point: at, until, .. } if train == other && at <= point => {
                    Some(until)
                }
                _ => None,
            });
        !dead
            && !state.is_annulled_from(point)
            && ordered.fold(scheduled, Time::max) < next_move.soonest
    }
}

//! The automatic dispatcher. He reads the desk's view and gives desk commands, as a person would, so
//! a mistake of his can cost time but is checked like anyone's.
//!
//! When someone takes the desk he stops issuing orders, and offers his next one as advice. He goes on
//! instructing signalmen and keeping room in sidings.
//!
//! | File | Decides |
//! |---|---|
//! | `extras.rs` | Running orders for extras and sections, and meets between extras (87, 95, 97) |
//! | `road.rs` | Which track an extra needs an order for, and which other extras hold it |
//! | `meets.rs` | Meets between regular trains (218 A), and moving a meet that cannot be made |
//! | `meeting_places.rs` | Where two trains could meet, and what that would cost |
//! | `late_trains.rs` | Help for a train that waits on a late superior one (Forms A and E) |
//! | `dead_wire.rs` | Form T, for a train held by a failed wire (333) |
//! | `legs.rs` | How far to send each train on single track that signals govern (130, 131, 405) |
//! | `detours.rs` | Taking a train round another by the other track (D-261, D-262) |
//! | `holds.rs` | Holding a superior train for an inferior one that cannot get clear |
//! | `sidings.rs` | When to ask for room in a siding, and when to give it up |
//! | `time_signal.rs` | When to send the time (1) |

mod alarm;
mod dead_wire;
mod detours;
mod extras;
mod holds;
mod instructions;
mod late_trains;
mod legs;
mod meeting_places;
mod meets;
mod proposal;
mod road;
mod sidings;
mod time_signal;

use crate::desk::seat::Seat;
use crate::desk::view::DeskView;
use crate::orders::entry::Entry;
use crate::orders::procedure::cannot_complete;
use crate::routes::Routes;
use alarm::Alarm;
use dead_wire::{form_t, take_back_form_t};
use detours::plan_detours;
use extras::{form_f, running_order};
use holds::Holds;
use instructions::Instructions;
use late_trains::{help_past_a_late_train, time_order};
use legs::Legs;
use meets::{FIXED_AHEAD, move_a_stuck_meet, passenger_meet};
use proposal::{Helped, Proposal};
use serde::{Deserialize, Serialize};
use sidings::{free_unused_sidings, secure_room};
use time_signal::send_time_signal_if_due;
use topology::{Block, GovernedBy, Railroad, RunId};
use wire_protocol::desk::{Advice, Command};
use wire_protocol::message::{Cause, Instruction};
use wire_protocol::{Seconds, Time};

/// How often he looks over the railroad while any train is on it.
const LOOKS_EVERY: Seconds = Seconds::minutes(2);
/// Reports come in bursts, and he plans once for the burst.
const PLANS_EVERY: Seconds = Seconds(15);
/// How often he looks at an order that is not yet in force.
const ORDER_WATCHED_EVERY: Seconds = Seconds(30);

/// What he has in mind, beyond what is on the desk. It outlives a crash.
#[derive(Clone, Debug, Default, PartialEq, Hash, Serialize, Deserialize)]
pub struct Memory {
    legs: Legs,
    #[serde(default, rename = "guards")]
    holds: Holds,
    told: Instructions,
    helped: Helped,
}

#[derive(Clone)]
pub struct Planner {
    memory: Memory,
    alarm: Alarm,
    plans_again_at: Option<Time>,
    /// The order that he would issue, were the desk his.
    suggestion: Option<Advice>,
    /// What the railroad has, so that he does not plan for what it lacks.
    has_single_track: bool,
    has_reversible_track: bool,
}

impl Planner {
    pub fn new(railroad: &Railroad, memory: Memory) -> Planner {
        let reversible =
            |block: &Block| block.tracks > 1 && block.governed == GovernedBy::EitherWay;
        Planner {
            memory,
            alarm: Alarm::at_once(),
            plans_again_at: None,
            suggestion: None,
            has_single_track: railroad.blocks.iter().any(|block| block.tracks == 1),
            has_reversible_track: railroad.blocks.iter().any(reversible),
        }
    }

    pub fn memory(&self) -> &Memory {
        &self.memory
    }

    /// When he next looks over the railroad, if nothing is reported first.
    pub fn thinks_at(&self) -> Option<Time> {
        self.alarm.time()
    }

    /// Begins a look over the railroad, in the course of which he settles when the next will be.
    pub fn wake(&mut self) {
        self.alarm.clear();
    }

    /// An answer about room in a siding may be all that an order was waiting for.
    pub fn plan_without_delay(&mut self) {
        self.plans_again_at = None;
    }

    /// Takes the next step of the order at that place in the book, unless a person is seeing to it.
    pub fn carry_order_on(&mut self, seat: &mut Seat, index: usize) {
        let view = seat.view();
        let entry = &view.book.entries()[index];
        if !entry.is_in_force() {
            self.alarm.set(view.now + ORDER_WATCHED_EVERY, view.now);
        }
        if let Some((command, ..)) = next_step(&view, entry).filter(|_| view.is_unattended(entry)) {
            seat.give(command);
        }
    }

    pub fn think(&mut self, seat: &mut Seat) {
        free_unused_sidings(seat);
        self.instruct_signalmen(seat);
        let view = seat.view();
        let now = view.now;
        let next_look = if view.sheet.on_the_road().next().is_some() {
            Some(now + LOOKS_EVERY)
        } else {
            view.railroad
                .runs
                .iter()
                .map(|run| run.begins - FIXED_AHEAD)
                .filter(|&time| time > now)
                .min()
        };
        next_look.into_iter().for_each(|time| self.alarm.set(time, now));
        match self.plans_again_at.filter(|&time| time > now) {
            Some(time) => self.alarm.set(time, now),
            None => self.plan_orders(seat),
        }
        let next_time_signal = send_time_signal_if_due(seat);
        // With no train left to think of, his day is over.
        if self.alarm.time().is_some() {
            self.alarm.set(next_time_signal, now);
        }
    }

    /// The next step of each order in hand, and then the order that he would issue.
    pub fn advice(&self, view: &DeskView) -> Vec<Advice> {
        let steps = view.book.entries().iter().filter_map(|entry| next_step(view, entry));
        let advise = |(command, rule, why): (Command, &str, &str)| Advice {
            command: Some(command),
            train: None,
            rule: rule.to_owned(),
            why: why.to_owned(),
        };
        steps.map(advise).chain(self.suggestion.clone()).collect()
    }

    /// Answers signalmen who wait on him for something that needs no train order.
    fn instruct_signalmen(&mut self, seat: &mut Seat) {
        let Memory { legs, holds, told, .. } = &mut self.memory;
        told.forget_trains_gone_on(seat.view().sheet);
        if self.has_single_track {
            legs.route_trains(seat, told, &mut self.alarm);
        }
        if self.has_reversible_track {
            plan_detours(seat, told);
        }
        if self.has_single_track && seat.view().railroad.dispatcher.helps {
            holds.hold_for_caught_trains(seat);
        }
        let failed = seat
            .view()
            .sheet
            .on_the_road()
            .filter(|(_, line)| line.cause() == Some(Cause::SignalFailed));
        for run in failed.map(|(run, _)| run).collect::<Vec<_>>() {
            told.tell_once(seat, run, Instruction::PassSignal);
        }
    }

    fn plan_orders(&mut self, seat: &mut Seat) {
        let now = seat.view().now;
        let runs = trains_to_think_of(&seat.view(), self.has_single_track);
        self.plans_again_at = (!runs.is_empty()).then_some(now + PLANS_EVERY);
        self.suggestion = None;
        for run in runs {
            let Some(proposal) = proposal_for(&seat.view(), &self.memory.helped, run) else {
                continue;
            };
            if !secure_room(seat, &proposal.needs) {
                continue;
            }
            let command = Command::Issue { order: proposal.order.clone(), r#type: None };
            if !seat.view().is_taken() {
                seat.give(command);
                self.memory.helped.note(&seat.view(), &proposal);
                self.alarm.set(now + Seconds::minutes(1), now);
            } else if self.suggestion.is_none() {
                let train = Some(seat.view().railroad.train_id(run));
                let (rule, why) = (proposal.rule.to_owned(), proposal.why.to_owned());
                self.suggestion = Some(Advice { command: Some(command), train, rule, why });
            }
        }
    }
}

/// The command that would take an order on, with its rule and its reason.
fn next_step(view: &DeskView, entry: &Entry) -> Option<(Command, &'static str, &'static str)> {
    let (number, cites) = (entry.number().number, view.railroad.cites());
    if entry.can_transmit() {
        let why = "every office has its signal at Stop: send the order";
        Some((Command::Transmit { number }, cites.sending, why))
    } else if cannot_complete(view.tracks, entry).is_none() {
        let why = "the order is repeated, and every train that it restricts is held";
        Some((Command::Complete { number }, cites.superior_first, why))
    } else {
        None
    }
}

/// The trains that may want an order, those that have waited longest first.
fn trains_to_think_of(view: &DeskView, has_single_track: bool) -> Vec<RunId> {
    let DeskView { railroad, sheet, .. } = *view;
    let by_order = has_single_track
        && railroad.book.orders.passenger_meets_by_order
        && railroad.dispatcher.helps;
    let on_single = |run: RunId, from: usize| {
        let path = &railroad[run];
        path.legs[path.points[from].leg.min(path.legs.len() - 1)..]
            .iter()
            .take(12)
            .any(|leg| railroad[leg.block].tracks == 1)
    };
    let out = sheet.on_the_road().filter(|&(run, line)| {
        line.detained.is_some()
            || line.train.extra
            || (by_order && line.train.passenger && on_single(run, line.point))
    });
    let due = railroad.runs.iter().enumerate().take_while(|_| by_order).filter(|&(index, run)| {
        let soon = run.train.passenger && run.begins - FIXED_AHEAD <= view.now;
        soon && on_single(RunId(index), 0) && !sheet.has_heard_of(RunId(index))
    });
    let mut runs: Vec<RunId> =
        out.map(|(run, _)| run).chain(due.map(|(index, _)| RunId(index))).collect();
    runs.sort_by_key(|&run| {
        (sheet.rank(run).0, sheet.line(run).detained.map_or(view.now, |(_, since)| since))
    });
    runs
}

/// The order that a train most needs, of those that the desk would accept. One is sent for it at a
/// time, so that each is checked against a settled book.
fn proposal_for(view: &DeskView, helped: &Helped, run: RunId) -> Option<Proposal> {
    if view.book.is_sending_to(view.railroad.train_id(run)) {
        return None;
    }
    let (helps, left_alone) = (view.railroad.dispatcher.helps, helped.is_left_alone(run, view.now));
    let meet = || {
        let here = view.sheet.whereabouts(run).end;
        let can_go = here < view.railroad[run].last_point()
            && view.sheet.line(run).cause() != Some(Cause::Disabled);
        if !helps || !can_go {
            return None;
        }
        let help = if left_alone { None } else { help_past_a_late_train(view, run) };
        help.or_else(|| passenger_meet(view, run, here))
    };
    let accepted = |proposal: Option<Proposal>| proposal.filter(|it| view.would_accept(&it.order));
    accepted(take_back_form_t(view, run))
        .or_else(|| accepted(form_t(view, run)))
        .or_else(|| accepted(form_f(view, run)))
        .or_else(|| accepted(running_order(view, run)))
        .or_else(|| accepted(move_a_stuck_meet(view, run)))
        .or_else(|| accepted(meet()))
        .or_else(|| if helps && !left_alone { accepted(time_order(view, run)) } else { None })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::*;

    #[test]
    fn when_a_person_has_the_desk_the_order_is_offered_and_not_issued() {
        for taken in [false, true] {
            let mut bench = Bench::new(PRR, SINGLE);
            let operator = wire_protocol::desk::Operator { name: "A person".into(), guided: true };
            bench.give(if taken { Command::Take { operator } } else { Command::Leave }).unwrap();
            bench.detain("X10", "A", IN_CLEAR, 0, Cause::Orders);
            let mut planner = Planner::new(bench.view().railroad, Memory::default());
            planner.think(&mut bench.seat());
            let (issued, offered) =
                (bench.view().book.entries().len(), planner.advice(&bench.view()).len());
            assert_eq!((issued, offered), if taken { (0, 1) } else { (1, 0) });
        }
    }
}

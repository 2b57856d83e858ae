//! The automatic dispatcher. He works from the train sheet alone, and his orders go through the same
//! checks as anyone's.

mod detours;
mod extras;
mod guards;
mod meets;
mod routing;
mod sidings;

use crate::Dispatcher;
use crate::book::Term;
use crate::drafting::Draft;
use serde::{Deserialize, Serialize};
use topology::RunId;
use wire_protocol::desk::{Advice, Command};
use wire_protocol::message::{Cause, Instruction, Message, Passage};
use wire_protocol::order::{Clause, Order, OrderNumber};
use wire_protocol::{Call, Seconds, Time};

/// How often he looks over the railroad while any train is on it.
const LOOKS_EVERY: Seconds = Seconds::minutes(2);
/// Reports come in bursts, and he plans once for the burst.
const PLANS_EVERY: Seconds = Seconds(15);
/// How long he supposes that a train is still leaving an office that could not hold it.
const CLEARED_FOR: Seconds = Seconds::minutes(3);
const LEFT_ALONE: Seconds = Seconds::minutes(25);
/// A Form T that has not been used by now is taken back, to free the trains held for it.
const FORM_T_KEPT: Seconds = Seconds::minutes(40);

/// What he has in mind, beyond what is in the order book.
#[derive(Clone, Debug, Default, PartialEq, Hash, Serialize, Deserialize)]
pub(crate) struct Plans {
    sidings: sidings::Bookings,
    legs: Vec<routing::Leg>,
    detours: Vec<detours::Detour>,
    #[serde(default)]
    guards: Vec<guards::Guard>,
    /// Offices that could not hold a train, and when they said so.
    cleared: Vec<(RunId, Call, Time)>,
    /// The last instruction given for a train where it stands, so that it is given once.
    told: Vec<(RunId, Passage, Instruction)>,
    /// Trains that are to be given no more help until then.
    helped: Vec<(RunId, Time)>,
}

/// An order that he would issue, and why.
pub(crate) struct Proposal {
    pub run: RunId,
    pub order: Order,
    /// Sidings that must first be kept, each for a train.
    pub needs: Vec<(RunId, Call)>,
    pub rule: &'static str,
    pub why: &'static str,
}

impl Dispatcher {
    pub(crate) fn think_by(&mut self, time: Time) {
        let time = time.max(self.now + Seconds(1));
        self.thinks_at = Some(self.thinks_at.map_or(time, |planned| planned.min(time)));
    }

    pub(crate) fn think(&mut self) {
        let now = self.now;
        self.books.plans.cleared.retain(|&(.., when)| now - when < CLEARED_FOR);
        self.void_meets_of_dead_schedules();
        self.free_unused_sidings();
        self.instruct_signalmen();
        let begins = self
            .railroad
            .runs
            .iter()
            .map(|run| run.begins - meets::FIXED_AHEAD)
            .filter(|&time| time > now);
        let next = if self.on_the_road().next().is_some() {
            Some(now + LOOKS_EVERY)
        } else {
            begins.min()
        };
        next.into_iter().for_each(|time| self.think_by(time));
        match self.plans_again_at.filter(|&time| time > now) {
            Some(time) => self.think_by(time),
            None => self.plan_orders(),
        }
    }

    /// A meet that came into force after one of its trains had lost its schedule is void too (220).
    fn void_meets_of_dead_schedules(&mut self) {
        let lost = self.on_the_road().filter(|&(run, line)| {
            line.has_lost_schedule() && self.books.book.authority_of(run).is_none()
        });
        for run in lost.map(|(run, _)| run).collect::<Vec<_>>() {
            self.books.book.void_meets_of(run);
        }
    }

    fn plan_orders(&mut self) {
        let runs = self.trains_to_think_of();
        self.plans_again_at = (!runs.is_empty()).then_some(self.now + PLANS_EVERY);
        self.suggestion = None;
        for run in runs {
            let Some(proposal) = self.proposal_for(run) else { continue };
            let Ok(draft) = self.draft(&proposal.order, None) else { continue };
            if !self.has_room_for(&proposal.needs) {
                continue;
            }
            if self.books.operator.is_none() {
                self.note_help(&proposal, &draft);
                self.begin_order(draft, None);
            } else if self.suggestion.is_none() {
                let command = Some(Command::Issue { order: proposal.order, r#type: None });
                let (rule, why) = (proposal.rule.to_owned(), proposal.why.to_owned());
                self.suggestion =
                    Some(Advice { command, train: Some(self.id(proposal.run)), rule, why });
            }
        }
    }

    /// A time order is given time to work, and a meet that had to be taken back is not soon tried again.
    fn note_help(&mut self, proposal: &Proposal, draft: &Draft) {
        let time_order = draft.terms.iter().any(|term| matches!(term, Term::Late { .. }));
        let taken_back = proposal.rule == "220";
        let trains =
            draft.copies.iter().filter_map(|copy| self.railroad.run_id(copy.address.train()?.id));
        let (now, helped) = (self.now, &mut self.books.plans.helped);
        helped.retain(|&(_, until)| until > now);
        helped.extend(
            trains
                .filter(|&run| time_order || (taken_back && run == proposal.run))
                .map(|run| (run, now + LEFT_ALONE)),
        );
    }

    fn is_left_alone(&self, run: RunId) -> bool {
        self.books.plans.helped.iter().any(|&(each, until)| each == run && until > self.now)
    }

    /// The trains that may want an order, those that have waited longest first.
    fn trains_to_think_of(&self) -> Vec<RunId> {
        let by_order = self.has_single_track
            && self.railroad.book.passenger_meets_by_order
            && self.railroad.dispatcher.helps;
        let on_single = |run: RunId, from: usize| {
            let path = &self.railroad[run];
            path.legs[path.points[from].leg.min(path.legs.len() - 1)..]
                .iter()
                .take(12)
                .any(|leg| self.railroad[leg.block].tracks == 1)
        };
        let out = self.on_the_road().filter(|&(run, line)| {
            line.detained.is_some()
                || line.train.extra
                || (by_order && line.train.passenger && on_single(run, line.point))
        });
        let due = self.railroad.runs.iter().enumerate().take_while(|_| by_order).filter(
            |&(index, run)| {
                let soon = run.train.passenger && run.begins - meets::FIXED_AHEAD <= self.now;
                soon && on_single(RunId(index), 0) && !self.books.sheet.contains_key(&RunId(index))
            },
        );
        let mut runs: Vec<RunId> =
            out.map(|(run, _)| run).chain(due.map(|(index, _)| RunId(index))).collect();
        runs.sort_by_key(|&run| {
            (self.rank(run).0, self.line(run).detained.map_or(self.now, |(_, since)| since))
        });
        runs
    }

    fn proposal_for(&self, run: RunId) -> Option<Proposal> {
        if self.has_order_in_hand(run) {
            return None;
        }
        self.take_back_form_t(run)
            .or_else(|| self.form_t(run))
            .or_else(|| self.form_f(run))
            .or_else(|| self.running_order(run))
            .or_else(|| self.move_a_stuck_meet(run))
            .or_else(|| self.meet_order(run))
            .or_else(|| self.time_order(run))
    }

    /// One order at a time is sent for a train, so that each is checked against a settled book.
    pub(crate) fn has_order_in_hand(&self, run: RunId) -> bool {
        self.books.book.entries.iter().any(|entry| !entry.in_force && entry.is_for(self.id(run)))
    }

    fn form_t(&self, run: RunId) -> Option<Proposal> {
        self.line(run).needs_form_t().then(|| Proposal {
            run,
            order: Order::new([Clause::OccupiedBlock { ahead: self.train_ahead_of(run) }]),
            needs: Vec::new(),
            rule: self.railroad.book.cites.dead_wire,
            why: "a train is held by a failed wire or track circuit, and only an order can move it",
        })
    }

    fn form_f(&self, run: RunId) -> Option<Proposal> {
        let (line, last) = (self.line(run), self.railroad[run].last_point());
        let section = line.train.section.filter(|_| line.cause() == Some(Cause::Section))?;
        let has_it = |entry: &crate::book::Entry| {
            entry.is_for(line.train.id)
                && matches!(entry.order.clauses(), [Clause::RunAsSection { .. }, ..])
        };
        let (from, to) = (self.call_at(run, 0), self.call_at(run, last));
        let (engine, number) = (line.train.engine, line.train.number());
        (!self.books.book.entries.iter().any(has_it)).then(|| Proposal {
            run,
            order: Order::new([Clause::RunAsSection {
                engine,
                signals: section.green,
                number,
                section: section.place,
                from,
                to,
            }]),
            needs: Vec::new(),
            rule: self.railroad.book.cites.sections,
            why: "a section runs only by order",
        })
    }

    fn take_back_form_t(&self, run: RunId) -> Option<Proposal> {
        let line = self.line(run);
        let unused = |term: &Term| matches!(term, Term::DeadWire { run: holder, over } if *holder == run && self.whereabouts(run).end <= over.start);
        let entry = self.books.book.entries.iter().find(|entry| entry.terms.iter().any(unused))?;
        let not_going = !matches!(line.cause(), None | Some(Cause::Other)) && !line.needs_form_t();
        (not_going || self.now - entry.begun > FORM_T_KEPT).then(|| Proposal {
            run,
            order: Order::new([Clause::AnnulOrder { number: entry.number.number }]),
            needs: Vec::new(),
            rule: "220",
            why: "the train is not using its order, and others are held for it",
        })
    }

    pub(crate) fn note_cannot_hold(&mut self, number: OrderNumber, office: Call) {
        let copies = self
            .books
            .book
            .index_of(number)
            .into_iter()
            .flat_map(|index| &self.books.book.entries[index].copies);
        let trains =
            copies.filter(|copy| copy.office == office).filter_map(|copy| match copy.address {
                wire_protocol::order::Address::Train { train }
                | wire_protocol::order::Address::Protect { train, .. } => Some(train.id),
                wire_protocol::order::Address::Operator => None,
            });
        let runs: Vec<RunId> = trains.filter_map(|train| self.railroad.run_id(train)).collect();
        self.books.plans.cleared.extend(runs.into_iter().map(|run| (run, office, self.now)));
    }

    pub(crate) fn was_cleared_at(&self, run: RunId, office: Call) -> bool {
        self.books.plans.cleared.iter().any(|each| (each.0, each.1) == (run, office))
    }

    /// Answers signalmen who wait on him for something that needs no train order.
    fn instruct_signalmen(&mut self) {
        let mut told = std::mem::take(&mut self.books.plans.told);
        told.retain(|&(run, passage, _)| self.line(run).passage == passage && !self.is_in(run));
        self.books.plans.told = told;
        if self.has_single_track {
            self.route_single_track();
        }
        if self.has_reversible_track {
            self.plan_detours();
        }
        self.guard_caught_trains();
        let failed =
            self.on_the_road().filter(|(_, line)| line.cause() == Some(Cause::SignalFailed));
        for run in failed.map(|(run, _)| run).collect::<Vec<_>>() {
            self.tell_once(run, Instruction::PassSignal);
        }
    }

    /// Instructs the signalman who has a train now, unless he has been told the same already.
    fn tell_once(&mut self, run: RunId, instruction: Instruction) {
        let line = self.line(run);
        if !self.books.plans.told.contains(&(run, line.passage, instruction)) {
            self.books.plans.told.push((run, line.passage, instruction));
            self.instruct(run, line.point, instruction);
        }
    }

    fn instruct(&mut self, run: RunId, point: usize, instruction: Instruction) {
        let path = &self.railroad[run];
        let office = path.legs.get(path.points[point].leg).map_or(point, |leg| leg.from);
        self.say(
            self.call_at(run, office),
            Message::Instruct { train: self.line(run).train, instruction },
        );
    }
}

//! Checking an order before a word of it is sent. It must name real trains and places, be in a form
//! that the book has, and conflict with nothing in force. Nothing here changes the books.

mod annulments;
mod laps;
mod special;

use crate::Dispatcher;
use crate::addressing::Addressee;
use crate::book::{Copy, Entry, Term};
use std::ops::Range;
use topology::RunId;
use wire_protocol::desk::Refusal;
use wire_protocol::message::Cause;
use wire_protocol::order::{Address, Clause, Held, Meeting, Named, Order, OrderNumber, OrderType};
use wire_protocol::wording::{book_has_form, order_form};
use wire_protocol::{Call, Engine, Seconds, TrainId};

/// An order that has passed its checks.
pub(crate) struct Draft {
    pub order: Order,
    pub copies: Vec<Copy>,
    pub terms: Vec<Term>,
    pub ends: Vec<Term>,
    pub annuls: Vec<OrderNumber>,
    /// The sidings in which it needs room kept, each for a train.
    pub sidings: Vec<(RunId, Call)>,
}

/// What the clauses of an order have come to so far.
#[derive(Default)]
pub(crate) struct Reading {
    pub trains: Vec<Addressee>,
    pub operators: Vec<(Call, Address)>,
    /// Operators who get a copy only if they can be reached.
    pub reminders: Vec<Call>,
    pub terms: Vec<Term>,
    pub ends: Vec<Term>,
    pub annuls: Vec<OrderNumber>,
    pub sidings: Vec<(RunId, Call)>,
}

pub(crate) type Checked<T = ()> = Result<T, Refusal>;

pub(crate) fn require(holds: bool, rule: &str, text: impl FnOnce() -> String) -> Checked {
    if holds { Ok(()) } else { Err(Refusal::new(rule, text())) }
}

fn gives_right(entry: &Entry) -> bool {
    entry.order.clauses().iter().any(|clause| matches!(clause, Clause::RightOver { .. }))
}

impl Dispatcher {
    pub(crate) fn draft(&self, order: &Order, r#type: Option<OrderType>) -> Checked<Draft> {
        require(!order.clauses().is_empty(), "201", || "the order says nothing".into())?;
        let (order, mut reading) = (&self.name_each_section(order), Reading::default());
        for clause in order.clauses() {
            require(book_has_form(self.railroad.book.name, clause), "201", || {
                let form = order_form(&Order::new([clause.clone()]));
                format!(
                    "the {} book has no such order as this Form {form}",
                    self.railroad.book.name
                )
            })?;
            self.read_clause(order, clause, &mut reading)?;
        }
        self.check_for_laps(&reading)?;
        self.put_in_care(order, &mut reading)?;
        let (order, copies) = self.address(order, &reading, r#type)?;
        let Reading { terms, ends, annuls, sidings, .. } = reading;
        Ok(Draft { order, copies, terms, ends, annuls, sidings })
    }

    pub(crate) fn id(&self, run: RunId) -> TrainId {
        self.railroad[run].train.id
    }

    /// The run that an engine hauls, or is next to haul, as an extra.
    fn run_of_engine(&self, engine: Engine) -> Option<RunId> {
        let revived = self.on_the_road().find(|(_, line)| {
            line.train.engine == engine && (line.train.extra || line.cause() == Some(Cause::Orders))
        });
        revived.map(|(run, _)| run).or_else(|| self.railroad.run_id(TrainId::extra(engine)))
    }

    fn extra_of(&self, engine: Engine) -> Checked<RunId> {
        let run = self.run_of_engine(engine).filter(|&run| !self.is_in(run));
        run.ok_or_else(|| {
            Refusal::new("206", format!("engine {engine} is not one that is to run extra"))
        })
    }

    fn train_named(&self, named: Named) -> Checked<RunId> {
        let (run, words) = match named {
            Named::Regular { number, section, engine } => {
                let fits = |&run: &RunId| {
                    let train = self.railroad[run].train;
                    !train.extra
                        && section == train.section.map(|own| own.place)
                        && engine.is_none_or(|engine| engine == train.engine)
                };
                let sectioned = self
                    .railroad
                    .run_id(number)
                    .is_some_and(|run| self.railroad[run].train.section.is_some());
                require(section.is_some() || !sectioned, "218", || {
                    format!("No {number} runs in sections: say which")
                })?;
                let engine =
                    engine.map_or(String::new(), |engine| format!(" with engine {engine}"));
                let section =
                    section.map_or(String::new(), |section| format!("section {section} of "));
                (
                    named.regular().and_then(|id| self.railroad.run_id(id)).filter(fits),
                    format!("{section}No {number}{engine}"),
                )
            }
            Named::Extra { engine, direction } => {
                let run = self
                    .run_of_engine(engine)
                    .filter(|&run| self.railroad[run].train.direction == direction);
                (run, format!("Extra {engine} in that direction"))
            }
        };
        let run = run.ok_or_else(|| Refusal::new("206", format!("there is no {words}")))?;
        require(!self.is_in(run), "220", || format!("{} has already arrived", self.id(run)))?;
        Ok(run)
    }

    /// A train that has lost its schedule can be given no right, and no meet, under that name.
    fn train_with_rights(&self, named: Named) -> Checked<RunId> {
        let run = self.train_named(named)?;
        let line = self.line(run);
        let lost = named.regular().is_some() && (line.train.extra || line.has_lost_schedule());
        require(!lost, "82", || format!("{} has lost its schedule", self.id(run)))?;
        Ok(run)
    }

    fn place(&self, run: RunId, call: Call) -> Checked<usize> {
        require(self.railroad.station_id(call).is_some(), "201", || {
            format!("there is no station {call}")
        })?;
        self.point_of(run, call)
            .ok_or_else(|| Refusal::new("201", format!("{} does not run by {call}", self.id(run))))
    }

    fn stretch(&self, run: RunId, from: Call, to: Call) -> Checked<Range<usize>> {
        let over = self.place(run, from)?..self.place(run, to)?;
        require(!over.is_empty(), "201", || {
            format!("{} does not run from {from} to {to}", self.id(run))
        })?;
        Ok(over)
    }

    fn read_clause(&self, order: &Order, clause: &Clause, reading: &mut Reading) -> Checked {
        match *clause {
            Clause::Meet { ref trains, ref meetings } => {
                for (&one, meeting) in
                    trains.iter().flat_map(|one| meetings.iter().map(move |meeting| (one, meeting)))
                {
                    for &other in &meeting.trains {
                        self.read_meet(
                            order,
                            [self.train_with_rights(one)?, self.train_with_rights(other)?],
                            meeting,
                            reading,
                        )?;
                    }
                }
            }
            Clause::TakeSiding { train, at } | Clause::GetsOrderAt { train, at } => {
                self.place(self.train_named(train)?, at)?;
            }
            Clause::Pass { train, other, at, .. } => {
                self.read_following(train, other, at, true, reading)?
            }
            Clause::RunAhead { train, other, from, to } => {
                to.map(|to| self.stretch(self.train_named(train)?, from, to)).transpose()?;
                self.read_following(train, other, Some(from), false, reading)?;
            }
            Clause::RightOver { train, other, from, to, instead_of } => {
                let (run, other) = (self.train_with_rights(train)?, self.train_with_rights(other)?);
                let (over, limit) =
                    (self.stretch(run, from, to)?, self.stretch(other, to, from)?.start);
                self.fix_meeting_point([run, other], to, instead_of, true, reading)?;
                let can_pass = self.railroad[self.station_at(run, over.end)].sidings > 0
                    || limit == 0
                    || !self.is_single_by_timetable(other, limit - 1)
                    || over.end == self.railroad[run].last_point();
                require(can_pass, "88", || format!("there is no siding at {to}"))?;
                reading.train(other, limit, true);
                reading.train(run, over.end, instead_of.is_some());
            }
            Clause::RunLate { train, ref stretches } => {
                let run = self.train_named(train)?;
                for late in stretches {
                    let over = self.stretch(run, late.from, late.to)?;
                    self.read_time_order(run, over.start, reading)?;
                    reading.terms.push(Term::Late {
                        run,
                        over,
                        by: Seconds::minutes(late.minutes.into()),
                    });
                }
            }
            Clause::Wait { ref trains, ref waits, for_train } => {
                for (&train, wait) in
                    trains.iter().flat_map(|train| waits.iter().map(move |wait| (train, wait)))
                {
                    let (run, point) = self
                        .train_named(train)
                        .and_then(|run| Ok((run, self.place(run, wait.at)?)))?;
                    match for_train.map(|named| self.train_named(named)).transpose()? {
                        Some(other) => {
                            reading.train(run, point, true);
                            reading.train(other, self.place(other, wait.at)?, false);
                        }
                        None => self.read_time_order(run, point, reading)?,
                    }
                    reading.terms.push(Term::Other { run, until: point });
                }
            }
            Clause::RunExtra { after, engine, from, to, return_to } => {
                let run = self.extra_of(engine)?;
                require(return_to.is_none(), "201", || {
                    format!("engine {engine} makes a one-way trip on this railroad")
                })?;
                let over = self.stretch(run, from, to)?;
                if let Some(after) = after {
                    let other = self.train_named(after.train)?;
                    require(after.at == from, "201", || {
                        format!("the train must arrive at {from}, where the extra starts")
                    })?;
                    self.place(other, from)?;
                    reading.terms.push(Term::After { run, other, point: over.start });
                }
                reading.train(run, over.start, false);
                reading.terms.push(Term::Authority { run, over });
            }
            Clause::Hold { held } => self.read_hold(held, reading)?,
            Clause::MayGo { held } => {
                let holds = |entry: &&Entry| {
                    entry.terms.iter().any(|term| matches!(term, Term::Hold { held: old } if *old == held || held == Held::All))
                };
                require(self.books.book.entries.iter().any(|entry| holds(&entry)), "220", || {
                    "no such hold is in force".into()
                })?;
                for entry in self.books.book.entries.iter().filter(holds) {
                    self.read_annulment(entry, reading)?;
                }
            }
            Clause::AnnulSchedule { train, from, to, .. } => {
                require(order.clauses().len() == 1, "201", || {
                    "Form K is not combined with any other".into()
                })?;
                self.read_annulled_schedule(self.train_named(train)?, from, to, reading)?;
            }
            Clause::AnnulOrder { number } => {
                self.read_annulment(self.order_in_force(number)?, reading)?
            }
            Clause::AnnulPart { number, ref part } => {
                self.read_annulled_part(self.order_in_force(number)?, part, reading)?
            }
            Clause::AgainstCurrent { after, train, track, from, to } => {
                let run = self.train_named(train)?;
                require(after.is_none_or(|after| after.at == from), "201", || {
                    format!("the train must arrive at {from}, where the movement begins")
                })?;
                let after = after.map(|after| self.train_named(after.train)).transpose()?;
                self.read_against_current(
                    run,
                    self.stretch(run, from, to)?,
                    track,
                    after,
                    reading,
                )?;
            }
            Clause::SingleTrack { track, from, to, times } => {
                let ends = times.map(|(begins, ends)| {
                    ends.nearest_to(begins.nearest_to(self.now) + Seconds::hours(12))
                });
                self.read_single_track(track, from, to, reading)?;
                reading.terms.push(Term::SingleTrack { from, to, ends });
            }
            Clause::OccupiedBlock { ahead } => self.read_dead_wire(ahead, reading)?,
            Clause::RunAsSection { engine, signals, number, section, from, to } => {
                let named = Named::Regular { number, section: Some(section), engine: Some(engine) };
                self.read_section(self.train_named(named)?, signals, [from, to], reading)?;
            }
            Clause::WorkExtra { engine, track, from, to, .. } => {
                self.read_work_extra(self.extra_of(engine)?, track, [from, to], reading)?
            }
            Clause::Register { at, until, ref except } => {
                require(order.clauses().len() == 1, "201", || {
                    "Form U is not combined with any other".into()
                })?;
                self.read_register(at, until, except, reading)?
            }
            Clause::AgainstTraffic { train, track, from, to } => {
                let run = self.train_named(train)?;
                self.read_against_traffic(run, self.stretch(run, from, to)?, track, reading)?;
            }
            Clause::ManualBlock { from, to } => self.read_manual_block(from, to, reading)?,
            Clause::Slow { mph, from, to } => self.read_slow_order(mph, from, to, reading)?,
            Clause::CareOf { .. } => {}
        }
        Ok(())
    }

    fn read_meet(
        &self,
        order: &Order,
        trains: [RunId; 2],
        meeting: &Meeting,
        reading: &mut Reading,
    ) -> Checked {
        let (at, [one, other]) = (meeting.at, trains);
        let points = [self.place(one, at)?, self.place(other, at)?];
        self.fix_meeting_point(trains, at, meeting.instead_of, false, reading)?;
        let inferior = usize::from(self.rank(other) > self.rank(one));
        let ordered_in = order.clauses().iter().find_map(|clause| match *clause {
            Clause::TakeSiding { train, at: there } if there == at => {
                trains.iter().position(|&run| self.train_named(train) == Ok(run))
            }
            _ => None,
        });
        let taker = ordered_in.unwrap_or(inferior);
        let station = &self.railroad[self.station_at(one, points[0])];
        let off_the_main = (0..2).any(|each| {
            let (run, point) = (trains[each], points[each]);
            point == 0
                || point == self.railroad[run].last_point()
                || self.block_from(run, point).tracks > 1
        });
        if !off_the_main {
            require(station.sidings > 0, "88", || format!("there is no siding at {at}"))?;
            require(self.has_siding_unspoken_for(trains[taker], at), "88", || {
                let rival =
                    self.books.book.terms().find(
                        |(_, term)| matches!(term, Term::Meet { at: there, .. } if *there == at),
                    );
                let by =
                    rival.map_or(String::new(), |(number, _)| format!(", by order No {number}"));
                format!("the siding at {at} is already kept for another train{by}")
            })?;
            reading.sidings.push((trains[taker], at));
        }
        for each in 0..2 {
            // A train that has no authority yet has nothing to be restricted.
            let has_rights = !self.line(trains[each]).train.extra
                || self.books.book.authority_of(trains[each]).is_some();
            let extras = trains.iter().all(|&run| self.rank(run).0 == u8::MAX);
            let restricted =
                has_rights && (each != inferior || extras || meeting.instead_of.is_some());
            let old = meeting.instead_of.and_then(|old| self.point_of(trains[each], old));
            let by = old.map_or(points[each], |old| old.min(points[each]));
            // The inferior train may have no way to get there but by this order.
            let needs_it = each == inferior && !extras;
            reading.train(
                trains[each],
                if needs_it { by.min(self.next_waiting_place(trains[each])) } else { by },
                restricted,
            );
        }
        let automatic =
            self.block_from(one, points[0].saturating_sub(1)).system == topology::System::Automatic;
        match station.ends_blocks() {
            true => reading.reminders.extend((!automatic).then_some(at)),
            false => reading
                .reminders
                .extend(self.railroad[station.blocks[0]].ends.map(|end| self.railroad[end].call)),
        }
        Ok(())
    }

    /// Two opposing trains can have only one meeting point.
    fn fix_meeting_point(
        &self,
        [one, other]: [RunId; 2],
        at: Call,
        instead_of: Option<Call>,
        by_right: bool,
        reading: &mut Reading,
    ) -> Checked {
        let (first, second) = (self.id(one), self.id(other));
        require(self.are_opposing(one, other), "201", || {
            format!("{first} and {second} are not opposing trains")
        })?;
        let old = self.books.book.meets_of(one).find(|&(number, with, there)| {
            with == other
                && !reading.annuls.contains(&number)
                && !reading.ends.contains(&Term::meet(one, other, there))
        });
        match (old, instead_of) {
            (Some((number, _, there)), said) if said != Some(there) => {
                let text = format!(
                    "order No {number} has {first} and {second} meeting at {there}, and must be superseded or annulled"
                );
                return Err(Refusal::new("220", text));
            }
            (None, Some(said)) => {
                return Err(Refusal::new(
                    "220",
                    format!("no order in force has {first} and {second} meeting at {said}"),
                ));
            }
            _ => {}
        }
        if let Some((number, _, there)) = old {
            let was_by_right = gives_right(self.order_in_force(number.number)?);
            require(was_by_right == by_right, "220", || {
                format!("order No {number} is in another form, and must be annulled first")
            })?;
            reading.ends.push(Term::meet(one, other, there));
        }
        let twice = reading.terms.iter().any(|term| matches!(term, Term::Meet { trains, .. } if trains.contains(&one) && trains.contains(&other)));
        require(!twice, "220", || {
            format!("the order gives {first} and {second} two meeting points")
        })?;
        reading.terms.push(Term::meet(one, other, at));
        Ok(())
    }

    /// Form B.
    fn read_following(
        &self,
        train: Named,
        other: Named,
        at: Option<Call>,
        passes: bool,
        reading: &mut Reading,
    ) -> Checked {
        let (run, other) = (self.train_named(train)?, self.train_named(other)?);
        require(run != other && !self.are_opposing(run, other), "201", || {
            format!("{} and {} do not run the same way", self.id(run), self.id(other))
        })?;
        for (each, restricted) in [(other, true), (run, false)] {
            let by = at
                .map(|at| self.place(each, at))
                .transpose()?
                .unwrap_or(self.railroad[each].last_point() - 1);
            let no_siding =
                at.is_some() && by > 0 && self.railroad[self.station_at(each, by)].sidings == 0;
            require(!(passes && no_siding), "88", || {
                format!("there is no siding at {}", self.call_at(each, by))
            })?;
            reading.train(each, by, restricted);
            reading.terms.push(Term::Other { run: each, until: by });
        }
        Ok(())
    }

    /// Form E restricts one train. It goes also to each inferior train that is waiting for that one,
    /// or is on its way to meet it.
    fn read_time_order(&self, run: RunId, from: usize, reading: &mut Reading) -> Checked {
        require(!self.line(run).train.extra, "201", || {
            format!("{} is an extra, and has no schedule", self.id(run))
        })?;
        reading.train(run, from, true);
        let ahead = from..self.railroad[run].last_point();
        for other in (0..self.railroad.runs.len())
            .map(RunId)
            .filter(|&other| self.rank(other) > self.rank(run))
        {
            let (line, last) = (self.line(other), self.railroad[other].last_point());
            let soon = self.railroad[other].begins <= self.now + Seconds::minutes(30);
            let mut to_go = self.whereabouts(other).end..last;
            let meets = soon
                && self.are_opposing(run, other)
                && to_go.any(|point| {
                    self.is_single_by_timetable(other, point)
                        && self.first_shared(other, point..point + 1, run, &ahead).is_some()
                });
            let waiting = line.cause() == Some(Cause::Train(self.id(run)));
            if (meets || waiting)
                && !self.has_order_in_hand(other)
                && self.office_for(other, last - 1).is_ok()
            {
                reading.train(other, last - 1, false);
            }
        }
        Ok(())
    }

    fn read_hold(&self, held: Held, reading: &mut Reading) -> Checked {
        let offices = match held {
            Held::Train(named) => {
                let run = self.train_named(named)?;
                vec![self.office_for(run, self.railroad[run].last_point() - 1)?.0]
            }
            _ => self.open_offices().collect(),
        };
        reading.operators.extend(offices.into_iter().map(|office| (office, Address::Operator)));
        reading.terms.push(Term::Hold { held });
        Ok(())
    }
}

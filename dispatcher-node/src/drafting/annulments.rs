//! Checking the orders that take something back: Forms K, L and M.

use super::{Checked, Reading, gives_right, require};
use crate::Dispatcher;
use crate::book::{Entry, Term};
use topology::RunId;
use wire_protocol::Call;
use wire_protocol::desk::Refusal;
use wire_protocol::order::{Address, Clause};

impl Dispatcher {
    pub(super) fn read_annulled_schedule(
        &self,
        run: RunId,
        from: Call,
        to: Call,
        reading: &mut Reading,
    ) -> Checked {
        let (over, id) = (self.stretch(run, from, to)?, self.id(run));
        require(!self.line(run).train.extra, "201", || {
            format!("{id} is an extra, and has no schedule")
        })?;
        let ends_well = over.end == self.railroad[run].last_point()
            && self.railroad[self.station_at(run, over.start)].ends_blocks();
        require(ends_well, "201", || {
            format!("{id} can be annulled only from a block station to the end of its run")
        })?;
        if let Some((number, other, at)) = self.books.book.meets_of(run).next() {
            return Err(Refusal::new(
                "220",
                format!(
                    "order No {number} has {id} meeting {} at {at}, and must be annulled first",
                    self.id(other)
                ),
            ));
        }
        reading.train(run, over.start, true);
        let on_the_way =
            |&office: &Call| self.point_of(run, office).is_some_and(|point| point >= over.start);
        reading.reminders.extend(self.open_offices().filter(on_the_way));
        reading.terms.push(Term::Annulled { run, over });
        Ok(())
    }

    pub(super) fn order_in_force(&self, number: u32) -> Checked<&Entry> {
        let entry = self.books.book.latest(number).map(|index| &self.books.book.entries[index]);
        entry
            .filter(|entry| entry.in_force)
            .ok_or_else(|| Refusal::new("220", format!("order No {number} is not in force")))
    }

    /// Form L goes to everyone who has the order. Each train must get it before it can act on the
    /// old one again.
    pub(super) fn read_annulment(&self, entry: &Entry, reading: &mut Reading) -> Checked {
        let number = entry.number;
        require(
            !entry.terms.iter().any(|term| matches!(term, Term::Annulled { .. })),
            "220",
            || format!("order No {number} annuls a schedule, which cannot be restored"),
        )?;
        if let Some((from, to)) = entry.terms.iter().find_map(Term::drains) {
            let inside = self.train_between(from, to);
            require(inside.is_none(), "220", || {
                format!("a train is still running on order No {number}")
            })?;
        }
        self.address_holders(entry, reading)?;
        reading.annuls.push(number);
        Ok(())
    }

    pub(super) fn address_holders(&self, entry: &Entry, reading: &mut Reading) -> Checked {
        require(
            !entry.order.clauses().iter().any(|clause| matches!(clause, Clause::CareOf { .. })),
            "217",
            || {
                format!(
                    "order No {} went in care of another train, and cannot be called back",
                    entry.number
                )
            },
        )?;
        for copy in &entry.copies {
            let Some(train) = copy.address.train() else {
                let reminder = copy.address == Address::Operator
                    && entry
                        .terms
                        .iter()
                        .all(|term| matches!(term, Term::Meet { .. } | Term::Authority { .. }));
                reading.operators.extend((!reminder).then_some((copy.office, Address::Operator)));
                continue;
            };
            let Some(run) = self.railroad.run_id(train.id).filter(|&run| !self.is_in(run)) else {
                continue;
            };
            // Whoever was given something by it must be in the clear, or not yet have begun to use it.
            let line = self.line(run);
            let used = entry.terms.iter().any(|term| match term {
                Term::Authority { run: holder, over }
                | Term::DeadWire { run: holder, over }
                | Term::AgainstCurrent { run: holder, over, .. } => {
                    *holder == run
                        && self.whereabouts(run).end > over.start
                        && !self.whereabouts(run).is_empty()
                }
                Term::Meet { trains, .. } if trains.contains(&run) => {
                    trains.iter().any(|&other| other != run && self.rank(other) <= self.rank(run))
                        && !self.whereabouts(run).is_empty()
                }
                Term::Late { run: late, .. } => *late != run && !self.whereabouts(run).is_empty(),
                Term::Other { .. } => !self.whereabouts(run).is_empty(),
                _ => false,
            });
            require(!used, "220", || {
                format!(
                    "{} is on the main track, running on order No {}",
                    line.train.id, entry.number
                )
            })?;
            let by = self.whereabouts(run).end.max(self.point_of(run, copy.office).unwrap_or(0));
            if by < self.railroad[run].last_point() {
                reading.train(run, by, true);
            }
        }
        Ok(())
    }

    /// Form M.
    pub(super) fn read_annulled_part(
        &self,
        entry: &Entry,
        part: &Clause,
        reading: &mut Reading,
    ) -> Checked {
        let number = entry.number;
        let mut ended = Vec::new();
        if let Clause::Meet { trains, meetings } = part {
            for (&one, meeting) in
                trains.iter().flat_map(|one| meetings.iter().map(move |meeting| (one, meeting)))
            {
                for &other in &meeting.trains {
                    ended.push(Term::meet(
                        self.train_named(one)?,
                        self.train_named(other)?,
                        meeting.at,
                    ));
                }
            }
        }
        let says_so = entry.order.clauses().contains(part)
            || (!ended.is_empty()
                && !gives_right(entry)
                && ended.iter().all(|term| entry.terms.contains(term)));
        require(says_so, "220", || format!("no part of order No {number} reads so"))?;
        let separable = matches!(
            part,
            Clause::Meet { .. }
                | Clause::Pass { .. }
                | Clause::RunAhead { .. }
                | Clause::TakeSiding { .. }
        );
        require(separable, "220", || {
            format!("that part of order No {number} can be annulled only with the whole")
        })?;
        let only_the_part = Entry { terms: ended.clone(), ..entry.clone() };
        self.address_holders(&only_the_part, reading)?;
        reading.ends.extend(ended);
        Ok(())
    }
}

//! Checking the orders that take something back: Forms K, L and M, and the end of a hold (220).

use super::naming::{stretch, train_named};
use super::outline::Outline;
use crate::checked::{Checked, require};
use crate::circuit::reach::Reach;
use crate::orders::entry::Entry;
use crate::orders::term::Term;
use crate::orders::track_use::TrackUse;
use crate::routes::Routes;
use crate::sheet::reader::SheetReader;
use topology::RunId;
use wire_protocol::Call;
use wire_protocol::desk::Refusal;
use wire_protocol::order::{Address, Clause, Held};

/// Form K.
pub fn check_annulled_schedule(
    tracks: TrackUse,
    reach: Reach,
    run: RunId,
    from: Call,
    to: Call,
    outline: &mut Outline,
) -> Checked {
    let (railroad, sheet, book) = (tracks.railroad(), tracks.sheet(), tracks.book());
    let (over, id) = (stretch(railroad, run, from, to)?, railroad.train_id(run));
    require(!sheet.line(run).train.extra, railroad.cites().train_orders, || {
        format!("{id} is an extra, and has no schedule")
    })?;
    let ends_well = over.end == railroad[run].last_point()
        && railroad[railroad.station_at(run, over.start)].ends_blocks();
    require(ends_well, railroad.cites().train_orders, || {
        format!("{id} can be annulled only from a block station to the end of its run")
    })?;
    if let Some((number, other, at)) = book.meets_of(run).next() {
        return Err(Refusal::new(
            railroad.cites().in_force,
            format!(
                "order No {number} has {id} meeting {} at {at}, and must be annulled first",
                railroad.train_id(other)
            ),
        ));
    }
    outline.addressees.train(run, over.start, true);
    let on_the_way =
        |&office: &Call| railroad.point_of(run, office).is_some_and(|point| point >= over.start);
    outline.addressees.reminders.extend(reach.open_offices().filter(on_the_way));
    outline.terms.push(Term::Annulled { run, over });
    Ok(())
}

/// Form L goes to everyone who has the order. Each train must get it before it can act on the
/// old one again.
pub fn check_annulment(sheet: SheetReader, entry: &Entry, outline: &mut Outline) -> Checked {
    let railroad = sheet.railroad();
    let number = entry.number();
    require(
        !entry.terms().iter().any(|term| matches!(term, Term::Annulled { .. })),
        railroad.cites().in_force,
        || format!("order No {number} annuls a schedule, which cannot be restored"),
    )?;
    if let Some((from, to)) = entry.terms().iter().find_map(Term::drains) {
        let inside = sheet.train_between(from, to);
        require(inside.is_none(), railroad.cites().in_force, || {
            format!("a train is still running on order No {number}")
        })?;
    }
    address_holders(sheet, entry, entry.terms(), outline)?;
    outline.annuls.push(number);
    Ok(())
}

/// "May go" annuls each Form J that holds those trains.
pub fn check_end_of_hold(tracks: TrackUse, held: Held, outline: &mut Outline) -> Checked {
    let (railroad, sheet, book) = (tracks.railroad(), tracks.sheet(), tracks.book());
    let ended =
        |term: &Term| matches!(term, Term::Hold { held: old } if *old == held || held == Held::All);
    let mut holds =
        book.entries().iter().filter(|entry| entry.terms().iter().any(ended)).peekable();
    require(holds.peek().is_some(), railroad.cites().in_force, || {
        "no such hold is in force".into()
    })?;
    holds.try_for_each(|entry| check_annulment(sheet, entry, outline))
}

/// Form M.
pub fn check_annulled_part(
    sheet: SheetReader,
    entry: &Entry,
    part: &Clause,
    outline: &mut Outline,
) -> Checked {
    let railroad = sheet.railroad();
    let number = entry.number();
    let mut ended = Vec::new();
    if let Clause::Meet { trains, meetings } = part {
        for (&one, meeting) in
            trains.iter().flat_map(|one| meetings.iter().map(move |meeting| (one, meeting)))
        {
            for &other in &meeting.trains {
                ended.push(Term::meet(
                    train_named(sheet, one)?,
                    train_named(sheet, other)?,
                    meeting.at,
                ));
            }
        }
    }
    let says_so = entry.order().clauses().contains(part)
        || (!ended.is_empty()
            && !entry.gives_right()
            && ended.iter().all(|term| entry.terms().contains(term)));
    require(says_so, railroad.cites().in_force, || {
        format!("no part of order No {number} reads so")
    })?;
    let separable = matches!(
        part,
        Clause::Meet { .. }
            | Clause::Pass { .. }
            | Clause::RunAhead { .. }
            | Clause::TakeSiding { .. }
    );
    require(separable, railroad.cites().in_force, || {
        format!("that part of order No {number} can be annulled only with the whole")
    })?;
    address_holders(sheet, entry, &ended, outline)?;
    outline.ends.extend(ended);
    Ok(())
}

/// Addresses everyone who has an order, provided that no train is relying on those `terms` of it.
fn address_holders(
    sheet: SheetReader,
    entry: &Entry,
    terms: &[Term],
    outline: &mut Outline,
) -> Checked {
    let railroad = sheet.railroad();
    require(
        !entry.order().clauses().iter().any(|clause| matches!(clause, Clause::CareOf { .. })),
        railroad.cites().in_care_of,
        || {
            format!(
                "order No {} went in care of another train, and cannot be called back",
                entry.number()
            )
        },
    )?;
    for copy in entry.copies() {
        let Some(train) = copy.address.train() else {
            let reminder = copy.address == Address::Operator
                && terms
                    .iter()
                    .all(|term| matches!(term, Term::Meet { .. } | Term::Authority { .. }));
            outline
                .addressees
                .operators
                .extend((!reminder).then_some((copy.office, Address::Operator)));
            continue;
        };
        let Some(run) = railroad.run_id(train.id).filter(|&run| !sheet.is_in(run)) else {
            continue;
        };
        // Whoever was given something by it must be in the clear, or not yet have begun to use it.
        let line = sheet.line(run);
        let used = terms.iter().any(|term| match term {
            Term::Authority { run: holder, over }
            | Term::DeadWire { run: holder, over }
            | Term::AgainstCurrent { run: holder, over, .. } => {
                *holder == run
                    && sheet.whereabouts(run).end > over.start
                    && !sheet.whereabouts(run).is_empty()
            }
            Term::Meet { trains, .. } if trains.contains(&run) => {
                trains.iter().any(|&other| other != run && sheet.rank(other) <= sheet.rank(run))
                    && !sheet.whereabouts(run).is_empty()
            }
            Term::Late { run: late, .. } => *late != run && !sheet.whereabouts(run).is_empty(),
            Term::Other { .. } => !sheet.whereabouts(run).is_empty(),
            _ => false,
        });
        require(!used, railroad.cites().in_force, || {
            format!(
                "{} is on the main track, running on order No {}",
                line.train.id,
                entry.number()
            )
        })?;
        let by = sheet.whereabouts(run).end.max(railroad.point_of(run, copy.office).unwrap_or(0));
        if by < railroad[run].last_point() {
            outline.addressees.train(run, by, true);
        }
    }
    Ok(())
}

//! Checking the orders that fix where trains meet or pass: Forms A, B, C and P (88).

use super::naming::{not_in_force, point_named, stretch, train_named, train_with_rights};
use super::outline::Outline;
use crate::checked::{Checked, require};
use crate::orders::book::OrderBook;
use crate::orders::siding_room::SidingRoom;
use crate::orders::term::Term;
use crate::orders::track_use::TrackUse;
use crate::routes::Routes;
use crate::sheet::reader::SheetReader;
use topology::{Railroad, RunId, System};
use wire_protocol::Call;
use wire_protocol::desk::Refusal;
use wire_protocol::order::{Clause, Meeting, Named, Order};

/// Form A: each of `trains` meets each train of each meeting.
pub fn check_meets(
    tracks: TrackUse,
    sidings: &SidingRoom,
    order: &Order,
    trains: &[Named],
    meetings: &[Meeting],
    outline: &mut Outline,
) -> Checked {
    let sheet = tracks.sheet();
    for &one in trains {
        for meeting in meetings {
            for &other in &meeting.trains {
                let pair = [train_with_rights(sheet, one)?, train_with_rights(sheet, other)?];
                check_meet(tracks, sidings, order, pair, meeting, outline)?;
            }
        }
    }
    Ok(())
}

fn check_meet(
    tracks: TrackUse,
    sidings: &SidingRoom,
    order: &Order,
    trains: [RunId; 2],
    meeting: &Meeting,
    outline: &mut Outline,
) -> Checked {
    let (railroad, sheet, book) = (tracks.railroad(), tracks.sheet(), tracks.book());
    let (at, [one, other]) = (meeting.at, trains);
    let points = [point_named(railroad, one, at)?, point_named(railroad, other, at)?];
    fix_meeting_point(railroad, book, trains, at, meeting.instead_of, false, outline)?;
    let inferior = usize::from(sheet.rank(other) > sheet.rank(one));
    let ordered_in = order.clauses().iter().find_map(|clause| match *clause {
        Clause::TakeSiding { train, at: there } if there == at => {
            trains.iter().position(|&run| train_named(sheet, train) == Ok(run))
        }
        _ => None,
    });
    let taker = ordered_in.unwrap_or(inferior);
    let station = &railroad[railroad.station_at(one, points[0])];
    let off_the_main = (0..2).any(|each| {
        let (run, point) = (trains[each], points[each]);
        point == 0
            || point == railroad[run].last_point()
            || railroad.block_from(run, point).tracks > 1
    });
    if !off_the_main {
        require(station.sidings > 0, railroad.cites().meeting_siding, || {
            format!("there is no siding at {at}")
        })?;
        require(
            sidings.has_siding_unspoken_for(sheet, trains[taker], at),
            railroad.cites().meeting_siding,
            || {
                let rival = book
                    .terms()
                    .find(|(_, term)| matches!(term, Term::Meet { at: there, .. } if *there == at));
                let by =
                    rival.map_or(String::new(), |(number, _)| format!(", by order No {number}"));
                format!("the siding at {at} is already kept for another train{by}")
            },
        )?;
        outline.sidings.push((trains[taker], at));
    }
    for each in 0..2 {
        // A train that has no authority yet has nothing to be restricted.
        let has_rights =
            !sheet.line(trains[each]).train.extra || book.authority_of(trains[each]).is_some();
        let extras = trains.iter().all(|&run| sheet.rank(run).0 == u8::MAX);
        let restricted = has_rights && (each != inferior || extras || meeting.instead_of.is_some());
        let old = meeting.instead_of.and_then(|old| railroad.point_of(trains[each], old));
        let by = old.map_or(points[each], |old| old.min(points[each]));
        // The inferior train may have no way to get there but by this order.
        let needs_it = each == inferior && !extras;
        outline.addressees.train(
            trains[each],
            if needs_it { by.min(sheet.next_waiting_place(trains[each])) } else { by },
            restricted,
        );
    }
    let automatic =
        railroad.block_from(one, points[0].saturating_sub(1)).system == System::Automatic;
    match station.ends_blocks() {
        true => outline.addressees.reminders.extend((!automatic).then_some(at)),
        false => outline
            .addressees
            .reminders
            .extend(railroad[station.blocks[0]].ends.map(|end| railroad[end].call)),
    }
    Ok(())
}

/// Form C.
pub fn check_right_over(
    tracks: TrackUse,
    [train, other]: [Named; 2],
    [from, to]: [Call; 2],
    instead_of: Option<Call>,
    outline: &mut Outline,
) -> Checked {
    let (railroad, sheet, book) = (tracks.railroad(), tracks.sheet(), tracks.book());
    let run = train_with_rights(sheet, train)?;
    let other = train_with_rights(sheet, other)?;
    let over = stretch(railroad, run, from, to)?;
    let limit = stretch(railroad, other, to, from)?.start;
    fix_meeting_point(railroad, book, [run, other], to, instead_of, true, outline)?;
    let can_pass = railroad[railroad.station_at(run, over.end)].sidings > 0
        || limit == 0
        || !tracks.is_single_by_timetable(other, limit - 1)
        || over.end == railroad[run].last_point();
    require(can_pass, railroad.cites().meeting_siding, || format!("there is no siding at {to}"))?;
    outline.addressees.train(other, limit, true);
    outline.addressees.train(run, over.end, instead_of.is_some());
    Ok(())
}

/// Two opposing trains can have only one meeting point.
fn fix_meeting_point(
    railroad: &Railroad,
    book: &OrderBook,
    [one, other]: [RunId; 2],
    at: Call,
    instead_of: Option<Call>,
    by_right: bool,
    outline: &mut Outline,
) -> Checked {
    let (first, second) = (railroad.train_id(one), railroad.train_id(other));
    require(railroad.are_opposing(one, other), railroad.cites().train_orders, || {
        format!("{first} and {second} are not opposing trains")
    })?;
    let old = book.meets_of(one).find(|&(number, with, there)| {
        with == other
            && !outline.annuls.contains(&number)
            && !outline.ends.contains(&Term::meet(one, other, there))
    });
    match (old, instead_of) {
        (Some((number, _, there)), said) if said != Some(there) => {
            let text = format!(
                "order No {number} has {first} and {second} meeting at {there}, and must be superseded or annulled"
            );
            return Err(Refusal::new(railroad.cites().in_force, text));
        }
        (None, Some(said)) => {
            return Err(Refusal::new(
                railroad.cites().in_force,
                format!("no order in force has {first} and {second} meeting at {said}"),
            ));
        }
        _ => {}
    }
    if let Some((number, _, there)) = old {
        let was_by_right = book
            .in_force(number)
            .ok_or_else(|| not_in_force(railroad, number.number))?
            .gives_right();
        require(was_by_right == by_right, railroad.cites().in_force, || {
            format!("order No {number} is in another form, and must be annulled first")
        })?;
        outline.ends.push(Term::meet(one, other, there));
    }
    let twice = outline.terms.iter().any(|term| matches!(term, Term::Meet { trains, .. } if trains.contains(&one) && trains.contains(&other)));
    require(!twice, railroad.cites().in_force, || {
        format!("the order gives {first} and {second} two meeting points")
    })?;
    outline.terms.push(Term::meet(one, other, at));
    Ok(())
}

/// Form B.
pub fn check_following(
    sheet: SheetReader,
    train: Named,
    other: Named,
    at: Option<Call>,
    passes: bool,
    outline: &mut Outline,
) -> Checked {
    let railroad = sheet.railroad();
    let (run, other) = (train_named(sheet, train)?, train_named(sheet, other)?);
    require(
        run != other && !railroad.are_opposing(run, other),
        railroad.cites().train_orders,
        || {
            format!(
                "{} and {} do not run the same way",
                railroad.train_id(run),
                railroad.train_id(other)
            )
        },
    )?;
    for (each, restricted) in [(other, true), (run, false)] {
        let by = at
            .map(|at| point_named(railroad, each, at))
            .transpose()?
            .unwrap_or(railroad[each].last_point() - 1);
        let no_siding =
            at.is_some() && by > 0 && railroad[railroad.station_at(each, by)].sidings == 0;
        require(!(passes && no_siding), railroad.cites().meeting_siding, || {
            format!("there is no siding at {}", railroad.call_at(each, by))
        })?;
        outline.addressees.train(each, by, restricted);
        outline.terms.push(Term::Other { run: each, until: by });
    }
    Ok(())
}

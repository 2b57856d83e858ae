//! Checking Form T, which lets a train into a block whose wire or track circuit has failed (333).

use super::other_track::{protect, refuse_if_taken};
use super::outline::Outline;
use crate::checked::{Checked, require};
use crate::orders::addressing::Addressing;
use crate::orders::term::Term;
use crate::orders::track_use::TrackUse;
use crate::routes::Routes;
use topology::{GovernedBy, RunId};
use wire_protocol::desk::Refusal;
use wire_protocol::message::Position;
use wire_protocol::order::Named;

/// Form T names no addressee. It is for a train that is held by a dead wire behind the train
/// named, and that can be sent.
pub fn check_dead_wire(
    tracks: TrackUse,
    addressing: Addressing,
    ahead: Option<Named>,
    outline: &mut Outline,
) -> Checked {
    let (railroad, sheet) = (tracks.railroad(), tracks.sheet());
    let mut refusal = Refusal::new(
        railroad.book.cites.dead_wire,
        "no train is reported held by a dead wire behind that one",
    );
    for run in
        sheet.held_by_dead_wires().into_iter().filter(|&run| sheet.train_ahead_of(run) == ahead)
    {
        match send_over_dead_wire(tracks, addressing, run, outline) {
            Ok(()) => return Ok(()),
            Err(why) => refusal = why,
        }
    }
    Err(refusal)
}

fn send_over_dead_wire(
    tracks: TrackUse,
    addressing: Addressing,
    run: RunId,
    outline: &mut Outline,
) -> Checked {
    let (railroad, sheet, book, reach) =
        (tracks.railroad(), tracks.sheet(), tracks.book(), addressing.reach());
    let (point, rule) = (sheet.line(run).point, railroad.book.cites.dead_wire);
    let (over, track) = (point..sheet.next_open_office(run, point), tracks.track_from(run, point));
    refuse_if_taken(tracks, run, &over, track)?;
    // A train that is on its way to the siding here is let come, or the two would meet nose to nose.
    let last = railroad[run].last_point();
    let has_siding = |point: usize| railroad[railroad.station_at(run, point)].sidings > 0;
    let next_siding = (over.end..last)
        .find(|&point| has_siding(point) || railroad.block_from(run, point).tracks > 1)
        .unwrap_or(last);
    let can_wait = has_siding(point) || sheet.line(run).position == Position::InClear;
    let watched = point..if can_wait && railroad.block_from(run, point).tracks == 1 {
        next_siding
    } else {
        over.end
    };
    if let Some(other) = sheet.opposing_train_on(run, watched, track).next() {
        return Err(Refusal::new(
            rule,
            format!("{} is not accounted for", railroad.train_id(other)),
        ));
    }
    addressing.office_for(run, point)?;
    let block = railroad.block_from(run, point);
    let shared = book.terms().any(|(_, term)| matches!(term, Term::SingleTrack { .. }));
    if block.tracks == 1
        || block.governed == GovernedBy::EitherWay
        || track.current() != railroad[run].train.direction
        || shared
    {
        let far = railroad.call_at(run, over.end);
        require(reach.can_reach(far), rule, || {
            format!("opposing trains cannot be held, because {far} cannot be reached")
        })?;
        protect(sheet, run, over.end, track, outline);
    }
    outline.addressees.train(run, point, false);
    outline.terms.push(Term::DeadWire { run, over });
    Ok(())
}

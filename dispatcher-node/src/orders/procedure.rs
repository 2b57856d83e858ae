//! When an order may be completed, and when it must be dropped (212–214).
//!
//! Nothing is complete anywhere until every office addressed has repeated the order or given the X
//! response. Up to then the whole order can be made void; after it, every train that the order
//! restricts is held until it has its copy.

use super::entry::{Entry, OrderCopy};
use super::track_use::TrackUse;
use crate::circuit::party_line::PartyLine;
use crate::routes::Routes;
use crate::sheet::reader::SheetReader;
use wire_protocol::desk::CopyStage;
use wire_protocol::{Seconds, Time};

/// An order that is not in force by now is dropped, so that the trains held for it can go.
const GIVEN_UP_AFTER: Seconds = Seconds::minutes(12);
/// An order for single track waits longer, for the trains already on the stretch to get off it.
const DRAINS_WITHIN: Seconds = Seconds::hours(1);

/// Whether to ask for the X response, which lets an inferior train that is waiting have its copy the
/// sooner (212).
pub fn wants_x_response(sheet: SheetReader, entry: &Entry) -> bool {
    let (railroad, first) = (sheet.railroad(), entry.copies()[0].office);
    let waiting = |copy: &OrderCopy| {
        let run = copy.address.train().and_then(|train| railroad.run_id(train.id));
        copy.office != first && run.is_some_and(|run| sheet.line(run).detained.is_some())
    };
    railroad.book.orders.has_x_response && entry.copies().iter().any(waiting)
}

/// The rule and the reason that "complete" cannot be given to anyone just now.
pub fn cannot_complete(tracks: TrackUse, entry: &Entry) -> Option<(&'static str, &'static str)> {
    let cites = tracks.railroad().cites();
    if !entry.is_held_everywhere() {
        Some((
            cites.superior_first,
            "not every office has repeated the order or given the X response",
        ))
    } else if !entry.is_in_force() && tracks.track_not_cleared(entry).is_some() {
        Some((cites.train_orders, "the track has not been cleared of opposing trains"))
    } else if !entry.has_copy_to_complete() {
        Some((cites.signature, "no copy is waiting for it: a 31 must first be signed"))
    } else {
        None
    }
}

/// Whether an order that is not yet in force is to be made void: an office was cut off before it
/// held its train (214), a train has got onto the track that the order gives away, or the order is
/// `unattended` by any person and has taken too long.
pub fn must_be_dropped(
    tracks: TrackUse,
    line: &PartyLine,
    entry: &Entry,
    unattended: bool,
    now: Time,
) -> bool {
    if entry.is_in_force() {
        return false;
    }
    let drains = entry.terms().iter().any(|term| term.drains().is_some());
    let expires = entry.begun() + if drains { DRAINS_WITHIN } else { GIVEN_UP_AFTER };
    let cut_off =
        |copy: &OrderCopy| copy.stage < CopyStage::Acknowledged && line.is_dead(copy.office);
    let overtaken =
        entry.is_held_everywhere() && !drains && tracks.track_not_cleared(entry).is_some();
    (unattended && expires <= now) || overtaken || entry.copies().iter().any(cut_off)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::*;

    #[test]
    fn rule_213_no_office_has_complete_until_every_office_holds_its_train() {
        let mut bench = Bench::new(BO, SINGLE);
        bench.issue("No 1 meet No 2 at C").unwrap();
        let view = bench.view();
        assert_eq!(cannot_complete(view.tracks, &view.book.entries()[0]).unwrap().0, "213");
    }

    #[test]
    fn an_order_that_takes_too_long_is_dropped_unless_a_person_is_seeing_to_it() {
        let mut bench = Bench::new(BO, SINGLE);
        bench.issue("No 1 meet No 2 at C").unwrap();
        let (view, line) = (bench.view(), PartyLine::default());
        let dropped = |unattended, now| {
            must_be_dropped(view.tracks, &line, &view.book.entries()[0], unattended, now)
        };
        let late = EIGHT + GIVEN_UP_AFTER;
        assert_eq!(
            [dropped(true, EIGHT), dropped(true, late), dropped(false, late)],
            [false, true, false]
        );
    }
}

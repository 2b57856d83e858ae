//! Checking for a lap: two opposing trains that are each given the same track (87).

use super::outline::Outline;
use crate::checked::{Checked, require};
use crate::orders::entry::Entry;
use crate::orders::term::Term;
use crate::orders::track_use::TrackUse;
use crate::routes::Routes;
use topology::RunId;
use wire_protocol::desk::CopyStage;

/// Two opposing extras must never hold the same single track without a meeting point.
pub fn check_for_laps(tracks: TrackUse, outline: &Outline) -> Checked {
    let (railroad, sheet, book) = (tracks.railroad(), tracks.sheet(), tracks.book());
    let kept = book
        .terms()
        .filter(|(number, term)| !outline.annuls.contains(number) && !outline.ends.contains(term));
    let after: Vec<_> = kept
        .map(|(number, term)| (Some(number), term))
        .chain(outline.terms.iter().map(|term| (None, term)))
        .collect();
    let authorities = || {
        after.iter().filter_map(|&(number, term)| match term {
            Term::Authority { run, over } => {
                Some((number, *run, sheet.whereabouts(*run).start.max(over.start)..over.end))
            }
            _ => None,
        })
    };
    let touched = |run: RunId| outline.addressees.trains.iter().any(|each| each.run == run);
    for (own, run, over) in authorities().filter(|each| touched(each.1)) {
        for (number, other, theirs) in
            authorities().filter(|each| railroad.are_opposing(run, each.1))
        {
            let mut single =
                over.clone().filter(|&point| tracks.is_single_by_timetable(run, point));
            let lap = single.find(|&point| {
                railroad.first_shared(run, point..point + 1, other, &theirs).is_some()
            });
            let meets = after.iter().any(|&(number, term)| match *term {
                // A meet that is not yet in force may still be made void.
                Term::Meet { trains, .. } => {
                    trains.contains(&run)
                        && trains.contains(&other)
                        && number.is_none_or(|number| {
                            book.in_force(number)
                                .is_some_and(|entry| !is_unsigned(tracks, entry, run))
                        })
                }
                Term::After { run: waiting, other: awaited, point }
                    if (waiting, awaited) == (run, other) =>
                {
                    over.start >= point
                }
                Term::After { run: waiting, other: awaited, point } => {
                    (waiting, awaited) == (other, run) && theirs.start >= point
                }
                _ => false,
            });
            let changed = own.is_none() || !outline.ends.is_empty() || !outline.annuls.is_empty();
            require(meets || lap.is_none() || !changed, railroad.cites().opposing_trains, || {
                let by =
                    number.map_or("this same order".into(), |number| format!("order No {number}"));
                let from = railroad.call_at(run, lap.unwrap_or(0));
                format!(
                    "{} holds the track beyond {from} against {} by {by}, and they have no meeting point",
                    railroad.train_id(other),
                    railroad.train_id(run)
                )
            })?;
        }
    }
    Ok(())
}

/// Whether a train has come to the office that has its copy, and that copy is still not complete. It may
/// have backed past without signing, so the order cannot be counted on to hold it.
fn is_unsigned(tracks: TrackUse, entry: &Entry, run: RunId) -> bool {
    let (railroad, line) = (tracks.railroad(), tracks.sheet().line(run));
    entry.copies().iter().any(|copy| {
        copy.is_for(line.train.id)
            && copy.stage < CopyStage::Complete
            && railroad.point_of(run, copy.office).is_some_and(|point| point <= line.point)
    })
}

//! Checking Form E, which holds a superior train behind its time so that others can use the difference.

use super::naming::{point_named, stretch, train_named};
use super::outline::Outline;
use crate::checked::{Checked, require};
use crate::orders::addressing::Addressing;
use crate::orders::term::Term;
use crate::orders::track_use::TrackUse;
use crate::routes::Routes;
use topology::RunId;
use wire_protocol::message::Cause;
use wire_protocol::order::{Lateness, Named, Waiting};
use wire_protocol::{Seconds, Time};

pub fn check_run_late(
    tracks: TrackUse,
    addressing: Addressing,
    now: Time,
    train: Named,
    stretches: &[Lateness],
    outline: &mut Outline,
) -> Checked {
    let (railroad, sheet) = (tracks.railroad(), tracks.sheet());
    let run = train_named(sheet, train)?;
    for late in stretches {
        let over = stretch(railroad, run, late.from, late.to)?;
        check_time_order(tracks, addressing, now, run, over.start, outline)?;
        outline.terms.push(Term::Late { run, over, by: Seconds::minutes(late.minutes.into()) });
    }
    Ok(())
}

pub fn check_wait(
    tracks: TrackUse,
    addressing: Addressing,
    now: Time,
    trains: &[Named],
    waits: &[Waiting],
    for_train: Option<Named>,
    outline: &mut Outline,
) -> Checked {
    let (railroad, sheet) = (tracks.railroad(), tracks.sheet());
    for &train in trains {
        for wait in waits {
            let run = train_named(sheet, train)?;
            let point = point_named(railroad, run, wait.at)?;
            match for_train.map(|named| train_named(sheet, named)).transpose()? {
                Some(other) => {
                    outline.addressees.train(run, point, true);
                    outline.addressees.train(other, point_named(railroad, other, wait.at)?, false);
                }
                None => check_time_order(tracks, addressing, now, run, point, outline)?,
            }
            outline.terms.push(Term::Other { run, until: point });
        }
    }
    Ok(())
}

/// Form E restricts one train. It goes also to each inferior train that is waiting for that one,
/// or is on its way to meet it.
fn check_time_order(
    tracks: TrackUse,
    addressing: Addressing,
    now: Time,
    run: RunId,
    from: usize,
    outline: &mut Outline,
) -> Checked {
    let (railroad, sheet, book) = (tracks.railroad(), tracks.sheet(), tracks.book());
    require(!sheet.line(run).train.extra, railroad.cites().train_orders, || {
        format!("{} is an extra, and has no schedule", railroad.train_id(run))
    })?;
    outline.addressees.train(run, from, true);
    let ahead = from..railroad[run].last_point();
    for other in railroad.run_ids().filter(|&other| sheet.rank(other) > sheet.rank(run)) {
        let (line, last) = (sheet.line(other), railroad[other].last_point());
        let soon = railroad[other].begins <= now + Seconds::minutes(30);
        let mut to_go = sheet.whereabouts(other).end..last;
        let meets = soon
            && railroad.are_opposing(run, other)
            && to_go.any(|point| {
                tracks.is_single_by_timetable(other, point)
                    && railroad.first_shared(other, point..point + 1, run, &ahead).is_some()
            });
        let waiting = line.cause() == Some(Cause::Train(railroad.train_id(run)));
        if (meets || waiting)
            && !book.is_sending_to(railroad.train_id(other))
            && addressing.office_for(other, last - 1).is_ok()
        {
            outline.addressees.train(other, last - 1, false);
        }
    }
    Ok(())
}

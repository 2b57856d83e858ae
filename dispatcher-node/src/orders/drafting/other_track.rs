//! Checking the orders that put a train on a track where others would have the right to be: Forms
//! D-R and D-S, and the PRR's Form R. Each is completed only when the track is known to be cleared,
//! and operators hold trains off it.

use super::naming::office_named;
use super::outline::Outline;
use crate::checked::{Checked, require};
use crate::orders::addressing::Addressing;
use crate::orders::term::Term;
use crate::orders::track_use::TrackUse;
use crate::routes::Routes;
use crate::sheet::reader::SheetReader;
use std::ops::Range;
use topology::{GovernedBy, RunId};
use wire_protocol::desk::Refusal;
use wire_protocol::order::Address;
use wire_protocol::{Call, Track};

/// Form D-R.
pub fn check_against_current(
    tracks: TrackUse,
    run: RunId,
    over: Range<usize>,
    track: Track,
    after: Option<RunId>,
    outline: &mut Outline,
) -> Checked {
    let (railroad, sheet) = (tracks.railroad(), tracks.sheet());
    let (id, direction) = (railroad.train_id(run), railroad[run].train.direction);
    let is_office = |point: usize| railroad[railroad.station_at(run, point)].ends_blocks();
    require(is_office(over.start) && is_office(over.end), railroad.cites().crossing_over, || {
        "a train can cross over only at a block station".into()
    })?;
    let has_track = |point| {
        (2..).contains(&railroad.block_from(run, point).tracks)
            && (1..=railroad.block_from(run, point).tracks).contains(&track.0)
    };
    require(
        over.clone().all(has_track) && track.current() != direction,
        railroad.cites().train_orders,
        || {
            format!(
                "track {track} is not one on which {id} would run against the current all that way"
            )
        },
    )?;
    let by_signal =
        over.clone().any(|point| railroad.block_from(run, point).governed == GovernedBy::EitherWay);
    require(!by_signal, railroad.book.cites.against_current, || {
        "signals, not orders, govern both ways there".into()
    })?;
    refuse_if_taken(tracks, run, &over, track)?;
    if let Some(other) =
        sheet.opposing_train_on(run, over.clone(), track).find(|&other| Some(other) != after)
    {
        return Err(Refusal::new(
            railroad.cites().train_orders,
            format!("track {track} has not been cleared of {}", railroad.train_id(other)),
        ));
    }
    for point in (over.start + 1..=over.end).filter(|&point| is_office(point)) {
        let office = railroad.call_at(run, point);
        // The train that is waited for must be let through, so it has to be on its way already.
        let still_to_pass = after.is_some_and(|other| {
            railroad
                .point_of(other, office)
                .is_some_and(|theirs| sheet.first_not_left(other) <= theirs)
        });
        require(!(still_to_pass && point == over.end), railroad.cites().train_orders, || {
            format!("the train to be waited for has not yet left {office}")
        })?;
        if !still_to_pass && (point == over.end || !sheet.is_closed(office)) {
            protect(sheet, run, point, track, outline);
        }
    }
    outline.addressees.train(run, over.start, false);
    outline.terms.push(Term::AgainstCurrent { run, over, track });
    Ok(())
}

/// The PRR's Form R.
pub fn check_against_traffic(
    tracks: TrackUse,
    addressing: Addressing,
    run: RunId,
    over: Range<usize>,
    track: Track,
    outline: &mut Outline,
) -> Checked {
    let (railroad, sheet) = (tracks.railroad(), tracks.sheet());
    let (path, block) = (&railroad[run], railroad.block_from(run, over.start));
    let leg = path.legs[path.points[over.start].leg];
    let fits = over == (leg.from..leg.to)
        && block.governed == GovernedBy::EitherWay
        && (1..=block.tracks).contains(&track.0);
    require(fits, railroad.cites().both_ways, || {
        "this order is for one block, on a track that is signalled both ways".into()
    })?;
    let can_cross = |point: usize| block.tracks == 1 || railroad.has_crossover(run, point);
    require(can_cross(over.start) && can_cross(over.end), railroad.cites().both_ways, || {
        "a train can cross over here only at a tower".into()
    })?;
    refuse_if_taken(tracks, run, &over, track)?;
    if let Some(other) = sheet.opposing_train_on(run, over.clone(), track).next() {
        return Err(Refusal::new(
            railroad.cites().train_orders,
            format!("track {track} has not been cleared of {}", railroad.train_id(other)),
        ));
    }
    // It admits the train where it is handed up, so it can be handed up nowhere else.
    require(
        addressing.office_for(run, over.start)?.1 == over.start,
        railroad.cites().addressing,
        || {
            format!(
                "{} has not yet come to the block before {}",
                railroad.train_id(run),
                railroad.call_at(run, over.start)
            )
        },
    )?;
    protect(sheet, run, over.end, track, outline);
    outline.addressees.train(run, over.start, false);
    outline.terms.push(Term::AgainstCurrent { run, over, track });
    Ok(())
}

/// Form D-S. The operators at its ends hand it to every train that comes.
pub fn check_single_track(
    tracks: TrackUse,
    track: Track,
    from: Call,
    to: Call,
    outline: &mut Outline,
) -> Checked {
    let (railroad, sheet, book) = (tracks.railroad(), tracks.sheet(), tracks.book());
    let way = railroad.way(office_named(railroad, from)?, office_named(railroad, to)?);
    let ends: Vec<_> = way.iter().copied().filter(|&id| railroad[id].ends_blocks()).collect();
    let mut blocks = ends
        .windows(2)
        .filter_map(|pair| railroad.block_between(pair[0], pair[1]))
        .map(|id| &railroad[id]);
    let fits = from != to
        && blocks.all(|block| block.tracks == 2 && block.governed != GovernedBy::EitherWay);
    require(fits && (1..=2).contains(&track.0), railroad.cites().train_orders, || {
        format!("{from} to {to} is not double track that is worked with the current")
    })?;
    let on_way = |call: Call| railroad.station_id(call).is_some_and(|id| way.contains(&id));
    for (number, term) in book.terms() {
        let clash = match *term {
            Term::SingleTrack { from, to, .. } => on_way(from) || on_way(to),
            Term::AgainstCurrent { run, ref over, .. } => {
                over.clone().any(|point| on_way(railroad.call_at(run, point)))
            }
            _ => false,
        };
        require(!clash, railroad.cites().in_force, || {
            format!("order No {number} already changes the use of those tracks")
        })?;
    }
    let holders = sheet.on_the_road().filter_map(|(run, _)| {
        let (number, mut left) = tracks.remaining_authority(run)?;
        left.any(|point| railroad.lies_between(run, point, from, to)).then_some((run, number))
    });
    let holders: Vec<_> = holders.collect();
    if let Some((run, number)) =
        holders.iter().find(|(run, _)| railroad.are_opposing(*run, holders[0].0))
    {
        let text = format!(
            "{} and {} would lap there, by orders No {} and No {number}",
            railroad.train_id(holders[0].0),
            railroad.train_id(*run),
            holders[0].1
        );
        return Err(Refusal::new(railroad.cites().opposing_trains, text));
    }
    outline.addressees.operators.extend([from, to].map(|office| (office, Address::Operator)));
    let starts_inside = |&run: &RunId| {
        way[1..way.len() - 1].contains(&railroad.station_at(run, 0)) && sheet.line(run).passage == 0
    };
    railroad.run_ids().filter(starts_inside).for_each(|run| outline.addressees.train(run, 0, true));
    Ok(())
}

/// Has the operator at `point` keep trains off the track by which this train is to come to him.
pub fn protect(sheet: SheetReader, run: RunId, point: usize, track: Track, outline: &mut Outline) {
    let railroad = sheet.railroad();
    let path = &railroad[run];
    let toward = railroad.call_at(run, path.legs[path.points[point - 1].leg].from);
    let address = Address::Protect { train: sheet.line(run).train, toward, track };
    outline.addressees.operators.push((railroad.call_at(run, point), address));
}

/// Refuses a track that an order already gives to an opposing train.
pub fn refuse_if_taken(tracks: TrackUse, run: RunId, over: &Range<usize>, track: Track) -> Checked {
    let (railroad, book) = (tracks.railroad(), tracks.book());
    for (number, term) in book.terms() {
        let clash = match *term {
            Term::DeadWire { run: other, over: ref theirs } => {
                let same_track = tracks.track_from(other, theirs.start) == track;
                same_track
                    && (other == run || railroad.are_opposing(run, other))
                    && railroad.first_shared(run, over.clone(), other, theirs).is_some()
            }
            Term::AgainstCurrent { run: other, over: ref theirs, track: used } => {
                used == track
                    && railroad.are_opposing(run, other)
                    && railroad.first_shared(run, over.clone(), other, theirs).is_some()
            }
            _ => false,
        };
        require(!clash, railroad.cites().in_force, || {
            format!("order No {number} gives that track to another movement")
        })?;
    }
    Ok(())
}

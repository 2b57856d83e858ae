//! Two or more tracks that are signalled both ways (D-261, D-262): taking a train round one that is
//! disabled or slow, and turning the traffic back afterwards.

use super::instructions::{Instructions, instruct};
use crate::desk::seat::Seat;
use crate::desk::view::DeskView;
use crate::orders::diversions::Diversion;
use crate::routes::Routes;
use std::ops::Range;
use topology::{Port, RunId};
use wire_protocol::desk::Command;
use wire_protocol::message::{Cause, Instruction, Position};
use wire_protocol::{Seconds, Track};

/// A train is taken round another only if that saves it this long.
const WORTH_CROSSING: Seconds = Seconds::minutes(8);
/// How long before a train reaches the tower its route is settled.
const SETTLED_AHEAD: Seconds = Seconds::minutes(12);

pub fn plan_detours(seat: &mut Seat, told: &mut Instructions) {
    for diversion in seat.view().diversions.all().to_vec() {
        end_if_over(seat, &diversion);
    }
    for run in trains_to_route(&seat.view()) {
        let view = seat.view();
        if let Some(Diversion { over, track, .. }) = find_detour(&view, run) {
            let [from, to] = [over.start, over.end].map(|point| view.railroad.call_at(run, point));
            seat.give(Command::Divert { train: view.railroad.train_id(run), track, from, to });
        } else if let Some(track) = track_to_go_on_by(&view, run) {
            told.tell_once(seat, run, Instruction::Run { track });
        }
    }
}

/// Ends a diversion that the train has run or missed, or one of his own that it no longer needs.
fn end_if_over(seat: &mut Seat, diversion: &Diversion) {
    let (view, run, from) = (seat.view(), diversion.run, diversion.over.start);
    let needless = !diversion.by_hand
        && view.sheet.first_not_left(run) <= from
        && train_to_go_round(&view, run, &diversion.over).is_none();
    let (line, usual) = (view.sheet.line(run), view.railroad.usual_track(run, from));
    let went_straight = line.point == from
        && matches!(line.position, Position::Gone { track } if track != diversion.track);
    if needless || went_straight || view.sheet.has_reached(run, diversion.over.end) {
        seat.give(Command::EndDiversion {
            train: line.train.id,
            from: view.railroad.call_at(run, from),
        });
    }
    if needless {
        instruct(seat, run, from, Instruction::Run { track: usual });
    }
}

/// The trains that are about to enter such track.
fn trains_to_route(view: &DeskView) -> Vec<RunId> {
    let DeskView { railroad, sheet, .. } = *view;
    let out = sheet.on_the_road().map(|(run, _)| run);
    let near = out.filter(|&run| railroad.is_reversible(run, sheet.whereabouts(run).end));
    let due = railroad.run_ids().filter(|&run| {
        railroad[run].begins - SETTLED_AHEAD <= view.now
            && railroad.is_reversible(run, 0)
            && !sheet.has_heard_of(run)
    });
    near.chain(due).collect()
}

/// The track for a train whose signalman asks, unless an opposing train is diverted onto it.
fn track_to_go_on_by(view: &DeskView, run: RunId) -> Option<Track> {
    let (railroad, line) = (view.railroad, view.sheet.line(run));
    if line.cause() != Some(Cause::Instructions) {
        return None;
    }
    let track = view.tracks.track_from(run, line.point);
    let wanted = |each: &Diversion| {
        let theirs = railroad.first_shared(run, line.point..line.point + 1, each.run, &each.over);
        each.track == track
            && railroad.are_opposing(run, each.run)
            && theirs.is_some()
            && view.sheet.line(each.run).cause() != Some(Cause::Disabled)
    };
    // One that is inside the stretch already must be let out of it first.
    let inside = railroad[railroad.station_at(run, line.point)].plant.is_none()
        && line.position != Position::InClear;
    (inside || !view.diversions.all().iter().any(wanted)).then_some(track)
}

fn find_detour(view: &DeskView, run: RunId) -> Option<Diversion> {
    let DeskView { railroad, sheet, .. } = *view;
    let (from, line) = (sheet.whereabouts(run).end, sheet.line(run));
    if view.diversions.track(run, from).is_some()
        || line.cause() == Some(Cause::Disabled)
        || view.forecast.expected_at(run, from) - SETTLED_AHEAD > view.now
    {
        return None;
    }
    let usual = railroad.usual_track(run, from);
    let track = Track(if usual.0 % 2 == 1 { usual.0 + 1 } else { usual.0 - 1 });
    let came_by = match line.position {
        Position::Gone { track } | Position::Main { track } => track,
        _ => usual,
    };
    if track.0 > railroad.block_from(run, from).tracks
        || !can_cross(view, run, from, came_by, track)
    {
        return None;
    }
    let last = railroad[run].last_point();
    let crosses_back = |&point: &usize| {
        point == last || can_cross(view, run, point, track, railroad.usual_track(run, point))
    };
    let to = (from + 1..=last)
        .take_while(|&point| railroad.is_reversible(run, point - 1))
        .find(crosses_back)?;
    let over = from..to;
    let other = train_to_go_round(view, run, &over)?;
    let contested = view.diversions.all().iter().any(|each| {
        railroad.are_opposing(run, each.run)
            && railroad.first_shared(run, over.clone(), each.run, &each.over).is_some()
    });
    let blocked = sheet
        .opposing_train_on(run, over.clone(), track)
        .any(|each| sheet.line(each).cause() == Some(Cause::Disabled));
    // A train that is only slow is not worth stopping the other direction for.
    let disabled = sheet.line(other).cause() == Some(Cause::Disabled);
    (!contested && !blocked && (disabled || !is_opposing_train_due(view, run, &over)))
        .then_some(Diversion { run, over, track, by_hand: false })
}

/// Whether a train can get from one track to another at a point. At either end of its run it can.
fn can_cross(view: &DeskView, run: RunId, point: usize, from: Track, to: Track) -> bool {
    let DeskView { railroad, .. } = *view;
    let path = &railroad[run];
    if point == 0 || point == path.last_point() {
        return true;
    }
    let port = |point: usize, track| Port { block: path.legs[path.points[point].leg].block, track };
    let plant = railroad[railroad.station_at(run, point)].plant.as_ref();
    plant.is_some_and(|plant| plant.route(port(point - 1, from), port(point, to)).is_some())
}

/// A train on this one's track, between those points, that would hold it up.
fn train_to_go_round(view: &DeskView, run: RunId, over: &Range<usize>) -> Option<RunId> {
    let DeskView { railroad, sheet, .. } = *view;
    let usual = railroad.usual_track(run, over.start);
    sheet.on_the_road().find_map(|(other, line)| {
        let on_it = matches!(line.position, Position::Gone { track } | Position::Main { track } if track == usual);
        if other == run || !on_it || railroad.are_opposing(run, other) {
            return None;
        }
        railroad.first_shared(run, over.clone(), other, &sheet.whereabouts(other))?;
        let there = railroad.point_of(other, railroad.call_at(run, over.end)).unwrap_or(railroad[other].last_point());
        let slow = sheet.rank(run).0 < sheet.rank(other).0 && view.forecast.expected_at(other, there) - view.forecast.expected_at(run, over.end) > WORTH_CROSSING;
        (slow || line.cause() == Some(Cause::Disabled)).then_some(other)
    })
}

fn is_opposing_train_due(view: &DeskView, run: RunId, over: &Range<usize>) -> bool {
    let DeskView { railroad, .. } = *view;
    let (near, far) = (railroad.call_at(run, over.start), railroad.call_at(run, over.end));
    railroad.run_ids().filter(|&other| railroad.are_opposing(run, other)).any(|other| {
        let still_to_pass = railroad
            .point_of(other, near)
            .is_none_or(|point| !view.sheet.has_reached(other, point))
            && !view.sheet.is_in(other);
        still_to_pass
            && railroad.point_of(other, far).is_some_and(|point| {
                view.forecast.expected_at(other, point) < view.forecast.expected_at(run, over.end)
            })
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::*;

    #[test]
    fn rule_d_262_a_train_is_taken_round_a_disabled_one_only_while_that_is_needed() {
        let (mut bench, mut told) = (Bench::new(BO, BOTH_WAYS), Instructions::default());
        bench.detain("X10", "B", MAIN, 1, Cause::Disabled);
        plan_detours(&mut bench.seat(), &mut told);
        assert_eq!(bench.view().diversions.track(bench.run("1"), 0), Some(Track(2)));
        bench.report("X10", "D", Position::Arrived, 3);
        plan_detours(&mut bench.seat(), &mut told);
        assert_eq!(bench.view().diversions.all(), []);
    }

    #[test]
    fn a_persons_diversion_is_left_alone() {
        let (mut bench, train) = (Bench::new(BO, BOTH_WAYS), "1".parse().unwrap());
        bench
            .give(Command::Divert { train, track: Track(2), from: call("A"), to: call("D") })
            .unwrap();
        plan_detours(&mut bench.seat(), &mut Instructions::default());
        assert_eq!(bench.view().diversions.all().len(), 1);
    }
}

//! A train keeps one direction and one line of track. So a schedule that turns back, or that comes
//! to the end of a second route, becomes a train for each leg.

use super::draft::{Draft, Schedule, Stop};
use super::tree::Tree;
use crate::check::ABSURD_MPH;
use crate::text::clock;
use wire_protocol::Seconds;

/// A part of the way between two stops that can be run without reversing.
#[derive(Clone, Copy)]
struct Piece {
    from: usize,
    to: usize,
    /// Negative going down.
    miles: f64,
}

/// An error is the reason why the schedule is left out.
pub(super) fn split(
    draft: &Draft,
    tree: &Tree,
    schedule: &Schedule,
) -> Result<Vec<Schedule>, String> {
    match &schedule.stops[..] {
        [] | [_] => return Err("it has times at fewer than two stations of the line".into()),
        [.., last] if last.arrive > clock::LATEST => return Err(clock::PAST_LATEST.into()),
        _ => {}
    }
    let name = |station: usize| &draft.stations[station].name;
    let mut legs: Vec<(bool, Schedule)> = Vec::new();
    for pair in schedule.stops.windows(2) {
        let pieces = way(draft, tree, pair[0], pair[1]).ok_or_else(|| {
            let (from, to) = (name(pair[0].station), name(pair[1].station));
            format!("the line has no direct way from {from} to {to}")
        })?;
        for (index, (up, [from, to])) in timed(&pieces, pair[0], pair[1]).enumerate() {
            let ended_at = legs.last().and_then(|leg| leg.1.stops.last()).map(|stop| stop.station);
            match legs.last_mut() {
                Some((was_up, leg)) if *was_up == up && ended_at == Some(from.station) => {
                    leg.stops.push(to)
                }
                _ => {
                    let mut leg = Schedule { stops: vec![from, to], ..schedule.clone() };
                    let here = name(from.station);
                    leg.remarks.extend(ended_at.map(|ended_at| match ended_at == from.station {
                        true => format!("it turns back at {here}, and goes on as a new train"),
                        false => {
                            format!("it comes to {}, and goes on as a new train", name(ended_at))
                        }
                    }));
                    leg.remarks.extend((index > 0).then(|| format!("its time at {here}")));
                    legs.push((up, leg));
                }
            }
        }
    }
    Ok(legs.into_iter().map(|leg| leg.1).collect())
}

fn length(pieces: &[Piece]) -> f64 {
    pieces.iter().map(|piece| piece.miles.abs()).sum()
}

/// The direct way between two stops. If there is none, or no train could make it in the time, the
/// shortest other way that one could.
fn way(draft: &Draft, tree: &Tree, start: Stop, end: Stop) -> Option<Vec<Piece>> {
    let direct = |from: usize, to: usize| match from == to {
        true => Some(Vec::new()),
        false => Some(vec![Piece { from, to, miles: tree.miles(from, to)? }]),
    };
    let (from, to) = (start.station, end.station);
    let hours = f64::from((end.arrive - start.leave).0 + 60) / 3600.0;
    let is_possible = |pieces: &Vec<Piece>| length(pieces) <= hours * ABSURD_MPH;
    let other_way = || {
        let links = draft.twins.iter().flat_map(|&[twin, own]| [[twin, own], [own, twin]]);
        let by_twins =
            links.filter_map(|[near, far]| Some([direct(from, near)?, direct(far, to)?].concat()));
        let ways = by_twins.chain(reversing(tree, from, to)).filter(is_possible);
        ways.min_by(|one, other| length(one).total_cmp(&length(other)))
    };
    direct(from, to).filter(is_possible).or_else(other_way).or_else(|| direct(from, to))
}

/// By way of the junctions at which a train must change direction.
fn reversing(tree: &Tree, mut from: usize, to: usize) -> Option<Vec<Piece>> {
    let steps = tree.steps(from, to)?;
    let pieces = steps.chunk_by(|one, other| (one.1 > 0.0) == (other.1 > 0.0)).map(|steps| {
        let (to, miles) = (steps[steps.len() - 1].0, steps.iter().map(|step| step.1).sum());
        Piece { from: std::mem::replace(&mut from, to), to, miles }
    });
    Some(pieces.collect())
}

/// Each piece's direction and its two stops. The time is shared out by distance, in whole minutes.
fn timed(pieces: &[Piece], start: Stop, end: Stop) -> impl Iterator<Item = (bool, [Stop; 2])> {
    let stop = move |station: usize, pieces_done: usize| match pieces_done {
        0 => Stop { station, ..start },
        all if all == pieces.len() => Stop { station, ..end },
        some => {
            let share = length(&pieces[..some]) / length(pieces);
            let minutes = f64::from((end.arrive - start.leave).0) / 60.0 * share;
            let time = start.leave + Seconds::minutes(minutes as i32);
            Stop { station, arrive: time, leave: time }
        }
    };
    let pieces = pieces.iter().enumerate();
    pieces
        .map(move |(at, piece)| (piece.miles > 0.0, [stop(piece.from, at), stop(piece.to, at + 1)]))
}

//! What a crew can tell of the other trains on its track: those in sight, and those that are flagging.

use crate::crew::Obstacle;
use crate::motion::{State, TOLERANCE, TrainState, braking_distance};
use crate::signals::routes;
use crate::track::Trains;
use topology::units::Feet;
use wire_protocol::Track;

/// A flagman goes this much farther than both trains need to stop in.
const FLAG_MARGIN: Feet = Feet(1500.0);

/// The nearest train ahead on the leg under the leading end, or else on `beyond`.
pub fn train_ahead(
    trains: &Trains,
    train: &TrainState,
    beyond: Option<(usize, Track)>,
) -> Option<Obstacle> {
    let (path, (rear, front)) = (train.path(), train.extent(trains.clock()));
    let own = train.lead_span().map(|span| (span.leg, span.track));
    own.into_iter().chain(beyond).find_map(|(leg, track)| {
        let ahead = trains.others_on(train, leg, track).filter_map(|(other, low, high)| {
            let (gap, is_ahead) = match train.is_backing() {
                false => (low - front, high >= front - TOLERANCE && low > rear - TOLERANCE),
                true => (rear - high, low <= rear + TOLERANCE && high < front + TOLERANCE),
            };
            is_ahead.then_some((other, gap))
        });
        let (other, gap) = ahead.min_by(|one, other| one.1.total_cmp(&other.1))?;
        let facing = other.heads_up() != train.heads_up();
        let (speed, vision) = (other.motion.at(trains.clock()).speed, path.block(leg).vision_feet);
        let stopping = braking_distance(path.top_speed, path.braking)
            + braking_distance(speed, other.path().braking);
        let known_at = if is_flagged(train, other, facing) {
            vision.max(stopping + FLAG_MARGIN)
        } else {
            vision
        };
        let (run, state, standing_since) = (other.run, other.state, other.standing_since);
        Some(Obstacle { run, gap, known_at, facing, speed, state, standing_since })
    })
}

/// An opposing train that is not yet clear of the station where this one stands, and so keeps it
/// from going onto that track.
pub fn train_fouling(trains: &Trains, train: &TrainState, track: Track) -> Option<Obstacle> {
    let (path, point) = (train.path(), train.next);
    let leg = train.leg_from(point).filter(|_| train.is_at(point) && !train.is_backing())?;
    let station = Some(path.station_id(point)).filter(|_| path.station(point).ends_blocks())?;
    let route = (train.side_under(station), path.side(leg, track, station));
    let other = routes::trains_fouling(trains, station, route)
        .find(|other| other.heads_up() != train.heads_up())?;
    Some(Obstacle {
        run: other.run,
        gap: Feet::ZERO,
        known_at: path.block(leg).vision_feet,
        facing: true,
        speed: other.motion.at(trains.clock()).speed,
        state: other.state,
        standing_since: other.standing_since,
    })
}

/// Whether a flagman is out between two trains (87, 99). A moving train with no block behind it
/// guards its rear with fusees.
fn is_flagged(train: &TrainState, other: &TrainState, facing: bool) -> bool {
    let under_flag = |each: &TrainState| each.status().flags.front || each.is_backing();
    let guards_rear =
        other.status().flags.rear || other.spans.iter().any(|span| !span.blocked || span.caution);
    under_flag(train)
        || under_flag(other)
        || other.state == State::Wrecked
        || (!facing && guards_rear)
}

/// Whether the crew can tell that the track beyond a point is not to be entered: an opposing train is
/// in sight or flagging, or one is close enough to strike a train leaving the siding.
pub fn is_fouled(trains: &Trains, train: &TrainState, point: usize, track: Track) -> bool {
    let (path, feet) = (train.path(), train.path().feet(point));
    if train.must_back_out() {
        let flagged_to = feet - path.length_feet - FLAG_MARGIN * 2.0;
        let mut behind = trains.others_on(train, path.points[point - 1].leg, track);
        return behind.any(|(.., high)| high > flagged_to);
    }
    let Some(leg) = train.leg_from(point) else { return false };
    if train.state == State::InClear {
        let vision = path.block(leg).vision_feet;
        return trains.others_on(train, leg, track).any(|(other, low, high)| {
            let speed = other.motion.at(trains.clock()).speed;
            let stopping = braking_distance(speed, other.path().braking) + FLAG_MARGIN;
            let seen_ahead =
                if is_flagged(train, other, true) { stopping.max(vision) } else { vision };
            match other.heads_up() == train.heads_up() {
                true => low < feet + Feet(200.0) && high > feet - stopping,
                false => high > feet - TOLERANCE && low < feet + seen_ahead,
            }
        });
    }
    let to_point = train.feet_to(feet);
    let can_stop = braking_distance(train.motion.speed, path.braking) <= to_point + Feet(1.0);
    can_stop
        && train_ahead(trains, train, Some((leg, track))).is_some_and(|other| {
            let in_sight = other.facing && other.gap <= other.known_at;
            other.gap >= to_point - Feet(1.0) && (in_sight || other.gap < to_point + Feet(100.0))
        })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::motion::Flags;
    use crate::testing::{DOWN, UP, railroad, trains_at};

    #[test]
    fn rule_99_a_flag_makes_a_train_known_in_time_to_stop_where_sight_alone_does_not() {
        let railroad = railroad("manual", 1);
        let mut trains = trains_at(&railroad, &[(UP, Feet(5000.0)), (DOWN, Feet::from_miles(7.0))]);
        let known_at = |trains: &Trains| train_ahead(trains, &trains[UP], None).unwrap().known_at;
        assert_eq!(known_at(&trains), railroad.blocks[0].vision_feet);
        trains[DOWN].set_flags(Flags { front: true, rear: false });
        assert!(known_at(&trains) > braking_distance(railroad[UP].top_speed, railroad[UP].braking));
    }
}

//! What a signalman sees and hears of a train that is near his station.

use crate::motion::{State, TrainState};
use topology::StationId;
use wire_protocol::sight::{Place, Seen, Side};

/// The offices that a train is passing, and then the one that it has next to deal with.
pub fn sightings(train: &TrainState) -> impl Iterator<Item = (StationId, Seen)> + Clone {
    let ahead = from_ahead(train);
    let office_ahead = ahead.as_ref().map(|each| each.0);
    let passing = train.crossings.iter().filter_map(move |crossing| {
        let station = train.path().station_id(crossing.point);
        (train.railroad()[station].ends_blocks() && Some(station) != office_ahead).then(|| {
            let passage =
                train.span_on(crossing.to, station).map_or(train.passage, |span| span.passage);
            let from = crossing.from.map(|from| from.0);
            (station, Seen { passage, ..seen(train, Place::Passing(crossing.to), from) })
        })
    });
    passing.chain(ahead)
}

fn seen(train: &TrainState, place: Place, from: Option<Side>) -> Seen {
    Seen {
        train: train.train,
        place,
        from,
        passage: train.passage,
        wants: None,
        wants_room: None,
        takes_siding: false,
        detained: None,
        backing: train.is_backing(),
        by_timetable: train.status().by_timetable,
        meets: None,
    }
}

fn from_ahead(train: &TrainState) -> Option<(StationId, Seen)> {
    let (path, intent, point) = (train.path(), train.intent(), train.deciding_point());
    let station = train.office_for(point).filter(|_| train.is_out())?;
    let place = match train.state {
        State::InClear if path.station_id(point) != station => {
            Place::Outlying(path.station(point).call)
        }
        State::InClear if point == 0 => Place::Yard,
        State::InClear => Place::Siding,
        State::Clearing => Place::Clearing,
        _ if !intent.near => return None,
        _ if train.standing_since.is_some() && train.is_at(point) => Place::AtSignal,
        _ => Place::Approaching,
    };
    let came_by = train.came_by.filter(|_| place == Place::Siding);
    let from = came_by.map(|track| path.side(path.points[point - 1].leg, track, station));
    let wants = intent.wants.zip(train.leg_out(point));
    let wants_room = train.status().wants_room.filter(|room| room.point > point);
    let is_midway = 0 < point && point < train.last;
    let seen = Seen {
        wants: wants.map(|(track, leg)| path.side(leg, track, station)),
        wants_room: wants_room.map(|room| (path.station(room.point).call, room.is_next)),
        takes_siding: (intent.take_siding || place == Place::Clearing) && is_midway,
        detained: intent.detained,
        meets: intent.meets,
        backing: train.is_backing() || (intent.wants.is_some() && train.must_back_out()),
        ..seen(train, place, from.or_else(|| train.side_under(station)))
    };
    Some((station, seen))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{UP, railroad, standing_at};
    use topology::units::Feet;

    #[test]
    fn a_signalman_sees_a_train_only_once_it_is_near() {
        let place_from_b = |miles, near| {
            let mut train = standing_at(&railroad("manual", 1), UP, Feet::from_miles(miles));
            train.status_mut().intent.near = near;
            sightings(&train).find(|each| each.0 == StationId(1)).map(|each| each.1.place)
        };
        assert_eq!(place_from_b(2.0, false), None);
        assert_eq!(place_from_b(4.5, true), Some(Place::Approaching));
        assert_eq!(place_from_b(5.0, true), Some(Place::AtSignal));
    }
}

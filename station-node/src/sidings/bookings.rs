//! The places that are kept in the sidings that this office answers for.

use crate::layout::{Layout, TrackId};
use crate::window::Window;
use serde::{Deserialize, Serialize};
use wire_protocol::desk::Wait;
use wire_protocol::message::Room;
use wire_protocol::sight::Place;
use wire_protocol::{Call, Direction, Seconds, Time, Train, TrainId};

/// How long opposing trains are held for one that is on its way to the siding.
const EXPECTED_FOR: Seconds = Seconds::hours(2);
/// How long room is kept, or a question remembered, with no further word of the train.
pub const KEPT_FOR: Seconds = Seconds::hours(3);

#[derive(Clone, Debug, Default, PartialEq, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Bookings {
    bookings: Vec<Booking>,
}

#[derive(Clone, Copy, Debug, PartialEq, Hash, Serialize, Deserialize)]
struct Booking {
    train: Train,
    at: Call,
    for_crew: bool,
    for_dispatcher: bool,
    inbound: bool,
    since: Time,
}

/// Who wants the room.
#[derive(Clone, Copy)]
pub enum Booker {
    /// `inbound` says that the train has no other siding before this one.
    Crew {
        inbound: bool,
    },
    Dispatcher,
}

impl Booking {
    fn is(&self, train: TrainId, at: Call) -> bool {
        (self.train.id, self.at) == (train, at)
    }

    fn needs_siding_at(&self, at: Call, layout: &Layout) -> bool {
        self.at == at && places_for(self.train, at, layout) < usize::MAX
    }
}

impl Bookings {
    pub fn is_empty(&self) -> bool {
        self.bookings.is_empty()
    }

    /// Keeps a place for a train if there is one.
    pub fn book(
        &mut self,
        train: Train,
        at: Call,
        booker: Booker,
        window: &Window,
        layout: &Layout,
        now: Time,
    ) -> Room {
        let here = at == layout.call();
        let place = if here { Place::Siding } else { Place::Outlying(at) };
        let standing =
            window.sightings().filter(|seen| seen.place == place || (seen.takes_siding && here));
        let mut there: Vec<TrainId> = standing.map(|seen| seen.train.id).collect();
        let mut takers = there.clone();
        let places = places_for(train, at, layout);
        // A train caught short may have had to take the place that was kept for another.
        let taken = !there.contains(&train.id) && there.len() >= places;
        for booking in self.bookings.iter().filter(|each| each.needs_siding_at(at, layout)) {
            if !takers.contains(&booking.train.id) {
                takers.push(booking.train.id);
                there.extend(booking.inbound.then_some(booking.train.id));
            }
        }
        let blind = !window.has_looked() && places < usize::MAX;
        if taken || (!takers.contains(&train.id) && (blind || takers.len() >= places)) {
            return Room::Full { there };
        }
        let known = self.bookings.iter().position(|booking| booking.is(train.id, at));
        let index = known.unwrap_or_else(|| {
            let (for_crew, for_dispatcher, inbound) = Default::default();
            self.bookings.push(Booking {
                train,
                at,
                for_crew,
                for_dispatcher,
                inbound,
                since: now,
            });
            self.bookings.len() - 1
        });
        let booking = &mut self.bookings[index];
        match booker {
            Booker::Crew { inbound } => {
                (booking.for_crew, booking.inbound, booking.since) = (true, inbound, now)
            }
            Booker::Dispatcher => booking.for_dispatcher = true,
        }
        Room::Held
    }

    pub fn cancel_for_crew(&mut self, train: TrainId, at: Call) {
        self.change(train, at, |booking| (booking.for_crew, booking.inbound) = (false, false));
    }

    pub fn cancel_for_dispatcher(&mut self, train: TrainId, at: Call) {
        self.change(train, at, |booking| booking.for_dispatcher = false);
    }

    pub fn cancel(&mut self, train: TrainId, at: Call) {
        self.bookings.retain(|booking| !booking.is(train, at));
    }

    fn change(&mut self, train: TrainId, at: Call, change: impl Fn(&mut Booking)) {
        self.bookings.iter_mut().filter(|booking| booking.is(train, at)).for_each(change);
        self.bookings.retain(|booking| booking.for_crew || booking.for_dispatcher);
    }

    /// The train has left this station. A siding inside the block ahead is still to come.
    pub fn see_leave(&mut self, train: TrainId, here: Call) {
        let is_ahead = |each: &Booking| each.at != here && each.train.direction == Direction::Up;
        self.bookings.retain(|each| each.train.id != train || is_ahead(each));
    }

    /// Drops old bookings. A train in a siding with no operator is out of sight however long it
    /// stands there, so those are kept.
    pub fn expire(&mut self, here: Call, now: Time) {
        self.bookings
            .retain(|each| each.for_dispatcher || each.at != here || now - each.since < KEPT_FOR);
    }

    /// Whether all the room at this station is kept for other trains.
    pub fn are_all_for_others(&self, train: TrainId, layout: &Layout) -> bool {
        let mut here =
            self.bookings.iter().filter(|each| each.needs_siding_at(layout.call(), layout));
        here.clone().count() >= usize::from(layout.station().sidings).max(1)
            && here.all(|booking| booking.train.id != train)
    }

    /// Holds a train for an opposing, inferior one that is on its way to the siding here. Sent on, it
    /// could only meet that train nose to nose.
    pub fn hold(
        &self,
        train: Train,
        track: TrackId,
        window: &Window,
        layout: &Layout,
        now: Time,
    ) -> Option<Wait> {
        // Opposing extras always have a meeting point, which may lie beyond here.
        if layout.block(track).tracks > 1 || train.extra {
            return None;
        }
        let coming = self.bookings.iter().filter(|booking| {
            booking.for_crew
                && booking.at == layout.call()
                && window.place(booking.train.id) != Some(Place::Siding)
                && layout.rank(booking.train) > layout.rank(train)
                && layout.neighbour_behind(booking.train) == Some(layout.side(track).toward)
        });
        let until =
            coming.map(|each| each.since + EXPECTED_FOR).filter(|&until| until > now).max()?;
        let why = "an opposing train is on its way to the siding here";
        Some(Wait::new(layout.cites().clearing_superior, why).until(until))
    }
}

/// Whether this office answers for a siding: its own, or one inside the block above it.
pub fn keeps(siding: Call, layout: &Layout) -> bool {
    let railroad = layout.railroad();
    railroad.station_id(siding).is_some_and(|id| {
        let station = &railroad[id];
        let keeper = if station.ends_blocks() { id } else { railroad[station.blocks[0]].ends[0] };
        keeper == layout.id()
    })
}

/// How many such trains can get clear at a station. There is no limit at the end of a train's run,
/// or where it leaves single track.
pub fn places_for(train: Train, at: Call, layout: &Layout) -> usize {
    let Some(id) = layout.railroad().station_id(at) else { return 0 };
    let stays_on_single = layout.block_beyond(train.id, id).is_some_and(|block| block.tracks == 1);
    if stays_on_single { usize::from(layout.railroad()[id].sidings) } else { usize::MAX }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::*;

    const CREW: Booker = Booker::Crew { inbound: true };

    #[test]
    fn one_siding_is_kept_for_one_train_until_nobody_wants_it() {
        let (layout, here) = (single_track(), call("B"));
        let (window, mut bookings) = (window(&layout, []), Bookings::default());
        let book = |bookings: &mut Bookings, train, by| {
            bookings.book(train, here, by, &window, &layout, NOW)
        };
        assert_eq!(book(&mut bookings, freight(), CREW), Room::Held);
        assert_eq!(book(&mut bookings, freight(), Booker::Dispatcher), Room::Held);
        bookings.cancel_for_dispatcher(freight().id, here);
        assert_eq!(book(&mut bookings, opposing(), CREW), Room::Full { there: vec![freight().id] });
        bookings.cancel_for_crew(freight().id, here);
        assert_eq!(book(&mut bookings, opposing(), CREW), Room::Held);
    }

    #[test]
    fn rule_87_a_superior_train_waits_for_an_opposing_one_to_reach_the_siding() {
        let (layout, mut bookings) = (single_track(), Bookings::default());
        bookings.book(freight(), call("B"), CREW, &window(&layout, []), &layout, NOW);
        let is_held = |place| {
            let window = window(&layout, [seen(freight(), place)]);
            bookings.hold(opposing(), track(&layout, "A", 1), &window, &layout, NOW).is_some()
        };
        assert!(is_held(Place::Approaching) && !is_held(Place::Siding));
    }
}

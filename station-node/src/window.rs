//! What the signalman can see from his window, and what has been said to or about each train in
//! sight, so that nothing is said twice. None of it is stored: a crash loses it.

use crate::layout::{Layout, TrackId};
use wire_protocol::message::{Cause, Position, Room};
use wire_protocol::order::OrderNumber;
use wire_protocol::sight::{Act, Place, Seen, Side};
use wire_protocol::{Call, TrainId};

#[derive(Clone, Debug, PartialEq, Hash)]
pub struct Window {
    has_looked: bool,
    /// In the order that they came into sight.
    trains: Vec<TrainInSight>,
    indications: Vec<Indication>,
}

/// What the signal and the track circuit of one track show.
#[derive(Clone, Copy, Debug, Default, PartialEq, Hash)]
pub struct Indication {
    /// The signal would not clear for the train now waiting.
    pub signal_failed: bool,
    /// The track circuit shows a train. It is taken to, until it has been seen.
    pub occupied: bool,
    /// The maintainer has said that the track circuit cannot be believed.
    pub circuit_failed: bool,
}

impl Window {
    pub fn new(layout: &Layout) -> Window {
        let unseen = |_| Indication { occupied: true, ..Indication::default() };
        let indications = layout.tracks().map(unseen).collect();
        Window { has_looked: false, trains: Vec::new(), indications }
    }

    /// Whether he has looked out since his link to the field came up. Until then he trusts nothing.
    pub fn has_looked(&self) -> bool {
        self.has_looked
    }

    pub fn begin_look(&mut self) {
        self.has_looked = true;
    }

    pub fn lose_sight(&mut self) {
        self.has_looked = false;
        self.trains.clear();
        self.indications.iter_mut().for_each(|indication| indication.occupied = true);
    }

    pub fn trains(&self) -> &[TrainInSight] {
        &self.trains
    }

    pub fn sightings(&self) -> impl Iterator<Item = &Seen> {
        self.trains.iter().map(|each| &each.seen)
    }

    pub fn train(&self, train: TrainId) -> Option<&TrainInSight> {
        self.trains.iter().find(|each| each.seen.train.id == train)
    }

    pub fn train_mut(&mut self, train: TrainId) -> Option<&mut TrainInSight> {
        self.trains.iter_mut().find(|each| each.seen.train.id == train)
    }

    pub fn seen(&self, train: TrainId) -> Option<&Seen> {
        self.train(train).map(|each| &each.seen)
    }

    pub fn place(&self, train: TrainId) -> Option<Place> {
        self.seen(train).map(|seen| seen.place)
    }

    pub fn see(&mut self, seen: Seen) {
        match self.train_mut(seen.train.id) {
            // This may have been seen before the crew heard that the time-table no longer governs.
            Some(known) => {
                known.seen =
                    Seen { by_timetable: seen.by_timetable && known.briefing.by_timetable, ..seen }
            }
            None => self.trains.push(TrainInSight::new(seen)),
        }
    }

    /// A train has gone past the signal into a track. The next train will try that signal afresh.
    pub fn see_pass(&mut self, train: TrainId, track: TrackId, side: Side) {
        self.indications[track].signal_failed = false;
        if let Some(known) = self.train_mut(train) {
            (known.seen.place, known.seen.wants) = (Place::Passing(side), None);
        }
    }

    pub fn see_go(&mut self, train: TrainId) {
        self.trains.retain(|each| each.seen.train.id != train);
    }

    pub fn indication(&self, track: TrackId) -> Indication {
        self.indications[track]
    }

    pub fn see_signal_fail(&mut self, track: TrackId) {
        self.indications[track].signal_failed = true;
    }

    pub fn see_circuit(&mut self, track: TrackId, occupied: bool, failed: bool) {
        let indication = &mut self.indications[track];
        (indication.occupied, indication.circuit_failed) = (occupied, failed);
    }
}

/// A train in sight, and what has already been said to its crew or about it.
#[derive(Clone, Debug, PartialEq, Hash)]
pub struct TrainInSight {
    seen: Seen,
    briefing: Briefing,
    told_why_held: bool,
    told_siding_is_kept: bool,
    told_room: Option<(Call, Room)>,
    reported_detention: Option<(Cause, Position)>,
    /// Orders handed up, or put before the conductor, and not yet acknowledged.
    orders_out: Vec<OrderNumber>,
    has_clearance: bool,
}

/// What a crew is told to do, where the dispatcher directs trains through the signalman.
#[derive(Clone, Copy, Debug, Default, PartialEq, Hash)]
pub struct Briefing {
    pub by_timetable: bool,
    pub take_siding: bool,
}

impl TrainInSight {
    fn new(seen: Seen) -> TrainInSight {
        TrainInSight {
            briefing: Briefing { by_timetable: seen.by_timetable, take_siding: false },
            told_why_held: false,
            told_siding_is_kept: false,
            told_room: None,
            reported_detention: None,
            orders_out: Vec::new(),
            has_clearance: false,
            seen,
        }
    }

    pub fn seen(&self) -> &Seen {
        &self.seen
    }

    pub fn briefing(&self) -> Briefing {
        self.briefing
    }

    /// Returns whatever part of the briefing the crew has not yet been given.
    pub fn brief(&mut self, new: Briefing) -> impl Iterator<Item = Act> + use<> {
        let (train, old) = (self.seen.train.id, std::mem::replace(&mut self.briefing, new));
        let (on, take) = (new.by_timetable, new.take_siding);
        self.seen.by_timetable &= on;
        let timetable = (on != old.by_timetable).then_some(Act::ByTimetable { train, on });
        let siding = (take != old.take_siding).then_some(Act::TakeSiding { train, take });
        timetable.into_iter().chain(siding)
    }

    /// Notes that the crew is told why it is held, and says whether that is news to it.
    pub fn tell_why_held(&mut self) -> bool {
        !std::mem::replace(&mut self.told_why_held, true)
    }

    /// Notes that the crew is told that the siding here is kept for others, and says whether that is
    /// news to it.
    pub fn tell_siding_is_kept(&mut self) -> bool {
        !std::mem::replace(&mut self.told_siding_is_kept, true)
    }

    /// Notes what the crew is told of the siding at `at`, and says whether that is news to it.
    pub fn tell_room(&mut self, at: Call, room: &Room) -> bool {
        let told = Some((at, room.clone()));
        std::mem::replace(&mut self.told_room, told) != self.told_room
    }

    pub fn forget_room(&mut self) {
        self.told_room = None;
    }

    /// Returns what the dispatcher must be told of why the train does not go, if that has changed.
    /// A train that is admitted needs no word that its delay is over: its departure will be reported.
    pub fn report_detention(
        &mut self,
        cause: Option<Cause>,
        admitted: bool,
    ) -> Option<(Cause, Position)> {
        let position = match self.seen.place {
            Place::Approaching | Place::AtSignal => {
                let track = self.seen.from.map_or(wire_protocol::Track(1), |side| side.track);
                Position::Main { track }
            }
            Place::Yard | Place::Siding | Place::Outlying(_) => Position::InClear,
            Place::Passing(_) | Place::Clearing => return None,
        };
        let no_longer = self.reported_detention.filter(|_| !admitted).map(|_| Cause::Other);
        let report = (cause.or(no_longer)?, position);
        (self.reported_detention.replace(report) != Some(report)).then_some(report)
    }

    pub fn has_order_out(&self, number: OrderNumber) -> bool {
        self.orders_out.contains(&number)
    }

    pub fn hand_order(&mut self, number: OrderNumber) {
        self.orders_out.push(number);
    }

    pub fn acknowledge_order(&mut self, number: OrderNumber) {
        self.orders_out.retain(|&each| each != number);
    }

    pub fn has_clearance(&self) -> bool {
        self.has_clearance
    }

    pub fn hand_clearance(&mut self) {
        self.has_clearance = true;
    }
}

/// Whether a train in that place has stopped, so that its crew can come to the office.
pub fn is_standing(place: Place) -> bool {
    matches!(place, Place::AtSignal | Place::Yard | Place::Siding | Place::Outlying(_))
}

/// Whether a train in that place is on the main track, short of the signal.
pub fn is_before_signal(place: Place) -> bool {
    matches!(place, Place::Approaching | Place::AtSignal)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::*;

    #[test]
    fn a_track_circuit_that_cannot_be_seen_is_taken_to_show_a_train() {
        let layout = single_track();
        let (mut window, east) = (window(&layout, []), track(&layout, "C", 1));
        assert!(!window.indication(east).occupied);
        window.lose_sight();
        assert!(window.indication(east).occupied && !window.has_looked());
    }

    #[test]
    fn a_detention_is_reported_once_and_again_when_it_is_over() {
        let mut train = TrainInSight::new(seen(passenger(), Place::Siding));
        let held = Some(Cause::Orders);
        assert_eq!(train.report_detention(None, false), None);
        assert_eq!(train.report_detention(held, false), Some((Cause::Orders, Position::InClear)));
        assert_eq!(train.report_detention(held, false), None);
        assert_eq!(train.report_detention(None, true), None);
        assert_eq!(train.report_detention(None, false), Some((Cause::Other, Position::InClear)));
    }

    #[test]
    fn a_crew_is_told_only_what_has_changed() {
        let mut train = TrainInSight::new(seen(passenger(), Place::Approaching));
        let briefing = Briefing { take_siding: true, by_timetable: false };
        let told = Act::TakeSiding { train: passenger().id, take: true };
        assert_eq!(train.brief(briefing).collect::<Vec<_>>(), [told]);
        assert_eq!(train.brief(briefing).count(), 0);
    }
}

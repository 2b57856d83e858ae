//! What a crew has been told of sidings and of dead wires, and for how long it believes that.

use super::papers::{Papers, Term};
use crate::motion::stored_as_tuple;
use serde::{Deserialize, Serialize};
use topology::units::{Interval, Moment};
use wire_protocol::TrainId;
use wire_protocol::message::Room;

/// How long a crew believes that a siding is full, or a wire dead, before it asks again.
const FULL_BELIEVED_FOR: Interval = Interval::minutes(4.0);
const CAUTION_BELIEVED_FOR: Interval = Interval::minutes(5.0);

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct News {
    rooms: Vec<SidingReport>,
    /// The latest word that it will run with caution.
    caution_from: Option<CautionReport>,
    /// Word of the same from other points, which the latest does not contradict.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    other_cautions: Vec<CautionReport>,
    told_take_siding: bool,
}

/// What a crew was told of the siding at a point, and when.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(from = "(usize, Room, Moment)", into = "(usize, Room, Moment)")]
struct SidingReport {
    point: usize,
    room: Room,
    told: Moment,
}

stored_as_tuple!(SidingReport { point: usize, room: Room, told: Moment });

/// A crew was told, at that time, that it will run with caution from that point on.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(from = "(usize, Moment)", into = "(usize, Moment)")]
struct CautionReport {
    point: usize,
    told: Moment,
}

stored_as_tuple!(CautionReport { point: usize, told: Moment });

impl News {
    pub fn room_at(&self, point: usize) -> Option<&Room> {
        self.rooms.iter().find(|each| each.point == point).map(|each| &each.room)
    }

    /// Whether it has asked for room there, and has not been refused.
    pub fn has_room(&self, point: usize) -> bool {
        matches!(self.room_at(point), Some(Room::Held | Room::Unknown { .. }))
    }

    pub fn is_full(&self, point: usize) -> bool {
        matches!(self.room_at(point), Some(Room::Full { .. }))
    }

    /// Whether that train is said to be in the siding at that point, or on its last stretch to it.
    pub fn puts_in_siding(&self, train: TrainId, point: usize) -> bool {
        matches!(self.room_at(point), Some(Room::Full { there }) if there.contains(&train))
    }

    /// A siding beyond that point in which room is kept for it.
    pub fn held_beyond(&self, here: usize) -> Option<usize> {
        let held = self.rooms.iter().find(|each| each.point > here && each.room == Room::Held);
        held.map(|each| each.point)
    }

    pub fn hear_of_room(&mut self, point: usize, room: Room, now: Moment) {
        self.rooms.retain(|each| each.point != point);
        self.rooms.push(SidingReport { point, room, told: now });
    }

    /// Room that is no longer asked for is no longer kept.
    pub fn keep_only(&mut self, here: usize, wanted: Option<usize>) {
        self.rooms.retain(|SidingReport { point, room, .. }| {
            *point == here || Some(*point) == wanted || matches!(room, Room::Full { .. })
        });
    }

    /// The points from which it expects to run with caution.
    pub fn caution_from(&self) -> impl Iterator<Item = usize> {
        self.caution_from.iter().chain(&self.other_cautions).map(|each| each.point)
    }

    pub fn expect_caution(&mut self, from: Option<usize>, now: Moment) {
        let Some(point) = from else { return };
        self.other_cautions.extend(self.caution_from.replace(CautionReport { point, told: now }));
        self.other_cautions.retain(|each| each.point != point);
    }

    pub fn is_told_to_take_siding(&self) -> bool {
        self.told_take_siding
    }

    pub fn tell_to_take_siding(&mut self, take: bool) {
        self.told_take_siding = take;
    }

    /// Forgets all about sidings, because the train has turned round.
    pub fn forget_sidings(&mut self) {
        self.rooms.clear();
        self.told_take_siding = false;
    }

    pub fn forget_stale_rooms(&mut self, here: usize, on_main: bool, papers: &Papers, now: Moment) {
        let has_room_ahead = self.held_beyond(here).is_some();
        self.rooms.retain(|&SidingReport { point: at, ref room, told }| {
            let Room::Full { there } = room else { return at >= here };
            // A crew that has set out past a full siding goes on believing what it set out on.
            let meets_there =
                |term: &Term| matches!(*term, Term::Meet { at: point, .. } if point == at);
            let meets = !there.is_empty() && papers.terms().any(meets_there);
            let set_out_on = on_main && at > here && (has_room_ahead || meets);
            at >= here && (now - told < FULL_BELIEVED_FOR || set_out_on)
        });
    }

    pub fn forget_stale_caution(&mut self, here: usize, is_calling: bool, now: Moment) {
        let is_stale = |each: &CautionReport| {
            each.point < here || (now - each.told > CAUTION_BELIEVED_FOR && !is_calling)
        };
        self.caution_from.take_if(|each| is_stale(each));
        self.other_cautions.retain(|each| !is_stale(each));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn word_of_caution_farther_on_does_not_undo_word_of_caution_here() {
        let mut news = News::default();
        [1, 2, 2].into_iter().for_each(|point| news.expect_caution(Some(point), Moment(0.0)));
        assert_eq!(Vec::from_iter(news.caution_from()), [2, 1]);
        news.forget_stale_caution(2, false, Moment(1.0));
        assert_eq!(Vec::from_iter(news.caution_from()), [2]);
    }

    #[test]
    fn word_that_a_siding_is_full_goes_stale_and_room_that_is_held_does_not() {
        let mut news = News::default();
        news.hear_of_room(1, Room::Full { there: Vec::new() }, Moment(0.0));
        news.hear_of_room(2, Room::Held, Moment(0.0));
        news.forget_stale_rooms(0, false, &Papers::default(), Moment(239.0));
        assert!(news.is_full(1));
        news.forget_stale_rooms(0, false, &Papers::default(), Moment(240.0));
        assert!(!news.is_full(1) && news.has_room(2));
    }
}

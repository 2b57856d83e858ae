//! Room in sidings. Before the dispatcher fixes a meet, or ends a running order short, he has the
//! office that keeps the siding hold a place in it. Each method that changes a booking gives the
//! message for that office.

use crate::routes::Routes;
use crate::sheet::reader::SheetReader;
use serde::{Deserialize, Serialize};
use topology::{Railroad, RunId};
use wire_protocol::message::{Message, Room};
use wire_protocol::{Call, Time, Train};

#[derive(Clone, Debug, Default, PartialEq, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct SidingRoom(Vec<Booking>);

#[derive(Clone, Copy, Debug, PartialEq, Hash, Serialize, Deserialize)]
pub struct Booking {
    pub run: RunId,
    pub at: Call,
    /// None until the office answers.
    pub held: Option<bool>,
    pub since: Time,
}

impl SidingRoom {
    pub fn bookings(&self) -> &[Booking] {
        &self.0
    }

    pub fn booking(&self, run: RunId, at: Call) -> Option<&Booking> {
        self.0.iter().find(|booking| (booking.run, booking.at) == (run, at))
    }

    /// Whether a train is in that siding, or a place is kept for it there.
    pub fn has_place(&self, sheet: SheetReader, run: RunId, at: Call) -> bool {
        sheet.stands_in_siding(run, at)
            || self.booking(run, at).is_some_and(|booking| booking.held == Some(true))
    }

    /// Whether the places that he has had kept at a siding leave one for this train.
    pub fn has_siding_unspoken_for(&self, sheet: SheetReader, run: RunId, at: Call) -> bool {
        let railroad = sheet.railroad();
        let places = railroad.station_id(at).map_or(0, |id| railroad[id].sidings);
        let others = self
            .0
            .iter()
            .filter(|each| each.at == at && each.run != run && each.held != Some(false));
        self.has_place(sheet, run, at) || others.count() < usize::from(places)
    }

    /// Asks for a place, unless the train has one or it has been asked for.
    pub fn ask(
        &mut self,
        sheet: SheetReader,
        run: RunId,
        at: Call,
        now: Time,
    ) -> Option<(Call, Message)> {
        if self.booking(run, at).is_some() || sheet.stands_in_siding(run, at) {
            return None;
        }
        self.0.push(Booking { run, at, held: None, since: now });
        let train = sheet.line(run).train;
        Some((sheet.railroad().siding_keeper(at), Message::WantRoom { train, at, inbound: false }))
    }

    /// Notes an answer. A place that is granted after he has given it up is freed again.
    pub fn hear(
        &mut self,
        railroad: &Railroad,
        train: Train,
        at: Call,
        room: &Room,
        now: Time,
    ) -> Option<(Call, Message)> {
        let (run, held) = (railroad.run_id(train.id), *room == Room::Held);
        let Some(booking) = self.0.iter_mut().find(|each| Some(each.run) == run && each.at == at)
        else {
            return held.then(|| (railroad.siding_keeper(at), Message::FreeRoom { train, at }));
        };
        (booking.held, booking.since) = (Some(held), now);
        None
    }

    /// Gives a place up. The office is told even if it has not answered, since it may yet grant it.
    pub fn free(&mut self, sheet: SheetReader, run: RunId, at: Call) -> Option<(Call, Message)> {
        let index = self.0.iter().position(|each| (each.run, each.at) == (run, at))?;
        let refused = self.0.remove(index).held == Some(false);
        let train = sheet.line(run).train;
        (!refused).then(|| (sheet.railroad().siding_keeper(at), Message::FreeRoom { train, at }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::*;

    #[test]
    fn rule_88_a_siding_is_spoken_for_until_the_office_says_that_it_is_full() {
        let (bench, mut room, at) = (Bench::new(BO, SINGLE), SidingRoom::default(), call("B"));
        let (sheet, one, other) = (bench.view().sheet, bench.run("1"), bench.run("2"));
        assert!(room.ask(sheet, one, at, EIGHT).is_some());
        assert_eq!(room.ask(sheet, one, at, EIGHT), None);
        assert!(!room.has_place(sheet, one, at) && !room.has_siding_unspoken_for(sheet, other, at));
        room.hear(
            sheet.railroad(),
            sheet.line(one).train,
            at,
            &Room::Full { there: vec![] },
            EIGHT,
        );
        assert!(room.has_siding_unspoken_for(sheet, other, at));
    }

    #[test]
    fn a_place_that_is_granted_after_it_was_given_up_is_freed_again() {
        let (bench, at) = (Bench::new(BO, SINGLE), call("B"));
        let (railroad, train) =
            (bench.view().railroad, bench.view().sheet.line(bench.run("1")).train);
        let reply = SidingRoom::default().hear(railroad, train, at, &Room::Held, EIGHT);
        assert_eq!(reply, Some((at, Message::FreeRoom { train, at })));
    }
}

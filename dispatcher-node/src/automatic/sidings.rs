//! Room in sidings. Before he fixes a meet, or ends a running order short, he has the office that
//! keeps the siding hold a place in it.

use crate::Dispatcher;
use crate::book::Term;
use serde::{Deserialize, Serialize};
use topology::RunId;
use wire_protocol::message::{Message, Position, Room};
use wire_protocol::{Call, Seconds, Time, Train};

/// How long he keeps a place for an order that he has not issued, or believes that one is full.
const KEPT_FOR: Seconds = Seconds::minutes(5);

#[derive(Clone, Debug, Default, PartialEq, Hash, Serialize, Deserialize)]
pub(super) struct Bookings(Vec<Booking>);

#[derive(Clone, Copy, Debug, PartialEq, Hash, Serialize, Deserialize)]
struct Booking {
    run: RunId,
    at: Call,
    /// None until the office answers.
    held: Option<bool>,
    since: Time,
}

impl Dispatcher {
    fn keeper(&self, siding: Call) -> Call {
        self.railroad.station_id(siding).map_or(siding, |id| {
            let station = &self.railroad[id];
            if station.ends_blocks() {
                siding
            } else {
                self.railroad[self.railroad[station.blocks[0]].ends[0]].call
            }
        })
    }

    fn booking(&self, run: RunId, at: Call) -> Option<&Booking> {
        self.books.plans.sidings.0.iter().find(|booking| (booking.run, booking.at) == (run, at))
    }

    pub(crate) fn stands_in_siding(&self, run: RunId, at: Call) -> bool {
        let line = self.line(run);
        line.position == Position::InClear && self.call_at(run, line.point) == at
    }

    /// Whether a train is in that siding, or a place is kept for it there.
    pub(crate) fn has_place(&self, run: RunId, at: Call) -> bool {
        self.stands_in_siding(run, at)
            || self.booking(run, at).is_some_and(|booking| booking.held == Some(true))
    }

    /// Whether the places that he has had kept at a siding leave one for this train.
    pub(crate) fn has_siding_unspoken_for(&self, run: RunId, at: Call) -> bool {
        let places = self.railroad.station_id(at).map_or(0, |id| self.railroad[id].sidings);
        let others = self
            .books
            .plans
            .sidings
            .0
            .iter()
            .filter(|each| each.at == at && each.run != run && each.held != Some(false));
        self.has_place(run, at) || others.count() < usize::from(places)
    }

    /// Whether it is worth asking for a place.
    pub(crate) fn may_have_room(&self, run: RunId, at: Call) -> bool {
        let refused = self.booking(run, at).is_some_and(|booking| booking.held == Some(false));
        self.has_place(run, at)
            || (!refused
                && self.can_reach(self.keeper(at))
                && self.has_siding_unspoken_for(run, at))
    }

    /// Whether all these places are kept. Any that are not are asked for.
    pub(crate) fn has_room_for(&mut self, needs: &[(RunId, Call)]) -> bool {
        needs.iter().for_each(|&(run, at)| self.ask_for_room(run, at));
        needs.iter().all(|&(run, at)| self.has_place(run, at))
    }

    pub(crate) fn ask_for_room(&mut self, run: RunId, at: Call) {
        if self.booking(run, at).is_none() && !self.stands_in_siding(run, at) {
            self.books.plans.sidings.0.push(Booking { run, at, held: None, since: self.now });
            self.say(
                self.keeper(at),
                Message::WantRoom { train: self.line(run).train, at, inbound: false },
            );
        }
    }

    pub(crate) fn hear_of_room(&mut self, train: Train, at: Call, room: &Room) {
        let run = self.railroad.run_id(train.id);
        // The answer to a request that he has since given up.
        if *room == Room::Held && run.is_none_or(|run| self.booking(run, at).is_none()) {
            return self.say(self.keeper(at), Message::FreeRoom { train, at });
        }
        for booking in self
            .books
            .plans
            .sidings
            .0
            .iter_mut()
            .filter(|each| Some(each.run) == run && each.at == at)
        {
            (booking.held, booking.since) = (Some(*room == Room::Held), self.now);
        }
    }

    /// Gives up each place that no order needs.
    pub(super) fn free_unused_sidings(&mut self) {
        for Booking { run, at, held, since } in self.books.plans.sidings.0.clone() {
            let gone = self.point_of(run, at).is_none_or(|point| self.first_not_left(run) > point);
            let needed = self.books.book.terms().any(|(_, term)| match term {
                Term::Meet { trains, at: there } => *there == at && trains.contains(&run),
                Term::Authority { run: holder, over } => {
                    *holder == run && self.call_at(run, over.end) == at
                }
                _ => false,
            });
            if gone || ((!needed || held == Some(false)) && self.now - since >= KEPT_FOR) {
                self.books.plans.sidings.0.retain(|each| (each.run, each.at) != (run, at));
                // A request that was long on the wire may have been granted after the train had gone.
                if held != Some(false) {
                    self.say(
                        self.keeper(at),
                        Message::FreeRoom { train: self.line(run).train, at },
                    );
                }
            }
        }
    }
}

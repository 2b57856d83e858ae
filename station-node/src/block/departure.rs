//! A train that is to be sent on, with all that the block rules need to know of it.

use super::visits::Visit;
use crate::interlocking::RouteWanted;
use crate::layout::{Layout, TrackId};
use crate::window::is_before_signal;
use wire_protocol::message::{Instruction, Passage};
use wire_protocol::order::OrderNumber;
use wire_protocol::sight::{Place, Side};
use wire_protocol::{Call, Train};

/// It is in sight, or has been reported into the block behind.
#[derive(Clone, Copy, Debug)]
pub struct Departure {
    pub train: Train,
    /// The track that it came by.
    pub from: Option<Side>,
    /// The track by which it is to leave.
    pub track: TrackId,
    /// None: it is not yet in sight.
    pub place: Option<Place>,
    pub passage: Passage,
    pub backing: bool,
    /// Its crew goes by the time-table, where signals would govern (432).
    pub by_timetable: bool,
    /// Its order to meet a train at a siding inside the block ahead (304).
    pub meets: Option<(Train, Call, OrderNumber)>,
    /// That other train is known to have got clear.
    pub other_is_clear: bool,
    /// Its engine stands past the signal (338).
    pub overran: bool,
    /// The order that lets it enter without the far end's consent.
    pub admitting_order: Option<OrderNumber>,
    pub visit: Visit,
}

impl Departure {
    /// Whether it is to back from the siding into the block behind (307).
    pub fn backs_out(&self) -> bool {
        self.backing && self.place == Some(Place::Siding)
    }

    pub fn has_stopped(&self) -> bool {
        !matches!(self.place, None | Some(Place::Approaching))
    }

    pub fn is_told_to_run(&self) -> bool {
        matches!(self.visit.instruction, Some(Instruction::Run { .. }))
    }

    /// Whether no signal will do for it: it cannot see the signal (375), or is a track car (80).
    pub fn needs_paper(&self, layout: &Layout) -> bool {
        self.overran
            || (self.train.extra && layout.run(self.train.id).is_some_and(|run| run.track_car))
    }

    pub fn route(&self, layout: &Layout) -> RouteWanted {
        let on_main = self.from.filter(|_| self.place.is_none_or(is_before_signal));
        let from = on_main.and_then(|side| layout.track_at(side));
        RouteWanted { train: self.train.id, from, to: self.track }
    }
}

//! Gathers from the office's components the facts about a block, a train or an order.

use crate::block::Visit;
use crate::block::{
    BlockRecord, BlockSheet, BlockState, Departure, Hours, Systems, admission, answering, holding,
};
use crate::interlocking::{Levers, TrafficDirections};
use crate::layout::{Layout, TrackId};
use crate::orders::{OrderPad, OrderSheet, OrderSignal};
use crate::sidings::Sidings;
use crate::trouble::Notices;
use crate::window::{Window, is_before_signal, is_standing};
use crate::wires::Wires;
use topology::System;
use wire_protocol::Time;
use wire_protocol::desk::{CopyStage, Means, NextStep, OrderStep, RouteState, Wait};
use wire_protocol::message::{Answer, Instruction, Passage};
use wire_protocol::notice::Matter;
use wire_protocol::sight::{Place, Seen, Side};
use wire_protocol::{Train, TrainId};

/// One station's office at one moment, to be read and not changed.
#[derive(Clone, Copy)]
pub struct Desk<'a> {
    pub now: Time,
    pub layout: &'a Layout,
    pub window: &'a Window,
    pub wires: &'a Wires,
    pub blocks: &'a BlockSheet,
    pub hours: &'a Hours,
    pub pad: &'a OrderPad,
    pub order_signal: &'a OrderSignal,
    pub levers: &'a Levers,
    pub traffic: &'a TrafficDirections,
    pub notices: &'a Notices,
    pub sidings: &'a Sidings,
}

impl<'a> Desk<'a> {
    pub fn block(&self, track: TrackId) -> BlockState<'a> {
        let side = self.layout.side(track);
        let (wire, opening) = (self.wires.to(side.toward), self.hours.is_opening());
        // A station that cannot learn what is in the extended block is no better off than one whose
        // wire ahead is dead.
        let cannot_learn = opening && self.wires.dead_neighbours().next().is_some();
        BlockState {
            layout: self.layout,
            track,
            now: self.now,
            opened: self.hours.opened(),
            system: Systems::new(self.layout, self.pad).on(track),
            record: self.blocks.record(track),
            traffic: self.traffic.on(track),
            indication: self.window.indication(track),
            opening,
            cannot_communicate: wire.is_dead() || cannot_learn,
            last_heard: wire.last_heard(),
            owes_reports: self.blocks.reports().has_any_for(side.toward),
            has_yard_engine: self.notices.has_yard_engine_on(side),
            has_train_facing: self
                .window
                .sightings()
                .any(|seen| seen.from == Some(side) && is_before_signal(seen.place)),
        }
    }

    /// Any train that is known to be coming, whether or not it has called for the signal.
    pub fn departure(&self, id: TrainId) -> Option<Departure> {
        if let Some(seen) = self.window.seen(id) {
            let is_leaving = matches!(seen.place, Place::Passing(_) | Place::Clearing);
            let side = seen.wants.or_else(|| self.layout.usual_side(seen.train, seen.from))?;
            return self.departure_in_sight(seen, side).filter(|_| !is_leaving);
        }
        let (from, entry) = self.blocks.records().iter().find_map(|record| {
            Some((Some(record.side()), record.inward().find(|entry| entry.train.id == id)?))
        })?;
        let track = self.layout.track_at(self.layout.usual_side(entry.train, from)?)?;
        Some(self.departure_unseen(
            entry.train,
            entry.passage,
            from,
            track,
            self.blocks.visits().of(id),
        ))
    }

    /// A train in sight, if it calls for the signal.
    pub fn caller(&self, seen: &Seen) -> Option<Departure> {
        self.departure_in_sight(seen, seen.wants?)
    }

    /// It is to leave by `side`, or by the track that the dispatcher has named.
    fn departure_in_sight(&self, seen: &Seen, side: Side) -> Option<Departure> {
        let Seen { train, from, place, passage, backing, by_timetable, meets, .. } = *seen;
        let (visits, on_main) = (self.blocks.visits(), from.filter(|_| is_before_signal(place)));
        let visit = visits.of(train.id);
        let named = match visit.instruction {
            Some(Instruction::Run { track }) if !backing => Some(Side { track, ..side }),
            _ => None,
        };
        let wanted = named.filter(|&named| self.layout.track_at(named).is_some()).unwrap_or(side);
        let track = self.layout.track_at(self.layout.side_reached(on_main, wanted));
        let other_is_clear = meets.is_some_and(|(other, ..)| visits.of(other.id).over > 0);
        let unseen = self.departure_unseen(train, passage, from, track?, visit);
        Some(Departure {
            place: Some(place),
            backing,
            by_timetable,
            meets,
            other_is_clear,
            ..unseen
        })
    }

    fn departure_unseen(
        &self,
        train: Train,
        passage: Passage,
        from: Option<Side>,
        track: TrackId,
        visit: Visit,
    ) -> Departure {
        Departure {
            train,
            from,
            track,
            place: None,
            passage,
            backing: false,
            by_timetable: false,
            meets: None,
            other_is_clear: false,
            overran: self.notices.has(Matter::Overran, train.id),
            admitting_order: self.pad.order_admitting(train.id),
            visit,
        }
    }

    /// Why a train must be held whatever the state of the block.
    pub fn hindrance(&self, departure: &Departure) -> Option<Wait> {
        let (layout, Departure { train, track, .. }) = (self.layout, *departure);
        let side = layout.side(track);
        let protection = self.pad.protection(train.id, side, layout.cites());
        if departure.backing {
            return protection
                .or_else(|| self.hindrance_to_backing_out(departure))
                .or_else(|| self.trouble_ahead(departure, side));
        }
        protection
            .or_else(|| self.pad.hold(train, layout.cites()))
            .or_else(|| self.trouble_ahead(departure, side))
            .or_else(|| {
                let fouled = self.block(holding::track_fouled_by(departure, layout)?);
                holding::from_crossing(departure, &fouled, self.window)
            })
            .or_else(|| {
                holding::for_dispatcher(
                    departure,
                    self.wires.dispatcher().is_dead(),
                    layout,
                    self.now,
                )
            })
            .or_else(|| {
                let wait =
                    self.sidings.bookings().hold(train, track, self.window, layout, self.now);
                wait.filter(|_| !self.wires.to(side.toward).is_dead())
            })
    }

    /// The trouble on the road that keeps a train from leaving by `side`. The same answer refuses a
    /// signal and takes one back, or the signalman could do each in turn for ever.
    pub fn trouble_ahead(&self, departure: &Departure, side: Side) -> Option<Wait> {
        match departure.backing && !departure.backs_out() {
            true => self.notices.hold_backing(departure.train, side, self.layout),
            false => self.notices.hold(departure.train, side, self.layout),
        }
    }

    /// A train does not back out of the siding if it would then have to stand on the main track (307).
    fn hindrance_to_backing_out(&self, departure: &Departure) -> Option<Wait> {
        let (layout, train) = (self.layout, departure.train);
        let onward = layout.usual_side(train, None).filter(|_| departure.backs_out())?;
        let ahead = layout.track_at(onward)?;
        holding::from_backing_out(
            departure,
            self.blocks.record(ahead),
            &self.block(departure.track),
        )
        .or_else(|| self.hindrance(&Departure { track: ahead, backing: false, ..*departure }))
    }

    pub fn next_step(&self, departure: &Departure) -> NextStep {
        self.next_step_into(&self.block(departure.track), departure)
    }

    pub fn next_step_into(&self, block: &BlockState, departure: &Departure) -> NextStep {
        let step = admission::next_step(block, departure);
        let NextStep::Admit(means) = step else { return step };
        self.route_withheld(departure, means).map_or(step, NextStep::Wait)
    }

    /// Why a tower keeps no route for a train that may be unable to use it. Locked, that route could
    /// hold the very train that is in this one's way (615).
    pub fn route_withheld(&self, departure: &Departure, means: Means) -> Option<Wait> {
        if self.layout.station().plant.is_none() || departure.backing {
            return None;
        }
        let why = if self.block(departure.track).has_train_facing {
            "an opposing train is on the track that it is to take"
        } else if matches!(means, Means::Signal(_)) && self.bars_a_train_that_can_go(departure) {
            "the track ahead is occupied, and another train needs the route"
        } else {
            return None;
        };
        Some(Wait::new(self.layout.cites().conflicting_routes, why))
    }

    /// Whether the track circuits may keep this train standing, and another stands ready to go by a
    /// route that conflicts with its own.
    fn bars_a_train_that_can_go(&self, departure: &Departure) -> bool {
        let stands = |each: &Departure| each.place.is_some_and(is_standing);
        let may_be_held = |each: &Departure| {
            let block = self.block(each.track);
            block.system == System::Automatic && block.indication.occupied
        };
        let can_go = |other: &Departure| {
            (stands(other) && !may_be_held(other))
                && other
                    .route(self.layout)
                    .conflicts_with(departure.route(self.layout), self.layout)
                && self.hindrance(other).is_none()
                && matches!(self.next_step(other), NextStep::Admit(_))
        };
        let mut callers = self.window.sightings().filter_map(|seen| self.caller(seen));
        stands(departure) && may_be_held(departure) && callers.any(|other| can_go(&other))
    }

    pub fn route_state(&self, departure: &Departure) -> RouteState {
        self.levers.route_state(departure.route(self.layout), self.layout)
    }

    /// The answer to the far end's ask on a track. None while the signals cannot be seen (313).
    pub fn lawful_answer(&self, track: TrackId) -> Option<Answer> {
        let ask = self.blocks.record(track).asks().heard().filter(|_| self.window.has_looked())?;
        let lacks_markers = |train| self.notices.has(Matter::NoMarkers, train);
        Some(answering::lawful_answer(&self.block(track), ask, lacks_markers))
    }

    /// The track on which the far end has asked for that train, and is still waiting.
    pub fn track_asked_of_us(&self, train: TrainId) -> Option<TrackId> {
        self.track_where(|record| record.asks().heard().is_some_and(|ask| ask.train.id == train))
    }

    pub fn track_asked_for(&self, train: TrainId) -> Option<TrackId> {
        self.track_where(|record| record.asks().own_for(train).is_some())
    }

    pub fn track_admitting(&self, train: TrainId) -> Option<TrackId> {
        self.track_where(|record| record.admission().is_some_and(|each| each.train.id == train))
    }

    fn track_where(&self, which: impl Fn(&BlockRecord) -> bool) -> Option<TrackId> {
        self.layout.tracks().find(|&track| which(self.blocks.record(track)))
    }

    /// What the crew of a train in sight must be told, and can be told now.
    pub fn warning_for(&self, train: TrainId) -> Option<Matter> {
        self.notices.warning_for(train, self.window.place(train)?)
    }

    /// Whether the track that a yard engine waits for is free. None if it waits for none.
    pub fn is_free_for(&self, engine: TrainId) -> Option<bool> {
        let track = self.layout.track_at(self.notices.track_wanted_by(engine)?)?;
        Some(self.window.has_looked() && self.block(track).is_free_for_yard_engine())
    }

    /// The order that a command for that step means. Numbers begin again at midnight, so of two with
    /// one number it is the one that is waiting for the step, or else the later.
    pub fn order(&self, number: u32, step: OrderStep) -> Option<&'a OrderSheet> {
        let mut numbered = self.pad.sheets().iter().filter(|each| each.number().number == number);
        let waiting = numbered.clone().find(|sheet| self.order_step(sheet) == Some(step));
        waiting.or_else(|| numbered.next_back())
    }

    pub fn order_step(&self, sheet: &OrderSheet) -> Option<OrderStep> {
        sheet.next_step(self.can_answer_call(), self.blocks.admitted(), self.window)
    }

    /// Whether every train that an order calls for can still be held here (219). None if the operator
    /// cannot yet tell.
    pub fn can_hold_for(&self, sheet: &OrderSheet) -> Option<bool> {
        let can_hold =
            |address| holding::can_hold_for(address, self.blocks, self.window, self.layout);
        let mut called = sheet.addresses_at(CopyStage::Called);
        self.can_answer_call().then(|| called.all(can_hold) && !self.hours.is_opening())
    }

    fn can_answer_call(&self) -> bool {
        self.window.has_looked() && self.order_signal.holds_trains()
    }
}

//! Where each train is, as the field tells it.

use super::book::SCHEDULE_LIFE;
use super::names::train_name;
use super::orders::HeldOrders;
use super::{Inspector, TrainAt};
use std::ops::Range;
use topology::{BlockId, Run, RunId, StationId};
use wire_protocol::clearance::Purpose;
use wire_protocol::event::{Authority, Happening, Movement};
use wire_protocol::{Direction, Time, Track, TrainId};

/// What is known of one train's trip.
#[derive(Default)]
pub struct TrainState {
    /// The place in its run's points of the last station that it reached.
    pub point: usize,
    /// Its engine has gone on from that station.
    pub departed: bool,
    /// The block that its leading end is in, with the track, and when it entered.
    pub on_main: Option<(BlockId, Track, Time)>,
    pub started: bool,
    pub arrived: bool,
    pub late_minutes: Option<u32>,
    pub extra: bool,
    /// The stretches of its schedule that are annulled, by their points.
    pub annulled: Vec<Range<usize>>,
    /// A flagman protects it in front.
    pub flagging: bool,
    /// It is making for a siding, to end a standoff.
    pub giving_way: bool,
    /// The clearance that it holds for the next block.
    pub card: Option<Purpose>,
    /// When it was last given a signal or a clearance for that block.
    pub admitted: Option<Time>,
    pub orders: HeldOrders,
    /// It came into its block at the end, and going forward.
    pub entered_at_block_end: bool,
    pub flagman_out: bool,
    /// It is in a siding.
    pub in_clear: bool,
    /// When it was given a hand signal to stop, if it has not stopped since.
    pub stopped_by_hand: Option<Time>,
    pub helper_off: bool,
    /// When its cab signal is out of order.
    pub dead_cab: Range<Time>,
}

impl TrainState {
    pub fn new(run: &Run) -> TrainState {
        TrainState { extra: run.train.extra, ..TrainState::default() }
    }

    pub fn is_annulled_from(&self, point: usize) -> bool {
        !self.extra && self.annulled.iter().any(|state| state.contains(&point))
    }

    pub fn never_runs(&self) -> bool {
        !self.started && self.is_annulled_from(0)
    }
}

/// An `enter` event, with its names looked up.
pub struct Entry {
    /// The train, and the station or the siding that it leaves.
    pub at: TrainAt,
    pub from_inner_siding: bool,
    pub from: StationId,
    pub block: BlockId,
    pub track: Track,
    pub heading: Direction,
    pub authority: Authority,
    pub caution: bool,
    pub backing: bool,
}

impl Inspector<'_> {
    pub(super) fn entry(&self, what: &Happening) -> Option<Entry> {
        let &Happening::Enter { train, from, to, track, authority, caution, at, backing } = what
        else {
            return None;
        };
        let (block, start) = (self.block(from, to)?, self.railroad.station_id(from)?);
        Some(Entry {
            at: self.train_at(train, at.unwrap_or(from))?,
            from_inner_siding: at.is_some_and(|at| at != from),
            from: start,
            block,
            track,
            heading: self.railroad[block].away_from(start),
            authority,
            caution,
            backing,
        })
    }

    /// `No 71` or `Extra 4020`.
    pub(super) fn name(&self, run: RunId) -> String {
        let train = self.railroad[run].train;
        match self.trains[run.0].extra {
            true => format!("Extra {}", train.engine),
            false => train_name(self.railroad, train.id),
        }
    }

    /// The place of a station among a train's points. It is looked for where the train is first.
    pub(super) fn point_of(&self, run: RunId, station: StationId) -> Option<usize> {
        let (points, here) = (&self.railroad[run].points, self.trains[run.0].point);
        (here..points.len()).chain((0..here).rev()).find(|&at| points[at].station == station)
    }

    /// Whether a train has got to a station, or can no longer be expected there.
    pub(super) fn has_come_to(&self, run: RunId, station: StationId) -> bool {
        let state = &self.trains[run.0];
        let reached = |point| state.point > point || (state.point == point && state.started);
        // A train that begins at the station is there once it is due out, or its crew takes an order.
        let made_up = self.railroad[run].begins <= self.now || state.orders.has_had_an_order();
        let waits_there = |point| point == 0 && made_up;
        self.is_out_of_the_way(run)
            || self.point_of(run, station).is_some_and(|point| reached(point) || waits_there(point))
    }

    /// Whether a train is in, or has no schedule left to go on with (82, Form K).
    pub(super) fn is_out_of_the_way(&self, run: RunId) -> bool {
        let state = &self.trains[run.0];
        let point = &self.railroad[run].points[state.point];
        let expired = self.now >= point.arrive.unwrap_or(point.earliest) + SCHEDULE_LIFE;
        state.arrived || state.is_annulled_from(state.point) || (expired && !state.extra)
    }

    pub(super) fn reach(&mut self, at: TrainAt, movement: Movement) {
        let Some(point) = self.point_of(at.run, at.station) else { return };
        let comes = point > self.trains[at.run.0].point;
        if comes {
            self.judge_speed(at, point);
        }
        if movement == Movement::Departed {
            self.judge_duties(at, !comes);
        }
        let state = &mut self.trains[at.run.0];
        let advancing = point > state.point || (point == state.point && !state.departed);
        (state.point, state.departed) = (point, movement == Movement::Departed);
        state.giving_way &= movement != Movement::InClear;
        state.in_clear |= movement == Movement::InClear;
        // A move into a block, from a block station or a siding, is judged by its `enter`.
        let within_block = state.on_main.is_some() && !self.railroad[at.station].ends_blocks();
        if state.departed && advancing && within_block {
            self.judge_departure(at, point, false);
        }
    }

    pub(super) fn arrive(&mut self, at: TrainAt) {
        self.judge_hand_signal(at);
        let (run, point) = (&self.railroad[at.run], self.point_of(at.run, at.station));
        let state = &mut self.trains[at.run.0];
        (state.arrived, state.point) = (true, point.unwrap_or(state.point));
        let point = &run.points[state.point];
        let late = (self.now - point.arrive.unwrap_or(point.earliest)).0.max(0) as u32;
        state.late_minutes = (!run.train.extra).then_some(late / 60);
        self.running_extras.retain(|&extra| extra != at.run);
    }

    pub(super) fn set_flag(&mut self, train: TrainId, on: bool) {
        if let Some(run) = self.railroad.run_id(train) {
            self.trains[run.0].flagging = on;
        }
    }

    /// From here on it is an extra, and the orders that named it by its number are void (220).
    pub(super) fn lose_schedule(&mut self, run: RunId) {
        if !std::mem::replace(&mut self.trains[run.0].extra, true) {
            self.trains.iter_mut().for_each(|state| state.orders.void_for(run));
            self.trains[run.0].orders.void_meets();
        }
    }
}

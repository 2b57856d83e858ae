//! Where each train is, as the field tells it, and what is left of its schedule.

use crate::book::{MADE_UP, SCHEDULE_LIFE};
use crate::entry::Entry;
use crate::finding::TrainAt;
use crate::names::train_name;
use std::ops::{Index, Range};
use topology::{BlockId, Railroad, RunId, StationId};
use wire_protocol::event::Movement;
use wire_protocol::{Time, Track};

pub struct Trains<'a> {
    railroad: &'a Railroad,
    /// By run.
    states: Vec<TrainState>,
}

/// What is known of one train's trip. A *point* is a station's place in the train's own path.
#[derive(Default)]
pub struct TrainState {
    /// The last point that it reached.
    point: usize,
    /// Its engine has gone on from that point.
    departed: bool,
    on_main: Option<OnMain>,
    last_track: Option<Track>,
    in_siding: bool,
    started: bool,
    arrived: Option<Time>,
    extra: bool,
    /// The stretches of its schedule that are annulled, by their points.
    annulled: Vec<Range<usize>>,
    has_had_an_order: bool,
    /// A flagman protects it in front.
    flagging: bool,
    /// When it last sent one.
    flagman_sent: Option<Time>,
    /// It is making for a siding, to end a standoff.
    giving_way: bool,
}

/// The block that a train's leading end is in.
#[derive(Clone, Copy)]
pub struct OnMain {
    pub block: BlockId,
    pub track: Track,
    pub entered: Time,
}

impl TrainState {
    pub fn point(&self) -> usize {
        self.point
    }

    pub fn on_main(&self) -> Option<OnMain> {
        self.on_main
    }

    /// The track of the last block that it entered.
    pub fn last_track(&self) -> Option<Track> {
        self.last_track
    }

    pub fn is_in_siding(&self) -> bool {
        self.in_siding
    }

    pub fn has_started(&self) -> bool {
        self.started
    }

    pub fn has_arrived(&self) -> bool {
        self.arrived.is_some()
    }

    pub fn is_extra(&self) -> bool {
        self.extra
    }

    pub fn is_flagging(&self) -> bool {
        self.flagging
    }

    /// The field logs a departure before the flagman who goes ahead of it, in the same second.
    pub fn sets_out_under_flag(&self, now: Time) -> bool {
        self.flagging || self.flagman_sent == Some(now)
    }

    /// When it entered the block that it is in, or `now` if it is in none.
    pub fn coming_since(&self, now: Time) -> Time {
        self.on_main.map_or(now, |behind| behind.entered)
    }

    pub fn is_giving_way(&self) -> bool {
        self.giving_way
    }

    pub fn is_annulled_from(&self, point: usize) -> bool {
        !self.extra && self.annulled.iter().any(|stretch| stretch.contains(&point))
    }

    pub fn never_runs(&self) -> bool {
        !self.started && self.is_annulled_from(0)
    }

    /// Whether its engine has gone on from that point.
    pub fn has_left(&self, point: usize) -> bool {
        (self.point, self.departed) >= (point, true)
    }
}

impl Index<RunId> for Trains<'_> {
    type Output = TrainState;

    fn index(&self, run: RunId) -> &TrainState {
        &self.states[run.0]
    }
}

impl<'a> Trains<'a> {
    pub fn new(railroad: &'a Railroad) -> Trains<'a> {
        let extras = railroad.runs.iter().map(|run| run.train.extra);
        let states = extras.map(|extra| TrainState { extra, ..TrainState::default() }).collect();
        Trains { railroad, states }
    }

    pub fn railroad(&self) -> &'a Railroad {
        self.railroad
    }

    pub fn runs(&self) -> impl Iterator<Item = RunId> + use<> {
        (0..self.states.len()).map(RunId)
    }

    /// `No 71`, or `Extra 4020` for an extra and for a train that has lost its schedule.
    pub fn name(&self, run: RunId) -> String {
        let train = self.railroad[run].train;
        match self[run].extra {
            true => format!("Extra {}", train.engine),
            false => train_name(self.railroad, train.id),
        }
    }

    /// The place of a station among a train's points. It is looked for where the train is first.
    pub fn point_of(&self, run: RunId, station: StationId) -> Option<usize> {
        let (points, here) = (&self.railroad[run].points, self[run].point);
        (here..points.len()).chain((0..here).rev()).find(|&at| points[at].station == station)
    }

    /// From 1. An extra comes after every class.
    pub fn class(&self, run: RunId) -> u8 {
        if self[run].extra { u8::MAX } else { self.railroad[run].class }
    }

    /// Orders trains by class and then by direction, the superior least (71–73).
    pub fn rank(&self, run: RunId) -> (u8, bool) {
        (self.class(run), self.railroad[run].train.direction != self.railroad.superior_direction)
    }

    /// Whether one train is superior to another by the time-table. An extra never is.
    pub fn outranks(&self, one: RunId, other: RunId) -> bool {
        !self[one].extra && self.rank(one) < self.rank(other)
    }

    pub fn are_opposing(&self, one: RunId, other: RunId) -> bool {
        self.railroad[one].train.direction != self.railroad[other].train.direction
    }

    /// Whether a train has got to a station, or can no longer be expected there.
    pub fn has_come_to(&self, run: RunId, station: StationId, now: Time) -> bool {
        let state = &self[run];
        let is_made_up =
            state.started || state.has_had_an_order || self.railroad[run].begins - MADE_UP <= now;
        self.is_out_of_the_way(run, now)
            || (is_made_up && self.point_of(run, station).is_some_and(|point| point <= state.point))
    }

    /// Whether a train is in, or has no schedule left to go on with (82, Form K).
    pub fn is_out_of_the_way(&self, run: RunId, now: Time) -> bool {
        let state = &self[run];
        let expired = !state.extra && now >= self.due(run) + SCHEDULE_LIFE;
        state.has_arrived() || state.is_annulled_from(state.point) || expired
    }

    /// When a train was due at the last point that it reached.
    fn due(&self, run: RunId) -> Time {
        let point = &self.railroad[run].points[self[run].point];
        point.arrive.unwrap_or(point.earliest)
    }

    /// None for an extra, and for a train that is not in.
    pub fn minutes_late(&self, run: RunId) -> Option<u32> {
        let arrived = self[run].arrived.filter(|_| !self.railroad[run].train.extra)?;
        Some((arrived - self.due(run)).0.max(0) as u32 / 60)
    }

    pub fn reach(&mut self, run: RunId, point: usize, movement: Movement) {
        let state = &mut self.states[run.0];
        (state.point, state.departed) = (point, movement == Movement::Departed);
        if movement == Movement::InClear {
            (state.in_siding, state.giving_way) = (true, false);
        }
    }

    pub fn enter(&mut self, entry: &Entry) {
        let Entry { at: TrainAt { run, station, time }, block, track, .. } = *entry;
        if let Some(point) = self.point_of(run, station) {
            self.reach(run, point, Movement::Departed);
        }
        let state = &mut self.states[run.0];
        state.on_main = Some(OnMain { block, track, entered: time });
        (state.last_track, state.started, state.in_siding) = (Some(track), true, false);
    }

    pub fn leave(&mut self, run: RunId, block: BlockId) {
        self.states[run.0].on_main.take_if(|leading| leading.block == block);
    }

    pub fn arrive(&mut self, at: TrainAt) {
        let point = self.point_of(at.run, at.station);
        let state = &mut self.states[at.run.0];
        (state.arrived, state.point) = (Some(at.time), point.unwrap_or(state.point));
    }

    pub fn set_flagging(&mut self, run: RunId, on: bool) {
        self.states[run.0].flagging = on;
    }

    pub fn note_flagman(&mut self, run: RunId, now: Time) {
        self.states[run.0].flagman_sent = Some(now);
    }

    pub fn give_way(&mut self, run: RunId) {
        self.states[run.0].giving_way = true;
    }

    /// A crew that takes an order is there, however early that is.
    pub fn note_delivery(&mut self, run: RunId) {
        self.states[run.0].has_had_an_order = true;
    }

    pub fn annul_schedule(&mut self, run: RunId, stretch: Range<usize>) {
        self.states[run.0].annulled.push(stretch);
    }

    /// Makes it an extra, and says whether it had a schedule until now.
    pub fn lose_schedule(&mut self, run: RunId) -> bool {
        !std::mem::replace(&mut self.states[run.0].extra, true)
    }
}

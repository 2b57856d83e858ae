//! The checks on a train's entry into a block: what else was in it, how long since the last train,
//! and on whose word it went.

use super::book::{self, BlockRules, Interval};
use super::movement::ScheduledUse;
use super::terms::Term;
use super::trains::Entry;
use super::{Check, Inspector};
use topology::{BlockId, Governed, RunId, StationKind, System};
use wire_protocol::clearance::{Condition, Purpose};
use wire_protocol::event::Authority;
use wire_protocol::{Direction, Seconds, Time, Track, TrainId};

/// What is known of one block.
#[derive(Default)]
pub struct BlockState {
    occupants: Vec<Passage>,
    /// The last train to enter each track from each end.
    last_in: Vec<Passage>,
    /// On single track: the trains still to come through, soonest first.
    pub due: Vec<ScheduledUse>,
}

#[derive(Clone, Copy)]
struct Passage {
    run: RunId,
    track: Track,
    heading: Direction,
    entered: Time,
}

/// What a crew was told of the block ahead.
#[derive(Clone, Copy, PartialEq)]
enum BlockAdvice {
    Clear,
    /// It may hold a freight going the same way.
    Occupied,
    /// It may hold this opposing train (304).
    Meet(TrainId),
    /// The wire is dead, and it may hold anything. `by_order` is Form T, and otherwise a card.
    Unknown {
        by_order: bool,
    },
    /// Nothing: the crew protects itself.
    Nothing,
}

impl Inspector<'_> {
    pub(super) fn judge_block(&mut self, entry: &Entry) {
        if entry.backing && self.trains[entry.at.run.0].in_clear {
            return self.judge_backing_out(entry);
        }
        let block = &self.railroad[entry.block];
        let one_way = block.tracks > 1
            && (entry.track.current() == entry.heading || block.governed == Governed::EitherWay);
        let rules = book::block_rules(self.railroad.book.name, block, one_way);
        let told = self.told(entry).unwrap_or_else(|lacking| {
            let at_tower = self.railroad[entry.at.station].kind == StationKind::Tower;
            let rule = self.rules.stop_signal(block, at_tower);
            self.report(Check::StopPassed, rule, entry.at, None, lacking);
            BlockAdvice::Nothing
        });
        let by_hand = self.trains[entry.at.run.0]
            .orders
            .terms()
            .any(|term| *term == Term::ManualBlock(Some(entry.block)));
        match (if by_hand { System::Manual } else { block.system }, told) {
            (_, BlockAdvice::Nothing) => {}
            (System::None, _) => self.judge_spacing(entry, self.rules.unblocked_interval, "91"),
            (_, BlockAdvice::Unknown { by_order }) => {
                if !by_order && !rules.dead_wire_card {
                    let text = "went over a dead wire on a clearance, where only an order will do";
                    self.report(Check::WrongCard, rules.dead_wire, entry.at, None, text);
                }
                self.judge_spacing(entry, rules.dead_wire_interval, rules.dead_wire);
            }
            (System::Automatic, _) => {
                let mut others = self.others_in_block(entry).into_iter();
                if let Some(other) = others.find(|other| other.heading != entry.heading) {
                    let rule = self.rules.automatic_opposing(block);
                    self.report_occupied(Check::OpposingOccupancy, rule, entry, other.run);
                }
            }
            (System::Manual | System::ControlledManual, _) => {
                self.judge_manual(entry, told, &rules)
            }
        }
    }

    /// A train backs out of a siding only on a clearance, and with the station behind agreed (307).
    fn judge_backing_out(&mut self, entry: &Entry) {
        if !matches!(self.trains[entry.at.run.0].card, Some(Purpose::BackOut { .. })) {
            let text = "backed out of the siding with no clearance to do so";
            self.report(Check::WrongCard, self.rules.backing_out, entry.at, None, text);
        } else if !self.is_agreed(entry, true) {
            let text = "backed out of the siding without the agreement of the station behind";
            self.report(Check::NoAgreement, self.rules.backing_out, entry.at, None, text);
        }
    }

    /// What the crew's authority says of the block, or else what the train did without one.
    fn told(&self, entry: &Entry) -> Result<BlockAdvice, &'static str> {
        let (state, station) = (&self.trains[entry.at.run.0], &self.stations[entry.from.0]);
        let by_caution = if entry.caution { BlockAdvice::Occupied } else { BlockAdvice::Clear };
        // A train may have taken a closed station's signal just before the station opened.
        let behind_since = state.on_main.map_or(self.now, |(.., entered)| entered);
        let closed = station.closed || station.last_opened.is_some_and(|at| at >= behind_since);
        let unblocked = self.railroad[entry.block].system == System::None;
        match entry.authority {
            Authority::None => Err("passed a signal at Stop"),
            _ if entry.backing => Ok(BlockAdvice::Nothing),
            Authority::Flag => Ok(BlockAdvice::Nothing),
            Authority::Clear => Ok(BlockAdvice::Clear),
            Authority::Permissive | Authority::Signal => Ok(by_caution),
            Authority::Hand if self.may_go_by_hand(entry) => Ok(by_caution),
            Authority::Hand => Err("went on a hand signal where the fixed signal governs"),
            Authority::Absent if self.rules.may_pass_absent_signalman => Ok(BlockAdvice::Nothing),
            Authority::Absent => Err("passed a station whose signalman was absent"),
            Authority::Closed if !closed => Err("passed an open station as if it were closed"),
            Authority::Closed => {
                Ok(if entry.caution { BlockAdvice::Nothing } else { BlockAdvice::Clear })
            }
            Authority::Timetable | Authority::Order if unblocked => Ok(BlockAdvice::Clear),
            Authority::Timetable => Err("entered a block on its time-table authority alone"),
            Authority::Order if !state.orders.form_t => {
                Err("passed a signal at Stop with no order")
            }
            Authority::Order if entry.caution => Ok(BlockAdvice::Unknown { by_order: true }),
            Authority::Order => Ok(BlockAdvice::Clear),
            Authority::Form => match state.card {
                None | Some(Purpose::Orders | Purpose::BackOut { .. }) => {
                    Err("passed a signal at Stop with no clearance")
                }
                Some(_) if !entry.caution => Ok(BlockAdvice::Clear),
                Some(Purpose::Meet { other, .. }) => Ok(BlockAdvice::Meet(other.id)),
                Some(Purpose::WireFailed { .. }) => Ok(BlockAdvice::Unknown { by_order: false }),
                Some(Purpose::ByOrder { .. }) => {
                    Ok(BlockAdvice::Unknown { by_order: state.orders.form_t })
                }
                Some(
                    Purpose::Proceed { block }
                    | Purpose::LeaveSiding { block, .. }
                    | Purpose::SignalFailed { block }
                    | Purpose::Hand { block }
                    | Purpose::TrackCar { block, .. }
                    | Purpose::BlockLimit { block },
                ) => Ok(if block == Condition::Clear {
                    BlockAdvice::Clear
                } else {
                    BlockAdvice::Occupied
                }),
            },
        }
    }

    /// At an interlocking (628), or against the current where the book blocks that by hand (335).
    fn may_go_by_hand(&self, entry: &Entry) -> bool {
        let against =
            self.railroad[entry.block].tracks > 1 && entry.track.current() != entry.heading;
        self.railroad[entry.from].kind == StationKind::Tower
            || (against && self.rules.hand_signals_against_current)
    }

    fn judge_manual(&mut self, entry: &Entry, told: BlockAdvice, rules: &BlockRules) {
        let railroad = self.railroad;
        let mut others = self.others_in_block(entry);
        if self.rules.meets_inside_block {
            others.retain(|other| told != BlockAdvice::Meet(railroad[other.run].train.id));
        }
        let passenger = |run: RunId| railroad[run].train.passenger;
        let opposing = others.iter().find(|other| other.heading != entry.heading);
        let ahead = others.iter().find(|other| passenger(other.run));
        let may_follow = told != BlockAdvice::Clear && railroad[entry.block].permissive;
        let wrong = match (opposing, ahead, others.last()) {
            (Some(other), ..) => Some((Check::OpposingOccupancy, other)),
            (_, Some(other), _) => Some((Check::PassengerOccupancy, other)),
            (.., Some(other)) if passenger(entry.at.run) && !rules.passenger_may_follow => {
                Some((Check::PassengerOccupancy, other))
            }
            (.., Some(other)) if !may_follow => Some((Check::FollowingOccupancy, other)),
            _ => None,
        };
        if let Some((check, other)) = wrong {
            self.report_occupied(check, rules.occupancy, entry, other.run);
        } else if !others.is_empty() {
            self.judge_spacing(entry, rules.permissive_interval, rules.occupancy);
        }
        // Past a closed station the train goes on the word that took it into the extended block.
        if let Some(rule) = rules.agreement.filter(|_| entry.authority != Authority::Closed)
            && !self.is_agreed(entry, told == BlockAdvice::Clear)
        {
            let far = &railroad[railroad[entry.block].other_end(entry.from)].name;
            let text = format!("was admitted to the block without the agreement of {far}");
            self.report(Check::NoAgreement, rule, entry.at, None, &text);
        }
    }

    fn report_occupied(&mut self, check: Check, rule: &str, entry: &Entry, other: RunId) {
        let far = &self.railroad[self.railroad[entry.block].other_end(entry.from)].name;
        let kind = match check {
            Check::OpposingOccupancy => "opposing",
            _ if self.railroad[other].train.passenger => "passenger train",
            _ => "freight",
        };
        let text = format!("entered the block to {far} with {kind} {} in it", self.name(other));
        self.report(check, rule, entry.at, Some(other), &text);
    }

    /// The other trains on the track, up to the next open station.
    fn others_in_block(&self, entry: &Entry) -> Vec<Passage> {
        let mut others: Vec<Passage> = Vec::new();
        let (mut near, mut next) = (entry.from, Some(entry.block));
        while let Some(block) = next {
            others.extend(&self.blocks[block.0].occupants);
            near = self.railroad[block].other_end(near);
            let beyond = self.railroad[near].blocks.iter().find(|&&beyond| beyond != block);
            next = beyond.copied().filter(|_| self.stations[near.0].closed);
        }
        // An opposing train that has gone by a siding is no danger to one that comes out of it.
        let gone_by = |other: &Passage| {
            entry.from_inner_siding
                && other.heading != entry.heading
                && self.has_come_to(other.run, entry.at.station)
        };
        others.retain(|other| {
            other.track == entry.track && other.run != entry.at.run && !gone_by(other)
        });
        others
    }

    fn judge_spacing(&mut self, entry: &Entry, interval: Interval, rule: &str) {
        let mut last_in = self.blocks[entry.block.0].last_in.iter();
        let last = last_in.find(|last| (last.track, last.heading) == (entry.track, entry.heading));
        let Some(&last) = last.filter(|last| last.run != entry.at.run && !entry.from_inner_siding)
        else {
            return;
        };
        let minutes = match self.railroad[last.run].train.passenger {
            true => interval.behind_passenger,
            false => interval.behind_freight,
        };
        let gap = self.now - last.entered;
        if gap < Seconds::minutes(minutes) {
            let (ahead, gap) =
                (self.name(last.run), format!("{} min {} s", gap.0 / 60, gap.0 % 60));
            let text = format!("followed {ahead} after {gap}, where {minutes} minutes must pass");
            self.report(Check::Spacing, rule, entry.at, Some(last.run), &text);
        }
    }

    /// Puts the train in the block, and uses up what it went on.
    pub(super) fn occupy(&mut self, entry: &Entry) {
        let Entry { track, heading, .. } = *entry;
        let passage = Passage { run: entry.at.run, track, heading, entered: self.now };
        let state = &mut self.blocks[entry.block.0];
        state.occupants.push(passage);
        if !entry.from_inner_siding {
            state.last_in.retain(|last| (last.track, last.heading) != (track, heading));
            state.last_in.push(passage);
        }
        let state = &mut self.trains[entry.at.run.0];
        (state.on_main, state.started) = (Some((entry.block, track, self.now)), true);
        state.in_clear = false;
        (state.entered_at_block_end, state.admitted) =
            (!entry.from_inner_siding && !entry.backing, None);
        // A card or an order for an extended block holds good past its closed stations.
        if entry.authority != Authority::Closed {
            let orders = &mut state.orders;
            orders.block_held_for_it =
                (orders.form_t && orders.far_end_holds).then_some(entry.block);
            (state.card, orders.form_t) = (None, false);
            self.spend_grants(entry);
        }
    }

    /// A train that backed into its blocks is now one that runs its own way through them.
    pub(super) fn face_forward(&mut self, run: RunId) {
        let occupants = self.blocks.iter_mut().flat_map(|state| &mut state.occupants);
        occupants
            .filter(|occupant| occupant.run == run)
            .for_each(|occupant| occupant.heading = self.railroad[run].train.direction);
    }

    pub(super) fn vacate(&mut self, run: RunId, block: BlockId) {
        self.blocks[block.0].occupants.retain(|occupant| occupant.run != run);
        self.trains[run.0].on_main.take_if(|(leading, ..)| *leading == block);
    }
}

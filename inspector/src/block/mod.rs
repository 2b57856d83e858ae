//! Block working: who may enter a block, and on whose word (91, 304–333, 362, 417, 505).
//!
//! `admissions` holds the signals and cards that each train has been given, `agreements` the far
//! ends' answers, and `occupancy` the trains in each block. `advice` says what a crew's authority
//! told it about the block. This file has the rules.

mod admissions;
mod advice;
mod agreements;
mod occupancy;

pub use admissions::{Admission, Admissions};

use crate::book::{self, BlockRules, Rules, Spacing};
use crate::entry::Entry;
use crate::finding::Finding;
use crate::orders::HeldOrders;
use crate::stations::Stations;
use crate::summary::Check;
use crate::trains::Trains;
use advice::Advice;
use agreements::Agreements;
use occupancy::{Occupancy, Passage};
use topology::{BlockId, GovernedBy, Railroad, RunId, StationKind, System};
use wire_protocol::Seconds;
use wire_protocol::clearance::Purpose;
use wire_protocol::event::{Authority, Spoken};

pub struct BlockWorking<'a> {
    railroad: &'a Railroad,
    rules: Rules,
    occupancy: Occupancy<'a>,
    agreements: Agreements<'a>,
}

/// A rule that is broken by letting a train into a block.
enum Breach {
    Occupied { check: Check, rule: &'static str, other: RunId },
    NotAgreed { rule: &'static str },
}

impl<'a> BlockWorking<'a> {
    pub fn new(railroad: &'a Railroad, rules: Rules) -> BlockWorking<'a> {
        let (occupancy, agreements) = (Occupancy::new(railroad), Agreements::new(railroad));
        BlockWorking { railroad, rules, occupancy, agreements }
    }

    pub fn note_answer(&mut self, spoken: &Spoken, heard: bool, stations: &Stations) {
        self.agreements.note_answer(spoken, heard, stations);
    }

    pub fn note_giving_back(&mut self, spoken: &Spoken) {
        self.agreements.note_giving_back(spoken);
    }

    /// Puts the train in the block, and uses up the answer that it went on.
    pub fn enter(&mut self, entry: &Entry) {
        self.occupancy.enter(entry);
        // Past a closed station the train goes on the word that took it into the extended block.
        if entry.authority != Authority::Closed {
            self.agreements.spend(entry);
        }
    }

    pub fn leave(&mut self, run: RunId, block: BlockId) {
        self.occupancy.leave(run, block);
    }

    pub fn end_backing(&mut self, run: RunId) {
        self.occupancy.face_forward(run);
    }

    /// `card` is the clearance that the train holds from the station that lets it in.
    pub fn judge_entry(
        &self,
        entry: &Entry,
        card: Option<Purpose>,
        orders: &HeldOrders,
        trains: &Trains,
        stations: &Stations,
    ) -> Vec<Finding> {
        let (block, state) = (&self.railroad[entry.block], &trains[entry.at.run]);
        if entry.backing && state.is_in_siding() {
            return self.judge_backing_out(entry, card).into_iter().collect();
        }
        let papers = advice::Papers { card, has_form_t: orders.has_form_t_from(entry.from) };
        let closed = stations.has_been_closed_since(entry.from, state.coming_since(entry.at.time));
        let advice = match advice::of(entry, papers, closed, self.railroad, &self.rules) {
            Ok(advice) => advice,
            Err(text) => {
                let at_tower = self.railroad[entry.at.station].kind == StationKind::Tower;
                let rule = self.rules.stop_signal(block, at_tower);
                return vec![Finding::new(Check::StopPassed, rule, entry.at, text)];
            }
        };
        let system = if orders.makes_manual(entry.block) { System::Manual } else { block.system };
        let rules = self.block_rules(entry);
        let mut findings = Vec::new();
        let spacing = match (system, advice) {
            (_, Advice::Nothing) => None,
            (System::None, _) => Some((self.rules.unblocked_spacing, "91")),
            (_, Advice::Unknown { by_order }) => {
                if !by_order && !rules.dead_wire_card {
                    let text = "went over a dead wire on a clearance, where only an order will do";
                    findings.push(Finding::new(Check::WrongCard, rules.dead_wire, entry.at, text));
                }
                Some((rules.dead_wire_spacing, rules.dead_wire))
            }
            _ => {
                let others = self.others_in_block(entry, advice, trains, stations);
                let occupied = self.wrongly_occupied(entry, system, advice, &others);
                let follows =
                    system != System::Automatic && occupied.is_none() && !others.is_empty();
                let breaches = occupied.into_iter().chain(self.not_agreed(entry, system, advice));
                findings.extend(breaches.map(|breach| self.entered(entry, breach, trains)));
                follows.then_some((rules.permissive_spacing, rules.occupancy))
            }
        };
        let too_soon = spacing.and_then(|(least, rule)| self.too_soon(entry, least, rule, trains));
        findings.extend(too_soon);
        findings
    }

    /// Judges a signal as it is cleared. `entry` is the entry that it invites.
    pub fn judge_signal(
        &self,
        entry: &Entry,
        trains: &Trains,
        stations: &Stations,
    ) -> Option<Finding> {
        let system = self.railroad[entry.block].system;
        let advice = if entry.caution { Advice::Occupied } else { Advice::Clear };
        let others = self.others_in_block(entry, advice, trains, stations);
        let breach = (self.wrongly_occupied(entry, system, advice, &others))
            .or_else(|| self.not_agreed(entry, system, advice))?;
        let (_, rule, other, why) = self.describe(entry, breach, trains);
        let text = format!("was shown a signal to enter the block {why}");
        Some(Finding::new(Check::FalseClear, rule, entry.at, text).endangering(other))
    }

    /// The rule that sets the terms on which a train went with caution.
    pub fn rule_for_caution(&self, entry: &Entry, card: Option<Purpose>) -> &'static str {
        match (entry.authority, card) {
            (Authority::Absent, _) => "376",
            (Authority::Order, _) | (_, Some(Purpose::WireFailed { .. })) => {
                self.block_rules(entry).dead_wire
            }
            _ if self.railroad[entry.block].system == System::Automatic => {
                self.rules.automatic_block
            }
            _ => self.block_rules(entry).occupancy,
        }
    }

    fn block_rules(&self, entry: &Entry) -> BlockRules {
        let block = &self.railroad[entry.block];
        let one_way = block.tracks > 1
            && (!entry.is_against_current(self.railroad)
                || block.governed == GovernedBy::EitherWay);
        book::block_rules(self.railroad.book.name, block, one_way)
    }

    /// A train backs out of a siding only on a clearance, and with the station behind agreed (307).
    fn judge_backing_out(&self, entry: &Entry, card: Option<Purpose>) -> Option<Finding> {
        let (check, text) = if !matches!(card, Some(Purpose::BackOut { .. })) {
            (Check::WrongCard, "backed out of the siding with no clearance to do so")
        } else if !self.agreements.allow(entry, true) {
            (
                Check::NoAgreement,
                "backed out of the siding without the agreement of the station behind",
            )
        } else {
            return None;
        };
        Some(Finding::new(check, self.rules.backing_out, entry.at, text))
    }

    /// The trains on the track that this one has to reckon with, up to the next open station.
    fn others_in_block(
        &self,
        entry: &Entry,
        advice: Advice,
        trains: &Trains,
        stations: &Stations,
    ) -> Vec<Passage> {
        let mut others = self.occupancy.others_ahead(entry, stations);
        others.retain(|other| {
            // An opposing train that has gone by a siding is no danger to one that comes out of it.
            let gone_by = entry.is_from_inner_siding()
                && other.heading != entry.heading
                && trains.has_come_to(other.run, entry.at.station, entry.at.time);
            let to_be_met = self.rules.meets_inside_block
                && self.railroad[entry.block].system != System::Automatic
                && advice == Advice::Meet(self.railroad[other.run].train.id);
            !gone_by && !to_be_met
        });
        others
    }

    fn wrongly_occupied(
        &self,
        entry: &Entry,
        system: System,
        advice: Advice,
        others: &[Passage],
    ) -> Option<Breach> {
        let (block, rules) = (&self.railroad[entry.block], self.block_rules(entry));
        let opposing = others.iter().find(|other| other.heading != entry.heading);
        let (check, rule, other) = match system {
            System::None => return None,
            System::Automatic => {
                (Check::OpposingOccupancy, self.rules.automatic_opposing(block), opposing?)
            }
            System::Manual | System::ControlledManual => {
                let is_passenger = |run: RunId| self.railroad[run].train.passenger;
                let passenger_ahead = others.iter().find(|other| is_passenger(other.run));
                let (check, other) = match (opposing, passenger_ahead, others.last()?) {
                    (Some(other), ..) => (Check::OpposingOccupancy, other),
                    (_, Some(other), _) => (Check::PassengerOccupancy, other),
                    (.., other) if is_passenger(entry.at.run) && !rules.passenger_may_follow => {
                        (Check::PassengerOccupancy, other)
                    }
                    (.., other) if advice == Advice::Clear || !block.permissive => {
                        (Check::FollowingOccupancy, other)
                    }
                    _ => return None,
                };
                (check, rules.occupancy, other)
            }
        };
        Some(Breach::Occupied { check, rule, other: other.run })
    }

    fn not_agreed(&self, entry: &Entry, system: System, advice: Advice) -> Option<Breach> {
        let by_hand = matches!(system, System::Manual | System::ControlledManual);
        let rule = self.block_rules(entry).agreement?;
        let is_lacking = by_hand
            && entry.authority != Authority::Closed
            && !self.agreements.allow(entry, advice == Advice::Clear);
        is_lacking.then_some(Breach::NotAgreed { rule })
    }

    fn entered(&self, entry: &Entry, breach: Breach, trains: &Trains) -> Finding {
        let (check, rule, other, why) = self.describe(entry, breach, trains);
        let did = if other.is_some() { "entered" } else { "was admitted to" };
        Finding::new(check, rule, entry.at, format!("{did} the block {why}")).endangering(other)
    }

    /// Its check, its rule, the train put in danger, and words that go on from "the block".
    fn describe(
        &self,
        entry: &Entry,
        breach: Breach,
        trains: &Trains,
    ) -> (Check, &'static str, Option<RunId>, String) {
        let far = &self.railroad[entry.far_end(self.railroad)].name;
        match breach {
            Breach::NotAgreed { rule } => {
                (Check::NoAgreement, rule, None, format!("without the agreement of {far}"))
            }
            Breach::Occupied { check, rule, other } => {
                let kind = match check {
                    Check::OpposingOccupancy => "opposing",
                    _ if self.railroad[other].train.passenger => "passenger train",
                    _ => "freight",
                };
                let why = format!("to {far} with {kind} {} in it", trains.name(other));
                (check, rule, Some(other), why)
            }
        }
    }

    fn too_soon(
        &self,
        entry: &Entry,
        spacing: Spacing,
        rule: &'static str,
        trains: &Trains,
    ) -> Option<Finding> {
        let ahead = self.occupancy.last_before(entry)?;
        let minutes = match self.railroad[ahead.run].train.passenger {
            true => spacing.behind_passenger,
            false => spacing.behind_freight,
        };
        let gap = entry.at.time - ahead.entered;
        (gap < Seconds::minutes(minutes)).then(|| {
            let (name, gap) =
                (trains.name(ahead.run), format!("{} min {} s", gap.0 / 60, gap.0 % 60));
            let text = format!("followed {name} after {gap}, where {minutes} minutes must pass");
            Finding::new(Check::Spacing, rule, entry.at, text).endangering(ahead.run)
        })
    }
}

//! How one track of one block stands at this moment, with all that the block rules need to know of it.

use super::departure::Departure;
use super::record::BlockRecord;
use super::system;
use crate::interlocking::Traffic;
use crate::layout::{Layout, TrackId};
use crate::window::Indication;
use topology::rulebook::{RuleBook, Spacing};
use topology::{Block, GovernedBy, System};
use wire_protocol::desk::Wait;
use wire_protocol::order::OrderNumber;
use wire_protocol::{Call, Time, Train};

#[derive(Clone, Copy)]
pub struct BlockState<'a> {
    pub layout: &'a Layout,
    pub track: TrackId,
    pub now: Time,
    /// When the station last opened, if it has been closed.
    pub opened: Option<Time>,
    /// The system by which it is worked just now.
    pub system: System,
    pub record: &'a BlockRecord,
    pub traffic: Option<Traffic>,
    pub indication: Indication,
    /// The station has just opened, and does not yet know what is in the block.
    pub opening: bool,
    pub cannot_communicate: bool,
    /// When the far end was last heard.
    pub last_heard: Option<Time>,
    /// There are reports that have yet to be sent to the far end.
    pub owes_reports: bool,
    pub has_yard_engine: bool,
    /// A train in sight is coming out of the block, and has yet to pass the signal.
    pub has_train_facing: bool,
}

impl BlockState<'_> {
    pub fn block(&self) -> &Block {
        self.layout.block(self.track)
    }

    /// The book by whose figures it is worked.
    pub fn rules(&self) -> &'static RuleBook {
        match self.system {
            System::ControlledManual => RuleBook::for_controlled_manual(),
            System::Manual | System::Automatic | System::None => self.layout.book(),
        }
    }

    /// The rule that keeps trains apart in it.
    pub fn rule(&self) -> &'static str {
        let cites = self.layout.cites();
        match self.system {
            System::ControlledManual => cites.controlled_manual,
            System::Automatic => cites.automatic_block,
            _ if self.block().tracks > 1 && !self.layout.book().asks_on_double_track => {
                cites.multiple_track
            }
            System::Manual | System::None => cites.single_track,
        }
    }

    pub fn keeps_record(&self) -> bool {
        system::keeps_record(self.system)
    }

    /// Whether an opposing train could lawfully be sent onto the track.
    pub fn is_contested(&self) -> bool {
        match self.traffic {
            Some(traffic) => !traffic.is_outward(),
            None => self.block().tracks == 1 || self.is_against_current(),
        }
    }

    /// Whether a train that left by it would run against the only direction that it is signalled for.
    pub fn is_against_current(&self) -> bool {
        let block = self.block();
        let signalled_both_ways = block.tracks == 1 || block.governed == GovernedBy::EitherWay;
        !signalled_both_ways
            && self.record.side().track.current() != self.layout.outward(self.track)
    }

    /// The train that this one may share the block with, because they meet inside it (304).
    pub fn partner_of(&self, departure: &Departure) -> Option<(Train, Call, OrderNumber)> {
        departure
            .meets
            .filter(|_| self.system == System::Manual && self.layout.book().meets_inside_block)
    }

    /// Whether that train may follow a freight into the block.
    pub fn may_follow(&self, train: Train) -> bool {
        let block = self.block();
        let any_train = block.tracks > 1 && self.rules().passenger_may_follow_freight;
        block.permissive && (!train.passenger || any_train)
    }

    /// Holds a train until the one ahead has been gone long enough.
    pub fn spaced(&self, spacing: Spacing, rule: &'static str) -> Result<(), Wait> {
        let last = self.record.last_out();
        let until = last.map(|last| last.departed + spacing.behind(last.train.passenger)).max();
        if until.is_none_or(|until| until <= self.now) {
            return Ok(());
        }
        Err(Wait::new(rule, "the train ahead has not been gone long enough").until(until))
    }

    /// The same, where time alone keeps trains apart. A passenger train may have gone by just before
    /// the station opened.
    pub fn spaced_by_time_alone(&self, spacing: Spacing, rule: &'static str) -> Result<(), Wait> {
        self.spaced(spacing, rule)?;
        let until = self.opened.map(|opened| opened + spacing.behind(true));
        let why = "a train may have gone by just before the station opened";
        until
            .filter(|&until| until > self.now)
            .map_or(Ok(()), |until| Err(Wait::new(rule, why).until(until)))
    }

    /// Whether a track circuit shows a train, where there is one.
    pub fn circuit_shows_train(&self) -> bool {
        self.block().has_track_circuits() && self.indication.occupied
    }

    /// Whether the track circuits would keep the signal at Stop for as long as a train in sight stays
    /// where it is. A route locked for that signal could keep the same train from ever leaving.
    pub fn is_locked_by_facing_train(&self) -> bool {
        self.system == System::Automatic && self.has_train_facing
    }

    /// Why the direction of traffic cannot be turned against this end just now.
    pub fn traffic_lock(&self, has_looked: bool) -> Option<&'static str> {
        let occupied = self.system == System::Automatic && self.indication.occupied;
        if self.record.admission().is_some() || self.record.asks().own().is_some() {
            Some("a train has been given the block")
        } else if !self.record.entries().is_empty() || !has_looked || occupied {
            Some("a train is on that track")
        } else {
            None
        }
    }

    /// Whether no train is in the block or has been given it, and the far end can be told (377).
    pub fn is_free_for_yard_engine(&self) -> bool {
        self.record.is_quiet() && !self.circuit_shows_train() && !self.cannot_communicate
    }
}

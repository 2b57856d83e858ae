//! What stands at one station, and stays there whether or not anyone is in the office.

use serde::{Deserialize, Serialize};
use topology::{Route, RunId, Station};
use wire_protocol::clearance::Purpose;
use wire_protocol::sight::{Aspect, Side, Slip};
use wire_protocol::{Seconds, TrainId};

/// A slip outlasts its train's run, since the signalman may be away for longer than that. It does not
/// outlast his own record of the train, or he would take it for news.
const SLIP_KEPT: Seconds = Seconds::hours(20);

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Apparatus {
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    closed: bool,
    /// The train order signal, which stays as it is when nobody is there.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    order_signal: bool,
    /// Left by trains that have passed with nobody there (376).
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    slips: Vec<Slip>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) levers: Vec<Lever>,
    /// Controlled manual: this end's signals that the far end has unlocked, each for one train.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    unlocked: Vec<(Side, TrainId)>,
    /// For each switch, whether its lever is reversed, and whether it is.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    switches: Vec<(bool, bool)>,
}

/// A signal lever pulled, or a clearance handed up, for one train and one track.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Lever {
    pub(super) side: Side,
    pub(super) train: RunId,
    pub(super) card: Option<Purpose>,
    pub(super) aspect: Aspect,
    /// The arm has followed the lever.
    pub(super) shown: bool,
    /// It is to be taken away, but its train may be too near to stop.
    pub(super) ending: Option<Ending>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Ending {
    Restored,
    Failed,
    /// Its office has died.
    Dropped,
}

impl Lever {
    pub fn new(side: Side, train: RunId, aspect: Aspect, card: Option<Purpose>) -> Lever {
        Lever { side, train, card, aspect, shown: false, ending: None }
    }

    pub fn is_card(&self) -> bool {
        self.card.is_some()
    }

    /// Whether it has the train run with caution.
    pub fn is_cautionary(&self) -> bool {
        self.card.map_or(self.aspect == Aspect::Permissive, Purpose::with_caution)
    }
}

impl Apparatus {
    pub fn new(station: &Station) -> Apparatus {
        let switches = station.plant.as_ref().map_or(0, |plant| plant.switches.len());
        Apparatus { switches: vec![(false, false); switches], ..Apparatus::default() }
    }

    pub fn is_closed(&self) -> bool {
        self.closed
    }

    /// Says whether this is a change.
    pub fn set_closed(&mut self, closed: bool) -> bool {
        std::mem::replace(&mut self.closed, closed) != closed
    }

    pub fn shows_orders(&self) -> bool {
        self.order_signal
    }

    pub fn set_order_signal(&mut self, out: bool) {
        self.order_signal = out;
    }

    pub fn slips(&self) -> &[Slip] {
        &self.slips
    }

    pub fn leave_slip(&mut self, slip: Slip) {
        self.slips.retain(|old| old.train.id != slip.train.id && slip.time - old.time < SLIP_KEPT);
        self.slips.push(slip);
    }

    pub fn has_levers(&self) -> bool {
        !self.levers.is_empty()
    }

    /// Whether a train has a lever here that is going back, or that the arm has not followed.
    pub fn has_unsettled_lever(&self, train: RunId) -> bool {
        let mut its = self.levers.iter().filter(|lever| lever.train == train);
        its.any(|lever| lever.ending.is_some() || !lever.shown)
    }

    pub fn pull(&mut self, lever: Lever) {
        self.levers.retain(|old| old.side != lever.side);
        self.levers.push(lever);
    }

    /// Puts a lever back, and gives the train to which its signal was showing.
    pub fn restore(&mut self, side: Side) -> Option<RunId> {
        let lever = self.levers.iter_mut().find(|lever| lever.side == side)?;
        lever.ending = Some(Ending::Restored);
        lever.shown.then_some(lever.train)
    }

    pub fn drop_levers(&mut self) {
        self.levers.iter_mut().for_each(|lever| lever.ending = Some(Ending::Dropped));
    }

    /// A train has gone by: its unlock is spent, and its lever is given back.
    pub(super) fn spend(&mut self, run: RunId, train: TrainId) -> Option<Lever> {
        self.unlocked.retain(|each| each.1 != train);
        let index = self.levers.iter().position(|lever| lever.train == run)?;
        Some(self.levers.remove(index))
    }

    /// Unlocks a signal for one train, or with none locks it again.
    pub fn unlock(&mut self, side: Side, train: Option<TrainId>) {
        self.unlocked.retain(|each| each.0 != side);
        self.unlocked.extend(train.map(|train| (side, train)));
    }

    pub(super) fn is_unlocked(&self, side: Side, train: TrainId) -> bool {
        self.unlocked.contains(&(side, train))
    }

    pub fn throw_switch_lever(&mut self, switch: u8, reversed: bool) {
        let levers = self.switches.get_mut(usize::from(switch));
        levers.into_iter().for_each(|lever| lever.0 = reversed);
    }

    pub(super) fn switches_follow_levers(&self) -> bool {
        self.switches.iter().all(|(lever, switch)| lever == switch)
    }

    /// Moves each switch to its lever's position unless it is `held`, and gives those that moved.
    pub(super) fn move_switches(&mut self, held: impl Fn(u8) -> bool) -> Vec<(u8, bool)> {
        let moved = (0..).zip(&mut self.switches).filter_map(|(switch, (lever, reversed))| {
            (lever != reversed && !held(switch)).then(|| {
                *reversed = *lever;
                (switch, *reversed)
            })
        });
        moved.collect()
    }

    /// Whether every switch of a route lies right, and its lever too.
    pub(super) fn is_lined(&self, route: &Route) -> bool {
        let mut needed = route.switches.iter();
        needed.all(|&(switch, way)| self.switches[usize::from(switch)] == (way, way))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rule_616_a_switch_that_is_held_does_not_follow_its_lever() {
        let mut tower = Apparatus { switches: vec![(false, false); 2], ..Apparatus::default() };
        (0..2).for_each(|switch| tower.throw_switch_lever(switch, true));
        assert_eq!(tower.move_switches(|switch| switch == 0), [(1, true)]);
        assert_eq!(tower.move_switches(|_| false), [(0, true)]);
        assert!(tower.switches_follow_levers());
    }
}

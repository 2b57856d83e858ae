//! Switches that a crew works by hand: out of a siding, and across from one main track to another
//! (104, 327, 366, 511; Reading 800, 801; PRR 105).

use super::surroundings::{Action, Surroundings};
use crate::motion::{BACKS_SHORT_OF_SIGNAL, Grant, INSTANT, State, TrainState};
use serde::{Deserialize, Serialize};
use topology::rulebook::{FLAG_SPEED, SIDING_SPEED};
use topology::units::{Interval, Moment};
use topology::{HandSwitch, System};
use wire_protocol::Track;
use wire_protocol::event::CrewAction;

pub const OPENING: Interval = Interval(45.0);
pub const CLOSING: Interval = Interval(45.0);
/// The time element of an electric lock.
const UNLOCKING: Interval = Interval::minutes(2.0);

/// The brakeman who opens the switch.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Brakeman {
    /// When the switch that he has begun to open will be lined.
    #[serde(skip_serializing_if = "Option::is_none")]
    switch_ready: Option<Moment>,
}

impl Brakeman {
    /// Has a hand switch lined for a train that has leave to use it, and for no other. Gives the
    /// leave once the switch is ready, or else the time to look again.
    pub fn line_switch(
        &mut self,
        point: usize,
        grant: Option<Grant>,
        world: &dyn Surroundings,
        actions: &mut Vec<Action>,
    ) -> Result<Option<Grant>, Moment> {
        let (train, now) = (world.own_train(), world.now());
        let switch = grant.and_then(|grant| match train.state {
            State::InClear => train.path().siding_switch(point),
            _ => crosses_over(train, point, grant.track).then_some(HandSwitch::Plain),
        });
        let Some(switch) = switch.filter(|&switch| switch != HandSwitch::Spring) else {
            actions.extend(self.leave_switch().then_some(Action::Did(CrewAction::ClosedSwitch)));
            return Ok(grant);
        };
        if train.standing_since.is_none() || !train.is_at(point) {
            return Err(now + OPENING);
        }
        let ready = *self.switch_ready.get_or_insert_with(|| {
            let locked = switch == HandSwitch::ElectricLock;
            actions.extend(locked.then_some(Action::Did(CrewAction::UnlockedSwitch)));
            actions.push(Action::Did(CrewAction::OpenedSwitch));
            now + opening_time(train, point, switch)
        });
        if ready > now + INSTANT {
            return Err(ready);
        }
        let warily = train.railroad().book.caution_from_hand_switch && is_automatic(train, point);
        let speed = Some(SIDING_SPEED);
        Ok(grant.map(|grant| Grant { speed, caution: grant.caution || warily, ..grant }))
    }

    pub fn is_opening_switch(&self) -> bool {
        self.switch_ready.is_some()
    }

    /// He is done with the switch that he opened. Says whether there was one.
    pub fn leave_switch(&mut self) -> bool {
        self.switch_ready.take().is_some()
    }
}

/// What a crew allows for the switch in leaving that point.
pub fn allowance(train: &TrainState, point: usize) -> Interval {
    match train.path().siding_switch(point).filter(|_| train.state == State::InClear) {
        None | Some(HandSwitch::Spring) => Interval::ZERO,
        Some(switch) => {
            let backing = match switch {
                HandSwitch::BackOut => {
                    (train.path().length_feet + BACKS_SHORT_OF_SIGNAL) / FLAG_SPEED
                }
                _ => Interval::ZERO,
            };
            opening_time(train, point, switch) + backing + CLOSING * 2.0
        }
    }
}

/// Whether going on by that track means crossing over where there is no interlocking.
pub fn crosses_over(train: &TrainState, point: usize, track: Track) -> bool {
    let path = train.path();
    train.lead_span().is_some_and(|span| {
        span.track != track
            && !train.is_backing()
            && path.station(point).plant.is_none()
            && path.block(span.leg).tracks == path.block_from(point).tracks
    })
}

fn is_automatic(train: &TrainState, point: usize) -> bool {
    train.path().block_from(point).system == System::Automatic
}

/// From going to a switch until the train may move through it.
fn opening_time(train: &TrainState, point: usize, switch: HandSwitch) -> Interval {
    let wait = Interval::from(train.railroad().book.open_switch_wait);
    let opening = if is_automatic(train, point) { wait.max(OPENING) } else { OPENING };
    opening + if switch == HandSwitch::ElectricLock { UNLOCKING } else { Interval::ZERO }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::crew::testing::Scene;
    use crate::testing::{UP, railroad};
    use topology::units::Feet;

    #[test]
    fn rule_104_a_crossover_is_opened_for_a_train_with_leave_and_closed_if_that_is_withdrawn() {
        let scene = Scene::on(&railroad("manual", 2), UP, Feet::from_miles(5.0));
        let (mut brakeman, mut actions) = (Brakeman::default(), Vec::new());
        let across = Some(Grant::unauthorised(Track(2)));
        assert_eq!(
            brakeman.line_switch(1, across, &scene, &mut actions),
            Err(scene.now() + OPENING)
        );
        assert_eq!(brakeman.line_switch(1, None, &scene, &mut actions), Ok(None));
        assert_eq!(actions, [CrewAction::OpenedSwitch, CrewAction::ClosedSwitch].map(Action::Did));
    }
}

//! A flagman who goes back the whole way, because his train will stand for long (99).

use crate::motion::{INSTANT, braking_distance};
use serde::{Deserialize, Serialize};
use topology::units::{Acceleration, Feet, Interval, Moment, Speed};

const WALKING_SPEED: Speed = Speed(7.0);
/// He goes as far as a freight needs to stop in at this rate, and this much more.
const FREIGHT_BRAKING: Acceleration = Acceleration(1.4);
const TORPEDO_MARGIN: Feet = Feet(600.0);

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Flagman {
    left_at: Moment,
    has_placed: bool,
    /// When he will be aboard, once he is recalled.
    back_at: Option<Moment>,
}

/// Each distance is from the rear of his train.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum FlagmanAction {
    PlacesTorpedoes(Feet),
    /// He has been recalled, and leaves a fusee on his way in.
    LeavesFusee(Feet),
    Returns,
}

impl Flagman {
    pub fn sent(now: Moment) -> Flagman {
        Flagman { left_at: now, has_placed: false, back_at: None }
    }

    /// Brings him up to the present. Gives what he does now, and when he will next do something.
    pub fn advance(
        &mut self,
        needed: bool,
        line_speed: Speed,
        now: Moment,
    ) -> (Vec<FlagmanAction>, Option<Moment>) {
        let whole_way =
            (braking_distance(line_speed, FREIGHT_BRAKING) + TORPEDO_MARGIN) / WALKING_SPEED;
        let walked = (now - self.left_at + Interval(1e-4)).min(whole_way);
        let mut deeds = Vec::new();
        if !self.has_placed && (walked >= whole_way || !needed) {
            self.has_placed = true;
            deeds.push(FlagmanAction::PlacesTorpedoes(WALKING_SPEED * walked));
        }
        if !needed && self.back_at.is_none() {
            deeds.push(FlagmanAction::LeavesFusee(WALKING_SPEED * walked / 2.0));
        }
        self.back_at = (!needed).then(|| self.back_at.unwrap_or(now + walked));
        if self.back_at.is_some_and(|back| back <= now + INSTANT) {
            deeds.push(FlagmanAction::Returns);
            return (deeds, None);
        }
        (deeds, self.back_at.or((!self.has_placed).then_some(self.left_at + whole_way)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rule_99_he_places_torpedoes_far_back_and_leaves_a_fusee_when_recalled() {
        let (line, mut man) = (Speed::from_mph(50.0), Flagman::sent(Moment(0.0)));
        let (deeds, there) = man.advance(true, line, Moment(0.0));
        assert_eq!(deeds, []);
        let (deeds, next) = man.advance(true, line, there.unwrap());
        let [FlagmanAction::PlacesTorpedoes(feet)] = deeds[..] else { panic!("{deeds:?}") };
        assert!(feet > braking_distance(line, FREIGHT_BRAKING) && next.is_none());
        let (deeds, back) = man.advance(false, line, Moment(2000.0));
        assert_eq!(deeds, [FlagmanAction::LeavesFusee(feet / 2.0)]);
        assert_eq!(man.advance(false, line, back.unwrap()), (vec![FlagmanAction::Returns], None));
    }
}

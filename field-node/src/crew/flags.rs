//! Which ends of its train a crew protects with a flag (87, 99).

use super::authority::superiority::Exposure;
use crate::motion::{BACKS_SHORT_OF_SIGNAL, Flags, TOLERANCE, TrainState};
use topology::units::{Interval, Moment};

/// A flagman goes back at once when a train stops between stations, and after this long at one.
const FLAG_AFTER: Interval = Interval::minutes(2.0);

pub fn needed(train: &TrainState, exposure: Option<Exposure>, now: Moment) -> Flags {
    let (path, on_main) = (train.path(), !train.spans.is_empty());
    let between_stations = on_main
        && train.standing_since.is_some()
        && !is_at_its_switch(train)
        && train.feet_to_point(train.next) > TOLERANCE
        && train.motion.feet - path.feet(train.next.saturating_sub(1)) > TOLERANCE;
    let on_single = train.lead_span().is_some_and(|span| path.block(span.leg).tracks == 1);
    let exposed = exposure.is_some_and(|exposure| exposure.needs_flag(now));
    Flags {
        front: train.is_out() && (exposed || (between_stations && on_single)),
        rear: on_main
            && (train.has_stood(FLAG_AFTER, now) || between_stations || train.is_backing()),
    }
}

/// Whether a train that is off its mark at a station is so only because it backs out there.
fn is_at_its_switch(train: &TrainState) -> bool {
    let has_backed = train.lead_span().is_some_and(|span| span.entered_backing);
    train.status().backing_out
        || (has_backed && train.feet_to_point(train.next) < BACKS_SHORT_OF_SIGNAL * 2.0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{UP, railroad, standing_at};
    use topology::units::Feet;

    #[test]
    fn rule_99_a_train_flags_at_once_between_stations_and_after_a_while_at_one() {
        let flags = |tracks, miles, stood| {
            let train = standing_at(&railroad("manual", tracks), UP, Feet::from_miles(miles));
            <(bool, bool)>::from(needed(&train, None, train.standing_since.unwrap() + stood))
        };
        assert_eq!(flags(1, 2.0, Interval::ZERO), (true, true));
        assert_eq!(flags(2, 2.0, Interval::ZERO), (false, true));
        assert_eq!(flags(1, 5.0, Interval::ZERO), (false, false));
        assert_eq!(flags(1, 5.0, FLAG_AFTER), (false, true));
    }
}

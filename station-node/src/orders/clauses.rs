//! What each form of order means to an operator who holds a copy of his own.

use wire_protocol::order::{Clause, Held, Named};
use wire_protocol::{Seconds, Time, Train, TrainId};

/// How long the annulment of a schedule is kept.
const ANNULMENT_KEPT: Seconds = Seconds::hours(24);

/// Whether the operator must hand this clause to that train.
pub fn affects(clause: &Clause, train: Train) -> bool {
    match clause {
        Clause::Hold { held } => held.covers(train),
        Clause::Meet { trains, meetings } => {
            let others = meetings.iter().flat_map(|meeting| &meeting.trains);
            trains.iter().chain(others).any(|named| named.is(train))
        }
        Clause::AgainstCurrent { track, .. } => track.current() == train.direction,
        Clause::WorkExtra { engine, .. } => train.extra && train.engine != *engine,
        Clause::SingleTrack { .. }
        | Clause::AnnulSchedule { .. }
        | Clause::AnnulOrder { .. }
        | Clause::Register { .. }
        | Clause::ManualBlock { .. }
        | Clause::Slow { .. } => true,
        _ => false,
    }
}

/// Whether a clause that was taken at `since` must still be kept on the pad (220). `awaits_train` says
/// that the order is here for the operator alone, and that he has handed it to no train yet.
pub fn still_stands(clause: &Clause, since: Time, now: Time, awaits_train: bool) -> bool {
    match clause {
        Clause::Meet { .. } => awaits_train,
        Clause::SingleTrack { times: Some((_, ends)), .. } | Clause::WorkExtra { ends, .. } => {
            now < ends.nearest_to(since + Seconds::hours(12))
        }
        Clause::Register { until, .. } => now < until.nearest_to(since),
        Clause::AnnulSchedule { .. } => now - since < ANNULMENT_KEPT,
        Clause::Hold { .. }
        | Clause::SingleTrack { times: None, .. }
        | Clause::ManualBlock { .. }
        | Clause::Slow { .. } => true,
        _ => false,
    }
}

/// Whether the clause is itself the train's authority to enter the block: Form T, or the PRR's Form R.
pub fn admits_its_train(clause: &Clause) -> bool {
    matches!(clause, Clause::OccupiedBlock { .. } | Clause::AgainstTraffic { .. })
}

/// Whether an order that lets `released` go ends this clause (Form J).
pub fn is_released_by(clause: &Clause, released: Held) -> bool {
    matches!(clause, Clause::Hold { held } if *held == released || released == Held::All)
}

/// The one train that a holding order names.
pub fn held_train(clause: &Clause) -> Option<TrainId> {
    match *clause {
        Clause::Hold { held: Held::Train(Named::Extra { engine, .. }) } => {
            Some(TrainId::extra(engine))
        }
        Clause::Hold { held: Held::Train(named) } => named.regular(),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::*;

    #[test]
    fn rule_220_an_order_with_hours_stands_until_they_end_past_midnight() {
        let (from, to, track) = (call("A"), call("C"), wire_protocol::Track(1));
        let times = Some((Time::at(23, 0), Time::at(2, 0)));
        let clause = Clause::SingleTrack { track, from, to, times };
        assert!(still_stands(&clause, Time::at(22, 0), Time::at(25, 59), false));
        assert!(!still_stands(&clause, Time::at(22, 0), Time::at(26, 0), false));
    }

    #[test]
    fn form_j_a_hold_ends_for_the_trains_that_it_named_or_for_all() {
        let hold = Clause::Hold { held: Held::Train(passenger().into()) };
        assert!(affects(&hold, passenger()) && !affects(&hold, freight()));
        assert!(is_released_by(&hold, Held::All));
        assert!(!is_released_by(&hold, Held::Train(freight().into())));
    }
}

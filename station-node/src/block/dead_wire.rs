//! Sending a train on without the far end's consent (B&O 332, 432; Reading D-333; PRR 333). The
//! train is stopped, and goes with caution on a clearance or a train order, as the book directs.

use super::departure::Departure;
use super::state::BlockState;
use topology::rulebook::DeadWire;
use topology::{GovernedBy, System};
use wire_protocol::clearance::Purpose;
use wire_protocol::desk::{Means, NextStep, Wait};
use wire_protocol::message::Cause;

pub fn next_step(state: &BlockState, departure: &Departure) -> NextStep {
    let (record, block, book) = (state.record, state.block(), state.layout.book());
    let controlled = state.system == System::ControlledManual;
    let rule = if controlled { book.block.cites.controlled_failure } else { book.cites.dead_wire };
    let for_dispatcher = |why| NextStep::Wait(Wait::new(rule, why).because(Cause::WireFailed));
    let order = departure.admitting_order;
    // A promise to a train that may never have had it yields to the dispatcher's order.
    let is_opposed = record.asks().promise().is_some() || record.inward().next().is_some();
    if is_opposed && order.is_none() {
        return for_dispatcher("the wire is dead, and an opposing train has the block");
    }
    let contested = state.is_contested();
    let by_clearance = match block.governed {
        _ if controlled => departure.by_timetable,
        GovernedBy::EitherWay if contested => false,
        _ => book.dead_wire(contested || block.tracks == 1) == DeadWire::Clearance,
    };
    let purpose = match order {
        Some(order) => Purpose::ByOrder { order },
        None if by_clearance => {
            Purpose::WireFailed { preceding: record.preceding(departure.train.id) }
        }
        None => {
            return for_dispatcher("the wire is dead, and only a train order can move the train");
        }
    };
    let wait = match state.spaced_by_time_alone(state.rules().dead_wire_spacing, rule) {
        Err(wait) => wait,
        Ok(()) if departure.has_stopped() => return NextStep::Admit(Means::Card(purpose)),
        Ok(()) => Wait::new(rule, "the wire is dead, so every train must stop"),
    };
    NextStep::Wait(wait.because(order.map(|_| Cause::WireFailed)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::block::BlockRecord;
    use crate::fixtures::*;
    use wire_protocol::Book;
    use wire_protocol::sight::Place;

    #[test]
    fn rule_332_a_train_is_stopped_and_given_a_card_unless_an_opposing_train_has_the_block() {
        let (layout, mut record) = (single_track(), BlockRecord::new(side("C", 1)));
        let stopped = departure(&layout, freight());
        let moving = Departure { place: Some(Place::Approaching), ..stopped };
        let card = NextStep::Admit(Means::Card(Purpose::WireFailed { preceding: None }));
        assert_eq!(next_step(&state(&layout, &record), &stopped), card);
        assert_eq!(rule_waited_for(next_step(&state(&layout, &record), &moving)), "332");
        record.enter_inward(opposing(), 1);
        assert_eq!(rule_waited_for(next_step(&state(&layout, &record), &stopped)), "332");
    }

    #[test]
    fn rule_333_on_the_prr_only_an_order_moves_a_train() {
        let (layout, record) =
            (layout_under(Book::Prr1956, "", ""), BlockRecord::new(side("C", 1)));
        let (state, train) = (state(&layout, &record), departure(&layout, freight()));
        assert_eq!(rule_waited_for(next_step(&state, &train)), "333");
        let by_order = NextStep::Admit(Means::Card(Purpose::ByOrder { order: ORDER }));
        assert_eq!(
            next_step(&state, &Departure { admitting_order: Some(ORDER), ..train }),
            by_order
        );
    }
}

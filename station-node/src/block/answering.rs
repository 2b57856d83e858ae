//! How an ask from the far end is answered (317 B, 318 B), and when its signal is unlocked (417 B,
//! 418 B, 420).

use super::asks::{FarAsk, Outcome};
use super::state::BlockState;
use topology::System;
use wire_protocol::message::Answer;
use wire_protocol::{Train, TrainId};

/// The answer that the record calls for. `lacks_markers` says whether a train was seen without the
/// markers that show it to be whole.
pub fn lawful_answer(
    state: &BlockState,
    ask: FarAsk,
    lacks_markers: impl Fn(TrainId) -> bool,
) -> Answer {
    let (record, partner) = (state.record, ask.partner());
    if state.opening {
        return Answer::Wait;
    }
    let own_ask = record.asks().own().filter(|own| match own.outcome {
        Outcome::Waiting => goes_first(state, own.train, ask.train),
        Outcome::Granted(_) => true,
        Outcome::Refused { .. } => false,
    });
    let mut opposing = (record.outward().map(|entry| entry.train))
        .chain(record.admission().map(|admission| admission.train))
        .chain(own_ask.map(|own| own.train));
    if let Some(of) = opposing.find(|train| Some(train.id) != partner) {
        return Answer::NotClear { of, follow: false };
    }
    if state.system == System::Automatic && state.indication.occupied {
        return Answer::Wait;
    }
    let ahead = || record.inward().map(|entry| entry.train);
    let Some(last) = ahead().next_back() else {
        let is_empty = record.entries().is_empty() && record.admission().is_none();
        return if partner.is_some() && !is_empty { Answer::Understood } else { Answer::Clear };
    };
    if let Some(of) = ahead().find(|train| train.passenger) {
        return Answer::NotClear { of, follow: false };
    }
    // The far signal stays locked behind a train that is not known to be whole (423).
    let unproved =
        state.system == System::ControlledManual && ahead().any(|train| lacks_markers(train.id));
    let same_way = ahead().all(|train| train.direction == ask.train.direction);
    let follow = partner.is_none() && same_way && !unproved && state.may_follow(ask.train);
    Answer::NotClear { of: last, follow }
}

/// Whether a grant must wait for the far end's signal to be unlocked (417 B).
pub fn must_unlock(state: &BlockState, ask: FarAsk) -> bool {
    state.system == System::ControlledManual && !ask.unlocked
}

/// When asks cross, the superior train goes first, or else that in the superior direction. Each end
/// compares the same two trains, so exactly one gives way.
fn goes_first(state: &BlockState, own: Train, far: Train) -> bool {
    let layout = state.layout;
    let inferior_way = layout.outward(state.track) != layout.railroad().superior_direction;
    (layout.rank(own).0, inferior_way) < (layout.rank(far).0, !inferior_way)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::block::BlockRecord;
    use crate::fixtures::*;
    use crate::layout::Layout;
    use crate::wires::Wires;
    use wire_protocol::message::Asking;

    fn answer(
        layout: &Layout,
        mut record: BlockRecord,
        train: Train,
        lacks_markers: bool,
    ) -> Answer {
        capture(|effects| record.asks_mut().hear_ask(1, train, Asking::Wanted, effects));
        lawful_answer(&state(layout, &record), record.asks().heard().unwrap(), |_| lacks_markers)
    }

    #[test]
    fn rule_317_when_asks_cross_the_inferior_train_gives_way() {
        let layout = single_track();
        let answers = [passenger(), freight()].map(|own| {
            let mut record = BlockRecord::new(side("C", 1));
            record.asks_mut().ask(own, Asking::HoldOpposing, &mut Wires::new(&layout));
            answer(&layout, record, opposing(), false)
        });
        assert_eq!(answers, [Answer::NotClear { of: passenger(), follow: false }, Answer::Clear]);
    }

    #[test]
    fn rule_423_no_train_follows_one_that_came_without_markers() {
        let layout = layout("system = 'controlled-manual'; permissive = true", "");
        let mut record = BlockRecord::new(side("A", 1));
        record.enter_inward(freight(), 1);
        assert!(answer(&layout, record.clone(), second_freight(), false).grants());
        assert!(!answer(&layout, record, second_freight(), true).grants());
    }
}

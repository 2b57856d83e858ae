//! By what means a train is admitted: signal, card or hand (326, 362; PRR 293), also against the
//! current (334, 335, 361) and past a failed signal (331, 432, 628, 635, 672; PRR 629), and
//! at a station that has opened ahead of it (343; Reading 307; PRR 366).

use super::departure::Departure;
use super::state::BlockState;
use topology::rulebook::{CAUTION_SPEED, TIME_RELEASE};
use topology::{StationKind, System, Working};
use wire_protocol::Seconds;
use wire_protocol::clearance::{Condition, Purpose};
use wire_protocol::desk::{Means, NextStep, Wait};
use wire_protocol::message::Cause;
use wire_protocol::sight::{Aspect, Place, Side};

/// What a track car is allowed beyond its running time.
const TRACK_CAR_SLACK: Seconds = Seconds::minutes(10);

/// The block is this train's, in that condition. Chooses what tells the crew so.
pub fn choose(state: &BlockState, departure: &Departure, condition: Condition) -> NextStep {
    let (layout, book, system) = (state.layout, state.layout.book(), state.system);
    let Side { toward: to, track } = state.record.side();
    let from_siding = match departure.place {
        Some(Place::Siding) => book.siding_needs_clearance && layout.station().plant.is_none(),
        place => matches!(place, Some(Place::Outlying(_))),
    };
    let needs_paper = departure.needs_paper(layout);
    let track_car = needs_paper.then(|| layout.run(departure.train.id)).flatten();
    // A card says nothing of what the track circuits would have shown.
    let unproved = (needs_paper && system == System::Automatic) || state.has_yard_engine;
    let block = if unproved { Condition::Occupied } else { condition };
    let is_blocked = system != System::None;
    card(if departure.backs_out() {
        Purpose::BackOut { to }
    } else if let Some((other, at, order)) = state.partner_of(departure) {
        Purpose::Meet { other, at, order }
    } else if let Some(car) = track_car.filter(|run| run.track_car) {
        let running = state.block().length_feet / car.top_speed.min(CAUTION_SPEED);
        let clear_by = state.now + running.whole_seconds() + TRACK_CAR_SLACK;
        Purpose::TrackCar { to, track, clear_by, block }
    } else if needs_paper || (is_blocked && departure.backing) || system != state.block().system {
        Purpose::Proceed { block }
    } else if is_blocked && state.is_against_current() {
        match book.hand_signals_against_current {
            true => Purpose::Hand { block },
            false => Purpose::Proceed { block },
        }
    } else if book.card_at_opened_station && departure.visit.unwarned {
        Purpose::Proceed { block }
    } else if layout.station().kind == StationKind::BlockLimit {
        Purpose::BlockLimit { block }
    } else if from_siding && state.keeps_record() {
        Purpose::LeaveSiding { to, block }
    } else if state.indication.signal_failed {
        return past_a_failed_signal(state, departure, block);
    } else if block == Condition::Occupied {
        return NextStep::Admit(Means::Signal(Aspect::Permissive));
    } else {
        return NextStep::Admit(Means::Signal(Aspect::Clear));
    })
}

/// Rule 331, and under controlled manual block 432.
fn past_a_failed_signal(state: &BlockState, departure: &Departure, block: Condition) -> NextStep {
    let (station, book, cites) =
        (state.layout.station(), state.layout.book(), state.layout.cites());
    if station.working == Working::Automatic {
        return after_time_release(state, departure);
    }
    let controlled = state.system == System::ControlledManual;
    let needs_dispatcher = controlled || book.failed_signal_needs_dispatcher;
    let authorised = !needs_dispatcher || departure.visit.may_pass_signal;
    let is_proved = authorised && state.system != System::Automatic;
    let block = if is_proved { block } else { Condition::Occupied };
    // Where the home signal is no block signal, the towerman may use his hands (628).
    let by_hand = station.plant.is_some()
        && station.working == Working::OnTheSpot
        && !state.keeps_record()
        && book.hand_signals_at_towers;
    if by_hand && departure.has_stopped() {
        return card(Purpose::Hand { block });
    }
    if by_hand {
        let why = "a train must stop before it is passed by hand signal";
        return NextStep::Wait(Wait::new(cites.tower_hand_signal, why));
    }
    let may_go = match controlled {
        true => departure.has_stopped() && (authorised || departure.by_timetable),
        false => authorised,
    };
    if may_go {
        return card(Purpose::SignalFailed { block });
    }
    let rule = if controlled { cites.controlled_failure } else { cites.failed_signal };
    let why = "the signal has failed, and only the dispatcher can authorise a card";
    NextStep::Wait(Wait::new(rule, why).because(Cause::SignalFailed))
}

/// At an automatic interlocking the crew works the release, and then gives its own hand signal (672).
fn after_time_release(state: &BlockState, departure: &Departure) -> NextStep {
    let until = departure.visit.arrived.map(|stopped| stopped + TIME_RELEASE.whole_seconds());
    if until.is_some_and(|until| until <= state.now) {
        return card(Purpose::Hand { block: Condition::Occupied });
    }
    let why = "the time release has not run down";
    NextStep::Wait(Wait::new(state.layout.cites().automatic_plant, why).until(until))
}

fn card(purpose: Purpose) -> NextStep {
    NextStep::Admit(Means::Card(purpose))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::block::BlockRecord;
    use crate::fixtures::*;
    use wire_protocol::Book;

    const CLEAR: Condition = Condition::Clear;

    #[test]
    fn rule_326_on_the_b_and_o_a_train_leaves_a_siding_on_a_card() {
        let (layout, record) = (single_track(), BlockRecord::new(side("C", 1)));
        let train = Departure { place: Some(Place::Siding), ..departure(&layout, freight()) };
        let leave = Purpose::LeaveSiding { to: call("C"), block: CLEAR };
        assert_eq!(choose(&state(&layout, &record), &train, CLEAR), card(leave));
    }

    #[test]
    fn rule_331_on_the_prr_a_failed_signal_is_passed_only_on_the_dispatchers_word() {
        let (layout, record) =
            (layout_under(Book::Prr1956, "", ""), BlockRecord::new(side("C", 1)));
        let (mut state, mut train) = (state(&layout, &record), departure(&layout, freight()));
        state.indication.signal_failed = true;
        assert_eq!(rule_waited_for(choose(&state, &train, CLEAR)), "331");
        train.visit.may_pass_signal = true;
        assert_eq!(choose(&state, &train, CLEAR), card(Purpose::SignalFailed { block: CLEAR }));
    }
}

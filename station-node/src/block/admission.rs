//! Whether a train may be admitted to a block, and what must be done first (317, 318, 417; PRR 316).
//! A train that comes out of a siding needs the block afresh (326).
//! Where there is no block system, and in automatic block, trains are spaced by time (91, 91 A).
//! Controlled manual block keeps the rules of manual block (404).

use super::asks::{Outcome, OwnAsk};
use super::departure::Departure;
use super::state::BlockState;
use super::{dead_wire, means};
use topology::rulebook::Spacing;
use topology::{GovernedBy, System, Working};
use wire_protocol::Seconds;
use wire_protocol::clearance::Condition;
use wire_protocol::desk::{NextStep, Wait};
use wire_protocol::message::{Asking, Cause};
use wire_protocol::sight::Place;

/// A signalman who goes by his own record rings up first, unless he has heard from the far end
/// within this time. Otherwise he could not know that he is unable to communicate (D-333).
const WIRE_KNOWN_GOOD: Seconds = Seconds(90);

/// What the block rules call for next, for a train that nothing else holds.
pub fn next_step(state: &BlockState, departure: &Departure) -> NextStep {
    let cites = state.layout.cites();
    if state.record.admission().is_some() {
        return NextStep::Wait(Wait::new(cites.signal_at_stop, "another train has the signal"));
    }
    let ask = state.record.asks().own_for(departure.train.id);
    let turned_against = state.traffic.filter(|traffic| !traffic.is_outward());
    let must_ask = must_ask(state, departure);
    let needs_wire = state.keeps_record() || must_ask || turned_against.is_some();
    if needs_wire && state.cannot_communicate && !ask.is_some_and(OwnAsk::is_granted) {
        return dead_wire::next_step(state, departure);
    }
    // Where the signals cannot show that no opposing train is coming, an order does: past a failed
    // track circuit or a remote Stop (Reading 271), or against the direction of traffic (PRR Form R).
    let blind = signals_are_blind(state);
    if (blind || turned_against.is_some()) && departure.admitting_order.is_some() {
        return dead_wire::next_step(state, departure);
    }
    if blind {
        let why =
            "no signal can show that the track is clear, so only a train order can move the train";
        return NextStep::Wait(Wait::new(state.rule(), why).because(Cause::CircuitFailed));
    }
    if state.opening {
        let why = "the trains in the extended block are not yet known";
        return NextStep::Wait(Wait::new(cites.opening, why));
    }
    if let Some(traffic) = turned_against {
        let needs_no_word =
            departure.backing || departure.by_timetable || state.block().tracks == 1;
        if needs_no_word || departure.is_told_to_run() {
            return traffic.step_to_turn(state.layout.book().cites.against_current, state.now);
        }
        let why =
            "traffic on that track runs the other way, and the dispatcher has not said to turn it";
        let wait = Wait::new(cites.traffic_by_dispatcher, why);
        return NextStep::Wait(wait.because(Cause::Instructions));
    }
    let condition = match condition_by_record(state, departure) {
        Ok(condition) => condition,
        Err(wait) => return NextStep::Wait(wait),
    };
    if must_ask {
        return by_asking(state, departure, ask, condition);
    }
    let is_unproved = state.last_heard.is_none_or(|heard| state.now - heard > WIRE_KNOWN_GOOD);
    if state.keeps_record() && is_unproved {
        return NextStep::TestWire;
    }
    means::choose(state, departure, condition)
}

/// The code in which the block is asked for (317 B, 318 B, 417 B).
pub fn asking(state: &BlockState, departure: &Departure) -> Asking {
    let is_following = state.record.outward().next().is_some();
    if let Some((other, _, order)) = state.partner_of(departure) {
        Asking::ToMeet { other: other.id, order }
    } else if state.block().tracks > 1 && !state.is_against_current() {
        Asking::Wanted
    } else if is_following && state.rules().has_following_code {
        Asking::Following
    } else if state.system == System::ControlledManual {
        Asking::Wanted
    } else {
        Asking::HoldOpposing
    }
}

fn signals_are_blind(state: &BlockState) -> bool {
    let remote_stop = state.indication.signal_failed
        && state.layout.station().working == Working::Remote
        && state.block().governed == GovernedBy::EitherWay;
    state.system == System::Automatic
        && (remote_stop || (state.indication.circuit_failed && state.is_contested()))
}

fn must_ask(state: &BlockState, departure: &Departure) -> bool {
    match state.system {
        System::ControlledManual => true,
        System::Manual => {
            state.block().tracks == 1
                || state.layout.book().asks_on_double_track
                || state.is_contested()
        }
        // Track circuits protect only a train that goes on a signal.
        System::Automatic => state.is_contested() && !goes_by_signal(state, departure),
        System::None => false,
    }
}

/// No signal admits a train against the current, since signals face only one way (508).
fn goes_by_signal(state: &BlockState, departure: &Departure) -> bool {
    !state.indication.signal_failed
        && !departure.backing
        && !state.is_against_current()
        && !departure.needs_paper(state.layout)
}

/// Examines the block record (317, 318): is the block clear, or may the train follow?
fn condition_by_record(state: &BlockState, departure: &Departure) -> Result<Condition, Wait> {
    let (rules, cites) = (state.rules(), state.layout.cites());
    let partner = state.partner_of(departure).map(|(other, ..)| other.id);
    if state.record.asks().promise().is_some_and(|promise| Some(promise.train.id) != partner) {
        let why = "the block is given to a train coming the other way";
        return Err(Wait::on_the_wire(state.rule(), why));
    }
    // Where opposing trains never share a block, the one that takes the siding goes first.
    let goes_second =
        departure.meets.is_some() && partner.is_none() && state.system != System::None;
    if goes_second && !departure.other_is_clear {
        let why = "the train that it is to meet has not reported clear in the siding";
        return Err(Wait::on_the_wire(cites.siding, why));
    }
    // No track circuit holds a train that goes on paper, so the signalman must.
    let is_opposed_on_paper = !goes_by_signal(state, departure)
        && state.indication.occupied
        && state.record.far_end_sent();
    match state.system {
        System::None => {
            state.spaced_by_time_alone(rules.unblocked_spacing, cites.no_block_system)?
        }
        System::Automatic if state.indication.occupied && must_ask(state, departure) => {
            let why = "the track circuit shows a train in the block";
            return Err(Wait::new(cites.occupied_circuit, why));
        }
        System::Automatic if state.is_locked_by_facing_train() || is_opposed_on_paper => {
            return Err(Wait::new(state.rule(), "an opposing train is in the block"));
        }
        System::Automatic => {
            state.spaced(behind_any(rules.automatic_spacing), cites.automatic_spacing)?
        }
        System::Manual | System::ControlledManual => return condition_by_entries(state, departure),
    }
    Ok(Condition::Clear)
}

fn condition_by_entries(state: &BlockState, departure: &Departure) -> Result<Condition, Wait> {
    let partner = state.partner_of(departure).map(|(other, ..)| other.id);
    let entries = state.record.entries().iter();
    let mut others = entries.filter(|entry| Some(entry.train.id) != partner).peekable();
    if others.peek().is_none() {
        return Ok(Condition::Clear);
    }
    let outward = state.layout.outward(state.track);
    let never_followed = others.find(|entry| {
        entry.inward || entry.doubtful || entry.train.passenger || entry.train.direction != outward
    });
    let why = match never_followed {
        Some(entry) if entry.doubtful => {
            "a train that may have passed unseen is not yet accounted for"
        }
        Some(entry) if entry.inward || !entry.train.passenger => {
            "an opposing train is in the block"
        }
        Some(_) => "a train carrying passengers is in the block",
        None if !state.may_follow(departure.train) || partner.is_some() || departure.backing => {
            "the train ahead is not reported clear"
        }
        None if matches!(departure.place, Some(Place::Outlying(_))) => {
            "another train is in the block"
        }
        None => {
            state.spaced(behind_any(state.rules().permissive_spacing), state.rule())?;
            return Ok(Condition::Occupied);
        }
    };
    Err(Wait::on_the_wire(state.rule(), why))
}

fn behind_any(interval: Seconds) -> Spacing {
    Spacing { behind_freight: interval, behind_passenger: interval }
}

fn by_asking(
    state: &BlockState,
    departure: &Departure,
    ask: Option<OwnAsk>,
    condition: Condition,
) -> NextStep {
    let Some(ask) = ask else { return NextStep::Ask };
    let to_meet = matches!(ask.asking, Asking::ToMeet { .. });
    NextStep::Wait(match ask.outcome {
        Outcome::Waiting => Wait::on_the_wire(state.rule(), "the ask is not yet answered"),
        Outcome::Refused { again_at } if again_at > state.now => {
            Wait::new(state.rule(), "the block was refused").until(again_at)
        }
        Outcome::Refused { .. } => return NextStep::Ask,
        Outcome::Granted(_) if to_meet != state.partner_of(departure).is_some() => {
            return NextStep::GiveBack;
        }
        Outcome::Granted(said) if said == condition || to_meet => {
            return means::choose(state, departure, condition);
        }
        // The answer and the record must agree (318 C). Here the record is the later word.
        Outcome::Granted(Condition::Occupied) if !state.owes_reports => return NextStep::GiveBack,
        Outcome::Granted(_) => {
            let why = "the answer does not agree with the block record";
            Wait::on_the_wire(state.layout.cites().multiple_track, why)
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::block::BlockRecord;
    use crate::fixtures::*;
    use crate::wires::Wires;
    use wire_protocol::desk::Means;
    use wire_protocol::message::Answer;
    use wire_protocol::sight::Aspect;
    use wire_protocol::{Book, Time};

    #[test]
    fn rule_317_on_single_track_the_signal_is_cleared_only_after_the_far_end_has_answered() {
        let (layout, mut record) = (single_track(), BlockRecord::new(side("C", 1)));
        let (train, mut wires) = (departure(&layout, passenger()), Wires::new(&layout));
        assert_eq!(next_step(&state(&layout, &record), &train), NextStep::Ask);
        record.asks_mut().ask(passenger(), Asking::HoldOpposing, &mut wires);
        assert_eq!(rule_waited_for(next_step(&state(&layout, &record), &train)), "317");
        record.asks_mut().hear_answer(
            1,
            passenger(),
            Answer::Clear,
            System::Manual,
            &mut wires,
            NOW,
        );
        let clear = NextStep::Admit(Means::Signal(Aspect::Clear));
        assert_eq!(next_step(&state(&layout, &record), &train), clear);
    }

    #[test]
    fn rule_317_only_a_freight_follows_a_freight_and_five_minutes_behind() {
        let (layout, mut record) =
            (layout("permissive = true", ""), BlockRecord::new(side("C", 1)));
        record.enter(freight(), 2, Time::at(8, 6), true);
        let (soon, follower) = (state(&layout, &record), departure(&layout, second_freight()));
        let later = BlockState { now: Time::at(8, 11), ..soon };
        assert_eq!(rule_waited_for(next_step(&soon, &follower)), "317");
        assert_eq!(next_step(&later, &follower), NextStep::Ask);
        assert_eq!(asking(&later, &follower), Asking::Following);
        assert_eq!(rule_waited_for(next_step(&later, &departure(&layout, passenger()))), "317");
    }

    #[test]
    fn rule_318_on_the_readings_double_track_the_record_is_enough_if_the_wire_works() {
        let layout = layout_under(Book::Reading1954, "tracks = 2", "");
        let (record, train) = (BlockRecord::new(side("C", 1)), departure(&layout, passenger()));
        let heard = state(&layout, &record);
        assert_eq!(next_step(&heard, &train), NextStep::Admit(Means::Signal(Aspect::Clear)));
        assert_eq!(
            next_step(&BlockState { last_heard: None, ..heard }, &train),
            NextStep::TestWire
        );
    }
}

//! What holds a train although the block ahead may be clear, and whether a train can still be held.
//! Where trains run by signal, the dispatcher's word to hold one comes here (131, D-252).

use super::departure::Departure;
use super::record::BlockRecord;
use super::sheet::BlockSheet;
use super::state::BlockState;
use super::visits::VisitStage;
use crate::layout::{Layout, TrackId};
use crate::window::Window;
use topology::GovernedBy;
use wire_protocol::desk::Wait;
use wire_protocol::message::{Cause, Instruction};
use wire_protocol::order::Address;
use wire_protocol::sight::{Place, Side};
use wire_protocol::{Seconds, Time};

/// Where the time-table governs, a train is held on the dispatcher's bare word for no longer than this.
const HOLD_LAPSES: Seconds = Seconds::minutes(90);

/// Holds a train on the dispatcher's word, or for lack of it where trains run by signal (131).
pub fn for_dispatcher(
    departure: &Departure,
    circuit_dead: bool,
    layout: &Layout,
    now: Time,
) -> Option<Wait> {
    let (visit, cites) = (departure.visit, layout.cites());
    let told_to_wait =
        matches!(visit.instruction, Some(Instruction::Hold | Instruction::TakeSiding));
    let wait = if told_to_wait && layout.block(departure.track).governed == GovernedBy::Timetable {
        let until = visit.touched + HOLD_LAPSES;
        let why = "the dispatcher has said to hold it";
        (until > now && !circuit_dead)
            .then(|| Wait::new(cites.dispatcher_authority, why).until(until))
    } else {
        let is_held =
            (told_to_wait || lacks_instruction(departure, layout)) && !departure.by_timetable;
        let why = "trains run by signal here, and the dispatcher has not said to send it";
        is_held.then(|| Wait::new(cites.run_by_signal, why))
    };
    wait.map(|wait| wait.because(Cause::Instructions))
}

/// Whether the train stands where single track worked by signal begins or has a siding, and the
/// dispatcher has not said to send it on (131).
pub fn lacks_instruction(departure: &Departure, layout: &Layout) -> bool {
    let by_signal_on_one_track = |track| {
        let block = layout.block(track);
        block.tracks == 1 && block.governed == GovernedBy::EitherWay
    };
    let in_clear = matches!(departure.place, Some(Place::Yard | Place::Siding));
    let came_by = departure.from.and_then(|side| layout.track_at(side));
    let passing_through =
        !in_clear && layout.station().sidings == 0 && came_by.is_some_and(by_signal_on_one_track);
    by_signal_on_one_track(departure.track) && !passing_through && !departure.is_told_to_run()
}

/// A train backs out of the siding only when the opposing train in the block `ahead` has gone, and
/// the station `behind` can be asked to protect it (307).
pub fn from_backing_out(
    departure: &Departure,
    ahead: &BlockRecord,
    behind: &BlockState,
) -> Option<Wait> {
    let rule = behind.layout.book().cites.backing_out;
    let mut users = (ahead.entries().iter().map(|entry| entry.train))
        .chain(ahead.admission().map(|admission| admission.train))
        .chain(ahead.asks().promise().map(|promise| promise.train));
    if users.any(|train| train.direction != departure.train.direction) {
        return Some(Wait::new(rule, "it backs out only once the opposing train has gone"));
    }
    let why = "the station behind cannot be asked to protect it";
    behind.cannot_communicate.then(|| Wait::new(rule, why))
}

/// If the train must cross over by hand switches, the track behind it that it would foul.
pub fn track_fouled_by(departure: &Departure, layout: &Layout) -> Option<TrackId> {
    let track = layout.side(departure.track).track;
    let from =
        departure.from.filter(|from| from.track != track && layout.station().plant.is_none())?;
    let fouled = layout.track_at(Side { track, ..from })?;
    (layout.block(fouled).tracks == layout.block(departure.track).tracks).then_some(fouled)
}

/// A train crosses over only when none is bearing down on the track that it would foul (327).
pub fn from_crossing(departure: &Departure, fouled: &BlockState, window: &Window) -> Option<Wait> {
    let record = fouled.record;
    let is_in_use = record.asks().promise().is_some()
        || record.inward().any(|entry| entry.train.id != departure.train.id)
        || fouled.circuit_shows_train();
    let has_stopped = window
        .sightings()
        .any(|seen| (seen.from, seen.place) == (Some(record.side()), Place::AtSignal));
    let why = "a train is approaching on the track that it would cross to";
    (is_in_use && !has_stopped).then(|| Wait::new(fouled.layout.cites().crossing_over, why))
}

/// Whether an order for that address can still be made good here: its train has not gone and has not
/// been cleared, or no train has been given the track that it protects (219).
pub fn can_hold_for(
    address: Address,
    sheet: &BlockSheet,
    window: &Window,
    layout: &Layout,
) -> bool {
    match address {
        Address::Train { train } => {
            let gone =
                matches!(sheet.visits().of(train.id).stage, VisitStage::Gone | VisitStage::Ended);
            let leaving = matches!(window.place(train.id), Some(Place::Passing(_)));
            let doubted = sheet.records().iter().any(|record| record.doubts(train.id));
            !(gone || leaving || doubted) && sheet.admission_of(train.id).is_none()
        }
        Address::Protect { toward, track, .. } => {
            layout.track_at(Side { toward, track }).is_some_and(|track| {
                let record = sheet.record(track);
                record.admission().is_none() && record.entries().iter().all(|entry| !entry.doubtful)
            })
        }
        Address::Operator => true,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::*;
    use wire_protocol::Track;
    use wire_protocol::desk::Means;
    use wire_protocol::sight::Aspect;

    #[test]
    fn rule_131_where_trains_run_by_signal_one_waits_at_a_siding_for_the_dispatchers_word() {
        let layout = layout(EITHER_WAY, "sidings = 1");
        let mut train = departure(&layout, freight());
        assert_eq!(for_dispatcher(&train, false, &layout, NOW).unwrap().rule, "131");
        train.visit.instruction = Some(Instruction::Run { track: Track(1) });
        assert_eq!(for_dispatcher(&train, false, &layout, NOW), None);
    }

    #[test]
    fn rule_327_a_train_crosses_over_only_when_one_on_the_other_track_has_stopped() {
        let (layout, mut record) = (layout("tracks = 2", ""), BlockRecord::new(side("A", 2)));
        let train = Departure { track: track(&layout, "C", 2), ..departure(&layout, freight()) };
        assert_eq!(track_fouled_by(&train, &layout), Some(track(&layout, "A", 2)));
        record.enter_inward(passenger(), 1);
        let is_held = |place| {
            let other =
                wire_protocol::sight::Seen { from: Some(side("A", 2)), ..seen(passenger(), place) };
            from_crossing(&train, &state(&layout, &record), &window(&layout, [other])).is_some()
        };
        assert!(is_held(Place::Approaching) && !is_held(Place::AtSignal));
    }

    #[test]
    fn rule_219_a_train_that_has_the_signal_cannot_be_held_for_an_order() {
        let (layout, address) = (single_track(), Address::Train { train: freight() });
        let (mut sheet, window) = (BlockSheet::new(&layout), window(&layout, []));
        assert!(can_hold_for(address, &sheet, &window, &layout));
        sheet.record_mut(track(&layout, "C", 1)).admit(freight(), 1, Means::Signal(Aspect::Clear));
        assert!(!can_hold_for(address, &sheet, &window, &layout));
    }
}

//! The delay that a player causes: the time that a train stands, after it is due to go, while his
//! desk owes it something. Time that the rules make it wait is not his.

use crate::day::State;
use crate::record::ShiftStatus;
use std::collections::{BTreeMap, BTreeSet};
use topology::Railroad;
use wire_protocol::desk::{
    Command, CopyStage, DispatcherView, Report, StationView, TrainView, View,
};
use wire_protocol::{Call, Time, TrainId};

/// How far a train's engine has come from its initial station.
pub fn feet_run(railroad: &Railroad, train: &TrainView) -> Option<f64> {
    let run = &railroad[railroad.run_id(train.train.id)?];
    Some(run.points[run.point_of(railroad.station_id(train.from)?)?].feet.0 + train.feet)
}

/// When a standing train could have left the place where it is.
fn due_to_go(railroad: &Railroad, train: &TrainView) -> Option<Time> {
    let (run, feet) = (&railroad[railroad.run_id(train.train.id)?], feet_run(railroad, train)?);
    let distance = |point: &&topology::Point| (point.feet.0 - feet).abs() as u64;
    run.points.iter().min_by_key(distance).map(|point| point.earliest)
}

fn owed_by_a_station(view: &StationView, views: &BTreeMap<Call, View>) -> BTreeSet<TrainId> {
    let mut owed = BTreeSet::new();
    let must_wait =
        |train| view.advice.iter().any(|each| each.command.is_none() && each.train == Some(train));
    for seen in view.trains.iter().filter(|seen| seen.wants.is_some()) {
        let admitted = view.tracks.iter().any(|track| track.admitted == Some(seen.train));
        owed.extend((!admitted && !must_wait(seen.train.id)).then_some(seen.train.id));
    }
    let in_his_hands =
        [CopyStage::Called, CopyStage::Written, CopyStage::AwaitingSignature, CopyStage::Complete];
    let copies = view.orders.iter().flat_map(|order| &order.copies);
    let unworked = copies.filter(|copy| in_his_hands.contains(&copy.stage));
    let is_here = |id: &TrainId| view.trains.iter().any(|seen| seen.train.id == *id);
    owed.extend(unworked.filter_map(|copy| Some(copy.address.train()?.id)).filter(is_here));
    for track in &view.tracks {
        owed.extend(track.asked_of_us.map(|ask| ask.0.id));
        let Some(View::Station(far)) = views.get(&track.side.toward) else { continue };
        // The far end's record still shows a train that he has seen out of the block.
        let far_tracks = far.tracks.iter().filter(|theirs| theirs.side.toward == view.call);
        let unreported = (far_tracks.flat_map(|theirs| &theirs.in_block))
            .any(|entry| view.reports.contains(&(entry.0.id, Report::Cleared)));
        if unreported || track.traffic_wanted_of_us {
            let waiting = far
                .trains
                .iter()
                .filter(|seen| seen.wants.is_some_and(|side| side.toward == view.call));
            owed.extend(waiting.map(|seen| seen.train.id));
        }
    }
    owed
}

fn owed_by_the_dispatcher(view: &DispatcherView) -> BTreeSet<TrainId> {
    let mut owed = BTreeSet::new();
    for advice in &view.advice {
        owed.extend(advice.train.filter(|_| advice.command.is_some()));
        if let Some(Command::Transmit { number } | Command::Complete { number }) = advice.command {
            let orders = view.orders.iter().filter(|order| order.number.number == number);
            let copies = orders.flat_map(|order| &order.copies);
            owed.extend(copies.filter_map(|copy| Some(copy.address.train()?.id)));
        }
    }
    owed
}

/// Charges each player for the time from `before` to `now`.
pub fn charge(railroad: &Railroad, state: &mut State, before: Time, now: Time) {
    let trains = state.field().into_iter().flat_map(|field| &field.trains);
    let standing = trains.filter(|train| train.speed_mph == 0.0).filter_map(|train| {
        let seconds = (now - before.max(due_to_go(railroad, train)?)).0;
        (seconds > 0).then_some((train.train.id, seconds))
    });
    let standing: Vec<_> = standing.collect();
    for shift in state.record.shifts.iter_mut().filter(|shift| shift.status == ShiftStatus::Held) {
        let owed = match state.views.get(&shift.desk) {
            Some(View::Station(view)) => owed_by_a_station(view, &state.views),
            Some(View::Dispatcher(view)) => owed_by_the_dispatcher(view),
            _ => continue,
        };
        for (train, seconds) in standing.iter().filter(|(train, _)| owed.contains(train)) {
            *shift.delay_seconds.entry(*train).or_default() += seconds;
        }
    }
}

//! Sets the clock's rate by what the players have to do: slow while there is work or something to
//! see, and quick through the empty minutes between trains.

use crate::day::{Day, State};
use node_runtime::protocol::Control;
use std::sync::Arc;
use std::time::{Duration, Instant};
use wire_protocol::desk::{Advice, StationView, View};
use wire_protocol::sight::Place;

const REAL_TIME: f64 = 1.0;
const AT_WORK: f64 = 2.0;
const TRAIN_GOING_BY: f64 = 6.0;
const TRAIN_COMING: f64 = 10.0;
const TRAINS_ON_THE_ROAD: f64 = 30.0;
const TRAIN_NEAR: f64 = 45.0;
const NOTHING_NEAR: f64 = 300.0;

/// The clock slows at once, and quickens only after this, so that a person sees what he has done.
const SPEED_UP_DELAY: Duration = Duration::from_millis(1200);
/// How long after his last keystroke the dispatcher is taken to be writing an order.
const COMPOSING: Duration = Duration::from_secs(12);

fn has_work(advice: &[Advice]) -> bool {
    advice.iter().any(|advice| advice.command.is_some())
}

fn at_a_station(view: &StationView) -> f64 {
    let in_sight = view.trains.iter().map(|seen| match seen.place {
        Place::Passing(_) | Place::Clearing => TRAIN_GOING_BY,
        Place::Approaching => TRAIN_COMING,
        _ if view.tracks.iter().any(|track| track.admitted == Some(seen.train)) => TRAIN_COMING,
        _ => TRAIN_NEAR,
    });
    let reported = (!view.coming.is_empty()).then_some(TRAIN_NEAR);
    let inbound = view.tracks.iter().any(|track| track.in_block.iter().any(|entry| entry.1));
    let work = has_work(&view.advice).then_some(AT_WORK);
    in_sight
        .chain(reported)
        .chain(inbound.then_some(TRAIN_NEAR))
        .chain(work)
        .fold(NOTHING_NEAR, f64::min)
}

fn wanted(state: &State) -> f64 {
    let at_a_desk = state.record.held().filter(|shift| shift.signed).map(|shift| {
        match state.views.get(&shift.desk) {
            Some(View::Station(view)) => at_a_station(view),
            Some(View::Dispatcher(_))
                if state.last_composed_at.is_some_and(|at| at.elapsed() < COMPOSING) =>
            {
                REAL_TIME
            }
            Some(View::Dispatcher(view)) if has_work(&view.advice) => AT_WORK,
            Some(View::Dispatcher(view)) if view.trains.is_empty() => NOTHING_NEAR,
            _ => TRAINS_ON_THE_ROAD,
        }
    });
    let is_attended = state.presence.values().any(|(pages, _)| *pages > 0);
    match at_a_desk.reduce(f64::min) {
        Some(rate) if is_attended => rate,
        None if state.line_pages > 0 && state.record.held().next().is_none() => match state.field()
        {
            Some(field) if field.trains.is_empty() => NOTHING_NEAR,
            _ => TRAINS_ON_THE_ROAD,
        },
        _ => REAL_TIME,
    }
}

pub async fn follow_workload(day: Arc<Day>) {
    let mut last_needed = Instant::now();
    loop {
        let _ = tokio::time::timeout(SPEED_UP_DELAY / 4, day.workload_changed.notified()).await;
        let (rate, wanted) = {
            let state = day.state();
            let Some(clock) =
                state.clock.as_ref().filter(|clock| state.record.paced && !clock.over)
            else {
                continue;
            };
            (clock.rate, wanted(&state))
        };
        if wanted <= rate {
            last_needed = Instant::now();
        }
        if wanted < rate || (wanted > rate && last_needed.elapsed() >= SPEED_UP_DELAY) {
            // If the field is away, this is tried again when it is back.
            if day.control(Control::Rate { rate: wanted }).await.is_ok() {
                day.state().clock.iter_mut().for_each(|clock| clock.rate = wanted);
            }
        }
    }
}

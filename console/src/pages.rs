//! What each page shows, in parts. A session sends a part again only when it has changed.

use crate::buttons::Desk;
use crate::day::{Day, State};
use crate::notices::NoticeBoard;
use crate::record::{Shift, ShiftStatus};
use crate::{delay, lessons};
use serde_json::{Value, json};
use topology::Railroad;
use topology::scenario::{Effect, Fault, WireDamage};
use topology::units::Speed;
use wire_protocol::desk::{Advice, Command, PadView, View};
use wire_protocol::event::{CrewAction, Event, Happening};
use wire_protocol::wording::{card, order_form, order_text};
use wire_protocol::{Call, TrainId, Trouble};

/// How far along the line a train can be made out from the window.
const WINDOW_FEET: f64 = 2600.0;

pub fn clock(day: &Day, state: &State) -> Value {
    let clock = state.clock.as_ref();
    json!({
        "t": day.now(state),
        "rate": clock.map_or(0.0, |clock| clock.rate),
        "paused": clock.is_some_and(|clock| clock.paused),
        "over": state.is_over(),
        "running": state.views.contains_key(&Call::FIELD),
        "paced": state.record.paced,
        "failure": state.failure,
    })
}

pub fn seats(day: &Day, state: &State) -> Value {
    let desks = day.offices.keys().filter(|&&call| day.has_desk(call));
    let seat = |&call: &Call| {
        let open = !matches!(state.views.get(&call), Some(View::Station(view)) if !view.open);
        let up = state.views.contains_key(&call);
        (call.to_string(), json!({ "operator": state.operator(call), "up": up, "open": open }))
    };
    Value::Object(desks.map(seat).collect())
}

pub fn lesson_list() -> Value {
    let entry = |lesson: &lessons::Lesson| json!({ "name": lesson.name, "title": lesson.title, "summary": lesson.summary });
    lessons::ALL.iter().map(entry).collect()
}

pub fn shift(day: &Day, state: &State, shift: &Shift) -> Value {
    let is_breach = |event: &&Event| {
        matches!(event.what, Happening::Breach { .. }) && shift.was_on_duty(event.t)
    };
    let breaches = state.log(shift.desk).filter(is_breach).count();
    json!({
        "operator": shift.operator,
        "standing": shift.status,
        "began": shift.spells.last().map(|spell| spell.0),
        "transfer": shift.transfer,
        "signed": shift.signed,
        "breaches": breaches,
        "delay_minutes": shift.delay_seconds.values().map(|seconds| seconds / 60).sum::<i32>(),
        "lesson": day.lesson.map(|lesson| lesson.progress(state, breaches)),
    })
}

fn pad(railroad: &Railroad, orders: &[PadView]) -> Value {
    let sheet = |sheet: &PadView| {
        let text = sheet.order.as_ref().map(|order| order_text(order, railroad));
        let form = sheet.order.as_ref().map(order_form);
        json!({ "number": sheet.number.number, "day": sheet.number.day, "text": text, "form": form, "copies": sheet.copies })
    };
    orders.iter().map(sheet).collect()
}

fn coach(desk: &Desk, board: &NoticeBoard, advice: Advice) -> Value {
    let order = match &advice.command {
        Some(Command::Issue { order, .. }) => Some(order_text(order, desk.railroad)),
        _ => None,
    };
    let prompt = |command: &Command| board.prompt_for(command).or_else(|| desk.prompt_for(command));
    json!({
        "occasion": advice.command.as_ref().and_then(prompt),
        "key": advice.command.map(|command| desk.button(command)),
        "order": order,
        "train": advice.train,
        "rule": advice.rule,
        "why": advice.why,
    })
}

/// A desk, as its player or an onlooker sees it. Only a guided player is told what to do.
pub fn desk(day: &Day, state: &State, call: Call, shift: Option<&Shift>) -> Value {
    let Some(view) = state.views.get(&call) else { return Value::Null };
    let desk = Desk { railroad: &day.railroad, view };
    let worked = if let View::Station(view) = view { view.call } else { call };
    let board = NoticeBoard::new(&day.railroad, worked, state.log(call));
    let mut shown = view.clone();
    let (advice, orders) = match &mut shown {
        View::Station(view) => (std::mem::take(&mut view.advice), std::mem::take(&mut view.orders)),
        View::Dispatcher(view) => {
            (std::mem::take(&mut view.advice), std::mem::take(&mut view.orders))
        }
        View::Field(_) => return Value::Null,
    };
    let player = shift.filter(|shift| shift.status == ShiftStatus::Held && !state.is_over());
    let advice = advice.into_iter().filter(|_| player.is_some_and(|shift| shift.operator.guided));
    json!({
        "view": shown,
        "orders": pad(&day.railroad, &orders),
        "notices": board.lines(view),
        "keys": player.map_or_else(Vec::new, |_| desk.buttons()),
        "coach": advice.map(|advice| coach(&desk, &board, advice)).collect::<Value>(),
    })
}

/// Whether a fault has taken a train's markers, and its crew has yet to go back and find that out.
fn lacks_markers(day: &Day, state: &State, id: TrainId) -> bool {
    let took_them = |fault: &Fault| {
        fault.effect == Effect::Trouble(Trouble::NoMarkers { train: id })
            && fault.is_in_force(day.now(state))
    };
    let faults = &state.scenario.faults;
    let after = |lacks, event: &Event| match event.what {
        Happening::Fault { fault, .. } => lacks || faults.get(fault).is_some_and(took_them),
        Happening::Crew { train, did: CrewAction::Examined | CrewAction::Recoupled, .. } => {
            lacks && train != id
        }
        _ => lacks,
    };
    faults.iter().any(took_them) && state.log(Call::FIELD).fold(false, after)
}

/// The trains that can be seen from a station's window. `feet` is how far each engine is past it.
pub fn window(day: &Day, state: &State, call: Call) -> Value {
    let railroad = &*day.railroad;
    let trains = state.field().into_iter().flat_map(|field| &field.trains);
    let seen = trains.filter_map(|train| {
        let run = &railroad[railroad.run_id(train.train.id)?];
        let here = run.points[run.point_of(railroad.station_id(call)?)?].feet.0;
        let since = f64::from((day.now(state) - train.at).0.max(0));
        let feet =
            delay::feet_run(railroad, train)? + Speed::from_mph(train.speed_mph).0 * since - here;
        (-WINDOW_FEET..WINDOW_FEET + run.length_feet.0).contains(&feet).then(|| {
            json!({
                "train": train.train,
                "feet": feet,
                "speed_mph": train.speed_mph,
                "track": train.track,
                "markers": !lacks_markers(day, state, train.train.id),
            })
        })
    });
    seen.collect()
}

/// The true state of the line.
pub fn line(day: &Day, state: &State) -> Value {
    let now = day.now(state);
    let in_force =
        state.scenario.faults.iter().enumerate().filter(|(_, fault)| fault.is_in_force(now));
    let signals = state.views.values().filter_map(|view| match view {
        View::Station(view) => Some(view),
        _ => None,
    });
    let signals = signals.flat_map(|view| {
        let cleared = view.tracks.iter().filter(|track| track.admitted.is_some());
        cleared
            .map(|track| json!({ "office": view.call, "side": track.side, "aspect": track.signal }))
    });
    json!({
        "trains": state.field().map(|field| &field.trains),
        "next_train": state.field().and_then(|field| field.next_train),
        "signals": signals.collect::<Value>(),
        "faults": in_force.map(|(number, each)| fault(&day.railroad, number, each)).collect::<Value>(),
    })
}

fn fault(railroad: &Railroad, number: usize, fault: &Fault) -> Value {
    let mut shown =
        json!({ "number": number, "kind": fault.kind(), "at": fault.at, "until": fault.until });
    match &fault.effect {
        Effect::Wire { span, .. } | Effect::Storm { span } => {
            let at = |call| railroad.station_id(call).unwrap_or(railroad.dispatcher.at);
            let way = railroad.way(at(span.between[0]), at(span.between[1]));
            shown["between"] = json!(span.between);
            shown["circuit"] = json!(span.circuit);
            if matches!(fault.effect, Effect::Wire { harm: WireDamage::Cut, .. }) {
                shown["cut"] = way.into_iter().map(|id| json!(railroad[id].call)).collect();
            }
        }
        Effect::Crash { office } | Effect::Pause { office } => shown["office"] = json!(office),
        Effect::Trouble(trouble) => {
            shown["office"] = json!(trouble.office());
            shown["train"] = json!(trouble.train());
            shown["between"] = json!(trouble.between());
        }
    }
    shown
}

/// An event as a page has it. None for one that nobody at that desk could know of.
pub fn event(railroad: &Railroad, event: &Event) -> Option<Value> {
    let mut shown = json!(event);
    match &event.what {
        Happening::Fault { .. } => return None,
        Happening::Form(entry) => shown["card"] = json!(card(&entry.clearance, railroad)),
        _ => {}
    }
    Some(shown)
}

//! The console's links to the offices, kept up through all their lives.

use crate::day::{Day, Outcome, State, refusal};
use crate::delay;
use crate::record::ShiftStatus;
use node_runtime::client::{Client, Watcher};
use node_runtime::protocol::{Control, Hello, Packet, Role};
use std::sync::Arc;
use tokio::sync::{mpsc, oneshot};
use topology::scenario::Scenario;
use wire_protocol::Call;
use wire_protocol::desk::{Command, View};

const NOT_ANSWERING: &str = "the office is not answering";

/// Something to be sent, and where its outcome goes.
pub type PendingRequest<T> = (T, oneshot::Sender<Outcome>);

pub async fn send_request<T>(requests: &mpsc::Sender<PendingRequest<T>>, what: T) -> Outcome {
    let (answer, answered) = oneshot::channel();
    // Either failure drops `answer`, which the next line reports.
    let _ = requests.send((what, answer)).await;
    answered.await.unwrap_or_else(|_| Err(refusal(NOT_ANSWERING)))
}

/// Requests are turned away meanwhile: one that waited might be carried out long after it was meant.
async fn connect<T>(
    day: &Day,
    call: Call,
    role: Role,
    requests: &mut mpsc::Receiver<PendingRequest<T>>,
) -> Client {
    let connecting = Client::connect_retrying(&day.directory, call, Hello::new(role));
    tokio::pin!(connecting);
    loop {
        tokio::select! {
            client = &mut connecting => return client,
            Some(_) = requests.recv() => {}
        }
    }
}

pub async fn maintain_desk_link(
    day: Arc<Day>,
    call: Call,
    mut requests: mpsc::Receiver<PendingRequest<Command>>,
) {
    loop {
        let mut client = connect(&day, call, Role::Desk, &mut requests).await;
        let mut is_new = true;
        loop {
            tokio::select! {
                packet = client.next() => match packet {
                    Ok(Packet::View { view }) => {
                        // The first view says that the office is ready for commands.
                        if std::mem::take(&mut is_new) {
                            retake_desk(&day, call, &mut client).await;
                        }
                        store_view(&day, call, Some(*view));
                    }
                    Ok(_) => {}
                    Err(_) => break,
                },
                Some((command, answer)) = requests.recv() => {
                    let Ok(outcome) = client.command(command).await else { break };
                    let _ = answer.send(outcome);
                }
            }
        }
        // The last sight of a finished day stays on the desk.
        if !day.state().is_over() {
            store_view(&day, call, None);
        }
    }
}

/// An office keeps a desk only briefly once the link that took it is lost.
async fn retake_desk(day: &Day, call: Call, client: &mut Client) {
    let Some(shift) = day.state().record.holder(call).cloned() else { return };
    if let Ok(Err(_)) = client.command(Command::Take { operator: shift.operator }).await {
        day.update_record(|state| {
            let (now, shift_index) = (day.now(state), state.record.index_of(&shift.ticket));
            shift_index.into_iter().for_each(|shift_index| {
                state.record.shifts[shift_index].end(ShiftStatus::Lapsed, now)
            });
        });
    }
}

fn store_view(day: &Day, call: Call, view: Option<View>) {
    let mut state = day.state();
    let seating = |state: &State| (state.views.contains_key(&call), state.operator(call).cloned());
    let before = seating(&state);
    match view {
        Some(view) => drop((state.views.insert(call, view), state.last_views.remove(&call))),
        None => {
            let last = state.views.remove(&call);
            state.last_views.extend(last.map(|view| (call, view)));
        }
    }
    if seating(&state) != before {
        day.changed.send_replace(());
    }
    day.offices[&call].changed.send_replace(());
    if state.record.holder(call).is_some() {
        day.workload_changed.notify_one();
    }
}

pub async fn follow_log(day: Arc<Day>, call: Call) {
    let mut watcher = Watcher::new(day.directory.clone(), call, 0);
    loop {
        let entries = watcher.next().await;
        day.state().logs.entry(call).or_default().extend(entries);
        day.offices[&call].changed.send_replace(());
    }
}

pub async fn maintain_control_link(
    day: Arc<Day>,
    mut requests: mpsc::Receiver<PendingRequest<Control>>,
) {
    loop {
        let mut client = connect(&day, Call::FIELD, Role::Control, &mut requests).await;
        loop {
            tokio::select! {
                packet = client.next() => match packet {
                    Ok(packet) => on_field_packet(&day, packet),
                    Err(_) => break,
                },
                Some((control, answer)) = requests.recv() => {
                    let Ok(outcome) = client.control(control).await else { break };
                    let _ = answer.send(outcome);
                }
            }
        }
    }
}

fn on_field_packet(day: &Day, packet: Packet) {
    let mut state = day.state();
    match packet {
        Packet::Clock(clock) if !state.is_over() => {
            if let Some(before) = state.clock.as_ref().map(|before| before.t) {
                delay::charge(&day.railroad, &mut state, before, clock.t);
            }
            state.clock = Some(clock);
        }
        Packet::Scenario { text, .. } => {
            match Scenario::parse(&text, "the scenario", &day.railroad) {
                Ok(scenario) => state.scenario = scenario,
                Err(error) => tracing::warn!("the field's faults cannot be shown: {error}"),
            }
        }
        _ => return,
    }
    day.changed.send_replace(());
    day.workload_changed.notify_one();
}

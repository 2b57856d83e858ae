//! The console's links to the offices, kept up through all their lives.

use crate::day::{Day, Outcome, State, refusal};
use crate::delay;
use crate::roll::Standing;
use node_runtime::client::{Client, Watcher};
use node_runtime::protocol::{Control, Hello, Packet, Role};
use std::sync::Arc;
use tokio::sync::{mpsc, oneshot};
use topology::scenario::Scenario;
use wire_protocol::Call;
use wire_protocol::desk::{Command, View};

const NOT_ANSWERING: &str = "the office is not answering";

/// Something to be sent, and where its outcome goes.
pub type Errand<T> = (T, oneshot::Sender<Outcome>);

pub async fn run_errand<T>(errands: &mpsc::Sender<Errand<T>>, what: T) -> Outcome {
    let (answer, answered) = oneshot::channel();
    // Either failure drops `answer`, which the next line reports.
    let _ = errands.send((what, answer)).await;
    answered.await.unwrap_or_else(|_| Err(refusal(NOT_ANSWERING)))
}

/// Errands are turned away meanwhile: one that waited might be carried out long after it was meant.
async fn reach<T>(
    day: &Day,
    call: Call,
    role: Role,
    errands: &mut mpsc::Receiver<Errand<T>>,
) -> Client {
    let reaching = Client::reach(&day.directory, call, Hello::new(role));
    tokio::pin!(reaching);
    loop {
        tokio::select! {
            client = &mut reaching => return client,
            Some(_) = errands.recv() => {}
        }
    }
}

pub async fn keep_desk(day: Arc<Day>, call: Call, mut errands: mpsc::Receiver<Errand<Command>>) {
    loop {
        let mut client = reach(&day, call, Role::Desk, &mut errands).await;
        let mut is_new = true;
        loop {
            tokio::select! {
                packet = client.next() => match packet {
                    Ok(Packet::View { view }) => {
                        // The first view says that the office is ready for commands.
                        if std::mem::take(&mut is_new) {
                            take_again(&day, call, &mut client).await;
                        }
                        show(&day, call, Some(*view));
                    }
                    Ok(_) => {}
                    Err(_) => break,
                },
                Some((command, answer)) = errands.recv() => {
                    let Ok(outcome) = client.command(command).await else { break };
                    let _ = answer.send(outcome);
                }
            }
        }
        // The last sight of a finished day stays on the desk.
        if !day.state().is_over() {
            show(&day, call, None);
        }
    }
}

/// An office keeps a desk only briefly once the link that took it is lost.
async fn take_again(day: &Day, call: Call, client: &mut Client) {
    let Some(shift) = day.state().roll.holder(call).cloned() else { return };
    if let Ok(Err(_)) = client.command(Command::Take { operator: shift.operator }).await {
        day.amend(|state| {
            let (now, place) = (day.now(state), state.roll.place_of(&shift.ticket));
            place.into_iter().for_each(|place| state.roll.shifts[place].end(Standing::Lapsed, now));
        });
    }
}

fn show(day: &Day, call: Call, view: Option<View>) {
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
    if state.roll.holder(call).is_some() {
        day.stirred.notify_one();
    }
}

pub async fn keep_log(day: Arc<Day>, call: Call) {
    let mut watcher = Watcher::new(day.directory.clone(), call, 0);
    loop {
        let entries = watcher.next().await;
        day.state().logs.entry(call).or_default().extend(entries);
        day.offices[&call].changed.send_replace(());
    }
}

pub async fn keep_control(day: Arc<Day>, mut errands: mpsc::Receiver<Errand<Control>>) {
    loop {
        let mut client = reach(&day, Call::FIELD, Role::Control, &mut errands).await;
        loop {
            tokio::select! {
                packet = client.next() => match packet {
                    Ok(packet) => hear_the_field(&day, packet),
                    Err(_) => break,
                },
                Some((control, answer)) = errands.recv() => {
                    let Ok(outcome) = client.control(control).await else { break };
                    let _ = answer.send(outcome);
                }
            }
        }
    }
}

fn hear_the_field(day: &Day, packet: Packet) {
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
    day.stirred.notify_one();
}

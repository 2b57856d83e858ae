//! One running railroad, as the console knows it, and the seating of people at its desks.

use crate::lessons::Lesson;
use crate::links::{self, PendingRequest};
use crate::notices::NoticeBoard;
use crate::record::{ConsoleRecord, Shift, ShiftStatus};
use crate::{map, pace, transfer, words};
use node_runtime::directory::Directory;
use node_runtime::protocol::{Clock, Control, Entry};
use node_runtime::roster;
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};
use tokio::sync::{Notify, mpsc, watch};
use tokio::task::JoinSet;
use topology::Railroad;
use topology::scenario::Scenario;
use wire_protocol::desk::{Command, FieldView, Operator, Refusal, View};
use wire_protocol::event::Event;
use wire_protocol::{Call, Time};

pub type Outcome<T = ()> = Result<T, Refusal>;

/// A refusal of the console's own, which cites no rule.
pub fn refusal(text: impl Into<String>) -> Refusal {
    Refusal::new("", text)
}

pub struct Day {
    pub railroad: Arc<Railroad>,
    pub directory: Directory,
    pub lesson: Option<&'static Lesson>,
    /// How long a desk is kept for someone whose browser has gone.
    pub away_timeout: Duration,
    /// The message that describes the railroad to a page.
    pub map: String,
    pub offices: BTreeMap<Call, Office>,
    /// Tells every page of the clock, the seating and the field.
    pub changed: watch::Sender<()>,
    /// Tells `pace` that a player's work has changed.
    pub workload_changed: Notify,
    controls: mpsc::Sender<PendingRequest<Control>>,
    state: Mutex<State>,
}

pub struct Office {
    /// Tells the pages at this desk of its view and its events.
    pub changed: watch::Sender<()>,
    commands: mpsc::Sender<PendingRequest<Command>>,
}

pub struct State {
    pub clock: Option<Clock>,
    pub scenario: Scenario,
    /// Of the offices that are answering.
    pub views: BTreeMap<Call, View>,
    /// The last of each office that is not.
    pub last_views: BTreeMap<Call, View>,
    pub logs: BTreeMap<Call, Vec<Entry>>,
    pub record: ConsoleRecord,
    /// By index of shift: how many pages are open on that shift, and when one last was.
    pub presence: BTreeMap<usize, (usize, Instant)>,
    /// How many pages show the whole line.
    pub line_pages: usize,
    /// When the dispatcher last worked at the wording of an order.
    pub last_composed_at: Option<Instant>,
    /// Why the railroad is not running, if it will not be again.
    pub failure: Option<String>,
}

impl State {
    pub fn field(&self) -> Option<&FieldView> {
        match self.views.get(&Call::FIELD)? {
            View::Field(view) => Some(view),
            _ => None,
        }
    }

    /// Who has that desk, through this console or any other client.
    pub fn operator(&self, desk: Call) -> Option<&Operator> {
        let theirs = || self.views.get(&desk)?.operator();
        self.record.holder(desk).map(|shift| &shift.operator).or_else(theirs)
    }

    pub fn log(&self, call: Call) -> impl Iterator<Item = &Event> {
        self.logs.get(&call).into_iter().flatten().map(|entry| &entry.event)
    }

    /// Every office's events, as one log.
    pub fn merged_log(&self) -> Vec<Event> {
        let mut entries: Vec<_> = self.logs.values().flatten().collect();
        entries.sort_by_key(|entry| entry.order());
        entries.into_iter().map(|entry| entry.event.clone()).collect()
    }

    pub fn is_over(&self) -> bool {
        self.clock.as_ref().is_some_and(|clock| clock.over)
    }
}

impl Day {
    /// Begins to follow a run. Dropping the tasks hangs up, which gives every desk back.
    pub fn follow(
        railroad: Arc<Railroad>,
        directory: Directory,
        record: ConsoleRecord,
        away_timeout: Duration,
        lesson: Option<&'static Lesson>,
    ) -> (Arc<Day>, JoinSet<()>) {
        let (mut offices, mut requests) = (BTreeMap::new(), Vec::new());
        for call in roster::processes(&railroad) {
            let (commands, to_give) = mpsc::channel(16);
            offices.insert(call, Office { changed: watch::Sender::new(()), commands });
            requests.push((call, to_give));
        }
        let (controls, to_work) = mpsc::channel(16);
        let (clock, scenario, views, last_views, logs) = Default::default();
        let (presence, line_pages, last_composed_at, failure) = Default::default();
        let state = State {
            clock,
            scenario,
            views,
            last_views,
            logs,
            record,
            presence,
            line_pages,
            last_composed_at,
            failure,
        };
        let (map, state) = (map::describe(&railroad).to_string(), Mutex::new(state));
        let (changed, workload_changed) = (watch::Sender::new(()), Notify::new());
        let day = Arc::new(Day {
            railroad,
            directory,
            lesson,
            away_timeout,
            map,
            offices,
            changed,
            workload_changed,
            controls,
            state,
        });
        let mut tasks = JoinSet::new();
        for (call, to_give) in requests {
            tasks.spawn(links::maintain_desk_link(day.clone(), call, to_give));
            tasks.spawn(links::follow_log(day.clone(), call));
        }
        tasks.spawn(links::maintain_control_link(day.clone(), to_work));
        tasks.spawn(pace::follow_workload(day.clone()));
        tasks.spawn(day.clone().release_abandoned_desks());
        (day, tasks)
    }

    pub fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn now(&self, state: &State) -> Time {
        state.clock.as_ref().map_or(self.railroad.clock_starts(), |clock| clock.t)
    }

    /// For whoever ran the day to say that it is over. The field's process may be ended before its
    /// own word of that has gone out.
    pub fn end(&self) {
        let state = &mut *self.state();
        state.clock.iter_mut().for_each(|clock| clock.over = true);
        state.views.append(&mut state.last_views);
        self.changed.send_replace(());
    }

    /// Changes the record, stores it, and tells every page.
    pub fn update_record<T>(&self, change: impl FnOnce(&mut State) -> T) -> T {
        let mut state = self.state();
        let result = change(&mut state);
        if let Err(error) = state.record.store(&self.directory.folder) {
            tracing::warn!("desks and scores will be lost if the console stops: {error}");
        }
        self.changed.send_replace(());
        self.workload_changed.notify_one();
        result
    }

    pub async fn command(&self, desk: Call, command: Command) -> Outcome {
        links::send_request(&self.offices[&desk].commands, command).await
    }

    pub async fn control(&self, control: Control) -> Outcome {
        links::send_request(&self.controls, control).await
    }

    pub fn has_desk(&self, call: Call) -> bool {
        let station = self.railroad.station_id(call).map(|id| &self.railroad[id]);
        call == self.railroad.dispatcher.call || station.is_some_and(map::has_desk)
    }

    fn check_free(&self, state: &State, desk: Call) -> Outcome {
        if !self.has_desk(desk) {
            return Err(refusal(format!("{} has no desk {desk}", self.railroad.name)));
        }
        match state.operator(desk) {
            Some(operator) => Err(refusal(format!("{} has that desk", operator.name))),
            None if state.is_over() => Err(refusal("the day is over")),
            None if !state.views.contains_key(&desk) => {
                Err(refusal(format!("{} is not answering", words::office(&self.railroad, desk))))
            }
            None => Ok(()),
        }
    }

    /// Seats someone new, and gives his ticket.
    pub async fn take(&self, shift: Shift) -> Outcome<String> {
        let ticket = shift.ticket.clone();
        let shift_index = {
            let mut state = self.state();
            self.check_free(&state, shift.desk)?;
            state.record.shifts.push(shift);
            state.record.shifts.len() - 1
        };
        self.seat(shift_index).await.map(|()| ticket)
    }

    /// Begins a spell of that shift, if the desk is free.
    pub async fn seat(&self, shift_index: usize) -> Outcome {
        // The record is marked first, so that of two who come at once only one goes on.
        let (desk, operator, was) = self.update_record(|state| {
            let (desk, now) = (state.record.shifts[shift_index].desk, self.now(state));
            self.check_free(state, desk)?;
            state.presence.entry(shift_index).or_insert((0, Instant::now())).1 = Instant::now();
            let board = NoticeBoard::new(&self.railroad, desk, state.log(desk));
            let shift = &mut state.record.shifts[shift_index];
            shift.transfer = transfer::write(&self.railroad, &state.views[&desk], &board);
            shift.signed = false;
            shift.spells.push((now, None));
            Ok((
                desk,
                shift.operator.clone(),
                std::mem::replace(&mut shift.status, ShiftStatus::Held),
            ))
        })?;
        self.command(desk, Command::Take { operator }).await.inspect_err(|_| {
            self.update_record(|state| {
                state.record.shifts[shift_index].spells.pop();
                state.record.shifts[shift_index].status = was;
            });
        })
    }

    /// Gives a desk back to the automatic operator.
    pub async fn unseat(&self, shift_index: usize, status: ShiftStatus) {
        let desk = self.update_record(|state| {
            let now = self.now(state);
            let shift = &mut state.record.shifts[shift_index];
            let held = (shift.status == ShiftStatus::Held).then_some(shift.desk);
            shift.end(status, now);
            held
        });
        // An office that cannot be told has lost our link, and so has taken the desk back itself.
        if let Some(desk) = desk {
            let _ = self.command(desk, Command::Leave).await;
        }
    }

    async fn release_abandoned_desks(self: Arc<Day>) {
        let (began, mut stored_delay) = (Instant::now(), 0);
        loop {
            tokio::time::sleep(Duration::from_millis(500)).await;
            let (absent, delay): (Vec<usize>, i32) = {
                let state = self.state();
                let is_absent = |shift_index: &usize| {
                    let (pages, seen) =
                        state.presence.get(shift_index).copied().unwrap_or((0, began));
                    let held = state.record.shifts[*shift_index].status == ShiftStatus::Held;
                    held && pages == 0 && seen.elapsed() >= self.away_timeout
                };
                let delays =
                    state.record.shifts.iter().flat_map(|shift| shift.delay_seconds.values());
                ((0..state.record.shifts.len()).filter(is_absent).collect(), delays.sum())
            };
            if std::mem::replace(&mut stored_delay, delay) != delay {
                self.update_record(|_| ());
            }
            for shift_index in absent {
                self.unseat(shift_index, ShiftStatus::Lapsed).await;
            }
        }
    }
}

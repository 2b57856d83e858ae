//! One page's WebSocket. Nothing is queued for it: each time it can take more, it is sent the latest.

use crate::access::AccessLevel;
use crate::day::{Day, Outcome, refusal};
use crate::pages;
use crate::record::{Shift, ShiftStatus};
use crate::requests::{self, Request};
use crate::server::ServerState;
use crate::socket::{self, SILENCE_TIMEOUT, receive, send};
use axum::extract::ws::{Message, WebSocket};
use node_runtime::closing::Closing;
use serde::Deserialize;
use serde_json::{Value, json};
use std::collections::BTreeMap;
use std::convert::Infallible;
use std::sync::Arc;
use std::time::{Duration, Instant};
use tokio::time::timeout;
use wire_protocol::Call;

const HEARTBEAT: Duration = Duration::from_secs(4);
const EVENTS_IN_A_MESSAGE: usize = 400;

/// The first message from a page.
#[derive(Deserialize)]
struct Hello {
    #[serde(default)]
    key: String,
    /// A lesson in progress. None: the day that the console was started for.
    day: Option<String>,
    #[serde(flatten)]
    page: Page,
    ticket: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(tag = "page", rename_all = "kebab-case")]
enum Page {
    Lobby,
    Line,
    Desk { desk: Call },
}

struct Session {
    server: Arc<ServerState>,
    day: Arc<Day>,
    access_level: AccessLevel,
    page: Page,
    /// The index in the record of the shift whose ticket it showed.
    shift: Option<usize>,
    sent: BTreeMap<&'static str, Value>,
    /// The last batch of events left none behind it.
    caught_up: bool,
    events_sent: usize,
    desk_is_stale: bool,
}

pub async fn serve(server: Arc<ServerState>, mut socket: WebSocket) {
    let Err(closing) = converse(server, &mut socket).await;
    socket::close(socket, &closing).await;
}

async fn converse(server: Arc<ServerState>, socket: &mut WebSocket) -> Result<Infallible, Closing> {
    let first_text = async {
        loop {
            if let Some(text) = receive(socket).await? {
                return Ok::<_, Closing>(text);
            }
        }
    };
    let no_hello = |_| Closing::dropped("no hello came");
    let hello = timeout(SILENCE_TIMEOUT, first_text).await.map_err(no_hello)??;
    Session::open(server, &hello).await.map_err(Closing::refused)?.run(socket).await
}

/// The parser quotes what it was given, which may be long.
fn malformed(error: serde_json::Error) -> String {
    format!("malformed message: {:.300}", error.to_string())
}

impl Session {
    async fn open(server: Arc<ServerState>, hello: &str) -> Result<Session, String> {
        let Hello { key, day, page, ticket } = serde_json::from_str(hello).map_err(malformed)?;
        let access_level = server
            .access_level(&key)
            .ok_or("this railroad needs its join link: ask the instructor for it")?;
        let day = match day {
            Some(id) => server.lesson_runner.day(&id).ok_or("that lesson is over")?,
            None => server.day.clone(),
        };
        let mut shift = None;
        if let Page::Desk { desk } = page {
            if !day.has_desk(desk) {
                return Err(format!("{} has no desk {desk}", day.railroad.name));
            }
            let state = day.state();
            let shift_index = ticket.and_then(|ticket| state.record.index_of(&ticket));
            shift =
                shift_index.filter(|&shift_index| state.record.shifts[shift_index].desk == desk);
        }
        let sent = BTreeMap::new();
        let session = Session {
            server,
            day,
            access_level,
            page,
            shift,
            sent,
            caught_up: false,
            events_sent: 0,
            desk_is_stale: true,
        };
        session.count(1);
        Ok(session)
    }

    fn count(&self, change: isize) {
        let mut state = self.day.state();
        if let Some(shift_index) = self.shift {
            let pages = state.presence.get(&shift_index).map_or(0, |each| each.0);
            state
                .presence
                .insert(shift_index, (pages.saturating_add_signed(change), Instant::now()));
        } else if self.page != Page::Lobby {
            state.line_pages = state.line_pages.saturating_add_signed(change);
        }
        self.server.count_pages(change);
    }

    /// The office whose events the page follows.
    fn office(&self) -> Call {
        match self.page {
            Page::Desk { desk } => desk,
            Page::Lobby | Page::Line => Call::FIELD,
        }
    }

    async fn run(&mut self, socket: &mut WebSocket) -> Result<Infallible, Closing> {
        let mut day_changed = self.day.changed.subscribe();
        let mut office_changed = self.day.offices[&self.office()].changed.subscribe();
        let (mut beats, mut heard) = (tokio::time::interval(HEARTBEAT), Instant::now());
        let welcome = json!({
            "type": "welcome",
            "instructor": self.access_level == AccessLevel::Instructor,
            "lessons": pages::lesson_list(),
        });
        send(socket, [welcome.to_string(), self.day.map.clone()]).await?;
        loop {
            self.reseat_if_returned().await;
            send(socket, self.updates()).await?;
            tokio::select! {
                () = std::future::ready(()), if !self.caught_up => {}
                _ = day_changed.changed() => {}
                _ = office_changed.changed(), if matches!(self.page, Page::Desk { .. }) => {
                    self.desk_is_stale = true;
                }
                _ = beats.tick() => {
                    if heard.elapsed() >= SILENCE_TIMEOUT {
                        return Err(Closing::dropped("the page has gone silent"));
                    }
                    let beat = json!({ "type": "beat" }).to_string();
                    send(socket, [Message::Ping(Default::default()), beat.into()]).await?;
                }
                text = receive(socket) => {
                    if let Some(text) = text? {
                        send(socket, [self.reply(&text).await.to_string()]).await?;
                    }
                    heard = Instant::now();
                }
            }
        }
    }

    /// Gives someone who was away his desk again, as soon as it is free.
    async fn reseat_if_returned(&self) {
        let Some(shift_index) = self.shift else { return };
        let may = {
            let state = self.day.state();
            let Shift { desk, status, .. } = state.record.shifts[shift_index];
            let is_free = state.operator(desk).is_none() && state.views.contains_key(&desk);
            status == ShiftStatus::Lapsed && is_free && !state.is_over()
        };
        if may && let Err(refusal) = self.day.seat(shift_index).await {
            tracing::debug!("a desk was not given back: {}", refusal.text);
        }
    }

    fn updates(&mut self) -> Vec<String> {
        let (day, state) = (&*self.day, self.day.state());
        let mut parts = vec![("clock", pages::clock(day, &state))];
        match self.page {
            Page::Lobby => parts.push(("seats", pages::seats(day, &state))),
            Page::Line => parts
                .extend([("seats", pages::seats(day, &state)), ("line", pages::line(day, &state))]),
            Page::Desk { desk } => {
                let shift = self.shift.map(|shift_index| &state.record.shifts[shift_index]);
                let seat = shift.map_or(Value::Null, |shift| pages::shift(day, &state, shift));
                // A tick of the clock wakes every page at once, and changes nothing on most desks.
                let is_stale = self.desk_is_stale || self.sent.get("shift") != Some(&seat);
                parts.push(("shift", seat));
                if is_stale || state.is_over() {
                    parts.push(("desk", pages::desk(day, &state, desk, shift)));
                    self.desk_is_stale = false;
                }
                parts.push(("window", pages::window(day, &state, desk)));
            }
        }
        let mut updates = Vec::new();
        for (name, value) in parts {
            if self.sent.get(name) != Some(&value) {
                updates.push(json!({ "type": name, "value": value }).to_string());
                self.sent.insert(name, value);
            }
        }
        let log = state.logs.get(&self.office()).filter(|_| self.page != Page::Lobby);
        let unsent = log.map_or(&[][..], |log| &log[self.events_sent..]);
        let batch = &unsent[..unsent.len().min(EVENTS_IN_A_MESSAGE)];
        if !batch.is_empty() {
            let events: Value = batch
                .iter()
                .filter_map(|entry| pages::event(&day.railroad, &entry.event))
                .collect();
            updates.push(
                json!({ "type": "events", "events": events, "old": !self.caught_up }).to_string(),
            );
        }
        self.events_sent += batch.len();
        self.caught_up = batch.len() == unsent.len();
        updates
    }

    async fn reply(&self, text: &str) -> Value {
        let id =
            serde_json::from_str::<Value>(text).ok().and_then(|outline| outline["id"].as_u64());
        let outcome = match serde_json::from_str(text) {
            Ok(request) => self.handle_request(request).await,
            Err(error) => Err(refusal(malformed(error))),
        };
        match outcome {
            Ok(value) => json!({ "type": "reply", "id": id, "value": value }),
            Err(refusal) => json!({ "type": "reply", "id": id, "refusal": refusal }),
        }
    }

    async fn handle_request(&self, request: Request) -> Outcome<Value> {
        match request {
            Request::Take { desk, name, guided } if self.day.lesson.is_none() => {
                let ticket =
                    self.day.take(Shift::new(desk, &name, guided).map_err(refusal)?).await?;
                Ok(json!({ "desk": desk, "ticket": ticket }))
            }
            Request::Take { .. } => Err(refusal("a lesson has only its pupil's desk")),
            Request::Lesson { lesson, name, guided } => {
                self.server.lesson_runner.begin(&lesson, &name, guided).await
            }
            Request::Work { work } => {
                requests::handle_desk_request(&self.day, self.shift, work).await
            }
            Request::Instruct { instruction } => {
                requests::handle_instructor_request(&self.day, self.access_level, instruction)
                    .await
                    .map(|()| Value::Null)
            }
        }
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.count(-1);
    }
}

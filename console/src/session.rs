//! One page's WebSocket. Nothing is queued for it: each time it can take more, it is sent the latest.

use crate::access::Rank;
use crate::day::{Day, Outcome, refusal};
use crate::pages;
use crate::requests::{self, Request};
use crate::roll::{Shift, Standing};
use crate::server::Hall;
use axum::extract::ws::{Message, WebSocket};
use futures_util::SinkExt;
use serde::Deserialize;
use serde_json::{Value, json};
use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::{Duration, Instant};
use tokio::time::timeout;
use wire_protocol::Call;

const HEARTBEAT: Duration = Duration::from_secs(4);
/// A browser that neither reads nor answers for this long is hung up on. It will call again.
const PATIENCE: Duration = Duration::from_secs(15);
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
    hall: Arc<Hall>,
    day: Arc<Day>,
    rank: Rank,
    page: Page,
    /// The place in the roll of the shift whose ticket it showed.
    shift: Option<usize>,
    sent: BTreeMap<&'static str, Value>,
    /// The last batch of events left none behind it.
    caught_up: bool,
    events_sent: usize,
    desk_is_stale: bool,
}

pub async fn attend(hall: Arc<Hall>, mut socket: WebSocket) {
    let Ok(Some(Ok(Message::Text(hello)))) = timeout(PATIENCE, socket.recv()).await else { return };
    match Session::open(hall, &hello).await {
        Ok(mut session) => drop(session.carry(&mut socket).await),
        Err(reason) => drop(
            send(&mut socket, vec![json!({ "type": "refused", "reason": reason }).to_string()])
                .await,
        ),
    }
}

async fn send(socket: &mut WebSocket, messages: Vec<String>) -> Option<()> {
    let sending = async {
        for message in messages {
            socket.feed(message.into()).await?;
        }
        socket.flush().await
    };
    timeout(PATIENCE, sending).await.ok()?.ok()
}

/// The parser quotes what it was given, which may be long.
fn malformed(error: serde_json::Error) -> String {
    format!("malformed message: {:.300}", error.to_string())
}

impl Session {
    async fn open(hall: Arc<Hall>, hello: &str) -> Result<Session, String> {
        let Hello { key, day, page, ticket } = serde_json::from_str(hello).map_err(malformed)?;
        let rank = hall
            .rank(&key)
            .ok_or("this railroad needs its join link: ask the instructor for it")?;
        let day = match day {
            Some(id) => hall.school.day(&id).ok_or("that lesson is over")?,
            None => hall.day.clone(),
        };
        let mut shift = None;
        if let Page::Desk { desk } = page {
            if !day.has_desk(desk) {
                return Err(format!("{} has no desk {desk}", day.railroad.name));
            }
            let state = day.state();
            let place = ticket.and_then(|ticket| state.roll.place_of(&ticket));
            shift = place.filter(|&place| state.roll.shifts[place].desk == desk);
        }
        let sent = BTreeMap::new();
        let session = Session {
            hall,
            day,
            rank,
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
        if let Some(place) = self.shift {
            let pages = state.attendance.get(&place).map_or(0, |each| each.0);
            state.attendance.insert(place, (pages.saturating_add_signed(change), Instant::now()));
        } else if self.page != Page::Lobby {
            state.onlookers = state.onlookers.saturating_add_signed(change);
        }
        self.hall.count_pages(change);
    }

    /// The office whose events the page follows.
    fn office(&self) -> Call {
        match self.page {
            Page::Desk { desk } => desk,
            Page::Lobby | Page::Line => Call::FIELD,
        }
    }

    async fn carry(&mut self, socket: &mut WebSocket) -> Option<()> {
        let mut day_changed = self.day.changed.subscribe();
        let mut office_changed = self.day.offices[&self.office()].changed.subscribe();
        let (mut beats, mut heard) = (tokio::time::interval(HEARTBEAT), Instant::now());
        let welcome = json!({
            "type": "welcome",
            "instructor": self.rank == Rank::Instructor,
            "lessons": pages::lesson_list(),
        });
        send(socket, vec![welcome.to_string(), self.day.map.clone()]).await?;
        loop {
            self.come_back().await;
            send(socket, self.news()).await?;
            tokio::select! {
                () = std::future::ready(()), if !self.caught_up => {}
                _ = day_changed.changed() => {}
                _ = office_changed.changed(), if matches!(self.page, Page::Desk { .. }) => {
                    self.desk_is_stale = true;
                }
                _ = beats.tick() => {
                    (heard.elapsed() < PATIENCE).then_some(())?;
                    timeout(PATIENCE, socket.feed(Message::Ping(Default::default()))).await.ok()?.ok()?;
                    send(socket, vec![json!({ "type": "beat" }).to_string()]).await?;
                }
                message = socket.recv() => {
                    if let Message::Text(text) = message?.ok()? {
                        let reply = self.reply(&text).await;
                        send(socket, vec![reply.to_string()]).await?;
                    }
                    heard = Instant::now();
                }
            }
        }
    }

    /// Gives someone who was away his desk again, as soon as it is free.
    async fn come_back(&self) {
        let Some(place) = self.shift else { return };
        let may = {
            let state = self.day.state();
            let Shift { desk, standing, .. } = state.roll.shifts[place];
            let is_free = state.operator(desk).is_none() && state.views.contains_key(&desk);
            standing == Standing::Lapsed && is_free && !state.is_over()
        };
        if may && let Err(refusal) = self.day.seat(place).await {
            tracing::debug!("a desk was not given back: {}", refusal.text);
        }
    }

    fn news(&mut self) -> Vec<String> {
        let (day, state) = (&*self.day, self.day.state());
        let mut parts = vec![("clock", pages::clock(day, &state))];
        match self.page {
            Page::Lobby => parts.push(("seats", pages::seats(day, &state))),
            Page::Line => parts
                .extend([("seats", pages::seats(day, &state)), ("line", pages::line(day, &state))]),
            Page::Desk { desk } => {
                let shift = self.shift.map(|place| &state.roll.shifts[place]);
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
        let mut news = Vec::new();
        for (name, value) in parts {
            if self.sent.get(name) != Some(&value) {
                news.push(json!({ "type": name, "value": value }).to_string());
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
            news.push(
                json!({ "type": "events", "events": events, "old": !self.caught_up }).to_string(),
            );
        }
        self.events_sent += batch.len();
        self.caught_up = batch.len() == unsent.len();
        news
    }

    async fn reply(&self, text: &str) -> Value {
        let id =
            serde_json::from_str::<Value>(text).ok().and_then(|outline| outline["id"].as_u64());
        let outcome = match serde_json::from_str(text) {
            Ok(request) => self.grant(request).await,
            Err(error) => Err(refusal(malformed(error))),
        };
        match outcome {
            Ok(value) => json!({ "type": "reply", "id": id, "value": value }),
            Err(refusal) => json!({ "type": "reply", "id": id, "refusal": refusal }),
        }
    }

    async fn grant(&self, request: Request) -> Outcome<Value> {
        match request {
            Request::Take { desk, name, guided } if self.day.lesson.is_none() => {
                let ticket =
                    self.day.take(Shift::new(desk, &name, guided).map_err(refusal)?).await?;
                Ok(json!({ "desk": desk, "ticket": ticket }))
            }
            Request::Take { .. } => Err(refusal("a lesson has only its pupil's desk")),
            Request::Lesson { lesson, name, guided } => {
                self.hall.school.begin(&lesson, &name, guided).await
            }
            Request::Work { work } => requests::work(&self.day, self.shift, work).await,
            Request::Instruct { instruction } => {
                requests::instruct(&self.day, self.rank, instruction).await.map(|()| Value::Null)
            }
        }
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.count(-1);
    }
}

//! The other end of a watch, desk or control link.

use crate::closing::Closing;
use crate::directory::Directory;
use crate::health::Condition;
use crate::keys::Key;
use crate::limits::MAX_LONG_PACKET_BYTES;
use crate::protocol::{Control, Entry, Hello, Packet, Role};
use crate::socket::{self, LinkError};
use std::collections::VecDeque;
use std::time::Duration;
use tokio::sync::mpsc;
use wire_protocol::Call;
use wire_protocol::desk::{Command, Refusal};

const MAX_QUEUED_PACKETS: usize = 64;
const RETRY_MALFORMED: Duration = Duration::from_secs(1);

/// One link to one process. It keeps its own heartbeat, and dropping it hangs up.
pub struct Client {
    outgoing: mpsc::Sender<String>,
    incoming: mpsc::Receiver<Result<Packet, LinkError>>,
    /// What came while an outcome was awaited.
    buffered: VecDeque<Packet>,
    last_ticket: u64,
}

impl Client {
    async fn dial(url: &str, key: Option<&Key>, hello: Hello) -> Result<Client, LinkError> {
        let (socket, _) = socket::dial(url, key, hello, MAX_LONG_PACKET_BYTES).await?;
        let (outgoing, to_send) = mpsc::channel(MAX_QUEUED_PACKETS);
        let (received, incoming) = mpsc::channel(MAX_QUEUED_PACKETS);
        let refusals = received.clone();
        let on_end = move |end: &Closing| {
            if end.is_refusal() {
                let reason = format!("bad message: {}", end.reason());
                let _ = refusals.try_send(Err(LinkError::MalformedEvents(reason)));
            }
        };
        let deliver = move |text: &str| {
            let (received, packet) = (received.clone(), decode(text));
            // With the client dropped, `outgoing` has closed too, which ends the link.
            async move { drop(received.send(packet).await) }
        };
        tokio::spawn(socket::run_link(socket, to_send, Closing::normal(""), None, deliver, on_end));
        Ok(Client { outgoing, incoming, buffered: VecDeque::new(), last_ticket: 0 })
    }

    /// Makes one attempt to reach a process of a run.
    pub async fn connect(
        directory: &Directory,
        call: Call,
        hello: Hello,
    ) -> Result<Client, LinkError> {
        let url =
            directory.url_of(call).ok_or(LinkError::Down(format!("{call} is not running")))?;
        let hello = Hello { to: Some(call), run: directory.run_id(), ..hello };
        Client::dial(&url, directory.key.as_ref(), hello).await
    }

    /// Keeps trying until that process accepts the link.
    pub async fn connect_retrying(directory: &Directory, call: Call, hello: Hello) -> Client {
        let mut backoff = Backoff::default();
        loop {
            match Client::connect(directory, call, hello.clone()).await {
                Ok(client) => return client,
                Err(error) => tracing::debug!("no link to {call}: {error}"),
            }
            backoff.wait().await;
        }
    }

    /// The next packet: a `View`, `Events`, `Clock`, `Scenario` or `Outcome`, as the role has it.
    /// It is safe to cancel.
    pub async fn next(&mut self) -> Result<Packet, LinkError> {
        match self.buffered.pop_front() {
            Some(packet) => Ok(packet),
            None => self.receive().await,
        }
    }

    /// Sends without waiting for an answer.
    pub async fn send(&self, packet: &Packet) -> Result<(), LinkError> {
        self.outgoing.send(packet.encode()).await.map_err(|_| link_lost())
    }

    /// Gives a command at a desk, and waits for its outcome.
    pub async fn command(&mut self, command: Command) -> Result<Result<(), Refusal>, LinkError> {
        self.request(|ticket| Packet::Command { ticket, command }).await
    }

    /// Works a control of the field's, and waits for its outcome.
    pub async fn control(&mut self, control: Control) -> Result<Result<(), Refusal>, LinkError> {
        self.request(|ticket| Packet::Control { ticket, control }).await
    }

    /// Asks the process how it is doing.
    pub async fn inquire(&mut self) -> Result<Condition, LinkError> {
        self.send(&Packet::Inquire).await?;
        loop {
            match self.receive().await? {
                Packet::Condition(condition) => return Ok(condition),
                other => self.buffered.push_back(other),
            }
        }
    }

    /// Every event that a process has committed so far.
    pub async fn fetch_journal(directory: &Directory, call: Call) -> Result<Vec<Entry>, LinkError> {
        let mut client = Client::connect(directory, call, Hello::new(Role::Watch)).await?;
        let (last, mut journal) = (client.inquire().await?.events, Vec::<Entry>::new());
        while journal.last().map_or(0, |entry| entry.seq) < last {
            if let Packet::Events { entries } = client.next().await? {
                journal.extend(entries);
            }
        }
        Ok(journal)
    }

    async fn request(
        &mut self,
        packet: impl FnOnce(u64) -> Packet,
    ) -> Result<Result<(), Refusal>, LinkError> {
        self.last_ticket += 1;
        self.send(&packet(self.last_ticket)).await?;
        loop {
            match self.receive().await? {
                Packet::Outcome { ticket, refusal } if ticket == self.last_ticket => {
                    return Ok(refusal.map_or(Ok(()), Err));
                }
                other => {
                    if matches!(other, Packet::View { .. } | Packet::Clock(_)) {
                        let kind = std::mem::discriminant(&other);
                        self.buffered.retain(|older| std::mem::discriminant(older) != kind);
                    }
                    self.buffered.push_back(other);
                }
            }
        }
    }

    async fn receive(&mut self) -> Result<Packet, LinkError> {
        match self.incoming.recv().await.ok_or_else(link_lost)?? {
            Packet::Refused { reason } => Err(LinkError::Refused(reason)),
            packet => Ok(packet),
        }
    }
}

fn decode(text: &str) -> Result<Packet, LinkError> {
    Packet::decode(text).map_err(|reason| {
        let outline = serde_json::from_str::<serde_json::Value>(text).unwrap_or_default();
        match outline["type"].as_str() {
            Some("events") | None => LinkError::MalformedEvents(reason),
            Some(_) => LinkError::Malformed(reason),
        }
    })
}

fn link_lost() -> LinkError {
    LinkError::Down("the link was lost".into())
}

/// One office's events, each once and in order, however often it or the link comes and goes.
pub struct Watcher {
    directory: Directory,
    call: Call,
    after: u64,
    client: Option<Client>,
}

impl Watcher {
    /// Follows the events after number `after`. With 0, that is all of them.
    pub fn new(directory: Directory, call: Call, after: u64) -> Watcher {
        Watcher { directory, call, after, client: None }
    }

    /// Waits for more, however long the office's events are malformed. It is safe to cancel.
    pub async fn next(&mut self) -> Vec<Entry> {
        let mut last_reason = None;
        loop {
            match self.try_next().await {
                Ok(entries) => return entries,
                Err(reason) if last_reason.as_ref() == Some(&reason) => {}
                Err(reason) => {
                    tracing::warn!("{} sent a {reason}", self.call);
                    last_reason = Some(reason);
                }
            }
            tokio::time::sleep(RETRY_MALFORMED).await;
        }
    }

    /// Waits for more. The error says what is malformed in what came. It is safe to cancel.
    pub async fn try_next(&mut self) -> Result<Vec<Entry>, String> {
        loop {
            let Some(client) = &mut self.client else {
                let hello = Hello { after: Some(self.after), ..Hello::new(Role::Watch) };
                self.client =
                    Some(Client::connect_retrying(&self.directory, self.call, hello).await);
                continue;
            };
            match client.next().await {
                Ok(Packet::Events { entries }) => {
                    self.after = entries.last().map_or(self.after, |entry| entry.seq);
                    return Ok(entries);
                }
                Ok(_) => {}
                Err(error @ LinkError::Malformed(_)) => tracing::info!("{}: {error}", self.call),
                Err(LinkError::MalformedEvents(reason)) => {
                    self.client = None;
                    return Err(reason);
                }
                Err(_) => self.client = None,
            }
        }
    }
}

/// The pauses between attempts to connect.
#[derive(Default)]
pub(crate) struct Backoff(Duration);

impl Backoff {
    pub async fn wait(&mut self) {
        self.0 = (self.0 * 2).clamp(Duration::from_millis(5), Duration::from_millis(250));
        tokio::time::sleep(self.0).await;
    }
}

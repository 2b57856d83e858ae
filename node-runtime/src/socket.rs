//! WebSocket connections: connecting, carrying packets, and the heartbeat.

use crate::addresses::Address;
use crate::closing::Closing;
use crate::identity::check_protocol;
use crate::keys::{self, Holder, Key};
use crate::limits::{HANDSHAKE_TIMEOUT, RateLimiter};
use crate::protocol::{Hello, Packet};
use futures_util::stream::{SplitSink, SplitStream};
use futures_util::{SinkExt, StreamExt};
use std::io;
use std::time::Duration;
use tokio::io::{AsyncRead, AsyncWrite, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::sync::mpsc;
use tokio::time::{Instant, MissedTickBehavior, interval_at, timeout};
use tokio_rustls::TlsConnector;
use tokio_tungstenite::WebSocketStream;
use tokio_tungstenite::tungstenite::protocol::{CloseFrame, WebSocketConfig};
use tokio_tungstenite::tungstenite::{Error, Message};
use wire_protocol::Call;

pub(crate) trait Duplex: AsyncRead + AsyncWrite + Unpin + Send {}
impl<T: AsyncRead + AsyncWrite + Unpin + Send> Duplex for T {}

/// TCP, with or without TLS.
pub(crate) type Stream = Box<dyn Duplex>;
pub(crate) type Socket = WebSocketStream<Stream>;

/// How long the other end has to read why a connection ends.
pub(crate) const CLOSE_TIMEOUT: Duration = Duration::from_secs(1);
const HEARTBEAT: Duration = Duration::from_secs(2);
/// Silence is counted in heartbeats, not timed, so a process that was itself frozen blames nobody.
const MAX_MISSED_HEARTBEATS: u32 = 5;

/// Why there is no link.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum LinkError {
    #[error("refused: {0}")]
    Refused(String),
    #[error("{0}")]
    Down(String),
    /// The other end sent a packet that cannot be read. The link is still up.
    #[error("it sent a {0}")]
    Malformed(String),
    /// What cannot be read holds events, or may, so its log cannot be had whole.
    #[error("it sent a {0}")]
    MalformedEvents(String),
}

impl From<&Closing> for LinkError {
    fn from(closing: &Closing) -> LinkError {
        let reason = closing.reason().to_owned();
        if closing.is_refusal() { LinkError::Refused(reason) } else { LinkError::Down(reason) }
    }
}

pub(crate) fn down(cause: impl ToString) -> LinkError {
    LinkError::Down(cause.to_string())
}

pub(crate) fn config(max_packet_bytes: usize) -> Option<WebSocketConfig> {
    let small = WebSocketConfig::default().read_buffer_size(4096).write_buffer_size(16 << 10);
    Some(small.max_message_size(Some(max_packet_bytes)).max_frame_size(Some(max_packet_bytes)))
}

/// Connects to a process, and returns with its hello. Over TLS, it must prove to be `hello.to`.
pub(crate) async fn dial(
    url: &str,
    key: Option<&Key>,
    hello: Hello,
    max_packet_bytes: usize,
) -> Result<(Socket, Hello), LinkError> {
    let call = async {
        let stream = connect(url, key, hello.to).await?;
        let upgrade =
            tokio_tungstenite::client_async_with_config(url, stream, config(max_packet_bytes));
        let (mut socket, _) = upgrade.await.map_err(|error| match error {
            Error::Io(error) => tls_error(error),
            error => down(error),
        })?;
        socket.send(Message::text(Packet::Hello(hello).encode())).await.map_err(down)?;
        let peer_hello = read_hello(&mut socket).await.map_err(|end| LinkError::from(&end))?;
        Ok((socket, peer_hello))
    };
    timeout(HANDSHAKE_TIMEOUT, call).await.map_err(|_| down("it does not answer"))?
}

async fn connect(url: &str, key: Option<&Key>, to: Option<Call>) -> Result<Stream, LinkError> {
    let (address, is_secure) = Address::from_url(url).map_err(down)?;
    let stream = TcpStream::connect((address.host.as_str(), address.port)).await.map_err(down)?;
    stream.set_nodelay(true).map_err(down)?;
    match (is_secure, key.zip(to)) {
        (false, _) if key.is_none() => Ok(Box::new(stream)),
        (false, _) => Err(LinkError::Refused(format!("{url} has no TLS, and this end has a key"))),
        (true, None) => Err(LinkError::Refused(format!("{url} needs a key"))),
        (true, Some((key, to))) => {
            let connector = TlsConnector::from(key.client_config.clone());
            let secured = connector.connect(Holder::Office(to).server_name(), stream).await;
            Ok(Box::new(secured.map_err(tls_error)?))
        }
    }
}

pub(crate) fn tls_error(error: io::Error) -> LinkError {
    keys::rejection_reason(&error).map_or_else(|| down(error), LinkError::Refused)
}

pub(crate) async fn read_hello(socket: &mut Socket) -> Result<Hello, Closing> {
    let text = loop {
        match text_of(socket.next().await)? {
            Some(text) => break text,
            None => continue,
        }
    };
    // Another version's hello may have another shape, and its version is the thing to complain of.
    let outline = serde_json::from_str::<serde_json::Value>(&text).ok();
    if let Some(version) = outline.and_then(|outline| outline.get("protocol")?.as_u64()) {
        check_protocol(version).map_err(Closing::refused)?;
    }
    match Packet::decode(&text).map_err(Closing::refused)? {
        Packet::Hello(hello) => Ok(hello),
        Packet::Refused { reason } => Err(Closing::refused(reason)),
        _ => Err(Closing::refused("the first packet must be a hello")),
    }
}

/// None for a ping or a pong. An error ends the connection.
fn text_of(read: Option<Result<Message, Error>>) -> Result<Option<String>, Closing> {
    match read {
        Some(Ok(Message::Text(text))) => Ok(Some(text.as_str().to_owned())),
        Some(Ok(Message::Binary(_))) => Err(Closing::binary_message()),
        Some(Ok(Message::Close(_))) | None => Err(Closing::peer_hung_up()),
        Some(Ok(_)) => Ok(None),
        Some(Err(error)) => Err(Closing::after_read_error(&error)),
    }
}

pub(crate) async fn close(mut socket: Socket, closing: &Closing) {
    let handshake = async {
        if closing.is_refusal() {
            let reason = closing.reason().to_owned();
            socket.send(Message::text(Packet::Refused { reason }.encode())).await?;
        }
        let frame =
            CloseFrame { code: closing.code().into(), reason: closing.short_reason().into() };
        // This fails if the other end closed first. The echo of its frame then waits for the flush.
        let _ = socket.close(Some(frame)).await;
        socket.flush().await?;
        socket.get_mut().shutdown().await?;
        // Closing with bytes unread resets the connection, and the reason would be lost with it.
        tokio::io::copy(socket.get_mut(), &mut tokio::io::sink()).await.map_err(Error::Io)
    };
    // The other end may be gone already, and there is nothing more to do about that.
    let _ = timeout(CLOSE_TIMEOUT, handshake).await;
}

/// Carries packets both ways until the connection fails or `outgoing` closes, which ends it with
/// `hang_up`. `deliver` is given the text of each message; and at the end `on_end` is told at once,
/// before the closing handshake.
pub(crate) async fn run_link<Delivery: Future<Output = ()>>(
    socket: Socket,
    outgoing: mpsc::Receiver<String>,
    hang_up: Closing,
    limiter: Option<RateLimiter>,
    deliver: impl FnMut(&str) -> Delivery,
    on_end: impl FnOnce(&Closing),
) {
    let (mut sink, mut stream) = socket.split();
    let end = tokio::select! {
        end = read_loop(&mut stream, limiter, deliver) => end,
        end = write_loop(&mut sink, outgoing) => end.err().unwrap_or(hang_up),
    };
    on_end(&end);
    close(sink.reunite(stream).expect("they are halves of one socket"), &end).await;
}

async fn read_loop<Delivery: Future<Output = ()>>(
    stream: &mut SplitStream<Socket>,
    mut limiter: Option<RateLimiter>,
    mut deliver: impl FnMut(&str) -> Delivery,
) -> Closing {
    let mut missed_heartbeats = 0;
    while missed_heartbeats < MAX_MISSED_HEARTBEATS {
        let Ok(read) = timeout(HEARTBEAT, stream.next()).await else {
            missed_heartbeats += 1;
            continue;
        };
        missed_heartbeats = 0;
        if let Some(Err(reason)) = limiter.as_mut().map(|limiter| limiter.acquire(Instant::now())) {
            return Closing::refused(reason);
        }
        match text_of(read) {
            Ok(Some(text)) => deliver(&text).await,
            Ok(None) => {}
            Err(end) => return end,
        }
    }
    Closing::dropped("the other end has gone silent")
}

async fn write_loop(
    sink: &mut SplitSink<Socket, Message>,
    mut outgoing: mpsc::Receiver<String>,
) -> Result<(), Closing> {
    let mut heartbeat = interval_at(Instant::now() + HEARTBEAT, HEARTBEAT);
    heartbeat.set_missed_tick_behavior(MissedTickBehavior::Delay);
    loop {
        let first = tokio::select! {
            text = outgoing.recv() => match text {
                Some(text) => Message::text(text),
                None => return Ok(()),
            },
            _ = heartbeat.tick() => Message::Ping(Default::default()),
        };
        let write = async {
            sink.feed(first).await?;
            while let Ok(text) = outgoing.try_recv() {
                sink.feed(Message::text(text)).await?;
            }
            sink.flush().await
        };
        match timeout(HEARTBEAT * MAX_MISSED_HEARTBEATS, write).await {
            Ok(Ok(())) => {}
            Ok(Err(error)) => return Err(Closing::dropped(error)),
            Err(_) => return Err(Closing::dropped("the other end has stopped reading")),
        }
    }
}

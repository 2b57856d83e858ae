//! WebSocket connections: opening them, the exchange of hellos, and the heartbeat.

use crate::protocol::{Hello, Packet};
use crate::roster::{Identity, check_protocol};
use futures_util::stream::{SplitSink, SplitStream};
use futures_util::{SinkExt, StreamExt};
use std::time::Duration;
use tokio::net::TcpStream;
use tokio::sync::mpsc;
use tokio::time::{Instant, MissedTickBehavior, interval_at, timeout};
use tokio_tungstenite::WebSocketStream;
use tokio_tungstenite::tungstenite::handshake::server::{ErrorResponse, Request, Response};
use tokio_tungstenite::tungstenite::http::{StatusCode, Uri, header};
use tokio_tungstenite::tungstenite::protocol::WebSocketConfig;
use tokio_tungstenite::tungstenite::{Error, Message};

pub(crate) type Socket = WebSocketStream<TcpStream>;

/// The largest packet that an office takes from a caller or from a wire.
pub(crate) const PACKET_BYTES: usize = 256 << 10;
/// The largest taken by a client, or from the field: a view or a scenario can be long.
pub(crate) const LONG_PACKET_BYTES: usize = 16 << 20;
/// The packets that may wait for one socket.
pub(crate) const QUEUE_PACKETS: usize = 4096;
const HANDSHAKE: Duration = Duration::from_secs(5);
const HEARTBEAT: Duration = Duration::from_secs(2);
/// Silence is counted in beats, not timed, so a process that was itself frozen blames nobody.
const SILENT_BEATS: u32 = 5;

/// Why there is no link.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum LinkError {
    #[error("refused: {0}")]
    Refused(String),
    #[error("{0}")]
    Down(String),
}

fn down(cause: impl ToString) -> LinkError {
    LinkError::Down(cause.to_string())
}

fn config(packet_bytes: usize) -> Option<WebSocketConfig> {
    let small = WebSocketConfig::default().read_buffer_size(4096).write_buffer_size(16 << 10);
    Some(small.max_message_size(Some(packet_bytes)).max_frame_size(Some(packet_bytes)))
}

/// The host and port of a `ws://` URL.
pub fn host_and_port(url: &str) -> Result<String, String> {
    let uri = url.parse::<Uri>().ok().filter(|uri| uri.scheme_str() == Some("ws"));
    let address = uri.and_then(|uri| Some(format!("{}:{}", uri.host()?, uri.port_u16()?)));
    address.ok_or_else(|| format!("{url:?} is not an address such as ws://127.0.0.1:7000"))
}

/// Calls a process, and returns with its hello.
pub(crate) async fn dial(
    url: &str,
    hello: Hello,
    packet_bytes: usize,
) -> Result<(Socket, Hello), LinkError> {
    let call = async {
        let stream = TcpStream::connect(host_and_port(url).map_err(down)?).await.map_err(down)?;
        stream.set_nodelay(true).map_err(down)?;
        let upgrade =
            tokio_tungstenite::client_async_with_config(url, stream, config(packet_bytes));
        let (mut socket, _) = upgrade.await.map_err(down)?;
        socket.send(Message::text(Packet::Hello(hello).encode())).await.map_err(down)?;
        let theirs = read_hello(&mut socket).await?;
        Ok((socket, theirs))
    };
    timeout(HANDSHAKE, call).await.map_err(|_| down("it does not answer"))?
}

/// Answers a caller, and returns with its hello if it is let in.
pub(crate) async fn answer(
    stream: TcpStream,
    identity: &Identity,
) -> Result<(Socket, Hello), LinkError> {
    stream.set_nodelay(true).map_err(down)?;
    let upgrade = tokio_tungstenite::accept_hdr_async_with_config(
        stream,
        refuse_web_pages,
        config(PACKET_BYTES),
    );
    let mut socket = timeout(HANDSHAKE, upgrade).await.map_err(down)?.map_err(down)?;
    let late =
        || Err(LinkError::Refused(format!("no hello came in {} seconds", HANDSHAKE.as_secs())));
    let hello = timeout(HANDSHAKE, read_hello(&mut socket)).await.unwrap_or_else(|_| late());
    match hello.and_then(|hello| identity.admit(&hello).map(|()| hello).map_err(LinkError::Refused))
    {
        Ok(hello) => {
            let ours = Packet::Hello(identity.hello(hello.role, hello.call));
            socket.send(Message::text(ours.encode())).await.map_err(down)?;
            Ok((socket, hello))
        }
        Err(error) => {
            if let LinkError::Refused(reason) = &error {
                hang_up(socket, Some(reason.clone())).await;
            }
            Err(error)
        }
    }
}

/// Any page in the user's browser can reach loopback, and a browser always says where it is from.
fn refuse_web_pages(request: &Request, response: Response) -> Result<Response, ErrorResponse> {
    if !request.headers().contains_key(header::ORIGIN) {
        return Ok(response);
    }
    let mut refusal = ErrorResponse::new(Some("an office takes no links from web pages".into()));
    *refusal.status_mut() = StatusCode::FORBIDDEN;
    Err(refusal)
}

async fn read_hello(socket: &mut Socket) -> Result<Hello, LinkError> {
    let text = loop {
        match text_of(socket.next().await)? {
            Some(text) => break text,
            None => continue,
        }
    };
    // Another version's hello may have another shape, and its version is the thing to complain of.
    let outline = serde_json::from_str::<serde_json::Value>(&text).ok();
    if let Some(version) = outline.and_then(|outline| outline.get("protocol")?.as_u64()) {
        check_protocol(version).map_err(LinkError::Refused)?;
    }
    match Packet::decode(&text).map_err(LinkError::Refused)? {
        Packet::Hello(hello) => Ok(hello),
        Packet::Refused { reason } => Err(LinkError::Refused(reason)),
        _ => Err(LinkError::Refused("the first packet must be a hello".into())),
    }
}

/// None for a ping or a pong. An error ends the connection.
fn text_of(read: Option<Result<Message, Error>>) -> Result<Option<String>, LinkError> {
    let refused = |reason: String| Err(LinkError::Refused(reason));
    match read {
        Some(Ok(Message::Text(text))) => Ok(Some(text.as_str().to_owned())),
        Some(Ok(Message::Binary(_))) => refused("packets are JSON text, not binary".into()),
        Some(Ok(Message::Close(_))) | None => Err(down("the other end hung up")),
        Some(Ok(_)) => Ok(None),
        Some(Err(Error::Capacity(cause))) => refused(format!("oversized packet: {cause}")),
        Some(Err(Error::Utf8(_))) => refused("malformed packet: it is not UTF-8".into()),
        Some(Err(error)) => Err(down(error)),
    }
}

async fn hang_up(mut socket: Socket, reason: Option<String>) {
    let farewell = async {
        if let Some(reason) = reason {
            socket.send(Message::text(Packet::Refused { reason }.encode())).await?;
        }
        socket.close(None).await?;
        // Closing with bytes unread resets the connection, and the reason would be lost with it.
        tokio::io::copy(socket.get_mut(), &mut tokio::io::sink()).await.map_err(Error::Io)
    };
    // The other end may be gone already, and there is nothing more to do about that.
    let _ = timeout(Duration::from_secs(1), farewell).await;
}

/// Carries packets both ways until the connection fails or `outgoing` closes. `deliver` is given
/// each packet, or the reason why it is not one; and at the end `ended` is told at once, before
/// the farewells.
pub(crate) async fn carry<Delivery: Future<Output = ()>>(
    socket: Socket,
    outgoing: mpsc::Receiver<String>,
    deliver: impl FnMut(Result<Packet, String>) -> Delivery,
    ended: impl FnOnce(&LinkError),
) {
    let (mut sink, mut stream) = socket.split();
    let end = tokio::select! {
        end = listen(&mut stream, deliver) => end,
        end = speak(&mut sink, outgoing) => end,
    };
    ended(&end);
    let reason = match end {
        LinkError::Refused(reason) => Some(reason),
        LinkError::Down(_) => None,
    };
    hang_up(sink.reunite(stream).expect("they are halves of one socket"), reason).await;
}

async fn listen<Delivery: Future<Output = ()>>(
    stream: &mut SplitStream<Socket>,
    mut deliver: impl FnMut(Result<Packet, String>) -> Delivery,
) -> LinkError {
    let mut silent_beats = 0;
    while silent_beats < SILENT_BEATS {
        let Ok(read) = timeout(HEARTBEAT, stream.next()).await else {
            silent_beats += 1;
            continue;
        };
        silent_beats = 0;
        match text_of(read) {
            Ok(Some(text)) => deliver(Packet::decode(&text)).await,
            Ok(None) => {}
            Err(end) => return end,
        }
    }
    down("the other end has gone silent")
}

async fn speak(
    sink: &mut SplitSink<Socket, Message>,
    mut outgoing: mpsc::Receiver<String>,
) -> LinkError {
    let mut heartbeat = interval_at(Instant::now() + HEARTBEAT, HEARTBEAT);
    heartbeat.set_missed_tick_behavior(MissedTickBehavior::Delay);
    loop {
        let first = tokio::select! {
            text = outgoing.recv() => match text {
                Some(text) => Message::text(text),
                None => return down("this end hung up"),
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
        match timeout(HEARTBEAT * SILENT_BEATS, write).await {
            Ok(Ok(())) => {}
            Ok(Err(error)) => return down(error),
            Err(_) => return down("the other end has stopped reading"),
        }
    }
}

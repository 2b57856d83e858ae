//! Accepting a connection: TLS, the HTTP request, and the hello. One port serves them all.

use crate::health::Condition;
use crate::identity::Identity;
use crate::limits::{HANDSHAKE_TIMEOUT, MAX_PACKET_BYTES, MAX_REQUEST_BYTES};
use crate::protocol::{Hello, Packet};
use crate::socket::{LinkError, Socket, Stream, close, config, down, read_hello, tls_error};
use futures_util::SinkExt;
use std::time::Duration;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::time::{Instant, timeout, timeout_at};
use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::pki_types::CertificateDer;
use tokio_tungstenite::tungstenite::Message;
use tokio_tungstenite::tungstenite::handshake::machine::TryParse;
use tokio_tungstenite::tungstenite::handshake::server::{Request, create_response, write_response};
use tokio_tungstenite::tungstenite::http::{StatusCode, header};
use tokio_tungstenite::tungstenite::protocol::Role::Server;

/// The first byte of a TLS handshake, which begins no HTTP request.
const TLS_RECORD: u8 = 0x16;
/// How long a caller has to read why it is turned away.
const CLOSE_TIMEOUT: Duration = Duration::from_secs(1);

/// Returns a caller's link and hello if it is let in, or None if it only wanted a page. `reserve` has
/// the last word on a hello, and what it returns is kept with the link.
pub(crate) async fn accept<Permit>(
    stream: TcpStream,
    identity: &Identity,
    condition: impl AsyncFnOnce() -> Option<Condition>,
    reserve: impl FnOnce(&Hello) -> Result<Permit, String>,
) -> Result<Option<(Socket, Hello, Permit)>, LinkError> {
    let deadline = Instant::now() + HANDSHAKE_TIMEOUT;
    let timed_out = |what| format!("no {what} came in {} seconds", HANDSHAKE_TIMEOUT.as_secs());
    let secured = timeout_at(deadline, negotiate_tls(stream, identity)).await;
    let (mut stream, certificate) = secured.map_err(|_| down(timed_out("handshake")))??;
    let request = timeout_at(deadline, read_request(&mut stream)).await;
    let request =
        request.unwrap_or_else(|_| Err((StatusCode::REQUEST_TIMEOUT, timed_out("request"))));
    let (request, rest) = match request {
        Ok(read) => read,
        Err((status, reason)) => return Err(refuse(stream, status, reason).await),
    };
    // Any page in the user's browser can reach loopback, and a browser says where it is from.
    if request.headers().contains_key(header::ORIGIN) {
        let reason = "an office takes no links from web pages".to_owned();
        return Err(refuse(stream, StatusCode::FORBIDDEN, reason).await);
    }
    if !request.headers().contains_key(header::UPGRADE) {
        let condition = timeout_at(deadline, condition()).await.ok().flatten();
        serve_page(stream, request.uri().path(), condition).await;
        return Ok(None);
    }

    let mut socket = upgrade(stream, &request, rest).await?;
    let hello = timeout_at(deadline, read_hello(&mut socket)).await;
    let admitted =
        hello.unwrap_or_else(|_| Err(LinkError::Refused(timed_out("hello")))).and_then(|hello| {
            let permit =
                identity.check_hello(&hello, certificate.as_ref()).and_then(|()| reserve(&hello));
            Ok((hello, permit.map_err(LinkError::Refused)?))
        });
    match admitted {
        Ok((hello, permit)) => {
            let ours = Packet::Hello(identity.hello(hello.role, hello.call));
            socket.send(Message::text(ours.encode())).await.map_err(down)?;
            Ok(Some((socket, hello, permit)))
        }
        Err(error) => {
            if let LinkError::Refused(reason) = &error {
                close(socket, Some(reason.clone())).await;
            }
            Err(error)
        }
    }
}

/// Speaks TLS if the caller does, and returns with the certificate that it proved to be its own.
async fn negotiate_tls(
    stream: TcpStream,
    identity: &Identity,
) -> Result<(Stream, Option<CertificateDer<'static>>), LinkError> {
    stream.set_nodelay(true).map_err(down)?;
    let mut first = [0];
    if stream.peek(&mut first).await.map_err(down)? == 0 {
        return Err(down("the other end hung up"));
    }
    if first != [TLS_RECORD] {
        return Ok((Box::new(stream), None));
    }
    let Some(key) = &identity.key else {
        let reason =
            format!("the caller speaks TLS, and {} was started with no key", identity.call);
        return Err(refuse(Box::new(stream), StatusCode::BAD_REQUEST, reason).await);
    };
    match TlsAcceptor::from(key.server_config.clone()).accept(stream).into_fallible().await {
        Ok(stream) => {
            let certificate =
                stream.get_ref().1.peer_certificates().and_then(<[_]>::first).cloned();
            Ok((Box::new(stream), certificate))
        }
        Err((error, stream)) => {
            respond_and_close(Box::new(stream), "").await;
            Err(tls_error(error))
        }
    }
}

/// Returns also whatever came after the request.
async fn read_request(stream: &mut Stream) -> Result<(Request, Vec<u8>), (StatusCode, String)> {
    let malformed = |cause: &dyn ToString| {
        (StatusCode::BAD_REQUEST, format!("malformed request: {}", cause.to_string()))
    };
    let (mut bytes, mut stream) = (Vec::with_capacity(512), stream.take(MAX_REQUEST_BYTES as u64));
    while stream.read_buf(&mut bytes).await.map_err(|error| malformed(&error))? > 0 {
        if let Some((length, request)) =
            Request::try_parse(&bytes).map_err(|error| malformed(&error))?
        {
            return Ok((request, bytes.split_off(length)));
        }
    }
    if bytes.len() < MAX_REQUEST_BYTES {
        return Err(malformed(&"it breaks off"));
    }
    let reason = format!("oversized request: the limit is {MAX_REQUEST_BYTES} bytes");
    Err((StatusCode::REQUEST_HEADER_FIELDS_TOO_LARGE, reason))
}

async fn upgrade(
    mut stream: Stream,
    request: &Request,
    rest: Vec<u8>,
) -> Result<Socket, LinkError> {
    let response = match create_response(request) {
        Ok(response) => response,
        Err(error) => return Err(refuse(stream, StatusCode::BAD_REQUEST, error.to_string()).await),
    };
    let mut bytes = Vec::new();
    write_response(&mut bytes, &response).map_err(down)?;
    stream.write_all(&bytes).await.map_err(down)?;
    stream.flush().await.map_err(down)?;
    Ok(Socket::from_partially_read(stream, rest, Server, config(MAX_PACKET_BYTES)).await)
}

/// These need no key: they hold only counts, and the state of the links.
async fn serve_page(stream: Stream, path: &str, condition: Option<Condition>) {
    let page = match (path, condition) {
        ("/health", Some(condition)) => {
            let json = serde_json::to_string(&condition).expect("a condition is plain data");
            response(StatusCode::OK, "application/json", &json)
        }
        ("/metrics", Some(condition)) => {
            response(StatusCode::OK, "text/plain; version=0.0.4", condition.metrics().trim_end())
        }
        ("/health" | "/metrics", None) => {
            response(StatusCode::SERVICE_UNAVAILABLE, TEXT, "the office is not at work")
        }
        _ => response(StatusCode::NOT_FOUND, TEXT, "an office serves /health, /metrics and links"),
    };
    respond_and_close(stream, &page).await;
}

const TEXT: &str = "text/plain; charset=utf-8";

fn response(status: StatusCode, kind: &str, body: &str) -> String {
    let length = body.len() + 1;
    format!(
        "HTTP/1.1 {status}\r\nContent-Type: {kind}\r\nContent-Length: {length}\r\n\
         Connection: close\r\n\r\n{body}\n"
    )
}

/// The answer to a caller who is put out in the middle of a handshake.
pub(crate) fn overloaded_response() -> String {
    response(StatusCode::SERVICE_UNAVAILABLE, TEXT, "too many callers are at the door at once")
}

async fn refuse(stream: Stream, status: StatusCode, reason: String) -> LinkError {
    respond_and_close(stream, &response(status, TEXT, &reason)).await;
    LinkError::Refused(reason)
}

async fn respond_and_close(mut stream: Stream, response: &str) {
    let closing = async {
        stream.write_all(response.as_bytes()).await?;
        stream.shutdown().await?;
        // Closing with bytes unread resets the connection, and the reason would be lost with it.
        tokio::io::copy(&mut stream, &mut tokio::io::sink()).await
    };
    // The other end may be gone already, and there is nothing more to do about that.
    let _ = timeout(CLOSE_TIMEOUT, closing).await;
}

//! Accepting a connection: TLS, the HTTP request, and the hello. One port serves them all.

use crate::closing::Closing;
use crate::health::Condition;
use crate::http::{self, Exchange, Outcome};
use crate::identity::Identity;
use crate::limits::{HANDSHAKE_TIMEOUT, MAX_PACKET_BYTES};
use crate::protocol::{Hello, Packet};
use crate::socket::{
    CLOSE_TIMEOUT, LinkError, Socket, Stream, close, config, down, read_hello, tls_error,
};
use futures_util::SinkExt;
use hyper::StatusCode;
use tokio::io::AsyncWriteExt;
use tokio::net::TcpStream;
use tokio::time::{Instant, timeout, timeout_at};
use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::pki_types::CertificateDer;
use tokio_tungstenite::tungstenite::Message;
use tokio_tungstenite::tungstenite::protocol::Role::Server;

/// The first byte of a TLS handshake, which begins no HTTP request.
const TLS_RECORD: u8 = 0x16;

/// Returns a caller's link and hello if it is let in, or None if it only wanted a page. `reserve` has
/// the last word on a hello, and what it returns is kept with the link.
pub(crate) async fn accept<Permit>(
    stream: TcpStream,
    identity: &Identity,
    condition: impl AsyncFn() -> Option<Condition>,
    reserve: impl FnOnce(&Hello) -> Result<Permit, String>,
) -> Result<Option<(Socket, Hello, Permit)>, LinkError> {
    let deadline = Instant::now() + HANDSHAKE_TIMEOUT;
    let timed_out = |what| format!("no {what} came in {} seconds", HANDSHAKE_TIMEOUT.as_secs());
    let secured = timeout_at(deadline, negotiate_tls(stream, identity)).await;
    let (mut stream, certificate) = secured.map_err(|_| down(timed_out("handshake")))??;
    let exchange = timeout_at(deadline, http::read_request(&mut stream, condition)).await;
    let Exchange { response, outcome } = exchange
        .unwrap_or_else(|_| Exchange::refusal(StatusCode::REQUEST_TIMEOUT, timed_out("request")));
    let unread = match outcome {
        Outcome::Upgrade(unread) => unread,
        Outcome::Page => {
            respond_and_close(stream, &response).await;
            return Ok(None);
        }
        Outcome::Refused(reason) => {
            respond_and_close(stream, &response).await;
            return Err(LinkError::Refused(reason));
        }
    };
    stream.write_all(&response).await.map_err(down)?;
    stream.flush().await.map_err(down)?;
    let mut socket =
        Socket::from_partially_read(stream, unread, Server, config(MAX_PACKET_BYTES)).await;

    let hello = timeout_at(deadline, read_hello(&mut socket)).await;
    let admitted =
        hello.unwrap_or_else(|_| Err(Closing::refused(timed_out("hello")))).and_then(|hello| {
            let permit =
                identity.check_hello(&hello, certificate.as_ref()).and_then(|()| reserve(&hello));
            Ok((hello, permit.map_err(Closing::refused)?))
        });
    match admitted {
        Ok((hello, permit)) => {
            let ours = Packet::Hello(identity.hello(hello.role, hello.call));
            socket.send(Message::text(ours.encode())).await.map_err(down)?;
            Ok(Some((socket, hello, permit)))
        }
        Err(closing) => {
            close(socket, &closing).await;
            Err(LinkError::from(&closing))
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
        let refusal = Exchange::refusal(StatusCode::BAD_REQUEST, reason.clone());
        respond_and_close(Box::new(stream), &refusal.response).await;
        return Err(LinkError::Refused(reason));
    };
    match TlsAcceptor::from(key.server_config.clone()).accept(stream).into_fallible().await {
        Ok(stream) => {
            let certificate =
                stream.get_ref().1.peer_certificates().and_then(<[_]>::first).cloned();
            Ok((Box::new(stream), certificate))
        }
        Err((error, stream)) => {
            respond_and_close(Box::new(stream), b"").await;
            Err(tls_error(error))
        }
    }
}

async fn respond_and_close(mut stream: Stream, response: &[u8]) {
    let closing = async {
        stream.write_all(response).await?;
        stream.shutdown().await?;
        // Closing with bytes unread resets the connection, and the reason would be lost with it.
        tokio::io::copy(&mut stream, &mut tokio::io::sink()).await
    };
    // The other end may be gone already, and there is nothing more to do about that.
    let _ = timeout(CLOSE_TIMEOUT, closing).await;
}

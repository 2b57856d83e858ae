//! Reading, writing and closing a page's WebSocket. An error is the reason to close it.

use axum::extract::ws::{CloseFrame, Message, Utf8Bytes, WebSocket};
use futures_util::SinkExt;
use node_runtime::closing::Closing;
use serde_json::json;
use std::time::Duration;
use tokio::time::{sleep, timeout};

/// A browser that neither reads nor answers for this long is hung up on. It will call again.
pub const SILENCE_TIMEOUT: Duration = Duration::from_secs(15);
/// How long a page has to read why its socket is closed.
const CLOSE_TIMEOUT: Duration = Duration::from_secs(1);

/// None for a ping or a pong. It is safe to cancel.
pub async fn receive(socket: &mut WebSocket) -> Result<Option<Utf8Bytes>, Closing> {
    match socket.recv().await {
        Some(Ok(Message::Text(text))) => Ok(Some(text)),
        Some(Ok(Message::Ping(_) | Message::Pong(_))) => Ok(None),
        Some(Ok(Message::Binary(_))) => Err(Closing::binary_message()),
        Some(Ok(Message::Close(_))) | None => Err(Closing::peer_hung_up()),
        Some(Err(error)) => Err(Closing::after_read_error(&*error.into_inner())),
    }
}

pub async fn send(
    socket: &mut WebSocket,
    messages: impl IntoIterator<Item = impl Into<Message>>,
) -> Result<(), Closing> {
    let sending = async {
        for message in messages {
            socket.feed(message.into()).await?;
        }
        socket.flush().await
    };
    let stalled = |_| Closing::dropped("the page has stopped reading");
    timeout(SILENCE_TIMEOUT, sending).await.map_err(stalled)?.map_err(Closing::dropped)
}

pub async fn close(mut socket: WebSocket, closing: &Closing) {
    let handshake = async {
        // A page stops calling once it is refused. After a slip such as an overlong line, it should not.
        if closing.is_refusal() && closing.code() == axum::extract::ws::close_code::POLICY {
            send(
                &mut socket,
                [json!({ "type": "refused", "reason": closing.reason() }).to_string()],
            )
            .await?;
        }
        let frame = CloseFrame { code: closing.code(), reason: closing.short_reason().into() };
        // This fails if the page closed first. The echo of its frame then waits for the flush.
        let page_closed_first = socket.send(Message::Close(Some(frame))).await.is_err();
        socket.flush().await.map_err(Closing::dropped)?;
        if page_closed_first {
            return Ok(());
        }
        loop {
            match socket.recv().await {
                Some(Ok(Message::Close(_))) => break,
                Some(Ok(_)) => {}
                // Nothing more can be read, and closing with bytes unread would reset the connection.
                Some(Err(_)) | None => sleep(CLOSE_TIMEOUT).await,
            }
        }
        Ok::<(), Closing>(())
    };
    // The page may be gone already, and there is nothing more to do about that.
    let _ = timeout(CLOSE_TIMEOUT, handshake).await;
}

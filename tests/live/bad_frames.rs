//! What a station does with a caller who gets the protocol wrong.

use crate::by_hand::start;
use crate::lab::*;
use futures_util::{SinkExt, StreamExt};
use serde_json::{Value, json};
use tokio::net::TcpStream;
use tokio_tungstenite::tungstenite::Message;
use tokio_tungstenite::tungstenite::client::IntoClientRequest;
use tokio_tungstenite::{MaybeTlsStream, WebSocketStream, connect_async};

type Socket = WebSocketStream<MaybeTlsStream<TcpStream>>;

fn text(packet: Value) -> Message {
    Message::text(packet.to_string())
}

pub async fn connect(lab: &Lab, name: &str) -> Socket {
    connect_async(lab.directory().url_of(call(name)).unwrap()).await.unwrap().0
}

pub async fn answer(socket: &mut Socket, message: Message) -> Value {
    socket.send(message).await.unwrap();
    loop {
        if let Message::Text(text) =
            with_timeout("an answer", socket.next()).await.unwrap().unwrap()
        {
            return serde_json::from_str(&text).unwrap();
        }
    }
}

pub async fn assert_refused(socket: &mut Socket, message: Message, cause: &str) {
    let answer = answer(socket, message).await;
    assert!(
        answer["type"] == "refused" && answer["reason"].as_str().unwrap().contains(cause),
        "{answer}"
    );
}

pub fn hello(role: &str, key: &str, value: &str) -> Message {
    text(json!({"type": "hello", "protocol": 1, "role": role, key: value}))
}

#[tokio::test]
async fn bad_packets_are_refused_with_a_reason_and_the_station_carries_on() {
    let lab = Lab::new();
    let _station = start(&lab, &["B"], FULL_SPEED).await;
    for (first, cause) in [
        (Message::text("good morning"), "malformed"),
        (Message::text("[".repeat(10_000)), "malformed"),
        (Message::text(" ".repeat(300_000)), "oversized"),
        (Message::binary(vec![1, 2, 3]), "not binary"),
        (text(json!({"type": "greeting", "protocol": 2})), "version 2"),
        (text(json!({"type": "working"})), "must be a hello"),
        (hello("wire", "call", "Z"), "no wire runs between Z and B"),
        (hello("watch", "railroad", "0000"), "railroads differ"),
        (hello("watch", "to", "C"), "this is B"),
        (hello("watch", "run", "0000"), "another run"),
        (hello("control", "to", "B"), "only the field"),
    ] {
        assert_refused(&mut connect(&lab, "B").await, first, cause).await;
    }

    let mut wire = connect(&lab, "B").await;
    assert_eq!(answer(&mut wire, hello("wire", "call", "A")).await["call"], "B");
    let frame =
        json!({"from": "C", "to": "B", "circuit": "block", "confirmed": 0, "frame": "correct"});
    assert_refused(&mut wire, text(json!({"type": "wire", "frame": frame})), "cannot speak for C")
        .await;
    assert_refused(&mut wire, text(json!({"type": "wire"})), "missing field `frame`").await;
    assert_refused(&mut wire, text(json!({"type": "tick"})), "does not belong on a wire link")
        .await;
    assert_refused(&mut wire, Message::text(" ".repeat(300_000)), "oversized").await;

    let mut from_a_page = lab.directory().url_of(call("B")).unwrap().into_client_request().unwrap();
    from_a_page.headers_mut().insert("Origin", "http://localhost".parse().unwrap());
    assert!(connect_async(from_a_page).await.unwrap_err().to_string().contains("403"));

    let _others = start(&lab, &["A", "C", "DS", "FIELD"], FULL_SPEED).await;
    assert_eq!(lab.clock_when(|clock| clock.over).await.progress.trains_out, 0);
}

#[tokio::test]
async fn the_heartbeat_drops_a_caller_that_has_gone_silent() {
    use tokio::io::AsyncReadExt;
    let lab = Lab::new();
    let _station = start(&lab, &["B"], FULL_SPEED).await;
    let mut wire = connect(&lab, "B").await;
    answer(&mut wire, hello("wire", "call", "A")).await;
    // Read from under the WebSocket, so that no ping is answered.
    let mut bytes = Vec::new();
    with_timeout("the station to hang up", wire.get_mut().read_to_end(&mut bytes)).await.unwrap();
    assert!(
        bytes.starts_with(&[0x89, 0])
            && bytes.ends_with(b"\x88\x1f\x03\xf0the other end has gone silent"),
        "pings, then a close with code 1008: {bytes:?}"
    );
}

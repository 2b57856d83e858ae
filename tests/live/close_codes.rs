//! How an office and the console end a WebSocket (RFC 6455, section 7).

use crate::bad_frames::{answer, hello};
use crate::by_hand::start;
use crate::lab::*;
use futures_util::{SinkExt, StreamExt};
use serde_json::json;
use tokio::io::{AsyncBufReadExt, BufReader};
use tokio_tungstenite::connect_async;
use tokio_tungstenite::tungstenite::Message;
use tokio_tungstenite::tungstenite::protocol::CloseFrame;
use tokio_tungstenite::tungstenite::protocol::frame::Frame;
use tokio_tungstenite::tungstenite::protocol::frame::coding::{Data, OpCode};

/// Sends the hello if there is one, and then the message. Returns the code that the socket ends with.
async fn close_code(url: &str, hello: Option<Message>, message: Message) -> u16 {
    let mut socket = connect_async(url).await.unwrap().0;
    if let Some(hello) = hello {
        assert_ne!(answer(&mut socket, hello).await["type"], "refused");
    }
    socket.send(message).await.unwrap();
    loop {
        let read = with_timeout("a close frame", socket.next()).await;
        if let Message::Close(frame) = read.unwrap().expect("it closes with a frame") {
            return frame.expect("the frame has a code").code.into();
        }
    }
}

async fn assert_each_ending_has_its_code(url: &str, hello: Message) {
    let frame = |bytes: &[u8], kind| Frame::message(bytes.to_vec(), OpCode::Data(kind), true);
    for (message, code) in [
        (Message::Close(Some(CloseFrame { code: 1000.into(), reason: "".into() })), 1000),
        (Message::Close(Some(CloseFrame { code: 4321.into(), reason: "bye".into() })), 4321),
        (Message::Frame(frame(b"{}", Data::Continue)), 1002),
        (Message::binary(vec![1, 2, 3]), 1003),
        (Message::Frame(frame(&[0xff, 0xfe], Data::Text)), 1007),
        (Message::text(" ".repeat(300_000)), 1009),
    ] {
        assert_eq!(close_code(url, None, message.clone()).await, code, "before the hello");
        assert_eq!(close_code(url, Some(hello.clone()), message).await, code, "after the hello");
    }
    assert_eq!(close_code(url, None, Message::text("good morning")).await, 1008);
}

#[tokio::test]
async fn an_office_echoes_a_close_and_gives_each_refusal_its_code() {
    let lab = Lab::new();
    let _processes = start(&lab, &["B", "FIELD"], ALMOST_STOPPED).await;
    let [station, field] = ["B", "FIELD"].map(|name| lab.directory().url_of(call(name)).unwrap());
    assert_each_ending_has_its_code(&station, hello("watch", "to", "B")).await;
    assert_eq!(close_code(&station, None, hello("watch", "to", "C")).await, 1008);
    let sight = Some(hello("sight", "call", "A"));
    assert_eq!(close_code(&field, sight, Message::text("good morning")).await, 1008);
}

#[tokio::test]
async fn the_console_echoes_a_close_and_gives_each_refusal_its_code() {
    let lab = Lab::new();
    std::fs::create_dir(lab.out()).unwrap();
    let mut console = lab.start(&["console", THREE_STATIONS]);
    let mut lines = BufReader::new(console.child().stdout.as_mut().unwrap()).lines();
    let desks = with_timeout("the links", lines.next_line()).await.unwrap().unwrap();
    let url = format!("{}socket", desks.split_whitespace().last().unwrap().replace("http", "ws"));
    let text = |hello: serde_json::Value| Message::text(hello.to_string());
    assert_each_ending_has_its_code(&url, text(json!({"page": "lobby"}))).await;
    assert_eq!(close_code(&url, None, text(json!({"page": "desk", "desk": "Q"}))).await, 1008);
}

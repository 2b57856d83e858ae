//! Past each stated limit a caller is told why, and the trains keep moving.

use crate::bad_frames::{answer, assert_refused, connect, hello};
use crate::by_hand::start;
use crate::lab::*;
use futures_util::{SinkExt, StreamExt};
use node_runtime::protocol::Control;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio_tungstenite::tungstenite::Message;

async fn knock(lab: &Lab, bytes: &[u8]) -> TcpStream {
    let address = lab.directory().find(call("B")).unwrap().replace("ws://", "");
    let mut stream = TcpStream::connect(address).await.unwrap();
    stream.write_all(bytes).await.unwrap();
    stream
}

async fn reply(mut stream: TcpStream) -> String {
    let mut text = String::new();
    soon("a reply", stream.read_to_string(&mut text)).await.unwrap();
    text
}

#[tokio::test]
async fn a_full_house_turns_clients_away_and_still_lets_the_offices_in() {
    let lab = Lab::new();
    let _station = start(&lab, &["B"], FLAT_OUT).await;
    let mut crowd = tokio::task::JoinSet::new();
    for _ in 0..256 {
        let mut watcher = connect(&lab, "B").await;
        assert_eq!(answer(&mut watcher, hello("watch", "to", "B")).await["type"], "hello");
        crowd.spawn(async move { while watcher.next().await.is_some() {} });
    }
    assert_refused(&mut connect(&lab, "B").await, hello("desk", "to", "B"), "too many callers")
        .await;

    let _others = start(&lab, &["A", "C", "DS", "FIELD"], FLAT_OUT).await;
    assert_eq!(lab.clock_when(|clock| clock.over).await.progress.trains_out, 0);
}

#[tokio::test]
async fn callers_who_say_nothing_make_way_for_one_who_speaks() {
    let lab = Lab::new();
    let _station = start(&lab, &["B"], FLAT_OUT).await;
    let (first, mut silent) = (knock(&lab, b"").await, Vec::new());
    for _ in 0..256 {
        silent.push(knock(&lab, b"").await);
    }
    let mut wire = connect(&lab, "B").await;
    assert_eq!(answer(&mut wire, hello("wire", "call", "A")).await["type"], "hello");
    let told = reply(first).await;
    assert!(told.contains("503") && told.contains("too many callers"), "{told}");
}

#[tokio::test]
async fn a_request_that_is_wrong_long_or_slow_is_refused_with_a_reason() {
    let lab = Lab::new();
    let _station = start(&lab, &["B"], FLAT_OUT).await;
    let long = format!("GET / HTTP/1.1\r\nCookie: {}", "x".repeat(9000));
    for (request, cause) in [
        ("good morning\r\n\r\n", "malformed request"),
        ("GET /signals HTTP/1.1\r\n\r\n", "404"),
        ("GET / HTTP/1.1\r\nUpgrade: websocket\r\n\r\n", "400"),
        ("\x16\x03\x01", "started with no key"),
        (&long, "oversized request"),
        ("GET /hea", "no request came in 5 seconds"),
    ] {
        let told = reply(knock(&lab, request.as_bytes()).await).await;
        assert!(told.contains(cause), "{told}");
    }
}

#[tokio::test]
async fn a_flood_or_deep_nesting_is_refused_and_the_day_goes_on() {
    let lab = Lab::new();
    let _offices = start(&lab, &["B", "A", "C", "DS", "FIELD"], STANDING).await;
    let mut desk = connect(&lab, "B").await;
    answer(&mut desk, hello("watch", "run", &lab.directory().run().unwrap())).await;
    lab.control(Control::Rate { rate: 1e5 }).await;
    let nested = format!(r#"{{"type": "inquire", "x": {}{}}}"#, "[".repeat(200), "]".repeat(200));
    desk.send(Message::text(nested)).await.unwrap();

    let (mut sink, stream) = desk.split();
    let flood = async {
        while sink.feed(Message::Pong(Default::default())).await.is_ok() {
            tokio::task::consume_budget().await;
        }
        std::future::pending().await
    };
    let refusals = stream.filter_map(async |message| {
        Some(message.ok()?.into_text().ok()?.to_string())
            .filter(|text| text.contains(r#""type":"refused""#))
    });
    let refusals = tokio::select! {
        () = flood => unreachable!("it never ends"),
        refusals = soon("two refusals", refusals.take(2).collect::<String>()) => refusals,
    };
    assert!(
        refusals.contains("recursion limit") && refusals.contains("2000 a second"),
        "{refusals}"
    );
    assert_eq!(lab.clock_when(|clock| clock.over).await.progress.trains_out, 0);
}

//! Past each stated limit a caller is told why, and the trains keep moving.

use crate::bad_frames::{answer, assert_refused, connect, hello};
use crate::by_hand::start;
use crate::lab::*;
use futures_util::{SinkExt, StreamExt};
use node_runtime::protocol::Control;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio_tungstenite::tungstenite::Message;

async fn send_raw(lab: &Lab, bytes: &[u8]) -> TcpStream {
    let address = lab.directory().url_of(call("B")).unwrap().replace("ws://", "");
    let mut stream = TcpStream::connect(address).await.unwrap();
    stream.write_all(bytes).await.unwrap();
    stream
}

async fn reply(mut stream: TcpStream) -> String {
    let mut text = String::new();
    with_timeout("a reply", stream.read_to_string(&mut text)).await.unwrap();
    text
}

#[tokio::test]
async fn at_the_client_limit_clients_are_refused_and_offices_still_connect() {
    let lab = Lab::new();
    let _station = start(&lab, &["B"], FULL_SPEED).await;
    let mut crowd = tokio::task::JoinSet::new();
    for _ in 0..256 {
        let mut watcher = connect(&lab, "B").await;
        assert_eq!(answer(&mut watcher, hello("watch", "to", "B")).await["type"], "hello");
        crowd.spawn(async move { while watcher.next().await.is_some() {} });
    }
    assert_refused(&mut connect(&lab, "B").await, hello("desk", "to", "B"), "too many callers")
        .await;

    let _others = start(&lab, &["A", "C", "DS", "FIELD"], FULL_SPEED).await;
    assert_eq!(lab.clock_when(|clock| clock.over).await.progress.trains_out, 0);
}

#[tokio::test]
async fn callers_who_say_nothing_make_way_for_one_who_speaks() {
    let lab = Lab::new();
    let _station = start(&lab, &["B"], FULL_SPEED).await;
    let (first, mut silent) = (send_raw(&lab, b"").await, Vec::new());
    for _ in 0..256 {
        silent.push(send_raw(&lab, b"").await);
    }
    let mut wire = connect(&lab, "B").await;
    assert_eq!(answer(&mut wire, hello("wire", "call", "A")).await["type"], "hello");
    let response = reply(first).await;
    assert!(response.contains("503") && response.contains("too many callers"), "{response}");
}

#[tokio::test]
async fn a_request_that_is_wrong_long_or_slow_is_refused_with_a_reason() {
    let lab = Lab::new();
    let _station = start(&lab, &["B"], FULL_SPEED).await;
    let long = format!("GET / HTTP/1.1\r\nCookie: {}", "x".repeat(9000));
    for (request, cause) in [
        ("good morning\r\n\r\n", "malformed request"),
        ("POST /health HTTP/1.1\r\n\r\n", "405"),
        ("GET /signals HTTP/1.1\r\n\r\n", "404"),
        ("GET / HTTP/1.1\r\nUpgrade: websocket\r\n\r\n", "400"),
        ("\x16\x03\x01", "started with no key"),
        (&long, "oversized request"),
        ("GET /hea", "no request came in 5 seconds"),
    ] {
        let response = reply(send_raw(&lab, request.as_bytes()).await).await;
        assert!(response.contains(cause), "{response}");
    }
}

#[tokio::test]
async fn health_and_metrics_answer_the_requests_that_monitors_make() {
    let lab = Lab::new();
    let _station = start(&lab, &["B"], FULL_SPEED).await;
    // As `curl --http2` sends them.
    let h2c = "Connection: Upgrade, HTTP2-Settings\r\nUpgrade: h2c\r\n\
        HTTP2-Settings: AAMAAABkAAQCAAAAAAIAAAAA\r\n";
    for (path, words) in [("/health", r#""call":"B""#), ("/metrics?x=1", "blockwire_link_up")] {
        for (method, version, headers) in [
            ("GET", "1.1", ""),
            ("GET", "1.0", ""),
            ("GET", "1.0", "Connection: keep-alive\r\n"),
            ("GET", "1.1", h2c),
            ("HEAD", "1.1", ""),
        ] {
            let request = format!("{method} {path} HTTP/{version}\r\nHost: b\r\n{headers}\r\n");
            let response = reply(send_raw(&lab, request.as_bytes()).await).await;
            let (head, body) = response.split_once("\r\n\r\n").unwrap();
            assert!(head.starts_with(&format!("HTTP/{version} 200 OK")), "{request}{response}");
            let is_right = if method == "HEAD" { body.is_empty() } else { body.contains(words) };
            assert!(is_right, "{request}{response}");
        }
    }
}

#[tokio::test]
async fn a_flood_or_deep_nesting_is_refused_and_the_day_goes_on() {
    let lab = Lab::new();
    let _offices = start(&lab, &["B", "A", "C", "DS", "FIELD"], ALMOST_STOPPED).await;
    let mut desk = connect(&lab, "B").await;
    answer(&mut desk, hello("watch", "run", &lab.directory().run_id().unwrap())).await;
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
        refusals = with_timeout("two refusals", refusals.take(2).collect::<String>()) => refusals,
    };
    assert!(
        refusals.contains("recursion limit") && refusals.contains("2000 a second"),
        "{refusals}"
    );
    assert_eq!(lab.clock_when(|clock| clock.over).await.progress.trains_out, 0);
}

//! The HTTP request that opens every connection: for a link, for `/health` or for `/metrics`.

use crate::health::Condition;
use crate::limits::MAX_REQUEST_BYTES;
use crate::socket::Stream;
use hyper::body::Incoming;
use hyper::header::{self, HeaderValue};
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper::{Method, Request, Response, StatusCode};
use hyper_util::rt::TokioIo;
use std::cell::RefCell;
use tokio_tungstenite::tungstenite::handshake::server::create_response_with_body;

const TEXT: &str = "text/plain; charset=utf-8";

/// A request has been read, and `response` is to be sent.
pub(crate) struct Exchange {
    pub response: Vec<u8>,
    pub outcome: Outcome,
}

pub(crate) enum Outcome {
    Page,
    /// The connection is a WebSocket from here on. It holds what came after the request.
    Upgrade(Vec<u8>),
    Refused(String),
}

impl Exchange {
    /// For a caller whose request cannot be read, or is not waited for.
    pub fn refusal(status: StatusCode, reason: String) -> Exchange {
        let length = reason.len() + 1;
        let response = format!(
            "HTTP/1.1 {status}\r\nContent-Type: {TEXT}\r\nContent-Length: {length}\r\n\
             Connection: close\r\n\r\n{reason}\n"
        );
        Exchange { response: response.into_bytes(), outcome: Outcome::Refused(reason) }
    }
}

/// Reads one request. The response is collected and not sent, because the one that hyper gives to
/// a malformed request has no reason in it.
pub(crate) async fn read_request(
    stream: &mut Stream,
    condition: impl AsyncFn() -> Option<Condition>,
) -> Exchange {
    let (mut response, outcome) = (Vec::new(), RefCell::new(None));
    let service = service_fn(|request| {
        let (condition, outcome) = (&condition, &outcome);
        async move {
            let (response, what) = respond(request, condition).await;
            outcome.replace(Some(what));
            Ok::<_, std::convert::Infallible>(response)
        }
    });
    let connection = http1::Builder::new()
        .half_close(true)
        .title_case_headers(true)
        .max_buf_size(MAX_REQUEST_BYTES)
        .serve_connection(TokioIo::new(tokio::io::join(stream, &mut response)), service);
    let unread = connection.without_shutdown().await.map(|parts| parts.read_buf);
    let malformed = |cause: &dyn ToString| {
        let reason = format!("malformed request: {}", cause.to_string());
        Exchange::refusal(StatusCode::BAD_REQUEST, reason)
    };
    match (unread, outcome.into_inner()) {
        (Ok(unread), Some(Outcome::Upgrade(_))) => {
            Exchange { response, outcome: Outcome::Upgrade(unread.into()) }
        }
        (Ok(_), Some(outcome)) => Exchange { response, outcome },
        (Ok(_), None) => malformed(&"it breaks off"),
        (Err(error), _) if error.is_parse_too_large() => Exchange::refusal(
            StatusCode::REQUEST_HEADER_FIELDS_TOO_LARGE,
            format!("oversized request: the limit is {MAX_REQUEST_BYTES} bytes"),
        ),
        (Err(error), _) => malformed(&error),
    }
}

async fn respond(
    request: Request<Incoming>,
    condition: impl AsyncFn() -> Option<Condition>,
) -> (Response<String>, Outcome) {
    let refuse =
        |status, reason: &str| (page(status, TEXT, reason), Outcome::Refused(reason.into()));
    // Any page in the user's browser can reach loopback, and a browser says where it is from.
    if request.headers().contains_key(header::ORIGIN) {
        return refuse(StatusCode::FORBIDDEN, "an office takes no links from web pages");
    }
    // An offer to upgrade to anything else, such as HTTP/2, is passed over.
    let upgrade = request.headers().get(header::UPGRADE).map(HeaderValue::as_bytes);
    if upgrade.is_some_and(|protocol| protocol.eq_ignore_ascii_case(b"websocket")) {
        return match create_response_with_body(&request, String::new) {
            Ok(response) => (response, Outcome::Upgrade(Vec::new())),
            Err(error) => refuse(StatusCode::BAD_REQUEST, &error.to_string()),
        };
    }
    if ![Method::GET, Method::HEAD].contains(request.method()) {
        let (mut response, outcome) = refuse(StatusCode::METHOD_NOT_ALLOWED, "use GET or HEAD");
        response.headers_mut().insert(header::ALLOW, HeaderValue::from_static("GET, HEAD"));
        return (response, outcome);
    }
    (status_page(request.uri().path(), condition().await), Outcome::Page)
}

/// These need no key: they hold only counts, and the state of the links.
fn status_page(path: &str, condition: Option<Condition>) -> Response<String> {
    match (path, condition) {
        ("/health", Some(condition)) => {
            let json = serde_json::to_string(&condition).expect("a condition is plain data");
            page(StatusCode::OK, "application/json", &json)
        }
        ("/metrics", Some(condition)) => {
            page(StatusCode::OK, "text/plain; version=0.0.4", condition.metrics().trim_end())
        }
        ("/health" | "/metrics", None) => {
            page(StatusCode::SERVICE_UNAVAILABLE, TEXT, "the office is not at work")
        }
        _ => page(StatusCode::NOT_FOUND, TEXT, "an office serves /health, /metrics and links"),
    }
}

/// It ends the connection, which would otherwise keep its place among the handshakes.
fn page(status: StatusCode, content_type: &str, body: &str) -> Response<String> {
    Response::builder()
        .status(status)
        .header(header::CONTENT_TYPE, content_type)
        .header(header::CONNECTION, "close")
        .body(format!("{body}\n"))
        .expect("the headers are well formed")
}

//! The pages' files, which are part of the binary.

use axum::http::{StatusCode, Uri, header};
use axum::response::{IntoResponse, Response};

macro_rules! embed {
    ($($name:literal),* $(,)?) => { &[$(($name, include_str!(concat!("../web/", $name)))),*] };
}

#[rustfmt::skip]
const FILES: &[(&str, &str)] = embed![
    "index.html", "icon.svg", "office.css", "line.css", "desk.css",
    "main.js", "link.js", "dom.js", "railroad.js", "clock.js", "frame.js", "morse.js", "sound.js",
    "lobby.js", "strip.js", "line.js", "desk.js", "coach.js", "cards.js", "wires.js", "keyer.js",
    "station.js", "window.js", "rolling-stock.js", "levers.js", "diagram.js", "papers.js",
    "dispatcher.js", "sheet.js", "chart.js", "composer.js", "blanks.js", "rules.js",
    "notices.js", "faults.js",
];

/// Nothing but our own files runs, and no other site may frame a desk.
const POLICY: &str =
    "default-src 'self'; object-src 'none'; base-uri 'none'; frame-ancestors 'none'";

pub async fn serve(uri: Uri) -> Response {
    let name = Some(uri.path().trim_start_matches('/')).filter(|name| !name.is_empty());
    let name = name.unwrap_or("index.html");
    let Some((_, text)) = FILES.iter().find(|file| file.0 == name) else {
        return (StatusCode::NOT_FOUND, "there is no such page").into_response();
    };
    let kind = match name.rsplit('.').next() {
        Some("html") => "text/html; charset=utf-8",
        Some("css") => "text/css; charset=utf-8",
        Some("svg") => "image/svg+xml",
        _ => "text/javascript; charset=utf-8",
    };
    let headers = [
        (header::CONTENT_TYPE, kind),
        (header::CONTENT_SECURITY_POLICY, POLICY),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::CACHE_CONTROL, "no-cache"),
    ];
    (headers, *text).into_response()
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_file_of_the_pages_is_embedded() {
        let folder = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/web")).unwrap();
        for name in folder.map(|file| file.unwrap().file_name().into_string().unwrap()) {
            assert!(
                name.starts_with('.') || super::FILES.iter().any(|file| file.0 == name),
                "{name}"
            );
        }
    }
}

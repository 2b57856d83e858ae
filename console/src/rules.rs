//! The text of a rule that a desk has cited.

use axum::extract::Path;
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use serde_json::json;
use wire_protocol::Book;

/// The page names the book, since a lesson need not be under the day's.
pub async fn serve(Path((book, number)): Path<(String, String)>) -> Response {
    let Some(rule) = book.parse::<Book>().ok().and_then(|book| rulebook::cited(&number, book))
    else {
        return (StatusCode::NOT_FOUND, "there is no such rule").into_response();
    };
    let headers =
        [(header::CONTENT_TYPE, "application/json"), (header::X_CONTENT_TYPE_OPTIONS, "nosniff")];
    (headers, json!(rule).to_string()).into_response()
}

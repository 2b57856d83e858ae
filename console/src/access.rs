//! Who may come in: pages of our own origin, with the key that their part needs.

use axum::http::{HeaderMap, header};
use serde::{Deserialize, Serialize};
use std::net::IpAddr;

/// The secrets in the links that `play` prints. They travel in a link's fragment, which a browser
/// sends to no server, and then in the first message on the socket.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct AccessKeys {
    pub instructor: String,
    /// Asked of everyone when the console listens beyond loopback.
    pub join: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AccessLevel {
    Player,
    Instructor,
}

pub fn secret() -> String {
    let mut bytes = [0; 16];
    getrandom::fill(&mut bytes).expect("the system has a source of random bytes");
    format!("{:032x}", u128::from_be_bytes(bytes))
}

/// Takes the same time wherever the two differ.
pub fn matches(secret: &str, shown: &str) -> bool {
    let difference = secret.bytes().zip(shown.bytes()).fold(0, |sum, (a, b)| sum | (a ^ b));
    secret.len() == shown.len() && difference == 0
}

impl AccessKeys {
    pub fn new() -> AccessKeys {
        AccessKeys { instructor: secret(), join: secret() }
    }

    pub fn access_level(&self, shown: &str, on_loopback: bool) -> Option<AccessLevel> {
        if matches(&self.instructor, shown) {
            Some(AccessLevel::Instructor)
        } else {
            (on_loopback || matches(&self.join, shown)).then_some(AccessLevel::Player)
        }
    }
}

/// Refuses a request made by a page that we did not serve. A script sends no origin, and is let in.
pub fn check_origin(headers: &HeaderMap, on_loopback: bool) -> Result<(), &'static str> {
    let text = |name| headers.get(name).map(|value| value.to_str().unwrap_or_default());
    let host = text(header::HOST).unwrap_or_default();
    // With no key to ask for, a foreign name that resolves to loopback must not pass for ours.
    if on_loopback && !names_loopback(host) {
        return Err("this console answers only to localhost");
    }
    let is_ours = |origin: &str| {
        let authority = origin.strip_prefix("http://").or(origin.strip_prefix("https://"));
        authority.is_some_and(|authority| authority.eq_ignore_ascii_case(host))
    };
    text(header::ORIGIN).is_none_or(is_ours).then_some(()).ok_or("that page is from another origin")
}

fn names_loopback(host: &str) -> bool {
    let name = match host.strip_prefix('[') {
        Some(rest) => rest.split(']').next(),
        None => host.split(':').next(),
    };
    let name = name.unwrap_or_default();
    name.eq_ignore_ascii_case("localhost") || name.parse().is_ok_and(|ip: IpAddr| ip.is_loopback())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn passes(host: &str, origin: Option<&str>, on_loopback: bool) -> bool {
        let mut headers = HeaderMap::new();
        headers.insert(header::HOST, host.parse().unwrap());
        headers.extend(origin.map(|origin| (header::ORIGIN, origin.parse().unwrap())));
        check_origin(&headers, on_loopback).is_ok()
    }

    #[test]
    fn only_our_own_pages_and_scripts_pass() {
        assert!(passes("127.0.0.1:80", Some("http://127.0.0.1:80"), true));
        assert!(passes("[::1]:80", None, true));
        assert!(passes("lab.example", Some("https://lab.example"), false));
        assert!(!passes("127.0.0.1:80", Some("http://127.0.0.1:81"), true));
        assert!(!passes("localhost:80", Some("null"), true));
        assert!(!passes("rebound.example:80", Some("http://rebound.example:80"), true));
    }

    #[test]
    fn beyond_loopback_everyone_needs_a_key() {
        let keys = AccessKeys::new();
        assert_eq!(keys.access_level("", true), Some(AccessLevel::Player));
        assert_eq!(keys.access_level("", false), None);
        assert_eq!(keys.access_level(&keys.instructor[..31], false), None);
        assert_eq!(keys.access_level(&keys.join, false), Some(AccessLevel::Player));
        assert_eq!(keys.access_level(&keys.instructor, false), Some(AccessLevel::Instructor));
    }
}

//! What any office needs to run live, and what a client needs to talk to one.
//!
//! [`live`] runs a [`wire_protocol::Machine`] as a process, with a [`journal`] and WebSocket links
//! that speak the [`protocol`]. [`client`] is the other end of its watch, desk and control links.
//!
//! This crate is internal. The packets and the journal are public; its Rust names are not.

pub mod addresses;
mod bad_entry;
pub mod client;
pub mod closing;
pub mod day_id;
pub mod directory;
pub mod files;
pub mod filter;
mod handshake;
pub mod health;
mod http;
mod identity;
pub mod journal;
pub mod keys;
mod limits;
pub mod live;
pub mod panic_report;
pub mod protocol;
pub mod roster;
mod socket;

pub use socket::LinkError;

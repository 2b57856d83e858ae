//! Everything that crosses a socket in Blockwire, and its wording. There is no I/O here.
//!
//! Every office is a [`Machine`]: a driver gives it the time and an [`Input`], makes the entries of
//! the resulting [`Step`] durable, and only then sends its [`Output`]s. Three kinds of link carry
//! them:
//!
//! - a **wire** between two offices, which may lose anything ([`frame`], [`message`], [`channel`]);
//! - **sight** between an office and the field ([`sight`]);
//! - a **desk** between an office and whoever works it ([`desk`]).
//!
//! This crate is internal. The JSON that its types produce is public; its Rust names are not.

pub mod channel;
pub mod clearance;
pub mod desk;
pub mod event;
pub mod frame;
mod garble;
mod machine;
pub mod message;
mod names;
pub mod notice;
pub mod order;
pub mod sight;
mod time;
pub mod trouble;
pub mod wording;

pub use machine::{Input, Machine, Output, Step};
pub use names::{
    Book, Call, Circuit, Direction, Engine, Medium, NameError, Section, Track, Train, TrainId,
};
pub use time::{Seconds, Time};
pub use trouble::Trouble;

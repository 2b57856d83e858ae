//! Keeping out of the way of a superior train, where the time-table and orders govern (86–89).
//!
//! `timetable` says which trains are due, and when. `opposing` judges a train against those that
//! come toward it (87, 89), `following` against those behind it (86), and `sidings` judges which of
//! two trains gets out of the way when they meet (88, 89).

pub mod following;
pub mod opposing;
mod sidings;
mod timetable;

pub use opposing::Margins;
pub use sidings::Sidings;
pub use timetable::{Stretch, Timetable};

//! Keeping room in sidings, so that no train is sent to a meet where it cannot get clear.
//!
//! A crew that may have to clear at a siding ahead asks for room there. The question goes from
//! office to office as far as the one that keeps that siding, and the answer comes back the same
//! way. No rule book has this, and none of it bears on safety: without it, trains come to a standoff
//! and one backs.
//!
//! | File | Holds |
//! |---|---|
//! | `bookings.rs` | The places kept in this office's sidings, and the train held for one that is coming to them (87) |
//! | `questions.rs` | Crews' questions about sidings, and their answers |

mod bookings;
mod questions;

pub use questions::Sidings;

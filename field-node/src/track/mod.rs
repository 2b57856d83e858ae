//! What is on the track, and where.
//!
//! | File | Holds |
//! |---|---|
//! | `trains.rs` | Every train of the day, and which blocks and sidings they occupy |
//! | `agenda.rs` | When each train must next be looked at |
//! | `blockages.rs` | What else stands on a track: obstructions (325, 370), wreckage (102), yard engines |
//! | `yard_engines.rs` | When a yard engine may use the main track (93, 377) |

mod agenda;
mod blockages;
mod trains;
pub mod yard_engines;

pub use agenda::Due;
pub use blockages::{Blockages, Source};
pub use trains::{Collision, Trains};

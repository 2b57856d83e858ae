//! Locks that make a conflicting movement impossible, and not merely forbidden. At a tower, the
//! levers of switches and signals are interlocked. On a track that is signalled in both directions,
//! the signals at its two ends are locked by its direction of traffic.
//!
//! | File | Rules |
//! |---|---|
//! | `levers.rs` | Routes, switches, their locks and the time release (612–616, Reading 635) |
//! | `traffic.rs` | Turning the direction of traffic (130, 261, D-261) |
//!
//! Passing a tower whose signal has failed (628, 672) is in `block/means.rs`.

mod levers;
mod traffic;

pub use levers::{Levers, RouteWanted};
pub use traffic::{Traffic, TrafficDirections};

//! What the time-table and its orders allow a train to do.
//!
//! | File | Holds |
//! |---|---|
//! | `rights.rs` | Its own times, stops and track, as its orders have changed them (83, 92, Form E), and whether the time-table or signals govern (505) |
//! | `superiority.rs` | Which trains it must keep out of the way of, and by when (71–73, 85–89) |
//! | `limits.rs` | Where it must wait: for a meet, a train to pass, or an order (82, 88, 89, 95, 97) |

pub mod limits;
mod rights;
pub mod superiority;

pub use rights::Rights;

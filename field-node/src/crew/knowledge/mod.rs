//! What a crew has been given in writing, and what it has been told.
//!
//! | File | Holds |
//! |---|---|
//! | `papers.rs` | The orders that it holds, as terms for its own run, and those that it carries (217, 220) |
//! | `reading.rs` | What each form of order comes to (Forms A to V) |
//! | `news.rs` | What signalmen have told it of sidings and dead wires |

mod news;
mod papers;
mod reading;

pub use news::News;
pub use papers::{CarriedOrder, Papers, Term};
pub use reading::{read_clause, run_named};

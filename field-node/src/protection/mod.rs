//! What protects a standing train from the next one (99). When to protect it is the crew's
//! decision, in `crew/flags.rs`.
//!
//! | File | Holds |
//! |---|---|
//! | `flagman.rs` | A flagman on foot: going back, waiting and returning (99) |
//! | `warnings.rs` | The torpedoes and fusees that he leaves (11, 15) |

mod flagman;
mod warnings;

pub use flagman::{Flagman, FlagmanAction};
pub use warnings::Warnings;

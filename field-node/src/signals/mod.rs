//! Signals and switches, and the locks and track circuits that decide whether they follow their
//! levers. The names and speeds of the aspects are in `topology/src/rulebook/movement.rs`.
//!
//! | File | Holds |
//! |---|---|
//! | `apparatus.rs` | What stands at one station: its levers, switches and train order signal |
//! | `routes.rs` | The routes through a tower, and which of them trains are on (616) |
//! | `circuits.rs` | Which lengths of an automatic block are occupied (501) |
//! | `home.rs` | When the signal at a station clears, and what leave it gives (301, 401, 601) |

mod apparatus;
pub mod circuits;
mod home;
pub mod routes;

pub use apparatus::{Apparatus, Lever};
pub use home::Signals;

//! The automatic signalman. He reads the work in hand from the desk's view and names the next
//! command, which is checked as a person's is. The same choice is the advice that a player sees. This
//! folder imports nothing else of the station, so he can know no more than the view shows.
//!
//! | File | Holds |
//! |---|---|
//! | `priorities.rs` | What he attends to first: trouble, reports, orders, what must be taken back, the far end's requests, and then his own trains |
//! | `trains.rs` | Which train goes first, and the next command for it |

mod priorities;
mod task;
mod trains;

pub use priorities::Signalman;
pub use trains::wait_of;

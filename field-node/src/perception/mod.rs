//! Who can see what. The field knows everything, and each office and each crew gets only its part.
//!
//! | File | Holds |
//! |---|---|
//! | `windows.rs` | Which offices have someone looking out, and what each was last shown |
//! | `sightings.rs` | What a signalman sees of a train |
//! | `notices.rs` | What is out of the ordinary at each station (322–325, 338, 339) |
//! | `lookout.rs` | What a crew can tell of other trains on its track (87, 99) |
//! | `cab.rs` | The answers to a crew's questions: its [`crate::crew::Surroundings`] |
//! | `instructor.rs` | The true position of every train |

mod cab;
pub mod instructor;
mod lookout;
mod notices;
mod sightings;
mod windows;

pub use cab::Cab;
pub use notices::{Notices, still_holds};
pub use windows::Windows;

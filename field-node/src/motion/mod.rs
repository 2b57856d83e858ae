//! One train as a moving thing: its path, where it is on that path, and how it moves.
//!
//! Nothing here knows of any other train, or decides anything. This is the only part of the field
//! that a crew may use, since a crew knows where its own train is.
//!
//! | File | Holds |
//! |---|---|
//! | `kinematics.rs` | Movement under constant acceleration |
//! | `path.rs` | The stations and blocks that a train passes, which never change |
//! | `position.rs` | Where a train is: the tracks under it, and the stations that it is passing |
//! | `status.rs` | What its crew has made known: whistle calls, flags and intentions |
//! | `condition.rs` | What is wrong with it (102, 322–324, 338, 339) |
//! | `train.rs` | All of those together, and what follows from them |
//! | `stored.rs` | How small structs are kept in the journal |

mod condition;
mod kinematics;
mod path;
mod position;
mod status;
mod stored;
mod train;

pub use condition::Condition;
pub use kinematics::{INSTANT, Motion, Restriction, TOLERANCE, braking_distance};
pub use path::Path;
pub use position::{Crossing, Position, Span, State};
pub use status::{Flags, Grant, Intent, RoomWanted, Status};
pub(crate) use stored::stored_as_tuple;
pub use train::{BACKS_SHORT_OF_SIGNAL, TrainState};

//! The engineman's part: how fast the train may go, and where it must slow or stop.
//!
//! | File | Holds |
//! |---|---|
//! | `engineman.rs` | The signals and warnings that he has passed: automatic (501, 509), cab (Reading 516–518; PRR 551–563), fusees and torpedoes (11, 15), and his pace (92) |
//! | `speed.rs` | The speed allowed: by the line, yard limits (93), orders (PRR Form V) and caution |
//! | `road_ahead.rs` | The stations, trains and blockages ahead, and the throttle that suits them |

mod engineman;
mod road_ahead;
mod speed;

pub use engineman::Engineman;
pub use road_ahead::{RoadAhead, Throttle, approach_distance, may_pass_platform};
pub use speed::SpeedLimits;

use topology::units::Interval;

/// How long a train stands at a station to do its work there.
pub const STATION_STOP: Interval = Interval(20.0);

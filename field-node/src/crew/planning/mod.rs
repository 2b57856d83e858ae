//! The conductor's judgment: whether to go on from a station, take its siding, or wait.
//!
//! | File | Holds |
//! |---|---|
//! | `outlook.rs` | How far the train can get and still clear superior trains (86, 87) |
//! | `plan.rs` | Whether that is far enough, and in which siding to ask for room |
//! | `decision.rs` | What the crew then does, where it stands (94) |

mod decision;
mod outlook;
mod plan;

pub use decision::{Decision, THINK_AGAIN_AFTER, decide_backing, decide_forward};
pub use outlook::Outlook;
pub use plan::{Plan, Planner};

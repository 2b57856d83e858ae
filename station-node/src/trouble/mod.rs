//! What is wrong. A *notice* is trouble on the road that the signalman has seen or been told of, such
//! as a train that has broken in two. A *fault* is something that a scenario does to the office itself.
//!
//! | File | Rules |
//! |---|---|
//! | `notices.rs` | Whom he tells and which trains he holds: defects, missing markers, parted trains and obstructions (322–325), overrun signals (338, 339), track cars (80), yard engines (93, 377) |
//! | `faults.rs` | The effect of each kind of fault that befalls an office: an absent signalman (376), a wrong clock, a false Clear |

mod faults;
mod notices;

pub use faults::Faults;
pub use notices::Notices;

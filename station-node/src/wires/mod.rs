//! The station's wires. A block wire runs to each neighbouring station, and one circuit, shared by
//! all the offices, runs to the dispatcher. [`wire_protocol::channel`] makes each of them deliver
//! messages once and in order; what the messages mean is the business of the other folders.
//!
//! | File | Rules |
//! |---|---|
//! | `channels.rs` | Speaking on each wire, and bidding for the dispatcher's circuit (708, 829) |
//! | `relay.rs` | Reaching the dispatcher by way of a neighbour (703, 704) |

mod channels;
mod relay;

pub use channels::{SILENCE, Wires, wire_state};
pub use relay::Relay;

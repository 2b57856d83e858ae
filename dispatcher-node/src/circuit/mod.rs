//! The dispatcher's circuit: the one wire that joins him to every office.
//!
//! | File | Holds |
//! |---|---|
//! | `party_line.rs` | Who speaks next (713, 829), and sending an order to its offices at once (208) |
//! | `relay.rs` | Speaking by way of a neighbouring office when the circuit fails (703, 704) |
//! | `reach.rs` | Which offices can be given an order just now (214) |

pub mod party_line;
pub mod reach;
pub mod relay;

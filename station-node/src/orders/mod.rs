//! Train orders, from the operator's side. A train order is a written instruction from the dispatcher
//! that overrides the time-table. The dispatcher calls the office, the operator answers that he can
//! hold the train, writes the order down and repeats it, and hands it up once the dispatcher has said
//! "complete". The conductor signs for the kind called a 31, and not for a 19.
//!
//! | File | Rules |
//! |---|---|
//! | `sheet.rs` | One order and the stage of each copy: who gets it, and when (204, 210, 211) |
//! | `pad.rs` | The procedure on the wire, from the call to the annulment (207–214, 219), and the trains that the orders in hand hold (220, 330) |
//! | `clauses.rs` | Which trains each form of order concerns, and how long it stands (220) |
//! | `order_signal.rs` | The train order signal (221, 376) |
//! | `clearance.rs` | Handing up a clearance card (83 C, 221 B) |
//!
//! Whether a train can still be held for an order (219) depends on the block record, and so is in
//! `block/holding.rs`.

mod clauses;
mod clearance;
mod order_signal;
mod pad;
mod sheet;

pub use clearance::hand_up_clearance;
pub use order_signal::OrderSignal;
pub use pad::OrderPad;
pub use sheet::OrderSheet;

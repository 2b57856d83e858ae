//! Train orders: written instructions that add to the time-table or override it (201–223).
//!
//! An order is first *drafted*: checked, and turned into *terms*, which say what it provides. It is
//! then entered in the book and sent to its offices step by step. Its terms are struck out as the
//! train sheet shows them fulfilled.
//!
//! | File | Holds |
//! |---|---|
//! | `drafting/` | The checks on each form of order |
//! | `addressing.rs` | Which office gets each copy, and whether as a 31 or a 19 (204, 208, 211, 219) |
//! | `entry.rs` | One order, in the same words to all (202), and the steps of sending it (207–212) |
//! | `procedure.rs` | When "complete" may be given (213), and when an order is dropped (214) |
//! | `book.rs` | All the orders in hand, and their numbers (203, 205, 220) |
//! | `term.rs` | What an order can provide, and when that is fulfilled (220) |
//! | `track_use.rs` | Which train has which track, by the sheet and the orders together |
//! | `siding_room.rs` | The places in sidings that are kept for meets (88) |
//! | `diversions.rs` | Trains that are sent by another track on an instruction alone (D-262) |

pub mod addressing;
pub mod book;
pub mod diversions;
pub mod drafting;
pub mod entry;
pub mod procedure;
pub mod siding_room;
pub mod term;
pub mod track_use;

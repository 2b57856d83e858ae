//! Block working. A *block* is the track between two neighbouring stations. The signalmen at its two
//! ends each keep a written record of the trains in it, and agree by wire before either lets another
//! train in.
//!
//! | File | Rules |
//! |---|---|
//! | `admission.rs` | Whether a train may enter, and what must be done first (317, 318, 417, PRR 316; spacing by time, 91; meeting inside a block, 304) |
//! | `means.rs` | Whether it goes on a signal, a card or a hand signal (326, 335, 343, 362), and past a failed signal (331, 432, 628, 672) |
//! | `dead_wire.rs` | Sending a train on when the block wire is dead (332, 333, D-333, 432) |
//! | `answering.rs` | The answer that the far end's ask must get (317 B, 318 B, 417 B, 423) |
//! | `asks.rs` | The asks and answers in progress on one track, and unlocking the far signal (318 C, 417 B) |
//! | `holding.rs` | What holds a train although the block is clear: the dispatcher's word (131), crossing over (327), backing out (307); and whether it can still be held for an order (219) |
//! | `record.rs` | The record of one track: the trains in it, and the train that has its signal (311, 315, 329) |
//! | `sheet.rs` | All the records together: writing trains in and out, and reporting them (222, 319), a train in the siding too (308) |
//! | `unseen_trains.rs` | Trains that may have gone by unseen, while the office was dead or closed (340, 376) |
//! | `reports.rs`, `visits.rs` | The reports waiting to be sent; what is known of each train's call here |
//! | `hours.rs` | Closing the station and opening it again (340–342) |
//! | `system.rs`, `state.rs`, `departure.rs` | What the rules above go by: the block system in force, the state of a block (and whether a yard engine may have it, 377), and the train that wants it |

pub mod admission;
pub mod answering;
mod asks;
mod dead_wire;
mod departure;
pub mod holding;
mod hours;
mod means;
mod record;
mod reports;
mod sheet;
mod state;
mod system;
pub mod unseen_trains;
mod visits;

pub use asks::Outcome;
pub use departure::Departure;
pub use hours::Hours;
pub use record::BlockRecord;
pub use reports::Reports;
pub use sheet::{BlockSheet, Movement, log as log_record};
pub use state::BlockState;
pub use system::Systems;
pub use visits::{Visit, VisitStage, Visits};

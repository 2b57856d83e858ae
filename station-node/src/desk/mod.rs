//! The desk: what whoever works the station can see, and what he may do. It only reads the office.
//! A person, a script and the automatic signalman all get the same view and meet the same checks.
//!
//! | File | Holds |
//! |---|---|
//! | `situation.rs` | [`Desk`], which gathers from the components the facts that the block rules go by, and lists what holds a train |
//! | `checks.rs` | The objection to each command: a lock, or only a rule (hand signals, 363; a train not yet announced, 320) |
//! | `work.rs` | The work in hand, from which the automatic signalman chooses |
//! | `view.rs` | The rest of the view |
//!
//! A command that passes its check is carried out in `office/commands.rs`.

mod checks;
mod situation;
mod view;
mod work;

pub use situation::Desk;

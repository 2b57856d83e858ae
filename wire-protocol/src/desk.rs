//! What passes between an office and whoever works it.

use crate::Time;
use crate::order::{Order, OrderType};
use serde::{Deserialize, Serialize};

/// Something to be done at a desk.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(tag = "do", rename_all = "kebab-case")]
pub enum Command {
    /// For the dispatcher: issue a train order. He works out the addresses.
    Issue { order: Order, r#type: Option<OrderType> },
}

/// Why a command was not carried out. Nothing was changed.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, thiserror::Error)]
#[error("{text} (Rule {rule})")]
pub struct Refusal {
    pub rule: String,
    pub text: String,
}

/// What can be seen from a desk.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "view", rename_all = "kebab-case")]
pub enum View {
    Field(FieldView),
    Station,
    Dispatcher,
}

/// The true state of the railroad, for the launcher and the instructor.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct FieldView {
    pub progress: Progress,
}

/// How far the day has got.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Progress {
    /// Trains that are not yet in, annulled or wrecked.
    pub trains_out: usize,
    /// When a train last got farther than it had been.
    pub last_advance: Time,
}

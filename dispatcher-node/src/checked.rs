//! The result of checking a command.

use wire_protocol::desk::Refusal;

pub type Checked<T = ()> = Result<T, Refusal>;

/// Refuses under `rule`, with that text, unless the condition holds.
pub fn require(holds: bool, rule: &str, text: impl FnOnce() -> String) -> Checked {
    if holds { Ok(()) } else { Err(Refusal::new(rule, text())) }
}

//! Which link has an office's desk. Block working must not wait for ever on someone who has gone.

use super::links::LinkId;
use std::time::Duration;
use wire_protocol::desk::{Command, Refusal};

/// How long a desk is kept once its link is lost, or its office has started again, so that a client
/// that calls again at once finds nothing done in its absence.
const RESERVED_FOR: Duration = Duration::from_secs(5);

#[derive(Default)]
pub(crate) enum DeskLease {
    /// The office has just started, and its record may name an operator.
    #[default]
    Unknown,
    Free,
    Held(LinkId),
    /// Until the process has been up that long.
    Reserved(Duration),
}

impl DeskLease {
    /// Lets a command through, unless another link has the desk.
    pub fn admit(&mut self, link: LinkId, command: &Command) -> Result<(), Refusal> {
        match (&*self, command) {
            (&DeskLease::Held(holder), _) if holder != link => {
                return Err(Refusal::new("222", "someone else has this desk"));
            }
            (_, Command::Take { .. }) => *self = DeskLease::Held(link),
            (_, Command::Leave) => *self = DeskLease::Free,
            _ => {}
        }
        Ok(())
    }

    pub fn on_disconnect(&mut self, link: LinkId, uptime: Duration) {
        if matches!(*self, DeskLease::Held(holder) if holder == link) {
            *self = DeskLease::Reserved(uptime + RESERVED_FOR);
        }
    }

    /// Says whether the desk is now to go back to the automatic operator. `is_manned` says whether
    /// the machine thinks that someone has it.
    pub fn expire(&mut self, uptime: Duration, is_manned: impl FnOnce() -> bool) -> bool {
        match *self {
            DeskLease::Unknown if is_manned() => *self = DeskLease::Reserved(uptime + RESERVED_FOR),
            DeskLease::Unknown => *self = DeskLease::Free,
            DeskLease::Reserved(until) if until <= uptime => {
                *self = DeskLease::Free;
                return true;
            }
            _ => {}
        }
        false
    }

    pub fn due(&self) -> Option<Duration> {
        match *self {
            DeskLease::Reserved(until) => Some(until),
            _ => None,
        }
    }
}

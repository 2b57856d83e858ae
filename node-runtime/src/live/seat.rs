//! Which link has an office's desk. Block working must not wait for ever on someone who has gone.

use super::links::LinkId;
use std::time::Duration;
use wire_protocol::desk::{Command, Refusal};

/// How long a desk is kept once its link is lost, or its office has started again, so that a client
/// that calls again at once finds nothing done in its absence.
const KEPT_FOR: Duration = Duration::from_secs(5);

#[derive(Default)]
pub(crate) enum Seat {
    /// The office has just started, and its record may name an operator.
    #[default]
    Unknown,
    Free,
    Held(LinkId),
    /// Until that time on the wall.
    Kept(Duration),
}

impl Seat {
    /// Lets a command through, unless another link has the desk.
    pub fn admit(&mut self, link: LinkId, command: &Command) -> Result<(), Refusal> {
        match (&*self, command) {
            (&Seat::Held(holder), _) if holder != link => {
                return Err(Refusal::new("222", "someone else has this desk"));
            }
            (_, Command::Take { .. }) => *self = Seat::Held(link),
            (_, Command::Leave) => *self = Seat::Free,
            _ => {}
        }
        Ok(())
    }

    pub fn lose(&mut self, link: LinkId, wall: Duration) {
        if matches!(*self, Seat::Held(holder) if holder == link) {
            *self = Seat::Kept(wall + KEPT_FOR);
        }
    }

    /// Says whether the desk is now to go back to the automatic operator. `is_manned` says whether
    /// the machine thinks that someone has it.
    pub fn lapses(&mut self, wall: Duration, is_manned: impl FnOnce() -> bool) -> bool {
        match *self {
            Seat::Unknown if is_manned() => *self = Seat::Kept(wall + KEPT_FOR),
            Seat::Unknown => *self = Seat::Free,
            Seat::Kept(until) if until <= wall => {
                *self = Seat::Free;
                return true;
            }
            _ => {}
        }
        false
    }

    pub fn due(&self) -> Option<Duration> {
        match *self {
            Seat::Kept(until) => Some(until),
            _ => None,
        }
    }
}

//! What a process will take from the network. Each limit is well above real use.

use crate::protocol::Role;
use std::time::Duration;
use tokio::time::Instant;

/// The largest packet that an office takes from a caller or from a wire.
pub(crate) const MAX_PACKET_BYTES: usize = 256 << 10;
/// The largest taken by a client, or from the field: a view or a scenario can be long.
pub(crate) const MAX_LONG_PACKET_BYTES: usize = 16 << 20;
/// The packets that may wait for one socket.
pub(crate) const MAX_QUEUED_PACKETS: usize = 4096;
/// An HTTP request, with its headers.
pub(crate) const MAX_REQUEST_BYTES: usize = 8 << 10;
/// From the connection to the end of the hello.
pub(crate) const HANDSHAKE_TIMEOUT: Duration = Duration::from_secs(5);
/// A handshake takes two open files and a client one, which leaves the journal and 200 offices room
/// under the usual limit of 1,024.
pub(crate) const MAX_HANDSHAKES: usize = 256;
pub(crate) const MAX_CLIENTS: usize = 256;
/// A link may be this far ahead of its rate, as after a time when nothing was read from it.
const BURST: Duration = Duration::from_secs(2);

/// A token bucket that limits how fast one link may bring messages.
pub(crate) struct RateLimiter {
    per_second: f64,
    tokens: f64,
    refilled_at: Instant,
}

impl RateLimiter {
    /// For what an office takes on a link of that role.
    pub fn for_role(role: Role) -> RateLimiter {
        let per_second = match role {
            Role::Wire | Role::Sight => 50_000.0,
            Role::Desk | Role::Watch | Role::Control => 2_000.0,
        };
        RateLimiter {
            per_second,
            tokens: per_second * BURST.as_secs_f64(),
            refilled_at: Instant::now(),
        }
    }

    /// Counts a message. The error is the reason for dropping the link.
    pub fn acquire(&mut self, now: Instant) -> Result<(), String> {
        let earned =
            (now - std::mem::replace(&mut self.refilled_at, now)).as_secs_f64() * self.per_second;
        self.tokens = (self.tokens + earned).min(self.per_second * BURST.as_secs_f64()) - 1.0;
        if self.tokens < 0.0 {
            return Err(format!("too many messages: this link takes {} a second", self.per_second));
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// How many get through, of a minute's messages at that rate.
    fn accepted(per_second: u32) -> usize {
        let (mut limiter, began) = (RateLimiter::for_role(Role::Desk), Instant::now());
        let times =
            (0..per_second * 60).map(|sent| began + Duration::from_secs(1) * sent / per_second);
        times.take_while(|now| limiter.acquire(*now).is_ok()).count()
    }

    #[test]
    fn the_stated_rate_is_taken_for_ever_and_twice_that_for_two_seconds() {
        assert_eq!(accepted(2000), 120_000);
        assert!((7990..8010).contains(&accepted(4000)));
    }
}

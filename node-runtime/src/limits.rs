//! What a process will take from the network. Each limit is well above real use.

use crate::protocol::Role;
use std::time::Duration;
use tokio::time::Instant;

/// The largest packet that an office takes from a caller or from a wire.
pub(crate) const PACKET_BYTES: usize = 256 << 10;
/// The largest taken by a client, or from the field: a view or a scenario can be long.
pub(crate) const LONG_PACKET_BYTES: usize = 16 << 20;
/// The packets that may wait for one socket.
pub(crate) const QUEUE_PACKETS: usize = 4096;
/// An HTTP request, with its headers.
pub(crate) const REQUEST_BYTES: usize = 8 << 10;
/// From the connection to the end of the hello.
pub(crate) const HANDSHAKE: Duration = Duration::from_secs(5);
/// A handshake takes two open files and a client one, which leaves the journal and 200 offices room
/// under the usual limit of 1,024.
pub(crate) const HANDSHAKES: usize = 256;
pub(crate) const CLIENTS: usize = 256;
/// A link may be this far ahead of its rate, as after a time when nothing was read from it.
const BURST_SECONDS: f64 = 2.0;

/// How many more messages a link may bring.
pub(crate) struct Allowance {
    a_second: f64,
    left: f64,
    counted: Instant,
}

impl Allowance {
    /// For what an office takes on a link of that role.
    pub fn of(role: Role) -> Allowance {
        let a_second = match role {
            Role::Wire | Role::Sight => 50_000.0,
            Role::Desk | Role::Watch | Role::Control => 2_000.0,
        };
        Allowance { a_second, left: a_second * BURST_SECONDS, counted: Instant::now() }
    }

    /// Counts a message. The error is the reason for dropping the link.
    pub fn spend(&mut self, now: Instant) -> Result<(), String> {
        let earned =
            (now - std::mem::replace(&mut self.counted, now)).as_secs_f64() * self.a_second;
        self.left = (self.left + earned).min(self.a_second * BURST_SECONDS) - 1.0;
        if self.left < 0.0 {
            return Err(format!("too many messages: this link takes {} a second", self.a_second));
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// How many get through, of a minute's messages at that rate.
    fn taken(a_second: u32) -> usize {
        let (mut allowance, began) = (Allowance::of(Role::Desk), Instant::now());
        let times = (0..a_second * 60).map(|sent| began + Duration::from_secs(1) * sent / a_second);
        times.take_while(|now| allowance.spend(*now).is_ok()).count()
    }

    #[test]
    fn the_stated_rate_is_taken_for_ever_and_twice_that_for_two_seconds() {
        assert_eq!(taken(2000), 120_000);
        assert!((7990..8010).contains(&taken(4000)));
    }
}

//! When the automatic dispatcher next looks over the railroad, if nothing is reported first.

use wire_protocol::{Seconds, Time};

#[derive(Clone, Debug)]
pub struct Alarm(Option<Time>);

impl Alarm {
    pub fn at_once() -> Alarm {
        Alarm(Some(Time(i32::MIN)))
    }

    pub fn time(&self) -> Option<Time> {
        self.0
    }

    pub fn clear(&mut self) {
        self.0 = None;
    }

    /// Makes it no later than `time`. It is never sooner than a second from now.
    pub fn set(&mut self, time: Time, now: Time) {
        let time = time.max(now + Seconds(1));
        self.0 = Some(self.0.map_or(time, |planned| planned.min(time)));
    }
}

//! Which stations are closed (340–342).

use topology::{Railroad, StationId};
use wire_protocol::Time;

pub struct Stations {
    /// By station: since when it has been open. None while it is closed.
    open_since: Vec<Option<Time>>,
}

impl Stations {
    pub fn new(railroad: &Railroad) -> Stations {
        Stations { open_since: vec![Some(Time(i32::MIN)); railroad.stations.len()] }
    }

    pub fn set_open(&mut self, station: StationId, open: bool, now: Time) {
        self.open_since[station.0] = open.then_some(now);
    }

    pub fn is_closed(&self, station: StationId) -> bool {
        self.open_since[station.0].is_none()
    }

    /// A train may have taken a closed station's signal just before the station opened.
    pub fn has_been_closed_since(&self, station: StationId, time: Time) -> bool {
        self.open_since[station.0].is_none_or(|opened| opened >= time)
    }
}

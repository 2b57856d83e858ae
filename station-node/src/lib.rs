//! Block stations and towers.

use std::sync::Arc;
use topology::Railroad;
use wire_protocol::{Call, Input, Machine, Step, Time, desk::View};

#[derive(Clone, Default, serde::Serialize, serde::Deserialize)]
pub struct Record {}

pub struct Station(Record);

impl Station {
    /// Starts the day, or with a record starts again from it.
    pub fn open(_railroad: Arc<Railroad>, _call: Call, record: Option<Record>) -> Station {
        Station(record.unwrap_or_default())
    }
}

impl Machine for Station {
    type Record = Record;

    fn step(&mut self, _now: Time, _input: Input, _step: &mut Step) {}

    fn wake_at(&self) -> Option<Time> {
        None
    }

    fn record(&self) -> Record {
        self.0.clone()
    }

    fn view(&self) -> View {
        todo!()
    }
}

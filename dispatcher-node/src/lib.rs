//! The train sheet, the order book and the dispatcher.

use std::sync::Arc;
use topology::Railroad;
use wire_protocol::{Input, Machine, Step, Time, desk::View};

#[derive(Clone, Default, serde::Serialize, serde::Deserialize)]
pub struct Record {}

pub struct Dispatcher(Record);

impl Dispatcher {
    /// Starts the day, or with a record starts again from it.
    pub fn open(_railroad: Arc<Railroad>, record: Option<Record>) -> Dispatcher {
        Dispatcher(record.unwrap_or_default())
    }
}

impl Machine for Dispatcher {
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

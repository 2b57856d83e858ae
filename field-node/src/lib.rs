//! The physical world: track, signals, trains and crews.

use std::sync::Arc;
use topology::Railroad;
use wire_protocol::{Input, Machine, Step, Time, desk::View};

#[derive(Clone, Default, serde::Serialize, serde::Deserialize)]
pub struct Record {}

pub struct Field(Record);

impl Field {
    pub fn progress(&self) -> wire_protocol::desk::Progress {
        wire_protocol::desk::Progress::default()
    }

    /// Starts the day, or with a record starts again from it.
    pub fn open(_railroad: Arc<Railroad>, record: Option<Record>) -> Field {
        Field(record.unwrap_or_default())
    }
}

impl Machine for Field {
    type Record = Record;

    fn step(&mut self, _now: Time, _input: Input, _step: &mut Step) {}

    fn wake_at(&self) -> Option<Time> {
        None
    }

    fn record(&self) -> Record {
        self.0.clone()
    }

    fn view(&self) -> View {
        View::Field(wire_protocol::desk::FieldView {
            progress: self.progress(),
            trains: Vec::new(),
            next_train: None,
        })
    }
}

//! Which block system is in force on each track. A train order can change it for a time.

use crate::layout::{Layout, TrackId};
use crate::orders::OrderPad;
use topology::System;

#[derive(Clone, Copy)]
pub struct Systems<'a> {
    layout: &'a Layout,
    pad: &'a OrderPad,
}

impl<'a> Systems<'a> {
    pub fn new(layout: &'a Layout, pad: &'a OrderPad) -> Systems<'a> {
        Systems { layout, pad }
    }

    pub fn on(self, track: TrackId) -> System {
        match self.layout.block(track).system {
            System::Automatic if self.pad.makes_manual(self.layout.side(track).toward) => {
                System::Manual
            }
            system => system,
        }
    }

    pub fn keeps_record(self, track: TrackId) -> bool {
        keeps_record(self.on(track))
    }

    pub fn layout(self) -> &'a Layout {
        self.layout
    }
}

/// Whether the two ends of a block report trains to each other, and keep a record of them.
pub fn keeps_record(system: System) -> bool {
    matches!(system, System::Manual | System::ControlledManual)
}

//! Instructions to signalmen, which need no train order (131, D-262).

use crate::desk::seat::Seat;
use crate::routes::Routes;
use crate::sheet::reader::SheetReader;
use serde::{Deserialize, Serialize};
use topology::RunId;
use wire_protocol::desk::Command;
use wire_protocol::message::{Instruction, Passage};

/// The instructions given for each train where it stands, so that each is given once.
#[derive(Clone, Debug, Default, PartialEq, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Instructions(Vec<(RunId, Passage, Instruction)>);

impl Instructions {
    pub fn forget_trains_gone_on(&mut self, sheet: SheetReader) {
        self.0.retain(|&(run, passage, _)| sheet.line(run).passage == passage && !sheet.is_in(run));
    }

    /// Instructs the signalman who has a train now, unless he has been told the same already.
    pub fn tell_once(&mut self, seat: &mut Seat, run: RunId, instruction: Instruction) {
        let line = seat.view().sheet.line(run);
        if !self.0.contains(&(run, line.passage, instruction)) {
            self.0.push((run, line.passage, instruction));
            instruct(seat, run, line.point, instruction);
        }
    }
}

/// Instructs the signalman at a point of a run, or if it lies inside a block, the one behind it.
pub fn instruct(seat: &mut Seat, run: RunId, point: usize, instruction: Instruction) {
    let railroad = seat.view().railroad;
    let path = &railroad[run];
    let office = path.legs.get(path.points[point].leg).map_or(point, |leg| leg.from);
    let office = railroad.call_at(run, office);
    seat.give(Command::Instruct { office, train: path.train.id, instruction });
}

//! The true position of everything, for the instructor.

use crate::Field;
use crate::train::{Mover, State};
use wire_protocol::Time;
use wire_protocol::desk::{FieldView, TrainView};

impl Field {
    pub(crate) fn field_view(&self) -> FieldView {
        let out =
            self.trains.iter().filter(|train| train.is_out() || train.state == State::Wrecked);
        let unmade = self.trains.iter().filter(|train| train.state == State::Unmade);
        FieldView {
            progress: self.progress,
            trains: out.map(|train| self.train_view(train)).collect(),
            next_train: unmade.map(|train| Time(train.motion.time as i32)).min(),
        }
    }

    fn train_view(&self, train: &Mover) -> TrainView {
        let (run, motion) = (&self.railroad[train.run], train.motion.at(self.clock));
        let standing_at = run.points[train.next].leg.min(run.legs.len() - 1);
        let leg = train.spans.last().map_or(standing_at, |span| span.leg);
        let (from, to, feet) = self.locate(train.run, leg, train.extent(run, self.clock).1);
        TrainView {
            train: train.train,
            from,
            to,
            feet: feet.into(),
            at: self.now(),
            track: train.spans.last().map(|span| span.track),
            speed_mph: topology::units::Speed(motion.sign() * motion.speed).mph(),
            flagging: train.crew.flags.0 || train.crew.flags.1,
            detained: train.crew.intent.detained,
        }
    }
}

//! The true position of everything, for the instructor.

use crate::motion::{State, TrainState};
use crate::track::Trains;
use topology::units::Moment;
use wire_protocol::desk::{FieldView, Progress, TrainView};

pub fn view(trains: &Trains, progress: Progress) -> FieldView {
    let out = trains.iter().filter(|train| train.is_out() || train.state == State::Wrecked);
    let unmade = trains.iter().filter(|train| train.state == State::Unmade);
    FieldView {
        progress,
        trains: out.map(|train| train_view(train, trains.clock())).collect(),
        next_train: unmade.map(|train| train.motion.time.truncated()).min(),
    }
}

fn train_view(train: &TrainState, now: Moment) -> TrainView {
    let (path, motion, flags) = (train.path(), train.motion.at(now), train.status().flags);
    let standing_at = path.points[train.next].leg.min(path.legs.len() - 1);
    let leg = train.spans.last().map_or(standing_at, |span| span.leg);
    let (from, to, feet) = path.locate(leg, train.extent(now).1);
    TrainView {
        train: train.train,
        from,
        to,
        feet: feet.into(),
        at: now.rounded_up(),
        track: train.spans.last().map(|span| span.track),
        speed_mph: (motion.speed * motion.sign()).mph(),
        flagging: flags.front || flags.rear,
        detained: train.intent().detained,
    }
}

//! Yard engines. Each uses the main track by the signalman's leave, keeps well clear of
//! first-class trains, and gets out of the way of any other that comes (93, 377).
//!
//! A yard engine has no crew of its own, and goes by the true positions of the other trains.
//!
//! Whether he may give that leave is decided in the station, in `block/state.rs`.

use super::blockages::{Blockage, Source};
use super::trains::Trains;
use crate::motion::State;
use topology::rulebook::{SCHEDULE_LIFE, YARD_ENGINE_MARGIN};
use topology::{Railroad, YardEngine};
use wire_protocol::notice::{Matter, Notice};
use wire_protocol::sight::Side;
use wire_protocol::{Direction, Seconds, Time};

/// How often its conductor looks at his watch.
const LOOKS_EVERY: Seconds = Seconds::minutes(1);

/// He does not ask for the main track for less time than this.
const WORTH_GOING_OUT: Seconds = Seconds::minutes(10);

pub fn first_look(railroad: &Railroad) -> Option<Time> {
    railroad.yard_engines.iter().map(|engine| engine.hours.start.max(railroad.clock_starts())).min()
}

pub fn next_look(railroad: &Railroad, now: Time) -> Option<Time> {
    let working = railroad.yard_engines.iter().filter(|engine| now < engine.hours.end);
    working.map(|engine| engine.hours.start.max(now + LOOKS_EVERY)).min()
}

/// Whether an engine may stay out on the main track, or ask to go out.
pub fn may_use_main(engine: &YardEngine, is_out: bool, trains: &Trains) -> bool {
    let now = trains.now();
    let until = now + LOOKS_EVERY + if is_out { Seconds(0) } else { WORTH_GOING_OUT };
    let mut on_track = trains.on_track(engine.block, engine.track);
    engine.hours.start <= now
        && until <= engine.hours.end
        && !is_first_class_due(engine, until + YARD_ENGINE_MARGIN, trains)
        && !on_track.any(|train| !is_out || train.standing_since.is_some())
}

/// Whether a first-class or passenger train that has not been by is due in the engine's block by then.
fn is_first_class_due(engine: &YardEngine, by: Time, trains: &Trains) -> bool {
    trains.iter().filter(|train| train.path().class == 1 || train.train.passenger).any(|train| {
        let path = train.path();
        let Some(leg) = path.legs.iter().find(|leg| leg.block == engine.block) else {
            return false;
        };
        let due = path.points[leg.from].earliest;
        let gone = train.state == State::Ended || train.next > leg.to;
        !gone && due <= by && trains.now() < due + SCHEDULE_LIFE
    })
}

pub fn notice(railroad: &Railroad, engine: &YardEngine, matter: Matter) -> Notice {
    let toward = railroad[railroad[engine.block].other_end(engine.at)].call;
    Notice { matter, train: Some(engine.train), side: Side { toward, track: engine.track } }
}

/// Where an engine switches: well inside the limit board.
pub fn blockage(railroad: &Railroad, index: usize) -> Blockage {
    let engine = &railroad.yard_engines[index];
    let length = railroad[engine.block].length_feet;
    let reach = railroad[engine.at].yard_limit_feet.min(length / 2.0);
    let feet = match engine.train.direction {
        Direction::Up => reach / 2.0..reach * 0.75,
        Direction::Down => length - reach * 0.75..length - reach / 2.0,
    };
    let (source, block, track) = (Source::YardEngine(index), engine.block.0, engine.track);
    Blockage { source, block, track, feet, passable: false }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{UP, railroad, trains_at};
    use topology::BlockId;
    use topology::units::Feet;
    use wire_protocol::Track;

    #[test]
    fn rule_93_a_yard_engine_keeps_off_the_main_track_until_a_first_class_train_has_been_by() {
        let railroad = railroad("manual", 1);
        let engine = YardEngine {
            train: railroad[UP].train,
            at: railroad[UP].points[0].station,
            block: BlockId(0),
            track: Track(1),
            hours: Time::at(6, 0)..Time::at(12, 0),
        };
        let may_stay_out = |time, places: &[_]| {
            let mut trains = trains_at(&railroad, places);
            while let Some(run) = trains.next_due(time) {
                trains.agenda_mut().cancel(run);
            }
            may_use_main(&engine, true, &trains)
        };
        assert!(may_stay_out(Time::at(7, 48), &[]));
        assert!(!may_stay_out(Time::at(7, 49), &[]) && !may_stay_out(Time::at(8, 30), &[]));
        assert!(may_stay_out(Time::at(8, 30), &[(UP, Feet::from_miles(7.0))]));
    }
}

//! Yard engines. Each uses the main track by the signalman's leave, keeps ten minutes clear of
//! first-class trains, and gets out of the way of any other that comes (93, 377).

use crate::Field;
use crate::blockages::{Blockage, Source};
use crate::train::State;
use topology::rulebook::SCHEDULE_LIFE;
use topology::{StationId, YardEngine};
use wire_protocol::notice::{Matter, Notice};
use wire_protocol::sight::Side;
use wire_protocol::{Direction, Seconds, Step, Time, TrainId};

/// How often its conductor looks at his watch.
pub(crate) const LOOKS_EVERY: Seconds = Seconds::minutes(1);
const CLEARS_BY: Seconds = Seconds::minutes(10);
/// He does not ask for the main track for less time than this.
const WORTH_GOING_OUT: Seconds = Seconds::minutes(10);

impl Field {
    fn yard_notice(&self, engine: &YardEngine, matter: Matter) -> Notice {
        let toward = self.railroad[self.railroad[engine.block].other_end(engine.at)].call;
        Notice { matter, train: Some(engine.train), side: Side { toward, track: engine.track } }
    }

    /// Whether a first-class or passenger train that has not been by is due in the engine's block by then.
    fn is_first_class_due(&self, engine: &YardEngine, by: Time) -> bool {
        self.trains
            .iter()
            .zip(&self.railroad.runs)
            .filter(|(_, run)| run.class == 1 || run.train.passenger)
            .any(|(train, run)| {
                let Some(leg) = run.legs.iter().find(|leg| leg.block == engine.block) else {
                    return false;
                };
                let (due, gone) = (
                    run.points[leg.from].earliest,
                    train.state == State::Ended || train.next > leg.to,
                );
                !gone && due <= by && self.now() < due + SCHEDULE_LIFE
            })
    }

    /// Brings each engine in or has it ask to go out, and gives the time to do so again.
    pub(crate) fn mind_yard_engines(&mut self, step: &mut Step) -> Option<Time> {
        let (railroad, now) = (self.railroad.clone(), self.now());
        for (index, engine) in railroad.yard_engines.iter().enumerate() {
            let is_out = self.is_blocked_by(Source::YardEngine(index));
            let until = now + LOOKS_EVERY + if is_out { Seconds(0) } else { WORTH_GOING_OUT };
            let has_time = engine.hours.start <= now
                && until <= engine.hours.end
                && !self.is_first_class_due(engine, until + CLEARS_BY);
            let in_the_way = self
                .trains_on(engine.block, engine.track)
                .any(|train| !is_out || train.standing_since.is_some());
            if !has_time || in_the_way {
                self.unblock(Source::YardEngine(index));
                self.withdraw_notices(
                    |_, _, notice| {
                        notice.matter.is_of_a_yard_engine() && notice.is_about(engine.train.id)
                    },
                    step,
                );
            } else if !is_out {
                self.post_notice(
                    engine.at,
                    self.yard_notice(engine, Matter::YardEngineReady),
                    step,
                );
            }
        }
        let working = railroad.yard_engines.iter().filter(|engine| now < engine.hours.end);
        working.map(|engine| engine.hours.start.max(now + LOOKS_EVERY)).min()
    }

    pub(crate) fn let_yard_engine_out(&mut self, station: StationId, id: TrainId, step: &mut Step) {
        let railroad = self.railroad.clone();
        let Some((index, engine)) =
            railroad.yard_engines.iter().enumerate().find(|(_, each)| each.train.id == id)
        else {
            return;
        };
        let ready = self.yard_notice(engine, Matter::YardEngineReady);
        if !self.notices_at(station).contains(&ready) {
            return;
        }
        self.withdraw_notices(|_, _, notice| *notice == ready, step);
        // It keeps well inside the limit board.
        let block = &railroad[engine.block];
        let reach = railroad[station].yard_limit_feet.0.min(block.length_feet.0 / 2.0);
        let feet = match engine.train.direction {
            Direction::Up => reach / 2.0..reach * 0.75,
            Direction::Down => {
                block.length_feet.0 - reach * 0.75..block.length_feet.0 - reach / 2.0
            }
        };
        if self.can_all_stop_short(engine.block, &feet) {
            let (source, block, track) = (Source::YardEngine(index), engine.block.0, engine.track);
            self.block_track(Blockage { source, block, track, feet, passable: false });
            self.post_notice(station, self.yard_notice(engine, Matter::YardEngine), step);
        }
    }
}

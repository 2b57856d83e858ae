//! What goes wrong on the road, who is told of it, and what protects it.

use super::World;
use crate::faults::Effect;
use crate::motion::{Flags, State};
use crate::protection::{Flagman, FlagmanAction};
use crate::signals::routes::block_on;
use crate::track::{Collision, Source, yard_engines};
use topology::units::{Moment, Speed};
use topology::{BlockId, RunId, StationId, Working};
use wire_protocol::event::{CrewAction, Happening};
use wire_protocol::notice::{Matter, Notice};
use wire_protocol::sight::{Side, Sight};
use wire_protocol::trouble::TroubleKind;
use wire_protocol::{Seconds, Step, Time, Track, TrainId};

/// How often an obstruction that is waiting for trains to be out of the way tries again.
const OBSTRUCTION_RETRY: Seconds = Seconds(10);

impl World {
    /// Begins or ends a fault. What it does to a train is done when the train is next looked at.
    pub fn set_fault(
        &mut self,
        (fault, kind): (usize, TroubleKind),
        effect: Effect,
        on: bool,
        step: &mut Step,
    ) {
        self.faults.set(fault, kind, effect, on);
        match effect {
            Effect::Ailment(run, _)
            | Effect::Stall(run)
            | Effect::Overrun(run)
            | Effect::Mistake(run, _) => {
                self.trains.reschedule(run);
            }
            Effect::SignalsFail(station) | Effect::SwitchesFail(station) => {
                self.work_signals(station, step)
            }
            Effect::ControlLost(station) if on => {
                self.log(Happening::Fault { fault, id: None }, step);
                let has_office =
                    self.windows.is_watched(station) || self.windows.is_look_due(station);
                self.tell(station, Sight::Dark, step);
                self.leave_unworked(station, has_office, step);
            }
            Effect::ControlLost(_) => {}
            Effect::CircuitFails(block) => {
                for end in self.railroad[block].ends {
                    self.show_circuits(block, end, step);
                    self.work_signals(end, step);
                    self.trains.reschedule_near(end);
                }
            }
            Effect::Obstruction(_) => self.update_blockages(step),
        }
    }

    /// What a fault that has ended did to a train is put right, unless another has done the same,
    /// or its crew is already `recoupling` it.
    pub fn end_ailment(&mut self, run: RunId, fault: usize, recoupling: bool, step: &mut Step) {
        let condition = self.trains[run].condition();
        let Some(matter) = condition.done_by(fault) else { return };
        let in_hand = matter == Matter::Parted && recoupling;
        if !in_hand && !condition.causes(matter).any(|other| self.faults.is_in_force(other)) {
            self.mend(run, matter, step);
        }
    }

    /// Has the faults in force befall a train, if it is running.
    pub fn begin_ailments(&mut self, run: RunId, step: &mut Step) {
        let train = &self.trains[run];
        if train.state != State::OnMain || train.standing_since.is_some() || train.is_backing() {
            return;
        }
        for (fault, matter) in self.faults.ailments(run) {
            if matter != Matter::CabSignalFailed || self.trains[run].has_cab_signals() {
                self.begin_ailment(run, fault, matter, step);
            }
        }
    }

    /// Says whether the fault is new to the train.
    fn begin_ailment(&mut self, run: RunId, fault: usize, matter: Matter, step: &mut Step) -> bool {
        let now = self.trains.clock();
        let new = self.trains[run].condition_mut().begin(fault, matter, now);
        if new {
            self.log(Happening::Fault { fault, id: None }, step);
        }
        new
    }

    pub fn mend(&mut self, run: RunId, matter: Matter, step: &mut Step) {
        if !self.trains[run].condition().has(matter) {
            return;
        }
        let unreported = self.trains[run].condition_mut().mend(matter);
        self.review_notices(run, step);
        // The conductor tells each signalman who could not be sure of it that the train is whole.
        for (point, side, passage) in unreported {
            let (station, train) =
                (self.railroad[run].points[point].station, self.trains[run].train);
            self.tell(station, Sight::Cleared { train, side, passage }, step);
        }
    }

    /// A train that has just stopped for a signal may be a few feet past it, toward `track` (375).
    pub fn overrun_signal(&mut self, run: RunId, track: Track, step: &mut Step) {
        let Some(fault) = self.faults.causing(Effect::Overrun(run)) else { return };
        let (train, path) = (&self.trains[run], self.trains[run].path());
        let (station, place) = (path.station_id(train.next), path.station(train.next));
        let worked = place.ends_blocks()
            && place.working != Working::Automatic
            && !self.signals[station].is_closed();
        let at_stop = !train.intent().take_siding
            && self.signals.grant(train, train.next, &self.trains, &self.faults).is_none();
        let side = path.side(path.points[train.next].leg, track, station);
        if worked && at_stop && self.begin_ailment(run, fault, Matter::Overran, step) {
            self.trains[run].condition_mut().set_overrun(true);
            self.post_about(run, Matter::Overran, (station, side), step);
        }
    }

    /// Notes whether a train can move. Between stations, its conductor telephones any change to the
    /// office behind him. It counts as disabled until its flagman is aboard again.
    pub fn set_disabled(&mut self, run: RunId, disabled: bool, step: &mut Step) {
        let condition = self.trains[run].condition_mut();
        let disabled = disabled || (condition.is_disabled() && self.flagmen.contains_key(&run));
        if !condition.set_disabled(disabled) {
            return;
        }
        self.log_effect(Effect::Stall(run), step);
        let train = &self.trains[run];
        if let Some(span) = train.spans.last().filter(|_| !train.intent().near) {
            let office = train.path().entrance(span.leg);
            let (side, passage) = (train.path().side(span.leg, span.track, office), train.passage);
            self.tell(
                office,
                Sight::Disabled { train: train.train, side, passage, disabled },
                step,
            );
        }
    }

    /// Wrecks a train, and the one that it has struck.
    pub fn wreck(&mut self, run: RunId, collision: Collision, step: &mut Step) {
        let Collision { other, leg, feet } = collision;
        let (from, to, feet) = self.trains[run].path().locate(leg, feet);
        let (trains, now) =
            ([run, other].map(|each| self.trains[each].train.id), self.trains.clock());
        self.log(Happening::Collision { trains, from, to, feet }, step);
        for each in [run, other] {
            self.progress.trains_out -= usize::from(self.trains[each].is_out());
            self.trains[each].wreck(now);
            self.trains.agenda_mut().cancel(each);
            self.show(each, step);
            self.protect_other_tracks(each, false, step);
        }
    }

    /// A train that has come to grief flags the tracks beside it, and frees them when it is right
    /// again (99, 102).
    pub fn protect_other_tracks(&mut self, run: RunId, recoupling: bool, step: &mut Step) {
        let (train, path) = (&self.trains[run], self.trains[run].path());
        let derailed = train.condition().has(Matter::Derailment);
        let fouls = derailed || train.state == State::Wrecked;
        let protects = (fouls || recoupling) && train.motion.speed == Speed::ZERO;
        let Some(span) = train.lead_span().filter(|_| protects) else {
            return self.blockages.remove(Source::Train(run), &mut self.trains);
        };
        if derailed {
            let is_open = |&leg: &usize| !self.signals[path.entrance(leg)].is_closed();
            let leg = (0..=span.leg).rev().find(is_open).unwrap_or(0);
            let at = (path.entrance(leg), path.side(leg, span.track, path.entrance(leg)));
            self.post_about(run, Matter::Derailment, at, step);
        }
        if self.blockages.block_beside(run, !fouls, &mut self.trains) {
            self.log_action(run, CrewAction::FlaggedOtherTracks, step);
        }
    }

    pub fn set_flags(&mut self, run: RunId, flags: Flags, step: &mut Step) {
        let before = self.trains[run].set_flags(flags);
        let train = &self.trains[run];
        for (front, was, on) in
            [(true, before.front, flags.front), (false, before.rear, flags.rear)]
        {
            if was != on {
                self.log(Happening::Flag { train: train.train.id, front, on }, step);
            }
        }
        if flags.front && !before.front {
            self.trains.reschedule_near(train.path().station_id(train.next));
        }
    }

    /// Sends the flagman back from a standing train while he is `wanted`, and then recalls him. Gives
    /// the time at which he next does something.
    pub fn update_flagman(&mut self, run: RunId, wanted: bool, step: &mut Step) -> Option<Moment> {
        let (train, now) = (&self.trains[run], self.trains.clock());
        let (needed, out) =
            (wanted && train.motion.speed == Speed::ZERO, self.flagmen.remove(&run));
        let rear_leg = train.spans.first().filter(|_| needed || out.is_some())?.leg;
        let mut man = out.unwrap_or_else(|| {
            self.log_action(run, CrewAction::SentFlagman, step);
            Flagman::sent(now)
        });
        let block = train.path().legs[rear_leg].block;
        let (deeds, next) = man.advance(needed, self.railroad[block].speed, now);
        if !deeds.contains(&FlagmanAction::Returns) {
            self.flagmen.insert(run, man);
        }
        for action in deeds {
            let (action, left) = match action {
                FlagmanAction::PlacesTorpedoes(behind) => {
                    (CrewAction::PlacedTorpedoes, Some((behind, false)))
                }
                FlagmanAction::LeavesFusee(behind) => {
                    (CrewAction::RecalledFlagman, Some((behind, true)))
                }
                FlagmanAction::Returns => (CrewAction::FlagmanReturned, None),
            };
            if let Some((behind, is_fusee)) = left {
                self.warnings.leave(&self.trains[run], behind, is_fusee, now);
                self.trains.reschedule_in(block, |other| other.run != run);
            }
            self.log_action(run, action, step);
        }
        next
    }

    pub fn use_warning(&mut self, number: usize) {
        self.warnings.remove(number);
    }

    pub fn blockages_due(&self) -> Option<Time> {
        self.blockages_due
    }

    /// Looks at what is on the line beside the trains.
    pub fn update_blockages(&mut self, step: &mut Step) {
        let now = self.trains.now();
        let waiting = self.update_obstructions(step).then_some(now + OBSTRUCTION_RETRY);
        self.update_yard_engines(step);
        self.blockages_due =
            waiting.into_iter().chain(yard_engines::next_look(&self.railroad, now)).min();
    }

    /// Lays and clears obstructions, and says whether one has still to fall.
    fn update_obstructions(&mut self, step: &mut Step) -> bool {
        let is_wanted = |block| self.faults.has(Effect::Obstruction(block));
        let is_over =
            |source| matches!(source, Source::Obstruction { block } if !is_wanted(BlockId(block)));
        self.blockages.remove_if(is_over, &mut self.trains);
        let changes = self.notices.withdraw(|office, notice| {
            let station = self.railroad.station_id(office);
            let block = station.and_then(|station| block_on(&self.railroad, station, notice.side));
            notice.matter == Matter::Obstruction && !block.is_some_and(is_wanted)
        });
        self.announce(changes, step);
        let mut waiting = false;
        for (fault, block) in self.faults.obstructions() {
            if self.blockages.has(Source::Obstruction { block: block.0 }) {
                continue;
            }
            if self.blockages.obstruct(block, &mut self.trains) {
                self.log(Happening::Fault { fault, id: None }, step);
                self.report_obstruction(block, step);
            } else {
                waiting = true;
            }
        }
        waiting
    }

    /// The trackman who finds it tells an end of the block where there is someone to tell (325).
    fn report_obstruction(&mut self, block: BlockId, step: &mut Step) {
        let hard_to_reach = |end| (self.signals[end].is_closed(), !self.windows.is_watched(end));
        let [lower, upper] = self.railroad[block].ends;
        let (told, far) = if hard_to_reach(upper) < hard_to_reach(lower) {
            (upper, lower)
        } else {
            (lower, upper)
        };
        let side = Side { toward: self.railroad[far].call, track: Track(1) };
        self.post(told, Notice { matter: Matter::Obstruction, train: None, side }, step);
    }

    /// Brings each yard engine in, or has it ask to go out.
    fn update_yard_engines(&mut self, step: &mut Step) {
        let railroad = self.railroad.clone();
        for (index, engine) in railroad.yard_engines.iter().enumerate() {
            let is_out = self.blockages.has(Source::YardEngine(index));
            if !yard_engines::may_use_main(engine, is_out, &self.trains) {
                self.blockages.remove(Source::YardEngine(index), &mut self.trains);
                let changes = self.notices.withdraw(|_, notice| {
                    notice.matter.is_of_a_yard_engine() && notice.is_about(engine.train.id)
                });
                self.announce(changes, step);
            } else if !is_out {
                let ready = yard_engines::notice(&railroad, engine, Matter::YardEngineReady);
                self.post(engine.at, ready, step);
            }
        }
    }

    pub fn let_yard_engine_out(&mut self, station: StationId, train: TrainId, step: &mut Step) {
        let railroad = self.railroad.clone();
        let engines = &railroad.yard_engines;
        let Some(index) = engines.iter().position(|each| each.train.id == train) else { return };
        let notice = |matter| yard_engines::notice(&railroad, &engines[index], matter);
        if !self.notices.at(railroad[station].call).contains(&notice(Matter::YardEngineReady)) {
            return;
        }
        let changes = self.notices.withdraw(|_, each| *each == notice(Matter::YardEngineReady));
        self.announce(changes, step);
        if self.blockages.add_if_safe(yard_engines::blockage(&railroad, index), &mut self.trains) {
            self.post(station, notice(Matter::YardEngine), step);
        }
    }
}

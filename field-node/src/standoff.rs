//! Two trains nose to nose. The inferior backs under flag to the nearest siding with room, or to its
//! initial station, and any train in its way backs too.

use crate::Field;
use crate::lookout::Obstacle;
use crate::motion::HAIR_FEET;
use crate::train::{Intent, Mover, State};
use topology::RunId;
use wire_protocol::Step;
use wire_protocol::event::{Deed, Happening};
use wire_protocol::notice::Matter;

/// Trains standing closer than this can see each other's crews.
const FACE_TO_FACE_FEET: f64 = 400.0;
/// How long they stand before the crews agree that neither can go on.
const PARLEY_SECONDS: f64 = 120.0;
/// How long a train that has given way waits for the other to come by.
const YIELD_SECONDS: f64 = 90.0 * 60.0;

impl Field {
    /// Orders trains in a standoff. One that is pressed from behind ranks with the train that is
    /// being made way for, so that the highest of all always gets through.
    fn standing(&self, id: RunId) -> ((u8, bool), RunId) {
        let train = &self.trains[id.0];
        let making_way = train.crew.yielding.filter(|_| train.is_backing()).map(|(other, _)| other);
        let backers = making_way.into_iter().chain(train.crew.pressed_by);
        backers.chain([id]).map(|each| (self.rank(each), each)).min().unwrap_or((self.rank(id), id))
    }

    /// A train standing just ahead of this one, which has itself stood for a while.
    fn train_in_the_way(&self, train: &Mover) -> Option<Obstacle> {
        let stood = |each: &Mover| {
            each.standing_since.is_some_and(|since| self.clock - since >= PARLEY_SECONDS)
        };
        if train.state != State::OnMain || train.crew.is_tied_up() || !stood(train) {
            return None;
        }
        let (run, point) = (&self.railroad[train.run], train.deciding_point(&self.railroad));
        let beyond = train.leg_from(run, point).and_then(|leg| {
            let only_track = self.single_track(train, run.legs[leg].from);
            Some((leg, train.crew.intent.wants.or(only_track)?))
        });
        let near = |obstacle: &Obstacle| {
            obstacle.gap_feet < FACE_TO_FACE_FEET && stood(&self.trains[obstacle.run.0])
        };
        self.obstacle(train, beyond)
            .filter(near)
            .filter(|obstacle| self.trains[obstacle.run.0].state == State::OnMain)
    }

    pub(crate) fn resolve_standoff(&mut self, id: RunId, step: &mut Step) {
        self.end_backing(id, step);
        let (train, run) = (&self.trains[id.0], &self.railroad[id]);
        let Some(obstacle) = self.train_in_the_way(train) else { return };
        let (other, outranked) =
            (&self.trains[obstacle.run.0], self.standing(id) > self.standing(obstacle.run));
        let making_way = self.standing(id).1;
        match (train.is_backing(), obstacle.facing) {
            (false, true) if other.is_backing() => {}
            (false, true) => {
                // Where both stand at a siding with room, it is no standoff: one has only to take it.
                if self.can_take_siding(train) && outranked {
                    self.trains[id.0].crew.told_take_siding = true;
                    self.trains[id.0].crew.yielding =
                        Some((obstacle.run, self.clock + YIELD_SECONDS));
                } else if outranked {
                    let leg = train.lead_span().map_or(0, |span| span.leg);
                    let (from, to, feet) = self.locate(id, leg, train.lead_feet(run));
                    step.log(
                        self.now(),
                        Happening::Standoff {
                            trains: [train.train.id, other.train.id],
                            from,
                            to,
                            feet,
                        },
                    );
                    self.reverse(id, Some(self.standing(obstacle.run).1), step);
                }
            }
            (true, true) if other.is_backing() && outranked && !train.crew.backing_out => {
                let winner = self.standing(obstacle.run).1;
                self.reverse(id, None, step);
                self.trains[id.0].crew.pressed_by = Some(winner);
            }
            (true, true) if other.is_backing() || other.crew.is_tied_up() => {}
            (true, true) if self.can_take_siding(other) => {
                self.trains[obstacle.run.0].crew.pushed_by = Some(id);
                self.trains[obstacle.run.0].crew.told_take_siding = true;
                self.rouse(obstacle.run);
            }
            (true, true) => {
                self.reverse(obstacle.run, Some(making_way), step);
                self.trains[obstacle.run.0].crew.pushed_by = Some(id);
                self.rouse(obstacle.run);
            }
            (true, false) => self.trains[obstacle.run.0].crew.pressed_by = Some(making_way),
            (false, false) => {}
        }
    }

    fn can_take_siding(&self, train: &Mover) -> bool {
        let run = &self.railroad[train.run];
        train.is_at(run, train.next) && self.has_free_siding(run.points[train.next].station)
    }

    /// Sets a standing train backing to make way for another, or with none going forward again.
    pub(crate) fn reverse(&mut self, id: RunId, making_way_for: Option<RunId>, step: &mut Step) {
        if making_way_for.is_some() {
            step.log(self.now(), Happening::Backs { train: self.trains[id.0].train.id });
        } else {
            self.log_deed(id, Deed::EndedBacking, step);
        }
        self.drop_chore(id, step);
        self.mend(id, Matter::NoMarkers, step);
        // A station that the whole train has passed is done with. One under it will be passed back.
        while let Some(crossing) = self.trains[id.0].crossings.first() {
            let (train, run) = (&self.trains[id.0], &self.railroad[id]);
            if (train.trail_feet(run) - run.points[crossing.point].feet.0) * train.motion.sign()
                < -HAIR_FEET
            {
                break;
            }
            self.end_crossing(id, step);
        }
        let (train, run) = (&self.trains[id.0], &self.railroad[id]);
        let turned = train.crossings.iter().rev().map(|crossing| {
            let station = run.points[crossing.point].station;
            let left = train
                .spans
                .iter()
                .find(|span| self.side_of(id, span.leg, span.track, station) == crossing.to)?;
            Some(crate::train::Crossing {
                from: Some((crossing.to, left.passage)),
                to: crossing.from?.0,
                ..*crossing
            })
        });
        let crossings = turned.flatten().collect();
        let train = &mut self.trains[id.0];
        train.motion = crate::motion::Motion {
            reversed: making_way_for.is_some(),
            ..train.motion.at(self.clock)
        };
        (train.crossings, train.work_done, train.standing_since) =
            (crossings, None, Some(self.clock));
        let (rear, front) = train.extent(run, self.clock);
        let span = train.lead_span().map_or(run.legs[0], |span| run.legs[span.leg]);
        train.next = match train.is_backing() {
            true => (span.from..=span.to)
                .rev()
                .find(|&point| run.points[point].feet.0 <= rear + HAIR_FEET)
                .unwrap_or(span.from),
            false => (span.from + 1..=span.to)
                .find(|&point| run.points[point].feet.0 >= front - HAIR_FEET)
                .unwrap_or(span.to),
        };
        let crew = &mut train.crew;
        (crew.intent, crew.wants_room, crew.exposed) = (Intent::default(), None, None);
        (crew.pace, crew.signal_limit, crew.told_take_siding, crew.signal_taken) =
            (None, None, false, front);
        (crew.overran, crew.alone_since, crew.warned_to) = (false, None, None);
        crew.rooms.clear();
        crew.papers.give_up_authority();
        crew.yielding = making_way_for.map(|other| (other, f64::MAX));
        // Part of it never left the siding, so it is already backing into it.
        if train.is_backing() && train.on_main.0.is_some() {
            train.next = train.berths.0.unwrap_or(0);
            self.begin_clearing(id, step);
            self.set_spring_switch(id, step);
        }
        self.reckon_exposure(id);
        self.rouse_near(self.railroad[id].points[self.trains[id.0].next].station);
    }

    pub(crate) fn decide_backing(&mut self, id: RunId, point: usize, intent: &mut Intent) {
        let (train, run) = (&self.trains[id.0], &self.railroad[id]);
        let Some(leg) =
            train.leg_from(run, point).filter(|_| !self.has_free_siding(run.points[point].station))
        else {
            intent.take_siding = true;
            return;
        };
        let block = &self.railroad[run.legs[leg].block];
        let kept = train
            .lead_span()
            .filter(|span| self.railroad[run.legs[span.leg].block].tracks == block.tracks);
        let track = kept
            .map_or(block.usual_track(run.train.direction, run.train.passenger), |span| span.track);
        self.call_for(train, point, track, intent);
    }

    /// Ends the backing of a train that is in the clear: in a siding, or wholly off the single track
    /// and on its own track of two.
    fn end_backing(&mut self, id: RunId, step: &mut Step) {
        let (train, run) = (&self.trains[id.0], &self.railroad[id]);
        let Some((other, f64::MAX)) = train.crew.yielding else { return };
        let on_own_track = matches!(train.spans[..], [span] if span.entered_backing
            && self.single_track(train, run.legs[span.leg].from).is_none()
            && run.legs.get(span.leg + 1).is_some_and(|leg| self.single_track(train, leg.from).is_some())
            && span.track.current() == run.train.direction);
        if on_own_track && train.state == State::OnMain && train.crossings.is_empty() {
            self.trains[id.0].motion.speed = 0.0;
            self.trains[id.0].motion.acceleration = 0.0;
            self.reverse(id, None, step);
        }
        if !self.trains[id.0].is_backing() {
            self.trains[id.0].crew.yielding = Some((other, self.clock + YIELD_SECONDS));
        }
    }
}

//! Which trains a crew must keep out of the way of, and by when (71–73, 82, 85–89).

use super::rights::Rights;
use crate::crew::knowledge::Term;
use crate::motion::stored_as_tuple;
use serde::{Deserialize, Serialize};
use topology::rulebook::{OPPOSING_MARGIN, SCHEDULE_LIFE};
use topology::units::Moment;
use topology::{Run, RunId};
use wire_protocol::{Seconds, Time};

/// A superior train that shares some of the way ahead, and has not been met or seen to pass.
#[derive(Clone, Copy, Debug)]
pub struct Threat {
    pub run: RunId,
    pub opposing: bool,
    /// The first point that the two share from here on.
    pub joins: usize,
    /// The other train's own number for that point.
    pub its_point: usize,
    /// Their paths join here, so the crew knows that the other has not been by.
    pub certain: bool,
}

/// When a train must flag against an opposing one, and when that one could be upon it (87).
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(from = "(Moment, Moment)", into = "(Moment, Moment)")]
pub struct Exposure {
    flags_from: Moment,
    other_due: Moment,
}

stored_as_tuple!(Exposure { flags_from: Moment, other_due: Moment });

pub fn threats(rights: &Rights, here: usize) -> Vec<Threat> {
    let (train, path) = (rights.train(), rights.train().path());
    let (railroad, own) = (train.railroad(), rights.rank(train.run));
    let (direction, is_extra) = (train.train.direction, train.train.extra);
    let rules = railroad.movement_rules();
    let threat = |(index, other): (usize, &Run)| {
        let run = RunId(index);
        let opposing = other.train.direction != direction;
        let rank = railroad.rank(run, other.train.extra);
        let superior = match opposing {
            true => !other.train.extra && rank < own,
            false => rank.0 < own.0 && !(is_extra && rules.extra_may_run_ahead_of(rank.0)),
        };
        if !superior || run == train.run || rights.has_forgotten(run) {
            return None;
        }
        let (joins, its_point) = (here..train.last).find_map(|point| {
            let there = other.point_of(path.station_id(point))?;
            let beyond = if opposing { there.checked_sub(1)? } else { there + 1 };
            (other.points.get(beyond)?.station == path.station_id(point + 1))
                .then_some((point, there))
        })?;
        let certain = joins == here;
        let to_come = !certain || !rights.world().has_come(run, here);
        to_come.then_some(Threat { run, opposing, joins, its_point, certain })
    };
    railroad.runs.iter().enumerate().filter_map(threat).collect()
}

impl Threat {
    /// By when the crew must be at the end of the stretch that begins at `point`, to keep out of
    /// this train's way, and the margin that this allows. None if the train is nothing to it there.
    pub fn clear_by(self, rights: &Rights, point: usize) -> Option<(Time, Seconds)> {
        let (train, path) = (rights.train(), rights.train().path());
        let (railroad, other) = (train.railroad(), &train.railroad()[self.run]);
        let along = point.checked_sub(self.joins)?;
        let near =
            if self.opposing { self.its_point.checked_sub(along)? } else { self.its_point + along };
        let far = if self.opposing { near.checked_sub(1)? } else { near + 1 };
        let shares = other.points.get(far)?.station == path.station_id(point + 1)
            && other.points[near].station == path.station_id(point);
        let leg = path.points[point].leg;
        let relieved = rights.papers().terms().any(|term| match *term {
            Term::Meet { other, .. } => other == self.run && self.opposing,
            Term::Right { other, ref over } => other == self.run && over.contains(&point),
            Term::Annulled { train, ref points } => {
                train == self.run && points.contains(&near.min(far))
            }
            Term::Protected { leg: there } => self.opposing && there == leg,
            _ => false,
        });
        let dead = rights.now()
            > other.points[self.its_point].earliest + SCHEDULE_LIFE + Seconds::minutes(1);
        if !shares || relieved || dead {
            return None;
        }
        if self.opposing {
            rights.single_track(point)?;
            let same_class = other.class == rights.rank(train.run).0;
            let margin = if same_class { Seconds(0) } else { OPPOSING_MARGIN };
            return Some((rights.time_of(self.run, far) - margin, margin));
        }
        let its_track = other.usual_track(path.block(leg));
        let is_put_on_it = || point == train.next && rights.track_from(point) == its_track;
        if path.usual_track(leg) != its_track && !is_put_on_it() {
            return None;
        }
        let margin = railroad.book.following_margin;
        let by_margin = rights.time_of(self.run, far) - margin;
        // Where the book has a margin, the time at the station in the rear binds only for first class.
        let timed_in_rear = (0..far).rev().find(|&rear| other.points[rear].leave.is_some());
        let in_rear = timed_in_rear.filter(|_| other.class == 1 || margin == Seconds(0));
        let by = in_rear.map_or(by_margin, |rear| by_margin.min(rights.time_of(self.run, rear)));
        Some((by, margin))
    }
}

impl Exposure {
    /// That of a train that goes on from `here`, until it has reached the next siding.
    pub fn from_point(rights: &Rights, here: usize) -> Option<Exposure> {
        let train = rights.train();
        let unauthorised = train.status().lost_schedule && !train.train.extra;
        if here >= train.last
            || !(unauthorised || rights.is_single(here))
            || !rights.goes_by_timetable(here)
        {
            return None;
        }
        let siding = (here + 1..train.last).find(|&point| train.path().has_siding(point));
        let stretches = here..siding.unwrap_or(train.last);
        let threats = threats(rights, here).into_iter();
        let limits =
            threats.filter(|threat| threat.opposing && threat.certain).flat_map(|threat| {
                stretches.clone().filter_map(move |point| threat.clear_by(rights, point))
            });
        let at_once = (Time(rights.world().now().0.floor() as i32), Seconds(0));
        let (by, margin) = limits.chain(unauthorised.then_some(at_once)).min()?;
        Some(Exposure { flags_from: by.into(), other_due: (by + margin).into() })
    }

    pub fn flagging_by(self, time: Moment) -> Exposure {
        Exposure { flags_from: time.min(self.flags_from), ..self }
    }

    pub fn needs_flag(self, now: Moment) -> bool {
        self.flags_from <= now
    }

    /// Whether the train must by now keep behind its flagman.
    pub fn is_upon_it(self, now: Moment) -> bool {
        self.other_due <= now
    }

    pub fn next_change(self, now: Moment) -> Option<Moment> {
        [self.flags_from, self.other_due].into_iter().find(|&time| time > now)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::crew::knowledge::Papers;
    use crate::crew::testing::Scene;
    use crate::testing::{DOWN, FREIGHT, UP};

    /// By when a train must be at B, for each opposing train that it must clear.
    fn clear_by(scene: &Scene, papers: &Papers) -> Vec<Time> {
        let rights = Rights::new(scene, papers, None);
        let opposing = threats(&rights, 0).into_iter().filter(|threat| threat.opposing);
        opposing.filter_map(|threat| Some(threat.clear_by(&rights, 0)?.0)).collect()
    }

    #[test]
    fn rule_87_an_inferior_class_clears_by_five_minutes_and_the_same_class_by_none() {
        let none = Papers::default();
        assert_eq!(clear_by(&Scene::at_origin(FREIGHT), &none), [Time::at(8, 55)]);
        assert_eq!(clear_by(&Scene::at_origin(DOWN), &none), [Time::at(8, 10)]);
        assert_eq!(clear_by(&Scene::at_origin(UP), &none), []);
    }

    #[test]
    fn a_train_that_has_come_or_is_to_be_met_by_order_need_not_be_cleared() {
        let meet = Papers::holding([Term::Meet { other: UP, at: 1 }]);
        assert_eq!(clear_by(&Scene::at_origin(DOWN), &meet), []);
        assert_eq!(clear_by(&Scene::at_origin(DOWN).after(UP), &Papers::default()), []);
    }
}

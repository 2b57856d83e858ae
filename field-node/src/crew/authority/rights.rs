//! The time-table, read together with the orders that a crew holds.
//! It says which track the train takes (D-151), and where signals set superiority aside (132, D-254).

use crate::crew::knowledge::{Papers, Term};
use crate::crew::surroundings::Surroundings;
use crate::motion::{State, TrainState};
use std::ops::Range;
use topology::rulebook::{CAUTION_SPEED, SCHEDULE_LIFE};
use topology::units::Moment;
use topology::{GovernedBy, RunId};
use wire_protocol::{Seconds, Time, Track};

#[derive(Clone, Copy)]
pub struct Rights<'a> {
    world: &'a dyn Surroundings,
    train: &'a TrainState,
    papers: &'a Papers,
    /// A train that the crew has overlooked.
    forgotten: Option<RunId>,
    now: Time,
}

impl<'a> Rights<'a> {
    pub fn new(world: &'a dyn Surroundings, papers: &'a Papers, forgotten: Option<RunId>) -> Self {
        Rights { world, train: world.own_train(), papers, forgotten, now: world.now().rounded_up() }
    }

    pub fn world(&self) -> &'a dyn Surroundings {
        self.world
    }

    pub fn train(&self) -> &'a TrainState {
        self.train
    }

    pub fn papers(&self) -> &'a Papers {
        self.papers
    }

    pub fn now(&self) -> Time {
        self.now
    }

    pub fn has_forgotten(&self, other: RunId) -> bool {
        self.forgotten == Some(other)
    }

    /// Orders trains by superiority, the superior least (71–73).
    pub fn rank(&self, run: RunId) -> (u8, bool) {
        self.train.railroad().rank(run, self.world.other_train(run).train.extra)
    }

    /// The soonest that a train may leave or pass one of its own points.
    pub fn time_of(&self, run: RunId, point: usize) -> Time {
        let (own, scheduled) = (self.train.run, self.train.railroad()[run].points[point].earliest);
        let later = self.papers.terms().filter_map(|term| match *term {
            Term::Late { train, ref points, by }
                if train == run && (points.start..=points.end).contains(&point) =>
            {
                Some(scheduled + by)
            }
            Term::Wait { train, point: at, until, unless } if train == run && at <= point => {
                // A wait for one train ends when that one comes, so no other can count on it.
                let ended = |other| own != other && (own != run || self.world.has_come(other, at));
                (!unless.is_some_and(ended)).then_some(until)
            }
            _ => None,
        });
        later.fold(scheduled, Time::max)
    }

    /// The time before which it must not leave that point (92, Form E).
    pub fn leaving_time(&self, point: usize) -> Option<Moment> {
        let (there, time) = (&self.train.path().points[point], self.time_of(self.train.run, point));
        (there.leave.is_some() || point == 0 || time > there.earliest).then_some(time.into())
    }

    /// Whether it must stop there: by its schedule, for the register (83), or for its helper (364).
    pub fn stops_at(&self, point: usize) -> bool {
        let (path, there) = (self.train.path(), &self.train.path().points[point]);
        let scheduled = there.leave.is_some_and(|leave| {
            path.train.passenger || there.arrive.is_some_and(|arrive| arrive < leave)
        });
        let excused = |term: &Term| match *term {
            Term::Register { at, until } => at == point && self.now <= until,
            _ => false,
        };
        let registers = path.station(point).register && !self.papers.terms().any(excused);
        scheduled || registers || path.cuts_off_helper(point)
    }

    /// Whether it is now so late that it has no schedule, and had one until now (82).
    pub fn loses_schedule(&self) -> bool {
        let train = self.train;
        self.now > train.path().points[train.next].earliest + SCHEDULE_LIFE
            && train.state != State::Clearing
            && !train.train.extra
            && !train.status().lost_schedule
            && self.goes_by_timetable(train.next.min(train.last - 1))
    }

    /// Whether the time-table and orders, not signals, give the right from this point to the next
    /// (130, 251, 261). Where they do, no signal gives that right (305, 505).
    pub fn goes_by_timetable(&self, point: usize) -> bool {
        let block = self.train.path().block_from(point);
        let made_single = block.tracks > 1 && self.is_single(point);
        block.governed == GovernedBy::Timetable || self.train.status().by_timetable || made_single
    }

    pub fn is_single(&self, point: usize) -> bool {
        self.single_track(point).is_some()
    }

    /// The one track that both directions use from this point to the next, if there is only one.
    pub fn single_track(&self, point: usize) -> Option<Track> {
        let (train, now) = (self.train, self.now);
        if train.path().block_from(point).tracks == 1 {
            return Some(Track(1));
        }
        self.papers.terms().find_map(|term| match term {
            Term::SingleTrack { track, over, times } if over.contains(&point) => {
                let entered =
                    point > over.start && train.next > over.start && train.came_by == Some(*track);
                // A train that keeps its own track may still be on it when the order takes effect.
                let keeps_own = track.current() == train.train.direction;
                let lead = if keeps_own { self.time_to_cross(over) } else { Seconds(0) };
                times
                    .is_none_or(|(begins, ends)| begins - lead <= now && (now < ends || entered))
                    .then_some(*track)
            }
            _ => None,
        })
    }

    /// How long it might take between two points, were it all with caution.
    pub fn time_to_cross(&self, over: &Range<usize>) -> Seconds {
        let path = self.train.path();
        ((path.feet(over.end) - path.feet(over.start)) / CAUTION_SPEED).whole_seconds()
    }

    /// The first siding beyond a point, as far as the line is single track.
    pub fn next_siding(&self, here: usize) -> Option<usize> {
        let mut on_single =
            (here + 1..self.train.last).take_while(|&point| self.is_single(point - 1));
        on_single.find(|&point| self.train.path().has_siding(point))
    }

    /// The track that it should go on by.
    pub fn track_from(&self, point: usize) -> Track {
        let (train, path) = (self.train, self.train.path());
        let block = path.block_from(point);
        let ordered = self.papers.terms().find_map(|term| match term {
            Term::OwnTrack { track, over } if over.contains(&point) => Some(*track),
            _ => None,
        });
        let no_crossover = path.station(point).plant.is_none()
            && point > 0
            && path.block_from(point - 1).tracks == block.tracks;
        let came_by = train.spans.last().map(|span| span.track).or(train.came_by);
        let kept = came_by.filter(|track| {
            no_crossover
                && (block.governed == GovernedBy::EitherWay
                    || track.current() == path.train.direction)
        });
        let usual = path.usual_track(path.points[point].leg);
        ordered.or(self.single_track(point)).or(kept).unwrap_or(usual)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::crew::testing::Scene;
    use crate::testing::UP;

    #[test]
    fn form_e_makes_a_trains_times_later_only_between_the_stations_named() {
        let late = Term::Late { train: UP, points: 1..2, by: Seconds::minutes(20) };
        let (scene, papers) = (Scene::at_origin(UP), Papers::holding([late]));
        let leaves = |point| Rights::new(&scene, &papers, None).leaving_time(point);
        assert_eq!(
            [leaves(0), leaves(1)],
            [(8, 0), (8, 30)].map(|(h, m)| Some(Time::at(h, m).into()))
        );
    }

    #[test]
    fn rule_82_a_schedule_is_lost_when_the_train_is_more_than_twelve_hours_late() {
        let loses = |minute| {
            let scene = Scene::at_origin(UP).at(20, minute);
            Rights::new(&scene, &Papers::default(), None).loses_schedule()
        };
        assert!(!loses(0) && loses(1));
    }
}

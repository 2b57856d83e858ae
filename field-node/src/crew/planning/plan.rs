//! Whether a crew may go on from a station: can it reach a place where it can get clear, in time?

use super::outlook::{AMPLE_SPARE_TIME, Outlook};
use crate::crew::authority::Rights;
use crate::crew::authority::limits::{Stand, Stay, limit_at};
use crate::crew::authority::superiority::Threat;
use crate::crew::driving::{STATION_STOP, SpeedLimits};
use crate::crew::knowledge::News;
use crate::crew::switches;
use topology::RunId;
use topology::units::{Feet, Interval, Moment, Speed};
use wire_protocol::message::Cause;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Plan {
    /// With room kept, if any is needed, at that point.
    Go(Option<usize>),
    /// It can go if there is room at that point.
    Ask(usize),
    Stay(Stay),
}

/// Plans from one point, `here`.
pub struct Planner<'a> {
    rights: Rights<'a>,
    speeds: SpeedLimits<'a>,
    news: &'a News,
    here: usize,
}

impl<'a> Planner<'a> {
    pub fn new(rights: Rights<'a>, speeds: SpeedLimits<'a>, news: &'a News, here: usize) -> Self {
        Planner { rights, speeds, news, here }
    }

    /// When, and how fast, a train that is `feet` short of here would leave if nothing held it.
    fn expected_departure(&self, feet: Feet) -> (Moment, Speed) {
        let (rights, train) = (&self.rights, self.rights.train());
        let stops = rights.stops_at(self.here) && train.work_done.is_none();
        let (performance, speed) = (train.path().performance(), train.motion.speed);
        let travel = match feet > Feet(1.0) {
            true => performance.running_time(feet, speed, self.speeds.present(), stops),
            false => Interval::ZERO,
        };
        let work = if stops { STATION_STOP } else { Interval::ZERO }
            + switches::allowance(train, self.here);
        let work_done = train.work_done.filter(|_| train.next == self.here);
        let ready = (rights.world().now() + travel + work).max(work_done.unwrap_or(Moment::MIN));
        let leave = rights.leaving_time(self.here).unwrap_or(Moment::MIN);
        (ready.max(leave), if stops || leave > ready { Speed::ZERO } else { speed })
    }

    /// How long a train that is `feet` short of here would stand when it got here.
    pub fn expected_stop(&self, feet: Feet) -> Interval {
        self.expected_departure(feet).0 - self.rights.world().now() - feet / self.speeds.present()
    }

    /// For a train that is `feet` short of here, and may have agreed to wait for another.
    pub fn plan(&self, feet: Feet, gives_way_to: Option<RunId>) -> Plan {
        let (rights, train, here) = (&self.rights, self.rights.train(), self.here);
        let giving_way = || gives_way_to.map(|other| Stay::for_train(rights, other, Stand::Siding));
        if let Some(stay) = limit_at(rights, here, here).or_else(giving_way) {
            return Plan::Stay(stay);
        }
        if !rights.goes_by_timetable(here) {
            return Plan::Go(
                train.status().wants_room.map(|room| room.point).filter(|&at| at > here),
            );
        }
        let departure = self.expected_departure(feet);
        let outlook = Outlook::survey(rights, &self.speeds, self.news, here, departure);
        let free = outlook.way_out && outlook.spare >= AMPLE_SPARE_TIME;
        let meets_ahead = outlook.sidings.iter().any(|&at| limit_at(rights, here, at).is_some());
        if (free && !(train.train.extra && meets_ahead))
            || (!rights.is_single(here) && outlook.can_get_clear())
        {
            return Plan::Go(None);
        }
        self.choose_siding(&outlook).unwrap_or_else(|| {
            let blocker = outlook.blocker.filter(|_| outlook.sidings.is_empty());
            let harmless =
                blocker.is_some_and(|threat| threat.opposing && !self.needs_track_behind(threat));
            let stand = if harmless { Stand::Siding } else { Stand::SidingOrGoOn };
            let no_room = Stay { cause: Cause::NoRoom, other: None, stand };
            Plan::Stay(blocker.map_or(no_room, |threat| Stay::for_train(rights, threat.run, stand)))
        })
    }

    /// Whether an opposing train goes on over the track on which this one stands.
    fn needs_track_behind(&self, threat: Threat) -> bool {
        let path = self.rights.train().path();
        let behind = self.here.checked_sub(1).filter(|&behind| self.rights.is_single(behind));
        behind.is_some_and(|at| path.railroad()[threat.run].point_of(path.station_id(at)).is_some())
    }

    fn choose_siding(&self, outlook: &Outlook) -> Option<Plan> {
        let (path, news) = (self.rights.train().path(), self.news);
        let is_attended = |&point: &usize| path.station(point).ends_blocks();
        // It holds the main at a meet only if the other train is sure to be out of the way, so that
        // it will not be left standing there on a superior train's time.
        let unsure_meet = outlook.sidings.iter().position(|&point| {
            let other = limit_at(&self.rights, self.here, point).and_then(|stay| stay.other);
            other.is_some_and(|other| !news.puts_in_siding(path.railroad()[other].train.id, point))
        });
        let sidings = unsure_meet.map_or(&outlook.sidings[..], |place| &outlook.sidings[..=place]);
        let way_out = outlook.way_out && unsure_meet.is_none();
        // It asks at the way out as well, so that a superior train is held there if it is late.
        let exit = Some(outlook.end).filter(|end| way_out && is_attended(end));
        if let Some(kept) = sidings.iter().copied().chain(exit).find(|&at| news.has_room(at)) {
            return Some(Plan::Go(Some(kept)));
        }
        // A siding with no operator costs a stop to telephone, so it is the last choice.
        let is_unasked = |&point: &usize| news.room_at(point).is_none();
        let unasked = || sidings.iter().copied().filter(is_unasked);
        match unasked().find(is_attended) {
            Some(point) => Some(Plan::Ask(point)),
            None if way_out => Some(exit.filter(is_unasked).map_or(Plan::Go(None), Plan::Ask)),
            None => unasked().next().map(Plan::Ask),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::crew::driving::Engineman;
    use crate::crew::knowledge::Papers;
    use crate::crew::testing::Scene;
    use crate::testing::{DOWN, FREIGHT, UP};
    use wire_protocol::message::Room;

    /// What the freight makes of leaving A at that time. No 2 is due at B at 9:00, and at A at 9:10.
    fn plan(minute: i32, news: &News) -> Plan {
        let (scene, papers) =
            (Scene::at_origin(FREIGHT).after(UP).at(8, minute), Papers::default());
        let speeds = Engineman::default().speed_limits(&scene, &papers, None);
        Planner::new(Rights::new(&scene, &papers, None), speeds, news, 0).plan(Feet::ZERO, None)
    }

    #[test]
    fn rule_87_a_train_goes_only_if_it_can_be_in_the_next_siding_in_time() {
        let mut news = News::default();
        assert_eq!(plan(40, &news), Plan::Ask(1));
        news.hear_of_room(1, Room::Held, Moment(0.0));
        assert_eq!(plan(40, &news), Plan::Go(Some(1)));
        assert!(matches!(plan(50, &news), Plan::Stay(Stay { other: Some(DOWN), .. })));
    }

    #[test]
    fn rule_87_a_train_that_expects_to_run_with_caution_needs_longer() {
        let mut news = News::default();
        news.expect_caution(Some(0), Moment(0.0));
        assert!(matches!(plan(40, &news), Plan::Stay(Stay { other: Some(DOWN), .. })));
    }
}

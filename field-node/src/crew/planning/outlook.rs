//! How far a train can go, at the speed that it will be allowed, and still be clear of every
//! superior train in time (86, 87).

use crate::crew::authority::Rights;
use crate::crew::authority::limits::{Stand, limit_at};
use crate::crew::authority::superiority::{Threat, threats};
use crate::crew::driving::{STATION_STOP, SpeedLimits};
use crate::crew::knowledge::News;
use topology::rulebook::{CAUTION_SPEED, OPPOSING_MARGIN, SIDING_SPEED};
use topology::units::{Interval, Moment, Speed};
use topology::{RunId, System};

/// With this much to spare all the way, a train goes without first getting room in a siding.
pub(super) const AMPLE_SPARE_TIME: Interval = Interval::minutes(40.0);
/// What it must have to spare before it counts on running past one siding to another, since
/// trains ahead may slow it on the way.
const FOR_SECOND_SIDING: Interval = Interval::minutes(12.0);
/// Allowed for getting the signal and for opening the siding switch.
const ALLOWANCE: Interval = Interval(15.0);

#[derive(Default)]
pub struct Outlook {
    /// Sidings that it can be clear in.
    pub(super) sidings: Vec<usize>,
    /// It can reach a place where it needs no siding: the end of its run, or of single track.
    pub(super) way_out: bool,
    /// The last point that it has looked as far as.
    pub(super) end: usize,
    /// The least that it has to spare on the way there.
    pub(super) spare: Interval,
    /// The train that keeps it from going farther.
    pub(super) blocker: Option<Threat>,
}

/// A wait on the main track, at the end of double track.
#[derive(Clone, Copy)]
struct Wait {
    point: usize,
    until: Moment,
}

impl Outlook {
    /// That of a train that leaves the point `here` at that time and speed.
    pub fn survey(
        rights: &Rights,
        speeds: &SpeedLimits,
        news: &News,
        here: usize,
        leaving: (Moment, Speed),
    ) -> Outlook {
        let mut threats = threats(rights, here);
        let look =
            |threats, wait| Outlook::look(rights, speeds, news, (here, leaving), threats, wait);
        let single_begins = (here..rights.train().last).find(|&point| rights.is_single(point));
        let Some(point) = single_begins.filter(|&point| point > here) else {
            return look(threats, None);
        };
        let direct = look(threats.clone(), None);

        // At the end of double track it is out of the way of opposing trains, and can wait for them.
        let (mut wait, mut blocker) = (Wait { point, until: Moment::MIN }, direct.blocker);
        while let Some(threat) = blocker.filter(|threat| threat.opposing && !direct.can_get_clear())
        {
            wait.until = wait.until.max(expected_by(rights, threat, point));
            threats.retain(|each| each.run != threat.run);
            let after_waiting = look(threats.clone(), Some(wait));
            if after_waiting.can_get_clear() {
                return after_waiting;
            }
            blocker = after_waiting.blocker;
        }
        direct
    }

    /// The same against those trains alone, and with that wait on the way.
    fn look(
        rights: &Rights,
        speeds: &SpeedLimits,
        news: &News,
        (here, (mut time, mut speed)): (usize, (Moment, Speed)),
        mut threats: Vec<Threat>,
        wait: Option<Wait>,
    ) -> Outlook {
        let train = rights.train();
        let (railroad, path) = (train.railroad(), train.path());
        let mut outlook = Outlook { spare: Interval::INFINITY, ..Outlook::default() };
        for point in here..train.last {
            // A train whose path joins farther on is taken to have gone by there if it is due to.
            threats.retain(|threat| {
                threat.certain
                    || threat.joins != point
                    || Moment::from(rights.time_of(threat.run, threat.its_point)) >= time
            });
            let (next, limit) = (point + 1, expected_speed(rights, speeds, news, here, point));
            let feet = path.feet(next) - path.feet(point);
            let is_paced = railroad.book.never_arrives_early && !train.train.extra;
            let due =
                path.points[next].arrive.filter(|_| is_paced).map_or(Moment::MIN, Moment::from);
            let reach = |stops| {
                (time + path.performance().running_time(feet, speed, limit, stops)).max(due)
            };
            let has_siding = path.has_siding(next);
            let stay = if next < train.last { limit_at(rights, here, next) } else { None };
            let on_double = !rights.is_single(point);
            let leaves_single = !on_double && next < train.last && !rights.is_single(next);
            let ends = next == train.last || leaves_single || !rights.goes_by_timetable(next);
            let clears = has_siding || ends;
            let clearing =
                if clears { path.length_feet / SIDING_SPEED + ALLOWANCE } else { Interval::ZERO };
            if !outlook.clears_all(rights, &threats, point, reach(clears) + clearing) {
                return outlook;
            }
            let sure = is_sure_of_siding(rights, &threats, here, next, reach(true) + clearing)
                && (outlook.sidings.is_empty() || outlook.spare >= FOR_SECOND_SIDING);
            // A train met in the yard where it is made up is no reason to stop, and no shelter.
            let in_yard = |other: RunId| {
                !has_siding && railroad[other].points[0].station == path.station_id(next)
            };
            // If the other is already in the siding, it is the one that takes it, whoever was to.
            let in_siding = |other: RunId| news.puts_in_siding(railroad[other].train.id, next);
            let must_stop = stay.is_some_and(|stay| {
                stay.stand != Stand::Main
                    && !stay.other.is_some_and(|other| in_siding(other) || in_yard(other))
            });
            let can_use_siding = has_siding && next < train.last && (sure || stay.is_some());
            if can_use_siding {
                outlook.sidings.push(next);
            }
            if ends || must_stop || (on_double && can_use_siding) {
                outlook.end = next;
                let no_siding_needed =
                    if must_stop { leaves_single || on_double || !has_siding } else { ends };
                let passes_a_siding = outlook.sidings.first().is_some_and(|&first| first < next);
                outlook.way_out =
                    no_siding_needed && (!passes_a_siding || outlook.spare >= FOR_SECOND_SIDING);
                return outlook;
            }
            let stops = rights.stops_at(next);
            let waits_until = wait.filter(|wait| wait.point == next).map(|wait| wait.until);
            let leave = rights
                .leaving_time(next)
                .into_iter()
                .chain(waits_until)
                .fold(Moment::MIN, Moment::max);
            let ready = reach(stops) + if stops { STATION_STOP } else { Interval::ZERO };
            speed = if stops || leave > ready { Speed::ZERO } else { limit };
            time = ready.max(leave);
        }
        outlook
    }

    /// Whether a train that is over the stretch from `point` by then is in time for every threat.
    fn clears_all(
        &mut self,
        rights: &Rights,
        threats: &[Threat],
        point: usize,
        at: Moment,
    ) -> bool {
        let (railroad, path) = (rights.train().railroad(), rights.train().path());
        let margin = OPPOSING_MARGIN.max(railroad.book.following_margin);
        // Time to spare beyond what is ample matters only to a train that has work to fill it.
        let (has_work, ample) = (path.work.is_some(), at + AMPLE_SPARE_TIME);
        let matters = |threat: &&Threat| {
            has_work || Moment::from(railroad[threat.run].begins - margin) < ample
        };
        for &threat in threats.iter().filter(matters) {
            let Some((by, _)) = threat.clear_by(rights, point) else { continue };
            let spare = Moment::from(by) - at;
            if spare < Interval::ZERO {
                self.blocker = Some(threat);
                return false;
            }
            self.spare = self.spare.min(spare);
        }
        true
    }

    pub(super) fn can_get_clear(&self) -> bool {
        self.way_out || !self.sidings.is_empty()
    }

    /// What the train has to spare, as far as it can get clear.
    pub fn time_in_hand(&self) -> Interval {
        if self.can_get_clear() { self.spare } else { Interval::ZERO }
    }
}

/// When an opposing train may be expected to have come to a point, or to have left the line short of
/// it. One that is overdue may be a good while yet.
fn expected_by(rights: &Rights, threat: Threat, point: usize) -> Moment {
    let station = rights.train().path().station_id(point);
    let there = rights.train().railroad()[threat.run].point_of(station).unwrap_or(threat.its_point);
    let (due, now) = (Moment::from(rights.time_of(threat.run, there)), rights.world().now());
    if due < now { now + AMPLE_SPARE_TIME } else { due }
}

/// Nobody can hold an opposing train at a siding with no operator, so a crew counts on one only
/// if its schedule waits there or the line has no other. Even then it must be in it before the
/// opposing train is given the block, unless it can wait where the block begins.
fn is_sure_of_siding(
    rights: &Rights,
    threats: &[Threat],
    here: usize,
    siding: usize,
    clear_at: Moment,
) -> bool {
    let (train, path) = (rights.train(), rights.train().path());
    let Some(leg) = path.legs.get(path.points[siding].leg).filter(|leg| leg.from < siding) else {
        return true;
    };
    let attended = |point| path.station(point).ends_blocks() && path.has_siding(point);
    if path.points[siding].arrive.is_none() && (1..train.last).any(attended) {
        return false;
    }
    let opposing = threats.iter().filter(|threat| threat.opposing);
    let mut limits = opposing.filter_map(|threat| threat.clear_by(rights, leg.to - 1));
    leg.from == here
        || train.railroad()[leg.block].system == System::None
        || limits.all(|(by, _)| clear_at <= by.into())
}

/// The speed that a crew at `here` expects to be allowed from `point` to the next.
fn expected_speed(
    rights: &Rights,
    speeds: &SpeedLimits,
    news: &News,
    here: usize,
    point: usize,
) -> Speed {
    let (train, path) = (rights.train(), rights.train().path());
    let (leg, line) = (path.points[point].leg, speeds.mean_from(point));
    let siding_between = |from: usize| (from + 1..=point).any(|each| path.has_siding(each));
    let told = news.caution_from().any(|from| {
        from <= point && (path.points[from].leg == leg || !siding_between(from.max(here)))
    });
    let holds = train.spans.last().is_some_and(|span| span.leg == leg && span.caution);
    if told || holds { line.min(CAUTION_SPEED) } else { line }
}

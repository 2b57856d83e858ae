//! Getting leave to go on from a station: from its signal (362, 365, 662), or by waiting where there
//! is nobody to ask (376; Reading 271, 672).
//! A station that only seems deserted is not taken to be closed (373).

use super::authority::Rights;
use super::surroundings::Mistake;
use super::switches::crosses_over;
use crate::motion::{Grant, INSTANT, State};
use serde::{Deserialize, Serialize};
use topology::rulebook::{TIME_RELEASE, WAIT_FOR_SIGNALMAN};
use topology::units::{Feet, Interval, Moment};
use topology::{GovernedBy, System, Working};
use wire_protocol::Track;
use wire_protocol::event::Authority;

/// How long a careless crew calls for a signal before it runs past it.
const RECKLESS_AFTER: Interval = Interval(15.0);
/// How often a crew looks at a train that is in its way at a station.
pub const LOOK_AGAIN_AFTER: Interval = Interval(10.0);

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Departure {
    calling_since: Option<Moment>,
    /// When it last thought better of calling for the signal.
    #[serde(skip)]
    withdrew_at: Option<Moment>,
    /// Since when it has stood at a station with nobody there.
    #[serde(skip_serializing_if = "Option::is_none")]
    alone_since: Option<Moment>,
    /// It has already run past a signal by mistake, which it does only once.
    passed_stop: bool,
}

impl Departure {
    pub fn is_calling(&self) -> bool {
        self.calling_since.is_some()
    }

    pub fn set_calling(&mut self, calling: bool, now: Moment) {
        self.calling_since = calling.then(|| self.calling_since.unwrap_or(now));
    }

    pub fn withdraw_call(&mut self, now: Moment) {
        if self.calling_since.take().is_some() {
            self.withdrew_at = Some(now);
        }
    }

    /// When it may call again, if it has only just stopped. What the signalman does about a call can
    /// change the crew's mind, and the two must not go back and forth for ever within one second.
    pub fn may_call_again_at(&self, now: Moment) -> Option<Moment> {
        self.withdrew_at.map(|at| at + Interval(1.0)).filter(|&then| then > now + INSTANT)
    }

    pub fn is_alone(&self) -> bool {
        self.alone_since.is_some()
    }

    /// Notes whether it stands at a station with nobody there, which it may pass without him.
    pub fn look_for_signalman(&mut self, rights: &Rights, point: usize, feet: Feet) {
        let stands = feet < Feet(1.0) && rights.train().standing_since.is_some();
        let alone = stands && rights.world().is_deserted(point) && may_pass_alone(rights, point);
        self.alone_since = alone.then(|| self.alone_since.unwrap_or(rights.world().now()));
    }

    pub fn leave_station(&mut self) {
        self.alone_since = None;
    }

    pub fn note_passed_stop(&mut self) {
        self.passed_stop = true;
    }

    /// Looks for the signal or the clearance at a point `feet` ahead, and at the time. Gives the
    /// leave on which to go now, and the time to look again.
    pub fn seek_leave(
        &self,
        rights: &Rights,
        point: usize,
        feet: Feet,
    ) -> (Option<Grant>, Option<Moment>) {
        let (world, train, now) = (rights.world(), rights.train(), rights.world().now());
        let (intent, mut again) = (train.intent(), None);
        let mut grant = intent.go.or_else(|| world.leave_at(point));
        grant = grant.or_else(|| self.own_leave(rights, point, intent.wants?));
        if let (None, Some(track), Some(since)) = (grant, intent.wants, self.calling_since)
            && !self.passed_stop
            && world.is_prone_to(Mistake::PassesStop)
        {
            again = Some(since + RECKLESS_AFTER).filter(|&then| then > now);
            grant = again.is_none().then_some(Grant::unauthorised(track));
        }
        if grant.is_some() && !train.is_backing() {
            let has_work = train.state == State::OnMain && rights.stops_at(point);
            let work_done = train.work_done.filter(|_| train.next == point);
            if has_work && work_done.is_none() {
                return (None, None);
            }
            let on_time =
                rights.leaving_time(point).map(|leave| leave - feet / train.path().top_speed);
            let due = work_done.filter(|_| has_work).into_iter().chain(on_time).reduce(Moment::max);
            if due.is_some_and(|due| due > now + INSTANT) {
                return (None, due);
            }
        }
        if grant.is_some_and(|grant| world.is_fouled(point, grant.track)) {
            return (None, Some(now + LOOK_AGAIN_AFTER));
        }
        (grant, again)
    }

    /// The crew's own leave to go on by that track, once it has waited alone for long enough.
    fn own_leave(&self, rights: &Rights, point: usize, track: Track) -> Option<Grant> {
        let (since, world, train) = (self.alone_since?, rights.world(), rights.train());
        let (wait, authority) = match train.path().station(point).working {
            Working::OnTheSpot => (WAIT_FOR_SIGNALMAN, Authority::Absent),
            Working::Remote => (WAIT_FOR_SIGNALMAN, Authority::Hand),
            Working::Automatic => (TIME_RELEASE, Authority::Hand),
        };
        let with_current =
            train.path().block_from(point).tracks == 1 || track.current() == train.train.direction;
        let ready = world.now() - since >= wait
            && with_current
            && !crosses_over(train, point, track)
            && world.is_route_safe(point, track);
        ready.then_some(Grant { track, authority, caution: true, speed: None })
    }
}

fn may_pass_alone(rights: &Rights, point: usize) -> bool {
    let (train, path) = (rights.train(), rights.train().path());
    let (station, block) = (path.station(point), path.block_from(point));
    let allowed = match station.working {
        Working::OnTheSpot => block.system == System::Manual,
        // Only the current of traffic keeps opposing trains away.
        Working::Remote | Working::Automatic => !rights.is_single(point),
    };
    // 327: a hand switch is opened only by the signalman's leave.
    allowed
        && (train.state == State::OnMain || station.siding_switch.is_none())
        && point > 0
        && !train.condition().has_overrun()
        && block.governed != GovernedBy::EitherWay
        && !path.track_car
        && path.railroad().may_be_passed_unattended(path.station_id(point))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::crew::knowledge::Papers;
    use crate::crew::testing::Scene;
    use crate::testing::FREIGHT;

    #[test]
    fn rule_376_a_train_passes_an_absent_signalman_with_caution_after_ten_minutes() {
        let (papers, mut departure) = (Papers::default(), Departure::default());
        let mut leave_at = |minute| {
            let mut scene = Scene::on_main(FREIGHT, Feet::from_miles(5.0))
                .with(|train| train.status_mut().intent.wants = Some(Track(1)))
                .at(10, minute);
            scene.deserted = true;
            let rights = Rights::new(&scene, &papers, None);
            departure.look_for_signalman(&rights, 1, Feet::ZERO);
            departure.seek_leave(&rights, 1, Feet::ZERO).0.map(|it| (it.authority, it.caution))
        };
        assert_eq!([0, 9, 10].map(&mut leave_at), [None, None, Some((Authority::Absent, true))]);
    }
}

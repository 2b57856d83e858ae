//! Passing a station where there is nobody to ask: one that is closed (342; Reading 635, 671), one
//! whose signalman is absent (376), and a tower that has lost its control (Reading 271, 672).

use crate::Field;
use crate::driving::FLAG_SPEED;
use crate::train::{Grant, Mover, State};
use topology::{Governed, RunId, StationId, System, Working};
use wire_protocol::event::{Authority, Deed};
use wire_protocol::sight::{Side, Slip};
use wire_protocol::{Seconds, Step, Track, Trouble};

/// How long a train waits for a signalman (376), or spends in securing a remote tower's switches.
const WAIT_SECONDS: f64 = 600.0;
/// The time release of an automatic interlocking.
const RELEASE_SECONDS: f64 = 180.0;
/// A slip outlasts its train's run, since the signalman may be away for longer than that. It does not
/// outlast his own record of the train, or he would take it for news.
const SLIP_KEPT: Seconds = Seconds::hours(20);

impl Field {
    /// A closed station's signals are left clear, or in automatic block to work by themselves.
    pub(crate) fn past_closed_station(&self, train: &Mover, point: usize) -> Option<Grant> {
        let (run, span) = (&self.railroad[train.run], train.lead_span()?);
        let (track, block) = (span.track, run.legs[train.leg_from(run, point)?].block);
        let grant =
            Grant { track, authority: Authority::Closed, caution: span.caution, speed: None };
        if self.railroad[block].system != System::Automatic || train.is_backing() {
            return Some(grant);
        }
        let office = self.railroad[run.points[point].station].call;
        let failed = self.fault(Trouble::SignalFailure { office }).is_some();
        if !failed && !self.is_length_occupied(block, track, run.train.direction, 0, train.run) {
            return Some(Grant { authority: Authority::Signal, caution: false, ..grant });
        }
        // A signal that stays at Stop is passed behind a flagman (671).
        let stood = train.standing_since.filter(|_| train.is_at(run, point))?;
        (self.clock - stood >= RELEASE_SECONDS).then_some(Grant {
            authority: Authority::Flag,
            caution: true,
            speed: Some(FLAG_SPEED),
            ..grant
        })
    }

    /// Whether the crew has found nobody at this point, at a station that it may pass without him.
    pub(crate) fn finds_nobody(&self, train: &Mover, point: usize) -> bool {
        let run = &self.railroad[train.run];
        let station = run.points[point].station;
        let post = &self.posts[station.0];
        if post.watched || post.closed || post.order_signal || point == 0 || train.crew.overran {
            return false;
        }
        let (place, block) =
            (&self.railroad[station], &self.railroad[run.legs[run.points[point].leg].block]);
        let allowed = match place.working {
            Working::OnTheSpot => {
                block.system == System::Manual
                    && (train.state == State::OnMain || place.siding_switch.is_none())
            }
            // Only the current of traffic keeps opposing trains away.
            Working::Remote | Working::Automatic => self.single_track(train, point).is_none(),
        };
        let is_back = self.looks_due.contains(&station) && !self.has_lost_control(station);
        allowed
            && !is_back
            && block.governed != Governed::EitherWay
            && !run.track_car
            && self.railroad.may_be_passed_unattended(station)
    }

    pub(crate) fn has_lost_control(&self, station: StationId) -> bool {
        self.fault(Trouble::ControlFailure { office: self.railroad[station].call }).is_some()
    }

    /// The crew's own leave to go on by that track, once it has waited long enough.
    pub(crate) fn leave_unattended(
        &self,
        train: &Mover,
        point: usize,
        track: Track,
    ) -> Option<Grant> {
        let (run, since) = (&self.railroad[train.run], train.crew.alone_since?);
        let (station, leg) = (run.points[point].station, run.points[point].leg);
        let (wait, authority) = match self.railroad[station].working {
            Working::OnTheSpot => (WAIT_SECONDS, Authority::Absent),
            Working::Remote => (WAIT_SECONDS, Authority::Hand),
            Working::Automatic => (RELEASE_SECONDS, Authority::Hand),
        };
        let with_current = self.railroad[run.legs[leg].block].tracks == 1
            || track.current() == run.train.direction;
        let to = self.side_of(train.run, leg, track, station);
        let ready = self.clock - since >= wait
            && with_current
            && !self.crosses_over(train, point, track)
            && self.is_route_safe(train, station, to);
        ready.then_some(Grant { track, authority, caution: true, speed: None })
    }

    /// Whether the switches lie right for a train, with nothing on a route that crosses its own.
    fn is_route_safe(&self, train: &Mover, station: StationId, to: Side) -> bool {
        let (Some(plant), post) = (&self.railroad[station].plant, &self.posts[station.0]) else {
            return true;
        };
        let Some(route) = self.route_between(station, self.side_under(train, station), to) else {
            return false;
        };
        let route = &plant.routes[route];
        let lie_right = route
            .switches
            .iter()
            .all(|&(switch, reversed)| post.switches[usize::from(switch)] == (reversed, reversed));
        lie_right
            && !post.has_levers()
            && !self.routes_in_use(station).any(|(_, used)| route.conflicts.contains(&used))
    }

    /// The conductor leaves word, so that the signalman can make his record good.
    pub(crate) fn leave_slip(
        &mut self,
        id: RunId,
        station: StationId,
        side: Side,
        step: &mut Step,
    ) {
        let (train, time) = (&self.trains[id.0], self.now());
        let slip = Slip { train: train.train, side, passage: train.passage, time };
        if self.railroad[station].working != Working::OnTheSpot {
            self.log_deed(id, Deed::SecuredRoute, step);
        }
        let slips = &mut self.posts[station.0].slips;
        slips.retain(|old| old.train.id != slip.train.id && time - old.time < SLIP_KEPT);
        slips.push(slip);
    }
}

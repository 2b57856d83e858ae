//! What a crew does at a block station or a siding: call for the signal, take the siding, or wait.
//! It calls only if it has the right to go, since a Clear gives none (305, 505).

use super::plan::Plan;
use crate::crew::authority::Rights;
use crate::crew::authority::limits::{Stand, Stay, limit_at, meet_inside_block};
use crate::crew::authority::superiority::Exposure;
use crate::crew::knowledge::News;
use crate::crew::surroundings::Surroundings;
use crate::motion::{Grant, Intent, RoomWanted, State, TrainState};
use topology::RunId;
use topology::units::{Feet, Interval, Moment};
use wire_protocol::Track;
use wire_protocol::event::Authority;

/// How often a waiting crew thinks again, when nothing has happened to make it.
pub const THINK_AGAIN_AFTER: Interval = Interval(60.0);
/// A crew calls for the signal this long before its leaving time.
const CALLS_EARLY: Interval = Interval(90.0);
/// A train that will stand longer than this gets out of the way if it has room to.
const LONG_STOP: Interval = Interval::minutes(5.0);
/// How long a train waits on the main where it is in no opposing train's way, before it supposes
/// that it may be in a following one's (94).
const BLOCKING: Interval = Interval::minutes(120.0);
/// A train that stands on single track at a meeting point may itself be what keeps the other from
/// coming. It backs to a siding after this long if it was to hold the main, or after this long if it
/// was to take a siding that it found full.
const HOLDS_MAIN: Interval = Interval::minutes(150.0);
const SHUT_OUT: Interval = Interval::minutes(20.0);

#[derive(Clone, Copy, Debug)]
pub struct Decision {
    /// The point that it concerns, and how far off that is.
    pub point: usize,
    pub feet: Feet,
    pub intent: Intent,
    pub wants_room: Option<RoomWanted>,
    /// The train is to back, to make way for this one.
    pub backs_for: Option<RunId>,
    pub think_again: Option<Moment>,
}

impl Decision {
    /// To do nothing at the next deciding point, and to go on wanting the same room.
    pub fn pending(train: &TrainState) -> Decision {
        let point = train.deciding_point();
        let feet =
            if train.state == State::InClear { Feet::ZERO } else { train.feet_to_point(point) };
        let (intent, wants_room) = (Intent::default(), train.status().wants_room);
        Decision { point, feet, intent, wants_room, backs_for: None, think_again: None }
    }

    /// The crew is ready to go on by that track.
    fn call_for(&mut self, train: &TrainState, track: Track) {
        // A siding with no operator has no signal, and a train on the main needs no leave to pass it.
        match train.lead_span().filter(|_| !train.path().station(self.point).ends_blocks()) {
            Some(span) => {
                let (track, authority, caution) = (span.track, Authority::Timetable, span.caution);
                self.intent.go = Some(Grant { track, authority, caution, speed: None });
            }
            None => self.intent.wants = Some(track),
        }
    }
}

/// A backing train takes the first siding with room, or the yard where it began.
pub fn decide_backing(decision: &mut Decision, world: &dyn Surroundings) {
    let (train, path, point) = (world.own_train(), world.own_train().path(), decision.point);
    let Some(leg) = train.leg_from(point).filter(|_| !world.has_free_siding(point)) else {
        decision.intent.take_siding = true;
        return;
    };
    let kept =
        train.lead_span().filter(|span| path.block(span.leg).tracks == path.block(leg).tracks);
    decision.call_for(train, kept.map_or(path.usual_track(leg), |span| span.track));
}

/// Acts on a plan. `can_clear` says that the train is on the main, by a siding with room, and
/// `expected_stop` gives how long it will stand there.
pub fn decide_forward(
    decision: &mut Decision,
    plan: Plan,
    can_clear: bool,
    expected_stop: impl FnOnce() -> Interval,
    rights: &Rights,
    news: &News,
) {
    let (train, now, point) = (rights.train(), rights.world().now(), decision.point);
    let (on_main, leaves) = (train.state == State::OnMain, rights.leaving_time(point));
    let early = leaves.map(|leave| leave - CALLS_EARLY).filter(|&call| call > now);
    let standing_here = train.standing_since.filter(|_| decision.feet < Feet(1.0));
    let stood = standing_here.map_or(Interval::ZERO, |since| now - since);
    let intent = &mut decision.intent;
    let (goes, room) = match plan {
        Plan::Go(_) | Plan::Ask(_) if early.is_some() => {
            intent.take_siding = can_clear && news.has_room(point) && expected_stop() > LONG_STOP;
            (false, decision.wants_room.map(|room| room.point).filter(|&at| at > point))
        }
        Plan::Go(at) => (true, at),
        Plan::Ask(at) => {
            // Nobody can be asked from the main track where there is no operator.
            let mute = !train.path().station(point).ends_blocks();
            let since_asking = now - leaves.unwrap_or(Moment::MIN) + CALLS_EARLY;
            let gives_up = mute || stood.min(since_asking) >= THINK_AGAIN_AFTER;
            intent.take_siding = can_clear && gives_up;
            (on_main && !can_clear && gives_up, Some(at))
        }
        Plan::Stay(Stay { cause, stand, other }) => {
            let is_limited = || limit_at(rights, point, point).is_some();
            let (blocking, kept) = (stood > BLOCKING && !is_limited(), news.held_beyond(point));
            // With room of its own farther on, it does not take a place that is kept for another.
            let can_clear = can_clear
                && !(stand == Stand::SidingOrGoOn && news.is_full(point) && kept.is_some());
            intent.take_siding = can_clear && (stand != Stand::Main || news.has_room(point));
            let must_go = stand == Stand::SidingOrGoOn || blocking;
            let goes = on_main && !can_clear && must_go && early.is_none();
            (intent.detained, intent.caught) = ((!goes).then_some(cause), goes && other.is_some());
            let stays_on_main = on_main && !intent.take_siding;
            let patience = if stand == Stand::Main { HOLDS_MAIN } else { SHUT_OUT };
            let on_single = point > 0 && rights.is_single(point - 1);
            if other.is_some() && stays_on_main && on_single && stood > patience && is_limited() {
                (decision.backs_for, decision.think_again) = (other, Some(now));
                return;
            }
            let next_siding = || rights.next_siding(point).filter(|_| goes);
            (goes, kept.filter(|_| stays_on_main).or_else(next_siding))
        }
    };
    // 87, 99: a flagman cannot be sent ahead of a moving train.
    let flags_at_once = || Exposure::from_point(rights, point).is_some_and(|it| it.needs_flag(now));
    let goes = goes && !(decision.intent.caught && standing_here.is_none() && flags_at_once());
    if goes {
        decision.call_for(train, rights.track_from(point));
        decision.intent.meets = meet_inside_block(rights, point).filter(|_| !train.must_back_out());
    }
    decision.wants_room =
        room.map(|at| RoomWanted { point: at, is_next: room == rights.next_siding(point) });
    let waits = !goes || train.standing_since.is_some();
    decision.think_again =
        early.into_iter().chain(waits.then_some(now + THINK_AGAIN_AFTER)).reduce(Moment::min);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::crew::knowledge::Papers;
    use crate::crew::testing::Scene;
    use crate::testing::{DOWN, FREIGHT};

    /// Whether a freight that is in a superior train's way, this far along, takes the siding, calls
    /// for the signal, and knows that it must flag.
    fn in_the_way(feet: Feet, can_clear: bool) -> (bool, bool, bool) {
        let (scene, papers) = (Scene::on_main(FREIGHT, feet).at(8, 50), Papers::default());
        let rights = Rights::new(&scene, &papers, None);
        let plan = Plan::Stay(Stay::for_train(&rights, DOWN, Stand::SidingOrGoOn));
        let (mut decision, news) = (Decision::pending(scene.own_train()), News::default());
        decide_forward(&mut decision, plan, can_clear, || Interval::ZERO, &rights, &news);
        let Intent { take_siding, wants, caught, .. } = decision.intent;
        (take_siding, wants.is_some(), caught)
    }

    #[test]
    fn rule_87_a_train_that_is_in_the_way_takes_the_siding_or_else_stops_and_goes_on_under_flag() {
        let (short_of_station, at_station) = (Feet(26_000.0), Feet::from_miles(5.0));
        assert_eq!(in_the_way(short_of_station, true), (true, false, false));
        assert_eq!(in_the_way(short_of_station, false), (false, false, true));
        assert_eq!(in_the_way(at_station, false), (false, true, true));
    }
}

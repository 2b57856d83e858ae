//! Two trains nose to nose. The inferior backs under flag to the nearest siding with room, or to its
//! initial station, and any train in its way backs too.

use super::authority::Rights;
use super::surroundings::{Obstacle, Surroundings};
use crate::motion::State;
use serde::{Deserialize, Serialize};
use topology::RunId;
use topology::units::{Feet, Interval, Moment};

/// Trains standing closer than this can see each other's crews.
const FACE_TO_FACE: Feet = Feet(400.0);
/// How long they stand before the crews agree that neither can go on.
const CONFER_AFTER: Interval = Interval::minutes(2.0);
/// How long a train that has given way waits for the other to come by.
const YIELDS_FOR: Interval = Interval::minutes(90.0);

/// What a crew has agreed to in a standoff.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct GivingWay {
    /// The train that it gave way to, and until when it will wait: for ever, while it is backing.
    yielding: Option<(RunId, Moment)>,
    /// It stands in the way of a train that backs for this one, and so ranks as high.
    pressed_by: Option<RunId>,
    /// The backing train that it backed ahead of. It stays out of the way until that one is clear.
    pushed_by: Option<RunId>,
}

/// What a conductor tells the other.
#[derive(Clone, Copy, Debug)]
pub struct StandoffParty {
    /// The best rank that he can claim, and whose it is. The least wins.
    claim: ((u8, bool), RunId),
    is_backing: bool,
    is_backing_out: bool,
    is_tied_up: bool,
    can_take_siding: bool,
    run: RunId,
    rank: (u8, bool),
    /// The train that stands on the track by which it is to go on.
    blocked_by: Option<RunId>,
}

/// What two conductors agree. Each train named is the one for which way is being made.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Settlement {
    TakeSiding,
    Back(RunId),
    GoForwardAgain(RunId),
    OtherTakesSiding,
    OtherBacks(RunId),
    /// The other is backing the same way, and ranks as high from now on.
    OtherIsPressed(RunId),
}

impl GivingWay {
    /// One that is pressed from behind ranks with the train that is being made way for, so that the
    /// highest of all always gets through.
    pub fn party(&self, rights: &Rights, is_tied_up: bool) -> StandoffParty {
        let train = rights.train();
        let making_way = self.yielding.filter(|_| train.is_backing()).map(|(other, _)| other);
        let claim = |run| (rights.rank(run), run);
        StandoffParty {
            claim: making_way
                .into_iter()
                .chain(self.pressed_by)
                .map(claim)
                .fold(claim(train.run), Ord::min),
            is_backing: train.is_backing(),
            is_backing_out: train.status().backing_out,
            is_tied_up,
            run: train.run,
            rank: rights.rank(train.run),
            blocked_by: train_on_its_route(rights),
            can_take_siding: train.is_at(train.next) && rights.world().has_free_siding(train.next),
        }
    }

    /// The train for which it must still wait at that point.
    pub fn awaited(&self, world: &dyn Surroundings, here: usize) -> Option<RunId> {
        let path = world.own_train().path();
        let yielding = self.yielding.filter(|&(other, until)| {
            world.now() < until
                && path.railroad()[other].point_of(path.station_id(here)).is_some()
                && !world.has_come(other, here)
        });
        yielding.map(|(other, _)| other).or_else(|| self.pusher(world))
    }

    /// The train that this one backed ahead of, for as long as that is still backing.
    pub fn pusher(&self, world: &dyn Surroundings) -> Option<RunId> {
        self.pushed_by.filter(|&other| world.other_train(other).is_backing)
    }

    pub fn backing_for(&self) -> Option<RunId> {
        self.yielding.filter(|&(_, until)| until == Moment::MAX).map(|(other, _)| other)
    }

    pub fn back_for(&mut self, other: Option<RunId>) {
        self.yielding = other.map(|other| (other, Moment::MAX));
    }

    pub fn wait_for(&mut self, other: RunId, now: Moment) {
        self.yielding = Some((other, now + YIELDS_FOR));
    }

    pub fn press(&mut self, making_way_for: RunId) {
        self.pressed_by = Some(making_way_for);
    }

    /// A train in the clear is in nobody's way, and comes out again with only its own rank.
    pub fn get_clear(&mut self) {
        self.pressed_by = None;
    }

    pub fn push(&mut self, by: RunId) {
        self.pushed_by = Some(by);
    }
}

/// A train standing just ahead of this one, when both have stood for a while.
pub fn train_in_the_way(rights: &Rights) -> Option<Obstacle> {
    let (train, now) = (rights.train(), rights.world().now());
    if train.state != State::OnMain || !train.has_stood(CONFER_AFTER, now) {
        return None;
    }
    let beyond = train.leg_from(train.deciding_point()).and_then(|leg| {
        let only_track = rights.single_track(train.path().legs[leg].from);
        Some((leg, train.intent().wants.or(only_track)?))
    });
    let across = || rights.world().train_fouling(beyond?.1);
    let ahead = rights.world().train_ahead(beyond).filter(|other| other.gap < FACE_TO_FACE);
    ahead.or_else(across).filter(|other| {
        let has_stood = other.standing_since.is_some_and(|since| now - since >= CONFER_AFTER);
        has_stood && other.state == State::OnMain
    })
}

/// The train that would be in this one's way if it went on now.
fn train_on_its_route(rights: &Rights) -> Option<RunId> {
    let (train, point) = (rights.train(), rights.train().deciding_point());
    let track = || train.intent().wants.unwrap_or_else(|| rights.track_from(point));
    let beyond = train.leg_from(point).map(|leg| (leg, track()));
    let across = beyond.and_then(|(_, track)| rights.world().train_fouling(track));
    across.or_else(|| rights.world().train_ahead(beyond)).map(|other| other.run)
}

/// None when it is for the other conductor to act, or for nobody.
pub fn settle(own: StandoffParty, other: StandoffParty, facing: bool) -> Option<Settlement> {
    // Two that claim the rank of the same train are told apart by their own.
    let outranked = (own.claim, own.rank, own.run) > (other.claim, other.rank, other.run);
    Some(match (own.is_backing, facing) {
        (false, true) if other.is_backing || !outranked => return None,
        // At a junction or the end of double track, the other may go on by a track of its own.
        (false, true) if other.blocked_by != Some(own.run) => return None,
        // Where both stand at a siding with room, it is no standoff: one has only to take it.
        (false, true) if own.can_take_siding => Settlement::TakeSiding,
        (false, true) => Settlement::Back(other.claim.1),
        (true, true) if other.is_backing && outranked && !own.is_backing_out => {
            Settlement::GoForwardAgain(other.claim.1)
        }
        (true, true) if other.is_backing || other.is_tied_up => return None,
        (true, true) if other.can_take_siding => Settlement::OtherTakesSiding,
        (true, true) => Settlement::OtherBacks(own.claim.1),
        (true, false) => Settlement::OtherIsPressed(own.claim.1),
        (false, false) => return None,
    })
}

/// Whether a backing train is wholly off the single track, and on its own track of two.
pub fn has_backed_clear(rights: &Rights) -> bool {
    let (train, legs) = (rights.train(), &rights.train().path().legs);
    let on_own_track = matches!(train.spans[..], [span] if span.entered_backing
        && !rights.is_single(legs[span.leg].from)
        && legs.get(span.leg + 1).is_some_and(|leg| rights.is_single(leg.from))
        && span.track.current() == train.train.direction);
    on_own_track && train.state == State::OnMain && train.crossings.is_empty()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn party(class: u8) -> StandoffParty {
        StandoffParty {
            claim: ((class, false), RunId(class.into())),
            is_backing: false,
            is_backing_out: false,
            is_tied_up: false,
            can_take_siding: false,
            run: RunId(class.into()),
            rank: (class, false),
            blocked_by: Some(RunId(3 - usize::from(class))),
        }
    }

    #[test]
    fn the_inferior_train_gives_way_and_backs_only_if_it_has_no_siding() {
        assert_eq!(settle(party(1), party(2), true), None);
        assert_eq!(settle(party(2), party(1), true), Some(Settlement::Back(RunId(1))));
        let by_siding = StandoffParty { can_take_siding: true, ..party(2) };
        assert_eq!(settle(by_siding, party(1), true), Some(Settlement::TakeSiding));
    }

    #[test]
    fn one_of_two_trains_gives_way_even_if_both_claim_the_same_rank() {
        let pressed = StandoffParty { claim: party(1).claim, ..party(2) };
        assert_eq!(settle(party(1), pressed, true), None);
        assert_eq!(settle(pressed, party(1), true), Some(Settlement::Back(RunId(1))));
    }

    #[test]
    fn nobody_backs_for_a_train_that_can_go_on_by_another_track() {
        assert_eq!(settle(party(2), StandoffParty { blocked_by: None, ..party(1) }, true), None);
    }

    #[test]
    fn a_backing_train_pushes_back_even_a_superior_one_unless_that_cannot_move() {
        let backing = StandoffParty { is_backing: true, ..party(2) };
        assert_eq!(settle(backing, party(1), true), Some(Settlement::OtherBacks(RunId(2))));
        assert_eq!(settle(backing, StandoffParty { is_tied_up: true, ..party(1) }, true), None);
    }
}

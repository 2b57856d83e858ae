//! The points that a train must not leave, because of an order that it holds or one that it lacks
//! (82, 97, 220).

use super::rights::Rights;
use crate::crew::knowledge::Term;
use crate::motion::State;
use topology::{RunId, System};
use wire_protocol::message::Cause;
use wire_protocol::order::OrderNumber;
use wire_protocol::{Call, Train};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stay {
    pub cause: Cause,
    pub other: Option<RunId>,
    pub stand: Stand,
}

/// Where a train that cannot go on should wait.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stand {
    /// On the main track: the other train takes the siding.
    Main,
    /// In the siding, and on the main track only if it cannot.
    Siding,
    /// In the siding. If it cannot, it is in the way here, and must go on.
    SidingOrGoOn,
}

impl Stay {
    pub fn for_train(rights: &Rights, other: RunId, stand: Stand) -> Stay {
        let cause = Cause::Train(rights.train().railroad()[other].train.id);
        Stay { cause, other: Some(other), stand }
    }
}

/// Whether a crew that is at `here` may not leave `point`, and why.
pub fn limit_at(rights: &Rights, here: usize, point: usize) -> Option<Stay> {
    let train = rights.train();
    let stay = |other, stand| Some(Stay::for_train(rights, other, stand));
    let awaited = |other| !rights.has_forgotten(other) && !rights.world().has_come(other, here);
    // Where two tracks begin, a train that stands on the other one has been met.
    let is_alongside = |other| {
        let theirs = rights.world().track_stood_on(other, here);
        let goes_on_double = here < train.last && !rights.is_single(here);
        goes_on_double && theirs.is_some_and(|track| track != rights.track_from(here))
    };
    let by_order = rights.papers().terms().filter_map(|term| match *term {
        Term::Meet { other, at } if at == point && awaited(other) && !is_alongside(other) => {
            stay(other, if takes_siding(rights, other, at) { Stand::Siding } else { Stand::Main })
        }
        Term::After { other, at } | Term::LetPass { other, at: Some(at) }
            if at == point && awaited(other) =>
        {
            stay(other, Stand::Siding)
        }
        Term::LetPass { other, at: None }
            if point == here && awaited(other) && is_overtaken(rights, other, here) =>
        {
            stay(other, Stand::Siding)
        }
        // It could not be off the other direction's track by the time that the order ends.
        Term::SingleTrack { track, ref over, times: Some((begins, ends)) }
            if over.start == point && track.current() != train.train.direction =>
        {
            let too_late = (ends - rights.time_to_cross(over)).max(begins)..ends;
            let stay = Stay { cause: Cause::Other, other: None, stand: Stand::Siding };
            too_late.contains(&rights.now()).then_some(stay)
        }
        _ => None,
    });
    let by_order = by_order.min_by_key(|stay| stay.stand == Stand::Main);
    if !lacks_running_order(rights, point) {
        return by_order.or_else(|| section_stay(rights).filter(|_| point == 0));
    }
    // One that has lost its schedule flags on only from where it blocks the line, or cannot get an order.
    let blocks_line = point > 0 && rights.is_single(point - 1) && rights.is_single(point);
    let must_move =
        !train.train.extra && (blocks_line || !train.path().station(point).ends_blocks());
    let stand = if must_move { Stand::SidingOrGoOn } else { Stand::Siding };
    by_order.or(Some(Stay { cause: Cause::Orders, other: None, stand }))
}

/// A section needs its order, and goes after the one ahead (95).
fn section_stay(rights: &Rights) -> Option<Stay> {
    let train = rights.train();
    train.train.section.filter(|_| !train.train.extra)?;
    let ahead = train.path().section_ahead.filter(|&ahead| !rights.world().has_come(ahead, 0));
    let cause = match rights.papers().terms().any(|term| *term == Term::Section) {
        true => Cause::Train(train.railroad()[ahead?].train.id),
        false => Cause::Section,
    };
    Some(Stay { cause, other: None, stand: Stand::Siding })
}

/// Whether a train can get out of the way here, of one that has come up to the block behind it.
fn is_overtaken(rights: &Rights, other: RunId, here: usize) -> bool {
    let can_clear = rights.train().state == State::InClear || rights.world().has_free_siding(here);
    can_clear && rights.world().is_close_behind(other, here)
}

/// Rules 82 and 97.
fn lacks_running_order(rights: &Rights, point: usize) -> bool {
    let train = rights.train();
    let needs_order = (train.train.extra || train.status().lost_schedule)
        && rights.goes_by_timetable(point)
        && (train.railroad().book.extras_need_orders_on_double_track
            || train.path().block_from(point).tracks == 1
            || !train.train.extra);
    let covers = |term: &Term| matches!(term, Term::RunExtra { over } if over.contains(&point));
    (needs_order || train.path().work.is_some()) && !rights.papers().terms().any(covers)
}

/// At a meet the inferior train takes the siding, unless the order says otherwise (88, 89).
fn takes_siding(rights: &Rights, other: RunId, at: usize) -> bool {
    let own = rights.train().run;
    let named = rights.papers().terms().filter_map(|term| match *term {
        Term::TakeSiding { train, at: point } if point == at && [own, other].contains(&train) => {
            Some(train)
        }
        _ => None,
    });
    named.last().map_or(rights.rank(own) > rights.rank(other), |taker| taker == own)
}

/// The order, if any, that the signalman must see because it fixes a meet inside his block (317).
pub fn meet_inside_block(rights: &Rights, point: usize) -> Option<(Train, Call, OrderNumber)> {
    let (world, path) = (rights.world(), rights.train().path());
    let inside = point + 1..path.legs[path.points[point].leg].to;
    rights.papers().numbered().find_map(|(number, term)| match *term {
        Term::Meet { other, at } if inside.contains(&at) && !world.has_come(other, point) => {
            let by_hand = path.block_from(point).system == System::Manual;
            let shows = (by_hand && path.railroad().book.meets_inside_block)
                || !takes_siding(rights, other, at);
            shows.then(|| (world.other_train(other).train, path.station(at).call, *number))
        }
        _ => None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::crew::knowledge::Papers;
    use crate::crew::testing::Scene;
    use crate::testing::{DOWN, UP};

    fn stand(scene: Scene, terms: &[Term]) -> Option<Stand> {
        let papers = Papers::holding(terms.iter().cloned());
        limit_at(&Rights::new(&scene, &papers, None), 0, 1).map(|stay| stay.stand)
    }

    #[test]
    fn rule_88_the_inferior_train_takes_the_siding_unless_the_order_says_otherwise() {
        let (meet, named) =
            (|other| Term::Meet { other, at: 1 }, Term::TakeSiding { train: UP, at: 1 });
        assert_eq!(stand(Scene::at_origin(UP), &[meet(DOWN)]), Some(Stand::Main));
        assert_eq!(stand(Scene::at_origin(DOWN), &[meet(UP)]), Some(Stand::Siding));
        assert_eq!(stand(Scene::at_origin(DOWN), &[meet(UP), named]), Some(Stand::Main));
        assert_eq!(stand(Scene::at_origin(DOWN).after(UP), &[meet(UP)]), None);
    }

    #[test]
    fn rule_97_an_extra_goes_only_as_far_as_its_running_order() {
        let extra = || Scene::at_origin(UP).with(|train| train.run_extra());
        assert_eq!(stand(extra(), &[Term::RunExtra { over: 0..1 }]), Some(Stand::Siding));
        assert_eq!(stand(extra(), &[Term::RunExtra { over: 0..2 }]), None);
    }
}

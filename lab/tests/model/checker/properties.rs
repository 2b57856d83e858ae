//! What must always be so, and what must be possible. Trains and signals are judged on the ground;
//! an office's record is read only as its desk shows it.

use super::Line;
use super::ground::{Grant, Leave, Phase, Trip};
use super::world::World;
use topology::{BlockId, StationId};
use wire_protocol::Track;
use wire_protocol::desk::{StationView, TrackView, View};

#[derive(Clone, Copy)]
pub struct Claim(pub &'static str, pub fn(&Line, &World) -> bool);

/// A train that is in a block, or has leave to enter it.
#[derive(Clone, Copy)]
struct Use<'a> {
    trip: Trip<'a>,
    leg: usize,
    grant: Grant,
    inside: bool,
}

impl Use<'_> {
    fn track(&self) -> (BlockId, Track) {
        (self.trip.block(self.leg), self.grant.track)
    }
}

fn uses<'a>(line: &'a Line, world: &World) -> Vec<Use<'a>> {
    let mut uses = Vec::new();
    for trip in world.ground.trips(&line.railroad) {
        let leg = trip.mover.entered;
        uses.extend(trip.mover.offered.map(|grant| Use { trip, leg, grant, inside: false }));
        uses.extend(trip.occupies().map(|(leg, grant)| Use { trip, leg, grant, inside: true }));
    }
    uses
}

/// Whether two trains that use one track of one block are such a pair, in either order.
fn any_pair(line: &Line, world: &World, such: impl Fn(&Use, &Use) -> bool) -> bool {
    let uses = uses(line, world);
    let shares = |one: &Use, other: &Use| {
        one.trip.run != other.trip.run && one.track() == other.track() && such(one, other)
    };
    uses.iter().any(|one| uses.iter().any(|other| shares(one, other)))
}

fn opposed(one: &Use, other: &Use) -> bool {
    one.trip.train().direction != other.trip.train().direction
}

fn desk<T>(line: &Line, world: &World, at: StationId, read: impl Fn(&StationView) -> T) -> T {
    match line.offices().view(world.offices[at.0]) {
        View::Station(view) => read(view),
        _ => unreachable!("the stations come first among the offices"),
    }
}

/// Whether both ends of some track of some block show such a thing.
fn both_ends(line: &Line, world: &World, such: impl Fn(&TrackView) -> bool) -> bool {
    let shows = |end: StationId, far: StationId, track: u8| {
        let side = (line.railroad[far].call, track);
        let on_it = |page: &TrackView| (page.side.toward, page.side.track.0) == side && such(page);
        desk(line, world, end, |view| view.tracks.iter().any(on_it))
    };
    line.railroad.blocks.iter().any(|block| {
        let [lower, upper] = block.ends;
        (1..=block.tracks).any(|track| shows(lower, upper, track) && shows(upper, lower, track))
    })
}

/// When both ends have given the wire up, the B&O leaves opposing trains to the time-table (332).
pub const NEVER_OPPOSED: Claim =
    Claim("opposing trains never have the same block", |line, world| {
        !any_pair(line, world, |one, other| {
            opposed(one, other) && one.grant.leave != Leave::DeadWire
        })
    });

pub const CLEAR_MEANS_CLEAR: Claim =
    Claim("Clear is shown only to an empty block", |line, world| {
        !any_pair(line, world, |one, _| !one.inside && one.grant.leave == Leave::Clear)
    });

pub const PASSENGERS_ALONE: Claim =
    Claim("a passenger train has its block alone", |line, world| {
        !any_pair(line, world, |one, other| {
            let passengers = one.trip.train().passenger || other.trip.train().passenger;
            passengers && !one.inside && one.grant.leave != Leave::DeadWire
        })
    });

pub const AGREED: Claim =
    Claim("the far end expects every train that is admitted", |line, world| {
        uses(line, world).iter().filter(|each| each.grant.leave != Leave::DeadWire).all(|each| {
            let (train, side) = (each.trip.train(), each.trip.side(each.leg, each.grant.track));
            let expects = |page: &TrackView| {
                page.side == side
                    && (page.promised == Some(train) || page.in_block.contains(&(train, true)))
            };
            desk(line, world, each.trip.station(each.leg + 1), |view| {
                view.tracks.iter().any(expects)
            })
        })
    });

pub const ONE_DIRECTION: Claim = Claim("traffic never runs from both ends", |line, world| {
    !both_ends(line, world, |page| page.traffic_outward == Some(true))
});

pub const NO_ONE_SIDED_ORDER: Claim = Claim(
    "a train holds a meet order only if the other has it or is held for it",
    |line, world| {
        let trips = || world.ground.trips(&line.railroad);
        !trips().any(|trip| trip.mover.has_order)
            || trips().all(|trip| trip.mover.has_order || is_held(line, world, trip))
    },
);

/// Whether the order waits for a train at an office that it has not left and has no leave to leave,
/// no farther on than the meeting point.
fn is_held(line: &Line, world: &World, trip: Trip) -> bool {
    let meeting = line.railroad.station_id(line.case.meeting_point());
    let last = (0..=trip.legs()).find(|&legs| Some(trip.station(legs)) == meeting).unwrap_or(0);
    let first = trip.mover.entered + usize::from(trip.mover.offered.is_some());
    (first..=last).any(|legs| {
        desk(line, world, trip.station(legs), |view| {
            let mut copies = view.orders.iter().flat_map(|order| &order.copies);
            copies.any(|copy| copy.address.train() == Some(trip.train()))
        })
    })
}

pub const ALL_IN: Claim = Claim("every train gets in", all_in);

pub const ALL_IN_DESPITE_FAULTS: Claim =
    Claim("every train gets in after all the faults and crashes", |line, world| {
        all_in(line, world) && (world.left.faults, world.left.crashes) == (0, 0)
    });

fn all_in(_: &Line, world: &World) -> bool {
    world.ground.trains.iter().all(|train| train.phase == Phase::Ended)
}

pub const ASKS_CROSS: Claim = Claim("asks cross", |line, world| {
    both_ends(line, world, |page| matches!(page.asked, Some((_, None))))
});

pub const FOLLOWS: Claim = Claim("one train follows another into a block", |line, world| {
    any_pair(line, world, |one, other| one.inside && other.inside && !opposed(one, other))
});

pub const CARDED: Claim = Claim("a train goes on a card over a dead wire", |line, world| {
    uses(line, world).iter().any(|each| each.inside && each.grant.leave == Leave::DeadWire)
});

pub const PASSES_UNSEEN: Claim = Claim("a train passes a dead office", |line, world| {
    world.ground.trips(&line.railroad).any(|trip| {
        let behind = trip.mover.entered.checked_sub(1).map(|legs| trip.station(legs).0);
        trip.occupies().count() == 2 && behind.is_some_and(|office| world.dead.contains(&office))
    })
});

pub const MID_REVERSAL: Claim = Claim("neither end holds the traffic", |line, world| {
    both_ends(line, world, |page| page.traffic_outward == Some(false))
});

pub const BOTH_HAVE_ORDER: Claim = Claim("both trains get the order", |_, world| {
    world.ground.trains.iter().all(|train| train.has_order)
});

pub const ONE_HAS_ORDER: Claim = Claim("one train has the order before the other", |_, world| {
    world.ground.trains.iter().filter(|train| train.has_order).count() == 1
});

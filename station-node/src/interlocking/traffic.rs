//! The direction of traffic on a track that is signalled both ways (130, D-261).
//!
//! The right to send trains onto the track is held by at most one end. That end gives it up, and
//! writes that down, before it says so. A lost message or a crash in the middle of a reversal leaves
//! the track with neither end, which is safe, until the message gets through.

use crate::effects::Effects;
use crate::layout::{Layout, TrackId};
use crate::wires::Wires;
use serde::{Deserialize, Serialize};
use topology::{GovernedBy, System};
use wire_protocol::desk::{NextStep, TrafficState, Wait};
use wire_protocol::event::Happening;
use wire_protocol::message::Message;
use wire_protocol::sight::Side;
use wire_protocol::{Seconds, Time};

/// How long after a refusal the direction of traffic is asked for again.
const ASK_AGAIN: Seconds = Seconds::minutes(1);

/// The direction of traffic on one track, as this end knows it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Hash, Serialize, Deserialize)]
pub struct Traffic {
    outward: bool,
    asked: bool,
    refused_at: Option<Time>,
    wanted: bool,
}

impl Traffic {
    /// Whether this end may send trains.
    pub fn is_outward(self) -> bool {
        self.outward
    }

    /// Whether this end has asked for it, and has had no answer.
    pub fn is_asked_for(self) -> bool {
        self.asked
    }

    /// Whether the far end has asked for it, and has had no answer.
    pub fn is_wanted(self) -> bool {
        self.wanted
    }

    /// What must be done next for this end to get it.
    pub fn step_to_turn(self, rule: &'static str, now: Time) -> NextStep {
        let until = self.ask_again_at(now);
        if self.asked || until.is_some() {
            let why = "the far end has not yet given up the direction of traffic";
            return NextStep::Wait(Wait::on_the_wire(rule, why).until(until));
        }
        NextStep::WantTraffic
    }

    fn ask_again_at(self, now: Time) -> Option<Time> {
        self.refused_at.map(|time| time + ASK_AGAIN).filter(|&time| time > now)
    }
}

/// The direction of traffic on each track of the station. A track has none where traffic is never
/// turned: there, the block is asked for train by train.
#[derive(Clone, Debug, PartialEq, Hash)]
pub struct TrafficDirections {
    tracks: Vec<Option<Traffic>>,
}

impl FromIterator<Option<Traffic>> for TrafficDirections {
    fn from_iter<I: IntoIterator<Item = Option<Traffic>>>(tracks: I) -> TrafficDirections {
        TrafficDirections { tracks: tracks.into_iter().collect() }
    }
}

impl TrafficDirections {
    /// A single track starts the day in the superior direction, and others with their usual current.
    pub fn at_start(layout: &Layout) -> TrafficDirections {
        let at_start = |track| {
            let block = layout.block(track);
            let single = block.tracks == 1;
            let is_turned = block.governed == GovernedBy::EitherWay
                && !(single && block.system == System::ControlledManual);
            let superior = layout.railroad().superior_direction;
            let direction = if single { superior } else { layout.side(track).track.current() };
            let outward = layout.outward(track) == direction;
            is_turned.then(|| Traffic { outward, ..Traffic::default() })
        };
        layout.tracks().map(at_start).collect()
    }

    pub fn on(&self, track: TrackId) -> Option<Traffic> {
        self.tracks[track]
    }

    /// Whether a track can be given up to its far end. `in_use` says that a train is on it, or has
    /// been given it.
    pub fn state(
        &self,
        track: TrackId,
        in_use: bool,
        layout: &Layout,
        wires: &Wires,
        now: Time,
    ) -> TrafficState {
        if self.on(track).is_none_or(|traffic| traffic.outward && in_use) {
            return TrafficState::InUse;
        }
        let Some(beyond) = same_track_beyond(track, layout) else { return TrafficState::Free };
        let side = layout.side(beyond);
        match self.on(beyond) {
            None | Some(Traffic { outward: true, .. }) => TrafficState::Free,
            // Requests from both sides at once would wait for each other.
            Some(Traffic { wanted: true, .. }) => TrafficState::InUse,
            Some(Traffic { asked: true, .. }) if wires.to(side.toward).is_dead() => {
                TrafficState::InUse
            }
            Some(Traffic { asked: true, .. }) => TrafficState::AwaitsBeyond,
            Some(traffic) if traffic.ask_again_at(now).is_some() => TrafficState::InUse,
            Some(_) => TrafficState::NeedsBeyond(side),
        }
    }

    /// Asks the far end for a track.
    pub fn request(&mut self, track: TrackId, side: Side, wires: &mut Wires) {
        let Some(traffic) = &mut self.tracks[track] else { return };
        (traffic.asked, traffic.refused_at) = (true, None);
        wires.say(side.toward, Message::WantTraffic { track: side.track });
    }

    pub fn hear_request(&mut self, track: TrackId) {
        self.tracks[track].iter_mut().for_each(|traffic| traffic.wanted = true);
    }

    pub fn answer(
        &mut self,
        track: TrackId,
        side: Side,
        give: bool,
        wires: &mut Wires,
        effects: &mut Effects,
    ) {
        let Some(traffic) = &mut self.tracks[track] else { return };
        traffic.wanted = false;
        // Only what this end holds can be given: otherwise it is already on its way to someone.
        let given = give && std::mem::take(&mut traffic.outward);
        if given {
            effects.log(Happening::Traffic { office: effects.station(), side, outward: false });
        }
        wires.say(side.toward, Message::Traffic { track: side.track, given });
    }

    pub fn hear_answer(&mut self, track: TrackId, side: Side, given: bool, effects: &mut Effects) {
        let Some(traffic) = &mut self.tracks[track] else { return };
        traffic.asked = false;
        if given {
            traffic.outward = true;
            effects.log(Happening::Traffic { office: effects.station(), side, outward: true });
        } else {
            traffic.refused_at = Some(effects.now());
        }
    }
}

/// Where there are two tracks and no crossover, a train must go on by the track that it came by. So
/// the whole stretch is turned, from crossover to crossover, or none of it.
fn same_track_beyond(track: TrackId, layout: &Layout) -> Option<TrackId> {
    let (side, tracks) = (layout.side(track), layout.block(track).tracks);
    let beyond = if layout.station().plant.is_some() {
        let mut joined = layout.tracks_joined_to(track);
        joined.next().filter(|_| joined.next().is_none())
    } else {
        layout.tracks().find(|&other| {
            layout.side(other).track == side.track && layout.side(other).toward != side.toward
        })
    };
    beyond.filter(|&beyond| tracks > 1 && layout.block(beyond).tracks == tracks)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::*;

    #[test]
    fn rule_d_261_the_direction_of_traffic_cannot_be_given_twice() {
        let layout = layout(EITHER_WAY, "");
        let (mut traffic, mut wires) = (TrafficDirections::at_start(&layout), Wires::new(&layout));
        let (east, side) = (track(&layout, "C", 1), side("C", 1));
        assert_eq!(traffic.state(east, true, &layout, &wires, NOW), TrafficState::InUse);
        for _ in 0..2 {
            capture(|effects| traffic.answer(east, side, true, &mut wires, effects));
        }
        let answers = [true, false].map(|given| Message::Traffic { track: side.track, given });
        assert_eq!(said(wires.to(side.toward)), answers);
    }

    #[test]
    fn a_track_with_no_crossover_is_turned_only_with_the_track_beyond() {
        let layout = layout(&format!("tracks = 2; {EITHER_WAY}"), "");
        let (mut traffic, mut wires) = (TrafficDirections::at_start(&layout), Wires::new(&layout));
        let (east, west, behind) = (track(&layout, "C", 1), track(&layout, "A", 1), side("A", 1));
        let state = |traffic: &TrafficDirections, wires: &Wires| {
            traffic.state(east, false, &layout, wires, NOW)
        };
        assert_eq!(state(&traffic, &wires), TrafficState::NeedsBeyond(behind));
        traffic.request(west, behind, &mut wires);
        assert_eq!(state(&traffic, &wires), TrafficState::AwaitsBeyond);
        capture(|effects| traffic.hear_answer(west, behind, true, effects));
        assert_eq!(state(&traffic, &wires), TrafficState::Free);
    }
}

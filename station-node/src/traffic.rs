//! The direction of traffic on a track that is signalled both ways (130, D-261).
//!
//! The right to send trains onto the track is held by at most one end. That end gives it up, and
//! writes that down, before it says so. A lost message or a crash in the middle of a reversal leaves
//! the track with neither end, which is safe, until the message gets through.

use crate::admission::{Next, Wait};
use crate::office::Office;
use serde::{Deserialize, Serialize};
use topology::{BlockId, Governed, Railroad, StationId, System};
use wire_protocol::event::Happening;
use wire_protocol::message::Message;
use wire_protocol::{Seconds, Step, Time, Track};

const ASK_AGAIN: Seconds = Seconds::minutes(1);

#[derive(Clone, Copy, Debug, Default, PartialEq, Hash, Serialize, Deserialize)]
pub(crate) struct Traffic {
    /// This end may send trains.
    pub outward: bool,
    /// This end has asked for it, and has had no answer.
    pub asked: bool,
    pub refused_at: Option<Time>,
    /// The far end has asked for it, and has had no answer.
    pub wanted: bool,
}

impl Traffic {
    /// None where traffic is never turned: there, the block is asked for train by train.
    pub fn at_start(
        railroad: &Railroad,
        block: BlockId,
        end: StationId,
        track: Track,
    ) -> Option<Traffic> {
        let block = &railroad[block];
        let single = block.tracks == 1;
        let turned = block.governed == Governed::EitherWay
            && !(single && block.system == System::ControlledManual);
        let direction = if single { railroad.superior_direction } else { track.current() };
        turned.then(|| Traffic { outward: block.away_from(end) == direction, ..Traffic::default() })
    }
}

/// What to do about the far end's request.
pub(crate) enum Request {
    Give,
    Refuse,
    /// First get the traffic beyond, on this page.
    TurnBeyond(usize),
    Wait,
}

impl Office {
    pub fn to_turn_traffic(&self, page: usize) -> Next {
        let traffic = self.books.pages[page].traffic.unwrap_or_default();
        let rule = self.railroad.book.cites.against_current;
        let until = traffic.refused_at.map(|time| time + ASK_AGAIN).filter(|&time| time > self.now);
        if traffic.asked || until.is_some() {
            let why = "the far end has not yet given up the direction of traffic";
            return Next::Wait(Wait { until, ..Wait::on_the_wire(rule, why) });
        }
        Next::WantTraffic
    }

    /// Why traffic cannot be turned against this end just now.
    pub fn traffic_lock(&self, index: usize) -> Option<&'static str> {
        let page = &self.books.pages[index];
        let circuit = self.system(index) == System::Automatic;
        if page.admission.is_some() || page.ask.is_some() {
            Some("a train has been given the block")
        } else if !page.entries.is_empty()
            || !self.scene.sighted
            || (circuit && self.scene.occupied[index])
        {
            Some("a train is on that track")
        } else {
            None
        }
    }

    pub fn judge_traffic_request(&self, index: usize) -> Request {
        let Some(traffic) = self.books.pages[index].traffic else { return Request::Refuse };
        if traffic.outward && self.traffic_lock(index).is_some() {
            return Request::Refuse;
        }
        let Some(beyond) = self.same_track_beyond(index) else { return Request::Give };
        match self.books.pages[beyond].traffic {
            None | Some(Traffic { outward: true, .. }) => Request::Give,
            // Requests from both sides at once would wait for each other.
            Some(Traffic { wanted: true, .. }) => Request::Refuse,
            Some(Traffic { asked: true, .. }) if !self.wire(beyond).channel.is_dead() => {
                Request::Wait
            }
            Some(_) => match self.to_turn_traffic(beyond) {
                Next::WantTraffic => Request::TurnBeyond(beyond),
                _ => Request::Refuse,
            },
        }
    }

    /// Where there are two tracks and no crossover, a train must go on by the track that it came
    /// by, so the stretch is turned from tower to tower or not at all.
    fn same_track_beyond(&self, index: usize) -> Option<usize> {
        let side = self.books.pages[index].side;
        let tracks = self.block(index).tracks;
        let beyond = self.books.pages.iter().enumerate().position(|(other, page)| {
            let same = page.side.track == side.track && self.block(other).tracks == tracks;
            same && page.side.toward != side.toward
        });
        beyond.filter(|_| tracks > 1 && self.station().plant.is_none())
    }

    pub fn want_traffic(&mut self, index: usize) {
        let page = &mut self.books.pages[index];
        let Some(traffic) = &mut page.traffic else { return };
        (traffic.asked, traffic.refused_at) = (true, None);
        let track = page.side.track;
        self.wire_mut(index).channel.say(Message::WantTraffic { track });
    }

    pub fn answer_traffic(&mut self, index: usize, given: bool, step: &mut Step) {
        let page = &mut self.books.pages[index];
        let (side, Some(traffic)) = (page.side, &mut page.traffic) else { return };
        traffic.wanted = false;
        // Only what this end holds can be given: otherwise it is already on its way to someone.
        let given = given && std::mem::take(&mut traffic.outward);
        if given {
            step.log(self.now, Happening::Traffic { office: self.call, side, outward: false });
        }
        self.wire_mut(index).channel.say(Message::Traffic { track: side.track, given });
    }

    pub fn hear_traffic_wanted(&mut self, page: usize) {
        self.books.pages[page].traffic.iter_mut().for_each(|traffic| traffic.wanted = true);
    }

    pub fn hear_traffic(&mut self, index: usize, given: bool, step: &mut Step) {
        let page = &mut self.books.pages[index];
        let (side, Some(traffic)) = (page.side, &mut page.traffic) else { return };
        traffic.asked = false;
        if given {
            traffic.outward = true;
            step.log(self.now, Happening::Traffic { office: self.call, side, outward: true });
        } else {
            traffic.refused_at = Some(self.now);
        }
    }
}

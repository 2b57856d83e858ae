//! What is out of the ordinary at each station, from when its signalman sees it or is told of it
//! until it is over. He is shown the whole list each time, so he loses nothing by a crash.

use crate::Field;
use crate::train::Mover;
use topology::{RunId, StationId};

use wire_protocol::notice::{Matter, Notice};
use wire_protocol::sight::{Side, Sight};
use wire_protocol::{Call, Step};

/// A train that ran past a signal is no longer a runaway once it has stood this long.
const STOPPED_SECONDS: f64 = 120.0;

impl Field {
    pub(crate) fn notices_at(&self, station: StationId) -> Vec<Notice> {
        let office = self.railroad[station].call;
        self.notices.iter().filter(|each| each.0 == office).map(|each| each.1).collect()
    }

    pub(crate) fn post_notice(&mut self, station: StationId, notice: Notice, step: &mut Step) {
        let office = self.railroad[station].call;
        if !self.notices.contains(&(office, notice)) && !self.posts[station.0].closed {
            self.notices.push((office, notice));
            self.announce(office, step);
        }
    }

    /// Posts something about a train.
    pub(crate) fn post_of(
        &mut self,
        id: RunId,
        matter: Matter,
        station: StationId,
        side: Side,
        step: &mut Step,
    ) {
        self.post_notice(
            station,
            Notice { matter, train: Some(self.trains[id.0].train), side },
            step,
        );
    }

    pub(crate) fn withdraw_notices(
        &mut self,
        over: impl Fn(&Field, Call, &Notice) -> bool,
        step: &mut Step,
    ) {
        while let Some(place) =
            self.notices.iter().position(|(office, notice)| over(self, *office, notice))
        {
            let (office, _) = self.notices.remove(place);
            self.announce(office, step);
        }
    }

    fn announce(&self, office: Call, step: &mut Step) {
        if let Some(station) = self.railroad.station_id(office) {
            self.tell(station, Sight::Notices { notices: self.notices_at(station) }, step);
        }
    }

    /// Withdraws what is no longer true of a train.
    pub(crate) fn review_notices(&mut self, id: RunId, step: &mut Step) {
        let over = |field: &Field, office, notice: &Notice| {
            let train = &field.trains[id.0];
            notice.is_about(train.train.id) && !field.still_holds(train, office, notice)
        };
        self.withdraw_notices(over, step);
    }

    /// Whether a train is in the block on that side of a station, which runs on through any that are
    /// closed.
    fn is_in_block(&self, train: &Mover, station: StationId, side: Side) -> bool {
        let first = self.block_on(station, side).map(|block| (station, block));
        let mut blocks = std::iter::successors(first, |&(near, block)| {
            let far = Some(self.railroad[block].other_end(near))
                .filter(|far| self.posts[far.0].closed)?;
            Some((far, *self.railroad[far].blocks.iter().find(|&&next| next != block)?))
        });
        let legs = &self.railroad[train.run].legs;
        blocks.any(|(_, block)| train.spans.iter().any(|span| legs[span.leg].block == block))
    }

    /// Whether either end knows of something for which a train would not be let into the block that
    /// this one is in (325).
    pub(crate) fn has_trouble_in_its_block(&self, train: &Mover) -> bool {
        let block = train.lead_span().map(|span| self.railroad[train.run].legs[span.leg].block);
        self.notices.iter().any(|&(office, notice)| {
            let its =
                self.railroad.station_id(office).and_then(|at| self.block_on(at, notice.side));
            notice.matter.closes_the_block() && !notice.is_about(train.train.id) && its == block
        })
    }

    fn still_holds(&self, train: &Mover, office: Call, notice: &Notice) -> bool {
        let station = self.railroad.station_id(office);
        let in_block = station.is_some_and(|station| self.is_in_block(train, station, notice.side));
        match notice.matter {
            Matter::NoMarkers | Matter::Parted | Matter::Defect => {
                in_block && train.crew.suffers(notice.matter)
            }
            Matter::Derailment | Matter::CabSignalFailed => train.crew.suffers(notice.matter),
            Matter::Overran => train.crew.overran,
            Matter::Disregarded => {
                in_block
                    && train.standing_since.is_none_or(|since| self.clock - since < STOPPED_SECONDS)
            }
            Matter::TrackCar => in_block,
            Matter::Obstruction | Matter::YardEngineReady | Matter::YardEngine => true,
        }
    }
}

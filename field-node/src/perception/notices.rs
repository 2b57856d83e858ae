//! What is out of the ordinary at each station, from when its signalman sees it or is told of it
//! until it is over. He is shown the whole list each time, so he loses nothing by a crash.

use crate::motion::TrainState;
use crate::signals::Signals;
use crate::signals::routes::block_on;
use serde::{Deserialize, Serialize};
use topology::units::{Interval, Moment};
use wire_protocol::notice::{Matter, Notice};
use wire_protocol::{Call, TrainId};

/// A train that ran past a signal is no longer a runaway once it has stood this long.
const STOPPED_AFTER: Interval = Interval::minutes(2.0);

/// Each with the office at which it is known.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Notices(Vec<(Call, Notice)>);

impl Notices {
    pub fn at(&self, office: Call) -> Vec<Notice> {
        self.0.iter().filter(|each| each.0 == office).map(|each| each.1).collect()
    }

    /// Says whether it is new there.
    pub fn post(&mut self, office: Call, notice: Notice) -> bool {
        let new = !self.0.contains(&(office, notice));
        self.0.extend(new.then_some((office, notice)));
        new
    }

    /// Withdraws those that are over. Gives, for each, its office and what was then left there.
    pub fn withdraw(&mut self, over: impl Fn(Call, &Notice) -> bool) -> Vec<(Call, Vec<Notice>)> {
        let mut changes = Vec::new();
        while let Some(place) = self.0.iter().position(|(office, notice)| over(*office, notice)) {
            let (office, _) = self.0.remove(place);
            changes.push((office, self.at(office)));
        }
        changes
    }

    pub fn is_known(&self, matter: Matter, train: TrainId) -> bool {
        self.0.iter().any(|(_, notice)| notice.matter == matter && notice.is_about(train))
    }

    /// Whether either end knows of something for which a train would not be let into the block that
    /// this one is in (325).
    pub fn close_block_of(&self, train: &TrainState) -> bool {
        let railroad = train.railroad();
        let block = train.lead_span().map(|span| train.path().legs[span.leg].block);
        self.0.iter().any(|&(office, notice)| {
            let its =
                railroad.station_id(office).and_then(|at| block_on(railroad, at, notice.side));
            notice.matter.closes_the_block() && !notice.is_about(train.train.id) && its == block
        })
    }
}

/// Whether a notice that an office has about a train is still true.
pub fn still_holds(
    (office, notice): (Call, &Notice),
    train: &TrainState,
    signals: &Signals,
    now: Moment,
) -> bool {
    let (railroad, condition) = (train.railroad(), train.condition());
    let is_in = |block| train.spans.iter().any(|span| train.path().legs[span.leg].block == block);
    let station = railroad.station_id(office);
    let in_block =
        station.is_some_and(|at| signals.blocks_from(railroad, at, notice.side).any(is_in));
    match notice.matter {
        Matter::NoMarkers | Matter::Parted | Matter::Defect => {
            in_block && condition.has(notice.matter)
        }
        Matter::Derailment | Matter::CabSignalFailed => condition.has(notice.matter),
        Matter::Overran => condition.has_overrun(),
        Matter::Disregarded => in_block && !train.has_stood(STOPPED_AFTER, now),
        Matter::TrackCar => in_block,
        Matter::Obstruction | Matter::YardEngineReady | Matter::YardEngine => true,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{UP, call, railroad, side, standing_at};
    use topology::StationId;
    use topology::units::Feet;

    #[test]
    fn a_notice_of_a_train_in_the_block_holds_on_past_a_closed_station() {
        let railroad = railroad("manual", 1);
        let (train, mut signals) =
            (standing_at(&railroad, UP, Feet::from_miles(7.0)), Signals::new(&railroad));
        let notice =
            Notice { matter: Matter::TrackCar, train: Some(train.train), side: side("B", 1) };
        assert!(!still_holds((call("A"), &notice), &train, &signals, Moment(0.0)));
        signals[StationId(1)].set_closed(true);
        assert!(still_holds((call("A"), &notice), &train, &signals, Moment(0.0)));
    }
}

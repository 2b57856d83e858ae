//! The checks on what a signalman does about trouble on the road that he knows of (322–339).

use crate::block::Admission;
use crate::book::{REACTION_TIME, Rules};
use crate::entry::Entry;
use crate::finding::{Finding, TrainAt};
use crate::summary::Check;
use crate::trains::Trains;
use topology::{Railroad, StationId};
use wire_protocol::Time;
use wire_protocol::event::Authority;
use wire_protocol::notice::{Matter, Notice};

pub struct KnownTroubles<'a> {
    railroad: &'a Railroad,
    rules: Rules,
    /// By station.
    known: Vec<Vec<Known>>,
}

/// Something that an office has written down as known to it.
#[derive(Clone)]
struct Known {
    notice: Notice,
    /// It came by wire, and was not seen from the window.
    heard: bool,
    since: Time,
}

impl<'a> KnownTroubles<'a> {
    pub fn new(railroad: &'a Railroad, rules: Rules) -> KnownTroubles<'a> {
        KnownTroubles { railroad, rules, known: vec![Vec::new(); railroad.stations.len()] }
    }

    /// An office knows of a trouble `since` that time, or with none no longer does.
    pub fn note(&mut self, office: StationId, notice: Notice, heard: bool, since: Option<Time>) {
        let known = &mut self.known[office.0];
        known.retain(|known| (known.notice, known.heard) != (notice, heard));
        known.extend(since.map(|since| Known { notice, heard, since }));
    }

    pub fn judge_entry(
        &self,
        entry: &Entry,
        admission: Option<Admission>,
        trains: &Trains,
    ) -> Option<Finding> {
        if entry.backing || entry.authority == Authority::Flag {
            return None;
        }
        let toward = self.railroad[entry.far_end(self.railroad)].call;
        let ahead =
            self.known[entry.from.0].iter().filter(|each| each.notice.side.toward == toward);
        let mut broken = ahead.filter_map(|known| {
            if known.notice.is_about(self.railroad[entry.at.run].train.id) {
                let has_card = admission.is_some_and(|admission| admission.card.is_some());
                let text = "went on without a clearance, having overrun the signal";
                return (known.notice.matter == Matter::Overran && !has_card)
                    .then_some((self.rules.overrun, text));
            }
            admission.filter(|admission| admission.time > known.since + REACTION_TIME)?;
            self.forbids(known.notice, entry, trains)
        });
        broken.next().map(|(rule, text)| Finding::new(Check::TroubleIgnored, rule, entry.at, text))
    }

    /// The rule by which a trouble keeps this train out of the block, and what is then to be said.
    fn forbids(
        &self,
        notice: Notice,
        entry: &Entry,
        trains: &Trains,
    ) -> Option<(&'static str, &'static str)> {
        let [defect, parted, obstruction] = self.rules.trouble;
        let same_track = notice.side.track == entry.track;
        Some(match notice.matter {
            Matter::Defect => (defect, "was admitted to a block that held a train with a defect"),
            Matter::Parted => (parted, "was admitted to a block that held a parted train"),
            Matter::Obstruction | Matter::Derailment => {
                (obstruction, "was admitted to a block known to be obstructed")
            }
            Matter::Disregarded => {
                ("339", "was admitted to a block that another train had entered against the signal")
            }
            Matter::TrackCar if same_track => {
                (self.rules.track_car, "was admitted behind a track car")
            }
            Matter::YardEngine if same_track && trains.class(entry.at.run) == 1 => {
                ("93", "was admitted with a yard engine on the main track")
            }
            _ => return None,
        })
    }

    /// An office writes a train down as clear of the block.
    pub fn judge_report_clear(&self, at: TrainAt) -> Option<Finding> {
        let saw_no_markers =
            self.known[at.station.0].iter().any(|Known { notice, heard, .. }| {
                !heard
                    && notice.matter == Matter::NoMarkers
                    && notice.is_about(self.railroad[at.run].train.id)
            });
        let text = "was reported clear, although it passed without markers";
        saw_no_markers.then(|| Finding::new(Check::ClearedUnseen, "323", at, text))
    }
}

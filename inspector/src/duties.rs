//! The checks on what is done about trouble on the road, and on a crew's other duties.

use super::terms::Term;
use super::trains::Entry;
use super::{Check, Inspector, TrainAt};
use topology::StationId;
use topology::scenario::Effect;
use wire_protocol::clearance::Clearance;
use wire_protocol::event::{Authority, Deed};
use wire_protocol::notice::{Matter, Notice};
use wire_protocol::{Call, Seconds, Time, TrainId, Trouble};

/// A signal that was on its way to Clear as word came is not held against the signalman.
const REACTION_TIME: Seconds = Seconds(60);
/// A train that has had Form U may pass a little after its time, being by then unable to stop.
const FORM_U_GRACE: Seconds = Seconds::minutes(5);

/// Something that an office has written down as known to it.
pub struct KnownTrouble {
    notice: Notice,
    heard: bool,
    since: Time,
}

impl Inspector<'_> {
    pub(super) fn note_notice(&mut self, office: Call, notice: Notice, heard: bool, on: bool) {
        let Some(id) = self.railroad.station_id(office) else { return };
        let known = &mut self.stations[id.0].known;
        known.retain(|known| (known.notice, known.heard) != (notice, heard));
        known.extend(on.then_some(KnownTrouble { notice, heard, since: self.now }));
    }

    pub(super) fn judge_known_trouble(&mut self, entry: &Entry) {
        let (path, state) = (&self.railroad[entry.at.run], &self.trains[entry.at.run.0]);
        let toward = self.railroad[self.railroad[entry.block].other_end(entry.from)].call;
        let known = self.stations[entry.from.0]
            .known
            .iter()
            .filter(|known| known.notice.side.toward == toward);
        let mut broken = known
            .filter(|_| !entry.backing && entry.authority != Authority::Flag)
            .filter_map(|known| {
                let Notice { matter, side, .. } = known.notice;
                if known.notice.is_about(path.train.id) {
                    let found = (
                        self.rules.overrun,
                        "went on without a clearance, having overrun the signal",
                    );
                    return (matter == Matter::Overran && state.card.is_none()).then_some(found);
                }
                state.admitted.filter(|&admitted| admitted > known.since + REACTION_TIME)?;
                Some(match matter {
                    Matter::Defect => (
                        self.rules.trouble[0],
                        "was admitted to a block that held a train with a defect",
                    ),
                    Matter::Parted => {
                        (self.rules.trouble[1], "was admitted to a block that held a parted train")
                    }
                    Matter::Obstruction | Matter::Derailment => {
                        (self.rules.trouble[2], "was admitted to a block known to be obstructed")
                    }
                    Matter::Disregarded => (
                        "339",
                        "was admitted to a block that another train had entered against the signal",
                    ),
                    Matter::TrackCar if side.track == entry.track => {
                        (self.rules.track_car, "was admitted behind a track car")
                    }
                    Matter::YardEngine
                        if side.track == entry.track && path.class == 1 && !state.extra =>
                    {
                        ("93", "was admitted with a yard engine on the main track")
                    }
                    _ => return None,
                })
            });
        if let Some((rule, text)) = broken.next() {
            self.report(Check::TroubleIgnored, rule, entry.at, None, text);
        }
    }

    pub(super) fn judge_report_clear(&mut self, office: Call, train: TrainId) {
        let Some(at) = self.train_at(train, office) else { return };
        let unseen = |known: &KnownTrouble| {
            !known.heard && known.notice.matter == Matter::NoMarkers && known.notice.is_about(train)
        };
        if self.stations[at.station.0].known.iter().any(unseen) {
            self.report(
                Check::ClearedUnseen,
                "323",
                at,
                None,
                "was reported clear, although it passed without markers",
            );
        }
    }

    /// The checks on what a train is: a section, a helper or a track car.
    pub(super) fn judge_kind_of_train(&mut self, entry: &Entry) {
        let (path, state) = (&self.railroad[entry.at.run], &self.trains[entry.at.run.0]);
        let lacks_form_f = path.train.section.is_some()
            && !state.extra
            && state.orders.terms().all(|term| *term != Term::Section);
        let is_attached = |&helped: &topology::RunId| {
            let state = &self.trains[helped.0];
            !(state.helper_off || state.arrived || state.never_runs())
        };
        let (starts, helped) = (!state.started, path.helps.filter(is_attached));
        let needs_no_leave =
            matches!(entry.authority, Authority::Flag | Authority::Closed | Authority::None);
        if path.track_car && state.card.is_none() && !needs_no_leave {
            self.report(
                Check::WrongCard,
                self.rules.track_car,
                entry.at,
                None,
                "is a track car, and went on without permission",
            );
        }
        if starts && lacks_form_f {
            self.report(
                Check::NoRunningOrder,
                self.rules.sections,
                entry.at,
                None,
                "ran as a section with no order to",
            );
        }
        if let Some(helped) = helped.filter(|_| starts) {
            let text = format!("set out before it was cut off from {}", self.name(helped));
            self.report(Check::HelperAstray, self.rules.separation, entry.at, Some(helped), &text);
        }
    }

    pub(super) fn judge_deed(&mut self, at: TrainAt, did: Deed) {
        let state = &mut self.trains[at.run.0];
        match did {
            Deed::SentFlagman => state.flagman_out = true,
            Deed::FlagmanReturned => state.flagman_out = false,
            Deed::CutOffHelper => state.helper_off = true,
            Deed::TookStopSignal => state.stopped_by_hand = Some(self.now),
            Deed::LearnedCause | Deed::Examined | Deed::Recoupled => state.stopped_by_hand = None,
            Deed::EndedBacking => self.face_forward(at.run),
            Deed::OpenedSwitch if state.admitted.is_none() => {
                self.report(
                    Check::SwitchOpened,
                    "327",
                    at,
                    None,
                    "opened a main track switch without the signalman's leave",
                );
            }
            Deed::BeganWork if state.orders.terms().all(|term| *term != Term::Work) => {
                self.report(
                    Check::NoRunningOrder,
                    self.rules.extras,
                    at,
                    None,
                    "stopped to work on the main track with no Form H",
                );
            }
            _ => {}
        }
    }

    /// A train that is moving on, or is in, must have stopped for any hand signal that it had (329).
    pub(super) fn judge_hand_signal(&mut self, at: TrainAt) {
        let path = &self.railroad[at.run];
        let to_stop = (path.top_speed / path.braking).whole_seconds() + REACTION_TIME;
        if self.trains[at.run.0]
            .stopped_by_hand
            .take_if(|since| self.now - *since > to_stop)
            .is_some()
        {
            self.report(Check::StopPassed, "329", at, None, "ran on after a hand signal to stop");
        }
    }

    /// Judges a train that leaves a station, having stopped there or not.
    pub(super) fn judge_duties(&mut self, at: TrainAt, stopped: bool) {
        if std::mem::take(&mut self.trains[at.run.0].flagman_out) {
            self.report(
                Check::FlagmanLeft,
                "99",
                at,
                None,
                "went on before its flagman had come back",
            );
        }
        self.judge_hand_signal(at);
        let excuses = |term: &Term| matches!(*term, Term::Register { at: there, until } if there == at.station && self.now <= until + FORM_U_GRACE);
        if self.railroad[at.station].register
            && !stopped
            && !self.trains[at.run.0].orders.terms().any(excuses)
        {
            self.report(
                Check::RegisterMissed,
                self.rules.register,
                at,
                None,
                "ran by the train register without stopping",
            );
        }
    }

    pub(super) fn hear_time_signal(&mut self, office: Call) {
        if let Some(id) = self.railroad.station_id(office) {
            // A signal that is heard twice sets the clock only once.
            self.stations[id.0].clock_set.take_if(|set| self.now - *set > Seconds::hours(12));
            self.stations[id.0].clock_set.get_or_insert(self.now);
        }
    }

    /// Whether an office's clock has gone wrong only once, and that well before it was set.
    fn has_been_set_right(&self, station: StationId) -> bool {
        let Some(set) = self.stations[station.0].clock_set else { return false };
        let own = self.railroad[station].call;
        let mut skews = self.scenario.faults.iter().filter(|fault| {
            matches!(fault.effect, Effect::Trouble(Trouble::ClockSkew { office, .. }) if office == own)
        });
        set < self.now
            && skews.next().is_none_or(|skew| skew.at + REACTION_TIME < set)
            && skews.next().is_none()
    }

    pub(super) fn judge_clock(&mut self, clearance: &Clearance) {
        if let Some(at) = self
            .train_at(clearance.train.id, clearance.station)
            .filter(|_| clearance.time != self.now)
            && self.has_been_set_right(at.station)
        {
            let text = format!(
                "was given a clearance timed {}, by a clock that the time signal should have set",
                clearance.time
            );
            self.report(Check::ClockNotSet, "1", at, None, &text);
        }
    }
}

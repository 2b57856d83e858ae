//! The authority on which a train enters a block is borne out by other events: a signal displayed, a
//! card handed up, a station closed, a wait for a signalman, a flagman sent ahead.

use super::Checked;
use super::paths::Approach;
use crate::book::WAIT_FOR_SIGNALMAN;
use crate::entry::Entry;
use crate::stations::Stations;
use topology::{BlockId, Railroad, RunId, StationId, System, Working};
use wire_protocol::clearance::Purpose;
use wire_protocol::event::Authority;
use wire_protocol::sight::Aspect;
use wire_protocol::{Time, Track};

/// The signal at a station that governs one track of one block.
pub type HomeSignal = (StationId, BlockId, Track);

pub struct Permissions<'a> {
    railroad: &'a Railroad,
    /// By station: the signals that are not at Stop.
    cleared: Vec<Vec<Cleared>>,
    /// By run.
    crews: Vec<Crew>,
    stations: Stations,
    log_ends: Time,
}

#[derive(Clone, Copy)]
struct Cleared {
    signal: HomeSignal,
    run: RunId,
    aspect: Aspect,
}

#[derive(Clone, Default)]
struct Crew {
    /// The cards and hand signals that it has had, and has not gone on.
    cards: Vec<(StationId, Purpose)>,
    flagman_ahead: bool,
    /// When it last made sure of its own route through a tower with nobody there (Reading 672).
    secured_route: Option<Time>,
}

impl<'a> Permissions<'a> {
    pub fn new(railroad: &'a Railroad, log_ends: Time) -> Permissions<'a> {
        Permissions {
            railroad,
            cleared: vec![Vec::new(); railroad.stations.len()],
            crews: vec![Crew::default(); railroad.runs.len()],
            stations: Stations::new(railroad),
            log_ends,
        }
    }

    /// A signal is cleared for a train, or with none goes to Stop.
    pub fn display(&mut self, signal: HomeSignal, shown: Option<(RunId, Aspect)>) {
        let cleared = &mut self.cleared[signal.0.0];
        cleared.retain(|old| old.signal != signal);
        cleared.extend(shown.map(|(run, aspect)| Cleared { signal, run, aspect }));
    }

    pub fn hand_up(&mut self, run: RunId, office: StationId, purpose: Purpose) {
        if purpose != Purpose::Orders {
            self.crews[run.0].cards.push((office, purpose));
        }
    }

    pub fn set_flagman(&mut self, run: RunId, out: bool) {
        self.crews[run.0].flagman_ahead = out;
    }

    pub fn secure_route(&mut self, run: RunId, now: Time) {
        self.crews[run.0].secured_route = Some(now);
    }

    pub fn set_open(&mut self, station: StationId, open: bool, now: Time) {
        self.stations.set_open(station, open, now);
    }

    /// Checks an entry's authority, and uses it up. The error goes on from the train's name.
    pub fn use_for(&mut self, entry: &Entry, approach: Approach) -> Checked {
        let lacking = self.lacking(entry, approach);
        self.crews[entry.at.run.0].cards.retain(|&(office, _)| office != entry.from);
        self.cleared[entry.from.0].retain(|cleared| cleared.run != entry.at.run);
        lacking.map_or(Ok(()), |lacking| {
            Err(format!("is said to leave {} {lacking}", self.railroad[entry.at.station].name))
        })
    }

    fn lacking(&self, entry: &Entry, approach: Approach) -> Option<&'static str> {
        let automatic = self.railroad[entry.block].system == System::Automatic;
        let closed = self
            .stations
            .has_been_closed_since(entry.from, approach.last_entered.unwrap_or(entry.at.time));
        let mut given = self.given(entry, approach);
        let otherwise = match entry.authority {
            Authority::None => return None,
            // The signals of a closed tower work by themselves, and are not logged. A train passes
            // one that stays at Stop behind a flagman (671).
            Authority::Signal | Authority::Flag if closed && automatic => return None,
            Authority::Flag if !(entry.backing || self.crews[entry.at.run.0].flagman_ahead) => {
                return Some("under flag, but it has sent no flagman ahead");
            }
            // A flagman protects a train. He does not let it into a block.
            Authority::Flag => {
                return (!closed && given.next().is_none())
                    .then_some("under flag, but nothing let it into the block");
            }
            _ if entry.backing => return Some("backward, and not under flag"),
            Authority::Closed => return (!closed).then_some("as a closed station, but it is open"),
            Authority::Clear | Authority::Permissive | Authority::Signal | Authority::Timetable => {
                "on a signal that was not displayed for it"
            }
            Authority::Form | Authority::Order => "on a clearance that was not handed up",
            Authority::Hand => "on a hand signal that was not given",
            Authority::Absent => "with the signalman absent, but it did not wait for him",
        };
        // In automatic block a crew may use more caution than it was told to (PRR 502).
        let fits = |(authority, caution): (Authority, bool)| {
            authority == entry.authority && (caution == entry.caution || (automatic && !caution))
        };
        (!given.any(fits)).then_some(otherwise)
    }

    /// Each authority that the train may truly have, and whether it calls for caution.
    fn given(&self, entry: &Entry, approach: Approach) -> impl Iterator<Item = (Authority, bool)> {
        let (crew, now) = (&self.crews[entry.at.run.0], entry.at.time);
        let system = self.railroad[entry.block].system;
        let signal = self.cleared[entry.from.0].iter().find(|cleared| {
            (cleared.signal, cleared.run) == ((entry.from, entry.block, entry.track), entry.at.run)
        });
        let cards = crew.cards.iter().filter(|&&(office, _)| office == entry.from);
        // The field logs a secured route after the entry, so a log may be cut short between the two.
        let may_be_cut_off =
            now == self.log_ends && self.railroad[entry.from].working != Working::OnTheSpot;
        let waited = approach.stopped.is_some_and(|since| now - since >= WAIT_FOR_SIGNALMAN);
        let unattended = [
            (crew.secured_route == Some(now) || may_be_cut_off).then_some((Authority::Hand, true)),
            waited.then_some((Authority::Absent, true)),
        ];
        (signal.map(|signal| by_signal(system, signal.aspect)).into_iter())
            .chain(cards.map(move |&(_, purpose)| by_card(system, purpose)))
            .chain(unattended.into_iter().flatten().filter(move |_| signal.is_none()))
    }
}

fn by_signal(system: System, aspect: Aspect) -> (Authority, bool) {
    let permissive = aspect == Aspect::Permissive;
    let authority = match system {
        System::None => Authority::Timetable,
        System::Automatic => Authority::Signal,
        System::Manual | System::ControlledManual if permissive => Authority::Permissive,
        System::Manual | System::ControlledManual => Authority::Clear,
    };
    (authority, permissive)
}

fn by_card(system: System, purpose: Purpose) -> (Authority, bool) {
    let authority = match purpose {
        Purpose::ByOrder { .. } => Authority::Order,
        _ if system == System::None => Authority::Timetable,
        Purpose::Hand { .. } => Authority::Hand,
        _ => Authority::Form,
    };
    (authority, purpose.with_caution())
}

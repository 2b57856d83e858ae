//! The kinds of fault that a scenario may hold, and which of them a railroad can have.
//!
//! Faults in wires and processes are listed here. Faults in equipment and people, which are most of
//! them, come from the table in [`wire_protocol::trouble`].

use crate::{Railroad, Run, Working};
use std::str::FromStr;
use wire_protocol::trouble::{Needs, TroubleKeys, TroubleKind};
use wire_protocol::{Seconds, Trouble};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum FaultKind {
    Cut,
    Drop,
    Duplicate,
    Reorder,
    Garble,
    Delay,
    Storm,
    Crash,
    Pause,
    Trouble(TroubleKind),
}

impl FaultKind {
    /// In the order in which campaigns draw them.
    pub fn all() -> impl Iterator<Item = FaultKind> {
        use FaultKind::*;
        let troubles = TroubleKind::ALL.iter().map(|&kind| FaultKind::Trouble(kind));
        [Cut, Drop, Duplicate, Reorder, Garble, Delay, Storm, Crash, Pause]
            .into_iter()
            .chain(troubles)
    }

    /// Every name, with commas between.
    pub fn names() -> String {
        FaultKind::all().map(FaultKind::as_str).collect::<Vec<_>>().join(", ")
    }

    /// Every fault of wires, processes and equipment that can befall this railroad. Human mistakes
    /// must be asked for.
    pub fn usual(railroad: &Railroad) -> Vec<FaultKind> {
        let kinds = FaultKind::all().filter(|kind| !kind.is_mistake());
        kinds.filter(|kind| kind.targets(railroad).next().is_some()).collect()
    }

    /// Its `kind` in a scenario file.
    pub fn as_str(self) -> &'static str {
        match self {
            FaultKind::Cut => "cut",
            FaultKind::Drop => "drop",
            FaultKind::Duplicate => "duplicate",
            FaultKind::Reorder => "reorder",
            FaultKind::Garble => "garble",
            FaultKind::Delay => "delay",
            FaultKind::Storm => "storm",
            FaultKind::Crash => "crash",
            FaultKind::Pause => "pause",
            FaultKind::Trouble(kind) => kind.as_str(),
        }
    }

    /// The keys that it takes in a scenario file, beside `kind`, `at` and `until`.
    pub fn key_names(self) -> &'static [&'static str] {
        match self {
            FaultKind::Cut => &["between", "circuit", "one_way"],
            FaultKind::Drop | FaultKind::Duplicate | FaultKind::Reorder | FaultKind::Garble => {
                &["between", "circuit", "one_way", "probability", "code", "count"]
            }
            FaultKind::Delay => &["between", "circuit", "one_way", "seconds", "jitter_seconds"],
            FaultKind::Storm => &["between", "circuit"],
            FaultKind::Crash | FaultKind::Pause => &["office"],
            FaultKind::Trouble(kind) => kind.key_names(),
        }
    }

    pub fn is_mistake(self) -> bool {
        matches!(self, FaultKind::Trouble(kind) if kind.definition().is_mistake)
    }

    /// Whether it can befall this train's passage through one block, the run's `leg`.
    pub fn suits(self, railroad: &Railroad, run: &Run, leg: usize) -> bool {
        let FaultKind::Trouble(kind) = self else { return true };
        railroad.lacks_for(railroad.trouble_on(kind, run, leg, Seconds(0))).is_none()
    }

    /// Each passage of a train through a block that it can befall.
    pub fn targets(self, railroad: &Railroad) -> impl Iterator<Item = (&Run, usize)> {
        let passages =
            railroad.runs.iter().flat_map(|run| (0..run.legs.len()).map(move |leg| (run, leg)));
        passages.filter(move |&(run, leg)| self.suits(railroad, run, leg))
    }
}

impl FromStr for FaultKind {
    type Err = String;

    fn from_str(text: &str) -> Result<FaultKind, String> {
        FaultKind::all()
            .find(|kind| kind.as_str() == text.trim())
            .ok_or_else(|| format!("there is no such kind of fault: use {}", FaultKind::names()))
    }
}

impl Railroad {
    /// A trouble aimed at one train's passage through one block: at the train, at the block, or at
    /// the station where it enters.
    pub fn trouble_on(
        &self,
        kind: TroubleKind,
        run: &Run,
        leg: usize,
        seconds: Seconds,
    ) -> Trouble {
        let between = [run.legs[leg].from, run.legs[leg].to]
            .map(|point| self[run.points[point].station].call);
        let office = match kind.definition().needs {
            Needs::Switches | Needs::RemoteTower => between[0],
            _ => self.host(between[0]),
        };
        let keys = TroubleKeys {
            office: Some(office),
            between: Some(between),
            train: Some(run.train.id),
            seconds: Some(seconds),
        };
        kind.with(keys).expect("every key is given")
    }

    /// What the place or the train that a trouble names would need, and does not have.
    pub fn lacks_for(&self, trouble: Trouble) -> Option<&'static str> {
        let station = trouble.office().and_then(|call| self.station_id(call)).map(|id| &self[id]);
        let ends = trouble.between().map(|ends| ends.map(|call| self.station_id(call)));
        let block =
            ends.and_then(|[one, other]| self.block_between(one?, other?)).map(|id| &self[id]);
        let (has, what) = match trouble.kind().definition().needs {
            // The reader of the scenario file checks these as it reads the names.
            Needs::Nothing | Needs::Signals | Needs::TrainEnteringBlock => return None,
            Needs::TrackCircuits if block.is_some() => {
                (block?.has_track_circuits(), "a block with track circuits")
            }
            Needs::Block | Needs::TrackCircuits => {
                (block.is_some(), "two neighbouring block stations")
            }
            Needs::Switches => (
                station?.plant.as_ref().is_some_and(|plant| !plant.switches.is_empty()),
                "a tower with switches",
            ),
            Needs::RemoteTower => (station?.working == Working::Remote, "a remote tower"),
            Needs::Signalman => {
                (station?.working == Working::OnTheSpot, "a station with a signalman")
            }
            Needs::CabSignals => {
                let legs = &self[self.run_id(trouble.train()?)?].legs;
                (
                    legs.iter().any(|leg| self[leg.block].cab_signals),
                    "a train that runs under cab signals",
                )
            }
        };
        (!has).then_some(what)
    }
}

//! The blocks that far ends have given, as the wires tell it (317 B, 318 B, 417 B).

use super::Inspector;
use super::trains::Entry;
use std::collections::BTreeMap;
use topology::{BlockId, RunId, StationId};
use wire_protocol::event::Spoken;
use wire_protocol::message::{Answer, AskNumber, Message};
use wire_protocol::{Circuit, Track};

pub type Grants = BTreeMap<(BlockId, RunId), Vec<Grant>>;

/// An answer that lets a train in. It counts only if it was both said and heard.
pub struct Grant {
    asker: StationId,
    ask: AskNumber,
    /// The asker was closed, so the ask and its number were those of the station behind it.
    cut_through: bool,
    track: Track,
    /// It was a 2, and not leave to enter an occupied block.
    clear: bool,
    said: bool,
    heard: bool,
    /// A train has gone on it, or it was given back. Hearing it again does not revive it.
    spent: bool,
}

impl Grant {
    fn is_good(&self) -> bool {
        self.said && self.heard && !self.spent
    }
}

impl Inspector<'_> {
    pub(super) fn note_spoken(&mut self, spoken: &Spoken, heard: bool) {
        let (ask, train, track, clear) = match spoken.message {
            _ if spoken.read_back || spoken.circuit != Circuit::Block => return,
            Message::Answer { ask, train, track, answer } => match answer {
                Answer::Clear => (ask, train, track, Some(true)),
                Answer::Understood | Answer::NotClear { follow: true, .. } => {
                    (ask, train, track, Some(false))
                }
                Answer::NotClear { .. } | Answer::Wait => return,
            },
            Message::GiveBack { ask, train, track } if !heard => (ask, train, track, None),
            _ => return,
        };
        let railroad = self.railroad;
        let ends = railroad.station_id(spoken.id.from).zip(railroad.station_id(spoken.id.to));
        let Some(((speaker, hearer), run)) = ends.zip(railroad.run_id(train.id)) else { return };
        let Some(block) = railroad.block_between(speaker, hearer) else { return };
        let Some(clear) = clear else {
            let grants = self.grants.get_mut(&(block, run)).into_iter().flatten();
            let given_back = grants.filter(|grant| (grant.asker, grant.ask) == (speaker, ask));
            return given_back.for_each(|grant| grant.spent = true);
        };
        // A closed station gives nothing itself. It only passes on what it had from beyond.
        let vouched = !self.stations[speaker.0].closed || self.was_given(speaker, run, ask, clear);
        let cut_through = self.stations[hearer.0].closed;
        let grants = self.grants.entry((block, run)).or_default();
        let same = |grant: &Grant| {
            grant.cut_through == cut_through
                && (grant.asker, grant.ask, grant.track, grant.clear) == (hearer, ask, track, clear)
        };
        let place = grants.iter().rposition(same).unwrap_or_else(|| {
            let (said, heard, spent) = Default::default();
            grants.push(Grant {
                asker: hearer,
                ask,
                cut_through,
                track,
                clear,
                said,
                heard,
                spent,
            });
            grants.len() - 1
        });
        grants[place].said |= !heard && vouched;
        grants[place].heard |= heard && train.engine == railroad[run].train.engine;
    }

    fn was_given(&self, station: StationId, run: RunId, ask: AskNumber, clear: bool) -> bool {
        let blocks = self.railroad[station].blocks.iter();
        let mut grants = blocks.filter_map(|&block| self.grants.get(&(block, run))).flatten();
        grants.any(|grant| {
            grant.said && (grant.asker, grant.ask, grant.clear) == (station, ask, clear)
        })
    }

    /// Whether the train had the far end's word: a 2 if `clear`, or else any leave to enter.
    pub(super) fn is_agreed(&self, entry: &Entry, clear: bool) -> bool {
        let grants = self.grants.get(&(entry.block, entry.at.run)).into_iter().flatten();
        let mut usable = grants.filter(|grant| grant.is_good() && grant.track == entry.track);
        // Either end may work a siding inside the block.
        usable.any(|grant| {
            (grant.clear || !clear) && (grant.asker == entry.from || entry.from_inner_siding)
        })
    }

    pub(super) fn spend_grants(&mut self, entry: &Entry) {
        let grants = self.grants.get_mut(&(entry.block, entry.at.run)).into_iter().flatten();
        grants.for_each(|grant| grant.spent = true);
    }
}

//! The blocks that far ends have given, as the wires tell it (317 B, 318 B, 417 B).

use crate::entry::Entry;
use crate::stations::Stations;
use std::collections::BTreeMap;
use topology::{BlockId, Railroad, RunId, StationId};
use wire_protocol::event::Spoken;
use wire_protocol::message::{Answer, AskNumber, Message};
use wire_protocol::{Circuit, Track, Train};

pub struct Agreements<'a> {
    railroad: &'a Railroad,
    grants: BTreeMap<(BlockId, RunId), Vec<Grant>>,
}

/// An answer that lets a train in. It counts only if it was both said and heard.
struct Grant {
    terms: Terms,
    said: bool,
    heard: bool,
    /// A train has gone on it, or it was given back. Hearing it again does not revive it.
    spent: bool,
}

#[derive(Clone, Copy, PartialEq)]
struct Terms {
    asker: StationId,
    ask: AskNumber,
    /// The asker was closed, so the ask and its number were those of the station behind it.
    passed_on: bool,
    track: Track,
    /// It was a 2, and not leave to enter an occupied block.
    clear: bool,
}

impl<'a> Agreements<'a> {
    pub fn new(railroad: &'a Railroad) -> Agreements<'a> {
        Agreements { railroad, grants: BTreeMap::new() }
    }

    /// Takes note of a message as it is sent, or as it is heard, if it is an answer that grants.
    pub fn note_answer(&mut self, spoken: &Spoken, heard: bool, stations: &Stations) {
        let Message::Answer { ask, train, track, answer } = spoken.message else { return };
        let clear = match answer {
            Answer::Clear => true,
            Answer::Understood | Answer::NotClear { follow: true, .. } => false,
            Answer::NotClear { .. } | Answer::Wait => return,
        };
        let Some(([speaker, hearer], block, run)) = self.look_up(spoken, train) else { return };
        // A closed station gives nothing itself. It only passes on what it had from beyond.
        let vouched = !stations.is_closed(speaker) || self.was_given(speaker, run, ask, clear);
        let terms =
            Terms { asker: hearer, ask, passed_on: stations.is_closed(hearer), track, clear };
        let grants = self.grants.entry((block, run)).or_default();
        let place = grants.iter().position(|grant| grant.terms == terms).unwrap_or_else(|| {
            grants.push(Grant { terms, said: false, heard: false, spent: false });
            grants.len() - 1
        });
        grants[place].said |= !heard && vouched;
        grants[place].heard |= heard && train.engine == self.railroad[run].train.engine;
    }

    /// Takes note of a message as it is sent, if it gives a block back.
    pub fn note_giving_back(&mut self, spoken: &Spoken) {
        let Message::GiveBack { ask, train, .. } = spoken.message else { return };
        let Some(([asker, _], block, run)) = self.look_up(spoken, train) else { return };
        for grant in self.grants.get_mut(&(block, run)).into_iter().flatten() {
            grant.spent |= (grant.terms.asker, grant.terms.ask) == (asker, ask);
        }
    }

    /// The speaker and the hearer, the block between them, and the train. None unless it is said on
    /// the block wire, and is not a read-back.
    fn look_up(&self, spoken: &Spoken, train: Train) -> Option<([StationId; 2], BlockId, RunId)> {
        if spoken.read_back || spoken.circuit != Circuit::Block {
            return None;
        }
        let railroad = self.railroad;
        let ends = [railroad.station_id(spoken.id.from)?, railroad.station_id(spoken.id.to)?];
        Some((ends, railroad.block_between(ends[0], ends[1])?, railroad.run_id(train.id)?))
    }

    fn was_given(&self, station: StationId, run: RunId, ask: AskNumber, clear: bool) -> bool {
        let blocks = self.railroad[station].blocks.iter();
        let mut grants = blocks.filter_map(|&block| self.grants.get(&(block, run))).flatten();
        grants.any(|Grant { terms, said, .. }| {
            *said && (terms.asker, terms.ask, terms.clear) == (station, ask, clear)
        })
    }

    /// Whether the train has the far end's word: a 2 if `clear`, or else any leave to enter.
    pub fn allow(&self, entry: &Entry, clear: bool) -> bool {
        let grants = self.grants.get(&(entry.block, entry.at.run)).into_iter().flatten();
        let mut good = grants.filter(|grant| grant.said && grant.heard && !grant.spent);
        good.any(|Grant { terms, .. }| {
            // Either end may work a siding inside the block.
            let asked_here = terms.asker == entry.from || entry.is_from_inner_siding();
            asked_here && terms.track == entry.track && (terms.clear || !clear)
        })
    }

    pub fn spend(&mut self, entry: &Entry) {
        let grants = self.grants.get_mut(&(entry.block, entry.at.run)).into_iter().flatten();
        grants.for_each(|grant| grant.spent = true);
    }
}

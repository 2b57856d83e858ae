//! Trains that are sent by another track than their usual one. Where tracks are signalled both ways
//! that needs no train order, only an instruction to the signalman (D-262). The dispatcher notes it,
//! because later orders must allow for it.

use crate::checked::{Checked, require};
use crate::routes::Routes;
use serde::{Deserialize, Serialize};
use std::ops::Range;
use topology::{Railroad, RunId};
use wire_protocol::Track;

#[derive(Clone, Debug, Default, PartialEq, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Diversions(Vec<Diversion>);

#[derive(Clone, Debug, PartialEq, Hash, Serialize, Deserialize)]
pub struct Diversion {
    pub run: RunId,
    /// From the tower where it crosses over to the one where it crosses back.
    pub over: Range<usize>,
    pub track: Track,
    /// It was not the automatic dispatcher who made it.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub by_hand: bool,
}

impl Diversions {
    pub fn all(&self) -> &[Diversion] {
        &self.0
    }

    /// The track by which a train is diverted from a point.
    pub fn track(&self, run: RunId, point: usize) -> Option<Track> {
        self.0
            .iter()
            .find(|each| each.run == run && each.over.contains(&point))
            .map(|each| each.track)
    }

    pub fn add(&mut self, railroad: &Railroad, diversion: Diversion) -> Checked {
        let Diversion { run, ref over, track, .. } = diversion;
        let (rule, id) = (railroad.cites().both_ways, railroad.train_id(run));
        require(over.clone().all(|point| railroad.is_reversible(run, point)), rule, || {
            "a train can be diverted only where two or more tracks are signalled both ways".into()
        })?;
        require(
            (1..=railroad.block_from(run, over.start).tracks).contains(&track.0),
            rule,
            || format!("there is no track {track} there"),
        )?;
        require(
            railroad.has_crossover(run, over.start) && railroad.has_crossover(run, over.end),
            rule,
            || "a train can cross over here only at a tower".into(),
        )?;
        require(self.track(run, over.start).is_none(), rule, || {
            format!("{id} is already diverted there")
        })?;
        self.0.push(diversion);
        Ok(())
    }

    /// Strikes out the diversion that begins at a point, and says whether there was one.
    pub fn remove(&mut self, run: RunId, from: usize) -> bool {
        let index = self.0.iter().position(|each| (each.run, each.over.start) == (run, from));
        index.map(|index| self.0.remove(index)).is_some()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::*;

    #[test]
    fn rule_261_a_train_is_diverted_only_between_crossovers_on_track_signalled_both_ways() {
        let divert = |section, over, track| {
            let (railroad, mut diversions) = (railroad(BO, section), Diversions::default());
            let run = run(&railroad, "1");
            let added = diversions
                .add(&railroad, Diversion { run, over, track: Track(track), by_hand: true });
            added.map(|()| diversions.track(run, 1)).map_err(|refusal| refusal.text)
        };
        assert_eq!(divert(BOTH_WAYS, 0..3, 2), Ok(Some(Track(2))));
        assert!(divert(BOTH_WAYS, 0..3, 3).unwrap_err().contains("no track 3"));
        assert!(divert(BOTH_WAYS, 0..2, 2).unwrap_err().contains("only at a tower"));
        assert!(divert(DOUBLE, 0..3, 2).unwrap_err().contains("signalled both ways"));
    }
}

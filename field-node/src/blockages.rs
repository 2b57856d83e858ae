//! What stands on a track and is not one of the day's trains: an obstruction (325, 370), a yard
//! engine, or the wreckage of a train on the next track. Each is flagged, so no train runs into it.

use crate::Field;
use crate::motion::{Restriction, braking_feet};
use crate::train::Mover;
use serde::{Deserialize, Serialize};
use std::ops::Range;
use topology::{BlockId, RunId};
use wire_protocol::event::Happening;
use wire_protocol::notice::{Matter, Notice};
use wire_protocol::sight::Side;
use wire_protocol::{Direction, Step, Track, Trouble};

/// A train stops this far short.
const SHORT_FEET: f64 = 100.0;
const OBSTRUCTION_FEET: f64 = 50.0;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Blockage {
    pub source: Source,
    pub block: usize,
    pub track: Track,
    /// From the block's lower end.
    pub feet: Range<f64>,
    /// Trains go by it with caution.
    pub passable: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Source {
    Obstruction { block: usize },
    Train(RunId),
    YardEngine(usize),
}

impl Field {
    /// A place on a train's path, as feet from the lower end of that leg's block.
    pub(crate) fn feet_in_block(&self, id: RunId, leg: usize, feet: f64) -> f64 {
        let run = &self.railroad[id];
        match run.train.direction {
            Direction::Up => feet - run.points[run.legs[leg].from].feet.0,
            Direction::Down => run.points[run.legs[leg].to].feet.0 - feet,
        }
    }

    fn feet_on_leg(&self, id: RunId, leg: usize, feet_in_block: f64) -> f64 {
        let run = &self.railroad[id];
        match run.train.direction {
            Direction::Up => run.points[run.legs[leg].from].feet.0 + feet_in_block,
            Direction::Down => run.points[run.legs[leg].to].feet.0 - feet_in_block,
        }
    }

    /// A place in a block, as feet along a train's path, if the train is on that track or has
    /// leave to be.
    pub(crate) fn place_on_path(
        &self,
        train: &Mover,
        block: BlockId,
        track: Track,
        feet: f64,
    ) -> Option<f64> {
        let run = &self.railroad[train.run];
        let next = train.crew.intent.go.and_then(|grant| {
            Some((train.leg_from(run, train.deciding_point(&self.railroad))?, grant.track))
        });
        let mut tracks = train.spans.iter().map(|span| (span.leg, span.track)).chain(next);
        let (leg, _) = tracks.find(|&(leg, its)| run.legs[leg].block == block && its == track)?;
        Some(self.feet_on_leg(train.run, leg, feet))
    }

    /// The blockages in a train's way, each with the part of its path that it covers.
    pub(crate) fn blockages_for<'a>(
        &'a self,
        train: &'a Mover,
    ) -> impl Iterator<Item = (&'a Blockage, Range<f64>)> {
        self.blockages.iter().filter(|each| each.source != Source::Train(train.run)).filter_map(
            |each| {
                let place = |feet| self.place_on_path(train, BlockId(each.block), each.track, feet);
                let (one, other) = (place(each.feet.start)?, place(each.feet.end)?);
                Some((each, one.min(other)..one.max(other)))
            },
        )
    }

    pub(crate) fn heed_blockages(&self, train: &Mover, ahead: &mut Vec<Restriction>) {
        for (_, covers) in self.blockages_for(train).filter(|(each, _)| !each.passable) {
            let feet = train.feet_to(
                &self.railroad[train.run],
                if train.is_backing() { covers.end } else { covers.start },
            );
            ahead.extend(
                (feet >= 0.0)
                    .then(|| Restriction { feet: (feet - SHORT_FEET).max(0.0), speed: 0.0 }),
            );
        }
    }

    pub(crate) fn is_blocked_by(&self, source: Source) -> bool {
        self.blockages.iter().any(|each| each.source == source)
    }

    pub(crate) fn block_track(&mut self, blockage: Blockage) {
        self.railroad[BlockId(blockage.block)]
            .ends
            .into_iter()
            .for_each(|end| self.rouse_near(end));
        self.blockages.push(blockage);
    }

    pub(crate) fn unblock(&mut self, source: Source) {
        while let Some(place) = self.blockages.iter().position(|each| each.source == source) {
            let block = BlockId(self.blockages.remove(place).block);
            self.railroad[block].ends.into_iter().for_each(|end| self.rouse_near(end));
        }
    }

    /// Blocks the other tracks beside a train, and says whether that is new and there are any.
    pub(crate) fn block_beside(&mut self, id: RunId, passable: bool) -> bool {
        let source = Source::Train(id);
        if self.blockages.iter().any(|each| each.source == source && each.passable == passable) {
            return false;
        }
        self.unblock(source);
        let (rear, front) = self.trains[id.0].extent(&self.railroad[id], self.clock);
        for span in self.trains[id.0].spans.clone() {
            let block = self.railroad[id].legs[span.leg].block;
            let [one, other] = [rear, front].map(|feet| {
                self.feet_in_block(id, span.leg, feet)
                    .clamp(0.0, self.railroad[block].length_feet.0)
            });
            for track in
                (1..=self.railroad[block].tracks).map(Track).filter(|&track| track != span.track)
            {
                self.block_track(Blockage {
                    source,
                    block: block.0,
                    track,
                    feet: one.min(other)..one.max(other),
                    passable,
                });
            }
        }
        self.is_blocked_by(source)
    }

    /// Whether every train on or near a block could stop short of that stretch of it.
    pub(crate) fn can_all_stop_short(&self, block: BlockId, feet: &Range<f64>) -> bool {
        let near = self.railroad[block].ends.into_iter().flat_map(|end| &self.railroad[end].blocks);
        near.flat_map(|each| &self.occupants[each.0]).all(|&id| {
            let (train, run) = (&self.trains[id.0], &self.railroad[id]);
            let Some(leg) = run.legs.iter().position(|leg| leg.block == block) else { return true };
            let [one, other] = [feet.start, feet.end].map(|feet| self.feet_on_leg(id, leg, feet));
            let reach =
                braking_feet(train.motion.at(self.clock).speed, run.braking.0) + 2.0 * SHORT_FEET;
            let (rear, front) = train.extent(run, self.clock);
            one.max(other) < rear - reach || one.min(other) > front + reach
        })
    }

    /// Lays and clears obstructions, and says whether one has still to fall. It waits for a moment
    /// when every train can stop for the trackman who finds it.
    pub(crate) fn mind_obstructions(&mut self, step: &mut Step) -> bool {
        let faults = self
            .troubles
            .iter()
            .filter(|(_, trouble)| matches!(trouble, Trouble::Obstruction { .. }));
        let wanted: Vec<_> =
            faults.filter_map(|&(fault, trouble)| Some((fault, self.block_of(trouble)?))).collect();
        let is_wanted = |block: Option<BlockId>| wanted.iter().any(|each| Some(each.1) == block);
        for source in self.blockages.iter().map(|each| each.source).collect::<Vec<_>>() {
            if matches!(source, Source::Obstruction { block } if !is_wanted(Some(BlockId(block)))) {
                self.unblock(source);
            }
        }
        let cleared = |field: &Field, office, notice: &Notice| {
            let block = field
                .railroad
                .station_id(office)
                .and_then(|station| field.block_on(station, notice.side));
            notice.matter == Matter::Obstruction && !is_wanted(block)
        };
        self.withdraw_notices(cleared, step);
        wanted.iter().filter(|&&(fault, block)| !self.obstruct(fault, block, step)).count() > 0
    }

    /// Says whether the block is now obstructed.
    fn obstruct(&mut self, fault: usize, id: BlockId, step: &mut Step) -> bool {
        let (source, block) = (Source::Obstruction { block: id.0 }, self.railroad[id].clone());
        let feet = block.length_feet.0 / 2.0..block.length_feet.0 / 2.0 + OBSTRUCTION_FEET;
        if self.is_blocked_by(source) || !self.can_all_stop_short(id, &feet) {
            return self.is_blocked_by(source);
        }
        step.log(self.now(), Happening::Fault { fault, id: None });
        for track in (1..=block.tracks).map(Track) {
            self.block_track(Blockage {
                source,
                block: id.0,
                track,
                feet: feet.clone(),
                passable: false,
            });
        }
        let told = block
            .ends
            .into_iter()
            .min_by_key(|end| (self.posts[end.0].closed, !self.posts[end.0].watched));
        let told = told.unwrap_or(block.ends[0]);
        let side = Side { toward: self.railroad[block.other_end(told)].call, track: Track(1) };
        self.post_notice(told, Notice { matter: Matter::Obstruction, train: None, side }, step);
        true
    }
}

//! Compares the schedules block by block, and adds to a plan what they need.

use super::plan::{Gap, Plan};
use crate::check::{Outlook, WIRE_SECONDS};
use crate::import::draft::Draft;
use crate::rulebook::OPPOSING_MARGIN;
use crate::{BlockId, Passage, Railroad, RunId, StationId, Warning, WarningKind};
use std::collections::{BTreeMap, BTreeSet};

/// Single track is kept only where an opposing train is off it this long before the next is due.
const MEET_MARGIN_SECONDS: f64 = 120.0;
/// A train can make up a check as short as this.
const SMALL_CHECK_SECONDS: f64 = 60.0;
/// A train that would be this late anywhere is given a way round whatever holds it up most.
const TOO_LATE_SECONDS: f64 = 270.0;
/// Two trains on different tracks may come back to one when they are this far apart.
const APART_SECONDS: f64 = 150.0;

/// When a schedule has its train in a block.
#[derive(Clone, Copy)]
struct Use {
    run: RunId,
    /// The soonest that it may enter, and when it does at an even speed.
    soonest: f64,
    enters: f64,
    /// At the far end.
    arrives: f64,
    goes_on: f64,
}

/// The railroad is the draft as last written, in which every station ends a block, and each
/// schedule is the run of the same place.
pub(super) struct Traffic<'a> {
    railroad: &'a Railroad,
    passages: Vec<Vec<Passage>>,
    /// The draft's place for each station, and its gap for each block.
    stations: Vec<usize>,
    gaps: Vec<Gap>,
    /// For each block, in order of entering.
    uses: Vec<Vec<Use>>,
}

impl<'a> Traffic<'a> {
    pub fn new(draft: &Draft, railroad: &'a Railroad) -> Traffic<'a> {
        let by_call: BTreeMap<&str, usize> =
            draft.stations.iter().map(|station| station.call.as_str()).zip(0..).collect();
        let stations: Vec<usize> =
            railroad.stations.iter().map(|station| by_call[station.call.as_str()]).collect();
        let mut by_ends = BTreeMap::new();
        for (index, line) in draft.lines.iter().enumerate() {
            let ends = line.stations.windows(2).map(|ends| [ends[0].0, ends[1].0]);
            by_ends.extend(ends.zip((0..).map(|gap| (index, gap))));
        }
        let gaps =
            railroad.blocks.iter().map(|block| by_ends[&block.ends.map(|end| stations[end.0])]);
        let mut traffic = Traffic {
            railroad,
            passages: railroad.all_passages(),
            gaps: gaps.collect(),
            stations,
            uses: Vec::new(),
        };
        let mut uses = vec![Vec::new(); railroad.blocks.len()];
        for (block, each) in railroad.schedules().flat_map(|id| traffic.uses_of(id)) {
            uses[block.0].push(each);
        }
        for uses in &mut uses {
            uses.sort_by(|one: &Use, other| one.enters.total_cmp(&other.enters));
        }
        traffic.uses = uses;
        traffic
    }

    fn uses_of(&self, id: RunId) -> impl Iterator<Item = (BlockId, Use)> {
        let (run, passages) = (&self.railroad[id], &self.passages[id.0]);
        run.legs.iter().map(move |leg| {
            let (near, far) = (passages[leg.from], passages[leg.to]);
            let soonest = run.points[leg.from].earliest.0.into();
            (
                leg.block,
                Use {
                    run: id,
                    soonest,
                    enters: near.leaves,
                    arrives: far.arrives,
                    goes_on: far.leaves,
                },
            )
        })
    }

    /// The cheaper remedies come first, and a round that adds any stops there, since they may be enough.
    pub fn provide(&self, plan: &mut Plan) {
        let (before, conflicts) = (plan.clone(), self.railroad.conflicts(&self.passages));
        let of_kind = |kind: WarningKind| conflicts.iter().filter(move |each| each.kind == kind);
        for Warning { trains, .. } in of_kind(WarningKind::Overtaking) {
            self.separate(trains[1], trains[0], plan);
        }
        for block in (0..self.uses.len()).map(BlockId) {
            if self.railroad[block].tracks == 1 && self.has_close_meet(block) {
                plan.widen(self.gaps[block.0], 2);
            }
            self.space_trains(block, plan);
        }
        if *plan == before {
            of_kind(WarningKind::Crossing).for_each(|crossing| self.provide_meet(crossing, plan));
        }
        if *plan == before {
            self.help_late_trains(plan);
        }
    }

    fn are_opposing(&self, one: RunId, other: RunId) -> bool {
        self.railroad[one].train.direction != self.railroad[other].train.direction
    }

    fn has_close_meet(&self, block: BlockId) -> bool {
        self.uses[block.0].windows(2).any(|pair| {
            let [first, second] = [pair[0].run, pair[1].run];
            let must_clear = self.railroad[first].class > self.railroad[second].class;
            let margin =
                MEET_MARGIN_SECONDS + if must_clear { OPPOSING_MARGIN.0.into() } else { 0.0 };
            self.are_opposing(first, second) && pair[1].soonest < pair[0].arrives + margin
        })
    }

    /// Gives a block automatic signals if a train is due into it before the one ahead is out.
    fn space_trains(&self, id: BlockId, plan: &mut Plan) {
        let (gap, mut ahead) = (self.gaps[id.0], BTreeMap::new());
        let spacing = f64::from(self.railroad.book.automatic_spacing.0);
        for each in &self.uses[id.0] {
            let track = (plan.lane_in(gap, each.run.0), self.railroad[each.run].train.direction);
            let Some(ahead) = ahead.insert(track, each) else { continue };
            let (by_wire, by_signal) = (ahead.goes_on + WIRE_SECONDS, ahead.enters + spacing);
            let is_checked = |until: f64| until > each.enters + SMALL_CHECK_SECONDS;
            if is_checked(by_wire) && (by_signal < by_wire || plan.may_choose_book()) {
                plan.signal(gap);
            }
            if plan.fitting(gap).automatic && spacing > 0.0 && is_checked(by_signal) {
                plan.let_trains_follow_closely();
            }
        }
    }

    /// The schedules leave time enough for this meet, or it would have a second track by now.
    fn provide_meet(&self, crossing: &Warning, plan: &mut Plan) {
        let ([near, far], share) = (crossing.place.between, crossing.place.share);
        let nearest: StationId = if share <= 0.5 { near } else { far };
        let station = &self.railroad[nearest];
        if share.fract() == 0.0 && station.sidings == 0 && station.blocks.len() > 1 {
            plan.add_siding(self.stations[nearest.0]);
        } else if let Some(block) = self.railroad.block_between(near, far) {
            plan.widen(self.gaps[block.0], 2);
        }
    }

    /// Puts two trains on different tracks wherever they are close together.
    fn separate(&self, slower: RunId, faster: RunId, plan: &mut Plan) {
        let theirs: BTreeMap<BlockId, Use> = self.uses_of(faster).collect();
        let spacing = f64::from(self.railroad.book.automatic_spacing.0);
        let apart = APART_SECONDS.max(if plan.may_choose_book() { 0.0 } else { spacing });
        let is_well_ahead = |first: &Use, second: &Use, gap: Gap| match plan.may_signal(gap) {
            true => {
                first.enters + apart <= second.enters && first.goes_on + apart <= second.arrives
            }
            false => first.goes_on + WIRE_SECONDS <= second.enters,
        };
        let gaps = self.uses_of(slower).filter_map(|(block, own)| {
            let (other, gap) = (theirs.get(&block)?, self.gaps[block.0]);
            (!is_well_ahead(&own, other, gap) && !is_well_ahead(other, &own, gap)).then_some(gap)
        });
        let gaps: Vec<Gap> = gaps.collect();
        plan.separate([slower.0, faster.0], &gaps);
    }

    fn help_late_trains(&self, plan: &mut Plan) {
        let outlooks: Vec<Outlook> = self.railroad.forecast(&self.passages);
        let mut moved = BTreeSet::new();
        for id in
            self.railroad.schedules().filter(|id| outlooks[id.0].worst().1 >= TOO_LATE_SECONDS)
        {
            let Some(delay) = outlooks[id.0].chief_delay() else { continue };
            let gap = self.gaps[self.railroad[id].legs[delay.leg].block.0];
            let before = plan.fitting(gap);
            if self.are_opposing(id, delay.other) {
                plan.widen(gap, 2);
                continue;
            }
            if plan.may_choose_book() || self.railroad.book.automatic_spacing.0 == 0 {
                plan.signal(gap);
            }
            // Of a queue of trains, every second one is moved.
            if plan.fitting(gap) == before && !moved.contains(&id) && moved.insert(delay.other) {
                self.separate(delay.other, id, plan);
            }
        }
    }
}

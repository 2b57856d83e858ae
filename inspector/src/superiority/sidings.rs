//! Which train takes the siding at a meet: the inferior one, unless an order says otherwise (88, 89).

use super::opposing;
use super::timetable::{Stretch, Timetable};
use crate::book::Rules;
use crate::finding::{Finding, TrainAt};
use crate::orders::{HeldOrders, Orders, Term};
use crate::summary::Check;
use crate::trains::Trains;
use topology::{BlockId, GovernedBy, Railroad, RunId, StationId};
use wire_protocol::event::Movement;
use wire_protocol::{Seconds, Time};

/// How long a crew has to see that a siding is free, and to begin pulling into it.
const TIME_TO_BEGIN: Seconds = Seconds::minutes(2);

pub struct Sidings<'a> {
    railroad: &'a Railroad,
    /// By station.
    stations: Vec<Station>,
    /// By run: where it is counted as standing, or as in the siding.
    places: Vec<Option<StationId>>,
    /// By run: the train that went into the siding in its place, and the rule that it breaks unless
    /// it is pulling into another siding itself.
    suspects: Vec<Option<(RunId, &'static str)>>,
}

#[derive(Clone, Default)]
struct Station {
    /// The trains that have stopped on the main track, and when. Any may be pulling into a siding.
    standing: Vec<(RunId, Time)>,
    /// The log does not say when a train's rear is out of a siding, so it is counted here until it
    /// has reached another station.
    inside: Vec<RunId>,
    last_vacated: Option<Time>,
}

impl<'a> Sidings<'a> {
    pub fn new(railroad: &'a Railroad) -> Sidings<'a> {
        let stations = vec![Station::default(); railroad.stations.len()];
        let runs = railroad.runs.len();
        Sidings { railroad, stations, places: vec![None; runs], suspects: vec![None; runs] }
    }

    pub fn reach(&mut self, at: TrainAt, movement: Movement) {
        if self.places[at.run.0] != Some(at.station) {
            self.forget(at.run, at.time);
        }
        self.excuse(at.run);
        let station = &mut self.stations[at.station.0];
        match movement {
            Movement::Stopped => station.standing.push((at.run, at.time)),
            Movement::InClear if !station.inside.contains(&at.run) => station.inside.push(at.run),
            Movement::InClear | Movement::Departed => {}
        }
        self.places[at.run.0] = Some(at.station);
    }

    /// The train is gone from where it was.
    pub fn forget(&mut self, run: RunId, now: Time) {
        self.excuse(run);
        if let Some(station) = self.places[run.0].take().map(|was| &mut self.stations[was.0])
            && station.inside.contains(&run)
        {
            station.inside.retain(|&each| each != run);
            station.last_vacated = Some(now);
        }
    }

    /// The train no longer stands where it could pull into a siding: it has gone, or cannot move.
    pub fn excuse(&mut self, run: RunId) {
        self.suspects[run.0] = None;
        if let Some(station) = self.places[run.0] {
            self.stations[station.0].standing.retain(|&(each, _)| each != run);
        }
    }

    /// An order may be the first that a crew hears of a meet, so its time to begin counts from now.
    pub fn note_delivery(&mut self, run: RunId, now: Time) {
        let Some(station) = self.places[run.0] else { return };
        let standing = self.stations[station.0].standing.iter_mut();
        standing.filter(|(each, _)| *each == run).for_each(|(_, since)| *since = now);
    }

    /// Judges a train that goes on from a station.
    pub fn judge_departure(&self, at: TrainAt, trains: &Trains) -> Option<Finding> {
        let (other, rule) = self.suspects[at.run.0]?;
        let text = format!("held the main track, and left the siding to {}", trains.name(other));
        Some(Finding::new(Check::SidingNotTaken, rule, at, text).endangering(other))
    }

    /// A train is now in the siding. Notes any that it has met there, and that should have been.
    pub fn note_meet(
        &mut self,
        at: TrainAt,
        timetable: &Timetable,
        orders: &Orders,
        trains: &Trains,
        rules: &Rules,
    ) -> Option<()> {
        let station = &self.stations[at.station.0];
        let &(_, came) = station.standing.iter().find(|&&(run, _)| run == at.run)?;
        let had_time = |since: Time| since + TIME_TO_BEGIN < came;
        let &(holder, _) = station
            .standing
            .iter()
            .find(|&&(run, since)| trains.are_opposing(run, at.run) && had_time(since))?;
        let taken = station.inside.len() + station.standing.len() - 2;
        let was_free = taken < usize::from(self.railroad[at.station].sidings)
            && station.last_vacated.is_none_or(had_time);
        if !was_free || !self.must_pass_by_superiority([holder, at.run], at.station)? {
            return None;
        }
        // One that must wait here for a third train needed the siding itself.
        let (point, own) = (trains.point_of(at.run, at.station)?, &orders[at.run]);
        let onward = Stretch::ahead_of(at, point, self.railroad)?;
        if opposing::judge_setting_out(onward, timetable, own, trains, rules).is_some()
            || own.terms().any(|term| {
                matches!(*term, Term::Meet { other, at: there, .. }
                    if there == at.station && !trains.has_come_to(other, there, at.time))
            })
        {
            return None;
        }
        let by_order = named_to_take_siding(&orders[holder], [holder, at.run], at.station);
        let fixes_meet = |term: &Term| matches!(*term, Term::Meet { other, .. } if other == at.run);
        let rule = match by_order {
            Some(named) => (named == holder).then_some("220")?,
            None if trains.rank(holder) <= trains.rank(at.run) => return None,
            // Only an order tells a crew that an extra is coming.
            None if trains[at.run].is_extra() && !orders[holder].terms().any(fixes_meet) => {
                return None;
            }
            None => rules.taking_siding[usize::from(trains.class(holder) != trains.class(at.run))],
        };
        self.suspects[holder.0] = Some((at.run, rule));
        Some(())
    }

    /// Whether each of two trains goes on over the single track by which the other came, with the
    /// time-table governing. Otherwise one goes on by its own track or line, or when its signal clears.
    fn must_pass_by_superiority(&self, pair: [RunId; 2], station: StationId) -> Option<bool> {
        let [one, other] = pair.map(|run| {
            let path = &self.railroad[run];
            let point = path.point_of(station)?;
            let block = |point: usize| Some(path.legs.get(path.points[point].leg)?.block);
            Some([block(point.checked_sub(1)?)?, block(point)?])
        });
        let [behind, ahead] = one?;
        let is_by_superiority = |block: BlockId| {
            let block = &self.railroad[block];
            block.tracks == 1 && block.governed == GovernedBy::Timetable
        };
        Some(other? == [ahead, behind] && [behind, ahead].into_iter().all(is_by_superiority))
    }
}

/// The one of two trains that an order puts in the siding. Form C puts the one that it gives right.
fn named_to_take_siding(
    orders: &HeldOrders,
    pair: [RunId; 2],
    station: StationId,
) -> Option<RunId> {
    let named = orders.terms().filter_map(|term| match *term {
        Term::TakeSiding { train, at } if at == station && pair.contains(&train) => Some(train),
        Term::RightOver { train, other, .. }
            if [train, other].iter().all(|run| pair.contains(run)) =>
        {
            Some(train)
        }
        _ => None,
    });
    named.last()
}

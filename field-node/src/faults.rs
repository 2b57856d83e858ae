//! The faults in force, and what each kind does in the field.
//!
//! A new kind of [`Trouble`] gets its effect in [`Effect::of`], and is named nowhere else here.
//! A new [`Effect`] is acted on where it belongs, by asking [`Faults::has`]: in `world/trouble.rs` for
//! a train or the track, and in `signals/` for a signal or a switch.

use crate::crew::Mistake;
use topology::{BlockId, Railroad, RunId, StationId};
use wire_protocol::notice::Matter;
use wire_protocol::trouble::{Trouble, TroubleKind};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Effect {
    /// Something goes wrong with a running train, and stays wrong until it is mended.
    Ailment(RunId, Matter),
    /// The train stops where it is, and stands until the fault ends.
    Stall(RunId),
    /// The train slides past the next signal that it stops for.
    Overrun(RunId),
    Mistake(RunId, Mistake),
    SignalsFail(StationId),
    SwitchesFail(StationId),
    /// The office that works a remote tower can neither see it nor move its levers.
    ControlLost(StationId),
    /// A track circuit midway in the block shows a train.
    CircuitFails(BlockId),
    Obstruction(BlockId),
}

impl Effect {
    /// None for a trouble that an office is told of, or that names what this railroad lacks.
    pub fn of(trouble: Trouble, railroad: &Railroad) -> Option<Effect> {
        let run = trouble.train().and_then(|train| railroad.run_id(train));
        let station = trouble.office().and_then(|office| railroad.station_id(office));
        let block = trouble.between().and_then(|[one, other]| {
            railroad.block_between(railroad.station_id(one)?, railroad.station_id(other)?)
        });
        Some(match trouble.kind() {
            TroubleKind::NoMarkers => Effect::Ailment(run?, Matter::NoMarkers),
            TroubleKind::Parted => Effect::Ailment(run?, Matter::Parted),
            TroubleKind::Defect => Effect::Ailment(run?, Matter::Defect),
            TroubleKind::Derailment => Effect::Ailment(run?, Matter::Derailment),
            TroubleKind::CabSignalFailure => Effect::Ailment(run?, Matter::CabSignalFailed),
            TroubleKind::Stall => Effect::Stall(run?),
            TroubleKind::Overrun => Effect::Overrun(run?),
            TroubleKind::PassStop => Effect::Mistake(run?, Mistake::PassesStop),
            TroubleKind::OverlookMeet => Effect::Mistake(run?, Mistake::OverlooksMeet),
            TroubleKind::SignalFailure => Effect::SignalsFail(station?),
            TroubleKind::SwitchFailure => Effect::SwitchesFail(station?),
            TroubleKind::ControlFailure => Effect::ControlLost(station?),
            TroubleKind::CircuitFailure => Effect::CircuitFails(block?),
            TroubleKind::Obstruction => Effect::Obstruction(block?),
            _ => return None,
        })
    }
}

/// Each fault has the number that the scenario gives it, by which the event log names it.
#[derive(Clone, Default)]
pub struct Faults {
    in_force: Vec<Fault>,
}

#[derive(Clone, Copy)]
struct Fault {
    number: usize,
    kind: TroubleKind,
    effect: Effect,
}

impl Faults {
    pub fn set(&mut self, fault: usize, kind: TroubleKind, effect: Effect, on: bool) {
        self.in_force.retain(|each| each.number != fault);
        self.in_force.extend(on.then_some(Fault { number: fault, kind, effect }));
    }

    pub fn is_empty(&self) -> bool {
        self.in_force.is_empty()
    }

    pub fn is_in_force(&self, fault: usize) -> bool {
        self.in_force.iter().any(|each| each.number == fault)
    }

    /// The oldest fault that has this effect.
    pub fn causing(&self, effect: Effect) -> Option<usize> {
        self.in_force.iter().find(|each| each.effect == effect).map(|each| each.number)
    }

    pub fn has(&self, effect: Effect) -> bool {
        self.causing(effect).is_some()
    }

    /// What is to go wrong with a train, each with its oldest cause, in the order of the kinds.
    pub fn ailments(&self, run: RunId) -> Vec<(usize, Matter)> {
        let its = self.in_force.iter().filter_map(|&Fault { number, kind, effect }| match effect {
            Effect::Ailment(of, matter) if of == run => Some((kind, (number, matter))),
            _ => None,
        });
        let mut its: Vec<_> = its.collect();
        its.sort_by_key(|each| each.0);
        its.dedup_by_key(|each| each.0);
        its.into_iter().map(|each| each.1).collect()
    }

    pub fn obstructions(&self) -> Vec<(usize, BlockId)> {
        let obstructions = self.in_force.iter().filter_map(|fault| match fault.effect {
            Effect::Obstruction(block) => Some((fault.number, block)),
            _ => None,
        });
        obstructions.collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{call, railroad};
    use wire_protocol::trouble::TroubleKeys;
    use wire_protocol::{Call, Seconds};

    #[test]
    fn every_kind_that_the_field_is_told_of_has_an_effect() {
        let railroad = railroad("manual", 1);
        let keys = TroubleKeys {
            office: Some(call("A")),
            between: Some([call("A"), call("B")]),
            train: "1".parse().ok(),
            seconds: Some(Seconds(30)),
        };
        for trouble in TroubleKind::ALL.iter().map(|kind| kind.with(keys).unwrap()) {
            let has_effect = Effect::of(trouble, &railroad).is_some();
            assert_eq!(has_effect, trouble.concerns() == Call::FIELD, "{trouble:?}");
        }
    }

    #[test]
    fn an_effect_lasts_until_the_last_of_its_causes_ends() {
        let (kind, effect) = (TroubleKind::Stall, Effect::Stall(RunId(0)));
        let mut faults = Faults::default();
        faults.set(4, kind, effect, true);
        faults.set(2, kind, effect, true);
        assert_eq!(faults.causing(effect), Some(4));
        faults.set(4, kind, effect, false);
        assert_eq!(faults.causing(effect), Some(2));
    }
}

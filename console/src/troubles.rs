//! The faults in equipment and in people that the instructor may bring on.

use serde::Serialize;
use serde_json::{Value, json};
use topology::{Railroad, Working};
use wire_protocol::{Call, Seconds, TrainId, Trouble};

const SLOW_BY: Seconds = Seconds::minutes(-5);

type Kinds<T> = &'static [(&'static str, fn(T) -> Trouble)];

const OF_TRAINS: Kinds<TrainId> = &[
    ("Markers lost", |train| Trouble::NoMarkers { train }),
    ("Hot box", |train| Trouble::Defect { train }),
    ("Train parts", |train| Trouble::Parted { train }),
    ("Derailment", |train| Trouble::Derailment { train }),
    ("Overruns a Stop", |train| Trouble::Overrun { train }),
    ("Disregards a Stop", |train| Trouble::PassStop { train }),
    ("Cab signal fails", |train| Trouble::CabSignalFailure { train }),
];
const OF_BLOCKS: Kinds<[Call; 2]> = &[
    ("Track obstructed", |between| Trouble::Obstruction { between }),
    ("Track circuit fails", |between| Trouble::CircuitFailure { between }),
];
const OF_PLANTS: Kinds<Call> = &[
    ("Signals fail", |office| Trouble::SignalFailure { office }),
    ("Switches fail", |office| Trouble::SwitchFailure { office }),
    ("Control wire fails", |office| Trouble::ControlFailure { office }),
];
const OF_SIGNALMEN: Kinds<Call> = &[
    ("Signalman absent", |office| Trouble::Absent { office }),
    ("Clock five minutes slow", |office| Trouble::ClockSkew { office, seconds: SLOW_BY }),
];

/// One kind of fault. To bring it on, a page sends `trouble` with `key` set to one of `targets`.
#[derive(Serialize)]
pub struct Offer {
    name: &'static str,
    trouble: Trouble,
    key: &'static str,
    targets: Vec<Value>,
}

fn offers<T: Copy + Serialize>(
    railroad: &Railroad,
    kinds: Kinds<T>,
    key: &'static str,
    targets: impl Iterator<Item = T> + Clone,
) -> Vec<Offer> {
    let offer = |&(name, befall): &(&'static str, fn(T) -> Trouble)| {
        let fit = targets.clone().filter(|&target| railroad.lacks_for(befall(target)).is_none());
        let trouble = befall(fit.clone().next()?);
        Some(Offer { name, trouble, key, targets: fit.map(|target| json!(target)).collect() })
    };
    kinds.iter().filter_map(offer).collect()
}

/// Each kind that this railroad can have.
pub fn offered(railroad: &Railroad) -> Vec<Offer> {
    let trains = railroad.runs.iter().map(|run| run.train.id);
    let blocks = railroad.blocks.iter().map(|block| block.ends.map(|end| railroad[end].call));
    let stations = railroad.stations.iter();
    let plants =
        stations.clone().filter(|each| each.is_office() || each.working == Working::Remote);
    let signalmen = stations.filter(|station| crate::map::has_desk(station));
    let all = [
        offers(railroad, OF_TRAINS, "train", trains),
        offers(railroad, OF_BLOCKS, "between", blocks),
        offers(railroad, OF_PLANTS, "office", plants.map(|station| station.call)),
        offers(railroad, OF_SIGNALMEN, "office", signalmen.map(|station| station.call)),
    ];
    all.into_iter().flatten().collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use topology::scenario::{Effect, Fault, Scenario};

    #[test]
    fn every_fault_that_is_offered_is_one_that_a_scenario_may_hold() {
        for (name, _) in topology::RAILROADS {
            let railroad = Railroad::load(name, None).unwrap();
            let mut faults = Vec::new();
            for offer in offered(&railroad) {
                for target in offer.targets {
                    let mut trouble = json!(offer.trouble);
                    trouble[offer.key] = target;
                    let effect = Effect::Trouble(serde_json::from_value(trouble).unwrap());
                    faults.push(Fault { at: wire_protocol::Time(0), until: None, effect });
                }
            }
            let scenario = Scenario { faults, ..Scenario::default() };
            let read = Scenario::parse(&scenario.to_toml(&railroad), name, &railroad);
            assert_eq!(read.unwrap(), scenario);
        }
    }

    #[test]
    fn a_fault_is_offered_only_where_it_can_happen() {
        let targets = |railroad, name| {
            let offers = offered(&Railroad::load(railroad, None).unwrap());
            offers.into_iter().find(|offer| offer.name == name).map(|offer| offer.targets)
        };
        assert_eq!(targets("sampler", "Control wire fails"), Some(vec![json!("RM")]));
        assert_eq!(targets("three-stations", "Control wire fails"), None);
    }
}

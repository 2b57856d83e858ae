//! The faults in equipment and in people that the instructor may bring on.

use serde::Serialize;
use serde_json::{Value, json};
use topology::{Railroad, Working};
use wire_protocol::trouble::{TroubleKeys, TroubleKind};
use wire_protocol::{Seconds, Trouble};

const SLOW_BY: Seconds = Seconds::minutes(-5);

/// One kind of fault. To bring it on, a page sends `trouble` with `key` set to one of `targets`.
#[derive(Serialize)]
pub struct Offer {
    name: &'static str,
    trouble: Trouble,
    key: &'static str,
    targets: Vec<Value>,
}

/// Each kind that this railroad can have: those of trains, then of blocks, then of offices.
pub fn offered(railroad: &Railroad) -> Vec<Offer> {
    let of_key = |key| {
        let kinds = TroubleKind::ALL.iter().filter(move |kind| kind.has_key(key));
        kinds.filter_map(move |&kind| offer(railroad, kind, key))
    };
    ["train", "between", "office"].into_iter().flat_map(of_key).collect()
}

fn offer(railroad: &Railroad, kind: TroubleKind, key: &'static str) -> Option<Offer> {
    let name = kind.definition().menu?;
    let troubles = candidates(railroad, kind).filter_map(|keys| kind.with(keys));
    let possible: Vec<Trouble> =
        troubles.filter(|&trouble| railroad.lacks_for(trouble).is_none()).collect();
    let targets = possible.iter().map(|trouble| json!(trouble)[key].take()).collect();
    Some(Offer { name, trouble: *possible.first()?, key, targets })
}

/// Every train, block and office that a page can name, one at a time.
fn candidates(railroad: &Railroad, kind: TroubleKind) -> impl Iterator<Item = TroubleKeys> {
    let plain = TroubleKeys { seconds: Some(SLOW_BY), ..TroubleKeys::default() };
    let trains =
        railroad.runs.iter().map(move |run| TroubleKeys { train: Some(run.train.id), ..plain });
    let blocks = railroad.blocks.iter().map(move |block| TroubleKeys {
        between: Some(block.ends.map(|end| railroad[end].call)),
        ..plain
    });
    let stations = railroad.stations.iter().filter(move |station| {
        if kind.definition().needs.is_apparatus() {
            station.is_office() || station.working == Working::Remote
        } else {
            crate::map::has_desk(station)
        }
    });
    let offices = stations.map(move |station| TroubleKeys { office: Some(station.call), ..plain });
    trains.chain(blocks).chain(offices)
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

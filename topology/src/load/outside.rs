//! The desks and offices that a railroad leaves to outside programs.

use super::file::RailroadFile;
use super::network::Network;
use super::source::{Loaded, Source};
use crate::{OutsideRole, Station, Working};
use std::collections::BTreeMap;
use wire_protocol::Call;

const ROLES: &[(&str, OutsideRole)] =
    &[("desk", OutsideRole::Desk), ("office", OutsideRole::Office)];

pub(super) fn resolve(
    source: &Source,
    file: &RailroadFile,
    network: &Network,
    dispatcher: Call,
) -> Loaded<BTreeMap<Call, OutsideRole>> {
    let stations = network.stations.iter().zip(&network.tables);
    let keys = stations.map(|(station, table)| (station.call, station.is_office(), &table.outside));
    let mut left = BTreeMap::new();
    for (call, is_office, word) in keys.chain([(dispatcher, true, &file.dispatcher.outside)]) {
        let Some(word) = word else { continue };
        if !is_office {
            let cause = format!("{call} has no office to leave to an outside program");
            return Err(source.error(word, cause, "choose a block station or a tower"));
        }
        let part = source.choice(word, "part to leave to an outside program", ROLES)?;
        let is_automatic =
            |station: &Station| station.call == call && station.working == Working::Automatic;
        if part == OutsideRole::Desk && network.stations.iter().any(is_automatic) {
            let cause = format!("{call} is automatic, and has no desk");
            return Err(source.error(
                word,
                cause,
                "write `outside = \"office\"`, or remove the key",
            ));
        }
        left.insert(call, part);
    }
    Ok(left)
}

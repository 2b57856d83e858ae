//! What each station of a drawn railroad is, who works it, and what it has.

use super::dice::{Dice, Feature};
use super::layout::{Layout, Site, Working, call};
use crate::document::{Document, Keys};
use toml::Table;
use wire_protocol::Book;

const TOWNS: [&str; 26] = [
    "Ashby", "Berwyn", "Colby", "Dover", "Elkton", "Fenwick", "Galt", "Hanover", "Irwin", "Jasper",
    "Kenmore", "Laurel", "Marlow", "Norwood", "Orwell", "Paxton", "Quincy", "Radnor", "Selby",
    "Tilden", "Upton", "Vernon", "Walden", "Xenia", "Yardley", "Zion",
];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Block,
    Tower,
    RemoteTower,
    AutomaticTower,
    BlockLimit,
    Siding,
    Stop,
}

/// A file with the layout's track, its stations and its dispatcher, and no trains yet.
pub(super) fn furnish(dice: &mut Dice, layout: &Layout, book: Book) -> Document {
    let kinds: Vec<Kind> = layout.sites.iter().map(|site| Kind::draw(dice, site, book)).collect();
    let mut document = Document {
        dispatcher: dispatcher(dice, layout),
        lines: layout.lines.clone(),
        sections: layout.sections.clone(),
        ..Document::default()
    };
    for (index, (site, &kind)) in layout.sites.iter().zip(&kinds).enumerate() {
        let name = format!("{}{}", ["", "New ", "Port "][index / 26], TOWNS[index % 26]);
        let station = Table::new()
            .with("call", call(index))
            .with("name", name)
            .with("milepost", f64::from(site.tenths_of_a_mile) / 10.0)
            .with_some("line", site.line.clone())
            .with_some("kind", kind.word().or(dice.chance(0.1).then_some("block")));
        let station = with_sidings(dice, station, site, kind);
        document.stations.push(with_office(dice, station, site, kind, &kinds));
        if kind.word() == Some("tower") && dice.uses(Feature::DescribedPlants, 0.7) {
            document.plants.push(plant(dice, site).with("at", call(index)));
        }
    }
    document
}

impl Kind {
    fn draw(dice: &mut Dice, site: &Site, book: Book) -> Kind {
        let all_under = |system| site.blocks.iter().all(|block| block.1.system == system);
        let turns_traffic = site.blocks.iter().any(|block| block.1.runs_either_way());
        // Trains begin and end at the end of a line, and that takes a signalman.
        let may_be_unmanned = site.blocks.len() > 1;
        if site.blocks.is_empty() {
            return dice.among(&[
                (Feature::UnattendedSidings, Kind::Siding),
                (Feature::Stops, Kind::Stop),
            ]);
        }
        if may_be_unmanned && all_under("automatic") {
            if !turns_traffic && dice.uses(Feature::AutomaticTowers, 0.4) {
                return Kind::AutomaticTower;
            }
            if dice.uses(Feature::RemoteTowers, 0.5) {
                return Kind::RemoteTower;
            }
        }
        let may_be_limit = may_be_unmanned && book == Book::Prr1956 && all_under("manual");
        if site.is_junction || dice.uses(Feature::Towers, 0.4) {
            Kind::Tower
        } else if may_be_limit && dice.uses(Feature::BlockLimitStations, 0.6) {
            Kind::BlockLimit
        } else {
            Kind::Block
        }
    }

    /// Its `kind` in the file, unless that is the default.
    fn word(self) -> Option<&'static str> {
        match self {
            Kind::Block => None,
            Kind::Tower | Kind::RemoteTower | Kind::AutomaticTower => Some("tower"),
            Kind::BlockLimit => Some("block-limit"),
            Kind::Siding => Some("siding"),
            Kind::Stop => Some("stop"),
        }
    }

    fn has_signalman(self) -> bool {
        matches!(self, Kind::Block | Kind::Tower)
    }
}

fn dispatcher(dice: &mut Dice, layout: &Layout) -> Table {
    let practice = Feature::LocalPractice;
    Table::new()
        .with("call", "DS")
        .with("at", call(dice.count(0..=layout.sites.len() - 1)))
        .with_some("initials", dice.option(practice, 0.5, &["JWH"]))
        .with_some("medium", dice.option(practice, 0.4, &["telegraph", "telephone"]))
        .with_some("nineteen_restricts", dice.option(practice, 0.5, &[true]))
        .with_some("helps", dice.option(practice, 0.4, &[false]))
        .with_some("outside", dice.option(Feature::OutsidePrograms, 0.05, &["desk", "office"]))
}

fn with_sidings(dice: &mut Dice, station: Table, site: &Site, kind: Kind) -> Table {
    let share = if dice.has(Feature::ScarceSidings) { 0.25 } else { 0.75 };
    let has_siding = match kind {
        Kind::Stop | Kind::AutomaticTower => false,
        Kind::Siding => true,
        _ => dice.chance(share),
    };
    if !has_siding {
        return station;
    }
    let is_plain = |working: Working| {
        working.tracks == 1 && working.system == "manual" && !working.runs_either_way()
    };
    let may_back_out = kind == Kind::Block && site.blocks.iter().all(|block| is_plain(block.1));
    let switches = ["hand", "spring", "electric-lock", "back-out", "back-out"];
    let switches = if may_back_out { &switches[..] } else { &switches[..3] };
    station
        .with("sidings", dice.option(Feature::SeveralSidings, 0.4, &[2, 2, 3]).unwrap_or(1))
        .with_some("siding_switch", dice.option(Feature::HandSwitches, 0.6, switches))
}

/// The keys that say who works a station, and those that need a signalman.
fn with_office(dice: &mut Dice, station: Table, site: &Site, kind: Kind, kinds: &[Kind]) -> Table {
    let is_manned = |site: &usize| kinds[*site].has_signalman();
    let neighbour = dice.pick_any(site.blocks.iter().map(|block| block.0).filter(is_manned));
    let anywhere = dice.pick_any((0..kinds.len()).filter(is_manned));
    let worked_from = neighbour.filter(|_| dice.chance(0.8)).or(anywhere).map(call);
    let outside = Feature::OutsidePrograms;
    match kind {
        Kind::Siding | Kind::Stop => station,
        Kind::RemoteTower => station.with_some("worked_from", worked_from),
        Kind::BlockLimit => {
            station.with_some("worked_from", worked_from.filter(|_| dice.chance(0.5)))
        }
        Kind::AutomaticTower => station.with("automatic", true),
        Kind::Block | Kind::Tower => station
            .with_some("register", dice.option(Feature::Registers, 0.35, &[true]))
            .with_some("yard_limit_miles", dice.option(Feature::Yards, 0.3, &[0.2, 0.5, 1.0, 2.5]))
            .with_some("relay", neighbour.filter(|_| dice.uses(Feature::Relays, 0.4)).map(call))
            .with_some("outside", dice.option(outside, 0.02, &["desk", "office"])),
    }
}

fn plant(dice: &mut Dice, site: &Site) -> Table {
    let mut crossovers: Vec<Vec<i32>> = Vec::new();
    for lower in 1..site.tracks {
        for pair in [[lower, lower + 1], [lower + 1, lower]] {
            if dice.chance(0.7) {
                crossovers.insert(dice.count(0..=crossovers.len()), pair.to_vec());
            }
        }
    }
    let turnout = |line: &String| {
        Table::new().with("line", line.as_str()).with("track", dice.number(1..=site.tracks))
    };
    let turnouts: Vec<Table> = site.branches.iter().map(turnout).collect();
    Table::new()
        .with("crossovers", crossovers)
        .with_some("turnouts", Some(turnouts).filter(|turnouts| !turnouts.is_empty()))
}

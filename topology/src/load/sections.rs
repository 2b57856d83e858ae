//! From sections to blocks.

use super::file::{MEDIA, RailroadFile, SectionTable};
use super::network::Network;
use super::source::{Loaded, Source};
use crate::rulebook::RuleBook;
use crate::units::{Feet, Speed};
use crate::{Block, BlockId, GovernedBy, StationId, System};
use wire_protocol::Medium;

const SYSTEMS: &[(&str, System)] = &[
    ("manual", System::Manual),
    ("controlled-manual", System::ControlledManual),
    ("automatic", System::Automatic),
    ("none", System::None),
];
const AUTHORITIES: &[(&str, GovernedBy)] = &[
    ("timetable", GovernedBy::Timetable),
    ("251", GovernedBy::WithCurrent),
    ("261", GovernedBy::EitherWay),
];

impl Network<'_> {
    pub fn add_sections(
        &mut self,
        source: &Source,
        file: &RailroadFile,
        book: &RuleBook,
        medium: Medium,
    ) -> Loaded<()> {
        let mut sections: Vec<Vec<Option<&SectionTable>>> =
            self.lines.iter().map(|line| vec![None; line.stations.len() - 1]).collect();
        for section in &file.section {
            self.place_section(source, section, &mut sections)?;
        }
        for (line, sections) in sections.iter().enumerate() {
            self.add_blocks(source, line, sections, medium)?;
        }
        if book.blocks_by_telephone {
            // Even on a railroad written for another book.
            self.blocks.iter_mut().for_each(|block| block.medium = Medium::Telephone);
        }
        Ok(())
    }

    /// Marks the gaps between stations that a section covers.
    fn place_section<'s>(
        &self,
        source: &Source,
        section: &'s SectionTable,
        covered: &mut [Vec<Option<&'s SectionTable>>],
    ) -> Loaded<()> {
        let ends = [
            self.block_station(source, &section.from, "a section begins")?,
            self.block_station(source, &section.to, "a section ends")?,
        ];
        let found = self.lines.iter().enumerate().find_map(|(index, line)| {
            let [one, other] =
                ends.map(|end| line.stations.iter().position(|station| station.0 == end));
            Some((index, one?.min(other?)..one?.max(other?))).filter(|(_, gaps)| !gaps.is_empty())
        });
        let (line, gaps) = found.ok_or_else(|| {
            source.error(
                &section.to,
                "a section must join two different stations of one line",
                "write one section for each line",
            )
        })?;
        for gap in gaps {
            if covered[line][gap].replace(section).is_some() {
                let from = self.stations[self.lines[line].stations[gap].0.0].call;
                return Err(source.error(
                    &section.from,
                    format!("two sections overlap beyond {from}"),
                    "end one where the other begins",
                ));
            }
        }
        Ok(())
    }

    fn add_blocks(
        &mut self,
        source: &Source,
        line: usize,
        sections: &[Option<&SectionTable>],
        medium: Medium,
    ) -> Loaded<()> {
        let stations = self.lines[line].stations.clone();
        let ends: Vec<usize> = (0..stations.len())
            .filter(|&place| self.stations[stations[place].0.0].ends_blocks())
            .collect();
        for pair in ends.windows(2) {
            let ((low, start), (high, end)) = (stations[pair[0]], stations[pair[1]]);
            let section = sections[pair[0]].ok_or_else(|| {
                let (from, to) = (self.stations[low.0].call, self.stations[high.0].call);
                source.error(
                    &self.tables[high.0].call,
                    format!("there is a gap: no section covers {from} to {to}"),
                    "add a [[section]], or lengthen one",
                )
            })?;
            let between = stations[pair[0] + 1..pair[1]]
                .iter()
                .map(|&(id, milepost)| (id, Feet::from_miles(milepost - start)));
            let block =
                block(source, section, [low, high], end - start, between.collect(), medium)?;
            let id = BlockId(self.blocks.len());
            stations[pair[0]..=pair[1]]
                .iter()
                .for_each(|station| self.stations[station.0.0].blocks.push(id));
            self.blocks.push(block);
            self.lines[line].blocks.push(id);
        }
        Ok(())
    }
}

fn block(
    source: &Source,
    section: &SectionTable,
    ends: [StationId; 2],
    miles: f64,
    between: Vec<(StationId, Feet)>,
    medium: Medium,
) -> Loaded<Block> {
    let tracks = source.count(&section.tracks, "tracks", 1, 8)?;
    let system = source.choice(&section.system, "block system", SYSTEMS)?;
    let stated = source.optional_choice(&section.authority, "authority", AUTHORITIES)?;
    let governed = match (stated.unwrap_or(GovernedBy::Timetable), &section.authority) {
        (GovernedBy::WithCurrent | GovernedBy::EitherWay, Some(word)) if system == System::None => {
            return Err(source.error(
                word,
                "trains cannot run by signal where there is no block system",
                "give the section a system, or remove `authority`",
            ));
        }
        (GovernedBy::WithCurrent, Some(word)) if tracks == 1 => {
            return Err(source.error(
                word,
                "Rule 251 is for two or more tracks",
                "use \"261\" on one track",
            ));
        }
        (GovernedBy::Timetable, _) if system == System::ControlledManual && tracks == 1 => {
            GovernedBy::EitherWay
        }
        (GovernedBy::Timetable, _) if system == System::ControlledManual => GovernedBy::WithCurrent,
        (governed, _) => governed,
    };
    if section.cab_signals && system != System::Automatic {
        let hint = "make it `system = \"automatic\"`, or remove `cab_signals`";
        return Err(source.error(&section.system, "cab signals need automatic block", hint));
    }
    let spacing = source
        .optional_figure(&section.signal_spacing_miles, "signal_spacing_miles", 0.25, 50.0)?
        .unwrap_or(1.5);
    Ok(Block {
        ends,
        length_feet: Feet::from_miles(miles),
        between,
        tracks,
        system,
        governed,
        permissive: section.permissive.unwrap_or(true),
        speed: Speed::from_mph(source.figure(&section.speed_mph, "speed_mph", 1.0, 250.0)?),
        vision_feet: source
            .optional_figure(&section.vision_feet, "vision_feet", 100.0, 26_400.0)?
            .map_or(Feet(1000.0), Feet),
        signal_lengths: if system == System::Automatic {
            (miles / spacing).round().max(1.0) as u32
        } else {
            1
        },
        cab_signals: section.cab_signals,
        medium: source.optional_choice(&section.medium, "medium", MEDIA)?.unwrap_or(medium),
    })
}

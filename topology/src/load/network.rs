//! Stations, the lines that they stand on, and the office that works each.

use super::file::{RailroadFile, StationTable, Word};
use super::source::{Loaded, Source, suggest};
use crate::rulebook::RuleBook;
use crate::units::Feet;
use crate::{Block, BlockId, Railroad, Station, StationId, StationKind, System, Working};
use std::collections::BTreeMap;
use wire_protocol::{Call, Medium};

const KINDS: &[(&str, StationKind)] = &[
    ("block", StationKind::Block),
    ("tower", StationKind::Tower),
    ("block-limit", StationKind::BlockLimit),
    ("siding", StationKind::Siding),
    ("stop", StationKind::Stop),
];
const FARTHEST_MILEPOST: f64 = 100_000.0;
/// Stations nearer together than this, in miles, are in the same place.
const LEAST_MILES: f64 = 0.005;

pub(super) struct Network<'a> {
    pub stations: Vec<Station>,
    pub blocks: Vec<Block>,
    pub ids: BTreeMap<Call, StationId>,
    /// By station.
    pub tables: Vec<&'a StationTable>,
    /// The main line comes first.
    pub lines: Vec<Line>,
}

pub(super) struct Line {
    pub name: Option<String>,
    /// Its stations in order, with their mileposts on this line.
    pub stations: Vec<(StationId, f64)>,
    /// The tower that it shares with an earlier line, and whether their tracks connect there.
    pub tower: Option<(StationId, bool)>,
    pub blocks: Vec<BlockId>,
}

pub(super) fn resolve<'a>(
    source: &Source,
    file: &'a RailroadFile,
    book: &RuleBook,
    medium: Medium,
) -> Loaded<Network<'a>> {
    let mut network = Network {
        stations: Vec::new(),
        blocks: Vec::new(),
        ids: BTreeMap::new(),
        tables: Vec::new(),
        lines: Vec::new(),
    };
    let names: Vec<&str> = file.line.iter().map(|line| line.name.get_ref().as_str()).collect();
    if let Some(word) = file
        .station
        .iter()
        .filter_map(|table| table.line.as_ref())
        .find(|word| !names.contains(&word.get_ref().as_str()))
    {
        let hint = if names.is_empty() {
            "describe it in a [[line]] table".into()
        } else {
            suggest(word.get_ref(), names)
        };
        return Err(source.error(word, format!("there is no line {:?}", word.get_ref()), hint));
    }
    network.add_line(source, file, None, book)?;
    for line in &file.line {
        network.add_line(source, file, Some(line), book)?;
    }
    network.add_sections(source, file, book, medium)?;
    network.assign_offices(source)?;
    Ok(network)
}

impl<'a> Network<'a> {
    pub fn station(&self, source: &Source, word: &Word) -> Loaded<StationId> {
        let found = word.get_ref().trim().parse().ok().and_then(|call: Call| self.ids.get(&call));
        found.copied().ok_or_else(|| {
            let by_name = self
                .stations
                .iter()
                .find(|station| station.name.eq_ignore_ascii_case(word.get_ref().trim()));
            let hint = by_name.map_or_else(
                || suggest(word.get_ref(), self.ids.keys().map(Call::as_str)),
                |station| format!("use its call, `{}`", station.call),
            );
            source.error(word, format!("there is no station {:?}", word.get_ref()), hint)
        })
    }

    pub fn block_station(&self, source: &Source, word: &Word, what: &str) -> Loaded<StationId> {
        let id = self.station(source, word)?;
        match self.stations[id.0].ends_blocks() {
            true => Ok(id),
            false => Err(source.error(
                word,
                format!("{what} at {}, which is not a block station", word.get_ref()),
                "make it `kind = \"block\"`, or choose another",
            )),
        }
    }

    fn add_line(
        &mut self,
        source: &Source,
        file: &'a RailroadFile,
        table: Option<&super::file::LineTable>,
        book: &RuleBook,
    ) -> Loaded<()> {
        let name = table.map(|line| line.name.get_ref().clone());
        let mut line =
            Line { name: name.clone(), stations: Vec::new(), tower: None, blocks: Vec::new() };
        if let Some(table) = table {
            let (word, joins) = match (&table.joins, &table.crosses) {
                _ if self.lines.iter().any(|line| line.name == name) => {
                    return Err(source.error(
                        &table.name,
                        "two lines have this name",
                        "give each its own",
                    ));
                }
                (Some(word), None) => (word, true),
                (None, Some(word)) => (word, false),
                _ => {
                    return Err(source.error(
                        &table.name,
                        "a line must either join or cross another",
                        "give it `joins` or `crosses`, with the call of a tower",
                    ));
                }
            };
            let tower = self.station(source, word)?;
            if self.stations[tower.0].kind != StationKind::Tower {
                return Err(source.error(
                    word,
                    format!("lines meet only at a tower, and {} is not one", word.get_ref()),
                    "make it `kind = \"tower\"`",
                ));
            }
            let milepost =
                source.optional_figure(&table.milepost, "milepost", 0.0, FARTHEST_MILEPOST)?;
            line.stations.push((tower, milepost.unwrap_or(0.0)));
            line.tower = Some((tower, joins));
        }
        let mut own: Vec<_> = file
            .station
            .iter()
            .filter(|station| station.line.as_ref().map(|word| word.get_ref()) == name.as_ref())
            .collect();
        own.sort_by(|one, other| one.milepost.get_ref().total_cmp(other.milepost.get_ref()));
        for station in own {
            let id = self.add_station(source, station, book)?;
            line.stations.push((id, self.stations[id.0].milepost));
        }
        line.stations.sort_by(|one, other| one.1.total_cmp(&other.1));
        self.check_line(source, &line, table.map(|table| &table.name))?;
        self.lines.push(line);
        Ok(())
    }

    fn check_line(&self, source: &Source, line: &Line, name: Option<&Word>) -> Loaded<()> {
        let at = name.map_or(0..0, Word::span);
        let ([(first, _), .., (last, _)], stations) = (
            match &line.stations[..] {
                [first, .., last] => [*first, *last],
                _ => {
                    return Err(source.error_at(
                        at,
                        "a line needs at least two stations",
                        "add a [[station]] for each",
                    ));
                }
            },
            &self.stations,
        );
        if let Some(pair) =
            line.stations.windows(2).find(|pair| pair[1].1 - pair[0].1 < LEAST_MILES)
        {
            let cause = format!(
                "{} and {} are at the same milepost",
                stations[pair[0].0.0].call, stations[pair[1].0.0].call
            );
            return Err(source.error(
                &self.tables[pair[0].0.0.max(pair[1].0.0)].milepost,
                cause,
                "give each station its own",
            ));
        }
        if let Some(end) = [first, last].into_iter().find(|end| !stations[end.0].ends_blocks()) {
            let cause =
                format!("the line ends at {}, which is not a block station", stations[end.0].call);
            return Err(source.error(
                &self.tables[end.0].call,
                cause,
                "make it `kind = \"block\"`",
            ));
        }
        match line.tower {
            Some((tower, true)) if ![first, last].contains(&tower) => Err(source.error_at(
                at,
                "a branch must begin or end at the tower where it joins",
                "set the line's `milepost` to that of one end",
            )),
            Some((tower, false)) if [first, last].contains(&tower) => Err(source.error_at(
                at,
                "a line that crosses another needs stations on both sides of the tower",
                "set the line's `milepost` to where the tower stands",
            )),
            _ => Ok(()),
        }
    }

    fn add_station(
        &mut self,
        source: &Source,
        table: &'a StationTable,
        book: &RuleBook,
    ) -> Loaded<StationId> {
        let (id, call) = (StationId(self.stations.len()), source.name::<Call>(&table.call)?);
        if let Some(earlier) = self.ids.insert(call, id) {
            let later = [&self.tables[earlier.0].call, &table.call]
                .into_iter()
                .max_by_key(|word| word.span().start)
                .unwrap_or(&table.call);
            return Err(source.error(
                later,
                format!("two stations have the call {call}"),
                "give each its own",
            ));
        }
        if call == Call::FIELD || table.name.get_ref().trim().is_empty() {
            return Err(source.error(
                &table.call,
                "a station needs a name, and a call other than FIELD",
                "change it",
            ));
        }
        let kind = source
            .optional_choice(&table.kind, "kind of station", KINDS)?
            .unwrap_or(StationKind::Block);
        let sidings = table
            .sidings
            .as_ref()
            .map(|count| source.count(count, "sidings", 0, 99))
            .transpose()?;
        let sidings = sidings.unwrap_or(u8::from(kind == StationKind::Siding));
        match (kind, &table.kind) {
            (StationKind::Siding, Some(word)) if sidings == 0 => {
                return Err(source.error(
                    word,
                    "a siding station has no siding",
                    "give it `sidings = 1`",
                ));
            }
            (StationKind::Stop, Some(word)) if sidings > 0 => {
                return Err(source.error(
                    word,
                    "a stop is only a platform, and has no siding",
                    "make it `kind = \"siding\"`",
                ));
            }
            (StationKind::BlockLimit, Some(word)) if !book.has_block_limit_stations => {
                return Err(source.error(
                    word,
                    format!("{} has no block-limit stations", book.name),
                    "use prr-1956, or make it a block station",
                ));
            }
            _ => {}
        }
        let hours = table.hours.as_ref().map(|word| match source.times(word)? {
            (Some(opens), closes) if (closes - opens).0 % 86_400 != 0 => Ok((opens, closes)),
            _ => Err(source.error(
                word,
                "office hours need two different times",
                "write them as \"06:00-22:00\"",
            )),
        });
        self.stations.push(Station {
            call,
            name: table.name.get_ref().trim().to_owned(),
            line: table.line.as_ref().map(|word| word.get_ref().clone()),
            milepost: source.figure(&table.milepost, "milepost", 0.0, FARTHEST_MILEPOST)?,
            kind,
            sidings,
            blocks: Vec::new(),
            worked_from: id,
            hours: hours.transpose()?,
            plant: None,
            working: match kind {
                StationKind::Tower if table.worked_from.is_some() => Working::Remote,
                StationKind::Tower if table.automatic => Working::Automatic,
                _ => Working::OnTheSpot,
            },
            register: table.register,
            yard_limit_feet: Feet::ZERO,
            siding_switch: None,
            relay: None,
        });
        self.tables.push(table);
        Ok(id)
    }

    fn assign_offices(&mut self, source: &Source) -> Loaded<()> {
        for (index, table) in self.tables.clone().into_iter().enumerate() {
            let station = &self.stations[index];
            let remote = station.working == Working::Remote;
            if station.kind != StationKind::BlockLimit && !remote {
                let Some(word) = &table.worked_from else { continue };
                return Err(source.error(
                    word,
                    "only a block-limit station or a tower is worked from another",
                    "remove the key",
                ));
            }
            let line = self
                .lines
                .iter()
                .find(|line| line.name == station.line)
                .map_or(&[][..], |line| &line.stations);
            let place = line.iter().position(|each| each.0.0 == index).unwrap_or(0);
            let nearest = line[..place]
                .iter()
                .rev()
                .chain(&line[place..])
                .map(|each| each.0)
                .find(|id| self.stations[id.0].is_office());
            let office = table
                .worked_from
                .as_ref()
                .map(|word| self.station(source, word))
                .transpose()?
                .or(nearest);
            let manual =
                station.blocks.iter().all(|block| self.blocks[block.0].system == System::Manual);
            self.stations[index].worked_from =
                office.filter(|id| self.stations[id.0].has_signalman() && (manual || remote)).ok_or_else(|| {
                    let cause = match remote {
                        true => "a remote tower must be worked from an office with a signalman",
                        false => "a block-limit station must be in manual block, and worked from an office",
                    };
                    source.error(
                        &table.call,
                        cause,
                        "set `worked_from` to a block station or tower",
                    )
                })?;
        }
        for block in &self.blocks {
            let office = self.stations[block.ends[0].0].worked_from;
            block.between.iter().for_each(|(id, _)| self.stations[id.0].worked_from = office);
        }
        Ok(())
    }

    pub fn check_hours(&self, source: &Source, railroad: &Railroad) -> Loaded<()> {
        let mut with_hours = self
            .tables
            .iter()
            .enumerate()
            .filter_map(|(id, table)| Some((StationId(id), table.hours.as_ref()?)));
        with_hours.find(|&(id, _)| !railroad.can_close(id)).map_or(Ok(()), |(id, word)| {
            let hint = "a station can close only if it has no siding, no yard and no trains that begin or end there, and stands between two like manual blocks; a tower may also be in automatic block on two or more tracks";
            Err(source.error(word, format!("{} cannot be closed", railroad[id].call), hint))
        })
    }
}

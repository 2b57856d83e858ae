//! Reading railroad and scenario files, and saying just what is wrong with a bad one.

mod built_in;
mod consists;
mod file;
mod fittings;
mod lenient;
mod network;
mod orders;
mod outside;
mod plants;
mod scenario;
mod sections;
mod source;
mod timetable;

pub use built_in::{RAILROADS, SCENARIOS};
pub use source::LoadError;
pub(crate) use source::{Loaded, suggest};

use crate::rulebook::RuleBook;
use crate::{Dispatcher, Railroad, Signals};
use file::RailroadFile;
use source::Source;
use wire_protocol::{Book, Call, Direction, Medium};

impl Railroad {
    /// Reads a file, or a built-in railroad by its name. `book` overrides the file's rule book.
    pub fn load(name: &str, book: Option<Book>) -> Result<Railroad, LoadError> {
        Railroad::parse(&Railroad::text(name)?, name, book)
    }

    /// The text of a file, or of a built-in railroad.
    pub fn text(name: &str) -> Result<String, LoadError> {
        source::read(name, "railroad", RAILROADS)
    }

    /// `origin` names the text in errors.
    pub fn parse(text: &str, origin: &str, book: Option<Book>) -> Result<Railroad, LoadError> {
        let source = Source { text, origin };
        let file: RailroadFile = source.parse()?;
        let own_book = source.choice(
            &file.rulebook,
            "rule book",
            &Book::ALL.map(|book| (book.as_str(), book)),
        )?;
        let book = RuleBook::named(book.unwrap_or(own_book));
        let [up, down] = &file.directions.get_ref()[..] else {
            return Err(source.error(
                &file.directions,
                "there must be two directions",
                "write them as [\"east\", \"west\"]",
            ));
        };
        let [up, down] = [up, down].map(|name| name.trim().to_lowercase());
        if up == down
            || [&up, &down]
                .iter()
                .any(|name| name.is_empty() || !name.chars().all(char::is_alphabetic))
        {
            return Err(source.error(
                &file.directions,
                "the directions must be two different words",
                "write them as [\"east\", \"west\"]",
            ));
        }
        let directions = [(up.as_str(), Direction::Up), (down.as_str(), Direction::Down)];
        let superior_direction =
            source.choice(&file.superior_direction, "direction", &directions)?;
        let signals = source.optional_choice(
            &file.signals,
            "set of signals",
            &[("book", Signals::Book), ("pr-1922", Signals::Pr1922)],
        )?;
        let usual_medium =
            if book.blocks_by_telephone { Medium::Telephone } else { Medium::Telegraph };
        let network = network::resolve(&source, &file, book, usual_medium)?;
        let desk = &file.dispatcher;
        let call: Call = source.name(&desk.call)?;
        if call == Call::FIELD || network.ids.contains_key(&call) {
            return Err(source.error(
                &desk.call,
                format!("the call {call} is already taken"),
                "give the dispatcher a call of his own, such as DS",
            ));
        }
        let dispatcher = Dispatcher {
            call,
            at: network.station(&source, &desk.at)?,
            initials: desk.initials.clone().unwrap_or_else(|| call.to_string()),
            medium: source
                .optional_choice(&desk.medium, "medium", file::MEDIA)?
                .unwrap_or(usual_medium),
            nineteen_restricts: desk.nineteen_restricts,
            helps: desk.helps.unwrap_or(true),
        };
        let mut railroad = Railroad {
            name: file.name.clone(),
            book,
            signals: signals.unwrap_or(Signals::Book),
            directions: [up, down],
            superior_direction,
            dispatcher,
            stations: network.stations.clone(),
            blocks: network.blocks.clone(),
            runs: Vec::new(),
            yard_engines: Vec::new(),
            outside: outside::resolve(&source, &file, &network, call)?,
            station_ids: network.ids.clone().into_iter().collect(),
            run_ids: Default::default(),
            run_lines: Vec::new(),
            source: text.into(),
        };
        plants::resolve(&source, &file, &network, &mut railroad)?;
        fittings::resolve(&source, &file, &network, &mut railroad)?;
        timetable::resolve(&source, &file, &network, &mut railroad)?;
        consists::resolve(&source, &file, &mut railroad)?;
        network.check_hours(&source, &railroad)?;
        fittings::check_backing_out(&source, &network, &railroad)?;
        Ok(railroad)
    }
}

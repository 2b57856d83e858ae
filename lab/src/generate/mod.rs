//! Made-up railroads, as the text of railroad files.
//!
//! [`railroad`] draws one from a seed in three stages. `layout` lays the lines and sections,
//! `stations` says what each station is and has, and `traffic` adds the trains, whose schedules
//! `timetable` fits among one another. `dice` holds the seed's random numbers, and the features that
//! it has switched on.
//!
//! Two narrower kinds serve the benchmarks: [`SingleTrack`] is a line crowded with extras, and
//! [`double_track`] is a fixed line for timing.

mod benchmark;
mod crowded;
mod dice;
mod layout;
mod path;
mod stations;
mod timetable;
mod traffic;

pub use benchmark::double_track;
pub use crowded::SingleTrack;

use crate::document::{Document, Keys};
use dice::{Dice, Feature};
use toml::Table;
use topology::{LoadError, Railroad};
use wire_protocol::Book;

/// Nearly every first draw is good, so this is far more than a seed needs.
const MOST_DRAWS: u32 = 50;

/// The generator has failed at this seed, which is a fault in the generator.
#[derive(Debug, thiserror::Error)]
pub enum DrawError {
    #[error("seed {0} drew a railroad that does not load: {1}")]
    Refused(u64, LoadError),
    #[error("seed {0} drew no railroad with a train and no warning")]
    Exhausted(u64),
}

/// The railroad of this seed, under `book` or else one that the seed picks. It has at least one
/// train, and `check` finds nothing to warn of in it. Its `source` is the text of its file.
pub fn railroad(seed: u64, book: Option<Book>) -> Result<Railroad, DrawError> {
    let mut dice = Dice::new(seed);
    let book = book.unwrap_or(dice.pick(&Book::ALL));
    for _ in 0..MOST_DRAWS {
        let drawn = draw(&mut dice, seed, book).map_err(|error| DrawError::Refused(seed, error))?;
        if let Some(railroad) = drawn.filter(|railroad| railroad.warnings().is_empty()) {
            return Ok(railroad);
        }
    }
    Err(DrawError::Exhausted(seed))
}

/// None if no train found a way to run.
fn draw(dice: &mut Dice, seed: u64, book: Book) -> Result<Option<Railroad>, LoadError> {
    let load = |document: &Document| Railroad::parse(&document.to_string(), "generated", None);
    let layout = layout::Layout::draw(dice);
    let mut document = stations::furnish(dice, &layout, book);
    document.top = top(dice, seed, book);
    let empty = load(&document).or_else(|_| {
        // Crossovers drawn at random may leave a track that leads nowhere. The standard ones never do.
        document.plants.iter_mut().for_each(|plant| drop(plant.remove("crossovers")));
        load(&document)
    })?;
    traffic::add(dice, &empty, &mut document);
    let has_trains = !(document.trains.is_empty() && document.extras.is_empty());
    has_trains.then(|| load(&document)).transpose()
}

fn top(dice: &mut Dice, seed: u64, book: Book) -> Table {
    let directions = dice.pick(&[["east", "west"], ["west", "east"], ["north", "south"]]);
    Table::new()
        .with("format", 1)
        .with("name", format!("Generated Railroad {seed}"))
        .with("rulebook", book.as_str())
        .with("directions", directions.to_vec())
        .with("superior_direction", dice.pick(&directions))
        .with_some("signals", dice.option(Feature::LocalPractice, 0.4, &["book", "pr-1922"]))
}

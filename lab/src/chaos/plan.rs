//! What a campaign is to try: which day each seed stands for.

use super::{Trial, faults};
use crate::generate::{self, DrawError};
use topology::FaultKind;
use wire_protocol::Book;

/// The most faults in a day, unless another number is asked for.
pub const USUAL_MOST_FAULTS: u32 = 12;
/// The most that can be asked for.
pub const MOST_FAULTS: u32 = 1000;

pub enum Railroads {
    /// Every day is on this day's railroad.
    One(Trial),
    /// Each seed draws its own, under this book or else any.
    Generated(Option<Book>),
}

pub struct Plan {
    railroads: Railroads,
    kinds: Vec<FaultKind>,
    most_faults: u32,
}

impl Plan {
    /// With no `kinds`, every kind that can befall the railroads, except human mistakes.
    pub fn new(railroads: Railroads, kinds: &[FaultKind], most_faults: u32) -> Plan {
        let kinds = match &railroads {
            _ if most_faults == 0 => Vec::new(),
            _ if !kinds.is_empty() => kinds.to_vec(),
            Railroads::One(plain) => FaultKind::usual(&plain.railroad),
            Railroads::Generated(_) => FaultKind::all().filter(|kind| !kind.is_mistake()).collect(),
        };
        Plan { railroads, kinds, most_faults }
    }

    pub fn railroads(&self) -> &Railroads {
        &self.railroads
    }

    /// The kinds of fault that some day may have.
    pub fn kinds(&self) -> &[FaultKind] {
        &self.kinds
    }

    /// The books that some day may be under.
    pub fn books(&self) -> Vec<Book> {
        match &self.railroads {
            Railroads::One(plain) => vec![plain.railroad.book.name],
            Railroads::Generated(book) => book.map_or(Book::ALL.to_vec(), |book| vec![book]),
        }
    }

    /// `Doylestown Branch under bo-1917`.
    pub fn name(&self) -> String {
        let railroads = match &self.railroads {
            Railroads::One(plain) => &plain.railroad.name,
            Railroads::Generated(_) => "Generated railroads",
        };
        let books: Vec<_> = self.books().into_iter().map(Book::as_str).collect();
        format!("{railroads} under {}", books.join(", "))
    }

    pub fn day(&self, seed: u64) -> Result<Trial, DrawError> {
        Ok(match &self.railroads {
            Railroads::One(plain) => plain.with_faults_up_to(self.most_faults, &self.kinds, seed),
            Railroads::Generated(book) => {
                let plain = Trial::without_faults(generate::railroad(seed, *book)?);
                let kinds = faults::some_kinds(&plain.railroad, &self.kinds, seed);
                plain.with_faults_up_to(self.most_faults, &kinds, seed)
            }
        })
    }
}

//! How messages, orders and clearances read, in each book and on each medium.

mod card;
mod message;
mod numbers;
mod order;
mod parse;
mod reader;
mod text_writer;

pub use card::{Card, CardLine, card};
pub use message::{code, codes, message_text};
pub use order::{book_has_form, order_form, order_text};
pub use parse::parse_order;
pub use reader::OrderError;

use crate::event::{Event, Happening, Words};
use crate::{Book, Call, Circuit, Direction, Engine, Medium, TrainId};

/// What wording needs to know of the railroad.
pub trait Names {
    fn book(&self) -> Book;
    /// The full name of a station. None for a call that is not on the railroad, as when misheard.
    fn station_name(&self, call: Call) -> Option<&str>;
    /// Every station, as its call and its name.
    fn station_names(&self) -> Vec<(Call, &str)>;
    /// As in the railroad file: `east`.
    fn direction_name(&self, direction: Direction) -> &str;
    fn dispatcher_initials(&self) -> &str;
    fn medium(&self, circuit: Circuit, from: Call, to: Call) -> Medium;

    /// A train's engines beside its first: the one coupled to that, and the one assisting (Form V).
    fn other_engines(&self, _train: TrainId) -> [Option<Engine>; 2] {
        [None; 2]
    }
}

impl Event {
    /// Fills in the words, codes and form letters that offices leave empty.
    pub fn word(&mut self, names: &dyn Names) {
        match &mut self.what {
            Happening::Sent(spoken) | Happening::Heard(spoken) => {
                let (from, to) = (spoken.id.from, spoken.id.to);
                let medium = names.medium(spoken.circuit, from, to);
                spoken.words = Some(Box::new(Words {
                    from,
                    to,
                    code: code(&spoken.message, spoken.read_back, names.book()).map(str::to_owned),
                    train: spoken.message.train().map(|train| train.id),
                    text: message_text(&spoken.message, spoken.read_back, medium, names),
                }));
            }
            Happening::Form(entry) => {
                let card = card(&entry.clearance, names);
                (entry.form, entry.part) = (card.form.to_owned(), card.part.to_owned());
                entry.text = card.text();
            }
            Happening::Order(entry) => {
                entry.form = order_form(&entry.order).to_owned();
                entry.text = order_text(&entry.order, names);
            }
            _ => {}
        }
    }
}

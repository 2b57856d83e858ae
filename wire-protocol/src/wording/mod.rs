//! How messages, orders and clearances read, in each book and on each medium.

use crate::event::Event;
use crate::{Book, Call, Circuit, Direction, Medium};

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
}

impl Event {
    /// Fills in the words, codes and form letters that offices leave empty.
    pub fn word(&mut self, _names: &dyn Names) {}
}
